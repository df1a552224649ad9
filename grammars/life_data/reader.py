"""Life data from files, data frames and Python containers."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from survsig.compiler.support.arguments import kind_of, require_flags
from survsig.compiler.support.errors import InputError, listing, notify, option
from survsig.compiler.support.pacing import reading
from survsig.compiler.support.shell import options_text
from survsig.grammars.options import column_names
from survsig.grammars.text.dates import ORDERS
from survsig.grammars.text.frames import columns_table, frame_table, is_frame, rows_table
from survsig.grammars.text.source import Source, read_source
from survsig.grammars.text.tables import HEAD_ROWS, Table, announce_comments, read_tables, trimmed
from survsig.grammars.text.units import unit_in, unit_of
from survsig.grammars.text.workbook import cell_text
from survsig.npi.components.checks import paired
from survsig.npi.components.life_data import Data, LifeData

from .advice import Reading, read_or_ask
from .cells import is_span, is_time
from .choices import Choices, Doubt
from .forms import read_records
from .header import find_header, header_merit, names_two_lists, usual_width
from .modes import check_modes
from .names import list_role_of, role_of
from .records import joined

if TYPE_CHECKING:
    import datetime

    import pandas


def load_data(
    data: str | os.PathLike[str] | pandas.DataFrame | Data | Iterable[Any],
    *,
    type_column: str | None = None,
    time_column: str | None = None,
    status_column: str | None = None,
    count_column: str | None = None,
    failed_value: str | float | None = None,
    sheet: str | int | None = None,
    lower_column: str | None = None,
    upper_column: str | None = None,
    inspected: bool = False,
    entry_column: str | None = None,
    mode_column: str | None = None,
    modes: Iterable[str | float] | str | None = None,
    installed_column: str | None = None,
    as_of: str | datetime.date | float | None = None,
    date_order: str | None = None,
    time_unit: str | None = None,
    where: Mapping[str, Any] | None = None,
    ignore_columns: Iterable[str] | str | None = None,
    encoding: str | None = None,
    failures_column: str | None = None,
    censored_column: str | None = None,
) -> LifeData:
    """Read the lifetimes of components: exact, censored, or observed only from some age.

    A table is in long form (type, time, status, count), has one column of times per type or two
    lists (failures, suspensions), is a life table (time, failures, censored), or holds pass/fail
    counts (type, passed, failed). Two bounds, or two dates, may stand in for the time.

    Parameters
    ----------
    data
        A CSV, TSV or XLSX file; a pandas frame; a list of files or frames, which are pooled; a
        table as a mapping of columns, a list of records, or a list of rows that starts with the
        header; a mapping from type to times; or the times of a single type. A time written as
        "410+" is censored; "100-200" and "<50" are failures within an interval.
    type_column, time_column, status_column, count_column
        The names of these columns, where they are not recognised. "none" says that there is no
        such column; this holds for the columns below too, but not for the time.
    failed_value
        The value in the status column that marks a failure. The other value marks censoring.
    sheet
        The sheet of a workbook: its name, or its number from 1.
    lower_column, upper_column
        The ages at which a unit was last seen working, and at which it was found failed.
    inspected
        Whether the failures in each row of a life table happened since the row before.
    entry_column
        The ages at which units came under observation.
    mode_column, modes
        The column of failure modes, and the modes to keep. Other failures become censored units,
        which presumes that the modes are independent.
    installed_column
        The dates of installation. `time_column` then names those of failure or removal.
    as_of
        The date at which units with no date of removal were still running.
    date_order
        "dmy", "mdy" or "ymd", for dates such as 03/04/2020.
    time_unit
        The unit of the result's times, such as "hours". Dates, and tables that state another
        unit, are converted. By default a table's own, and days for dates.
    where
        Use only the rows that have these values: a mapping from column to a value, or to a list
        of values of which any will do.
    ignore_columns
        Columns that do not matter, whatever they seem to say.
    encoding
        See `load`.
    failures_column, censored_column
        The numbers of units that failed, and were censored, in each row. With `count_column`,
        each row is a batch of that size, whose other units are censored.

    Raises
    ------
    InputError
        For a negative or missing time, a status coding that could go either way, and a column
        that is not used but could change the answer. It lists the calls that load, with the
        failures and censored units of each. No row is dropped, except by `where`.

    Examples
    --------
    >>> load_data({"time": [410, 733, 900], "failed": [1, 1, 0]})
    <LifeData: 2 failures, 1 censored>
    """
    return read_data(**locals())


@reading("life data")
def read_data(
    data: Any,
    encoding: str | None,
    call: Callable[[dict[str, Any]], str] | None = None,
    types: Collection[str] = (),
    **options: Any,
) -> LifeData:
    """As `load_data`. `call` words a command with other options; `types` are the model's."""
    choices = _choices(options)
    if hasattr(data, "__next__") and not isinstance(data, io.IOBase):
        data = list(data)
    parts = data if _is_several(data) else [data]
    sources = [read_source(part, encoding) if _is_file(part) else None for part in parts]
    _refuse_repeats([source for source in sources if source])
    if choices.sheet is not None and not any(sources):
        raise InputError(
            "a sheet is chosen, but the data is no file", f"Leave out {option('sheet')}."
        )

    def read(tried: Choices) -> Reading:
        records = []
        for number, (part, source) in enumerate(zip(parts, sources, strict=True), 1):
            table = _file_table(source, tried) if source else _python_table(part, tried)
            if table is None:
                return Reading(_plain(part, tried), [])
            if parts[1:] and not source:
                table = replace(table, name=f"<data frame {number}>")
            table = table if table.header else _with_header(table, tried)
            records.append(read_records(table, tried, types))
        check_modes(tried.modes or (), records)
        doubts = [doubt for one in records for doubt in one.columns.warnings]
        return Reading(joined(records, tried.time_unit), doubts)

    def worded(tried: Choices) -> str:
        if call:
            return call({k: new for k, new in vars(tried).items() if new != vars(choices)[k]})
        paths = [os.fspath(part) for part in parts if isinstance(part, str | os.PathLike)]
        shown = repr(paths if paths[1:] else paths[0]) if len(paths) == len(parts) else "data"
        arguments = options_text(tried.given() | ({"encoding": encoding} if encoding else {}))
        return f"survsig.load_data({', '.join(filter(None, [shown, arguments]))})"

    return read_or_ask(read, choices, worded)


def _choices(options: dict[str, Any]) -> Choices:
    require_flags(inspected=options["inspected"])
    if (order := options["date_order"]) is not None and order not in ORDERS:
        raise InputError(f"the order of dates is {order!r}", f"Give one of {listing(ORDERS)}.")
    if not isinstance(where := options["where"], Mapping | None):
        raise InputError(f"where= is {kind_of(where)}", 'Give a mapping such as {"volts": 5}.')
    tidy: dict[str, Callable[[Any], Any]] = {
        "sheet": lambda sheet: sheet,
        "inspected": lambda flag: bool(flag) or None,
        "modes": lambda modes: _texts(modes) or None,
        "ignore_columns": lambda names: column_names(names) or None,
        "where": lambda where: {str(name): _texts(one) for name, one in where.items()} or None,
        "time_unit": lambda unit: unit_of(_text(unit)) or unit_in(_text(unit)) or _text(unit),
    }
    return Choices(**{k: tidy.get(k, _text)(v) for k, v in options.items() if v is not None})


def _text(value: object) -> str:
    return cell_text(value).strip()


def _texts(values: Any) -> tuple[str, ...]:
    return tuple(map(_text, values if _is_row(values) else [values]))


def _is_file(data: object) -> bool:
    return isinstance(data, str | os.PathLike | io.IOBase)


def _is_several(data: object) -> bool:
    """Whether this is a list of files or frames, and not of times."""

    def is_table(part: object) -> bool:
        if isinstance(part, str):
            return not is_time(part) and bool(
                re.search(r"[/\\]|\.[a-zA-Z]", part) or os.path.isfile(part)
            )
        return isinstance(part, os.PathLike) or is_frame(part)

    return isinstance(data, list | tuple) and bool(data) and all(map(is_table, data))


def _refuse_repeats(sources: list[Source]) -> None:
    seen = set()
    for source in sources:
        if (path := os.path.realpath(source.name)) in seen:
            cause = "the file is given twice, so its units would count twice"
            raise InputError(cause, "Give it once.", source.at())
        seen.add(path)


def _plain(data: Any, choices: Choices) -> LifeData:
    unit = choices.time_unit
    if choices != Choices(time_unit=unit):
        raise InputError(
            "columns or a status value are chosen, but the data is no table",
            'Leave out the options, and write a censored time as "410+".',
        )
    if isinstance(data, LifeData) and unit and data.unit not in (None, unit):
        raise InputError(f"the data is already in {data.unit}", "Read it again from its table.")
    return LifeData(data, unit=unit)


def _is_row(value: object) -> bool:
    scalar = isinstance(value, str | bytes | Mapping) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not scalar


def _python_table(data: Any, choices: Choices) -> Table | None:
    """The table that this holds; None if it is to be times, alone or by type."""
    if is_frame(data):
        return frame_table(data)
    if isinstance(data, Mapping):
        names = tuple(map(str, data))
        if not (choices != Choices(time_unit=choices.time_unit) or header_merit(names, choices)):
            return None
        if not all(map(_is_row, data.values())):
            return None
        are_lists = all(map(list_role_of, names)) and names_two_lists(names)
        return columns_table(
            data if are_lists else dict(zip(data, paired(*data.values()), strict=True))
        )
    if isinstance(data, list | tuple) and data:
        if all(isinstance(record, Mapping) for record in data):
            keys = dict.fromkeys(name for record in data for name in record)
            return columns_table({name: [record.get(name) for record in data] for name in keys})
        if all(map(_is_row, data)):
            return rows_table(data)
    return None


def _file_table(source: Source, choices: Choices) -> Table:
    tables = read_tables(source, sheet=choices.sheet)
    fitting = [t for t in tables if find_header(t, choices)]
    if len(fitting) > 1:
        cause = f"several sheets may hold life data: {listing(t.name for t in fitting)}"
        sheets = (t.name.removeprefix(f"{source.name}[").removesuffix("]") for t in fitting)
        raise Doubt(cause, source.at(), *({"sheet": name} for name in sheets))
    table = (fitting or tables)[0]
    if others := [other.name for other in tables if other is not table]:
        notify(f"reading {table.name}, and not {listing(others)}")
    if table.delimiter == "," and (delimiter := _other_delimiter(table, choices)):
        table = read_tables(source, delimiter=delimiter)[0]
    table = _with_header(table, choices)
    announce_comments(table)
    if len(table.header) == 1 and table.lines:
        blank = set(range(table.lines[0], table.lines[-1])).difference(table.lines)
        if blank := blank.difference(line for line, _ in table.comments):
            notify(f"{table.name}: no time, so skipped: line {listing(map(str, sorted(blank)))}")
    return table


def _other_delimiter(table: Table, choices: Choices) -> str | None:
    """What parts the cells, if the commas are decimal commas or there are only blanks."""
    rows = [trimmed(row) for row in table.rows[:HEAD_ROWS]]
    start = next((index for index, row in enumerate(rows) if any(map(is_time, row))), None)
    if start is None:
        for name in (row[0] for row in rows if len(row) == 1 and role_of(row[0]) != "time"):
            if header_merit(tuple(name.split()), choices) > 1:
                return " "
    elif start and len(rows[start - 1]) == 1 and any(row[1:] for row in rows[start:]):
        # "410,1" and "520,0" are more likely a time and a status whose header is incomplete.
        coded = all(row[1:] in (("0",), ("1",), ("2",)) for row in rows[start:])
        if not coded and all(is_time(",".join(row)) for row in rows[start:]):
            notify(f"{table.name}: the header names one column, so commas are part of the numbers")
            return ";"
    return None


def _with_header(table: Table, choices: Choices) -> Table:
    if not table.rows:
        raise InputError("the table is empty", "Add the data.", table.at())
    if header := find_header(table, choices):
        return table.under(*header)
    if usual_width(table) == 1 and (is_time(cell := table.rows[0][0]) or is_span(cell)):
        return replace(table.under(0, ("time",)), header_line=None)
    raise InputError(
        "found no row that names every column and has numbers below it",
        "Put a header such as type,time,status above the data. Quote cells that hold the "
        "delimiter, such as numbers with decimal commas.",
        table.at(0),
    )
