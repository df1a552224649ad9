"""Tables over a family's nodes and the orders of their sets: how many, and how cheap at best."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from survsig.compiler.kernels.jit import inline, kernel
from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.limits import budget

from .zdd import UNIT, Family, way_out

_CELLS_PER_CALL = 1_000_000


class Orders(NamedTuple):
    """A node has a cell, `base[node] + order`, for each order from its lowest to its highest."""

    lowest: Ints
    highest: Ints
    base: Ints
    cells: int

    def of(self, node: int) -> range:
        return range(self.lowest[node], self.highest[node] + 1)


def count_by_order(family: Family) -> dict[int, int]:
    """The exact number of sets of each order that has any, by Chinese remaindering."""
    orders = orders_of(family)
    budget().reserve(4 * orders.cells, "counting the minimal sets", way_out())
    table = np.empty(orders.cells, np.int32)
    table[orders.base[UNIT]] = 1
    bits = _bits(family.tests, family.skip, family.take)[family.root] + 1
    counts, modulus = dict.fromkeys(orders.of(family.root), 0), 1
    for divisor in _coprime_numbers():
        if modulus.bit_length() - 1 > bits:
            break
        for first, stop in _runs(orders):
            budget().tick("counting the minimal sets", modulus.bit_length() - 1, bits)
            _count(family, orders, first, stop, divisor, table)
        inverse = pow(modulus, -1, divisor)
        for order, count in counts.items():
            residue = int(table[orders.base[family.root] + order])
            counts[order] += modulus * ((residue - count) * inverse % divisor)
        modulus *= divisor
    return {order: count for order, count in counts.items() if count}


def least_costs(family: Family, orders: Orders, costs: Floats) -> Floats:
    """For each cell, the least sum of the members' costs; infinite where there is no set."""
    budget().reserve(8 * orders.cells, "listing the minimal sets", way_out())
    table = np.empty(orders.cells)
    table[orders.base[UNIT]] = 0.0
    for first, stop in _runs(orders):
        budget().tick("ranking the minimal sets", first, len(family.tests))
        _cheapest(family, orders, first, stop, costs, table)
    return table


def orders_of(family: Family) -> Orders:
    budget().reserve(40 * len(family.tests), "counting the minimal sets", way_out())
    lowest, highest = _extremes(family.tests, family.skip, family.take, family.limit)
    sizes = np.maximum(highest - lowest + 1, 0)
    ends = np.cumsum(sizes, dtype=np.int64)
    return Orders(lowest, highest, ends - sizes - lowest, int(ends[-1]))


def _coprime_numbers() -> Iterator[int]:
    product = 1
    for number in range(2**31 - 1, 1, -2):
        if math.gcd(number, product) == 1:
            product *= number
            yield number


def _runs(orders: Orders) -> Iterator[tuple[int, int]]:
    """Consecutive ranges of inner nodes, each quick to go through."""
    starts = (orders.base + orders.lowest)[2:]
    marks = 2 + np.searchsorted(starts, np.arange(0, orders.cells, _CELLS_PER_CALL))
    cuts = np.union1d(marks, [len(orders.base)]).tolist()
    return itertools.pairwise(cuts)


@inline
def shares(test: int, taken: int, order: int, lowest: Ints, highest: Ints) -> range:
    """How many members of a set of this order may come from the test, the rest from `taken`."""
    least, most = (1, 1) if test >= 0 else (lowest[~test], highest[~test])
    return range(max(least, order - highest[taken]), min(most, order - lowest[taken]) + 1)


@kernel
def _extremes(tests: Ints, skip: Ints, take: Ints, limit: int) -> tuple[Ints, Ints]:
    lowest, highest = np.full(len(tests), limit + 1, np.int32), np.full(len(tests), -1, np.int32)
    lowest[UNIT] = highest[UNIT] = 0
    for node in range(2, len(tests)):
        test = tests[node]
        least, most = (1, 1) if test >= 0 else (lowest[~test], highest[~test])
        lowest[node], highest[node] = lowest[skip[node]], highest[skip[node]]
        if least + lowest[take[node]] <= limit:
            lowest[node] = min(lowest[node], least + lowest[take[node]])
            highest[node] = max(highest[node], min(most + highest[take[node]], limit))
    return lowest, highest


@kernel
def _bits(tests: Ints, skip: Ints, take: Ints) -> Floats:
    """The binary logarithm of each node's number of sets."""
    bits = np.full(len(tests), -np.inf)
    bits[UNIT] = 0.0
    for node in range(2, len(tests)):
        own = 0.0 if tests[node] >= 0 else bits[~tests[node]]
        bits[node] = np.logaddexp2(bits[skip[node]], own + bits[take[node]])
    return bits


@kernel
def _count(
    family: Family, orders: Orders, first: int, stop: int, divisor: int, table: Ints
) -> None:
    lowest, highest, base, _ = orders
    for node in range(first, stop):
        test, skipped, taken = family.tests[node], family.skip[node], family.take[node]
        for order in range(lowest[node], highest[node] + 1):
            total = 0
            if lowest[skipped] <= order <= highest[skipped]:
                total = table[base[skipped] + order]
            for share in shares(test, taken, order, lowest, highest):
                ways = 1 if test >= 0 else table[base[~test] + share]
                total = (total + ways * table[base[taken] + order - share]) % divisor
            table[base[node] + order] = total


@kernel
def _cheapest(
    family: Family, orders: Orders, first: int, stop: int, costs: Floats, table: Floats
) -> None:
    lowest, highest, base, _ = orders
    for node in range(first, stop):
        test, skipped, taken = family.tests[node], family.skip[node], family.take[node]
        for order in range(lowest[node], highest[node] + 1):
            best = np.inf
            if lowest[skipped] <= order <= highest[skipped]:
                best = table[base[skipped] + order]
            for share in shares(test, taken, order, lowest, highest):
                own = costs[test] if test >= 0 else table[base[~test] + share]
                best = min(best, own + table[base[taken] + order - share])
            table[base[node] + order] = best
