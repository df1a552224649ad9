"""Birnbaum's importance of every component in many cases, by one pass up and one pass down.

It is a difference, which floats may lose. So its rounding error is tracked, and a case where that
matters goes to `sensitivities`, which is slower and always accurate.
"""

from __future__ import annotations

import numpy as np

from survsig.compiler.diagrams.diagram import FAILS, WORKS, Diagram
from survsig.compiler.kernels.jit import Threads, kernel
from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.limits import budget

from .sensitivity import sensitivities

_MOST_LANES = 32
_LANE_BYTES = 200_000_000
_MOST_CANCELLED = 1e6  # the terms of a sum over the sum itself


def birnbaum(diagram: Diagram, survival: Floats, failure: Floats, weights: Floats) -> Floats:
    """A row per case, accurate enough for the sum of each row times that of `weights`."""
    cases, size = len(failure), 24 * diagram.nodes
    lanes = max(1, min(_MOST_LANES, _LANE_BYTES // size, cases))
    budget().reserve(size * lanes * min(budget().jobs, -(-cases // lanes)), "a pass over a diagram")
    found = np.zeros((2, diagram.components, cases))
    arrays = diagram.low, diagram.high, diagram.starts, diagram.tests, diagram.roots

    def run(start: int) -> None:
        rows = slice(start, start + lanes)
        given = np.stack([failure[rows].T, survival[rows].T], axis=1, dtype=np.float64).copy()
        slopes = np.zeros((len(diagram.tests), 2, given.shape[2]))
        _level_slopes(*arrays, given, slopes)
        found[:, :, rows] = _chained(diagram, slopes).swapaxes(0, 1)

    with Threads() as threads:
        threads.map(run, range(0, cases, lanes), "computing importance")
    values, terms = found[0].T, found[1].T
    is_lost = (weights * (terms - _MOST_CANCELLED * abs(values))).sum(axis=1) > 0
    for case in np.flatnonzero(is_lost):
        values[case] = sensitivities(diagram, survival[case], failure[case]).birnbaum
    return np.asarray(values)


def _chained(diagram: Diagram, slopes: Floats) -> Floats:
    """The chain rule, from the system's module down to the components."""
    outer = np.zeros((len(diagram.roots), *slopes.shape[1:]))
    outer[-1, 0] = 1.0
    found = np.zeros((diagram.components, *slopes.shape[1:]))
    for module in reversed(range(len(diagram.roots))):
        levels = slice(*diagram.module_starts[module : module + 2])
        own, tests, (factor, terms) = slopes[levels], diagram.tests[levels], outer[module]
        own[:, 1] = own[:, 1] * abs(factor) + abs(own[:, 0]) * terms
        own[:, 0] *= factor
        outer[~tests[tests < 0]], found[tests[tests >= 0]] = own[tests < 0], own[tests >= 0]
    return found


@kernel
def _level_slopes(
    low: Ints, high: Ints, starts: Ints, tests: Ints, roots: Ints, given: Floats, slopes: Floats
) -> None:
    """For each level: its slope within its module, and the size of the terms that cancel in it."""
    lanes = given.shape[2]
    chances, reach = np.zeros((len(low), 2, lanes)), np.zeros((len(low), lanes))
    for lane in range(lanes):
        chances[FAILS, FAILS, lane] = chances[WORKS, WORKS, lane] = 1.0
        for root in roots:
            reach[root, lane] = 1.0
    for level, test in enumerate(tests):
        own = given[test] if test >= 0 else chances[roots[~test]]
        for node in range(starts[level], starts[level + 1]):
            no, yes = low[node], high[node]
            for end in range(2):
                for lane in range(lanes):
                    chances[node, end, lane] = (
                        own[0, lane] * chances[no, end, lane]
                        + own[1, lane] * chances[yes, end, lane]
                    )
    for level in range(len(tests) - 1, -1, -1):
        own = given[tests[level]] if tests[level] >= 0 else chances[roots[~tests[level]]]
        for node in range(starts[level], starts[level + 1]):
            no, yes = low[node], high[node]
            for lane in range(lanes):
                flow = reach[node, lane]
                reach[no, lane] += flow * own[0, lane]
                reach[yes, lane] += flow * own[1, lane]
                more, less = chances[no, FAILS, lane], chances[yes, FAILS, lane]
                if more + less > 1:
                    more, less = chances[yes, WORKS, lane], chances[no, WORKS, lane]
                slopes[level, 0, lane] += flow * (more - less)
                slopes[level, 1, lane] += flow * (more + less)
