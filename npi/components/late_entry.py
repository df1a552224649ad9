"""Units that came under observation only at some age: left truncation.

A unit is at risk from just after its entry. With the risk set able to grow, the time in question is
no longer the worst place for the imaginary unit to fail. Each earlier age of entry is a candidate
too, and the lower bound takes, for each count, the least chance that so many components survive.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from survsig.compiler.support.arrays import Flags, Floats, Ints
from survsig.compiler.support.errors import InputError, listing, notify, option
from survsig.compiler.support.limits import budget
from survsig.compiler.support.number_text import time_text

from .beta_binomial import STAGE, Chain, Numbers, merged, thin_columns
from .life_data import Sample, Trials
from .marginals import BetaProduct, Sides, in_risk_sets
from .thinning import distinct_columns, thin_by_runs, unit_factors

_TIE = 1e-13  # a relative difference between two chances that may be rounding
_NEGLIGIBLE = 1e-290
_FARTHEST_RIVAL = 8
_ENOUGH_AT_RISK = 10


def with_late_entry(sample: Sample, size: int, exact: bool, start: float) -> Sides:
    """What lies behind the lower and the upper bound."""
    at_risk = _at_risk(sample)
    now, upper = in_risk_sets(sample, at_risk, size, exact, start)
    return _Worst(sample, at_risk, now), upper


def _at_risk(sample: Sample) -> Ints:
    """The units under observation in the gap before each row, and lastly after all rows."""
    change = np.cumsum(sample.entries - sample.failures - sample.censored)
    return np.append(sample.units - sample.late_units + np.append(0, change[:-1]), 0)


def check_start(data: Mapping[str, Sample | Trials], age: float | None) -> None:
    """Refuse a start before any unit was observed, and name the ages at which none was."""
    samples = {kind: one for kind, one in data.items() if isinstance(one, Sample)}
    late = {kind: sample for kind, sample in samples.items() if sample.has_late_entry}
    if not late:
        return
    start, advice = age or 0.0, _advice(list(late.values()), age or 0.0)
    for kind, sample in late.items():
        what = f"the data for {kind!r}" if kind else "the data"
        at_risk, edges = _at_risk(sample)[:-1], np.append(0, sample.times)
        if (first := edges[np.argmax(at_risk > 0)]) > start:
            raise InputError(
                f"{what} has late entry, and no unit was observed before the age "
                f"{time_text(first)}",
                f"It says nothing of a younger system. {advice[0].upper()}{advice[1:]}.",
            )
        empty = np.concatenate([[False], (at_risk == 0) & (edges[1:] > start), [False]])
        gaps = np.maximum(edges[np.flatnonzero(np.diff(empty))], start).reshape(-1, 2)
        if gaps.size:
            spans = listing(f"from {time_text(a)} to {time_text(b)}" for a, b in gaps)
            notify(
                f"{what} has late entry, with no unit under observation {spans}; from there on, "
                f"the lower bound takes all such components as failed; {advice}"
            )
        elif age is None:
            notify(
                f"{what} has late entry: the result is for a new system, and its start rests on "
                f"the {sample.units - sample.late_units} of {sample.units} units that were "
                f"observed from new; {advice}"
            )


def _usable_age(samples: list[Sample], start: float) -> float:
    """The earliest age, beyond the gaps, at which several units of each type are observed."""
    usable = start
    for sample in samples:
        at_risk, edges = _at_risk(sample)[:-1], np.append(0, sample.times)
        # A gap before a few old stragglers is no reason to give up the bulk of the data.
        peak = at_risk.size - 1 - int(np.argmax(at_risk[::-1]))
        beyond = np.flatnonzero((at_risk == 0) & (edges[:-1] <= max(edges[peak], start)))
        ahead = at_risk * (np.arange(at_risk.size) > beyond.max(initial=-1))
        ahead[edges[1:] <= start] = 0
        if ahead.any():
            usable = max(usable, edges[np.argmax(ahead >= min(ahead.max(), _ENOUGH_AT_RISK))])
    return float(usable)


def _advice(samples: list[Sample], start: float) -> str:
    usable = _usable_age(samples, start)
    example = f", such as {option('age', usable)}" if usable > start else f" with {option('age')}"
    return f"for a system in service, state its age{example}"


class _Worst(BetaProduct):
    """The envelope of `now`, where the imaginary unit fails at t, and of the ages of entry."""

    most_entries = 1_000_000  # of the distributions that are held at once
    long_life = 1000  # thinnings, beyond which a candidate gets a chain of its own

    def __init__(self, sample: Sample, at_risk: Ints, now: BetaProduct) -> None:
        super().__init__(now._times, now._chain, now._last)
        rows = np.flatnonzero(sample.entries)
        # Unless a unit is censored in between, the age before is at least as bad.
        censored = np.append(0, np.cumsum(sample.censored))[rows]
        rows = rows[distinct_columns(censored)[0]]
        self._ages, self._at_risk = sample.times[rows], at_risk[rows]
        self._earlier = np.searchsorted(self._times, self._ages)  # the failure times before each
        # Once the imaginary unit has failed, it is in no risk set.
        self._a, self._b = self._chain.a - 1, self._chain.b

    def _born(self, times: Floats, after: bool) -> Ints:
        return np.searchsorted(self._ages, times, side="right" if after else "left")

    def _advanced(self, candidates: Ints, applied: Ints) -> Numbers:
        """The counts under each candidate, once so many failure times have passed."""
        before = np.ascontiguousarray(self._chain.after(self._earlier[candidates]))
        counts = thin_columns(before, self._at_risk[candidates])
        return thin_by_runs(counts, self._a, self._b, self._earlier[candidates], applied)

    @cached_property
    def _until(self) -> Ints:
        """For each candidate, the first at whose age it is no longer needed.

        Two candidates get the same factors from the later age on, and thinning keeps their order.
        So each is compared with a later one at that one's age, in a tournament.
        """
        until = np.full(self._ages.size, self._ages.size)
        alive, reach = np.arange(until.size), 1
        width = max(1, self.most_entries // (self.size + 1))
        while reach < min(alive.size, _FARTHEST_RIVAL + 1):
            for start in range(0, alive.size - reach, width):
                budget().tick(STAGE, until.size - alive.size, until.size)
                late = alive[reach + start : reach + start + width]
                early = alive[start : start + late.size]
                old, new = (_tails(self._advanced(c, self._earlier[late])) for c in (early, late))
                needless = _is_worse(old, new)
                overtaken = _is_worse(new, old) & ~needless
                until[early[overtaken]] = np.minimum(until[early], late)[overtaken]
                until[late[needless]] = late[needless]
            left = alive[until[alive] == until.size]
            alive, reach = left, reach * 2 if left.size > 0.8 * alive.size else 1
        return until

    def counts(self, times: Floats, after: bool) -> Numbers:
        applied, born = self._locate(times, after)[0], self._born(times, after)
        states, first, column = np.unique(
            applied * (self._ages.size + 1) + born, return_index=True, return_inverse=True
        )
        applied, born = applied[first], born[first]
        # With no candidate, every component survives.
        worst = _tails(self._chain.after(np.zeros_like(states)))
        starts = np.searchsorted(born, np.arange(self._ages.size), side="right")
        stops = np.searchsorted(born, self._until, side="right")
        needed = np.flatnonzero(starts < stops)
        work = (stops - starts)[needed] * (applied[stops[needed] - 1] - self._earlier[needed] + 1)
        for candidate in needed[work > self.long_life]:
            part, done = slice(starts[candidate], stops[candidate]), self._earlier[candidate]
            origin = self._advanced(np.array([candidate]), np.array([done]))[:, 0]
            chain = Chain(self.size, self._a[done:], self._b[done:], self._chain.exact, origin)
            worst[:, part] = np.maximum(worst[:, part], _tails(chain.after(applied[part] - done)))
        brief = needed[work <= self.long_life]
        lives = (stops - starts)[brief]
        candidates, places = np.repeat(brief, lives), unit_factors(starts[brief], lives)
        order, width = np.argsort(places), max(1, self.most_entries // (self.size + 1))
        for start in range(0, order.size, width):
            at = places[order[start : start + width]]
            tails = _tails(self._advanced(candidates[order[start : start + width]], applied[at]))
            heads = distinct_columns(at)[0]
            tails = np.maximum.reduceat(tails, heads, axis=1)
            worst[:, at[heads]] = np.maximum(worst[:, at[heads]], tails)
        return _from_tails(np.maximum(worst[:, column], _tails(super().counts(times, after))))

    def state(self, time: float, after: bool) -> tuple[int, ...]:
        return *super().state(time, after), int(self._born(np.array([time]), after)[0])

    def factors(self, state: tuple[int, ...]) -> tuple[Ints, Ints]:
        """The worst candidate; or, if none is worst for every count, a product below them all."""
        applied, _, born = state
        now = super().factors(state[:2])
        live = np.flatnonzero(self._until[:born] >= born)
        if not live.size:
            return now
        products = [now, *(self._product(candidate, applied) for candidate in live.tolist())]
        own = Chain(self.size, *now, self._chain.exact).after(np.array([now[0].size]))
        tails = _tails(np.hstack([own, self._advanced(live, np.full_like(live, applied))]))
        rivals = list(range(len(products)))
        for index in range(len(products)):
            others = [other for other in rivals if other != index]
            if _is_worse(tails[:, others], tails[:, [index]]).any():
                rivals = others
        if len(rivals) == 1:
            return products[rivals[0]]
        units = int(self._b[:applied].sum()) + 1
        budget().reserve(32 * units, "late entry with no table", "Use the signature.")
        least = np.full(units, np.iinfo(np.int64).max)
        for rival in rivals:
            ranks = np.sort(unit_factors(*products[rival]))
            least[: ranks.size] = np.minimum(least[: ranks.size], ranks)
        # Equal ranks go to different runs, which can then be joined.
        repeat = np.arange(units) - np.searchsorted(least, least)
        return merged(least[np.lexsort((-least, repeat))], np.ones_like(least))[:2]

    def _product(self, candidate: int, applied: int) -> tuple[Ints, Ints]:
        done = self._earlier[candidate]
        a = np.concatenate([self._a[:done] + 1, [self._at_risk[candidate]], self._a[done:applied]])
        return merged(a, np.insert(self._b[:applied], done, 1))[:2]


def _tails(counts: Numbers) -> Numbers:
    """P(count < x) for each x from 1, and then -P(count >= x). Larger is worse, in both.

    Each is summed in its own right, so that it stays accurate where it is small.
    """
    return np.concatenate([np.cumsum(counts[:-1], axis=0), -np.cumsum(counts[:0:-1], axis=0)[::-1]])


def _from_tails(tails: Numbers) -> Numbers:
    below, above = np.split(tails, 2)
    zero = tails[:1] * 0
    below, above = np.concatenate([zero, below, zero + 1]), np.concatenate([zero - 1, above, zero])
    counts = np.where(below[1:] <= 0.5, np.diff(below, axis=0), np.diff(above, axis=0))
    return np.asarray(np.maximum(counts, zero))


def _is_worse(tails: Numbers, others: Numbers) -> Flags:
    """For each column, whether the first is at least as bad as the second for every count."""
    slack = 0 if tails.dtype == object else _TIE * abs(others) + _NEGLIGIBLE
    return np.asarray((tails >= others - slack).all(axis=0), dtype=bool)
