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
    lower = np.array([least.if_failed, least.if_working]) * (1 - ROUNDING)
    upper = np.minimum(np.array([most.if_failed, most.if_working]) * (1 + ROUNDING), 1.0)
    failure = least.failure * (1 - ROUNDING), min(most.failure * (1 + ROUNDING), 1.0)
    return SensitivityBounds(
        Sensitivities(failure[0], lower[0], lower[1], lower[0] - upper[1]),
        least,
        Sensitivities(failure[1], upper[0], upper[1], upper[0] - lower[1]),
    )
