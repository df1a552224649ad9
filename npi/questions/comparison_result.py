"""The result of comparing two systems."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.signature.tables import (
    Signature,
    SignatureBounds,
)
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import InputError
from survsig.compiler.support.names import natural_order
from survsig.compiler.support.plottable import Plottable
from survsig.npi.components.checks import as_numbers
from survsig.npi.curves.bound import Bound
from survsig.npi.curves.curve import SurvivalCurve, plain
from survsig.npi.curves.results import Interval, Steps

from .difference import Difference, difference
from .precedence import SeparateTypes

Dominance = Literal["a", "b", "equal", "neither"]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Plottable):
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
            raise InputError("the difference in survival needs life data", "Give it with --data.")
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

    def __repr__(self) -> str:
        return f"<Comparison by {self.method}{', an estimate' if self.is_estimate else ''}>"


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
