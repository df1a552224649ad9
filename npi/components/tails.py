"""Continuing a heavy tail that rounding has cut off.

A survival function that is computed as 1 - F ends near 1e-16. Much of a mean, or all of an
infinite one, can lie beyond that.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.models.laws import Law, Lifetime
from survsig.compiler.support.arrays import Floats

_TIMES = np.exp2(np.arange(-1000, 340, 0.25))
_LEVELS = (1e-7, 1e-9, 1e-11)  # far out in the tail, and still with some digits


@dataclass(frozen=True)
class PowerTail(Lifetime):
    """A `law` up to `start`, and then a fall as time ** -power. The power is good to `doubt`."""

    law: Law
    start: float
    power: float
    doubt: float

    def survival(self, times: ArrayLike) -> Floats:
        fall = np.maximum(np.asarray(times, dtype=np.float64) / self.start, 1.0) ** -self.power
        return np.asarray(self.law.survival(np.minimum(times, self.start)) * fall)

    def failure(self, times: ArrayLike) -> Floats:
        early = self.law.failure(np.minimum(times, self.start))
        return np.where(np.greater(times, self.start), 1 - self.survival(times), early)


def lost_tail(law: Law) -> PowerTail | None:
    """The law with its tail continued, if that falls slowly and then is lost to rounding."""
    works = law.survival(_TIMES)
    if ((works > 0) & (works < 1e-17)).any() or works[-1] > 1e-15:
        return None
    marks = [int(np.argmax(works < level)) for level in _LEVELS]
    if len(set(marks)) < len(marks) or not works[marks].all():
        return None
    near, far = -np.diff(np.log2(works[marks])) / np.diff(np.log2(_TIMES[marks]))
    return PowerTail(law, float(_TIMES[marks[1]]), float(near), math.fabs(near - far) + 1e-7)
