"""The importance of types, as a result."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from survsig.compiler.support.arrays import Floats, ReadOnly
from survsig.compiler.support.description import Column, Description
from survsig.compiler.support.errors import listing
from survsig.compiler.support.number_text import probability_text, time_text
from survsig.npi.components.life_data import LifeData
from survsig.npi.curves.band import Inferred, titled

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False, repr=False)
class TypeImportance(Inferred, ReadOnly):
    """How much each type matters at one time. `survsig.importance` makes it from life data.

    Attributes
    ----------
    types
        The order of the arrays.
    time, lower, upper, failure_lower, failure_upper
        The bounds on survival at that time, and on failure.
    gain, loss
        How far `lower` would rise if the type never failed, and fall if it had failed.
    share
        The type's part of `upper - lower`, by Shapley's rule; NaN if the bounds meet. What the
        shares lack of 1 is due to an unfinished signature.
    test_gain
        How far `lower` would rise with one more unit that survives the time. NaN for a type with
        a known law, and where the data allows no answer.
    data, method, known_laws, cut_short
        As for `SurvivalCurve`.
    is_estimate
        Whether all the values come from sampling.
    is_share_exact
        False if the shares are averaged over just two orders of the types, as there are many and
        no table.
    """

    types: tuple[str, ...]
    time: float
    lower: float
    upper: float
    failure_lower: float
    failure_upper: float
    gain: Floats
    loss: Floats
    share: Floats
    test_gain: Floats
    method: str
    known_laws: tuple[str, ...]
    is_estimate: bool
    is_share_exact: bool
    cut_short: str = field(default="", kw_only=True)
    data: LifeData = field(default_factory=lambda: LifeData({}), kw_only=True)

    @property
    def type_to_test(self) -> str | None:
        """The type with the largest share, if any has one."""
        return largest(self.types, self.share)

    @property
    def measures(self) -> dict[str, Floats]:
        """The four arrays, by name."""
        return {name: getattr(self, name) for name in ("gain", "loss", "share", "test_gain")}

    def describe(self) -> Description:
        """What the command `importance` gives from life data: by type, its `measures`."""
        columns = [Column("type", self.types, json_key="types")]
        for name, values in self.measures.items():
            known = [None if math.isnan(value) else value for value in values.tolist()]
            columns += [Column(name, known, "number", digits=4, blank="-")]
        lower = probability_text(self.lower, self.failure_upper, "lower")
        upper = probability_text(self.upper, self.failure_lower, "upper")
        title = titled(f"importance at time {time_text(self.time)}", self.is_estimate)
        title += f"; the NPI probability of survival is {lower} to {upper}"
        if self.is_from_bounds:
            title += "; not exact, but from guaranteed bounds"
        rough = "" if self.is_share_exact else " (approximate, with so many types)"
        remarks = [
            "gain, loss: the change in the lower probability if the type never fails, or fails",
            f"share: its part of the gap between the bounds{rough}",
            "test gain: the rise in the lower probability from one more unit that survives",
        ]
        if self.type_to_test:
            remarks += [f"Most of the doubt is about {self.type_to_test}."]
        names = "time", "lower", "upper", "failure_lower", "failure_upper", "type_to_test"
        constants = {name: getattr(self, name) for name in names}
        constants |= {"estimate": self.is_estimate, "share_exact": self.is_share_exact}
        return self._description(
            title, columns, self.known_laws, remarks=remarks, constants=constants, index="type"
        )

    def to_frame(self) -> pandas.DataFrame:
        """A row per type, with its `measures`."""
        return super().to_frame().astype(float)

    def __repr__(self) -> str:
        return f"<TypeImportance of {listing(self.types)} at the time {self.time:g}>"


def largest(types: tuple[str, ...], values: Floats) -> str | None:
    return types[int(np.nanargmax(values))] if (values > 0).any() else None
