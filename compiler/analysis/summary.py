"""What a model consists of, and what counting its signature would take."""

from __future__ import annotations

import math
from dataclasses import replace
from types import MappingProxyType

import numpy as np

from survsig.compiler.counting.count import forecast
from survsig.compiler.diagrams.diagram import Diagram
from survsig.compiler.forms.chooser import METHODS
from survsig.compiler.forms.form import Focus
from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.mission import Mission
from survsig.compiler.models.network import Network
from survsig.compiler.models.system import System, type_axes
from survsig.compiler.signature.columns import COMPUTED, kind_of
from survsig.compiler.signature.tables import AnySignature
from survsig.compiler.support.errors import LimitError
from survsig.compiler.support.limits import budget, limits
from survsig.compiler.support.names import natural_order
from survsig.compiler.support.number_text import time_text
from survsig.compiler.support.work import finish, metered
from survsig.compiler.systems.coherence import incoherence, may_be_incoherent
from survsig.compiler.systems.compiled import diagram_of, logic_of
from survsig.compiler.systems.slices import sliced, with_chances

from .results.summary import Summary

PATIENCE = 20.0
"""The seconds spent on the diagram where no time limit is in force."""


def summary(system: System | AnySignature, *, thorough: bool = True) -> Summary:
    """Describe a model. Reaching a limit is no error: what needs the diagram is then left unknown.

    Where no time limit is in force, the diagram is given 20 seconds.

    Parameters
    ----------
    system
        A fault tree, a network, a `Structure`, or any kind of signature.
    thorough
        If false, a diagram that is plainly out of reach is not begun.
    """
    if not isinstance(system, AnySignature):
        type_axes(system)  # announces guessed types
    types = MappingProxyType(dict(zip(system.types, system.sizes, strict=True)))
    cells = math.prod(size + 1 for size in system.sizes)
    facts = Summary("", "signature", sum(system.sizes), types, (), (), (), cells)
    if isinstance(system, AnySignature):
        if (kind := kind_of(system)) is not COMPUTED:
            facts = replace(facts, kind=f"signature {kind.name}")
        # Bounds and estimates also record a mere doubt about coherence.
        coherent = not system.incoherence or (False if kind is COMPUTED else None)
        return replace(facts, coherent=coherent, incoherence=system.incoherence)
    if isinstance(system, Mission):
        whole = summary(with_chances(system, sliced(system)).with_types("one"), thorough=thorough)
        ends = ", ".join(f"{phase.name} to {time_text(phase.end)}" for phase in system.phases)
        lawless = natural_order({event.rpartition("@")[0] for event in whole.without_law})
        cells = math.prod(math.comb(size + len(system.phases), size) for size in system.sizes)
        own = Summary(system.name, "mission", len(system.components), types, lawless, (), (), cells)
        return replace(
            own,
            label=ends,
            coherent=True,
            nodes=whole.nodes,
            modules=whole.modules,
            unknown=whole.unknown,
        )
    facts = replace(
        facts,
        name=system.name,
        kind="network" if isinstance(system, Network) else "structure",
        without_law=tuple(name for name in system.components if name not in system.laws),
    )
    if isinstance(system, FaultTree):
        label = system.labels.get(system.top.name or "")
        facts = replace(
            facts, kind="fault tree", label=label, tops=system.tops, unreachable=system.unreachable
        )
    if facts.kind == "structure":
        return replace(facts, unknown="a structure given as a Python function has no diagram")
    try:
        with limits(time_limit=PATIENCE if budget().deadline == math.inf else None):
            if not may_be_incoherent(system):
                facts = replace(facts, coherent=True)
            if not thorough and _is_out_of_reach(system):
                return replace(facts, unknown="the model is too large for a diagram")
            diagram = diagram_of(system)
            tested = _tested(diagram)
            irrelevant = tuple(
                c for index, c in enumerate(system.components) if index not in tested
            )
            facts = replace(
                facts, irrelevant=irrelevant, nodes=diagram.nodes, modules=len(diagram.roots)
            )
            why = incoherence(system)
            facts = replace(facts, coherent=not why, incoherence=why)
            cost = forecast(system)
            return replace(facts, seconds=cost.seconds, memory=cost.memory, method=cost.method)
    except LimitError as error:
        return replace(facts, unknown=error.cause)


def _is_out_of_reach(system: System) -> bool:
    """Whether the chooser would give the diagram no turn, or a lead that does not finish it."""
    logic = logic_of(system)
    method = METHODS["diagram"](logic, Focus(np.zeros((0, len(system.components)))))
    if method is None or not logic.is_large_tree:
        return method is None
    return finish(metered(logic.building(), 3 * method.lead))[0] is None


def _tested(diagram: Diagram) -> set[int]:
    """The tests that can be reached from the root. The diagram is reduced, so each matters."""
    reached = {~(len(diagram.roots) - 1)}
    for module in reversed(range(len(diagram.roots))):
        if ~module in reached:
            first, stop = diagram.module_starts[module : module + 2]
            has_nodes = diagram.starts[first:stop] < diagram.starts[first + 1 : stop + 1]
            reached.update(diagram.tests[first:stop][has_nodes].tolist())
    return reached
