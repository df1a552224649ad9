"""A lower confidence bound on reliability: the system at a Clopper-Pearson bound for each type.

The bounds of all types hold together with the stated confidence, and reliability is monotone.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.analysis.decision import Decision, Reason, Requirement
from survsig.compiler.models.laws import Law
from survsig.compiler.signature.tables import AnySignature, SignatureEstimate
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import InputError
from survsig.compiler.support.number_text import probability_text
from survsig.npi.components.checks import as_probability
from survsig.npi.components.late_entry import refuse_late_entry
from survsig.npi.components.life_data import Sample, Trials
from survsig.npi.components.marginals import KnownLaw, Marginal

from .mixing import tables_of
from .typed_system import SystemBounds, TypedSystem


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


def require_confidence_fits(confidence: float, age: float | None, discrete: bool) -> float:
    """The level, once it is known to be one and to suit the question."""
    level = as_probability(confidence, "the confidence")
    if not 0.5 <= level < 1:
        cause = f"the confidence is {float(level):g}"
        raise InputError(cause, "Give a level from 0.5 to below 1, such as 0.95.")
    if age is not None or discrete:
        other = "discrete time" if discrete else "an age"
        raise InputError(
            f"a confidence bound cannot be combined with {other}", "Leave out one of them."
        )
    return float(level)


def confidence_bound(
    system: AnySignature | TypedSystem | SystemBounds,
    data: Mapping[str, Sample | Trials],
    marginals: Sequence[Marginal],
    times: Floats,
    level: float,
) -> tuple[Floats, Floats]:
    """The lower bound on survival, and one minus it. `marginals` supplies the known laws."""
    if isinstance(system, SignatureEstimate):
        raise InputError(
            "a confidence bound cannot rest on an estimated signature",
            "Use the model, its signature or bounds on it.",
        )
    refuse_late_entry(data, "a confidence bound")
    risk = -math.expm1(math.log(level) / max(len(data), 1))
    laws = []
    for kind, marginal in zip(system.types, marginals, strict=True):
        law = marginal.law if isinstance(marginal, KnownLaw) else _ClopperPearson(data[kind], risk)
        laws.append(KnownLaw(kind, marginal.size, law, exact=False))
    at = times.ravel()
    if isinstance(system, AnySignature):
        works, fails = tables_of(system, False)[0](laws, at, False)[:2]
    else:
        chances = np.reshape([law.chances(at) for law in laws], (len(laws), 2, at.size))
        worst = system.worst if isinstance(system, SystemBounds) else system
        works, fails = worst.probabilities(chances[:, 0].T, chances[:, 1].T)
    return works.reshape(times.shape), fails.reshape(times.shape)


@dataclass(frozen=True)
class _ClopperPearson(Law):
    sample: Sample | Trials
    risk: float

    def survival(self, times: ArrayLike) -> Floats:
        from scipy.special import betaincinv

        passed = outlasting(self.sample, np.asarray(times, np.float64))
        return np.where(passed, betaincinv(passed, self.sample.units - passed + 1, self.risk), 0)

    def failure(self, times: ArrayLike) -> Floats:
        from scipy.special import betainccinv

        passed = outlasting(self.sample, np.asarray(times, np.float64))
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
