"""The finished decision diagram."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass
from functools import partial

import numpy as np

from survsig.compiler.diagrams.diagram import Diagram
from survsig.compiler.sets.likely import Wanted
from survsig.compiler.sets.zdd import Family, minimal_solutions
from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.work import SECOND
from survsig.compiler.systems.birnbaum import birnbaum
from survsig.compiler.systems.compiled import Logic
from survsig.compiler.systems.probability import probabilities
from survsig.compiler.systems.sensitivity import sensitivities
from survsig.compiler.trees.circuit import Circuit

from .eliminated import leads
from .form import Focus, Form, Method, Outcomes, SensitivityBounds

_FEW_GATES = 100
_NETWORK_LEAD, _TREE_LEAD, _SHORT_LEAD = 20 * SECOND, 3 * SECOND, SECOND // 5
_MANY_PASSES = 1000
_SMALL_SHARE = 1 / 10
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

    def birnbaum(self, survival: Floats, failure: Floats, weights: Floats) -> Floats:
        found = birnbaum(self.diagram, survival, failure, weights)
        return np.broadcast_to(found, (3, *found.shape))

    def minimal_sets(self, wanted: Wanted, monotone: bool) -> Family:
        return minimal_solutions(self.diagram, wanted.cuts, wanted.order, monotone)


def is_for_many_cut_sets(logic: Logic, focus: Focus) -> bool:
    """Whether the leading cut sets of a sizeable tree are wanted, which need no whole diagram."""
    is_sizeable = logic.circuit is not None and len(logic.circuit.gates) > _FEW_GATES
    return bool(focus.sets and focus.sets.cuts and is_sizeable and not logic.has_negations)


def exact_diagram(logic: Logic, focus: Focus) -> Method | None:
    """Most systems are built whole far sooner than bounds on them become tight."""

    def steps() -> Generator[int | Form, None, None]:
        yield ExactDiagram((yield from logic.building()))

    method = partial(Method, steps(), is_gradual=False)
    if focus.needs == "diagram" or focus.is_named:
        return None if logic.has_switches else method()
    if leads(logic, focus):
        is_hopeless = logic.has_switches or (
            logic.elimination and logic.elimination.is_beyond_diagrams
        )
        return None if is_hopeless else method()
    if not isinstance(logic.source, Circuit) and not focus.anytime:
        return method(_NETWORK_LEAD, _PACE)
    if not isinstance(logic.prepared, Circuit):
        return None  # frontier search of growing width comes to the whole diagram anyway
    if is_for_many_cut_sets(logic, focus):
        return method()
    if logic.is_large_tree:
        return method(0 if focus.anytime else _SHORT_LEAD, _PACE, _SMALL_SHARE)
    # A diagram that took long to build is too slow to read many times.
    lead = _TREE_LEAD if focus.passes < _MANY_PASSES else 2 * _SHORT_LEAD
    return method(0 if focus.anytime else lead, _PACE)
