"""Sampling a structure function, with as few calls of it as can be."""

import random
import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass
from functools import partial

import numpy as np

from survsig.compiler.models.structure import Rule, false_coherence
from survsig.compiler.support.arrays import Ints
from survsig.compiler.support.errors import InputError

from .walk import NO_WITNESS, Lattice, Tally, Walk, walk_through


@dataclass(frozen=True)
class StructureSampler:
    """The `Sampler` of a `Structure`. Setting `stop` ends a batch between two calls."""

    rule: Rule
    coherent: bool
    stop: threading.Event | None = None

    def __call__(self, lattice: Lattice, orders: Ints) -> Tally:
        if self.coherent:
            thresholds, walk = lattice.new_thresholds(), walk_through(lattice.sizes[:-1])
            for order in orders:
                found = self._thresholds(lattice, walk, order)
                self._spot_check(lattice, order, found)
                thresholds[np.arange(len(found)), found] += 1
            return Tally.of_thresholds(thresholds)
        working, witness = np.zeros(lattice.cells, dtype=np.int32), NO_WITNESS
        walk = walk_through(lattice.sizes)
        for order in orders:
            worked = False
            for cell, move, component, state in self._states(lattice, walk, order):
                works = self._works(state)
                working[cell] += works
                if move and works != worked and works != (move > 0) and witness == NO_WITNESS:
                    witness = component
                worked = works
        return Tally(working, witness)

    def _works(self, state: set[Hashable]) -> bool:
        if self.stop is not None and self.stop.is_set():
            raise CancelledError
        return self.rule(state)

    def _states(
        self, lattice: Lattice, walk: Walk, order: Ints
    ) -> Iterator[tuple[int, int, int, set[Hashable]]]:
        """Each cell of the walk, the move and the component that led there, and what works."""
        state: set[Hashable] = set()
        nexts, component = lattice.starts.tolist(), NO_WITNESS
        for cell, move in zip(walk.cells.tolist(), walk.moves.tolist(), strict=True):
            if move:
                axis = abs(move) - 1
                component = int(order[nexts[axis] - (move < 0)])
                nexts[axis] += 1 if move > 0 else -1
                state ^= {self.rule.labels[component]}
            yield cell, move, component, state

    def _thresholds(self, lattice: Lattice, walk: Walk, order: Ints) -> list[int]:
        """For each row, the fewest of the last type with which the system works."""
        last = [self.rule.labels[component] for component in order[lattice.starts[-1] :]]
        found, threshold = [0] * len(walk.cells), len(last) + 1

        def works(state: set[Hashable], count: int) -> bool:
            return self._works(state.union(last[:count]))

        for row, move, _, state in self._states(lattice, walk, order):
            # A repair can only lower the threshold, and a failure only raise it.
            low, high = (threshold, len(last) + 1) if move < 0 else (0, threshold)
            found[row] = threshold = _first_true(partial(works, state), low, high, move >= 0)
        return found

    def _spot_check(self, lattice: Lattice, order: Ints, thresholds: Sequence[int]) -> None:
        """Test one cell that was inferred. The walk itself cannot notice a lack of coherence."""
        row, count = divmod(
            random.Random(order.tobytes()).randrange(lattice.cells), lattice.shape[-1]
        )

        def state(working: int) -> set[Hashable]:
            cell = (*np.unravel_index(row, lattice.shape[:-1]), working)
            spans = (order[at : at + n] for at, n in zip(lattice.starts, cell, strict=True))
            return {self.rule.labels[component] for span in spans for component in span}

        expected = count >= thresholds[row]
        if self._works(state(count)) != expected:
            raise false_coherence(*self._counterexample(lattice, order, state(count), expected))

    def _counterexample(
        self, lattice: Lattice, order: Ints, state: set[Hashable], expected: bool
    ) -> tuple[set[Hashable], set[Hashable]]:
        """A state that works and a larger one that fails, one of which is `state`."""
        for *_, other in self._states(lattice, walk_through(lattice.sizes), order):
            if (other < state if expected else other > state) and self._works(other) == expected:
                return (other, state) if expected else (state, other)
        raise InputError(
            "the structure function gives different answers for the same working components",
            "Make its answer depend on that set alone.",
        )


def _first_true(holds: Callable[[int], bool], low: int, high: int, near_high: bool) -> int:
    """The first number from `low` on for which a rising condition holds; `high` at the latest.

    The steps double from the end where the answer is expected, and then halve.
    """
    step = 1
    while low < high:
        middle = (low + high) // 2
        probe = max(high - step, middle) if near_high else min(low + step - 1, middle)
        low, high = (low, probe) if holds(probe) else (probe + 1, high)
        step *= 2
    return low
