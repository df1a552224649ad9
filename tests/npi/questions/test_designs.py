"""Which of several designs lasts longest, against worked values and the enumeration of ranks."""

import itertools
import json
import math
import random
from collections import Counter
from fractions import Fraction

import pytest
from questions_support import gap_counts
from support import random_tree, tree_works

import survsig
from survsig import InputError, Signature, SignatureBounds, compare_designs, npi
from survsig.cli import main
from survsig.compiler.forms.chooser import METHODS, only

DATA = {"a": [1, "2+", 3, "4+", 5], "b": [1.5, 2.5, 6.5], "c": [0.7, 3.7, "4.7+", 5.7]}
TABLES = {"a": [0, 1, 1], "b": [0, 1], "c": [0, 0, 1, 1]}
THREE = [Signature.from_table(table, types=[kind]) for kind, table in TABLES.items()]
LOWER, UPPER = [1537 / 11760, 1171 / 11760, 391 / 3920], [4187 / 5880, 2077 / 3920, 443 / 735]


def life(system, lives):
    """When a system fails, given the lifetime of each component."""
    for time in (0, *sorted(lives.values())):
        if not tree_works(system, {name for name, own in lives.items() if own > time}):
            return time
    return math.inf


def test_three_systems_with_censoring():
    found = compare_designs(THREE, DATA)
    assert (found.names, found.method) == (("A", "B", "C"), "separate types")
    assert found.lasts_longest.lower == pytest.approx(LOWER, rel=1e-13)
    assert found.lasts_longest.upper == pytest.approx(UPPER, rel=1e-13)


def test_the_product_of_pairs_is_no_upper_bound():
    a, b, c = THREE
    product = npi.compare(a, b, DATA).upper() * npi.compare(c, b, DATA).upper()
    assert product == pytest.approx(39 / 98)
    assert product < compare_designs(THREE, DATA).lasts_longest.upper[1]


def test_one_shared_type_needs_no_data():
    found = compare_designs([Signature.from_table(t) for t in ([0, 1], [0, 1, 1], [0, 0, 1, 1])])
    for side in found.lasts_longest:
        assert side == pytest.approx([4 / 15, 8 / 15, 1 / 5], rel=1e-13)


def test_small_chances_keep_their_digits():
    series, parallel = Signature.from_table([0] * 30 + [1]), Signature.from_table([0] + [1] * 30)
    found = compare_designs([series, parallel, parallel]).lasts_longest
    assert found.lower[0] == pytest.approx(1 / math.comb(90, 30), rel=1e-11, abs=0)


def test_designs_that_never_fail_are_tied():
    found = compare_designs([Signature.from_table(t) for t in ([1, 1], [1, 1], [0, 1])])
    assert [side.tolist() for side in found.lasts_longest] == [[0, 0, 0], [1, 1, 0]]


@pytest.mark.parametrize("seed", range(8))
def test_one_type_against_all_orders(seed):
    rng = random.Random(seed)
    systems = [random_tree(rng, events=n, gates=3, types=1, coherent=True) for n in (2, 2, 3)]
    units = [(place, name) for place, system in enumerate(systems) for name in system.components]
    strict, tied = Counter(), Counter()
    for order in itertools.permutations(range(1, len(units) + 1)):
        lives = [
            life(system, {n: t for (p, n), t in zip(units, order, strict=True) if p == place})
            for place, system in enumerate(systems)
        ]
        longest = [place for place, own in enumerate(lives) if own == max(lives)]
        tied.update(longest)
        strict.update(longest if len(longest) == 1 else ())
    for side, wins in zip(compare_designs(systems).lasts_longest, (strict, tied), strict=True):
        assert side == pytest.approx([wins[p] / math.factorial(len(units)) for p in range(3)])


def placed_lives(table, failures, shift):
    """The law of a lifetime, with each unit at the start (0) or the end (1) of its gap."""
    ends, size, law = [0, *failures, math.inf], len(table) - 1, Counter()
    ways = gap_counts(len(failures), size)
    for way in ways:
        for failed, gap in enumerate(way, 1):
            fatal = Fraction(table[size - failed + 1]) - Fraction(table[size - failed])
            law[ends[gap + shift]] += fatal / len(ways)
    return law


@pytest.mark.parametrize("seed", range(12))
def test_separate_types_against_ranks(seed):
    rng = random.Random(seed)
    kinds = "abcd"[: rng.randint(2, 4)]
    tables = [[0, *sorted(rng.random() for _ in range(rng.randint(0, 2))), 1] for _ in kinds]
    data = {kind: sorted(rng.sample(range(1, 7), rng.randint(1, 3))) for kind in kinds}
    early, late = (
        [placed_lives(table, data[kind], shift) for table, kind in zip(tables, kinds, strict=True)]
        for shift in (0, 1)
    )

    def wins(place, own, others, beats):
        laws = [own[place], *others[:place], *others[place + 1 :]]
        return float(
            sum(
                math.prod(mass for _, mass in case)
                for case in itertools.product(*(law.items() for law in laws))
                if all(beats(case[0][0], time) for time, _ in case[1:])
            )
        )

    designs = [Signature.from_table(t, types=[k]) for t, k in zip(tables, kinds, strict=True)]
    lower, upper = compare_designs(designs, data).lasts_longest
    places = range(len(kinds))
    assert lower == pytest.approx([wins(p, early, late, lambda a, b: a > b) for p in places])
    assert upper == pytest.approx([wins(p, late, early, lambda a, b: a >= b) for p in places])


@pytest.mark.parametrize("method", METHODS)
def test_every_compiled_form_encloses_the_value(method):
    pair = "terminals: s, t\ns -- x -- t\ns -- y -- t"
    if method in ("elimination", "narrow diagrams"):
        designs = [survsig.parse(text, types="one") for text in (pair[:-12], pair, pair)]
        values = 1 / 5, 2 / 5, 2 / 5
    else:
        tops = [survsig.at_least(k, list("xyz"[:n])) for k, n in ((1, 1), (1, 2), (2, 3))]
        designs = [survsig.FaultTree(works=top, types="one") for top in tops]
        values = 4 / 15, 8 / 15, 1 / 5
    with only(method):
        found = compare_designs(designs)
    for low, high, value in zip(*found.lasts_longest, values, strict=True):
        assert value - 2e-3 < low <= value + 1e-12
        assert value - 1e-12 <= high < value + 2e-3


def test_bounds_on_a_signature_widen_the_result():
    unknown, single = SignatureBounds.from_cells({}, sizes=[2], types=["b"]), THREE[1]
    lower, upper = compare_designs([unknown, single, single]).lasts_longest
    assert (*lower, *upper) == pytest.approx([1 / 6, 1 / 4, 1 / 4, 1 / 2, 5 / 12, 5 / 12])


def test_types_shared_by_some_leave_the_curves():
    found = compare_designs([*THREE, THREE[0]], DATA)
    assert found.curves["D"].lower(2) == npi.survival(THREE[0], {"a": DATA["a"]}).lower(2)
    assert found.describe().entries()["lasts_longest"]["lower"] == [None] * 4
    with pytest.raises(InputError, match="not available: the systems share a"):
        _ = found.lasts_longest


@pytest.mark.parametrize(
    ("designs", "message"),
    [
        (THREE[:1], "two designs or more"),
        (THREE[0], "the designs are"),
        (THREE, "needs life data"),
        ([*THREE, THREE[0]], "needs life data"),
    ],
)
def test_bad_input(designs, message):
    with pytest.raises(InputError, match=message):
        compare_designs(designs)


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    files = [f"{kind}.json" for kind in TABLES]
    for signature, file in zip(THREE, files, strict=True):
        signature.save(file)
    rows = [
        f"{kind},{str(time).rstrip('+')},{'censored' if isinstance(time, str) else 'failed'}"
        for kind, times in DATA.items()
        for time in times
    ]
    (tmp_path / "d.csv").write_text("\n".join(["type,time,status", *rows]))
    asked = ["compare", *files, "--data", "d.csv"]
    assert main([*asked, "--at", "2", "--format", "json", "--plot", "all.svg"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["lasts_longest"] == {"lower": pytest.approx(LOWER), "upper": pytest.approx(UPPER)}
    assert (found["designs"], list(found["curves"])) == (files, ["a", "b", "c"])
    assert all(file in (tmp_path / "all.svg").read_text("utf-8") for file in files)
    assert main(["compare", "a.json", "a.json", "a.json", "--format", "csv"]) == 0
    assert "a.json (3),0.33333" in capsys.readouterr().out
    assert main([*asked, "--delta", "1"]) == 2
    assert "--delta" in capsys.readouterr().err
