"""The times, counts and type names in the columns of a life-data table."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import chain

import numpy as np

from survsig.compiler.support.arrays import Flags, Floats, Ints
from survsig.compiler.support.errors import InputError, Place, listing, notify
from survsig.compiler.support.names import spelling_key
from survsig.grammars.text.numerals import is_number, read_numbers
from survsig.grammars.text.tables import Table
from survsig.npi.components.life_data import UNNAMED

from .choices import Doubt, typeable
from .names import MISSING

INFINITE = frozenset({"inf", "+inf", "infinity", "\u221e"})
UNBOUNDED = MISSING | INFINITE | {"*", "-inf"}
RUNNING_TOTAL = re.compile(r"(?<![a-z])[ck]um(?:ul|\b|_)|percent|fraction|%", re.IGNORECASE)

FILL_IN = "Fill it in. For a unit that did not fail, give its age when last seen, as in 900+."

_MAX_COUNT = 10**12
_END = r"\d[\d.,]*?|\.\d+"
_RANGE = re.compile(
    rf"[(\[]? ?({_END}) ?(?:-|\u2013|\u2014|to|;|, |\.\.) ?({_END}|inf|\u221e) ?[)\]]?"
    rf"|[(\[]([\d.]+),([\d.]+|inf)[)\]]",
    re.IGNORECASE,
)
_BELOW = re.compile(r"(?:<=?|\u2264) ?(.+)|([\d.,]+)-")
_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}\b.*|.*\d:\d\d.*")


def first(flags: Flags) -> int | None:
    """The index of the first flag that is set."""
    return int(flags.argmax()) if flags.any() else None


def among(cells: Sequence[str], words: frozenset[str]) -> Flags:
    """Which cells are one of these words, in any letter case."""
    return np.array([cell.casefold() in words for cell in cells], dtype=bool)


def numbers_rows(cells: Sequence[str]) -> bool:
    """Whether the cells are 1, 2, 3 and so on."""
    return len(cells) > 2 and all(cell == str(number) for number, cell in enumerate(cells, 1))


def is_time(cell: str) -> bool:
    """Whether the cell is a number, perhaps with a mark of censoring."""
    return is_number(cell.strip("+<> "))


def is_span(cell: str) -> bool:
    """Whether the cell is an interval, such as "100-200" or "<=50"."""
    low, high = _ends(cell)
    return low != high and is_number(low) and (is_number(high) or high.casefold() in INFINITE)


def _ends(cell: str) -> tuple[str, str]:
    """The two ends of what a cell says about a lifetime."""
    if cell[-1:] == "+" or cell[:1] in (">", "\u2265"):
        return cell.lstrip(">\u2265= ").rstrip("+ "), "inf"
    if len(cell) < 100:
        if found := _RANGE.fullmatch(cell):
            return found[1] or found[3], found[2] or found[4]
        if found := _BELOW.fullmatch(cell):
            return "0", found[1] or found[2]
    return cell, cell


def _numbers(
    table: Table, cells: Sequence[str], what: str, place_of: Callable[[int], Place]
) -> Floats:
    context = (cell.strip("+<> ") for cell in chain.from_iterable(table.rows))
    return read_numbers(cells, what, place_of, table.delimiter, context)


def read_spans(table: Table, cells: Sequence[str], what: str = "the time") -> tuple[Floats, Floats]:
    """For the first rows, the ends of the interval in which each life ended.

    They are equal for a plain time. The upper one is infinite for "410+" and ">410".
    """
    lows, highs = list(cells), {}
    for index, cell in enumerate(cells):
        if not cell.replace(".", "", 1).isdigit():
            lows[index], end = _ends(cell)
            if end != lows[index]:
                highs[index] = end
    closed = [row for row, end in highs.items() if end.casefold() not in INFINITE]
    rows = [*range(len(cells)), *closed]
    try:
        ends = _numbers(
            table, [*lows, *(highs[row] for row in closed)], what, lambda i: table.at(rows[i])
        )
    except InputError as error:
        cell = cells[table.lines.index(error.place.line)]
        raise _explained(cell, what, error) from None
    low = ends[: len(cells)]
    high = low.copy()
    high[list(highs)] = np.inf
    high[closed] = ends[len(cells) :]
    if (row := first((low < 0) | (high < 0))) is not None:
        raise InputError(
            f"{what} {cells[row]} is negative",
            "Give the age of the unit, 0 or more. Mark a censored unit with a trailing +.",
            table.at(row),
        )
    if (row := first(high < low)) is not None:
        cause = f"{what} {cells[row]!r} is an interval that ends before it starts"
        raise InputError(cause, "Write it as 100-200.", table.at(row))
    return low, high


def read_ages(table: Table, column: int, absent: frozenset[str] = MISSING) -> Floats:
    """A column of plain times, with NaN for the cells that are `absent`."""
    cells, what = table.cells(column), f"the time in {table.header[column]!r}"
    gaps = among(cells, absent)
    low, high = read_spans(
        table, ["0" if gap else c for c, gap in zip(cells, gaps, strict=True)], what
    )
    if (row := first(low != high)) is not None:
        cause = f"{what} is {cells[row]!r}"
        raise InputError(cause, "Give a plain number in this column.", table.at(row))
    return np.where(gaps, np.nan, low)


def _explained(cell: str, what: str, error: InputError) -> InputError:
    """The true reason why a cell is no time, if there is more to say than that it is no number."""
    if cell.casefold() in MISSING:
        cause, remedy = f"{what} is missing", FILL_IN
    elif cell.casefold() in INFINITE:
        cause, remedy = f"{what} is {cell!r}", "Give the time at which it was last seen working."
    elif len(cell) <= 100 and _DATE.fullmatch(cell):
        cause = f"{what} {cell!r} is a date or a clock time"
        remedy = "Give the age of the unit as a number, or add the dates of installation."
    else:
        return error
    return InputError(cause, remedy, error.place)


def read_counts(table: Table, column: int, blank_is_zero: bool = False) -> Ints:
    """A column of numbers of units."""
    what, cells = f"the count in {table.header[column]!r}", table.cells(column)
    if RUNNING_TOTAL.search(table.header[column]):
        cause = f"{table.header[column]!r} is named like a running total or a share"
        remedy = "Give the number of units in each row, under a plain name."
        raise InputError(cause, remedy, table.at())
    if blank_is_zero and "" in cells:
        notify(
            f"{table.at(cells.index(''))}: an empty cell in {table.header[column]!r} counts as 0"
        )
        cells = [cell or "0" for cell in cells]
    counts = _numbers(table, cells, what, table.at)
    if (row := first((counts < 0) | (counts > _MAX_COUNT) | (counts % 1 != 0))) is not None:
        remedy = "Give a whole number of units from 0 to 10^12."
        answer = {"ignore_columns": (typeable(table.header[column]),)}
        raise Doubt(f"{what} is {cells[row][:40]}", table.at(row), answer, remedy=remedy)
    return counts.astype(np.int64)


def rows_by_type(table: Table, column: int | None) -> dict[str, Ints]:
    """The indices of the rows of each type. Names that differ only in case or spacing are one."""
    if column is None:
        return {UNNAMED: np.arange(len(table.rows))}
    cells = table.unmerged(column).cells(column)
    if "" in cells:
        remedy = "Name the type in every row, also where it is that of the row above."
        raise InputError("the type is missing", remedy, table.at(cells.index("")))
    spellings: dict[str, list[str]] = {}
    for name, _ in Counter(cells).most_common():
        spellings.setdefault(spelling_key(name), []).append(name)
    if mixed := [" = ".join(map(repr, names)) for names in spellings.values() if names[1:]]:
        notify(f"{table.name}: taken as one type, under the first name: {listing(mixed)}")
    number = {name: n for n, names in enumerate(spellings.values()) for name in names}
    kinds = np.array([number[cell] for cell in cells], dtype=np.int64)
    groups = np.split(np.argsort(kinds, kind="stable"), np.cumsum(np.bincount(kinds))[:-1])
    return {names[0]: rows for names, rows in zip(spellings.values(), groups, strict=True)}
