"""A network, with what can fail coloured by type."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize, to_hex
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from survsig.compiler.analysis.results.importance import Importance
from survsig.compiler.models.network import Network
from survsig.compiler.models.system import type_axes
from survsig.compiler.models.topology import BROKEN, PERFECT
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import InputError
from survsig.compiler.support.limits import budget

from .importance import TITLES
from .layout import places
from .style import COLOURS, INK, LITERAL, WIDTH, Canvas, Entry, add_legend, palette, short

_MOST_LABELS = 60
_MOST_LINK_LABELS = 20
WEAK = 1e-3  # of the largest importance
_MOST_NUMBERED = 8
_BYTES_PER_LINK = 3000
_MOST_SHAPES = 3000
_ALONG = np.linspace(0, 1, 21)[:, None]


def draw_network(
    network: Network,
    canvas: Canvas,
    *,
    positions: Mapping[Hashable, Any] | None = None,
    labels: bool | None = None,
    importance: Importance | None = None,
    by: str | None = None,
) -> Axes:
    """Terminals are squares and sources diamonds. Names are left out of a large network.

    Colours show the types or, given the network's `importance`, its weakest parts.
    """
    weak = _weakest(network, importance, by)
    count = len(network.nodes)
    number = {name: index for index, name in enumerate(network.nodes)}
    ends = [(number[link.source], number[link.target]) for link in network.links]
    spots = places(network, ends, positions)
    type_axes(network)  # announces guessed types
    colour_of, entries = palette(network.type_of)
    if importance is not None:
        colour_of, entries = dict.fromkeys(network.components, "#c4c4c4"), []
    node_states = network.topology.node_components[:count]
    link_states = network.topology.link_components[: len(ends)]

    def colour(state: int, perfect: str) -> str:
        return perfect if state < 0 else colour_of[network.components[state]]

    extent = np.ptp(spots, axis=0) + 1e-300
    size = 1.4 if count > 300 else 1.0
    ax = canvas(size * WIDTH, size * float(np.clip(1.2 + 5.5 * extent[1] / extent[0], 3, 6.5)))
    if importance is not None and weak:
        colour_of |= weakness_scale(ax, weak, TITLES[by or next(iter(importance.measures))])
    scale = float(np.clip(5 / math.sqrt(count), 0.2, 1))
    budget().reserve(_BYTES_PER_LINK * len(ends), "the picture", "Raise the limit.")
    paths = link_paths(spots, ends)
    colours = [colour(state, INK) for state in link_states]
    widths = [(0.7 if state < 0 else 2.4) * scale**0.7 for state in link_states]
    dashes = [":" if state == BROKEN else "-" for state in link_states]
    lines = LineCollection(paths, colors=colours, linewidths=widths, linestyles=dashes or "-")
    ax.add_collection(lines)
    link_at = {network.components[state]: at for at, state in enumerate(link_states) if state >= 0}
    weak_links = {name: paths[link_at[name]] for name in weak if name in link_at}
    mark_links(ax, weak_links, colour_of, 4 * scale**0.35)
    if count > _MOST_LABELS and labels is None:
        entries += numbered_links(ax, weak_links, weak, colour_of)
    _arrows(ax, network, paths, colours, scale)
    if PERFECT in link_states:
        entries.append((Line2D([], [], color=INK, lw=0.7), "Link that cannot fail"))
    if BROKEN in link_states:
        entries.append((Line2D([], [], color=INK, lw=0.7, ls=":"), "Link fixed as failed"))
    if PERFECT in node_states and network.failing != "links":
        entries.append((Patch(fc="white", ec=INK, lw=0.7), "Node that cannot fail"))
    fills = [colour(state, "white") for state in node_states]
    entries += _nodes(ax, network, spots, fills, scale)

    if labels is None or labels:
        special = dict.fromkeys(network.sources + network.terminals)
        few = special if len(special) <= _MOST_LABELS // 4 else ()
        shown = network.labels
        for name in network.nodes if labels or count <= _MOST_LABELS else few:
            text = name if shown.get(name, name) == name else f"{name} {shown[name]}"
            above = 11 if name in few else 5 + 6 * scale
            add_label(ax, text, spots[number[name]], above, 8 if count <= 25 else 6.5)
        if labels or len(ends) <= _MOST_LINK_LABELS:
            for link, state, path in zip(network.links, link_states, paths, strict=True):
                if state >= 0:
                    add_label(ax, link.name, path[len(path) * 2 // 5], 0, 7)
    for collection in ax.collections:  # as shapes, so many would take seconds and megabytes
        collection.set_rasterized(len(ends) > _MOST_SHAPES)
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.08 if count <= _MOST_LABELS else 0.02)
    ax.autoscale_view()
    ax.set_axis_off()
    ax.set_title(short(network.name, 60), **LITERAL)
    add_legend(ax, entries, beside=True)
    return ax


def _weakest(network: Network, importance: Importance | None, by: str | None) -> dict[str, float]:
    """The leading components with their values, the weakest first."""
    if importance is None and by is None:
        return {}
    if not isinstance(importance, Importance) or set(importance.components) != set(
        network.components
    ):
        raise InputError(
            "the importance is not that of this network",
            "Give importance=survsig.importance(network).",
        )
    ranking = importance.ranking(by)
    column = importance.measures[by or next(iter(importance.measures))]
    most = column[np.isfinite(column)].max(initial=0)
    values = dict(zip(importance.components, np.minimum(column, most).tolist(), strict=True))
    return {name: values[name] for name in ranking if values[name] > WEAK * most}


def weakness_scale(ax: Axes, weak: Mapping[str, float], title: str) -> dict[str, str]:
    """Add a colour bar, and give each weak component its colour."""
    most = max(weak.values())
    scale = ScalarMappable(
        Normalize(0, most),
        LinearSegmentedColormap.from_list("weak", ["#f5d76e", COLOURS[1], "#6b0f0f"]),
    )
    bar = ax.figure.colorbar(scale, ax=ax, location="bottom", shrink=0.5, aspect=40, pad=0.02)
    bar.set_label(f"{title} of the {len(weak):,} weakest components", size="small")
    return {name: to_hex(scale.cmap(value / most)) for name, value in weak.items()}


def mark_links(
    ax: Axes, links: Mapping[str, Floats], colour_of: Mapping[str, str], width: float
) -> None:
    """Draw the weak links again, the weakest on top."""
    if names := list(links)[::-1]:
        paths, colours = [links[name] for name in names], [colour_of[name] for name in names]
        ax.add_collection(
            LineCollection(paths, colors=colours, linewidths=width, capstyle="round", gid="weak")
        )


def numbered_links(
    ax: Axes, links: Mapping[str, Floats], values: Mapping[str, float], colour_of: Mapping[str, str]
) -> list[Entry]:
    """Name the few links that stand out. Of many that are equally weak, none is singled out."""
    names = list(links)
    tie = values[names[_MOST_NUMBERED]] * (1 + 1e-9) if len(names) > _MOST_NUMBERED else 0.0
    entries: list[Entry] = []
    for rank, name in enumerate((name for name in names if values[name] > tie), 1):
        add_label(ax, str(rank), links[name][len(_ALONG) // 2], 8, 8)
        entries.append((Line2D([], [], color=colour_of[name], lw=3), f"{rank}: {short(name, 24)}"))
    return entries


def _nodes(
    ax: Axes, network: Network, spots: Floats, fills: list[str], scale: float
) -> list[Entry]:
    roles = dict.fromkeys(network.terminals, "s")
    roles |= dict.fromkeys(network.sources or network.terminals[: network.directed], "D")
    for name, state in zip(network.nodes, network.topology.node_components, strict=False):
        if state == BROKEN:
            roles[name] = "X"
    entries: list[Entry] = []
    terminal = "Customer" if network.sources else "Terminal"
    is_large = len(spots) > _MOST_LABELS
    for shape, role in (("o", ""), ("s", terminal), ("D", "Source"), ("X", "Fixed as failed")):
        chosen = [at for at, name in enumerate(network.nodes) if roles.get(name, "o") == shape]
        is_plain = all(fills[at] == "white" for at in chosen)
        if not chosen or (is_plain and not role and len(spots) > 300):  # they would hide the links
            continue
        size = 11 * (max(scale, 0.7) if role and len(chosen) <= 15 else scale)
        size *= 1.5 if is_large and shape == "D" and len(chosen) > 15 else 1
        fill = {"s": INK, "D": COLOURS[6]}.get(shape) if is_large and is_plain else None
        look: dict[str, Any] = {
            "edgecolors": INK,
            "linewidths": max(0.06 * size, 0.35),
            "zorder": 3,
        }
        x, y = spots[chosen].T
        ax.scatter(x, y, size**2, fill or [fills[at] for at in chosen], marker=shape, **look)
        if role:
            entries.append(
                (Line2D([], [], ls="", marker=shape, color=INK, mfc=fill or "none"), role)
            )
    return entries


def _arrows(
    ax: Axes, network: Network, paths: list[Floats], colours: list[str], scale: float
) -> None:
    one_way = [index for index, link in enumerate(network.links) if link.directed]
    if not one_way:
        return
    spots = np.array([paths[index][14] for index in one_way])
    heads = np.array([paths[index][15] - paths[index][13] for index in one_way])
    heads /= np.hypot(*heads.T)[:, None] + 1e-300
    ax.quiver(
        *spots.T,
        *heads.T,
        color=[colours[index] for index in one_way],
        pivot="middle",
        units="inches",
        scale=1 / (0.15 * scale),
        width=0.03 * scale,
        headwidth=4,
    )


def add_label(ax: Axes, name: str, spot: Floats, above: float, size: float) -> None:
    ax.annotate(
        short(name, 20),
        (spot[0], spot[1]),
        (0, above),
        textcoords="offset points",
        ha="center",
        va="center",
        size=size,
        zorder=4,
        color=INK,
        bbox={"boxstyle": "round,pad=0.1", "fc": "white", "ec": "none", "alpha": 0.8},
        **LITERAL,
    )


def link_paths(spots: Floats, ends: list[tuple[int, int]]) -> list[Floats]:
    """The points along each link. Parallel links bow apart, and a loop is a circle."""
    groups = defaultdict(list)
    for index, pair in enumerate(ends):
        groups[min(pair), max(pair)].append(index)
    radius = (np.ptp(spots, axis=0).max() or 1.0) / (8 * math.sqrt(len(spots)))
    paths = {}
    for (u, v), members in groups.items():
        if len(ends) > _MOST_SHAPES:
            budget().tick("drawing the network")
        span = spots[v] - spots[u]
        for rank, index in enumerate(members):
            if u == v:
                turn = 2 * math.pi * _ALONG
                path = radius * (1 + rank / 2) * np.hstack([np.sin(turn), np.cos(turn) - 1])
            else:
                bow = (rank - (len(members) - 1) / 2) * min(0.7, 2.4 / len(members))
                path = _ALONG * span + bow * _ALONG * (1 - _ALONG) * [-span[1], span[0]]
            paths[index] = spots[u] + (path if ends[index][0] == u else path[::-1])
    return [paths[index] for index in range(len(ends))]
