"""Racing variable orders against each other until one of them finishes a module.

Turns are dealt by the work done, never by the clock, and two at a time however many cores there
are. So the same order wins in every run, unless memory runs short.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial
from operator import itemgetter

import numpy as np

from survsig.compiler.diagrams.diagram import Module
from survsig.compiler.kernels.jit import Threads, compile_from_now_on
from survsig.compiler.support.arrays import Ints
from survsig.compiler.support.errors import LimitError
from survsig.compiler.support.limits import WAYS_OUT, budget, format_size
from survsig.compiler.support.work import Steps

from .builder import Builder, Room
from .crossing import Search, estimated_log_size
from .modules import Part
from .order import candidate_orders
from .wiring import Wiring

STAGE = "building the diagram"

# Amounts of work, of which a core does some 50 million a second.
_HEAD_START = 100_000  # the first order runs alone up to here: most modules are small
_LONGEST_TURN = 5_000_000
_TURN_SHARE = 0.1  # of all the work so far
_WORK_PER_WIRE = 1000  # for finding and rating the orders
_SEARCH_START = 600_000
_MEMORY_SHARE = 0.7  # the allocator holds on to some freed arrays, and the result is copied
_FEW_INPUTS = 250  # with more, running the kernels as Python would only delay compiling them

# An order gets less of the work if others are rated better, or passed its present operation sooner.
_SIZE_PENALTY = 0.8
_LAG_PENALTY = 4.0
_RANK_PENALTY = 2.0
_MOST_PENALTY = 60.0
_MOST_IMPROVED = 4


class _Entrant:
    """An order, which gets its builder when it first has a turn."""

    def __init__(self, new_builder: Callable[[], Builder], log_size: float) -> None:
        self._new_builder, self.log_size = new_builder, log_size
        self.builder: Builder | None = None
        self.is_out_of_memory = False

    @property
    def work(self) -> int:
        return _HEAD_START + (self.builder.work if self.builder else 0)

    def advance(self, work: int) -> None:
        try:
            self.builder = self.builder or self._new_builder()
            self.builder.advance(work)
        except MemoryError:
            self.is_out_of_memory = True

    def reset(self) -> None:
        if self.builder:
            self.builder.close()
        self.builder = None


class _Field:
    """Orders of one origin. Only among those does a better rating mean much."""

    def __init__(self) -> None:
        self.entrants: list[_Entrant] = []

    def standings(self) -> list[tuple[float, _Entrant]]:
        """The orders, from the likeliest to win, each with its handicap."""
        builders = [entrant.builder for entrant in self.entrants if entrant.builder]

        def penalty_of(entrant: _Entrant) -> float:
            at = entrant.builder.operations_done if entrant.builder else 0
            passed = (int(other.costs[at]) for other in builders if other.operations_done > at)
            lag = max(1.0, entrant.work / (min(passed, default=math.inf) + _HEAD_START))
            return _SIZE_PENALTY * entrant.log_size + _LAG_PENALTY * math.log(lag)

        ranked = sorted((penalty_of(entrant), at) for at, entrant in enumerate(self.entrants))
        standings = []
        for rank, (own, at) in enumerate(ranked, 1):
            penalty = max(own - ranked[0][0], _RANK_PENALTY * math.log(rank))
            factor = math.exp(min(penalty, math.log(_MOST_PENALTY)))
            standings.append((factor * self.entrants[at].work, self.entrants[at]))
        return standings


class _Race:
    """One lane is for the orders of `order`. In a long race, the other is for improving on them."""

    def __init__(self, part: Part, constants: Mapping[int, bool]) -> None:
        self._part, self._wiring = part, Wiring(part)
        self._room = room = Room(int(_MEMORY_SHARE * budget().memory_left()))
        self._new_builder = partial(Builder, self._wiring, constants, room)
        self._given, self._improved = _Field(), _Field()
        self._starts: list[Ints] = []
        self._search: Search | None = None
        self._searches = self._search_work = self._work = 0

    def run(self) -> Steps[Builder]:
        if len(self._wiring.inputs) > _FEW_INPUTS:
            compile_from_now_on()
        orders = candidate_orders(self._part)
        first = _Entrant(partial(self._new_builder, self._wiring.numbers(best := next(orders))), 0)
        first.advance(_HEAD_START)
        if first.builder and first.builder.finished:
            yield first.builder.work
            return first.builder
        yield _HEAD_START + _WORK_PER_WIRE * len(self._wiring.inputs)
        rated = []
        for order in map(self._wiring.numbers, dict.fromkeys([best, *orders])):
            budget().tick(STAGE)
            rated.append((rating := estimated_log_size(self._wiring, order), order))
            self._given.entrants.append(_Entrant(partial(self._new_builder, order), rating))
        self._given.entrants[0].builder = first.builder
        self._starts = [order for _, order in sorted(rated, key=itemgetter(0))]
        with Threads() as threads:
            while True:
                budget().tick(STAGE)
                winner, work = self._round(threads)
                yield work
                if work >= _LONGEST_TURN:
                    self._room.limit_to(int(_MEMORY_SHARE * budget().memory_left()))
                if winner:
                    return winner
                entrants = self._given.entrants + self._improved.entrants
                if any(one.is_out_of_memory for one in entrants):
                    return (yield from self._one_at_a_time())

    def _round(self, threads: Threads) -> tuple[Builder | None, int]:
        """Any winner, and the longer lane's work, which a wide level can take far past its turn."""
        work = min(_HEAD_START + int(_TURN_SHARE * self._work), _LONGEST_TURN)
        lanes = self._lanes()
        before = [lane.work for lane in lanes]
        if threads.count > 1:
            threads.together(lambda lane: lane.advance(work), lanes)
        else:
            for lane in lanes:
                lane.advance(work)
        self._work += work
        done = max(lane.work - start for lane, start in zip(lanes, before, strict=True))
        for lane in lanes:
            if isinstance(lane, Search):
                self._search_work += work
                if lane.finished:
                    new_builder, self._search = partial(self._new_builder, lane.order), None
                    self._improved.entrants.append(_Entrant(new_builder, lane.log_size))
            elif lane.builder and lane.builder.finished:
                return lane.builder, done
        return None, done

    def _lanes(self) -> list[_Entrant | Search]:
        given, improved = self._given.standings(), self._improved.standings()
        for _, entrant in improved[_MOST_IMPROVED:]:
            entrant.reset()
            self._improved.entrants.remove(entrant)
        given, improved = (sorted(s, key=itemgetter(0)) for s in (given, improved[:_MOST_IMPROVED]))
        if self._work < _SEARCH_START:
            return [entrant for _, entrant in given[:2]]
        if improved and improved[0][0] < self._search_work:
            return [given[0][1], improved[0][1]]
        if not self._search:
            start = self._starts[self._searches % len(self._starts)]
            self._search = Search(self._wiring, start, seed=self._searches)
            self._searches += 1
        return [given[0][1], self._search]

    def _one_at_a_time(self) -> Steps[Builder]:
        """Give all the memory to each of the leaders in turn."""
        given, improved = self._given.standings(), self._improved.standings()
        leaders = [entrant for _, entrant in (*improved[:1], *given[:2])]
        leaders.sort(key=lambda one: -one.builder.operations_done if one.builder else 0)
        for _, entrant in given + improved:
            if entrant is not leaders[0]:
                entrant.reset()
        for entrant in leaders:
            entrant.is_out_of_memory = False
            while not entrant.is_out_of_memory:
                budget().tick(STAGE)
                entrant.advance(_LONGEST_TURN)
                yield _LONGEST_TURN
                if entrant.builder and entrant.builder.finished:
                    return entrant.builder
            entrant.reset()
        cause = f"the memory limit of {format_size(budget().memory)} was reached while {STAGE}"
        raise LimitError(cause, WAYS_OUT)


def build_module(
    part: Part, constants: Mapping[int, bool], tests: Mapping[int, int]
) -> Steps[Module]:
    """The module's diagram. `constants` are leaves with a known value; `tests` are the others'."""
    winner = yield from _Race(part, constants).run()
    return winner.module(np.array([tests.get(leaf, 0) for leaf in part.leaves], np.int64))
