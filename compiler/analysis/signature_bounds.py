"""Guaranteed bounds on signatures, from partial computation."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from survsig.compiler.counting.count import plan_count, require_table_fits
from survsig.compiler.forms.chooser import refinements
from survsig.compiler.forms.form import Focus, Form
from survsig.compiler.forms.loop import readings
from survsig.compiler.models.system import System, require_system, type_axes
from survsig.compiler.signature.tables import SignatureBounds
from survsig.compiler.support.limits import narrowed, under
from survsig.compiler.systems.coherence import incoherence, may_be_incoherent

from .tolerance import checked_tolerance

# With no question asked, every part of the table matters: from few failures to mostly failures.
_SPREAD = (0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.32, 0.4, 0.47, 0.55, 0.65, 0.75)
_UNFINISHED = "the tree has negations, and its diagram is unfinished"


def signature_bounds(
    system: System,
    *,
    tolerance: float = 0.0,
    time_limit: float | None = None,
    memory_limit: int | str | None = None,
) -> Iterator[SignatureBounds]:
    """Ever tighter bounds on the signature of a system that may be too large to finish.

    The bounds are certain, and never widen. The sequence ends when they meet, or at a limit.

    Parameters
    ----------
    system
        A fault tree or a network.
    tolerance
        End as soon as no cell's bounds are further apart than this.
    time_limit, memory_limit
        See `limits`. The time counts from this call.

    Examples
    --------
    >>> *_, best = signature_bounds(network, time_limit=10)  # doctest: +SKIP
    """
    require_system(system)
    limits, enough = narrowed(time_limit, memory_limit), checked_tolerance(tolerance)
    with under(limits):
        require_table_fits(system)
        cases = np.outer(_SPREAD, np.ones(len(system.components)))
        passes = math.prod(size + 1 for size in system.sizes)
        forms = refinements(system, Focus(cases, "diagrams", False, passes, anytime=True))

    def is_enough(bounds: SignatureBounds) -> bool:
        return bool(0 < enough >= (bounds.upper - bounds.lower).max())

    return readings(forms, partial(counted, system), is_enough, limits)


def counted(system: System, form: Form, earlier: SignatureBounds | None = None) -> SignatureBounds:
    """Bounds on the signature from a form that has diagrams, no wider than earlier ones."""
    assert form.diagrams
    axes, (restricted, relaxed) = type_axes(system), form.diagrams
    lower = upper = plan_count(restricted, axes, system.sizes, False).run(system.types)
    if relaxed is not restricted:
        upper = plan_count(relaxed, axes, system.sizes, False).run(system.types)
    bounds = SignatureBounds.between(replace(lower, counts=None), replace(upper, counts=None))
    if form.is_exact:
        doubt = incoherence(system, relaxed)
    else:
        doubt = _UNFINISHED if may_be_incoherent(system) else ""
    return replace(earlier.tightened(bounds) if earlier else bounds, incoherence=doubt).closed()
