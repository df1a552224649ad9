"""Two diagrams that enclose a system: a restricted one, and a relaxed one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from survsig.compiler.diagrams.diagram import Diagram
from survsig.compiler.sets.likely import Wanted
from survsig.compiler.sets.zdd import Family, minimal_solutions
from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.systems.probability import probabilities
from survsig.compiler.systems.sensitivity import Sensitivities, sensitivities

from .form import ROUNDING, Form, Outcomes, SensitivityBounds


@dataclass(frozen=True, eq=False)
class DiagramPair(Form):
    """`restricted` works only if the system does, and `relaxed` whenever it does."""

    name = "pair of diagrams"
    restricted: Diagram
    relaxed: Diagram

    @property
    def cost(self) -> int:
        return self.restricted.nodes + self.relaxed.nodes

    @property
    def is_exact(self) -> bool:
        return False

    @property
    def diagrams(self) -> tuple[Diagram, Diagram]:
        return self.restricted, self.relaxed

    def outcomes(self, survival: Floats, failure: Floats, columns: Ints | None = None) -> Outcomes:
        works_least, fails_most = probabilities(self.restricted, survival, failure, columns)
        works_most, fails_least = probabilities(self.relaxed, survival, failure, columns)
        least, most = np.array([fails_least, works_least]), np.array([fails_most, works_most])
        return Outcomes.between(least, most)

    def sensitivities(self, survival: Floats, failure: Floats) -> SensitivityBounds:
        most, least = (sensitivities(one, survival, failure) for one in self.diagrams)
        return between(least, most)

    def minimal_sets(self, wanted: Wanted, monotone: bool) -> Family | None:
        """One diagram's solutions include the other's, so equal counts mean equal sets."""
        one, other = (
            minimal_solutions(own, wanted.cuts, wanted.order, False) for own in self.diagrams
        )
        counts = wanted.counts(other)
        return other if counts == wanted.counts(one, most=sum(counts.values())) else None


def between(least: Sensitivities, most: Sensitivities) -> SensitivityBounds:
    """From a function that fails less than the system, and one that fails more.

    States that are given up mostly work, so the first is the nearer.
    """
    lower = Sensitivities(*(value * (1 - ROUNDING) for value in least[:3]), least.birnbaum)
    upper = Sensitivities(*(np.minimum(x * (1 + ROUNDING), 1.0) for x in most[:3]), least.birnbaum)
    return SensitivityBounds(
        lower._replace(birnbaum=np.maximum(lower.if_failed - upper.if_working, -1.0)),
        least,
        upper._replace(birnbaum=np.minimum(upper.if_failed - lower.if_working, 1.0)),
    )
