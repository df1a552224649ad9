"""How a large network's failure depends on each component, between bounds and with no diagram."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from survsig.compiler.elimination.plan import Elimination
from survsig.compiler.elimination.tape import Outcomes
from survsig.compiler.support.arrays import Floats, frozen
from survsig.compiler.support.errors import LimitError
from survsig.compiler.support.number_text import number_text
from survsig.compiler.systems.eliminated import Widening
from survsig.compiler.systems.sensitivity import Sensitivities

_ROUNDING = 1e-12  # allowed for in a bound on a difference, relative to its terms
_NOISE = 1e-15  # a difference below this is rounding alone


def sensitivities_by_elimination(
    plan: Elimination, survival: Floats, failure: Floats, tolerance: float
) -> tuple[Sensitivities, dict[str, Any]]:
    # The result is also about components that hardly ever fail, or work, having done so.
    focus = np.clip(failure, max(failure.mean(), 1e-30) / 100, 0.99)
    widening, used = Widening(plan, focus), np.zeros(len(failure), np.bool_)
    used[widening.tape.components] = True

    def birnbaum_bounds() -> tuple[Floats, Floats]:
        failed, working = widening.tape.conditionals(survival, failure)
        _, lower, upper = _gaps(failed, working) * used
        return lower, upper

    lower, upper = tightened(widening, focus, birnbaum_bounds, tolerance)
    failed, working = widening.tape.conditionals(survival, failure)
    (fails,), (undecided,), _ = widening.tape.outcomes(survival[None], failure[None])
    # Given up states mostly work, so the lower bounds on failure are the nearest to the truth.
    found = Sensitivities(
        float(fails), failed.fails, working.fails, _gaps(failed, working)[0] * used
    )
    return found, {
        "birnbaum_lower": frozen(lower),
        "birnbaum_upper": frozen(upper),
        "failure_lower": float(fails),
        "failure_upper": min(float(fails + undecided), 1.0),
    }


def _gaps(failed: Outcomes, working: Outcomes) -> Floats:
    """Rows of Birnbaum importance, and of its bounds, from whichever side cancels less."""
    by_failure = failed.fails <= working.works
    larger = np.where(by_failure, failed.fails, working.works)
    gap = np.where(by_failure, failed.fails - working.fails, working.works - failed.works)
    above = np.where(by_failure, failed.undecided, working.undecided) + _ROUNDING * larger
    below = np.where(by_failure, working.undecided, failed.undecided) + _ROUNDING * larger
    rows = np.array([gap * (gap > _NOISE * larger), gap - below, gap + above])
    return np.asarray(rows.clip(0, 1))


def tightened(
    widening: Widening, focus: Floats, bounds: Callable[[], tuple[Floats, Floats]], tolerance: float
) -> tuple[Floats, Floats]:
    """Widen while that is cheap, and until no gap exceeds the tolerance times the largest value."""
    while True:
        lower, upper = bounds()
        gap, largest = (upper - lower).max(), lower.max()
        is_tight = gap <= tolerance * largest
        if widening.tape.is_exact or (upper == lower).all():
            return lower, upper
        if is_tight and (gap <= 3 * _ROUNDING * largest or not widening.is_cheap):
            return lower, upper
        try:
            widening.widen(focus)
        except LimitError as error:
            if is_tight:
                return lower, upper
            raise LimitError(
                f"{error.cause}; the bounds are up to {gap:.2g} apart, and the largest value is at "
                f"least {number_text(largest, 'lower')}",
                "Raise the limit or --tolerance.",
            ) from None


def structural_by_elimination(plan: Elimination, components: int) -> Floats | None:
    """No state is unlikely at 1/2, so this needs them all."""
    half = np.full(components, 0.5)
    widening = Widening(plan, half)
    while widening.is_cheap:
        widening.widen(half)
    if not widening.tape.is_exact:
        return None
    birnbaum: Floats = _gaps(*widening.tape.conditionals(half, half))[0]
    return frozen(birnbaum)
