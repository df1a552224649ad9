"""How the system's failure probability depends on each component, for all of them at once.

The conditional probabilities are sums of non-negative terms. Their difference, the Birnbaum
importance, can be smaller than either by any factor, so it is computed apart, in fixed point with
as many digits as it turns out to need.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from survsig.compiler.diagrams.diagram import FAILS, WORKS, Diagram
from survsig.compiler.diagrams.schedule import schedule_of
from survsig.compiler.kernels.jit import inline, kernel
from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.limits import budget
from survsig.compiler.systems.probability import node_probabilities

_STAGE = "computing importance"
_NODES_PER_CALL = 1_000_000
_BITS = 26  # three digits hold any double's mantissa, and sums of their products fit in 64 bits
_BASE = 1 << _BITS
_DIGITS = (7, 16, 44)  # the last reaches below the smallest double
_MARGIN = 1e14  # by which a difference must exceed its rounding error


class Sensitivities(NamedTuple):
    """The system's failure probability; the same given each component's state; their difference."""

    failure: float
    if_failed: Floats
    if_working: Floats
    birnbaum: Floats


def sensitivities(diagram: Diagram, survival: Floats, failure: Floats) -> Sensitivities:
    """From each component's chances of working and of having failed."""
    chances = node_probabilities(diagram, survival, failure)
    is_module = diagram.tests < 0
    weights = np.empty((len(diagram.tests), 2))
    weights[is_module] = chances[diagram.roots[~diagram.tests[is_module]]]
    weights[~is_module] = np.stack([failure, survival], axis=1)[diagram.tests[~is_module]]
    reach, ends = _descend(diagram, weights, chances)
    slopes = _slopes(diagram, weights, reach)

    # The chain rule, from the system's module down to the components.
    total = min(float(chances[diagram.root, FAILS]), 1.0)
    given, birnbaum = np.full((diagram.components, 2), total), np.zeros(diagram.components)
    outer = {len(diagram.roots) - 1: (np.array([1.0, 0.0]), 1.0)}
    for module in reversed(range(len(diagram.roots))):
        if module not in outer:
            continue
        fails_given_end, factor = outer.pop(module)
        for level in range(diagram.module_starts[module], diagram.module_starts[module + 1]):
            test, slope = int(diagram.tests[level]), factor * slopes[level]
            if not slope:
                continue  # what does not matter leaves the failure probability exactly as it is
            if test < 0:
                outer[~test] = ends[level] @ fails_given_end, slope
            else:
                given[test], birnbaum[test] = ends[level] @ fails_given_end, slope
    given = np.minimum(given, 1.0)
    return Sensitivities(total, given[:, 0], given[:, 1], np.clip(birnbaum, -1.0, 1.0))


def _runs(diagram: Diagram) -> Iterator[tuple[int, int]]:
    """Consecutive ranges of levels, each quick to go through."""
    marks = np.searchsorted(diagram.starts, np.arange(0, diagram.nodes, _NODES_PER_CALL))
    cuts = np.union1d(marks, [len(diagram.tests)]).tolist()
    return itertools.pairwise(cuts)


def _descend(diagram: Diagram, weights: Floats, chances: Floats) -> tuple[Floats, Floats]:
    """The chance of reaching each node from its module's root; and for each level and each value
    of its test, the chances of the module's two ends."""
    budget().reserve(20 * diagram.nodes, "a pass over the diagram")
    levels, arrays = len(diagram.tests), (diagram.low, diagram.high, diagram.starts)
    bottom = np.repeat(diagram.module_starts[:-1], np.diff(diagram.module_starts))
    top = np.repeat(diagram.module_starts[1:], np.diff(diagram.module_starts))
    level_of = diagram.node_levels()
    reach = np.zeros(diagram.nodes)
    reach[diagram.roots] = 1.0
    ends, landed = np.zeros((levels, 2, 2)), np.zeros((levels, 2))
    for first, stop in reversed(list(_runs(diagram))):
        budget().tick(_STAGE)
        _spread(*arrays, level_of, bottom, top, first, stop, weights, chances, reach, landed, ends)
    return reach, ends


@kernel
def _spread(
    low: Ints,
    high: Ints,
    starts: Ints,
    level_of: Ints,
    bottom: Ints,
    top: Ints,
    first: int,
    stop: int,
    weights: Floats,
    chances: Floats,
    reach: Floats,
    landed: Floats,
    ends: Floats,
) -> None:
    """Go down the levels. A path that skips a level ends the same way whatever the level's test.

    `landed` holds a Fenwick tree per module: the paths along the edges seen so far, by the lowest
    level that the edge skips. So those that skip a level are a sum, with nothing taken away.
    """
    for level in range(stop - 1, first - 1, -1):
        floor = bottom[level]
        tree = landed[floor : top[level]]
        place = level - floor
        while place >= 0:
            for end in range(2):
                ends[level, 0, end] += tree[place, end]
                ends[level, 1, end] += tree[place, end]
            place = (place & (place + 1)) - 1
        for node in range(starts[level], starts[level + 1]):
            for value in range(2):
                child = high[node] if value else low[node]
                flow = reach[node] * weights[level, value]
                reach[child] += flow
                for end in range(2):
                    ends[level, value, end] += reach[node] * chances[child, end]
                place = max(level_of[child] + 1 - floor, 0)
                while place < level - floor:
                    for end in range(2):
                        tree[place, end] += flow * chances[child, end]
                    place |= place + 1


def _slopes(diagram: Diagram, weights: Floats, reach: Floats) -> Floats:
    """For each level, how much likelier its module is to end in `WORKS` if its test is true."""
    schedule = schedule_of(diagram)
    for digits in _DIGITS:
        budget().reserve(4 * digits * schedule.slots, "a pass over the diagram")
        values = np.zeros((schedule.slots, digits), np.int32)
        values[WORKS, 0] = 1
        sums = np.zeros((len(diagram.tests), 2))
        for first, stop in _runs(diagram):
            budget().tick(_STAGE)
            _differences(schedule.steps, schedule.starts, first, stop, weights, reach, values, sums)
        error = math.ldexp(4 * len(diagram.tests) * _MARGIN, -_BITS * (digits - 1))
        if (abs(sums[:, 0]) >= error * sums[:, 1]).all():
            break
    return sums[:, 0]


@kernel
def _differences(
    steps: Ints,
    starts: Ints,
    first: int,
    stop: int,
    weights: Floats,
    reach: Floats,
    values: Ints,
    sums: Floats,
) -> None:
    """Go up the levels. A row of `values` is a node's chance of ending in `WORKS`, in digits.

    A row of `sums` gets a level's slope and the chance of reaching the level.
    """
    digits = values.shape[1]
    gap, factor = np.zeros(digits + 4, np.int64), np.empty(3, np.int64)
    for level in range(first, stop):
        # The smaller weight is the accurate one. The larger is taken to be exactly its complement.
        rare = int(weights[level, 1] < weights[level, 0])
        shift = _split(weights[level, rare], factor)
        for node in range(starts[level], starts[level + 1]):
            usual, other, own = steps[node, 1 - rare], steps[node, rare], steps[node, 2]
            for place in range(digits):
                gap[place + 2] = values[other, place] - values[usual, place]
            sums[level, 0] += (2 * rare - 1) * reach[node] * _as_float(gap, digits)
            sums[level, 1] += reach[node]
            carry = 0
            for place in range(digits + 1, -1, -1):
                if place >= shift:
                    for term in range(3):
                        carry += factor[term] * gap[place - shift - term + 2]
                if place < digits:
                    carry += values[usual, place]
                    values[own, place] = carry & (_BASE - 1) if place else carry
                carry >>= _BITS


@inline
def _split(number: float, factor: Ints) -> int:
    """Put a number's three leading digits into `factor`, and return the place of the first."""
    shift = 0
    while 0 < number < 1:
        number *= _BASE
        shift += 1
    for term in range(3):
        factor[term] = int(number)
        number = (number - factor[term]) * _BASE
    return shift


@inline
def _as_float(gap: Ints, digits: int) -> float:
    """The value of signed digits. Going from the first keeps their cancellation exact."""
    total, place = 0.0, 0
    while place < digits and abs(total) < 2.0**60:
        total = total * _BASE + gap[place + 2]
        place += 1
    return math.ldexp(total, -_BITS * (place - 1))
