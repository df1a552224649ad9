"""Guaranteed bounds on signatures, from partial computation."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from survsig.compiler.bounds.enclosure import refinements
from survsig.compiler.counting.count import plan_count, require_table_fits
from survsig.compiler.diagrams.diagram import Diagram
from survsig.compiler.models.system import System, require_system, type_axes
from survsig.compiler.signature.tables import SignatureBounds
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.limits import Budget, narrowed
from survsig.compiler.systems.coherence import incoherence, may_be_incoherent

# With no question asked, every part of the table matters: from few failures to mostly failures.
_SPREAD = (0.02, 0.1, 0.25, 0.4, 0.55, 0.75)


def signature_bounds(
    system: System, *, time_limit: float | None = None, memory_limit: int | str | None = None
) -> Iterator[SignatureBounds]:
    """Ever tighter bounds on the signature of a system that may be too large to finish.

    The bounds are certain, and never widen. The sequence ends when they meet, or at a limit.

    Parameters
    ----------
    system
        A fault tree or a network.
    time_limit, memory_limit
        See `limits`. The time counts from this call.

    Examples
    --------
    >>> *_, best = signature_bounds(network, time_limit=10)  # doctest: +SKIP
    """
    return focused_bounds(system, None, narrowed(time_limit, memory_limit))


def focused_bounds(
    system: System, focus: Floats | None, limits: Budget
) -> Iterator[SignatureBounds]:
    """The same, tightest where the types' failure probabilities are near a row of `focus`."""
    require_system(system)
    require_table_fits(system)
    axes = type_axes(system)
    focus = np.outer(_SPREAD, np.ones(len(system.types))) if focus is None else focus
    so_far: list[SignatureBounds] = []
    doubt = (
        "the tree has negations, and its diagram is unfinished" if may_be_incoherent(system) else ""
    )

    def use(worst: Diagram, best: Diagram) -> SignatureBounds:
        lower = plan_count(worst, axes, system.sizes, False).run(system.types)
        upper = (
            lower
            if worst is best
            else plan_count(best, axes, system.sizes, False).run(system.types)
        )
        bounds = SignatureBounds.between(replace(lower, counts=None), replace(upper, counts=None))
        bounds = so_far.pop().tightened(bounds) if so_far else bounds
        reason = incoherence(system, worst) if worst is best and doubt else doubt
        so_far.append(replace(bounds, incoherence=reason).closed())
        return so_far[0]

    return refinements(system, focus[:, axes], use, limits)
