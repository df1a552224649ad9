"""Expert opinion about a type, as a Beta prior or a set of them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from survsig.compiler.support.errors import InputError

from .checks import as_numbers


@dataclass(frozen=True, init=False)
class Prior:
    """A Beta prior on the chance that a component survives a time, or a set of such priors.

    Parameters
    ----------
    mean
        The expected chance of survival, between 0 and 1; or a pair, the ends of a range.
    strength
        How many tested units the opinion is worth, above 0; or a pair.

    Attributes
    ----------
    mean, strength
        Each as a pair.
    """

    mean: tuple[float, float]
    strength: tuple[float, float]

    def __init__(
        self, mean: float | tuple[float, float], strength: float | tuple[float, float]
    ) -> None:
        chance = "a chance of survival above 0 and below 1"
        vars(self).update(
            mean=_range(mean, "mean", 1, chance),
            strength=_range(strength, "strength", math.inf, "a number of units above 0"),
        )


def _range(given: Any, name: str, most: float, allowed: str) -> tuple[float, float]:
    ends = np.atleast_1d(as_numbers(given, f"the prior {name}"))
    if ends.shape not in ((1,), (2,)) or ends[0] > ends[-1]:
        cause = f"the prior {name} is {ends.tolist()}"
        raise InputError(cause, "Give one number, or the lower and then the upper end of a range.")
    for end in ends:
        if not 1e-100 < end < min(most, 1e100):
            raise InputError(f"the prior {name} is {end:g}", f"Give {allowed}.")
    return float(ends[0]), float(ends[-1])


UNIFORM = Prior(0.5, 2)

ByTime: TypeAlias = Prior | Mapping[float, Prior]
Priors: TypeAlias = Mapping[str, ByTime]
"""By type. The empty name stands for every type with no prior of its own."""
