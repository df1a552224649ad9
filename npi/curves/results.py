"""Small results of inference."""

from __future__ import annotations

from typing import NamedTuple

from survsig.compiler.analysis.decision import Decision as Decision
from survsig.compiler.analysis.decision import Interval as Interval
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.description import Column, Described, Description
from survsig.compiler.support.plottable import Plottable
from survsig.npi.components.beta_binomial import Numbers


class _Steps(NamedTuple):
    at: Floats
    lower: Numbers
    upper: Numbers


class Steps(Described, Plottable, _Steps):
    """Two step functions.

    Attributes
    ----------
    at
        Times or deltas, in increasing order.
    lower, upper
        The lower and upper probability for each.
    """

    def describe(self) -> Description:
        """A row per step."""
        columns = [
            Column("at", self.at, "time"),
            Column("lower", self.lower, "probability", "lower"),
            Column("upper", self.upper, "probability", "upper"),
        ]
        return Description(columns=columns, index="at")
