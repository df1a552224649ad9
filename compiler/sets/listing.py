"""Listing a family's sets one at a time, by Lawler's method.

A set is a walk through the diagram. At each node the walk chooses how many members the test gives,
0 to skip it. Every set but the cheapest of its order follows an earlier walk up to some step, makes
another choice there (a detour), and goes on in the cheapest way. No walk meets a dead end.
"""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from survsig.compiler.kernels.jit import kernel
from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.limits import budget

from .orders import least_costs, orders_of, shares
from .zdd import UNIT, Family

_STAGE = "listing the minimal sets"
_BYTES_PER_WALK = 600  # beside the data in its arrays
_BYTES_PER_TICK = 2_000_000
_DEAREST = 750.0  # above minus the logarithm of any positive double


class _Walk(NamedTuple):
    """A row of `detours` holds the extra cost, the step and the choice; the cheapest is first."""

    order: int
    cost: float
    choices: Ints
    detours: Floats


class _Walker:
    def __init__(self, family: Family, costs: Floats) -> None:
        self._family, self._costs = family, costs
        self._orders = orders_of(family)
        self._table = least_costs(family, self._orders, costs)
        self._made = self._bytes = 0

    def beginnings(self) -> Iterator[_Walk]:
        """For each order that has sets, a stand-in whose only detour leads to the cheapest."""
        root = self._family.root
        for order in self._orders.of(root):
            if (cost := self._table[self._orders.base[root] + order]) < np.inf:
                yield _Walk(order, 0.0, np.zeros(0, np.int32), np.array([[cost, -1, 0]]))

    def follow(self, walk: _Walk, rank: int) -> tuple[list[int], _Walk]:
        """The members of the set that one of the walk's detours leads to, and its own walk."""
        extra, step, choice = walk.detours[rank].tolist()
        tables = *self._family[:3], *self._orders[:3], self._costs, self._table
        start = self._family.root, walk.order, walk.choices, int(step), int(choice)
        members, choices, detours = _walk(*tables, *start)
        self._made += 1
        self._bytes += _BYTES_PER_WALK + choices.nbytes + detours.nbytes
        if self._bytes > _BYTES_PER_TICK:
            budget().tick(_STAGE, self._made)
            budget().reserve(self._bytes, _STAGE, "Raise the limit, or list fewer sets.")
            self._bytes = 0
        return sorted(members.tolist()), _Walk(walk.order, walk.cost + extra, choices, detours)


def by_order(family: Family) -> Iterator[list[int]]:
    """Every set, lowest order first. The memory needed does not grow as the listing goes on."""
    walker = _Walker(family, np.zeros(max(int(family.tests.max()), 0) + 1))
    for beginning in walker.beginnings():
        stack = [(beginning, 0)]
        while stack:
            walk, rank = stack.pop()
            if rank < len(walk.detours):
                members, onward = walker.follow(walk, rank)
                stack += [(walk, rank + 1), (onward, 0)]
                yield members


def by_probability(family: Family, chances: Floats) -> Iterator[list[int]]:
    """Every set, by falling product of its members' chances."""
    with np.errstate(divide="ignore"):  # an impossible member costs more than any possible set
        costs = np.minimum(-np.log(chances), _DEAREST * len(chances))
    walker = _Walker(family, costs)
    heap: list[tuple[float, int, _Walk, int]] = []
    ages = itertools.count()

    def offer(walk: _Walk, rank: int) -> None:
        if rank < len(walk.detours):
            heapq.heappush(heap, (walk.cost + float(walk.detours[rank, 0]), next(ages), walk, rank))

    for beginning in walker.beginnings():
        offer(beginning, 0)
    while heap:
        _, _, walk, rank = heapq.heappop(heap)
        members, onward = walker.follow(walk, rank)
        offer(walk, rank + 1)
        offer(onward, 0)
        yield members


@kernel
def _walk(
    tests: Ints,
    skip: Ints,
    take: Ints,
    lowest: Ints,
    highest: Ints,
    base: Ints,
    costs: Floats,
    table: Floats,
    root: int,
    size: int,
    earlier: Ints,
    step: int,
    choice: int,
) -> tuple[Ints, Ints, Floats]:
    """Follow the `earlier` choices up to `step`, make `choice` there, and then the cheapest ones.

    Returns the members, all the choices, and the detours after that step.
    """
    members: list[int] = []
    choices: list[int] = []
    detours: list[tuple[float, int, int]] = []
    waiting = [(root, size)]
    while waiting:
        node, order = waiting.pop()
        while node != UNIT:
            test, skipped, taken, now = tests[node], skip[node], take[node], len(choices)
            if now <= step:
                chosen = int(earlier[now]) if now < step else choice
            else:
                best, first = table[base[node] + order], len(detours)
                if lowest[skipped] <= order <= highest[skipped]:
                    detours.append((table[base[skipped] + order] - best, now, 0))
                for share in shares(test, taken, order, lowest, highest):
                    own = costs[test] if test >= 0 else table[base[~test] + share]
                    detours.append((own + table[base[taken] + order - share] - best, now, share))
                for other in range(first, len(detours) - 1):
                    if detours[other][0] < detours[-1][0]:
                        detours[other], detours[-1] = detours[-1], detours[other]
                chosen = detours.pop()[2]
            choices.append(chosen)
            node, order = taken if chosen else skipped, order - chosen
            if chosen and test >= 0:
                members.append(test)
            elif chosen:
                waiting.append((node, order))
                node, order = ~test, chosen
    possible = sorted([detour for detour in detours if detour[0] < np.inf])
    rows = np.empty((len(possible), 3))
    for row, detour in enumerate(possible):
        rows[row, 0], rows[row, 1], rows[row, 2] = detour
    return np.array(members, np.int32), np.array(choices, np.int32), rows
