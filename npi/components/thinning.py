"""Thinning many distributions of counts at once, each by Beta factors of its own."""

import numpy as np

from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.limits import budget

from .beta_binomial import STAGE, Chain, Numbers, thin, thin_columns

_LARGEST_SCALED = 1000  # the terms of `_correlated` stay within exp(size / e) of 1
_CACHED = 60_000  # entries of an array that stays in the cache
# The work of a level, counted in columns of a unit thinning.
_PASS_OVERHEAD = 1500
_CHAIN_OVERHEAD = 4000
_CHAIN_STEP = 3


def thin_each(counts: Numbers, a: Ints, b: Ints) -> Numbers:
    """Thin each column of `counts` by Beta(a, b), with its own a and b. A b of 0 does nothing."""
    if (is_unit := b == 1).all():
        return thin_columns(counts, a)
    thinned = counts.copy()
    if is_unit.any():
        thinned[:, is_unit] = thin_columns(counts.compress(is_unit, axis=1), a[is_unit])
    general = np.flatnonzero(b > 1)
    if counts.dtype == object or len(counts) > _LARGEST_SCALED + 1:
        for column in general:
            budget().tick(STAGE)
            thinned[:, column] = thin(counts[:, column], int(a[column]), int(b[column]))
        return thinned
    width = _CACHED // len(counts)
    for part in np.split(general, range(width, general.size, width)):
        budget().tick(STAGE)
        thinned[:, part] = _correlated(counts.take(part, axis=1), a[part], b[part])
    return thinned


def _correlated(counts: Floats, a: Ints, b: Ints) -> Floats:
    """new[x] is (a)_x / x! times the sum over n of old[n] n! / (a + b)_n (b)_(n - x) / (n - x)!."""
    size = len(counts) - 1
    level = np.arange(size, dtype=np.float64)[:, None]
    ratios = [(shape + level) / (level + 1) for shape in (a, b, a + b)]
    # Each of the three is divided by a power of this, which cancels and keeps them in range.
    scale = np.exp(np.log(ratios[2]).sum(axis=0) / max(size, 1))
    first = np.ones((1, a.size))
    kept, lost, whole = (np.concatenate([first, np.cumprod(r / scale, axis=0)]) for r in ratios)
    weighted = counts / whole
    for x in range(size + 1):
        kept[x] *= np.einsum("ij,ij->j", weighted[x:], lost[: size + 1 - x])
    return np.asarray(kept)


def thin_by_runs(counts: Numbers, a: Ints, b: Ints, starts: Ints, stops: Ints) -> Numbers:
    """Thin each column by its run of the factors Beta(a[i], b[i]), for i from start to stop.

    The columns take their factors side by side, but for the few longest, which go one by one.
    """
    order = np.argsort(starts - stops, kind="stable")
    starts, lengths = starts[order], (stops - starts)[order]
    thinned = counts.take(order, axis=1)
    extra = np.append(0, np.cumsum(_CHAIN_OVERHEAD + (_CHAIN_STEP - 1) * lengths))
    alone = int(np.argmin(extra + _PASS_OVERHEAD * np.append(lengths, 0)))
    for column in range(alone):
        run = slice(starts[column], starts[column] + lengths[column])
        chain = Chain(len(counts) - 1, a[run], b[run], counts.dtype == object, thinned[:, column])
        thinned[:, column] = chain.after(lengths[column : column + 1])[:, 0]
    for step in range(lengths[alone:].max(initial=0)):
        budget().tick(STAGE)
        live = slice(alone, np.count_nonzero(lengths > step))
        factor = starts[live] + step
        thinned[:, live] = thin_each(thinned[:, live], a[factor], b[factor])
    return thinned.take(np.argsort(order), axis=1)


def unit_factors(a: Ints, b: Ints) -> Ints:
    """The r for which the product of Beta(r, 1) is that of Beta(a[i], b[i])."""
    ends = np.cumsum(b)
    return np.asarray(np.repeat(a + ends - 1, b) - np.arange(b.sum()))


def distinct_columns(*keys: Ints) -> tuple[Ints, Ints]:
    """The first of each run of equal keys, and for every position the number of its run."""
    is_new = np.ones(keys[0].size, dtype=bool)
    is_new[1:] = np.any([key[1:] != key[:-1] for key in keys], axis=0)
    return np.flatnonzero(is_new), np.cumsum(is_new) - 1
