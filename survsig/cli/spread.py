"""The uncertainty of a failure probability, in each form of output."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from survsig.compiler.support.number_text import number_text, standard_error_text, time_text
from survsig.compiler.support.plain_text import lines

from . import formats

if TYPE_CHECKING:
    from survsig.compiler.analysis.results.uncertainty import Uncertainty


@dataclass(frozen=True)
class Spread:
    """With nothing `found`, it adds nothing to the output."""

    found: Uncertainty | None = None

    def cells(self) -> dict[str, Iterable[str]]:
        def shown(value: float) -> str:
            return number_text(value, digits=3)

        cells: dict[str, Iterable[str]] = {}
        for name, column in self.found._columns().items() if self.found else ():
            heading = "estimated mean" if name == "mean" else name.replace("_", " ")
            cells[heading] = map(standard_error_text if name == "standard_error" else shown, column)
        return cells

    def text(self, shows_times: bool) -> Iterator[str]:
        if self.found:
            draws = f"{len(self.found.draws):,} draws of the parameters"
            yield lines("", f"Uncertainty of the failure probability: an estimate from {draws}")
            times = {"time": map(time_text, self.found.times)} if shows_times else {}
            yield from formats.columns({**times, **self.cells()})

    def csv(self) -> dict[str, Any]:
        columns = self.found._columns() if self.found else {}
        return {f"estimated_{name}": column for name, column in columns.items()}

    def json(self) -> dict[str, Any]:
        if not self.found:
            return {}
        facts = {"estimate": True, "samples": len(self.found.draws)}
        return {"uncertainty": facts | self.found._columns()}
