"""A structure mixed over laws that a question makes up, with a table or without one."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, cast

import numpy as np

from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.limits import budget
from survsig.npi.components.beta_binomial import STAGE, Chain, Numbers
from survsig.npi.components.evidence import Evidence, checked_laws, evidence_for
from survsig.npi.components.life_data import Data
from survsig.npi.components.marginals import BetaProduct, Marginal
from survsig.npi.curves.mixing import Chances, Evaluator, Table

# Typical work, in node updates: for a call or a new law, by type; and in a law that is a product,
# for each component, and for each pair of a component and a tested failure.
_COST_OF_A_CALL, _COST_OF_A_COUNT, _COST_OF_A_THINNING = 100_000, 12_000, 20


def partial_evidence(types: Sequence[str], data: Data, laws: Mapping[str, Any] | None) -> Evidence:
    """As `evidence_for`, where a type may have neither data nor a law."""
    known = checked_laws(laws, types)
    # A stand-in keeps the checks for data that was meant for such a type.
    found = evidence_for(types, data, dict.fromkeys(types, 0.0) | known)
    return Evidence(found.data, {kind: law for kind, law in found.laws.items() if kind in known})


def beta_product(size: int, a: Ints, b: Ints, exact: bool = False) -> BetaProduct:
    """The same product of Beta(a[i], b[i]) at all times."""
    return BetaProduct(np.full(a.size, -np.inf), Chain(size, a, b, exact))


def certain(size: int, works: bool) -> BetaProduct:
    """A type whose components all work, or have all failed."""
    factors = np.zeros(0 if works else 1, dtype=np.int64)
    return beta_product(size, factors, factors + 1)


def with_tests(a: Ints, b: Ints, tests: int, failures: int = 0) -> tuple[Ints, Ints]:
    """The factors of a lower bound at a time, once more units are tested up to that time.

    They join every risk set. Those that fail do so at the worst moment, which is the last.
    """
    if not a.size or not tests:
        return a, b
    fail = min(tests, failures) * (np.arange(a.size) == np.argmin(a))
    return a + tests - fail, b + fail


class _Columns:
    """Stands in for a type, where an evaluator takes the number of a case for its time."""

    def __init__(self, columns: Numbers) -> None:
        self._columns, self.size = columns, len(columns) - 1

    def counts(self, cases: Floats, after: bool) -> Numbers:
        return self._columns[:, cases.astype(np.int64)]


def mixed(table: Evaluator, columns: Sequence[Numbers], cases: int) -> Chances:
    """For each type, a distribution of the working components in each column, or case.

    The evaluator must need no more of a type than that.
    """
    stand_ins = cast("list[Marginal]", [_Columns(own) for own in columns])
    return table(stand_ins, np.arange(float(cases)), False)


class Cases:
    """The chances at one time, where `law(axis, key)` gives the law of a type in each case.

    `work` adds up what they took, in node updates, at a `cost` for each case.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        time: float,
        law: Callable[[int, int], Marginal],
        cost: float = 0,
    ) -> None:
        self.cost, self.work = cost, 0.0
        self._evaluator, self._at, self._law = evaluator, np.array([time]), law
        self._known: dict[tuple[int, int], Any] = {}

    def __call__(self, keys: Ints) -> Chances:
        """`keys` has a row for each case, and a column for each type."""
        self.work += _COST_OF_A_CALL * (keys.shape[1] + 1) + self.cost * len(keys)
        if isinstance(self._evaluator, Table):
            columns = []
            for axis, own in enumerate(keys.T):
                distinct, index = np.unique(own, return_inverse=True)
                found = [self._held(axis, key) for key in distinct.tolist()]
                columns.append(np.concatenate(found, axis=1)[:, index])
            return mixed(self._evaluator, columns, len(keys))
        rows = []
        for row in keys.tolist():
            budget().tick(STAGE)
            laws = [self._held(axis, key) for axis, key in enumerate(row)]
            rows.append(self._evaluator(laws, self._at, False))
        return Chances(*map(np.concatenate, zip(*rows, strict=True)))

    def _held(self, axis: int, key: int) -> Any:
        if (axis, key) not in self._known:
            law = self._law(axis, key)
            self.work += _COST_OF_A_CALL
            if isinstance(law, BetaProduct) and law.most_factors > 2:
                failures = law.factors(law.state(self._at[0], False))[1].sum()
                self.work += law.size * (_COST_OF_A_COUNT + _COST_OF_A_THINNING * float(failures))
            is_table = isinstance(self._evaluator, Table)
            self._known[axis, key] = law.counts(self._at, False) if is_table else law
        return self._known[axis, key]


def rise(before: Sequence[Any] | Floats, after: Sequence[Any] | Floats) -> Floats:
    """The rise in survival between two pairs of works and fails, by way of the smaller chances."""
    works, fails, new_works, new_fails = (
        np.asarray(part, np.float64) for part in (*before[:2], *after[:2])
    )
    return np.where(works + new_works < 1, new_works - works, fails - new_fails)
