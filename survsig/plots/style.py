"""What all pictures share: colours, literal text, legends and the checks on their options."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral
from typing import Any, NamedTuple, TypeAlias

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import is_color_like, to_hex
from matplotlib.patches import Patch

from survsig.compiler.support.errors import InputError, choices, notify
from survsig.compiler.support.names import natural_order
from survsig.compiler.support.plain_text import printable

Canvas: TypeAlias = Callable[[float, float], Axes]
"""Gives the axes to draw on. A new figure gets this width and height, in inches."""

Entry: TypeAlias = tuple[Artist, str]
"""A line of a legend."""

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#f0e442")
INK = "#222222"
GREY = "#999999"
WIDTH, HEIGHT = 7.5, 4.4
LATEST = 1e300  # beyond this, matplotlib's arithmetic overflows

HATCHED: dict[str, Any] = {"facecolor": "none", "hatch": "\\\\\\", "linewidth": 0}
"""How the part of a band looks that is due to unfinished work."""

LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Text properties under which a name such as $x_1$ is not read as mathematics."""


def short(name: object, most: int = 32) -> str:
    """A name on one line. A long one loses its middle, as names often differ only at the end."""
    text = printable(str(name))
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"


def checked_count(value: object, option: str) -> int:
    """The value of an option that says how many things to draw."""
    if not isinstance(value, Integral) or int(value) < 1:
        raise InputError(f"{option} is {value!r:.60}", "Give a whole number, 1 or more.")
    return int(value)


def checked_colour(color: object, default: str) -> str:
    """The option `color`, which is any colour that matplotlib knows."""
    if color is None:
        return default
    if not is_color_like(color):
        raise InputError(f"color is {color!r:.60}", 'Give a colour, such as "red" or "#0072b2".')
    return to_hex(color)  # type: ignore[arg-type]


def checked_dashes(linestyle: object, default: str) -> Any:
    """The option `linestyle`."""
    known = ("-", "--", "-.", ":", "solid", "dashed", "dashdot", "dotted")
    if linestyle is not None and linestyle not in known:
        raise InputError(f"linestyle is {linestyle!r:.60}", choices(linestyle, known))
    return linestyle or default


def drawn_end(time: float) -> float:
    """Where a time axis that should reach this time ends."""
    if time > LATEST:
        notify(f"the picture ends at the time {LATEST:g}, as later times cannot be drawn")
    return min(time, LATEST)


def time_axis(unit: str | None) -> str:
    return f"Time ({short(unit)})" if unit else "Time"


def label_axes(ax: Axes, x: str, y: str, grid: bool = True) -> None:
    """Name both axes, and keep the frame light."""
    ax.set_xlabel(x, **LITERAL)
    ax.set_ylabel(y, **LITERAL)
    ax.spines[["top", "right"]].set_visible(False)
    if grid:
        ax.grid(color="#e6e6e6", linewidth=0.6)
        ax.set_axisbelow(True)


def add_legend(ax: Axes, entries: Iterable[Entry], beside: bool = False, **placing: Any) -> None:
    """Add to the legend of the axes. Entries that it has already are not repeated."""
    handles: dict[str, Any] = {}
    if old := ax.get_legend():
        texts = (text.get_text() for text in old.get_texts())
        handles.update(zip(texts, old.legend_handles, strict=True))
    else:
        drawn, labels = ax.get_legend_handles_labels()
        handles.update(zip(labels, drawn, strict=True))
    for handle, label in entries:
        handles.setdefault(label, handle)
    if not handles:
        return
    if beside:
        placing = {"loc": "upper left", "bbox_to_anchor": (1.0, 1.0), "frameon": False}
    # The labels are set afterwards, as matplotlib drops those that begin with an underscore.
    legend = ax.legend(handles.values(), ["-"] * len(handles), fontsize="small", **placing)
    for text, label in zip(legend.get_texts(), handles, strict=True):
        text.set(text=label, **LITERAL)


class Palette(NamedTuple):
    """The colour of each component, and the legend that explains the colours."""

    colour_of: dict[str, str]
    entries: list[Entry]


def palette(type_of: Mapping[str, str]) -> Palette:
    """Colours by type. Where there are more types than colours, the smallest types are grey."""
    sizes = Counter(type_of.values())
    largest = sorted(natural_order(sizes), key=lambda kind: -sizes[kind])[: len(COLOURS)]
    colours = dict(zip(natural_order(largest), COLOURS, strict=False))
    entries: list[Entry] = [
        (Patch(color=colour), f"{short(kind, 24)} ({sizes[kind]})")
        for kind, colour in colours.items()
    ]
    if others := [kind for kind in sizes if kind not in colours]:
        name = short(others[0], 24) if len(others) == 1 else f"{len(others)} other types"
        entries.append((Patch(color=GREY), f"{name} ({sum(sizes[kind] for kind in others)})"))
    return Palette({name: colours.get(kind, GREY) for name, kind in type_of.items()}, entries)
