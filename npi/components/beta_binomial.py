"""The beta-binomial distribution, and the thinning of a distribution of counts by it.

Only positive terms are added, so small probabilities keep their relative accuracy. The same code
runs on floats and, in object arrays, on fractions.
"""

from bisect import bisect_right, insort
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from survsig.compiler.support.arrays import Ints
from survsig.compiler.support.limits import budget

Numbers: TypeAlias = NDArray[Any]  # floats, or fractions in an object array

STAGE = "inferring from the life data"
_LOG_RANGE = 300.0  # a running product within a block stays above exp(-2 * this)
_BLOCK = 8192  # unit thinnings in a block, so that its arrays stay in the cache
_MOST_UNIT_STEPS = 1000  # beyond this, one general thinning is faster
_FEW_UNIT_STEPS = 32  # up to this, a loop on plain numbers is faster than one on arrays
_CHECKPOINTS = 256


def numbers(whole: ArrayLike, exact: bool) -> Numbers:
    """Whole numbers as floats or as fractions."""
    if not exact:
        return np.array(whole, dtype=np.float64)
    entries = [Fraction(int(entry)) for entry in np.ravel(whole)]
    return np.array(entries, dtype=object).reshape(np.shape(whole))


def _from_ratios(ratios: Numbers) -> Numbers:
    """The unimodal distribution with p[l + 1] / p[l] = ratios[l], built outward from its mode."""
    mode = int(np.count_nonzero(ratios > 1))
    below = np.cumprod(1 / ratios[:mode][::-1])[::-1]
    peak = numbers([1], ratios.dtype == object)
    weights = np.concatenate([below, peak, np.cumprod(ratios[mode:])])
    return np.asarray(weights / weights.sum())


def beta_binomial(size: int, a: int, b: int, exact: bool) -> Numbers:
    """The probabilities of 0..size successes, when the chance of success is Beta(a, b)."""
    if a == 0 or b == 0:
        return numbers(np.arange(size + 1) == (size if a else 0), exact)
    count = numbers(np.arange(size), exact)
    return _from_ratios((size - count) * (a + count) / ((count + 1) * (b + size - count - 1)))


def thin(counts: Numbers, a: int, b: int) -> Numbers:
    """The distribution of survivors, when each unit survives with a shared Beta(a, b) chance."""
    exact = counts.dtype == object
    thinned = counts * 0
    if a == 0:
        thinned[0] = counts.sum()
        return thinned
    level = numbers(np.arange(counts.size), exact)
    urn = numbers(np.arange(counts.size + 1) == 0, exact)  # Polya's urn, after `drawn` draws
    for drawn in range(counts.size):
        live = slice(drawn + 1)
        thinned[live] += counts[drawn] * urn[live]
        share = urn[live] / (a + b + drawn)
        urn[live] = share * (b + drawn - level[live])
        urn[1 : drawn + 2] += share * (a + level[live])
    return thinned


def thin_columns(counts: Numbers, a: Ints) -> Numbers:
    """Thin each column of `counts` by Beta(a, 1), with its own a."""
    shape = numbers(a, counts.dtype == object)
    thinned = np.empty_like(counts)
    reached = counts[-1]
    for level in range(len(counts) - 1, 0, -1):
        share = reached / (shape + level)
        thinned[level] = share * shape
        reached = counts[level - 1] + share * level
    thinned[0] = reached
    return thinned


def _thin_once(counts: list[Any], a: Any) -> list[Any]:
    """The same for one distribution, in a list."""
    thinned, carried = counts.copy(), 0
    for level in range(len(counts) - 1, -1, -1):
        reached = (counts[level] + carried) / (a + level)
        thinned[level], carried = reached * a, reached * level
    return thinned


def merged(a: Ints, b: Ints, ends: ArrayLike = ()) -> tuple[Ints, Ints, Ints]:
    """Join neighbouring factors, as Beta(x + y, z) Beta(x, y) is Beta(x, y + z).

    Returns the new a and b, and the number of old factors used up by the end of each new one.
    Every such number in `ends` is kept.
    """
    is_last = np.ones(a.size, dtype=bool)
    is_last[:-1] = a[:-1] != a[1:] + b[1:]
    is_last[np.asarray(ends, dtype=np.int64) - 1] = True
    last = np.flatnonzero(is_last)
    return a[last], np.diff(np.cumsum(b)[last], prepend=0), last + 1


class Chain:
    """The distributions of survivors among `size` units, thinned by Beta(a[i], b[i]) in turn.

    All of them work at first, unless a distribution to `start` from is given.
    """

    def __init__(
        self, size: int, a: Ints, b: Ints, exact: bool, start: Numbers | None = None
    ) -> None:
        self.size, self.a, self.b, self.exact = size, a, b, exact
        # A later question resumes from the nearest earlier one.
        self._known = {0: numbers(np.arange(size + 1) == size, exact) if start is None else start}
        self._positions, self._is_whole = [0], start is None

    def after(self, applied: Ints) -> Numbers:
        """One column for each entry of `applied`: the distribution after that many thinnings."""
        wanted, column = np.unique(applied, return_inverse=True)
        start = self._positions[bisect_right(self._positions, wanted[0]) - 1]
        current, stop = self._known[start], int(wanted[-1])
        found = [current[:, None]] if wanted[0] == start else []
        ahead = wanted[wanted > start] - start
        a, b, used = merged(self.a[start:stop], self.b[start:stop], ahead)
        is_wanted = np.isin(used, ahead)
        if self._is_whole and not start and a.size:  # the first thinning has a closed form
            current = beta_binomial(self.size, int(a[0]), int(b[0]), self.exact)
            found.append(current[:, None][:, is_wanted[:1]])
            a, b, used, is_wanted = a[1:], b[1:], used[1:], is_wanted[1:]
        for block, alone in self._blocks(a, b):
            budget().tick(STAGE, start + int(used[block.start]), self.a.size)
            if alone:
                current = thin(current, int(a[block.start]), int(b[block.start]))
                found.append(current[:, None][:, is_wanted[block]])
            else:
                columns = self._scan(current, a[block], b[block], is_wanted[block])
                current = columns[:, -1].copy()
                found.append(columns[:, :-1])
        if stop not in self._known:
            if len(self._positions) == _CHECKPOINTS:
                self._positions = self._positions[::2]
                self._known = {position: self._known[position] for position in self._positions}
            self._known[stop] = current
            insort(self._positions, stop)
        return np.concatenate(found, axis=1)[:, column]

    def _blocks(self, a: Ints, b: Ints) -> list[tuple[slice, bool]]:
        """Runs of factors for `_scan`, and single factors that need a general thinning."""
        load = b * np.maximum(np.log1p(self.size / np.maximum(a, 1)), _LOG_RANGE / _BLOCK)
        most = self.size if self.exact else _MOST_UNIT_STEPS
        alone = (a == 0) | (b > most) | (load > _LOG_RANGE)
        group = np.cumsum(np.where(alone, 0, load)) // _LOG_RANGE
        is_edge = np.ones(a.size + 1, dtype=bool)
        is_edge[1:-1] = alone[:-1] | alone[1:] | (group[:-1] != group[1:])
        return [(slice(i, j), bool(alone[i])) for i, j in pairwise(np.flatnonzero(is_edge))]

    def _scan(self, start: Numbers, a: Ints, b: Ints, is_wanted: NDArray[np.bool_]) -> Numbers:
        """The distributions after the wanted factors, and then after all of them.

        Beta(a, b) is the product of Beta(r, 1) for r = a..a+b-1, and thinning by Beta(r, 1) is
        new[x] = (r old[x] + (x + 1) new[x + 1]) / (r + x). For each x, from the top, that is a
        linear recurrence along the thinnings, which two cumulative passes solve.
        """
        ends = np.cumsum(b)
        r = numbers(np.repeat(a + ends - 1, b) - np.arange(ends[-1]), self.exact)
        taken = np.append(ends[is_wanted], ends[-1])
        if r.size <= _FEW_UNIT_STEPS:
            stages = accumulate(r.tolist(), _thin_once, initial=start.tolist())
            return np.array(list(stages), dtype=start.dtype)[taken].T
        result = np.empty((self.size + 1, taken.size), dtype=start.dtype)
        history = numbers(np.zeros(r.size + 1), self.exact)
        for level in range(self.size, -1, -1):
            total = r + level
            kept = np.cumprod(r / total)
            inflow = history[1:] * (level + 1)
            history[0] = start[level]
            history[1:] = kept * (start[level] + np.cumsum(inflow / (total * kept)))
            result[level] = history[taken]
        return result
