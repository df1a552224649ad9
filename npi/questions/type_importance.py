"""Which type matters to the lower probability, and which causes the gap to the upper one."""

import math

import numpy as np

from survsig.compiler.support.arguments import kind_of
from survsig.compiler.support.arrays import Floats, Ints, frozen
from survsig.compiler.support.combinations import require_compatible
from survsig.compiler.support.errors import InputError
from survsig.compiler.support.number_text import below_one
from survsig.npi.components.checks import as_number
from survsig.npi.components.life_data import Trials
from survsig.npi.components.marginals import BetaProduct, Marginal
from survsig.npi.curves.curve import SurvivalCurve, as_times
from survsig.npi.curves.mixing import Table

from .type_importance_result import TypeImportance, largest
from .what_if import Cases, beta_product, certain, mixed, rise, with_tests

_LOWER, _UPPER, _WORKING, _FAILED, _TESTED = range(5)
_MOST_SUBSETS = 64  # of the types, to be evaluated one by one with no table
_ROUNDING = 1e-13


def type_importance(curve: SurvivalCurve, at: float) -> TypeImportance:
    """The importance of each type, from a curve for a new system or for a known state.

    `survsig.importance` gives the same from a system and life data.

    Parameters
    ----------
    curve
        The result of `survival`.
    at
        One time.
    """
    time = _checked_time(curve, at)
    require_compatible(type_importance=True, unknown_state=curve.unknown_state)
    lower, upper = curve._lower.at(time), curve._upper.at(time)
    variants = _Variants(curve, time)
    share, is_share_exact = variants.shares()
    return TypeImportance(
        curve.types,
        time,
        below_one(float(lower.works), float(lower.fails)),
        float(upper.works),
        below_one(float(upper.fails), float(upper.works)),
        float(lower.fails),
        frozen(variants.effect(_WORKING).clip(0)),
        frozen((-variants.effect(_FAILED)).clip(0) + 0.0),
        frozen(share),
        frozen(variants.test_gains()),
        curve.method,
        curve.known_laws,
        curve.is_estimate,
        is_share_exact,
        cut_short=curve.cut_short,
        data=curve.data,
    )


def types_to_test(curve: SurvivalCurve, at: float) -> tuple[str | None, str | None]:
    """The type with the largest share of the gap, and the one where one more test gains most.

    This is quicker than `type_importance`. Either is None if there is no such type, and the second
    also for a curve that was computed with no table.

    Parameters
    ----------
    curve, at
        See `type_importance`.
    """
    time = _checked_time(curve, at)
    if curve.unknown_state:
        return None, None
    variants = _Variants(curve, time)
    if not isinstance(curve._lower.evaluator, Table):  # where each case is dear
        return largest(curve.types, variants.shares()[0]), None
    return largest(curve.types, variants.shares()[0]), largest(curve.types, variants.test_gains())


def _checked_time(curve: object, at: float) -> float:
    if not isinstance(curve, SurvivalCurve):
        raise InputError(f"{kind_of(curve)} is not a survival curve", "Make one with survival.")
    return float(as_times(as_number(at, "the time")))


class _Variants:
    """The lower bound, with the laws of some types exchanged for others."""

    def __init__(self, curve: SurvivalCurve, time: float) -> None:
        self._curve, self._time = curve, time
        self._sides = curve._lower.marginals, curve._upper.marginals
        self._count = len(curve.types)
        # With late entry or in discrete time, a test is more than one more unit at risk.
        self._can_test = [
            isinstance(own, Trials)
            or (own is not None and not (own.has_late_entry or curve.discrete))
            for own in map(curve.data.get, curve.types)
        ]
        self._cases = Cases(curve._lower.evaluator, time, self._law)

    def _law(self, axis: int, key: int) -> Marginal:
        own = self._sides[_LOWER][axis]
        if key in (_WORKING, _FAILED):
            return certain(own.size, works=key == _WORKING)
        if key == _TESTED and self._can_test[axis] and isinstance(own, BetaProduct):
            a, b = own.factors(own.state(self._time, False))
            return beta_product(own.size, *with_tests(a, b, 1))
        return self._sides[_UPPER][axis] if key == _UPPER else own

    def _rises(self, keys: Ints) -> Floats:
        """By how much each case is above the lower bound."""
        found = self._cases(np.vstack([np.zeros((1, self._count), dtype=np.int64), keys]))
        return rise([part[0] for part in found[:2]], [part[1:] for part in found[:2]])

    def effect(self, key: int) -> Floats:
        return self._rises(key * np.eye(self._count, dtype=np.int64))

    def test_gains(self) -> Floats:
        return np.where(self._can_test, self.effect(_TESTED).clip(0), np.nan)

    def shares(self) -> tuple[Floats, bool]:
        lower, upper = self._curve._lower.at(self._time), self._curve._upper.at(self._time)
        width = float(rise(lower, upper))
        if not width > _ROUNDING * min(upper.works, lower.fails):
            return np.full(self._count, np.nan), True
        worst, best = self._curve._lower.evaluator, self._curve._upper.evaluator
        if isinstance(worst, Table) and isinstance(best, Table):
            return (self._along_the_diagonal(worst, best) / width).clip(0, 1), True
        axes = [
            k for k, (low, high) in enumerate(zip(*self._sides, strict=True)) if low is not high
        ]
        is_exact = 2 ** len(axes) <= _MOST_SUBSETS
        parts = np.zeros(self._count)
        parts[axes] = (self._over_subsets(axes) if is_exact else self._both_ways(axes)).clip(0)
        return parts / (parts.sum() or np.nan), is_exact

    def _along_the_diagonal(self, worst: Table, best: Table) -> Floats:
        """Owen's integral, in which all types and the table move from lower to upper together."""
        nodes, weights = np.polynomial.legendre.leggauss(self._count // 2 + 1)
        x, at = np.tile((nodes + 1) / 2, self._count), np.array([self._time])
        moved = np.repeat(np.arange(self._count), nodes.size)
        columns = []
        for axis, sides in enumerate(zip(*self._sides, strict=True)):
            low, high = (np.asarray(side.counts(at, False), np.float64) for side in sides)
            place = np.concatenate([np.where(moved == axis, end, x) for end in (0, 1)])
            columns.append(low * (1 - place) + high * place)
        rises = np.zeros(x.size)
        tables: dict[Table, Floats] = {worst: 1 - x}
        tables[best] = tables.get(best, 0) + x
        for table, weight in tables.items():
            found = mixed(table, columns, 2 * x.size)
            ends = np.reshape(found[:2], (2, 2, x.size))
            rises += weight * rise(ends[:, 0], ends[:, 1])
        return np.asarray(rises.reshape(self._count, nodes.size) @ weights / 2)

    def _raised(self, axes: list[int], is_upper: Ints) -> Floats:
        keys = np.zeros((len(is_upper), self._count), dtype=np.int64)
        keys[:, axes] = is_upper * _UPPER
        return self._rises(keys)

    def _over_subsets(self, axes: list[int]) -> Floats:
        count = len(axes)
        members = np.arange(2**count)[:, None] >> np.arange(count) & 1
        values = self._raised(axes, members)
        chance = np.array([1 / (count * math.comb(count - 1, size)) for size in range(count)])
        parts = []
        for bit in range(count):
            rest = np.flatnonzero(members[:, bit] == 0)
            parts.append(chance[members[rest].sum(axis=1)] @ (values[rest + 2**bit] - values[rest]))
        return np.array(parts)

    def _both_ways(self, axes: list[int]) -> Floats:
        """The mean over one order and its reverse, which is exact for effects of pairs."""
        first = np.tri(len(axes), dtype=np.int64)
        forward, backward = (
            np.diff(self._raised(axes, rows), prepend=0) for rows in (first, first[:, ::-1])
        )
        return np.asarray(forward + backward[::-1]) / 2
