"""The probability that one lifetime ends no later than another, shifted by delta."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from survsig.compiler.models.laws import Exponential
from survsig.compiler.signature.tables import AnySignature
from survsig.compiler.support.arrays import Floats, frozen
from survsig.compiler.support.limits import budget
from survsig.npi.components.beta_binomial import Numbers, beta_binomial, numbers
from survsig.npi.components.checks import decimal_value
from survsig.npi.components.marginals import KnownLaw
from survsig.npi.curves.bound import Bound
from survsig.npi.curves.mixing import Table, tables_of
from survsig.npi.curves.results import Steps
from survsig.npi.curves.typed_system import Basis, SystemBounds, evaluate

_STAGE = "comparing the systems"
_ROUNDS, _SPLITS = 32, 128  # of refining a grid of times, and the intervals halved in each


def drops(works: Numbers, fails: Numbers) -> Numbers:
    """How far a falling probability drops at each entry, from 1, taken where that is accurate."""
    return np.where(works < 0.5, -np.diff(works, prepend=1), np.diff(fails, prepend=0))


def shared_type(first: Table, second: Table) -> Any:
    """P(T_first <= T_second) for two systems of one type with no component in common."""
    size, other = first.works.size - 1, second.works.size - 1
    exact = first.works.dtype == object
    fatal = drops(first.works[::-1], first.fails[::-1])
    # A system can be down from the start, or never fail.
    total = fatal[0] + first.works[0] * second.works[0]
    for failure in range(1, size + 1):
        budget().tick(_STAGE, failure, size)
        if fatal[failure]:
            working = beta_binomial(other, size - failure + 1, failure, exact)
            total += fatal[failure] * (working @ second.works)
    return total if exact else min(max(float(total), 0.0), 1.0)


def shared_type_bounds(a: Sequence[Basis], b: Sequence[Basis]) -> tuple[float, float]:
    """Bounds on the same from the reliabilities alone, as Riemann-Stieltjes sums.

    Each side lasts as long as the last of its systems.
    The probability is the same for any continuous lifetime law, so the exponential one serves.
    """
    times = np.concatenate([[0], np.geomspace(1e-12, 50, _SPLITS), [np.inf]])
    failed = np.array([_all_failed_by(side, times) for side in (a, b)])
    for _ in range(_ROUNDS):
        doubt = np.diff(failed.mean(axis=1)).prod(axis=0)[1:-1]
        split = 1 + np.sort(np.argsort(doubt, kind="stable")[-_SPLITS:])
        middles = np.sqrt(times[split] * times[split + 1])
        more = [_all_failed_by(side, middles) for side in (a, b)]
        times, failed = np.insert(times, split + 1, middles), np.insert(failed, split + 1, more, 2)
    # The true chance of having failed never falls, though a bound on it may.
    late_a, late_b = np.maximum.accumulate(failed[:, 0], axis=1)
    early_a, early_b = np.minimum.accumulate(failed[:, 1, ::-1], axis=1)[:, ::-1]
    # Between two times, B is taken to fail at the first for the lower bound, and else the second.
    lower = np.diff(early_b, prepend=0, append=1) @ np.concatenate([late_a[:1], late_a[:-1], [1]])
    upper = np.diff(late_b, prepend=0, append=1) @ np.append(early_a, 1)
    return float(np.clip(lower, 0, 1)), float(np.clip(upper, 0, 1))


def _all_failed_by(systems: Sequence[Basis], times: Floats) -> Floats:
    return np.asarray(np.prod([_failed_by(system, times) for system in systems], axis=0))


def _failed_by(system: Basis, times: Floats) -> Floats:
    """The least and the most chance of having failed, if each component fails at the rate 1."""
    law = KnownLaw(system.types[0], system.sizes[0], Exponential(1.0), exact=False)
    if isinstance(system, AnySignature):
        return np.array([end([law], times, False).fails for end in tables_of(system, False)[::-1]])
    ends = (system.best, system.worst) if isinstance(system, SystemBounds) else (system, system)
    return np.array([evaluate(end, np.array(law.chances(times))[:, :, None])[1] for end in ends])


class _Lifetime(NamedTuple):
    """A distribution with masses at whole numbers of ticks, and at both infinities."""

    ticks: NDArray[Any]
    masses: Numbers
    before: Any
    never: Any


class SeparateTypes:
    """Bounds for two systems that share no type and no data.

    A lower survival function is that of an early lifetime and an upper one that of a late one.
    The first system is least likely to fail first when it is late and the second is early.
    """

    def __init__(self, first: tuple[Bound, Bound], second: tuple[Bound, Bound], origin: float):
        # Times are taken as the decimals that they print as, so that 0.3 - 0.1 equals 0.2.
        times = [[decimal_value(time) for time in pair[0].steps] for pair in (first, second)]
        self._scale = math.lcm(*{time.denominator for side in times for time in side})
        whole = [[t.numerator * (self._scale // t.denominator) for t in side] for side in times]
        self._span = max(side[-1] for side in whole) + 1
        ticks = [np.array(side, np.int64 if self._span < 2**61 else object) for side in whole]
        (early_a, late_a), (early_b, late_b) = (
            (_lifetime(lower, at, origin), _lifetime(upper, at, 0.0))
            for (lower, upper), at in zip((first, second), ticks, strict=True)
        )
        self._pairs = (late_a, early_b), (early_a, late_b)
        self._exact = late_a.masses.dtype == object

    def at(self, side: int, deltas: Floats) -> Numbers:
        """The lower (side 0) or upper (side 1) probability for each delta."""
        a, b = self._pairs[side]
        ended = np.append(numbers([0], self._exact), np.cumsum(a.masses))
        found = np.empty(deltas.size, dtype=a.masses.dtype)
        for index, delta in enumerate(deltas.ravel()):
            budget().tick(_STAGE, index, deltas.size)
            shift = math.floor(decimal_value(delta) * self._scale)
            shift = max(-self._span, min(shift, self._span))
            found[index] = b.masses @ ended[np.searchsorted(a.ticks, b.ticks + shift, "right")]
        return self._completed(side, found).reshape(deltas.shape)

    def steps(self) -> Steps:
        """Both bounds from each break point on, starting with minus infinity."""
        pairs = sum(a.ticks.size * b.ticks.size for a, b in self._pairs)
        budget().reserve(
            (80 if self._span < 2**61 and not self._exact else 400) * pairs,
            f"the step function, with up to {pairs} break points,",
            "Ask for chosen values of delta.",
        )
        gaps = [np.subtract.outer(a.ticks, b.ticks).ravel() for a, b in self._pairs]
        breaks, place = np.unique(np.concatenate(gaps), return_inverse=True)
        sides = []
        for side, rows in enumerate(np.split(place + 1, [gaps[0].size])):
            budget().tick(_STAGE, side, 2)
            a, b = self._pairs[side]
            rises = numbers(np.zeros(breaks.size + 1), self._exact)
            np.add.at(rises, rows, np.multiply.outer(a.masses, b.masses).ravel())
            sides.append(frozen(self._completed(side, np.cumsum(rises))))
        deltas = np.array([-math.inf, *(gap / self._scale for gap in breaks.tolist())])
        return Steps(frozen(deltas), *sides)

    def _completed(self, side: int, finite: Numbers) -> Numbers:
        """Add the cases that hold whatever delta is."""
        a, b = self._pairs[side]
        total = finite + (b.never + a.before * b.masses.sum())
        return np.asarray(total if self._exact else np.clip(total, 0, 1))


def _lifetime(bound: Bound, ticks: NDArray[Any], origin: float) -> _Lifetime:
    works, fails, _ = bound.in_gaps
    masses = drops(works, fails)
    before = Fraction(0) if masses.dtype == object else 0.0
    if origin < 0:
        before, masses[0] = masses[0], before
    return _Lifetime(ticks[masses != 0], masses[masses != 0], before, works[-1])
