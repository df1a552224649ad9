"""What a network loses: on its map, as a ranking, or over time."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.lines import Line2D

from survsig.compiler.analysis.results.supply import Supply, SupplyCurve, SupplyRisk
from survsig.compiler.models.network import Network
from survsig.compiler.support.errors import InputError, choices
from survsig.compiler.support.number_text import number_text

from .layout import places
from .network import WEAK, add_label, link_paths, mark_links, numbered_links, weakness_scale
from .style import (
    COLOURS,
    INK,
    LITERAL,
    WIDTH,
    Canvas,
    Entry,
    add_legend,
    checked_count,
    label_axes,
    short,
)

_TITLES = {"at_stake": "Loss at stake", "saving": "Possible saving", "renewal": "Gain from renewal"}
_RISK = "Probability of being cut off"
_RISK_RANGE = 1e4  # of the colour scale
_MOST_NAMES = 30
_VIEWS = ("map", "links", "customers")


def draw_supply(
    found: SupplyRisk,
    canvas: Canvas,
    *,
    view: str | None = None,
    by: str | None = None,
    most: int = 20,
) -> Axes:
    """The map where there are coordinates, or else a bar for each leading link or customer."""
    network, most = found._network, checked_count(most, "most")
    views = _VIEWS if isinstance(found, Supply) else ("map", "customers")
    view = view or views[0 if network and network.positions else 1]
    if view not in views:
        raise InputError(f"there is no view {view!r}", choices(view, views))
    links, title = {}, ""
    if isinstance(found, Supply):
        names, by = found.weakest(by), by or found._measures[0]
        values = dict(zip(found.components, getattr(found, by).tolist(), strict=True))
        links = {name: values[name] for name in names}
        title = _TITLES[by] + (f" ({found._loss_unit})" if found._loss_unit else "")
    if view == "links":
        return _bars(canvas, links, most, title, "components")
    if view == "map" and network:
        return _map(canvas, network, found, links, title)
    risks = dict(zip(found.terminals, found.failure.tolist(), strict=True))
    return _bars(canvas, {name: risks[name] for name in found.ranking()}, most, _RISK, "customers")


def _bars(canvas: Canvas, ranked: dict[str, float], most: int, title: str, what: str) -> Axes:
    names = list(ranked)[:most]
    values = [ranked[name] for name in names]
    ax = canvas(WIDTH, 1.3 + 0.22 * min(max(len(names), 4), 200))
    bars = ax.barh(range(len(names)), values, height=0.7, color=COLOURS[0])
    ax.bar_label(bars, [number_text(value, digits=3) for value in values], padding=3, size="small")
    ax.set_yticks(range(len(names)), list(map(short, names)), size="small", **LITERAL)
    ax.set_ylim(max(len(names), 1) - 0.4, -0.6)
    ax.margins(x=0.15)
    which = f"First {len(names)} of {len(ranked):,} {what}"
    label_axes(ax, title, what.capitalize() if len(names) == len(ranked) else which)
    ax.grid(False, axis="y")
    return ax


def _map(
    canvas: Canvas, network: Network, found: SupplyRisk, stakes: dict[str, float], title: str
) -> Axes:
    number = {name: index for index, name in enumerate(network.nodes)}
    ends = [(number[link.source], number[link.target]) for link in network.links]
    spots = places(network, ends, None)
    paths, scale = link_paths(spots, ends), float(np.clip(7 / np.sqrt(len(spots)), 0.25, 1))
    extent = np.ptp(spots, axis=0) + 1e-300
    ax = canvas(1.4 * WIDTH, 1.4 * float(np.clip(1.5 + 5 * extent[1] / extent[0], 3.5, 6.5)))
    ax.add_collection(LineCollection(paths, colors="#c4c4c4", linewidths=1.5 * scale**0.7))
    entries: list[Entry] = []
    largest = max(stakes.values(), default=0)
    if weak := {name: stake for name, stake in stakes.items() if stake > WEAK * largest}:
        colour_of = weakness_scale(ax, weak, title)
        states = zip(network.topology.link_components, paths, strict=False)
        path_of = {network.components[state]: path for state, path in states if state >= 0}
        links = {name: path_of[name] for name in weak if name in path_of}
        mark_links(ax, links, colour_of, 4 * scale**0.35)
        entries += numbered_links(ax, links, weak, colour_of)
        if nodes := [name for name in weak if name not in path_of]:
            rings, where = [colour_of[name] for name in nodes], spots[[number[n] for n in nodes]]
            x, y = where.T
            ax.scatter(x, y, 400 * scale**2, "none", edgecolors=rings, lw=2 * scale, zorder=3)

    sizes, role = np.ones(len(found.terminals)), "Customer"
    if isinstance(found, Supply) and np.ptp(
        own := found.customers if found.demand is None else found.demand
    ):
        sizes, role = 0.4 + 2.5 * own / own.max(), "Customer, by size"
    order, worst = found.failure.argsort(), found.failure.max() or 1.0
    least = min(max(found.failure.min(), worst / _RISK_RANGE), worst / 10)
    x, y = spots[[number[found.terminals[at]] for at in order]].T
    dots = ax.scatter(
        x,
        y,
        120 * scale**2 * sizes[order],
        found.failure[order].clip(least),
        cmap=LinearSegmentedColormap.from_list("risk", ["#dbe9f6", "#4292c6", "#08204b"]),
        norm=LogNorm(least, worst),
        linewidths=0,
        zorder=3,
    )
    ax.figure.colorbar(dots, ax=ax, location="left", shrink=0.5, aspect=35, pad=0.02, label=_RISK)
    x, y = spots[[number[name] for name in network.sources or network.terminals[:1]]].T
    size = 70 * (scale if len(x) > 15 else 0.8) ** 2
    ax.scatter(x, y, size, COLOURS[2], marker="D", edgecolors=INK, lw=0.4, zorder=3)
    entries.append((Line2D([], [], ls="", marker="o", color="#4292c6"), role))
    entries.append((Line2D([], [], ls="", marker="D", color=COLOURS[2], mec=INK), "Source"))
    for name in network.nodes if len(spots) <= _MOST_NAMES else ():
        add_label(ax, name, spots[number[name]], -13, 8)
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.04)
    ax.set_axis_off()
    ax.set_title(short(network.name, 60), **LITERAL)
    add_legend(ax, entries, beside=True)
    return ax


def draw_supply_curve(curve: SupplyCurve, canvas: Canvas) -> Axes:
    """Between two of its times, the steps still enclose the expectation, which never falls."""
    lower, upper = curve.customers_cut_off_lower, curve.customers_cut_off_upper
    title = "Expected customers cut off"
    if curve.demand_lost_lower is not None and curve.demand_lost_upper is not None:
        lower, upper = curve.demand_lost_lower, curve.demand_lost_upper
        title = "Expected demand lost" + (f" ({curve.unit})" if curve.unit else "")
    order, ax = curve.times.argsort(), canvas(WIDTH, 4)
    times, lower, upper = curve.times[order], lower[order], upper[order]
    band = times.repeat(2)[1:-1], lower[:-1].repeat(2), upper[1:].repeat(2)
    ax.fill_between(*band, color=COLOURS[0], alpha=0.2, lw=0)
    ax.plot(times, upper, "v", color=COLOURS[0], label="NPI upper")
    ax.plot(times, lower, "^", color=COLOURS[0], mfc="white", label="NPI lower")
    ax.set_ylim(bottom=0)
    label_axes(
        ax,
        "Time from now" if curve.renewal else "Time",
        title + ("" if curve.standard_error is None else ", estimated"),
    )
    ax.legend(frameon=False)
    return ax
