"""Sampling a fault tree: one component changes at a time, and only the gates above it follow."""

from typing import NamedTuple

import numpy as np

from survsig.compiler.kernels.jit import inline, kernel
from survsig.compiler.support.arrays import Flags, Ints
from survsig.compiler.trees.circuit import Circuit

from .walk import NO_WITNESS, Lattice, Tally, walk_through


class _Gates(NamedTuple):
    """A circuit as arrays. The users of node n are `users[starts[n]:starts[n + 1]]`.

    A user is twice its gate's number, plus 1 if it takes the node negated. `counts` holds each
    gate's true inputs, and `values` each node's value, when nothing works.
    """

    top: int
    thresholds: Ints
    starts: Ints
    users: Ints
    counts: Ints
    values: Flags


class TreeSampler:
    """The `Sampler` of a fault tree."""

    def __init__(self, circuit: Circuit) -> None:
        self.is_monotone = circuit.is_monotone()
        nodes = 1 + circuit.components + len(circuit.gates)
        thresholds, counts, values = [0] * nodes, [0] * nodes, [False] * nodes
        users: list[list[int]] = [[] for _ in range(nodes)]
        for number, gate in circuit.reached().items():
            for literal in gate.inputs:
                users[literal >> 1].append(2 * number + (literal & 1))
            count = sum(values[literal >> 1] ^ (literal & 1) for literal in gate.inputs)
            thresholds[number], counts[number] = gate.threshold, count
            values[number] = count % 2 == 1 if gate.is_xor else count >= gate.threshold
        self._gates = _Gates(
            circuit.top,
            np.array(thresholds, dtype=np.int32),
            np.cumsum([0, *map(len, users)], dtype=np.int32),
            np.array([user for held in users for user in held], dtype=np.int32),
            np.array(counts, dtype=np.int32),
            np.array(values),
        )

    def __call__(self, lattice: Lattice, orders: Ints) -> Tally:
        # With negations the walk takes in every cell; without, only the edge of the working ones.
        walk = walk_through(lattice.sizes[:-1] if self.is_monotone else lattice.sizes)
        table = (
            lattice.new_thresholds() if self.is_monotone else np.zeros((lattice.cells, 1), np.int32)
        )
        witness = _sample(self._gates, self.is_monotone, orders, lattice.starts, *walk, table)
        return Tally.of_thresholds(table) if self.is_monotone else Tally(table.ravel(), witness)


@inline
def _is_true(threshold: int, count: int) -> bool:
    return count >= threshold if threshold else count % 2 == 1


@kernel
def _toggle(
    gates: _Gates, component: int, counts: Ints, values: Flags, queue: Ints, queued: Flags
) -> bool:
    """Change one component, and return whether the system then works.

    Gates are served in turn, each queued at most once. Depth first could take exponential time.
    """
    thresholds, starts, users = gates.thresholds, gates.starts, gates.users
    mask = len(queue) - 1
    queue[0], head, tail = component + 1, 0, 1
    while head < tail:
        node = queue[head & mask]
        queued[node] = False
        head += 1
        if head > 1 and _is_true(thresholds[node], counts[node]) == values[node]:
            continue
        values[node] = not values[node]
        for position in range(starts[node], starts[node + 1]):
            gate, negated = users[position] >> 1, users[position] & 1
            counts[gate] += 1 if values[node] != negated else -1
            if not queued[gate] and _is_true(thresholds[gate], counts[gate]) != values[gate]:
                queue[tail & mask], queued[gate] = gate, True
                tail += 1
    return bool(values[gates.top >> 1] != gates.top & 1)


@kernel
def _sample(
    gates: _Gates, monotone: bool, orders: Ints, starts: Ints, cells: Ints, moves: Ints, table: Ints
) -> int:
    room = 1
    while room < len(gates.values):
        room *= 2
    queue, queued = np.empty(room, np.int32), np.zeros(len(gates.values), np.bool_)
    first, end, witness = starts[-1], orders.shape[1], NO_WITNESS
    for order in orders:
        counts, values, nexts = gates.counts.copy(), gates.values.copy(), starts.copy()
        works = bool(values[gates.top >> 1] != gates.top & 1)
        for step in range(len(moves)):
            if moves[step]:
                axis, repair, worked = abs(moves[step]) - 1, moves[step] > 0, works
                component = order[nexts[axis] if repair else nexts[axis] - 1]
                nexts[axis] += 1 if repair else -1
                works = _toggle(gates, component, counts, values, queue, queued)
                if works != worked and works != repair and witness == NO_WITNESS:
                    witness = component
            if not monotone:
                table[cells[step], 0] += works
                continue
            # Go along the row until the answer changes. The threshold lies between the two cells.
            at, worked = nexts[-1], works
            while works == worked and (at > first if worked else at < end):
                component = order[at - 1 if worked else at]
                at += -1 if worked else 1
                works = _toggle(gates, component, counts, values, queue, queued)
            nexts[-1] = at
            table[cells[step], at - first + (0 if works else 1)] += 1
    return int(witness)
