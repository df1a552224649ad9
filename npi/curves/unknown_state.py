"""Survival beyond an age at which the system works, though its components may not.

Two intervals hold, and the result is their intersection. One divides the survival function of a
new system by its value at the age. The other runs from the worst working state to the best.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.combinations import require_compatible
from survsig.compiler.support.errors import InputError
from survsig.compiler.support.limits import budget
from survsig.compiler.support.number_text import time_text
from survsig.npi.components.beta_binomial import STAGE, Numbers, numbers
from survsig.npi.components.marginals import Marginal

from .bound import Bound
from .curve import SurvivalCurve
from .mixing import Chances, Table

_CHUNK = 1_000_000  # pairs of a working state and a time


@dataclass(frozen=True, eq=False, repr=False)
class _Curve(SurvivalCurve):
    _finished: tuple[Bound, Bound] | None = field(kw_only=True)

    @cached_property
    def _inner(self) -> tuple[Bound, Bound]:
        return self._finished or (self._lower, self._upper)


def in_unknown_state(new: SurvivalCurve, aged: SurvivalCurve) -> SurvivalCurve:
    """From the curve of a new system, and that of one whose components all work at the age."""
    require_compatible(unknown_state=True, estimated=new.is_estimate)
    age, failures = float(aged.times[0]), new.failure_times
    if not new.upper(age) > 0:
        raise InputError(
            f"the system cannot be working at the age {time_text(age)}",
            "Check the model, the age and its unit.",
        )

    def bounds(fresh: tuple[Bound, Bound], worn: tuple[Bound, Bound]) -> tuple[Bound, Bound]:
        paths = _path_counts(*worn)
        lower = _Lower(*fresh, age, failures, paths)
        upper = _Upper(*fresh, age, failures, worn[1])
        return (
            Bound(lower, worn[0].marginals, aged.times),
            Bound(upper, worn[1].marginals, aged.times),
        )

    lower, upper = bounds((new._lower, new._upper), (aged._lower, aged._upper))
    is_finished = new._lower.evaluator is new._upper.evaluator
    return _Curve(
        aged.types,
        aged.data,
        aged.method,
        False,
        False,
        age=age,
        unknown_state=True,
        _system=aged._system,
        _lower=lower,
        _upper=upper,
        _finished=None if is_finished else bounds(new._inner, aged._inner),
    )


def _path_counts(worst: Bound, best: Bound) -> Ints:
    """Rows of counts by type, such that no minimal path set has more than some row."""
    everything = np.array([[marginal.size for marginal in worst.marginals]], dtype=np.int64)
    if not (isinstance(worst.evaluator, Table) and isinstance(best.evaluator, Table)):
        return everything
    # The system can work with a minimal path set, and can fail with one fewer of any of its types.
    can_fail, possible = np.asarray(worst.evaluator.fails > 0), np.array(best.evaluator.works > 0)
    for axis in range(possible.ndim):
        np.moveaxis(possible, axis, 0)[1:] &= np.moveaxis(can_fail, axis, 0)[:-1]
    covered = possible
    for axis in range(possible.ndim):
        covered = np.flip(np.logical_or.accumulate(np.flip(covered, axis), axis), axis)
    largest = possible.copy()
    for axis in range(possible.ndim):
        np.moveaxis(largest, axis, 0)[:-1] &= ~np.moveaxis(covered, axis, 0)[1:]
    return np.argwhere(largest) if largest.any() else everything


@dataclass(frozen=True, eq=False)
class _Ratio:
    """The two bounds of a new system, to be divided by their values at the age."""

    lower: Bound
    upper: Bound
    age: float
    failures: Floats

    def is_after(self, times: Floats, after: bool) -> np.ndarray:
        """At a tested failure, a lower value is valid in a ratio only just after it."""
        return np.isin(times, self.failures) | after

    def lower_at(self, times: Floats, after: bool) -> tuple[Numbers, Numbers]:
        later = self.lower.at(times, True)
        now = later if after else self.lower.at(times)
        is_after = self.is_after(times, after)
        return (
            np.where(is_after, later.works, now.works),
            np.where(is_after, later.fails, now.fails),
        )


def _divided(
    works: Numbers, fails: Numbers, by_works: Numbers, by_fails: Numbers
) -> tuple[Numbers, Numbers]:
    """A ratio of two probabilities, at most 1, and one minus it."""
    if not by_works > 0:
        return works * 0 + 1, works * 0
    lost = fails - by_fails if by_works > 0.5 else by_works - works
    return np.minimum(works / by_works, 1), np.maximum(lost / by_works, 0)


@dataclass(frozen=True, eq=False)
class _Lower(_Ratio):
    paths: Ints

    def __call__(self, marginals: Sequence[Marginal], times: Floats, after: bool) -> Chances:
        start = self.upper.at(self.age)
        works, fails = _divided(*self.lower_at(times, after), start.works[()], start.fails[()])
        is_after, batch = self.is_after(times, after), max(1, _CHUNK // len(self.paths))
        for side in (False, True):
            chosen = np.flatnonzero(is_after == side)
            for first in range(0, chosen.size, batch):
                budget().tick(STAGE, first, chosen.size)
                part = chosen[first : first + batch]
                holds, breaks = self._weakest(marginals, times[part], side, works.dtype == object)
                works[part] = np.maximum(works[part], holds)
                fails[part] = np.minimum(fails[part], breaks)
        if not after:
            works[times == self.age], fails[times == self.age] = 1, 0
        return Chances(works, fails, np.zeros(times.size))

    def _weakest(
        self, marginals: Sequence[Marginal], times: Floats, after: bool, exact: bool
    ) -> tuple[Numbers, Numbers]:
        """The least chance that a whole path set survives, and one minus it."""
        works = numbers(np.ones((len(self.paths), times.size)), exact)
        fails = works * 0
        for marginal, needed in zip(marginals, self.paths.T, strict=True):
            counts = marginal.counts(times, after)
            all_work, some_fail = _named_units(marginal.size, exact)
            fails = fails + works * (some_fail[needed] @ counts)
            works = works * (all_work[needed] @ counts)
        return works.min(axis=0), fails.max(axis=0)


def _named_units(size: int, exact: bool) -> tuple[Numbers, Numbers]:
    """At [c, l]: the chance that c named units are among l that work, and one minus it."""
    working = numbers(np.arange(size + 1), exact)
    all_work = [working * 0 + 1]
    for named in range(size):
        all_work.append(all_work[-1] * np.maximum(working - named, 0) / (size - named))
    return np.array(all_work), 1 - np.array(all_work)


@dataclass(frozen=True, eq=False)
class _Upper(_Ratio):
    intact: Bound

    def __call__(self, marginals: Sequence[Marginal], times: Floats, after: bool) -> Chances:
        now, intact = self.upper.at(times, after), self.intact.at(times, after)
        start = (part[0] for part in self.lower_at(np.array([self.age]), False))
        works, fails = _divided(now.works, now.fails, *start)
        return Chances(
            np.minimum(works, intact.works), np.maximum(fails, intact.fails), np.zeros(times.size)
        )
