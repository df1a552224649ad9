"""One of the two bounds on a survival function: its values, area and quantiles."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.analysis.decision import Requirement
from survsig.compiler.support.arrays import Floats, ReadOnly, frozen
from survsig.compiler.support.errors import InputError
from survsig.compiler.support.number_text import time_text
from survsig.npi.components.checks import decimal_value
from survsig.npi.components.marginals import KnownLaw, Marginal
from survsig.npi.components.tails import lost_tail

from .areas import area_under
from .mixing import Chances, Estimator, Evaluator

_SCALES = np.exp2(np.arange(-200.0, 201.0))  # where to look for the range of a law


@dataclass(frozen=True, eq=False)
class Bound(ReadOnly):
    """One survival function: a structure, with one law of the counts for each type."""

    evaluator: Evaluator
    marginals: Sequence[Marginal]
    steps: Floats
    # Survival, failure and the standard error are asked for one by one, and found together.
    _latest: dict[tuple[bytes, bool], Chances] = field(default_factory=dict, init=False)

    def checked(self, times: Floats) -> Floats:
        """The times, of which none may be before the curve starts."""
        if (times < self.steps[0]).any():
            raise InputError(
                f"the time {time_text(times.min())} is before the age {time_text(self.steps[0])}",
                "Times count from new, not from now: add the age.",
            )
        return times

    def at(self, times: ArrayLike, after: bool = False) -> Chances:
        """The values at, or just after, times of any shape and order."""
        distinct, index = np.unique(np.asarray(times, np.float64), return_inverse=True)
        self.checked(distinct)
        key = distinct.tobytes(), after
        if (found := self._latest.get(key)) is None:
            found = self.evaluator(self.marginals, distinct, after)
            self._latest.clear()
            self._latest[key] = found
        return Chances(*(part[index.ravel()].reshape(np.shape(times)) for part in found))

    @cached_property
    def in_gaps(self) -> Chances:
        """The values just after each step."""
        return Chances(*map(frozen, self.at(self.steps, after=True)))

    @property
    def changing_laws(self) -> list[KnownLaw]:
        """The types that make this more than a step function."""
        return [law for law in self.marginals if isinstance(law, KnownLaw) and law.depends_on_time]

    def area(self, horizon: float) -> tuple[Any, float]:
        """The area up to the horizon, and its standard error."""
        if self.changing_laws:
            return self._smooth_area(horizon)
        starts = self.steps[self.steps < horizon]
        works, _, error = self.in_gaps if starts.size == self.steps.size else self.at(starts, True)
        if horizon == math.inf and works[-1] > 0:
            return math.inf, 0.0
        edges = np.append(starts, starts[-1] if horizon == math.inf else horizon)
        if works.dtype == object:
            return np.diff(np.array([decimal_value(edge) for edge in edges])) @ works, 0.0
        return float(np.diff(edges) @ works), float(np.diff(edges) @ error)

    def _smooth_area(self, horizon: float) -> tuple[float, float]:
        end = horizon if horizon < math.inf else _SCALES[-1]
        edges = [self.steps]
        for law in self.changing_laws:
            works, fails = law.chances(_SCALES)
            moving = (fails[2:] > 1e-6) & (works[:-2] > 0)
            edges.append(_SCALES[1:-1][moving])
        inside = np.unique(np.maximum(np.concatenate(edges), self.steps[0]))
        inside = np.append(inside[inside < end], end)
        if horizon == math.inf and self._has_no_mean(inside):
            return math.inf, 0.0
        return area_under(self.at, inside)

    def _has_no_mean(self, edges: Floats) -> bool:
        """Whether the area is infinite. It is refused if much of it is out of reach."""
        end, negligible = edges[-1], 1e-7 * (self.at(edges).works * edges).max()
        earlier, last = self.at(np.array([end / 2, end])).works
        if last and earlier <= (2 + 1e-9) * last:
            return True
        tails = [tail for known in self.changing_laws if (tail := lost_tail(known.law))]
        # Seven digits lie between the start of a tail and the place where rounding ends it.
        lost = [
            self.at(t.start).works * t.start * 1e7 ** (1 / max(t.power, 0.1) - 1) for t in tails
        ]
        if max([end * last, *lost]) > negligible:
            raise InputError(
                "the mean life cannot be found, and may be infinite: it depends on the far tail of "
                "a known law, which is lost to rounding",
                "Give a horizon, or ask for a quantile.",
            )
        return False

    def reaches(self, time: float, requirement: Requirement) -> bool | None:
        """Whether survival meets the requirement; None if an estimate leaves it open."""
        if isinstance(self.evaluator, Estimator):
            for worst, best in self.evaluator.confidence_limits(self.marginals, time):
                if (answer := requirement.answer(worst, best)) != "undecided":
                    return answer == "yes"
            return None
        works, fails, error = (part.item() for part in self.at(time))
        return None if error else requirement.is_met(works, fails)

    def falls_to(self, level: Fraction) -> float:
        """The time from which survival is at most the level."""
        requirement = Requirement(1 - level)

        def has_fallen(time: float) -> bool:
            works, fails, _ = (part.item() for part in self.at(time, after=True))
            return bool(requirement.margin(works, fails) <= 0)

        step = bisect_left(self.steps, True, key=has_fallen)
        late = float(self.steps[step]) if step < self.steps.size else math.inf
        if not step or not self.changing_laws:
            return late
        # Positive floats are in the order of their bit patterns.
        early, limit = np.array([self.steps[step - 1], late]).view(np.int64).tolist()
        bits = early + bisect_left(range(early, limit), True, key=lambda b: has_fallen(_float(b)))
        return _float(bits)


def _float(bits: int) -> float:
    return float(np.int64(bits).view(np.float64))
