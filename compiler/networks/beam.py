"""Beam search for an order of a graph's vertices that keeps the frontier narrow."""

from collections.abc import Sequence

import numpy as np

from survsig.compiler.kernels.jit import inline, kernel
from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.limits import budget

_MOVES_PER_CALL = 200_000


def beam_order(
    neighbours: Sequence[Sequence[int]], width: int, starts: Sequence[int], lookahead: float
) -> list[int]:
    """An order of a connected graph's vertices that begins with one of `starts`.

    The frontier is the placed vertices with an unplaced neighbour. Partial orders are ranked by
    the sum of squared frontier sizes so far, plus `lookahead` times the square of the number of
    unplaced vertices next to the frontier. The best `width` of them are extended.
    """
    count = len(neighbours)
    ends = np.cumsum([0] + [len(near) for near in neighbours])
    adjacent = np.array([vertex for near in neighbours for vertex in near], np.int64)
    keys = np.random.default_rng(0).integers(1, 1 << 62, count)
    placed = np.zeros((1, -(-count // 64)), np.int64)
    fringe = np.array([starts], np.int64)
    facts = np.array([[0, 0, 0, len(starts)]], np.int64)
    history = []
    for step in range(count):
        if step % (1 + _MOVES_PER_CALL // (20 * width)) == 0:
            budget().tick("searching for an order")
        moves, ranks = _moves(ends, adjacent, keys, placed, fringe, facts, lookahead)
        if len(ranks) > width:
            moves = moves[np.argpartition(ranks, width)[:width]]
        placed, fringe, facts = _apply(ends, adjacent, keys, placed, fringe, facts, moves)
        history.append(moves[:, :2].astype(np.int32))
    order, entry = [], 0
    for made in reversed(history):
        entry, vertex = made[entry]
        order.append(int(vertex))
    return order[::-1]


# The columns of `facts`, which has a row per partial order.
_HASH, _COST, _FRONTIER, _FRINGE = range(4)


@inline
def _has(placed: Ints, entry: int, vertex: int) -> bool:
    return bool(placed[entry, vertex >> 6] >> (vertex & 63) & 1)


@kernel
def _moves(
    ends: Ints,
    adjacent: Ints,
    keys: Ints,
    placed: Ints,
    fringe: Ints,
    facts: Ints,
    lookahead: float,
) -> tuple[Ints, Floats]:
    """Rows (entry, vertex, cost, frontier), the cheapest for each set of vertices; and ranks."""
    most = 0
    for entry in range(len(facts)):
        most += facts[entry, _FRINGE]
    size = 4
    while size < 2 * most:
        size *= 2
    table = np.zeros(size, np.int32)
    moves, ranks, hashes = np.empty((most, 4), np.int64), np.empty(most), np.empty(most, np.int64)
    near = np.zeros(len(keys), np.int64)
    count = 0
    for entry in range(len(facts)):
        started = facts[entry, _HASH] != 0
        for index in range(facts[entry, _FRINGE] * started):
            near[fringe[entry, index]] = entry + 1
        for index in range(facts[entry, _FRINGE]):
            vertex = fringe[entry, index]
            frontier, outside, stays = (
                facts[entry, _FRONTIER],
                (facts[entry, _FRINGE] - 1) * started,
                0,
            )
            for at in range(ends[vertex], ends[vertex + 1]):
                other = adjacent[at]
                if not _has(placed, entry, other):
                    stays = 1
                    outside += near[other] != entry + 1
                    continue
                frontier -= 1
                for beyond in range(ends[other], ends[other + 1]):
                    if adjacent[beyond] != vertex and not _has(placed, entry, adjacent[beyond]):
                        frontier += 1
                        break
            frontier += stays
            cost = facts[entry, _COST] + frontier * frontier
            key = facts[entry, _HASH] ^ keys[vertex]
            slot = key & (size - 1)
            while table[slot] and hashes[table[slot] - 1] != key:
                slot = (slot + 1) & (size - 1)
            if not table[slot]:
                count += 1
                table[slot] = count
            elif moves[table[slot] - 1, 2] <= cost:
                continue
            row = table[slot] - 1
            moves[row, 0], moves[row, 1], moves[row, 2], moves[row, 3] = (
                entry,
                vertex,
                cost,
                frontier,
            )
            hashes[row], ranks[row] = (
                key,
                cost + lookahead * (outside * outside + frontier * frontier),
            )
    return moves[:count], ranks[:count]


@kernel
def _apply(
    ends: Ints, adjacent: Ints, keys: Ints, placed: Ints, fringe: Ints, facts: Ints, moves: Ints
) -> tuple[Ints, Ints, Ints]:
    widest = 0
    for row in range(len(moves)):
        vertex = moves[row, 1]
        widest = max(widest, facts[moves[row, 0], _FRINGE] + ends[vertex + 1] - ends[vertex])
    new_placed = np.empty((len(moves), placed.shape[1]), np.int64)
    new_fringe = np.empty((len(moves), widest), np.int64)
    new_facts = np.empty((len(moves), 4), np.int64)
    near = np.zeros(len(keys), np.int64)
    for row in range(len(moves)):
        entry, vertex = moves[row, 0], moves[row, 1]
        for word in range(placed.shape[1]):
            new_placed[row, word] = placed[entry, word]
        new_placed[row, vertex >> 6] |= 1 << (vertex & 63)
        kept = facts[entry, _FRINGE] * (facts[entry, _HASH] != 0)
        count = 0
        for index in range(kept + ends[vertex + 1] - ends[vertex]):
            other = fringe[entry, index] if index < kept else adjacent[ends[vertex] + index - kept]
            if near[other] != row + 1 and not _has(new_placed, row, other):
                near[other] = row + 1
                new_fringe[row, count] = other
                count += 1
        new_facts[row, _HASH] = facts[entry, _HASH] ^ keys[vertex]
        new_facts[row, _COST], new_facts[row, _FRONTIER] = moves[row, 2], moves[row, 3]
        new_facts[row, _FRINGE] = count
    return new_placed, new_fringe, new_facts
