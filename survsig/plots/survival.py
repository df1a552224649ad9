"""The band between a lower and an upper survival function."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from survsig.compiler.analysis.decision import Required, Requirement
from survsig.compiler.analysis.reliability import checked_times
from survsig.compiler.support.arrays import Floats, evenly_picked
from survsig.compiler.support.errors import InputError, listing
from survsig.npi import SurvivalCurve
from survsig.npi.components.checks import as_number

from .style import (
    COLOURS,
    HATCHED,
    HEIGHT,
    INK,
    LATEST,
    WIDTH,
    Canvas,
    Entry,
    add_legend,
    checked_colour,
    checked_dashes,
    drawn_end,
    label_axes,
    short,
    time_axis,
)

_MOST_STEPS = 2000
_MOST_STEPS_WITHOUT_TABLE = 200  # each is an integral over the diagram
_SETTLED = 0.002  # the share of a bound's fall that may lie beyond the picture
_LAW_TIMES = np.exp2(np.arange(-40, 40, 0.125))
_MOST_MARKS = 60  # more would hide the band
FLAT = 0.02
_ALPHA = 0.25
QUANTITIES = {
    False: "Probability that the system survives",
    True: "Probability that the system has failed",
}
_MARKERS = "osD^vP"


class _Look(NamedTuple):
    """The user's choices for a band. What is empty is chosen as usual."""

    colour: str = ""
    dashes: str = ""
    alpha: float = _ALPHA


_USUAL = _Look()


class _Trace(NamedTuple):
    """The corners of the band. A jump is two corners at one time."""

    times: Floats
    lower: Floats
    upper: Floats
    error: Floats
    inner: tuple[Floats, Floats] | None
    is_thinned: bool


def draw_survival(
    curve: SurvivalCurve,
    canvas: Canvas,
    *,
    label: str | None = None,
    color: Any = None,
    linestyle: str | None = None,
    alpha: float = _ALPHA,
    **options: Any,
) -> Axes:
    """One band, with the options of `draw_designs`. Among other bands it takes the next colour."""
    if not 0 <= as_number(alpha, "alpha") <= 1:
        raise InputError(f"alpha is {alpha!r}", "Give a number from 0 to 1.")
    look = _Look(checked_colour(color, ""), checked_dashes(linestyle, ""), alpha)
    return draw_designs({"" if label is None else label: curve}, canvas, look, **options)


def draw_designs(
    curves: Mapping[str, SurvivalCurve],
    canvas: Canvas,
    look: _Look = _USUAL,
    *,
    until: float | None = None,
    failure: bool | None = None,
    unit: str | None = None,
    at: ArrayLike | None = None,
    require: Required = None,
    max_failure: float | None = None,
) -> Axes:
    """The bands of several designs, over each other."""
    if not curves or not all(isinstance(curve, SurvivalCurve) for curve in curves.values()):
        raise InputError(
            "the mapping is empty, or holds something other than survival curves",
            'Give a mapping such as {"old": survsig.survival(old, data), "new": ...}.',
        )
    requirement = Requirement.given(require, max_failure)
    marks = np.empty(0) if at is None else checked_times(at)
    start = min(curve.age or 0.0 for curve in curves.values())
    latest = max(curve.age or 0.0 for curve in curves.values())
    if len(units := {curve.data.unit for curve in curves.values()} - {None}) > 1:
        cause = f"the curves count time in different units: {listing(sorted(map(str, units)))}"
        raise InputError(cause, "Draw them on separate axes.")
    if until is None:
        last = float(max([*map(_last_change, curves.values()), *marks]))
        end = last + (0.08 * (last - start) or 0.1 * last or 1.0)
    elif not latest < (end := as_number(until, "until")) < math.inf:
        raise InputError(f"until is {end:g}", f"Give a finite time above {latest:g}.")

    end, marks = drawn_end(end), marks[marks <= LATEST]
    if latest >= end:
        raise InputError(f"an age of {latest:g} cannot be drawn", "Use a larger unit of time.")

    ax = canvas(WIDTH, HEIGHT)
    drawn = sum(str(line.get_gid()).startswith("lower-") for line in ax.lines)
    shown = ax.get_xlim()
    earlier = ax.get_ylim() if ax.get_yscale() == "log" else None
    if failure is None and drawn:
        failure = ax.get_ylabel() == QUANTITIES[True]
    elif failure is None:
        failure = _is_flat(curves, marks.max(initial=0) or (latest + end) / 2, requirement)
    traces = [_trace(curve, end, failure) for curve in curves.values()]
    bands, keys = [], []
    names = [short(name, 40) for name in curves]
    if len(set(names)) < len(names):
        names = [f"{number}: {name}" for number, name in enumerate(names, 1)]
    for number, curve in enumerate(curves.values()):
        band, *others = _band(
            ax, curve, traces[number], names[number], drawn + number, failure, look
        )
        bands.append(band)
        keys += others
    keys += mark_requirement(ax, marks, requirement, end, failure)
    if drawn and until is None:
        start, end = min(start, shown[0]), max(end, shown[1])
    ax.set_xlim(start, end)
    if failure and any(trace.upper[-1] > 0 for trace in traces):
        ax.set_yscale("log")
        least, most = _log_range(traces, float(requirement.failure) if requirement else 0.0)
        earlier = earlier or (least, most)
        ax.set_ylim(min(least, earlier[0]), max(most, earlier[1]))
    else:
        ax.set_ylim(-0.02, 1.02)
    label_axes(ax, time_axis(unit or next(iter(units), None)), QUANTITIES[failure])
    add_legend(ax, bands + keys, loc="best")
    return ax


def _is_flat(
    curves: Mapping[str, SurvivalCurve], time: float, requirement: Requirement | None
) -> bool:
    """Whether what matters would be a line along the top of a linear scale."""
    if requirement:
        return 0 < requirement.failure <= FLAT
    worst = [curve.failure_upper(max(time, curve.age or 0)) for curve in curves.values()]
    return bool(0 < max(worst) <= FLAT)


def _log_range(traces: list[_Trace], required: float) -> tuple[float, float]:
    """Limits that show the upper bounds, and the lower ones as far as they are near those."""
    # The first corner is just after time 0, where a law is all but 0.
    lower = np.concatenate([trace.lower[1:] for trace in traces])
    upper = np.concatenate([[required], *(trace.upper[1:] for trace in traces)])
    floor = upper[upper > 0].min()
    least = max(lower[lower > 0].min(initial=floor), 1e-4 * floor)
    return max(least / 3, 1e-300), 1.5 * upper.max()


def _last_change(curve: SurvivalCurve) -> float:
    """The time after which neither bound moves visibly."""
    times = (
        curve.times
        if curve.is_step_function
        else np.union1d(curve.times, _LAW_TIMES.clip(curve.times[0]))
    )

    def failed_after(time: float) -> Floats:
        after = np.nextafter(time, math.inf)
        return np.array([curve.failure_lower(after), curve.failure_upper(after)], np.float64)

    first, last = failed_after(times[0]), failed_after(times[-1])

    def has_settled(time: float) -> bool:
        return bool((last - failed_after(time) <= _SETTLED * np.abs(last - first)).all())

    return float(times[bisect_left(times, True, hi=times.size - 1, key=has_settled)])


def _trace(curve: SurvivalCurve, end: float, failure: bool) -> _Trace:
    most = _MOST_STEPS if curve._has_table else _MOST_STEPS_WITHOUT_TABLE
    edges = np.append(curve.times[curve.times < end], end)
    if is_thinned := edges.size > most:
        edges = edges[evenly_picked(edges.size, most // 2)]
    if is_thinned or not curve.is_step_function:
        edges = np.union1d(edges, np.linspace(edges[0], end, most // 4))
    early, late = np.nextafter(edges[:-1], math.inf), np.nextafter(edges[1:], 0)
    if is_thinned:
        # A step that stands for several takes the extremes, so the band is never too narrow.
        for_lower, for_upper = late.repeat(2), early.repeat(2)
    elif curve.is_step_function:
        for_lower = for_upper = early.repeat(2)
    else:
        for_lower = for_upper = np.column_stack([early, late]).ravel()

    if failure:
        sides = curve.failure_lower(for_upper), curve.failure_upper(for_lower)
    else:
        sides = curve.lower(for_lower), curve.upper(for_upper)
    lower, upper = np.array(sides, np.float64)
    inner = None
    if curve._has_table and curve.is_from_bounds:
        core = np.array([curve.inner(for_upper)[0], curve.inner(for_lower)[1]], np.float64)
        low, high = np.clip(1 - core[::-1] if failure else core, lower, upper)
        if not np.allclose([low, high], [lower, upper], rtol=1e-9, atol=0):
            inner = low, np.maximum(low, high)
    error = np.asarray(curve.standard_error(for_lower), np.float64)
    return _Trace(edges.repeat(2)[1:-1], lower, upper, error, inner, is_thinned)


def _band(
    ax: Axes,
    curve: SurvivalCurve,
    trace: _Trace,
    name: str,
    number: int,
    failure: bool,
    look: _Look,
) -> list[Entry]:
    """Draw one band. The first entry names it, and the others explain its marks."""
    colour, times = look.colour or COLOURS[number % len(COLOURS)], trace.times
    fill = to_rgba(colour, look.alpha)
    dashes: Any = look.dashes or ("--" if curve.is_estimate else "-")
    # Shapes tell named designs apart in grey print, and where the colours run out.
    marker = _MARKERS[number % len(_MARKERS)] if name else ""
    for side, values in (("lower", trace.lower), ("upper", trace.upper)):
        ax.plot(times, values, color=colour, linestyle=dashes, lw=1.3, gid=f"{side}-{number}")
    if marker:
        spots = times[0] + (times[-1] - times[0]) * (np.arange(6) + (0.3 + 0.38 * number) % 1) / 6
        ax.plot(spots, np.interp(spots, times, trace.upper), marker, color=colour, markersize=4)

    notes = ["estimate"] if curve.is_estimate else []
    if trace.is_thinned:
        notes.append("steps merged outward")
    label = name or "Lower to upper probability"
    label += f" ({', '.join(notes)})" if notes else ""
    key = Patch(facecolor=fill, edgecolor=colour, linestyle=dashes)
    entries: list[Entry] = [
        (Line2D([], [], color=colour, ls=dashes, marker=marker, ms=4) if name else key, label)
    ]
    if trace.inner is None:
        ax.fill_between(times, trace.lower, trace.upper, facecolor=fill, linewidth=0)
    else:
        hatched: dict[str, Any] = HATCHED | {"hatch": "///"} if number % 2 else HATCHED
        edge = to_rgba(colour, 0.6)
        for part, ends in enumerate([(trace.lower, trace.inner[0]), (trace.inner[1], trace.upper)]):
            ax.fill_between(times, *ends, edgecolor=edge, gid=f"outer-{number}-{part}", **hatched)
        ax.fill_between(times, *trace.inner, facecolor=fill, linewidth=0, gid=f"inner-{number}")
        shade = INK if name else colour
        entries += [
            (
                Patch(edgecolor=to_rgba(shade, 0.6), **hatched),
                "Outer band: signature only bounded",
            ),
            (Patch(facecolor=to_rgba(shade, 0.25)), "Inner band: due to the data alone"),
        ]
        if not name:
            key.set_facecolor("none")
    if curve.is_estimate:
        for values in (trace.lower - 2 * trace.error, trace.upper + 2 * trace.error):
            ax.plot(times, np.clip(values, 0, 1), ":", color=colour, linewidth=0.8)
        entries.append((Line2D([], [], color=INK, ls=":", lw=0.8), "Two standard errors"))
    return entries + _censoring(ax, curve, trace, number, colour, failure)


def _censoring(
    ax: Axes, curve: SurvivalCurve, trace: _Trace, number: int, colour: str, failure: bool
) -> list[Entry]:
    """Mark the censoring times on the pessimistic bound, which is the one that they move."""
    end = trace.times[-1]
    times = curve.censoring_times
    times = times[(trace.times[0] <= times) & (times <= end)]
    if not times.size:
        return []
    times = times[np.unique(np.round(times / end * _MOST_STEPS), return_index=True)[1]]
    look: dict[str, Any] = {"color": INK, "markersize": 6, "gid": f"censored-{number}"}
    if times.size > _MOST_MARKS:
        look |= {"color": colour, "transform": ax.get_xaxis_transform()}
        ax.plot(times, np.full(times.size, 0.015 + 0.03 * number), "|", mew=0.4, **look)
        return [(Line2D([], [], ls="", marker="|", color=INK), "Censoring time, along the axis")]
    bound = trace.upper if failure else trace.lower
    heights = bound[np.searchsorted(trace.times, times)]
    (marks,) = ax.plot(times, heights, "+", mew=0.9, **look)
    return [(marks, "Censoring time")]


def mark_requirement(
    ax: Axes, times: Floats, requirement: Requirement | None, end: float, failure: bool
) -> list[Entry]:
    for time in times:
        ax.axvline(time, color=INK, linewidth=0.6, alpha=0.5)
    if requirement is None:
        return []
    height = float(requirement.failure if failure else requirement.survival)
    (line,) = ax.plot([0, times.max(initial=0) or end], [height] * 2, "-.", color=INK, lw=0.8)
    ax.plot(times, np.full(times.size, height), "o", color=INK, markerfacecolor="white", ms=5)
    name = "Largest failure probability" if requirement.of_failure else "Required survival"
    return [(line, f"{name}: {requirement.stated}")]
