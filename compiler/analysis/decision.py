"""A requirement on the probability of survival, and the decision whether it is met."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any, Literal, TypeAlias

import numpy as np

from survsig.compiler.signature.numerals import exact_text
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import InputError, Placeholder, notify, option
from survsig.compiler.support.number_text import Side, below_one, probability_text, time_text

Answer: TypeAlias = Literal["yes", "no", "undecided"]
Reason: TypeAlias = Literal["data", "signature", "sampling", "computation", "steps", "instant"]

_ROUNDING = 1e-12  # a relative difference that counts as a tie
_SMALLEST = 1e-300  # below this, a failure probability may have underflowed to 0

REASONS: dict[Reason, str] = {
    "data": "the requirement lies between the bounds, and only more life data can settle it",
    "signature": "the signature is unfinished, and tighter bounds on it may settle it",
    "sampling": "the requirement is within the sampling error of a bound",
    "computation": "the computation is unfinished, and tighter bounds may settle it",
    "steps": "it is met only if every type was seen at every step; if so, give those steps rows",
    "instant": "it is met at the default time, which may fall just after a test; 'availability' "
    "decides on the mean",
}


@dataclass(frozen=True)
class Interval:
    """A lower and an upper bound. It unpacks as `lower, upper`, and prints rounded outward.

    Attributes
    ----------
    lower, upper
        Floats, or fractions if those were asked for.
    is_estimate
        Whether the two bounds are themselves estimated by sampling.
    standard_error
        If so, and if it is known, the larger of their standard errors.
    """

    lower: float | Fraction
    upper: float | Fraction
    is_estimate: bool = False
    standard_error: float | None = None

    def __iter__(self) -> Iterator[float | Fraction]:
        return iter((self.lower, self.upper))

    def __str__(self) -> str:
        lower, upper = _end_text(self.lower, "lower"), _end_text(self.upper, "upper")
        return f"[{lower}, {upper}]" + (" (estimate)" if self.is_estimate else "")


def _end_text(end: float | Fraction, side: Side) -> str:
    return exact_text(end) if isinstance(end, Fraction) else probability_text(end, side=side)


@dataclass(frozen=True)
class Decision:
    """Whether a system survives `time` with at least the `required` probability.

    Attributes
    ----------
    answer
        "yes" if the lower probability reaches the requirement, "no" if the upper one falls short
        of it, and otherwise "undecided".
    reason
        Why it is undecided. "data": only more life data can settle it. "signature": tighter
        bounds on the signature may. "computation": tighter bounds on the probability may.
        "sampling": a more precise estimate may. "steps": in discrete time, it is met only if
        each type was seen at the steps for which it has no row. "instant": a model with tests
        meets it at the default time, which settles nothing. Otherwise None.
    bounds
        The lower and upper probability of surviving `time`. If they are estimates, the answer
        rests on limits that hold with a confidence of 99.9%.
    max_failure
        The largest probability of failure that is allowed, if the requirement was stated so.
    max_frequency
        The largest frequency that is allowed, if that was the limit. `bounds` are then on the
        frequency, and `required` is NaN.
    measure
        What is judged: "survival" or, with repairs, "availability" or "mean availability".
    """

    answer: Answer
    reason: Reason | None
    time: float
    required: float
    bounds: Interval
    max_failure: float | None = None
    max_frequency: float | None = None
    measure: str = field(default="survival", repr=False)

    @property
    def is_final(self) -> bool:
        """Whether there is nothing to gain from more computation."""
        return self.reason in (None, "data", "steps", "instant")

    def __bool__(self) -> bool:
        return self.answer == "yes"

    def __str__(self) -> str:
        is_met, is_band = self.answer == "yes", self.bounds.lower != self.bounds.upper
        up, down = _names(self.measure)
        if self.reason:
            why = REASONS[self.reason]
        elif self.max_frequency is not None:
            side, stands = ("upper ", "at most") if is_met else ("lower ", "above")
            why = f"the {side if is_band else ''}frequency is {stands} {self.max_frequency}"
        elif self.max_failure is None:
            side, stands = ("lower ", "at least") if is_met else ("upper ", "below")
            why = f"the {side if is_band else ''}{up} is {stands} {self.required}"
        else:
            side, stands = ("upper ", "at most") if is_met else ("lower ", "above")
            why = f"the {side if is_band else ''}{down} is {stands} "
            why += str(self.max_failure)
        return f"{self.answer}{' (estimate)' if self.bounds.is_estimate else ''}: {why}"


def _names(measure: str) -> tuple[str, str]:
    """Of the chance that is judged, and of its complement."""
    if measure == "survival":
        return "probability", "probability of failure"
    return measure, measure.replace("availability", "unavailability")


@dataclass(frozen=True)
class Requirement:
    """The largest probability of failure that is allowed, as an exact fraction.

    `of_failure` says whether the user stated that, or else the probability of survival.
    """

    failure: Fraction
    of_failure: bool = False

    @classmethod
    def given(cls, require: Required, max_failure: float | None) -> Requirement | None:
        """From a user's two arguments, if either is given. A `Requirement` passes as `require`."""
        if require is not None and max_failure is not None:
            raise InputError(
                "a required probability of survival and a largest one of failure are both given",
                f"Give either {option('require')} or {option('max_failure')}.",
            )
        if isinstance(require, Requirement):
            return require
        if max_failure is not None:
            found = cls(_exact(max_failure, "the largest probability of failure"), True)
        elif require is not None:
            found = cls(1 - _exact(require, "the required probability"))
        else:
            return None
        if 0 < found.failure < _SMALLEST:
            raise InputError(
                "the probability of failure that is allowed is too small to compute with",
                f"Allow {_SMALLEST:g} or more.",
            )
        if found.failure > 0.5:
            meant = ("survival", "require") if found.of_failure else ("failure", "max_failure")
            notify(
                f"{option(found.keyword, Placeholder(time_text(found.stated)))} is met by a "
                f"system that fails more often than not; for a probability of {meant[0]}, use "
                f"{option(meant[1])}"
            )
        # A float cannot show so many nines.
        return cls(found.failure, True) if 0 < found.failure < 1e-15 else found

    @classmethod
    def of(cls, require: Required, max_failure: float | None) -> Requirement:
        """The same, where one of the two is needed."""
        if (found := cls.given(require, max_failure)) is None:
            raise InputError(
                "one required probability is needed", "Give it as require= or max_failure=."
            )
        return found

    @property
    def survival(self) -> Fraction:
        return 1 - self.failure

    @property
    def stated(self) -> float:
        """The number that the user gave."""
        return float(self.failure if self.of_failure else self.survival)

    @property
    def keyword(self) -> str:
        return "max_failure" if self.of_failure else "require"

    @property
    def entries(self) -> dict[str, float]:
        """The requirement in JSON."""
        return {"required": float(self.survival), "max_failure": float(self.failure)}

    def question(self, when: str, verb: str = "survive") -> str:
        """As in "survive to 500 with a probability of at least 0.9", for `when` "to 500"."""
        chance = (
            "a failure probability of at most" if self.of_failure else "a probability of at least"
        )
        return " ".join(filter(None, [verb, when, "with", chance, time_text(self.stated)]))

    def claim(self, measure: str, when: str = "") -> str:
        """As in "the availability at 500 at least 0.9", to follow "Is"."""
        side = "at most" if self.of_failure else "at least"
        words = ["the", _names(measure)[self.of_failure], when, side, time_text(self.stated)]
        return " ".join(filter(None, words))

    def margin(self, works: Any, fails: Any) -> Any:
        """By how much the requirement is exceeded, with 0 for a tie. The smaller chance counts."""
        excess = works - self.survival if self.failure > 0.5 else self.failure - fails
        if isinstance(excess, float) and abs(excess) <= _ROUNDING * min(
            self.survival, self.failure
        ):
            return 0.0
        return excess

    def is_met(self, works: Any, fails: Any) -> bool:
        """Whether these chances of working and of failing meet it."""
        return bool(self.margin(works, fails) >= 0)

    def answer(self, worst: Sequence[Any], best: Sequence[Any]) -> Answer:
        """From the chances of working and of failing, at their worst and at their best."""
        return "yes" if self.is_met(*worst) else "undecided" if self.is_met(*best) else "no"

    def decision(self, answer: Answer, reason: Reason, time: float, bounds: Interval) -> Decision:
        """The `reason` counts only where the answer is undecided."""
        why = reason if answer == "undecided" else None
        allowed = self.stated if self.of_failure else None
        return Decision(answer, why, time, float(self.survival), bounds, allowed)

    def decisions(
        self,
        times: Floats | Sequence[float],
        worst: Sequence[Any],
        best: Sequence[Any],
        reason: Reason = "computation",
    ) -> list[Decision]:
        """One for each time. `worst` and `best` are each a row of survival and one of failure."""
        found = []
        for time, *chances in np.array([times, *worst[:2], *best[:2]]).T.tolist():
            bounds = Interval(below_one(*chances[:2]), chances[2], reason == "sampling")
            found.append(self.decision(self.answer(chances[:2], chances[2:]), reason, time, bounds))
        return found


class FrequencyLimit(Requirement):
    """The largest frequency of the top event that is allowed, which stands in `failure`."""

    @classmethod
    def or_else(cls, limit: float | None, other: Requirement | None) -> Requirement | None:
        """From a user's argument, if it is given."""
        if limit is None:
            return other
        if other:
            cause = "limits on the frequency and on a probability are both given"
            raise InputError(cause, "Keep one of them.")
        if isinstance(limit, bool) or not (
            isinstance(limit, Real) and 0 <= float(limit) < math.inf
        ):
            raise InputError(f"the largest frequency is {limit!r:.40}", "Give a number, 0 or more.")
        return cls(Fraction(float(limit)), True)

    @property
    def keyword(self) -> str:
        return "max_frequency"

    @property
    def entries(self) -> dict[str, float]:
        return {"max_frequency": self.stated}

    def question(self, when: str, verb: str = "survive") -> str:
        return f"fail with a frequency of at most {time_text(self.stated)}"

    def decisions(self, *_: Any, **__: Any) -> list[Decision]:
        raise InputError(
            "a limit on the frequency needs initiating events that have one",
            f"Choose sequences with {option('sequence')}, and give {option('frequency')}; or use "
            f"{option('max_failure')}.",
        )

    def between(self, times: Floats, least: Floats, most: Floats) -> list[Decision]:
        """One for each time, from bounds on the frequency."""
        found, limit = [], self.stated * (1 + _ROUNDING)
        for time, lower, upper in np.array([times, least, most]).T.tolist():
            answer: Answer = "yes" if upper <= limit else "no" if lower > limit else "undecided"
            why: Reason | None = "computation" if answer == "undecided" else None
            bounds = Interval(lower, upper)
            found.append(Decision(answer, why, time, math.nan, bounds, None, self.stated))
        return found


Required: TypeAlias = float | Requirement | None


def overall(decisions: Sequence[Decision], time: float | None = None) -> Decision:
    """The decision for one of the times, or for all together: the worst, at its latest time."""
    chosen = [one for one in decisions if time is None or one.time == time]
    if not chosen:
        raise InputError(f"there is no result for the time {time!r:.40}", "Ask for it with at=.")
    return max(chosen, key=lambda one: (("yes", "undecided", "no").index(one.answer), one.time))


def _exact(value: Any, what: str) -> Fraction:
    """A number from 0 to 1. A float stands for the decimal that it prints as."""
    try:
        number = math.nan if np.ndim(value) or isinstance(value, bool | np.bool_) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if math.isnan(number):
        raise InputError(f"{what} is {value!r:.40}", "Give one number.")
    if 0 <= number <= 1:
        exact = Fraction(value if isinstance(value, Fraction | Decimal) else repr(number))
        if 0 <= exact <= 1:
            return exact
    raise InputError(f"{what} is {number:g}", "Give a number from 0 to 1.")
