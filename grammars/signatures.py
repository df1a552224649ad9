"""Saved signatures, and published ones as plain tables."""

import math
import os
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from survsig.compiler.signature.cells import Cell, as_cell, shape_of, type_names
from survsig.compiler.signature.columns import COMPUTED, FORMAT, KINDS, VERSION, Kind
from survsig.compiler.signature.numerals import shown, whole_number
from survsig.compiler.signature.stored import Entries, restored
from survsig.compiler.signature.tables import AnySignature
from survsig.compiler.support.csv_text import cell_text
from survsig.compiler.support.errors import InputError, listing
from survsig.compiler.support.limits import budget
from survsig.compiler.support.pacing import reading

from .text.json_document import parse_json
from .text.reading import blaming
from .text.source import Source, read_source
from .text.tables import HEAD_ROWS, Row, Table, announce_comments, name_key, read_tables
from .text.workbook import is_workbook

_MARK = re.compile(rf'"format"\s*:\s*"{FORMAT}"')
_PHI = ("phi", "\u03c6", "prob", "signature", "survival signature")
_LEADS = {next(iter(kind.columns.values())): kind for kind in KINDS} | dict.fromkeys(_PHI, COMPUTED)
_LEAD_WORD = re.compile("|".join(_LEADS), re.IGNORECASE)
# With one of these columns, a table of whole numbers is more likely a network or life data.
_FOREIGN = {"source", "target", "from", "to", "node", "component", "name", "id", "time", "t"}


def load_signature(path: str | os.PathLike[str], *, encoding: str | None = None) -> AnySignature:
    """Read a saved signature, bounds or estimate; or a plain table of a signature.

    Parameters
    ----------
    path
        A JSON or CSV file written by `save`, or a table with a column for each type and then one
        named "probability" or "phi".
    encoding
        See `load`.
    """
    return read(read_source(path, encoding))


@reading("a file")
def recognises(source: Source) -> bool:
    """Whether this is a signature, as JSON or as a table."""
    try:
        if _is_json(source):
            return bool(_MARK.search(source.text))
        found = _find_header(source)
    except InputError:
        return False
    if found is None:
        return False
    table, line, header = found
    kind, start, lead = header.kind, header.start, header.lead
    keys = [name_key(name) for name in header.cells]
    if not set(keys[lead + 1 :]) <= set(_column_keys(kind)):
        return False
    if {"failure", "failure lower"} & set(keys[lead + 1 :]):
        return not _FOREIGN & set(keys[:lead]) or _has_origin(table, line, header)
    return lead > start and not _FOREIGN & set(keys) and _has_origin(table, line, header)


@reading("a signature")
def read(source: Source) -> AnySignature:
    """The signature, bounds or estimate in a JSON document or a table."""
    with blaming(source.at()):
        return _read_json(source) if _is_json(source) else _read_table(source)


def _is_json(source: Source) -> bool:
    return not is_workbook(source) and source.text.lstrip().startswith("{")


def _read_json(source: Source) -> AnySignature:
    document = parse_json(source)
    if document.get("format") != FORMAT:
        raise InputError("this is not a saved signature", f'Its "format" must be "{FORMAT}".')
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise InputError(f"the version is {shown(version)}", f"Give {VERSION}.")
    if version > VERSION:
        raise InputError(
            f"the file has version {shown(version)} of the signature format, and this survsig "
            f"reads up to version {VERSION}",
            "Upgrade survsig.",
        )
    kind = next((kind for kind in KINDS if kind.name == document.get("kind")), None)
    if kind is None:
        cause = f"the kind is {shown(document.get('kind'))}"
        raise InputError(cause, f"Give one of {listing(kind.name for kind in KINDS)}.")
    types, sizes = _list(document, "types"), _list(document, "sizes")
    if not all(isinstance(name, str) for name in types):
        raise InputError(f"the types are {shown(types)}", "Give a list of names.")
    if not all(type(size) is int and size >= 0 for size in sizes):
        raise InputError(f"the sizes are {shown(sizes)}", "Give whole numbers, 0 or more.")
    names, shape = type_names(types, len(sizes)), tuple(size + 1 for size in sizes)
    columns = {
        key: _list(document, key, math.prod(shape))
        for number, key in enumerate(kind.columns)
        if number < kind.required or key in document
    }
    facts = {name: document[name] for name in kind.facts if name in document}
    return restored(Entries(kind, names, shape, columns, facts, lambda _: source.at()))


def _list(document: Mapping[str, Any], key: str, length: int | None = None) -> list[Any]:
    entries = document.get(key)
    if not isinstance(entries, list):
        raise InputError(f'"{key}" is missing or is not a list', "Give it as a flat list.")
    if bool in set(map(type, entries)):
        raise InputError(f'"{key}" holds true or false', "Give numbers.")
    if length not in (None, len(entries)):
        raise InputError(
            f'"{key}" has {len(entries)} entries, but the sizes make {shown(length)} cells',
            "Give one entry for each cell, with the last type varying fastest.",
        )
    return entries


class _Header(NamedTuple):
    """The types are the columns from `start` up to `lead`, where the values begin."""

    cells: Row
    kind: Kind
    start: int
    lead: int


def _candidates(source: Source) -> Iterator[Table]:
    if is_workbook(source):
        yield from read_tables(source)
    elif _LEAD_WORD.search(source.text, 0, 100_000):
        yield from read_tables(source, expected=[list(_LEADS)])
        yield from read_tables(source, delimiter=" ")  # as R prints it


def _find_header(source: Source) -> tuple[Table, int, _Header] | None:
    for table in _candidates(source):
        for line, cells, below in zip(
            table.lines[:HEAD_ROWS], table.rows, table.rows[1:], strict=False
        ):
            if table.delimiter == " " and not cells[-1] and below[-1]:
                cells = ("", *cells[:-1])  # R gives its row names no heading
            keys = [name_key(cell) for cell in cells]
            # The last such column, since a type may have the same name.
            lead = next((k for k in reversed(range(len(keys))) if keys[k] in _LEADS), None)
            if lead is not None and any(sign.isdigit() for sign in "".join(below)):
                start = 0 if cells[0] else 1  # past the row names of R or pandas
                end = max(k for k, key in enumerate(keys) if key) + 1
                return table, line, _Header(cells[:end], _LEADS[keys[lead]], start, lead)
    return None


def _has_origin(table: Table, line: int, header: _Header) -> bool:
    """Whether there is a row in which nothing works, as in every signature."""
    return any(
        at > line and all(whole_number(cell) == 0 for cell in row[header.start : header.lead])
        for at, row in zip(table.lines, table.rows, strict=True)
    )


def _column_keys(kind: Kind) -> dict[str, str]:
    """The attribute that each column after the first of the values holds."""
    later = list(kind.columns.items())[1:]
    return {name_key(name): key for key, name in later} | {name: name for name in kind.facts}


def _read_table(source: Source) -> AnySignature:
    if (found := _find_header(source)) is None:
        raise InputError(
            "this is not a signature",
            "Give a saved signature, or a table with a column for each type, holding the number "
            "of working components, and then a column named probability.",
        )
    raw, line, header = found
    table, kind = raw.under(line, header.cells), header.kind
    announce_comments(table)
    position = _value_columns(table, header)
    names = [cell_text(name) for name in header.cells[header.start : header.lead]]
    types = type_names(names, len(names))
    row_of = _rows_by_cell(table, header)
    shape = shape_of(row_of)
    order = [row_of[cell] for cell in np.ndindex(shape)]
    columns = {
        key: [table.rows[row][column].replace(",", ".") for row in order]
        for key, column in position.items()
        if key in kind.columns
    }
    facts = {}
    for name in set(kind.facts) & set(position):
        stated = set(table.cells(position[name])) - {""}
        if len(stated) > 1:
            raise InputError(f"the rows differ in their {name}", "Keep one value.", table.at())
        if stated:
            facts[name] = cell_text(stated.pop())
    return restored(Entries(kind, types, shape, columns, facts, lambda at: table.at(order[at])))


def _value_columns(table: Table, header: _Header) -> dict[str, int]:
    kind, allowed = header.kind, _column_keys(header.kind)
    position = {next(iter(kind.columns)): header.lead}
    for column in range(header.lead + 1, len(header.cells)):
        key = allowed.get(name_key(header.cells[column]))
        if key is None or key in position:
            raise InputError(
                f"the column {header.cells[column]!r} is not expected after "
                f"{header.cells[header.lead]!r}",
                "Put the types first, and remove any other column.",
                table.at(),
            )
        position[key] = column
    for key in list(kind.columns)[: kind.required]:
        if key not in position:
            raise InputError(f"there is no column {kind.columns[key]!r}", "Add it.", table.at())
    return position


def _rows_by_cell(table: Table, header: _Header) -> dict[Cell, int]:
    row_of: dict[Cell, int] = {}
    for number, row in enumerate(table.rows):
        if number % 65536 == 65535:
            budget().tick("reading a signature", number, len(table.rows))
        try:
            cell = as_cell(row[header.start : header.lead])
        except InputError as error:
            raise InputError(error.cause, error.remedy, table.at(number)) from None
        if row_of.setdefault(cell, number) != number:
            raise InputError(
                f"the cell {shown(cell)} is also on line {table.lines[row_of[cell]]}",
                "Keep one of them.",
                table.at(number),
            )
    return row_of
