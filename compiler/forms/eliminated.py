"""The tape of an elimination, for networks of small treewidth. See the package `elimination`."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from survsig.compiler.elimination.plan import Elimination
from survsig.compiler.elimination.tables import eliminate
from survsig.compiler.elimination.tape import Shares, Tape
from survsig.compiler.sets.eliminated import HIGHEST_ORDER, small_cut_sets, tape_to_order
from survsig.compiler.sets.likely import Wanted
from survsig.compiler.sets.zdd import Family
from survsig.compiler.support.arrays import Floats, Ints, evenly_picked
from survsig.compiler.support.work import SECOND, UPDATES
from survsig.compiler.systems.compiled import Logic
from survsig.compiler.systems.sensitivity import Sensitivities

from .form import ROUNDING, Focus, Form, Method, Outcomes, SensitivityBounds

_FIRST_WIDTH, _GROWTH = 256, 8
_WORK_PER_PAIR, _WORK_PER_JOIN = 6, 1500
_CHEAP_ROUND = 3 * SECOND
_LEAD, _BRANCHED_LEAD = 2 * SECOND, 30 * SECOND
_FEW_PASSES = 32
_MOST_CASES = 72
_NOISE = 1e-15  # a difference below this share of its terms is rounding alone


@dataclass(frozen=True, eq=False)
class EliminationTape(Form):
    """`order` is the number of failures up to which all states were followed, if that is known."""

    name = "elimination"
    tape: Tape
    order: int = -1

    @property
    def cost(self) -> int:
        return self.tape.cost

    @property
    def is_exact(self) -> bool:
        return self.tape.is_exact

    def outcomes(self, survival: Floats, failure: Floats, columns: Ints | None = None) -> Outcomes:
        fails, undecided, works = self.tape.shares(survival, failure, columns)
        decided = np.array([fails, works])
        return Outcomes.between(decided, decided + undecided)

    def sensitivities(self, survival: Floats, failure: Floats) -> SensitivityBounds:
        failed, working = self.tape.conditionals(survival, failure)
        (fails,), (undecided,), _ = self.tape.shares(survival[None], failure[None])
        is_used = np.isin(np.arange(len(failure)), self.tape.components)
        birnbaum, least, most = _differences(failed, working) * is_used
        # States that are given up mostly work, so the lower bounds on failure are the nearer.
        value = Sensitivities(float(fails), failed.fails, working.fails, birnbaum)
        upper = Sensitivities(
            min(float(fails + undecided), 1.0),
            np.minimum(failed.fails + failed.undecided, 1.0),
            np.minimum(working.fails + working.undecided, 1.0),
            most,
        )
        return SensitivityBounds(value._replace(birnbaum=least), value, upper)

    def minimal_sets(self, wanted: Wanted, monotone: bool) -> Family | None:
        is_known = wanted.cuts and wanted.order <= self.order
        return small_cut_sets(self.tape, wanted.order) if is_known else None


def _differences(failed: Shares, working: Shares) -> Floats:
    """Rows of Birnbaum importance, and of its bounds, from whichever side cancels less."""
    by_failure = failed.fails <= working.works
    larger = np.where(by_failure, failed.fails, working.works)
    gap = np.where(by_failure, failed.fails - working.fails, working.works - failed.works)
    above = np.where(by_failure, failed.undecided, working.undecided) + ROUNDING * larger
    below = np.where(by_failure, working.undecided, failed.undecided) + ROUNDING * larger
    rows = np.array([gap * (gap > _NOISE * larger), gap - below, gap + above])
    return np.asarray(rows.clip(0, 1))


def leads(logic: Logic, focus: Focus) -> bool:
    """Where the diagram is affordable too, a tape is quicker only for a few readings."""
    is_brief = focus.passes <= _FEW_PASSES and focus.needs == "probabilities"
    return logic.prefers_elimination or (is_brief and logic.suits_elimination)


def elimination(logic: Logic, focus: Focus) -> Method | None:
    """It leads where the diagram is likely to cost far more, and otherwise takes no turn."""
    is_unsuited = focus.sets and not (focus.sets.cuts and focus.sets.order <= HIGHEST_ORDER)
    if focus.needs != "probabilities" or is_unsuited:
        return None
    if not (focus.is_named or leads(logic, focus)) or not (plan := logic.elimination):
        return None
    lead = _BRANCHED_LEAD if plan.is_branched else _LEAD
    return Method(_widening(plan, focus), lead)


def _widening(plan: Elimination, focus: Focus) -> Generator[int | Form, None, None]:
    """Each round serves the cases whose bounds are widest."""
    cases = focus.failure[evenly_picked(len(focus.failure), _MOST_CASES)]
    if focus.sets:
        order = focus.sets.order
        yield EliminationTape(tape_to_order(plan, cases.shape[1], order), order)
        return
    chances = cases[len(cases) // 2] if focus.relative else np.full(cases.shape[1], 0.01)
    width = 1 if focus.is_named else _FIRST_WIDTH
    while True:
        tape = eliminate(plan, chances, width)
        work = _GROWTH * (_WORK_PER_PAIR * len(tape.targets) + focus.passes * tape.cost // UPDATES)
        fails, undecided, works = tape.shares(1 - cases, cases)
        is_near = not focus.relative or bool((undecided < fails).any() or not undecided.any())
        yield EliminationTape(tape, is_cheap=is_near and work < _CHEAP_ROUND)
        yield work + _WORK_PER_JOIN * len(plan.joins)  # in advance, as a round cannot pause
        width *= _GROWTH
        if focus.relative:
            widths = undecided / (np.array([fails, works]) + 1e-300)
            chances = cases[widths[int(widths[0].max() <= _NOISE)].argmax()]  # failure comes first
        elif undecided.any():
            chances = np.clip(undecided @ cases / undecided.sum(), 1e-6, 0.99)
