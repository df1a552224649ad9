"""How much of the time a system is down, and how often it goes down."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from survsig.compiler.analysis.decision import Decision, Interval, Required, Requirement
from survsig.compiler.support.arrays import Floats, ReadOnly
from survsig.compiler.support.description import Column, Described, Description, To, label_column
from survsig.compiler.support.errors import listing
from survsig.compiler.support.number_text import number_text, probability_text, time_text
from survsig.compiler.support.plottable import Plottable

_MOST_SHOWN = 10
_WIDE = 1.02  # the upper bound over the lower, beyond which their middle is no value
_LOW_DEMAND, _HIGH_DEMAND = (1e-1, 1e-2, 1e-3, 1e-4), (1e-5, 1e-6, 1e-7, 1e-8)


class Estimate(NamedTuple):
    """A value between bounds, which meet if it is exact."""

    lower: float
    value: float
    upper: float

    def over(self, other: Estimate) -> Estimate:
        pairs = zip(self, reversed(other), strict=True)
        return Estimate(*(a / b if b else math.inf if a else math.nan for a, b in pairs))

    def __str__(self) -> str:
        if self.lower == self.upper or math.isnan(self.value):
            return number_text(self.value)
        return f"{number_text(self.lower, 'lower')} to {number_text(self.upper, 'upper')}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Availability(Described, Plottable, ReadOnly):
    """The averages of a system with repairs or tests. What is not known is NaN.

    Attributes
    ----------
    over, period
        The time from 0 that is averaged over. In the steady state it is None, and `period` is the
        common period of the tests, if there are any.
    unit
        "hour" if the model says that its laws are in hours, and otherwise None.
    peak_unavailability, peak_time
        The largest of `unavailability`, and the first time with it.
    times, unavailability
        The chance of being down at each time that was computed. A test has a value on each side.
    down_time_shares
        By component, the share of the down time that would go if it were perfect. These overlap.
    failure_shares
        By component, the share of the system's failures in which it is the last to change.
    halving_gains
        By tested component, the fall in the mean unavailability if it is tested twice as often.
    halved_intervals
        By test interval, the mean unavailability if it is halved for all components that have it.
    is_exact
        If not, the values lie between guaranteed bounds, and the shares and gains are approximate.
    cut_short
        Why a limit stopped the work before the tolerance was met; otherwise "".
    """

    over: float | None
    period: float | None
    unit: str | None
    peak_unavailability: float
    peak_time: float | None
    times: Floats
    unavailability: Floats
    down_time_shares: Mapping[str, float]
    failure_shares: Mapping[str, float]
    halving_gains: Mapping[str, float]
    halved_intervals: Mapping[float, float]
    is_exact: bool
    cut_short: str
    _down: Estimate
    _up: Estimate
    _frequency: Estimate
    _highest: float  # a lower bound on the peak
    _initial: float  # an upper bound on the unavailability at time 0
    _at_tests: float
    _labels: Mapping[str, str]
    _fixed: tuple[str, ...]

    @property
    def mean_unavailability(self) -> float:
        """The share of the time that the system is down: for a safety function, PFDavg."""
        return self._down.value

    @property
    def mean_availability(self) -> float:
        """One minus that, computed in its own right."""
        return self._up.value

    @property
    def failure_frequency(self) -> float:
        """The mean number of system failures per unit of time: in hours, PFH."""
        return self._frequency.value

    @property
    def mean_unavailability_bounds(self) -> Interval:
        """Guaranteed bounds, which meet if the result is exact."""
        return Interval(self._down.lower, self._down.upper)

    @property
    def failure_frequency_bounds(self) -> tuple[float, float]:
        """Guaranteed bounds, which meet if the result is exact."""
        return self._frequency.lower, self._frequency.upper

    @property
    def mean_up_time(self) -> float:
        """The time up per failure. It is not the mean time to the first failure."""
        return self._up.over(self._frequency).value

    @property
    def mean_down_time(self) -> float:
        """The time down per failure."""
        return self._down.over(self._frequency).value

    @property
    def expected_failures(self) -> float | None:
        """From time 0 to `over`; None in the steady state."""
        return None if self.over is None else self.over * self.failure_frequency

    @property
    def any_failure(self) -> Interval | None:
        """Bounds on the chance of being down at some time up to `over`; None if that is None."""
        if self.over is None:
            return None
        most = self._initial + self.over * self._frequency.upper
        return Interval(self._highest, max(most, self._highest) if most < 1 else 1.0)

    @property
    def sil_low_demand(self) -> int:
        """The SIL band of the mean unavailability, or of its upper bound; 0 if it is in none."""
        return sum(self._down.upper < limit for limit in _LOW_DEMAND)

    @property
    def sil_high_demand(self) -> int | None:
        """The same for the failure frequency, taken as per hour; None if that is not known."""
        most = self._frequency.upper
        return None if math.isnan(most) else sum(most < limit for limit in _HIGH_DEMAND)

    def decide(self, require: Required = None, *, max_failure: float | None = None) -> Decision:
        """Whether the mean meets a requirement; "undecided" if that lies between the bounds.

        Parameters
        ----------
        require
            The least mean availability.
        max_failure
            In its place, the largest mean unavailability that is allowed.
        """
        worst = [self._up.lower], [self._down.upper]
        best = [self._up.upper], [self._down.lower]
        (found,) = Requirement.of(require, max_failure).decisions(
            [self.over or math.inf], worst, best
        )
        return replace(found, measure="mean availability")

    def describe(
        self, require: Required = None, *, max_failure: float | None = None
    ) -> Description:
        """The figures, then the components. The arguments add the decision; see `decide`."""
        entries, remarks = self._entries(), self._remarks()
        if requirement := Requirement.given(require, max_failure):
            decision = self.decide(requirement)
            entries |= requirement.entries | {
                "decision": decision.answer,
                "reason": decision.reason,
            }
            remarks += [f"Is {requirement.claim('mean availability')}?", str(decision)]
        title = f"Availability {self._scope()}"
        if not self.is_exact:
            title += "; not exact, but between guaranteed bounds"
        names, values = zip(*self._figures().items(), strict=True)
        shown = [Column("figure", names, to=To.TEXT), Column("value", values, to=To.TEXT)]
        row = [Column(key, [value], to=To.CSV | To.PANDAS) for key, value in entries.items()]
        return Description(
            title,
            [*shown, *row],
            facts=entries,
            remarks=remarks,
            parts=[self._components(), *self._intervals()],
            cut_short=self.cut_short,
        )

    def __repr__(self) -> str:
        return str(replace(self.describe(), parts=(), remarks=()))

    def _scope(self) -> str:
        if self.over is not None:
            return f"from time 0 to {self._time(self.over)}"
        period = f", over the tests' common period of {self._time(self.period or 0)}"
        return f"in the steady state{period if self.period else ''}"

    def _time(self, time: object) -> str:
        text = time_text(float(f"{time:.10g}")) if isinstance(time, float | int) else str(time)
        return f"{text} h" if self.unit and text[-1].isdigit() else text

    def _estimates(self) -> dict[str, Estimate]:
        failures = Estimate(*(end * (self.over or math.nan) for end in self._frequency))
        return {
            "mean_unavailability": self._down,
            "mean_availability": self._up,
            "failure_frequency": self._frequency,
            "mean_up_time": self._up.over(self._frequency),
            "mean_down_time": self._down.over(self._frequency),
            "expected_failures": failures,
        }

    def _entries(self) -> dict[str, Any]:
        found: dict[str, Any] = {"over": self.over, "period": self.period, "unit": self.unit}
        for key, (lower, value, upper) in self._estimates().items():
            found[key] = None if self.cut_short and upper > _WIDE * lower else value
            found |= {f"{key}_lower": lower, f"{key}_upper": upper}
        found["any_failure_lower"], found["any_failure_upper"] = self.any_failure or (None, None)
        for key in ("peak_unavailability", "peak_time", "sil_low_demand", "sil_high_demand"):
            found[key] = getattr(self, key)
        found = {key: None if value != value else value for key, value in found.items()}  # NaN
        return found | {"exact": self.is_exact}

    def _figures(self) -> dict[str, str]:
        """For people."""
        estimates, per = self._estimates(), f"per {self.unit or 'unit of time'}"
        found = {"mean unavailability (PFDavg)": str(self._down)}
        if self.peak_time is not None:
            about = "" if self.is_exact else "about "
            peak = probability_text(self.peak_unavailability, digits=6 if self.is_exact else 2)
            found["peak unavailability"] = f"{about}{peak} at time {self._time(self.peak_time)}"
        if self.sil_high_demand is not None:
            found["failure frequency (PFH)"] = f"{self._frequency} {per}"
            found["mean up time"] = self._time(estimates["mean_up_time"])
            found["mean down time"] = self._time(estimates["mean_down_time"])
            if self.over is not None:
                found["expected failures"] = str(estimates["expected_failures"])
        if self.any_failure:
            least, most = map(float, self.any_failure)
            found["chance of any failure"] = str(Estimate(least, least, most))
        found["band for low demand"] = _band(self.sil_low_demand)
        if self.sil_high_demand is not None:
            condition = "" if self.unit else ", if times are in hours"
            found["band for high demand"] = _band(self.sil_high_demand) + condition
        return found

    def _remarks(self) -> list[str]:
        found = ["A SIL band only places the number. It does not show compliance with a standard."]
        if not self.is_exact:
            found.append(
                "The bands are those of the upper bounds. Shares and gains are approximate."
            )
        if self._fixed:
            found.append(
                f"The frequency counts no failures of {listing(self._fixed, 4)}, whose probability "
                "is fixed."
            )
        if self._at_tests:
            share = self._at_tests / self.failure_frequency
            found.append(
                f"A further share of {share:.3g} of the failures comes with a test itself."
            )
        return found

    def _components(self) -> Description:
        down, failures = self.down_time_shares, self.failure_shares
        names = sorted(down, key=lambda name: -float(f"{down[name]:.9g}"))

        def column(key: str, values: Mapping[str, float], heading: str) -> Column:
            return Column(key, list(map(values.get, names)), "number", heading=heading, digits=4)

        columns = [
            Column("component", names),
            *label_column(names, self._labels),
            column("down_time_share", down, "share of down time"),
            column("failure_share", failures, "share of failures"),
        ]
        if self.halving_gains:
            columns.append(
                column("halving_gain", self.halving_gains, "gain if tested twice as often")
            )
        title = "Components"
        if len(names) > _MOST_SHOWN:
            title = f"The first {_MOST_SHOWN} of {len(names):,} components; JSON has all"
        to = To.TEXT | To.JSON
        return Description(title, columns, records="components", most=_MOST_SHOWN, to=to)

    def _intervals(self) -> list[Description]:
        if not (halved := self.halved_intervals):
            return []
        gains = [self.mean_unavailability - mean for mean in halved.values()]
        columns = [
            Column("interval", list(halved), "time", unit="h" if self.unit else ""),
            Column("mean_unavailability", list(halved.values()), "number", digits=4),
            Column("gain", gains, "number", digits=4),
        ]
        title = "If a test interval is halved, for all components that have it"
        return [Description(title, columns, records="halved_intervals", to=To.TEXT | To.JSON)]


def _band(level: int) -> str:
    return f"SIL {level}" if level else "none"
