"""Minimal cut sets or path sets, which are listed lazily."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import TYPE_CHECKING, Literal, NamedTuple

from survsig.compiler.analysis.reliability import at_one_time
from survsig.compiler.models.system import System
from survsig.compiler.sets.likely import LikelySets
from survsig.compiler.sets.listing import by_order, by_probability
from survsig.compiler.sets.zdd import Family
from survsig.compiler.support.arrays import ReadOnly
from survsig.compiler.support.description import Column, Described, Description, To
from survsig.compiler.support.encoding import data_frame
from survsig.compiler.support.errors import InputError, notify, option
from survsig.compiler.support.limits import budget
from survsig.compiler.support.number_text import count_text, number_text
from survsig.compiler.support.pacing import paced
from survsig.compiler.support.plain_text import batches
from survsig.compiler.support.plottable import Plottable

if TYPE_CHECKING:
    import pandas

_NEGATED = "The system is not coherent: the sets leave out negated events."
_EMPTY = "(none: the system has failed already)"


class LikelySet(NamedTuple):
    """A minimal set, and the probability that all its components have failed (a path set: work)."""

    components: tuple[str, ...]
    probability: float


@dataclass(frozen=True, eq=False, repr=False)
class MinimalSets(Described, Plottable, ReadOnly):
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
    cut_off, left_out
        If not None, only the sets with at least that probability are counted, and they come
        likeliest first. `left_out` is then a guaranteed upper bound on the probability that the
        system has failed while none of these sets has.
    """

    kind: Literal["cut", "path"]
    counts: Mapping[int, int]
    max_order: int | None
    coherent: bool
    _system: System = field(repr=False)
    _family: Family | LikelySets | None = field(repr=False)
    cut_off: float | None = field(default=None, kw_only=True)
    left_out: float | None = field(default=None, kw_only=True)
    _initiators: frozenset[str] = field(default=frozenset(), kw_only=True, repr=False)

    @property
    def _measure(self) -> str:
        return "frequency" if self._initiators else "probability"

    @property
    def total(self) -> int:
        """The number of sets."""
        return sum(self.counts.values())

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        if isinstance(self._family, LikelySets):
            return (one.components for one in self.likeliest())
        assert self._family
        return map(self._names, by_order(self._family))

    def likeliest(
        self, at: float | None = None, probability: float | None = None
    ) -> Iterator[LikelySet]:
        """The sets by falling probability.

        Parameters
        ----------
        at, probability
            See `importance`. With a cut-off, the default is the probabilities that it applied to.
        """
        if isinstance(sets := self._family, LikelySets):
            if at is not None or probability is not None:
                sets = sets.at(at_one_time(self._system, at, probability)[2])
            return (LikelySet(self._names(members), chance) for members, chance in sets.likeliest())
        _, survival, failure = at_one_time(self._system, at, probability)
        assert sets
        chances = failure if self.kind == "cut" else survival
        return (
            LikelySet(self._names(members), float(chances[members].prod()))
            for members in by_probability(sets, chances)
        )

    def _names(self, members: list[int]) -> tuple[str, ...]:
        return tuple(self._system.components[index] for index in members)

    def describe(
        self,
        most: float = 20,
        *,
        likeliest: bool = False,
        at: float | None = None,
        probability: float | None = None,
    ) -> Description:
        """The counts by order, and the leading sets, which are made only as they are written.

        Parameters
        ----------
        most
            How many sets to list; `math.inf` for all.
        likeliest, at, probability
            Whether to list by probability, and not by order. See `likeliest`.
        """
        if not (isinstance(most, Real) and most >= 0):
            raise InputError(f"most is {most!r:.40}", "Give a whole number, 0 or more.")
        listed, likeliest = int(min(most, self.total)), likeliest or self.cut_off is not None

        def leading() -> Iterator[list[tuple[tuple[str, ...], float]]]:
            sets = self.likeliest(at, probability) if likeliest else ((one, 0.0) for one in self)
            return (
                batches(itertools.islice(sets, min(listed, sys.maxsize))) if listed else iter([[]])
            )

        system = self._system
        labels = {name: text for name, text in system.labels.items() if name in system.type_of}
        listing = _Listing(leading, likeliest, labels, self._initiators)

        def members() -> Iterator[list[Column]]:
            if listed < self.total:
                sets = f"{count_text(self.total)} {self.kind} sets"
                notify(f"{listed:,} of the {sets} are listed; {option('list')} gives more")
            return listing.members()

        counts = [
            Column("order", list(self.counts)),
            Column("sets", [*self.counts.values()], "count"),
        ]
        title = f"All of them, by {self._measure if likeliest else 'order'}"
        if listed < self.total:
            title = f"The {listed:,} {'likeliest' if likeliest else 'of lowest order'}"
            title += f"; {option('list')} gives more"
        limit = "" if self.max_order is None else f" up to order {self.max_order}"
        facts = {key: getattr(self, key) for key in ("total", "counts", "max_order", "coherent")}
        remarks = [] if self.coherent else [_NEGATED]
        if self.cut_off is not None and self.left_out is not None:
            limit += f" with a {self._measure} of at least {number_text(self.cut_off)}"
            facts |= {"cut_off": self.cut_off, "left_out": self.left_out}
            remarks.append(
                f"The {self._measure} that the system has failed and none of these sets has is at "
                f"most {number_text(self.left_out, 'upper', 3)}."
            )
        parts = [
            Description(columns=listing.records, records="sets", to=To.JSON),
            Description(columns=members if most else counts, to=To.CSV | To.PANDAS),
        ]
        if listed:
            parts.append(Description(title, listing.texts, to=To.TEXT))
        return Description(
            f"Minimal {self.kind} sets{limit}: {count_text(self.total)}",
            [replace(column, to=To.TEXT) for column in counts if self.counts],
            facts=facts,
            remarks=remarks,
            parts=parts,
        )

    def to_frame(self, most: int | None = None) -> pandas.DataFrame:
        """A row per set: its `order`, `components`, any `labels`, and with a cut-off `probability`.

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
        if self.cut_off is not None:
            likeliest = itertools.islice(self.likeliest(), count)
            columns[self._measure] = [one.probability for one in likeliest]
        if not labels.keys().isdisjoint(self._system.components):
            columns["labels"] = [tuple(labels.get(name, "") for name in names) for names in sets]
        return data_frame(columns)


@dataclass(frozen=True)
class _Listing:
    """Sets with their probabilities, batch by batch, in the layout that suits each format."""

    batches: Callable[[], Iterator[list[tuple[tuple[str, ...], float]]]]
    has_probability: bool
    labels: Mapping[str, str]
    initiators: frozenset[str]

    def _probability(self, chances: Iterable[float]) -> list[Column]:
        if self.has_probability and self.initiators:
            return [Column("frequency", list(chances), "number")]
        return [Column("probability", list(chances), "probability")] if self.has_probability else []

    def _initiator(self, sets: Iterable[tuple[str, ...]]) -> list[Column]:
        if not self.initiators:
            return []
        return [Column("initiating_event", [min(self.initiators.intersection(s)) for s in sets])]

    def texts(self) -> Iterator[list[Column]]:
        for batch in self.batches():
            sets = [names for names, _ in batch]
            columns = [
                Column("order", list(map(len, sets))),
                *self._probability(chance for _, chance in batch),
                *self._initiator(sets),
                Column("components", [", ".join(names) or _EMPTY for names in sets]),
            ]
            if self.labels:
                labels = ["; ".join(self.labels.get(n, n) for n in names) for names in sets]
                columns.append(Column("labels", labels))
            yield columns

    def records(self) -> Iterator[list[Column]]:
        for batch in self.batches():
            columns = [Column("components", [names for names, _ in batch])]
            if self.labels:
                labels = [list(map(self.labels.get, names)) for names, _ in batch]
                columns.append(Column("labels", labels))
            columns += self._initiator(names for names, _ in batch)
            yield columns + self._probability(chance for _, chance in batch)

    def members(self) -> Iterator[list[Column]]:
        """A row for each component of each set."""
        numbers = itertools.count(1)
        for batch in self.batches():
            rows = [
                (number, len(names), chance, name)
                for (names, chance), number in zip(batch, numbers, strict=False)
                for name in names or [""]
            ]
            sets, orders, chances, members = zip(*rows, strict=True) if rows else [()] * 4
            columns = [Column("set", sets), Column("order", orders), *self._probability(chances)]
            columns.append(Column("component", members))
            if self.labels:
                columns.append(Column("label", list(map(self.labels.get, members))))
            yield columns
