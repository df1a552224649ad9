"""The probabilities that a system works and that it has failed, exact or between bounds."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from survsig.compiler.analysis.decision import Decision, Required, Requirement, overall
from survsig.compiler.support.arrays import Floats, ReadOnly
from survsig.compiler.support.data_frames import Tabular, data_frame
from survsig.compiler.support.errors import InputError

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False)
class ReliabilityBounds(Tabular, ReadOnly):
    """Guaranteed bounds on the probabilities that a system works and that it has failed.

    Attributes
    ----------
    times
        The times asked for. Each bound has one entry per time.
    failure_lower, failure_upper, survival_lower, survival_upper
        The bounds, each computed in its own right.
    is_exact
        Whether the computation was finished, so that the bounds meet.
    """

    times: Floats
    failure_lower: Floats
    failure_upper: Floats
    survival_lower: Floats
    survival_upper: Floats
    is_exact: bool
    cut_short: str = field(default="", kw_only=True)

    def decide(
        self,
        time: float | None = None,
        require: Required = None,
        *,
        max_failure: float | None = None,
    ) -> Decision:
        """As `Reliability.decide`; "undecided" if the requirement lies between the bounds."""
        worst = self.survival_lower, self.failure_upper
        best = self.survival_upper, self.failure_lower
        return overall(
            Requirement.of(require, max_failure).decisions(self.times, worst, best), time
        )

    def to_pandas(self) -> pandas.DataFrame:
        """A row per time, with the bounds on survival and on failure."""
        names = ("survival_lower", "survival_upper", "failure_lower", "failure_upper")
        return data_frame(
            {"time": self.times} | {name: getattr(self, name) for name in names}
        ).set_index("time")


@dataclass(frozen=True, eq=False)
class Reliability(Tabular, ReadOnly):
    """The probabilities that a system works and that it has failed.

    Attributes
    ----------
    times
        The times asked for; by default the mission time alone.
    survival, failure
        One entry per time. Each is computed in its own right, so small values are accurate.
    depends_on_time
        False if every probability is fixed, so that the values hold at any time.
    bounds
        None if the values are exact. Otherwise the guaranteed bounds, whose middle they are.
    frequency
        None, unless the tree has initiating events: then how often the top event occurs, in the
        unit of their frequencies. The probabilities are then given that one of them occurs.
    """

    times: Floats
    survival: Floats
    failure: Floats
    depends_on_time: bool
    bounds: ReliabilityBounds | None = None
    frequency: Floats | None = None
    cut_short: str = field(default="", kw_only=True)

    @property
    def is_exact(self) -> bool:
        """Whether the computation was finished."""
        return self.bounds is None

    @property
    def failure_lower(self) -> Floats:
        """A guaranteed lower bound, which is `failure` itself if that is exact."""
        return self.bounds.failure_lower if self.bounds else self.failure

    @property
    def failure_upper(self) -> Floats:
        """The upper bound."""
        return self.bounds.failure_upper if self.bounds else self.failure

    def decide(
        self,
        time: float | None = None,
        require: Required = None,
        *,
        max_failure: float | None = None,
    ) -> Decision:
        """Whether the system works with at least the probability `require`.

        Parameters
        ----------
        time
            One of `times`. By default, the requirement must be met at all of them.
        require
            A probability of working.
        max_failure
            In its place, the largest probability of failure that is allowed, such as 1e-20.
        """
        self._require_probability()
        if self.bounds:
            return self.bounds.decide(time, require, max_failure=max_failure)
        chances = self.survival, self.failure
        requirement = Requirement.of(require, max_failure)
        return overall(requirement.decisions(self.times, chances, chances), time)

    def _require_probability(self) -> None:
        """A probability given the initiating event may meet a limit that the frequency does not."""
        if self.frequency is not None:
            raise InputError(
                "the tree has initiating events, so its result is a frequency, not a probability",
                "Compare the frequency with its limit, or fix the initiating events with --failed "
                "and --working.",
            )

    def to_pandas(self) -> pandas.DataFrame:
        """A row per time, with survival and failure, and their bounds if they are not exact."""
        columns = {"time": self.times, "survival": self.survival, "failure": self.failure}
        if self.frequency is not None:
            columns["frequency"] = self.frequency
        if self.bounds:
            columns |= {str(k): v.to_numpy() for k, v in self.bounds.to_pandas().items()}
        return data_frame(columns).set_index("time")
