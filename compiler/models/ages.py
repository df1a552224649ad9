"""Components in service: what a law says of one that is known to work at some age."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import InputError
from survsig.compiler.support.number_text import time_text

from .laws import Exponential, Law, Lifetime

_LEAST_SURVIVAL = 1e-290  # below this, a ratio loses its digits


def checked_age(name: str, age: object) -> float:
    if isinstance(age, bool) or not isinstance(age, Real) or not 0 <= float(age) < math.inf:
        raise InputError(f"the age of {name!r} is {age!r:.40}", "Give a finite time, 0 or more.")
    return float(age) + 0.0


def chances_beyond(law: Law, age: float, times: ArrayLike) -> tuple[Floats, Floats]:
    """Survival and failure by these times from new, for a component that works at the age."""
    at, works = np.maximum(times, age), law.survival(age)
    if isinstance(law, Exponential):
        return law.survival(at - age), law.failure(at - age)
    if not works:
        return np.zeros(at.shape), np.ones(at.shape)
    later = law.survival(at)
    # Subtract on the side where the numbers are small.
    lost = law.failure(at) - law.failure(age) if works > 0.5 else works - later
    return np.asarray(np.minimum(later / works, 1.0)), np.asarray(np.clip(lost / works, 0.0, 1.0))


def require_reached(name: str, law: Law, age: float) -> None:
    """Refuse an age that the law of this component or type rules out."""
    if not law.survival(age) > _LEAST_SURVIVAL:
        raise InputError(
            f"by the law of {name!r}, no component still works at the age {time_text(age)}",
            "Check the age and its unit, or name these components as failed.",
        )


@dataclass(frozen=True)
class Aged(Lifetime):
    """The further life of a component that works at an age. Its times count from now."""

    law: Law
    age: float

    def survival(self, times: ArrayLike) -> Floats:
        return chances_beyond(self.law, self.age, np.add(times, self.age))[0]

    def failure(self, times: ArrayLike) -> Floats:
        return chances_beyond(self.law, self.age, np.add(times, self.age))[1]


def can_age(law: Law) -> bool:
    """Whether a component's age matters under this law."""
    return law.depends_on_time and not isinstance(law, Exponential)


def aged(name: str, law: Law, age: float | None) -> Law:
    """The law from now on. A fixed probability is one on demand, and stays as it is."""
    if not can_age(law):
        return law
    if not law.is_lifetime:
        raise InputError(
            f"the law of {name!r} includes repair or tests, so it gives no further life at an age",
            "Give it a lifetime law, or leave out the ages.",
        )
    if age is None:
        raise InputError(f"there is no age for {name!r}", "Give it one; 0 if it is new.")
    require_reached(name, law, age)
    return Aged(law, age)


@dataclass(frozen=True, eq=False)
class AgedLaws(Mapping[str, Law]):
    """Each is made when it is asked for, as life data may take the place of a law that fails."""

    _laws: Mapping[str, Law]
    _ages: Mapping[str, float]

    def __getitem__(self, name: str) -> Law:
        return aged(name, self._laws[name], self._ages.get(name))

    def __contains__(self, name: object) -> bool:
        return name in self._laws

    def __iter__(self) -> Iterator[str]:
        return iter(self._laws)

    def __len__(self) -> int:
        return len(self._laws)
