"""CSV, TSV and XLSX files as rows of text cells, each row with its line number."""

from __future__ import annotations

import csv
import re
import unicodedata
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import TypeAlias

from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import InputError, Place, listing, notify, option
from survsig.compiler.support.limits import budget
from survsig.compiler.support.pacing import paced, reserve_to_read

from .numerals import is_number, read_numbers
from .source import Source
from .workbook import Merge, is_workbook, read_sheets

Row: TypeAlias = tuple[str, ...]
Expected: TypeAlias = Sequence[str | Collection[str]]
"""The columns that mark a header: for each, its name or all the names it may have."""

HEAD_ROWS = 200
"""How far down a header is looked for."""

# With what it takes to turn the cells into numbers.
_BYTES_PER_ROW = 280
_BYTES_PER_CELL = 40
# A comma also occurs in numbers and in prose, so it loses a tie.
_DELIMITERS = "\t;|,"
_SEP_LINE = re.compile(r'\s*"?sep=(.)"?[,;\t ]*(?=\n|\Z)', re.IGNORECASE)
_ERROR_VALUE = re.compile(r"#(N/A|NV|DIV/0!|[A-Z]+[!?])(?!\w)")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")


def name_key(name: str) -> str:
    """A column name without regard to letter case, blanks, underscores and hyphens."""
    return re.sub(r"[\s_-]+", " ", unicodedata.normalize("NFKC", name).casefold()).strip()


@dataclass(frozen=True)
class Table:
    """Rows of trimmed text, all of one width, without blank rows and comments.

    Attributes
    ----------
    name
        The file, and the sheet if there is one, for messages.
    rows, lines
        The rows below the header, and the line on which each starts.
    delimiter
        Of a text file; otherwise "".
    header, header_line
        The column names as written. With no header found: () and None, and `rows` has every row.
    comments
        The line and the cells of each comment, without its "#".
    merges
        Of a workbook: the cells that are merged over several rows.
    title
        The cells of the row just above the header.
    """

    name: str
    rows: Sequence[Row]
    lines: Sequence[int]
    delimiter: str = ""
    header: Row = ()
    header_line: int | None = None
    comments: Sequence[tuple[int, Row]] = ()
    merges: Sequence[Merge] = ()
    title: Row = ()

    def at(self, row: int | None = None) -> Place:
        """The place of the row with this index, or of the header."""
        return Place(self.name, self.header_line if row is None else self.lines[row])

    def column(self, *names: str) -> int | None:
        """The index of the column that has one of these names; the earlier name wins."""
        keys = [name_key(cell) for cell in self.header]
        for key in map(name_key, names):
            if keys.count(key) > 1:
                raise InputError(f"two columns are named {key!r}", "Rename one.", self.at())
            if key in keys:
                return keys.index(key)
        return None

    def cells(self, column: int) -> list[str]:
        """One column, from top to bottom."""
        return [row[column] for row in self.rows]

    def unmerged(self, *columns: int) -> Table:
        """With each merged cell of these columns repeated in all its rows.

        This suits names only: a merged time or count may be meant once, or once for each row.
        """
        merges = [merge for merge in self.merges if merge.column in columns]
        if not merges:
            return self
        rows = list(self.rows)
        for column, top, bottom in paced(merges):
            start, stop = bisect_left(self.lines, top), bisect_right(self.lines, bottom)
            if start == stop or self.lines[start] != top:
                continue
            text = rows[start][column]
            for index in paced(range(start + 1, stop)):
                row = rows[index]
                if row[column] not in ("", text):
                    cause = f"the merged cell shows {text!r}, but hides {row[column]!r}"
                    raise InputError(cause, "Unmerge it, and check each row.", self.at(index))
                rows[index] = (*row[:column], text, *row[column + 1 :])
        return replace(self, rows=rows)

    def numbers(self, column: int, what: str) -> Floats:
        """One column as finite numbers. `what` names a cell in messages: "the time"."""
        everything = chain.from_iterable(self.rows)
        return read_numbers(self.cells(column), what, self.at, self.delimiter, everything)

    def under(self, line: int, header: Row) -> Table:
        """The rows below this line, with this header. What stands above is a title."""
        header = trimmed(header)
        width = len(header)
        start = next((i for i, at in enumerate(self.lines) if at > line), len(self.lines))
        above = zip(self.lines[:start], self.rows, strict=False)
        if full := [str(at) for at, row in above if at < line and _like_data(trimmed(row), width)]:
            notify(f"{self.name}: skipped as a title above the header: line {listing(full)}")
        rows, lines = self.rows[start:], self.lines[start:]
        if rows and len(rows[0]) != width:
            for row, at in zip(rows, lines, strict=True):
                if any(row[width:]):
                    raise InputError(
                        f"the row has {len(trimmed(row))} cells, but the header has {width}",
                        "Name every column, and quote any cell that holds the delimiter.",
                        Place(self.name, at),
                    )
            rows = [row[:width] + ("",) * (width - len(row)) for row in paced(rows)]
        if header in rows:
            again = Place(self.name, lines[rows.index(header)])
            notify(f"{again}: the header is repeated; the parts are read as one table")
            lines = [at for row, at in zip(rows, lines, strict=True) if row != header]
            rows = [row for row in rows if row != header]
        above_header = bisect_left(self.lines, line)
        title = trimmed(self.rows[above_header - 1]) if above_header else ()
        return replace(self, rows=rows, lines=lines, header=header, header_line=line, title=title)


def read_table(source: Source, expected: Expected = (), *, sheet: str | int | None = None) -> Table:
    """Read a delimited text file, or one sheet of a workbook.

    Parameters
    ----------
    expected
        The header is the first row that names all of these columns, as in
        ``[("source", "from"), ("target", "to")]``. If no row does, `Table.header` is empty.
    sheet
        A name, or a number from 1. By default the first sheet with the header, or with anything.
    """
    tables = read_tables(source, sheet=sheet, expected=expected)
    found = ((table, header) for table in tables if (header := _header(table, expected)))
    table, header = next(found, (tables[0], None))
    if others := [other.name for other in tables if other is not table]:
        notify(f"reading {table.name}, and not {listing(others)}")
    table = table.under(*header) if header else table
    announce_comments(table)
    return table


def read_tables(
    source: Source,
    *,
    sheet: str | int | None = None,
    expected: Expected = (),
    delimiter: str | None = None,
) -> list[Table]:
    """The one table of a text file, or one for each sheet that is not empty; no header is set."""
    if is_workbook(source):
        sheets = read_sheets(source, sheet).items()
        tables = [
            replace(_table(f"{source.name}[{name}]", _unquoted(rows), ""), merges=merges)
            for name, (rows, merges) in sheets
        ]
    elif sheet is not None:
        raise InputError(
            "this is text, so it has no sheets", f"Leave out {option('sheet')}.", source.at()
        )
    else:
        text = _visible(source.text)
        if line := source.guessed_line:
            notify(
                f"{source.at(line)}: not UTF-8, so read as Windows-1252; check accented names, or "
                f"give {option('encoding')}"
            )
        if declared := _SEP_LINE.match(text):
            delimiter = declared[1]
            text = "\n" * declared[0].count("\n") + text[declared.end() :]
            if delimiter == '"':
                raise InputError("a quote cannot be the delimiter", "Use a comma.", source.at(1))
        _reserve_rows(source.name, text)
        lines = text.split("\n")
        delimiter = delimiter or _delimiter(lines, expected)
        tables = [_table(source.name, _records(source.name, lines, delimiter), delimiter)]
    if filled := [table for table in tables if table.rows]:
        return filled
    if headed := [table for table in tables if _header(table, expected)]:
        return headed
    raise InputError("the table is empty", "Check that this is the right file.", source.at())


def announce_comments(table: Table) -> None:
    """Tell of comments that could be rows whose first cell happens to start with "#"."""
    width = len(table.header or next(iter(table.rows), ()))
    top = table.header_line or 0
    if like := [str(at) for at, row in table.comments if at > top and _like_data(row, width)]:
        notify(
            f"{table.name}: skipped as a comment: line {listing(like)}; "
            "to keep a row that starts with #, quote its first cell"
        )


def trimmed(row: Row) -> Row:
    """The row without the empty cells at its end."""
    end = len(row)
    while end and not row[end - 1]:
        end -= 1
    return row[:end]


def _reserve_rows(name: str, text: str) -> None:
    breaks = text.count("\n")
    rows = max(breaks - 2 * text.count("\n\n"), 0)
    cells = rows + max(map(text.count, _DELIMITERS))
    size = 2 * len(text) + 8 * breaks + _BYTES_PER_ROW * rows + _BYTES_PER_CELL * cells
    reserve_to_read(size, f"the {breaks:,} lines of {name}")


def _visible(text: str) -> str:
    return text if text.isascii() else _INVISIBLE.sub("", text).replace("\xa0", " ")


def _like_data(row: Row, width: int) -> bool:
    return len(row) >= width > 1 or any(map(is_number, row))


def _header(table: Table, expected: Expected) -> tuple[int, Row] | None:
    """The first row that names the expected columns; failing that, a comment at the top."""
    wanted = [{name_key(n) for n in ([e] if isinstance(e, str) else e)} for e in expected]
    rows = islice(zip(table.lines, table.rows, strict=True), HEAD_ROWS)
    comments = (c for c in table.comments if not table.lines or c[0] < table.lines[0])
    for line, row in chain(rows, comments) if wanted else ():
        keys = {name_key(cell) for cell in row}
        if all(names & keys for names in wanted):
            return line, row
    return None


_Record: TypeAlias = tuple[int, Sequence[str], bool]
"""A line number, the cells, and whether the line starts with a bare "#"."""


def _unquoted(rows: Iterable[Sequence[str]]) -> Iterator[_Record]:
    for line, row in enumerate(rows, 1):
        yield line, [_visible(cell) for cell in row], False


def _records(name: str, lines: Sequence[str], delimiter: str) -> Iterator[_Record]:
    position = 0
    while position < len(lines):
        text, start = lines[position], position + 1
        comment = "#" in text and text.lstrip().startswith("#") and not _ERROR_VALUE.match(text)
        if comment and delimiter in ",;|" and text.startswith(f"#{delimiter}"):
            comment = False  # a column of row numbers is headed "#"
        if comment or '"' not in text:
            cells = text.split(delimiter) if delimiter != " " else text.split()
            position = start
        else:
            cells, position = _quoted(name, lines, position, delimiter)
        yield start, cells, comment


def _quoted(name: str, lines: Sequence[str], start: int, delimiter: str) -> tuple[list[str], int]:
    """The cells of a record that has quotes, and the index of the line after it."""
    rest = (lines[index] + "\n" for index in range(start, len(lines)))
    reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        return next(reader), start + reader.line_num
    except csv.Error:
        # Text after a closing quote is harmless, unless the quotes have swallowed other lines.
        if reader.line_num > 1 or lines[start].count('"') % 2:
            cause, remedy = "a quote is not closed", 'Close it. Inside quotes, write " as "".'
        elif len(lines[start]) > csv.field_size_limit():
            cause, remedy = "a cell is too long", "Check that this is the right file."
        else:
            lenient = csv.reader([lines[start]], delimiter=delimiter, skipinitialspace=True)
            return next(lenient), start + 1
        raise InputError(cause, remedy, Place(name, start + 1)) from None


def _table(name: str, records: Iterable[_Record], delimiter: str) -> Table:
    rows, lines, comments, doubtful = [], [], [], {}
    for line, cells, comment in records:
        if not line % 4096:
            budget().tick("reading a table", line)
        row = tuple(map(str.strip, cells))
        if not any(row):
            continue
        if comment or (row[0][:1] == "#" and not any(row[1:]) and not _ERROR_VALUE.match(row[0])):
            comments.append((line, trimmed((row[0].lstrip("# "), *row[1:]))))
            if any(row[1:]) and re.match(r"#[^\s#]", row[0]):
                doubtful[line] = row
        else:
            rows.append(row)
            lines.append(line)
    if doubtful:  # "#1,town" is a row if "#1" is a name in another
        names = {cell for row in paced([*rows, *doubtful.values()]) for cell in row[1:]}
        kept = {line: row for line, row in doubtful.items() if row[0] in names}
        comments = [comment for comment in comments if comment[0] not in kept]
        kept |= dict(zip(lines, rows, strict=True))
        lines = sorted(kept)
        rows = [kept[line] for line in lines]
    if len(widths := set(map(len, rows))) > 1:
        width = max(len(trimmed(row)) for row in rows)
        budget().reserve(8 * len(rows) * (width - min(widths)), name, "Check its longest row.")
        rows = [row[:width] + ("",) * (width - len(row)) for row in paced(rows)]
    return Table(name, rows, lines, delimiter, comments=comments)


def _delimiter(lines: Sequence[str], expected: Expected) -> str:
    """The one that reveals the header, or else splits the most rows into equally many cells."""

    def merit(delimiter: str) -> tuple[bool, int]:
        records: list[_Record] = []
        try:
            for record in islice(_records("", lines, delimiter), 5 * HEAD_ROWS):
                records.append(record)
        except InputError:
            pass  # judged by the rows so far; the fault is reported if this delimiter wins
        widths = Counter(len(cells) for _, cells, comment in records if not comment)
        even = max((count for width, count in widths.items() if width > 1), default=0)
        return bool(_header(_table("", records, delimiter), expected)), even

    merits = {delimiter: merit(delimiter) for delimiter in _DELIMITERS}
    best = max(merits, key=merits.__getitem__)
    return best if merits[best][1] else ","
