"""Minimal cut sets or path sets, which are listed lazily."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import TYPE_CHECKING, Literal, NamedTuple

from survsig.compiler.analysis.reliability import at_one_time
from survsig.compiler.models.system import System
from survsig.compiler.sets.listing import by_order, by_probability
from survsig.compiler.sets.zdd import Family
from survsig.compiler.support.arrays import ReadOnly
from survsig.compiler.support.data_frames import Tabular, data_frame
from survsig.compiler.support.errors import InputError
from survsig.compiler.support.limits import budget
from survsig.compiler.support.number_text import count_text
from survsig.compiler.support.pacing import paced

if TYPE_CHECKING:
    import pandas


class LikelySet(NamedTuple):
    """A minimal set, and the probability that all its components have failed (a path set: work)."""

    components: tuple[str, ...]
    probability: float


@dataclass(frozen=True, eq=False)
class MinimalSets(Tabular, ReadOnly):
    """The minimal cut sets or path sets of a system. Iterate to get them, lowest order first.

    A set is a tuple of component names in natural order, and its order is its size. Sets are made
    as they are asked for, so `itertools.islice` takes the first few of billions at once.

    Attributes
    ----------
    kind
        "cut" or "path".
    counts
        The exact number of sets of each order that has any, by rising order.
    max_order
        If not None, larger sets are neither counted nor listed.
    coherent
        If False, the sets leave out negated events, and do not define the system.
    """

    kind: Literal["cut", "path"]
    counts: Mapping[int, int]
    max_order: int | None
    coherent: bool
    _system: System = field(repr=False)
    _family: Family = field(repr=False)

    @property
    def total(self) -> int:
        """The number of sets."""
        return sum(self.counts.values())

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        return map(self._names, by_order(self._family))

    def likeliest(
        self, at: float | None = None, probability: float | None = None
    ) -> Iterator[LikelySet]:
        """The sets by falling probability.

        Parameters
        ----------
        at, probability
            See `importance`.
        """
        _, survival, failure = at_one_time(self._system, at, probability)
        chances = failure if self.kind == "cut" else survival
        return (
            LikelySet(self._names(members), float(chances[members].prod()))
            for members in by_probability(self._family, chances)
        )

    def _names(self, members: list[int]) -> tuple[str, ...]:
        return tuple(self._system.components[index] for index in members)

    def to_pandas(self, most: int | None = None) -> pandas.DataFrame:
        """A row per set, lowest order first, with its `order`, `components` and any `labels`.

        Parameters
        ----------
        most
            Only so many sets. By default all, if they fit into the memory.
        """
        if most is not None and not (isinstance(most, Integral) and int(most) >= 0):
            raise InputError(f"most is {most!r:.40}", "Give a whole number, 0 or more.")
        count = self.total if most is None else min(most, self.total)
        budget().reserve(
            min(400 * count, 10**300), "the table of sets", "Give most=, or max_order=."
        )
        sets, labels = list(paced(itertools.islice(self, count))), self._system.labels
        columns: dict[str, list[object]] = {
            "order": [len(names) for names in sets],
            "components": [*sets],
        }
        if not labels.keys().isdisjoint(self._system.components):
            columns["labels"] = [tuple(labels.get(name, "") for name in names) for names in sets]
        return data_frame(columns)

    def _preview(self) -> tuple[str, pandas.DataFrame]:
        table, limit = (
            self.to_pandas(20),
            f" up to order {self.max_order}" * (self.max_order is not None),
        )
        return f"{len(table)} of {count_text(self.total)} minimal {self.kind} sets{limit}", table
