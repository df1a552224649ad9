"""Rudell's sifting: each level in turn is moved through the diagram, and left where it is best."""

from __future__ import annotations

import math

import numpy as np

from survsig.compiler.diagrams.diagram import WORKS, Diagram, Module
from survsig.compiler.kernels.hashing import empty_table, first_slot
from survsig.compiler.kernels.jit import inline, kernel
from survsig.compiler.support.arrays import Ints
from survsig.compiler.support.limits import budget

STAGE = "shrinking the diagram"

_WORTH_SIFTING = 200  # nodes
_MOST_LEVELS = 1_000  # only the widest are moved
_MOST_GROWTH = 1.2
_WORTHWHILE = 0.8  # a round that leaves more than this share of the nodes is the last
_WORK_PER_TICK = 2_000_000

# The columns of a node. `_NEXT` links the nodes of a level, and likewise the free rows.
_LABEL, _LOW, _HIGH, _PARENTS, _NEXT = range(5)
# The columns of a level, by rising height. Its label is its first height.
_FIRST, _WIDTH = 1, 2
_SIZE, _FREE, _HEIGHT, _BEST_SIZE, _BEST_HEIGHT = range(5)


def sifted(diagram: Diagram, least_nodes: int = _WORTH_SIFTING) -> Diagram:
    """The same function, usually with far fewer nodes. Modules up to `least_nodes` stay."""
    modules = []
    for number, root in enumerate(diagram.roots.tolist()):
        first, last = diagram.module_starts[number : number + 2]
        starts = diagram.starts[first : last + 1]
        offset = int(starts[0]) - 2
        low, high = (
            np.concatenate([[0, 1], np.where(own > WORKS, own - offset, own)], dtype=np.int32)
            for own in (diagram.low[starts[0] : starts[-1]], diagram.high[starts[0] : starts[-1]])
        )
        root -= offset * (root > WORKS)
        module = Module(low, high, np.diff(starts), diagram.tests[first:last], root)
        while len(module.low) > max(least_nodes, 2 + len(module.tests)):
            before, module = len(module.low), _Sifter(module).run()
            if len(module.low) > _WORTHWHILE * before:
                break
        modules.append(module)
    return Diagram.of(diagram.components, modules)


class _Sifter:
    def __init__(self, module: Module) -> None:
        self._module, count = module, len(module.low)
        budget().reserve(48 * count, STAGE)
        stops = 2 + np.cumsum(module.widths)
        self._levels = np.stack([np.arange(len(stops)), stops - module.widths, module.widths], 1)
        self._nodes = nodes = np.empty((count, 5), np.int32)
        nodes[:, _LABEL] = np.repeat(np.arange(-1, len(stops)), [2, *module.widths])
        nodes[:, _LOW], nodes[:, _HIGH] = module.low, module.high
        nodes[:, _PARENTS] = np.bincount(nodes[:, _LOW : _HIGH + 1].ravel(), minlength=count)
        nodes[module.root, _PARENTS] += 1
        nodes[:, _NEXT] = np.arange(1, count + 1)
        nodes[stops - 1, _NEXT] = 0
        self._state = np.array([count, 0, 0, 0, 0], np.int64)
        self._slots = empty_table(0)

    def run(self) -> Module:
        state, top = self._state, len(self._levels) - 1
        labels = np.argsort(-self._module.widths, kind="stable")[:_MOST_LEVELS]
        for done, label in enumerate(labels):
            height = int(np.flatnonzero(self._levels[:, _LABEL] == label)[0])
            state[[_HEIGHT, _BEST_HEIGHT, _BEST_SIZE]] = height, height, state[_SIZE]
            nearer = 0 if 2 * height < top else top
            self._move(nearer, _MOST_GROWTH, done, len(labels))
            self._move(height, math.inf, done, len(labels))
            self._move(top - nearer, _MOST_GROWTH, done, len(labels))
            self._move(int(state[_BEST_HEIGHT]), math.inf, done, len(labels))
        return self._finished()

    def _move(self, target: int, growth: float, done: int, total: int) -> None:
        while True:
            budget().tick(STAGE, done, total)
            width = _slide(self._nodes, self._levels, self._slots, self._state, target, growth)
            if width < 0:
                return
            self._grow(width)

    def _grow(self, width: int) -> None:
        old, state = self._nodes, self._state
        if len(self._slots) < 8 * width:
            budget().reserve(64 * width, STAGE)
            self._slots = empty_table(4 * width)
        if (needed := int(state[_SIZE]) + 2 * width) > len(old):
            count = needed + needed // 3
            budget().reserve(28 * count, STAGE)
            self._nodes = np.empty((count, 5), np.int32)
            self._nodes[: len(old)] = old
            self._nodes[len(old) :, _NEXT] = np.arange(len(old) + 1, count + 1)
            self._nodes[-1, _NEXT], state[_FREE] = state[_FREE], len(old)

    def _finished(self) -> Module:
        rising = _listed(self._nodes, self._levels, int(self._state[_SIZE]))
        numbers = np.empty(len(self._nodes), np.int32)
        numbers[rising] = np.arange(len(rising))
        low, high = (numbers[self._nodes[rising, column]] for column in (_LOW, _HIGH))
        tests = self._module.tests[self._levels[:, _LABEL]]
        return Module(low, high, self._levels[:, _WIDTH].copy(), tests, len(rising) - 1)


@kernel
def _listed(nodes: Ints, levels: Ints, size: int) -> Ints:
    rising = np.empty(size, np.int32)
    rising[0], rising[1], count = 0, 1, 2
    for height in range(len(levels)):
        node = levels[height, _FIRST]
        while node:
            rising[count], node = node, nodes[node, _NEXT]
            count += 1
    return rising


@kernel
def _slide(nodes: Ints, levels: Ints, slots: Ints, state: Ints, target: int, growth: float) -> int:
    """Move a level towards a height, until the diagram is `growth` times the best so far.

    Returns -1 when that is over. Else it is time for a tick, or for room to swap a level that wide.
    """
    work = 0
    while state[_HEIGHT] != target and state[_SIZE] <= growth * state[_BEST_SIZE]:
        step = 1 if target > state[_HEIGHT] else -1
        upper = max(state[_HEIGHT], state[_HEIGHT] + step)
        width = int(levels[upper, _WIDTH])
        if work > _WORK_PER_TICK or state[_SIZE] + 2 * width > len(nodes) or 8 * width > len(slots):
            return width
        work += width + levels[upper - 1, _WIDTH]
        size = 8
        while size < 4 * width:
            size *= 2
        _swap(nodes, levels, slots[:size], state, upper)
        state[_HEIGHT] += step
        if state[_SIZE] < state[_BEST_SIZE]:
            state[_BEST_SIZE], state[_BEST_HEIGHT] = state[_SIZE], state[_HEIGHT]
    return -1


@inline
def _slot(nodes: Ints, table: Ints, low: int, high: int) -> int:
    """Where the node with these children is, or belongs."""
    slot = first_slot(table, low + high * 0x9E3779B1)
    while table[slot] and (nodes[table[slot], _LOW] != low or nodes[table[slot], _HIGH] != high):
        slot = (slot + 1) & (len(table) - 1)
    return slot


@kernel
def _swap(nodes: Ints, levels: Ints, table: Ints, state: Ints, upper: int) -> None:
    """Exchange a level and the one below. A node that is kept stands for the same function."""
    sinking, rising = levels[upper, _LABEL], levels[upper - 1, _LABEL]
    below = above = below_width = above_width = 0
    node = levels[upper, _FIRST]
    while node:
        following = nodes[node, _NEXT]
        if (
            nodes[nodes[node, _LOW], _LABEL] == rising
            or nodes[nodes[node, _HIGH], _LABEL] == rising
        ):
            nodes[node, _NEXT], above = above, node
            above_width += 1
        else:
            nodes[node, _NEXT], below = below, node
            below_width += 1
        node = following
    if above:
        for slot in range(len(table)):
            table[slot] = 0
        node = below
        while node:
            table[_slot(nodes, table, nodes[node, _LOW], nodes[node, _HIGH])] = node
            node = nodes[node, _NEXT]
    node = above
    while node:
        old_low, old_high = nodes[node, _LOW], nodes[node, _HIGH]
        nodes[old_low, _PARENTS] -= 1
        nodes[old_high, _PARENTS] -= 1
        for branch in range(_LOW, _HIGH + 1):
            low = nodes[old_low, branch] if nodes[old_low, _LABEL] == rising else old_low
            high = nodes[old_high, branch] if nodes[old_high, _LABEL] == rising else old_high
            child = low
            if low != high:
                slot = _slot(nodes, table, low, high)
                if not table[slot]:
                    new = table[slot] = state[_FREE]
                    state[_FREE], nodes[new, _NEXT], below = nodes[new, _NEXT], below, new
                    nodes[new, _LABEL], nodes[new, _PARENTS] = sinking, 0
                    nodes[new, _LOW], nodes[new, _HIGH] = low, high
                    nodes[low, _PARENTS] += 1
                    nodes[high, _PARENTS] += 1
                    below_width += 1
                child = table[slot]
            nodes[node, branch] = child
            nodes[child, _PARENTS] += 1
        nodes[node, _LABEL], node = rising, nodes[node, _NEXT]
    node = levels[upper - 1, _FIRST]
    while node:
        following = nodes[node, _NEXT]
        if nodes[node, _PARENTS]:
            nodes[node, _NEXT], above = above, node
            above_width += 1
        else:  # its children live on under the new nodes
            nodes[nodes[node, _LOW], _PARENTS] -= 1
            nodes[nodes[node, _HIGH], _PARENTS] -= 1
            nodes[node, _NEXT], state[_FREE] = state[_FREE], node
        node = following
    state[_SIZE] += above_width + below_width - levels[upper, _WIDTH] - levels[upper - 1, _WIDTH]
    levels[upper, _LABEL], levels[upper - 1, _LABEL] = rising, sinking
    levels[upper, _FIRST], levels[upper - 1, _FIRST] = above, below
    levels[upper, _WIDTH], levels[upper - 1, _WIDTH] = above_width, below_width
