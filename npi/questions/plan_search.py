"""The cheapest numbers of tests at which a lower bound meets a requirement.

The bound never falls as tests are added. Greedy steps of falling size find a good plan, and branch
and bound then finds the best one, or uses up the work that it is allowed.
"""

import itertools
import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from survsig.compiler.analysis.decision import Requirement
from survsig.compiler.support.arrays import Flags, Floats, Ints
from survsig.compiler.support.errors import LimitError
from survsig.compiler.support.limits import budget, sparing, under
from survsig.npi.curves.mixing import Chances

from .what_if import Cases, rise

MOST_TESTS = 10**14  # of one type

_STAGE = "planning the tests"
_ROUNDING = 1e-11  # nearer than this to the requirement, floats do not decide
_SAME_COST = 1 + 2e-15
_UNIT_STEPS = 500  # up to so many tests, they are also added one at a time
_COARSE_STEPS = 100  # where each plan is dear, a type's tests are found to one part in so many
_MOST_BOXES = 4096  # in a batch
_WORK_PER_SECOND = 1e9  # node updates, on a typical machine
_BATCH_WORK = 5e7
_STANDARD_ERRORS = 4  # the room that is left for an estimate's error


class _OutOfWork(Exception):
    pass


@dataclass
class Search:
    """A plan has a number of tests for each type: 0, or more than its `failures`.

    `chances` takes plans as rows. `settle` decides a near tie, or gives None if it cannot.
    """

    chances: Cases
    settle: Callable[[Ints], bool | None]
    requirement: Requirement
    costs: Floats
    failures: Ints
    caps: Ints

    def __post_init__(self) -> None:
        self.best = np.zeros_like(self.caps)
        self._rank = math.inf, math.inf  # the cost of the best plan, and its shortfall
        self._doubt = math.inf  # the least cost of a plan that could not be decided
        self._most_work, self.cut_short = math.inf, ""

    def fullest(self) -> Ints:
        """The best plan at any cost. A few tests of which some fail can be worse than none."""
        choices = [
            (cap, 0) if allowed and 0 < cap < MOST_TESTS else (cap,)
            for cap, allowed in zip(self.caps, self.failures, strict=True)
        ]
        plans = (np.array(plan, dtype=np.int64) for plan in itertools.product(*choices))
        return min(plans, key=lambda plan: self._shortfall(plan[None])[0])

    def is_met(self, plan: Ints) -> bool:
        shortfall = self._shortfall(plan[None])[0]
        if abs(shortfall) > _ROUNDING:
            return bool(shortfall < 0)
        if (settled := self.settle(plan)) is None:
            self._doubt = min(self._doubt, float(plan @ self.costs))
        return bool(settled)

    def run(self, fullest: Ints, seconds: float) -> bool:
        """Find `best`, given a plan that is enough. Say whether it is proved to be the cheapest."""
        least = np.minimum(self.failures + (self.failures > 0), fullest)
        self._improve(least, fullest, 1)
        self._most_work = self.chances.work + seconds * _WORK_PER_SECOND
        try:
            with under(sparing(0.5)):
                self._optimise(least, fullest)
        except _OutOfWork:
            self.cut_short = f"the search for a cheaper plan used up its {seconds:g} s"
        except LimitError as error:
            self.cut_short = error.cause
        return not self.cut_short and self._doubt * _SAME_COST >= self._rank[0]

    def _optimise(self, least: Ints, fullest: Ints) -> None:
        fineness = 1
        while fineness <= self.best.max():
            start = np.maximum(self.best - 2 * (self.best // fineness) - 2, least)
            fineness *= 4
            self._improve(np.minimum(start, fullest), fullest, fineness)
        if self.best.sum() <= _UNIT_STEPS:
            self._improve(least, fullest, MOST_TESTS)
        # A type that may have failures is either not tested, or tested beyond them.
        ranges = [
            [(0, 0), (allowed + 1, cap)] if allowed and cap else [(0, cap)]
            for cap, allowed in zip(self.caps, self.failures, strict=True)
        ]
        for box in itertools.product(*ranges):
            self._branch_and_bound(np.array(box, dtype=np.int64).T[None])

    def _evaluate(self, plans: Ints) -> Chances:
        self._tick()
        works, fails, error = self.chances(plans)
        return Chances(works - _STANDARD_ERRORS * error, fails + _STANDARD_ERRORS * error, error)

    def _tick(self) -> None:
        if self.chances.work >= self._most_work:
            raise _OutOfWork
        budget().tick(_STAGE)

    def _shortfall(self, plans: Ints) -> Floats:
        """By how much each plan misses the requirement, relative to its smaller side."""
        found, allowed = self._evaluate(plans), self.requirement.failure
        if allowed > 0.5:
            return np.asarray(1 - found.works / max(float(1 - allowed), 1e-300))
        return np.asarray(found.fails / float(allowed) - 1)

    def _greedy(self, start: Ints, fullest: Ints, fineness: int) -> Ints:
        """Add the step with the most gain for its cost. A step is 1/fineness of a type's tests."""
        plan = start.copy()
        while not self.is_met(plan):
            steps = np.minimum(np.maximum(plan // fineness, 1), fullest - plan)
            axes = np.flatnonzero(steps)
            found = self._evaluate(np.vstack([plan, plan + np.diag(steps)[axes]]))
            gains = rise([part[0] for part in found[:2]], [part[1:] for part in found[:2]])
            gains = gains / (steps * self.costs)[axes]
            if gains.max() > 0:  # or else no one type helps alone
                axes = axes[gains >= gains.max() / 2] if fineness == 1 else axes[[gains.argmax()]]
            plan[axes] += steps[axes]
        return plan

    def _improve(self, start: Ints, fullest: Ints, fineness: int) -> None:
        """Add tests greedily, take away those that are not needed, and offer the rest."""
        plan = self._greedy(start, fullest, fineness)
        for axis in np.argsort(-self.costs, kind="stable"):

            def is_enough(tests: int, axis: int = axis) -> bool:
                return self.is_met(np.where(np.arange(plan.size) == axis, tests, plan))

            if plan[axis] and is_enough(0):
                plan[axis] = 0
            elif plan[axis]:
                least, stride = int(self.failures[axis]) + 1, max(1, plan[axis] // fineness // 4)
                while plan[axis] - stride >= least and is_enough(plan[axis] - stride):
                    plan[axis], stride = plan[axis] - stride, 2 * stride
                least = max(least, plan[axis] - stride + 1)
                step = 1 if self.chances.cost < _BATCH_WORK else 1 + plan[axis] // _COARSE_STEPS
                fewer = range(least, plan[axis], step)
                plan[axis] = min(least + step * bisect_left(fewer, True, key=is_enough), plan[axis])
        self._offer(plan, self._shortfall(plan[None])[0])

    def _is_better(self, cost: Floats, shortfall: Floats) -> Flags:
        is_tied = (cost <= self._rank[0] * _SAME_COST) & (shortfall < self._rank[1] - _ROUNDING)
        return np.asarray((cost * _SAME_COST < self._rank[0]) | is_tied)

    def _offer(self, plan: Ints, shortfall: Floats) -> None:
        cost = plan @ self.costs
        if self._is_better(cost, shortfall) and self.is_met(plan):
            self.best, self._rank = plan.copy(), (float(cost), float(shortfall))

    def _branch_and_bound(self, boxes: Ints) -> None:
        """Each box is a row of fewest tests and a row of most."""
        stack, batch = [boxes], 1
        while stack:
            self._tick()
            began, boxes = self.chances.work, stack.pop()
            if len(boxes) > batch:
                stack.append(boxes[:-batch])
            low, high = boxes[-batch:, 0], boxes[-batch:, 1]
            left = self._rank[0] * _SAME_COST - low @ self.costs
            affordable = np.minimum(left[:, None] // self.costs, MOST_TESTS).clip(-1)
            high = np.minimum(high, low + affordable.astype(np.int64))
            low, high = low[left >= 0], high[left >= 0]
            if not len(low):
                continue
            shortfall, cost = self._shortfall(high), high @ self.costs
            is_open = shortfall <= _ROUNDING
            better = np.flatnonzero(is_open & self._is_better(cost, shortfall))
            for row in better[np.lexsort((shortfall[better], cost[better]))]:
                self._offer(high[row], shortfall[row])
            is_open &= (low < high).any(axis=1)
            if is_open.any():
                stack.append(self._halves(low[is_open], high[is_open]))
            is_quick = self.chances.work - began < _BATCH_WORK
            batch = min(2 * batch, _MOST_BOXES) if is_quick else max(batch // 2, 1)

    def _halves(self, low: Ints, high: Ints) -> Ints:
        widest = np.argmax((high - low) * self.costs, axis=1)
        is_cut = np.arange(low.shape[1]) == widest[:, None]
        middle = (low + high) // 2
        first = np.stack([low, np.where(is_cut, middle, high)], axis=1)
        second = np.stack([np.where(is_cut, middle + 1, low), high], axis=1)
        return np.stack([first, second], axis=1).reshape(-1, 2, low.shape[1])
