"""Bounds on the difference between two designs that share types."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest
from questions_support import close, data_of, examples, random_case, survivor_ranges, system_named
from scipy.stats import betabinom

import survsig
from survsig import npi
from survsig.compiler.analysis.typed_diagram import TypedDiagram

pytestmark = pytest.mark.filterwarnings("ignore::survsig.Notice")


@examples("difference")
def test_worked_examples(case):
    a, b = system_named(case["A"]), system_named(case["B"])
    data = data_of(case) if case["id"] != "no-data" else {"A": ["1+"]}
    found = survsig.compare(a, b, data).difference(case["t"])
    assert (found.lower[0], found.upper[0]) == (close(case["lower"]), close(case["upper"]))
    if len(a.types) > 1:
        wide = npi.compare(TypedDiagram(a), TypedDiagram(b), data).difference(case["t"])
        assert wide.method == "subtraction"
        assert [wide.lower[0], wide.upper[0]] == list(map(close, case["by_subtraction"]))


def two_designs(seed):
    rng = random.Random(seed)
    (a, first), (b, second) = (random_case(rng, 4, types, 3) for types in (2, 2 + seed % 2))
    return survsig.signature(a), survsig.signature(b), first | second


@pytest.mark.parametrize("seed", range(16))
def test_against_ranks(seed):
    a, b, data = two_designs(seed)
    own = [dict(zip(s.types, s.sizes, strict=True)) for s in (a, b)]
    sizes = {kind: max(side.get(kind, 0) for side in own) for kind in sorted(data)}
    table, times = b.padded(sizes).values - a.padded(sizes).values, [3.5, 9.5, 25]
    found = survsig.compare(a, b, data).difference(times)
    for time, lower, upper in zip(times, found.lower, found.upper, strict=True):
        ranges = [survivor_ranges(data[kind], size, time) for kind, size in sizes.items()]
        boxes = [
            table[tuple(slice(x, y + 1) for x, y in box)] for box in itertools.product(*ranges)
        ]
        assert lower == pytest.approx(np.mean([box.min() for box in boxes]), abs=1e-13)
        assert upper == pytest.approx(np.mean([box.max() for box in boxes]), abs=1e-13)


@pytest.mark.parametrize("size", [900, 1200])
def test_so_many_ranges_that_they_come_in_batches_or_are_merged(size):
    """B gains for sure if both the least and the most survivors are enough for B alone."""
    up, a_needs, b_needs = np.arange(size + 1), size - 50, size - 500
    a, b = (survsig.Signature.from_table(1.0 * (up >= needs)) for needs in (a_needs, b_needs))
    found = survsig.compare(a, b, npi.Trials(passed=6, failed=2)).difference(1)
    most = up[b_needs:a_needs]
    truth = betabinom.pmf(most, size, 7, 2) @ betabinom.sf(b_needs - 1, most, 6, 1)
    assert found.lower[0] == pytest.approx(truth, rel=1e-9 if size == 900 else 1e-3)
    assert found.lower[0] < truth + 1e-9


def test_trials_and_tiny_differences():
    pair, triple = (survsig.Signature.from_table([0] + [1] * n) for n in (2, 3))
    n = 10**9
    found = survsig.compare(pair, triple, npi.Trials(passed=n, failed=0)).difference(1)
    # Of three units, at most two are in doubt for sure, and one of three pairs is A's.
    two, three = (
        Fraction(6 * n, (n + 1) * (n + 2) * (n + 3)),
        Fraction(6, (n + 1) * (n + 2) * (n + 3)),
    )
    assert (found.lower[0], found.upper[0]) == (0, close((two + three) / 3))
    assert found.better == ("undecided",)


def test_a_design_equals_itself_with_spare_parts():
    a, _, data = two_designs(0)
    padded = a.padded(dict.fromkeys(a.types, 7))
    assert survsig.compare(a, padded, data).difference([3.5, 9.5]).better == ("equal", "equal")


def test_bounds_on_a_signature_widen_the_result():
    one, data = survsig.Signature.from_table([0, 1]), list(range(1, 30))
    wide = survsig.compare(one, survsig.SignatureBounds.from_cells(sizes=[3]), data).difference(5.5)
    for table in ([0, 0, 0, 1], [0, 0, 1, 1], [0, 1, 1, 1]):
        found = survsig.compare(one, survsig.Signature.from_table(table), data).difference(5.5)
        assert wide.lower <= found.lower < found.upper <= wide.upper
