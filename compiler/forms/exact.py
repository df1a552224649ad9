"""The finished decision diagram."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from survsig.compiler.diagrams.diagram import Diagram
from survsig.compiler.sets.zdd import Family, minimal_solutions
from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.work import SECOND
from survsig.compiler.systems.compiled import Logic
from survsig.compiler.systems.probability import probabilities
from survsig.compiler.systems.sensitivity import sensitivities
from survsig.compiler.trees.circuit import Circuit

from .form import Focus, Form, Method, Outcomes, SensitivityBounds

_LEAD = 20 * SECOND
_PACE = 1 / 16  # enough for the others to have bounds ready if a limit strikes


@dataclass(frozen=True, eq=False)
class ExactDiagram(Form):
    name = "diagram"
    diagram: Diagram

    @property
    def cost(self) -> int:
        return self.diagram.nodes

    @property
    def is_exact(self) -> bool:
        return True

    @property
    def diagrams(self) -> tuple[Diagram, Diagram]:
        return self.diagram, self.diagram

    def outcomes(self, survival: Floats, failure: Floats, columns: Ints | None = None) -> Outcomes:
        chances = np.minimum(probabilities(self.diagram, survival, failure, columns)[::-1], 1.0)
        return Outcomes(chances, chances)

    def sensitivities(self, survival: Floats, failure: Floats) -> SensitivityBounds:
        found = sensitivities(self.diagram, survival, failure)
        return SensitivityBounds(found, found, found)

    def minimal_sets(self, cuts: bool, limit: int, monotone: bool) -> Family:
        return minimal_solutions(self.diagram, cuts, limit, monotone)


def exact_diagram(logic: Logic, focus: Focus) -> Method | None:
    """Most systems are built whole far sooner than bounds on them become tight."""

    def steps() -> Generator[int | Form, None, None]:
        yield ExactDiagram((yield from logic.building()))

    if focus.needs == "diagram" or focus.is_named:
        return None if logic.has_switches else Method(steps())
    if logic.prefers_elimination:
        is_hopeless = logic.has_switches or (
            logic.elimination and logic.elimination.is_beyond_diagrams
        )
        return None if is_hopeless else Method(steps())
    if not focus.anytime:
        return Method(steps(), _LEAD, _PACE)
    # Frontier search of growing width comes to the whole diagram at little extra cost.
    return Method(steps()) if isinstance(logic.prepared, Circuit) else None
