"""Each terminal's own chance of being cut off."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from survsig.compiler.support.arrays import Floats, ReadOnly, frozen
from survsig.compiler.support.data_frames import Tabular, data_frame

from .importance import by_falling_value

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False)
class SupplyRisk(Tabular, ReadOnly):
    """The probability that each terminal is joined to no source, in the order of `terminals`.

    Attributes
    ----------
    time
        The time at which the laws were read; None if nothing depends on time.
    failure_lower, failure_upper
        Guaranteed bounds, which are equal where the result is exact.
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
        return by_falling_value(self.terminals, self.failure)

    def to_pandas(self) -> pandas.DataFrame:
        """A row per terminal, indexed by name."""
        columns = {n: getattr(self, n) for n in ("failure", "failure_lower", "failure_upper")}
        return data_frame({"terminal": self.terminals, **columns}).set_index("terminal")
