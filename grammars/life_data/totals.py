"""Rows that would pass for units: a spreadsheet's sums, placeholders, and lists under headings."""

import re
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import Place, listing, notify
from survsig.grammars.text.tables import Table

from .choices import Doubt
from .names import list_role_of, words_of

_TOTAL = re.compile(
    r"(?:(?:grand )?totals?|sum|summe|gesamt|average|avg|mean|median|mittelwert|mt[bt]f"
    r"|std?\.? ?dev\w*|standard deviation):?",
    re.IGNORECASE,
)
_SUBTOTAL = re.compile(r"\b(?:(?:sub)?total|sum|(?:zwischen)?summe)\b", re.IGNORECASE)
_ALL_FAILED = {"status_column": "none"}
_MARK = "Mark the age of each unit that did not fail with +, as in 900+."


def without_totals(table: Table) -> Table:
    """A spreadsheet often ends in sums, which would pass for a very long life."""
    end = len(table.rows)
    while end > 1 and _TOTAL.fullmatch(next(filter(None, table.rows[end - 1]), "")):
        end -= 1
    if end == len(table.rows) or any(_TOTAL.fullmatch(c) for row in table.rows[:end] for c in row):
        return table
    notify(f"{table.name}: skipped as a total: line {listing(map(str, table.lines[end:]))}")
    return replace(table, rows=table.rows[:end], lines=table.lines[:end])


def refuse_false_failures(table: Table, column: int, times: Floats) -> None:
    """With no status column, nothing else keeps such rows from counting as failures."""
    _refuse_sums(table, times)
    _refuse_survivors(table, column)
    for line, (heading, *others) in (comment for comment in table.comments if comment[1]):
        is_heading = not others and table.lines[0] < line < table.lines[-1]
        if is_heading and list_role_of(heading) == "suspensions":
            cause = f"the comment {heading!r} may head units that did not fail"
            raise Doubt(cause, Place(table.name, line), _ALL_FAILED, remedy=_MARK)
    longest, rest = times.max(), times[times < times.max()]
    if re.fullmatch(r"9{4,}\.0", str(longest)) and rest.size and longest > 3 * rest.max():
        cause = f"the time {longest:.0f} may stand for a unit that did not fail"
        raise Doubt(cause, table.at(int(times.argmax())), _ALL_FAILED, remedy=_MARK)


def _refuse_survivors(table: Table, column: int) -> None:
    """A list of suspensions may say what it is only in its title, or as the name of its file."""
    file, _, sheet = table.name.removesuffix("]").partition("[")
    stem = PurePath(file).name.partition(".")[0]
    top = [row[0] for line, row in table.comments if row and line < table.lines[0]][-1:]
    for name in (table.header[column], *table.title[:1], *top, sheet or stem):
        is_part = words_of(name) in ("suspension", "suspension data", "suspension life")
        if list_role_of(name) == "suspensions" and not is_part:
            cause = f"{name!r} suggests units that did not fail, but no status says so"
            raise Doubt(cause, table.at(), _ALL_FAILED, remedy=_MARK)


def _refuse_sums(table: Table, times: Floats) -> None:
    """A time that is the sum of those above is a total if the rest of its row agrees."""
    are_sums = np.isclose(np.cumsum(times)[1:-1], times[2:], rtol=1e-9, atol=0) & (times[2:] > 0)
    for row in (np.flatnonzero(are_sums) + 2).tolist():
        cells, is_last = table.rows[row], row == times.size - 1 > 2
        is_bare = is_last and all(cells.count("") > above.count("") for above in table.rows[:row])
        cause = "this time is the sum of those above, so the row may be a total"
        if is_bare or any(map(_SUBTOTAL.search, cells)):
            remedy = 'A total is skipped if it is in the last row, and that starts with "Total".'
            raise Doubt(cause, table.at(row), _ALL_FAILED, remedy=remedy)
        if is_last:
            notify(f"{table.at(row)}: {cause}; it is read as a failure")
