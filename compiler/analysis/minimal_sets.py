"""Minimal cut sets and minimal path sets: counted exactly, and listed lazily."""

from __future__ import annotations

from numbers import Integral
from types import MappingProxyType
from typing import Literal

import numpy as np

from survsig.compiler.forms.chooser import refinements
from survsig.compiler.forms.form import Focus, Form
from survsig.compiler.forms.loop import refine
from survsig.compiler.models.system import System, require_system
from survsig.compiler.sets.eliminated import HIGHEST_ORDER
from survsig.compiler.sets.orders import count_by_order
from survsig.compiler.sets.zdd import Family
from survsig.compiler.support.errors import InputError, notify
from survsig.compiler.systems.coherence import incoherence, may_be_incoherent
from survsig.compiler.systems.compiled import logic_of
from survsig.compiler.systems.slices import ordinary

from .results.minimal_sets import MinimalSets


def cut_sets(system: System, max_order: int | None = None) -> MinimalSets:
    """The least sets of components whose failure, while all others work, fails the system.

    Parameters
    ----------
    system
        A fault tree or a network. If it is not coherent, negated events are dropped from the sets,
        with a notice.
    max_order
        Leave out the sets with more components than this. Up to order 5, a large network then
        needs no diagram.

    Examples
    --------
    >>> a, b, c = components("a b c")
    >>> list(cut_sets(FaultTree(fails=a | b & c)))
    [('a',), ('b', 'c')]
    """
    return _minimal_sets(system, "cut", max_order)


def path_sets(system: System, max_order: int | None = None) -> MinimalSets:
    """The least sets of components whose working, while all others have failed, is enough.

    Parameters
    ----------
    system, max_order
        See `cut_sets`.
    """
    return _minimal_sets(system, "path", max_order)


def _minimal_sets(
    system: System, kind: Literal["cut", "path"], max_order: int | None
) -> MinimalSets:
    require_system(system)
    system = ordinary(system)
    limit = len(system.components)
    if max_order is not None:
        if not isinstance(max_order, Integral) or max_order < 0:
            cause = f"the highest order is {max_order!r:.60}"
            raise InputError(cause, "Give a whole number, 0 or more.")
        max_order = int(max_order)
        limit = min(limit, max_order)
    is_cut = kind == "cut"
    if is_cut and limit > HIGHEST_ORDER and logic_of(system).prefers_elimination:
        notify(
            f"cut sets beyond order {HIGHEST_ORDER} need the diagram, which may be out of reach "
            "for a network this large; set --max-order 3"
        )

    def why_not(form: Form) -> str:
        if form.is_exact:
            return incoherence(system)
        return "it has negations, which may matter" if may_be_incoherent(system) else ""

    def read(form: Form, _: object) -> Family | None:
        return form.minimal_sets(is_cut, limit, monotone=not why_not(form))

    # The sets of low order lie where nearly all components are at rest.
    cases = np.full((1, len(system.components)), 1e-3 if is_cut else 1 - 1e-3)
    needs: Literal["diagram", "diagrams"] = "diagram" if max_order is None else "diagrams"
    focus = Focus(cases, order=limit) if is_cut and max_order is not None else Focus(cases, needs)
    found = refine(refinements(system, focus), read, lambda _: True)
    if why := why_not(found.form):
        dropped = "work" if kind == "cut" else "fail"
        notify(
            f"the system is not coherent ({why}); its {kind} sets leave out the components that "
            f"must {dropped}, so they overstate the ways in which it "
            f"{'fails' if kind == 'cut' else 'works'}"
        )
    family = found.value
    counts = MappingProxyType(count_by_order(family))
    return MinimalSets(kind, counts, max_order, not why, system, family)
