"""Logic, names, common-cause groups, and what is skipped or refused."""

import itertools
import math

import pytest
from openpsa_support import (
    T,
    attributes,
    define,
    events,
    failing_states,
    probability,
    read,
    refs,
    tag,
)

from survsig.compiler.models.laws import Fixed
from survsig.compiler.support.errors import InputError, Notice

TOP = define("gate", "top", tag("and", refs("a b")))
TRUE = tag("constant", value="true")


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (tag("and", refs("a b c")), lambda a, b, c: a and b and c),
        (tag("or", refs("a b c a")), lambda a, b, c: a or b or c),
        (tag("nand", refs("a b c")), lambda a, b, c: not (a and b and c)),
        (tag("nor", refs("a b c")), lambda a, b, c: not (a or b or c)),
        (tag("xor", refs("a b c")), lambda a, b, c: (a != b) != c),
        (tag("iff", refs("a b c")), lambda a, b, c: (a == b) == c),
        (tag("iff", refs("a"), tag("or", refs("b c"))), lambda a, b, c: a == (b or c)),
        (tag("imply", refs("a"), tag("and", refs("b c"))), lambda a, b, c: not a or (b and c)),
        (tag("and", tag("not", refs("a")), refs("b c"), TRUE), lambda a, b, c: b and c and not a),
        (tag("atleast", refs("a b c"), min=2), lambda a, b, c: a + b + c >= 2),
        (tag("atleast", refs("a a b c"), min=3), lambda a, b, c: 2 * a + b + c >= 3),
        *(
            (
                tag("cardinality", refs("a b c"), min=low, max=high),
                lambda *states, low=low, high=high: low <= sum(states) <= high,
            )
            for low, high in itertools.combinations_with_replacement(range(4), 2)
        ),
    ],
)
def test_connectives(formula, expected):
    tree = read(define("gate", "top", formula), events("a b c"))
    states = itertools.product((False, True), repeat=3)
    assert failing_states(tree) == {
        frozenset(itertools.compress("abc", state)) for state in states if expected(*state)
    }


def test_house_events_are_false_unless_stated_or_set():
    parts = (
        define("gate", "top", tag("or", tag("and", refs("a on")), refs("off", "house-event"))),
        events("a") + define("house-event", "on", TRUE) + define("house-event", "off"),
    )
    assert probability(read(*parts)) == pytest.approx(0.1)
    assert probability(read(*parts, house_events={"on": False})) == 0
    assert probability(read(*parts, house_events={"off": True})) == 1


def test_private_names_and_paths():
    inner = define("component", "C", define("gate", "g", tag("and", refs("x y"))), events("x"))
    parts = (
        define(
            "fault-tree",
            "FT",
            define("gate", "top", tag("or", refs("A.C.g FT.B.x x")), role="private"),
            define("component", "A", inner, events("x y"), role="private"),
            define("component", "B", events("x"), role="private"),
        ),
        events("x"),
    )
    tree = read(*parts)
    assert tree.components == ("FT.A.C.x", "FT.A.y", "FT.B.x", "x")
    assert (tree.name, tree.tops, tree.unreachable) == ("FT", ("FT.top",), ("FT.A.x",))
    assert read(*parts, top="g").components == read(*parts, top="FT.A.C.g").components


def test_a_private_top_that_is_not_unique_needs_its_path():
    top = define("gate", "TOP", refs("a"), role="private")
    with pytest.raises(InputError, match=r"Give its path: A\.TOP, B\.TOP"):
        read(define("fault-tree", "A", top), define("fault-tree", "B", top), events("a"), top="TOP")


def test_attributes_are_inherited_and_give_types():
    own = define("basic-event", "b", tag("label", " Main\n valve "), attributes(type="valve"))
    shared = tag("label", "Plant") + attributes(type="pump", zone="7")
    tree = read(define("fault-tree", "FT", shared, TOP, define("component", "C", events("a"), own)))
    assert tree.attributes == {
        "a": {"type": "pump", "zone": "7"},
        "b": {"type": "valve", "zone": "7", "label": "Main valve"},
    }
    assert tree.types == ("pump", "valve")


def test_a_model_of_logic_alone_need_not_declare_basic_events():
    with pytest.warns(Notice, match="taken as basic events with no law: a, b"):
        assert read(TOP).components == ("a", "b")


def test_depth_is_not_limited_by_recursion():
    gates = [define("gate", f"g{n}", tag("or", refs(f"a g{n + 1}"))) for n in range(3000)]
    rates = [define("parameter", f"p{n}", refs(f"p{n + 1}", "parameter")) for n in range(3000)]
    last = define("basic-event", "g3000", refs("p0", "parameter"))
    tree = read(*gates, *rates, last, define("parameter", "p3000", 0.5), events("a"))
    assert tree.laws["g3000"] == Fixed(0.5)


def group(model, factors, members="a b c", total=0.1, extra=""):
    return define(
        "CCF-group",
        "G",
        extra,
        tag("members", refs(members, "basic-event")),
        tag("distribution", total),
        tag("factors", *(f if isinstance(f, str) else tag("factor", f) for f in factors)),
        model=model,
    )


@pytest.mark.parametrize(
    ("model", "factors", "by_size"),
    [
        ("beta-factor", [0.2], {1: 0.08, 3: 0.02}),
        ("MGL", [0.2, 0.3], {1: 0.08, 2: 0.007, 3: 0.006}),
        ("MGL", [0.2], {1: 0.08, 2: 0.01}),
        ("alpha-factor", [0.7, 0.2, 0.1], {1: 0.05, 2: 0.02 / 1.4, 3: 0.03 / 1.4}),
        ("phi-factor", [0.7, 0.2, 0.1], {1: 0.07, 2: 0.02, 3: 0.01}),
    ],
)
def test_common_cause_models(model, factors, by_size):
    with pytest.warns(Notice):
        tree = read(define("gate", "top", tag("and", refs("a b c"))), group(model, factors))
    assert {name: law.probability for name, law in tree.laws.items()} == pytest.approx(
        {
            f"G[{'+'.join(members)}]": chance
            for size, chance in by_size.items()
            for members in itertools.combinations("abc", size)
        }
    )
    for failed in failing_states(tree):
        assert set("abc") <= set("".join(failed))


def test_common_cause_events_keep_time_and_get_a_type_per_size():
    total = tag("exponential", 1e-3, T)
    tree = read(TOP, group("beta-factor", [0.2], total=total, extra=attributes(type="pump")))
    assert tree.tops == ("top",)
    assert dict(tree.type_of) == {"G[a]": "pump", "G[b]": "pump", "G[a+b+c]": "G-3-fold"}
    q = -math.expm1(-0.5)
    assert probability(tree, 500) == pytest.approx(0.2 * q + (1 - 0.2 * q) * (0.8 * q) ** 2)


def test_event_trees_are_skipped_with_a_notice():
    with pytest.warns(Notice, match="skipped: event tree 'Leak'"):
        read(TOP, events("a b"), define("event-tree", "Leak", tag("initial-state")))


def test_phases_need_their_house_events_set():
    phase = define("phase", "repair", tag("set-house-event", TRUE, name="b"))
    parts = TOP, events("a"), define("house-event", "b"), define("alignment", "Year", phase)
    with pytest.raises(InputError, match=r"alignment 'Year'\n.*set b with house_events="):
        read(*parts)
    assert probability(read(*parts, house_events={"b": True})) == pytest.approx(0.1)


def gate(*formulas):
    return define("gate", "g", *formulas)


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (gate(tag("atleast", refs("a b"), min=3)), "vote of 3 out of 2"),
        (gate(tag("atleast", refs("a b"), min=0)), "vote of 0 out of 2"),
        (gate(tag("atleast", refs("a b"), min="1.5")), "whole number"),
        (gate(tag("atleast", refs("a b"))), "has no min"),
        (gate(tag("cardinality", refs("a b"), min=2, max=1)), "impossible"),
        (gate(tag("atlest", refs("a b"), min=1)), "Did you mean 'atleast'"),
        (gate(tag("not", refs("a b"))), "<not> has 2 inputs"),
        (gate(tag("or")), "<or> has 0 inputs"),
        (gate(refs("a b")), "needs one formula"),
        (gate(tag("event", refs("b"), name="a")), "<event> cannot stand in <event>"),
        (gate(refs("a", "gate")), "used as a gate, but defined as a basic event"),
        (gate(refs("aa", "basic-event")), "Did you mean 'a'"),
        (gate(refs("g")), "cycle: g -> g"),
        (define("gate", "g", refs("a"), rol="private"), "Did you mean 'role'"),
        (define("basic-event", "c", "0.1"), "the text '0.1'"),
        (events("a"), "defined twice, first at m.xml:3"),
        (define("basic-event", "c", role="private"), "stands in no fault tree"),
        (define("fault-tree", "F", events("c"), role="private") + gate(refs("c")), "path: F.c"),
        (define("house-event", "h", tag("constant", value="yes")), "not a truth value"),
        (define("substitution", "S"), "not supported: substitution 'S'"),
        (group("MGL", [0.1], "a c"), "group defines its members"),
        (group("MGL", [0.1], "c"), "fewer than 2 members"),
        (group("mgl", [0.1], "c d"), "Did you mean 'MGL'"),
        (group("MGL", [0.1, 0.1], "c d"), "no level 3 for 2 members"),
        (group("MGL", [tag("factor", 0.1, level=3)], "c d e"), "no factor for level 2"),
        (group("MGL", [], "c d"), "no factor for level 2"),
        (group("MGL", [1.5], "c d"), "factor of 'G' is 1.5"),
        (group("MGL", [0.5], "c d", total=1.5), "total probability of 'G' is 1.5"),
        (group("phi-factor", [0.5, 0.4], "c d"), "add up to 0.9"),
        (group("alpha-factor", [0, 0], "c d"), "add up to 0"),
        (group("MGL", [0.1] * 39, " ".join(f"m{n}" for n in range(40))), "limit of 20000"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals_give_line_and_remedy(part, message):
    with pytest.raises(InputError) as caught:
        read(TOP, events("a b"), part, top="top")
    assert message in str(caught.value)
    assert caught.value.place[:2] == ("m.xml", 4)
    assert caught.value.remedy
