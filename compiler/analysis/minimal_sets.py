"""Minimal cut sets and minimal path sets: counted exactly, and listed lazily."""

from __future__ import annotations

from contextlib import suppress
from numbers import Integral, Real
from types import MappingProxyType
from typing import Literal

import numpy as np

from survsig.compiler.diagrams.diagram import FAILS
from survsig.compiler.forms.chooser import refinements
from survsig.compiler.forms.form import ROUNDING, Focus, Form, Outcomes
from survsig.compiler.forms.loop import refine
from survsig.compiler.models.frequencies import initiators_of
from survsig.compiler.models.system import System, require_system
from survsig.compiler.sets.eliminated import HIGHEST_ORDER
from survsig.compiler.sets.likely import LikelySets, Wanted, likely_sets
from survsig.compiler.sets.orders import count_by_order
from survsig.compiler.sets.zdd import Family, minimal_solutions
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import InputError, LimitError, notify, option
from survsig.compiler.support.time_shares import time_share
from survsig.compiler.support.work import SECOND
from survsig.compiler.systems.coherence import incoherence, may_be_incoherent
from survsig.compiler.systems.compiled import logic_of
from survsig.compiler.systems.probability import probabilities
from survsig.compiler.systems.slices import ordinary

from .reliability import at_one_time
from .results.minimal_sets import MinimalSets
from .total_sets import total_sets

_RARE = 1e-3  # the sets of low order lie where nearly all components are at rest
_FINEST, _COARSEST = 2e-4, 0.05  # tolerances for the top event, in bounding what is left out
_WORK_FOR_THE_TOP = 3 * SECOND
_MOST_NODES = 3_000_000  # in a diagram all of whose minimal sets are summed


def cut_sets(
    system: System,
    max_order: int | None = None,
    *,
    cut_off: float | None = None,
    at: float | None = None,
    probability: float | None = None,
) -> MinimalSets:
    """The least sets of components whose failure, while all others work, fails the system.

    With `max_order` or `cut_off`, a large tree needs no whole diagram, and nor does a large network
    up to order 5. With initiating events, each set has one, and a frequency for a probability.

    Parameters
    ----------
    system
        A fault tree or a network. If it is not coherent, negated events are dropped from the sets,
        with a notice.
    max_order
        Leave out the sets with more components than this.
    cut_off
        Leave out the sets with a lower probability than this. The likeliest then come first, and
        the result's `left_out` bounds the probability that they miss.
    at, probability
        For `cut_off`; see `importance`.

    Examples
    --------
    >>> a, b, c = components("a b c")
    >>> list(cut_sets(FaultTree(fails=a | b & c)))
    [('a',), ('b', 'c')]
    >>> list(cut_sets(FaultTree(fails=a | b & c), cut_off=0.05, probability=0.1))
    [('a',)]
    """
    system, max_order, order = _checked(system, max_order)
    if cut_off is None:
        if at is not None or probability is not None:
            cause = f"{option('at')} and {option('probability')} need {option('cut_off')}"
            raise InputError(cause, "To rank all the sets, give them to the result's `likeliest`.")
        if initiators_of(system):
            return total_sets(system, max_order, None, None, None, cut_sets)
        return _counted("cut", system, max_order, order)
    if isinstance(cut_off, bool) or not isinstance(cut_off, Real) or not 0 < float(cut_off) <= 1:
        remedy = "Give a probability above 0, such as 1e-12."
        raise InputError(f"the cut-off is {cut_off!r:.40}", remedy)
    if initiators_of(system, probability):
        return total_sets(system, max_order, float(cut_off), at, probability, cut_sets)
    _, survival, failure = at_one_time(system, at, probability)
    wanted = Wanted.above(float(cut_off), failure, order)
    form, family, why = _found(system, wanted, Focus(failure[None], sets=wanted))
    sets = likely_sets(family, wanted)
    return MinimalSets(
        "cut",
        MappingProxyType(sets.counts),
        max_order,
        not why,
        system,
        sets,
        cut_off=float(cut_off),
        left_out=_left_out(system, form, wanted, sets, survival),
    )


def path_sets(system: System, max_order: int | None = None) -> MinimalSets:
    """The least sets of components whose working, while all others have failed, is enough.

    Parameters
    ----------
    system, max_order
        See `cut_sets`.
    """
    return _counted("path", *_checked(system, max_order))


def _checked(system: System, max_order: int | None) -> tuple[System, int | None, int]:
    """The system to ask, the limit as given, and the most members that a set can then have."""
    require_system(system)
    system = ordinary(system)
    if max_order is None:
        return system, None, len(system.components)
    if not isinstance(max_order, Integral) or max_order < 0:
        cause = f"the highest order is {max_order!r:.60}"
        raise InputError(cause, "Give a whole number, 0 or more.")
    return system, int(max_order), min(int(max_order), len(system.components))


def _counted(
    kind: Literal["cut", "path"], system: System, max_order: int | None, order: int
) -> MinimalSets:
    wanted = Wanted(kind == "cut", order)
    cases = np.full((1, len(system.components)), _RARE if wanted.cuts else 1 - _RARE)
    focus = Focus(cases, "diagram" if max_order is None else "probabilities", sets=wanted)
    _, family, why = _found(system, wanted, focus)
    counts = MappingProxyType(count_by_order(family))
    return MinimalSets(kind, counts, max_order, not why, system, family)


def _found(system: System, wanted: Wanted, focus: Focus) -> tuple[Form, Family, str]:
    """A form, its family that has just the wanted sets within the limits, and any incoherence."""
    logic = logic_of(system)
    is_too_wide = wanted.order > HIGHEST_ORDER and logic.prefers_elimination
    if wanted.cuts and (is_too_wide or (focus.needs == "diagram" and logic.is_large_tree)):
        notify(
            "so many cut sets need the whole diagram, which may be out of reach for a model this "
            f"large; set {option('max_order')} to 3, or a higher {option('cut_off')}"
        )
    may_help = may_be_incoherent(system)

    def why_not(form: Form) -> str:
        if form.is_exact and form.diagrams:
            return incoherence(system, form.diagrams[0])
        return "it has negations, which may matter" if may_help else ""

    def read(form: Form, _: object) -> Family | None:
        return form.minimal_sets(wanted, monotone=not why_not(form))

    found = refine(refinements(logic, focus), read, lambda _: True)
    if why := why_not(found.form):
        kind, dropped, ways = ("cut", "work", "fails") if wanted.cuts else ("path", "fail", "works")
        notify(
            f"the system is not coherent ({why}); its {kind} sets leave out the components that "
            f"must {dropped}, so they overstate the ways in which it {ways}"
        )
    return found.form, found.value, why


def _most_failure(system: System, survival: Floats, failure: Floats, tolerance: float) -> float:
    """An upper bound on the top event: within the tolerance, or as near as a little work gets."""

    def read(form: Form, earlier: tuple[Outcomes, int] | None) -> tuple[Outcomes, int]:
        return form.outcomes(survival, failure).tightened(
            earlier[0] if earlier else None
        ), form.work

    def is_enough(found: tuple[Outcomes, int]) -> bool:
        return bool(found[0].widths()[0] <= tolerance or found[1] > _WORK_FOR_THE_TOP)

    found, _ = refine(refinements(system, Focus(failure, anytime=True)), read, is_enough).value
    return float(found.most[FAILS, 0])


def _left_out(
    system: System, form: Form, wanted: Wanted, sets: LikelySets, survival: Floats
) -> float:
    """At least the probability that the system has failed, and none of these sets has.

    The relaxed diagram has these same sets. Such a state lies outside it, or holds another of its.
    """
    assert wanted.chances is not None
    case = survival[None], wanted.chances[None]
    explained, omitted = 0.0, np.inf
    if form.diagrams and (relaxed := form.diagrams[1]).nodes <= _MOST_NODES:
        with suppress(LimitError), time_share(0.5):
            is_monotone = form.is_exact and not incoherence(system, relaxed)
            every = minimal_solutions(relaxed, True, len(survival), is_monotone)
            omitted = likely_sets(every, wanted).omitted
            explained = float(probabilities(relaxed, *case)[1][0])
    # With negations, a set can occur while the system works.
    union = 0.0 if may_be_incoherent(system) else sets.least_union(len(survival))
    most = float(form.outcomes(*case).most[FAILS, 0])
    if not form.is_exact and (most - explained > omitted or omitted == np.inf):
        share = (
            min(max(omitted / max(explained, 1e-300), _FINEST), _COARSEST) if explained else _FINEST
        )
        with suppress(LimitError), time_share(0.5):
            most = min(most, _most_failure(system, *case, share))
    most *= 1 + ROUNDING
    outside = 0.0 if form.is_exact else max(most - explained, 0.0)
    return min(outside + omitted * (1 + ROUNDING), most - union * (1 - ROUNDING), 1.0)
