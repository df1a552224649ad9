"""A mission's chances of getting through each phase, and its phased signature."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import combinations_with_replacement, product
from math import comb, prod
from typing import Any

import numpy as np

from survsig.compiler.analysis.decision import Required
from survsig.compiler.signature.numerals import exact_text
from survsig.compiler.support.arrays import Floats, Ints, Objects, ReadOnly, frozen
from survsig.compiler.support.description import Column, Described, Description
from survsig.compiler.support.errors import listing
from survsig.compiler.support.plottable import Plottable

from .reliability import Reliability


def ending_in(lower: Floats, upper: Floats, least: Floats, most: Floats) -> tuple[Floats, Floats]:
    """Bounds on the chance that each phase is the first to fail.

    The arguments bound survival and failure through each phase. A difference of two lower bounds
    would be no bound.
    """

    def before(values: Floats, start: float) -> Floats:
        return np.append(start, values[:-1])

    is_rare = most < 0.5  # subtract on the side where the numbers are small
    fewest = np.where(is_rare, least - before(most, 0), before(lower, 1) - upper)
    likeliest = np.where(is_rare, most - before(least, 0), before(upper, 1) - lower)
    return frozen(fewest.clip(0, 1)), frozen(likeliest.clip(0, 1))


def ending_columns(lower: Floats, upper: Floats) -> list[Column]:
    return [
        Column("ends_in_lower", lower, "probability", "lower", heading="ends in it, lower"),
        Column("ends_in_upper", upper, "probability", "upper", heading="ends in it, upper"),
    ]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class MissionReliability(Reliability, Plottable):
    """The `Reliability` of a mission. Its `times` are the ends of the phases.

    Attributes
    ----------
    phases
        Their names. `survival` is the chance of getting through each, and all before it.
    ends_in_lower, ends_in_upper
        Bounds on `ends_in`, which meet if the result is exact.
    """

    phases: tuple[str, ...]
    ends_in_lower: Floats = field(repr=False)
    ends_in_upper: Floats = field(repr=False)

    @property
    def ends_in(self) -> Floats:
        """The chance that each phase is the first to fail; if not exact, the middle of bounds."""
        return frozen((self.ends_in_lower + self.ends_in_upper) / 2)

    def describe(self, require: Required = None, **options: Any) -> Description:
        """A row per phase. The arguments are those of `Reliability.describe`."""
        found = super().describe(require, **options)
        assert not callable(found.columns)
        ending = ending_columns(self.ends_in_lower, self.ends_in_upper)
        if self.is_exact:
            ending = [Column("ends_in", self.ends_in, "probability", heading="ends in it")]
        verdict = [column for column in found.columns if column.key in ("decision", "reason")]
        own = found.columns[: len(found.columns) - len(verdict)]
        return replace(
            found,
            title=found.title.replace("the system works", "the mission gets through each phase"),
            columns=[Column("phase", self.phases, json_key="phases"), *own, *ending, *verdict],
        )


@dataclass(frozen=True, eq=False, repr=False)
class PhasedSignature(Described, Plottable, ReadOnly):
    """The chance that a mission succeeds, given how many of each type work at each phase's end.

    Attributes
    ----------
    types, sizes, phases
        The types, the number of components of each, and the names of the phases.
    working
        The cells, as an array of numbers of components, by cell, type and phase.
    fractions
        The chance in each cell, exactly.
    """

    types: tuple[str, ...]
    sizes: tuple[int, ...]
    phases: tuple[str, ...]
    working: Ints
    fractions: tuple[Fraction, ...]

    @classmethod
    def from_counts(
        cls,
        types: tuple[str, ...],
        sizes: tuple[int, ...],
        phases: tuple[str, ...],
        counts: Objects,
    ) -> PhasedSignature:
        """From the numbers of successful histories, with an axis for each type and phase."""

        def histories(size: int) -> dict[Sequence[int], int]:
            falling = combinations_with_replacement(range(size, -1, -1), len(phases))
            return {cell: prod(map(comb, (size, *cell), cell)) for cell in sorted(falling)}

        totals = list(map(histories, sizes))
        cells = list(product(*totals))
        shares = tuple(
            Fraction(counts[sum(map(tuple, cell), ())], prod(map(dict.__getitem__, totals, cell)))
            for cell in cells
        )
        working = np.array(cells, np.int64).reshape(len(cells), len(types), len(phases))
        return cls(types, sizes, phases, frozen(working), shares)

    @property
    def values(self) -> Floats:
        """The `fractions`, as floats."""
        return frozen(np.array(self.fractions, np.float64))

    def describe(self, exact: bool = False) -> Description:
        """A row per cell; if `exact`, with the fractions."""
        columns = [
            Column(f"{kind}@{phase}", self.working[:, axis, number], heading=f"{kind}@{phase}")
            for axis, kind in enumerate(self.types)
            for number, phase in enumerate(self.phases)
        ]
        works, fails = self.values, [float(1 - share) for share in self.fractions]
        columns += [
            Column("probability", works, "probability", complement=fails),
            Column("failure", fails, "probability", complement=works),
        ]
        if exact:
            columns.append(Column("exact", list(map(exact_text, self.fractions))))
        return Description(
            "Phased survival signature, by the number of each type working at each phase's end",
            columns,
            facts={"types": self.types, "sizes": self.sizes, "phases": self.phases},
            records="cells",
        )

    def __repr__(self) -> str:
        return f"<PhasedSignature for {listing(self.types)} in {listing(self.phases)}>"
