"""The states of frontier search in an undirected network.

A state says which of the frontier's nodes are joined, and which of those groups hold a terminal.
It has a byte per slot, packed into words: 0 for an empty slot or a failed node, or else the group's
label. That is 1 + the slot of the member that stays longest, so that equal states have equal bytes;
plus `TERMINAL` if the group holds one.

States are worked on in blocks, one operation at a time and with a row per word. Such loops have no
branch to guess wrongly, and wait for many reads from memory at once.
"""

import numpy as np

from survsig.compiler.diagrams.diagram import FAILS, WORKS
from survsig.compiler.diagrams.layers import FIRST_STATE
from survsig.compiler.kernels.hashing import first_slot, mixed
from survsig.compiler.kernels.jit import inline, kernel
from survsig.compiler.support.arrays import Ints

from .frontier_plan import ENTER, LEAVE, TERMINAL, Step

_EACH_BYTE = 0x0101010101010101
_LOW_BITS = 0x7F7F7F7F7F7F7F7F
_BLOCK = 256
_OPEN = -1


@inline
def _matches(word: int, labels: int) -> int:
    """255 in each byte in which the two words agree, and 0 in the others."""
    differs = word ^ labels
    ones = ~((differs & _LOW_BITS) + _LOW_BITS | differs) >> 7 & _EACH_BYTE
    return (ones << 8) - ones


@kernel
def _join(block: Ints, ends: Ints, operation: Ints, leaving: Ints, spare: Ints) -> None:
    """Give the groups of two slots one label. If that joins all terminals, the state works."""
    slot, other, complete = operation[1], operation[2], operation[4]
    ones, others, joined, apart = spare[0], spare[1], spare[2], spare[3]
    first, second = block[slot >> 3], block[other >> 3]
    for at in range(len(ends)):
        one, two = first[at] >> 8 * (slot & 7) & 255, second[at] >> 8 * (other & 7) & 255
        both = -((one != 0) & (two != 0) & (one != two))
        one, two = one & both, two & both
        longer = leaving[np.uint64(one & 127)] > leaving[np.uint64(two & 127)]
        ones[at], others[at] = one * _EACH_BYTE, two * _EACH_BYTE
        joined[at] = ((one if longer else two) | (one | two) & TERMINAL) * _EACH_BYTE
        apart[at] = ~(one & two) & TERMINAL
    for word in range(len(block)):
        words = block[word]
        for at in range(len(ends)):
            members = _matches(words[at], ones[at]) | _matches(words[at], others[at])
            apart[at] |= words[at] & ~members & ~_LOW_BITS
            words[at] = words[at] & ~members | joined[at] & members
    for at in range(len(ends) * complete):
        ends[at] = WORKS if (ends[at] == _OPEN) & (apart[at] == 0) else ends[at]


@kernel
def _forget(block: Ints, slot: int, partner: int, others: Ints) -> None:
    """Empty the group that `slot` leads, if it has no terminal and no member but `partner`."""
    labels = (slot + 1) * _EACH_BYTE
    for at in range(len(others)):
        others[at] = 0
    for word in range(len(block)):
        words = block[word]
        pair = (slot >> 3 == word) * 255 << 8 * (slot & 7)
        pair |= (partner >> 3 == word) * 255 << 8 * (partner & 7)
        for at in range(len(others)):
            others[at] |= _matches(words[at], labels) & ~pair
    for member in (slot, partner):
        words, byte = block[member >> 3], 255 << 8 * (member & 7)
        for at in range(len(others)):
            is_idle = (others[at] == 0) & (words[at] & byte == labels & byte)
            words[at] = words[at] & ~byte if is_idle else words[at]


@kernel
def _apply(block: Ints, ends: Ints, step: Step, works: int, leaving: Ints, spare: Ints) -> None:
    """Carry out a layer's operations in place. `ends` gets each state's terminal, or `_OPEN`."""
    operations = step.operations
    for at in range(len(ends)):
        ends[at] = _OPEN
    for index in range(len(operations)):
        kind, slot, other = operations[index, 0], operations[index, 1], operations[index, 2]
        words, shift = block[slot >> 3], 8 * (slot & 7)
        if operations[index, 3] and not works:
            for at in range(len(ends) if kind == ENTER and other else 0):
                ends[at] = FAILS if ends[at] == _OPEN else ends[at]
        elif kind == ENTER:
            for at in range(len(ends)):
                words[at] |= slot + 1 + other << shift
        elif kind == LEAVE:
            for at in range(len(ends)):
                is_cut_off = words[at] >> shift & 255 == slot + 1 + TERMINAL
                ends[at] = FAILS if is_cut_off & (ends[at] == _OPEN) else ends[at]
                words[at] &= ~(255 << shift)
        else:
            _join(block, ends, operations[index], leaving, spare)
    for index in range(len(step.idle)):
        _forget(block, step.idle[index, 0], step.idle[index, 1], spare[0, : len(ends)])


@kernel
def _look_up(block: Ints, table: Ints, following: Ints, slots: Ints, known: Ints) -> None:
    """Each state's first slot in the table, and the entry there if that is the same state, or 0."""
    for at in range(len(slots)):
        slots[at] = 0
    for word in range(len(block)):
        for at in range(len(slots)):
            slots[at] = mixed(slots[at], block[word, at])
    for at in range(len(slots)):
        slots[at] = first_slot(table, slots[at])
        known[at] = table[np.uint64(slots[at])]
    for word in range(len(block)):
        for at in range(len(slots)):
            known[at] *= following[np.uint64(max(known[at] - 1, 0)), word] == block[word, at]


@kernel
def expand(
    states: Ints, step: Step, table: Ints, following: Ints, found: int, children: Ints
) -> int:
    """Find each state's two children, adding new ones to `following`; return how many it has."""
    words, room = states.shape[1], min(_BLOCK, len(states))
    blocks, spare = np.empty((2, words, room), np.int64), np.empty((4, room), np.int64)
    facts = np.empty((3, 2, room), np.int64)
    ends, slots, known = facts[0], facts[1], facts[2]
    leaving = np.zeros(8 * words + 1, np.int64)  # by label
    for slot in range(len(step.leaving)):
        leaving[slot + 1] = step.leaving[slot]
    for start in range(0, len(states), room):
        count = min(room, len(states) - start)
        for works in range(2):
            block = blocks[works]
            for word in range(words):
                for at in range(count):
                    block[word, at] = states[np.uint64(start + at), word]
            _apply(block, ends[works, :count], step, works, leaving, spare)
            _look_up(block, table, following, slots[works, :count], known[works, :count])
        for at in range(count):
            for works in range(2):
                entry, slot = known[works, at], slots[works, at]
                while not entry and ends[works, at] == _OPEN:
                    entry, differs = table[np.uint64(slot)], 0
                    if entry:
                        for word in range(words):
                            differs |= following[entry - 1, word] ^ blocks[works, word, at]
                        entry, slot = entry * (differs == 0), (slot + 1) & (len(table) - 1)
                    else:
                        for word in range(words):
                            following[found, word] = blocks[works, word, at]
                        found += 1
                        entry = table[np.uint64(slot)] = found
                end = ends[works, at]
                children[start + at, works] = FIRST_STATE + entry - 1 if end == _OPEN else end
    return found
