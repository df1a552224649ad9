"""Importance measures as bars."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from survsig.compiler.analysis.results.importance import Importance
from survsig.compiler.analysis.results.totals import TotalImportance
from survsig.compiler.support.arguments import as_mapping
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import InputError, choices
from survsig.compiler.support.number_text import (
    ABOUT_ONE,
    INFINITE,
    number_text,
    probability_text,
    time_text,
)
from survsig.npi import TypeImportance

from .style import (
    COLOURS,
    LITERAL,
    WIDTH,
    Canvas,
    add_legend,
    checked_colour,
    checked_count,
    label_axes,
    palette,
    short,
)

TITLES = {
    "renewal": "Gain from renewal",
    "birnbaum": "Birnbaum importance",
    "criticality": "Criticality importance",
    "fussell_vesely": "Fussell-Vesely importance",
    "diagnosis": "Diagnosis importance",
    "risk_achievement_worth": "Risk achievement worth",
    "risk_reduction_worth": "Risk reduction worth",
    "structural": "Structural importance",
}
_TYPE_TITLES = {
    "gain": "Rise of the lower probability if the type never fails",
    "loss": "Fall of the lower probability if the type has failed",
    "share": "Share of the gap between the bounds",
    "test_gain": "Rise of the lower probability from one more survivor",
}


def measure_text(measure: str, value: float, digits: int = 4) -> str:
    """The value of a measure, short enough for a label."""
    written = (
        number_text
        if measure.endswith(("_worth", "renewal")) or abs(value) > 1
        else probability_text
    )
    return written(value, digits=digits).replace(INFINITE, "∞").replace(ABOUT_ONE, "≈ 1")


def draw_importance(
    importance: Importance,
    canvas: Canvas,
    *,
    by: str | None = None,
    most: int = 20,
    types: Mapping[str, str] | None = None,
    color: Any = None,
) -> Axes:
    """A bar for each of the leading components."""
    is_total = isinstance(importance, TotalImportance)
    names = importance.ranking(by)[: checked_count(most, "most")]
    by = by or ("fussell_vesely" if is_total else next(iter(importance.measures)))
    types = as_mapping(types)
    if types is not None and not (isinstance(types, Mapping) and all(n in types for n in names)):
        raise InputError("the types do not cover the components", "Give the system's type_of.")
    values = np.array([importance[name][by] for name in names], np.float64)
    colours = [checked_colour(color, COLOURS[0])] * len(names)
    colour_of, entries = palette(types or {})
    labels = importance.labels
    ticks = [
        f"{short(labels[name], 36)}  {short(name, 20)}" if name in labels else short(name)
        for name in names
    ]
    texts = [measure_text(by, value, 3) for value in values]
    ax = _bars(canvas, values, texts, ticks, [colour_of[n] for n in names] if types else colours)
    if types:
        add_legend(ax, entries, beside=True)
    timed = importance.time is not None and by != "structural"
    when = f" at time {time_text(importance.time or 0)}" if timed else ""
    total = len(importance.components)
    which = "Component" if len(names) == total else f"First {len(names)} of {total:,} components"
    ax.set(xlabel=TITLES[by] + when, ylabel=which)
    return ax


def draw_type_importance(
    importance: TypeImportance,
    canvas: Canvas,
    *,
    by: str = "share",
    most: int = 20,
    color: Any = None,
) -> Axes:
    """A bar for each of the leading types. One that has no such value gets none."""
    if by not in _TYPE_TITLES:
        raise InputError(f"types have no measure {by!r}", choices(by, _TYPE_TITLES))
    values = importance.measures[by]
    order = np.argsort(-values, kind="stable")[: checked_count(most, "most")]
    colour = checked_colour(color, COLOURS[0])
    texts = ["none" if np.isnan(value) else number_text(value, digits=3) for value in values[order]]
    ax = _bars(canvas, values[order], texts, [short(importance.types[at]) for at in order], colour)
    is_rough = importance.is_estimate or (by == "share" and not importance.is_share_exact)
    title = f"{_TYPE_TITLES[by]}, at time {time_text(importance.time)}"
    if is_rough:
        title += " (estimate)"
    total = len(importance.types)
    which = "Type" if order.size == total else f"First {order.size} of {total} types"
    ax.set(xlabel=title, ylabel=which)
    return ax


def _bars(canvas: Canvas, values: Floats, texts: list[str], names: list[str], colours: Any) -> Axes:
    """An infinite value runs to the edge, hatched."""
    count, reach = len(values), np.abs(values[np.isfinite(values)]).max(initial=0) or 1.0
    lengths = np.nan_to_num(values, nan=0, posinf=1.1 * reach, neginf=-1.1 * reach)
    ax = canvas(WIDTH, 1.3 + 0.22 * min(max(count, 4), 200))
    bars = ax.barh(range(count), lengths, height=0.7, color=colours)
    for bar, value in zip(bars, values, strict=True):
        if np.isinf(value):
            bar.set(hatch="///", edgecolor="white")
    ax.bar_label(bars, texts, padding=3, size="small")
    ax.set_yticks(range(count), names, size="small", **LITERAL)
    ax.set_ylim(max(count, 1) - 0.4, -0.6)
    ax.set_xlim(lengths.min(initial=0) - 0.25 * reach * (lengths < 0).any(), 1.25 * reach)
    label_axes(ax, "", "")
    ax.grid(False, axis="y")
    return ax
