"""The chance of being down over time, from the model's own laws."""

from __future__ import annotations

from typing import Any

from matplotlib.axes import Axes

from survsig.compiler.analysis.decision import FrequencyLimit, Required, Requirement
from survsig.compiler.analysis.results.availability import Availability
from survsig.compiler.analysis.results.reliability import Reliability, ReliabilityBounds
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.number_text import number_text

from .style import (
    COLOURS,
    HEIGHT,
    INK,
    WIDTH,
    Canvas,
    add_legend,
    checked_colour,
    label_axes,
    short,
    time_axis,
)

_MOST_MARKED = 30
_BELOW: dict[str, Any] = {
    "loc": "upper center",
    "bbox_to_anchor": (0.5, -0.14),
    "ncols": 3,
    "frameon": False,
}


def draw_availability(
    result: Availability,
    canvas: Canvas,
    *,
    unit: str | None = None,
    require: Required = None,
    max_failure: float | None = None,
) -> Axes:
    """The sawtooth of the unavailability, with its mean."""
    ax = canvas(WIDTH, HEIGHT)
    if len(result.times) > 1:
        label = "At each time" if result.is_exact else "At each time, the middle of the bounds"
        ax.plot(result.times, result.unavailability, color=COLOURS[0], lw=1, label=label)
        ax.set_xlim(0, result.times[-1])
    else:
        ax.set_xticks([])
    mean = number_text(result.mean_unavailability, digits=3)
    if not result.is_exact:
        lower, upper = map(float, result.mean_unavailability_bounds)
        ax.axhspan(lower, upper, color=COLOURS[1], alpha=0.2, lw=0)
        mean = f"{number_text(lower, 'lower', 3)} to {number_text(upper, 'upper', 3)}"
    ax.axhline(result.mean_unavailability, color=COLOURS[1], label=f"Mean: {mean}")
    if requirement := Requirement.given(require, max_failure):
        _mark(ax, float(requirement.failure), "Largest mean allowed")
    highest = max(result.peak_unavailability, float(result.mean_unavailability_bounds.upper))
    ax.set_ylim(0, 1.1 * max(highest, float(requirement.failure) if requirement else 0.0) or 1)
    label_axes(ax, time_axis(unit or (result.unit and f"{result.unit}s")), "Unavailability")
    ax.set_title(f"Unavailability {result._scope()}", size="medium")
    add_legend(ax, [], **_BELOW)
    return ax


def draw_reliability(
    result: Reliability | ReliabilityBounds,
    canvas: Canvas,
    *,
    failure: bool = False,
    unit: str | None = None,
    label: str | None = None,
    color: object = None,
    require: Required = None,
    max_failure: float | None = None,
) -> Axes:
    """The chance of working at the times asked for; with repairs, that of being down."""
    requirement, has_repair = Requirement.given(require, max_failure), result._timing.has_repair
    if isinstance(result, Reliability) and result.frequency is not None:
        return _draw_frequency(result, result.frequency, canvas, unit, requirement)
    of_failure = failure or has_repair or bool(requirement and requirement.of_failure)
    side, order = "failure" if of_failure else "survival", result.times.argsort()
    ax, times, colour = (
        canvas(WIDTH, HEIGHT),
        result.times[order],
        checked_colour(color, COLOURS[0]),
    )
    style: dict[str, Any] = {
        "color": colour,
        "marker": "o" if len(times) <= _MOST_MARKED else "",
        "ms": 3,
    }
    name = None if label is None else short(label)
    if bounds := result if isinstance(result, ReliabilityBounds) else result.bounds:
        lower, upper = (getattr(bounds, f"{side}_{end}")[order] for end in ("lower", "upper"))
        ax.fill_between(times, lower, upper, color=colour, alpha=0.25, lw=0)
        ax.plot(times, lower, label=name or "Guaranteed bounds", **style)
        ax.plot(times, upper, **style)
    else:
        is_estimate = isinstance(result, Reliability) and result.standard_error is not None
        name = name or ("Estimate" if is_estimate else None)
        ax.plot(times, getattr(result, side)[order], label=name, **style)
    if requirement:
        _mark(ax, float(getattr(requirement, side)), "Required")
    if failure and result.failure_upper.any():
        ax.set_yscale("log", nonpositive="mask")
    what = f"Probability of {side}"
    if result._timing.is_momentary:
        what = f"Probability of being {'down' if of_failure else 'up'}"
    label_axes(ax, time_axis(unit), "Unavailability" if has_repair else what)
    add_legend(ax, [], **_BELOW)
    return ax


def _draw_frequency(
    result: Reliability,
    frequency: Floats,
    canvas: Canvas,
    unit: str | None,
    limit: Requirement | None,
) -> Axes:
    ax, order = canvas(WIDTH, HEIGHT), result.times.argsort()
    label = None if result.is_exact else "The middle of the bounds"
    ax.plot(result.times[order], frequency[order], color=COLOURS[0], label=label)
    if isinstance(limit, FrequencyLimit):
        _mark(ax, limit.stated, "Allowed")
    label_axes(ax, time_axis(unit), "Frequency of the top event")
    add_legend(ax, [], **_BELOW)
    return ax


def _mark(ax: Axes, level: float, what: str) -> None:
    ax.axhline(level, color=INK, ls="--", lw=0.8, label=f"{what}: {number_text(level, digits=12)}")
