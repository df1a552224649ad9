"""When bounds are tight enough to stand in for an exact answer, and what to say if they are not."""

from __future__ import annotations

import math
from collections.abc import Callable
from numbers import Real
from typing import TypeVar

from survsig.compiler.diagrams.diagram import FAILS
from survsig.compiler.forms.chooser import refinements
from survsig.compiler.forms.form import Focus, Form, Outcomes
from survsig.compiler.forms.loop import Reader, Refined, refine
from survsig.compiler.forms.weighted import WeightedSum
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import InputError, LimitError, option
from survsig.compiler.support.number_text import number_text
from survsig.compiler.support.work import SECOND
from survsig.compiler.systems.compiled import Logic
from survsig.compiler.trees.circuit import Circuit

_Value = TypeVar("_Value")

TOLERANCE = 1e-6
"""The relative width within which bounds stand in for an exact probability, by default."""

# A large tree may never reach the default tolerance. After so much work, this width will do.
_PATIENCE = ((5 * SECOND, 1e-3), (20 * SECOND, 0.02), (60 * SECOND, 0.5))
_SPENT = "the work that is spent by default is done"


def checked_tolerance(tolerance: object) -> float:
    if (
        isinstance(tolerance, bool)
        or not isinstance(tolerance, Real)
        or not 0 <= float(tolerance) < 1
    ):
        raise InputError(
            f"the tolerance is {tolerance!r:.40}",
            "Give a relative width below 1, such as 1e-6, or 0 for an exact result.",
        )
    return float(tolerance)


def to_tolerance(
    logic: Logic | WeightedSum,
    focus: Focus,
    read: Reader[_Value],
    width_of: Callable[[_Value], float],
    tolerance: float,
) -> Refined[_Value]:
    """Read forms until the answer's width is within the tolerance."""
    may_never_end = isinstance(logic, WeightedSum) or isinstance(logic.source, Circuit)
    patience = _PATIENCE if tolerance == TOLERANCE and may_never_end else ()
    allowed = tolerance

    def reading(form: Form, earlier: _Value | None) -> _Value | None:
        nonlocal allowed
        allowed = max([tolerance, *(width for work, width in patience if form.work > work)])
        return read(form, earlier)

    found = refine(refinements(logic, focus), reading, lambda value: width_of(value) <= allowed)
    if found.is_enough and not found.form.is_exact and width_of(found.value) > tolerance:
        return found._replace(cut_short=found.cut_short or _SPENT)
    return found


def outcomes_to_tolerance(
    logic: Logic, survival: Floats, failure: Floats, tolerance: float
) -> Refined[Outcomes]:
    """The chances of failing and of working, for a row of the components' chances per case."""

    def width_of(found: Outcomes) -> float:
        return found.widths().max() if tolerance or found.is_exact else math.inf

    focus = Focus(failure, passes=len(failure))
    return to_tolerance(logic, focus, outcomes_reader(survival, failure), width_of, tolerance)


def outcomes_reader(survival: Floats, failure: Floats) -> Reader[Outcomes]:
    def read(form: Form, earlier: Outcomes | None) -> Outcomes:
        found = form.outcomes(survival, failure)
        return found if form.is_exact else found.tightened(earlier)

    return read


def outcomes_text(found: Outcomes) -> str:
    """The widest of the bounds on failure, with enough digits to tell them apart."""
    case = int(found.widths().argmax())
    width = found.widths()[case]
    digits = min(2 - math.floor(math.log10(width)), 17) if 0 < width < 1e-4 else 6
    lower = number_text(found.least[FAILS, case], "lower", digits)
    upper = number_text(found.most[FAILS, case], "upper", digits)
    which = " at the time with the widest bounds" if found.least.shape[1] > 1 else ""
    return f"the probability of failure{which} is between {lower} and {upper}"


def short_of(tolerance: float, cause: str, reached: str, best: object) -> LimitError:
    """The error for a limit that came before the tolerance. It carries the result so far."""
    error = LimitError(
        f"{cause}; {reached}, which is not within the tolerance of {tolerance:g}",
        f"Raise the limit or {option('tolerance')}.",
    )
    error.best = best
    return error
