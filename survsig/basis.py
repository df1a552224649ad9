"""From a system's compiled forms to what inference runs on: a signature, diagrams, or bounds.

Forms are judged at probes, before any inference: chances of failure by type that the life data
makes likely. A form is enough when its gap there is negligible beside the gap that the data leaves.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from typing import Literal, NamedTuple

from survsig.compiler.analysis.signature_bounds import counted
from survsig.compiler.analysis.typed_diagram import TypedDiagram, ends_of
from survsig.compiler.counting import count as counting
from survsig.compiler.diagrams.diagram import FAILS
from survsig.compiler.forms.chooser import refinements
from survsig.compiler.forms.form import Focus, Form
from survsig.compiler.forms.loop import Forms, Refined, readings, refine
from survsig.compiler.models.network import Network
from survsig.compiler.models.structure import Structure, enumerate_signature
from survsig.compiler.models.system import System, type_axes
from survsig.compiler.signature.tables import SignatureBounds, require_coherent
from survsig.compiler.support.errors import LimitError, notify
from survsig.compiler.support.limits import Budget, sparing, under
from survsig.compiler.support.work import SECOND
from survsig.compiler.systems.coherence import incoherence, may_be_incoherent
from survsig.compiler.systems.compiled import logic_of
from survsig.npi.curves.interpolated import with_nodes
from survsig.npi.curves.probes import Probes
from survsig.npi.curves.typed_system import Basis, SystemBounds

# Beyond these, inference with no table is quicker than making the table and summing over it.
_MOST_CELLS = 2_000_000
_TABLE_SECONDS, _ROUGH_TABLE_SECONDS = 20.0, 3.0  # as predicted for a typical machine

# A form's gap as a share of the data's. More is put up with once much work has been spent.
_INVISIBLE, _NEGLIGIBLE, _TOLERABLE = 1e-4, 1e-3, 0.1
_MUCH_WORK, _MOST_WORK = 8 * SECOND, 30 * SECOND
_WORK_FOR_A_TABLE = 4 * SECOND  # on a diagram, when another form has answered all but dominance
_PASSES = 1024  # about the cases that inference evaluates
_TIME_TO_INFER = 0.3  # the share of a time limit that is kept for after the compiling

TableUse = Literal["optional", "wanted", "needed"]


class _Candidate(NamedTuple):
    """A form, with the largest of its `Probes.excesses`, and their mean, which ranks it."""

    form: Form
    excess: float = 0.0
    mean_excess: float = 0.0


def basis_of(
    system: System,
    question: str,
    probes: Probes,
    scheduler: str | None = None,
    table: TableUse = "optional",
) -> tuple[Basis, str]:
    """What inference runs on, and why a limit stopped the work early, if one did."""
    if isinstance(system, Structure):
        if scheduler is not None:
            notify("the scheduler is not used: a structure function is enumerated in one piece")
        return enumerate_signature(system), ""
    if may_be_incoherent(system):
        candidates, cut_short = [_Candidate(_coherent_form(system, question, probes))], ""
    else:
        found = _candidates(system, probes, "probabilities", _MOST_WORK)
        is_small = counting.cell_count(system) <= _MOST_CELLS
        if table != "optional" and is_small and logic_of(system).prefers_elimination:
            other = _candidates(system, probes, "diagrams", _WORK_FOR_A_TABLE)
            cut_short = found.cut_short or other.cut_short
            found = other if other.form.is_exact else found._replace(cut_short=cut_short)
        candidates, cut_short = found.value, found.cut_short
    form = candidates[-1].form
    is_counted = _is_worth_counting(system, form, table == "needed" or scheduler is not None)
    is_counted |= table == "needed" and form.is_exact and form.diagrams is not None
    if scheduler is not None and not (is_counted and form.is_exact):
        notify("the scheduler is not used: the signature is too large, so it is not counted")
    try:
        if is_counted and form.is_exact:
            return counting.signature(system, scheduler=scheduler), cut_short
        if is_counted:
            return counted(system, form), cut_short
        if not form.diagrams:
            return _interpolated(system, candidates), cut_short
    except LimitError as error:
        cut_short = cut_short or error.cause
    if form.is_exact and form.diagrams:
        return TypedDiagram(system, form.diagrams[0]), cut_short
    return SystemBounds(*ends_of(system, form)), cut_short


def bases_of(system: System, question: str, probes: Probes, limits: Budget) -> Iterator[Basis]:
    """Ever tighter ones, on which nothing is sampled, until no more is gained or a limit is hit."""
    if isinstance(system, Structure):
        yield enumerate_signature(system)
        return

    def read(
        form: Form, earlier: tuple[Basis, _Candidate] | None
    ) -> tuple[Basis, _Candidate] | None:
        candidate = _judged(system, form, probes)
        before = earlier[0] if earlier else None
        table = before if isinstance(before, SignatureBounds) else None
        is_counted = _is_worth_counting(system, form, True)
        if (
            earlier
            and candidate.mean_excess > earlier[1].mean_excess
            and not (table and is_counted)
        ):
            return None
        if is_counted:
            return counted(system, form, table), candidate
        bounds = replace(SystemBounds(*ends_of(system, form)), may_sample=False)
        if form.diagrams:
            return bounds, candidate
        known = before if isinstance(before, SystemBounds) and before.nodes is not None else None
        bounds = with_nodes(bounds, known)
        return (known if known and bounds.nodes is None else bounds), candidate

    def is_enough(reading: tuple[Basis, _Candidate]) -> bool:
        """Diagrams may yet become exact. Other forms gain nothing below the error of inference."""
        form, excess, _ = reading[1]
        return not (form.diagrams or form.is_cheap) and _is_enough(excess, form.work, _MOST_WORK)

    if may_be_incoherent(system):
        with under(limits):
            only = read(_coherent_form(system, question, probes), None)
        assert only
        yield only[0]
        return
    with under(limits):
        forms = refinements(system, replace(_focus(system, probes), anytime=True))
    for basis, _ in readings(forms, read, is_enough, limits):
        yield basis


def form_of(system: System, question: str, probes: Probes) -> tuple[Form, str]:
    """A form that is enough, and why a limit stopped the work early, if one did."""
    if may_be_incoherent(system):
        return _coherent_form(system, question, probes), ""
    found = _candidates(system, probes, "probabilities", _MOST_WORK)
    return found.value[-1].form, found.cut_short


def _focus(system: System, probes: Probes) -> Focus:
    rows = probes.rows[:, type_axes(system)]
    # A large network's bounds are interpolated, with an error that is absolute.
    return Focus(rows, relative=not isinstance(system, Network), passes=_PASSES)


def _judged(system: System, form: Form, probes: Probes) -> _Candidate:
    if form.is_exact:
        return _Candidate(form)
    least, most = form.outcomes(1 - probes.rows, probes.rows, type_axes(system))
    excesses = probes.excesses(least[FAILS], most[FAILS])
    return _Candidate(form, float(excesses.max()), float(excesses.mean()))


def _is_enough(excess: float, work: float, most_work: float) -> bool:
    return excess <= (_NEGLIGIBLE if work < _MUCH_WORK else _TOLERABLE) or work >= most_work


def _candidates(
    system: System, probes: Probes, needs: Literal["probabilities", "diagrams"], most_work: int
) -> Refined[list[_Candidate]]:
    """The forms up to one that is enough, each tighter than the last."""
    work, excess = 0, math.inf

    def read(form: Form, earlier: list[_Candidate] | None) -> list[_Candidate]:
        nonlocal work, excess
        work, new = form.work, _judged(system, form, probes)
        excess = new.excess
        if earlier and new.mean_excess > earlier[-1].mean_excess:
            return earlier
        return [*(one for one in earlier or () if not one.form.diagrams), new]

    def is_enough(found: list[_Candidate]) -> bool:
        if needs == "diagrams":
            return work >= most_work
        return _is_enough(found[-1].excess, work, most_work)

    def forms() -> Forms:
        with closing(refinements(system, replace(_focus(system, probes), needs=needs))) as every:
            early, form = sparing(_TIME_TO_INFER), next(every, None)
            while form:
                yield form
                # However quick a wider tape is to make, it is slower to interpolate.
                if (
                    excess <= _INVISIBLE
                    and not form.diagrams
                    and logic_of(system).prefers_elimination
                ):
                    return
                with under(early):  # a time limit must leave time to use the form at hand
                    form = next(every, None)

    return refine(forms(), read, is_enough)


def _coherent_form(system: System, question: str, probes: Probes) -> Form:
    """The finished diagram of a tree with negations, as nothing less can show it to be coherent."""
    forms = refinements(system, replace(_focus(system, probes), needs="diagrams"))
    found = refine(forms, lambda form, _: form, lambda form: form.work >= _MOST_WORK)
    doubt = "the tree has negations, and its diagram is unfinished"
    if not found.form.is_exact and found.cut_short:
        cause = f"{question} needs a coherent system, but {doubt}: {found.cut_short}"
        raise LimitError(cause, "Raise the limit, or remove the negations.")
    diagrams = found.form.diagrams if found.form.is_exact else None
    require_coherent(incoherence(system, diagrams[0]) if diagrams else doubt, question)
    return found.form


def _is_worth_counting(system: System, form: Form, however_long: bool) -> bool:
    if not form.diagrams or counting.cell_count(system) > _MOST_CELLS:
        return False
    if however_long or (form.is_exact and len(system.types) <= 1):
        return True
    larger = max(form.diagrams, key=lambda diagram: diagram.nodes)
    seconds = counting.plan_count(larger, type_axes(system), system.sizes, False).forecast.seconds
    return seconds <= (_TABLE_SECONDS if form.is_exact else _ROUGH_TABLE_SECONDS)


def _interpolated(system: System, candidates: list[_Candidate]) -> SystemBounds:
    """The tightest form whose Chebyshev nodes are affordable; else the quickest that will do."""
    usable = [one.form for one in candidates if one.excess <= _TOLERABLE] or [candidates[-1].form]
    for form in reversed(usable):
        if (found := with_nodes(SystemBounds(*ends_of(system, form)))).nodes is not None:
            break
    return found
