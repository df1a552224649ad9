"""The sets of a family that reach a cut-off, in arrays, and the sum over those that do not."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from survsig.compiler.kernels.jit import kernel
from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.errors import option
from survsig.compiler.support.limits import budget

from .orders import count_by_order
from .zdd import UNIT, Family

_STAGE = "listing the minimal sets"
_ROUNDING = 1e-12  # so that 0.01 times 0.01 reaches a cut-off of 1e-4
_SETS_PER_CALL, _STEPS_PER_CALL = 100_000, 5_000_000
_BEST, _SUM, _FEWEST = range(3)  # of the sets below a node: likeliest, all together, and smallest
_NODE, _SIZE, _REST, _RESTS = range(4)  # the columns of a branch that is yet to be followed


@dataclass(frozen=True, eq=False)
class Wanted:
    """The minimal cut sets, or path sets, with up to `order` members and at least the `cut_off`."""

    cuts: bool
    order: int
    cut_off: float = 0.0
    chances: Floats | None = None

    @classmethod
    def above(cls, cut_off: float, chances: Floats, order: float = math.inf) -> Wanted:
        """Cut sets. The cut-off limits their order too."""
        likeliest = np.cumprod(np.sort(chances)[::-1])
        highest = int((likeliest >= cut_off * (1 - _ROUNDING)).sum())
        return cls(True, int(min(order, highest)), cut_off, chances)

    def counts(self, family: Family, most: float = math.inf) -> dict[int, int]:
        """How many of the family's sets are wanted, by order. Counting may stop beyond `most`."""
        if self.chances is None:
            return count_by_order(family)
        return likely_sets(family, self, most).counts


class LikelySets(NamedTuple):
    """Set s has the members ``members[starts[s]:starts[s + 1]]``, in no particular order.

    `omitted` is the sum of the probabilities of the family's other sets.
    """

    members: Ints
    starts: Ints
    probabilities: Floats
    omitted: float

    @property
    def counts(self) -> dict[int, int]:
        sizes = np.bincount(np.diff(self.starts)).tolist()
        return {order: count for order, count in enumerate(sizes) if count}

    def at(self, chances: Floats) -> LikelySets:
        """The same sets, with the probabilities that these chances give them."""
        if not len(self.members):
            return self
        return self._replace(
            probabilities=np.multiply.reduceat(chances[self.members], self.starts[:-1])
        )

    def likeliest(self) -> Iterator[tuple[list[int], float]]:
        order = np.argsort(-self.probabilities, kind="stable")
        for first in range(0, len(order), 4096):
            budget().tick(_STAGE, first, len(order))
            part = order[first : first + 4096]
            columns = self.starts[part], self.starts[part + 1], self.probabilities[part]
            for start, stop, chance in zip(*(column.tolist() for column in columns), strict=True):
                yield sorted(self.members[start:stop].tolist()), chance

    def least_union(self, components: int) -> float:
        """A lower bound on the chance that some set occurs: that of sets which share no member."""
        order = np.argsort(-self.probabilities, kind="stable")
        is_taken = _disjoint(self.members, self.starts, order, components) > 0
        with np.errstate(divide="ignore"):
            return float(-np.expm1(np.log1p(-self.probabilities[is_taken]).sum()))


def likely_sets(family: Family, wanted: Wanted, most: float = math.inf) -> LikelySets:
    """A search that leaves a branch as soon as its likeliest set is below the cut-off."""
    assert wanted.chances is not None
    nodes, remedy = len(family.tests), f"Raise the limit or {option('cut_off')}."
    budget().reserve(24 * nodes, _STAGE, remedy)
    below = _below(family.tests, family.skip, family.take, wanted.chances)
    deepest = min(nodes, 2 * len(wanted.chances)) + 2
    branches, reached = np.zeros((deepest, 4), np.int64), np.ones(deepest)
    # What follows once a module's set is complete: a node, and a further rest. Row 0 is nothing.
    rests, after = np.zeros((deepest, 2), np.int64), np.ones((deepest, 3))
    branches[0], after[0, _FEWEST] = (family.root, 0, 0, 1), 0
    cut_off, chosen = wanted.cut_off * (1 - _ROUNDING), np.zeros(wanted.order + 1, np.int32)
    given = family.tests, family.skip, family.take, wanted.chances, below, cut_off, wanted.order
    found: tuple[list[Ints], list[Ints], list[Floats]] = [], [np.zeros(1, np.int32)], []
    depth, omitted, held = 1, 0.0, 0
    while depth and sum(map(len, found[2])) <= most:
        room = min(_SETS_PER_CALL, 16 << 2 * len(found[0]))
        members = np.empty(8 * room + wanted.order, np.int32)
        sizes, chances = np.empty(room, np.int32), np.empty(room)
        depth, count, used, lost = _search(
            *given, branches, reached, rests, after, chosen, depth, members, sizes, chances
        )
        for part, new in zip(found, (members[:used], sizes[:count], chances[:count]), strict=True):
            part.append(new.copy())  # type: ignore[attr-defined]
        omitted, held = omitted + lost, held + 4 * used + 40 * count
        budget().tick(_STAGE)
        budget().reserve(held, "the list of sets", remedy)
    starts = np.concatenate(found[1]).cumsum(dtype=np.int64)
    return LikelySets(np.concatenate(found[0]), starts, np.concatenate(found[2]), omitted)


@kernel
def _below(tests: Ints, skip: Ints, take: Ints, chances: Floats) -> Floats:
    below = np.zeros((len(tests), 3))
    below[0, _FEWEST], below[UNIT, _BEST], below[UNIT, _SUM] = 1e18, 1.0, 1.0
    for node in range(2, len(tests)):
        test, skipped, taken = tests[node], skip[node], take[node]
        if test >= 0:
            best, total, fewest = chances[test], chances[test], 1.0
        else:
            best, total, fewest = below[~test, _BEST], below[~test, _SUM], below[~test, _FEWEST]
        below[node, _BEST] = max(below[skipped, _BEST], best * below[taken, _BEST])
        below[node, _SUM] = min(below[skipped, _SUM] + total * below[taken, _SUM], 1e150)
        below[node, _FEWEST] = min(below[skipped, _FEWEST], fewest + below[taken, _FEWEST])
    return below


@kernel
def _search(
    tests: Ints,
    skip: Ints,
    take: Ints,
    chances: Floats,
    below: Floats,
    cut_off: float,
    order: int,
    branches: Ints,
    reached: Floats,
    rests: Ints,
    after: Floats,
    chosen: Ints,
    depth: int,
    members: Ints,
    sizes: Ints,
    probabilities: Floats,
) -> tuple[int, int, int, float]:
    """Follow branches until the arrays are full. Returns how many are left, the sets found, their
    members in all, and the sum over the sets that were passed by."""
    count, used, omitted, steps = 0, 0, 0.0, 0
    while depth and count < len(sizes) and used + order <= len(members) and steps < _STEPS_PER_CALL:
        depth -= 1
        node, size, chance = branches[depth, _NODE], branches[depth, _SIZE], reached[depth]
        rest, taken = branches[depth, _REST], branches[depth, _RESTS]
        while True:
            steps += 1
            while node == UNIT and rest:
                node, rest = rests[rest, 0], rests[rest, 1]
            is_rare = chance * below[node, _BEST] * after[rest, _BEST] < cut_off
            if is_rare or size + below[node, _FEWEST] + after[rest, _FEWEST] > order:
                omitted += chance * below[node, _SUM] * after[rest, _SUM]
                break
            if node == UNIT:
                for place in range(size):
                    members[used + place] = chosen[place]
                sizes[count], probabilities[count] = size, chance
                count, used = count + 1, used + size
                break
            branches[depth, _NODE], branches[depth, _SIZE], reached[depth] = (
                skip[node],
                size,
                chance,
            )
            branches[depth, _REST], branches[depth, _RESTS] = rest, taken
            depth += 1
            test, node = tests[node], take[node]
            if test >= 0:
                chosen[size], size, chance = test, size + 1, chance * chances[test]
                continue
            rests[taken, 0], rests[taken, 1] = node, rest
            after[taken, _BEST] = below[node, _BEST] * after[rest, _BEST]
            after[taken, _SUM] = min(below[node, _SUM] * after[rest, _SUM], 1e150)
            after[taken, _FEWEST] = below[node, _FEWEST] + after[rest, _FEWEST]
            node, rest, taken = ~test, taken, taken + 1
    return depth, count, used, omitted


@kernel
def _disjoint(members: Ints, starts: Ints, order: Ints, components: int) -> Ints:
    is_used, is_taken = np.zeros(components, np.int8), np.ones(len(order), np.int8)
    for one in order:
        for place in range(starts[one], starts[one + 1]):
            if is_used[members[place]]:
                is_taken[one] = 0
        if is_taken[one]:
            for place in range(starts[one], starts[one + 1]):
                is_used[members[place]] = 1
    return is_taken
