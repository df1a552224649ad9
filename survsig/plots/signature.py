"""A survival signature as a curve, a heat map, or a row of heat maps."""

import textwrap
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize, to_hex, to_rgba
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from survsig.compiler.signature.tables import (
    AnySignature,
    Signature,
    SignatureBounds,
    SignatureEstimate,
)
from survsig.compiler.support.arguments import as_mapping
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import InputError, choices, listing
from survsig.compiler.support.number_text import standard_error_text

from .style import (
    COLOURS,
    HATCHED,
    HEIGHT,
    INK,
    LITERAL,
    WIDTH,
    Canvas,
    add_legend,
    checked_colour,
    label_axes,
    short,
)

_VIEWS = ("curve", "heatmap", "slices")  # of one, two and three types
_MOST_SLICES = 4
_WHOLE_AXIS = 30  # components, up to which an axis is never cut
_NEGLIGIBLE = 1e-4


def draw_signature(
    signature: AnySignature,
    canvas: Canvas,
    *,
    view: str | None = None,
    x: str | None = None,
    y: str | None = None,
    across: str | None = None,
    working: Mapping[str, int] | None = None,
    failure: bool = False,
    label: str | None = None,
    color: Any = None,
) -> Axes:
    """Phi over one, two or three types. The others have `working` components, by default all."""
    require_components(signature.types)
    sizes = dict(zip(signature.types, signature.sizes, strict=True))
    held = _checked_working(working, sizes)
    shown = _shown_types(sizes, held, view, [x, y, across])
    held = {kind: held.get(kind, size) for kind, size in sizes.items() if kind not in shown}
    cut = tuple(held.get(kind, slice(None)) for kind in sizes)
    order = [[kind for kind in sizes if kind in shown].index(kind) for kind in shown]

    def part(table: Floats) -> Floats:
        return table[cut].transpose(order)

    tables = {name: part(table) for name, table in _tables(signature, failure).items()}
    best = part(signature.upper if isinstance(signature, SignatureBounds) else signature.values)
    starts = [_start(best, axis) for axis in range(len(shown))]
    error = part(signature.standard_error) if isinstance(signature, SignatureEstimate) else None
    quantity = f"Probability that the system {'has failed' if failure else 'works'}"
    names = [f"{short(kind, 20)}: number working" for kind in shown]
    colour = checked_colour(color, "")
    if len(shown) > 1 and (colour or label is not None):
        raise InputError("label and color are for a curve", 'Give view="curve", or leave them out.')
    if len(shown) == 1:
        ax = canvas(WIDTH, HEIGHT)
        drawn = len({to_hex(line.get_color()) for line in ax.lines})
        _curve(ax, tables, error, starts[0], failure, colour or COLOURS[drawn % len(COLOURS)])
        if label is not None:
            add_legend(ax, [(ax.lines[-1], short(label, 40))], loc="best")
        label_axes(ax, names[0], quantity)
    else:
        ax = canvas(WIDTH, (3.3 if len(shown) == 3 else 4.8) + 1.8 * (len(tables) - 1))
        if error is not None:
            quantity += f"\n(estimate, standard error up to {standard_error_text(error.max())})"
        _heat_maps(ax, tables, starts, shown[2] if len(shown) == 3 else "", quantity, failure)
        label_axes(ax, names[0], names[1], grid=False)

    notes = []
    if held:
        counts = listing((f"{n} of {sizes[k]} {short(k, 20)}" for k, n in held.items()), 4)
        is_all = all(count == sizes[kind] for kind, count in held.items())
        notes.append(
            "All other types work." if is_all and len(held) > 2 else f"With {counts} working."
        )
    if any(starts):
        notes.append(f"With fewer working than shown, survival is below {_NEGLIGIBLE:g}.")
    ax.set_xlabel("\n".join([names[0], *textwrap.wrap(" ".join(notes), 80)]), **LITERAL)
    ax.set_title(
        {
            Signature: "Survival signature",
            SignatureBounds: "Guaranteed bounds on the survival signature",
            SignatureEstimate: "Estimate of the survival signature",
        }[type(signature)]
    )
    return ax


def require_components(types: Sequence[str]) -> None:
    """Refuse to draw a signature that has no axis."""
    if not types:
        raise InputError(
            "the system has no components, so its signature is one number and has no picture",
            "Leave out the plot, or let some component fail.",
        )


def _known_type(kind: object, sizes: Mapping[str, int]) -> str:
    if not isinstance(kind, str) or kind not in sizes:
        raise InputError(f"{kind!r:.60} is not a type of the signature", choices(kind, sizes))
    return kind


def _checked_working(working: object, sizes: Mapping[str, int]) -> dict[str, int]:
    if working is None:
        return {}
    if not isinstance(working := as_mapping(working), Mapping):
        raise InputError("working is not a mapping", 'Give one such as {"pump": 3}.')
    for kind, count in working.items():
        size = sizes[_known_type(kind, sizes)]
        if not isinstance(count, Integral) or not 0 <= int(count) <= size:
            cause = f"the number working of {kind!r} is {count!r:.60}"
            raise InputError(cause, f"Give a whole number from 0 to {size}.")
    return {kind: int(count) for kind, count in working.items()}


def _shown_types(
    sizes: Mapping[str, int], held: Mapping[str, int], view: str | None, asked: list[str | None]
) -> list[str]:
    """The types along x, along y and across the slices. By default, the largest."""
    named = [_known_type(kind, sizes) for kind in asked if kind is not None]
    if len({*named, *held}) < len(named) + len(held):
        raise InputError("a type is named twice", "Give each of x, y, across and working its own.")
    if view is not None and view not in _VIEWS:
        remedy = choices(view, _VIEWS)
        raise InputError(f"there is no view {view!r:.60}", remedy)
    free = len(sizes) - len(held)
    count = min(max(free, 1), 3) if view is None else _VIEWS.index(view) + 1
    if count > free or any(kind is not None for kind in asked[count:]):
        raise InputError(
            f"the view {_VIEWS[count - 1]!r} does not fit: {free} of the types can vary",
            "A curve varies x, a heat map x and y, and slices x, y and across.",
        )
    spare = iter(sorted((k for k in sizes if k not in {*named, *held}), key=lambda k: -sizes[k]))
    return [next(spare) if kind is None else kind for kind in asked[:count]]


def _tables(signature: AnySignature, failure: bool) -> dict[str, Floats]:
    if isinstance(signature, SignatureBounds):
        if failure:
            return {"lower": signature.failure_lower, "upper": signature.failure_upper}
        return {"lower": signature.lower, "upper": signature.upper}
    if isinstance(signature, Signature):
        # A value that is 1 only by rounding must not be labelled as certain.
        highest = np.where(signature.failure > 0, np.nextafter(1, 0), 1)
        return {"": signature.failure if failure else np.minimum(signature.values, highest)}
    return {"": 1 - signature.values if failure else signature.values}


def _start(survival: Floats, axis: int) -> int:
    """Where a long axis begins. A large system is certain to have failed in most of its table."""
    size = survival.shape[axis] - 1
    highest = np.moveaxis(survival, axis, 0).reshape(size + 1, -1).max(axis=1)
    first = int(np.argmax(highest >= _NEGLIGIBLE))
    return min(first - 1, size - 10) if size > _WHOLE_AXIS and first > size / 4 else 0


def _curve(
    ax: Axes,
    tables: Mapping[str, Floats],
    error: Floats | None,
    start: int,
    failure: bool,
    colour: str,
) -> None:
    rows = [table[start:] for table in tables.values()]
    counts = start + np.arange(len(rows[0]))
    marker = "o" if len(counts) <= 80 else ""
    for row in rows:
        ax.plot(counts, row, marker=marker, ms=4, color=colour, ls="-" if error is None else "--")
    if len(rows) == 2:
        look: dict[str, Any] = HATCHED | {"edgecolor": to_rgba(colour, 0.6)}
        ax.fill_between(counts, rows[0], rows[1], **look)
        add_legend(ax, [(Patch(**look), "Between the lower and the upper bound")], loc="best")
    if error is not None:
        reach = 2 * error[start:]
        low, high = np.clip([rows[0] - reach, rows[0] + reach], 0, 1)
        band = ax.fill_between(counts, low, high, facecolor=to_rgba(colour, 0.25), linewidth=0)
        add_legend(ax, [(band, "Estimate, and two standard errors")], loc="best")
    if failure and (rows[-1] > 0).any():
        ax.set_yscale("log", nonpositive="mask" if len(rows) == 1 else "clip")
    else:
        ax.set_ylim(-0.02, 1.02)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))


def _heat_maps(
    ax: Axes,
    tables: Mapping[str, Floats],
    starts: list[int],
    across: str,
    quantity: str,
    failure: bool,
) -> None:
    """Panels side by side on one pair of axes: a column per slice, and a row per bound."""
    cubes = {name: np.atleast_3d(table)[starts[0] :, starts[1] :] for name, table in tables.items()}
    columns, rows, layers = next(iter(cubes.values())).shape
    spread = np.linspace(starts[2] if across else 0, layers - 1, _MOST_SLICES)
    slices = np.unique(spread.round().astype(int))
    least = min(cube[cube > 0].min(initial=0.1) for cube in cubes.values())
    norm = LogNorm(max(least, 1e-300), 1) if failure else Normalize(0, 1)
    colours = colormaps["YlOrBr" if failure else "YlGnBu"].with_extremes(bad="#d9d9d9")
    step_x, step_y = 1.16 * columns, 1.16 * rows
    for row, (bound, cube) in enumerate(cubes.items()):
        for column, layer in enumerate(slices):
            left, bottom = column * step_x - 0.5, row * step_y - 0.5
            extent = left, left + columns, bottom, bottom + rows
            panel = cube[:, :, layer].T
            image = ax.imshow(
                panel,
                colours,
                norm,
                aspect="auto",
                interpolation="nearest",
                origin="lower",
                extent=extent,
            )
            words = [f"{short(across, 12)}: {layer}"] if across else []
            if bound:
                words.append(bound)
            if words:
                spot = left + columns / 2, bottom + 1.01 * rows
                ax.text(*spot, ", ".join(words), ha="center", va="bottom", size="small", **LITERAL)
            if not (bound or failure) and columns * len(slices) <= 16 and rows <= 16:
                for (j, i), value in np.ndenumerate(panel):
                    ink = "white" if value > 0.55 else INK
                    spot = left + i + 0.5, bottom + j + 0.5
                    ax.text(*spot, _cell(value), ha="center", va="center", size=7, color=ink)
    for axis, length, start, step, panels in (
        (ax.xaxis, columns, starts[0], step_x, len(slices)),
        (ax.yaxis, rows, starts[1], step_y, len(cubes)),
    ):
        locator = MaxNLocator(max(12 // panels, 4), integer=True, steps=[1, 2, 5, 10])
        ticks = [int(t) for t in locator.tick_values(start, start + max(length - 1, 1))]
        ticks = [tick for tick in ticks if start <= tick < start + length]
        spots = [panel * step + tick - start for panel in range(panels) for tick in ticks]
        axis.set_ticks(spots, list(map(str, ticks)) * panels)
    headroom = 0.1 * rows if across or len(cubes) > 1 else 0
    ax.set_xlim(-0.5, (len(slices) - 1) * step_x + columns - 0.5)
    ax.set_ylim(-0.5, (len(cubes) - 1) * step_y + rows - 0.5 + headroom)
    ax.spines[:].set_visible(False)
    bar = ax.figure.colorbar(image, ax=ax, fraction=0.05, pad=0.02)
    bar.set_label(f"{quantity} (grey: 0)" if failure else quantity, size="small")


def _cell(value: float) -> str:
    """Two decimals, which never make a near certainty look like a certain one."""
    if value in (0, 1):
        return f"{value:.0f}"
    return "<.01" if value < 0.01 else ">.99" if value > 0.99 else f"{value:.2f}"[1:]
