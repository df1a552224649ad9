"""The mean time to failure: the area under the survival function, whatever its time scales.

A survival function never rises, so its values at the ends of a panel bound the panel's area, and
no feature can hide between two nodes. The whole range of floating-point times is searched with
these bounds; only the octaves that matter get a quadrature rule.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import chebyshev

from survsig.compiler.diagrams.diagram import WORKS
from survsig.compiler.forms.chooser import refinements
from survsig.compiler.forms.form import ROUNDING, Focus, Form
from survsig.compiler.forms.loop import refine
from survsig.compiler.models.laws import Law, Weibull
from survsig.compiler.models.system import System, require_system
from survsig.compiler.support.arrays import Flags, Floats, Ints, evenly_picked
from survsig.compiler.support.errors import InputError, listing
from survsig.compiler.support.limits import budget
from survsig.compiler.systems.coherence import incoherence

from .reliability import distinct_laws, evaluate_laws

_TOLERANCE = 1e-13  # for one panel, relative to the whole area
_DEGREE = 16
_OCTAVES = np.ldexp(1.0, np.arange(-1025, 1024))
_COARSE_STEP = 32
_TIMES_PER_PASS = 2048
_LOST_AREA = 1e-11  # as a share of the mean time to failure
_LOST_TAIL = 1e-7  # the same share, for the last octave of a law that rounding ends


class _TooRough(Exception):
    """The form's bounds leave too much of the area open."""


def mean_time_to_failure(system: System) -> float:
    """The expected lifetime of a coherent system whose components all have lifetime laws.

    It is in the unit of the laws, good to about ten digits, and infinite if the system may never
    fail.

    Parameters
    ----------
    system
        A fault tree or a network.

    Examples
    --------
    >>> laws = {"a": Exponential(0.5), "b": Exponential(0.5)}
    >>> round(mean_time_to_failure(FaultTree(fails=all_of(["a", "b"]), laws=laws)), 9)
    3.0
    """
    require_system(system)
    laws, columns = distinct_laws(system, "Give each a lifetime law, such as a failure rate.")
    if others := [name for name, law in system.laws.items() if not law.is_lifetime]:
        raise InputError(
            f"a mean time to failure needs lifetimes, and there is none for {listing(others)}",
            "Give lifetime laws in place of fixed probabilities, repairs and tests.",
        )
    if why := incoherence(system):
        raise InputError(
            f"a mean time to failure needs a coherent system, but {why}",
            "Remove the negation, or ask for the probability at given times.",
        )

    kinks = [law.location for law in laws if isinstance(law, Weibull)]
    # Decided on 0 and 1 alone, as a product of tiny chances of lasting for ever could underflow.
    lasting = (evaluate_laws(laws, np.array([math.inf]))[0] > 0).astype(np.float64)

    def read(form: Form, _: float | None) -> float | None:
        for_ever = form.outcomes(lasting, 1 - lasting, columns)
        if for_ever.least[WORKS, 0]:
            return math.inf
        try:
            if for_ever.most[WORKS, 0]:
                return None
            return area_under(_survival(form, laws, columns), kinks, _lost_tails(laws))
        except _TooRough:
            return None

    cases = evaluate_laws(laws, _OCTAVES[::2])[1]
    cases = cases[abs(np.log10(cases.mean(axis=1) + 1e-300) + 2) < 1.9] if laws else cases
    cases = cases[evenly_picked(len(cases), 16)] if len(cases) else np.full((1, len(laws)), 0.01)
    focus = Focus(cases[:, columns], relative=False, passes=100)
    return refine(refinements(system, focus), read, lambda _: True).value


def _lost_tails(laws: Sequence[Law]) -> list[tuple[float, float]]:
    """The last time and chance of each law that falls from very little to 0, as by rounding."""
    ends = []
    for works in evaluate_laws(laws, _OCTAVES)[0].T:
        last = np.argmin(works > 0) - 1
        if last >= 0 and 1e-250 < works[last] < 1e-12:
            ends.append((float(_OCTAVES[last]), float(works[last])))
    return ends


def _survival(form: Form, laws: Sequence[Law], columns: Ints) -> Callable[[Floats], Floats]:
    """The chance of working at given times, for as long as the form's bounds are tight enough."""
    area = 0.0

    def surviving(times: Floats) -> Floats:
        nonlocal area
        parts = np.array_split(times, -(-len(times) // _TIMES_PER_PASS))
        found = [form.outcomes(*evaluate_laws(laws, part), columns) for part in parts]
        least, most = np.concatenate(found, axis=2)[:, WORKS]
        area = max(area, float((least * times).max()))
        if ((most - least) * times).max() > (_LOST_AREA + 2 * ROUNDING) * area:
            raise _TooRough
        return np.asarray(least + (most - least) / 2)

    return surviving


def area_under(
    survival: Callable[[Floats], Floats],
    kinks: Sequence[float],
    lost: Sequence[tuple[float, float]] = (),
) -> float:
    """The integral from 0 to infinity. Known `kinks` save work; others are found by bisection."""
    edges = np.concatenate([[0.0], _OCTAVES[::_COARSE_STEP]])
    values = survival(edges)
    finer = np.union1d(_OCTAVES, kinks)
    finer = np.setdiff1d(finer[finer < edges[-1]], edges)
    finer = finer[_matters(edges, values)[np.searchsorted(edges, finer) - 1]]
    if finer.size:
        edges, position = np.unique(np.concatenate([edges, finer]), return_index=True)
        values = np.concatenate([values, survival(finer)])[position]

    allowed = _TOLERANCE * float(np.diff(edges) @ values[1:])
    if edges[-1] * values[-1] > allowed:
        raise InputError(
            f"the mean time to failure depends on times beyond {edges[-1]:.0e}",
            "Check the parameters of the laws and their unit of time.",
        )
    for time, chance in lost:
        enough = _LOST_TAIL * allowed / _TOLERANCE
        if time * chance > enough and time * survival(np.array([time]))[0] > enough:
            raise InputError(
                f"the mean time to failure cannot be found, and may be infinite: it depends on "
                f"times beyond {time:.0e}, where a law's survival drops from {chance:.0e} to 0",
                "Compute small chances of survival in their own right, and not as 1 - failure.",
            )
    matters = _matters(edges, values)
    trapezia = np.diff(edges) * ((values[:-1] + values[1:]) / 2)
    rest = _clenshaw_curtis(survival, edges[:-1][matters], np.diff(edges)[matters], allowed)
    return math.fsum(trapezia[~matters]) + rest


def _matters(edges: Floats, values: Floats) -> Flags:
    """The panels whose area is not settled by the values at their ends."""
    widths = np.diff(edges)
    return np.asarray(widths * -np.diff(values) > _TOLERANCE * (widths @ values[1:]))


def _clenshaw_curtis(
    survival: Callable[[Floats], Floats], starts: Floats, widths: Floats, allowed: float
) -> float:
    """Bisect each panel until its last Chebyshev coefficients are negligible."""
    nodes = chebyshev.chebpts2(_DEGREE + 1)
    to_series = np.linalg.inv(chebyshev.chebvander(nodes, _DEGREE)).T
    means = np.zeros(_DEGREE + 1)
    means[::2] = 1 / (1 - np.arange(0, _DEGREE + 1, 2) ** 2)
    areas: list[float] = []
    while starts.size:
        budget().tick("integrating the survival function")
        times = starts[:, None] + widths[:, None] * ((nodes + 1) / 2)
        series = survival(times.ravel()).reshape(times.shape) @ to_series
        rough = widths * abs(series[:, -4:]).max(axis=1) > allowed
        areas += (widths * (series @ means))[~rough].tolist()
        halves = widths[rough] / 2
        starts, widths = np.append(starts[rough], starts[rough] + halves), np.tile(halves, 2)
    return math.fsum(areas)
