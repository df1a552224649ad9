"""The drawing methods of results and systems. The top layer supplies the drawing."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

from . import upward

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Plottable:
    """Something that `survsig.plot` can draw."""

    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:
        """Draw this with matplotlib, and return the axes.

        Parameters
        ----------
        ax, **options
            See `survsig.plot`.
        """
        return cast("Axes", upward.fetch("plot")(self, ax, **options))


class PlottableSystem(Plottable):
    """A system, which has a decision diagram to draw as well."""

    def to_dot(self, *, most: int = 500) -> str:
        """The decision diagram in Graphviz's DOT language.

        Parameters
        ----------
        most
            A diagram with more nodes is refused.
        """
        return str(upward.fetch("to_dot")(self, most=most))


def as_signature(model: Any, exact: bool = False) -> Any:
    """A system's signature. Anything else is passed on."""
    is_system = isinstance(model, PlottableSystem)
    return upward.fetch("signature")(model, exact=exact) if is_system else model
