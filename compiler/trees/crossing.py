"""Judging and improving a variable order without building anything.

Once some leaves are known, so are the gates above only those. The rest of the circuit hears of them
through the wires that cross from known nodes to unknown gates. It is enough to remember one end of
each such wire, so a level's width is about exponential in the fewest nodes that touch them all.
By König's theorem, that number is the size of a largest matching among the wires.
"""

from __future__ import annotations

import numpy as np

from survsig.compiler.kernels.jit import kernel
from survsig.compiler.support.arrays import Floats, Ints

from .wiring import Wiring

_GROWTH = 0.3  # of the logarithm of a level's width, for each matched wire
_MOVES_PER_LEAF = 4
_LONGEST_MOVE = 2_000
_WORTHWHILE = 0.005  # a sweep that lowers `log_size` by less is the last

# `state` has a column for each node. A known node may be matched to a gate, whose input it is. A
# gate stays visited once a search from it has failed, as all later ones would.
_UNKNOWN_INPUTS, _MATCHED_INPUT, _MATCHED_GATE, _VISITED = range(4)
_NONE = -1
_STACK, _SEEKERS, _QUEUE, _CAME_FROM = range(4)  # the rows of `scratch`


def _start(wiring: Wiring) -> tuple[Ints, Ints]:
    state = np.full((4, len(wiring.uses)), _NONE, np.int32)
    state[_UNKNOWN_INPUTS, len(wiring.leaves) :] = np.diff(wiring.starts)
    return state, np.zeros((4, 2 * len(wiring.uses)), np.int32)


def _crossings(wiring: Wiring, order: Ints) -> Ints:
    found = np.empty(len(order), np.int64)
    _learn(wiring.user_starts, wiring.users, *_start(wiring), order, 0, found)
    return found


def _log_size(crossings: Ints) -> float:
    return round(float(np.logaddexp.reduce(_GROWTH * crossings)), 6)


def estimated_log_size(wiring: Wiring, order: Ints) -> float:
    """A guess at the logarithm of the diagram's size. It compares the orders of one module."""
    return _log_size(_crossings(wiring, order))


class Search:
    """Improves an order by exchanging neighbouring runs of leaves, in slices of work that can race.

    Attributes
    ----------
    work
        So far, in units that take about as long as a builder's.
    """

    def __init__(self, wiring: Wiring, order: Ints, seed: int) -> None:
        self.order, self.work, self.finished = order.copy(), 0, False
        self._wiring, self._random = wiring, np.random.default_rng(seed)
        self._crossings = _crossings(wiring, order)
        self.log_size = _log_size(self._crossings)
        self._begin_sweep()

    def _begin_sweep(self) -> None:
        """Draw rows (start, middle, stop), by rising start. Short runs are the most likely."""
        leaves, random = len(self.order), self._random
        count, span = _MOVES_PER_LEAF * leaves, min(leaves, _LONGEST_MOVE)
        one = ((span / 2) ** random.random(count) ** 2).astype(np.int64)
        other = ((span - one) ** random.random(count)).astype(np.int64)
        start = (random.random(count) * (leaves - one - other + 1)).astype(np.int64)
        middle = start + np.where(random.random(count) < 0.5, one, other)
        moves = np.stack([start, middle, start + one + other], axis=1)
        self._moves, self._known = moves[np.argsort(start, kind="stable")], 0
        self._state = _start(self._wiring)
        excess = np.arange(len(self._wiring.uses)) - self._crossings.max()
        self._widths = np.exp(np.clip(_GROWTH * excess, -500, 500))

    def advance(self, work: int) -> None:
        wiring, until = self._wiring, self.work + work
        while self.work < until and not self.finished:
            moves = self._moves
            wires = (moves[:, 2] - moves[:, 0]) * len(wiring.inputs) // len(self.order)
            costs = np.cumsum(wires + len(wiring.uses) // 16)
            count = min(int(np.searchsorted(costs, until - self.work)) + 1, len(moves))
            _try_moves(
                *(wiring.user_starts, wiring.users, *self._state, self.order, self._known),
                *(self._crossings, self._widths, moves[:count]),
            )
            self.work += int(costs[count - 1])
            self._moves, self._known = moves[count:], int(moves[count - 1, 0])
            if not len(self._moves):
                before, self.log_size = self.log_size, _log_size(self._crossings)
                self.finished = self.log_size > before - _WORTHWHILE
                self._begin_sweep()


@kernel
def _try_moves(
    starts: Ints,
    users: Ints,
    state: Ints,
    scratch: Ints,
    order: Ints,
    known: int,
    crossings: Ints,
    widths: Floats,
    moves: Ints,
) -> None:
    """Make each move that narrows the levels which it touches. `state` is after `known` leaves."""
    trial, moved, found = np.empty_like(state), np.empty_like(order), np.empty_like(crossings)
    for move in range(len(moves)):
        start, middle, stop = moves[move, 0], moves[move, 1], moves[move, 2]
        size = crossings[known - 1] if known else 0
        size = _learn(starts, users, state, scratch, order[known:start], size, found)
        known = start
        for row in range(len(state)):
            for node in range(state.shape[1]):
                trial[row, node] = state[row, node]
        for at in range(stop - start):
            moved[at] = order[middle + at if middle + at < stop else middle + at - stop + start]
        _learn(starts, users, trial, scratch, moved[: stop - start], size, found)
        gain = 0.0
        for at in range(stop - start):
            gain += widths[crossings[start + at]] - widths[found[at]]
        if gain > 0:
            for at in range(stop - start):
                order[start + at], crossings[start + at] = moved[at], found[at]


@kernel
def _learn(
    starts: Ints, users: Ints, state: Ints, scratch: Ints, leaves: Ints, size: int, sizes: Ints
) -> int:
    """Take more leaves as known, and write down the size of the matching after each."""
    for at in range(len(leaves)):
        scratch[_STACK, 0], stacked, seeking = leaves[at], 1, 0
        while stacked:
            stacked -= 1
            node = scratch[_STACK, stacked]
            partner = state[_MATCHED_INPUT, node]
            if partner != _NONE:
                scratch[_SEEKERS, seeking], state[_MATCHED_GATE, partner] = partner, _NONE
                seeking += 1
                size -= 1
            scratch[_SEEKERS, seeking] = node
            seeking += 1
            for wire in range(starts[node], starts[node + 1]):
                state[_UNKNOWN_INPUTS, users[wire]] -= 1
                if not state[_UNKNOWN_INPUTS, users[wire]]:
                    scratch[_STACK, stacked] = users[wire]
                    stacked += 1
        for seeker in range(seeking):
            # Search breadth first for an augmenting path.
            source, done, queued, free = scratch[_SEEKERS, seeker], 0, 0, _NONE
            while source != _NONE:
                for wire in range(starts[source], starts[source + 1]):
                    gate = users[wire]
                    if state[_UNKNOWN_INPUTS, gate] and state[_VISITED, gate] == _NONE:
                        state[_VISITED, gate], scratch[_CAME_FROM, gate] = 1, source
                        scratch[_QUEUE, queued] = gate
                        queued += 1
                        if state[_MATCHED_INPUT, gate] == _NONE:
                            free = gate
                            break
                is_over = free != _NONE or done == queued
                source = _NONE if is_over else state[_MATCHED_INPUT, scratch[_QUEUE, done]]
                done += 1
            if free != _NONE:
                size += 1
                for visit in range(queued):
                    state[_VISITED, scratch[_QUEUE, visit]] = _NONE
            while free != _NONE:
                origin = scratch[_CAME_FROM, free]
                left = state[_MATCHED_GATE, origin]
                state[_MATCHED_INPUT, free], state[_MATCHED_GATE, origin] = origin, free
                free = left
        sizes[at] = size
    return size
