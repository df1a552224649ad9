"""Lifetimes from the dates of installation and of failure or removal."""

import re
from itertools import permutations

import numpy as np

from survsig.compiler.support.arrays import Flags, Floats
from survsig.compiler.support.errors import InputError, Place, notify, option
from survsig.grammars.text.dates import ORDERS, is_date, read_dates
from survsig.grammars.text.numerals import is_number
from survsig.grammars.text.tables import HEAD_ROWS

from .cells import among, first, is_time, read_ages
from .choices import Answer, Doubt
from .columns import Columns
from .names import MISSING, date_role_of, role_of
from .times import Times, holds_years, stated_unit

SECONDS = "seconds between dates"
"""The unit of ages that come from dates, until the user's unit is applied."""

_ENDS = ("failed", "removed", "seen")
_SHOWN = {
    "installed": "installed",
    "entry": "of entry",
    "lower": "last seen working",
    "failed": "failed",
    "removed": "removed",
    "seen": "last seen",
}
_NO_DATE = MISSING | {"*", "0000-00-00"}
_DAY = 86400
_EARLIEST, _EXCEL_ZERO, _LATEST = -79_257, -25_567, 47_117  # 1753, 1900 and 2099, in days


def holds_dates(columns: Columns, column: int) -> bool:
    """Whether the column holds dates, to judge by its first cells."""
    cells = (row[column] for row in columns.whole.rows if row[column].casefold() not in _NO_DATE)
    head = [cell for _, cell in zip(range(HEAD_ROWS), cells, strict=False)]
    compact = bool(date_role_of(columns.name(column)))
    return bool(head) and 2 * sum(is_date(cell, compact) for cell in head) >= len(head)


def is_dated(columns: Columns) -> bool:
    """Whether the ages are to be found as differences. A column of ages goes before dates."""
    if "installed" in columns.chosen:
        return columns.chosen["installed"] is not None
    dates = [i for i in columns.free if holds_dates(columns, i) or _is_year_of(columns, i)]
    if (time := columns.chosen.get("time")) is not None:
        return bool(dates) and (holds_dates(columns, time) or _is_year_of(columns, time))
    ages = set(columns.having("time", "other time", "lower", "upper", "end")).difference(dates)
    ages -= {i for i in ages if columns.words(i) == "year" and holds_years(columns, i)}
    if "upper" in columns.chosen or any(any(map(is_time, columns.values(i))) for i in ages):
        return False
    # A lone year is more often a property of the units than the start of their lives.
    named = [i for i in dates if date_role_of(columns.name(i)) == "installed"]
    return len(dates) > 1 or any(holds_dates(columns, i) for i in named)


def _is_year_of(columns: Columns, column: int) -> bool:
    """Whether both its name and its values say that a column has the years of some event."""
    name = columns.name(column)
    is_age = role_of(name) in ("time", "other time", "start", "end", "lower", "upper")
    is_named = date_role_of(name) and (
        not is_age or re.search(r"\b(year|yr)\b", columns.words(column))
    )
    return bool(is_named) and holds_years(columns, column)


def life_spans(columns: Columns) -> list[Answer]:
    """Each pair of columns of dates or years between which the lives may lie."""
    found = [i for i in range(len(columns.table.header)) if columns.used.get(i) != "ignored"]
    dates = [i for i in found if holds_dates(columns, i) or holds_years(columns, i)][:6]
    return [columns.answer(installed=start, time=end) for start, end in permutations(dates, 2)]


def _take_columns(columns: Columns) -> dict[str, int]:
    """The columns by their role as dates."""
    found = {role: columns.chosen.get(role) for role in ("installed", "entry", "lower")}
    if (end := columns.chosen.get("time", columns.chosen.get("upper"))) is not None:
        role = date_role_of(columns.name(end))
        found[role if role == "failed" else "removed"] = end
    start = found["installed"]
    are_numbers = start is not None and not holds_dates(columns, start)
    by_role: dict[str, list[int]] = {}
    for column in columns.free:
        values = set(columns.values(column))
        fits = all(map(is_number, values)) and not values <= {"0", "1"} and are_numbers
        if fits or holds_dates(columns, column) or not any(columns.whole.cells(column)):
            by_role.setdefault(date_role_of(columns.name(column)), []).append(column)
    for column in list(columns.free):  # years serve only where there are no dates
        role = date_role_of(columns.name(column))
        is_met = role in by_role or (role in _ENDS and by_role.keys() & set(_ENDS))
        is_yearly = any(holds_years(columns, i) for other in _ENDS for i in by_role.get(other, ()))
        if (not is_met or (is_yearly and role not in by_role)) and _is_year_of(columns, column):
            by_role[role] = [column]
    for role, candidates in by_role.items():
        if role and role not in columns.chosen and not (end is not None and role in _ENDS):
            if len(candidates) > 1:
                raise columns.undecided("time" if role in _ENDS else role, candidates)
            found[role] = candidates[0]
    taken = {role: column for role, column in found.items() if column is not None}
    if "installed" not in taken or not taken.keys() & set(_ENDS):
        cause = f"it is not clear between which of the columns {columns.names()} a unit's life lies"
        raise columns.ask(cause, *life_spans(columns), {"installed_column": "none"})
    return {role: columns.use(column, f"date {_SHOWN[role]}") for role, column in taken.items()}


def _is_placeholder(seconds: float) -> bool:
    """Whether this is what a database or a spreadsheet writes where there is no date."""
    day = seconds // _DAY
    return not _EARLIEST < day < _LATEST or _EXCEL_ZERO - 2 <= day <= _EXCEL_ZERO


def _read(columns: Columns, taken: dict[str, int]) -> tuple[dict[str, Floats], float, str]:
    """The columns on one axis with NaN for no date, today's date, and the axis's unit."""
    table, as_of = columns.table, columns.choices.as_of
    years = [column for column in taken.values() if holds_years(columns, column)]
    has_dates = any(holds_dates(columns, column) for column in taken.values())
    if not has_dates and not (years and as_of and is_date(as_of)):
        if as_of is not None and not (is_number(as_of) and "," not in as_of):
            raise InputError(
                f"{option('as_of')} is {as_of!r}, but the table has numbers", "Give a number."
            )
        values = {role: read_ages(table, column) for role, column in taken.items()}
        unit = stated_unit(columns, list(taken.values()))
        is_yearly = years and "installed" not in columns.chosen
        return values, float(as_of or "nan"), unit or ("years" if is_yearly else "")
    if as_of and re.fullmatch(r"\d{4}", as_of):
        raise columns.ask(
            f"{option('as_of', as_of)} is a year, not a date", {"as_of": f"{as_of}-12-31"}
        )
    middles = {cell: f"{cell[:4]}-07-02" for column in years for cell in columns.values(column)}
    if years:
        notify(
            f"{table.at()}: a year in {columns.names(years)} is read as its middle, 2 July, so an "
            "age may be off by half a year"
        )

    def place_of(cell: str) -> Place:
        whole = columns.whole
        return next((whole.at(i) for i, row in enumerate(whole.rows) if cell in row), Place())

    # Rows that are not used may still show the order of day and month.
    cells = [cell for column in taken.values() for cell in table.cells(column)]
    if columns.whole is not table:
        others = {cell for column in taken.values() for cell in columns.whole.cells(column)}
        cells += sorted(filter(is_date, others.difference(cells)))
    dated = [middles.get(cell, cell) for cell in cells if cell.casefold() not in _NO_DATE]
    dated += [as_of] if as_of else []
    try:
        seconds = read_dates(dated, columns.choices.date_order, place_of)
    except InputError as error:
        if "is not clear" not in error.cause:
            raise
        raise Doubt(error.cause, error.place, *({"date_order": one} for one in ORDERS)) from None
    seconds |= {year: seconds[middle] for year, middle in middles.items()}
    known = {cell: value for cell, value in seconds.items() if not _is_placeholder(value)}
    values = {
        role: np.array([known.get(cell, np.nan) for cell in table.cells(column)])
        for role, column in taken.items()
    }
    for role in (role for role in _ENDS if role in taken and years):
        # A life that ends in the year of its start may end before the middle of that year.
        is_early = values[role] < values["installed"]
        is_early &= values["installed"] - values[role] <= 183 * _DAY
        values[role][is_early] = values["installed"][is_early]
    return values, known.get(as_of or "", np.nan), SECONDS


def _refuse_other_ends(columns: Columns, running: Flags) -> None:
    """Dates that only the running units have may say when those left service."""
    for column in (i for i in columns.free if holds_dates(columns, i)):
        name, filled = columns.name(column), ~among(columns.table.cells(column), _NO_DATE)
        is_plan = re.search(r"\b(?:next|due|plan\w*)\b", columns.words(column))
        if filled.any() and running[filled].all() and not running.all() and not is_plan:
            cause = f"{name!r} has dates only for units that would be read as still running"
            remedy = 'If they left service then, rename it "last seen".'
            raise columns.unclear(column, cause, remedy=remedy)


def take_dates(columns: Columns) -> Times:
    """The ages. A unit with no end is still running."""
    table, taken = columns.table, _take_columns(columns)
    dates, as_of, unit = _read(columns, taken)
    start, ends = dates["installed"], [role for role in _ENDS if role in taken]
    if (row := first(np.isnan(start))) is not None:
        cause = f"the date in {columns.name(taken['installed'])!r} is missing, or a placeholder"
        raise InputError(cause, "Fill it in, if need be with an estimate.", table.at(row))
    end = np.full(start.size, np.nan)
    for role in ends:
        end = np.where(np.isnan(end), dates[role], end)
    running = np.isnan(end)
    latest = max(np.nanmax(end, initial=-np.inf), start.max())
    day = np.datetime64(int(-(-latest // _DAY)), "D") if unit == SECONDS else f"{latest:.15g}"
    if np.isnan(as_of) and (row := first(running)) is not None:
        cause = f"there is no date in {columns.names([taken[role] for role in ends])}"
        remedy = "A unit that is still running needs the date up to which the records go."
        raise columns.ask(cause, {"as_of": str(day)}, row=row, remedy=remedy)
    if (row := first(end > as_of)) is not None:
        cause = f"the unit's life ends after {option('as_of', columns.choices.as_of)}"
        raise columns.ask(cause, {"as_of": str(day)}, row=row)
    _refuse_other_ends(columns, running)
    end[running] = as_of
    if (row := first(end < start)) is not None:
        cause = (
            f"the unit is installed after {option('as_of') if running[row] else 'its life ends'}"
        )
        raise InputError(cause, "Check the dates, and the order of day and month.", table.at(row))
    since = dates.get("lower", end)
    if (row := first(since > end)) is not None:
        cause = "the unit is last seen working after its life ends"
        raise InputError(cause, "Check the dates.", table.at(row))
    entry = np.maximum(np.nan_to_num(dates.get("entry", start) - start), 0)
    used = [taken[role] for role in ("installed", *ends)]
    late = f", under observation from {columns.name(taken['entry'])!r}" if entry.any() else ""
    notify(
        f"{table.at()}: the ages run from {columns.name(used[0])!r} to "
        f"{' or '.join(repr(columns.name(column)) for column in used[1:])}{late}"
    )
    # Unless a status says otherwise, only the first kind of end is a failure.
    ended = ~np.isnan(dates[ends[0]]) & (ends != ["seen"])
    low = np.maximum(np.where(np.isnan(since) | ~ended, end, since) - start, 0)
    high = np.where(ended, end - start, np.where(running, np.inf, np.nan))
    return Times(low, high, entry, unit, used[1], True, running)
