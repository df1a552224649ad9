"""Frontier search: a network's diagram, without listing its paths or cuts.

Components are decided one after another. All that the future needs of the past is the state of the
frontier, so decisions that lead to equal states share a node.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from survsig.compiler.diagrams.diagram import Module
from survsig.compiler.diagrams.layers import Layers
from survsig.compiler.kernels.hashing import empty_table
from survsig.compiler.kernels.jit import Threads, is_compiling
from survsig.compiler.support.arrays import Ints
from survsig.compiler.support.limits import budget, under
from survsig.compiler.support.work import Steps

from . import frontier_directed, frontier_undirected
from .frontier_plan import Plan

_STATES_PER_CALL = 500_000
_WORK_PER_STATE = 3
_WORTH_A_CHECK = 10_000
_RACE_SHARE = 0.1  # of the states that the most promising search will meet
_SHORTEST_RACE, _LONGEST_RACE = 60_000, 2_000_000  # states
_SMALL = 300_000
_CLOSE, _FAR = 1.6, 3  # times the best prediction; fewer states may yet reduce to more nodes


class Search:
    """Frontier search under way: `states` are those of the next layer, a row each."""

    def __init__(self, plan: Plan) -> None:
        self.layers = Layers()
        self._plan = plan
        self.states: Ints = (
            np.zeros((1, plan.slots), np.int32)
            if plan.directed
            else np.zeros((1, -(-plan.slots // 8)), np.int64)
        )

    @property
    def finished(self) -> bool:
        return not len(self.states)

    @property
    def met(self) -> int:
        return self.layers.states + len(self.states)

    def predicted_states(self, favourite: Search) -> float:
        """The states in all. Early layers mislead, so until late the favourite's scale counts."""
        expected, done = self._plan.expected, len(self.layers.tests)
        if self.finished:
            return self.met
        share = expected[done - 1] / expected[-1] if done else 0.0
        scale: float = self._scale**share * favourite._scale ** (1 - share)
        return self.met + scale * (1 - share) * expected[-1]

    @property
    def _scale(self) -> float:
        """The states so far, for each that was expected."""
        done = len(self.layers.tests)
        return self.met / self._plan.expected[done - 1] if done else 1.0

    def mirrors(self, other: Search) -> bool:
        """Whether the two look alike, as orders from opposite corners of a grid do."""
        depth = min(len(search.layers.tests) for search in (self, other))
        facts = [
            (search._plan.expected[-1], sum(map(len, search.layers.children[:depth])))
            for search in (self, other)
        ]
        return bool(np.allclose(facts[0], facts[1], rtol=1e-3))

    def advance(self) -> None:
        """Add a layer."""
        plan, done, states = self._plan, len(self.layers.tests), self.states
        step, count = plan.steps[done], len(states)
        if count > _WORTH_A_CHECK:
            size = (2 + plan.directed) * states.nbytes + 40 * count
            budget().reserve(size, "the next layer of the diagram")
        if plan.directed:
            states = frontier_directed.with_room(states, step, plan.slots)
        children = np.empty((count, 2), np.int32)
        following = np.empty((2 * count + 1, states.shape[1]), states.dtype)
        table, found = empty_table(3 * count // 2), 0
        for start in range(0, count, _STATES_PER_CALL):
            budget().tick("building the diagram", done, len(plan.steps))
            rows = slice(start, start + _STATES_PER_CALL)
            into = table, following, found, children[rows]
            if plan.directed:
                found = frontier_directed.expand(states[rows], step, plan.slots, *into)
            else:
                found = frontier_undirected.expand(states[rows], step, *into)
        self.layers.add(step.component, children)
        self.states = following[:found]

    def finish(self, most_states: float = math.inf) -> Module | None:
        """The diagram, unless more states are met on the way."""
        while not self.finished and self.met < most_states:
            self.advance()
        return self.layers.reduced() if self.finished else None


def race(plans: list[Plan]) -> Steps[Module]:
    """The smallest diagram that the plans give, as far as a short race can tell.

    How many states a frontier really takes is hard to foresee. So all searches start, and the one
    with the fewest predicted states is finished, as are its close rivals if they are small.
    """
    searches = _contenders([Search(plan) for plan in plans])
    best, *rivals = _finished_if_small(searches) if len(searches) > 1 else [None]
    del searches[1:]  # their memory may be needed
    yield _WORK_PER_STATE * searches[0].met
    while not searches[0].finished:
        yield _WORK_PER_STATE * len(searches[0].states)
        searches[0].advance()
    modules = filter(None, [best or searches[0].finish(), *rivals])
    return min(modules, key=lambda module: len(module.low))


def _finished_if_small(searches: list[Search]) -> list[Module | None]:
    quiet = replace(budget(), progress=None)  # a user's callback stays in the user's thread

    def finish(search: Search) -> Module | None:
        with under(quiet):
            return search.finish(_FAR * _LONGEST_RACE)

    if not is_compiling():
        return [search.finish(_FAR * _LONGEST_RACE) for search in searches]
    with Threads() as threads:
        return threads.map(finish, searches, "building the diagram")


def _contenders(searches: list[Search]) -> list[Search]:
    """Run the race; return those worth finishing, the best first. The first is the favourite."""
    while running := [search for search in searches if not search.finished]:
        search = min(running, key=lambda search: search.met)
        if any(each.finished and search.met > _FAR * each.met for each in searches):
            break
        if search.met > _SHORTEST_RACE:
            share = _RACE_SHARE * min(each.predicted_states(searches[0]) for each in searches)
            if search.met > min(share, _LONGEST_RACE):
                break
        search.advance()
    predicted = {search: search.predicted_states(searches[0]) for search in searches}
    kept, *rivals = sorted(searches, key=predicted.__getitem__)
    best, chosen = predicted[kept], [kept]
    close = min(max(_CLOSE * best, min(_FAR * best, _SMALL)), _LONGEST_RACE)
    for rival in rivals:
        if predicted[rival] <= close and not any(map(rival.mirrors, chosen)):
            chosen.append(rival)
    return chosen
