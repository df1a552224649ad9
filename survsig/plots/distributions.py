"""Plain pictures of one distribution: a lifetime, a pair of bounds, draws, or counts."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from survsig.compiler.analysis.results.minimal_sets import MinimalSets
from survsig.compiler.analysis.results.uncertainty import Uncertainty
from survsig.compiler.models.laws import require_positive
from survsig.npi import Difference, LifeTable, Lifetime, LifetimeBounds, Steps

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


def draw_lifetime(
    result: Lifetime | LifetimeBounds,
    canvas: Canvas,
    *,
    until: float | None = None,
    failure: bool = False,
    unit: str | None = None,
    label: str | None = None,
    color: object = None,
) -> Axes:
    """The survival function, or the band between its bounds."""
    ends = (result,) if isinstance(result, Lifetime) else result
    if until is not None:
        require_positive("until", until)
    times, side = (
        np.linspace(0, until or ends[-1]._span(), 401),
        "failure" if failure else "survival",
    )
    curves = np.array([getattr(end, side)(times) for end in ends])
    ax = canvas(WIDTH, HEIGHT)
    colour = checked_colour(color, COLOURS[len(ax.collections) % len(COLOURS)])
    kind = "guaranteed bounds" if ends[1:] else "estimate" if ends[0].is_estimate else ""
    name = ", ".join(filter(None, [label and short(label), kind]))
    ax.fill_between(times, curves[0], curves[-1], color=colour, alpha=0.25, lw=0)
    line = ax.plot(times, curves.T, color=colour)[0]
    if failure and curves.any():
        ax.set_yscale("log", nonpositive="mask")
    label_axes(ax, time_axis(unit), f"Probability of {side}")
    add_legend(ax, [(line, name)] if name else [])
    return ax


def draw_bounds(result: Difference | Steps, canvas: Canvas, *, unit: str | None = None) -> Axes:
    """A bar from the lower to the upper bound at each point, and no claim about those between."""
    ax, at = canvas(WIDTH, HEIGHT), result.at if isinstance(result, Steps) else result.times
    ends = np.array([result.lower, result.upper], dtype=np.float64)
    ax.vlines(at, ends[0], ends[1], color=COLOURS[0], alpha=0.4, lw=3)
    ax.plot(at, ends.T, "_", color=COLOURS[0])
    if isinstance(result, Steps):
        label_axes(ax, time_axis(unit), "Lower and upper probability")
        return ax
    ax.axhline(0, color=INK, lw=0.8)
    what = "Estimated bounds" if result.is_estimate else "Bounds"
    label_axes(ax, time_axis(unit), f"{what} on B's gain over A")
    return ax


def draw_life_table(table: LifeTable, canvas: Canvas, *, unit: str | None = None) -> Axes:
    """The steps of the estimate."""
    ax, survival = canvas(WIDTH, HEIGHT), np.append(1.0, table.survival).astype(np.float64)
    ax.step(np.append(0.0, table.times), survival, where="post", color=COLOURS[0])
    ax.set_ylim(0, 1.02)
    label_axes(ax, time_axis(unit), "Estimated probability of survival")
    return ax


def draw_uncertainty(result: Uncertainty, canvas: Canvas) -> Axes:
    """The distribution function of the draws at each time."""
    ax = canvas(WIDTH, HEIGHT)
    for time, draws in zip(result.times, result.draws.T, strict=True):
        ax.ecdf(draws, label=f"At {time:g}" if len(result.times) > 1 else None)
    if result.draws.all():
        ax.set_xscale("log")
    middle = "" if result.draws_lower is None else ", the middle of its bounds"
    label_axes(ax, result.quantity.capitalize() + middle, "Share of the draws at or below")
    add_legend(ax, [])
    return ax


def draw_orders(sets: MinimalSets, canvas: Canvas) -> Axes:
    """A bar for the number of sets of each order."""
    ax, counts = canvas(WIDTH, HEIGHT), [float(min(n, 10**300)) for n in sets.counts.values()]
    ax.bar(list(sets.counts), counts, color=COLOURS[0], log=max(counts, default=0) > 100)
    if ax.get_yscale() == "log":
        ax.set_ylim(bottom=0.5)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    label_axes(ax, "Order", "Sets")
    ax.set_title(sets.describe(0).title, size="medium")
    return ax
