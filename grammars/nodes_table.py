"""The table that gives a network's nodes their demand and their numbers of customers."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

from survsig.compiler.models.graph import Element
from survsig.compiler.support.arguments import kind_of
from survsig.compiler.support.errors import InputError, listing, notify, option
from survsig.compiler.support.pacing import reading

from .text.frames import frame_table, is_frame
from .text.source import read_source
from .text.tables import read_table

if TYPE_CHECKING:
    import pandas

_NODE = ("node", "terminal", "bus", "junction", "name", "id")


@reading("the nodes")
def read_nodes(
    given: str | os.PathLike[str] | pandas.DataFrame, wanted: Sequence[str], encoding: str | None
) -> dict[str, Element]:
    """The numbers in those of the `wanted` columns that the table has, by node."""
    if isinstance(given, str | os.PathLike):
        table = read_table(read_source(given, encoding), [_NODE])
    elif is_frame(given):
        table = frame_table(given)
    else:
        raise InputError(f"the nodes are {kind_of(given)}", "Give a path or a pandas frame.")
    names = table.column(*_NODE)
    columns = {key: at for key in wanted if (at := table.column(key)) is not None}
    if names is None or not columns or not table.rows:
        raise InputError(
            f"the table needs rows under the columns node and {' or '.join(wanted) or 'demand'}",
            f"Name its columns so. {option('demand')} and {option('customers')} can name others.",
            table.at(),
        )
    used = {names, *columns.values()}
    if unused := [name for at, name in enumerate(table.header) if name and at not in used]:
        notify(f"{table.name}: the columns {listing(unused)} are not used")
    numbers = {key: table.numbers(at, f"the {key}").tolist() for key, at in columns.items()}
    nodes: dict[str, Element] = {}
    for row, name in enumerate(table.cells(names)):
        if name in nodes:
            cause = f"the node {name!r} is listed twice, first at {nodes[name].place}"
            raise InputError(cause, "Add up its rows.", table.at(row))
        nodes[name] = Element({key: own[row] for key, own in numbers.items()}, table.at(row))
    return nodes
