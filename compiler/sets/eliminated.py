"""The small minimal cut sets of a large network, from an elimination that stops at few failures.

The tape is read with families of sets in place of probabilities: a product is a union of two sets,
and a sum keeps those that hold no other.
"""

from __future__ import annotations

import itertools
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from survsig.compiler.elimination.plan import Elimination
from survsig.compiler.elimination.tables import eliminate
from survsig.compiler.elimination.tape import FAILED, FIRST_STATE, Tape
from survsig.compiler.support.arrays import Ints
from survsig.compiler.support.limits import budget

from .zdd import EMPTY, UNIT, Family, way_out

HIGHEST_ORDER = 5
"""Beyond this, sets are too many to be made one by one."""

_RARE = 1e-40  # so small that no number of states with more failures weighs as much
_STAGE = "finding the minimal sets"
_BYTES_PER_SET = 400

_Set = tuple[int, ...]


def tape_to_order(plan: Elimination, components: int, limit: int) -> Tape:
    """Follows all the states with up to `limit` failures."""
    return eliminate(plan, np.full(components, _RARE), 2**31 - 1, _RARE**limit / 2)


def small_cut_sets(tape: Tape, limit: int) -> Family:
    """The minimal cut sets with up to `limit` members, from a tape to that order."""
    pairs, room = _pairs_that_matter(tape, limit)
    sets: dict[int, list[_Set]] = {place: [()] for place in [FIRST_STATE, *tape.working.tolist()]}
    sets |= {p: [(c,)] for p, c in zip(tape.failed.tolist(), tape.components.tolist(), strict=True)}
    cuts: list[_Set] = []
    for done, (rows, start) in enumerate(zip(pairs, tape.starts[-1 - len(pairs) :], strict=False)):
        made: dict[int, list[_Set]] = defaultdict(list)
        for one, other, target in rows.tolist():
            first, second, most = sets[one], sets[other], room[target]
            if len(first) * len(second) > 10_000:
                budget().reserve(_BYTES_PER_SET * (len(first) + len(second)), _STAGE, way_out())
            for left in first:
                fitting = second[: bisect_right(second, most - len(left), key=len)]
                made[target] += [tuple(sorted(left + right)) for right in fitting]
        budget().tick(_STAGE, done, len(pairs))
        cuts += made.pop(int(start) + FAILED, [])
        sets |= {place: _minimal(found) for place, found in made.items()}
    return _family(sorted(_minimal(cuts)), limit)


def _pairs_that_matter(tape: Tape, limit: int) -> tuple[list[Ints], list[int]]:
    """Rows of three places for each join; and the most failures at a place that a cut can have."""
    budget().reserve(32 * len(tape.targets), _STAGE, way_out())
    fewest = np.full(tape.starts[-1], limit + 1)
    fewest[FIRST_STATE], fewest[tape.working], fewest[tape.failed] = 0, 0, 1
    outs = tape.starts[-1 - len(tape.operands) : -1]
    pairs, row, pair = [], 0, 0
    for (one, other), out in zip(tape.operands.tolist(), outs.tolist(), strict=True):
        budget().tick(_STAGE)
        places = np.arange(tape.starts[one] + FIRST_STATE, tape.starts[one + 1])
        counts = tape.partners[row : row + len(places)]
        first = np.repeat(places, counts)
        second = np.arange(len(first)) - np.repeat(counts.cumsum() - counts, counts)
        second += tape.starts[other] + FIRST_STATE
        target = tape.targets[pair : pair + len(first)].astype(np.int64) + out
        np.minimum.at(fewest, target, fewest[first] + fewest[second])
        pairs.append(np.stack([first, second, target], axis=1))
        row, pair = row + len(places), pair + len(first)
    room = np.full(tape.starts[-1], -1)
    room[outs + FAILED] = limit
    for join in reversed(range(len(pairs))):
        rows = pairs[join]
        rows = pairs[join] = rows[fewest[rows[:, :2]].sum(axis=1) <= room[rows[:, 2]]]
        for side in (0, 1):
            np.maximum.at(room, rows[:, side], room[rows[:, 2]] - fewest[rows[:, 1 - side]])
    return pairs, room.tolist()


def _minimal(sets: Iterable[_Set]) -> list[_Set]:
    """Those that hold no other, the smallest first."""
    kept: dict[_Set, None] = {}
    for found in sorted(sets, key=len):
        parts = (part for size in range(len(found)) for part in itertools.combinations(found, size))
        if not any(part in kept for part in parts):
            kept[found] = None
    return list(kept)


def _family(sets: list[_Set], limit: int) -> Family:
    """Sorted sets, none of which holds another, as a diagram."""
    nodes = [(0, EMPTY, EMPTY), (0, UNIT, UNIT)]

    def node(endings: list[_Set]) -> int:
        if endings == [()]:
            return UNIT
        rest = EMPTY
        for test, group in itertools.groupby(reversed(endings), key=lambda members: members[0]):
            nodes.append((test, rest, node([members[1:] for members in group][::-1])))
            rest = len(nodes) - 1
        return rest

    root = node(sets)
    tests, skip, take = np.array(nodes, np.int32).T.copy()
    return Family(tests, skip, take, root, limit)
