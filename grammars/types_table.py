"""The table that gives each component, or each glob of components, its type."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from survsig.compiler.models.unused_attributes import could_matter
from survsig.compiler.support.arguments import kind_of
from survsig.compiler.support.errors import InputError, listing, notify
from survsig.compiler.support.pacing import paced, reading

from .text.frames import frame_table, is_frame
from .text.source import read_source
from .text.tables import Table, name_key, read_table, trimmed

if TYPE_CHECKING:
    import pandas

_COMPONENT = (
    *("component", "components", "component name", "component id", "basic event", "event"),
    *("node", "link", "edge", "pattern", "glob", "name", "id", "tag", "part", "element", "item"),
)
_TYPE = ("type", "types", "component type", "type name", "kind", "class", "group", "category")


@reading("the types")
def load_types(
    table: str | os.PathLike[str] | pandas.DataFrame,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> dict[str, str]:
    """Read a table of types, for `System.with_types` or ``types=``.

    Parameters
    ----------
    table
        A CSV, TSV or XLSX file, or a pandas frame, with the columns "component" and "type". A
        table of just these two, in this order, needs no header. A component may be a glob.
    sheet
        The sheet of a workbook: its name, or its number from 1.
    encoding
        See `load`.

    Returns
    -------
    dict
        From component or glob to type, in the order of the rows.
    """
    if isinstance(table, str | os.PathLike):
        return _mapping(read_table(read_source(table, encoding), [_COMPONENT, _TYPE], sheet=sheet))
    if not is_frame(table):
        cause = f"{kind_of(table)} is not a table of types"
        raise InputError(cause, "Give a path or a pandas frame. Pass a mapping to types= as it is.")
    if sheet is not None:
        raise InputError("a sheet is chosen, but the table is no file", "Leave out sheet=.")
    return _mapping(frame_table(table))


def _mapping(table: Table) -> dict[str, str]:
    if not table.rows:
        raise InputError("the table gives no types", "Add rows such as P1,pump.", table.at())
    names, kinds = table.column(*_COMPONENT), table.column(*_TYPE)
    if names is None or kinds is None:
        table, names, kinds = _by_position(table)
    for index, column in enumerate(table.header):
        if index not in (names, kinds) and could_matter(column):
            notify(f"{table.name}: the column {column!r} is not used, as this only gives types")
    table = table.unmerged(kinds)
    types: dict[str, str] = {}
    row_of: dict[str, int] = {}
    for row, (name, kind) in paced(
        enumerate(zip(table.cells(names), table.cells(kinds), strict=True))
    ):
        if not name or not kind:
            cause = f"the type of {name!r} is missing" if name else "the component is missing"
            remedy = "Give a component and its type in every row. Start a remark with #."
            raise InputError(cause, remedy, table.at(row))
        earlier = table.lines[row_of.setdefault(name, row)]
        if types.setdefault(name, kind) != kind:
            raise InputError(
                f"{name!r} has the type {kind!r} here, and {types[name]!r} on line {earlier}",
                "Keep one of the rows.",
                table.at(row),
            )
    return types


def _by_position(table: Table) -> tuple[Table, int, int]:
    """The table and its two columns, where the header is missing or only half known."""
    if not table.header:
        start = next((i for i, row in enumerate(table.rows) if sum(map(bool, row)) > 1), 0)
        if titles := [str(line) for line in table.lines[:start]]:
            notify(f"{table.name}: skipped as a title: line {listing(titles)}")
        table = Table(table.name, table.rows[start:], table.lines[start:])
    filled = [i for i in range(len(table.rows[0])) if any(row[i] for row in table.rows)]
    if len(filled) != 2:
        raise InputError(
            f"the table has {len(filled)} column{'s' if len(filled) > 1 else ''}, and no header "
            "that names the component and the type",
            'Give two columns, or name two of them "component" and "type".',
            table.at(next((i for i, row in enumerate(table.rows) if len(trimmed(row)) > 2), 0)),
        )
    names, kinds = filled
    if not table.header and "type" in map(name_key, table.rows[0]) and len(table.rows) > 1:
        table = table.under(table.lines[0], table.rows[0])
    swapped = table.column("type") == names or table.column("component") == kinds
    if swapped:
        names, kinds = kinds, names
    if table.header:
        first, second = table.header[names], table.header[kinds]
        notify(f"{table.name}: {first!r} is read as the component, and {second!r} as the type")
    return table, names, kinds
