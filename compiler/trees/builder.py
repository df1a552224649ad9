"""Building a module under one variable order, gate by gate, in slices of work that can race."""

from __future__ import annotations

import threading
from collections.abc import Mapping

import numpy as np

from survsig.compiler.diagrams.diagram import WORKS, Module
from survsig.compiler.kernels.jit import inline, kernel
from survsig.compiler.support.arrays import Ints

from .apply import (
    DONE,
    JOB_SIZE,
    NODES,
    OUT_OF_SPACE,
    PAIRS,
    ROOT,
    SLOTS_PER_ENTRY,
    TERMINALS,
    WIDTH,
    WORK,
    ascend,
    begin,
    descend,
)
from .wiring import Wiring

# `functions` has a row for each leaf, gate and partial result: where its nodes start, its root, its
# terminals, and how many operations still need it. A literal is twice a row, plus 1 if negated.
_START, _ROOT, _TERMINALS, _USES = range(4)
# What `job` holds beyond one operation. `_F` and `_G` are the literals of its operands.
_GATE, _PHASE, _QUEUED, _F, _G, _OPERATION, _USED, _JOB_SIZE = range(JOB_SIZE, JOB_SIZE + 8)
_BETWEEN, _DOWN, _UP = range(3)

_WORK_PER_OPERATION = 30
_FIRST_ROWS = 1 << 15
_MOST_ROWS = 2**31 - 1


class Room:
    """The bytes that builders may still take. They count them, as untouched pages do not show."""

    def __init__(self, size: int) -> None:
        self._left, self._lock = size, threading.Lock()

    def array(self, least: int, wanted: int, columns: int) -> Ints:
        """As many rows as wanted, or fewer if room is short. MemoryError if the least don't fit."""
        with self._lock:
            fitting = min(self._left // (4 * columns), _MOST_ROWS)
            if least > fitting:
                raise MemoryError
            array = np.empty((min(wanted, least + (fitting - least) // 8), columns), np.int32)
            self._left -= array.nbytes
        return array

    def limit_to(self, size: int) -> None:
        """Other work may have taken memory since the room was measured."""
        self._left = min(self._left, size)

    def free(self, *arrays: Ints) -> None:
        with self._lock:
            self._left += sum(array.nbytes for array in arrays)


class Builder:
    """One order's attempt at a module. `order` lists the leaves from the top down.

    Attributes
    ----------
    costs
        The work done in all when each operation was finished.
    """

    def __init__(
        self, wiring: Wiring, constants: Mapping[int, bool], room: Room, order: Ints
    ) -> None:
        self._wiring, self.order, self._room = wiring, order, room
        leaves, widest = len(order), int(np.diff(wiring.starts).max())
        self.costs = np.zeros(len(wiring.inputs) - len(wiring.thresholds), np.int64)
        self._job = np.zeros(_JOB_SIZE, np.int64)
        self._job[_USED] = 3 * leaves
        self._functions = np.zeros((len(wiring.uses) + len(wiring.inputs), 4), np.int64)
        self._functions[: len(wiring.uses), _USES] = wiring.uses
        self._functions[order, _START] = 3 * np.arange(leaves)[::-1]
        self._functions[:leaves, _ROOT] = [constants.get(leaf, 2) for leaf in wiring.leaves]
        self._functions[:leaves, _TERMINALS] = 2
        self._queue = np.empty((widest, 2), np.int64)
        self._outcomes = np.empty(widest + 2, np.int64)
        self._levels = np.zeros((leaves, 4), np.int64)
        rows = _FIRST_ROWS + 3 * leaves + 2 * widest
        # In one piece, so that either all are taken from the room or none.
        whole = room.array(7 * rows, 7 * rows, 1)
        self._nodes, self._requests = whole[: 6 * rows].reshape(2, rows, 3)
        self._slots = whole[6 * rows :]
        variables = self._nodes[: 3 * leaves].reshape(leaves, 3, 3)
        variables[:] = (-1, 0, 0), (-1, 1, 1), (0, 0, 1)
        variables[:, 2, 0] = np.arange(leaves)

    @property
    def work(self) -> int:
        """About the pairs of nodes visited so far, on the way down and up."""
        return int(self._job[WORK])

    @property
    def operations_done(self) -> int:
        return int(self._job[_OPERATION])

    @property
    def finished(self) -> bool:
        return self.operations_done == len(self.costs)

    def advance(self, work: int) -> None:
        """Do about this much more. MemoryError if the room does not suffice."""
        wiring, until = self._wiring, self.work + work
        while (
            _advance(
                *(wiring.thresholds, wiring.starts, wiring.inputs, self._functions, self._queue),
                *(self._outcomes, self._nodes, self._requests, self._slots.ravel(), self._levels),
                *(self.costs, self._job, until),
            )
            == OUT_OF_SPACE
        ):
            self._make_room()

    def close(self) -> None:
        self._room.free(self._nodes, self._requests, self._slots)
        del self._nodes, self._requests, self._slots

    def _make_room(self) -> None:
        job, room = self._job.tolist(), self._room
        if job[_PHASE] != _DOWN:
            self._compact()
        elif (slots := SLOTS_PER_ENTRY * job[WIDTH]) > len(self._slots):
            old, self._slots = self._slots, room.array(slots, 2 * slots, 1)
            room.free(old)
        else:
            rows = 2 * (job[PAIRS] + job[WIDTH])
            old, self._requests = self._requests, room.array(rows, 4 * rows, 3)
            self._requests[: 2 * job[PAIRS]] = old[: 2 * job[PAIRS]]
            room.free(old)

    def _compact(self) -> None:
        """Move the diagrams that are still needed, and the unfinished one, to a roomier array."""
        job, functions, old = self._job, self._functions, self._nodes
        leaves = len(self.order)
        live = leaves + np.flatnonzero((functions[leaves:, [_TERMINALS, _USES]] > 0).all(axis=1))
        sizes = np.maximum(functions[live, _ROOT] + 1, functions[live, _TERMINALS])
        begun, pairs = (int(job[at]) * (job[_PHASE] == _UP) for at in (NODES, PAIRS))
        kept = 3 * leaves + int(sizes.sum()) + begun
        least = kept + len(self._outcomes) + min(pairs, int(job[WIDTH]))
        self._nodes = self._room.array(least, max(len(old), 3 * (least + pairs)), 3)
        used = 3 * leaves
        self._nodes[:used] = old[:used]
        for start, size in zip(functions[live, _START].tolist(), sizes.tolist(), strict=True):
            self._nodes[used : used + size] = old[start : start + size]
            used += size
        self._nodes[used:kept] = old[job[_USED] : job[_USED] + begun]
        functions[live, _START], job[_USED] = 3 * leaves + np.cumsum(sizes) - sizes, used
        self._room.free(old)

    def module(self, tests: Ints) -> Module:
        """The finished diagram, given what each leaf tests. This closes the builder."""
        start, root = self._functions[len(self._wiring.uses) - 1, [_START, _ROOT]].tolist()
        nodes = self._nodes[start : start + root + 1]
        self.close()
        if root <= WORKS:
            return Module.constant(bool(root))
        heights, low, high = (nodes[:, column].copy() for column in range(3))
        widths = np.diff(np.searchsorted(heights, np.arange(len(tests) + 1, dtype=np.int32)))
        return Module(low, high, widths[widths > 0], tests[self.order[::-1]][widths > 0], root)


@kernel
def _advance(
    thresholds: Ints,
    starts: Ints,
    inputs: Ints,
    functions: Ints,
    queue: Ints,
    outcomes: Ints,
    nodes: Ints,
    requests: Ints,
    slots: Ints,
    levels: Ints,
    costs: Ints,
    job: Ints,
    until: int,
) -> int:
    """Join each gate's inputs two at a time, always the smallest, until the work is done."""
    while job[_GATE] < len(thresholds):
        gate = job[_GATE]
        count = starts[gate + 1] - starts[gate]
        is_vote = 0 < thresholds[gate] < count
        if job[_PHASE] == _BETWEEN:
            if job[_USED] + len(outcomes) > len(nodes):
                return OUT_OF_SPACE
            if not job[_QUEUED]:
                for at in range(count - 1, -1, -1):
                    literal = inputs[starts[gate] + at]
                    _sink(queue, at, count, _rank(functions, nodes, literal >> 1), literal)
                job[_QUEUED] = count
            job[_QUEUED] -= 1
            job[_F], last = queue[0, 1], job[_QUEUED]
            _sink(queue, 0, last, queue[last, 0], queue[last, 1])
            job[_G] = queue[0, 1]
        one, other = job[_F] >> 1, job[_G] >> 1
        f, g = _rows(functions, nodes, one), _rows(functions, nodes, other)
        table, result = outcomes[: functions[one, _TERMINALS] + 1], nodes[job[_USED] :]
        if job[_PHASE] == _BETWEEN:
            _fill_outcomes(table, thresholds[gate] if is_vote else 2, is_vote * (job[_QUEUED] - 1))
            if not thresholds[gate]:
                table[1], table[2] = 1, 0
            first, second = functions[one, _ROOT], functions[other, _ROOT]
            first, second = first ^ (job[_F] & (first < 2)), second ^ (job[_G] & (second < 2))
            begin(f, first, g, second, table, result, requests, levels, job)
            job[_PHASE] = _DOWN
            job[WORK] += _WORK_PER_OPERATION
        if job[_PHASE] == _DOWN:
            status = descend(
                f, job[_F] & 1, g, job[_G] & 1, table, requests, slots, levels, job, until
            )
            if status != DONE:
                return status
            job[_PHASE] = _UP
        status = ascend(result, requests, slots, levels, job, until)
        if status != DONE:
            return status
        job[_PHASE] = _BETWEEN
        functions[one, _USES] -= 1
        functions[other, _USES] -= 1
        made = len(levels) + (gate if job[_QUEUED] == 1 else len(thresholds) + job[_OPERATION])
        functions[made, _START], functions[made, _ROOT] = job[_USED], job[ROOT]
        functions[made, _TERMINALS] = job[TERMINALS]
        job[_USED] += job[NODES]
        costs[job[_OPERATION]] = job[WORK]
        job[_OPERATION] += 1
        if job[_QUEUED] == 1:
            job[_QUEUED] = 0
            job[_GATE] += 1
        else:
            functions[made, _USES] = 1
            # A vote's tally stays first, and takes in one input after another.
            rank = -1 if is_vote else _rank(functions, nodes, made)
            _sink(queue, 0, job[_QUEUED], rank, 2 * made)
    return DONE


@inline
def _rows(functions: Ints, nodes: Ints, row: int) -> Ints:
    start = functions[row, _START]
    return nodes[start : start + max(functions[row, _ROOT] + 1, functions[row, _TERMINALS])]


@kernel
def _fill_outcomes(outcomes: Ints, threshold: int, to_come: int) -> None:
    """Count up to the threshold, from the most votes that the inputs to come cannot save."""
    lost = max(0, threshold - to_come - 1)
    for total in range(len(outcomes)):
        outcomes[total] = min(max(total - (lost > 0), 0), threshold - lost)


@kernel
def _rank(functions: Ints, nodes: Ints, row: int) -> int:
    """Smaller diagrams come first, and of equal ones the lower."""
    root = functions[row, _ROOT]
    return int((root << 32) + nodes[functions[row, _START] + root, 0] + 1)


@kernel
def _sink(heap: Ints, at: int, size: int, rank: int, literal: int) -> None:
    """Put a literal in place of row `at` of a binary heap, and let it sink."""
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and heap[child + 1, 0] < heap[child, 0]
        if rank <= heap[child, 0]:
            break
        heap[at, 0], heap[at, 1] = heap[child, 0], heap[child, 1]
        at = child
    heap[at, 0], heap[at, 1] = rank, literal
