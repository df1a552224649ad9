"""The result of comparing two systems."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.signature.tables import Signature, SignatureBounds
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.description import Column, Described, Description, To
from survsig.compiler.support.errors import InputError, option
from survsig.compiler.support.names import natural_order
from survsig.compiler.support.plottable import Plottable
from survsig.npi.components.checks import as_numbers
from survsig.npi.components.life_data import counts_by_type, data_remarks
from survsig.npi.components.marginals import union_of
from survsig.npi.curves.band import laws_remark, time_column, titled
from survsig.npi.curves.bound import Bound
from survsig.npi.curves.curve import SurvivalCurve, as_times, band_values, plain
from survsig.npi.curves.results import Interval, Steps

from .difference import Difference, difference
from .precedence import SeparateTypes

Dominance = Literal["a", "b", "equal", "neither"]

# The probability comes without its complement, so beyond this it cannot be told from 1.
SURELY_BELOW_ONE = 1 - 1e-12

_DOMINANCE = {
    "a": "A is at least as reliable as B, whatever the lifetimes of the components.",
    "b": "B is at least as reliable as A, whatever the lifetimes of the components.",
    "equal": "A and B are equally reliable, whatever the lifetimes of the components.",
    "neither": "neither signature dominates the other, so they do not settle which is better.",
    None: "not known, as that takes both signatures in full.",
}


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Described, Plottable):
    """Bounds on the probability that T_A <= T_B + delta. `compare` makes it.

    Attributes
    ----------
    method
        "shared type", "separate types", or "dominance" if the probability is not available.
    unavailable
        Why the probability is not available; empty if it is.
    curves
        The survival curves of A and B, if there is data.
    is_estimate
        Whether the bounds are estimated by sampling, and so have a `standard_error`.
    cut_short
        Why a limit stopped the work early; empty if none did.
    """

    method: str
    unavailable: str
    curves: tuple[SurvivalCurve, SurvivalCurve] | None
    is_estimate: bool
    cut_short: str = field(default="", kw_only=True)
    _shared: Interval | None = field(kw_only=True)
    _sharing: tuple[object, object] | None = field(kw_only=True)
    _origin: float = field(kw_only=True)

    @property
    def known_laws(self) -> tuple[str, ...]:
        """The types, of either system, for which a failure law is used in place of data."""
        return natural_order(kind for curve in self.curves or () for kind in curve.known_laws)

    @property
    def is_one_type(self) -> bool:
        """Whether both systems are of the same single type, so that only delta = 0 is covered."""
        return self._shared is not None

    @property
    def has_steps(self) -> bool:
        """Whether the probability is known for every delta."""
        return not (self.is_one_type or self.unavailable)

    def lower(self, delta: ArrayLike = 0.0) -> Any:
        """The lower probability that T_A <= T_B + delta, for a number or an array."""
        return self._at(0, delta)

    def upper(self, delta: ArrayLike = 0.0) -> Any:
        """The upper probability that T_A <= T_B + delta, for a number or an array."""
        return self._at(1, delta)

    def steps(self) -> Steps:
        """The whole step functions of delta: both bounds from each break point on.

        The first entry is for minus infinity.
        """
        return self._separate.steps()

    def difference(self, times: ArrayLike) -> Difference:
        """Bounds on S_B - S_A: by how much B is likelier than A to survive each time."""
        if self.curves is None:
            cause = "the difference in survival needs life data"
            raise InputError(cause, f"Give it with {option('data')}.")
        return difference(self.curves, self._sharing, times)

    @cached_property
    def dominance(self) -> Dominance | None:
        """The system whose survival function is at least the other's, whatever the lifetimes.

        "a", "b", "equal" or "neither". None if the systems share no type, or if it takes finished
        signatures to tell.
        """
        return _dominance(*self._sharing) if self._sharing else None

    @property
    def standard_error(self) -> float:
        """A conservative standard error for every value; 0 unless they are estimates."""
        if self._shared is not None:
            return self._shared.standard_error or 0.0
        if not self.is_estimate:
            return 0.0
        return sum(max(float(b.in_gaps.error.max()) for b in pair) for pair in self._bounds())

    def _at(self, side: int, delta: ArrayLike) -> Any:
        deltas: Floats = as_numbers(delta, "delta")
        if np.isinf(deltas).any():
            raise InputError("delta is infinite", "Give a finite number.")
        if self._shared is not None and not deltas.any():
            return plain(np.full(deltas.shape, tuple(self._shared)[side]))
        return plain(self._separate.at(side, deltas))

    def _bounds(self) -> list[tuple[Bound, Bound]]:
        if self._shared is not None:
            raise InputError(
                "for two systems of one shared type, the probability is known only for delta = 0",
                "Leave out delta, or compare the two survival curves.",
            )
        if self.unavailable or self.curves is None:
            raise InputError(
                f"the probability that A fails first is not available: {self.unavailable}",
                "Compare the two survival curves, and see whether one system dominates.",
            )
        return [(curve._lower, curve._upper) for curve in self.curves]

    @cached_property
    def _separate(self) -> SeparateTypes:
        first, second = self._bounds()
        return SeparateTypes(first, second, self._origin)

    def describe(
        self, delta: ArrayLike | Literal["all"] = 0.0, times: ArrayLike | None = None
    ) -> Description:
        """What the command `compare` gives. Its one table for CSV is that of the times, if given.

        Parameters
        ----------
        delta
            The margins, or "all" for the whole step functions.
        times
            For both survival curves and their `difference`.
        """
        probability, unavailable = self._probability(delta)
        facts: dict[str, Any] = {"estimate": self.is_estimate, "unavailable": unavailable}
        has_probability, remarks = To.TEXT in probability.to, []
        if self.is_one_type:
            facts["assumes_no_ties"] = True
        if self.is_one_type and has_probability:
            remarks += ["It assumes no ties: no two components fail at the same time."]
        if unavailable:
            remarks += [f"The probability that T_A <= T_B + delta is not available: {unavailable}."]
        if self.dominance or not self.has_steps:
            remarks += [f"Dominance: {_DOMINANCE[self.dominance]}"]
        is_by_time = self.curves is not None and (times is not None or not has_probability)
        if is_by_time:
            probability = replace(probability, to=probability.to & (To.TEXT | To.JSON))
        parts = [probability, Description(remarks=remarks)]
        if self.curves and (times is not None or unavailable):
            to = To.ALL if is_by_time else To.TEXT | To.JSON
            curves = dict(zip("ab", self.curves, strict=True))
            parts += [replace(side_by_side(curves, times, self.is_estimate), to=to)]
        if times is not None:
            gain = self.difference(times).describe()
            assert not callable(gain.columns)
            columns = [replace(gain.columns[0], to=To.TEXT | To.JSON), *gain.columns[1:]]
            gain = replace(gain, columns=columns, key="difference", prefix="difference_")
            parts = [*parts, gain] if self.has_steps else [gain, *parts]
        counted = []
        if self.curves:
            a, b = (curve.data for curve in self.curves)
            facts["data"] = {"a": counts_by_type(a), "b": counts_by_type(b)}
            apart = [*data_remarks(a, "A's data"), *data_remarks(b, "B's data")]
            counted = data_remarks(a) if a == b else apart
        constants = {"method": self.method, "dominance": self.dominance}
        return Description(
            parts=parts,
            facts=facts,
            constants=constants | {"known_laws": self.known_laws},
            remarks=counted + laws_remark(self.known_laws),
            index="time" if is_by_time else "delta",
            cut_short=self.cut_short,
        )

    def _probability(self, asked: ArrayLike | Literal["all"]) -> tuple[Description, str]:
        """Its table, with blanks where it is not available; and why it is not."""
        is_all, why_not = isinstance(asked, str) and asked == "all", self.unavailable
        delta = [0.0] if is_all else as_numbers(asked, "delta").ravel().tolist()
        lower: list[Any] = [None] * len(delta)
        upper = lower
        if self.is_one_type:
            lower, upper = (
                [None if d else side() for d in delta] for side in (self.lower, self.upper)
            )
            if is_all or any(delta):
                why_not = "for systems of one shared type, it is known only for delta = 0"
        elif self.has_steps and is_all:
            delta, lower, upper = (part.tolist() for part in self.steps())
        elif self.has_steps:
            lower, upper = self.lower(delta).tolist(), self.upper(delta).tolist()
        lower = [value and min(value, SURELY_BELOW_ONE) for value in lower]
        columns = [
            Column("delta", delta, "time", heading="delta from" if -math.inf in delta else "delta"),
            Column("lower", lower, "probability", "lower", blank="not available"),
            Column("upper", upper, "probability", "upper", blank="not available"),
        ]
        if self.is_estimate and not self.unavailable:
            errors = [self.standard_error] * len(delta)
            columns += [Column("standard_error", errors, "standard error")]
        title = titled("NPI lower and upper probability that T_A <= T_B + delta", self.is_estimate)
        to = To.DATA if all(value is None for value in lower) else To.ALL
        return Description(f"{title} (method: {self.method})", columns, to=to), why_not

    def __repr__(self) -> str:
        return f"<Comparison by {self.method}{', an estimate' if self.is_estimate else ''}>"


def side_by_side(
    curves: Mapping[str, SurvivalCurve], times: ArrayLike | None, is_estimate: bool
) -> Description:
    """The curves under their letters: at the times, or else just after each step of any."""
    after = times is None
    at = union_of(c.times for c in curves.values()) if times is None else as_times(times).ravel()
    shown, parts = [time_column(at, after, To.ALL & ~To.JSON)], []
    for side, curve in curves.items():
        own = band_values(curve, at, after).columns(curve.is_estimate)
        shown += [
            replace(column, heading=f"{side.upper()} {column.caption}", to=column.to & To.TEXT)
            for column in own
        ]
        columns, facts = [time_column(at, to=To.JSON), *own], {"just_after": after}
        parts += [Description("", columns, facts=facts, key=side, prefix=f"{side}_", to=To.DATA)]
    title = titled("NPI lower and upper probability of survival", is_estimate)
    return Description(title, shown, parts=parts, key="curves")


def _dominance(a: object, b: object) -> Dominance | None:
    if not isinstance(a, Signature | SignatureBounds):
        return None
    if not isinstance(b, Signature | SignatureBounds):
        return None
    forward, backward = _dominates(a, b), _dominates(b, a)
    if forward:
        return "equal" if backward else "a"
    if backward:
        return "b"
    return "neither" if forward is False and backward is False else None


def _dominates(a: Signature | SignatureBounds, b: Signature | SignatureBounds) -> bool | None:
    """None if bounds leave it open."""
    (worst_a, best_a), (worst_b, best_b) = (
        (s.worst, s.best) if isinstance(s, SignatureBounds) else (s, s) for s in (a, b)
    )
    if worst_a.dominates(best_b):
        return True
    is_finished = worst_a is best_a and worst_b is best_b
    return None if not is_finished and best_a.dominates(worst_b) else False
