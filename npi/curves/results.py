"""Small results of inference."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from survsig.compiler.analysis.decision import Decision as Decision
from survsig.compiler.analysis.decision import Interval as Interval
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.encoding import data_frame
from survsig.npi.components.beta_binomial import Numbers

if TYPE_CHECKING:
    import pandas


class Steps(NamedTuple):
    """Two step functions.

    Attributes
    ----------
    at
        Times or deltas, in increasing order.
    lower, upper
        The lower and upper probability for each.
    """

    at: Floats
    lower: Numbers
    upper: Numbers

    def to_pandas(self) -> pandas.DataFrame:
        """A row per step."""
        return data_frame(self._asdict()).set_index("at")
