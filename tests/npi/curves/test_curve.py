"""Survival curves: accuracy, known laws, unfinished signatures, decisions and bad input."""

import math
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from scipy import integrate, stats

from survsig import InputError, LimitError, Notice, npi
from survsig.compiler.models.laws import Exponential, Lognormal, Weibull
from survsig.compiler.signature.tables import Signature, SignatureBounds, SignatureEstimate
from survsig.compiler.support.limits import limits
from survsig.npi.curves.curve import band_values
from survsig.npi.curves.mixing import Table

SERIES = Signature.from_table([[0, 0], [0, 1]], types=["a", "b"])
PARALLEL = Signature.from_table([[0, 1], [1, 1]], types=["a", "b"])
ONE = Signature.from_table([0, 1])


def test_import_is_light():
    code = "import sys, survsig.npi; print({'dd', 'numba', 'networkx', 'scipy'} & set(sys.modules))"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == "set()"


def test_numbers_give_numbers_and_arrays_keep_their_shape():
    curve = npi.survival(ONE, [1, 2, 3])
    assert type(curve.lower(1.5)) is float
    assert curve.upper([[3.5, 0.5], [0.5, math.inf]]).tolist() == [[0.25, 1], [1, 0.25]]
    assert curve.lower([]).shape == (0,)


def test_the_whole_curve_and_its_marks():
    curve = npi.survival(ONE, [1, "2+", 3, "4+", 5], exact=True)
    steps = curve.steps()
    assert steps.at.tolist() == [0, 1, 2, 3, 4, 5]
    assert list(steps.lower) == list(curve.lower(steps.at + 0.5))
    assert list(steps.upper) == list(curve.upper(steps.at + 0.5))
    assert (curve.failure_times.tolist(), curve.censoring_times.tolist()) == ([1, 3, 5], [2, 4])
    with pytest.raises(ValueError, match="read-only"):
        steps.lower[0] = 0


def test_units_that_are_dead_on_arrival():
    curve = npi.survival(ONE, [0, 2, 3], exact=True)
    assert list(curve.lower([0, 1])) == [Fraction(3, 4), Fraction(1, 2)]
    assert list(curve.upper([0, 1])) == [Fraction(3, 4), Fraction(3, 4)]


def test_survivors_of_a_life_table_are_censored_at_its_end():
    table = npi.Sample.from_table([1, 2], [1, 2], units=5)
    grouped, listed = (npi.survivors(data, 3, 2) for data in (table, [1, 2, 2, "2+", "2+"]))
    times = [0.5, 1, 1.5, 2, 2.5]
    assert grouped.lower(times).tolist() == listed.lower(times).tolist()
    assert grouped.censoring_times.tolist() == [2]


def test_discrete_time_knows_nothing_after_the_last_step():
    curve = npi.survivors(npi.Sample.from_table([0, 1, 2], [0, 1, 0], units=9), discrete=True)
    assert curve.lower([0.5, 1, 1.5, 2, 2.5]) == pytest.approx([0.8, 0.8, 6.4 / 9, 6.4 / 9, 0])
    assert curve.upper(7) == pytest.approx(0.9)


def test_discrete_types_share_one_grid():
    data = {"a": npi.Sample.from_table([2], [1], units=4), "b": [1, 3, 3]}
    curve = npi.survival(SERIES, data, discrete=True, exact=True)
    a, b = Fraction(4, 5) * Fraction(3, 5), Fraction(2, 4) * Fraction(2, 3)
    assert list(curve.lower([2, 3])) == [a * b, 0]


def test_actuarial_estimate_is_undefined_beyond_the_data():
    table = npi.actuarial(npi.Sample.from_table([1, 2, 3], [1, 0, 0], [0, 3, 0]))
    np.testing.assert_equal(table.estimate([0, 1, 2, 3, 4]), [1, 0.75, 0.75, np.nan, np.nan])


@pytest.mark.parametrize("seed", range(4))
def test_floats_match_fractions_on_grouped_data(seed):
    rng = np.random.default_rng(seed)
    failures = rng.choice([0, 1, 2, 40, 900, 5000, 10**6], 12)
    data = npi.Sample.from_table(np.arange(1, 13), failures, rng.choice([0, 0, 3, 500], 12))
    floats, exact = (npi.survivors(data, 9, 2 + seed, exact=e) for e in (False, True))
    times = np.arange(0, 13, 0.5)
    for name in ("lower", "upper", "failure_lower", "failure_upper"):
        expected = getattr(exact, name)(times).astype(float)
        np.testing.assert_allclose(getattr(floats, name)(times), expected, rtol=1e-11)


def test_a_million_observations_and_a_thousand_components():
    sample = npi.Sample(np.arange(1.0, 10**6 + 1))
    curve = npi.survivors(sample, 1000, 500)
    for failed in (300_000, 500_000, 700_000):
        law = stats.betabinom(1000, 10**6 - failed, failed + 1)
        assert math.isclose(
            curve.lower(failed + 0.5), law.pmf(range(500, 1001)).sum(), rel_tol=1e-7
        )
        assert math.isclose(curve.failure_upper(failed + 0.5), law.cdf(499), rel_tol=1e-7)
    assert 0 < curve.failure_upper(300_000.5) < 1e-35


@pytest.mark.parametrize(("units", "size"), [(10**6, 10), (6000, 1000)])
def test_long_censored_chains_match_the_product_formula(units, size):
    times = np.arange(1.0, units + 1)
    is_censored = times % 3 == 0
    curve = npi.survivors(npi.Sample(times[~is_censored], times[is_censored]), size)
    for last in (units // 4, units // 2):
        at_risk = (units + 1 - times[:last])[~is_censored[:last]]
        upper = math.exp(-math.fsum(np.log1p(size / at_risk)))
        lower = upper * (units - last) / (units - last + size)
        assert math.isclose(curve.upper(last + 0.5), upper, rel_tol=1e-10)
        assert math.isclose(curve.lower(last + 0.5), lower, rel_tol=1e-10)


def test_the_whole_curve_of_a_large_system_falls_and_is_ordered():
    _, lower, upper = npi.survivors(np.arange(1.0, 3001), 1000, 400).steps()
    assert (np.diff(lower) <= 1e-15).all()
    np.testing.assert_allclose(lower[:-1], upper[1:], rtol=1e-10, atol=1e-290)


def test_the_order_of_questions_does_not_matter():
    data = [f"{time}{'+' * (time % 3 == 0)}" for time in range(1, 500)]
    times = np.random.default_rng(0).permutation(500) + 0.5
    one_by_one = list(map(npi.survivors(data, 3, 2).lower, times))
    np.testing.assert_allclose(one_by_one, npi.survivors(data, 3, 2).lower(times), rtol=1e-12)


def test_pass_fail_trials_hold_at_all_times():
    curve = npi.survival(SERIES, {"a": npi.Trials(passed=8, failed=1), "b": [5]}, exact=True)
    assert list(curve.lower([0, 1])) == [Fraction(8, 10), Fraction(8, 20)]
    assert curve.upper(1) == Fraction(9, 10)
    assert tuple(npi.successes(npi.Trials(passed=0, failed=0), 3, 1)) == (0, 1)


@pytest.mark.parametrize(
    "law", [Weibull(4, 2), stats.weibull_min(2, scale=4), lambda t: math.exp(-t * t / 16)]
)
def test_a_known_law_mixes_with_data(law):
    with pytest.warns(Notice, match="no life data for b"):
        curve = npi.survival(SERIES, {"a": [1, "2+", 3]}, laws={"b": law, "a": 0.5})
    alone = npi.survivors([1, "2+", 3])
    assert curve.lower(2.5) == pytest.approx(alone.lower(2.5) * math.exp(-((2.5 / 4) ** 2)))
    assert not curve.is_step_function
    for side in ("lower", "upper"):
        area = integrate.quad(getattr(curve, side), 0, 40, points=[1, 2, 3])[0]
        assert getattr(curve.expected_life(), side) == pytest.approx(area, rel=1e-9)
    assert tuple(curve.quantile(0.01)) == pytest.approx((0, 4 * math.sqrt(-math.log(0.99))))
    assert curve.quantile(0.2).upper == 1


@pytest.mark.parametrize(
    ("law", "mean"),
    [
        (Exponential(1e-9), 1e9),
        (Lognormal(-20, 2), math.exp(-18)),
        (Weibull(3, 400, 50), 50 + 3 * math.gamma(1.0025)),
        (Weibull(1, 0.2), 120),
        (stats.pareto(0.9), math.inf),
    ],
)
def test_expected_life_finds_the_scale_of_a_law(law, mean):
    life = npi.survival(ONE, {}, laws={ONE.types[0]: law}).expected_life()
    assert tuple(life) == pytest.approx((mean, mean), rel=1e-7, abs=0)


def test_unlimited_expected_life_has_no_upper_bound():
    assert npi.survivors(np.arange(1.0, 901), 900).expected_life().upper == math.inf
    curve = npi.survival(PARALLEL, {"a": [1]}, laws={"b": Exponential(1)})
    assert curve.expected_life().upper == math.inf


def test_a_fixed_probability_stays_exact():
    curve = npi.survival(PARALLEL, {"a": [1, 2]}, laws={"b": 0.1}, exact=True)
    assert curve.failure_upper(0.5) == Fraction(1, 30)


def test_a_system_with_no_components():
    constant = Signature.from_counts((), np.array(1, dtype=object))
    assert npi.survival(constant, {}).lower([1, 2]).tolist() == [1, 1]


def test_decisions_include_ties():
    for units in range(1, 60):
        curve = npi.survivors(range(1, units + 1))
        assert curve.decide(0.5, Fraction(units, units + 1)).answer == "yes"
        assert curve.decide(1.5, Fraction(units, units + 1)).reason == "data"
    assert not npi.survivors(range(1, 10)).decide(0.5, 0.90000001)
    assert npi.survivors(range(1, 10)).decide(0.5, 0.9)


def test_a_requirement_of_certainty_is_not_met_by_rounding():
    curve = npi.survivors(range(1, 1001), 10, 1)
    assert curve.lower(0.5) == 1
    assert curve.decide(0.5, 1).answer == "undecided"


def test_an_unfinished_signature_is_told_from_too_little_data():
    bounds = SignatureBounds.from_cells({1: ("1/3", "2/3"), 2: 1}, sizes=[3])
    curve = npi.survival(bounds, [1, 2, 3, 4])
    poor, good = (npi.survival(end, [1, 2, 3, 4]) for end in (bounds.worst, bounds.best))
    assert (curve.lower(2.5), curve.upper(2.5)) == (poor.lower(2.5), good.upper(2.5))
    assert curve.inner(2.5) == (good.lower(2.5), poor.upper(2.5))
    edges = [0, curve.lower(2.5), *curve.inner(2.5), curve.upper(2.5), 1]
    decisions = [curve.decide(2.5, level) for level in np.convolve(edges, [0.5, 0.5], "valid")]
    assert [d.reason or d.answer for d in decisions] == [
        "yes",
        "signature",
        "data",
        "signature",
        "no",
    ]
    assert [d.is_final for d in decisions] == [True, False, True, False, True]
    assert "only more life data" in str(decisions[2])


def test_an_estimate_is_marked_in_all_that_follows():
    estimate = SignatureEstimate(("a",), np.array([0, 0.5, 1]), np.array([0, 0.03, 0]))
    curve = npi.survival(estimate, [1, 2])
    assert (curve.method, curve.is_estimate) == ("signature estimate", True)
    assert curve.standard_error(0.5) == pytest.approx(0.03 / 3)
    assert curve.expected_life(1).standard_error == pytest.approx(0.01)
    assert "estimate" in str(curve.quantile(0.5))
    assert curve.decide(0.5, curve.lower(0.5) - 0.02).reason == "sampling"
    assert str(curve.decide(0.5, 0.1)).startswith("yes (estimate)")


def test_the_time_limit_is_kept():
    with limits(time_limit=1e-9), pytest.raises(LimitError):
        npi.survivors([1, 2, 3]).steps()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: npi.survival("plant.xml", [1]), "needs a system or a signature"),
        (lambda: npi.survival(ONE, [1]).lower(-1), "a time is -1"),
        (lambda: npi.survival(ONE, [1]).lower([1, math.nan]), "a time is nan"),
        (lambda: npi.survival(ONE, [1]).decide(1, 95), "probability is 95"),
        (lambda: npi.survival(ONE, [1]).decide([1, 2], 0.5), "is a list"),
        (lambda: npi.survival(ONE, [1]).quantile(1), "probability is 1"),
        (lambda: npi.survival(ONE, [1]).expected_life(0), "horizon is 0"),
        (lambda: npi.survival(Signature.from_table([0.0, 1.0]), [1], exact=True), "exact sig"),
        (lambda: npi.survival(SERIES, {"a": [1]}, laws={"B": 0.1}), "Did you mean 'b'"),
        (lambda: npi.survival(SERIES, {"a": [1]}, laws={"b": 2}), "probability of 'b' is 2"),
        (lambda: npi.survival(SERIES, {"a": [1]}, laws={"b": "x"}), "is a str"),
        (lambda: npi.survival(SERIES, {"a": [1]}, laws={"b": stats.gamma}).lower(1), "no prob"),
        (lambda: npi.survival(SERIES, {"a": [1]}, laws={"b": Weibull(1, 2)}, exact=True), "fract"),
        (lambda: npi.survivors([1], 2, 3), "survivors is 3"),
        (lambda: npi.survivors([1], 2.5), "units is 2.5"),
        (lambda: npi.survivors([]), "empty"),
        (lambda: npi.survivors({"a": [1], "b": [2]}), "several types"),
        (lambda: npi.order_statistic([1], 0, 3), "rank is 0"),
        (lambda: npi.actuarial(npi.Trials(passed=1, failed=1)), "no times"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_each_bound_is_evaluated_once_for_all_its_values(monkeypatch):
    calls, evaluate = [], Table.__call__
    monkeypatch.setattr(Table, "__call__", lambda *given: calls.append(1) or evaluate(*given))
    curve = npi.survival(Signature.from_table([0, 1, 1]), [10, 20, 30])
    curve.lower([15, 25])[0] = 5  # the caller's array is its own
    assert curve.lower([25, 15]) == pytest.approx([0.4, 0.7])
    assert curve.failure_lower([15, 25]) == pytest.approx(1 - curve.upper([15, 25]))
    assert len(calls) == 2
    assert curve.decide(15, 0.8).reason == "data" and len(calls) == 4
    assert curve.lower(20) == pytest.approx(0.7) and band_values(curve, [20], True).lower[0] < 0.5
