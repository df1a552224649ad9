"""The distribution of the failure probability over uncertain parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType

import numpy as np

from survsig.compiler.support.arrays import Floats, ReadOnly
from survsig.compiler.support.description import Column, Described, Description, To
from survsig.compiler.support.plottable import Plottable

_PERCENTILES = (5, 50, 95)


@dataclass(frozen=True, eq=False, repr=False)
class Uncertainty(Described, Plottable, ReadOnly):
    """A Monte Carlo estimate of the distribution of the failure probability, at each time.

    Attributes
    ----------
    times
        As in `Reliability`.
    draws
        The failure probability, with a row for each draw of the parameters and a column per time.
    draws_lower, draws_upper
        None if each draw is exact. Otherwise guaranteed bounds on each, whose middle it is.
    quantity
        What is drawn: with initiating events, the total frequency takes the probability's place.
    cut_short
        Why a limit stopped the work before the tolerance was met; otherwise "".
    """

    times: Floats
    draws: Floats
    draws_lower: Floats | None = None
    draws_upper: Floats | None = None
    cut_short: str = field(default="", kw_only=True)
    quantity: str = field(default="failure probability", kw_only=True)
    is_estimate = True

    @property
    def mean(self) -> Floats:
        """The mean failure probability."""
        return np.asarray(self.draws.mean(axis=0))

    @property
    def standard_error(self) -> Floats:
        """That of the mean. With heavy tails and few draws it tends to be too small."""
        return np.asarray(self.draws.std(axis=0, ddof=1) / np.sqrt(len(self.draws)))

    @property
    def percentiles(self) -> Mapping[int, Floats]:
        """The 5th, 50th and 95th."""
        found = np.percentile(self.draws, _PERCENTILES, axis=0)
        return MappingProxyType(dict(zip(_PERCENTILES, found, strict=True)))

    @property
    def error_factor(self) -> Floats:
        """The 95th percentile divided by the median."""
        percentiles = self.percentiles
        with np.errstate(all="ignore"):
            return percentiles[95] / percentiles[50]

    def describe(self) -> Description:
        """A row per time, with the mean, its standard error, percentiles and error factor."""
        return self._described([Column("time", self.times, "time", json_key="times")])

    def _described(self, times: list[Column]) -> Description:
        spread = {f"percentile_{level}": row for level, row in self.percentiles.items()}
        spread["error_factor"] = self.error_factor
        columns = [
            *times,
            Column("estimated_mean", self.mean, "number", digits=3, to=To.TEXT),
            Column("mean", self.mean, to=To.DATA),
            Column("standard_error", self.standard_error, "standard error"),
            *(Column(key, row, "number", digits=3) for key, row in spread.items()),
        ]
        remarks = []
        if self.draws_lower is not None and self.draws_upper is not None:
            columns.append(Column("mean_lower", self.draws_lower.mean(axis=0), "number", "lower"))
            columns.append(Column("mean_upper", self.draws_upper.mean(axis=0), "number", "upper"))
            remarks.append(
                "The draws are not exact. Their mean lies between mean lower and mean upper, "
                "which do not include the sampling error."
            )
        return Description(
            f"Uncertainty of the {self.quantity}: an estimate from "
            f"{len(self.draws):,} draws of the parameters",
            columns,
            facts={"estimate": True, "samples": len(self.draws)},
            remarks=remarks,
            cut_short=self.cut_short,
        )
