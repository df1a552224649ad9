"""The forms of a life-data table: long, life table, pass/fail, and lists of times."""

from collections.abc import Collection

import numpy as np

from survsig.compiler.support.arrays import Flags, Floats, Ints
from survsig.compiler.support.errors import InputError, notify
from survsig.compiler.support.names import spelling_key
from survsig.grammars.text.numerals import is_number
from survsig.grammars.text.tables import Table
from survsig.npi.components.life_data import UNNAMED, Trials

from . import doubts
from .cells import first, read_counts
from .choices import Choices
from .columns import Columns
from .dated import is_dated, life_spans, take_dates
from .lists import column_per_type, is_two_lists, take_types, two_lists
from .modes import only_modes
from .names import names_modes
from .records import Records, Rows
from .status import (
    CENSORED,
    FAILED,
    INTERVAL,
    LEFT,
    Status,
    doubles_as_status,
    says_failed,
    tells_both_states,
)
from .times import Times, has_time, holds_years, possible_times, take_times
from .totals import refuse_false_failures, without_totals

_STATUS = ("failed", "censored", "survived", "status", "coded")
_FAILURES = ("failures", "failed")
_LOSSES = ("losses", "censored")
_YES = {"1", "1.0", "yes", "y", "true", "t", "x"}
_NO = {"0", "0.0", "no", "n", "false", "f"}

NO_DATES = "has no dates of installation"


def read_records(table: Table, choices: Choices, types: Collection[str] = ()) -> Records:
    """Read a table with a header, in the form that its columns show. `types` are the model's."""
    if not table.rows:
        raise InputError("there are no rows below the header", "Add the data.", table.at())
    columns, expected = Columns(without_totals(table), choices), set(map(spelling_key, types))
    records = _in_its_form(columns, expected)
    if UNNAMED in records.by_type and len(expected) > 1:
        found = [i for i in columns.free if expected & set(map(spelling_key, columns.values(i)))]
        if found:
            cause = f"the model has several types, and {columns.names(found)} may name them"
            raise columns.ask(cause, *(columns.answer(type=column) for column in found))
    return records


def _in_its_form(columns: Columns, types: set[str]) -> Records:
    if is_dated(columns):
        columns.refuse("has dates, and is no life table", "failures_column", "censored_column")
        return _long_form(columns, take_dates(columns))
    if columns.choices.as_of and (spans := life_spans(columns)):
        raise columns.ask("it is not clear when the units were new", *spans)
    columns.refuse(NO_DATES, "as_of", "date_order")
    if is_two_lists(columns):
        records = two_lists(columns)
    elif has_time(columns):
        _ask_about_years(columns)
        return _life_table(columns) if _is_life_table(columns) else _long_form(columns)
    elif columns.having("passed", "trials"):
        records = _pass_fail(columns)
    else:
        _refuse_other_censoring(columns)
        records = column_per_type(columns, types)
    _refuse_other_censoring(columns)
    columns.refuse("is no list of units or life table", "failed_value", "inspected", "modes")
    return records


def _ask_about_years(columns: Columns) -> None:
    """No unit is 1991 years old."""
    is_settled = columns.chosen.keys() & {"time", "upper"} or columns.having("upper")
    timed = [] if is_settled else columns.having("time", "other time")
    if timed and all("year" in columns.words(i) and holds_years(columns, i) for i in timed):
        cause = f"{columns.names(timed)} holds years of the calendar, not ages"
        raise columns.ask(cause, *life_spans(columns), columns.ignoring(*timed))


def _refuse_other_censoring(columns: Columns) -> None:
    """Stop at a column of left or interval censoring that applies to any unit, and is not read."""
    for column in columns.having("other censoring"):
        for cell in columns.values(column):
            if cell.casefold() in (*_YES, "left") or (is_number(cell) and cell.strip("+-0.,")):
                cause = f"{columns.name(column)!r} is {cell[:40]}, which is not read in this form"
                remedy = "Write such a unit's time as <50 or 100-200."
                raise columns.unclear(column, cause, remedy=remedy)


def _is_life_table(columns: Columns) -> bool:
    """A lone "failed" or "censored" is a status; together they are numbers of units."""
    chosen = {role for role, column in columns.chosen.items() if column is not None}
    if chosen & {"failures", "censored", "status", "count"}:
        return bool(chosen & {"failures", "censored"})
    failures, losses = columns.having(*_FAILURES), columns.having(*_LOSSES)
    if columns.having("failures", "losses") or (len(failures) == 1 and _counts_failures(columns)):
        return True
    row = columns.table.rows[0]
    numeric = all(is_number(row[column] or "0") for column in failures + losses)
    return bool(failures and (losses or columns.having("at risk")) and numeric)


def _counts_failures(columns: Columns) -> bool:
    """Whether a lone "failed" has, by rising time, whole numbers too far apart for codes."""
    column, times = columns.having("failed")[0], columns.having("time", "other time")
    counts, ages = columns.counts(column), columns.numbers(times[0]) if times else None
    if (
        counts is None
        or ages is None
        or not columns.words(column).startswith(("fail", "dead", "died"))
    ):
        return False
    is_open = not columns.choices.given().keys() & {"failed_value", "modes"}
    distinct = np.unique(counts).size
    return is_open and 2 < distinct < counts.max() - 1 < 900 and bool((np.diff(ages) > 0).all())


def _take_counts(columns: Columns) -> Ints | None:
    """The units in each row. A column that may as well be a mass or a serial number is refused."""
    column = columns.take("count", "count" if columns.having("count") else "maybe count")
    if column is None:
        return None
    name, counts = columns.name(column), read_counts(columns.table, column)
    if "count" not in columns.chosen and not doubts.is_plain_count(columns, column, counts):
        cause = f"it is not clear whether {name!r} is the number of units in a row"
        raise columns.ask(cause, {"count_column": "none"}, columns.answer(count=column))
    if "count" not in columns.chosen and name.casefold() != "count":
        notify(f"{columns.table.at()}: {name!r} is read as the number of units in each row")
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
                return columns.use(column, "status and mode"), column
    return status, mode


def _states(columns: Columns, times: Times, status: int | None, mode: int | None) -> Ints:
    """The state of each row, by the status column or else by the times."""
    table = columns.table
    if status is None:
        if (value := columns.choices.failed_value) is not None:
            found = [columns.answer(status=i) for i in columns.free if value in table.cells(i)]
            raise columns.ask("the table has no status column", *found, {"failed_value": None})
        states = np.where(np.isfinite(times.high), FAILED, CENSORED)
    else:
        running = np.zeros(len(table.rows), bool) if times.running is None else times.running
        coding = Status(columns, status, status == mode)
        # A status that is the same in every row, such as "removed", may leave the rest to another.
        is_constant = not coding.is_named and len(set(columns.whole.cells(status))) == 1
        if rivals := [i for i in columns.free if is_constant and tells_both_states(table.cells(i))]:
            raise columns.undecided("status", [*rivals, status])
        states = coding.states(running)
    for column in columns.having("other censoring"):
        if {cell.casefold() for cell in columns.values(column)} <= _YES | _NO:
            said = np.array([cell.casefold() in _YES for cell in table.cells(column)])
            states[said] = LEFT if "left" in columns.words(column) else INTERVAL
            columns.use(column, "kind of censoring")
    _refuse_other_censoring(columns)
    return states


def _placed(
    columns: Columns, times: Times, states: Ints, status: int | None
) -> tuple[Floats, Floats]:
    """Each row's time, and when it was last seen working, once these agree with its state."""
    table, low, high = columns.table, times.low, times.high
    is_span = np.isfinite(high) & (low < high)
    marked = "is marked as censored" if times.running is None else "has no date of removal"
    faults = {
        marked: (states != CENSORED) & np.isinf(high),
        "is an interval": (states == CENSORED) & is_span & (not times.ends_at_high),
        "is no interval": (states == INTERVAL) & ~is_span,
    }
    for fault, wrong in faults.items():
        if (row := first(wrong)) is not None:
            said = "interval-censored" if status is None else table.rows[row][status]
            starts = [i for i, role in columns.used.items() if role == "lower"]
            answers = [columns.answer(entry=start, time=times.column) for start in starts]
            cause = f"the time {fault}, but the status is {said!r}"
            raise columns.ask(cause, *answers, row=row, remedy="Check both.")
    time = np.where(is_span, high, low)
    return time, np.where(states == LEFT, 0, low)


def _entered(columns: Columns, times: Times, rows: Rows) -> Rows:
    """A unit is known to work when it enters."""
    entry, failed = times.entry, rows.failures > 0
    late = (entry > rows.times) | (failed & (entry == rows.times) & (entry > 0))
    if (row := first(late)) is not None:
        cause = "the unit's life does not end after it comes under observation"
        remedy = f"Count both the age of entry and {columns.name(times.column)!r} from new."
        raise columns.ask(cause, {"entry_column": "none"}, row=row, remedy=remedy)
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
        doubts.ask_about_status(columns, failed if dated else None)
    time, since = _placed(columns, times, states, status)
    if all_failed and not dated and "status" not in chosen:
        refuse_false_failures(table, times.column, time)
    groups = take_types(columns)
    if counts is None and "count" not in chosen:
        doubts.ask_about_counts(columns, time, failed, status)
        if all_failed and len(groups) == 1:
            doubts.ask_about_curve(columns, time)
    elif counts is not None and status is not None and "status" not in chosen:
        doubts.ask_about_batches(columns, status, time, failed)
    if not dated:
        has_entry = bool(times.entry.any()) or "entry" in chosen
        doubts.ask_about_second_time(columns, times.column, time, has_entry)
    if counts is None:
        columns.refuse("has a row for each unit, and is no life table", "inspected")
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
    doubts.announce_unused(columns, assumed if all_failed and not dated else "")
    doubts.warn_of_pooling(columns, groups, time, failed)
    return Records(columns, {k: rows.part(i) for k, i in groups.items()}, times.unit, modes)


def _inspected(columns: Columns, rows: Rows, groups: dict[str, Ints], is_visit: Flags) -> Rows:
    """With each row's failures between the row before and its own time."""
    if (rows.since < rows.times).any():
        columns.refuse("already gives intervals", "inspected")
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


def _take_life_counts(columns: Columns) -> tuple[Ints, Ints, int | None]:
    """The failed and the censored units of each row, and the column of the units at risk."""
    table, chosen = columns.table, columns.chosen
    failures, losses = columns.take("failures", *_FAILURES), columns.take("censored", *_LOSSES)
    if losses is not None and not any(table.cells(losses)):
        losses = None
    at_risk, batches = columns.take("number at risk", "at risk"), chosen.get("count")
    if at_risk is None and "count" not in chosen:
        at_risk = columns.take("number at risk", "count")
    if failures is None or (
        columns.having(*_STATUS) and not chosen.keys() & {"status", "failures"}
    ):
        others = columns.having(*_STATUS) + ([] if losses is None else [losses])
        answers = [columns.answer(status=i) for i in others]
        if failures is not None:
            answers = [columns.answer(failures=failures, censored=i) for i in others[:1]] + answers
        cause = f"the columns {columns.names()} make neither a life table nor a list of units"
        raise columns.ask(cause, *answers)
    failed = read_counts(table, failures, blank_is_zero=losses is not None)
    censored = 0 * failed if losses is None else read_counts(table, losses, blank_is_zero=True)
    if batches is not None:
        rest = read_counts(table, batches) - failed
        if (row := first((rest < 0) | ((rest != censored) & (losses is not None)))) is not None:
            cause = f"the units of this row do not add up to those in {columns.name(batches)!r}"
            raise InputError(cause, "Correct the counts.", table.at(row))
        return failed, rest, at_risk
    if losses is None and at_risk is None and "failures" in chosen:
        fitting = [i for i in columns.free if doubts.is_at_risk(columns, failures, i)]
        at_risk = columns.use(fitting[0], "number at risk") if fitting else None
    if losses is None and at_risk is None:
        doubts.ask_about_losses(columns, failures, failed)
        if failed.max() <= 1 and not failed.all() and "failures" not in chosen:
            cause = f"{columns.name(failures)!r} holds 0 and 1, so it may be a status or a count"
            raise columns.ask(
                cause, columns.answer(status=failures), columns.answer(failures=failures)
            )
        notify(f"{table.name}: the life table has no column of censored units, so all have failed")
    return failed, censored, at_risk


def _life_table(columns: Columns) -> Records:
    table = columns.table
    columns.refuse("has no status column", "failed_value")
    _refuse_other_censoring(columns)
    times = take_times(columns, False)
    failed, censored, at_risk = _take_life_counts(columns)
    if (row := first(~np.isfinite(times.high) & (failed > 0))) is not None:
        remedy = 'Count censored units in a column "censored".'
        raise InputError("a time in a life table is marked as censored", remedy, table.at(row))
    groups = take_types(columns)
    ends = np.where(np.isfinite(times.high), times.high, times.low)
    units = {} if at_risk is None else _entering(columns, at_risk, groups, ends, failed + censored)
    rows = Rows(ends, times.low, times.entry, failed, censored)
    if columns.choices.inspected and columns.chosen.get("count") is not None:
        rows = rows._replace(since=0 * ends)  # a batch is looked at once, when its test ends
    elif columns.choices.inspected:
        rows = _inspected(columns, rows, groups, np.ones(ends.size, bool))
    elif failed.max() > 1 and (times.low == ends).all():
        columns.warn("the failures are read as happening at their rows' times", {"inspected": True})
    mode = columns.take("mode", "mode") if columns.choices.modes else None
    rows, modes = only_modes(columns, mode, _entered(columns, times, rows))
    if units and at_risk is not None and times.entry.any():
        cause = "a life table with numbers at risk cannot have ages of entry too"
        raise columns.ask(cause, columns.ignoring(at_risk), {"entry_column": "none"})
    doubts.announce_unused(columns)
    doubts.warn_of_pooling(columns, groups, ends, failed > 0)
    by_type = {kind: rows.part(group, units.get(kind)) for kind, group in groups.items()}
    if not columns.choices.inspected and ((times.low < ends) & (censored > 0)).any():
        notify(f"{table.name}: units censored within an interval count as last seen at its start")
        by_type = {kind: _leaving_early(part) for kind, part in by_type.items()}
    return Records(columns, by_type, times.unit, modes, is_life_table=True)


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
    columns: Columns, column: int, groups: dict[str, Ints], times: Floats, leaving: Ints
) -> dict[str, int]:
    """The units that each type starts with. The numbers at risk must fit the other counts."""
    at_risk, units = read_counts(columns.table, column), {}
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
            failures = next(i for i, role in columns.used.items() if role == "failures")
            batches = columns.answer(failures=failures, count=column)
            remedy = "Units at risk are counted before each row, and all that leave are counted."
            cause = f"{columns.name(column)!r} is {at_risk[row]}, but {but}"
            answers = batches | {"inspected": True}, batches, columns.ignoring(column)
            raise columns.ask(cause, *answers, row=row, remedy=remedy)
    return units


def _pass_fail(columns: Columns) -> Records:
    table = columns.table
    roles = {"passes": ("passed",), "failures": _FAILURES, "trials": ("trials",)}
    found = [columns.take(f"number of {what}", *names) for what, names in roles.items()]
    if found.count(None) > 1 or columns.chosen.keys() - {"type"} or columns.having("count"):
        cause = f"the columns {columns.names()} hold neither times nor pass/fail counts"
        remedy = "Pass/fail counts are two of passed, failed and trials, and no other counts."
        raise columns.ask(cause, *possible_times(columns), remedy=remedy)
    passed, failed, trials = (
        np.zeros(len(table.rows), np.int64) if i is None else read_counts(table, i) for i in found
    )
    passed = trials - failed if found[0] is None else passed
    failed = trials - passed if found[1] is None else failed
    trials = passed + failed if found[2] is None else trials
    if (row := first((passed < 0) | (failed < 0) | (passed + failed != trials))) is not None:
        cause = f"the passes and failures do not add up to the {trials[row]} trials"
        raise InputError(cause, "Correct the counts.", table.at(row))
    groups = take_types(columns)
    doubts.announce_unused(columns)
    trials_of = {
        kind: Trials(passed=sum(passed[rows].tolist()), failed=sum(failed[rows].tolist()))
        for kind, rows in groups.items()
    }
    return Records(columns, trials_of)
