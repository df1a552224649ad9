"""Guaranteed inference for a few large types, from bounds on the reliability at Chebyshev nodes.

The reliability is a polynomial in each type's chance, of a degree m as high as the type's size. But
its coefficients in Bernstein's basis are probabilities, so it is at most cosh(s)^m on the ellipse
of parameter e^s, and about 6 sqrt(m) nodes interpolate it within a known error. The nodes are the
same for all times and all data. Their weights follow from the law of the number of failures.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.limits import budget
from survsig.npi.components.beta_binomial import STAGE
from survsig.npi.components.marginals import Marginal

from .mixing import Chances, Evaluator
from .typed_system import SystemBounds, chances_at, evaluate

_ERROR = 1e-7  # of interpolating one type; and a gap at a node that is not worth narrowing
_ROUNDING = 1e-9
RARE = 1e-5  # a smaller chance of failure is lost in that error
_MOST_NODES = 3_000_000
_MOST_TYPES = 20  # each has two nodes at least
_MOST_WORK = 6e10  # node updates
_STRIDES = (16, 4, 2, 1)
_CASES_PER_CALL = 1024
_CHUNK = 8_000_000  # entries in the arrays for one batch of times


def with_nodes(system: SystemBounds, earlier: SystemBounds | None = None) -> SystemBounds:
    """The same with its `nodes`, if they are affordable; no wider than those of an `earlier` one.

    The reliability never rises with a chance of failure, so coarse grids settle most nodes.
    """
    if len(system.sizes) > _MOST_TYPES:
        return system
    angles = [np.linspace(0, np.pi / 2, _degree(size) + 1) for size in system.sizes]
    every = [np.array([np.sin(angle[::-1]), np.sin(angle)]) ** 2 for angle in angles]
    known = earlier.nodes if earlier else None
    shape = _shape(system, every) if known is None else list(known.shape[1:])
    if math.prod(shape) > _MOST_NODES:
        return system
    chances = [own[:, _kept(own.shape[1], count)] for own, count in zip(every, shape, strict=True)]
    nodes = np.array([np.zeros(shape), np.ones(shape)]) if known is None else known.copy()
    least, most = nodes
    is_new = np.ones(shape, np.bool_)
    for stride in _STRIDES:
        chosen = np.zeros(shape, np.bool_)
        chosen[np.ix_(*(np.union1d(range(0, count, stride), [count - 1]) for count in shape))] = (
            True
        )
        chosen &= is_new & (most - least > _ERROR)
        is_new &= ~chosen
        picks = np.array(np.nonzero(chosen))
        if picks.shape[1] * stride * system.worst.cost > _MOST_WORK:
            return system
        for start in range(0, picks.shape[1], _CASES_PER_CALL):
            part = picks[:, start : start + _CASES_PER_CALL]
            cases, where = chances_at(chances, part), tuple(part)
            least[where] = np.maximum(least[where], evaluate(system.worst, cases)[0])
            most[where] = np.minimum(most[where], evaluate(system.best, cases)[0])
        for axis in range(len(shape)):
            np.minimum.accumulate(most, axis, out=most)
            np.maximum.accumulate(np.flip(least, axis), axis, out=np.flip(least, axis))
    for axis, own in enumerate(every):
        if shape[axis] < own.shape[1]:
            least.swapaxes(0, axis)[-2] = least.swapaxes(0, axis)[-1]
    return replace(system, nodes=nodes)


def nodes_up_to(size: int, chance: float) -> int:
    """How many nodes a type keeps, if a greater share of it than this hardly ever fails."""
    degree = _degree(size)
    return min(math.ceil(degree * math.asin(math.sqrt(chance)) * 2 / math.pi) + 6, degree + 1)


def _shape(system: SystemBounds, chances: Sequence[Floats]) -> list[int]:
    """How many nodes each type keeps: none beyond the one at which it alone fails the system."""
    shape = []
    for axis, own in enumerate(chances):
        picks = np.zeros((len(chances), own.shape[1]), np.int64)
        picks[axis] = np.arange(own.shape[1])
        is_lost = evaluate(system.best, chances_at(chances, picks))[0] <= _ERROR
        shape.append(min(int(np.append(is_lost, True).argmax()) + 2, own.shape[1]))
    return shape


def _kept(nodes: int, count: int) -> Ints:
    """The first nodes and the last. The last but one stands for all that are left out too."""
    return np.append(np.arange(count - 1), nodes - 1)


@dataclass(frozen=True, eq=False)
class Interpolated:
    """An `Evaluator` that errs only towards failure if `worst`, and only away from it if not.

    Its error is absolute. So where failure is rare, it also asks the evaluator `if_rare`.
    """

    nodes: Floats
    worst: bool
    if_rare: Evaluator | None

    def __call__(self, marginals: Sequence[Marginal], times: Floats, after: bool) -> Chances:
        least, most = self.nodes
        middle, spread = (most + least) / 2, abs(most - least) / 2
        works, is_rare = np.empty(times.size), np.empty(times.size, np.bool_)
        batch = max(1, _CHUNK // max(least[0].size, *(marginal.size for marginal in marginals)))
        for start in range(0, times.size, batch):
            budget().tick(STAGE, start, times.size)
            part = times[start : start + batch]
            failures = [marginal.counts(part, after)[::-1] for marginal in marginals]
            weights = [_weights(counts) for counts in failures]
            error, gain = _mean(spread, [abs(own) for own in weights]), np.ones(part.size)
            for marginal, own in zip(marginals, weights, strict=True):
                error += gain * (_error(marginal.size, len(own) - 1) + _ROUNDING)
                gain *= abs(own).sum(axis=0)
            found = _mean(middle, weights)
            is_rare[start : start + batch] = found > 1 - RARE
            found += -error if self.worst else error
            # What is certain stays so: at best, only the types that must have failed have.
            is_gone = [~counts[:-1].any(axis=0) for counts in failures]
            is_new = np.logical_and.reduce([~counts[1:].any(axis=0) for counts in failures])
            found = np.minimum(found, most[tuple(-gone.astype(int) for gone in is_gone)])
            works[start : start + batch] = np.maximum(found, least.flat[0] * is_new)
        fails = 1 - works
        if self.if_rare and is_rare.any():
            other = self.if_rare(marginals, times[is_rare], after)
            is_tighter = (
                other.fails < fails[is_rare] if self.worst else other.fails > fails[is_rare]
            )
            where = np.flatnonzero(is_rare)[is_tighter]
            works[where], fails[where] = other.works[is_tighter], other.fails[is_tighter]
        return Chances(works, fails, np.zeros(times.size))


def _mean(values: Floats, weights: Sequence[Floats]) -> Floats:
    """For each time, the sum over the nodes. Each type has a column of weights per time."""
    first, *others = (
        np.add.reduceat(own, _kept(len(own), count))
        for own, count in zip(weights, values.shape, strict=True)
    )
    sums = np.tensordot(first, values, (0, 0))
    for own in others:
        sums = np.einsum("tn...,nt->t...", sums, own)
    return sums


def _weights(failures: Floats) -> Floats:
    """The means of the nodes' Lagrange polynomials, from the law of the number of failures."""
    size = len(failures) - 1
    # In two steps: the high moments are inaccurate, but the reliability has little use for them.
    moments = _hahn(size) @ (failures / failures.sum(axis=0))
    return np.asarray(_cosine_transform(_degree(size)) @ moments)


@lru_cache(maxsize=8)
def _cosine_transform(degree: int) -> Floats:
    index = np.arange(degree + 1)
    halved = np.where(index % degree, 1.0, 0.5)
    cosines = np.cos(np.pi / degree * (np.outer(index, index) % (2 * degree)))
    return np.asarray(2 / degree * np.outer(halved, halved) * cosines)


@lru_cache(maxsize=8)
def _hahn(size: int) -> Floats:
    """Row j, a Hahn polynomial in the number of failures, has the mean T_j(1 - 2q) at the chance q.

    The recurrence is stable from an end to the middle, and symmetry gives the rest.
    """
    orders = np.arange(_degree(size) + 1)
    values = np.ones((size + 1, len(orders)))
    for k in range(size // 2):
        up, down = (k + 0.5) * (k - size), k * (k - size - 0.5)
        step = orders**2 * values[k] + down * (values[k] - values[k - 1])
        values[k + 1] = values[k] + step / up
    values[size // 2 + 1 :] = values[: (size + 1) // 2][::-1] * (-1.0) ** orders
    return values.T


@lru_cache(maxsize=64)
def _degree(size: int) -> int:
    return next(degree for degree in range(1, size + 1) if _error(size, degree) <= _ERROR)


def _error(size: int, degree: int) -> float:
    """The most by which interpolation errs: 4 M rho^-n / (rho - 1), about the middle value 1/2."""
    if degree >= size:
        return 0.0
    s = math.atanh(degree / size)
    return 2 * math.exp(size * math.log(math.cosh(s)) - degree * s) / math.expm1(s)
