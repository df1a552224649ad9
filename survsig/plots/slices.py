"""Missions, and the further life of a system whose components have ages of their own."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from survsig.compiler.analysis.decision import Required, Requirement
from survsig.compiler.analysis.reliability import checked_times
from survsig.compiler.analysis.results.mission import MissionReliability, PhasedSignature
from survsig.compiler.support.arguments import require_flags
from survsig.compiler.support.arrays import Floats
from survsig.npi import AgedSurvival, MissionSurvival, Renewal

from .style import (
    COLOURS,
    HEIGHT,
    LITERAL,
    WIDTH,
    Canvas,
    add_legend,
    checked_count,
    label_axes,
    short,
    time_axis,
)
from .survival import FLAT, QUANTITIES, mark_requirement


def draw_mission(
    found: MissionReliability | MissionSurvival,
    canvas: Canvas,
    *,
    failure: bool | None = None,
    require: Required = None,
    max_failure: float | None = None,
) -> Axes:
    """The chance of getting through each phase, or a bar between its bounds."""
    times, requirement = found.times, Requirement.given(require, max_failure)
    if isinstance(found, MissionSurvival):
        works, name = [found.lower(times), found.upper(times)], _band_name(found)
        fails = [found.failure_lower(times), found.failure_upper(times)]
    else:
        bounds, fails = found.bounds, [found.failure_lower, found.failure_upper]
        works = [bounds.survival_lower, bounds.survival_upper] if bounds else [found.survival] * 2
        name = "Guaranteed bounds" if bounds else "From the laws"
    failure = _shows_failure(failure, fails[1])
    ax, places = canvas(WIDTH, HEIGHT), np.arange(len(times))
    lower, upper = fails if failure else works
    ax.vlines(places, lower, upper, color=COLOURS[0], linewidth=8, alpha=0.3)
    ax.plot(places, lower, "o:", color=COLOURS[0], linewidth=0.8)
    (line,) = ax.plot(places, upper, "o:", color=COLOURS[0], linewidth=0.8)
    keys = mark_requirement(ax, np.empty(0), requirement, len(times) - 0.5, failure)
    labels = [f"{short(one, 16)}\nto {end:g}" for one, end in zip(found.phases, times, strict=True)]
    ax.set_xticks(places, labels, rotation=90 if len(times) > 7 else 0, **LITERAL)
    ax.set_xlim(-0.5, len(times) - 0.5)
    if failure and upper.any():
        ax.set_yscale("log", nonpositive="clip")
    what = "has failed by the phase's end" if failure else "gets through the phase"
    label_axes(ax, "Phase", f"Probability that the mission\n{what}")
    add_legend(ax, [(line, name), *keys], loc="best")
    return ax


def draw_aged(
    found: AgedSurvival,
    canvas: Canvas,
    *,
    failure: bool | None = None,
    unit: str | None = None,
    at: ArrayLike | None = None,
    require: Required = None,
    max_failure: float | None = None,
) -> Axes:
    """The bounds at some times. Between those, the band is all that they guarantee."""
    times = np.unique(found.times if at is None else checked_times(at))
    failure = _shows_failure(failure, found.failure_upper(times))
    if failure:
        early, late = found.failure_lower(times), found.failure_upper(times)
    else:
        early, late = found.upper(times), found.lower(times)
    ax, edges = canvas(WIDTH, HEIGHT), np.append(0, times)
    before = np.append(0.0 if failure else 1.0, early[:-1])
    band = ax.stairs(before, edges, baseline=late, fill=True, color=COLOURS[0], alpha=0.15)
    ax.vlines(times, early, late, color=COLOURS[0])
    (points,) = ax.plot(np.tile(times, 2), np.append(early, late), "o", color=COLOURS[0], ms=4)
    keys = mark_requirement(
        ax, np.empty(0), Requirement.given(require, max_failure), times[-1], failure
    )
    if failure and late.any():
        ax.set_yscale("log", nonpositive="clip")
    else:
        ax.set_ylim(-0.02, 1.02)
    ax.set_xlim(0, 1.03 * times[-1] or 1)
    label_axes(ax, f"{time_axis(unit or found.data.unit)} from now", QUANTITIES[failure])
    add_legend(
        ax, [(points, _band_name(found)), (band, "What they imply between"), *keys], loc="best"
    )
    return ax


def draw_phased_signature(signature: PhasedSignature, canvas: Canvas) -> Axes:
    """For each type and phase, the mission's chance if only that type fails, and only then."""
    ax, sizes = canvas(WIDTH, HEIGHT), np.array(signature.sizes)
    lost, phases = sizes[:, None] - signature.working, np.arange(len(signature.phases))
    entries = []
    for axis, kind in enumerate(signature.types):
        others_work = ~np.delete(lost, axis, axis=1).any(axis=(1, 2))
        for number, phase in enumerate(signature.phases):
            count = lost[:, axis, -1]
            rows = others_work & (lost[:, axis] == np.outer(count, phases >= number)).all(axis=1)
            look = {"color": COLOURS[number % len(COLOURS)], "marker": "osD^vP"[axis % 6]}
            (line,) = ax.plot(count[rows], signature.values[rows], alpha=0.7, **look)  # type: ignore[arg-type]
            entries.append((line, f"{short(kind, 16)} in {short(phase, 16)}"))
    ax.locator_params(axis="x", integer=True)
    label_axes(
        ax,
        "Number that fail, all of one type in one phase",
        "Probability that the mission succeeds",
    )
    add_legend(ax, entries, beside=True)
    return ax


def _band_name(found: AgedSurvival | MissionSurvival) -> str:
    return "NPI bounds (estimate)" if found.is_estimate else "NPI bounds"


def _shows_failure(asked: bool | None, most: Floats) -> bool:
    if asked is None:
        return bool(0 < most.max() <= FLAT)
    require_flags(failure=asked)
    return asked


def draw_renewal(found: Renewal, canvas: Canvas, *, most: int = 20) -> Axes:
    """The leading components, with a mark for each of their two gains."""
    names = found.ranking()[: checked_count(most, "most")]
    rows, places = [found.components.index(name) for name in names], -np.arange(len(names))
    ax = canvas(WIDTH, 1.5 + 0.25 * len(names))
    bars = ax.barh(places, found.gain[rows], color=COLOURS[0])
    (marks,) = ax.plot(found.gain_at_best[rows], places, "D", color=COLOURS[1], markersize=4)
    ax.set_yticks(places, list(map(short, names)), **LITERAL)
    estimate = " (estimate)" if found.is_estimate else ""
    label_axes(ax, f"Gain from renewal in {found.quantity}{estimate}", "")
    add_legend(ax, [(bars[0], "Worst case"), (marks, "Best case")], loc="lower right")
    return ax
