"""Intervals and late entry, against worked examples and against trying every placement."""

import pickle
import random
from fractions import Fraction
from itertools import product
from math import comb, prod

import numpy as np
import pytest

import survsig
from survsig import InputError, Notice, Signature, npi
from survsig.compiler.analysis.typed_diagram import TypedDiagram
from survsig.npi import Sample
from survsig.npi.components import intervals, late_entry, thinning
from survsig.npi.components.beta_binomial import thin

pytestmark = pytest.mark.filterwarnings("ignore::survsig.Notice")


def k_of(needed, size):
    return Signature.from_table([int(up >= needed) for up in range(size + 1)])


def at_least(ranks, needed, size):
    """By the moments of the product of Beta(r, 1)."""

    def moment(power):
        return Fraction(prod(ranks), prod(r + power for r in ranks))

    return sum(
        (-1) ** (j - needed) * comb(j - 1, needed - 1) * comb(size, j) * moment(j)
        for j in range(needed, size + 1)
    )


def entering(units):
    entry, times, failed = map(np.array, zip(*units, strict=True))
    return Sample.from_table(times, failed, 1 - failed, entry=entry)


INSPECTED = Sample(intervals=[(0, 100)] * 5 + [(100, 200)] * 5)
MIXED = Sample([2], [3, 7, 12, 12], intervals=[(0, 4), (1, 9), (6, 11)])
THIN_START = entering([(0, 10, 0), (2, 4, 1), (2, 6, 1), (2, 10, 0), (2, 10, 0)])
GAP = entering([(0, 2, 0), (0, 1, 1), (3, 6, 1), (3, 9, 0), (3, 9, 0)])


@pytest.mark.parametrize(
    ("data", "system", "age", "time", "lower", "upper"),
    [
        (INSPECTED, (1, 1), None, 99, "5/11", "1"),
        (INSPECTED, (1, 1), None, 100, "5/11", "6/11"),
        (INSPECTED, (1, 1), None, 150, "0", "6/11"),
        (INSPECTED, (1, 1), None, 200, "0", "1/11"),
        (INSPECTED, (1, 1), None, 201, "0", "1/11"),
        (INSPECTED, (2, 3), None, 99, "125/286", "1"),
        (["<10", "5+", "20+"], (1, 1), None, 15, "1/3", "3/4"),
        (MIXED, (2, 3), None, 10, "1439/5775", "119/165"),
        (THIN_START, (1, 1), 0, 7, "3/10", "2/3"),
        (THIN_START, (2, 3), 0, 7, "9/35", "5/7"),
        (THIN_START, (1, 1), 2, 7, "1/2", "2/3"),
        (GAP, (1, 1), 0, 7, "0", "1/2"),
        (GAP, (2, 3), 3, 7, "1/2", "4/5"),
    ],
)
def test_worked_examples(data, system, age, time, lower, upper):
    curve = npi.survival(k_of(*system), data, exact=True, age=age)
    assert (curve.lower(time), curve.upper(time)) == (Fraction(lower), Fraction(upper))


def test_intervals_give_the_envelope_of_all_placements():
    rng = random.Random(1)
    for _ in range(20):
        failures, censored = ([rng.randint(1, 5) for _ in range(rng.randint(0, 3))] for _ in "ab")
        spans = [sorted(rng.sample(range(6), 2)) for _ in range(rng.randint(1, 3))]
        system = k_of(rng.randint(1, 3), 3)
        curve = npi.survival(system, Sample(failures, censored, intervals=spans))
        times = np.arange(0, 6.1, 0.5)
        places = [[*np.arange(a + 0.25, b, 0.5), b] for a, b in spans]
        curves = [npi.survival(system, Sample([*failures, *p], censored)) for p in product(*places)]
        assert curve.lower(times) == pytest.approx(np.min([c.lower(times) for c in curves], axis=0))
        assert curve.upper(times) == pytest.approx(np.max([c.upper(times) for c in curves], axis=0))
        steps = curve.steps()
        assert steps.lower == pytest.approx(curve.lower(curve.times + 0.1))
        assert steps.upper == pytest.approx(curve.upper(curve.times + 0.1))


def ranks_with(units, start, time, place):
    """The factors if the imaginary unit fails at `place`. It is at risk until then."""

    def at_risk(age):
        return sum(1 for entry, end, _ in units if entry < age <= end)

    ranks = [at_risk(place)] if place <= time else []
    for age in {end for _, end, failed in units if failed and start < end <= time}:
        failing = sum(failed for _, end, failed in units if end == age)
        ranks += [at_risk(age) - i - int(place < age) for i in range(failing)]
    return ranks


def random_entries(rng, count, span):
    entries = [0, *(rng.randint(0, span) for _ in range(count))]
    return [(entry, entry + rng.randint(1, span), rng.randint(0, 1)) for entry in entries]


def test_late_entry_gives_the_worst_place_of_the_imaginary_unit():
    rng = random.Random(2)
    for _ in range(30):
        units, start = random_entries(rng, rng.randint(1, 25), 6), rng.randint(0, 2)
        system = rng.randint(1, 4), 4
        curve = npi.survival(k_of(*system), entering(units), exact=True, age=start)
        times = np.arange(start + 0.5, 10)
        for time, lower, upper in zip(times, curve.lower(times), curve.upper(times), strict=True):
            places = np.arange(start + 0.5, time + 0.1)
            assert lower == min(
                at_least(ranks_with(units, start, time, p), *system) for p in places
            )
            assert upper == at_least(ranks_with(units, start, time, 99), *system)
        assert list(curve.steps().lower) == list(curve.lower(curve.times + 0.1))


@pytest.mark.parametrize("long_life", [0, 1000])
def test_no_needed_candidate_is_pruned(long_life):
    units = random_entries(random.Random(3), 150, 60) + [(0, 45, 0)] * 3
    times = np.arange(0.5, 100)
    side = late_entry.with_late_entry(entering(units), 5, False, 0.0)[0]
    side.long_life, side.most_entries = long_life, 100
    for needed in (1, 3, 5):
        lower = side.counts(times, False)[needed:].sum(axis=0)
        for time in (20, 55, 70):
            each = [ranks_with(units, 0, time + 0.5, place) for place in times[: time + 1]]
            worst = min(at_least(ranks, needed, 5) for ranks in each)
            assert lower[time] == pytest.approx(float(worst), rel=1e-10)


@pytest.mark.parametrize("size", [1, 7, 100, 1000])
def test_columns_are_thinned_as_one_alone_is(size):
    a, b = np.array([0, 1, 3, 10**6, 5, 10**12, 9]), np.array([4, 2, 1, 30, 10**5, 2, 0])
    start = thin(np.eye(size + 1)[-1], 50, 3)
    found = thinning.thin_each(np.tile(start[:, None], a.size), a, b)
    for column, shapes in zip(found.T, zip(a, b, strict=True), strict=True):
        assert column == pytest.approx(thin(start, *shapes), rel=1e-10, abs=1e-140)


def test_a_whole_curve_of_intervals_agrees_with_its_single_times():
    rng = np.random.default_rng(4)
    starts = rng.uniform(0, 10, 900) * (rng.random(900) < 0.7)
    spans = np.stack([starts, starts + rng.uniform(0, 3, 900)], axis=1)
    sample = Sample(rng.uniform(0, 10, 50), rng.uniform(0, 14, 200), intervals=spans)
    curve = npi.survival(k_of(4, 9), sample)
    curve._upper.marginals[0].most_factors = 20_000
    steps = curve.steps()
    for index in range(0, curve.times.size - 1, 97):
        time = curve.times[index : index + 2].mean()
        assert steps.lower[index] == pytest.approx(curve.lower(time), rel=1e-10)
        assert steps.upper[index] == pytest.approx(curve.upper(time), rel=1e-10)


@pytest.mark.parametrize(("size", "units"), [(1, 400), (9, 600), (60, 1500)])
def test_power_sums_agree_with_thinning_even_in_the_tails(size, units):
    rng = np.random.default_rng(size)
    ends, counts = rng.uniform(1, 10, units), rng.integers(1, 4, units)
    failed = counts * (rng.random(units) < 0.7)
    since = ends * rng.choice([0, 0.6, 1], units)
    sample = Sample.from_table(ends, failed, counts - failed, since=since)
    times, found = np.sort(np.append(rng.uniform(0, 11, 30), rng.uniform(8, 8.3, 30))), []
    for most in (0, units):
        side = intervals.with_intervals(sample, size, False)[1]
        side.most_slots = most
        found.append(side.counts(times, False))
    assert not np.array_equal(*found)
    np.testing.assert_allclose(*found, rtol=1e-11)


def test_the_factors_that_serve_without_a_table():
    rng, crossings = random.Random(5), 0
    for trial in range(12):
        if trial:
            sample = entering(random_entries(rng, 30, 8) + [(0, 9, 0)] * 4)
            sides = late_entry.with_late_entry(sample, 6, False, 0.0)
        else:
            sides = intervals.with_intervals(MIXED, 6, False)
        for side, time, after in product(sides, range(1, 13), (False, True)):
            counts = np.eye(7)[-1]
            for a, b in zip(*side.factors(side.state(time, after)), strict=True):
                counts = thin(counts, a, b)
            excess = np.cumsum(counts - side.counts(np.array([float(time)]), after)[:, 0])
            assert excess.min() > -1e-12
            assert excess.max() < (0.1 if trial and side is sides[0] else 1e-12)
            crossings += excess.max() > 1e-12
    assert 0 < crossings < 60


@pytest.mark.parametrize("data", [MIXED, THIN_START])
def test_with_no_table(data):
    system = survsig.parse("component: a, b, c\nworks: a and (b or c)", types="one")
    table, free = survsig.survival(system, data), npi.survival(TypedDiagram(system), data)
    assert free.method != table.method
    for bound in ("lower", "upper"):
        assert getattr(free.steps(), bound) == pytest.approx(getattr(table.steps(), bound))


def test_quantiles_and_expected_life():
    curve = npi.survival(k_of(1, 1), INSPECTED, exact=True)
    assert tuple(curve.quantile(0.6))[:2] == (100, 200)
    life = curve.expected_life(200)
    assert (life.lower, life.upper) == (Fraction(500, 11), 100 + Fraction(600, 11))


def test_a_start_is_suggested_and_gaps_are_named():
    with pytest.warns(Notice, match="from 2 to 3.*age=3"):
        npi.survival(k_of(1, 1), GAP)
    old = entering([(5, 9, 1), (7, 12, 0), (7, 10, 1)])
    for age in (None, 4):
        with pytest.raises(InputError, match=r"(?s)before the age 5.*age=7"):
            npi.survival(k_of(1, 1), old, age=age)


@pytest.mark.parametrize(("data", "named"), [(MIXED, "interval"), (THIN_START, "late entry")])
def test_other_methods_refuse_by_name(data, named):
    one = k_of(1, 1)
    for question in (
        lambda: npi.survival(one, data, discrete=True),
        lambda: npi.survival(one, data, age=1, unknown_state=True),
        lambda: npi.actuarial(data),
        lambda: npi.conditional_step_survival(one, data),
    ):
        with pytest.raises(InputError, match=named):
            question()


def test_at_an_age_intervals_give_the_envelope_of_all_placements():
    system, others = k_of(2, 3), [1, "4+", "6+", 9, "12+"]
    data = Sample.from_table(
        [1, 4, 6, 9, 12, 3, 8],
        [1, 0, 0, 1, 0, 1, 1],
        [0, 1, 1, 0, 1, 0, 0],
        since=[1, 4, 6, 9, 12, 2, 3],
    )
    curve = npi.survival(system, data, age=3, exact=True)
    places = (3.5, 4.5, 5.5, 6.5, 8)
    placed = [npi.survival(system, [*others, 2.5, at], age=3, exact=True) for at in places]
    for time in (3, 3.75, 5, 7, 8.5, 10):
        assert curve.lower(time) == min(one.lower(time) for one in placed)
        assert curve.upper(time) == max(one.upper(time) for one in placed)


def test_intervals_go_with_neither_an_age_inside_nor_late_entry():
    with pytest.raises(InputError, match="an interval around that age"):
        npi.survival(k_of(1, 1), MIXED, age=1)
    both = Sample.from_table([5, 9], [1, 1], since=[3, 9], entry=[0, 2])
    with pytest.raises(InputError, match="late entry cannot be combined with interval"):
        npi.survival(k_of(1, 1), both)


def test_samples():
    assert MIXED.summary() == "4 failures (3 within intervals), 4 censored"
    assert GAP.summary() == "2 failures, 3 censored; 3 units entered late"
    assert GAP.beyond(2).has_late_entry and not GAP.beyond(3).has_late_entry
    assert pickle.loads(pickle.dumps(MIXED)) == MIXED != Sample([2], [3, 7, 12, 12])
    assert Sample(intervals=[(3, 3)]) == Sample([3]) == Sample.from_table([3], [1], entry=[0])
    for wrong in ({"since": [4]}, {"entry": [4]}, {"entry": [3]}, {"entry": [1, 1]}):
        with pytest.raises(InputError):
            Sample.from_table([3], [1], **wrong)
