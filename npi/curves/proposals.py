"""Ways to draw the types' chances so that the rare outcome, failing or working, is common.

Each has a `total` and a `height` at each point of the grid, and draws a point in proportion to
its weight times its height. The laws run from the least chance of the rare outcome to the most.

One draws a minimal set in proportion to its chance, and then the chances given it (Karp and Luby,
1985). That covers the listed sets. Nested boxes cover the rest, by coherence alone. A tilt of each
type on its own covers nothing, but lowers the variance.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple, Protocol

import numpy as np

from survsig.compiler.support.arrays import Floats, Ints, evenly_picked

from .chance_laws import ChanceLaw
from .quadrature import MOST_NODES
from .typed_system import SetPolynomial, TypedSystem, chances_at, evaluate

_SWEEPS = 2  # over the types, to find their effects
_UNTILTED_SHARE = 0.2  # bounds the likelihood ratio of each type
_TAILS = np.exp2(-np.concatenate([np.arange(0.5, 12, 0.5), np.arange(12, 48), range(48, 400, 4)]))


class Proposal(Protocol):
    total: float

    def draw(self, uniform: Floats) -> Ints:
        """Nodes by type and case, from a row of numbers to choose with and one for each type."""

    def height(self, picks: Ints) -> Floats:
        """At each of these cases."""


class Sensitivities(NamedTuple):
    """Which outcome is rare (0 working, 1 failing), and its chance roughly.

    `effects` has, for each type, that chance at each of its nodes, over its mean.
    """

    rare: int
    chance: float
    effects: list[Floats]


def sensitivities(system: TypedSystem, laws: Sequence[ChanceLaw]) -> Sensitivities:
    """While one type varies, each other stands at the chance that has the effect of its whole law.

    That suits types whose effects add up, and types whose effects multiply.
    """
    centre = np.minimum([law.middle @ law.weights for law in laws], 1.0).T[:, None, :]
    at_means = evaluate(system, centre)[:, 0]
    rare = int(np.argmin(at_means))
    chance, effects = at_means[rare], [np.ones(law.size) for law in laws]
    for _, (axis, law) in product(range(_SWEEPS), enumerate(laws)):
        if law.size == 1:
            continue
        nodes = evenly_picked(law.size, MOST_NODES)
        cases = centre.repeat(nodes.size, axis=1)
        cases[:, :, axis] = law.middle[:, nodes]
        values = np.interp(np.arange(law.size), nodes, evaluate(system, cases)[rare])
        if not (chance := law.weights @ values) > 0:
            continue
        effects[axis] = np.minimum(values, 1e250 * chance) / chance
        if np.ptp(values) > 1e-12 * chance:
            order = np.argsort(values)
            levels = np.log(np.maximum(effects[axis][order], 1e-300))
            centre[:, 0, axis] = [np.interp(0, levels, row[order]) for row in law.middle]
    return Sensitivities(rare, float(chance), effects)


def _nodes(weights: Floats, uniform: Floats) -> Ints:
    sums = weights.cumsum()
    return np.asarray(np.searchsorted(sums[:-1], uniform * sums[-1], side="right"))


class Tilt:
    """Independent types, each drawn more often where its effect is large."""

    total = 1.0

    def __init__(self, laws: Sequence[ChanceLaw], effects: Sequence[Floats]) -> None:
        self._laws, self._effects = laws, effects
        raised = [_UNTILTED_SHARE + (1 - _UNTILTED_SHARE) * effect for effect in effects]
        self._heights = [own / (own @ law.weights) for own, law in zip(raised, laws, strict=True)]

    def draw(self, uniform: Floats) -> Ints:
        rows = zip(self._laws, self._heights, uniform[1:], strict=True)
        return np.array([_nodes(law.weights * height, u) for law, height, u in rows])

    def height(self, picks: Ints) -> Floats:
        with np.errstate(over="ignore"):
            heights = [own[pick] for own, pick in zip(self._heights, picks, strict=True)]
            return np.asarray(np.prod(heights, axis=0))

    def ceiling(self, system: TypedSystem, rare: int) -> float:
        """The most that the rare chance over the height can be.

        From any point, that chance grows at most with the power of each type's size.
        """
        start = [max(int((effect < _UNTILTED_SHARE).sum()) - 1, 0) for effect in self._effects]
        point = chances_at([law.most for law in self._laws], np.array(start)[:, None])
        with np.errstate(all="ignore"):
            log = np.log(evaluate(system, point)[rare, 0] + 1e-300)
            for axis, law in enumerate(self._laws):
                growth = np.fmax(np.log(law.most[rare] / point[rare, 0, axis]), 0)
                log += (system.sizes[axis] * growth - np.log(self._heights[axis])).max()
            return float(np.exp(log))


class Sets:
    """Karp and Luby's way: choose a minimal set by its chance, and then the chances given it."""

    def __init__(self, laws: Sequence[ChanceLaw], rare: int, sets: SetPolynomial) -> None:
        self._laws, self._rare, self._sets = laws, rare, sets
        self._terms = sets.counts.copy()
        for law, powers in zip(laws, sets.powers.T, strict=True):
            moments = law.most[rare] ** np.arange(powers.max(initial=0) + 1)[:, None] @ law.weights
            self._terms *= moments[powers]
        self.total = float(self._terms.sum())

    def draw(self, uniform: Floats) -> Ints:
        powers = self._sets.powers[_nodes(self._terms, uniform[0])].T
        picks = np.zeros(powers.shape, np.int64)
        for law, pick, own, u in zip(self._laws, picks, powers, uniform[1:], strict=True):
            for power in np.flatnonzero(np.bincount(own)) if law.size > 1 else ():
                cases = own == power
                pick[cases] = _nodes(law.weights * law.most[self._rare] ** power, u[cases])
        return picks

    def height(self, picks: Ints) -> Floats:
        return self._sets.value(chances_at([law.most for law in self._laws], picks)[self._rare])


class Shells:
    """Nested boxes, each of which leaves out less of every type's tail than the one before.

    The rare chance within a box is at most that at its far corner. This needs only coherence.
    """

    def __init__(self, system: TypedSystem, laws: Sequence[ChanceLaw], rare: int) -> None:
        self._tails = [np.append(law.weights[::-1].cumsum()[::-1], 0) for law in laws]
        inside = np.array([np.searchsorted(-tail, -_TAILS) for tail in self._tails]).T
        sizes = [law.size for law in laws]
        self._ends = np.unique(np.vstack([np.zeros_like(sizes), inside, sizes]), axis=0)
        corners = chances_at([law.most for law in laws], self._ends[1:].T - 1)
        self._corners = corners[rare]
        self._heights = evaluate(system, corners)[rare]
        # A shell is a box for each type: the first that lies beyond the box before.
        tails = np.array([tail[end] for tail, end in zip(self._tails, self._ends.T, strict=True)]).T
        within, ones = (1 - tails).clip(0), np.ones((len(tails) - 1, 1))
        within[0] = 0
        earlier = np.hstack([ones, within[:-1, :-1]]).cumprod(axis=1)
        later = np.hstack([ones, within[1:, :0:-1]]).cumprod(axis=1)[:, ::-1]
        self._masses = earlier * (tails[:-1] - tails[1:]) * later
        self.total = float(self._heights @ self._masses.sum(axis=1))

    def leave_out(self, sets: SetPolynomial, total: float) -> None:
        """Cover only what these sets, whose own total is given, do not."""
        matters = self._heights * self._masses.sum(axis=1) > 1e-3 * total
        self._heights[matters] = np.fmin(self._heights[matters], sets.rest(self._corners[matters]))
        self.total = float(self._heights @ self._masses.sum(axis=1))

    def draw(self, uniform: Floats) -> Ints:
        boxes = _nodes((self._heights[:, None] * self._masses).ravel(), uniform[0])
        shell, first = np.divmod(boxes, len(self._tails))
        picks = np.empty(uniform[1:].shape, np.int64)
        for axis, (tail, ends) in enumerate(zip(self._tails, self._ends.T, strict=True)):
            start = np.where(axis == first, ends[shell], 0)
            stop = ends[shell + (axis >= first)]
            beyond = tail[stop] + (1 - uniform[axis + 1]) * (tail[start] - tail[stop])
            picks[axis] = (np.searchsorted(-tail, -beyond, side="right") - 1).clip(start, stop - 1)
        return picks

    def height(self, picks: Ints) -> Floats:
        rows = zip(self._ends[1:].T, picks, strict=True)
        shells = [np.searchsorted(ends, pick, side="right") for ends, pick in rows]
        return np.asarray(self._heights[np.max(shells, axis=0)])
