"""Event trees, against enumeration of random ones and against other programs' results."""

import itertools
import json
import math
import random
from collections import defaultdict

import pytest
from openpsa_support import define, document, events, refs, tag
from support import CORPUS, needs_corpus

import survsig
from survsig import InputError, Notice
from survsig.grammars.openpsa import event_trees

CHANCES = {"a": 0.1, "b": 0.35, "c": 1e-7, "d": 1.0, "e": 0.0}
DATA = "".join(define("basic-event", name, chance) for name, chance in CHANCES.items())
# g is a or b while the house event is set, and otherwise a and c.
GATES = define("house-event", "h") + define(
    "gate",
    "g",
    tag(
        "or",
        tag("and", refs("h"), tag("or", refs("a b"))),
        tag("and", tag("not", refs("h")), refs("a c")),
    ),
)


def fork(event, **ways):
    paths = (tag("path", body, state=state) for state, body in ways.items())
    return tag("fork", *paths, **{"functional-event": event})


def fails(name):
    return tag("collect-formula", refs(name))


def works(name):
    return tag("collect-formula", tag("not", refs(name)))


def times(factor):
    return tag("collect-expression", factor)


def end(name):
    return tag("sequence", name=name)


def house(state):
    return tag("set-house-event", tag("constant", value=str(state).lower()), name="h")


def tree(start, *parts, name="T", functions="F G H", sequences="ok bad"):
    declared = [define("functional-event", one) for one in functions.split()]
    declared += [define("sequence", one) for one in sequences.split()]
    return define("event-tree", name, *declared, *parts, tag("initial-state", start))


def initiator(name="I", *body, tree="T"):
    return define("initiating-event", name, *body, **{"event-tree": tree})


SPLIT = fork("F", yes=works("a") + end("ok"), no=fails("a") + end("bad"))
TWO = fork(
    "F",
    yes=works("a") + fork("G", yes=works("b") + end("ok"), no=fails("b") + end("bad")),
    no=fails("a") + end("ok"),
)


@pytest.fixture
def model(tmp_path):
    def write(*parts):
        (path := tmp_path / "m.xml").write_text(document(*parts, DATA, GATES), encoding="utf-8")
        return path

    return write


def random_branch(rng, depth, taken=()):
    """A branch's XML, and a function from a state and the house event to the sequences reached."""
    text, steps = "", []
    for _ in range(rng.randrange(3)):
        name, sign, on = rng.choice("abcdeggg"), rng.random() < 0.5, rng.random() < 0.5
        kind = rng.choice(["collect", "collect", "house", "if"] if taken else ["collect", "house"])
        collect = fails(name) if sign else works(name)
        if kind == "house":
            text += house(on)
            steps.append(("h", on))
        elif kind == "if":
            event, state = rng.choice(taken)
            asked = rng.choice("xy")
            text += tag("if", tag("test-functional-event", name=event, state=asked), collect)
            steps += [(name, sign)] * (asked == state)
        else:
            text += tag("block", collect) if on else collect
            steps.append((name, sign))
    last = rng.choice(["ok", "bad"])
    event = "FGH"[depth % 3]
    below = {s: random_branch(rng, depth + 1, (*taken, (event, s))) for s in "xy" if depth < 3}

    def reached(failed, on):
        for name, value in steps:
            gate = bool({"a", "b"} & failed) if on else {"a", "c"} <= failed
            if name == "h":
                on = value
            elif (gate if name == "g" else name in failed) != value:
                return set()
        return set().union(*(way[1](failed, on) for way in below.values())) if below else {last}

    ending = fork(event, **{s: way[0] for s, way in below.items()}) if below else end(last)
    return text + ending, reached


@pytest.mark.parametrize("seed", range(40))
def test_random_trees_agree_with_enumeration(model, seed):
    text, reached = random_branch(random.Random(seed), 0)
    path, truth = model(initiator(), tree(text)), defaultdict(float)
    for state in itertools.product((False, True), repeat=len(CHANCES)):
        failed = set(itertools.compress(CHANCES, state))
        for name in reached(failed, False):
            truth[name] += math.prod(p if c in failed else 1 - p for c, p in CHANCES.items())
    found = {row.sequence: row.probability for row in survsig.sequences(path)}
    assert truth.keys() <= found.keys()
    for name, chance in found.items():
        assert chance == pytest.approx(truth[name], rel=1e-12, abs=0)
        alone = survsig.reliability(survsig.load(path, sequence=name)).failure[0]
        assert alone == pytest.approx(truth[name], rel=1e-12, abs=0)


@needs_corpus
def test_the_reference_sequences():
    by_model = defaultdict(list)
    for line in (CORPUS.parent / "reference" / "sequences.jsonl").read_text("utf-8").splitlines():
        row = json.loads(line)
        by_model[row["file"], *row.get("with", ())].append(row)
    assert len(by_model) > 10
    for files, rows in by_model.items():
        found = survsig.sequences([CORPUS / file for file in files])
        for row in rows:
            expected = pytest.approx(row.get("flattened", row["probability"]), rel=1e-9, abs=0)
            assert found[row["initiating_event"], row["sequence"]].probability == expected


def test_links_rules_and_branches_carry_formulas_and_house_events_on(model):
    link = define("sequence", "on", tag("event-tree", name="U"))
    first = tree(
        house(True) + fork("F", yes=works("a") + end("on"), no=fails("a") + end("bad")), link
    )
    later = fork("K", yes=works("g") + end("fine"), no=tag("rule", name="r") + end("late"))
    second = tree(
        tag("branch", name="B"),
        define("branch", "B", later),
        name="U",
        functions="K",
        sequences="fine late",
    )
    found = survsig.sequences(model(initiator(), first, second, define("rule", "r", fails("g"))))
    expected = {"bad": 0.1, "fine": 0.9 * 0.65, "late": 0.9 * 0.35}
    assert {row.sequence: row.probability for row in found} == pytest.approx(expected)
    assert found.paths["I"][1] == ("late", (("F", "yes"), ("K", "no")), pytest.approx(0.9 * 0.35))


def test_expressions_multiply_formulas(model):
    recovery = fork("G", yes=times(0.8) + end("ok"), no=times(0.2) + end("bad"))
    start = fork("F", yes=works("a") + end("ok"), no=fails("a") + recovery)
    path = model(initiator(), tree(start))
    found = survsig.sequences(path)
    assert (found["ok"].probability, found["bad"].probability) == pytest.approx((0.98, 0.02))
    with pytest.raises(InputError, match="collects expressions"):
        survsig.load(path, sequence="bad")


def test_a_rule_can_depend_on_the_initiator(model):
    rule = tag("if", tag("test-initiating-event", name="J"), house(True), house(False))
    path = model(initiator(), initiator("J"), tree(rule + fails("g") + end("bad")))
    with pytest.warns(Notice, match="the sequences of J sum to 0.415 and not to 1"):
        found = survsig.sequences(path)
    assert found["I", "bad"].probability == pytest.approx(1e-8, rel=1e-12, abs=0)
    with pytest.raises(InputError, match="sequence='I:bad'"):
        survsig.load(path, sequence="bad")
    assert survsig.reliability(survsig.load(path, sequence="J:bad")).failure == pytest.approx(0.415)


@pytest.mark.parametrize(
    ("held", "given", "frequency", "probability"),
    [
        ("", None, None, 0.1),
        ("", 2, 2, 0.1),
        ("", {"I": "b"}, 0.35, 0.1),
        ("", {"I": "yearly"}, 3, 0.1),
        (refs("yearly", "parameter"), None, 3, 0.1),
        (refs("yearly", "parameter"), 5, 5, 0.1),
        (refs("often", "basic-event"), None, 4, 0.1),
        (refs("a", "basic-event"), None, 0.1, 1),
        (refs("either", "gate"), None, 0.415, 0.1 / 0.415),
    ],
)
def test_frequencies(model, held, given, frequency, probability):
    holders = define("parameter", "yearly", 3.0, unit="years-1") + define(
        "basic-event", "often", 4.0
    )
    either = define("gate", "either", tag("or", refs("a b")))
    path = model(initiator("I", held), tree(SPLIT), holders, either)
    row = survsig.sequences(path, frequency=given)["bad"]
    assert row.probability == pytest.approx(probability)
    assert row.frequency == (frequency and pytest.approx(frequency * probability))


def test_success_branches_are_left_out_only_on_request(model):
    path = model(initiator(), tree(TWO))
    exact, data = survsig.load(path, sequence="bad", types="one"), [100, 200, 300]
    assert survsig.reliability(exact).failure == pytest.approx(0.9 * 0.35)
    with pytest.raises(InputError, match="omit_success=True"):
        survsig.survival(exact, data)
    with pytest.warns(Notice, match="conservative"):
        loose = survsig.load(path, sequence="bad", omit_success=True, types="one")
    assert list(survsig.cut_sets(loose)) == [("b",)] and "conservative" in loose.name
    assert survsig.survival(loose, data).lower(150) == pytest.approx(0.5)
    both = survsig.load(path, sequence=["ok", "b*"])
    assert survsig.reliability(both).failure == 1


def test_what_if(model):
    found = survsig.sequences(model(initiator(), tree(TWO)), working=["a"])
    assert found["bad"].probability == pytest.approx(0.35)


LOOP = define("sequence", "again", tag("event-tree", name="T"))
MISSPELT = tag("if", tag("test-functional-event", name="F", state="noo"), fails("a"))


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (tree(end("again"), LOOP), "form a circle: T -> T"),
        (tree(refs("B", "branch"), define("branch", "B", refs("B", "branch"))), "cycle: B -> B"),
        (tree(SPLIT) + define("rule", "r", refs("r", "rule")), "cycle: r -> r"),
        (tree(tag("set-gate", refs("a"), name="g") + SPLIT), "<set-gate> changes the result"),
        (tree(tag("set-parameter", 1.0, name="p") + SPLIT), "<set-parameter>"),
        (tree(house(True).replace("name", 'direction="both" name') + SPLIT), "direction 'both'"),
        (tree(tag("event-tree", name="T") + SPLIT), "not the last instruction of a sequence"),
        (tree(fails("a")), "does not end in a fork"),
        (tree(end("oops")), "sequence 'oops' is used but not defined"),
        (tree(fork("X", yes=end("ok"))), "functional event 'X' is used but not defined"),
        (tree(fails("z") + SPLIT), "'z' is used but not defined"),
        (tree(MISSPELT + SPLIT), "no fork on 'F' has the state 'noo'"),
        (tree(times(1.5) + SPLIT), "the probability is 1.5"),
        (tree(SPLIT) + define("initiating-event-group", "all"), "groups of initiating events"),
    ],
)
def test_refusals_name_their_line(model, parts, message):
    with pytest.raises(InputError, match=message) as caught:
        survsig.sequences(model(initiator(), parts))
    assert caught.value.place.line == 3


def test_overlapping_paths_with_expressions_are_refused(model):
    late = fork("G", no=times(0.5) + end("bad"))
    start = fork("F", one=fails("a") + late, other=fails("b") + late)
    with pytest.raises(InputError, match="can both lead to 'bad' at once"):
        survsig.sequences(model(initiator(), tree(start), events("z")))


def test_the_paths_are_limited(model, monkeypatch):
    monkeypatch.setattr(event_trees, "MAX_PATHS", 2)
    with pytest.raises(InputError, match="more than the limit of 2 paths"):
        survsig.sequences(model(initiator(), tree(TWO)))
