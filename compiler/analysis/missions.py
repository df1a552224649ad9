"""The reliability of a mission through each phase, and its phased signature."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import comb, prod

import numpy as np

from survsig.compiler.counting import count as counting
from survsig.compiler.models.mission import Mission
from survsig.compiler.models.system import type_axes
from survsig.compiler.support.arrays import Floats, Objects, frozen
from survsig.compiler.support.errors import LimitError, notify
from survsig.compiler.systems.slices import sliced, with_chances

from .reliability import reliability
from .results.mission import MissionReliability, PhasedSignature, ending_in
from .results.reliability import Reliability, ReliabilityBounds

_CANCELLED = 1e-6  # a difference below this share of its terms has lost too many digits
_MOST_CELLS = 5_000_000


def mission_reliability(
    mission: Mission, probability: float | None, tolerance: float
) -> MissionReliability:
    """See `survsig.reliability`."""
    if probability is not None:
        notify("each component that still works is taken to fail with that chance in each phase")

    def solve(count: int, only_last: bool = False) -> Reliability:
        slices = sliced(mission, count, only_last=only_last)
        tree = with_chances(mission, slices) if probability is None else slices.tree
        return reliability(tree, probability=probability, tolerance=tolerance)

    found: list[Reliability] = []
    try:
        for count in range(1, len(mission.phases) + 1):
            found.append(solve(count))
    except LimitError as error:
        is_last = error.best and len(found) + 1 == len(mission.phases)
        error.best = _joined(mission, [*found, error.best]) if is_last else None
        raise
    whole = _joined(mission, found)
    if not whole.is_exact:
        return whole
    ends_in = whole.ends_in.copy()
    for last in np.flatnonzero(ends_in < _CANCELLED * np.minimum(whole.failure, whole.survival)):
        if (alone := solve(int(last) + 1, only_last=True)).is_exact:
            ends_in[last] = alone.failure[0]
    return replace(whole, ends_in_lower=frozen(ends_in), ends_in_upper=frozen(ends_in))


def _joined(mission: Mission, found: Sequence[Reliability]) -> MissionReliability:
    def column(name: str, bound: str = "") -> Floats:
        values = [
            getattr(one.bounds, name + bound) if bound and one.bounds else getattr(one, name)
            for one in found
        ]
        return frozen(np.concatenate(values))

    times = frozen(np.array([phase.end for phase in mission.phases], np.float64))
    least, most = column("failure", "_lower"), column("failure", "_upper")
    lower, upper = column("survival", "_lower"), column("survival", "_upper")
    fewest, likeliest = ending_in(lower, upper, least, most)
    is_exact = all(one.is_exact for one in found)
    return MissionReliability(
        times,
        column("survival"),
        column("failure"),
        True,
        None if is_exact else ReliabilityBounds(times, least, most, lower, upper, False),
        ends_in_lower=fewest,
        ends_in_upper=likeliest,
        phases=tuple(phase.name for phase in mission.phases),
        cut_short=max(one.cut_short for one in found),
    )


def phased_signature(mission: Mission) -> PhasedSignature:
    """From the exact signature of the slices, in which each type has an axis for each phase."""
    phases = len(mission.phases)
    if prod(size + 1 for size in mission.sizes) ** phases > _MOST_CELLS:
        cells = prod(comb(size + phases, phases) for size in mission.sizes)
        shown = f"{cells:,}" if cells < 10**15 else "over 1e15"
        raise LimitError(
            f"the phased signature has {shown} cells, and is too large to count",
            "Use fewer types or phases. Reliability, survival and importance need no table.",
        )
    tree, origin = sliced(mission, padded=True)
    axes = dict(zip(mission.components, type_axes(mission).tolist(), strict=True))
    types = {event: str(axes[name] * phases + number) for event, (name, number) in origin.items()}
    counts = np.array(counting.signature(tree.with_types(types), exact=True).counts, dtype=object)
    for axis in range(counts.ndim):
        if axis % phases:
            _drop_failed(np.moveaxis(counts, (axis - 1, axis), (0, 1)))
    names = tuple(phase.name for phase in mission.phases)
    return PhasedSignature.from_counts(mission.types, mission.sizes, names, counts)


def _drop_failed(counts: Objects) -> None:
    """From the slices that work in a phase (axis 1) to the components, given those before (axis 0).

    The slice of a component that has failed may be in either state. So each such component is a
    factor 1 + z of the generating function, which is divided out.
    """
    size = len(counts) - 1
    for failed in range(1, size + 1):
        rows = slice(size - failed + 1)
        for power in range(1, size + 1):
            counts[rows, power] -= counts[rows, power - 1]
