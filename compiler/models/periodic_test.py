"""The unavailability of a component that is tested at fixed intervals.

A Markov chain over the states available, failed unnoticed and in repair. At the very start of a
test, the test has not yet acted.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from survsig.compiler.support.arrays import Floats

_AVAILABLE, _FAILED, _IN_REPAIR = range(3)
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

    def service(span: Floats) -> Floats:
        """The transition matrices of a span with no test."""
        moves = np.zeros((*span.shape, 3, 3))
        moves[..., _AVAILABLE, _AVAILABLE] = np.exp(-rate * span)
        moves[..., _AVAILABLE, _FAILED] = -np.expm1(-rate * span)
        moves[..., _FAILED, _FAILED] = 1
        gap = np.abs(rate - repair_rate)
        window = np.where(gap > 0, -np.expm1(-gap * span) / gap, span)
        back = (1 - bad_restart) * repair_rate * window
        back = back * np.exp(-np.minimum(rate, repair_rate) * span)
        moves[..., _IN_REPAIR, _AVAILABLE] = back
        moves[..., _IN_REPAIR, _FAILED] = np.maximum(-np.expm1(-repair_rate * span) - back, 0)
        moves[..., _IN_REPAIR, _IN_REPAIR] = np.exp(-repair_rate * span)
        return moves

    def test(span: Floats) -> Floats:
        """The same for a test, which a component in repair does not undergo."""
        moves = service(span)
        fails = shock - (1 - shock) * np.expm1(-test_rate * span)
        moves[..., _AVAILABLE, _AVAILABLE] = (1 - shock) * np.exp(-test_rate * span)
        for state, failed in ((_AVAILABLE, fails), (_FAILED, 1.0)):
            moves[..., state, _FAILED] = failed * (1 - coverage)
            moves[..., state, _IN_REPAIR] = failed * coverage
        return moves

    periods, since_test = _periods(interval, first, time)
    start, period = service(first)[..., :1, :], test(duration) @ service(interval - duration)
    if rate.ndim:
        tested = _advance(start, period, periods)
    else:  # many times share a period
        counts, places = np.unique(periods, return_inverse=True)
        tested = np.broadcast_to(_advance(start, period, counts), (counts.size, 1, 3))
        tested = tested[places.reshape(periods.shape)]
    in_test = (since_test <= duration) & (time > first)
    last_test = test(np.minimum(since_test, duration) if duration.any() else duration)
    out_of_service = (in_test & (available_in_test == 0))[..., None, None]
    if out_of_service.any():
        is_held = out_of_service & (np.arange(3) == _AVAILABLE)[:, None]
        last_test = np.where(is_held, np.eye(3)[_FAILED], last_test)
    is_early = time <= first
    latest = np.where(is_early[..., None, None], np.eye(1, 3), tested @ last_test)
    final = (latest @ service(np.where(is_early, time, np.maximum(since_test - duration, 0))))[
        ..., 0, :
    ]
    final = final / final.sum(axis=-1, keepdims=True)
    up = final[..., _AVAILABLE]
    # In a test, only what was in repair before it is being repaired, or back in service.
    stays = tested[..., 0, :] * np.diagonal(last_test, axis1=-2, axis2=-1)
    under_test = np.where(in_test, stays[..., _AVAILABLE], 0.0)
    repaired = np.where(in_test, stays[..., _IN_REPAIR], final[..., _IN_REPAIR])
    return Condition(
        final[..., _FAILED] + final[..., _IN_REPAIR],
        up,
        rate * np.maximum(up - under_test, 0) + test_rate * under_test,
        (1 - bad_restart) * repair_rate * repaired,
    )


def _periods(interval: Floats, first: Floats, time: Floats) -> tuple[Floats, Floats]:
    """The whole periods before the latest test, and the time since that test began."""
    periods = np.maximum(np.ceil((time * (1 - _ROUNDING) - first) / interval) - 1, 0)
    return periods, np.clip(time - first - periods * interval, 0, interval)


def _advance(state: Floats, period: Floats, count: Floats) -> Floats:
    """Apply `period` `count` times, by repeated squaring."""
    count = np.where(np.isfinite(count), count, 0)
    while np.any(count > 0):
        state = np.where((count % 2 == 1)[..., None, None], state @ period, state)
        period = period @ period
        period = period / period.sum(axis=-1, keepdims=True)
        count = count // 2
    return state
