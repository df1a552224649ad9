"""A lower confidence bound on reliability: the system at a Clopper-Pearson bound for each type.

The bounds of all types hold together with the stated confidence, and reliability is monotone.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.analysis.decision import Decision, Reason, Requirement
from survsig.compiler.models.laws import Lifetime
from survsig.compiler.signature.confidence import RISK, confidence_bounds
from survsig.compiler.signature.tables import AnySignature, SignatureEstimate
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.description import Column, To
from survsig.compiler.support.errors import InputError
from survsig.compiler.support.number_text import probability_text
from survsig.npi.components.checks import as_probability
from survsig.npi.components.life_data import Sample, Trials, require_covered
from survsig.npi.components.marginals import KnownLaw, Marginal, step_counts

from .mixing import tables_of
from .typed_system import SystemBounds, TypedSystem

CONFIDENCE_REMARK = "The confidence bound is a lower one, for each time on its own, and is not NPI."


def outlasting(sample: Sample | Trials, times: Floats) -> Floats:
    """The units that are known to outlast each time. One that is censored at that time does."""
    if isinstance(sample, Trials):
        return np.full(times.shape, float(sample.passed))
    seen = sample.censored + np.bincount(
        np.searchsorted(sample.times, sample.intervals[:, 0]),
        sample.interval_failures,
        sample.times.size,
    )
    seen[-1:] += sample.survivors
    failing, working = (np.append(np.cumsum(n[::-1])[::-1], 0) for n in (sample.failures, seen))
    later = failing[np.searchsorted(sample.times, times, side="right")]
    return np.asarray(later + working[np.searchsorted(sample.times, times)], np.float64)


def _outlasting_steps(sample: Sample, times: Floats) -> Floats:
    """The same in discrete time, where a unit is known to work only by surviving a step."""
    alive = step_counts(sample, np.append(sample.times, np.inf))[0]
    return np.asarray(alive[np.searchsorted(sample.times, times)], np.float64)


def as_level(confidence: float) -> float:
    """A level of confidence."""
    level = as_probability(confidence, "the confidence")
    if not 0.5 <= level < 1:
        cause = f"the confidence is {float(level):g}"
        raise InputError(cause, "Give a level from 0.5 to below 1, such as 0.95.")
    return float(level)


def confidence_bound(
    system: AnySignature | TypedSystem | SystemBounds,
    data: Mapping[str, Sample | Trials],
    marginals: Sequence[Marginal],
    times: Floats,
    level: float,
    discrete: bool,
) -> tuple[Floats, Floats]:
    """The lower bound on survival, and one minus it. `marginals` supplies the known laws."""
    require_covered(data, confidence=level)
    if isinstance(system, SignatureEstimate):
        # The samples of the structure are independent of the tests.
        system, level = confidence_bounds(system), level / (1 - RISK)
        if level >= 1:
            raise InputError(
                f"the limits of an estimated signature hold with a confidence of {1 - RISK} only",
                "Give a lower level, or use the model, its signature or bounds on it.",
            )
    risk = -math.expm1(math.log(level) / max(len(data), 1))
    laws = []
    for kind, marginal in zip(system.types, marginals, strict=True):
        if isinstance(marginal, KnownLaw):
            law = marginal.law
        else:
            law = _ClopperPearson(data[kind], risk, discrete)
        laws.append(KnownLaw(kind, marginal.size, law, exact=False))
    at = times.ravel()
    if isinstance(system, AnySignature):
        works, fails = tables_of(system, False)[0](laws, at, False)[:2]
    else:
        chances = np.reshape([law.chances(at) for law in laws], (len(laws), 2, at.size))
        worst = system.worst if isinstance(system, SystemBounds) else system
        works, fails = worst.probabilities(chances[:, 0].T, chances[:, 1].T)
    return works.reshape(times.shape), fails.reshape(times.shape)


def confidence_columns(level: float, works: Floats, fails: Floats) -> list[Column]:
    heading = f"{100 * level:.10g}% confidence"
    return [
        Column("confidence_lower", works, "probability", "lower", fails, heading=heading),
        Column("confidence_failure_upper", fails, to=To.DATA),
    ]


@dataclass(frozen=True)
class _ClopperPearson(Lifetime):
    sample: Sample | Trials
    risk: float
    discrete: bool

    def _passed(self, times: ArrayLike) -> Floats:
        if self.discrete and isinstance(self.sample, Sample):
            return _outlasting_steps(self.sample, np.asarray(times, np.float64))
        return outlasting(self.sample, np.asarray(times, np.float64))

    def survival(self, times: ArrayLike) -> Floats:
        from scipy.special import betaincinv

        passed = self._passed(times)
        return np.where(passed, betaincinv(passed, self.sample.units - passed + 1, self.risk), 0)

    def failure(self, times: ArrayLike) -> Floats:
        from scipy.special import betainccinv

        passed = self._passed(times)
        return np.where(passed, betainccinv(self.sample.units - passed + 1, passed, self.risk), 1)


@dataclass(frozen=True)
class _Confident(Decision):
    why: str = ""

    def __str__(self) -> str:
        return f"{self.answer}: {self.why}"


def with_confidence(
    decision: Decision,
    requirement: Requirement,
    level: float,
    bound: Sequence[Floats],
    reason: Reason,
) -> Decision:
    """A "yes" stands only if the confidence bound meets the requirement too."""
    if not decision:
        return decision
    works, fails = map(float, bound)
    value = probability_text(works, fails, "lower")
    name = f"the {100 * level:.10g}% lower confidence bound, {value},"
    if requirement.is_met(works, fails):
        return _Confident(**vars(decision), why=f"{name} meets it, as does the lower probability")
    why = f"the lower probability meets it, but {name} does not"
    return replace(_Confident(**vars(decision), why=why), answer="undecided", reason=reason)
