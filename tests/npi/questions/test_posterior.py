"""Priors and sets of priors."""

import random
from fractions import Fraction

import numpy as np
import pytest
from questions_support import close, data_of, examples, random_case, system_named
from scipy.stats import betabinom

import survsig
from survsig import InputError, npi
from survsig.compiler.analysis.typed_diagram import TypedDiagram

ONE = system_named("one")


def prior_of(case):
    return npi.Prior([float(Fraction(y)) for y in np.atleast_1d(case["y"])], case["n0"])


@examples("prior")
def test_worked_examples(case):
    found = survsig.survival(system_named(case["system"]), data_of(case), prior=prior_of(case))
    for side in ("lower", "upper"):
        expected = case.get(side) or case["survival"]
        assert getattr(found, side)(case["t"]) == close(expected, 1e-9)
    if "corners_only_lower" in case:
        assert found.lower(8) <= case["lower"] + 1e-12 < Fraction(case["corners_only_lower"])
    if case["id"] in ("agreement", "conflict"):
        assert found.conflict(8) == dict.fromkeys("AB", case["id"] == "conflict")


@pytest.mark.filterwarnings("ignore::survsig.Notice")
@examples("prior")
def test_with_no_table(case):
    system = system_named(case["system"])
    table, free = (
        survsig.survival(model, data_of(case), prior=prior_of(case))
        for model in (system, TypedDiagram(system))
    )
    time, slack = case["t"], 0.01 if np.ndim(case["n0"]) else 1e-12
    assert -1e-9 <= table.lower(time) - free.lower(time) <= slack
    assert -1e-9 <= free.upper(time) - table.upper(time) <= slack


@pytest.mark.parametrize("seed", range(20))
def test_against_a_grid_of_strengths(seed):
    rng = random.Random(seed)
    system, data = random_case(rng, events=7, most=3)
    signature, times = survsig.signature(system), [4.5, 12]
    means = {kind: sorted(rng.uniform(0.05, 0.95) for _ in range(2)) for kind in system.types}
    found = survsig.survival(
        signature, data, prior={k: npi.Prior(y, (0.3, 30)) for k, y in means.items()}
    )
    strengths = np.geomspace(0.3, 30, 300)
    for side, bounds in enumerate((found.lower(times), found.upper(times))):
        for time, bound in zip(times, bounds, strict=True):
            grid = signature.values
            for kind, size in zip(system.types, system.sizes, strict=True):
                alive, mean = sum(t > time for t in data[kind]), means[kind][side]
                shapes = strengths * mean + alive, strengths * (1 - mean) + len(data[kind]) - alive
                grid = np.tensordot(
                    grid, betabinom.pmf(np.arange(size + 1)[:, None], size, *shapes), (0, 0)
                )
            beyond = bound - grid.max() if side else grid.min() - bound
            assert -1e-12 <= beyond <= 2e-5


def test_tiny_failure_probabilities():
    parallel, n = survsig.Signature.from_table([0] + [1] * 10), 10**6
    found = survsig.survival(parallel, npi.Trials(passed=n, failed=0), prior="uniform")
    assert found.failure_upper(1) == close(np.prod([k / (n + 1 + k) for k in range(1, 11)]))
    assert found.decide(1, max_failure=1e-53) and not found.decide(1, max_failure=1e-54)


def test_censoring_is_taken_up_to_its_time_and_intervals_outside_them():
    found = survsig.survival(ONE, npi.Sample([9], [8], intervals=[(1, 3)]), prior="uniform")
    assert found.lower([1, 3, 8]) == pytest.approx([4 / 5, 3 / 5, 3 / 5])
    assert found.times.tolist() == [0, 1, 3, 8]
    for time in (2, 8.5):
        with pytest.raises(InputError, match="not known whether they outlast"):
            found.lower(time)


def test_priors_by_time():
    found = survsig.survival(ONE, [9], prior={"A": {1: npi.Prior(0.5, 1), 2: npi.Prior(0.9, 1)}})
    with pytest.warns(survsig.Notice, match="rises from the time 1 to 2"):
        assert found.lower(found.times) == pytest.approx([0.75, 0.95])
    with pytest.raises(InputError, match="no prior for 'A' at the time"):
        found.lower(1.5)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"prior": "uniform", "age": 1}, "age= has no meaning"),
        ({"prior": "uniform", "discrete": True}, "discrete= has no meaning"),
        ({"prior": {"B": npi.Prior(0.5, 1)}}, "no prior for 'A'"),
        ({"prior": 0.5}, "a prior is"),
        ({"prior": "uniform", "data": npi.Sample.from_table([5], [1], entry=[2])}, "late entry"),
    ],
)
def test_refusals(given, words):
    with pytest.raises(InputError, match=words):
        survsig.survival(ONE, **{"data": [3]} | given)


def test_an_estimate_decides_only_beyond_its_error():
    bridge, data = system_named("bridge"), {"A": [2, 9, 9], "B": [3, 9]}
    estimate = survsig.estimate_signature(bridge, samples=2000)
    exact, found = (survsig.survival(m, data, prior="uniform") for m in (bridge, estimate))
    assert found.is_estimate and abs(found.lower(5) - exact.lower(5)) < 4 * found.standard_error(5)
    assert found.decide(5, found.lower(5) - 1e-4).reason == "sampling"
    assert found.decide(5, exact.lower(5) - 0.1)
    vague = npi.Prior((0.6, 0.7), (1, 9))
    exact, found = (survsig.survival(m, data, prior=vague) for m in (bridge, estimate))
    assert found.lower(5) < exact.lower(5) + 0.01 and found.upper(5) > exact.upper(5) - 0.01
