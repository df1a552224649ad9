"""What inference needs of a known law: that it is a lifetime, and its density."""

from typing import Any

import numpy as np

from survsig.compiler.models.given_laws import GRID, Distribution, as_law
from survsig.compiler.models.laws import (
    Erlang,
    Exponential,
    Law,
    Lognormal,
    Weibull,
    never_falls,
)
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import InputError, notify


def as_lifetime_law(kind: str, given: Any) -> Law:
    """A law for a survival function: a component that has failed must stay failed."""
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

    if getattr(law, "has_jumps", False):
        raise InputError(
            f"the distribution of {kind!r} is discrete, so the system has no density",
            "Use the survival function.",
        )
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
        case Distribution() if hasattr(law.distribution, "pdf"):
            distribution = law.distribution
        case _:
            return _slope(kind, law, times)
    with np.errstate(all="ignore"):
        values = distribution.pdf(times)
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
