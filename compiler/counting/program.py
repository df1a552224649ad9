"""A diagram as a list of steps for modular evaluation, in an order that suits the cache.

Level by level, a wide diagram's values have left the cache before they are used. So a band of
levels is done together. Nodes of the band that lead to the same node below it, when all their
components work, share most of their descendants. They are computed in one go, right after those.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from survsig.compiler.diagrams.diagram import WORKS, Diagram
from survsig.compiler.kernels.jit import kernel
from survsig.compiler.support.arrays import Ints
from survsig.compiler.support.limits import budget

LOW, HIGH, WEIGHT, OWN = range(4)
FIRST_TYPE = 2
"""The slots after the terminals' hold the chance that a component of each type works."""

_BAND = 4  # levels
_NARROW = 600  # nodes a level, which stay in the cache anyway
_NODES_PER_CALL = 1_000_000
_CACHED_SLOTS = 1500
_LEAST_LEAD, _LEAD = 4, 120  # steps from fetching a slot to its use


class Program(NamedTuple):
    """Steps on slots. A slot is reused once its node is needed no more.

    Attributes
    ----------
    steps
        For each inner node, the slots of its two children, of what it tests, and of itself.
    fetches
        For every other step, a slot that will soon be needed and has left the cache. Empty if
        all slots fit there.
    """

    steps: Ints
    fetches: Ints
    root: int
    slots: int


def program_of(
    diagram: Diagram,
    axes: Ints,
    types: int,
    narrow: int = _NARROW,
    cached_slots: int = _CACHED_SLOTS,
) -> Program:
    low, high, starts, roots = diagram.low, diagram.high, diagram.starts, diagram.roots
    budget().reserve(34 * diagram.nodes, "a pass over the diagram")
    steps = np.empty((diagram.nodes - 2, 4), np.int32)
    users, slot_of, free = np.zeros((3, diagram.nodes), np.int32)
    _count_users(low, high, users)
    users[roots] = users[:2] = -1  # these keep their slots
    slot_of[WORKS] = WORKS
    # For each level, a type's slot or the complement of a module's root.
    tests, is_module = diagram.tests.copy(), diagram.tests < 0
    tests[~is_module] = FIRST_TYPE + axes[tests[~is_module]]
    tests[is_module] = ~roots[~tests[is_module]]
    spare, slots = 0, FIRST_TYPE + types
    for first, stop, is_wide in _bands(starts.tolist(), narrow):
        budget().tick("planning the count", starts[first], diagram.nodes)
        start, end = int(starts[first]), int(starts[stop])
        tested = np.repeat(tests[first:stop], np.diff(starts[first : stop + 1]))
        order = _together(low, high, tested, start) if is_wide else np.arange(start, end)
        spare, slots = _allocate(
            low, high, tested, start, order, (users, slot_of, free), spare, slots, steps
        )
    fetches = _fetches(steps, slots) if slots > cached_slots else np.zeros(0, np.int32)
    return Program(steps, fetches, int(slot_of[diagram.root]), slots)


def _bands(starts: list[int], narrow: int) -> Iterator[tuple[int, int, bool]]:
    """Ranges of levels, and whether they are wide. Narrow ones are joined."""
    levels, waiting = len(starts) - 1, 0
    for first in range(0, levels, _BAND):
        stop = min(first + _BAND, levels)
        if starts[stop] - starts[first] > _BAND * narrow:
            if waiting < first:
                yield waiting, first, False
            yield first, stop, True
            waiting = stop
        elif stop == levels or starts[stop] - starts[waiting] > _NODES_PER_CALL:
            yield waiting, stop, False
            waiting = stop


@kernel
def _count_users(low: Ints, high: Ints, users: Ints) -> None:
    for node in range(2, len(low)):
        users[low[node]] += 1
        users[high[node]] += 1


@kernel
def _together(low: Ints, high: Ints, tested: Ints, start: int) -> Ints:
    """The nodes of the band that begins at `start`, each after those that it needs."""
    count = len(tested)
    # A node's turn is the place of the node that it leads to below the band; 0 for a terminal.
    turns = np.empty(count, np.int32)
    for at in range(count):
        turn = 0
        for child in (low[start + at], high[start + at]):
            own = turns[child - start] if child >= start else max(child - start + count, 1)
            turn = own if child > WORKS and own else turn
        turns[at] = turn
    due, places = np.full(count, count, np.int32), np.zeros(count + 2, np.int32)
    for at in range(count - 1, -1, -1):
        if due[at] == count:
            due[at] = min(turns[at], count - 1)
        for needed in (np.int64(low[start + at]), np.int64(high[start + at]), ~tested[at]):
            if needed >= start:
                due[needed - start] = min(due[needed - start], due[at])
        places[due[at] + 1] += 1
    for turn in range(count):
        places[turn + 1] += places[turn]
    order = np.empty(count, np.int64)
    for at in range(count):
        order[places[due[at]]] = start + at
        places[due[at]] += 1
    return order


@kernel
def _allocate(
    low: Ints,
    high: Ints,
    tested: Ints,
    start: int,
    order: Ints,
    books: tuple[Ints, Ints, Ints],
    spare: int,
    slots: int,
    steps: Ints,
) -> tuple[int, int]:
    """Write the steps. A node takes the slot that was freed last, which is still in the cache."""
    users, slot_of, free = books
    for at, node in enumerate(order):
        step, test = start - 2 + at, tested[node - start]
        for side in range(2):
            child = high[node] if side else low[node]
            steps[step, side] = free[spare] = slot_of[child]
            users[child] -= users[child] > 0
            spare += users[child] == 0
        steps[step, WEIGHT] = test if test >= 0 else slot_of[~test]
        if spare:
            spare -= 1
            slot_of[node] = free[spare]
        else:
            slot_of[node] = slots
            slots += 1
        steps[step, OWN] = slot_of[node]
    return spare, slots


@kernel
def _fetches(steps: Ints, slots: int) -> Ints:
    """Slots are needed in bursts, but memory delivers at a steady pace: spread the fetches out."""
    fetches = np.zeros(len(steps) // 2 + 1, np.int32)
    used = np.full(slots, -_CACHED_SLOTS, np.int32)
    free = 0  # the first place that no fetch has taken
    for at in range(len(steps)):
        for column in (LOW, HIGH, OWN):
            slot = steps[at, column]
            free = max(free, (at - _LEAD) // 2)
            if at - used[slot] >= _CACHED_SLOTS and 2 * free < at - _LEAST_LEAD:
                fetches[free] = slot
                free += 1
            used[slot] = at
    return fetches
