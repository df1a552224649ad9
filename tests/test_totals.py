"""A plant's total frequency, against enumeration and known values."""

import itertools
import math
import random
from pathlib import Path

import numpy as np
import pytest
from support import random_tree, tree_works

import survsig
from survsig.compiler.analysis.decision import FrequencyLimit
from survsig.compiler.forms.chooser import METHODS, only

pytestmark = pytest.mark.filterwarnings("ignore::survsig.Notice")

CASES = Path(__file__).parent / "data" / "totals"
XML = (CASES / "two-initiators.xml").read_text()
TREE_METHODS = [name for name in METHODS if name not in ("elimination", "narrow diagrams")]


def near(value, rel=1e-10):
    return pytest.approx(value, rel=rel, abs=1e-300)


def loaded(tmp_path, *texts, **options):
    paths = [tmp_path / f"part{number}.xml" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    return survsig.load(paths, **options)


def random_plant(rng):
    """Sequences that may overlap, each a few literals. Gives the XML and what it means."""
    chances = {f"e{n}": rng.choice([1e-9, 0.01, 0.3, 0.8]) for n in range(6)}
    rates, sequences, parts = {}, {}, []
    for start in ("I0", "I1", "I2"):
        rates[start], paths = rng.choice([1e-5, 0.1, 30.0]), []
        for name in ("Melt1", "Melt2", "Safe"):
            own = {event: rng.random() < 0.8 for event in rng.sample(sorted(chances), 2)}
            sequences[start, name] = own
            events = (f'<basic-event name="{event}"/>' for event in own)
            terms = (
                e if on else f"<not>{e}</not>" for e, on in zip(events, own.values(), strict=True)
            )
            paths.append(
                f'<path state="{name}"><collect-formula><and>{"".join(terms)}</and>'
                f'</collect-formula><sequence name="{name}"/></path>'
            )
        names = "".join(f'<define-sequence name="{name}"/>' for name in ("Melt1", "Melt2", "Safe"))
        parts.append(
            f'<define-initiating-event name="{start}" event-tree="T{start}"/>'
            f'<define-event-tree name="T{start}"><define-functional-event name="F"/>{names}'
            f'<initial-state><fork functional-event="F">{"".join(paths)}</fork></initial-state>'
            "</define-event-tree>"
        )
    data = "".join(
        f'<define-basic-event name="{name}"><float value="{p}"/></define-basic-event>'
        for name, p in chances.items()
    )
    texts = [f"<opsa-mef>{part}<model-data>{data}</model-data></opsa-mef>" for part in parts]
    return texts, chances, rates, sequences


def enumerated(chances, rates, sequences, names=("Melt1", "Melt2")):
    total = 0.0
    for state in itertools.product((False, True), repeat=len(chances)):
        failed = dict(zip(chances, state, strict=True))
        weight = math.prod(p if failed[name] else 1 - p for name, p in chances.items())
        for start, rate in rates.items():
            if any(sequences[start, name].items() <= failed.items() for name in names):
                total += weight * rate
    return total


@pytest.mark.parametrize("method", TREE_METHODS)
@pytest.mark.parametrize("seed", range(4))
def test_random_plants_in_several_files_agree_with_enumeration(seed, method, tmp_path):
    texts, chances, rates, sequences = random_plant(random.Random(seed))
    types = {"e[01]": "pump", "e[2345]": "valve", "I*": "start"}
    tree = loaded(tmp_path, *texts, sequence="Melt*", frequency=rates, types=types)
    total = enumerated(chances, rates, sequences)
    with only(method):
        found = survsig.reliability(tree, tolerance=1e-11)
        rough = survsig.reliability(tree, tolerance=0.9)
        ranked = survsig.importance(tree, tolerance=1e-9)
    assert found.frequency[0] == near(total) and ranked.frequency == near(total, 1e-7)
    assert rough.frequency_lower[0] <= total * (1 + 1e-13)
    assert rough.frequency_upper[0] >= total * (1 - 1e-13)
    assert rough.decide(max_frequency=total * (1 - 1e-9)).answer != "yes"
    assert rough.decide(max_frequency=total * (1 + 1e-9)).answer != "no"
    for share in found.initiators:
        own = {share.initiating_event: rates[share.initiating_event]}
        assert share.share[0] == pytest.approx(
            enumerated(chances, own, sequences) / total, abs=1e-10
        )
    for share in found.sequences:
        own = {share.initiating_event: rates[share.initiating_event]}
        expected = enumerated(chances, own, sequences, [share.sequence])
        assert share.share[0] == pytest.approx(expected / total, abs=1e-10)
    groups = [(ranked, name, [name]) for name in ranked.components]
    groups += [(ranked.groups, "valve", ["e2", "e3", "e4", "e5"])]
    for result, name, members in groups:
        up, down = (
            enumerated(chances | dict.fromkeys(members, p), rates, sequences) for p in (0, 1)
        )
        assert result[name]["fussell_vesely"] == pytest.approx(1 - up / total, abs=1e-7)
        assert result[name]["risk_achievement_worth"] == pytest.approx(down / total, abs=1e-7)


@pytest.mark.parametrize("seed", range(10))
def test_the_cut_sets_of_a_total_agree_with_enumeration(seed):
    rng = random.Random(seed)
    drawn = random_tree(rng, coherent=True)
    rates = {name: rng.uniform(0, 30) for name in drawn.components[:2]}
    chances = {name: rng.random() ** 3 for name in drawn.components[2:]}
    attributes = {name: {"frequency": repr(rate)} for name, rate in rates.items()}
    tree = survsig.FaultTree(fails=drawn.top, laws=chances, attributes=attributes)
    everything, expected = set(tree.components), {}
    for size, start in itertools.product(range(len(chances) + 1), rates):
        for failed in map(set, itertools.combinations(chances, size)):
            cut = frozenset({start, *failed})
            is_caused = tree_works(tree, everything - failed) > tree_works(tree, everything - cut)
            if is_caused and not any(other < cut for other in expected):
                expected[cut] = rates[start] * math.prod(chances[name] for name in failed)
    sets = survsig.cut_sets(tree)
    listed = list(sets.likeliest())
    assert {frozenset(names): often for names, often in listed} == near(expected)
    assert [often for _, often in listed] == near(sorted(expected.values(), reverse=True))
    assert set(map(frozenset, sets)) == set(expected) and sets.total == len(expected)
    kept = {cut for cut, often in expected.items() if often >= 0.3}
    assert set(map(frozenset, survsig.cut_sets(tree, cut_off=0.3))) == kept


@pytest.mark.parametrize(
    ("file", "options"), [("xml", {"sequence": ["CD", "CD2"]}), ("ftp", {})], ids=["xml", "ftp"]
)
def test_one_event_carries_nearly_all_of_the_total(file, options, tmp_path):
    tree = survsig.load(CASES / f"two-initiators.{file}", **options)
    found, ranked = survsig.reliability(tree), survsig.importance(tree)
    assert found.frequency[0] == near(1.001e-4) and found.is_exact
    assert found.unit == {"xml": "per year", "ftp": ""}[file]
    assert [one.share[0] for one in found.sequences] == near([1000 / 1001, 1 / 1001])
    assert ranked.ranking() == ("DG", "LPI")
    assert ranked["DG"]["fussell_vesely"] == near(1000 / 1001)
    assert ranked["DG"]["risk_reduction_worth"] == near(1001)
    assert ranked["LPI"]["birnbaum"] == near(1e-5)
    assert next(survsig.cut_sets(tree).likeliest()) == (("DG", "LOOP"), near(1e-4))
    assert found.decide(max_frequency=1.001e-4) and not found.decide(max_frequency=1e-4)
    survsig.save_report(tree, tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "The total frequency is 0.0001001" in page and "importance: DG, at 0.999" in page


def test_a_parameter_is_drawn_once_for_frequencies_and_events(tmp_path):
    uniform = '<uniform-deviate><float value="0"/><float value="1"/></uniform-deviate>'
    text = XML.replace('"f2"/>', '"u"/>').replace('"f1"/>', '"u"/>')
    text = text.replace('<float value="1e-3"/>', '<parameter name="u"/>')
    text = text.replace(
        "<model-data>", f'<model-data><define-parameter name="u">{uniform}</define-parameter>'
    )
    found = survsig.uncertainty(loaded(tmp_path, text, sequence="CD*"), 20_000)
    assert found.mean[0] == pytest.approx(1 / 3 + 0.005, abs=4 * found.standard_error[0])
    assert found.percentiles[95][0] == pytest.approx(0.95**2 + 0.0095, abs=0.01)


def test_end_states_stand_for_their_sequences(tmp_path):
    ends = "".join(
        f'<define-consequence name="{name}"><initiating-event name="{start}"/>'
        f'<sequence name="{sequence}"/></define-consequence>'
        for name, start, sequence in (("Slow", "LOOP", "CD"), ("Fast", "LOCA", "CD2"))
    )
    ends += (
        '<define-consequence-group name="Damage"><consequence name="Slow"/>'
        '<consequence name="Fast"/></define-consequence-group>'
    )
    for name, expected in (("Damage", 1.001e-4), ("Fast", 1e-7)):
        tree = loaded(tmp_path, XML, f"<opsa-mef>{ends}</opsa-mef>", sequence=name)
        assert survsig.reliability(tree).frequency[0] == near(expected)


def test_frequencies_in_different_units_are_converted(tmp_path):
    text = XML.replace('"f2" unit="years-1"', '"f2" unit="hours-1"')
    found = survsig.reliability(loaded(tmp_path, text, sequence="CD*"))
    assert (found.frequency[0], found.unit) == (near(1e-4 + 8760e-7), "per year")


def test_one_initiating_event_stays_a_condition_unless_a_total_is_asked_for(tmp_path):
    given, total = (loaded(tmp_path, XML, sequence=name) for name in ("CD", "*:CD"))
    assert (given.components, total.components) == (("DG",), ("DG", "LOOP"))
    for tree in (given, total):
        assert survsig.reliability(tree).frequency == near(np.array([1e-4]))
    assert survsig.reliability(given).decide(max_failure=2e-3)


def test_what_cannot_be_added_up_is_refused(tmp_path):
    other = '<define-basic-event name="DG"><float value="{}"/></define-basic-event>'
    other = f"<opsa-mef>\n<model-data>{other}</model-data></opsa-mef>"
    assert (
        loaded(tmp_path, XML, other.format("0.001"), sequence="CD").laws["DG"].probability == 1e-3
    )
    for texts, options, message in (
        ([XML, other.format("0.002")], {}, r"part1.xml:2: .*'DG'.* differently at .*part0.xml:9"),
        ([XML], {"sequence": "Melt*"}, "no path leads to a sequence 'Melt"),
        ([XML], {"frequency": {"LOCA": -1}}, "the frequency of LOCA is -1"),
        ([XML.replace('<parameter name="f2"/>', "")], {}, "a total needs the frequency of LOCA"),
    ):
        with pytest.raises(survsig.InputError, match=message):
            loaded(tmp_path, *texts, **{"sequence": "CD*"} | options)
    plain = survsig.reliability(survsig.parse("fails: a"), probability=0.1)
    with pytest.raises(survsig.InputError, match="needs initiating events"):
        plain.decide(None, FrequencyLimit.or_else(1.0, None))
