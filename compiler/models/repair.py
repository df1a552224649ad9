"""Laws of components that are repaired, at once or after a proof test has found the failure."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import InputError

from .laws import Exponential, Law, elapsed, require, require_not_negative, require_positive
from .periodic_test import Condition, instant_repair, instant_test

FORGOTTEN = 40.0
"""After so many time constants, the start has no effect that a float could show."""


class Timetable(NamedTuple):
    """Where a law is not smooth, and how soon it repeats itself.

    Attributes
    ----------
    tests
        The first time and the interval of each series of starts or ends of tests.
    fastest
        The largest rate at which its chances move.
    settled
        The time from which it repeats with its tests; infinite if some failure is never repaired.
    """

    tests: tuple[tuple[float, float], ...] = ()
    fastest: float = 0.0
    settled: float = math.inf

    @classmethod
    def joined(cls, tables: list[Timetable]) -> Timetable:
        return cls(
            tuple(dict.fromkeys(test for table in tables for test in table.tests)),
            max((table.fastest for table in tables), default=0.0),
            max((table.settled for table in tables), default=0.0),
        )


class Maintained(Law):
    """A law that gives its chances and intensities together, and knows its timetable."""

    @property
    def is_lifetime(self) -> bool:
        return False

    @property
    @abstractmethod
    def timetable(self) -> Timetable: ...

    @abstractmethod
    def condition(self, times: Floats) -> Condition:
        """At times that are 0 or more."""

    def tested_more_often(self, factor: float) -> Law | None:
        """With the test interval and the first test divided by `factor`; None if it has none."""
        return None

    def failure(self, times: ArrayLike) -> Floats:
        return np.asarray(self.condition(elapsed(times)).down)

    def survival(self, times: ArrayLike) -> Floats:
        return np.asarray(self.condition(elapsed(times)).up)

    def failure_intensity(self, times: ArrayLike) -> Floats:
        return np.asarray(self.condition(elapsed(times)).failing)

    def repair_intensity(self, times: ArrayLike) -> Floats:
        return np.asarray(self.condition(elapsed(times)).returning)


def condition_of(law: Law, times: Floats) -> Condition:
    """The chances and intensities of any law."""
    if isinstance(law, Maintained):
        return law.condition(times)
    parts = law.failure, law.survival, law.failure_intensity, law.repair_intensity
    return Condition(*(part(times) for part in parts))


def timetable_of(law: Law) -> Timetable:
    """The timetable of any law. Of a lifetime or a user's law, it tells next to nothing."""
    if isinstance(law, Maintained):
        return law.timetable
    is_constant = not law.depends_on_time or law == Exponential(0.0)
    return Timetable(settled=0.0 if is_constant else math.inf)


@dataclass(frozen=True)
class Repairable(Maintained):
    """New at time 0, failing at a constant `rate`, and repaired in a mean of `repair_time`."""

    rate: float
    repair_time: float

    def __post_init__(self) -> None:
        require_not_negative("the failure rate", self.rate)
        require_positive("the repair time", self.repair_time)

    @property
    def timetable(self) -> Timetable:
        both = self.rate + 1 / self.repair_time
        return Timetable((), both, FORGOTTEN / both)

    def condition(self, times: Floats) -> Condition:
        repair_rate = 1 / self.repair_time
        both = self.rate + repair_rate
        with np.errstate(over="ignore"):
            down = self.rate / both * -np.expm1(-both * times)
            up = (repair_rate + self.rate * np.exp(-both * times)) / both
        return Condition(down, up, self.rate * up, repair_rate * down)

    def scaled(self, factor: float) -> Repairable:
        return replace(self, rate=self.rate * factor)


@dataclass(frozen=True)
class Tested(Maintained):
    """Failures stay hidden until a proof test finds them. `tested` explains the parameters."""

    __test__ = False  # for pytest, which goes by the name

    rate: float
    interval: float
    first_test: float
    repair_time: float = 0.0
    coverage: float = 1.0
    overhaul: float | None = None
    detection: float = 1.0

    def __post_init__(self) -> None:
        require_not_negative("the failure rate", self.rate)
        require_positive("the test interval", self.interval)
        require_not_negative("the time of the first test", self.first_test)
        require_not_negative("the repair time", self.repair_time)
        require(lambda x: 0 <= x <= 1, "the coverage", self.coverage, "a share from 0 to 1")
        chance = "a probability above 0, up to 1"
        require(lambda x: 0 < x <= 1, "the chance of detection", self.detection, chance)
        if self.overhaul is not None:
            longer = f"a finite time of at least the test interval, {self.interval:g}"
            what = "the overhaul interval"
            require(lambda x: self.interval <= x < math.inf, what, self.overhaul, longer)

    @property
    def parts(self) -> tuple[Law, Law]:
        """The failures that tests can find, and the rest. Either makes the component fail."""
        covered = replace(self, rate=self.rate * self.coverage, coverage=1.0, overhaul=None)
        rest = self.rate * (1 - self.coverage)
        if self.overhaul is None:
            return covered, Exponential(rest)
        return covered, Tested(rest, self.overhaul, self.overhaul, self.repair_time)

    @cached_property
    def timetable(self) -> Timetable:
        if self.coverage < 1:
            return Timetable.joined([timetable_of(part) for part in self.parts])
        fastest = self.rate + (1 / self.repair_time if self.repair_time else 0.0)
        settled = self.first_test + FORGOTTEN * (self.interval / self.detection + self.repair_time)
        return Timetable(((self.first_test, self.interval),), fastest, settled)

    def condition(self, times: Floats) -> Condition:
        if self.coverage < 1:
            one, other = (condition_of(part, times).opposite() for part in self.parts)
            down, up, *rest = one.both(other).opposite()
            return Condition(np.minimum(down, 1.0), up, *rest)
        rate, interval, first = map(np.asarray, (self.rate, self.interval, self.first_test))
        if not self.repair_time:
            return instant_repair(rate, interval, first, times, self.detection)
        repair_rate = np.asarray(1 / self.repair_time)
        return instant_test(rate, repair_rate, interval, first, times, self.detection)

    def scaled(self, factor: float) -> Tested:
        return replace(self, rate=self.rate * factor)

    def tested_more_often(self, factor: float) -> Tested:
        return replace(self, interval=self.interval / factor, first_test=self.first_test / factor)


def repairable(
    *, rate: float, repair_time: float | None = None, repair_rate: float | None = None
) -> Repairable:
    """The law of a component whose failures are seen at once, and repaired by its own crew.

    Parameters
    ----------
    rate
        Failures per unit of time while it works: one over the mean up time.
    repair_time, repair_rate
        One of the two: the mean down time, or one over it. Repair times are exponential.
    """
    if repair_time is None and repair_rate is not None:
        require_positive("the repair rate", repair_rate)
        return Repairable(rate, 1 / repair_rate)
    if repair_time is None or repair_rate is not None:
        raise InputError(
            "a repairable component needs one of repair_time and repair_rate",
            "Give just one, as in repairable(rate=0.002, repair_time=10).",
        )
    return Repairable(rate, repair_time)


def tested(
    *,
    rate: float,
    interval: float,
    first_test: float | None = None,
    repair_time: float = 0.0,
    coverage: float = 1.0,
    overhaul: float | None = None,
    detection: float = 1.0,
) -> Tested:
    """The law of a component whose failures stay hidden until a proof test finds them.

    Parameters
    ----------
    rate
        Hidden failures per unit of time.
    interval
        The time between tests, which take no time themselves.
    first_test
        The time of the first test, for staggering. By default it is one interval.
    repair_time
        The mean time to repair what a test has found. With 0, the test renews the component.
    coverage
        The share of the failure rate that a partial test can find.
    overhaul
        The time between the overhauls that find the rest. By default it is never found.
    detection
        The chance that one test finds a failure that it can find. The next test tries afresh.
    """
    first = interval if first_test is None else first_test
    return Tested(rate, interval, first, repair_time, coverage, overhaul, detection)


tested.__test__ = False  # type: ignore[attr-defined]
