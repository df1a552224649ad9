"""The integral of a falling function against a rising one, with no need of a density."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import notify

_DEGREE = 16
_TOLERANCE = 1e-12  # of one panel, relative to the whole integral
_MOST_PANELS = 100_000
_NODES = -np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)
_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))


def _product_rule() -> Floats:
    """The matrix W for which g W F is the integral of g dF, both being polynomials on the nodes."""
    points, weights = np.polynomial.legendre.leggauss(_DEGREE + 1)
    values = chebyshev.chebval(points, _COEFFICIENTS)
    slopes = chebyshev.chebval(points, chebyshev.chebder(_COEFFICIENTS))
    return np.asarray(values * weights @ slopes.T)


_RULE = _product_rule()


def stieltjes(
    falling: Callable[[Floats], Floats], rising: Callable[[Floats], Floats], edges: Floats
) -> float:
    """The integral of `falling` d`rising` over (first edge, last edge]. Both may jump.

    Both take a row of times for each panel, and `rising` may add a constant to each row. As they
    are monotone, the ends of a panel enclose its integral, so no narrow peak can be missed.
    """
    left, right, total, spent = edges[:-1], edges[1:], 0.0, 0
    while left.size:
        ends = np.stack([left, right], axis=1)
        heights, mass = falling(ends), np.diff(rising(ends))[:, 0]
        least, spread = heights[:, 1] * mass, (heights[:, 0] - heights[:, 1]) * mass
        allowed = _TOLERANCE * (total + least.sum()) + 1e-300
        if spent > _MOST_PANELS:
            notify(f"an integral is accurate only to {spread.sum() / 2:.2g}")
            return float(total + (least + spread / 2).sum())
        # A panel this narrow holds a jump, which meets the value of `falling` just after it.
        settled = (spread <= allowed) | (right - left <= 64 * np.spacing(right))
        total += least[settled].sum()
        left, right = left[~settled], right[~settled]
        if not left.size:
            break
        times = left[:, None] + (right - left)[:, None] * (_NODES + 1) / 2
        times[:, -1] = right
        g, f = falling(times), rising(times)
        errors = _roughness(g) * mass[~settled] + _roughness(f) * (g[:, 0] - g[:, -1])
        smooth = errors <= allowed
        total += ((g @ _RULE) * (f - f[:, :1]))[smooth].sum()
        middle = (left + right)[~smooth] / 2
        left, right = np.append(left[~smooth], middle), np.append(middle, right[~smooth])
        spent += left.size
    return float(total)


def _roughness(values: Floats) -> Floats:
    """How far each row is from a polynomial, beyond rounding."""
    last = abs(values @ _COEFFICIENTS[-3:].T).sum(axis=1)
    return np.asarray(np.maximum(last - 1e-14 * abs(values).max(axis=1), 0.0))
