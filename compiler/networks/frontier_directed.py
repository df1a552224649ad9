"""The states of frontier search in a directed network.

A state is a row of bit masks over the slots. A slot's own mask holds the nodes from which its node
can be reached, and is `_REACHED` once it has been. After those come the needs, largest first: for
each terminal not yet reached, the nodes from which it can be. A bit is kept only while links into
its node are left, and a slot's mask only while links out of it are: the rest has no effect.
"""

import numpy as np

from survsig.compiler.diagrams.diagram import FAILS, WORKS
from survsig.compiler.diagrams.layers import FIRST_STATE
from survsig.compiler.kernels.hashing import intern_row
from survsig.compiler.kernels.jit import inline, kernel
from survsig.compiler.support.arrays import Ints

from .frontier_plan import ENTER, JOIN, MOST_DIRECTED_SLOTS, SOURCE, TERMINAL, Step

_REACHED = 1 << MOST_DIRECTED_SLOTS


def with_room(states: Ints, step: Step, slots: int) -> Ints:
    """The states with just enough columns for the needs that they may have during the step."""
    entering = np.count_nonzero(
        (step.operations[:, 0] == ENTER) & (step.operations[:, 2] == TERMINAL)
    )
    used = slots + np.count_nonzero(states[:, slots:].any(axis=0))
    if used + entering == states.shape[1]:
        return states
    return np.pad(states[:, :used], [(0, 0), (0, int(entering))])


@inline
def _apply(masks: Ints, operations: Ints, slots: int, works: int) -> bool:
    """Carry out the operations; False if a terminal has failed."""
    for index in range(len(operations)):
        kind, slot, other = operations[index, 0], operations[index, 1], operations[index, 2]
        if operations[index, 3] and not works:
            if kind == ENTER and other:
                return False
        elif kind == ENTER:
            masks[slot] = _REACHED if other == SOURCE else 1 << slot
            for at in range(slots, len(masks) * (other == TERMINAL)):
                if not masks[at]:
                    masks[at] = 1 << slot
                    break
        elif kind == JOIN:
            start = masks[slot]
            for at in range(len(masks)):
                if masks[at] >> other & 1:
                    masks[at] = _REACHED if start == _REACHED else masks[at] | start
    return True


@inline
def _settle(masks: Ints, step: Step, slots: int, open_bits: int) -> int:
    """Bring the state to its normal form. Return a terminal, or -1 if it is open."""
    is_supplied = not step.has_source
    for slot in range(len(step.ways_out)):
        masks[slot] = masks[slot] & open_bits if step.ways_out[slot] else 0
        is_supplied |= masks[slot] == _REACHED
    end = slots
    for at in range(slots, len(masks)):
        need = masks[at] & open_bits
        if masks[at] and not need:
            return FAILS
        masks[at] = 0
        is_implied = need in (0, _REACHED)
        for earlier in range(slots, end):
            is_implied |= not masks[earlier] & ~need
        if is_implied:
            continue
        # Drop the needs that this one implies, and put it in its place among the others.
        stop, end = end, slots
        for earlier in range(slots, stop):
            other, masks[earlier] = masks[earlier], 0
            if need & ~other:
                masks[end] = other
                end += 1
        place = end
        while place > slots and masks[place - 1] < need:
            masks[place] = masks[place - 1]
            place -= 1
        masks[place] = need
        end += 1
    if step.complete and end == slots:
        return WORKS
    return -1 if is_supplied else FAILS


@kernel
def expand(
    states: Ints, step: Step, slots: int, table: Ints, following: Ints, found: int, children: Ints
) -> int:
    """See `frontier_undirected.expand`."""
    open_bits = _REACHED
    for slot in range(len(step.ways_in)):
        open_bits |= (step.ways_in[slot] > 0) << slot
    masks = np.empty(states.shape[1], np.int64)
    for state in range(len(states)):
        for works in range(2):
            for at in range(len(masks)):
                masks[at] = states[state, at]
            survives = _apply(masks, step.operations, slots, works)
            child = _settle(masks, step, slots, open_bits) if survives else FAILS
            if child < 0:
                for at in range(len(masks)):
                    following[found, at] = masks[at]
                number = intern_row(following, found, table)
                found += number == found
                child = FIRST_STATE + number
            children[state, works] = child
    return found
