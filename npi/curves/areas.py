"""The area under a falling curve that is smooth between known times."""

import math
from collections.abc import Callable

import numpy as np

from survsig.compiler.support.arrays import Floats

from .mixing import Chances

# Lobatto's five-point rule on (0, 1). It includes the ends, so no sudden drop goes unseen.
_NODES = 0.5 + 0.5 * math.sqrt(3 / 7) * np.array([-math.sqrt(7 / 3), -1, 0, 1, math.sqrt(7 / 3)])
_WEIGHTS = np.array([9, 49, 64, 49, 9]) / 180
_TOLERANCE = 1e-11  # of one panel, relative to the whole area
_MOST_HALVINGS = 50


def area_under(curve: Callable[[Floats], Chances], edges: Floats) -> tuple[float, float]:
    """The areas under a curve and under its standard error, from the first edge to the last."""

    def panels(left: Floats, right: Floats) -> Floats:
        times = left[:, None] + (right - left)[:, None] * _NODES
        # The curve may jump at an edge, so stay just inside.
        times[:, 0], times[:, -1] = np.nextafter(left, right), np.nextafter(right, left)
        works, _, error = curve(times)
        return np.asarray(np.array([works, error]) @ _WEIGHTS * (right - left))

    left, right = edges[:-1], edges[1:]
    coarse = panels(left, right)
    allowed = _TOLERANCE * coarse[0].sum()
    total = np.zeros(2)
    for _ in range(_MOST_HALVINGS):
        if not left.size:
            break
        middle = (left + right) / 2
        left, right = np.append(left, middle), np.append(middle, right)
        halves = panels(left, right)
        fine = halves.reshape(2, 2, -1).sum(axis=1)
        settled = abs(fine[0] - coarse[0]) <= allowed + fine[1] + coarse[1]
        total += fine[:, settled].sum(axis=1)
        again = np.tile(~settled, 2)
        left, right, coarse = left[again], right[again], halves[:, again]
    total += coarse.sum(axis=1)
    return float(total[0]), float(total[1])
