"""Each terminal's own chance of being cut off."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from survsig.compiler.support.arrays import Floats, ReadOnly, frozen
from survsig.compiler.support.description import Column, Described, Description, To
from survsig.compiler.support.number_text import (
    time_text,
)

from .importance import falling_order

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False)
class SupplyRisk(Described, ReadOnly):
    """The probability that each terminal is joined to no source, in the order of `terminals`.

    Attributes
    ----------
    time
        The time at which the laws were read; None if nothing depends on time.
    failure_lower, failure_upper
        Guaranteed bounds, which are equal where the result is exact.
    cut_short
        Why a limit stopped the work before the tolerance was met; otherwise "".
    """

    terminals: tuple[str, ...]
    time: float | None
    failure_lower: Floats
    failure_upper: Floats
    cut_short: str = field(default="", kw_only=True)

    @property
    def failure(self) -> Floats:
        """The middle of the bounds."""
        return frozen((self.failure_lower + self.failure_upper) / 2)

    @property
    def is_exact(self) -> bool:
        """Whether the bounds meet for all the terminals."""
        return bool((self.failure_lower == self.failure_upper).all())

    def ranking(self) -> tuple[str, ...]:
        """The terminals, the one most at risk first."""
        return tuple(self.terminals[index] for index in falling_order(self.failure))

    def describe(self) -> Description:
        """A row per terminal, the one most at risk first."""
        order, bounds_to = falling_order(self.failure), To.PANDAS if self.is_exact else To.ALL
        lower, upper = self.failure_lower[order], self.failure_upper[order]
        when = "" if self.time is None else f" at time {time_text(self.time)}"
        doubt = "" if self.is_exact else "; not exact, but between guaranteed bounds"
        return Description(
            f"Customers most at risk, by the probability of being cut off{when}{doubt}",
            [
                Column("terminal", self.ranking(), json_key="terminals"),
                Column("failure", self.failure[order], "probability"),
                Column("failure_lower", lower, "probability", "lower", to=bounds_to),
                Column("failure_upper", upper, "probability", "upper", to=bounds_to),
            ],
            facts={"time": self.time, "exact": self.is_exact},
            index="terminal",
            cut_short=self.cut_short,
        )

    def to_pandas(self) -> pandas.DataFrame:
        """A row per terminal, indexed by name, in the order of `terminals`."""
        return self.describe().to_pandas().loc[list(self.terminals)]
