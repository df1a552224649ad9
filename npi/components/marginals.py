"""What is known about one type: the law of the chance that its components survive a time.

Given that chance, the components are independent. Under each NPI bound it is a product of
independent Beta variables; with a known law it is a constant.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from math import comb
from typing import Any, TypeAlias

import numpy as np

from survsig.compiler.support.arrays import Flags, Floats, Ints
from survsig.compiler.support.errors import InputError

from .beta_binomial import Chain, Numbers, merged, thin_columns
from .checks import decimal_value
from .known_laws import as_lifetime_law
from .life_data import Sample, require_covered

_NO_FACTOR = -1

LastFactor: TypeAlias = Callable[[Floats, bool], Ints]


class BetaProduct:
    """A chance of survival that is multiplied by Beta(a[i], b[i]) from `times[i]` on.

    At each time, `last` may give the r of one more factor Beta(r, 1), which is not carried on.
    Wherever a method takes `after`, it asks for the value just after the time.
    """

    def __init__(self, times: Floats, chain: Chain, last: LastFactor | None = None) -> None:
        self.size = chain.size
        self._times, self._chain, self._last = times, chain, last

    def _locate(self, times: Floats, after: bool) -> tuple[Ints, Ints]:
        applied = np.searchsorted(self._times, times, side="right")
        last = self._last(times, after) if self._last else np.full_like(applied, _NO_FACTOR)
        return applied, last

    def counts(self, times: Floats, after: bool) -> Numbers:
        """The distribution of the number of working components, with a column for each time."""
        applied, last = self._locate(times, after)
        counts = self._chain.after(applied)
        if (more := last != _NO_FACTOR).any():
            counts[:, more] = thin_columns(np.ascontiguousarray(counts[:, more]), last[more])
        return counts

    def state(self, time: float, after: bool) -> tuple[int, ...]:
        """A key that is equal wherever the factors are."""
        applied, last = self._locate(np.array([time]), after)
        return int(applied[0]), int(last[0])

    @property
    def most_factors(self) -> int:
        """About the most that `factors` gives in any state."""
        a, b = self._chain.a, self._chain.b
        return merged(a[b > 0], b[b > 0])[0].size + 1

    def factors(self, state: tuple[int, ...]) -> tuple[Ints, Ints]:
        """The a and b of the factors in a state, as few as can be."""
        applied, last = state
        a, b = self._chain.a[:applied], self._chain.b[:applied]
        if last != _NO_FACTOR:
            a, b = np.append(a, last), np.append(b, 1)
        return merged(a[b > 0], b[b > 0])[:2]


class KnownLaw:
    """A type with no life data, whose failure law is taken as known."""

    def __init__(self, kind: str, size: int, law: Any, exact: bool) -> None:
        self.size, self._exact, self.law = size, exact, as_lifetime_law(kind, law)
        self.depends_on_time = self.law.depends_on_time
        if self.depends_on_time and exact:
            raise InputError(f"the law of {kind!r} has no exact fractions", "Leave out exact=True.")

    def chances(self, times: Floats) -> tuple[Floats, Floats]:
        """The probabilities that one component works, and that it has failed."""
        return self.law.survival(times), self.law.failure(times)

    def counts(self, times: Floats, after: bool) -> Numbers:
        """The binomial distribution of working components, with a column for each time."""
        works, fails = self.chances(times)
        if self._exact:
            chance = decimal_value(fails[0])
            column = [
                comb(self.size, up) * (1 - chance) ** up * chance ** (self.size - up)
                for up in range(self.size + 1)
            ]
            return np.repeat(np.array(column, dtype=object)[:, None], times.size, axis=1)
        from scipy.special import gammaln, xlogy

        up = np.arange(self.size + 1.0)[:, None]
        down = self.size - up
        ways = gammaln(self.size + 1) - gammaln(up + 1) - gammaln(down + 1)
        return np.asarray(np.exp(ways + xlogy(up, works) + xlogy(down, fails)))

    def state(self, time: float, after: bool) -> tuple[float, float]:
        """The two chances at one time."""
        works, fails = self.chances(np.array([time]))
        return float(works[0]), float(fails[0])


Marginal: TypeAlias = BetaProduct | KnownLaw
Sides: TypeAlias = tuple[Marginal, Marginal]  # behind the lower bound, and behind the upper


def on_demand(passed: int, failed: int, size: int, exact: bool) -> Sides:
    """The same success counts at all times."""
    always = np.array([-np.inf])
    return (
        BetaProduct(always, Chain(size, np.array([passed]), np.array([failed + 1]), exact)),
        BetaProduct(always, Chain(size, np.array([passed + 1]), np.array([failed]), exact)),
    )


def in_continuous_time(sample: Sample, size: int, exact: bool, start: float = 0.0) -> Sides:
    """Add one imaginary unit, which fails at the time in question (lower) or never (upper)."""
    require_covered({"": sample}, future_units=True)
    gone = np.cumsum(sample.failures + sample.censored)
    at_risk = np.concatenate([[sample.units], sample.units - gone[:-1], [0]])
    return in_risk_sets(sample, at_risk, size, exact, start)


def in_risk_sets(
    sample: Sample, at_risk: Ints, size: int, exact: bool, start: float
) -> tuple[BetaProduct, BetaProduct]:
    """The same, given the units at risk at each of the sample's times, and after the last."""
    fails = sample.failures > 0
    times, failures = sample.times[fails], sample.failures[fails]
    chain = Chain(size, at_risk[:-1][fails] - failures + 1, failures, exact)
    last = partial(_at_risk, start, sample.times, at_risk, np.append(fails, False))
    return BetaProduct(times, chain, last), BetaProduct(times, chain)


def _at_risk(
    start: float, times: Floats, units: Ints, is_failure: Flags, at: Floats, after: bool
) -> Ints:
    row = np.searchsorted(times, at, side="right" if after else "left")
    if after:
        return np.asarray(units[row])
    # No future unit fails exactly at the start or at an observed failure, so the bounds meet there.
    meet = (at == start) | (is_failure[row] & (times.take(row, mode="clip") == at))
    return np.where(meet, _NO_FACTOR, units[row])


def union_of(times: Iterable[Floats]) -> Floats:
    """The distinct times, in increasing order."""
    return np.unique(np.concatenate([np.empty(0), *times]))


def time_grid(samples: Sequence[Sample]) -> Floats:
    """The steps of discrete time: the times of all rows. Time 0 is a step only if units fail."""
    return union_of(s.times[(s.times > 0) | (s.failures > 0)] for s in samples)


def step_counts(sample: Sample, grid: Floats) -> tuple[Ints, Ints]:
    """The units that survive each step and that fail in it. Censored units leave before it."""
    require_covered({"": sample}, discrete=True)
    row = np.searchsorted(sample.times, grid, side="right")
    gone = np.append(0, np.cumsum(sample.failures + sample.censored))[row]
    alive = np.where(grid > sample.times[-1], 0, sample.units - gone)
    return alive, np.where(sample.times[row - 1] == grid, sample.failures[row - 1], 0)


def in_discrete_time(sample: Sample, grid: Floats, size: int, exact: bool) -> Sides:
    """Add one imaginary unit at every step.

    What is found at a step may have happened at any time since the one before. So the lower bound
    takes each step's factor as the step begins, and knows nothing once the last has ended. A life
    table tells nothing of steps for which it has no row: there, "before" is its own row before.
    """
    alive, failed = step_counts(sample, grid)
    starts = np.append(-np.inf if 0 in grid else 0.0, grid)
    if sample._is_table:
        row = np.searchsorted(sample.times, grid)
        has_events = np.append(sample.failures + sample.censored, 0)[row] > 0
        earlier = np.where(row, sample.times[row - 1], 0.0)
        starts[:-1] = np.where(has_events, np.minimum(earlier, starts[:-1]), starts[:-1])
    return (
        _Early(starts, Chain(size, np.append(alive, 0), np.append(failed + 1, 1), exact)),
        BetaProduct(grid, Chain(size, alive + 1, failed, exact)),
    )


class _Early(BetaProduct):
    """Each factor applies just after its time."""

    def _locate(self, times: Floats, after: bool) -> tuple[Ints, Ints]:
        applied = np.searchsorted(self._times, times, side="right" if after else "left")
        return applied, np.full_like(applied, _NO_FACTOR)


def unlisted_step(sample: Sample, grid: Floats) -> float | None:
    """The first step at which the sample has no row, though its next row has events."""
    others = np.setdiff1d(grid[(grid > 0) & (grid < sample.times[-1])], sample.times)
    events = (sample.failures + sample.censored)[np.searchsorted(sample.times, others)]
    return float(others[events > 0][0]) if events.any() else None
