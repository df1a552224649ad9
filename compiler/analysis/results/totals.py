"""A plant's total frequency, who has which share of it, and the importance of events for it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from survsig.compiler.analysis.decision import (
    Decision,
    FrequencyLimit,
    Required,
    Requirement,
    overall,
)
from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.description import Column, Description, To, label_column
from survsig.compiler.support.errors import InputError, option
from survsig.compiler.support.number_text import number_text, time_text

from .importance import Importance
from .reliability import Reliability
from .uncertainty import Uncertainty

_OVERLAP = 1 + 1e-9
_IN_OWN_UNIT = "in the initiating events' unit (usually per year)"


class Share(NamedTuple):
    """What an initiating event, or one sequence after it, adds to the total, at each time."""

    initiating_event: str
    sequence: str
    frequency: Floats
    share: Floats
    frequency_lower: Floats
    frequency_upper: Floats


def _described(
    key: str, rows: Sequence[Share], time: int, labels: Mapping[str, str]
) -> Description:
    """The table of "initiators" or of "sequences", for one of the times."""
    rows = sorted(rows, key=lambda row: -row.frequency[time])
    columns = [Column("initiating_event", [row.initiating_event for row in rows])]
    if key == "sequences":
        columns.append(Column("sequence", [row.sequence for row in rows]))
    names = columns[-1].values
    often, share, least, most = (
        [float(getattr(row, field)[time]) for row in rows]
        for field in ("frequency", "share", "frequency_lower", "frequency_upper")
    )
    columns += [Column("frequency", often, "number"), Column("share", share, "number")]
    if least != most:
        columns.append(Column("frequency_lower", least, "number", "lower"))
        columns.append(Column("frequency_upper", most, "number", "upper"))
    overlap = "Some sequences overlap. The total counts that once, so the shares sum to over 1."
    return Description(
        f"Share of each {'sequence' if key == 'sequences' else 'initiating event'}",
        columns + label_column(names, labels),
        remarks=[overlap] if least == most and sum(share) > _OVERLAP else [],
        records=key,
        to=To.TEXT | To.JSON,
    )


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class TotalFrequency(Reliability):
    """How often the top event occurs, over all initiating events: its `frequency`, at each time.

    `survival` and `failure` are given that one of the initiating events occurs.

    Attributes
    ----------
    frequency_lower, frequency_upper
        Guaranteed bounds, whose middle it is. They are equal where it is exact.
    unit
        Such as "per year"; "" if the model states none.
    initiators, sequences
        By falling frequency. Each has `initiating_event`, `sequence`, and at each time `frequency`,
        `share`, `frequency_lower` and `frequency_upper`. One that cannot occur is no sequence here.
    labels
        See `System.labels`.
    """

    frequency_lower: Floats
    frequency_upper: Floats
    unit: str
    initiators: tuple[Share, ...] = field(repr=False)
    sequences: tuple[Share, ...] = field(repr=False)
    labels: Mapping[str, str] = field(repr=False)
    _is_conditional: bool = field(default=False, repr=False)  # the system has no initiating event

    @property
    def is_exact(self) -> bool:
        """Whether the computation was finished."""
        return super().is_exact and bool((self.frequency_lower == self.frequency_upper).all())

    def decide(
        self,
        time: float | None = None,
        require: Required = None,
        *,
        max_failure: float | None = None,
        max_frequency: float | None = None,
    ) -> Decision:
        """Whether the frequency is within a limit: "undecided" if that lies between the bounds.

        Parameters
        ----------
        time, require, max_failure
            See `Reliability.decide`.
        max_frequency
            The largest frequency that is allowed, in the `unit`.
        """
        limit = FrequencyLimit.or_else(max_frequency, Requirement.given(require, max_failure))
        return overall(self._decisions(Requirement.of(limit, None)), time)

    def _decisions(self, requirement: Requirement) -> list[Decision]:
        if isinstance(requirement, FrequencyLimit):
            return requirement.between(self.times, self.frequency_lower, self.frequency_upper)
        # A probability given the initiating event may meet a limit that the frequency does not.
        if not self._is_conditional:
            raise InputError(
                "the tree has initiating events, so its result is a frequency, not a probability",
                f"Give the limit as {option('max_frequency')}, or fix the initiating events with "
                f"{option('failed')} and {option('working')}.",
            )
        return super()._decisions(requirement)

    def describe(
        self,
        require: Required = None,
        *,
        max_failure: float | None = None,
        uncertainty: Uncertainty | None = None,
        max_frequency: float | None = None,
    ) -> Description:
        """A row per time, and then the shares at the last time.

        Parameters
        ----------
        require, max_failure, max_frequency
            These add the decisions; see `decide`.
        uncertainty
            See `Reliability.describe`.
        """
        limit = FrequencyLimit.or_else(max_frequency, Requirement.given(require, max_failure))
        found = super().describe(limit, uncertainty=uncertainty)
        assert not callable(found.columns)
        often = [Column("frequency", self.frequency, "number")]
        if not self.is_exact:
            if not any(c.key == "failure" and To.TEXT in c.to for c in found.columns):
                often = [Column("frequency", [None] * len(self.times), to=To.DATA)]
            often.append(Column("frequency_lower", self.frequency_lower, "number", "lower"))
            often.append(Column("frequency_upper", self.frequency_upper, "number", "upper"))
        columns = [column for column in found.columns if column.key == "time"]
        columns += [replace(column, to=column.to & To.TEXT) for column in often]
        columns += [column for column in found.columns if column.key != "time"]
        columns += [replace(column, to=To.DATA) for column in often]
        last = int(self.times.argmax())
        when = f", at time {time_text(self.times[last])}" if len(self.times) > 1 else ""
        tables = {"initiators": self.initiators, "sequences": self.sequences}
        shares = []
        for key, rows in tables.items():
            table = _described(key, rows, last, self.labels)
            to = table.to if len(rows) > 1 else To.JSON
            shares.append(replace(table, title=table.title + when, to=to))
        given = found.title.replace("Probability", "Probability, given an initiating event,")
        return replace(
            found,
            title=f"Frequency of the top event, {self.unit or _IN_OWN_UNIT}. {given}",
            columns=columns,
            facts={**found.facts, "unit": self.unit or None},
            parts=[*found.parts, *shares],
        )


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class TotalImportance(Importance):
    """`Importance` for a total frequency, which takes the place of Q. It ranks by Fussell-Vesely.

    Attributes
    ----------
    frequency, unit, initiators
        See `TotalFrequency`. `birnbaum` is in that unit too.
    frequency_bounds
        None if the result `is_exact`. Otherwise guaranteed bounds on the frequency.
    groups
        The same for each type, with all its events failed or working; None if none is stated.
    """

    frequency: float
    unit: str
    frequency_bounds: tuple[float, float] | None = None
    initiators: tuple[Share, ...] = field(default=(), repr=False)
    groups: TotalImportance | None = field(default=None, repr=False)

    def _order(self, by: str | None) -> Ints:
        return super()._order(by or "fussell_vesely")

    def describe(self, by: str | None = None) -> Description:
        """A row per event, in the order of `ranking`; then the types and the initiating events."""
        found = super().describe(by or "fussell_vesely")
        assert not callable(found.columns)
        columns = [replace(c, kind="number") if c.key == "birnbaum" else c for c in found.columns]
        columns = [replace(c, to=To.DATA) if c.key == "criticality" else c for c in columns]
        facts: dict[str, Any] = {"frequency": self.frequency, "unit": self.unit or None}
        often = number_text(self.frequency)
        if self.frequency_bounds:
            least, most = facts["frequency_lower"], facts["frequency_upper"] = self.frequency_bounds
            if not math.isclose(least, most, rel_tol=1e-6):
                often = f"{number_text(least, 'lower')} to {number_text(most, 'upper')}"
        when = "" if self.time is None else f" at time {time_text(self.time)}"
        title = f"Importance{when} for the total frequency of {often} {self.unit}".rstrip()
        parts = [_described("initiators", self.initiators, 0, self.labels)]
        if self.groups:
            types = self.groups.describe(by if by in self.groups.measures else None)
            assert not callable(types.columns)
            parts[:0] = [
                Description(
                    "Each type as a group, with all its events working or failed",
                    [Column("type", types.columns[0].values), *types.columns[1:]],
                    remarks=types.remarks,
                    records="groups",
                    to=To.TEXT | To.JSON,
                )
            ]
        return replace(
            found,
            title=title if self.is_exact else f"{title}; not exact",
            columns=columns,
            facts={**found.facts, **facts},
            parts=parts,
        )
