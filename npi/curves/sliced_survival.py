"""NPI bounds for a mission, and for a system whose components have ages of their own."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.analysis.decision import Answer, Reason, Required, Requirement
from survsig.compiler.analysis.results.mission import ending_columns, ending_in
from survsig.compiler.analysis.results.verdict import Verdict
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.combinations import require_compatible
from survsig.compiler.support.description import Column, Description, To
from survsig.compiler.support.errors import InputError, listing
from survsig.compiler.support.number_text import below_one, time_text
from survsig.npi.components.checks import as_number
from survsig.npi.components.life_data import LifeData

from .band import BandValues, Inferred, time_column, titled
from .curve import as_times, note_failures_at, plain
from .expectation import Expectation
from .results import Decision, Interval

_LEAST_FAILS, _LEAST_WORKS, _MOST_FAILS, _MOST_WORKS = range(4)

IN_SERVICE = (
    "Each component is known to work at its own age, and times count from now. The components "
    "count as survivors, so the data must hold their failed predecessors, but not themselves."
)


class Point(NamedTuple):
    """Both bounds at one time. Each has the rows: least failure and survival, and most of each."""

    lower: Expectation
    upper: Expectation
    is_finished: bool
    is_sharp: bool = True
    cut_short: str = ""

    @property
    def is_estimate(self) -> bool:
        return self.lower.is_estimate or self.upper.is_estimate

    @property
    def method(self) -> str:
        if self.is_estimate:
            return "Monte Carlo"
        return "quadrature" if self.is_finished else "reliability bounds"

    def band(self) -> BandValues:
        lower, most = self.lower.values[[_LEAST_WORKS, _MOST_FAILS]].clip(0, 1)
        upper, least = self.upper.values[[_MOST_WORKS, _LEAST_FAILS]].clip(0, 1)
        error = max(self.lower.errors[_MOST_FAILS], self.upper.errors[_LEAST_FAILS])
        return BandValues(min(lower, upper), upper, min(least, most), most, error)


@dataclass(frozen=True, eq=False, repr=False)
class _SlicedSurvival(Inferred):
    types: tuple[str, ...]
    data: LifeData
    times: Floats
    _point_at: Callable[[float], Point]
    _points: dict[float, Point] = field(default_factory=dict, init=False)

    def _at(self, times: ArrayLike) -> list[Point]:
        asked = as_times(times).ravel().tolist()
        for time in asked:
            if time not in self._points:
                self._points[time] = self._point_at(time)
        return [self._points[time] for time in asked]

    def _band(self, times: ArrayLike) -> BandValues:
        values = np.array([point.band() for point in self._at(times)]).reshape(-1, 5)
        return BandValues(*(plain(row.reshape(np.shape(times))) for row in values.T))

    def lower(self, times: ArrayLike) -> Any:
        """The lower probability of surviving each time."""
        return self._band(times).lower

    def upper(self, times: ArrayLike) -> Any:
        """The upper probability of surviving each time."""
        return self._band(times).upper

    def failure_lower(self, times: ArrayLike) -> Any:
        """One minus `upper`, computed in its own right."""
        return self._band(times).failure_lower

    def failure_upper(self, times: ArrayLike) -> Any:
        """One minus `lower`, computed in its own right."""
        return self._band(times).failure_upper

    def standard_error(self, times: ArrayLike) -> Any:
        """The larger of the two bounds' standard errors; 0 where they are not estimates."""
        return self._band(times).standard_error

    @property
    def known_laws(self) -> tuple[str, ...]:
        """The types for which failure laws, taken as certain, are used in place of data."""
        return tuple(kind for kind in self.types if kind not in self.data)

    def _so_far(self) -> Sequence[Point]:
        return list(self._points.values()) or self._at(self.times[-1])

    @property
    def method(self) -> str:  # type: ignore[override]
        """ "quadrature" (exact), "reliability bounds" (guaranteed) or "Monte Carlo".

        It is the roughest that any time asked for so far has needed.
        """
        return max(self._so_far(), key=lambda one: (one.is_estimate, not one.is_finished)).method

    @property
    def is_estimate(self) -> bool:  # type: ignore[override]
        """Whether the `method` samples."""
        return any(point.is_estimate for point in self._so_far())

    @property
    def cut_short(self) -> str:  # type: ignore[override]
        """Why a limit stopped the work early; empty if none did."""
        return max(point.cut_short for point in self._so_far())

    def decide(
        self, time: float, require: Required = None, *, max_failure: float | None = None
    ) -> Decision:
        """Whether it survives `time` with at least the probability `require`.

        Parameters
        ----------
        time, require, max_failure
            See `SurvivalCurve.decide`.
        """
        at, requirement = as_number(time, "the time"), Requirement.of(require, max_failure)
        (point,) = self._at(at)

        def reaches(side: Expectation, works: int, fails: int) -> bool | None:
            if not side.is_estimate:
                return requirement.is_met(float(side.values[works]), float(side.values[fails]))
            if abs(side.values[fails] - float(requirement.failure)) < side.errors[fails] / 2:
                return None  # more draws would hardly settle it
            for least, most in side.limits(fails):
                if (
                    found := requirement.answer((1 - most, most), (1 - least, least))
                ) != "undecided":
                    return found == "yes"
            return None

        answer: Answer = "undecided"
        reason: Reason = "data"
        if worst := reaches(point.lower, _LEAST_WORKS, _MOST_FAILS):
            answer = "yes"
            self._note_ties(at)
        elif (best := reaches(point.upper, _MOST_WORKS, _LEAST_FAILS)) is False:
            answer = "no"
        elif worst is None or best is None:
            reason = "sampling"
        elif not point.is_finished and (
            reaches(point.lower, _MOST_WORKS, _LEAST_FAILS) is not False
            or not reaches(point.upper, _LEAST_WORKS, _MOST_FAILS)
        ):
            reason = "computation"
        lower, upper, _, most, error = map(float, point.band())
        is_estimate = point.is_estimate
        bounds = Interval(
            below_one(lower, most), upper, is_estimate, error if is_estimate else None
        )
        return requirement.decision(answer, reason, at, bounds)

    def _note_ties(self, time: float) -> None:
        """Say if a "yes" rests on failures at exactly a time that matters."""

    def _described(
        self,
        what: str,
        times: Floats,
        requirement: Requirement | None,
        before: Sequence[Column] = (),
        after: Sequence[Column] = (),
        remarks: Sequence[str] = (),
    ) -> Description:
        band = self._band(times).columns(self.is_estimate)
        verdict = Verdict(requirement, [self.decide(t, requirement) for t in times if requirement])
        remarks = [*remarks, *only_bounded(all(point.is_finished for point in self._at(times)))]
        title = titled(f"NPI lower and upper probability of {what}", self.is_estimate)
        return self._description(
            f"{title} (method: {self.method})",
            [*before, time_column(times), *band, *after, *verdict.columns()],
            self.known_laws,
            remarks=[*remarks, *verdict.remarks()],
            facts=verdict.facts(),
            index="time",
        )

    def __repr__(self) -> str:
        return f"<{type(self).__name__} for {listing(self.types)}>"


@dataclass(frozen=True, eq=False, repr=False)
class MissionSurvival(_SlicedSurvival):
    """The NPI lower and upper probability that a mission gets through each phase.

    Attributes
    ----------
    types, data
        As for `SurvivalCurve`.
    times, phases
        The ends of the phases, which are the only times that its methods take, and their names.
    """

    phases: tuple[str, ...]

    def _at(self, times: ArrayLike) -> list[Point]:
        for time in np.setdiff1d(as_times(times), self.times):
            ends = listing(map(time_text, self.times))
            raise InputError(f"no phase ends at {time_text(time)}", f"Choose from {ends}.")
        return super()._at(times)

    @property
    def ends_in_lower(self) -> Floats:
        """A lower bound on the chance that each phase is the first to fail. It is not sharp."""
        return ending_in(*self._band(self.times)[:4])[0]

    @property
    def ends_in_upper(self) -> Floats:
        """The upper bound."""
        return ending_in(*self._band(self.times)[:4])[1]

    def _note_ties(self, time: float) -> None:
        for end in self.times[self.times <= time].tolist():
            note_failures_at(end, self.data)

    def describe(
        self, require: Required = None, *, max_failure: float | None = None
    ) -> Description:
        """A row per phase. The arguments add the decisions; see `decide`."""
        return self._described(
            "getting through each phase",
            self.times,
            Requirement.given(require, max_failure),
            before=[Column("phase", self.phases, json_key="phases")],
            after=ending_columns(self.ends_in_lower, self.ends_in_upper),
        )


@dataclass(frozen=True, eq=False, repr=False)
class AgedSurvival(_SlicedSurvival):
    """The NPI lower and upper probability that a system in service lasts a further time.

    Each component has its own age. Values are computed when they are asked for.

    Attributes
    ----------
    types, data
        As for `SurvivalCurve`.
    times
        Some times from now that span the data, for tables and plots that are given none.
    """

    def is_sharp(self, times: ArrayLike) -> Any:
        """Whether `lower` is NPI's own at each time. If not, it is still a bound, but lower."""
        return plain(
            np.array([one.is_sharp for one in self._at(times)], bool).reshape(np.shape(times))
        )

    def describe(
        self,
        times: ArrayLike | None = None,
        require: Required = None,
        *,
        max_failure: float | None = None,
    ) -> Description:
        """A row per time. The other arguments add the decisions; see `decide`."""
        require_compatible(data=True, at=times, require=require, max_failure=max_failure)
        at = self.times if times is None else as_times(times).ravel()
        sharp = self.is_sharp(at)
        return self._described(
            "lasting a further time",
            at,
            Requirement.given(require, max_failure),
            after=[Column("sharp", sharp, to=To.DATA)],
            remarks=[IN_SERVICE, *not_sharp(at[~sharp], "lower")],
        )


def only_bounded(is_finished: bool) -> list[str]:
    return [] if is_finished else ["The system is only bounded, which widens the band."]


def not_sharp(times: Floats, side: str) -> list[str]:
    """The remark on the times at which the bound for the worst case may be needlessly wide."""
    remark = (
        f"The {side} bound holds, but may not be sharp at {listing(map(time_text, times))}, as "
        "some ages differ by more than that. With few data it can be very loose."
    )
    return [remark] if times.size else []
