"""From models to inference: the models' own laws, and what is refused before any counting."""

from fractions import Fraction

import pytest
from pytest import approx

import survsig
from survsig import Exponential, FaultTree, InputError, Notice, all_of, any_of, component
from survsig.compiler.counting import count as counting

TESTS = [10, 20, 30]
PAIR = FaultTree(fails=all_of(["a", "b"]), types={"*": "pump"})
CHAIN = FaultTree(fails=any_of(["a", "b"]), types={"*": "pump"})


def plant(valve):
    types = {"p": "pump", "v": "valve"}
    return FaultTree(fails=any_of(["p", "v"]), types=types, laws={"pump": 0.5, "valve": valve})


@pytest.fixture
def no_counting(monkeypatch):
    monkeypatch.setattr(counting, "signature", lambda *_, **__: pytest.fail("it was counted"))


def test_a_law_stands_in_for_missing_data_with_a_notice():
    with pytest.warns(Notice) as caught:
        curve = survsig.survival(plant(0.1), {"pump": TESTS})
    assert curve.lower(15) == approx(0.5 * 0.9)
    assert "no life data for valve, so the fixed probability" in str(caught[-1].message)
    assert curve.known_laws == ("valve",)


@pytest.mark.parametrize(
    "ask",
    [
        survsig.survival,
        survsig.survival_bounds,
        lambda system, data: survsig.compare(system, PAIR, data),
        lambda system, data: survsig.compare(PAIR, system, TESTS, data),
    ],
)
@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({"pump": TESTS, "vlave": TESTS}, "Did you mean 'valve'"),
        ({"t1": TESTS, "t2": TESTS}, "The data has 't1', 't2'"),
        ({"pump": TESTS, "CW-V": TESTS}, "The data has 'CW-V'"),
    ],
)
def test_a_law_never_stands_in_for_data_under_a_wrong_name(no_counting, ask, data, words):
    with pytest.raises(InputError, match=words):
        ask(plant(0.1), data)


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda: survsig.compare(PAIR, CHAIN, {"fan": TESTS}), "no data for the type 'pump'"),
        (lambda: survsig.compare(PAIR, PAIR.with_types("each")), "needs life data"),
        (lambda: survsig.compare(PAIR, "chain.xml"), "a str is not a system"),
        (lambda: survsig.compare(plant(0.1), plant(0.2), {"pump": TESTS}), "type 'valve'"),
        (lambda: survsig.survival(PAIR, TESTS, laws={"pomp": 0.1}), "Did you mean 'pump'"),
        (lambda: survsig.survival(PAIR, {}, laws={"pump": "low"}), "is a str"),
        (lambda: survsig.survival(FaultTree(fails=~component("a")), TESTS), "coherent"),
    ],
)
def test_refusals_come_before_counting(no_counting, ask, words):
    with pytest.raises(InputError, match=words):
        ask()


def test_a_comparison_uses_the_laws_of_the_models():
    def lowers(*arguments, **options):
        return [curve.lower(15) for curve in survsig.compare(*arguments, **options).curves]

    data = {"pump": TESTS}
    assert lowers(plant(0.1), PAIR, data) == approx([0.45, 0.7])
    assert lowers(plant(0.1), survsig.signature(plant(0.2)), data) == approx([0.45, 0.45])
    assert lowers(plant(0.1), plant(0.2), data, data) == approx([0.45, 0.4])
    assert lowers(plant(0.1), plant(0.2), data, laws={"valve": 0.5}) == approx([0.25, 0.25])
    assert survsig.compare(plant(0.1), PAIR).curves is None


def test_a_comparison_gets_the_signatures_that_it_needs():
    assert survsig.compare(CHAIN, PAIR, TESTS).lower() == approx(Fraction(5, 6))
    assert survsig.compare(plant(0.1), PAIR).dominance == "b"
    names = [f"c{number}" for number in range(21)]
    wide = FaultTree(fails=any_of(names), types="each")  # with a table too large to be worth it
    data = dict.fromkeys(wide.types, TESTS)
    assert survsig.compare(wide, PAIR, data, [15]).curves[0].method == "quadrature"


def guessed(laws, types=None):
    return FaultTree(fails=any_of(["a", "b"]), laws=laws, types=types)


@pytest.mark.parametrize("types", [None, "law"])
@pytest.mark.parametrize("other", [{"a": 0.1, "b": Exponential(2)}, {"a": 0.1}])
def test_guessed_types_that_share_only_a_name_are_announced(types, other):
    with pytest.warns(Notice, match="different laws for t2, but"):
        survsig.compare(guessed({"a": 0.1, "b": 0.2}, types), guessed(other, types))


@pytest.mark.filterwarnings("error")
def test_stated_types_are_not_doubted():
    survsig.compare(guessed({"a": 0.1, "b": 0.1}, "one"), guessed({"a": 0.2, "b": 0.2}, "one"))
