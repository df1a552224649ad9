"""The extremes of the posterior probability of survival, over a range of prior strengths.

The mean of the prior is fixed here. For most data one end of the range is known to be the extreme.
Otherwise the extreme can lie inside, and branch and bound bounds it from the safe side.
"""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.limits import budget
from survsig.npi.components.beta_binomial import STAGE

_TOLERANCE = 1e-10  # relative to the smaller of survival and failure
_MOST_CORNER_AXES = 6  # up to so many types, the corners of a box give a second-order bound
_FEWEST_BOXES = 16  # that are kept for one time, however dear a case is

Shapes: TypeAlias = Mapping[int, tuple[Floats, Floats]]
Mix: TypeAlias = Callable[[Ints, Shapes, Mapping[int, Floats]], Floats]
"""Takes for each case the number of its time, the Beta shapes by axis, and for some axes a factor
on the chance of each count. Gives a row of survival and a row of failure."""


class Update(NamedTuple):
    """A type with a prior. Each array has an entry per time."""

    size: int
    survived: Floats
    failed: Floats
    mean: Floats
    weakest: Floats
    strongest: Floats

    def shapes(self, rows: Ints, of_survival: Floats, of_failure: Floats) -> tuple[Floats, Floats]:
        """The posterior's parameters, with a strength for each of the two."""
        mean = self.mean[rows]
        return of_survival * mean + self.survived[rows], of_failure * (1 - mean) + self.failed[rows]

    def strengths(self, is_upper: bool) -> tuple[Floats, Floats]:
        """The range that holds the extreme: one point, wherever the order is known."""
        expected = self.mean * (self.survived + self.failed + self.size - 1)
        harms = expected <= self.survived
        helps = ~harms & (expected >= self.survived + self.size - 1)
        strong, weak = (helps, harms) if is_upper else (harms, helps)
        return (
            np.where(strong, self.strongest, self.weakest),
            np.where(weak, self.weakest, self.strongest),
        )

    def slack(self, rows: Ints, low: Floats, high: Floats, is_above: bool) -> Floats:
        """The log of a factor that lifts the chord of each count's chance above it, or below it.

        A chance is exp(g) with g a sum of logs of linear terms in the strength. g lies within
        h^2/8 times its curvature of its chord. exp of the chord lies below the chord of exp(g), by
        a factor of no more than exp(rise^2/8), which is Hoeffding's lemma.
        """
        mean, step = self.mean[rows], np.arange(self.size)[:, None]

        def sums(term: Callable[[Floats], Floats], above: Floats, below: Floats) -> Floats:
            a, b = self.shapes(rows, above, above)
            up, down = (
                np.vstack([np.zeros(rows.size), np.cumsum(term(rate), axis=0)])
                for rate in (mean / (a + step), (1 - mean) / (b + step))
            )
            total = term(1 / (below + self.survived[rows] + self.failed[rows] + step)).sum(axis=0)
            return np.asarray(up + down[::-1] - total)

        width = high - low
        if is_above:
            return np.asarray(sums(np.square, low, high).clip(0) * width**2 / 8)
        climb = sums(lambda rate: np.log1p(rate * width), low, low)
        return np.asarray(-((-sums(np.square, high, low)).clip(0) * width**2 + climb**2) / 8)


def beta_binomials(size: int, a: Floats, b: Floats) -> Floats:
    """A column of the chances of 0..size survivors for each Beta(a, b)."""
    count = np.arange(size)[:, None]
    ratios = (size - count) * (a + count) / ((count + 1) * (b + (size - count - 1)))
    # Built outward from the likeliest count, so that nothing overflows.
    logs = np.vstack([np.zeros(a.size), np.cumsum(np.log(ratios), axis=0)])
    is_above = count >= logs.argmax(axis=0)
    chances = np.ones((size + 1, a.size))
    chances[1:] = np.cumprod(np.where(is_above, ratios, 1), axis=0)
    chances[:-1] *= np.cumprod(np.where(is_above, 1, 1 / ratios)[::-1], axis=0)[::-1]
    return np.asarray(chances / chances.sum(axis=0))


def extreme(
    mix: Mix, updates: Mapping[int, Update], times: int, is_upper: bool, cases: int, scales: bool
) -> tuple[Floats, bool]:
    """Rows of survival and failure at the extreme or beyond it, and whether they are sharp.

    About `cases` calls of `mix` are spent on the search; `scales` says whether it takes factors.
    """
    rows = np.arange(times)
    ranges = {axis: update.strengths(is_upper) for axis, update in updates.items()}
    found = mix(rows, {k: updates[k].shapes(rows, low, low) for k, (low, _) in ranges.items()}, {})
    if not updates:
        return found, True
    low, high = np.moveaxis(np.array(list(ranges.values())), 1, 0)
    is_open, is_sharp = low < high, True
    searched = max(int(is_open.any(axis=0).sum()), 1)
    patterns, group = np.unique(is_open, axis=1, return_inverse=True)
    for index, pattern in enumerate(patterns.T):
        if pattern.any():
            own = rows[group.ravel() == index]
            search = _Search(mix, updates, np.flatnonzero(pattern), found, is_upper, scales)
            is_sharp &= search.run(own, low[:, own], high[:, own], cases // searched)
    return found, is_sharp


class _Search:
    """Works on the rarer of survival and failure, with the sign that makes it a maximum."""

    def __init__(
        self,
        mix: Mix,
        updates: Mapping[int, Update],
        free: Ints,
        found: Floats,
        is_upper: bool,
        scales: bool,
    ) -> None:
        self._mix, self._updates, self._free, self._found = mix, updates, free, found
        self._is_upper, self._rare = is_upper, found.argmin(axis=0)
        self._sign = np.where((self._rare == 0) == is_upper, 1.0, -1.0)
        self._has_corners = scales and free.size <= _MOST_CORNER_AXES

    def run(self, times: Ints, low: Floats, high: Floats, cases: int) -> bool:
        """Put the bounds into `found`. The boxes have a row per type, and `cases` is per time."""
        reached, bound = np.full((2, self._sign.size), -np.inf)
        left = np.full(self._sign.size, float(max(cases, _FEWEST_BOXES)))
        cost = 2 + 2**self._free.size * self._has_corners
        rows = times
        while rows.size:
            budget().tick(STAGE)
            inner, outer = self._bounds(rows, low, high)
            np.maximum.at(reached, rows, inner)
            boxes = np.bincount(rows, minlength=left.size)
            left -= cost * boxes
            is_open = outer > reached[rows] + _TOLERANCE * abs(reached[rows])
            is_open &= (left > 2 * cost * np.bincount(rows[is_open], minlength=left.size))[rows]
            np.maximum.at(bound, rows[~is_open], outer[~is_open])
            rows, low, high = rows[is_open], low[:, is_open], high[:, is_open]
            is_cut = np.arange(len(low))[:, None] == (high / low).argmax(axis=0)
            middle = np.sqrt(low) * np.sqrt(high)
            rows = np.tile(rows, 2)
            low, high = (
                np.hstack([low, np.where(is_cut, middle, low)]),
                np.hstack([np.where(is_cut, middle, high), high]),
            )
        rare = abs(np.maximum(bound, reached)[times])
        self._found[self._rare[times], times] = rare
        self._found[1 - self._rare[times], times] = 1 - rare
        return bool((bound[times] - reached[times] <= 1e-6 * rare).all())

    def _value(
        self, rows: Ints, of_survival: Floats, of_failure: Floats, factors: Mapping[int, Floats]
    ) -> Floats:
        parts = zip(self._updates.items(), of_survival, of_failure, strict=True)
        shapes = {axis: update.shapes(rows, *strengths) for (axis, update), *strengths in parts}
        found = self._mix(rows, shapes, factors)
        return np.asarray(found[self._rare[rows], np.arange(rows.size)] * self._sign[rows])

    def _bounds(self, rows: Ints, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """A value that each box attains, and one that it cannot exceed."""
        middle = np.sqrt(low) * np.sqrt(high)
        inner = self._value(rows, middle, middle, {})
        # A strong prior on survival with a weak one on failure is better than any in the box.
        outer = self._value(rows, *((high, low) if self._is_upper else (low, high)), {})
        if not self._has_corners:
            return inner, outer
        factors = {}
        for place in self._free:
            axis, update = list(self._updates.items())[place]
            above, below = (update.slack(rows, low[place], high[place], up) for up in (True, False))
            factors[axis] = np.where(self._sign[rows] > 0, above, below)
        is_tame = np.all([abs(logs).max(axis=0) < 50 for logs in factors.values()], axis=0)
        factors = {axis: np.exp(logs * is_tame) for axis, logs in factors.items()}
        corners = [self._value(rows, at, at, factors) for at in _corners(low, high, self._free)]
        return inner, np.where(is_tame, np.minimum(outer, np.max(corners, axis=0)), outer)


def _corners(low: Floats, high: Floats, free: Sequence[int] | Ints) -> list[Floats]:
    corners = []
    for is_high in itertools.product((False, True), repeat=len(free)):
        corner = low.copy()
        chosen = np.asarray(free)[list(is_high)]
        corner[chosen] = high[chosen]
        corners.append(corner)
    return corners
