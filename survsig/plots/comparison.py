"""Comparisons: whether one system fails before another, and which of several lasts longest."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import InputError
from survsig.compiler.support.number_text import standard_error_text
from survsig.npi import Comparison, Designs

from .style import (
    COLOURS,
    HEIGHT,
    INK,
    LITERAL,
    WIDTH,
    Canvas,
    add_legend,
    drawn_end,
    label_axes,
    short,
)
from .survival import draw_designs

_MOST_PAIRS = 40_000  # of a time of each system; any pair may be a step
_MOST_TIMES = 120
_GRID = 1500
_SETTLED = 0.002


def draw_comparison(
    comparison: Comparison,
    canvas: Canvas,
    *,
    names: Sequence[str] = ("A", "B"),
    until: float | None = None,
    failure: bool | None = None,
    unit: str | None = None,
    at: ArrayLike | None = None,
) -> Axes:
    """For designs that share types, both bands and their difference; else the band over delta."""
    if isinstance(names, str) or not isinstance(names, Sequence) or len(names) != 2:
        raise InputError(f"the names are {names!r:.60}", 'Give two, such as ("old", "new").')
    a, b = (short(name, 24) for name in names)
    if a == b:
        a, b = f"{a} (A)", f"{b} (B)"
    if comparison.curves and not comparison.has_steps:
        ax = canvas(WIDTH, 1.5 * HEIGHT)
        curves = dict(zip((a, b), comparison.curves, strict=True))
        draw_designs(curves, lambda *_: ax, until=until, failure=failure, unit=unit, at=at)
        _difference(ax, comparison, a, b)
        return ax
    if until is not None or failure is not None:
        cause = "until and failure are for two designs that share types and life data"
        raise InputError(cause, "Leave them out.")
    unit = unit or (comparison.curves[0].data.unit if comparison.curves else None)

    low, high = float(comparison.lower()), float(comparison.upper())
    colour, dashes = COLOURS[0], "--" if comparison.is_estimate else "-"
    label = "Lower to upper probability"
    if comparison.is_estimate:
        label += (
            f" (estimate, standard error up to {standard_error_text(comparison.standard_error)})"
        )
    if comparison.is_one_type:
        ax = canvas(WIDTH, HEIGHT)
        (line,) = ax.plot([0, 0], [low, high], color=colour, linestyle=dashes, marker="o")
        ax.set_xticks([0])
        add_legend(ax, [(line, label)], loc="upper left", title="Known at δ = 0 alone")
    else:
        deltas, lower, upper = _corners(comparison)
        ax, fill = canvas(WIDTH, HEIGHT), to_rgba(colour, 0.25)
        ax.fill_between(deltas, lower, upper, facecolor=fill, linewidth=0)
        for side, values in (("lower", lower), ("upper", upper)):
            ax.plot(deltas, values, color=colour, linestyle=dashes, linewidth=1.3, gid=side)
        ax.axvline(0, color=INK, linewidth=0.6, alpha=0.5)
        ax.plot([0, 0], [low, high], "o", color=INK, markerfacecolor="white", markersize=5)
        ax.set_xlim(deltas[0], deltas[-1])
        add_legend(ax, [(Patch(facecolor=fill, edgecolor=colour, ls=dashes), label)], loc="best")
    ax.set_ylim(-0.02, 1.02)
    ax.set_title(f"Does {a} fail no later than δ after {b}?", **LITERAL)
    label_axes(
        ax, f"δ, in {short(unit or 'the unit of time')}", f"P(life of {a} ≤ life of {b} + δ)"
    )
    return ax


def draw_several(
    designs: Designs,
    canvas: Canvas,
    *,
    names: Sequence[str] | None = None,
    until: float | None = None,
    failure: bool | None = None,
    unit: str | None = None,
    at: ArrayLike | None = None,
) -> Axes:
    """The bands of all the designs; or without data, the chance that each lasts longest."""
    names, count = designs.names if names is None else names, len(designs.names)
    is_list = isinstance(names, Sequence) and not isinstance(names, str)
    if not is_list or not len(names) == len(set(map(str, names))) == count:
        raise InputError(f"the names are {names!r:.60}", f"Give {count} that differ.")
    if designs.curves:
        curves = dict(zip(names, designs.curves.values(), strict=True))
        return draw_designs(curves, canvas, until=until, failure=failure, unit=unit, at=at)
    if any(given is not None for given in (until, failure, unit, at)):
        cause = "until, failure, unit and at are for designs with life data"
        raise InputError(cause, "Leave them out.")
    found, ax = designs.lasts_longest, canvas(WIDTH, min(1.4 + 0.4 * count, 2 * HEIGHT))
    for row, ends in enumerate(zip(found.lower, found.upper, strict=True)):
        dashes = "--" if designs.is_estimate else "-"
        ax.plot(ends, [row, row], color=COLOURS[0], linestyle=dashes, marker="o")
    ax.set_yticks(range(count), [short(name, 40) for name in names], **LITERAL)
    ax.set(xlim=(-0.02, 1.02), ylim=(count - 0.5, -0.5), title="Which design lasts longest?")
    estimate = " (estimate)" if designs.is_estimate else ""
    label_axes(ax, f"Probability of lasting longest, lower to upper{estimate}", "")
    return ax


def _difference(above: Axes, comparison: Comparison, a: str, b: str) -> None:
    """Bounds on S_B - S_A, in the lower part of the space that the bands had."""
    assert comparison.curves is not None
    if place := above.get_subplotspec():
        parts = place.subgridspec(2, 1, height_ratios=(3, 2))
        above.set_subplotspec(parts[0])
        ax = above.figure.add_subplot(parts[1], sharex=above)
    else:
        ax = above.inset_axes((0, -0.6, 1, 0.5), sharex=above)
    start, end = above.get_xlim()
    edges = np.union1d(*(curve.times for curve in comparison.curves))
    edges = np.append(edges[edges < end], end)
    if edges.size <= _MOST_TIMES and all(curve.is_step_function for curve in comparison.curves):
        found = comparison.difference((edges[:-1] + edges[1:]) / 2)
        times, lower, upper = edges.repeat(2)[1:-1], found.lower.repeat(2), found.upper.repeat(2)
        label = "Lower to upper bound"
    else:
        found = comparison.difference(np.linspace(start, end, _MOST_TIMES))
        times, lower, upper = found.times, found.lower, found.upper
        label = f"Lower to upper bound, at {_MOST_TIMES} times"
    colour, dashes = COLOURS[2], "--" if found.is_estimate else "-"
    band = ax.fill_between(times, lower, upper, facecolor=to_rgba(colour, 0.25), linewidth=0)
    for side, values in (("lower", lower), ("upper", upper)):
        ax.plot(times, values, color=colour, linestyle=dashes, lw=1.3, gid=f"difference-{side}")
    ax.axhline(0, color=INK, linewidth=0.8)
    ax.set_title(f"Above 0, {b} is likelier to survive than {a}", size="medium", **LITERAL)
    label_axes(ax, above.get_xlabel(), "Difference in survival")
    above.set_xlabel("")
    add_legend(ax, [(band, f"{label} (estimate)" if found.is_estimate else label)], loc="best")


def _corners(comparison: Comparison) -> tuple[Floats, Floats, Floats]:
    """Delta and both bounds at each corner of the band, as far as it moves visibly."""
    assert comparison.curves is not None
    first, second = (curve.times for curve in comparison.curves)
    if first.size * second.size <= _MOST_PAIRS:
        starts, lower, upper = (np.asarray(part, np.float64) for part in comparison.steps())
    else:
        # Both bounds rise with delta, so these steps enclose the many that they stand for.
        grid = 1.01 * np.linspace(-drawn_end(second[-1]) - 1e-300, drawn_end(first[-1]), _GRID)
        low, high = np.array([comparison.lower(grid), comparison.upper(grid)], np.float64)
        starts = np.append(-math.inf, grid)
        lower, upper = np.append(low[0], low), np.append(high, high[-1])
    moved = (lower + upper - lower[0] - upper[0]) / 2
    moving = starts[1:][
        (moved[1:] > _SETTLED * moved[-1]) & (moved[:-1] < (1 - _SETTLED) * moved[-1])
    ]
    left, right = -drawn_end(-moving.min(initial=0)), drawn_end(moving.max(initial=0))
    margin = 0.06 * (right - left) or 1.0
    left, right = left - margin, right + margin
    edges = np.concatenate([[left], starts[(starts > left) & (starts < right)], [right]])
    rows = (np.searchsorted(starts, edges[:-1], side="right") - 1).repeat(2)
    return edges.repeat(2)[1:-1], lower[rows], upper[rows]
