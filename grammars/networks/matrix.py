"""Reading an adjacency matrix, with or without the names of its nodes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from survsig.compiler.models.graph import Edge, Element, Graph
from survsig.compiler.support.errors import InputError, Place, listing, notify, option
from survsig.compiler.support.pacing import paced
from survsig.grammars.options import ReadOptions
from survsig.grammars.text.source import Source
from survsig.grammars.text.tables import Row, Table, announce_comments, read_tables, trimmed
from survsig.grammars.text.workbook import is_workbook

_WORDS = {
    **dict.fromkeys(("", "-", ".", "inf", "nan", "na", "false", "no"), 0.0),
    **dict.fromkeys(("x", "true", "yes"), 1.0),
}
_TITLE_ROWS = 5
_HEAD = 200_000


class _Matrix(NamedTuple):
    table: Table
    columns: Sequence[str]
    rows: Sequence[str]
    start: int
    """The index of the first row of entries."""
    margin: int
    """The number of cells before the entries of a row."""
    is_named: bool = True


def recognises(source: Source, options: ReadOptions) -> bool:
    """Whether this is a square of numbers whose rows and columns are the same nodes."""
    return _find(source, options) is not None


def _find(source: Source, options: ReadOptions) -> _Matrix | None:
    if is_workbook(source):
        tables = read_tables(source, sheet=options.network_sheet)
    else:
        # A long list of links is told from a square without splitting it into cells.
        head = source.text[:_HEAD].split("\n", 1000)[:1000]
        if max(map(len, head)) < source.text.count("\n") // 4 - 50:
            return None
        tables = read_tables(source)
        if all(len(trimmed(row)) == 1 for row in tables[0].rows):
            tables = read_tables(source, delimiter=" ")
    return next(filter(None, map(_square, tables)), None)


def _square(table: Table) -> _Matrix | None:
    rows = table.rows
    for top, header in enumerate(rows[:_TITLE_ROWS]):
        body, header = rows[top + 1 :], trimmed(header)
        names = [row[0] for row in body]
        spelt = {name.casefold(): name for name in names} | {name: name for name in names}
        # R leaves out the corner.
        columns = [spelt.get(c) or spelt.get(c.casefold(), c) for c in header[-len(body) :]]
        fits = len(body) > 1 and len(header) - len(body) in (0, 1)
        fits = fits and len(set(columns)) == len(columns)
        if fits and sorted(columns) == sorted(names) and len(body[0]) > len(body):
            # A number in the corner is an entry.
            if _mostly_entries(body, 1) and not (header[0] == "0" and len(header) > len(body)):
                return _Matrix(table, columns, names, top + 1, 1)
        elif fits and len(header) == len(body[0]) == len(body) > 2 and _is_plain(body):
            return _Matrix(table, header, header, top + 1, 0)
    if len(rows) > 2 and len(rows[0]) == len(rows) and _is_plain(rows):
        numbers = [str(number + 1) for number in range(len(rows))]
        return _Matrix(table, numbers, numbers, 0, 0, is_named=False)
    return None


def _entry(text: str) -> float | None:
    try:
        value = _WORDS[text.lower()] if text.lower() in _WORDS else float(text.replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else 0.0


def _mostly_entries(rows: Sequence[Row], margin: int) -> bool:
    cells = [cell for row in rows[:20] for cell in row[margin:]]
    return 4 * sum(_entry(cell) is not None for cell in cells) >= 3 * len(cells)


def _is_plain(rows: Sequence[Row]) -> bool:
    """With no names beside it, only its content tells a matrix from a short table."""
    values = [[_entry(cell) for cell in row] for row in paced(rows)]
    kinds = {value for row in values for value in row}
    if None in kinds or any(row[number] for number, row in enumerate(values)):
        return False
    return kinds == {0, 1} or values == [list(column) for column in zip(*values, strict=True)]


def read_graph(source: Source, options: ReadOptions) -> Graph:
    """A link for each entry other than 0. One other than 1 is kept as the attribute "entry"."""
    matrix = _find(source, options)
    assert matrix is not None
    table, graph = matrix.table, Graph()
    announce_comments(table)
    entries: dict[tuple[str, str], tuple[float, Place]] = {}
    for number, u in paced(enumerate(matrix.rows, matrix.start)):
        place, cells = table.at(number), table.rows[number][matrix.margin :]
        graph.add_node(u, Element(place=place))
        if any(cells[len(matrix.columns) :]):
            raise InputError("the row is longer than the header", "Make the matrix square.", place)
        for v, text in zip(matrix.columns, cells, strict=False):
            if (value := _entry(text)) is None or value < 0:
                remedy = "Give 1 for a link, and 0 or nothing for none."
                raise InputError(f"the entry for {u} and {v} is {text[:40]!r}", remedy, place)
            if value:
                entries[u, v] = value, place
    if not matrix.is_named:
        notify(f"{table.name} is read as an adjacency matrix of the nodes 1 to {len(matrix.rows)}")
    if loops := [u for u in matrix.rows if entries.pop((u, u), None)]:
        notify(f"{table.name}: the diagonal of the matrix is not used: {listing(loops)}")
    if not options.directed:
        entries = _one_side(entries, matrix)
    is_weighted = any(value != 1 for value, _ in entries.values())
    for (u, v), (value, place) in entries.items():
        attributes = {"entry": f"{value:.15g}"} if is_weighted else {}
        graph.edges.append(Edge(attributes, place, source=u, target=v, directed=options.directed))
    return graph


def _one_side(
    entries: dict[tuple[str, str], tuple[float, Place]], matrix: _Matrix
) -> dict[tuple[str, str], tuple[float, Place]]:
    """Each two-way link once. The matrix must be symmetric, or have one half filled."""
    rank = {name: number for number, name in enumerate(matrix.rows)}
    upper = {(u, v): entry for (u, v), entry in entries.items() if rank[u] < rank[v]}
    if entries and len(upper) in (0, len(entries)):
        notify(
            f"{matrix.table.name}: half of the matrix is filled, and its links are taken to work "
            f"both ways; with {option('directed', True)} each runs from its row to its column"
        )
        return entries
    for (u, v), (value, place) in entries.items():
        if (back := entries.get((v, u), (0.0,))[0]) != value:
            raise InputError(
                f"the matrix is not symmetric: {u} to {v} is {value:g}, and {v} to {u} is {back:g}",
                f"Correct it, or give {option('directed', True)} if each link runs from its row "
                "to its column.",
                place,
            )
    return upper
