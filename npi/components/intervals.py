"""Units that are only known to have failed within an interval (a, b].

The bounds are the envelope over all the places that the failures can have had. For the time t, the
worst place is b, or just before t if that is earlier and possible. The best is just after a if
b <= t, and otherwise b. To put all at a for one bound and all at b for the other is not safe where
a unit is censored inside an interval.
"""

from collections.abc import Iterator

import numpy as np

from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.limits import budget

from .beta_binomial import STAGE, Chain, Numbers, merged
from .life_data import Sample
from .marginals import BetaProduct, Sides
from .power_sums import LARGE, after_failures
from .thinning import distinct_columns, thin_by_runs, thin_each, unit_factors

_MOST_UNIT_FACTORS = 10  # a larger factor is quicker in one piece


def with_intervals(sample: Sample, size: int, exact: bool, start: float = 0.0) -> Sides:
    """What lies behind the lower and the upper bound."""
    return _Worst(sample, size, exact, start), _Best(sample, size, exact)


def _by_row(sample: Sample, times: Floats) -> Ints:
    """The interval-censored units, counted in the rows of these times."""
    row = np.searchsorted(sample.times, times)
    return np.bincount(row, sample.interval_failures, sample.times.size).astype(np.int64)


class _Worst(BetaProduct):
    """The chain with every failure at its b, and one more factor for the intervals around t."""

    def __init__(self, sample: Sample, size: int, exact: bool, start: float) -> None:
        self._start = start
        opening, closing = (_by_row(sample, ends) for ends in sample.intervals.T)
        failures = sample.failures + closing
        # Each of these is for the gap before a row, and lastly for that after all rows.
        self._at_risk = sample.units - np.append(0, np.cumsum(failures + sample.censored))
        self._at_risk[-1] = 0
        self._open = np.append(0, np.cumsum(opening - closing))
        self._applied = np.append(0, np.cumsum(failures > 0))
        self._rows, self._exact_failures = sample.times, np.append(sample.failures, 0)
        fails = failures > 0
        a = (self._at_risk[:-1] - failures + 1)[fails]
        super().__init__(sample.times[fails], Chain(size, a, failures[fails], exact))

    def _place(self, times: Floats, after: bool) -> tuple[Ints, Ints, Ints]:
        """The factors of the chain that apply, and the a and b of the last."""
        row = np.searchsorted(self._rows, times, side="right" if after else "left")
        on_row = self._rows.take(row, mode="clip") == times
        failing = np.where(on_row & (not after), self._exact_failures[row], 0)
        # The imaginary unit fails at t too, unless t is the start or the time of a known failure.
        imaginary = (failing == 0) & ((times > self._start) | after)
        b = self._open[row] + failing + imaginary
        return self._applied[row], self._at_risk[row] + 1 - b, b

    def counts(self, times: Floats, after: bool) -> Numbers:
        applied, a, b = self._place(times, after)
        first, column = distinct_columns(applied, a, b)
        before = np.ascontiguousarray(self._chain.after(applied[first]))
        return thin_each(before, a[first], b[first])[:, column]

    def state(self, time: float, after: bool) -> tuple[int, ...]:
        return tuple(int(part[0]) for part in self._place(np.array([time]), after))

    def factors(self, state: tuple[int, ...]) -> tuple[Ints, Ints]:
        applied, last_a, last_b = state
        a = np.append(self._chain.a[:applied], last_a)
        b = np.append(self._chain.b[:applied], last_b)
        return merged(a[b > 0], b[b > 0])[:2]


class _Best(BetaProduct):
    """The failures that are certain by t, each at its earliest; the others are still at risk.

    Only their order among the censorings matters, so those between the same two censorings share
    a slot, which is one factor. The chain has all the failures, and serves for the slots before the
    first that still lacks one.
    """

    most_slots = 100  # that are taken one by one
    most_factors = 8_000_000  # that are written out at once

    def __init__(self, sample: Sample, size: int, exact: bool) -> None:
        fails, leaves = sample.failures > 0, sample.censored > 0
        starts, ends = sample.intervals.T
        certain = np.concatenate([sample.times[fails], ends])
        order = np.argsort(certain, kind="stable")
        censorings = np.concatenate(
            [
                np.searchsorted(sample.times[leaves], sample.times[fails], side="left"),
                np.searchsorted(sample.times[leaves], starts, side="right"),
            ]
        )
        slots, self._slot = np.unique(censorings[order], return_inverse=True)
        self._units = np.concatenate([sample.failures[fails], sample.interval_failures])[order]
        self._uncensored = sample.units - np.append(0, np.cumsum(sample.censored[leaves]))[slots]
        # By the number of failures that are certain: the slots that are full, and that are begun.
        self._full = np.append(np.minimum.accumulate(self._slot[::-1])[::-1], slots.size)
        self._begun = np.append(0, np.maximum.accumulate(self._slot) + 1)
        failures = np.bincount(self._slot, self._units).astype(np.int64)
        self._before = np.append(0, np.cumsum(failures))
        a = self._uncensored - self._before[1:] + 1
        super().__init__(certain[order], Chain(size, a, failures, exact))

    def _beyond(self, states: Ints, firsts: Ints) -> Iterator[tuple[Ints, Ints]]:
        """For increasing numbers of certain failures, the factors of the slots from `firsts` on."""
        failures, done = np.zeros_like(self._uncensored), 0
        total = np.append(0, np.cumsum(self._units))
        for state, first in zip(states.tolist(), firsts.tolist(), strict=True):
            np.add.at(failures, self._slot[done:state], self._units[done:state])
            used = first + np.flatnonzero(failures[first : self._begun[state]])
            done, b = state, failures[used]
            yield self._uncensored[used] - (total[state] - b.sum()) - np.cumsum(b) + 1, b

    def _begin(self, states: Ints) -> tuple[Numbers, Ints]:
        """The counts after the first slots, and how many slots that is for each state.

        Where many are not full, to go through them for every state would take quadratic time.
        """
        firsts = self._full[states]
        counts = self._chain.after(firsts)
        cut = np.count_nonzero(self._chain.a >= LARGE * self.size)
        is_long = np.minimum(self._begun[states], cut) - firsts > self.most_slots
        if (
            is_long.any()
            and self.size
            and not self._chain.exact
            and self._before[cut] <= self.most_factors
        ):
            units = self._units * (self._slot < cut)
            placed = np.append(0, np.cumsum(units))[states]
            is_long &= placed >= LARGE * self.size
            slots, uncensored = np.repeat(self._slot, units), self._uncensored[:cut]
            counts[:, is_long] = after_failures(self.size, uncensored, slots, placed[is_long])
            firsts[is_long] = cut
        return counts, firsts

    def counts(self, times: Floats, after: bool) -> Numbers:
        certain = np.searchsorted(self._times, times, side="right")
        states, column = np.unique(certain, return_inverse=True)
        counts, firsts = self._begin(states)
        waiting = np.flatnonzero(firsts < self._begun[states])
        batch: list[tuple[Ints, Ints]] = []
        held = 0
        for done, factors in enumerate(self._beyond(states[waiting], firsts[waiting]), 1):
            batch.append(factors)
            held += factors[0].size
            if held > self.most_factors or done == waiting.size:
                budget().tick(STAGE, done, waiting.size)
                part = waiting[done - len(batch) : done]
                counts[:, part] = _thinned(counts[:, part], batch)
                batch, held = [], 0
        return counts[:, column]

    def state(self, time: float, after: bool) -> tuple[int, ...]:
        return (int(np.searchsorted(self._times, time, side="right")),)

    def factors(self, state: tuple[int, ...]) -> tuple[Ints, Ints]:
        full = self._full[state[0]]
        ((a, b),) = self._beyond(np.array(state), np.array([full]))
        return merged(np.append(self._chain.a[:full], a), np.append(self._chain.b[:full], b))[:2]


def _thinned(counts: Numbers, factors: list[tuple[Ints, Ints]]) -> Numbers:
    """Each column thinned by its own factors: the small ones first, unit by unit."""
    a, b = (np.concatenate(parts) for parts in zip(*factors, strict=True))
    edges = np.append(0, np.cumsum([part.size for part, _ in factors]))
    small = b <= _MOST_UNIT_FACTORS
    ranks = unit_factors(a[small], b[small])
    ends = np.append(0, np.cumsum(b * small))[edges]
    counts = thin_by_runs(counts, ranks, np.ones_like(ranks), ends[:-1], ends[1:])
    ends = np.append(0, np.cumsum(~small))[edges]
    return thin_by_runs(counts, a[~small], b[~small], ends[:-1], ends[1:])
