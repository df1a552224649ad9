"""The mean of a function of the variables' chances, over the law of the slices.

The function is linear in each variable's chance, and so a polynomial in each slice's. Its mean is
exact where a grid of Gauss rules is affordable, and is sampled otherwise.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import notify
from survsig.compiler.support.limits import budget
from survsig.npi.components.beta_binomial import STAGE
from survsig.npi.components.slices import CERTAIN, Slice, SlicedChances

from .quadrature import MOST_NODES, Rule, mixed_rule
from .sampling import allowance
from .typed_system import BATCH, WORK

Function: TypeAlias = Callable[[Floats, Floats], Floats]
"""From survival and failure by case and variable, to some values by row and case."""

_COST_OF_A_VARIABLE, _COST_OF_A_FACTOR = 30, 60  # in node updates
_FEWEST_CASES, _FIRST_CASES, _MOST_CASES = 128, 4096, 2**18
_MORE_TO_DECIDE = 8
_ABSOLUTE_ERROR, _RELATIVE_ERROR = 5e-4, 5e-3
_DOMINANT = 0.2  # of the sum, in one draw


class Expectation:
    """The `values` are the means of a function's rows, and the `errors` their standard errors.

    `cost` is the function's work for one case. Sampling stops early once all rows are precise.
    """

    def __init__(self, law: SlicedChances, function: Function, cost: float, seed: int) -> None:
        self._law, self._function, self._seed = law, function, seed
        cost += _COST_OF_A_VARIABLE * law.survival.size + 1
        factors = sum(kind.factors for kind in law.types)
        self._batch = max(BATCH // (law.survival.size + factors + 1), 16)
        affordable = WORK / (cost + _COST_OF_A_FACTOR * factors)
        self._most_cases = int(np.clip(affordable, _FEWEST_CASES, _MOST_CASES))
        self.is_estimate = not _has_grid(law, max(WORK / cost, _FEWEST_CASES))
        self.values, self.errors = self._sampled() if self.is_estimate else self._summed()

    def _summed(self) -> tuple[Floats, Floats]:
        rules = [[_rule(one) for one in kind.slices()] for kind in self._law.types]
        size = math.prod(rule.weights.size for own in rules for rule in own)
        sums = []
        for start in range(0, size, self._batch):
            budget().tick(STAGE, start, size)
            cases = np.arange(start, min(start + self._batch, size))
            weights, hazards = np.ones(cases.size), []
            for kind, own in zip(self._law.types, rules, strict=True):
                by_slice = np.empty((cases.size, len(own)))
                for column, rule in enumerate(own):
                    cases, node = np.divmod(cases, rule.weights.size)
                    weights *= rule.weights[node]
                    by_slice[:, column] = _hazards(rule)[node]
                hazards.append(kind.summed(by_slice))
            sums.append(self._function(*self._law.chances(weights.size, hazards)) @ weights)
        values = np.sum(sums, axis=0)
        return values, np.zeros_like(values)

    def _draws(self, stream: int, most: int) -> Iterator[Floats]:
        size = min(self._batch, _FIRST_CASES, most)
        for number in range(-(-most // size)):
            budget().tick(STAGE, number * size, most)
            yield self._function(*self._law.drawn(size, (self._seed, stream, number)))

    def _sampled(self) -> tuple[Floats, Floats]:
        batches = []
        for batch in self._draws(0, self._most_cases):
            batches.append(batch)
            if len(batches) & (len(batches) - 1) == 0:  # at each doubling
                values, errors = _mean_and_error(np.hstack(batches))
                if (errors <= np.minimum(_ABSOLUTE_ERROR, _RELATIVE_ERROR * values)).all():
                    break
        scores = np.hstack(batches)
        if scores[0].max() > _DOMINANT * scores[0].sum():
            notify(
                "the estimate of failure rests on a few extreme draws, so it may be too low by far "
                "more than its standard error; a decision on a requirement allows for that"
            )
        return _mean_and_error(scores)

    def limits(self, row: int) -> Iterator[tuple[float, float]]:
        """Ever tighter confidence limits on a row of probabilities. See `Sampler.limits`."""
        centre = min(max(float(self.values[row]), 1e-100), 1.0)
        total = squares = 0.0
        cases = 0
        for batch in self._draws(1, _MORE_TO_DECIDE * self._most_cases):
            total, cases = total + batch[row].sum(), cases + batch.shape[1]
            squares += ((batch[row] - centre) ** 2).sum()
            least = (total - centre * allowance(squares / centre**2)) / cases
            yield max(least, 0.0), min((total + allowance(squares)) / cases, 1.0)


def _mean_and_error(scores: Floats) -> tuple[Floats, Floats]:
    # Scaled first, as the square of a tiny probability underflows.
    largest = np.maximum(abs(scores).max(axis=1), 1e-300)
    spread = largest * (scores / largest[:, None]).std(axis=1, ddof=1)
    return scores.mean(axis=1), spread / math.sqrt(scores.shape[1])


def _nodes(one: Slice) -> int:
    """How many stand in for the slice's chance with no error."""
    staying, at_risk = one.kept
    if (not one.a.size and staying == at_risk) or (not one.left and not staying):
        return 1
    nodes = one.variables // 2 + 1
    return nodes if one.a.size or one.left else min(nodes, 2)  # a chance of 0 or 1


def _has_grid(law: SlicedChances, most: float) -> bool:
    size = 1
    for nodes in (_nodes(one) for kind in law.types for one in kind.slices()):
        if nodes > MOST_NODES or (size := size * nodes) > most:
            return False
    return True


def _rule(one: Slice) -> Rule:
    return mixed_rule(one.a, one.b, one.left, one.kept, _nodes(one))


def _hazards(rule: Rule) -> Floats:
    with np.errstate(divide="ignore"):
        logs = np.where(rule.failure < 0.5, np.log1p(-rule.failure), np.log(rule.survival))
    return np.minimum(-logs, CERTAIN)
