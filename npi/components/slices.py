"""What life data says about several stretches of time at once.

Time is cut into slices, and a variable survives a run of them. Under either NPI bound, the chances
of surviving the slices are independent, and given those, so are the variables.

Cuts are places in the sorted observations, with failures first in a tie. For the upper bound, a
slice's chance has a factor Beta(r, 1) for each failure in it, with r units at risk. The lower
bound has a step at each observation, but these telescope to the same factors and one more: if the
units at risk fall from r to s, then Beta(s, 1) with the probability 1 - s / r.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from survsig.compiler.support.arrays import Flags, Floats, Ints

from .life_data import Sample

_NEW = -1  # the place before the lower bound's first step, where endless units are at risk
CERTAIN = 750.0
"""A hazard that nothing survives. An infinite one could not be subtracted."""


class Runs(NamedTuple):
    """For each variable, the times between which it must survive, and whether it starts new."""

    since: Floats
    until: Floats
    is_new: Flags


class Slice(NamedTuple):
    """A chance: the product of Beta(a[i], b[i]), and but for a share `kept`, of Beta(`left`, 1).

    `variables` is how many have it in their runs.
    """

    a: Ints
    b: Ints
    left: int
    kept: tuple[int, int]
    variables: int


class TypeSlices:
    """The slices of one type, under one bound. A hazard is minus the logarithm of a chance."""

    def __init__(self, sample: Sample, runs: Runs, is_lower: bool) -> None:
        units = sample.units
        first = np.append(0, np.cumsum(sample.failures + sample.censored))
        first[-1] = units  # the survivors of a life table are last seen at its last row

        def places(times: Floats) -> Ints:
            if not is_lower:
                return np.asarray(first[np.searchsorted(sample.times, times, side="right")])
            row = np.searchsorted(sample.times, times)
            tied = np.append(sample.failures, 0)[row] * (np.append(sample.times, -1)[row] == times)
            return np.asarray(first[row] + np.maximum(tied - 1, 0))

        since = np.where(runs.is_new, _NEW if is_lower else 0, places(runs.since))
        cuts, index = np.unique([since, places(runs.until)], return_inverse=True)
        self._starts, self._stops = index.reshape(2, -1)
        self.count = cuts.size - 1

        # A piece is a stretch of failures with no censoring or cut in it: one Beta factor.
        opened, closed = first[:-1], first[:-1] + sample.failures
        turns = np.setxor1d(opened[opened < closed], closed[opened < closed])
        edges = np.union1d(turns[(turns > cuts[0]) & (turns < cuts[-1])], cuts)
        is_piece = np.searchsorted(turns, edges[:-1], side="right") % 2 == 1
        self._a, self._b = units + 1 - edges[1:][is_piece], np.diff(edges)[is_piece]
        self._pieces_before = np.searchsorted(edges[:-1][is_piece], cuts)

        self._left = units - cuts[1:]
        at_risk = np.where(cuts[:-1] == _NEW, 1, units - cuts[:-1])
        staying = np.where(cuts[:-1] == _NEW, 0, self._left) if is_lower else at_risk
        self._kept = np.array([staying, at_risk])

    @property
    def factors(self) -> int:
        """The random numbers in one draw, about."""
        return int(self._a.size + self.count)

    def slices(self) -> Iterator[Slice]:
        size = self.count + 1
        covering = np.cumsum(
            np.bincount(self._starts, None, size) - np.bincount(self._stops, None, size)
        )
        for index in range(self.count):
            own = slice(*self._pieces_before[index : index + 2])
            staying, at_risk = self._kept[:, index].tolist()
            left, variables = int(self._left[index]), int(covering[index])
            yield Slice(self._a[own], self._b[own], left, (staying, at_risk), variables)

    def drawn(self, cases: int, random: np.random.Generator) -> Floats:
        """The variables' hazards, with a row per case.

        Both bounds use the same random numbers in the same way, so that their errors go together.
        """
        shape = cases, self._a.size
        pieces = np.log1p(random.gamma(self._b, size=shape) / random.gamma(self._a, size=shape))
        until = _cumulative(pieces)[:, self._pieces_before]
        (mixing,) = random.spawn(1)
        if (kept := self._kept[0] / self._kept[1]).min(initial=1) < 1:
            shape = cases, self.count
            extra = mixing.exponential(size=shape) / np.maximum(self._left, 1)
            extra[:, self._left == 0] = CERTAIN
            until += _cumulative(np.where(mixing.random(shape) < kept, 0, extra))
        return self._of_runs(until)

    def summed(self, hazards: Floats) -> Floats:
        """The variables' hazards, from the slices' in the columns."""
        return self._of_runs(_cumulative(hazards))

    def _of_runs(self, until: Floats) -> Floats:
        return np.asarray(until[:, self._stops] - until[:, self._starts])


def _cumulative(hazards: Floats) -> Floats:
    return np.pad(hazards, ((0, 0), (1, 0))).cumsum(axis=1)


@dataclass(frozen=True, eq=False)
class SlicedChances:
    """The joint law of all variables' chances, under one bound.

    `survival` and `failure` hold those that are known. Each of the `types` fills some `columns`.
    """

    survival: Floats
    failure: Floats
    columns: Sequence[Ints]
    types: Sequence[TypeSlices]

    def chances(self, cases: int, hazards: Sequence[Floats]) -> tuple[Floats, Floats]:
        """Survival and failure by case and variable, from the hazards of each type's variables."""
        survival, failure = (np.tile(known, (cases, 1)) for known in (self.survival, self.failure))
        for columns, own in zip(self.columns, hazards, strict=True):
            survival[:, columns], failure[:, columns] = np.exp(-own), -np.expm1(-own)
        return survival, failure

    def drawn(self, cases: int, seed: Sequence[int]) -> tuple[Floats, Floats]:
        generators = np.random.default_rng(seed).spawn(len(self.types))
        return self.chances(
            cases, [t.drawn(cases, r) for t, r in zip(self.types, generators, strict=True)]
        )


def in_service(sample: Sample, ages: Floats) -> tuple[Sample, Floats]:
    """The data with the installed units added, and the time from which each starts afresh.

    That is the last observed failure that it has outlived, at which it counts as censored; or 0.
    """
    sample = sample.beyond(0)
    failures = np.append(0, sample.times[sample.failures > 0])
    fresh = failures[np.searchsorted(failures, ages, side="right") - 1]
    added = fresh[fresh > 0]
    censored = sample.censored.copy()
    censored[-1] += sample.survivors
    whole = Sample.from_table(
        np.append(sample.times, added),
        np.append(sample.failures, np.zeros(added.size, np.int64)),
        np.append(censored, np.ones(added.size, np.int64)),
    )
    return whole, fresh


def is_sharp(fresh: Floats, ages: Floats, until: Floats) -> bool:
    """Whether no unit's end lies between another's fresh start and its age."""
    ends = np.sort(until)
    within = np.searchsorted(ends, ages, "right") > np.searchsorted(ends, fresh, "right")
    return not within.any()
