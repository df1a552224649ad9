"""The forms of a life-data table: long, life table, pass/fail, and lists of times."""

from __future__ import annotations

import numpy as np

from survsig.compiler.support.arrays import Flags, Floats, Ints
from survsig.compiler.support.errors import InputError, notify
from survsig.grammars.text.numerals import is_number
from survsig.grammars.text.tables import Table
from survsig.npi.components.life_data import Trials

from . import unused
from .cells import first, read_counts, rows_by_type
from .choices import Choices
from .columns import Columns
from .dated import is_dated, take_dates
from .lists import column_per_type, is_two_lists, two_lists
from .modes import only_modes
from .names import names_modes, role_of, words_of
from .records import Records, Rows
from .status import (
    CENSORED,
    FAILED,
    INTERVAL,
    LEFT,
    doubles_as_status,
    read_status,
    refuse_doubtful_failures,
    says_failed,
)
from .times import Times, has_time, take_times
from .totals import refuse_false_failures, without_totals

_STATUS = ("failed", "censored", "survived", "status", "coded")
_FAILURES = ("failures", "failed")
_LOSSES = ("losses", "censored")
_YES = ("1", "1.0", "yes", "y", "true", "t", "x")


def read_records(table: Table, choices: Choices) -> Records:
    """Read a table with a header, in the form that its columns show."""
    if not table.rows:
        raise InputError("there are no rows below the header", "Add the data.", table.at())
    columns = Columns(without_totals(table), choices)
    if is_dated(columns):
        return _long_form(columns, take_dates(columns))
    _refuse_options(columns, "has no dates of installation", "as_of", "date_order")
    if is_two_lists(columns):
        form = two_lists
    elif has_time(columns):
        return _life_table(columns) if _is_life_table(columns) else _long_form(columns)
    else:
        form = _pass_fail if columns.having("passed", "trials") else column_per_type
    _refuse_other_censoring(columns)
    records = form(columns)
    _refuse_options(columns, "has no status column", "failed_value")
    _refuse_options(columns, "is no life table", "inspected")
    _refuse_options(columns, "has no column of modes", "modes")
    return records


def _refuse_options(columns: Columns, reason: str, *options: str) -> None:
    for option in options:
        if getattr(columns.choices, option) not in (None, False, ()):
            remedy = "Name one with --status-column, or leave" if "status" in reason else "Leave"
            raise InputError(
                f"--{option.replace('_', '-')} is given, but the table {reason}",
                f"{remedy} the option out.",
                columns.table.at(),
            )


def _refuse_other_censoring(columns: Columns) -> None:
    """Stop at a column of left or interval censoring that applies to any unit, and is not read."""
    for column in columns.having("other censoring"):
        for cell in columns.values(column):
            if cell.casefold() in (*_YES, "left") or (is_number(cell) and cell.strip("+-0.,")):
                raise columns.doubt(
                    column,
                    f"{columns.name(column)!r} is {cell[:40]}, which is not read in this form",
                    "Write such a unit's time as <50 or 100-200, or give lower and upper columns.",
                )


def _is_life_table(columns: Columns) -> bool:
    """A lone "failed" or "censored" is a status; together they are numbers of units."""
    if columns.chosen.get("status") is not None or columns.chosen.get("count") is not None:
        return False
    failures, losses = columns.having(*_FAILURES), columns.having(*_LOSSES)
    if columns.having("failures", "losses"):
        return True
    row = columns.table.rows[0]
    numeric = all(is_number(row[column] or "0") for column in failures + losses)
    return bool(failures and (losses or columns.having("at risk")) and numeric)


def _take_types(columns: Columns) -> dict[str, Ints]:
    column = columns.take("type", "type" if columns.having("type") else "group")
    return rows_by_type(columns.table, column)


def _take_counts(columns: Columns) -> Ints | None:
    """The units in each row. A column that may as well be a mass or a serial number is refused."""
    table, chosen = columns.table, "count" in columns.chosen
    column = columns.take("count", "count" if columns.having("count") else "maybe count")
    if column is None:
        return None
    name, counts = table.header[column], read_counts(table, column)
    if not chosen and name.casefold() != "count":
        serial = len(counts) > 2 and (counts == np.arange(1, len(counts) + 1)).all()
        if serial or role_of(name) == "maybe count":
            raise InputError(
                f"it is not clear whether {name!r} is the number of units in a row",
                f"If so, give --count-column {name!r}; if not, give --count-column none.",
                table.at(),
            )
        notify(f"{table.at()}: {name!r} is read as the number of units in each row")
    return counts


def _take_status(columns: Columns) -> tuple[int | None, int | None]:
    """The columns of the status and of the modes, which may be one."""
    chosen, wanted = columns.chosen, bool(columns.choices.modes)
    for column in columns.having("coded"):
        is_of_failure = names_modes(columns.name(column))
        if is_of_failure and any(
            len(c) > 2 and says_failed(c) is None for c in columns.values(column)
        ):
            columns.free[column] = "mode"
    status, mode = columns.take("status", *_STATUS), chosen.get("mode")
    if "mode" not in chosen and wanted and columns.having("mode"):
        mode = columns.take("mode", "mode")
    elif "mode" not in chosen and status is not None:
        mode = (
            status if wanted or (names_modes(columns.name(status)) and "status" in chosen) else None
        )
    if status is None and "status" not in chosen:
        if mode is not None:
            return mode, mode
        for column in columns.having("mode"):
            if doubles_as_status(columns.whole.cells(column)):
                del columns.free[column]
                return column, column
    return status, mode


def _states(columns: Columns, times: Times, status: int | None, mode: int | None) -> Ints:
    """The state of each row, by the status column or else by the times."""
    table, chosen = columns.table, columns.chosen
    if status is None:
        _refuse_options(columns, "has no status column", "failed_value")
        states = np.where(np.isfinite(times.high), FAILED, CENSORED)
    else:
        running = np.zeros(len(table.rows), bool) if times.running is None else times.running
        is_named = status in (chosen.get("status"), chosen.get("mode"))
        value = columns.choices.failed_value
        states = read_status(table, status, value, running, status == mode, is_named)
        if value is None and not columns.choices.modes:
            refuse_doubtful_failures(table, status, states)
        if not is_named:
            unused.refuse_rival_status(columns, status)
    for column in columns.having("other censoring"):
        if {cell.casefold() for cell in columns.values(column)} <= {
            *_YES,
            "0",
            "0.0",
            "no",
            "n",
            "false",
            "f",
        }:
            said = np.array([cell.casefold() in _YES for cell in table.cells(column)])
            states[said] = LEFT if "left" in words_of(columns.name(column)) else INTERVAL
            del columns.free[column]
    _refuse_other_censoring(columns)
    return states


def _placed(
    columns: Columns, times: Times, states: Ints, status: int | None
) -> tuple[Floats, Floats]:
    """Each row's time, and when it was last seen working, once these agree with its state."""
    table, low, high = columns.table, times.low, times.high
    is_span = np.isfinite(high) & (low < high)
    is_dated = times.running is not None
    marked = "has no date of removal" if is_dated else "is marked as censored"
    for wrong, fault, remedy in (
        ((states != CENSORED) & np.isinf(high), f"the time {marked}", "Correct one of them."),
        (
            (states == CENSORED) & is_span & (not times.ends_at_high),
            "the time is an interval",
            "If the unit failed within it, write failed. If it was under observation during it, "
            "name its start with --entry-column and its end with --time-column.",
        ),
        (
            (states == INTERVAL) & ~is_span,
            "the time is no interval",
            "Write it as 100-200, or name the two ends with --lower-column and --upper-column.",
        ),
    ):
        if (row := first(wrong)) is not None:
            said = "interval-censored" if status is None else table.rows[row][status]
            raise InputError(f"{fault}, but the status is {said!r}", remedy, table.at(row))
    time = np.where(is_span, high, low)
    return time, np.where(states == LEFT, 0, low)


def _entered(columns: Columns, times: Times, rows: Rows) -> Rows:
    """A unit is known to work when it enters."""
    entry, failed = times.entry, rows.failures > 0
    late = (entry > rows.times) | (failed & (entry == rows.times) & (entry > 0))
    if (row := first(late)) is not None:
        raise InputError(
            "the unit's life does not end after it comes under observation",
            f"Count both the age of entry and {columns.name(times.column)!r} from new. If the "
            "table has no ages of entry, give --entry-column none.",
            columns.table.at(row),
        )
    return rows._replace(since=np.maximum(rows.since, entry), entry=entry)


def _long_form(columns: Columns, dated: Times | None = None) -> Records:
    table, chosen = columns.table, columns.chosen
    status, mode = _take_status(columns)
    times = dated or take_times(columns, status is not None)
    counts = _take_counts(columns)
    states = _states(columns, times, status, mode)
    failed = states != CENSORED
    all_failed = status is None and bool(dated or failed.all())
    if all_failed and "status" not in chosen:
        unused.refuse_hidden_status(columns, failed if dated else None)
    time, since = _placed(columns, times, states, status)
    if all_failed and not dated and "status" not in chosen:
        refuse_false_failures(table, times.column, time)
    groups = _take_types(columns)
    if counts is None and "count" not in chosen:
        unused.refuse_hidden_counts(columns, failed)
        if all_failed and len(groups) == 1:
            unused.refuse_hidden_curve(columns, time)
    if not dated and not {"time", "lower", "upper"} & {k for k in chosen if chosen[k] is not None}:
        unused.refuse_hidden_bounds(columns, times.column)
    if not (dated or times.entry.any() or "entry" in chosen):
        unused.refuse_hidden_entry(columns, time)
    if counts is None:
        _refuse_options(columns, "has a row for each unit, and is no life table", "inspected")
        counts = np.ones(len(table.rows), np.int64)
    rows = Rows(time, since, times.entry, counts * failed, counts * ~failed)
    if columns.choices.inspected:
        rows = _inspected(columns, rows, groups, failed)
    rows, modes = only_modes(columns, mode, _entered(columns, times, rows))
    if status is not None and status in columns.selecting:
        notify(f"{table.name}: choosing rows by their status drops units, which biases the result")
    assumed = "; with no status column, every unit has failed"
    if dated and all_failed:
        notify(f"{table.name}: each unit with a date in {columns.name(times.column)!r} has failed")
    unused.announce(columns, groups, time, failed, assumed if all_failed and not dated else "")
    return Records(table.name, {k: rows.part(i) for k, i in groups.items()}, times.unit, modes)


def _inspected(columns: Columns, rows: Rows, groups: dict[str, Ints], is_visit: Flags) -> Rows:
    """With each row's failures between the row before and its own time."""
    if (rows.since < rows.times).any():
        _refuse_options(columns, "already gives intervals", "inspected")
    since = rows.since.copy()
    for group in groups.values():
        visits = group[is_visit[group]]
        if (np.diff(rows.times[visits]) <= 0).all():
            visits = visits[::-1]
        # Where the times start again, so does another series of inspections.
        before, latest = 0.0, 0.0
        for row, time in zip(visits.tolist(), rows.times[visits].tolist(), strict=True):
            if time != latest:
                before, latest = latest if time > latest else 0.0, time
            since[row] = before
    return rows._replace(since=since)


def _life_table(columns: Columns) -> Records:
    table = columns.table
    _refuse_options(columns, "has no status column", "failed_value")
    _refuse_other_censoring(columns)
    times = take_times(columns, False)
    failures = columns.take("number of failures", *_FAILURES)
    losses = columns.take("number of censored units", *_LOSSES)
    if losses is not None and not any(table.cells(losses)):
        losses = None
    at_risk = columns.take("number at risk", "at risk")
    if at_risk is None:
        at_risk = columns.take("count", "count")
    if failures is None or (columns.having(*_STATUS) and "status" not in columns.chosen):
        raise InputError(
            f"the columns {columns.names()} make neither a life table nor a list of units",
            "For a life table, name them time, failures and censored. Otherwise give "
            "--status-column, and --count-column if a row stands for several units.",
            table.at(),
        )
    failed = read_counts(table, failures, blank_is_zero=losses is not None)
    censored = 0 * failed if losses is None else read_counts(table, losses, blank_is_zero=True)
    if (row := first(~np.isfinite(times.high) & (failed > 0))) is not None:
        remedy = 'Count censored units in a column "censored".'
        raise InputError("a time in a life table is marked as censored", remedy, table.at(row))
    groups = _take_types(columns)
    if losses is None and at_risk is None:
        if failed.max() <= 1 and not failed.all():
            raise InputError(
                f"{table.header[failures]!r} holds 0 and 1, so it may be a status or a count",
                "Name it with --status-column if 0 is a censored unit, and with --count-column "
                "if 0 is no unit.",
                table.at(),
            )
        unused.refuse_hidden_losses(columns, failed)
        notify(f"{table.name}: the life table has no column of censored units, so all have failed")
    ends = np.where(np.isfinite(times.high), times.high, times.low)
    units = {} if at_risk is None else _entering(table, at_risk, groups, ends, failed + censored)
    rows = Rows(ends, times.low, times.entry, failed, censored)
    if columns.choices.inspected:
        rows = _inspected(columns, rows, groups, np.ones(ends.size, bool))
    elif failed.max() > 1 and (times.low == ends).all():
        notify(
            f"{table.name}: the failures are read as happening at their rows' times; if they were "
            "only found then, give --inspected"
        )
    mode = columns.take("mode", "mode") if columns.choices.modes else None
    rows, modes = only_modes(columns, mode, _entered(columns, times, rows))
    if units and times.entry.any():
        cause = "a life table with numbers at risk cannot have ages of entry too"
        raise InputError(cause, "Name one of the two in --ignore-columns.", table.at())
    unused.announce(columns, groups, ends, failed > 0)
    by_type = {kind: rows.part(group, units.get(kind)) for kind, group in groups.items()}
    if not columns.choices.inspected and ((times.low < ends) & (censored > 0)).any():
        notify(f"{table.name}: units censored within an interval count as last seen at its start")
        by_type = {kind: _leaving_early(part) for kind, part in by_type.items()}
    return Records(table.name, by_type, times.unit, modes, is_life_table=True)


def _leaving_early(rows: Rows) -> Rows:
    none = np.zeros_like(rows.failures)
    return Rows(
        np.append(rows.times, rows.since),
        np.tile(rows.since, 2),
        np.tile(rows.entry, 2),
        np.append(rows.failures, none),
        np.append(none, rows.censored),
        rows.units,
    )


def _entering(
    table: Table, column: int, groups: dict[str, Ints], times: Floats, leaving: Ints
) -> dict[str, int]:
    """The units that each type starts with. The numbers at risk must fit the other counts."""
    at_risk, units = read_counts(table, column), {}
    if (at_risk == leaving).all():  # the size of each group, so no unit is left over
        return {}
    for kind, unordered in groups.items():
        rows = unordered[np.argsort(times[unordered], kind="stable")]
        left = at_risk[rows] - leaving[rows]
        units[kind] = int(at_risk[rows[0]])
        expected = np.concatenate([[units[kind]], left[:-1]])
        if (step := first((left < 0) | (at_risk[rows] != expected))) is not None:
            row = rows[step]
            but = f"{leaving[row]} leave here" if left[step] < 0 else f"{expected[step]} are left"
            raise InputError(
                f"{table.header[column]!r} is {at_risk[row]}, but {but}",
                "Give the units still on test before the failures and censorings of each row, "
                "and count every unit that leaves; or remove the column.",
                table.at(row),
            )
    return units


def _pass_fail(columns: Columns) -> Records:
    table = columns.table
    roles = {"passes": ("passed",), "failures": _FAILURES, "trials": ("trials",)}
    found = [columns.take(f"number of {what}", *names) for what, names in roles.items()]
    if found.count(None) > 1 or columns.chosen.keys() - {"type"} or columns.having("count"):
        raise InputError(
            f"the columns {columns.names()} hold neither times nor pass/fail counts",
            "Name the times with --time-column; or give two of passed, failed and trials, "
            "and no other counts.",
            table.at(),
        )
    passed, failed, trials = (
        np.zeros(len(table.rows), np.int64) if i is None else read_counts(table, i) for i in found
    )
    passed = trials - failed if found[0] is None else passed
    failed = trials - passed if found[1] is None else failed
    trials = passed + failed if found[2] is None else trials
    if (row := first((passed < 0) | (failed < 0) | (passed + failed != trials))) is not None:
        cause = f"the passes and failures do not add up to the {trials[row]} trials"
        raise InputError(cause, "Correct the counts.", table.at(row))
    groups = _take_types(columns)
    unused.announce_unused(columns)
    trials_of = {
        kind: Trials(passed=sum(passed[rows].tolist()), failed=sum(failed[rows].tolist()))
        for kind, rows in groups.items()
    }
    return Records(table.name, trials_of)
