"""The lower confidence bound."""

import itertools
import math

import pytest
from questions_support import EXAMPLES, close, system_named
from scipy.stats import beta, binom

import survsig
from survsig import InputError, npi
from survsig.compiler.analysis.typed_diagram import TypedDiagram

ONE = system_named("one")


@pytest.mark.parametrize("case", [case for case in EXAMPLES["confidence"] if "bound" in case])
def test_worked_examples(case):
    system = system_named(case["system"])
    counts = zip(system.types, case["n"], case["s"], strict=True)
    data = {kind: npi.Sample([1] * (n - s), [5] * s) for kind, n, s in counts}
    for model in (system, TypedDiagram(system)):
        assert survsig.survival(model, data).confidence_lower(5, 0.95) == close(case["bound"])


def test_coverage_by_summing_over_outcomes():
    series, n = survsig.signature(system_named("series-AB")), 6
    bounds = {}
    for passed in itertools.product(range(n + 1), repeat=2):
        data = {k: npi.Trials(passed=s, failed=n - s) for k, s in zip("AB", passed, strict=True)}
        bounds[passed] = npi.survival(series, data).confidence_lower(1, 0.9)
    for p in itertools.product((0.2, 0.5, 0.6, 0.8, 0.99), repeat=2):
        covered = [passed for passed, bound in bounds.items() if bound <= math.prod(p)]
        assert binom.pmf(covered, n, p).prod(axis=1).sum() >= 0.9


def test_only_units_known_to_outlast_the_time_count():
    sample = npi.Sample([5, 6], [4, 5], intervals=[(4, 7), (5, 7)])
    curve = survsig.survival(ONE, sample)
    assert curve.confidence_lower([5, 8]).tolist() == [close(beta.ppf(0.05, 3, 4)), 0]


def test_tiny_failure_probabilities():
    pair, n = survsig.Signature.from_table([0, 1, 1]), 10**12
    curve = npi.survival(pair, npi.Trials(passed=n, failed=0))
    assert curve.confidence_failure_upper(1) == close(math.expm1(math.log(0.05) / n) ** 2, 1e-9)


def test_a_yes_needs_the_confidence_bound():
    few, many = (survsig.survival(ONE, npi.Trials(passed=n, failed=0)) for n in (28, 29))
    assert few.decide(1, 0.9) and few.decide(1, 0.9, confidence=0.95).answer == "undecided"
    assert many.decide(1, 0.9, confidence=0.95)


def test_at_an_age_only_the_units_that_outlived_it_count():
    curve = survsig.survival(ONE, [1, 2, "2+", 4, "5+", 8, 9, "9+"], age=2)
    assert curve.confidence_lower(6, 0.9) == pytest.approx(beta.ppf(0.1, 3, 3))


def test_in_discrete_time_a_unit_censored_at_a_step_has_not_survived_it():
    curve = survsig.survival(ONE, [1, "2+", 2, 3, "3+", "4+"], discrete=True)
    expected = [beta.ppf(0.1, 3, 4), beta.ppf(0.1, 3, 4), beta.ppf(0.1, 1, 6), 0]
    assert curve.confidence_lower([1.5, 2, 3, 5], 0.9) == pytest.approx(expected)


def test_an_estimated_signature_gives_a_lower_bound_than_the_signature():
    system = survsig.parse("type u: a, b, c, d; works: (a | b) & (c | d)")
    data = npi.Trials(passed=40, failed=2)
    true = survsig.survival(system, data).confidence_lower(1, 0.9)
    rough = survsig.survival(survsig.estimate_signature(system, samples=20_000), data)
    assert 0.99 * true < rough.confidence_lower(1, 0.9) < true
    with pytest.raises(InputError, match=r"confidence of 0\.999 only"):
        rough.confidence_lower(1, 0.999)


@pytest.mark.filterwarnings("ignore::survsig.Notice")
@pytest.mark.parametrize(
    ("data", "given", "level", "words"),
    [
        ([3], {"age": 1, "unknown_state": True}, 0.9, "unknown_state="),
        ([3], {"age": 2.5}, 0.9, "before the age"),
        ([3], {}, 0.05, "the confidence is 0.05"),
        (npi.Sample.from_table([5, 6], [1, 1], entry=[0, 2]), {}, 0.9, "late entry"),
    ],
)
def test_refusals(data, given, level, words):
    with pytest.raises(InputError, match=words):
        survsig.survival(ONE, data, **given).confidence_lower(2, level)
