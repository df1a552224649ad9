"""Frontier search of limited width: unlikely states are merged into weaker or stronger ones.

A state is simplified by forgetting all but the nodes that stay longest in the frontier. To weaken
it the others count as failed or cut off, and to strengthen it as working and joined to each other.
The less likely a state is, the more it must forget. The least likely go straight to a terminal,
as do all that are given up in a directed network.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from survsig.compiler.diagrams.diagram import FAILS, WORKS, Diagram
from survsig.compiler.diagrams.layers import FIRST_STATE
from survsig.compiler.kernels.hashing import empty_table, intern_row
from survsig.compiler.kernels.jit import kernel
from survsig.compiler.models.topology import PERFECT
from survsig.compiler.networks.frontier import Search
from survsig.compiler.networks.frontier_plan import TERMINAL, Plan, Step
from survsig.compiler.networks.order import breadth_first_order
from survsig.compiler.support.arrays import Flags, Floats, Ints
from survsig.compiler.support.work import Steps
from survsig.compiler.systems.probability import probabilities

# The share of the frontier that is remembered, and the share of the width that is filled by then.
_STAGES = ((1.0, 0.65), (0.75, 0.82), (0.5, 0.93), (0.25, 1.0))
_WORK_PER_LAYER, _WORK_PER_STATE = 10_000, 20
_TRIAL_WIDTH = 256
_UNSEEN = 1e-15  # stands in for a bound of 0


class NetworkBounds:
    """Encloses a network in the plan's order, or breadth first if that does better in a trial.

    The order with the smallest diagram need not give the tightest bounds. A front that grows from
    a terminal often beats it, as it settles early what is likely to cut that terminal off.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan, self._is_settled = plan, bool(plan.core.order)

    def enclosing(self, focus: Floats, width: int) -> Steps[tuple[Diagram, Diagram]]:
        """The restricted and the relaxed diagram, with at most `width` states in each layer.

        They are one object if nothing is lost. The focus has a row of failure probabilities for
        each case that matters.
        """
        pair = yield from _enclose(self._plan, focus, width)
        if self._is_settled or width < _TRIAL_WIDTH or pair[0] is pair[1]:
            return pair
        rival = Plan(self._plan.core, breadth_first_order(self._plan.core))
        self._is_settled = True
        if rival.fits:
            other = yield from _enclose(rival, focus, width)
            if _gap(other, focus) < _gap(pair, focus):
                self._plan, pair = rival, other
        return pair


def _gap(pair: tuple[Diagram, Diagram], focus: Floats) -> float:
    """In log odds, so that small chances of failure and of survival both count."""
    worst, best = (np.array(probabilities(one, 1 - focus, focus)) + _UNSEEN for one in pair)
    return float(np.abs(np.log(best / worst)).sum())


def _enclose(plan: Plan, focus: Floats, width: int) -> Steps[tuple[Diagram, Diagram]]:
    restricted, is_exact = yield from _search(plan, focus, width, FAILS)
    if is_exact:
        return restricted, restricted
    return restricted, (yield from _search(plan, focus, width, WORKS))[0]


def _search(plan: Plan, focus: Floats, width: int, towards: int) -> Steps[tuple[Diagram, bool]]:
    cases, components = focus.shape
    search, reach, is_exact = Search(plan), np.ones((1, cases)), True
    shares = ((1.0, 1.0),) if plan.directed else _STAGES
    stages = [(remembered, math.ceil(filled * width)) for remembered, filled in shares]
    for step in plan.steps:
        if search.finished:
            break
        yield _WORK_PER_LAYER + _WORK_PER_STATE * len(search.states)
        search.advance()
        children = search.layers.children[-1]
        failure = np.zeros(cases) if step.component == PERFECT else focus[:, step.component].copy()
        following = np.zeros((FIRST_STATE + len(search.states), cases))
        _pass_on(children, reach, failure, following)
        # As shares of what is still open, so that each case has the same say and none underflows.
        reach = following[FIRST_STATE:] / np.maximum(following[FIRST_STATE:].sum(axis=0), 1e-300)
        if len(reach) > width:
            search.states, numbers = _narrowed(
                search.states, reach.sum(axis=1), step, stages, towards
            )
            children[:] = numbers[children]
            merged = np.zeros((FIRST_STATE + len(search.states), cases))
            _pass_on(np.repeat(numbers[FIRST_STATE:, None], 2, axis=1), reach, failure, merged)
            reach, is_exact = merged[FIRST_STATE:], False
    return Diagram.of(components, [search.layers.reduced()]), is_exact


def _narrowed(
    states: Ints, weight: Floats, step: Step, stages: list[tuple[float, int]], towards: int
) -> tuple[Ints, Ints]:
    """The states that are kept, and for each old number the state or terminal in its place."""
    numbers = np.full(FIRST_STATE + len(states), towards, np.int32)
    numbers[:FIRST_STATE] = FAILS, WORKS
    kept, open_ = states[:0], np.arange(len(states))
    for remembered, filled in stages:
        simpler = np.take(states, open_, axis=0)
        if remembered < 1:
            count = int(remembered * len(step.staying))
            undecided = np.ones(len(simpler), np.bool_)
            _simplify(simpler.view(np.uint8), step, count, towards, undecided)
            open_, simpler = open_[undecided], simpler[undecided]
            pool = np.concatenate([kept, simpler])
            same = _first_equal(pool, empty_table(len(pool)))[len(kept) :]
        else:
            pool, same = simpler, open_
        mass = np.bincount(same, weight[open_], minlength=len(pool))
        fresh = np.flatnonzero(np.bincount(same, minlength=len(pool))[len(kept) :]) + len(kept)
        room = filled - len(kept)
        if len(fresh) > room:
            fresh = np.sort(fresh[np.argpartition(-mass[fresh], room)[:room]])
        place = np.full(len(pool), -1)
        place[: len(kept)] = np.arange(len(kept))
        place[fresh] = len(kept) + np.arange(len(fresh))
        kept, placed = np.concatenate([kept, np.take(pool, fresh, axis=0)]), place[same] >= 0
        numbers[FIRST_STATE + open_[placed]] = FIRST_STATE + place[same[placed]]
        open_ = open_[~placed]
    return kept, numbers


@kernel
def _simplify(
    labels: NDArray[np.uint8], step: Step, remembered: int, towards: int, undecided: Flags
) -> None:
    """Forget all but the slots that stay longest, in place. Mark the states that then work."""
    staying, joined = step.staying, np.zeros(TERMINAL, np.bool_)
    for row in range(len(labels)):
        if towards == FAILS:
            for slot in staying[remembered:]:
                # A group's last member is kept if the group holds a terminal.
                if labels[row, slot] != slot + 1 + TERMINAL:
                    labels[row, slot] = (slot + 1) * step.perfect[slot]
            continue
        holds = 0
        for slot in staying[remembered:]:
            joined[labels[row, slot] % TERMINAL] = labels[row, slot] != 0
            holds |= labels[row, slot] & TERMINAL
        label, groups = 0, 0
        for rank, slot in enumerate(staying):
            if rank >= remembered or joined[labels[row, slot] % TERMINAL]:
                label = label or slot + 1 + holds
                labels[row, slot] = label
            groups += labels[row, slot] == slot + 1 + TERMINAL
        for slot in staying:
            joined[slot + 1] = False
        undecided[row] = not step.complete or groups > 1


@kernel
def _first_equal(rows: Ints, table: Ints) -> Ints:
    first = np.empty(len(rows), np.int64)
    for row in range(len(rows)):
        first[row] = intern_row(rows, row, table)
    return first


@kernel
def _pass_on(children: Ints, reach: Floats, failure: Floats, following: Floats) -> None:
    for state in range(len(children)):
        for case in range(len(failure)):
            following[children[state, 0], case] += reach[state, case] * failure[case]
            following[children[state, 1], case] += reach[state, case] * (1.0 - failure[case])
