"""The probabilities and frequencies of accident sequences."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from survsig.compiler.support.arrays import ReadOnly
from survsig.compiler.support.description import Column, Described, Description, To, label_column
from survsig.compiler.support.number_text import (
    number_text,
    probability_text,
    time_text,
)
from survsig.compiler.support.plottable import Plottable

if TYPE_CHECKING:
    import pandas


class Row(NamedTuple):
    """One sequence after one initiating event."""

    initiating_event: str
    sequence: str
    probability: float
    frequency: float | None


class Way(NamedTuple):
    """One path to a sequence. `states` has the functional event and the state at each fork."""

    sequence: str
    states: tuple[tuple[str, str], ...]
    probability: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Sequences(Described, Plottable, ReadOnly):
    """The probability of each sequence, given its initiating event. Iterate for the rows.

    ``result["S3"]`` is one row, and so is ``result["Leak", "S3"]`` where several initiating events
    lead to that sequence.

    Attributes
    ----------
    rows
        Each has `initiating_event`, `sequence`, `probability`, and `frequency` or None.
    paths
        For each initiating event, its paths in the tree's order, each with its `sequence`, `states`
        and `probability`. In a tree of more than 200 paths, one that shares its sequence has None.
    totals
        For each initiating event, the sum of its sequences' probabilities.
    frequencies
        The frequency of each initiating event that has one, in the unit in which it was given.
    labels
        The descriptions of initiating events, functional events and sequences.
    time
        The mission time, or None if nothing depends on it.
    bounds
        For each row that is not exact, by initiating event and sequence: guaranteed bounds on its
        probability, which is their middle.
    cut_short
        Why a limit stopped the work before the tolerance was met; otherwise "".
    """

    rows: tuple[Row, ...]
    paths: Mapping[str, tuple[Way, ...]]
    totals: Mapping[str, float]
    frequencies: Mapping[str, float]
    labels: Mapping[str, str]
    time: float | None
    bounds: Mapping[tuple[str, str], tuple[float, float]] = field(default_factory=dict)
    cut_short: str = field(default="", kw_only=True)

    @property
    def is_exact(self) -> bool:
        """Whether the computation was finished for every sequence."""
        return not self.bounds

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, key: str | tuple[str, str]) -> Row:
        found = [row for row in self.rows if key in (row.sequence, row[:2])]
        if len(found) != 1:
            raise KeyError(f"{key!r} follows several initiating events" if found else key)
        return found[0]

    def describe(self) -> Description:
        """A row per sequence. The text has a table for each initiating event."""
        when = "" if self.time is None else f", at time {time_text(self.time)}"
        doubt = "" if self.is_exact else "; not exact, but between guaranteed bounds"
        facts = {"totals": self.totals, "frequencies": self.frequencies, "exact": self.is_exact}
        whole = Description(columns=self._columns(self.rows), records="sequences", to=To.DATA)
        return Description(
            f"Probability of each sequence, given its initiating event{when}{doubt}",
            facts={"time": self.time, **facts},
            parts=[whole, *map(self._after, self.totals)],
            cut_short=self.cut_short,
        )

    def _after(self, initiator: str) -> Description:
        title = f"{initiator} ({self.labels[initiator]})" if initiator in self.labels else initiator
        total, frequency = self.totals[initiator], self.frequencies.get(initiator)
        rows = [row for row in self if row.initiating_event == initiator]
        rows.append(
            Row(initiator, "(sum)", total, None if frequency is None else frequency * total)
        )
        columns = self._columns(rows)[1:]
        if frequency is None:
            columns = [column for column in columns if column.key != "frequency"]
        else:
            title += f", with frequency {number_text(frequency)}"
        # The sum is often 1 but for rounding, which is no reason to doubt it.
        chances = [*(probability_text(row.probability) for row in rows[:-1]), number_text(total)]
        columns[1] = Column("probability", chances)
        return Description(title, columns, to=To.TEXT)

    def _columns(self, rows: Sequence[Row]) -> list[Column]:
        names = [row.sequence for row in rows]
        columns = [
            Column("initiating_event", [row.initiating_event for row in rows]),
            Column("sequence", names),
            Column("probability", [row.probability for row in rows], "probability"),
            Column("frequency", [row.frequency for row in rows], "number"),
        ]
        if self.bounds:
            known = {row[:2]: (row.probability, row.probability) for row in self} | dict(
                self.bounds
            )
            lower, upper = zip(*(known.get(row[:2], (None, None)) for row in rows), strict=True)
            columns.append(Column("probability_lower", lower, "probability", "lower"))
            columns.append(Column("probability_upper", upper, "probability", "upper"))
        return columns + label_column(names, self.labels)

    def to_frame(self) -> pandas.DataFrame:
        """A row per initiating event and sequence, with its probability, frequency and label."""
        return self.describe().to_frame().astype({"frequency": float})
