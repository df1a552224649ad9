"""Reading an edge list: two nodes on each line.

Life data has two columns too. So a file with no header is an edge list only if some node stands in
both columns, if all links start at one node, or if its name ends as an edge list's does.
"""

import ast
import re
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from survsig.compiler.models.graph import Edge, Graph
from survsig.compiler.support.errors import InputError, listing, notify, option
from survsig.compiler.support.limits import budget
from survsig.compiler.support.pacing import paced
from survsig.grammars.options import ReadOptions
from survsig.grammars.text.source import Source
from survsig.grammars.text.tables import Table, name_key

from .edge_table import end_columns, graph_of
from .graph_input import say_if_alike

_SUFFIX = re.compile(r"\.(?:edges|edgelist|edg|el|ncol)(?:\.gz)?$", re.IGNORECASE)
_LINE = re.compile(r"^.*$", re.MULTILINE)
_COMMENT = re.compile(r'("[^"]*+")|(?:^|\s)#.*|^\s*%.*')
# What makes "Tank #1" and "Pump # 2B" names, unlike "#note" and "# 2 cables".
_TAG = re.compile(r"#(?: ?[^\W\d_]{0,3}-?\d[\w.-]*|[A-Z]{1,2})(?=\s*$|\s+#)")
_SHORT_COMMENT = re.compile(r"# ?\w[\w.-]*")
_SPACED = re.compile(r'"([^"]*+)"|(\S++)')
_DELIMITERS = "\t;,"
_NUMBER = re.compile(r"[+-]?(?:[0-9]++[.,]?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?")
_NAME = re.compile(r"""[^\s=<>{}\[\];,|*"\\][^=<>{}\[\];|*"\\]*""")
_WORDS_OF_OTHER_TABLES = frozenset(
    ("time", "times", "hours", "type", "component", "status", "censored", "failed", "count")
)
_HEAD_LINES = 200
_MAX_NUMBERS = 2
_MAX_LITERAL = 100_000


class _Row(NamedTuple):
    line: int
    cells: tuple[str, ...]
    literal: str
    """The attributes that networkx writes behind the nodes, as a Python dict."""
    comment: str = ""

    @property
    def is_link(self) -> bool:
        ends, rest = self.cells[:2], self.cells[2:]
        named = len(ends) == 2 and all(map(_NAME.fullmatch, ends))
        return named and len(rest) <= _MAX_NUMBERS and all(map(_NUMBER.fullmatch, rest))


def recognises(source: Source, options: ReadOptions) -> bool:
    """Whether the lines are mostly pairs that join up as a graph's do.

    Life data and tables of types have two columns too, but no name stands in both.
    """
    if source.text.startswith("%%MatrixMarket"):
        return False
    rows = list(islice(_rows(source), _HEAD_LINES))
    if options.source_column or options.target_column:
        return bool(rows and end_columns(rows[0].cells, options))
    if not rows or _SUFFIX.search(source.name):
        return bool(rows)
    if end_columns(rows[0].cells, options):
        return sum(len(row.cells) == len(rows[0].cells) for row in rows) > max(len(rows) / 2, 1)
    pairs = [row.cells[:2] for row in rows if row.is_link]
    if len(pairs) < 0.75 * len(rows) or _WORDS_OF_OTHER_TABLES & set(map(name_key, rows[0].cells)):
        return False
    if any(_NUMBER.fullmatch(end) and not end.isdigit() for pair in pairs for end in pair):
        return False
    if _is_headed_table(rows):
        return False
    starts, ends = ({pair[side] for pair in pairs} for side in (0, 1))
    if starts & ends:
        return True
    # What is left is a star, or a link alone.
    alike = len({name.isdigit() for name in starts | ends}) == 1
    return len(starts) == 1 and alike and (len(pairs) > 1 or max(map(len, pairs[0])) <= 3)


def _is_headed_table(rows: list[_Row]) -> bool:
    """Whether a word stands above each column of numbers, as in a signature."""
    first, *rest = (row.cells for row in rows)
    numbers = all(len(cells) == len(first) and all(map(_NUMBER.fullmatch, cells)) for cells in rest)
    return bool(rest) and numbers and not any(map(_NUMBER.fullmatch, first))


def read_graph(source: Source, options: ReadOptions) -> Graph:
    """The links, in the order and the direction in which they are written."""
    rows = list(_rows(source))
    _say_if_names_are_cut(rows, source)
    if rows and (ends := end_columns(rows[0].cells, options)):
        return graph_of(_table(source, rows), ends, options)
    graph = Graph()
    for row in paced(rows):
        _check(row, rows[0], source)
        u, v = row.cells[:2]
        graph.join(Edge(_attributes(row, source), source.at(row.line), source=u, target=v))
    if rows:
        _check_first(rows, source)
        _check_node_lines(rows, source)
    say_if_alike(graph, source.name)
    return graph


def _content(source: Source, delimiter: str = "") -> Iterator[tuple[int, str, str, str]]:
    """The number, the cells' text, the dict and the comment of each line that has a link."""
    for number, line in enumerate(_LINE.finditer(source.text), 1):
        if not number % 4096:
            budget().tick("reading the network", line.start(), len(source.text))
        head, brace, tail = line[0].partition("{")
        text = _without_comment(head, delimiter) if "#" in head or "%" in head else head
        if text.strip(f" {_DELIMITERS}\xa0") or (brace and text == head):
            literal = brace + tail.strip() if text == head else ""
            yield number, text.strip(), literal, head[len(text) :].strip()


def _without_comment(line: str, delimiter: str) -> str:
    """Between delimiters a name may hold blanks, so there " #" need not start a comment."""
    position = 0
    while found := _COMMENT.search(line, position):
        position = found.end()
        if found[1]:
            continue
        before, rest = line[: found.start()], found[0].lstrip()
        if not delimiter or not before.strip():
            return before
        *earlier, cell = _cells(line[: len(line) - len(rest)] + "#", delimiter)
        own, more, _ = rest.partition(delimiter)
        is_tag = len(earlier) == 1 and _TAG.match(own) and not cell.strip("# ").isdigit()
        if not (is_tag if earlier else more):
            return before
        position = len(line) - len(rest) + 1
    return line


def _cells(text: str, delimiter: str) -> list[str]:
    cells = [cell.strip().strip('"').strip() for cell in text.rstrip(delimiter).split(delimiter)]
    return list(filter(None, cells)) if delimiter == "\t" else cells


def _rows(source: Source) -> Iterator[_Row]:
    # A delimiter counts if most lines have it between their first two cells.
    for delimiter in _DELIMITERS:
        head = [text for _, text, _, _ in islice(_content(source, delimiter), _HEAD_LINES)]
        spaced = "" if delimiter == "\t" else r"\s"
        first = re.compile(
            rf'(?:"[^"]*+"|[^{spaced}{delimiter}]++(?: # ?\w++)?) *{delimiter}\s*[^\s{delimiter}]'
        )
        if sum(bool(first.match(text)) for text in head) > len(head) / 2:
            break
    else:
        delimiter = ""
    for number, text, literal, comment in _content(source, delimiter):
        if delimiter and delimiter in text:
            cells = _cells(text, delimiter)
        else:
            cells = [(quoted or plain).strip() for quoted, plain in _SPACED.findall(text)]
        yield _Row(number, tuple(cells), literal, comment)


def _table(source: Source, rows: list[_Row]) -> Table:
    header, *body = rows
    for row in body:
        if len(row.cells) != len(header.cells) or row.literal:
            raise InputError(
                f"the row does not have the {len(header.cells)} cells of the header",
                "Fill in every cell, and quote any that holds a blank.",
                source.at(row.line),
            )
    cells, lines = [row.cells for row in body], [row.line for row in body]
    return Table(source.name, cells, lines, " ", header.cells, header.line)


def _check(row: _Row, first: _Row, source: Source) -> None:
    if not row.is_link:
        raise InputError(
            f"{' '.join(row.cells)[:60]!r} is not a pair of nodes",
            "Write two names on each line, quote a name that holds a blank, and start a note "
            "with #. More columns need a header, such as 'source target type'.",
            source.at(row.line),
        )
    if len(row.cells) != len(first.cells):
        raise InputError(
            f"the line has {len(row.cells)} entries, and line {first.line} has {len(first.cells)}",
            "Write one link on each line, with equally many numbers after its two nodes.",
            source.at(row.line),
        )


def _check_first(rows: list[_Row], source: Source) -> None:
    """Nothing marks a header, a title or a line of counts, so look for their signs."""
    first, *rest = rows
    place, shown = source.at(first.line), " ".join(first.cells)
    if len(first.cells) == len(rows) > 2 and {c for row in rows for c in row.cells} <= {"0", "1"}:
        remedy = "Set its diagonal to 0, or name its rows and columns."
        raise InputError("this looks like an adjacency matrix with loops", remedy, place)
    if len(first.cells) > 2:
        notify(
            f"{source.name}: the numbers after each pair of nodes are not used; if they are "
            "types or laws, add a header such as 'source target probability'"
        )
    later = {end for row in rest for end in row.cells[:2]}
    ends = first.cells[:2]
    new_words = [end for end in ends if end not in later and not end.isdigit()]
    numbered = bool(rest) and all(map(str.isdigit, later))
    if numbered and len(new_words) == 2:
        remedy = (
            f"Name its columns with {option('source_column')} and {option('target_column')}, or "
            "start it with #."
        )
        raise InputError(f"{shown!r} looks like a header, not a link", remedy, place)
    counts = ends == (str(len(later)), str(len(rest)))
    if rest and (len(new_words) == 2 or (numbered and new_words) or counts):
        notify(
            f"{place}: {shown!r} is taken as a link; if it is a heading, start it with #, or give "
            f"{option('source_column')} and {option('target_column')}"
        )


def _say_if_names_are_cut(rows: list[_Row], source: Source) -> None:
    """Refuse a comment that seems to be the end of a name, and tell of any that might be."""
    names = {cell for row in rows for cell in row.cells[:2]}
    bare = {name for row in rows for name in row.cells[: 1 if row.comment else 2]}
    doubtful = [r for r in rows if 0 < len(r.cells) < 3 and _SHORT_COMMENT.fullmatch(r.comment)]
    tags: dict[str, set[str]] = {}
    for row in doubtful:
        stem, whole = row.cells[-1], f"{row.cells[-1]} {row.comment}"
        tags.setdefault(stem, set()).add(row.comment)
        is_family = len(tags[stem]) > 1 and stem not in bare and not stem.isdigit()
        if whole in names or (is_family and _TAG.match(row.comment)):
            raise InputError(
                f"{row.comment[:40]!r} could be a comment, or part of the name {whole[:60]!r}",
                "Put the name in double quotes, or start the comment with ##.",
                source.at(row.line),
            )
    if tight := [str(row.line) for row in doubtful if not re.match(r"# \D", row.comment)]:
        notify(
            f"{source.name}: the word after # is taken as a comment on line {listing(tight)}; if "
            "it is part of a name, put the name in double quotes"
        )
    if tagged := sorted(n for n in names if " #" in n and n.partition(" #")[0] in names):
        notify(f"{source.name}: # is taken as part of a name, not a comment, in {listing(tagged)}")
    lines = enumerate(source.text.split("\n"), 1) if "#" in source.text else ()
    if skipped := [str(n) for n, line in lines if re.match(r"\s*#\d\w*[\s,;]+[^\s,;]", line)]:
        notify(
            f"{source.name}: skipped as a comment: line {listing(skipped)}; to keep a name that "
            "starts with #, put it in double quotes"
        )


def _check_node_lines(rows: list[_Row], source: Source) -> None:
    """Lines such as "1 north" that declare the nodes of the later lines would pass for links."""
    ids: set[str] = set()
    for row in rows:
        if row.cells[0] in ids:
            break
        ids.add(row.cells[0])
    declared, links = rows[: len(ids)], rows[len(ids) :]
    labels = [row.cells[1] for row in declared if row.cells[1] != row.cells[0]]
    if len(ids) < 2 or not links or ids.intersection(labels):
        return
    if not all(ids.issuperset(row.cells[:2]) for row in links):
        return
    cause = f"lines {declared[0].line} to {declared[-1].line} look like nodes with their labels"
    remedy = "put a line # below them if they are, or the header 'source target' above them if not"
    if all(map(str.isdigit, ids)) and not any(map(str.isdigit, labels)) and len({*labels}) > 1:
        raise InputError(cause, f"{remedy.capitalize()}.", source.at(declared[0].line))
    notify(f"{source.name}: {cause}, but are taken as links; {remedy}")


def _attributes(row: _Row, source: Source) -> dict[str, object]:
    if not row.literal:
        return {}
    if len(row.literal) > _MAX_LITERAL:
        raise InputError(
            f"the link's attributes are longer than the limit of {_MAX_LITERAL:,} characters",
            "Leave out those that survsig does not use, such as geometry.",
            source.at(row.line),
        )
    try:
        with warnings.catch_warnings(action="ignore"):
            attributes = ast.literal_eval(row.literal)
        return {str(key): str(value) for key, value in attributes.items() if value is not None}
    except (ValueError, TypeError, SyntaxError, AttributeError, MemoryError, RecursionError):
        raise InputError(
            "the link's attributes are not a dict of plain values",
            "Write them as in {'type': 'cable', 'rate': 0.001}.",
            source.at(row.line),
        ) from None
