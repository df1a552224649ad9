"""Bayesian survival probabilities, as a result."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.analysis.decision import Decision, Interval, Reason, Required, Requirement
from survsig.compiler.analysis.results.verdict import Verdict
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.combinations import require_compatible
from survsig.compiler.support.description import Column, Description, To
from survsig.compiler.support.errors import listing, notify
from survsig.compiler.support.number_text import below_one, time_text
from survsig.npi.components.checks import as_number
from survsig.npi.components.life_data import LifeData
from survsig.npi.components.priors import Prior, Priors
from survsig.npi.curves.band import BandValues, Inferred, time_column, titled
from survsig.npi.curves.curve import as_times, plain

from .what_if import rise

if TYPE_CHECKING:
    import pandas

    from .posterior import Updating


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Inferred):
    """The Bayesian probability that a system survives each time, at its least and at its most.

    `survsig.survival` makes it from a prior. With a single prior for each type and a finished
    signature, the two are equal. Values are computed when they are asked for, as in
    `SurvivalCurve`.

    Attributes
    ----------
    types, data, method, is_estimate, known_laws
        As for `SurvivalCurve`. An estimate is not searched over the strengths, so its bounds may
        be wider than they need be.
    priors
        By type: a `Prior`, or one for each time. Such a type has none for the times in between.
    cut_short
        Why a limit stopped the work early; empty if none did.
    """

    types: tuple[str, ...]
    data: LifeData
    method: str
    is_estimate: bool
    known_laws: tuple[str, ...]
    priors: Priors
    cut_short: str = field(default="", kw_only=True)
    _updating: Updating = field(kw_only=True)
    _latest: dict[bytes, BandValues] = field(default_factory=dict, init=False)

    def lower(self, times: ArrayLike) -> Any:
        """The least posterior probability of surviving each time, over the priors."""
        return self._at(times).lower

    def upper(self, times: ArrayLike) -> Any:
        """The greatest posterior probability of surviving each time."""
        return self._at(times).upper

    def failure_lower(self, times: ArrayLike) -> Any:
        """One minus `upper`, computed in its own right so that small values stay accurate."""
        return self._at(times).failure_lower

    def failure_upper(self, times: ArrayLike) -> Any:
        """One minus `lower`, computed in its own right so that small values stay accurate."""
        return self._at(times).failure_upper

    def standard_error(self, times: ArrayLike) -> Any:
        """The larger of the two bounds' standard errors; 0 unless they are estimates."""
        return self._at(times).standard_error

    @property
    def times(self) -> Floats:
        """The times of the priors; or else 0 and those of the data, as far as a prior can go."""
        return self._updating.times()

    def conflict(self, times: ArrayLike) -> dict[str, Any]:
        """By type: whether the share of units that outlast each time is outside the prior means."""
        at, found = as_times(times), {}
        for kind in self.priors:
            least, most = (self._updating.update(kind, at.ravel(), side) for side in (0, 1))
            share = least.survived / np.maximum(least.survived + least.failed, 1)
            is_outside = ((share < least.mean) | (share > most.mean)) & (kind in self.data)
            found[kind] = plain(is_outside.reshape(at.shape))
        return found

    def decide(
        self, time: float, require: Required = None, *, max_failure: float | None = None
    ) -> Decision:
        """As `SurvivalCurve.decide`. A "yes" holds under every prior in the set.

        Parameters
        ----------
        time, require, max_failure
            See `SurvivalCurve.decide`.
        """
        at, requirement = as_number(time, "the time"), Requirement.of(require, max_failure)
        found = self._at(at)
        error = found.standard_error if self.is_estimate else None
        worst, best = (found.lower, found.failure_upper), (found.upper, found.failure_lower)
        bounds = Interval(below_one(*worst), found.upper, self.is_estimate, error)
        answer = requirement.answer(worst, best)
        reason: Reason = "data"
        if self.is_estimate:
            outer = (self._updating.outer(at, side) for side in (0, 1))
            lower, upper = (bound.reaches(at, requirement) for bound in outer)
            answer = "yes" if lower else "no" if upper is False else "undecided"
            reason = "sampling" if None in (lower, upper) else "data"
        elif answer == "undecided":
            reason = self._updating.why_undecided(at, requirement)
        return requirement.decision(answer, reason, at, bounds)

    def describe(
        self,
        times: ArrayLike | None = None,
        require: Required = None,
        *,
        max_failure: float | None = None,
    ) -> Description:
        """What the command `survival` gives: a row per time, with the bounds and any conflict.

        Parameters
        ----------
        times
            By default `times`.
        require, max_failure
            See `decide`.
        """
        require_compatible(data=True, at=times, require=require, max_failure=max_failure)
        at = self.times if times is None else as_times(times).ravel()
        values, asked = self._at(at), Requirement.given(require, max_failure)
        verdict = Verdict(asked, [self.decide(time, asked) for time in at if asked])
        columns = [time_column(at), *values.columns(self.is_estimate), *verdict.columns()]
        if not self.is_estimate:
            columns += [Column("standard_error", values.standard_error, to=To.PANDAS)]
        flags = {kind: own.tolist() for kind, own in self.conflict(at).items()}
        kinds = [tuple(kind for kind in flags if flags[kind][row]) for row in range(at.size)]
        columns += [Column(f"conflict_{kind}", own, to=To.PANDAS) for kind, own in flags.items()]
        to = To.TEXT | To.CSV if any(kinds) else To.CSV
        columns += [Column("conflict", [own or None for own in kinds], blank="-", to=to)]
        remarks = ["The bounds run over the priors; they are no credible or confidence interval."]
        if any(kinds):
            remarks += [
                "Prior-data conflict: the share that survived is outside the prior means.",
                "With a single mean, as in the uniform prior, that is nearly always so.",
            ]
        if self.is_from_bounds and not self._updating.frame._is_finished:
            remarks += ["Not exact, but guaranteed: the bounds may be wider than they need be."]
        title = titled("Bayesian posterior probability of survival, not NPI", self.is_estimate)
        return self._description(
            f"{title} (method: {self.method})",
            columns,
            self.known_laws,
            remarks=remarks + verdict.remarks(),
            facts={"conflict": flags, "just_after": False, "discrete": False, **verdict.facts()},
            constants={"inference": "Bayesian"},
            index="time",
        )

    def to_frame(self, times: ArrayLike | None = None) -> pandas.DataFrame:
        """A row per time, with the bounds and each type's conflict.

        Parameters
        ----------
        times
            By default `times`.
        """
        return self.describe(times).to_frame()

    def __repr__(self) -> str:
        return f"<Posterior for {listing(self.types)}, by {self.method}>"

    def _at(self, times: ArrayLike) -> BandValues:
        at = as_times(times)
        distinct, index = np.unique(at, return_inverse=True)
        if (found := self._latest.get(distinct.tobytes())) is None:
            lower, upper = self._updating.side(distinct, 0), self._updating.side(distinct, 1)
            found = BandValues(
                lower[0], upper[0], upper[1], lower[1], np.maximum(lower[2], upper[2])
            )
            self._latest.clear()
            self._latest[distinct.tobytes()] = found
            if not all(isinstance(own, Prior) for own in self.priors.values()):
                _announce_rise(distinct, found)
        return BandValues(*(plain(part[index.ravel()].reshape(at.shape)) for part in found))


def _announce_rise(times: Floats, values: BandValues) -> None:
    for works, fails in (
        (values.lower, values.failure_upper),
        (values.upper, values.failure_lower),
    ):
        climb = rise((works[:-1], fails[:-1]), (works[1:], fails[1:]))
        noise = 1e-6 * np.minimum(works, fails)[1:] + 6 * values.standard_error[1:]
        if (rises := np.flatnonzero(climb > noise)).size:
            notify(
                f"the probability of survival rises from the time {time_text(times[rises[0]])} to "
                f"{time_text(times[rises[0] + 1])}, as each time has a prior of its own"
            )
            return
