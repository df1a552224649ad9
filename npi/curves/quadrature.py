"""Gauss quadrature for a product of independent Beta variables."""

from __future__ import annotations

import decimal
import math
from decimal import Decimal
from functools import partial, reduce
from typing import NamedTuple, TypeAlias

import numpy as np

from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.limits import budget
from survsig.npi.components.beta_binomial import STAGE

MOST_NODES = 100  # of a rule that is made from moments, which take ever more digits
_MOST_LARGE_NODES = 1024
_MOST_WORK = 1e9  # the factors after the first, times the cube of the nodes

_Jacobi: TypeAlias = tuple[Floats, Floats]  # the diagonal of a law's Jacobi matrix, and beside it


class Rule(NamedTuple):
    """Chances of survival, one minus each in its own right, and weights that add up to 1."""

    survival: Floats
    failure: Floats
    weights: Floats

    @classmethod
    def at(cls, survival: float, failure: float) -> Rule:
        """All the weight on one chance."""
        return cls(np.array([survival]), np.array([failure]), np.ones(1))


def has_rule(factors: int, nodes: int) -> bool:
    """Whether `gauss_rule` takes at most a few seconds."""
    is_quick = nodes <= _MOST_LARGE_NODES and (factors - 1) * nodes**3 <= _MOST_WORK
    return nodes <= MOST_NODES or is_quick


def gauss_rule(a: Ints, b: Ints, nodes: int) -> Rule:
    """A rule for the product of Beta(a[i], b[i]) that is exact up to the degree 2 nodes - 1."""
    if (a == 0).any():
        return Rule.at(0.0, 1.0)
    if nodes == 1 or not a.size:
        log_mean = -float(np.log1p(b / a).sum())
        return Rule.at(math.exp(log_mean), abs(math.expm1(log_mean)))
    # Work with whichever of survival and failure is small, to keep its relative accuracy.
    mirrored = bool(np.log1p(b / a).sum() < math.log(2))
    matrix = (_from_moments if nodes <= MOST_NODES else _from_factors)(a, b, nodes, mirrored)
    return _rule(matrix, mirrored)


def mixed_rule(a: Ints, b: Ints, last: int, kept: tuple[int, int], nodes: int) -> Rule:
    """The same with a factor Beta(last, 1), which is 1 with the probability kept[0] / kept[1]."""
    if kept[0] == kept[1]:
        return gauss_rule(a, b, nodes)
    if not kept[0]:
        return gauss_rule(np.append(a, last), np.append(b, 1), nodes)
    lost = (kept[1] - kept[0]) / kept[1] / (last + 1)
    log_mean = math.log1p(-lost) - float(np.log1p(b / a).sum())
    if nodes == 1:
        return Rule.at(math.exp(log_mean), -math.expm1(log_mean))
    mirrored = log_mean > -math.log(2)
    return _rule(_from_moments(a, b, nodes, mirrored, last, kept), mirrored)


def _rule(matrix: _Jacobi, mirrored: bool) -> Rule:
    small, weights = _nodes_and_weights(*matrix)
    if mirrored:
        return Rule(1 - small[::-1], small[::-1], weights[::-1])
    return Rule(small, 1 - small, weights)


def _from_factors(a: Ints, b: Ints, nodes: int, mirrored: bool) -> _Jacobi:
    pairs = zip(a.tolist(), b.tolist(), strict=True)
    factors = (_of_beta(*(pair[::-1] if mirrored else pair), nodes) for pair in pairs)
    return reduce(partial(_of_product, mirrored=mirrored), factors)


def _of_beta(a: float, b: float, nodes: int) -> _Jacobi:
    """By the continued fraction of a Beta law, whose terms are all positive."""
    k = np.arange(1.0, nodes)
    total = a + b + 2 * k
    odd = np.append(a / (a + b), (a + k) * (total - k - 1) / ((total - 1) * total))
    even = k * (b + k - 1) / ((total - 2) * (total - 1))
    return odd + np.append(0, even), np.sqrt(odd[:-1] * even)


def _of_product(first: _Jacobi, second: _Jacobi, mirrored: bool) -> _Jacobi:
    """For x y, or if mirrored x + y - x y, by Lanczos's method on both laws' polynomials.

    The polynomial of degree k in the product has a degree of at most k in each.
    """

    def times(matrix: _Jacobi, block: Floats) -> Floats:
        own, coupling = matrix[0][: len(block), None], matrix[1][: len(block) - 1, None]
        found = own * block
        found[1:] += coupling * block[:-1]
        found[:-1] += coupling * block[1:]
        return found

    nodes = first[0].size
    diagonal, beside = np.empty(nodes), np.zeros(nodes + 1)
    older, newer = np.zeros((2, nodes, nodes))
    newer[0, 0] = 1
    for degree in range(nodes):
        budget().tick(STAGE)
        back, block = (whole[: degree + 2, : degree + 2] for whole in (older, newer))
        by_first = times(first, block)
        if mirrored:
            step = by_first + times(second, (block - by_first).T).T
        else:
            step = times(second, by_first.T).T
        diagonal[degree] = (step * block).sum()
        step -= diagonal[degree] * block + beside[degree] * back
        beside[degree + 1] = np.linalg.norm(step)
        if degree + 1 < nodes:
            np.divide(step, beside[degree + 1], out=back)
        older, newer = newer, older
    return diagonal, beside[1:-1]


def _from_moments(
    a: Ints, b: Ints, nodes: int, mirrored: bool, last: int = 1, kept: tuple[int, int] = (1, 1)
) -> _Jacobi:
    # Each node costs digits: the narrower the law, the more its moments resemble one another.
    digits = 40 + 2 * nodes * (len(str(int((a + b).max(initial=kept[1])))) + 1)
    context = decimal.Context(digits, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
    with decimal.localcontext(context):
        moments, share = _moments(a, b, 2 * nodes), 1 - Decimal(kept[0]) / kept[1]
        for power in range(1, len(moments)):
            moments[power] *= 1 - share * power / (last + power)
        alpha, beta = _recurrence(moments)
        diagonal = np.array([float(1 - entry if mirrored else entry) for entry in alpha])
        return diagonal, np.array([float(entry.sqrt()) for entry in beta])


def _moments(a: Ints, b: Ints, count: int) -> list[Decimal]:
    moments = [Decimal(1)]
    # The parameters of a posterior are not whole, and their sums must not be rounded.
    first, second = (
        np.array(list(map(Decimal, x.tolist()))) if x.dtype.kind == "f" else x for x in (a, b)
    )
    for power in range(count - 1):
        above = math.prod((first + power).tolist(), start=moments[-1])
        moments.append(above / math.prod((first + second + power).tolist(), start=Decimal(1)))
    return moments


def _recurrence(moments: list[Decimal]) -> tuple[list[Decimal], list[Decimal]]:
    """The three-term recurrence of the orthogonal polynomials, by Chebyshev's algorithm."""
    # row[j] is the mean of x ** (k + j) times the monic polynomial of degree k.
    older, row = [Decimal(0)] * (len(moments) + 2), moments
    alpha, beta = [row[1]], [Decimal(0)]
    while len(row) > 2:
        new = [
            row[j + 2] - alpha[-1] * row[j + 1] - beta[-1] * older[j + 2]
            for j in range(len(row) - 2)
        ]
        alpha.append(new[1] / new[0] - row[1] / row[0])
        beta.append(new[0] / row[0])
        older, row = row, new
    return alpha, beta[1:]


def _nodes_and_weights(diagonal: Floats, beside: Floats) -> tuple[Floats, Floats]:
    nodes, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(beside, -1))
    rough = vectors[0] ** 2
    # Eigenvectors lose tiny weights, on which the failure of a redundant system depends. The
    # Christoffel function keeps them, and serves wherever the two agree.
    older, value, total = np.zeros_like(nodes), np.ones_like(nodes), np.ones_like(nodes)
    with np.errstate(all="ignore"):
        for k, coupling in enumerate(beside):
            back = beside[k - 1] * older if k else 0.0
            older, value = value, ((nodes - diagonal[k]) * value - back) / coupling
            total += value**2
        fine = np.nan_to_num(1 / total)  # an overflow is a weight too small for a float
        weights = np.where(abs(fine - rough) < 1e-13, fine, rough)
    return np.clip(nodes, 0, 1), weights / weights.sum()
