"""Reusing memory in a pass over a diagram, so that many cases at once still fit in the cache."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from survsig.compiler.kernels.jit import kernel
from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.limits import budget

from .diagram import WORKS, Diagram


class Schedule(NamedTuple):
    """A diagram with slots in place of nodes. A slot is reused once its node is needed no more.

    Attributes
    ----------
    steps
        For each node, the slots of its low child, its high child and itself.
    tests
        For each level, a component's index, or the complement of the slot of a module's root.
    """

    steps: Ints
    starts: Ints
    tests: Ints
    root: int
    slots: int


_SCHEDULES: WeakKeyDictionary[Diagram, Schedule] = WeakKeyDictionary()


def schedule_of(diagram: Diagram) -> Schedule:
    if diagram not in _SCHEDULES:
        budget().reserve(20 * diagram.nodes, "a pass over the diagram")
        steps = np.zeros((diagram.nodes, 3), np.int32)
        slots = _allocate(diagram.low, diagram.high, diagram.roots, steps)
        tests = diagram.tests.copy()
        tests[tests < 0] = ~steps[diagram.roots[~tests[tests < 0]], 2]
        _SCHEDULES[diagram] = Schedule(
            steps, diagram.starts, tests, int(steps[diagram.root, 2]), slots
        )
    return _SCHEDULES[diagram]


def aligned(size: int) -> Floats:
    """Zeros that start on a cache line: a vector that straddles two costs twice as much."""
    spare = np.zeros(size + 8)
    start = -spare.ctypes.data % 64 // 8
    return spare[start : start + size]


@kernel
def _allocate(low: Ints, high: Ints, roots: Ints, steps: Ints) -> int:
    last_user = np.zeros(len(low), np.int32)
    for node in range(2, len(low)):
        last_user[low[node]] = last_user[high[node]] = node
    for root in roots:
        last_user[root] = 0
    last_user[0] = last_user[WORKS] = 0
    steps[WORKS, 2] = WORKS
    free = np.empty(len(low), np.int32)
    spare, slots = 0, 2
    for node in range(2, len(low)):
        for side in range(2):
            child = high[node] if side else low[node]
            steps[node, side] = steps[child, 2]
            if last_user[child] == node:
                last_user[child] = 0
                free[spare] = steps[child, 2]
                spare += 1
        if spare:
            spare -= 1
            steps[node, 2] = free[spare]
        else:
            steps[node, 2] = slots
            slots += 1
    return slots
