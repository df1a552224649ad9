"""The unavailability of a component that is tested at fixed intervals.

A Markov chain over the states available, failed unnoticed and in repair. At the very start of a
test, the test has not yet acted.
"""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np

from survsig.compiler.support.arrays import Floats

_State: TypeAlias = tuple[Floats, Floats, Floats]
_NONE = np.zeros(())
# A time that is a multiple of the interval but for rounding must not slip into the next period.
_ROUNDING = 4 * np.finfo(np.float64).eps


class Condition(NamedTuple):
    """The chances of being down and up, and the intensities of failing and of returning."""

    down: Floats
    up: Floats
    failing: Floats
    returning: Floats

    def opposite(self) -> Condition:
        return Condition(self.up, self.down, self.returning, self.failing)

    def both(self, other: Condition) -> Condition:
        """Of being down when this and an independent other are."""
        return Condition(
            self.down * other.down,
            self.up + self.down * other.up,
            self.failing * other.down + other.failing * self.down,
            self.returning * other.down + other.returning * self.down,
        )


def instant_repair(
    rate: Floats, interval: Floats, first: Floats, time: Floats, detection: float = 1.0
) -> Condition:
    """Tests and repairs take no time, so a test that detects a failure renews the component."""
    periods, since_test = _periods(interval, first, time)
    is_early = time <= first
    hazard = rate * np.where(is_early, time, since_test)
    down, up = -np.expm1(-hazard), np.exp(-hazard)
    if detection < 1:
        # What the tests have missed is a geometric series over the earlier periods.
        decay = np.log1p(-detection) - rate * interval
        each = -np.expm1(-rate * interval) * np.expm1(decay * periods) / np.expm1(decay)
        missed = (1 - detection) * (each - np.expm1(-rate * first) * np.exp(decay * periods))
        missed = np.where(is_early, 0.0, missed)
        down, up = down + up * missed, up * (1 - missed)
    return Condition(down, up, rate * up, np.zeros(up.shape))


def instant_test(
    rate: Floats,
    repair_rate: Floats,
    interval: Floats,
    first: Floats,
    time: Floats,
    detection: float = 1.0,
) -> Condition:
    """Tests take no time and do no harm."""
    zero, one, found = np.zeros(()), np.ones(()), np.asarray(detection)
    return general(rate, zero, repair_rate, interval, first, zero, zero, one, found, zero, time)


@np.errstate(divide="ignore", invalid="ignore")
def general(*arguments: Floats) -> Condition:
    """The form of Open-PSA with eleven arguments, in the standard's order."""
    rate, test_rate, repair_rate, interval, first, shock, *rest = np.broadcast_arrays(
        *arguments[:-1]
    )
    duration, available_in_test, coverage, bad_restart = rest
    time = arguments[-1] + np.zeros(rate.shape)

    def service(state: _State, span: Floats) -> _State:
        """After a span with no test."""
        available, failed, in_repair = state
        gap = np.abs(rate - repair_rate)
        window = np.where(gap > 0, -np.expm1(-gap * span) / gap, span)
        back = (1 - bad_restart) * repair_rate * window
        back = back * np.exp(-np.minimum(rate, repair_rate) * span)
        lost = np.maximum(-np.expm1(-repair_rate * span) - back, 0)
        return (
            available * np.exp(-rate * span) + in_repair * back,
            failed - available * np.expm1(-rate * span) + in_repair * lost,
            in_repair * np.exp(-repair_rate * span),
        )

    def test(state: _State, span: Floats) -> _State:
        """After a test, which a component in repair does not undergo."""
        available, failed, in_repair = state
        broken = failed + available * (shock - (1 - shock) * np.expm1(-test_rate * span))
        back, lost, in_repair = service((_NONE, _NONE, in_repair), span)
        return (
            back + available * (1 - shock) * np.exp(-test_rate * span),
            lost + broken * (1 - coverage),
            in_repair + broken * coverage,
        )

    new, is_early = (_NONE + 1, _NONE, _NONE), time <= first
    periods, since_test = _periods(interval, first, time)
    pure = np.eye(3).reshape(3, 3, *[1] * rate.ndim)
    after_period = service(test((pure[0], pure[1], pure[2]), duration), interval - duration)
    period = np.moveaxis(np.array(after_period), (0, 1), (-1, -2))
    available, failed, in_repair = _advance(service(new, first), period, periods)
    in_test = (since_test <= duration) & ~is_early
    held = np.where(in_test & (available_in_test == 0), available, 0.0)
    spent = np.minimum(since_test, duration) if duration.any() else duration
    tested = test((available - held, failed, in_repair), spent)
    one, two, three = (np.where(is_early, *pair) for pair in zip(new, tested, strict=True))
    span = np.where(is_early, time, np.maximum(since_test - duration, 0))
    up, hidden, repairing = service((one, two + held, three), span)
    total = up + hidden + repairing
    # In a test, only what was in repair before it is being repaired.
    under_test = in_test * (available - held) * (1 - shock) * np.exp(-test_rate * spent)
    repaired = np.where(in_test, in_repair * np.exp(-repair_rate * spent), repairing)
    return Condition(
        (hidden + repairing) / total,
        up / total,
        rate * np.maximum(up - under_test, 0) + test_rate * under_test,
        (1 - bad_restart) * repair_rate * repaired,
    )


def _periods(interval: Floats, first: Floats, time: Floats) -> tuple[Floats, Floats]:
    """The whole periods before the latest test, and the time since that test began."""
    periods = np.maximum(np.ceil((time * (1 - _ROUNDING) - first) / interval) - 1, 0)
    return periods, np.clip(time - first - periods * interval, 0, interval)


def _advance(start: _State, period: Floats, counts: Floats) -> Floats:
    """Apply the matrix `period` so many times, by repeated squaring. There is a row per state."""
    counts = np.where(np.isfinite(counts), counts, 0)
    is_shared = period.ndim == 2  # then many times have one count
    count = np.unique(counts) if is_shared else counts
    places = np.searchsorted(count, counts) if is_shared else ...
    state = np.stack(start, axis=-1)[..., None, :] + np.zeros((*count.shape, 1, 3))
    while np.any(count > 0):
        state = np.where((count % 2 == 1)[..., None, None], state @ period, state)
        period = period @ period
        period = period / period.sum(axis=-1, keepdims=True)
        count = count // 2
    return np.moveaxis(state[..., 0, :][places], -1, 0)
