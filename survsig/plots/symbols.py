"""The standard symbols of fault trees, and sheets on which one unit is an inch."""

import textwrap
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.path import Path

from .style import INK, LITERAL, Canvas, short

_MOVE, _LINE, _CURVE, _CLOSE = Path.MOVETO, Path.LINETO, Path.CURVE3, Path.CLOSEPOLY


def _polygon(*corners: tuple[float, float]) -> Path:
    return Path([*corners, corners[0]], closed=True)


_OR = Path(
    [(-1, -1), (-1, 0.5), (0, 1), (1, 0.5), (1, -1), (0, -0.4), (-1, -1), (-1, -1)],
    [_MOVE, *[_CURVE] * 6, _CLOSE],
)
_ARC = Path([(-1, -1.3), (0, -0.7), (1, -1.3), (0, -0.7), (-1, -1.3)], [_MOVE, *[_CURVE] * 4])

SYMBOLS = {
    "and": Path(
        [(-1, -1), (-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (-1, -1)],
        [_MOVE, _LINE, *[_CURVE] * 4, _LINE, _CLOSE],
    ),
    "or": _OR,
    "atleast": _OR,
    "xor": Path.make_compound_path(_OR, _ARC),
    "not": Path.make_compound_path(
        _polygon((-1, -1), (1, -1), (0, 0.55)), Path.circle((0, 0.78), 0.22)
    ),
    "component": Path.unit_circle(),
    "constant": _polygon((-0.9, -1), (0.9, -1), (0.9, 0.3), (0, 1), (-0.9, 0.3)),
    "transfer": _polygon((-1, -1), (1, -1), (0, 1)),
}
"""Each fills the square from -1 to 1, with its output at the top."""


class Sheet:
    """Axes that are `width` by `height` inches, with y growing downward.

    On axes of another size the drawing is scaled, and its text with it.
    """

    def __init__(self, canvas: Canvas, width: float, height: float, margin: float = 0.0) -> None:
        shrink = min(1.0, 200 / max(width, height))  # a picture cannot be of any size
        self.ax: Axes = canvas(shrink * width + 0.1, shrink * height + 0.45 + margin)
        self.ax.set(xlim=(0, width), ylim=(height, 0), aspect="equal")
        self.ax.set_axis_off()
        figure = self.ax.figure
        has_figure = (
            isinstance(figure, Figure) and figure.get_layout_engine() and len(figure.axes) == 1
        )
        room = (
            figure.bbox
            if has_figure
            else self.ax.get_position(original=True).transformed(figure.transSubfigure)
        )
        self.scale = min(1.0, room.width / figure.dpi / width, room.height / figure.dpi / height)

    def text(self, x: float, y: float, text: str, size: float, **look: Any) -> None:
        look = {"ha": "center", "va": "center", "color": INK} | look
        self.ax.text(x, y, text, size=max(size * self.scale, 1), **look, **LITERAL)


def wrapped(text: str, width: int, most_lines: int) -> str:
    """A description on a few lines. What does not fit is cut, and that is shown."""
    lines = textwrap.wrap(short(text, 400), width)
    return "\n".join(lines[:most_lines]) + ("…" if len(lines) > most_lines else "")
