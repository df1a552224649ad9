"""The remaining life of a system in service."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest
from questions_support import close, data_of, enumerated, examples, random_case, system_named

import survsig
from survsig import InputError, npi
from survsig.compiler.analysis.typed_diagram import TypedDiagram

pytestmark = pytest.mark.filterwarnings("ignore::survsig.Notice")
PAIR = survsig.Signature.from_table([0, 1, 1], types=["unit"])


@examples("age")
def test_worked_examples(case):
    system = system_named(case["system"]).given(failed=case.get("failed", []))
    asked = {"age": case["s"], "unknown_state": "failed" not in case}
    exact = npi.survival(survsig.signature(system, exact=True), data_of(case), exact=True, **asked)
    expected = Fraction(case["lower"]), Fraction(case["upper"])
    assert (exact.lower(case["t"]), exact.upper(case["t"])) == expected
    assert (exact.lower(case["s"]), exact.upper(case["s"])) == (1, 1)
    for model in (system, TypedDiagram(system)):
        curve = survsig.survival(model, data_of(case), **asked)
        assert curve.lower(case["t"]) == close(expected[0])
        assert curve.failure_lower(case["t"]) == close(1 - expected[1])


@pytest.mark.parametrize("seed", range(15))
def test_a_known_state_against_ranks(seed):
    system, data = random_case(random.Random(seed))
    signature = survsig.signature(system, exact=True)
    curve = npi.survival(signature, data, age=6, exact=True)
    later = {kind: [time for time in times if time > 6] for kind, times in data.items()}
    for time in (6.5, 11.5, 25):
        assert curve.lower(time) == enumerated(signature, later, time, 0)
        assert curve.upper(time) == enumerated(signature, later, time, 1)


@pytest.mark.parametrize("seed", range(15))
def test_an_unknown_state_holds_for_every_place_of_the_imaginary_unit(seed):
    system, data = random_case(random.Random(seed))
    signature = survsig.signature(system, exact=True)
    age, time = 4.5, 11.5
    curve = npi.survival(signature, data, age=age, unknown_state=True, exact=True)

    def survives(places, at):
        total = 0
        for cell in np.ndindex(signature.values.shape):
            chance = signature[cell]
            for kind, size, up, place in zip(system.types, system.sizes, cell, places, strict=True):
                alive = sum(t > at for t in [*data[kind], place])
                dead = len(data[kind]) + 1 - alive
                ways = math.prod(range(alive, alive + up)) * math.prod(
                    range(dead, dead + size - up)
                )
                total_ways = math.prod(range(alive + dead, alive + dead + size))
                chance *= Fraction(math.comb(size, up) * ways, total_ways)
            total += chance
        return total

    for places in itertools.product((0.1, 8.2, 99), repeat=len(system.types)):
        if start := survives(places, age):
            assert curve.lower(time) <= survives(places, time) / start <= curve.upper(time)


def test_the_weakest_path_set_lifts_the_ratio():
    curve = npi.survival(PAIR, [1, 2, 3, 4, 5, 6, "9+"], age=6.5, unknown_state=True, exact=True)
    assert curve.lower(7) >= Fraction(1, 2)


def test_signature_bounds_widen_an_unknown_state():
    bounds = survsig.SignatureBounds.from_cells(sizes=[3])
    data = list(range(1, 30))
    wide = npi.survival(bounds, data, age=3.5, unknown_state=True)
    for table in ([0, 0, 0, 1], [0, 0, 1, 1], [0, 1, 1, 1]):
        curve = npi.survival(survsig.Signature.from_table(table), data, age=3.5, unknown_state=True)
        assert wide.lower(9.5) <= curve.lower(9.5) <= curve.upper(9.5) <= wide.upper(9.5)
    assert wide.decide(9.5, 0.7).reason == "signature"


def test_a_law_is_conditioned_and_the_life_counts_from_new():
    curve = npi.survival(PAIR, {}, laws={"unit": survsig.Exponential(0.5)}, age=7)
    assert curve.failure_upper(9) == close((1 - math.exp(-1)) ** 2)
    assert curve.expected_life().lower == close(7 + 3, 1e-8)
    one = [10, 20, 30]
    life = npi.survival(survsig.Signature.from_table([0, 1]), one, age=15, exact=True)
    assert life.expected_life(40).lower == Fraction(15 + 20 + 30, 3)


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda: npi.survival(PAIR, [5, 9], age=6).lower(3), "before the age"),
        (lambda: npi.survival(PAIR, [5, 9], age=6).expected_life(3), "horizon"),
        (lambda: npi.survival(PAIR, [5, 9], age=-1), "the age is -1"),
        (lambda: npi.survival(PAIR, [5, 9], age=6, discrete=True), "discrete="),
        (lambda: npi.survival(PAIR, [5, 9], unknown_state=True), "needs age="),
        (lambda: npi.survival(PAIR, npi.Trials(passed=4, failed=1), age=6), "pass/fail"),
        (lambda: npi.survival(PAIR, {}, laws={"unit": 0.1}, age=6), "fixed failure"),
    ],
)
def test_what_is_not_covered_is_refused(ask, words):
    with pytest.raises(InputError, match=words):
        ask()


def test_a_curve_with_a_law_is_drawn_from_its_age():
    from matplotlib.figure import Figure

    curve = npi.survival(PAIR, {}, laws={"unit": survsig.Exponential(0.5)}, age=7)
    assert curve.plot(Figure().subplots()).lines[0].get_xdata()[0] == 7
