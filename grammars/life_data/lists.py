"""Tables whose columns are lists of times: one for each type, or failures and suspensions."""

import re

import numpy as np

from survsig.compiler.support.arrays import Flags, Ints
from survsig.compiler.support.errors import InputError, listing, notify
from survsig.compiler.support.names import spelling_key
from survsig.grammars.text.tables import Table
from survsig.grammars.text.units import without_unit

from .cells import among, first, is_span, is_time, read_ages, read_spans, rows_by_type
from .columns import Columns
from .dated import life_spans
from .doubts import announce_unused
from .names import MISSING, date_role_of, list_role_of
from .records import Records, Rows
from .status import has_status_words, holds_flags
from .times import is_timed, possible_times, stated_unit, unit_in_rows

_PADDING = MISSING | {"*"}
_OF_LONG_FORM = (
    *("type", "group", "count", "failures", "losses", "entry", "start"),
    *("failed", "censored", "survived", "status", "coded"),
)


def take_types(columns: Columns) -> dict[str, Ints]:
    """The rows of each type."""
    column = columns.take("type", "type" if columns.having("type") else "group")
    return rows_by_type(columns.table, column)


def _is_life(cell: str) -> bool:
    return is_time(cell) or is_span(cell)


def _lists(columns: Columns) -> list[list[int]]:
    roles = {column: list_role_of(columns.name(column)) for column in columns.free}
    return [[i for i in roles if roles[i] == role] for role in ("failures", "suspensions")]


def is_two_lists(columns: Columns) -> bool:
    """Beside any other numbers, such columns may count units, or be a time and a status."""
    failures, suspensions = _lists(columns)
    if len(failures) != 1 or len(suspensions) != 1 or columns.chosen.keys() - {"type"}:
        return False
    for column, role in columns.free.items():
        values = columns.values(column)
        if column in (*failures, *suspensions):
            if not all(_is_life(cell) or cell == "*" for cell in values):
                return False
            # Flags and counts have zeros; a code such as 1 or 2 fills its column.
            is_code = set(values) <= {"1", "2"} and len(columns.table.rows) > len(values) > 0
            if is_code or any(not cell.strip("0.,") for cell in values):
                return False
        elif role in ("label", "type", "group") or column in columns.selecting:
            continue
        elif any(map(_is_life, values)):
            return False
    return True


def two_lists(columns: Columns) -> Records:
    """One column lists the times of the failures, and one those of the suspensions."""
    table, ((failures,), (suspensions,)) = columns.table, _lists(columns)
    columns.use(failures, "times of failures")
    columns.use(suspensions, "times of censored units")
    cells = table.cells(failures)
    no_failure = among(cells, _PADDING)
    low, high = read_spans(table, np.where(no_failure, "0", np.array(cells, object)).tolist())
    if (row := first(np.isinf(high))) is not None:
        cause = f"the failure {cells[row]!r} is marked as censored"
        raise InputError(cause, f"Move it to {columns.name(suspensions)!r}.", table.at(row))
    left = read_ages(table, suspensions, _PADDING)
    is_suspended = ~np.isnan(left)
    names = columns.names([failures, suspensions])
    is_singular = re.search(r"\b(?:time|age)\b", columns.words(suspensions))
    may_be_pairs = (high <= left).all() or not no_failure.any()
    if is_singular and is_suspended.all() and not no_failure.all() and may_be_pairs:
        cause = f"{names} may be two lists, or two times of the same unit in each row"
        remedy = 'Name two lists "failures" and "suspensions", or give one time and a status.'
        raise InputError(cause, remedy, table.at())
    notify(f"{table.at()}: {names} are read as two lists of times, of failures and of suspensions")
    both = Rows.of_spans(np.append(low, left), np.append(high, np.full(left.size, np.inf)))
    present = np.append(~no_failure, is_suspended)
    unit = stated_unit(columns, [failures, suspensions])
    groups = take_types(columns)
    for rows in groups.values():
        _refuse_gaps(table, rows, ~no_failure[rows], is_suspended[rows])
    announce_unused(columns)
    twice = {kind: np.append(rows, rows + left.size) for kind, rows in groups.items()}
    return Records(columns, {k: both.part(i[present[i]]) for k, i in twice.items()}, unit)


def _refuse_gaps(table: Table, rows: Ints, failed: Flags, suspended: Flags) -> None:
    """Either each row holds one time, or both lists run without a gap."""
    gaps = ~(failed | suspended)
    if (failed & suspended).any():
        for filled in (failed, suspended):
            gaps |= ~filled & (np.cumsum(filled) < filled.sum())
    if (gap := first(gaps)) is not None:
        remedy = "Fill it in, or close the gap in the list."
        raise InputError("a time is missing", remedy, table.at(rows[gap]))


def column_per_type(columns: Columns, types: set[str]) -> Records:
    """Each column lists the times of the type of its name; `types` are the model's."""
    table, choices = columns.table, columns.choices
    for column in columns.selecting:
        columns.free.pop(column, None)
    unit = unit_in_rows(columns)
    dated = {date_role_of(columns.name(column)): column for column in columns.free}
    if "installed" in dated and dated.keys() & {"failed", "removed", "seen"}:
        cause = (
            f"{columns.name(dated['installed'])!r} may say when a unit was new, but has no dates"
        )
        raise columns.ask(cause, columns.answer(installed=dated["installed"]), *life_spans(columns))
    cells = {column: table.cells(column) for column in columns.free}
    kinds = [i for i, role in columns.free.items() if role != "label" and _holds_times(cells[i])]
    is_long = choices.columns() or choices.failed_value or columns.having(*_OF_LONG_FORM)
    # Such a column may hold the types or the status of a table in long form.
    odd = [i for i, held in cells.items() if _is_text_or_flags(held, columns.free[i], len(cells))]
    if is_long or odd or not kinds:
        cause = f"none of the columns {columns.names()} is known to hold the times"
        answers = life_spans(columns) + possible_times(columns)
        is_timed_long = is_long or any(is_timed(columns, column) for column in kinds)
        if not is_timed_long and len(set(kinds) - set(odd)) > 1:
            cause += f"; but for {columns.names(odd)}, each could list the times of one type"
            answers.append(columns.ignoring(*odd))
        raise columns.ask(cause, *answers)
    names = {column: without_unit(table.header[column]) for column in kinds}
    if len(units := {own for _, own in names.values()} - {""}) > 1:
        cause = f"the columns {columns.names(kinds)} have different units of time"
        raise InputError(cause, "Use one unit throughout.", table.at())
    if types and not {spelling_key(kind) for kind, _ in names.values()} & types:
        cause = f"none of the columns {columns.names()} is a type, or is known to hold the times"
        raise columns.ask(cause, *life_spans(columns), *possible_times(columns))
    samples: dict[str, Rows] = {}
    for column, (kind, _) in names.items():
        if kind in samples:
            raise InputError(f"two columns are named {kind!r}", "Join them.", table.at())
        samples[kind] = _column_sample(table, kind, cells[column])
        columns.use(column, "times of this type")
    if nameless := [
        i for i in columns.free if not table.header[i] and i > kinds[0] and any(cells[i])
    ]:
        raise InputError(f"column {nameless[0] + 1} has no name", "Name its type.", table.at())
    announce_unused(columns)
    return Records(columns, samples, next(iter(units), unit))


def _is_text_or_flags(cells: list[str], role: str, width: int) -> bool:
    if not _holds_times(cells) or has_status_words(cells):
        return True
    if role == "label" and cells == ["0", "1"]:  # the row numbers that pandas writes
        return False
    return set(cells) == {"0", "1"} or (width > 1 and holds_flags(cells))


def _holds_times(cells: list[str]) -> bool:
    """False for a column of remarks; an empty column is a type without data."""
    return not any(cells) or any(map(_is_life, cells))


def _column_sample(table: Table, kind: str, cells: list[str]) -> Rows:
    # Short columns are padded, but no row is made of padding alone.
    padding = set()
    for row in reversed(table.rows):
        if cells[-1].casefold() not in _PADDING or not any(map(_is_life, row)):
            break
        padding.add(cells.pop())
    if words := sorted(padding - {""}):
        notify(f"{table.name}: {listing(words)} at the end of the column {kind!r} is skipped")
    if not cells:
        cause = f"there is no data for the type {kind!r}"
        raise InputError(cause, "Add its times.", table.at())
    return Rows.of_spans(*read_spans(table, cells, f"the time for {kind!r}"))
