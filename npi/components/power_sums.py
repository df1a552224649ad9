"""Thinning by many factors Beta(r, 1) with large r, in a time that does not grow with their number.

Let a step pick one of the m components at random, and fail it if it still works. To thin by
Beta(r, 1) is to take a geometric number of steps, with the ratio q = m / (r + m). The total for
many factors is compound Poisson, and its law follows from the sums of the powers of q. All terms
are positive, and each series is cut only where the rest is below rounding, also in the tails.
"""

import math

import numpy as np

from survsig.compiler.support.arrays import Flags, Floats, Ints
from survsig.compiler.support.limits import budget

from .beta_binomial import STAGE
from .thinning import unit_factors

LARGE = 4
"""Every r, and the number of factors, must be at least this many times m."""

_MOST_ADDED = 256  # failures that are added to one set of sums
_NEGLIGIBLE = 1e-18
_RESCALE = 1e150


def after_failures(size: int, uncensored: Ints, slots: Ints, placed: Ints) -> Floats:
    """A column of counts for each of the increasing numbers of failures that are `placed`.

    Parameters
    ----------
    uncensored
        For each slot between censorings, the units that are not censored before it.
    slots
        The slot of each failed unit, in the order in which they are placed. A failure lowers the r
        of those in later slots by one.
    """
    counts, walk = np.empty((size + 1, placed.size)), [np.eye(1, size + 1, size)[0]]
    failing = np.arange(size + 1) / size
    failures, done, start = np.zeros_like(uncensored), 0, 0
    while start < placed.size:
        budget().tick(STAGE, start, placed.size)
        base = int(placed[start])
        failures += np.bincount(slots[done:base], minlength=failures.size)
        left = uncensored - np.cumsum(failures)
        ranks = unit_factors(left + 1, failures)
        least = int(left[slots[base : base + _MOST_ADDED]].min(initial=ranks[-1]))
        stop = int(np.searchsorted(placed, base + min(_MOST_ADDED, least // 8), side="right"))
        added = slots[base : placed[stop - 1]]
        # The terms shrink by q, by the shift of r, and by what it takes to reach the far tail.
        ratio = (size + added.size) / (least + size) + size / base
        terms = math.ceil(math.log(_NEGLIGIBLE / (base + added.size)) / math.log(ratio))
        order = np.argsort(added, kind="stable")
        is_placed = order < (placed[start:stop, None] - base)
        edges = np.cumsum(failures)[added[order]]
        steps = _steps(size, _sums(size, terms, ranks, edges, left[added[order]], is_placed))
        while len(walk) < len(steps):
            walk.append(walk[-1] * failing[::-1] + np.append((walk[-1] * failing)[1:], 0))
        counts[:, start:stop] = np.array(walk[: len(steps)]).T @ steps
        done, start = base, stop
    return counts


def _sums(size: int, terms: int, ranks: Ints, edges: Ints, added: Ints, is_placed: Flags) -> Floats:
    """The sums of q, q^2 and so on, with a column for each choice of the added failures.

    These part the ranks into blocks, at `edges`. To lower r by s turns q into q / (1 - s q / m), so
    the sums of a lowered block follow from its own, by the binomial series.
    """
    starts = np.append(0, edges)
    is_filled = starts < np.append(edges, ranks.size)
    q = np.concatenate([size / (ranks + size), [0], size / (added + size)])
    blocks, power = np.empty((terms, starts.size + added.size)), q.copy()
    for row in blocks:
        row[: starts.size] = np.add.reduceat(power[: ranks.size + 1], starts) * is_filled
        row[starts.size :] = power[ranks.size + 1 :]
        power *= q
    lowered = np.cumsum(is_placed, axis=1)
    shift = np.hstack([np.zeros((len(lowered), 1)), lowered, lowered - is_placed]).T / size
    weight = np.hstack([np.ones((len(lowered), starts.size)), is_placed]).T
    sums, ways = np.zeros((terms, len(lowered))), np.ones((terms, 1))
    for degree in range(terms if added.size else 1):
        sums[: terms - degree] += ways[: terms - degree] * (blocks[degree:] @ weight)
        weight *= shift
        ways *= (np.arange(1, terms + 1)[:, None] + degree) / (degree + 1)
    return sums


def _steps(size: int, sums: Floats) -> Floats:
    """The law of the number of steps, by Panjer's recursion."""
    mean = float(sums.sum(axis=0).max())
    most = int(mean + 2 * size + 14 * math.sqrt(mean + size)) + 40
    chances, backwards = np.zeros((len(sums) + most, sums.shape[1])), sums[::-1].copy()
    chances[len(sums) - 1] = 1
    for count in range(1, most + 1):
        row = chances[len(sums) - 1 + count]
        np.einsum("ij,ij->j", backwards, chances[count - 1 : count - 1 + len(sums)], out=row)
        row /= count
        if count % 16 == 0 and row.max() > _RESCALE:
            chances /= np.maximum(row, 1)
    chances = chances[len(sums) - 1 :]
    return np.asarray(chances / chances.sum(axis=0))
