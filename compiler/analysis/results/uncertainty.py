"""The distribution of the failure probability over uncertain parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import TYPE_CHECKING

import numpy as np

from survsig.compiler.support.arrays import Floats, ReadOnly
from survsig.compiler.support.data_frames import Tabular, data_frame

if TYPE_CHECKING:
    import pandas


_PERCENTILES = (5, 50, 95)


@dataclass(frozen=True, eq=False)
class Uncertainty(Tabular, ReadOnly):
    """A Monte Carlo estimate of the distribution of the failure probability, at each time.

    Attributes
    ----------
    times
        As in `Reliability`.
    draws
        The failure probability, with a row for each draw of the parameters and a column per time.
    """

    times: Floats
    draws: Floats
    draws_lower: Floats | None = None
    draws_upper: Floats | None = None
    cut_short: str = field(default="", kw_only=True)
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

    def _columns(self) -> dict[str, list[float]]:
        percentiles = {f"percentile_{level}": row for level, row in self.percentiles.items()}
        columns = {"mean": self.mean, "standard_error": self.standard_error, **percentiles}
        columns["error_factor"] = self.error_factor
        return {name: column.tolist() for name, column in columns.items()}

    def to_pandas(self) -> pandas.DataFrame:
        """A row per time, with the mean, its standard error, percentiles and error factor."""
        return data_frame({"time": self.times} | self._columns())
