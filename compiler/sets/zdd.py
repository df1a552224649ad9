"""Rauzy's minimal solutions: from a decision diagram to a zero-suppressed one of minimal sets.

The system is at rest when all components work (for cut sets) or all have failed (for path sets).
A solution is a set of components that, by leaving their rest, move the system from its own. Each
module is solved alone, in the same terms, and stands for its solutions in the module above.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from survsig.compiler.diagrams.diagram import FAILS, WORKS, Diagram
from survsig.compiler.kernels.jit import inline, kernel
from survsig.compiler.support.arrays import Ints
from survsig.compiler.support.errors import LimitError, Placeholder, option
from survsig.compiler.support.limits import budget

EMPTY = 0
UNIT = 1
"""The terminals: the family of no sets, and the family of the empty set alone."""

_STAGE = "finding the minimal sets"
_STEPS_PER_CALL = 2_000_000
_FAR = 1 << 30  # more members than any set has; also the most nodes
_LARGEST_CACHE = 1 << 25

_LEVEL, _SKIP, _TAKE, _FEWEST = range(4)  # the columns of a node
_NEXT, _DEPTH, _RESULT, _COUNT, _STORES = range(5)  # what the search needs to go on later
_ENTER, _SKIPPED, _HALF_TAKEN, _TAKEN = range(4)  # how far a frame on the stack has got


class Family(NamedTuple):
    """A family of sets as a zero-suppressed diagram. What a node refers to comes before it.

    Attributes
    ----------
    tests
        For each node, a component's index, or the complement of the root of a module's family.
    skip, take
        The sets without the test; and those to join to the component, or to each set of the module.
    limit
        Only the sets of up to this many members are meant. Larger ones may be missing or wrong.
    """

    tests: Ints
    skip: Ints
    take: Ints
    root: int
    limit: int


def minimal_solutions(diagram: Diagram, cuts: bool, limit: int, monotone: bool) -> Family:
    """The minimal cut sets, or path sets, with up to `limit` members."""
    budget().reserve(24 * diagram.nodes, "the search for minimal sets", way_out())
    arrays = diagram.low, diagram.high, diagram.starts
    rests, ends = at_rest(*arrays, diagram.tests, diagram.roots, int(cuts))
    if ends[-1] != (WORKS if cuts else FAILS) or diagram.root <= WORKS:
        nothing = np.zeros(2, np.int32)
        root = EMPTY if ends[-1] == (WORKS if cuts else FAILS) else UNIT
        return Family(nothing, nothing, nothing, root, limit)
    goals = np.repeat(1 - ends, np.diff(diagram.module_starts))
    room = _room(*arrays, diagram.roots, rests, limit)
    level_of = diagram.node_levels()
    solutions = np.zeros(diagram.nodes, np.int32)
    stack = np.empty((len(diagram.tests) + 2, 4), np.int32)
    tables = _Tables(diagram.nodes)
    state = tables.state
    while state[_NEXT] < diagram.nodes:
        budget().tick(_STAGE, int(state[_NEXT]), diagram.nodes)
        tables.make_room()
        problem = diagram.low, diagram.high, level_of, rests, goals, room, monotone
        _solve(*problem, solutions, tables.nodes, tables.unique, tables.cache, stack, state)
    nodes, count = tables.nodes, int(state[_COUNT])
    del tables
    budget().reserve(16 * count, "the diagram of the minimal sets", way_out())
    tests, skip, take, root = _compact(nodes[:count], diagram.tests, solutions[diagram.roots])
    return Family(tests, skip, take, root, limit)


class _Tables:
    """The nodes, a hash table that keeps them unique, and a cache that may forget results."""

    def __init__(self, expected: int) -> None:
        self.state = np.array([2, 0, 0, 2, 0], np.int64)
        self.nodes = np.array([[-1, EMPTY, EMPTY, _FAR], [-1, UNIT, EMPTY, 0]], np.int32)
        size = 1 << min(max(expected, 256).bit_length(), 22)
        self._resize(size)
        budget().reserve(12 * size, "the search for minimal sets", way_out())
        self.cache = np.zeros((size, 3), np.int32)

    def make_room(self) -> None:
        if self.state[_COUNT] == len(self.nodes):
            self._resize(2 * len(self.nodes))
        size = len(self.cache)
        crowded = self.state[_STORES] > 2 * size and size < _LARGEST_CACHE
        if crowded and 96 * size < budget().memory_left():
            # A slot is the low bits of a hash, so every entry is found again in one of the copies.
            self.cache = np.concatenate([self.cache, self.cache])
            self.state[_STORES] = 0

    def _resize(self, size: int) -> None:
        if size > _FAR:
            raise LimitError(f"the minimal sets need more than {_FAR} nodes", way_out())
        self.unique = np.zeros(0, np.int32)
        budget().reserve(24 * size, "the diagram of the minimal sets", way_out())
        old, self.nodes = self.nodes, np.empty((size, 4), np.int32)
        self.nodes[: len(old)] = old
        self.unique = np.zeros(2 * size, np.int32)
        for first in range(2, len(old), _STEPS_PER_CALL):
            budget().tick(_STAGE)
            _index(self.nodes, self.unique, first, min(first + _STEPS_PER_CALL, len(old)))


@kernel
def at_rest(
    low: Ints, high: Ints, starts: Ints, tests: Ints, roots: Ints, rest: int
) -> tuple[Ints, Ints]:
    """The value at rest of each level's test, and of each module."""
    rests, ends = np.empty(len(tests), np.int8), np.empty(len(low), np.int8)
    ends[FAILS], ends[WORKS] = FAILS, WORKS
    for level, test in enumerate(tests):
        rests[level] = rest if test >= 0 else ends[roots[~test]]
        for node in range(starts[level], starts[level + 1]):
            ends[node] = ends[high[node] if rests[level] else low[node]]
    return rests, ends[roots]


@kernel
def _room(low: Ints, high: Ints, starts: Ints, roots: Ints, rests: Ints, limit: int) -> Ints:
    """For each node, the most members that a set may still gain from there on."""
    room = np.full(len(low), -1, np.int32)
    room[roots] = limit
    for level in range(len(rests) - 1, -1, -1):
        for node in range(starts[level], starts[level + 1]):
            room[low[node]] = max(room[low[node]], room[node] - rests[level])
            room[high[node]] = max(room[high[node]], room[node] - 1 + rests[level])
    return room


@inline
def _hash(first: int, second: int, third: int) -> int:
    mixed = ((first * 0x9E3779B97F4A7C1 + second) * 0x2545F4914F6CDD1D + third) * 0x5851F42D4C957F2D
    return mixed >> 31


@inline
def _slot(nodes: Ints, unique: Ints, level: int, skip: int, take: int) -> int:
    """Where this node is in the hash table, or else where it belongs."""
    slot = _hash(level, skip, take) & (len(unique) - 1)
    while unique[slot]:
        node = unique[slot]
        if (
            nodes[node, _SKIP] == skip
            and nodes[node, _TAKE] == take
            and nodes[node, _LEVEL] == level
        ):
            break
        slot = (slot + 1) & (len(unique) - 1)
    return slot


@kernel
def _index(nodes: Ints, unique: Ints, first: int, stop: int) -> None:
    for node in range(first, stop):
        level, skip, take = nodes[node, _LEVEL], nodes[node, _SKIP], nodes[node, _TAKE]
        unique[_slot(nodes, unique, level, skip, take)] = node


@kernel
def _make(nodes: Ints, unique: Ints, state: Ints, level: int, skip: int, take: int) -> int:
    if take == EMPTY:
        return skip
    slot = _slot(nodes, unique, level, skip, take)
    if not unique[slot]:
        node = unique[slot] = state[_COUNT]
        state[_COUNT] += 1
        nodes[node, _LEVEL], nodes[node, _SKIP], nodes[node, _TAKE] = level, skip, take
        nodes[node, _FEWEST] = min(nodes[skip, _FEWEST], nodes[take, _FEWEST] + 1)
    return int(unique[slot])


@kernel
def _solve(
    low: Ints,
    high: Ints,
    level_of: Ints,
    rests: Ints,
    goals: Ints,
    room: Ints,
    monotone: bool,
    solutions: Ints,
    nodes: Ints,
    unique: Ints,
    cache: Ints,
    stack: Ints,
    state: Ints,
) -> None:
    """Solve the diagram's nodes in order, until the steps or the space for nodes run out.

    A node's solutions are those of its child at rest, and those of its other child that contain
    none of the former, with the test added. The stack works out `without(sets, banned)`. For a
    monotone function, one solution can contain the other only by being equal to it, and the
    cheaper set difference serves.
    """
    node, depth, result = state[_NEXT], state[_DEPTH], state[_RESULT]
    steps = 0
    while steps < _STEPS_PER_CALL and node < len(low) and state[_COUNT] < len(nodes):
        steps += 1
        frame = max(depth - 1, 0)
        if frame == 0:  # the bottom frame belongs to the diagram's node
            level = level_of[node]
            if depth:
                solutions[node] = _make(nodes, unique, state, level, stack[0, 3], result)
                node, depth = node + 1, 0
                continue
            solutions[FAILS], solutions[WORKS] = goals[level] == FAILS, goals[level] == WORKS
            banned = solutions[high[node] if rests[level] else low[node]]
            sets = solutions[low[node] if rests[level] else high[node]]
            if nodes[sets, _FEWEST] >= room[node]:
                sets = EMPTY
            stack[0, 3], depth = banned, 1
        else:
            sets, banned, phase = stack[frame, 0], stack[frame, 1], stack[frame, 2]
            level = nodes[sets, _LEVEL]
            shared = nodes[banned, _LEVEL] == level
            others = nodes[banned, _SKIP] if shared else banned
            if phase == _ENTER:
                stack[frame, 2] = _SKIPPED
                sets, banned = nodes[sets, _SKIP], others
            elif phase == _SKIPPED:
                stack[frame, 2], stack[frame, 3] = _TAKEN if monotone else _HALF_TAKEN, result
                sets, banned = nodes[sets, _TAKE], nodes[banned, _TAKE] if shared else EMPTY
            elif phase == _HALF_TAKEN:
                stack[frame, 2] = _TAKEN
                sets, banned = result, others
            else:
                result = _make(nodes, unique, state, level, stack[frame, 3], result)
                slot = _hash(0, sets, banned) & (len(cache) - 1)
                cache[slot, 0], cache[slot, 1], cache[slot, 2] = sets, banned, result
                state[_STORES] += 1
                depth -= 1
                continue

        # Call without(sets, banned): answer at once, or push a frame.
        if sets == EMPTY or nodes[banned, _FEWEST] == 0:
            result = EMPTY
            continue
        while sets != UNIT and nodes[banned, _LEVEL] > nodes[sets, _LEVEL]:
            banned = nodes[banned, _SKIP]
            steps += 1
        slot = _hash(0, sets, banned) & (len(cache) - 1)
        if sets == banned:
            result = EMPTY
        elif sets == UNIT or banned == EMPTY:
            result = sets
        elif cache[slot, 0] == sets and cache[slot, 1] == banned:
            result = cache[slot, 2]
        else:
            stack[depth, 0], stack[depth, 1], stack[depth, 2] = sets, banned, _ENTER
            depth += 1
    state[_NEXT], state[_DEPTH], state[_RESULT] = node, depth, result


@kernel
def _compact(nodes: Ints, tests: Ints, roots: Ints) -> tuple[Ints, Ints, Ints, int]:
    """Keep the nodes that the last root needs, and let a test refer to its module's root."""
    number = np.zeros(len(nodes), np.int32)
    number[roots[-1]] = 1
    for node in range(len(nodes) - 1, UNIT, -1):
        if number[node]:
            number[nodes[node, _SKIP]] = number[nodes[node, _TAKE]] = 1
            if tests[nodes[node, _LEVEL]] < 0:
                number[roots[~tests[nodes[node, _LEVEL]]]] = 1
    number[EMPTY], number[UNIT] = EMPTY, UNIT
    kept = np.zeros((3, 2 + number[2:].sum()), np.int32)
    count = 2
    for node in range(2, len(nodes)):
        if number[node]:
            test = tests[nodes[node, _LEVEL]]
            kept[0, count] = test if test >= 0 else ~number[roots[~test]]
            kept[1, count], kept[2, count] = number[nodes[node, _SKIP]], number[nodes[node, _TAKE]]
            number[node] = count
            count += 1
    return kept[0], kept[1], kept[2], int(number[roots[-1]])


def way_out() -> str:
    """The remedy where the sets do not fit."""
    order = option("max_order", Placeholder("N"))
    return f"Raise the limit, or ask only for the sets of low order ({order})."
