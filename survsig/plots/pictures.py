"""Pictures of results and systems: choosing the drawing, and saving it."""

from __future__ import annotations

import inspect
import io
import os
import textwrap
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from survsig.compiler.analysis.results.availability import Availability
from survsig.compiler.analysis.results.importance import Importance
from survsig.compiler.analysis.results.minimal_sets import MinimalSets
from survsig.compiler.analysis.results.mission import MissionReliability, PhasedSignature
from survsig.compiler.analysis.results.reliability import Reliability, ReliabilityBounds
from survsig.compiler.analysis.results.sequences import Sequences
from survsig.compiler.analysis.results.supply import SupplyCurve, SupplyRisk
from survsig.compiler.analysis.results.uncertainty import Uncertainty
from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.network import Network
from survsig.compiler.models.system import System
from survsig.compiler.signature.tables import Signature, SignatureBounds, SignatureEstimate
from survsig.compiler.support.arguments import kind_of, require_flags
from survsig.compiler.support.errors import InputError, Place, choices, notify
from survsig.compiler.support.files import as_path, write_atomically
from survsig.npi import (
    AgedSurvival,
    Comparison,
    Designs,
    Difference,
    LifeTable,
    Lifetime,
    LifetimeBounds,
    MissionSurvival,
    Plan,
    Posterior,
    Renewal,
    Steps,
    SurvivalCurve,
    TypeImportance,
)

from .availability import draw_availability, draw_reliability
from .comparison import draw_comparison, draw_several
from .distributions import (
    draw_bounds,
    draw_life_table,
    draw_lifetime,
    draw_orders,
    draw_uncertainty,
)
from .dot import to_dot
from .event_tree import draw_event_trees
from .importance import draw_importance, draw_type_importance
from .network import draw_network
from .plan import draw_plan
from .posterior import draw_posterior
from .signature import draw_signature
from .slices import draw_aged, draw_mission, draw_phased_signature, draw_renewal
from .style import LITERAL, Canvas, short
from .supply import draw_supply, draw_supply_curve
from .survival import draw_designs, draw_survival
from .tree import draw_tree

_DRAWINGS: tuple[tuple[Any, Callable[..., Axes]], ...] = (
    (SurvivalCurve, draw_survival),
    (MissionReliability | MissionSurvival, draw_mission),
    (AgedSurvival, draw_aged),
    (Renewal, draw_renewal),
    (PhasedSignature, draw_phased_signature),
    (Mapping, draw_designs),
    (Comparison, draw_comparison),
    (Lifetime | LifetimeBounds, draw_lifetime),
    (Difference | Steps, draw_bounds),
    (LifeTable, draw_life_table),
    (Uncertainty, draw_uncertainty),
    (MinimalSets, draw_orders),
    (Designs, draw_several),
    (Signature | SignatureBounds | SignatureEstimate, draw_signature),
    (Importance, draw_importance),
    (TypeImportance, draw_type_importance),
    (Availability, draw_availability),
    (Reliability | ReliabilityBounds, draw_reliability),
    (Posterior, draw_posterior),
    (Plan, draw_plan),
    (Sequences, draw_event_trees),
    (SupplyRisk, draw_supply),
    (SupplyCurve, draw_supply_curve),
    (FaultTree, draw_tree),
    (Network, draw_network),
)

# By extension. Dates are left out, so that the same picture is the same file.
_METADATA: dict[str, dict[str, None] | None] = {
    "png": None,
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
    "jpg": None,
    "jpeg": None,
}
_SAVING = {"svg.fonttype": "none", "svg.hashsalt": "survsig", "pdf.fonttype": 42}


def plot(thing: object, ax: Axes | None = None, **options: Any) -> Axes:
    """Draw a result or a system with matplotlib.

    Parameters
    ----------
    thing
        A result, a fault tree, a network, or a mapping of names to survival curves.
    ax
        The axes to draw on. By default, those of a new pyplot figure.
    **options
        `title` for any picture, and:

        - curves: `until`, `failure`, `unit`, `at`, `require`, `max_failure`; and for a single one
          `label`, `color`, `linestyle` and `alpha`;
        - a mission: `failure`, `require`, `max_failure`; with own ages, also `at` and `unit`;
        - an availability: `unit`, `require`, `max_failure`; a reliability also `failure`, `label`
          and `color`;
        - a lifetime: `until`, `failure`, `unit`, `label`, `color`;
        - a posterior: `at`, `label`, `color`, `failure`, `unit`, `require`, `max_failure`;
        - a comparison, of two or several: `names`, `until`, `failure`, `unit`, `at`;
        - a test plan: `label`, `color`, `linestyle`, `failure`;
        - a signature: `view`, `x`, `y`, `across`, `working`, `failure`; as a curve, `label` and
          `color`;
        - importance: `by`, `most`, `color`; and for components `types`;
        - a fault tree: `depth`, `most`; and for its gates' `probabilities`, `at` or `probability`;
        - sequences: `initiating_event`, `most`;
        - lost supply: `view` ("map", "links" or "customers"), `by`, `most`;
        - a network: `positions`, `labels`, `importance`, `by`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Notes
    -----
    `until` ends the time axis, and `unit` names it. `failure` shows the probability of failure on
    a logarithmic scale. `at` and a requirement are marked. A curve with very many steps is drawn
    with steps merged outward, so that the band encloses them. A posterior is drawn only at the
    times `at`, or else at up to 120 of its own.

    A signature's `view` is "curve" over the type `x`, "heatmap" over `x` and `y`, or "slices" at
    some counts of `across`. The largest types vary by default. The others have all their
    components working, or the numbers in `working`.

    `most` caps the bars, a tree's ends or an event tree's paths. `by` names a measure of
    importance, and `types` colours the bars. `positions` maps a network's nodes to (x, y),
    `labels` shows or hides names, and `importance` colours the weak links.
    """
    if ax is not None and not isinstance(ax, Axes):
        raise InputError(
            f"ax is {kind_of(ax)}",
            "Give one matplotlib Axes, or none. To write a file, use survsig.save_plot.",
        )

    def canvas(width: float, height: float) -> Axes:
        if ax is not None:
            return ax
        from matplotlib import pyplot

        return pyplot.figure(figsize=(width, height), layout="constrained").add_subplot()

    return _draw(thing, canvas, **options)


def save_plot(thing: object, path: str | os.PathLike[str], **options: Any) -> None:
    """Write a picture to a file. This needs no display, and leaves matplotlib's state as it is.

    Parameters
    ----------
    thing, **options
        See `plot`.
    path
        A .png, .svg, .pdf or .jpg file; or, for a system's decision diagram, a .dot file.
    """
    extension = picture_format(path)
    if extension != "dot":
        write_atomically(path, render(thing, extension, **options))
    elif isinstance(thing, System):
        _check_options(to_dot, options, [])
        write_atomically(path, to_dot(thing, **options))
    else:
        raise InputError(
            "a .dot file holds a system's decision diagram, and no other picture",
            "End the name in .png, .svg or .pdf.",
            Place(str(path)),
        )


def picture_format(path: str | os.PathLike[str]) -> str:
    """The format that a file's extension asks for."""
    extension = as_path(path).suffix.lower().removeprefix(".")
    if extension != "dot" and extension not in _METADATA:
        raise InputError(
            f".{extension} is not a picture format" if extension else "the name has no extension",
            "End the name in .png, .svg, .pdf or .jpg; or in .dot for a decision diagram.",
            Place(str(path)),
        )
    return extension


def render(thing: object, extension: str, /, **options: Any) -> bytes:
    """The content of a picture file."""
    content = io.BytesIO()

    def canvas(width: float, height: float) -> Axes:
        return Figure(figsize=(width, height), layout="constrained").add_subplot()

    with matplotlib.style.context(["default", _SAVING]):
        figure = _draw(thing, canvas, **options).figure
        assert isinstance(figure, Figure)
        with warnings.catch_warnings(record=True) as caught:
            warnings.filterwarnings("always", "Glyph ")
            figure.savefig(content, format=extension, dpi=150, metadata=_METADATA[extension])
    glyphs = [found for found in caught if str(found.message).startswith("Glyph ")]
    if glyphs and extension != "svg":
        notify("the font lacks some letters of the names; an .svg file leaves them to the viewer")
    for other in caught:
        if other not in glyphs:
            warnings.warn(other.message, stacklevel=2)
    return content.getvalue()


def _draw(thing: object, canvas: Canvas, /, title: str | None = None, **options: Any) -> Axes:
    drawing = next((draw for kind, draw in _DRAWINGS if isinstance(thing, kind)), None)
    if drawing is None:
        raise InputError(
            f"there is no picture of {kind_of(thing)}",
            "Give a result that has the method plot, a fault tree or a network.",
        )
    _check_options(drawing, options, ["title"])
    ax = drawing(thing, canvas, **options)
    if title is not None:
        lines = (textwrap.fill(short(line, 200), 70) for line in str(title).splitlines())
        ax.set_title("\n".join(lines), **LITERAL)
    return ax


def _check_options(
    drawing: Callable[..., object], given: Mapping[str, Any], also: list[str]
) -> None:
    parameters = list(inspect.signature(drawing).parameters.values())
    if drawing is draw_survival:  # which passes these on
        parameters += inspect.signature(draw_designs).parameters.values()
    known = [one.name for one in parameters if one.kind is one.KEYWORD_ONLY] + also
    for name in given:
        if name not in known:
            raise InputError(
                f"this picture has no option {name!r}",
                choices(name, known),
            )
    flags = [one.name for one in parameters if isinstance(one.default, bool)]
    if given.get("failure") is not None:
        flags.append("failure")
    require_flags(**{name: given[name] for name in flags if name in given})
