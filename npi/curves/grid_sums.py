"""The mean of the reliability over a grid of the types' chances: exact, or guaranteed bounds."""

import heapq
import math
from collections.abc import Sequence

import numpy as np

from survsig.compiler.support.arrays import Floats, Ints

from .chance_laws import ChanceLaw
from .proposals import sensitivities
from .typed_system import (
    BATCH,
    Structured,
    TypedSystem,
    TypePass,
    chances_at,
    cost_of_a_case,
    evaluate,
)

FEWEST_CASES = 2048  # that are affordable, whatever they cost


class GridSums:
    """Sums for one system, each by the quicker of a visit to every point and a `TypePass`."""

    def __init__(self, system: TypedSystem, varying: Sequence[int]) -> None:
        self._system, self._varying = system, varying
        self._pass: TypePass | None = None

    def is_affordable(self, sizes: Sequence[int], work: float) -> bool:
        """Whether a grid with so many chances for each type takes at most this work."""
        if math.prod(sizes) <= FEWEST_CASES:
            return True
        every_point = self._cost_of_points(sizes)
        if self._pass is None and isinstance(self._system, Structured):
            self._pass = self._system.type_pass(self._varying, min(every_point, work))
        return min(every_point, self._pass.cost(sizes) if self._pass else math.inf) <= work

    def _cost_of_points(self, sizes: Sequence[int]) -> int:
        return math.prod(sizes) * cost_of_a_case(self._system)

    def mean(self, chances: Sequence[Floats], weights: Sequence[Floats]) -> Floats:
        """Works and fails."""
        sizes = [own.size for own in weights]
        if self._pass and self._pass.cost(sizes) < self._cost_of_points(sizes):
            sums = self._pass.mean(chances, weights)
            return np.asarray(sums / sums.sum())
        cases, batch = math.prod(sizes), max(1, BATCH // max(len(sizes), 8))
        sums = np.zeros(2)
        for start in range(0, cases, batch):
            rest = np.arange(start, min(start + batch, cases))
            picks, joint = np.zeros((len(sizes), rest.size), np.int64), np.ones(rest.size)
            for axis in self._varying:
                rest, picks[axis] = np.divmod(rest, sizes[axis])
                joint *= weights[axis][picks[axis]]
            sums += evaluate(self._system, chances_at(chances, picks)) @ joint
        return np.asarray(sums / sums.sum())

    def affordable(self, laws: Sequence[ChanceLaw], work: float) -> list[ChanceLaw]:
        """The laws, with bins merged as far as this work demands."""
        sizes = [law.size for law in laws]
        while not self.is_affordable(sizes, work):
            most = int(0.85 * max(sizes))
            sizes = [min(size, most) for size in sizes]
        if sizes == [law.size for law in laws]:
            return list(laws)
        effects = sensitivities(self._system, laws).effects
        return [
            law.merged(_bin_starts(law.weights, effect, size)) if law.size > size else law
            for law, size, effect in zip(laws, sizes, effects, strict=True)
        ]

    def end(self, laws: Sequence[ChanceLaw], *, worst: bool) -> Floats:
        """Works and fails, with each bin at its worst end or at its best."""
        chances = [law.most if worst else law.least for law in laws]
        return self.mean(chances, [law.weights for law in laws])


def _bin_starts(weights: Floats, effect: Floats, bins: int) -> Ints:
    """Again and again, make the cut that most narrows the gap between the ends of the bins."""
    if effect[0] > effect[-1]:
        starts = weights.size - _bin_starts(weights[::-1], effect[::-1], bins)[1:]
        return np.union1d([0], starts)
    tails = np.append(weights[::-1].cumsum()[::-1], 0)
    # The slope lets a type with no effect near the centre still be cut by its mass.
    rise = effect + np.linspace(0, 1e-3, effect.size)
    cuts: list[tuple[float, int, int, int]] = []

    def offer(start: int, stop: int) -> None:
        if (at := np.arange(start + 1, stop)).size:
            gain = (tails[start] - tails[at]) * (rise[stop - 1] - rise[at - 1])
            gain += (tails[at] - tails[stop]) * (rise[at] - rise[start])
            heapq.heappush(cuts, (-gain.max(), start, int(at[gain.argmax()]), stop))

    offer(0, weights.size)
    found = [0]
    while len(found) < bins:
        _, start, cut, stop = heapq.heappop(cuts)
        found.append(cut)
        offer(start, cut)
        offer(cut, stop)
    return np.sort(found)
