"""The Bayesian probability of survival, over a set of priors."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from survsig.compiler.analysis.decision import Required, Requirement
from survsig.compiler.analysis.reliability import checked_times
from survsig.compiler.support.arrays import evenly_picked
from survsig.npi import Posterior

from .style import (
    COLOURS,
    HEIGHT,
    WIDTH,
    Canvas,
    Entry,
    add_legend,
    checked_colour,
    drawn_end,
    label_axes,
    short,
    time_axis,
)
from .survival import FLAT, QUANTITIES, mark_requirement

_MOST_TIMES = 120


def draw_posterior(
    posterior: Posterior,
    canvas: Canvas,
    *,
    label: str | None = None,
    color: Any = None,
    failure: bool | None = None,
    unit: str | None = None,
    at: ArrayLike | None = None,
    require: Required = None,
    max_failure: float | None = None,
) -> Axes:
    """A bar at each time. They are not joined, as a prior may say nothing between two times."""
    colour, requirement = checked_colour(color, ""), Requirement.given(require, max_failure)
    own = posterior.times
    times = own[evenly_picked(own.size, _MOST_TIMES)] if at is None else checked_times(at)
    times = times[times <= drawn_end(times.max(initial=0))]
    if failure is None:
        failure = bool(0 < posterior.failure_upper(times).max(initial=0) <= FLAT)
    lower = (posterior.failure_lower if failure else posterior.lower)(times)
    upper = (posterior.failure_upper if failure else posterior.upper)(times)

    ax = canvas(WIDTH, HEIGHT)
    drawn = sum(bars.get_gid() == "posterior" for bars in ax.collections)
    colour = colour or COLOURS[drawn % len(COLOURS)]
    ax.vlines(times, lower, upper, colour, gid="posterior")
    (ends,) = ax.plot(np.tile(times, 2), np.append(lower, upper), "_", color=colour, mew=1.5)
    name = "Bayesian, over the priors" if label is None else short(label, 40)
    entries: list[Entry] = [(ends, f"{name} (estimate)" if posterior.is_estimate else name)]
    conflict = np.any([np.zeros(times.size), *posterior.conflict(times).values()], axis=0)
    if conflict.any():
        along: dict[str, Any] = {"color": colour, "transform": ax.get_xaxis_transform()}
        height = np.full(conflict.sum(), 0.015 + 0.03 * drawn)
        (marks,) = ax.plot(times[conflict], height, "x", ms=4, **along)
        entries.append((marks, "Prior-data conflict, along the axis"))
    if requirement:
        entries += mark_requirement(ax, np.empty(0), requirement, times.max(initial=0), failure)
    if failure and (upper > 0).any():
        ax.set_yscale("log")
    label_axes(ax, time_axis(unit or posterior.data.unit), QUANTITIES[failure])
    add_legend(ax, entries, loc="best")
    return ax
