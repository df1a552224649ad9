"""A truncated diagram with a count of its loss, for wide trees. See `bounds.truncation`."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from survsig.compiler.bounds.joins import Joins
from survsig.compiler.bounds.loss import kept_and_lost, slopes
from survsig.compiler.bounds.truncation import Truncated, truncating
from survsig.compiler.diagrams.diagram import FAILS, Diagram, Module
from survsig.compiler.sets.likely import Wanted
from survsig.compiler.sets.zdd import Family, minimal_solutions
from survsig.compiler.support.arrays import Floats, Ints, evenly_picked
from survsig.compiler.support.work import SECOND, metered
from survsig.compiler.systems.compiled import Logic
from survsig.compiler.systems.sensitivity import Sensitivities

from .exact import ExactDiagram, is_for_many_cut_sets
from .form import ROUNDING, Focus, Form, Method, Outcomes, SensitivityBounds
from .pair import DiagramPair, between

_MOST_CASES = 8
_CASES_PER_PASS = 1024
_LEAST_CHANCE = 1e-30
_FIRST_THRESHOLD = 1e-4
_WORK_PER_GATE = 3000
_ONE_FAILURE = 1 / 16  # the weight of each, where only their number counts
_LEAD_FOR_SETS = SECOND


@dataclass(frozen=True, eq=False)
class TruncatedDiagram(Form):
    name = "truncated"
    found: Truncated

    @property
    def cost(self) -> int:
        return 2 * (len(self.found.nodes) + len(self.found.states) + len(self.found.dropped))

    @property
    def is_exact(self) -> bool:
        return False

    def outcomes(self, survival: Floats, failure: Floats, columns: Ints | None = None) -> Outcomes:
        own = slice(None) if columns is None else columns
        parts = (slice(at, at + _CASES_PER_PASS) for at in range(0, len(failure), _CASES_PER_PASS))
        weights = (self.found.joins.chances(survival[p][:, own], failure[p][:, own]) for p in parts)
        kept, lost = np.hstack([kept_and_lost(self.found, one) for one in weights])
        most = np.minimum(kept + lost, 1.0)
        # Survival comes by subtraction, so it takes over the absolute error of failure.
        works_least, works_most = 1 - most * (1 + ROUNDING), 1 - kept * (1 - ROUNDING)
        least = np.array([kept * (1 - ROUNDING), works_least.clip(0)])
        return Outcomes(least, np.array([np.minimum(most * (1 + ROUNDING), 1.0), works_most]))

    def sensitivities(self, survival: Floats, failure: Floats) -> SensitivityBounds:
        joins = self.found.joins
        weights = joins.chances(survival[None], failure[None])
        (kept, lost), (by_kept, by_lost) = slopes(self.found, weights)
        # How far each component, by failing and by working, moves its variable's chance of failure.
        variable = np.repeat(np.arange(joins.variables), np.diff(joins.starts))
        others = _others_working(survival[joins.members], variable)
        moves = np.array([survival[joins.members], -failure[joins.members]]) * others

        def given(value: float, slope: Floats, rounding: float) -> Sensitivities:
            rows = np.zeros((3, len(failure)))
            rows[:, joins.members] = np.array([*moves, others]) * slope[variable]
            failed, working = value + rows[:2] + rounding * (value + abs(rows[:2]))
            return Sensitivities(min(value, 1.0), failed.clip(0, 1), working.clip(0, 1), rows[2])

        bounds = between(
            given(kept, by_kept, -ROUNDING), given(kept + lost, by_kept + by_lost, ROUNDING)
        )
        return bounds._replace(value=given(kept, by_kept, 0.0))

    def minimal_sets(self, wanted: Wanted, monotone: bool) -> None:
        return None


def _others_working(survival: Floats, group: Ints) -> Floats:
    """For each member of a group, the product of the others' chances."""
    is_lost = survival == 0
    logs = np.log(np.where(is_lost, 1.0, survival))
    others: Floats = np.exp(np.bincount(group, logs)[group] - logs)
    return np.where(np.bincount(group, is_lost)[group] > is_lost, 0.0, others)


@dataclass(frozen=True, eq=False)
class _WithAllWanted(DiagramPair):
    """The relaxed diagram has lost none of the cut sets that were asked for."""

    def minimal_sets(self, wanted: Wanted, monotone: bool) -> Family:
        return minimal_solutions(self.relaxed, True, wanted.order, monotone)


def truncated(logic: Logic, focus: Focus) -> Method | None:
    """For any circuit. It is the quickest way to the leading cut sets of most."""
    if focus.needs == "diagram" or not (circuit := logic.circuit):
        return None
    wanted = focus.sets if focus.sets and focus.sets.cuts else None

    def steps() -> Generator[int | Form, None, None]:
        yield _WORK_PER_GATE * len(circuit.gates)
        if not logic.votes:
            yield ExactDiagram((yield from logic.building()))
        elif wanted:
            yield from _for_cut_sets(Joins.of(logic.votes), wanted)
        else:
            yield from _deepening(Joins.of(logic.votes), focus)

    leads = is_for_many_cut_sets(logic, focus)
    return Method(steps(), _LEAD_FOR_SETS if leads else 0, pace=1 / 16)


def _for_cut_sets(joins: Joins, wanted: Wanted) -> Generator[int | Form, None, None]:
    weights = np.ones((joins.variables, 2))
    weights[:, 0], threshold = _ONE_FAILURE, _ONE_FAILURE ** (wanted.order + 0.5)
    if wanted.chances is not None and np.median(wanted.chances) ** wanted.order < wanted.cut_off:
        weights[:, 0] = np.maximum.reduceat(wanted.chances[joins.members], joins.starts[:-1])
        threshold = wanted.cut_off * (1 - 1e-9)
    found = yield from truncating(joins, weights, threshold, by_path=True)
    never_works = Diagram.of(joins.components, [Module.constant(False)])
    yield _WithAllWanted(never_works, found.diagram())


def _deepening(joins: Joins, focus: Focus) -> Generator[int | Form, None, None]:
    """Each round serves the case whose bounds are widest, with a lower threshold than its last."""
    cases = focus.failure[evenly_picked(len(focus.failure), _MOST_CASES)]
    cases = np.clip(cases, _LEAST_CHANCE, 1 - 1e-9)
    weights = joins.chances(1 - cases, cases)
    thresholds = np.full(len(cases), 0.1 if focus.is_named else _FIRST_THRESHOLD)
    case, known = len(cases) // 2, None
    while True:
        task = weights[:, :, case].copy(), float(thresholds[case])
        found, work = yield from metered(truncating(joins, *task, by_path=False))
        assert found
        form: Form = TruncatedDiagram(found)
        if not len(found.dropped):
            form = ExactDiagram(found.diagram())
        elif focus.needs == "diagrams":
            dual = yield from truncating(joins.dual(), *task, by_path=False)
            form = DiagramPair(dual.diagram(), found.diagram())
        yield form
        known = form.outcomes(1 - cases, cases).tightened(known)
        yield len(cases) * form.cost // 20
        # The lower the probability, the lower the threshold that its first digits need.
        scale = float(known.least[FAILS, case]) or 1.0
        stride = 100 if work < SECOND // 2 else 10
        thresholds[case] = min(thresholds[case] / stride, 1e-4 * scale if work < SECOND // 8 else 1)
        widths = known.widths() if focus.relative else (known.most - known.least)[FAILS]
        case = int(widths.argmax())
        del found, form  # their memory is needed
