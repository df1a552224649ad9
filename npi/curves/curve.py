"""The lower and upper survival function of a system, and what follows from them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.analysis.decision import Answer, Reason, Required, Requirement
from survsig.compiler.analysis.results.verdict import Verdict
from survsig.compiler.signature.tables import AnySignature, SignatureBounds, SignatureEstimate
from survsig.compiler.support.arrays import Floats, evenly_picked
from survsig.compiler.support.combinations import require_compatible
from survsig.compiler.support.description import Column, Description, To
from survsig.compiler.support.errors import InputError, listing, notify
from survsig.compiler.support.number_text import below_one, number_text, time_text
from survsig.npi.components.ageing import beyond
from survsig.npi.components.beta_binomial import Numbers
from survsig.npi.components.checks import as_number, as_numbers, as_probability, decimal_value
from survsig.npi.components.life_data import LifeData, Sample
from survsig.npi.components.marginals import union_of

from .band import BandValues, Inferred, life_entries, life_text, time_column, titled
from .bound import Bound
from .confidence import (
    CONFIDENCE_REMARK,
    as_level,
    confidence_bound,
    confidence_columns,
    with_confidence,
)
from .results import Decision, Interval, Steps

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False, repr=False)
class SurvivalCurve(Inferred):
    """The NPI lower and upper probability that a system survives each time.

    `survival` makes it. Values are computed when they are asked for. A method that takes `times`
    gives a number for a number, and an array for an array.

    Attributes
    ----------
    types
        The system's types.
    data
        The life data that is used. The other types are the `known_laws`.
    method
        "signature", "signature bounds" or "signature estimate" for a table; "quadrature" (exact),
        "quasi-Monte Carlo" or "reliability bounds" (guaranteed) without one.
    is_estimate
        Whether the bounds are estimated by sampling, and so have a `standard_error`.
    discrete
        Whether time moves in steps.
    age, unknown_state
        As given to `survival`. With an age, the curve starts there.
    cut_short
        Why a limit stopped the work early; empty if none did.
    """

    types: tuple[str, ...]
    data: LifeData
    method: str
    is_estimate: bool
    discrete: bool
    age: float | None = field(default=None, kw_only=True)
    unknown_state: bool = field(default=False, kw_only=True)
    cut_short: str = field(default="", kw_only=True)
    _system: Any = field(default=None, kw_only=True)
    _lower: Bound = field(kw_only=True)
    _upper: Bound = field(kw_only=True)
    _own_steps: Bound | None = field(default=None, kw_only=True)

    @property
    def known_laws(self) -> tuple[str, ...]:
        """The types for which a failure law, taken as certain, is used in place of data."""
        return tuple(kind for kind in self.types if kind not in self.data)

    def lower(self, times: ArrayLike) -> Any:
        """The lower probability of surviving each time."""
        return plain(self._lower.at(as_times(times)).works)

    def upper(self, times: ArrayLike) -> Any:
        """The upper probability of surviving each time."""
        return plain(self._upper.at(as_times(times)).works)

    def failure_lower(self, times: ArrayLike) -> Any:
        """One minus `upper`, computed in its own right so that small values stay accurate."""
        return plain(self._upper.at(as_times(times)).fails)

    def failure_upper(self, times: ArrayLike) -> Any:
        """One minus `lower`, computed in its own right so that small values stay accurate."""
        return plain(self._lower.at(as_times(times)).fails)

    def confidence_lower(self, times: ArrayLike, confidence: float = 0.95) -> Any:
        """A lower confidence bound on the true reliability at each time. This is not NPI.

        Parameters
        ----------
        times
            The confidence is for one time at once, chosen before the tests.
        confidence
            The level, from 0.5 to below 1.
        """
        return plain(self._confident(times, confidence)[0])

    def confidence_failure_upper(self, times: ArrayLike, confidence: float = 0.95) -> Any:
        """One minus `confidence_lower`, computed in its own right."""
        return plain(self._confident(times, confidence)[1])

    def _confident(self, times: ArrayLike, confidence: float) -> tuple[Floats, Floats]:
        require_compatible(confidence=confidence, unknown_state=self.unknown_state)
        level, at = as_level(confidence), self._lower.checked(as_times(times))
        data = self.data if self.age is None else beyond(self.data, self.age)
        return confidence_bound(self._system, data, self._lower.marginals, at, level, self.discrete)

    @property
    def _has_table(self) -> bool:
        return isinstance(self._system, AnySignature)

    @property
    def _is_finished(self) -> bool:
        """Whether more work on the structure would change nothing."""
        if isinstance(self._system, SignatureBounds):
            return self._system.worst == self._system.best
        return self._lower.evaluator is self._upper.evaluator

    def standard_error(self, times: ArrayLike) -> Any:
        """The larger of the two bounds' standard errors; 0 unless they are estimates."""
        at = as_times(times)
        if not self.is_estimate:
            return plain(np.zeros(at.shape))
        return plain(np.maximum(self._lower.at(at).error, self._upper.at(at).error))

    def inner(self, times: ArrayLike) -> tuple[Any, Any]:
        """The highest that `lower`, and the lowest that `upper`, can be with a finished signature.

        Where the first is below the second, only more life data can remove the band between them.
        With a finished signature they are `lower` and `upper`.
        """
        first, second = (plain(bound.at(as_times(times)).works) for bound in self._inner)
        return first, second

    def excess_width(self, times: ArrayLike) -> Any:
        """By how much, at most, a finished computation would narrow the band at each time."""
        return plain(self._excess_width(as_times(times), after=False))

    def _excess_width(self, times: Floats, after: bool) -> Numbers:
        bounds = self._lower, *self._inner, self._upper
        lower, highest, lowest, upper = (bound.at(times, after).works for bound in bounds)
        return np.asarray(np.maximum(highest - lower + upper - lowest, 0))

    @cached_property
    def _inner(self) -> tuple[Bound, Bound]:
        lower, upper = self._lower, self._upper
        if lower.evaluator is upper.evaluator:
            return lower, upper
        return (
            Bound(upper.evaluator, lower.marginals, lower.steps),
            Bound(lower.evaluator, upper.marginals, upper.steps),
        )

    @property
    def times(self) -> Floats:
        """0, or the age, and every later time at which a bound may jump, in increasing order."""
        return self._lower.steps

    @property
    def failure_times(self) -> Floats:
        """The distinct times at which tested units failed."""
        return union_of(s.times[s.failures > 0] for s in self._samples())

    @property
    def censoring_times(self) -> Floats:
        """The distinct times at which tested units were last seen working."""
        rows = [s.times[s.censored > 0] for s in self._samples()]
        return union_of(rows + [s.times[-1:] for s in self._samples() if s.survivors])

    def _samples(self) -> list[Sample]:
        return [sample for sample in self.data.values() if isinstance(sample, Sample)]

    @property
    def is_step_function(self) -> bool:
        """Whether the bounds are constant between `times`: true unless a known law is changing."""
        return not self._lower.changing_laws

    def steps(self) -> Steps:
        """The whole curve: `times`, and both bounds just after each of them."""
        return Steps(self.times, self._lower.in_gaps.works, self._upper.in_gaps.works)

    def expected_life(self, horizon: float = math.inf) -> Interval:
        """Bounds on the mean of the lifetime or the horizon, whichever is smaller.

        Life data cannot rule out a very long life, so with no horizon the upper bound is infinite,
        unless a type with a known law ends the system's life. The life counts from new, so it
        includes any `age`.

        Parameters
        ----------
        horizon
            A time above 0.
        """
        end = as_number(horizon, "the horizon")
        start = self.age or 0.0
        if not end > start:
            raise InputError(f"the horizon is {end:g}", f"Give a time above {start:g}.")
        lower, lower_error = self._lower.area(end)
        if end == math.inf and self.is_step_function and self._upper.at(start).works > 0:
            upper, upper_error = math.inf, 0.0  # even where the last value underflows to 0
        else:
            upper, upper_error = self._upper.area(end)
        if start:
            lived = start if isinstance(lower, float) else decimal_value(start)
            lower, upper = lower + lived, upper + lived
        return self._interval(lower, upper, max(lower_error, upper_error))

    def quantile(self, probability: float) -> Interval:
        """Bounds on the time by which the system has failed with this probability.

        The B10 life is `quantile(0.1)`. A bound that the curve never reaches is infinite.

        Parameters
        ----------
        probability
            Of having failed; above 0 and below 1.
        """
        level = 1 - as_probability(probability, "the probability")
        if level in (0, 1):
            raise InputError(f"the probability is {1 - level}", "Give a number between 0 and 1.")
        return Interval(self._lower.falls_to(level), self._upper.falls_to(level), self.is_estimate)

    def decide(
        self,
        time: float,
        require: Required = None,
        *,
        max_failure: float | None = None,
        confidence: float | None = None,
        required: float | None = None,
    ) -> Decision:
        """Whether the system survives `time` with at least the probability `require`.

        For an estimate, the answer rests on limits that hold with a confidence of 99.9%, however
        rare failure is. It never rests on the standard error.

        Parameters
        ----------
        time
            One time, 0 or more.
        require
            A probability of surviving it.
        max_failure
            In its place, the largest probability of failure that is allowed, such as 1e-20.
        confidence
            A level, such as 0.95. For a "yes", `confidence_lower` must meet the requirement too.
        required
            The former name of `require`.
        """
        at = float(as_times(as_number(time, "the time")))
        if require is not None and required is not None:
            raise InputError("one required probability is needed", "Give it as require=.")
        requirement = Requirement.of(required if require is None else require, max_failure)

        @cache
        def reaches(bound: Bound) -> bool | None:
            return bound.reaches(at, requirement)

        answer: Answer = "undecided"
        reason: Reason = "data"
        if reaches(self._lower):
            if self._own_steps is None or reaches(self._own_steps):
                answer = "yes"
            reason = "steps"
        elif reaches(self._upper) is False:
            answer = "no"
        elif [reaches(bound) for bound in self._inner] == [False, True]:
            reason = "data"
        elif self.is_estimate:
            reason = "sampling"
        else:
            reason = "signature" if self._has_table else "computation"
        if answer == "yes" and not self.discrete:
            note_failures_at(at, self.data)
        lower = self.lower(at)
        if isinstance(lower, float):
            lower = below_one(lower, self.failure_upper(at))
        bounds = self._interval(lower, self.upper(at), self.standard_error(at))
        decision = requirement.decision(answer, reason, at, bounds)
        if confidence is None:
            return decision
        if isinstance(self._system, SignatureEstimate):
            reason = "sampling"
        elif self._is_finished:
            reason = "data"
        else:
            reason = "signature" if self._has_table else "computation"
        bound = self._confident(at, confidence)
        return with_confidence(decision, requirement, confidence, bound, reason)

    def _interval(self, lower: Any, upper: Any, error: float) -> Interval:
        return Interval(lower, upper, self.is_estimate, error if self.is_estimate else None)

    def __repr__(self) -> str:
        estimate = ", an estimate" if self.is_estimate else ""
        return f"<SurvivalCurve for {listing(self.types)}, by {self.method}{estimate}>"

    def describe(
        self,
        times: ArrayLike | None = None,
        require: Required = None,
        *,
        max_failure: float | None = None,
        confidence: float | None = None,
        horizon: float | None = None,
        quantiles: Iterable[float] = (),
    ) -> Description:
        """What the command `survival` gives: a row per time, and what follows from the curve.

        Parameters
        ----------
        times
            By default the whole curve: the values just after each of its own `times`.
        require, max_failure, confidence
            See `decide`.
        horizon, quantiles
            For the `expected_life`, and the probabilities for each `quantile`.
        """
        require_compatible(
            data=True, at=times, require=require, max_failure=max_failure, confidence=confidence
        )
        after, at = times is None, self.times if times is None else as_times(times).ravel()
        columns = [time_column(at, after), *band_values(self, at, after).columns(self.is_estimate)]
        facts: dict[str, Any] = {"just_after": after, "discrete": self.discrete}
        constants: dict[str, Any] = {}
        remarks = []
        if self.age is not None:
            constants |= {"age": self.age, "unknown_state": self.unknown_state}
            known = (
                "the system works"
                if self.unknown_state
                else "every component works that is not failed"
            )
            remarks += [f"Given that {known} at the age {self.age:.15g}. Times count from new."]

        def add_life(key: str, name: str, life: Interval) -> dict[str, float]:
            ends = life_entries(life)
            columns.extend(Column(f"{key}_{end}", [ends[end]] * at.size, to=To.CSV) for end in ends)
            remarks.append(f"{name}: {life_text(life)}")
            return ends

        for share in quantiles:
            life, name = self.quantile(share), f"B{100 * share:.12g}"
            ends = add_life(name, f"{name} life", life)
            facts.setdefault("quantiles", []).append({"probability": share, **ends})
        if horizon is not None:
            life, name = self.expected_life(horizon), f"Expected life up to {time_text(horizon)}"
            facts["expected_life"] = {"horizon": horizon, **add_life("expected_life", name, life)}
        if confidence is not None:
            constants["confidence"] = confidence
            columns += confidence_columns(confidence, *self._confident(at, confidence))
            remarks += [CONFIDENCE_REMARK]
        if self.is_from_bounds and not self._is_finished:
            excess = number_text(self._excess_width(at, after).max(initial=0), "upper", 2)
            remarks += [f"Not exact, but guaranteed: the band is too wide by at most {excess}."]
        asked = Requirement.given(require, max_failure)
        verdict = Verdict(
            asked, [self.decide(t, asked, confidence=confidence) for t in at if asked]
        )
        title = titled("NPI lower and upper probability of survival", self.is_estimate)
        steps = ", in discrete time" if self.discrete else ""
        return self._description(
            f"{title}{steps} (method: {self.method})",
            columns + verdict.columns(),
            self.known_laws,
            remarks=remarks + verdict.remarks(),
            facts=facts | verdict.facts(),
            constants=constants,
            index="time",
        )

    def to_frame(self, times: ArrayLike | None = None) -> pandas.DataFrame:
        """A row per time, with the bounds on survival and on failure, and any standard error.

        Parameters
        ----------
        times
            See `describe`.
        """
        return (
            self.describe(times).to_frame().rename_axis("just_after" if times is None else "time")
        )

    def _repr_html_(self) -> str:
        return self.describe(self.times[evenly_picked(len(self.times), 10)])._repr_html_()


def band_values(curve: SurvivalCurve, times: ArrayLike, after: bool = False) -> BandValues:
    """All the values at the times, or just `after` them."""
    low, high = (bound.at(as_times(times), after) for bound in (curve._lower, curve._upper))
    parts = low.works, high.works, high.fails, low.fails, np.maximum(low.error, high.error)
    return BandValues(*(part.clip(0, 1).tolist() for part in parts))


def as_times(times: ArrayLike) -> Floats:
    """The times at which a result is asked for."""
    at = as_numbers(times, "a time")
    if (at < 0).any():
        raise InputError(f"a time is {at.min():g}", "Give times that are 0 or more.")
    return at


def plain(values: Numbers) -> Any:
    """An array as it is, or its one entry if it has no axes."""
    return values if values.ndim else values.item()


def note_failures_at(time: float, data: LifeData) -> None:
    """Such a failure was often only found then, at the end of a test or at an inspection."""
    samples = ((kind, one) for kind, one in data.items() if isinstance(one, Sample))
    if kinds := [kind for kind, one in samples if time and one.failures[one.times == time].any()]:
        at = time_text(time)
        notify(
            f"a failure of {listing(kinds)} at exactly {at} counts as having lasted until then; if "
            f"it was only found then, write it as <{at} or as an interval, as the answer may change"
        )
