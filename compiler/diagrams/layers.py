"""Diagrams that grow from the top, a layer at a time, and their reduction."""

from dataclasses import dataclass, field

import numpy as np

from survsig.compiler.kernels.hashing import empty_table, first_slot, mixed
from survsig.compiler.kernels.jit import kernel
from survsig.compiler.support.arrays import Ints
from survsig.compiler.support.errors import LimitError
from survsig.compiler.support.limits import WAYS_OUT, budget

from .diagram import FAILS, WORKS, Module

FIRST_STATE = 2
"""A layer's states are numbered from here, after the terminals."""

_MOST_NODES = 2**31 - 1


@dataclass
class Layers:
    """For each layer from the top, what it tests and the two children of each of its states.

    The first layer has one state. Children are terminals or states of the next layer.
    """

    tests: list[int] = field(default_factory=list)
    children: list[Ints] = field(default_factory=list)
    states: int = 0

    def add(self, test: int, children: Ints) -> None:
        self.tests.append(test)
        self.children.append(children)
        self.states += len(children)
        if self.states > _MOST_NODES - FIRST_STATE:
            raise LimitError(f"the diagram has more than {_MOST_NODES:,} nodes", WAYS_OUT)

    def reduced(self) -> Module:
        widest = max(map(len, self.children))
        budget().reserve(8 * self.states + 32 * widest, "reducing the diagram")
        low, high = np.empty((2, self.states + 2), np.int32)
        low[:2] = high[:2] = FAILS, WORKS
        below = terminals = np.array([FAILS, WORKS], np.int32)
        counts = [2]
        for done, children in enumerate(reversed(self.children)):
            budget().tick("reducing the diagram", done, len(self.children))
            numbers = np.empty(FIRST_STATE + len(children), np.int32)
            numbers[:FIRST_STATE] = terminals
            table = empty_table(len(children))
            counts.append(_merge(children, below, table, low, high, counts[-1], numbers))
            below = numbers
        widths, tests = np.diff(counts), np.array(self.tests[::-1], np.int64)
        used, root = widths > 0, int(below[FIRST_STATE])
        return Module(low[: counts[-1]], high[: counts[-1]], widths[used], tests[used], root)


@kernel
def _merge(
    children: Ints, below: Ints, table: Ints, low: Ints, high: Ints, count: int, numbers: Ints
) -> int:
    """Make one node for each distinct pair of different children; return the new node count."""
    for state in range(len(children)):
        no, yes = below[children[state, 0]], below[children[state, 1]]
        if no == yes:
            numbers[FIRST_STATE + state] = no
            continue
        slot = first_slot(table, mixed(0, np.int64(no) << 32 | yes))
        while table[slot] and (low[table[slot]] != no or high[table[slot]] != yes):
            slot = (slot + 1) & (len(table) - 1)
        if not table[slot]:
            table[slot], low[count], high[count] = count, no, yes
            count += 1
        numbers[FIRST_STATE + state] = table[slot]
    return count
