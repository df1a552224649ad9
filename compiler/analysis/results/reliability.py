"""The probabilities that a system works and that it has failed, exact or between bounds."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field, replace
from typing import NamedTuple

import numpy as np

from survsig.compiler.analysis.decision import (
    Decision,
    FrequencyLimit,
    Reason,
    Required,
    Requirement,
    overall,
)
from survsig.compiler.support.arrays import Floats, ReadOnly
from survsig.compiler.support.description import Column, Described, Description, To
from survsig.compiler.support.errors import InputError
from survsig.compiler.support.number_text import (
    number_text,
)
from survsig.compiler.support.plottable import Plottable

from .uncertainty import Uncertainty
from .verdict import Verdict

_WIDE = 1.01  # the upper bound over the lower
_EVENTS = "that the system works, and that it has failed"
_WITH_REPAIR = {"survival": "availability", "failure": "unavailability"}


class Timing(NamedTuple):
    """How the times of a result are to be read."""

    varies: bool = True
    is_shown: bool = True  # not if no time was asked for and no single one applies
    is_momentary: bool = False  # with repairs or negations, to work at a time is not to survive it
    has_repair: bool = False  # so that the result is an availability
    is_arbitrary: bool = False  # whether a default time falls somewhere between two tests
    from_now: bool = False  # whether the components have ages


@dataclass(frozen=True, eq=False, repr=False)
class _ByTime(Described, Plottable, ReadOnly):
    times: Floats
    cut_short: str = field(default="", kw_only=True)
    _timing: Timing = field(default=Timing(), kw_only=True, repr=False)

    def decide(
        self,
        time: float | None = None,
        require: Required = None,
        *,
        max_failure: float | None = None,
    ) -> Decision:
        """Whether the system works with at least the probability `require`.

        The answer is "undecided" if the requirement lies between the bounds. So it is, in place of
        "yes", for a model with tests if no time was asked for.

        Parameters
        ----------
        time
            One of `times`. By default, the requirement must be met at all of them.
        require
            A probability of working.
        max_failure
            In its place, the largest probability of failure that is allowed, such as 1e-20.
        """
        return overall(self._judged(Requirement.of(require, max_failure)), time)

    @property
    def measure(self) -> str:
        """Either "survival" or, where some law is no lifetime, "availability"."""
        return "availability" if self._timing.has_repair else "survival"

    def _judged(self, requirement: Requirement) -> list[Decision]:
        measure = "survival" if isinstance(requirement, FrequencyLimit) else self.measure
        found = [replace(one, measure=measure) for one in self._decisions(requirement)]
        if not self._timing.is_arbitrary:
            return found
        return [replace(one, answer="undecided", reason="instant") if one else one for one in found]

    def _decisions(self, requirement: Requirement) -> list[Decision]:
        raise NotImplementedError


@dataclass(frozen=True, eq=False, repr=False)
class ReliabilityBounds(_ByTime):
    """Guaranteed bounds on the probabilities that a system works and that it has failed.

    Attributes
    ----------
    times
        The times asked for. Each bound has one entry per time.
    failure_lower, failure_upper, survival_lower, survival_upper
        The bounds, each computed in its own right.
    is_exact
        Whether the computation was finished, so that the bounds meet.
    cut_short
        Why a limit stopped the work before the tolerance was met; otherwise "".
    """

    failure_lower: Floats
    failure_upper: Floats
    survival_lower: Floats
    survival_upper: Floats
    is_exact: bool

    def _decisions(self, requirement: Requirement, why: Reason = "computation") -> list[Decision]:
        worst = self.survival_lower, self.failure_upper
        best = self.survival_upper, self.failure_lower
        return requirement.decisions(self.times, worst, best, why)

    def describe(
        self, require: Required = None, *, max_failure: float | None = None
    ) -> Description:
        """A row per time, with the bounds. The arguments add the decisions; see `decide`."""
        columns = self._columns()
        if self.is_exact:
            columns.append(replace(columns[0], key="survival", to=To.JSON))
            columns.append(replace(columns[2], key="failure", to=To.JSON))
        else:
            unknown = [None] * len(self.times)
            columns += [Column(key, unknown, to=To.JSON) for key in ("survival", "failure")]
        title = f"Guaranteed bounds on the probability {_EVENTS}"
        return _by_time(self, title, columns, Requirement.given(require, max_failure))

    def _columns(self) -> list[Column]:
        return [
            Column(
                "survival_lower", self.survival_lower, "probability", "lower", self.failure_upper
            ),
            Column(
                "survival_upper", self.survival_upper, "probability", "upper", self.failure_lower
            ),
            Column(
                "failure_lower", self.failure_lower, "probability", "lower", self.survival_upper
            ),
            Column(
                "failure_upper", self.failure_upper, "probability", "upper", self.survival_lower
            ),
        ]


@dataclass(frozen=True, eq=False, repr=False)
class Reliability(_ByTime):
    """The probabilities that a system works and that it has failed.

    Attributes
    ----------
    times
        The times asked for; by default the mission time alone.
    survival, failure
        One entry per time. Each is computed in its own right, so small values are accurate.
        With repairs or tests they are the availability and the unavailability; see `measure`.
    depends_on_time
        False if every probability is fixed, so that the values hold at any time.
    bounds
        None if the values are exact. Otherwise the guaranteed bounds, whose middle they are.
    frequency
        None, unless the tree has initiating events. The result is then a `TotalFrequency`.
    standard_error
        None, unless the values are estimates, as they are from an estimated signature.
    mean_time_to_failure
        None, unless it was asked for with ``mean=True`` and there is one.
    cut_short
        Why a limit stopped the work before the tolerance was met; otherwise "".
    """

    survival: Floats
    failure: Floats
    depends_on_time: bool
    bounds: ReliabilityBounds | None = None
    frequency: Floats | None = None
    _: KW_ONLY
    standard_error: Floats | None = None
    mean_time_to_failure: float | None = None
    _confidence_limits: ReliabilityBounds | None = field(default=None, repr=False)

    @property
    def is_exact(self) -> bool:
        """Whether the computation was finished."""
        return self.bounds is None and self.standard_error is None

    @property
    def failure_lower(self) -> Floats:
        """A guaranteed lower bound: `failure` itself if that is exact, and 0 for an estimate."""
        if self.bounds:
            return self.bounds.failure_lower
        return self.failure if self.is_exact else np.zeros_like(self.failure)

    @property
    def failure_upper(self) -> Floats:
        """The upper bound."""
        if self.bounds:
            return self.bounds.failure_upper
        return self.failure if self.is_exact else np.ones_like(self.failure)

    def _decisions(self, requirement: Requirement) -> list[Decision]:
        if self._confidence_limits:
            return self._confidence_limits._decisions(requirement, "sampling")
        if self.bounds:
            return self.bounds._decisions(requirement)
        chances = self.survival, self.failure
        return requirement.decisions(self.times, chances, chances)

    def describe(
        self,
        require: Required = None,
        *,
        max_failure: float | None = None,
        uncertainty: Uncertainty | None = None,
    ) -> Description:
        """A row per time, with survival and failure, and their bounds if they are not exact.

        Parameters
        ----------
        require, max_failure
            These add the decisions; see `decide`.
        uncertainty
            The result of `uncertainty` for the same times, to be given with it.
        """
        title, columns = f"Probability {_EVENTS}", []
        columns.append(Column("survival", self.survival, "probability", complement=self.failure))
        columns.append(Column("failure", self.failure, "probability", complement=self.survival))
        if self.bounds:
            title += "; not exact, but between guaranteed bounds"
            columns += self.bounds._columns()
        if self.standard_error is not None:
            title = f"Estimated probability {_EVENTS}"
            columns.append(Column("standard_error", self.standard_error, "standard error"))
        if self.cut_short and (self.failure_upper > _WIDE * self.failure_lower).any():
            title = title.replace("not exact, but between", "only")
            columns = [one for column in columns for one in _without_middle(column)]
        parts = []
        if (mean := self.mean_time_to_failure) is not None:
            columns.append(Column("mean_time_to_failure", [mean] * len(self.times), to=To.CSV))
            remark = f"Mean time to failure: {number_text(mean)}"
            parts.append(Description(facts={"mean_time_to_failure": mean}, remarks=[remark]))
        if uncertainty:
            if not np.array_equal(uncertainty.times, self.times):
                raise InputError("the uncertainty is for other times", "Give both the same at=.")
            times = (
                [Column("time", self.times, "time", to=To.TEXT)] if self._timing.is_shown else []
            )
            spread = uncertainty._described(times)
            parts.append(replace(spread, key="uncertainty", prefix="estimated_"))
        found = _by_time(self, title, columns, Requirement.given(require, max_failure))
        return replace(found, parts=parts)


def _without_middle(column: Column) -> list[Column]:
    """The middle of wide bounds is no value. It is left out of text, and blank in files."""
    if column.side != "nearest":
        return [column]
    blank = Column(column.key, [None] * len(column.values), to=column.to & To.FILES)
    return [blank, replace(column, to=column.to & To.PANDAS)]


def _as_availability(column: Column) -> list[Column]:
    """People get the right name, and so does JSON, beside the key that programs know."""
    side, *bound = column.key.split("_")
    if side not in _WITH_REPAIR:
        return [column]
    words = [_WITH_REPAIR[side], *bound]
    renamed = replace(column, key="_".join(words), to=column.to & To.JSON)
    return [replace(column, heading=" ".join(words)), renamed]


def _by_time(
    result: Reliability | ReliabilityBounds,
    title: str,
    columns: list[Column],
    requirement: Requirement | None,
) -> Description:
    varies, is_shown, is_momentary, has_repair, _, from_now = result._timing
    if from_now:
        title += "; times count from now"
    if has_repair:
        title = title.replace(_EVENTS, "that the system is up (availability), and that it is down")
        columns = [one for column in columns for one in _as_availability(column)]
    times = [Column("time", result.times, "time", json_key="times")]
    if not is_shown:
        blank = Column("time", [None] * len(result.times), to=To.CSV)
        times = [replace(times[0], to=To.JSON | To.PANDAS), blank]
    verdict = Verdict(requirement, result._judged(requirement) if requirement else ())
    is_estimate = isinstance(result, Reliability) and result.standard_error is not None
    facts = {"depends_on_time": varies, "exact": result.is_exact, "estimate": is_estimate}
    facts |= {"from_now": True} if from_now else {}
    return Description(
        title,
        [*times, *columns, *verdict.columns()],
        facts=facts | {"measure": result.measure} | verdict.facts(),
        remarks=verdict.remarks(timed=is_shown, momentary=is_momentary),
        index="time",
        cut_short=result.cut_short,
    )
