"""What inference with no table needs of a system, and what more it can use."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias, runtime_checkable

import numpy as np

from survsig.compiler.signature.tables import AnySignature
from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.limits import budget
from survsig.npi.components.beta_binomial import STAGE

WORK = 4e8  # node updates to spend on one bound at one time
BATCH = 1_000_000  # probabilities handed over at once
_COST_OF_A_TYPE = 30  # handing over one probability, in node updates


@runtime_checkable
class TypedSystem(Protocol):
    """A system whose reliability can be computed from one probability for each type."""

    @property
    def types(self) -> tuple[str, ...]:
        """The type names."""

    @property
    def sizes(self) -> tuple[int, ...]:
        """The number of components of each type."""

    @property
    def incoherence(self) -> str:
        """Why the structure is not coherent; empty if it is."""

    @property
    def cost(self) -> int:
        """The work for one case, in node updates, of which about 1e9 take a second."""

    def probabilities(self, survival: Floats, failure: Floats) -> tuple[Floats, Floats]:
        """The probabilities that the system works and that it fails, each of shape (cases,).

        The arguments, of shape (cases, types), are the same two for a component of each type.
        """


@dataclass(frozen=True, eq=False)
class SystemBounds:
    """A coherent system that is known only by a lower and an upper bound on its reliability.

    The two need be neither coherent nor polynomials. `nodes` holds both at the Chebyshev nodes of
    `interpolated`, if those are affordable. Unless `may_sample`, a mean that cannot be summed is
    bounded on a coarser grid, however many types there are.
    """

    worst: TypedSystem
    best: TypedSystem
    nodes: Floats | None = None
    may_sample: bool = True

    @property
    def types(self) -> tuple[str, ...]:
        return self.worst.types

    @property
    def sizes(self) -> tuple[int, ...]:
        return self.worst.sizes

    @property
    def incoherence(self) -> str:
        return self.worst.incoherence


Basis: TypeAlias = AnySignature | TypedSystem | SystemBounds
"""All that inference needs to know of a system's structure."""


class TypePass(Protocol):
    """A way to take the mean of the reliability over a grid, without visiting each point."""

    def cost(self, sizes: Sequence[int]) -> float:
        """The work in node updates, if each type has so many chances."""

    def mean(self, chances: Sequence[Floats], weights: Sequence[Floats]) -> Floats:
        """Works and fails. Each type has a row of survival and one of failure, and weights."""


class SetPolynomial(Protocol):
    """The rare-event sum over minimal sets: `counts` of them have a row of `powers` by type."""

    @property
    def powers(self) -> Ints: ...

    @property
    def counts(self) -> Floats: ...

    def value(self, chances: Floats) -> Floats:
        """The sum, at each row of chances by type."""

    def rest(self, chances: Floats) -> Floats:
        """At least the same sum over the sets that are left out."""


@runtime_checkable
class Structured(Protocol):
    """A `TypedSystem` that shows its structure, as a decision diagram can."""

    def type_pass(self, varying: Sequence[int], most_cost: float) -> TypePass | None: ...

    def minimal_sets(self, cuts: bool) -> SetPolynomial | None: ...


def cost_of_a_case(system: TypedSystem) -> int:
    return system.cost + _COST_OF_A_TYPE * len(system.types) + 1


def chances_at(chances: Sequence[Floats], picks: Ints) -> Floats:
    """Survival and failure, of shape (2, cases, types), at nodes picked by type and case."""
    found = np.empty((2, picks.shape[1], len(chances)))
    for axis, (own, pick) in enumerate(zip(chances, picks, strict=True)):
        found[:, :, axis] = own[:, pick]
    return found


def evaluate(system: TypedSystem, chances: Floats) -> Floats:
    """Works and fails, of shape (2, cases), from what `chances_at` gives."""
    budget().tick(STAGE)
    return np.array(system.probabilities(chances[0], chances[1]), np.float64)
