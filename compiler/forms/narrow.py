"""A network's restricted and relaxed diagrams of limited width. See `bounds.network`."""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from survsig.compiler.bounds.network import NetworkBounds
from survsig.compiler.support.arrays import evenly_picked
from survsig.compiler.support.work import SECOND, metered
from survsig.compiler.systems.compiled import Logic
from survsig.compiler.trees.circuit import Circuit

from .exact import ExactDiagram
from .form import Focus, Form, Method
from .pair import DiagramPair

_MOST_CASES = 8
_LEAST_CHANCE = 1e-12


def narrow_diagrams(logic: Logic, focus: Focus) -> Method | None:
    """For a network that suits frontier search."""
    is_network = not (logic.has_switches or isinstance(logic.source, Circuit))
    if not is_network or logic.circuit or focus.needs == "diagram":
        return None
    return Method(_widening(logic, focus))


def _widening(logic: Logic, focus: Focus) -> Generator[int | Form, None, None]:
    cases = focus.failure[evenly_picked(len(focus.failure), _MOST_CASES)]
    cases = np.clip(cases, _LEAST_CHANCE, 1 - _LEAST_CHANCE)
    if isinstance(plans := logic.prepared, Circuit):  # a large network, but not one to search
        return
    bounds = NetworkBounds(plans[0])
    width = 1 if focus.is_named else 4
    while True:
        pair, work = yield from metered(bounds.enclosing(cases, width))
        assert pair
        restricted, relaxed = pair
        yield ExactDiagram(relaxed) if restricted is relaxed else DiagramPair(restricted, relaxed)
        width *= 4 if work < SECOND else 2  # a round that a limit stops is lost whole
