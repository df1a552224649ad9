"""How much of the time a system is down, and how often it goes down.

The system's failure intensity is the sum of each component's times its Birnbaum importance. What
that misses, with negations or at the instant of a test, is in `transitions`.
"""

from __future__ import annotations

import math
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from survsig.compiler.diagrams.diagram import FAILS, WORKS
from survsig.compiler.forms.form import Focus, Form
from survsig.compiler.models.laws import Law, Lifetime
from survsig.compiler.models.repair import Maintained, timetable_of
from survsig.compiler.models.system import System, require_system
from survsig.compiler.support.arrays import Floats, evenly_picked, frozen
from survsig.compiler.support.errors import InputError, listing, notify
from survsig.compiler.support.number_text import number_text
from survsig.compiler.systems.compiled import logic_of

from .reliability import depends_on_time, without_certain
from .results.availability import Availability, Estimate
from .timeline import ACCURACY, Timeline
from .tolerance import TOLERANCE, checked_tolerance, short_of, to_tolerance
from .transitions import at_tests, by_repairs, relative_width

_FOCUSED = 8  # the times by which a method steers
_NODES = 8  # the fewest times in a stretch
_MOST_DRAWN = 400_000
_BETTER, _MOST_WIDER = 0.25, 10.0
# With bounds, the quadrature gets a share of the tolerance, and they allow for many times that.
_SMOOTH, _MARGIN = 1e-3, 50


def availability(
    system: System, over: float | None = None, *, tolerance: float = TOLERANCE
) -> Availability:
    """The mean unavailability and the failure frequency of a system with repairs or proof tests.

    For a safety function these are PFDavg and PFH. Components are independent: each has its own
    crew, and keeps running while the system is down.

    Parameters
    ----------
    system
        A fault tree or a network, with laws such as `repairable` and `tested`.
    over
        Average from time 0, when all is new, to this time. By default the result is the steady
        state, in which tested components are averaged over the common period of their tests.
    tolerance
        Where an exact result is too dear: the largest relative width of the bounds on both.

    Raises
    ------
    LimitError
        If a limit comes before the tolerance is met. Its `best` is the result so far, if any.

    Examples
    --------
    >>> pump = repairable(rate=0.001, repair_time=10)
    >>> pair = FaultTree(fails=all_of(["a", "b"]), laws={"a": pump, "b": pump})
    >>> round(availability(pair).mean_up_time)
    51000
    """
    require_system(system)
    enough = checked_tolerance(tolerance)
    if system.laws and not depends_on_time(system):
        raise InputError(
            "every probability is fixed, so there is nothing to average and no failure frequency",
            "Give laws with repairs or tests, or ask for the reliability.",
        )
    question = _Question(_without_switched(system), over, enough)
    system = question.system
    found = to_tolerance(logic_of(system), question.focus(), question.read, _width, enough)
    means, timeline, others = found.value, found.value.timeline, []
    rates, failures, instant = means.frequency, means.failures, 0.0
    if question.counts_failures:
        others = [by_repairs(system, timeline, enough), at_tests(system, timeline, enough)]
        rates = np.maximum(rates + sum(one.frequency for one in others), 0.0)
        failures, instant = failures + others[0].by_component, others[1].frequency[1]
    else:
        rates, failures = np.full(3, math.nan), np.full(len(failures), math.nan)
    cut_short = max([found.cut_short, *(one.cut_short for one in others)])
    is_exact = found.form.is_exact and all(one.is_exact for one in others)
    times, curve = _curve(means)
    is_highest = curve[1] >= curve[1].max() * (1 - 1e-9)
    down, peak = means.down[1], int(np.argmax(is_highest))
    if peak and is_highest[peak:].all():  # it levels off, and where it seems to stop is rounding
        peak = -1
    result = Availability(
        over=None if over is None else float(over),
        period=timeline.span if over is None and timeline.span else None,
        unit="hour" if system._hourly_laws else None,
        peak_unavailability=float(curve[1, peak]),
        peak_time=float(times[peak]) if timeline.span else None,
        times=frozen(times),
        unavailability=frozen(curve[1]),
        down_time_shares=_by_name(system, means.down_times, down),
        failure_shares=_by_name(system, failures, failures.sum() + instant),
        halving_gains={
            name: float(gain)
            for name, gain in zip(system.components, means.gains, strict=True)
            if system.laws[name] in question.halved
        },
        halved_intervals=dict(zip(question.variants, means.variants.tolist(), strict=True)),
        is_exact=is_exact,
        cut_short="" if is_exact else cut_short,
        _down=Estimate(*means.down.tolist()),
        _up=Estimate(*means.up.tolist()),
        _frequency=Estimate(*rates.tolist()),
        _highest=float(curve[0].max()),
        _initial=means.initial,
        _at_tests=float(instant),
        _labels=dict(system.labels),
        _fixed=tuple(name for name, law in system.laws.items() if not law.depends_on_time),
    )
    if not (found.is_enough and all(one.is_enough for one in others)):
        lower, upper = number_text(means.down[0], "lower"), number_text(means.down[2], "upper")
        reached = f"the mean unavailability is between {lower} and {upper}"
        raise short_of(enough, cut_short, reached, result)
    return result


class _Means(NamedTuple):
    """What one form gives. The first three are each a lower bound, a value and an upper bound.

    `samples` has a row of times, and rows of bounds on the unavailability at those times. `ends`
    has such bounds at the starts of the timeline's stretches, and at their ends.
    """

    down: Floats
    up: Floats
    frequency: Floats
    down_times: Floats
    failures: Floats
    gains: Floats
    variants: Floats
    samples: Floats
    ends: Floats
    initial: float
    timeline: Timeline


def _width(means: _Means) -> float:
    return max(relative_width(means.down), relative_width(means.frequency))


class _Question:
    """`halved` has each tested law at half its interval, and `variants` the laws by interval."""

    def __init__(self, system: System, over: float | None, tolerance: float) -> None:
        self.system, self._tolerance = system, tolerance
        laws = dict.fromkeys(system.laws.values())
        more_often = {law: law.tested_more_often(2) for law in laws if isinstance(law, Maintained)}
        self.halved: dict[Law, Law] = {law: other for law, other in more_often.items() if other}
        self._timeline = cache(partial(Timeline, system, over, self.halved.values()))
        self._rough = max(ACCURACY, _SMOOTH * tolerance)
        self._first = self._timeline(self._rough)
        intervals = {law: timetable_of(law).tests[0][1] for law in self.halved}
        self._intervals = np.array([intervals.get(system.laws[c], 0) for c in system.components])
        self.variants = sorted({float(interval) for interval in intervals.values()})
        unknown = {law for law in laws if not _has_intensity(law, over)}
        self.counts_failures = not unknown
        if unknown:
            names = listing(name for name, law in system.laws.items() if law in unknown)
            notify(f"there is no failure frequency, as the law of {names} does not tell its own")

    def focus(self) -> Focus:
        timeline = self._first
        middles = (timeline.starts + timeline.ends) / 2
        failure = timeline.conditions(middles[evenly_picked(len(middles), _FOCUSED)]).down
        return Focus(failure, passes=_NODES * len(middles) if timeline.span else 1)

    def read(self, form: Form, earlier: _Means | None) -> _Means:
        timeline, samples = self._timeline(ACCURACY if form.is_exact else self._rough), []
        if earlier and not form.is_exact and not self._is_worth_reading(form, earlier):
            return earlier

        def values(times: Floats) -> Floats:
            found = self._values(form, timeline, times)
            samples.append(np.vstack([times, found[:, 0], found[:, 2]]))
            return found

        means = timeline.mean(values)
        sizes = np.cumsum([7, *[len(self.system.components)] * 3])
        (least, rate, most, *rest), down_times, failures, gains, variants = np.split(means, sizes)
        down, up = _with_middle(least, most), _with_middle(*rest[:2])
        frequency = np.array([rest[2], rate, rest[3]])
        if timeline.span and not form.is_exact:
            outward = 1 + _MARGIN * self._rough * np.array([-1, 0, 1])
            down, up = np.minimum([down * outward, up * outward], 1.0)
            frequency = frequency * outward
        ends = [_down(form, timeline, timeline.starts, 1), _down(form, timeline, timeline.ends, -1)]
        initial = float(_down(form, timeline, np.zeros(1))[1, 0])
        found = _Means(
            down,
            up,
            frequency,
            down_times,
            failures,
            gains,
            variants,
            np.hstack(samples),
            np.array(ends),
            initial,
            timeline,
        )
        return found if not earlier or form.is_exact or _width(found) < _width(earlier) else earlier

    def _is_worth_reading(self, form: Form, earlier: _Means) -> bool:
        """A reading is dear, so a few times first show whether it may do, or is far better."""
        if _width(earlier) <= self._tolerance:
            return False
        if not earlier.timeline.span:
            return True
        times, least, most = earlier.samples[:, evenly_picked(earlier.samples.shape[1], _FOCUSED)]
        lower, upper = _down(form, earlier.timeline, times).sum(axis=1)
        gap = (most - least).sum()
        if not (gap and lower):
            return not form.is_cheap
        # The bounds on the frequency are wider, by about the same factor as before.
        share, width = (upper - lower) / gap, (upper - lower) / lower
        factor = min(_width(earlier) * least.sum() / gap, _MOST_WIDER) if least.any() else 1.0
        return bool(factor * width <= self._tolerance or (share < _BETTER and not form.is_cheap))

    def _values(self, form: Form, timeline: Timeline, times: Floats) -> Floats:
        """A row per time, of all that is averaged."""
        now = better = timeline.conditions(times)
        if self.halved:
            laws = [self.halved.get(law, law) for law in timeline.laws]
            better = timeline.conditions(times, laws)
        failing = now.failing if self.counts_failures else np.zeros(now.down.shape)
        least, most = form.outcomes(now.up, now.down)
        lower, slopes, upper = form.birnbaum(now.up, now.down, failing)
        failures, variants = slopes * failing, []
        for interval in self.variants:
            chosen = self._intervals == interval
            chances = np.where(chosen, better.up, now.up), np.where(chosen, better.down, now.down)
            variants.append(form.outcomes(*chances).middle[FAILS])
        rates = [(end * failing).sum(axis=1) for end in (lower, upper)]
        totals = least[FAILS], failures.sum(axis=1), most[FAILS], least[WORKS], most[WORKS]
        by_component = slopes * now.down, failures, slopes * (now.down - better.down)
        return np.column_stack([*totals, *rates, *by_component, *variants])


def _down(form: Form, timeline: Timeline, times: Floats, side: int = 0) -> Floats:
    """Rows of the lower and the upper bound."""
    states = (timeline.conditions(at, side=side) for at in timeline.batches(times))
    found = [form.outcomes(state.up, state.down) for state in states]
    return np.hstack([[one.least[FAILS], one.most[FAILS]] for one in found])


def _curve(means: _Means) -> tuple[Floats, Floats]:
    """Times in order, each test twice; and rows of a lower bound and the unavailability."""
    timeline, (inner, *bounds) = means.timeline, means.samples
    if not timeline.span:
        return inner, _with_middle(*bounds)
    pieces = [(timeline.ends, means.ends[1], "left"), (timeline.starts, means.ends[0], "right")]
    times, values = [], []
    if len(inner) * timeline.repeats.mean() <= _MOST_DRAWN:
        pieces.append((inner, np.array(bounds), "right"))
    for own, found, side in pieces:
        every, which = timeline.repeated(own, side)
        times.append(every)
        values.append(found[:, which])
    # Rounding must not put the start of a stretch before the end of the last.
    times[0] = timeline.cuts[1:][times[0].argsort().argsort()]
    order = np.argsort(np.concatenate(times), kind="stable")
    return np.concatenate(times)[order], _with_middle(*np.hstack(values)[:, order])


def _with_middle(least: Floats, most: Floats) -> Floats:
    return np.minimum([least, least + (most - least) / 2, most], 1.0)


def _by_name(system: System, parts: Floats, whole: float) -> dict[str, float]:
    shares = parts / whole if whole else np.zeros(len(parts))
    return dict(zip(system.components, shares.tolist(), strict=True))


def _without_switched(system: System) -> System:
    """Without the events whose probability is fixed at 0 or 1."""
    laws = [system.laws.get(name) for name in system.components]
    failure = np.array(
        [[0.5 if not law or law.depends_on_time else law.failure(0) for law in laws]]
    )
    return without_certain(system, 1 - failure, failure)[0]


def _has_intensity(law: Law, over: float | None) -> bool:
    """A lifetime with a jump has no density, and many other laws do not tell their intensity."""
    if isinstance(law, Lifetime) or not law.depends_on_time:
        return True
    if not law.is_lifetime or over is None:
        return not np.isnan([law.failure_intensity(0.0), law.repair_intensity(0.0)]).any()
    times = np.geomspace(1e-12 * over, over, 20_001)
    integral = law.failure_intensity((times[1:] + times[:-1]) / 2) @ np.diff(times)
    return math.isclose(integral, np.diff(law.failure(times[[0, -1]]))[0], rel_tol=1e-4)
