"""Bayesian survival probabilities, from Beta priors or sets of them. This is not NPI.

Each time is treated on its own: the prior for that time is updated by the units that outlast it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from survsig.compiler.analysis.decision import Reason, Requirement
from survsig.compiler.support.arguments import as_mapping, kind_of
from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.errors import InputError, listing, notify, suggestion
from survsig.compiler.support.limits import budget
from survsig.compiler.support.names import near_misses, spelling_key
from survsig.compiler.support.number_text import time_text
from survsig.npi.components.beta_binomial import STAGE, Chain, Numbers
from survsig.npi.components.evidence import Evidence
from survsig.npi.components.life_data import (
    UNNAMED,
    Data,
    LifeData,
    Sample,
    Trials,
    require_covered,
)
from survsig.npi.components.marginals import BetaProduct, union_of
from survsig.npi.components.priors import ByTime, Prior, Priors
from survsig.npi.curves.bound import Bound
from survsig.npi.curves.confidence import outlasting
from survsig.npi.curves.curve import SurvivalCurve, as_times
from survsig.npi.curves.interpolated import Interpolated
from survsig.npi.curves.mixing import Table
from survsig.npi.curves.probes import Probes, some_times
from survsig.npi.curves.system_survival import curve_of
from survsig.npi.curves.typed_system import Basis

from .posterior_result import Posterior
from .prior_sets import Shapes, Update, beta_binomials, extreme
from .what_if import mixed, partial_evidence

_UNTESTED = Trials(passed=0, failed=0)
_SEARCH_WORK = 5e9  # cells of the table to visit in a search, for one bound at all times
_MOST_CASES = 200_000
_CASES_WITH_NO_TABLE = 200
_BATCH = 2048


@dataclass(frozen=True)
class Updating:
    """Updates the priors by the data, and mixes the results over the system."""

    frame: SurvivalCurve  # for its evaluators and known laws
    data: LifeData
    priors: Priors

    def times(self) -> Floats:
        return _times_of(self.data, self.priors)

    def outer(self, time: float, side: int) -> Bound:
        """For one time, a single law by type that is at least as extreme as any in its set."""
        bound = (self.frame._lower, self.frame._upper)[side]
        laws = list(bound.marginals)
        for kind in self.priors:
            update = self.update(kind, np.array([time]), side)
            ends = update.strengths(bool(side))[:: -1 if side else 1]
            laws[self.frame.types.index(kind)] = _Beta(
                update.size, *update.shapes(np.arange(1), *ends)
            )
        return Bound(bound.evaluator, laws, bound.steps)

    def why_undecided(self, time: float, requirement: Requirement) -> Reason:
        """Whether finishing the work on the structure could settle it, or only more data."""
        if self.frame._is_finished:
            return "data"
        highest, lowest = (self.side(np.array([time]), side, True)[:2, 0] for side in (0, 1))
        if requirement.is_met(*lowest) and not requirement.is_met(*highest):
            return "data"
        return "signature" if isinstance(self.frame._lower.evaluator, Table) else "computation"

    def side(self, times: Floats, side: int, inner: bool = False) -> Floats:
        """Rows of survival, failure and the standard error. See `SurvivalCurve.inner`."""
        if self.frame.is_estimate:
            return np.reshape([self.outer(time, side).at(time) for time in times], (-1, 3)).T
        bound = (self.frame._inner if inner else (self.frame._lower, self.frame._upper))[side]
        updates = {self.frame.types.index(k): self.update(k, times, side) for k in self.priors}
        table = bound.evaluator if isinstance(bound.evaluator, Table) else None
        cases = _CASES_WITH_NO_TABLE
        if table:
            cases = min(_MOST_CASES, int(_SEARCH_WORK / (table.works.size + 5000)))
        scales = isinstance(bound.evaluator, Table | Interpolated)
        found, is_sharp = extreme(
            _Mix(bound, times), updates, times.size, bool(side), cases, scales
        )
        if not is_sharp:
            notify(
                "the search over the prior strengths was cut short, so a bound is valid but may be "
                "wider than it need be"
            )
        return np.vstack([found, np.zeros(times.size)])

    def update(self, kind: str, times: Floats, side: int) -> Update:
        own, sample = self.priors[kind], self.data.get(kind, _UNTESTED)
        if isinstance(sample, Sample) and (unsettled := _unsettled(sample, times)).any():
            raise InputError(
                f"a prior cannot be combined with censoring before the time in question: of "
                f"{int(unsettled[unsettled > 0][0])} of the units of {kind!r}, it is not known "
                f"whether they outlast {time_text(times[unsettled > 0][0])}",
                "Ask about a time up to the first censoring and inside no interval, or leave out "
                "the prior: NPI takes such data.",
            )
        priors = [own] if isinstance(own, Prior) else [_prior_at(kind, own, t) for t in times]
        table = np.reshape([(prior.mean[side], *prior.strength) for prior in priors], (-1, 3))
        survived = outlasting(sample, times)
        size = self.frame._lower.marginals[self.frame.types.index(kind)].size
        return Update(
            size, survived, sample.units - survived, *np.broadcast_to(table, (times.size, 3)).T
        )


def posterior_probes(
    types: Sequence[str], evidence: Evidence, priors: Priors, times: Floats | None
) -> Probes:
    """From the results of `prior_evidence`, at these times or else at some of the data's."""
    at = some_times(times, np.append(0, _times_of(evidence.data, priors)))
    chances = [
        _rough_failure(priors[kind], evidence.data.get(kind, _UNTESTED), at)
        if kind in priors
        else [evidence.laws[kind].failure(at)] * 2
        for kind in types
    ]
    lower, upper = np.reshape(chances, (len(types), 2, at.size)).transpose(1, 2, 0)
    return Probes.between(lower, upper)


def _rough_failure(own: ByTime, sample: Sample | Trials, times: Floats) -> Floats:
    """About the least and the most posterior chance that a unit fails."""
    priors = [own] if isinstance(own, Prior) else own.values()
    means, strengths = np.array([(prior.mean, prior.strength) for prior in priors]).T.swapaxes(0, 1)
    failed = sample.units - outlasting(sample, times)
    corners = [
        (strength * (1 - mean) + failed) / (strength + sample.units)
        for mean in (means.min(), means.max())
        for strength in (strengths.min(), strengths.max())
    ]
    return np.array([np.min(corners, axis=0), np.max(corners, axis=0)])


def _times_of(data: LifeData, priors: Priors) -> Floats:
    if stated := [list(own) for own in priors.values() if not isinstance(own, Prior)]:
        return union_of(map(np.array, stated))
    samples = [sample for sample in data.values() if isinstance(sample, Sample)]
    times = union_of([np.zeros(1), *(sample.times for sample in samples)])
    known = np.all([_unsettled(sample, times) == 0 for sample in samples], axis=0)
    return np.asarray(times[known]) if samples else times


def _unsettled(sample: Sample, times: Floats) -> Floats:
    """The units of which it is not known whether they outlast each time."""
    ends = np.searchsorted(sample.times, sample.intervals[:, 1])
    failures = sample.failures + np.bincount(ends, sample.interval_failures, sample.times.size)
    failed = np.append(0, np.cumsum(failures))[np.searchsorted(sample.times, times, side="right")]
    return np.asarray(sample.units - failed - outlasting(sample, times))


def _prior_at(kind: str, priors: Mapping[float, Prior], time: float) -> Prior:
    if time not in priors:
        raise InputError(
            f"there is no prior for {kind!r} at the time {time_text(time)}",
            f"Add one, or ask about a time with one: {listing(map(time_text, sorted(priors)))}.",
        )
    return priors[time]


class _Beta(BetaProduct):
    """One Beta law at all times, whose parameters need not be whole."""

    def __init__(self, size: int, a: Floats, b: Floats) -> None:
        none = np.empty(0, dtype=np.int64)
        super().__init__(np.empty(0), Chain(size, none, none, False))
        self._shapes = a, b

    def counts(self, times: Floats, after: bool) -> Numbers:
        return np.repeat(beta_binomials(self.size, *self._shapes), times.size, axis=1)

    def factors(self, state: Any) -> Any:
        return self._shapes


@dataclass(frozen=True)
class _Mix:
    """A `prior_sets.Mix`. The types with no shapes have known laws."""

    bound: Bound
    times: Floats

    def __call__(self, rows: Ints, shapes: Shapes, factors: Mapping[int, Floats]) -> Floats:
        found, evaluator = np.empty((2, rows.size)), self.bound.evaluator
        if factors and isinstance(evaluator, Interpolated):
            evaluator = replace(evaluator, if_rare=None)  # which takes only Beta laws
        takes_counts = bool(factors) or isinstance(evaluator, Table)
        batch = _BATCH if takes_counts else 1
        for start in range(0, rows.size, batch):
            budget().tick(STAGE, start, rows.size)
            part = slice(start, start + batch)
            at, laws = self.times[rows[part]], list(self.bound.marginals)
            own = {axis: (laws[axis].size, a[part], b[part]) for axis, (a, b) in shapes.items()}
            if not takes_counts:
                laws = [_Beta(*own[axis]) if axis in own else law for axis, law in enumerate(laws)]
                found[:, part] = evaluator(laws, at, False)[:2]
                continue
            columns = [
                beta_binomials(*own[axis]) if axis in own else law.counts(at, False)
                for axis, law in enumerate(laws)
            ]
            mass = np.ones(at.size)  # which the table divides out
            for axis, factor in factors.items():
                columns[axis] = columns[axis] * factor[:, part]
                mass *= columns[axis].sum(axis=0)
            found[:, part] = np.array(mixed(evaluator, columns, at.size)[:2]) * mass
        return found


def prior_evidence(
    types: Sequence[str], data: Data, laws: Mapping[str, Any] | None, prior: Prior | Priors
) -> tuple[Evidence, dict[str, ByTime]]:
    """Each type's data and prior, or else its law. With no need of a signature, it comes first."""
    given = _checked(prior)
    keys = {spelling_key(name): name for name in given}
    names = {kind: kind if kind in given else keys.get(spelling_key(kind)) for kind in types}
    unused = [name for name in given if name != UNNAMED and name not in names.values()]
    hint = "".join(suggestion(name, types) for name in unused[:1])
    if unused and (UNNAMED in given or any(near_misses(unused, types))):
        raise InputError(
            f"there is a prior for {listing(map(repr, unused))}, which is not a type of the system",
            f"{hint}Correct or remove it.",
        )
    own = {kind: given[name] for kind, name in names.items() if name is not None}
    tests, known = partial_evidence(types, data, laws)
    known = {kind: law for kind, law in known.items() if kind not in own}
    priors = {kind: own.get(kind, given.get(UNNAMED)) for kind in types if kind not in known}
    if missing := [kind for kind, found in priors.items() if found is None]:
        raise InputError(
            f"there is no prior for {listing(map(repr, missing))}",
            f"{hint}Give one for every type. The uniform prior has mean 0.5 and strength 2.",
        )
    require_covered(tests, prior=True)
    if unused:
        notify(f"the prior for {listing(map(repr, unused))} is not used: there is no such type")
    if alone := [kind for kind in priors if kind not in tests]:
        notify(f"there is no life data for {listing(alone)}, so the prior stands alone")
    if known:
        notify(
            f"there is no life data for {listing(known)}, so the failure law is taken as certain"
        )
    return Evidence(tests, known), {k: found for k, found in priors.items() if found is not None}


def _checked(prior: object) -> dict[str, ByTime]:
    def wrong(what: object) -> InputError:
        return InputError(
            f"a prior is {kind_of(what)}",
            'Give "uniform", a table, an npi.Prior, or a mapping from type to a Prior or to a '
            "mapping from time to Prior.",
        )

    if isinstance(prior, Prior):
        return {UNNAMED: prior}
    if not isinstance(prior := as_mapping(prior), Mapping):
        raise wrong(prior)
    found: dict[str, ByTime] = {}
    for kind, own in prior.items():
        if isinstance(own, Prior):
            found[str(kind)] = own
        elif isinstance(own, Mapping) and own and all(isinstance(p, Prior) for p in own.values()):
            found[str(kind)] = dict(zip(as_times(list(own)).tolist(), own.values(), strict=True))
        else:
            raise wrong(own)
    return found


def posterior(system: Basis, evidence: Evidence, priors: Priors, seed: int = 0) -> Posterior:
    """From the results of `prior_evidence`."""
    frame = curve_of(system, LifeData(dict.fromkeys(priors, _UNTESTED)), evidence.laws, seed=seed)
    known = tuple(evidence.laws)
    return Posterior(
        frame.types,
        evidence.data,
        frame.method,
        frame.is_estimate,
        known,
        priors,
        _updating=Updating(frame, evidence.data, priors),
    )
