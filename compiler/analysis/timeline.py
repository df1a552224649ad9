"""The times over which a system with repairs and tests is averaged, and the averaging itself.

Time is cut at every test. Stretches between cuts in which all laws run alike are computed once.
Each gets Gauss-Legendre panels that grow away from its start, where repairs act. A panel is halved
for as long as its values are far from a polynomial.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

import numpy as np
from numpy.polynomial import legendre

from survsig.compiler.models.laws import Law, Weibull, require_positive
from survsig.compiler.models.periodic_test import Condition
from survsig.compiler.models.repair import Timetable, condition_of, timetable_of
from survsig.compiler.models.system import System
from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.errors import InputError, listing, notify, option
from survsig.compiler.support.limits import budget

from .reliability import distinct_laws, require_chances

ACCURACY = 1e-11

_NODES, _WEIGHTS = legendre.leggauss(8)
_TAIL = legendre.legvander(_NODES, 7)[:, 6:].T * _WEIGHTS * [[6.5], [7.5]]  # the last coefficients
_GROWTH = 4.0
_MOST_TESTS = 200_000
_MOST_HALVINGS = 20_000
_CELLS = 1_000_000  # times by components, in one batch
_INSTANT = 1e-13  # times that differ by less than this share are one


class Timeline:
    """From 0 to `over`; or, without it, one common period of the tests in the long run.

    `accuracy` is the share of an integral that the estimated error of one panel may reach.

    Attributes
    ----------
    span
        The length of time that is averaged over; 0 in a steady state with no tests.
    laws, columns
        The different laws, and which of them each component has.
    cuts
        The ends of the stretches, in which all is smooth for these laws and for the `others`.
    starts, ends, repeats
        The different stretches, and how often each occurs.
    """

    def __init__(
        self,
        system: System,
        over: float | None,
        others: Iterable[Law] = (),
        accuracy: float = ACCURACY,
    ) -> None:
        remedy = "Give each a law, such as repairable(rate=0.002, repair_time=10)."
        self.laws, self.columns = distinct_laws(system, remedy)
        self.is_steady, self._accuracy = over is None, accuracy
        every = [*self.laws, *others]
        table = Timetable.joined([timetable_of(law) for law in every])
        if over is None:
            _require_repairs(system)
            self.span = _common_period([interval for _, interval in table.tests])
        else:
            require_positive("the time to average over", over)
            self.span = float(over)
        self._fastest = table.fastest
        self.cuts = self._cuts(table, every)
        firsts, self._kinds, self.repeats = self._alike(every)
        self.starts, self.ends = self.cuts[firsts], self.cuts[firsts + 1]

    def conditions(self, times: Floats, laws: Sequence[Law] = (), side: int = 0) -> Condition:
        """With a row per time and a column per component, whose laws may be replaced by others.

        With a `side` of -1 or 1, the values are those just before or just after the times.
        """
        laws = laws or self.laws
        budget().reserve(32 * len(times) * (len(laws) + len(self.columns)), "the laws' values")
        found = np.empty((4, len(times), len(laws)))
        for column, law in enumerate(laws):
            budget().tick("evaluating the laws", column, len(laws))
            found[:, :, column] = self._condition(law, times, side)
        require_chances(found[:2], laws, times)
        return Condition(*found[:, :, self.columns])

    def batches(self, times: Floats) -> list[Floats]:
        """The times in pieces whose conditions take little memory."""
        return np.array_split(times, min(1 + times.size * len(self.columns) // _CELLS, len(times)))

    def mean(self, values: Callable[[Floats], Floats], accuracy: float | None = None) -> Floats:
        """The mean of each column of `values(times)`. The first two steer the choice of times."""
        if not self.span:
            return np.asarray(values(np.zeros(1))[0])
        panels, halvings, accuracy = self._panels(), 0, accuracy or self._accuracy
        total: Floats = np.zeros(1)
        while len(panels):
            start, end, repeats = panels.T
            times = start[:, None] + (end - start)[:, None] * (_NODES + 1) / 2
            parts = zip(*(_summed(values, batch) for batch in self.batches(times)), strict=True)
            shares = (repeats * (end - start) / self.span)[:, None]
            sums, errors = (shares * np.concatenate(part) for part in parts)
            is_rough = (errors > accuracy * abs(total + sums.sum(axis=0))[:2]).any(axis=1)
            halvings += int(is_rough.sum())
            if halvings > _MOST_HALVINGS:
                notify("the laws change too abruptly for the averages to have all their digits")
                is_rough[:] = False
            total = total + sums[~is_rough].sum(axis=0)
            left, right = panels[is_rough], panels[is_rough]
            left[:, 1] = right[:, 0] = (start + end)[is_rough] / 2
            panels = np.concatenate([left, right])
        return total

    def repeated(self, times: Floats, side: str = "right") -> tuple[Floats, Ints]:
        """Every time that is like one of these, and which one. A cut begins a stretch."""
        stretches = np.searchsorted(self.starts, times, side) - 1  # type: ignore[call-overload]
        order = np.argsort(self._kinds, kind="stable")
        counts = self.repeats[stretches]
        which = np.repeat(np.arange(len(times)), counts)
        among = np.arange(len(which)) - (counts.cumsum() - counts)[which]
        firsts = (self.repeats.cumsum() - self.repeats)[stretches]
        return (times - self.starts[stretches])[which] + self.cuts[
            order[firsts[which] + among]
        ], which

    def _condition(self, law: Law, times: Floats, side: int = 0) -> Condition:
        if self.is_steady:
            settled = timetable_of(law).settled
            times = times + (self.span * (1 + settled // self.span) if self.span else settled)
        return condition_of(law, np.maximum(times * (1 + 2 * side * _INSTANT) + side * 1e-300, 0))

    def _cuts(self, table: Timetable, laws: list[Law]) -> Floats:
        if sum(self.span / interval for _, interval in table.tests) > _MOST_TESTS:
            raise InputError(
                f"there are more than {_MOST_TESTS:,} tests in the time of {self.span:g}",
                f"Give a shorter time with {option('over')}, in the unit of the test intervals.",
            )
        found = [np.array([law.location for law in laws if isinstance(law, Weibull)])]
        for first, interval in table.tests:
            start = first % interval if self.is_steady else first
            found.append(start + interval * np.arange(math.ceil(self.span / interval)))
        cuts = np.unique(np.concatenate([[0.0], *found]))
        cuts = cuts[cuts < self.span * (1 - _INSTANT)] if self.span else cuts
        is_apart = np.diff(cuts, prepend=-1.0) > _INSTANT * cuts
        return np.append(cuts[is_apart], self.span)

    def _alike(self, laws: list[Law]) -> tuple[Ints, Ints, Ints]:
        """The first stretch of each kind, the kind of each stretch, and the number of each kind."""
        lengths = np.diff(self.cuts)
        probes = self.cuts[:-1, None] + lengths[:, None] * [1e-4, 0.9]
        digits = min(round(-math.log10(self._accuracy)), 10)
        kinds = _numbered(lengths[:, None], np.zeros(len(lengths), np.int64), 10)
        for law in laws:
            if kinds.max() + 1 < len(kinds):
                budget().tick("evaluating the laws")
                kinds = _numbered(np.hstack(self._condition(law, probes)[:2]), kinds, digits)
        firsts = np.unique(kinds, return_index=True)[1]
        firsts, kinds, repeats = np.unique(firsts[kinds], return_inverse=True, return_counts=True)
        return firsts, kinds, repeats

    def _panels(self) -> Floats:
        """Rows of a start, an end and how often the panel occurs."""
        panels = []
        for start, end, repeats in zip(self.starts, self.ends, self.repeats, strict=True):
            fastest = max(self._fastest, 0.0 if start else self._fastest_lifetime(end))
            count = math.ceil(math.log(min(max((end - start) * fastest / 2, 1), 1e300), _GROWTH))
            edges = start + (end - start) * np.append(0, _GROWTH ** np.arange(-count, 1))
            panels.append(np.column_stack([edges[:-1], edges[1:], np.full(count + 1, repeats)]))
        return np.concatenate(panels)

    def _fastest_lifetime(self, end: float) -> float:
        """One over the earliest time by which a lifetime is likely to have ended."""
        times = end * _GROWTH ** -np.arange(100.0)
        early = [
            times[law.survival(times) < law.survival(0.0) / 2]
            for law in self.laws
            if law.is_lifetime
        ]
        return float(1 / np.concatenate([[math.inf], *early]).min())


def _summed(values: Callable[[Floats], Floats], times: Floats) -> tuple[Floats, Floats]:
    """For a row of nodes per panel: the means, and the estimated errors of the first two."""
    found = values(times.ravel()).reshape(*times.shape, -1)
    tail, size = abs(_TAIL @ found[..., :2]).sum(axis=1), abs(found[..., :2]).max(axis=1)
    # The rule is exact to twice the degree of these coefficients, which fall geometrically.
    return _WEIGHTS @ found / 2, tail * (tail / np.maximum(size, 1e-300))


def _numbered(values: Floats, kinds: Ints, digits: int) -> Ints:
    """A number for each row. Rows share one if they agree in kind and to so many digits."""
    mantissas, exponents = np.frexp(values)
    rows = np.column_stack([kinds, exponents, mantissas.round(digits)])
    keys = np.ascontiguousarray(rows).view(f"V{rows.itemsize * rows.shape[1]}").ravel()
    return np.unique(keys, return_inverse=True)[1]


def _require_repairs(system: System) -> None:
    if lost := [c for c, law in system.laws.items() if timetable_of(law).settled == math.inf]:
        raise InputError(
            f"there is no steady state, as failures of {listing(lost)} may never be repaired",
            f"Give the time to average over, such as the plant's life, with {option('over')}.",
        )


def _common_period(intervals: list[float]) -> float:
    least, multiple = min(intervals, default=0.0), 1
    for interval in intervals:
        ratio = Fraction(interval / least).limit_denominator(_MOST_TESTS)
        multiple = math.lcm(multiple, ratio.numerator)
        if multiple > _MOST_TESTS or not math.isclose(ratio, interval / least, rel_tol=_INSTANT):
            raise InputError(
                "the test intervals have no common period that is short enough to average over",
                f"Give the time to average over with {option('over')}.",
            )
    return least * multiple
