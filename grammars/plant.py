"""Loading a whole plant model: every top event, or the event trees."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from survsig.compiler.models.component_types import Types
from survsig.compiler.models.event_trees import EventTrees
from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.formula import post_order
from survsig.compiler.support.pacing import reading

from .models import (
    FilePath,
    common_format,
    has_every_top,
    read_model,
    refuse_foreign_options,
    require_event_trees,
    sources_of,
    with_details,
)
from .options import ReadOptions, checked_options
from .text.source import Source
from .trees.definitions import EVERY_TOP

if TYPE_CHECKING:
    import pandas


def load_tops(
    paths: FilePath | Iterable[FilePath],
    *,
    types: Types | os.PathLike[str] | None = None,
    parts: FilePath | pandas.DataFrame | None = None,
    house_events: Mapping[str, bool] | None = None,
    parameters: Mapping[str, float] | None = None,
    encoding: str | None = None,
) -> dict[str, FaultTree]:
    """Read a model once, and give the fault tree of each gate that no other gate uses, by name.

    Parameters
    ----------
    paths, types, parts, house_events, parameters, encoding
        See `load`.
    """
    options = checked_options(
        top="all", parts=parts, house_events=house_events, parameters=parameters
    )
    whole = read_model(sources_of(paths, encoding), options, types, every_top=True)
    return dict(each_top(whole, types))


def each_top(whole: object, types: object) -> Iterator[tuple[str, FaultTree]]:
    """The top events of a model that was read with `every_top` and these types."""
    assert isinstance(whole, FaultTree)
    gates = {node.name: node for node in post_order(whole.top)}  # a dynamic module may be a top
    for name in whole.tops if has_every_top(whole) else [str(whole.top.name)]:
        tree = whole._below(gates[name], name)
        tree.unreachable = tuple(other for other in tree.unreachable if other != EVERY_TOP)
        if types in (None, "law"):  # numbered for this tree, as if it had been read alone
            tree._choose_types(None if types is None else "law")
        yield name, tree


@reading("the model")
def plant_tops(sources: Sequence[Source], options: ReadOptions) -> int | None:
    """The number of top gates in a model that has event trees; None for any other model."""
    if common_format(sources, options) != "openpsa.reader":
        return None
    from .openpsa import reader

    return reader.plant_tops(sources, options)


@reading("the model")
def read_event_trees(
    sources: Sequence[Source],
    options: ReadOptions,
    types: Types | os.PathLike[str] | None,
) -> EventTrees:
    """The event trees in files that have been read. See `survsig.sequences`."""
    from .openpsa import reader

    require_event_trees(common_format(sources, options), sources[0])
    trees = reader.read_event_trees(sources, options)
    refuse_foreign_options(trees.logic, options, sources[0].at())
    logic = with_details(trees.logic, options, types, sources[0].encoding)
    assert isinstance(logic, FaultTree)
    return replace(trees, logic=logic)
