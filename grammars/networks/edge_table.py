"""Reading a network from a table with a row for each link."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from itertools import chain, islice, product

from survsig.compiler.models.graph import Edge, Element, Graph
from survsig.compiler.support.errors import InputError, Place, listing, notify, option
from survsig.compiler.support.pacing import paced
from survsig.grammars.options import ReadOptions
from survsig.grammars.parts.columns import Cells, heading_of, known_columns
from survsig.grammars.parts.rows import PerLength, rate_for
from survsig.grammars.text.reading import blaming
from survsig.grammars.text.source import Source
from survsig.grammars.text.tables import (
    HEAD_ROWS,
    Row,
    Table,
    name_key,
    read_table,
    read_tables,
    trimmed,
)
from survsig.grammars.text.workbook import is_workbook

from .graph_input import is_near_miss, say_if_alike

_ENDS = (
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("source", "destination"),
    ("origin", "destination"),
    ("node1", "node2"),
    ("node 1", "node 2"),
    ("node a", "node b"),
    ("from node", "to node"),
    ("from bus", "to bus"),
    ("f bus", "t bus"),
    ("fbus", "tbus"),
    ("bus0", "bus1"),
)
# Any other two names that differ only in such a pair, as "StartNodeID" and "EndNodeID" do.
_SIDES = (
    *(("from", "to"), ("source", "target"), ("start", "end"), ("upstream", "downstream")),
    *(("us", "ds"), ("sending", "receiving"), ("0", "1"), ("1", "2"), ("a", "b"), ("i", "j")),
)
_NODE = r"(?:node|bus|junction|substation|station|site|vertex)"
_STEM = re.compile(rf"{_NODE}?(?:id|name|no|number)?")
_TITLE_ROWS = 5
_NODE_HEADING = re.compile(rf"(?:{_NODE}s?|{_NODE}? ?id),(?:name|label|type|x|lat|lon)")
_RATE = re.compile(r"failure rate|rate\W*(?:per|fit|1?/)")  # RATE_A is a rating
_DIRECTIONS = {"directed": True, "undirected": False}
_NO_NODE = re.compile(r"-+|\?|NaN|nan|NA|(?i:<?null>?|none|#?n/a|<na>)")
_THIRD_END = re.compile(r"(?:tertiary|third) ?(?:bus|node)|(?:bus|node) ?3|bus ?2|k ?bus")
_LINK_ID = re.compile(r"(?:object|global|f|link|line|edge|pipe|asset)? ?id")


def end_columns(row: Row, options: ReadOptions) -> tuple[str, str] | None:
    """If the row is a header: the names of its two columns of nodes."""
    keys = set(map(name_key, row))
    pairs = [named] if (named := _named_ends(options)) else _ENDS
    return next((pair for pair in pairs if keys.issuperset(pair)), None)


def _named_ends(options: ReadOptions) -> tuple[str, str] | None:
    if options.source_column is None and options.target_column is None:
        return None
    return name_key(options.source_column or "source"), name_key(options.target_column or "target")


def _paired(row: Row, below: Sequence[Row]) -> tuple[str, str] | None:
    """The columns of nodes under less usual names, unless those are the names of nodes."""
    keys = {"".join(name_key(cell).split()): cell for cell in row}
    for (first, second), key in product(_SIDES, keys):
        stem = key.removeprefix(first) if key.startswith(first) else key.removesuffix(first)
        other = second + stem if key.startswith(first) else stem + second
        # Without a word for a node, start and end are more likely times.
        is_plain = first in ("from", "source", "upstream") or re.match(_NODE, stem)
        if stem != key and other in keys and is_plain and _STEM.fullmatch(stem):
            names = {keys[key], keys[other]}
            if all(cells == row or names.isdisjoint(cells) for cells in below):
                return name_key(keys[key]), name_key(keys[other])
    return None


def _tables(source: Source, options: ReadOptions) -> list[Table]:
    expected = _named_ends(options) or list(zip(*_ENDS, strict=True))
    return read_tables(source, expected=expected, sheet=options.network_sheet)


def _find_header(source: Source, options: ReadOptions) -> tuple[str, str] | None:
    tables = _tables(source, options)
    for table in tables:
        # An edge list may have a comment that would pass for the header of a table.
        above = (row for line, row in table.comments if not table.lines or line < table.lines[0])
        wide = all(len(row) > 1 for row in table.rows[:1])
        for row in chain(islice(table.rows, HEAD_ROWS), above if wide else ()):
            if pair := end_columns(row, options) or (not _named_ends(options) and _misspelt(row)):
                return pair
    for table in () if _named_ends(options) else tables:
        for row in table.rows[:_TITLE_ROWS]:
            if pair := _paired(row, table.rows):
                return pair
    return None


def _misspelt(row: Row) -> tuple[str, str] | None:
    keys = list(map(name_key, row))
    for right, other in (("source", "target"), ("target", "source")):
        if right in keys and any(is_near_miss(key, other) for key in keys):
            return _ENDS[0]
    return None


def recognises(source: Source, options: ReadOptions) -> bool:
    """Whether a row near the top names the two ends of a link."""
    return _find_header(source, options) is not None


def without_ends(source: Source, options: ReadOptions) -> InputError:
    """The error for a table in which the columns of nodes are not found."""
    tables = _tables(source, options)
    first, second = _named_ends(options) or _ENDS[0]
    seen = "; ".join(
        f"{table.name} has {listing(_widest(table), 12)}" for table in tables[:4] if table.rows
    )
    return InputError(
        f"no row names the columns {first} and {second}, so this is not a table of links",
        f"Check the spelling of the header: {seen}. {_ends_remedy()} Life data goes to "
        f"{option('data')}.",
        source.at(),
    )


def _widest(table: Table) -> Row:
    return max(map(trimmed, table.rows[:_TITLE_ROWS]), key=len)


def read_graph(source: Source, options: ReadOptions) -> Graph:
    """The links of a CSV or TSV file, or of a workbook."""
    ends = _find_header(source, options)
    table = read_table(source, ends, sheet=options.network_sheet) if ends else None
    if not ends or not table or not table.header:
        raise without_ends(source, options)
    if is_workbook(source) and options.network_sheet is None:
        _say_if_other_sheets(source, table, options)
    graph = graph_of(table, ends, options)
    _check_repeated_header(source, table, graph, ends)
    return graph


def _say_if_other_sheets(source: Source, table: Table, options: ReadOptions) -> None:
    others = [
        other.name
        for other in _tables(source, options)
        if other.name != table.name
        and any(end_columns(row, options) or _paired(row, ()) for row in other.rows[:_TITLE_ROWS])
    ]
    if others:
        notify(
            f"the links in {listing(others)} are left out; choose a sheet with "
            f"{option('network_sheet')}, or put all the links in one"
        )


def _check_repeated_header(
    source: Source, table: Table, graph: Graph, ends: tuple[str, str]
) -> None:
    """A repeated header is skipped, but here it could be a link from "source" to "target"."""
    if not any(name_key(str(node)) in ends for node in graph.nodes):
        return
    for whole in read_tables(source, expected=ends):
        for line, row in zip(whole.lines, whole.rows, strict=True):
            if whole.name == table.name and row == table.header and line != table.header_line:
                raise InputError(
                    "this row could be a link, or the header once more",
                    "Rename the nodes, or give the columns other names, such as node1 and node2.",
                    Place(table.name, line),
                )


def graph_of(table: Table, ends: tuple[str, str], options: ReadOptions) -> Graph:
    """The links of a table that has a header. The other columns are their attributes."""
    if not table.rows:
        raise InputError("there are no links below the header", "Add a row for each.", table.at())
    if ends[0] == ends[1]:
        raise InputError(f"both ends of a link are in {ends[0]!r}", _ends_remedy(), table.at())
    ignored = set(map(name_key, options.ignore_columns))
    columns = {end: table.column(end) for end in ends} | {
        key: table.column(key)
        for key in ("name", "label", "type", "perfect", "directed")
        if key not in ends and key not in ignored
    }
    laws = _law_columns(table, {*ends, *ignored})
    used = {key: index for key, index in columns.items() if index is not None} | laws
    others: dict[str, int] = {}
    for index, name in enumerate(table.header):
        if index not in used.values() and (name or any(table.cells(index))):
            unique = name and name not in others
            others[name if unique else f"{name or 'column'} ({index + 1})"] = index
    table = table.unmerged(*(used[key] for key in (*ends, "type") if key in used), *others.values())
    rows: list[dict[str, object]] = [
        {name: row[index] for name, index in (others | used).items()} for row in paced(table.rows)
    ]
    in_hours = _read_laws(table, laws, rows)
    # Gephi's column "Type" holds the direction.
    gephi = "type" in used and all(str(row.get("type")).lower() in _DIRECTIONS for row in rows)

    graph = Graph(in_hours=in_hours)
    for number, row in paced(enumerate(rows)):
        place = table.at(number)
        for end in ends:
            if not row[end]:
                remedy = "Give every row two nodes, and start a note with #."
                raise InputError(f"the link has no {end!r} node", remedy, place)
        u, v = row.pop(ends[0]), row.pop(ends[1])
        if _NODE_HEADING.fullmatch(f"{u},{v}".lower()):
            remedy = (
                f"Keep the links alone in this table; {option('types')} gives nodes their types."
            )
            raise InputError(
                f"'{u}' and '{v}' look like the header of a list of nodes", remedy, place
            )
        stated = row.pop("directed") if "directed" in used else ""
        directed = Element({"directed": stated}, place).flag("directed", "the link")
        if gephi:
            directed = _DIRECTIONS[str(row.pop("type")).lower()]
        graph.join(Edge(row, place, source=u, target=v, directed=directed))
    _check_nodes(graph)
    _check_others(table, {n: i for n, i in others.items() if name_key(n) not in ignored})
    say_if_alike(graph, table.name)
    if ends[0][-1].isdigit() and {name_key(str(node)) for node in graph.nodes} & set(ends):
        notify(
            f"{table.at()}: this line is taken as the header, though it names a node; if it is a "
            "link, put the header 'source target' above it"
        )
    return graph


def _check_nodes(graph: Graph) -> None:
    """A cell that stands for no node, or for several, would pass for the name of one."""
    names = set(map(str, graph.nodes))
    are_codes = all(re.fullmatch("[A-Z]{2,4}", name) for name in names)  # NA may be a region
    for name in paced(map(str, graph.nodes)):
        parts = re.split(" ?[,;] ?", name)
        is_list = len(parts) > 1 and names.issuperset(parts) and not name.replace(",", "").isdigit()
        if not (is_list or (_NO_NODE.fullmatch(name) and not are_codes)):
            continue
        links = [edge for edge in graph.edges if name in (edge.source, edge.target)]
        if is_list:
            cause, remedy = f"{name!r} lists several nodes", "Give each link a row of its own."
        elif len(links) > 1:
            cause = f"{name!r} seems to stand for a missing node, and would join {len(links)} links"
            remedy = "Fill it in, or remove these rows."
        else:
            continue
        raise InputError(cause, f"{remedy} If it is one node, rename it.", links[0].place)


def _check_others(table: Table, others: dict[str, int]) -> None:
    """Refuse a third end, and a row that a join of tables has written twice."""
    for name, index in others.items():
        cells, way_out = table.cells(index), f"If not, give {option('ignore_columns', name)}."
        if _THIRD_END.fullmatch(name_key(name)):
            for row, cell in enumerate(cells):
                if cell.strip("0.") and not _NO_NODE.fullmatch(cell):
                    cause = f"{name!r} may name a third node of this link"
                    remedy = f"If so, add a node for the link, and a row for each end. {way_out}"
                    raise InputError(cause, remedy, table.at(row))
        elif _LINK_ID.fullmatch(name_key(name)):
            # An id that recurs between other nodes numbers circuits or routes, not links.
            distinct = {(c, row) for c, row in zip(cells, table.rows, strict=True) if c}
            if len(distinct) == len(set(cells) - {""}) < len(cells) - cells.count(""):
                twice = next(c for c, count in Counter(cells).items() if c and count > 1)
                cause = f"the link with {twice!r} in {name!r} is listed more than once"
                remedy = f"If it is one link, remove the copies. {way_out}"
                raise InputError(cause, remedy, table.at(cells.index(twice)))


def _law_columns(table: Table, ignored: set[str]) -> dict[str, int]:
    """The columns of failure and repair. One whose unit is not understood stays an attribute."""
    plain = {
        key: table.column(*(name for name in (key, f"failure {key}") if name not in ignored))
        for key in ("probability", "rate")
    }
    stated = {key: column for key, column in plain.items() if column is not None}
    skipped = {
        column
        for column, name in enumerate(map(name_key, table.header))
        if name in ignored
        or not ((found := heading_of(table.header[column])) and found.unit)
        # Among links, a rate by another name may be of anything.
        or (found.key == "rate" and (stated or not _RATE.match(name)))
    }
    return known_columns(table, ("rate", "mtbf", "mttr", "repair_rate"), skipped) | stated


def _read_laws(table: Table, columns: dict[str, int], rows: list[dict[str, object]]) -> bool:
    """Put numbers in place of these cells. Returns whether they are known to be in hours."""
    cells = Cells(table, columns)
    for number, (row, values) in enumerate(paced(zip(rows, cells.rows, strict=True))):
        row.update(dict.fromkeys(columns, ""))
        for key, (value, unit) in values.items():
            if unit.per == "demand":
                row["probability"] = value
            elif unit.length or unit.per:
                with blaming(table.at(number), "for this link"):
                    row[key] = rate_for(
                        PerLength(value, bool(unit.length)), {}, Element(row).texts()
                    )
            else:
                row[key] = value
    return cells.in_hours


def _ends_remedy() -> str:
    return (
        f"Name the columns of each link's two nodes with {option('source_column')} and "
        f"{option('target_column')}."
    )
