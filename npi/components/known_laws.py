"""Component distributions in the forms that users have them, as failure laws with a density."""

import math
from abc import abstractmethod
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.models.laws import (
    Erlang,
    Exponential,
    Fixed,
    Law,
    Lifetime,
    Lognormal,
    Weibull,
    never_falls,
)
from survsig.compiler.support.arguments import kind_of
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import InputError, notify

from .checks import as_probability

TINY = 1e-300
"""Stands for the time 0 where a formula has only a limit there."""

GRID: Floats = np.exp2(np.arange(-1000, 341, 4, dtype=np.float64))
"""Times that span every scale on which a lifetime can play out."""


class _Given(Lifetime):
    """A user's own distribution, whose answers are checked."""

    def __init__(self, kind: str) -> None:
        self._kind = kind

    @abstractmethod
    def _chances(self, times: Floats, failed: bool) -> Any: ...

    def survival(self, times: ArrayLike) -> Floats:
        return self._checked(times, failed=False)

    def failure(self, times: ArrayLike) -> Floats:
        return self._checked(times, failed=True)

    def _checked(self, times: ArrayLike, *, failed: bool) -> Floats:
        at = np.asarray(times, dtype=np.float64)
        try:
            with np.errstate(all="ignore"):
                chances = np.asarray(self._chances(at.ravel(), failed), dtype=np.float64)
            chances = chances.reshape(at.shape)
        except (TypeError, ValueError) as error:
            raise self._invalid(f"gives no probabilities ({error})") from error
        if (wrong := ~(abs(chances - 0.5) <= 0.5 + 1e-12)).any():
            raise self._invalid(f"gives {chances[wrong][0]:g} at the time {at[wrong][0]:g}")
        return np.asarray(chances.clip(0, 1))

    def _invalid(self, cause: str) -> InputError:
        return InputError(
            f"the distribution of {self._kind!r} {cause}",
            "Give one distribution with valid parameters, such as scipy.stats.expon(scale=9), or a "
            "survival function: the probability that a component outlives the time.",
        )


class _Distribution(_Given):
    """A scipy.stats distribution, of the classic interface or of the newer one."""

    def __init__(self, kind: str, distribution: Any) -> None:
        super().__init__(kind)
        self.distribution = distribution
        self._tail = distribution.sf if hasattr(distribution, "sf") else distribution.ccdf
        if (early := float(self.failure(-TINY))) > 1e-9:
            notify(
                f"the distribution of {kind!r} is negative with probability {early:.3g}; such "
                "components are taken to fail at time 0"
            )

    def _chances(self, times: Floats, failed: bool) -> Any:
        chances = np.asarray((self.distribution.cdf if failed else self._tail)(times), dtype=float)
        if (lost := np.isnan(chances)).any() and hasattr(self.distribution, "median"):
            # Some of scipy's formulas overflow far out in a tail.
            ratio = times / self.distribution.median()
            chances = np.where(lost & (ratio > 1e6), float(failed), chances)
            chances = np.where(lost & (ratio < 1e-6), float(not failed), chances)
        return chances


class _Function(_Given):
    """A survival function, of arrays or of one time."""

    def __init__(self, kind: str, function: Callable[[Any], Any]) -> None:
        super().__init__(kind)
        self._function, self._faint, self._end = function, math.inf, math.inf
        # Formulas tend to overflow long after the last component has failed: find when that is.
        before = 1.0
        for time in GRID:
            now = float(self.survival(time))
            if now > before + 1e-9:
                raise self._invalid("rises with time, so it is no survival function")
            if now == 0 and time == GRID[0]:
                raise self._invalid("is 0 from the start, so it is no survival function")
            if now == 0:
                self._end = time
                break
            if now < 1e-15:
                self._faint = min(self._faint, time)
            before = now

    def _chances(self, times: Floats, failed: bool) -> Any:
        at = times.clip(TINY, GRID[-1])
        alive, works = at < self._end, np.zeros(at.shape)
        try:
            # One time goes alone, as a function of scalars may also take an array of one.
            works[alive] = self._function(at[alive]) if alive.sum() > 1 else self._each(at[alive])
        except (TypeError, ValueError):
            works[alive] = self._each(at[alive])
        works[(at > self._faint) & ~(works >= 0)] = 0
        return 1 - works if failed else works

    def _each(self, times: Floats) -> list[float]:
        chances = []
        for time in times:
            try:
                chances.append(float(self._function(time)))
            except OverflowError:
                chances.append(0.0)
        return chances


def as_law(kind: str, given: Any) -> Law:
    """The law of a type, from a law, a distribution, a survival function or a probability."""
    if isinstance(given, Law):
        return given
    if hasattr(given, "cdf") and (hasattr(given, "sf") or hasattr(given, "ccdf")):
        return _Distribution(kind, given)
    if callable(given):
        return _Function(kind, given)
    if isinstance(given, Real):
        return Fixed(float(as_probability(given, f"the failure probability of {kind!r}")))
    raise InputError(
        f"the distribution of {kind!r} is {kind_of(given)}",
        "Give a scipy.stats distribution, a survival function, a law such as "
        "survsig.Exponential(rate), or a failure probability.",
    )


def as_lifetime_law(kind: str, given: Any) -> Law:
    """The same, for a survival function: a component that has failed must stay failed."""
    law = as_law(kind, given)
    if law.is_lifetime or not law.depends_on_time:
        return law
    if type(law).is_lifetime is not Law.is_lifetime or not never_falls(law):
        raise InputError(
            f"the law of {kind!r} includes repair, so it gives no time to failure",
            "Give life data, a lifetime law or a fixed probability for this type.",
        )
    notify(
        f"the law of {kind!r} never reaches 1; if that is due to repair, the result is an "
        "availability, and no chance of survival. If not, set is_lifetime = True in its class"
    )
    return law


def density(kind: str, law: Law, times: Floats) -> Floats:
    """The density of a component's lifetime: by formula if there is one, else by differences."""
    from scipy import stats

    distribution: Any
    match law:
        case _ if not law.depends_on_time:
            return np.zeros(times.shape)
        case Exponential(rate):
            return rate * law.survival(times)
        case Erlang(rate, phases):
            return np.asarray(rate * stats.gamma(phases).pdf(rate * times))
        case Weibull(scale, shape, location):
            distribution = stats.weibull_min(shape, loc=location, scale=scale)
        case Lognormal(mu, sigma):
            return np.asarray(stats.norm(mu, sigma).pdf(np.log(times)) / times)
        case _Distribution():
            distribution = law.distribution
        case _:
            return _slope(kind, law, times)
    with np.errstate(all="ignore"):
        values = distribution.pdf(times) if hasattr(distribution, "pdf") else None
    if values is None or (hasattr(distribution, "pmf") and distribution.pmf(distribution.median())):
        raise InputError(
            f"the distribution of {kind!r} is discrete, so the system has no density",
            "Use the survival function.",
        )
    return np.where(law.survival(times) > 0, values, 0.0)


def _slope(kind: str, law: Law, times: Floats) -> Floats:
    from scipy.differentiate import derivative

    works = law.survival(GRID)
    # Near the time 0, a step relative to the time would be lost in rounding.
    least = 1e-3 * GRID[np.argmax(works <= (works[0] + works[-1]) / 2)]
    steps = np.maximum(times, least) / 8
    found = derivative(law.survival, times, initial_step=steps, step_direction=1, maxiter=20)
    if (rough := ~(found.error <= 1e-5 * abs(found.df) + 1e-9 / steps)).any():
        notify(
            f"the density of {kind!r} is found by differences, and is not accurate at the time "
            f"{times[rough][0]:g}; a scipy.stats distribution gives it exactly"
        )
    return np.asarray(np.maximum(-found.df, 0.0))
