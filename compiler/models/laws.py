"""Failure laws: the probability that a component has failed, as a function of time."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import InputError

OWN_MISSION = "own_mission_time"
"""The attribute with the time at which an event's law is taken, where no time is asked for."""
UNREAD_DISTRIBUTION = "saphire_distribution"  # an attribute: the code of one that is not sampled

# Times on every scale, in steps that no test interval divides.
_PROBES: Floats = np.append(0.0, np.geomspace(1.1e-9, 1.3e15, 2001))
_STEP = 1e-5  # of a difference quotient, relative to the time


class Law(ABC):
    """A component's failure probability over time. Equal laws compare and hash equal."""

    @property
    def depends_on_time(self) -> bool:
        """Whether the probability changes with time."""
        return True

    @property
    def is_lifetime(self) -> bool:
        """Whether this is the distribution of a time to failure, with no repair.

        Unless a subclass says, its values must show it: they never fall, and they reach 1.
        """
        return never_falls(self) and bool((self._probed > 1 - 1e-6).any())

    @cached_property
    def _probed(self) -> Floats:
        """The chance of failure at times on every scale, as far as the law gives one."""
        found = [np.zeros(1)]
        with np.errstate(all="ignore"), suppress(ArithmeticError, ValueError):
            for times in np.array_split(_PROBES, 100):
                found.append(np.asarray(self.failure(times), dtype=np.float64))
        failure = np.concatenate(found)
        return np.asarray(failure[~np.isnan(failure)])

    @abstractmethod
    def failure(self, times: ArrayLike) -> Floats:
        """The probability of being failed at each time."""

    @abstractmethod
    def survival(self, times: ArrayLike) -> Floats:
        """One minus `failure`, computed in its own right so that small values stay accurate."""

    def failure_intensity(self, times: ArrayLike) -> Floats:
        """The expected failures per unit of time: for a lifetime, its density.

        It is NaN for any other law that changes with time and does not define it, as the chance
        of being failed does not tell how often a component fails.
        """
        if not (self.depends_on_time and self.is_lifetime):
            return np.full(np.shape(times), math.nan if self.depends_on_time else 0.0)
        at = np.maximum(np.asarray(times, dtype=np.float64), 1e-300)
        early, late = at * (1 - _STEP), at * (1 + _STEP)
        before = self.failure(early)
        falls = self.survival(early) - self.survival(late)
        rise = np.where(before < 0.5, self.failure(late) - before, falls)
        return np.asarray(np.maximum(rise, 0.0) / (late - early))

    def repair_intensity(self, times: ArrayLike) -> Floats:
        """The expected returns to service per unit of time, apart from those at an instant."""
        is_known = self.is_lifetime or not self.depends_on_time
        return np.full(np.shape(times), 0.0 if is_known else math.nan)

    def scaled(self, factor: float) -> Law:
        """The same law with `factor` times the failure rate."""
        raise InputError(
            f"the law {self!r:.80} has no failure rate to scale",
            "Use an exponential, Weibull, repairable or tested law.",
        )


def never_falls(law: Law) -> bool:
    """Whether the chance of being failed was not seen to fall, at times on every scale."""
    return bool((np.diff(law._probed) >= -1e-12).all())


class UncertainLaw(ABC):
    """A law whose parameters have distributions. `nominal` is the law at their means."""

    nominal: Law

    @abstractmethod
    def drawn(
        self, times: Floats, count: int, random: np.random.Generator, shared: dict[Any, Any]
    ) -> tuple[Floats, Floats]:
        """The chances of failure and of survival, with a row per draw and a column per time.

        Laws that are given the same `shared` use the same draws of the parameters that they share.
        A chance may fall outside 0 to 1, and is NaN where a parameter is outside its domain.
        """


def require(holds: Callable[[float], bool], what: str, value: float, allowed: str) -> None:
    if isinstance(value, bool) or not issubclass(type(value), Real):
        raise InputError(f"{what} is {value!r:.40}", f"Give {allowed}.")
    try:
        number = float(value)
    except OverflowError:
        raise InputError(f"{what} is too large", f"Give {allowed}.") from None
    if not holds(number):
        raise InputError(f"{what} is {number:g}", f"Give {allowed}.")


def require_positive(what: str, value: float) -> None:
    require(lambda x: 0 < x < math.inf, what, value, "a finite number above 0")


def require_not_negative(what: str, value: float) -> None:
    require(lambda x: 0 <= x < math.inf, what, value, "a finite number, 0 or more")


def elapsed(times: ArrayLike, since: float = 0.0) -> Floats:
    return np.asarray(np.maximum(np.asarray(times, dtype=np.float64) - since, 0.0))


@dataclass(frozen=True)
class Fixed(Law):
    """Failed with the same `probability` at all times.

    Parameters
    ----------
    probability
        From 0 to 1.
    """

    probability: float

    def __post_init__(self) -> None:
        chance = self.probability
        require(lambda x: 0 <= x <= 1, "the probability", chance, "a number from 0 to 1")

    @property
    def depends_on_time(self) -> bool:
        return False

    @property
    def is_lifetime(self) -> bool:
        return False

    def failure(self, times: ArrayLike) -> Floats:
        return np.full(np.shape(times), float(self.probability))

    def survival(self, times: ArrayLike) -> Floats:
        return np.full(np.shape(times), 1.0 - self.probability)


class Lifetime(Law):
    """The distribution of a time to failure."""

    @property
    def is_lifetime(self) -> bool:
        return True


class _HazardLaw(Lifetime):
    @abstractmethod
    def _cumulative_hazard(self, times: ArrayLike) -> Floats: ...

    def failure(self, times: ArrayLike) -> Floats:
        return np.asarray(-np.expm1(-self._cumulative_hazard(times)))

    def survival(self, times: ArrayLike) -> Floats:
        return np.asarray(np.exp(-self._cumulative_hazard(times)))


@dataclass(frozen=True)
class Exponential(_HazardLaw):
    """A constant failure `rate`: survival is exp(-rate t).

    Parameters
    ----------
    rate
        Failures per unit of time, 0 or more.
    """

    rate: float

    def __post_init__(self) -> None:
        require_not_negative("the failure rate", self.rate)

    def _cumulative_hazard(self, times: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return self.rate * elapsed(times) if self.rate else np.zeros(np.shape(times))

    def failure_intensity(self, times: ArrayLike) -> Floats:
        return self.rate * self.survival(times)

    def scaled(self, factor: float) -> Exponential:
        return Exponential(self.rate * factor)


@dataclass(frozen=True)
class Weibull(_HazardLaw):
    """Survival is exp(-((t - location) / scale) ** shape), and 1 before `location`.

    Parameters
    ----------
    scale, shape
        Both above 0. The scale is a time.
    location
        The time before which nothing fails.
    """

    scale: float
    shape: float
    location: float = 0.0

    def __post_init__(self) -> None:
        require_positive("the Weibull scale", self.scale)
        require_positive("the Weibull shape", self.shape)
        require_not_negative("the Weibull location", self.location)

    def _cumulative_hazard(self, times: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return (elapsed(times, self.location) / self.scale) ** self.shape

    def scaled(self, factor: float) -> Law:
        if not factor:
            return Exponential(0.0)
        return replace(self, scale=self.scale * factor ** (-1 / self.shape))


@dataclass(frozen=True)
class Erlang(Lifetime):
    """Failure after a number of `phases` in a row, each exponential with the same `rate`.

    Parameters
    ----------
    rate
        Of each phase, per unit of time.
    phases
        A whole number, 1 or more.
    """

    rate: float
    phases: int

    def __post_init__(self) -> None:
        require_not_negative("the failure rate", self.rate)
        whole = "a whole number, 1 or more"
        require(lambda x: x >= 1 and x.is_integer(), "the number of phases", self.phases, whole)

    def failure(self, times: ArrayLike) -> Floats:
        from scipy.special import gammainc

        return np.asarray(gammainc(float(self.phases), self._scaled(times)))

    def survival(self, times: ArrayLike) -> Floats:
        from scipy.special import gammaincc

        return np.asarray(gammaincc(float(self.phases), self._scaled(times)))

    def _scaled(self, times: ArrayLike) -> Floats:
        return Exponential(self.rate)._cumulative_hazard(times)


@dataclass(frozen=True)
class Lognormal(Lifetime):
    """The logarithm of the lifetime is normal, with mean `mu` and standard deviation `sigma`.

    Parameters
    ----------
    mu, sigma
        Of the natural logarithm of the lifetime. Sigma is above 0.
    """

    mu: float
    sigma: float

    def __post_init__(self) -> None:
        require(math.isfinite, "the lognormal mu", self.mu, "a finite number")
        require_positive("the lognormal sigma", self.sigma)

    def failure(self, times: ArrayLike) -> Floats:
        return self._tail(times, 1.0)

    def survival(self, times: ArrayLike) -> Floats:
        return self._tail(times, -1.0)

    def _tail(self, times: ArrayLike, side: float) -> Floats:
        from scipy.special import ndtr

        with np.errstate(divide="ignore"):
            return np.asarray(ndtr(side * (np.log(elapsed(times)) - self.mu) / self.sigma))
