"""Inference with no table: the mean of a system's reliability over its types' survival chances.

The mean is exact wherever the grid of the types' chances can be summed, as a whole or type by
type. Otherwise it is sampled. Bounds that are certain come from a coarser grid.
"""

import operator
from collections import deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.limits import budget
from survsig.npi.components.beta_binomial import STAGE
from survsig.npi.components.marginals import BetaProduct, KnownLaw, Marginal

from .chance_laws import ChanceLaw, beta_product_law
from .grid_sums import GridSums
from .mixing import Chances
from .quadrature import Rule, gauss_rule, has_rule
from .sampling import Sampler, SobolPoints
from .typed_system import WORK, cost_of_a_case
from .typed_system import TypedSystem as TypedSystem

_WORK_TO_DECIDE = 4e9
_MOST_CASES = 2**18


class _OnLaws:
    """An `Evaluator` that answers from the laws of the types' chances, once for each state."""

    is_exact = _sums_fit = False

    def __init__(self, system: TypedSystem, marginals: Sequence[Marginal]) -> None:
        self._system = system
        self._varying = [axis for axis, one in enumerate(marginals) if gauss_nodes(one) > 1]
        self._sums = GridSums(system, self._varying)
        self._answers: dict[Hashable, tuple[float, float, float]] = {}

    @cached_property
    def _law(self) -> Callable[[Marginal, Any], ChanceLaw]:
        return lru_cache(maxsize=4 * len(self._system.types) + 4)(self._law_of)

    def _law_of(self, marginal: Marginal, state: Any) -> ChanceLaw:
        if isinstance(marginal, KnownLaw):
            return ChanceLaw.of_rule(Rule.at(*state))
        (a, b), nodes = marginal.factors(state), gauss_nodes(marginal)
        if self.is_exact or (self._sums_fit and has_rule(a.size, nodes)):
            return ChanceLaw.of_rule(gauss_rule(a, b, nodes))
        return beta_product_law(a, b, nodes)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_law"}

    def __call__(self, marginals: Sequence[Marginal], times: Floats, after: bool) -> Chances:
        found = np.empty((3, times.size))
        for index, time in enumerate(times):
            budget().tick(STAGE, index, times.size)
            key = tuple((marginal, marginal.state(time, after)) for marginal in marginals)
            if key not in self._answers:
                self._answers[key] = self._answer([self._law(*entry) for entry in key])
            found[:, index] = self._answers[key]
        return Chances(*found)

    def _answer(self, laws: Sequence[ChanceLaw]) -> tuple[float, float, float]:
        raise NotImplementedError

    def _can_sum(self, laws: Sequence[ChanceLaw], work: float) -> bool:
        is_exact = all(law.is_exact for law in laws)
        return is_exact and self._sums.is_affordable([law.size for law in laws], work)


class TableFree(_OnLaws):
    """An `Evaluator` for a `TypedSystem`: exact if that is affordable, and an estimate if not."""

    most_cases_to_decide = 2**20

    def __init__(self, system: TypedSystem, marginals: Sequence[Marginal], seed: int) -> None:
        super().__init__(system, marginals)
        nodes = [gauss_nodes(marginal) for marginal in marginals]
        has_rules = all(has_rule(1, size) for size in nodes)
        self._sums_fit = has_rules and self._sums.is_affordable(nodes, WORK)
        self.is_exact = self._sums_fit and all(
            has_rule(marginal.most_factors, gauss_nodes(marginal))
            for marginal in marginals
            if isinstance(marginal, BetaProduct)
        )
        self._seed, self._points = seed, SobolPoints(len(self._varying) + 1, seed)
        self._recent: deque[tuple[Sequence[ChanceLaw], Sampler]] = deque(maxlen=4)

    def _sampler(self, laws: Sequence[ChanceLaw]) -> Sampler:
        """A decision follows an estimate, and its proposals are dear on a large diagram."""
        for earlier, sampler in self._recent:
            if all(map(operator.is_, earlier, laws)):
                return sampler
        self._recent.append((laws, sampler := Sampler(self._system, laws, self._varying)))
        return sampler

    def _answer(self, laws: Sequence[ChanceLaw]) -> tuple[float, float, float]:
        if self.is_exact or self._can_sum(laws, WORK):
            works, fails = self._sums.end(laws, worst=True).tolist()
            return works, fails, 0.0
        cases = min(_MOST_CASES, WORK / cost_of_a_case(self._system))
        return self._sampler(laws).estimate(self._points, cases)

    def confidence_limits(self, marginals: Sequence[Marginal], time: float) -> Iterator[Floats]:
        """See `Estimator`."""
        works, fails, error = np.array(self(marginals, np.array([time]), False))[:, 0]
        if not error:
            yield np.array([[works, fails]] * 2)
            return
        laws = [self._law(marginal, marginal.state(time, False)) for marginal in marginals]
        cases = min(self.most_cases_to_decide, _WORK_TO_DECIDE / cost_of_a_case(self._system))
        yield from self._sampler(laws).limits(np.array([works, fails]), self._seed, cases)
        if self._can_sum(laws, _WORK_TO_DECIDE) or not all(law.is_exact for law in laws):
            grid = self._sums.affordable(laws, _WORK_TO_DECIDE)
            yield np.array([self._sums.end(grid, worst=side) for side in (True, False)])


class Guaranteed(_OnLaws):
    """An `Evaluator` that errs only towards failure if `worst`, and only away from it if not.

    Nothing is sampled. The system may itself be such a bound on a coherent one, and then need
    not be coherent nor a polynomial.
    """

    def __init__(self, system: TypedSystem, marginals: Sequence[Marginal], worst: bool) -> None:
        super().__init__(system, marginals)
        self._worst = worst

    def _answer(self, laws: Sequence[ChanceLaw]) -> tuple[float, float, float]:
        grid = self._sums.affordable(laws, WORK)
        works, fails = self._sums.end(grid, worst=self._worst).tolist()
        return works, fails, 0.0


def gauss_nodes(marginal: Marginal) -> int:
    """How many nodes stand in for a type's law with no error."""
    return marginal.size // 2 + 1 if isinstance(marginal, BetaProduct) else 1
