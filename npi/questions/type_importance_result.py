"""The importance of types, as a result."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from survsig.compiler.support.arrays import Floats, ReadOnly
from survsig.compiler.support.data_frames import Tabular, data_frame
from survsig.compiler.support.errors import listing
from survsig.compiler.support.plottable import Plottable

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False, repr=False)
class TypeImportance(Tabular, Plottable, ReadOnly):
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
    method, known_laws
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

    @property
    def type_to_test(self) -> str | None:
        """The type with the largest share, if any has one."""
        return largest(self.types, self.share)

    @property
    def measures(self) -> dict[str, Floats]:
        """The four arrays, by name."""
        return {name: getattr(self, name) for name in ("gain", "loss", "share", "test_gain")}

    def to_pandas(self) -> pandas.DataFrame:
        """A row per type, with its `measures`."""
        return data_frame({"type": self.types, **self.measures}).set_index("type")

    def __repr__(self) -> str:
        return f"<TypeImportance of {listing(self.types)} at the time {self.time:g}>"


def largest(types: tuple[str, ...], values: Floats) -> str | None:
    return types[int(np.nanargmax(values))] if (values > 0).any() else None
