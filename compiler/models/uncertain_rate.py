"""A failure rate or probability that is known to within a lognormal error factor."""

from __future__ import annotations

import copy
import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, Self

import numpy as np

from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import InputError, Place

from .laws import Exponential, Fixed, Law, UncertainLaw, Weibull, require
from .repair import Repairable, Tested


@dataclass(frozen=True)
class ErrorFactor:
    """The 95th percentile over the median. What is stated at one `place` is drawn once."""

    value: float
    place: Place

    def __post_init__(self) -> None:
        require(lambda x: 1 <= x <= 1e6, "the error factor", self.value, "a number from 1 to 1e6")


@dataclass(frozen=True, eq=False)
class UncertainRate(UncertainLaw):
    """A law whose rate or probability is lognormal, with the nominal one as its mean."""

    nominal: Law
    error_factor: ErrorFactor

    @classmethod
    def of(cls, law: Law | None, error_factor: ErrorFactor) -> Self:
        if not isinstance(law, Fixed | Exponential | Weibull | Repairable | Tested):
            cause = "there is no rate or probability to which the error factor could apply"
            raise InputError(cause, "Give one, or leave the error factor out.")
        return cls(law, error_factor)

    def drawn(
        self, times: Floats, count: int, random: np.random.Generator, shared: dict[Any, Any]
    ) -> tuple[Floats, Floats]:
        spread, key = self.error_factor, (self.error_factor, self.nominal)
        if spread not in shared:
            sigma = math.log(spread.value) / NormalDist().inv_cdf(0.95)
            shared[spread] = random.lognormal(-(sigma**2) / 2, sigma, (count, 1))
        if key not in shared:
            shared[key] = _chances(self.nominal, shared[spread], np.maximum(times, 0.0)[None, :])
        failure, survival = shared[key]
        return failure, survival


def _chances(law: Law, factors: Floats, times: Floats) -> tuple[Floats, Floats]:
    """Of failure and of survival, with the rate or probability times each of the factors."""
    if isinstance(law, Exponential | Weibull):
        hazard = factors * law._cumulative_hazard(times)
        return -np.expm1(-hazard), np.exp(-hazard)
    if isinstance(law, Tested) and law.coverage < 1:
        (down, up), (rest_down, rest_up) = (_chances(part, factors, times) for part in law.parts)
        return down + up * rest_down, up * rest_up
    if isinstance(law, Repairable | Tested):
        batch = copy.copy(law)
        vars(batch)["rate"] = law.rate * factors  # their formulas take arrays
        condition = batch.condition(times)
        return condition.down, condition.up
    failure = factors * law.failure(times)
    return failure, 1 - failure
