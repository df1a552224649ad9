"""A large network as inference sees it: between two functions of one chance for each type."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from survsig.compiler.elimination.plan import Elimination
from survsig.compiler.elimination.tape import Shares as Outcomes
from survsig.compiler.elimination.tape import Tape
from survsig.compiler.models.system import System, type_axes
from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.systems.eliminated import Widening

_TIGHT = 1e-6


@dataclass(frozen=True, eq=False)
class TypedTape:
    """One end of the bounds: undecided states count as failed if `is_worst`, else as working."""

    types: tuple[str, ...]
    sizes: tuple[int, ...]
    cost: int
    is_worst: bool
    _tape: Tape
    _axes: Ints
    # The two ends share this, as they are asked about the same cases and one pass gives both.
    _latest: dict[bytes, Outcomes] = field(repr=False)
    incoherence: str = ""

    def probabilities(self, survival: Floats, failure: Floats) -> tuple[Floats, Floats]:
        """The chances of working and of failing, from arrays of shape (cases, types)."""
        key = survival.tobytes() + failure.tobytes()
        if (found := self._latest.get(key)) is None:
            found = self._tape.shares(survival, failure, self._axes)
            self._latest.clear()
            self._latest[key] = found
        fails, undecided, works = found
        return (works, fails + undecided) if self.is_worst else (works + undecided, fails)


def typed_tapes(
    system: System, plan: Elimination, probes: Floats
) -> Iterator[tuple[TypedTape, TypedTape, float]]:
    """The worst end, the best and their largest gap, while that is worth narrowing and it is cheap.

    The gap is taken at the `probes`, which are rows of failure probabilities by type.
    """
    axes = type_axes(system)
    widening = Widening(plan, np.full(len(axes), 0.01))
    while True:
        tape, latest = widening.tape, dict[bytes, Outcomes]()
        gaps = tape.shares(1 - probes, probes, axes).undecided
        worst, best = (
            TypedTape(system.types, system.sizes, tape.cost, side, tape, axes, latest)
            for side in (True, False)
        )
        yield worst, best, float(gaps.max())
        if gaps.max() <= _TIGHT or not widening.is_cheap:
            return
        widening.widen(np.clip(gaps @ probes / gaps.sum(), 1e-6, 0.99)[axes])
