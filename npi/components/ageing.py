"""What the evidence says about components that are known to have reached an age.

They are taken to be exchangeable with the tested units that outlived that age. Times are not
shifted: they still count from new.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from numpy.typing import ArrayLike

from survsig.compiler.models.ages import chances_beyond, require_reached
from survsig.compiler.models.laws import Law, Lifetime
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.combinations import require_compatible
from survsig.compiler.support.errors import InputError

from .checks import as_number
from .life_data import LifeData, Sample, Trials


def as_age(age: float) -> float:
    """The age of a system in service."""
    number = as_number(age, "the age")
    if not 0 <= number < math.inf:
        raise InputError(f"the age is {number:g}", "Give a finite time, 0 or more.")
    return number + 0.0


def beyond(data: LifeData, age: float) -> LifeData:
    """The units that outlived the age. Each first row is the age itself, with no events."""
    for kind, sample in data.items():
        require_compatible(kind, age=age, pass_fail=isinstance(sample, Trials))
    return LifeData({k: one.beyond(age) for k, one in data.items() if isinstance(one, Sample)})


def law_beyond(kind: str, law: Law, age: float) -> Law:
    """The law of a component that works at the age."""
    if not law.depends_on_time:
        require_compatible(kind, age=age, fixed_probability=bool(law.failure(age) > 0))
        return law
    require_reached(kind, law, age)
    return _Beyond(law, age)


@dataclass(frozen=True)
class _Beyond(Lifetime):
    law: Law
    age: float

    def survival(self, times: ArrayLike) -> Floats:
        return chances_beyond(self.law, self.age, times)[0]

    def failure(self, times: ArrayLike) -> Floats:
        return chances_beyond(self.law, self.age, times)[1]
