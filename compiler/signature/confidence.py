"""Confidence limits for sampled chances, which hold however rare the outcome is."""

import math

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.support.arrays import Flags, Floats

from .cells import accumulated
from .tables import Signature, SignatureBounds, SignatureEstimate

RISK = 1e-3
"""The chance that the limits behind a decision do not hold."""


def upper_limit(mean: ArrayLike, samples: float, risk: float) -> Floats:
    """An upper confidence limit on the expectation of independent samples between 0 and 1.

    This is Hoeffding's bound in its relative-entropy form. It assumes nothing about their spread.
    """
    seen = np.clip(np.asarray(mean, np.float64), 0, 1)
    allowed = -math.log(risk) / samples
    low, high = np.maximum(seen, min(allowed, 1) / 4), np.ones_like(seen)
    with np.errstate(divide="ignore", invalid="ignore"):
        for _ in range(50):
            middle = np.sqrt(low * high)
            entropy = np.where(seen > 0, seen * np.log(seen / middle), 0)
            entropy += (1 - seen) * (np.log1p(-seen) - np.log1p(-middle))
            is_beyond = entropy > allowed
            low, high = np.where(is_beyond, low, middle), np.where(is_beyond, middle, high)
    return high


def certain_cells(works: Flags, *, coherent: bool) -> Flags:
    """The corner cells, which have one state each, and what coherence infers from them."""
    corner = np.zeros(works.shape, dtype=bool)
    corner[tuple(slice(None, None, length - 1) for length in works.shape)] = True
    if not coherent:
        return corner
    working = accumulated(np.asarray(corner & works), np.maximum)
    failing = accumulated(np.asarray(corner & ~works), np.maximum, downwards=True)
    return np.asarray(working | failing)


def confidence_bounds(estimate: SignatureEstimate, risk: float = RISK) -> SignatureBounds:
    """Limits that hold in all cells at once, and so for all times, but for a chance of `risk`."""
    values = np.asarray(estimate.values)
    certain = _certain(estimate)
    each = risk / (2 * max(int((~certain).sum()), 1))
    samples = _samples_behind(estimate)

    def most(shares: Floats) -> Floats:
        distinct, index = np.unique(shares, return_inverse=True)
        limits = upper_limit(distinct, samples, each)[index].reshape(shares.shape)
        return np.where(certain, shares, limits)

    works, fails = most(values), most(np.asarray(1 - values))
    if not estimate.incoherence:
        # A cell is no better than any with more working components. The limits stay around
        # the estimate, even if one made elsewhere is not monotone.
        works = np.maximum(accumulated(works, np.minimum, downwards=True), values)
        fails = np.maximum(accumulated(fails, np.minimum), 1 - values)
    worst = Signature(estimate.types, np.asarray(1 - fails), fails)
    best = Signature(estimate.types, works, np.asarray(1 - works))
    return SignatureBounds.between(worst, best)


def cell_errors(estimate: SignatureEstimate) -> Floats:
    """The standard errors. A table made elsewhere may say 0 where its samples merely agreed."""
    is_stated = (estimate.standard_error > 0) | _certain(estimate)
    unseen = min(math.sqrt(3) / _samples_behind(estimate), 0.5)
    return np.where(is_stated, estimate.standard_error, unseen)


def _certain(estimate: SignatureEstimate) -> Flags:
    values = estimate.values
    certain = certain_cells(np.asarray(values > 0), coherent=not estimate.incoherence)
    return np.asarray(certain & ((values == 0) | (values == 1)))


def _samples_behind(estimate: SignatureEstimate) -> float:
    """If the table does not say: the fewest samples that any cell's error suggests."""
    if estimate.samples:
        return estimate.samples
    stated = estimate.standard_error > 0
    share, error = estimate.values[stated], estimate.standard_error[stated]
    if not share.size:
        return 1.0
    return max(float(np.maximum(share * (1 - share) / error**2, 1 / error).min()), 1.0)
