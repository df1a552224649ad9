"""Bounds on S_B - S_A for two designs that share types, and so share the doubt about them.

Both designs are padded to the same components. Of each type, X surely outlive the time and Y may.
The difference of the signatures is at least its minimum over the box from X to Y, and at most its
maximum; the bounds are the means of those.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.signature.tables import Signature, SignatureBounds
from survsig.compiler.support.arrays import Floats, ReadOnly, frozen
from survsig.compiler.support.description import Column, Described, Description, To
from survsig.compiler.support.limits import budget
from survsig.compiler.support.names import natural_order
from survsig.compiler.support.plottable import Plottable
from survsig.npi.components.life_data import Sample, Trials
from survsig.npi.components.marginals import BetaProduct, Marginal
from survsig.npi.curves.band import time_column, titled
from survsig.npi.curves.curve import SurvivalCurve, as_times

from .what_if import rise

_STAGE = "bounding the difference"
_MOST_BOXES = 100_000_000
_MOST_RANGES = 500_000  # on one axis
_MOST_CELLS = 4_000_000
_CHUNK = 250_000
_TIMES = 16  # at once
_ROUNDING = 1e-11


@dataclass(frozen=True, eq=False, repr=False)
class Difference(Described, Plottable, ReadOnly):
    """Bounds on how much likelier B is to survive than A. `Comparison.difference` makes it.

    Attributes
    ----------
    times, lower, upper
        The bounds on S_B - S_A at each time.
    method
        "shared data" if the bounds use that both designs rest on the same tests. "subtraction" if
        they are the wider ones that follow from the two curves.
    is_estimate
        Whether they come from sampling. Neither design is then called better.
    """

    times: Floats
    lower: Floats
    upper: Floats
    method: str
    is_estimate: bool

    @property
    def better(self) -> tuple[Literal["a", "b", "equal", "undecided"], ...]:
        """The design that is likelier to survive each time."""
        found: list[Literal["a", "b", "equal", "undecided"]] = []
        for lower, upper in zip(self.lower, self.upper, strict=True):
            if self.is_estimate or (lower <= 0 <= upper and lower != upper):
                found.append("undecided")
            else:
                found.append("b" if lower > 0 else "a" if upper < 0 else "equal")
        return tuple(found)

    def describe(self) -> Description:
        """A row per time."""
        named = [{"a": "A", "b": "B"}.get(side, side) for side in self.better]
        title = titled("NPI bounds on S_B - S_A, the gain of B over A", self.is_estimate)
        columns = [
            time_column(self.times),
            Column("lower", self.lower, "number", "lower"),
            Column("upper", self.upper, "number", "upper"),
            Column("better", named, to=To.TEXT),
            Column("better", self.better, to=To.DATA),
            Column("method", [self.method] * self.times.size, to=To.CSV),
        ]
        title += f" (method: {self.method})"
        return Description(title, columns, facts={"method": self.method}, index="time")

    def __repr__(self) -> str:
        return f"<Difference at {self.times.size} times, by {self.method}>"


def difference(
    curves: tuple[SurvivalCurve, SurvivalCurve],
    sharing: tuple[object, object] | None,
    at: ArrayLike,
) -> Difference:
    """From the two curves and, if they share types, what they were computed on."""
    times = as_times(at).ravel()
    (low_a, high_a), (low_b, high_b) = ((c._lower.at(times), c._upper.at(times)) for c in curves)
    lower, upper, method = rise(high_a, low_b), rise(low_a, high_b), "subtraction"
    if sharing and times.size and (boxed := _boxed(curves, sharing, times)):
        lower, upper = np.maximum(lower, boxed[0]), np.minimum(upper, boxed[1])
        method = "shared data"
    # A sign that is due to rounding must not name a winner.
    scale = np.minimum(high_a.works + high_b.works, low_a.fails + low_b.fails).astype(np.float64)
    lower, upper = (np.where(abs(end) <= 1e-13 * scale, 0.0, end) for end in (lower, upper))
    is_estimate = any(curve.is_estimate for curve in curves)
    lower = np.minimum(lower, upper)
    return Difference(frozen(times), frozen(lower), frozen(upper), method, is_estimate)


class _Type(NamedTuple):
    """`counts` is the law of Y. Given Y, X is thinned by Beta(at_risk, 1), if that is 0 or more."""

    counts: Floats
    at_risk: Floats

    def weights(self, widths: int) -> tuple[list[Floats], Floats]:
        """For each Y - X below `widths`, the chance of each X; and that of all wider ranges."""
        found, reached = [], self.counts
        for _ in range(widths):
            level = np.arange(len(reached))[:, None]
            goes_on = np.where(self.at_risk < 0, 0, level / np.maximum(self.at_risk + level, 1))
            found.append(reached * (1 - goes_on))
            reached = (reached * goes_on)[1:]
        return found, reached.sum(axis=0, keepdims=True)


def _boxed(
    curves: tuple[SurvivalCurve, SurvivalCurve], systems: tuple[object, object], times: Floats
) -> tuple[Floats, Floats] | None:
    """None without two tables, where they would be too large, or for intervals and late entry."""
    a, b = systems
    if not (
        isinstance(a, Signature | SignatureBounds) and isinstance(b, Signature | SignatureBounds)
    ):
        return None
    samples = (one for curve in curves for one in curve.data.values() if isinstance(one, Sample))
    if any(one.has_intervals or one.has_late_entry for one in samples):
        return None
    own = [dict(zip(system.types, system.sizes, strict=True)) for system in (a, b)]
    types = natural_order((*a.types, *b.types))
    sizes = {kind: max(side.get(kind, 0) for side in own) for kind in types}
    shared = own[0].keys() & own[1].keys()
    if math.prod(size + 1 for size in sizes.values()) > _MOST_CELLS:
        return None
    widths = _widths([sizes[kind] for kind in types], [kind in shared for kind in types])
    (worst_a, best_a), (worst_b, best_b) = (_padded(system, sizes) for system in (a, b))
    order = np.argsort(widths, kind="stable")
    ends = []
    # The upper bound is minus the lower bound on S_A - S_B.
    for side, (minuend, subtrahend) in enumerate([(worst_b, best_a), (worst_a, best_b)]):
        table = np.ascontiguousarray(_minus(minuend, subtrahend).transpose(order))
        parts = []
        for start in range(0, times.size, _TIMES):
            budget().tick(_STAGE, side * times.size + start, 2 * times.size)
            laws = []
            for axis in order:
                kind = types[axis]
                larger = int(own[1].get(kind, 0) > own[0].get(kind, 0))
                # A type of one design alone is at its worst in the minuend, at its best otherwise.
                corner = None if kind in shared else larger == side
                law = _type(curves[larger], kind, times[start : start + _TIMES], corner)
                laws.append(law.weights(widths[axis]))
            parts.append(_mean_minimum(table, laws))
        ends.append(np.concatenate(parts))
    return ends[0], -ends[1]


def _type(curve: SurvivalCurve, kind: str, times: Floats, is_upper: bool | None) -> _Type:
    axis = curve.types.index(kind)
    lower, upper = curve._lower.marginals[axis], curve._upper.marginals[axis]
    marginal: Marginal = lower if is_upper is False else upper
    at_risk = np.full(times.size, -1.0)
    if is_upper is None and isinstance(data := curve.data.get(kind), Trials):
        at_risk[:] = data.passed
    elif is_upper is None and isinstance(lower, BetaProduct):
        at_risk[:] = [lower.state(time, False)[1] for time in times]
    return _Type(np.asarray(marginal.counts(times, False), np.float64), at_risk)


def _widths(sizes: Sequence[int], is_shared: Sequence[bool]) -> list[int]:
    """How many values of Y - X to tell apart. Wider ranges count as the whole axis."""
    widths = [size + 1 if shared else 1 for size, shared in zip(sizes, is_shared, strict=True)]
    while True:
        ranges = [w * (2 * size + 3 - w) // 2 for size, w in zip(sizes, widths, strict=True)]
        if max(widths) == 1 or (math.prod(ranges) <= _MOST_BOXES and max(ranges) <= _MOST_RANGES):
            return widths
        widest = widths.index(max(widths))
        widths[widest] -= max(1, widths[widest] // 8)


def _padded(
    system: Signature | SignatureBounds, sizes: dict[str, int]
) -> tuple[Signature, Signature]:
    def padded(table: Signature) -> Signature:
        floats = Signature(table.types, table.values, table.failure)
        is_whole = dict(zip(table.types, table.sizes, strict=True)) == sizes
        return floats if is_whole else floats.padded(sizes)

    if isinstance(system, SignatureBounds):
        return padded(system.worst), padded(system.best)
    return (padded(system),) * 2


def _minus(one: Signature, other: Signature) -> Floats:
    found = rise((other.values, other.failure), (one.values, one.failure))
    scale = np.minimum(one.values + other.values, one.failure + other.failure)
    return np.where(abs(found) <= _ROUNDING * scale, 0.0, found)


def _mean_minimum(table: Floats, laws: Sequence[tuple[list[Floats], Floats]]) -> Floats:
    """Over the last axes of the table, one for each law. They give way to an axis of times."""
    axis = table.ndim - len(laws)
    total = np.zeros(1)
    for minima, weights in _ranges(table, axis, *laws[0]):
        budget().tick(_STAGE)
        if len(laws) == 1:
            flat = minima.reshape(-1, len(weights)) @ weights
            total = total + flat.reshape(*minima.shape[:-1], -1)
        else:
            total = total + (_mean_minimum(minima, laws[1:]) * weights).sum(axis=-2)
    return total


def _ranges(
    table: Floats, axis: int, weights: list[Floats], rest: Floats
) -> Iterator[tuple[Floats, Floats]]:
    """The minima over ranges along an axis, in batches, each with the chances of its ranges."""
    before = (slice(None),) * axis
    batch = [(table.min(axis=axis, keepdims=True), rest)] if rest.any() else []
    minima, held = table, 0
    for width, chances in enumerate(weights):
        if width:
            minima = np.minimum(minima[(*before, slice(-1))], minima[(*before, slice(1, None))])
        batch.append((minima, chances))
        held += minima.size
        if held >= _CHUNK or width == len(weights) - 1:
            tables, columns = zip(*batch, strict=True)
            yield (
                batch[0]
                if len(batch) == 1
                else (np.concatenate(tables, axis), np.concatenate(columns))
            )
            batch, held = [], 0
