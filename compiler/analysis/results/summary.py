"""What a model consists of."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

from survsig.compiler.support.arrays import ReadOnly
from survsig.compiler.support.description import Column, Described, Description, To
from survsig.compiler.support.errors import listing, option
from survsig.compiler.support.limits import format_size
from survsig.compiler.support.number_text import (
    count_text,
)

_ANSWERS = {True: "yes", False: "no", None: "unknown"}


@dataclass(frozen=True, repr=False)
class Summary(Described, ReadOnly):
    """Facts about a model. Those that could not be found out are None, and `unknown` says why.

    Attributes
    ----------
    name
        What the model calls itself.
    kind
        "fault tree", "network", "structure", "mission", or a kind of signature.
    components
        How many there are.
    types
        The number of components of each type.
    without_law
        The components that have no failure probability or law.
    tops, unreachable
        For a tree read from files: the gates that no gate uses, and the gates and events that the
        top event does not reach.
    cells
        The size of the signature's table.
    coherent, incoherence
        Whether no failure can make the failed system work; if one can, a sentence naming it.
    irrelevant
        The components whose state never matters.
    nodes, modules
        The size of the decision diagram, and the number of independent modules in it.
    seconds, memory, method
        The predicted time, bytes and way of counting the signature.
    unknown
        Why something is None; "" if nothing is.
    label
        The description of the top event, if it has one; of a mission, its phases.
    """

    name: str
    kind: str
    components: int
    types: Mapping[str, int]
    without_law: tuple[str, ...]
    tops: tuple[str, ...]
    unreachable: tuple[str, ...]
    cells: int
    coherent: bool | None = None
    incoherence: str = ""
    irrelevant: tuple[str, ...] | None = None
    nodes: int | None = None
    modules: int | None = None
    seconds: float | None = None
    memory: int | None = None
    method: str | None = None
    unknown: str = ""
    label: str | None = None

    def describe(self, *, brief: bool = False) -> Description:
        """A row per fact. If `brief`, the text is one row, for a table of several top events."""
        facts = {field.name: getattr(self, field.name) for field in fields(self)}
        if brief:
            facts |= {"tops": None, "unreachable": None}
            del facts["label"]
            seconds = "unknown" if self.seconds is None else _duration(self.seconds)
            texts = [
                Column("components", [self.components], "count"),
                Column("types", [len(self.types)], "count"),
                Column("coherent", [_ANSWERS[self.coherent]]),
                Column("nodes", [self.nodes], "count", blank="unknown"),
                Column("predicted time", [seconds]),
            ]
        else:
            texts = [Column("", column) for column in zip(*self._lines(), strict=True)]
        if self.kind.startswith("signature"):
            facts |= dict.fromkeys(["without_law", "tops", "unreachable"])
        data = map(Column, ("fact", "name", "value"), zip(*_rows(facts), strict=True))
        parts = [
            Description(columns=texts, to=To.TEXT),
            Description(columns=list(data), to=To.CSV | To.PANDAS),
        ]
        return Description(facts=facts, parts=parts)

    def _lines(self) -> Iterator[tuple[str, str]]:
        yield "model", f"{self.name} ({self.kind})" if self.name else self.kind
        if self.label:
            yield "phases" if self.kind == "mission" else "top event", self.label
        yield "components", count_text(self.components)
        sizes = listing((f"{kind} ({size})" for kind, size in self.types.items()), most=20)
        yield "types", f"{len(self.types)}: {sizes}" if sizes else "0"
        answer = _ANSWERS[self.coherent]
        yield "coherent", f"{answer}: {self.incoherence}" if self.incoherence else answer
        for heading, names in (
            ("top gates", self.tops),
            ("unreachable", self.unreachable),
            ("irrelevant", self.irrelevant),
            ("without a law", self.without_law),
        ):
            if names:
                yield heading, f"{len(names)}: {listing(names)}"
        yield "signature", f"{count_text(self.cells)} cells"
        if self.nodes is not None:
            modules = f" in {self.modules} modules" if self.modules != 1 else ""
            yield "diagram", f"{count_text(self.nodes)} nodes{modules}"
        if self.seconds is not None and self.memory is not None:
            yield "predicted time", f"{_duration(self.seconds)} to count, by {self.method}"
            yield "predicted memory", format_size(self.memory)
        if self.unknown and self.nodes is None:
            yield "diagram", f"unknown: {self.unknown}"
            yield (
                "",
                (
                    f"Raise the limit, or use {option('bounds', python='signature_bounds')} or "
                    f"{option('estimate', python='estimate_signature')}."
                ),
            )
        elif self.unknown:
            yield "no prediction", self.unknown


def _rows(facts: Mapping[str, Any]) -> Iterator[tuple[str, str | None, Any]]:
    for fact, value in facts.items():
        if isinstance(value, Mapping):
            yield from ((fact, name, size) for name, size in value.items())
        elif isinstance(value, tuple):
            yield from ((fact, name, None) for name in value)
        else:
            yield fact, None, value


def _duration(seconds: float) -> str:
    """A forecast, which is only rough."""
    for unit, size in (("years", 3.156e7), ("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"about {float(f'{seconds / size:.2g}'):g} {unit}"
    return f"about {float(f'{seconds:.2g}'):g} s" if seconds >= 1 else "under 1 s"
