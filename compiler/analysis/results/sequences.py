"""The probabilities and frequencies of accident sequences."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from survsig.compiler.support.arrays import ReadOnly
from survsig.compiler.support.data_frames import Tabular, data_frame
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


@dataclass(frozen=True, eq=False)
class Sequences(Tabular, Plottable, ReadOnly):
    """The exact probability of each sequence, given its initiating event. Iterate for the rows.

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

    def _columns(self) -> dict[str, list[Any]]:
        columns = {name: [getattr(row, name) for row in self] for name in Row._fields}
        labels = [self.labels.get(row.sequence, "") for row in self]
        return columns | ({"label": labels} if any(labels) else {})

    def to_pandas(self) -> pandas.DataFrame:
        """A row per initiating event and sequence, with its probability, frequency and label."""
        return data_frame(self._columns()).astype({"frequency": float})
