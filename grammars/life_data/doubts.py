"""Judging the columns that are left over, by how their values lie beside the times and states.

One that is filled like a status, a count or a second time is asked about. Where a property of the
units would look just the same, the name decides between a question and a warning.
"""

import re
from collections import Counter
from collections.abc import Mapping

import numpy as np

from survsig.compiler.support.arrays import Flags, Floats, Ints
from survsig.compiler.support.errors import listing, notify, option

from .cells import RUNNING_TOTAL, among, is_time, numbers_rows
from .choices import Answer
from .columns import Columns
from .dated import holds_dates
from .names import (
    MACHINE,
    MISSING,
    STRESS,
    date_role_of,
    has_physical_unit,
    is_attribute,
    is_remark,
    role_of,
    words_of,
)
from .status import NO_MODE, could_be_status, has_status_words, hint_of_survival, says_failed
from .times import holds_years, is_timed, possible_bounds

_OF_FAILURE = re.compile(
    r"fail|fault|defe[ck]t|damage|cause|reason|mechanism|symptom|brea?k|broke|crack|leak|death"
    r"|remov|replac|retire|repair|claim|work ?order|ausfall|ursache|fehler|panne|falla"
    r"|warrant|(?<!purchase )cost|fracture (?:locat|posit|site|origin)"
)
_OF_OUTCOME = re.compile(
    r"fail(?:ed|ure)?|corrective|breakdown|broken?|faulty|defe[ck]t(?:ive)?|bad|ng|scrapped"
    r"|aus(?:ge)?fall(?:en)?|kaputt|d[eé]faillan\w+|fall[aoó]|falh(?:a|ou)|guasto|отказ|失效|故障"
    r"|gebrochen|(?:en )?panne|rompu|fallad[oa]|aver[ií]a|rotto|awaria|고장|✗"
    r"|zustand|ergebnis|befund|[eé]tat|stat(?:ut|o)|r[eé]sulta\w+|estado|disposition|esito"
    r"|situa[cç][aã]o|toestand|sta[nv]|tila|tilstand|durum|состояние|статус|状态|状態|상태"
    r"|(?:work ?order|order|wo|maint\w*|removal|replacement) (?:type|class|kind|category)"
)
_OF_COUNT = re.compile(
    r"(?:n|no|nr|num|number|count|qty) of (?!.*(?:start|repair|cycle|phase|stage|pole|inspect)).*"
    r"|.* (?:counts?|qty|quantity|freq|tested|on test)|(?:batch|lot|group|sample) size"
    r"|(?:case|freq\w*|sample) weights?|mult|copies|occurrences|how many|returns|häufigkeit"
    r"|wts?|num|nb|cnt|cases|rep(?:licate|eat|etition)?s|pieces|pcs|population|amount|n [ij]"
    r"|anzahl|st[uü]ck\w*|menge|nombre|[cq]u?anti[dt]\w+|aa?ntal|ausfälle|défaillances|fall[ao]s"
    r"|effectif|liczba|количество|数量|falhas|guasti"
)
_OF_ENTRY = re.compile(
    r"entr[yeéa]|enter|\bt(?:ime)? ?0\b|first (?:seen|obs)|(?:obs|monitor|record|study)\w* (?:start"
    r"|beg|from|since)|\b(?:age|hours|time|km|miles|cycles|[tc]sn) (?:in$|(?:at|when|before) "
    r"(?:start|purchase|bought|acqui|install|first|obs|monitor|record))|\b(?:initial|prior|previous)"
    r" (?:age|hours|time|km|mile|cycles|us)"
    r"|eintritt|^(?:anfang|beginn|d[eé]but|ini[cz]io)$"
)
_OF_BOUND = re.compile(
    r"\b(?:min|max)(?:imum)?\b|\b(?:\w+est|lo|low|hi|high|after|ok|good|working)\b"
)
_SERIAL = re.compile(r"(?=.*[^\W\d])(?=.*\d)[\w/-]+|\d{4,}")
_MOST_GROUPS = 12
_COINCIDENCE = 1e-3


def ask_about_status(columns: Columns, ended: Flags | None = None) -> None:
    """To overlook a status would turn every censored unit into a failure.

    Only the rows that have `ended` would count as failures. By default, all.
    """
    table, signs = columns.whole if ended is None else columns.table, {}
    for column, role in columns.free.items():
        cells = table.unmerged(column).cells(column)
        cells = cells if ended is None else np.array(cells, dtype=object)[ended].tolist()
        if role in ("type", "group", "label") and columns.name(column):
            signs[column] = "looks like one" if has_status_words(cells) else ""
        else:
            signs[column] = _sign_of_status(columns, column, cells)
    if found := [column for column, sign in signs.items() if sign]:
        said = " and ".join(f"{columns.name(column)!r} {signs[column]}" for column in found)
        answers = [*(columns.answer(status=column) for column in found), {"status_column": "none"}]
        raise columns.ask(f"no column is named as the status, but {said}", *answers)


def _sign_of_status(columns: Columns, column: int, cells: list[str]) -> str:
    """Why it must be asked whether the column is a status; "" if a warning or nothing will do."""
    name, is_mode = columns.name(column), columns.free[column] == "mode"
    values = [cell for cell in dict.fromkeys(cells) if cell.casefold() not in MISSING]
    is_of_failure = is_mode or bool(_OF_FAILURE.search(columns.words(column)))
    numbers_groups = set(values) == {"1", "2"} and is_attribute(name) and not is_of_failure
    if could_be_status(set(cells)) and not numbers_groups:
        return "looks like one"
    if said := hint_of_survival(values):
        return f"holds {said!r}, which suggests a unit that did not fail"
    if not is_mode and _are_outcomes(name, values):
        return "looks like one"
    is_age = columns.free[column] == "start" or values == ["0"]
    if not values or is_age or (is_remark(name) and not is_of_failure):
        return ""
    if nothing := _mark_of_nothing(name, cells, is_of_failure, is_mode):
        return f"holds {nothing!r}, which may mean no failure"
    # A column about the failures has nothing to say in the other rows.
    empty, are_numbers = int(among(cells, MISSING).sum()), all(map(is_time, values))
    is_sparse = empty > 1 and 2 * empty >= len(cells)
    if holds_dates(columns, column):
        is_telling = date_role_of(name) not in ("installed", "entry", "seen")
    elif is_attribute(name):
        is_telling = is_of_failure and (is_sparse or not are_numbers)
    else:  # as opposed to sentences, and to a few lost measurements or serial numbers
        is_short = all(len(cell.split()) < 4 for cell in values)
        are_words = not re.search(r"\d", "".join(values))
        is_telling = is_of_failure or (is_short and (is_sparse or are_words))
    if empty and is_telling:
        return "is empty in some rows, which may be units that did not fail"
    is_few = 1 < len(values) < min(4, len(cells)) and not (is_mode or are_numbers)
    if is_sparse or ((empty or is_few) and not is_attribute(name)):
        held = "has empty cells" if empty else f"holds only {listing(map(repr, values))}"
        cause = f"every unit is read as failed, but {name!r} {held}, and may tell which did"
        columns.warn(cause, columns.answer(status=column))
    return ""


def _are_outcomes(name: str, values: list[str]) -> bool:
    """Whether there are few values, and they or the name tell how a unit ended."""
    if not 1 < len(values) <= (3 if all(map(is_time, values)) else _MOST_GROUPS):
        return False
    if not is_attribute(name) and any(_OF_OUTCOME.fullmatch(c.casefold()) for c in values):
        return True
    if all(re.fullmatch("[A-Z]{2}", cell) for cell in values):  # states, or kinds of work order
        return "PM" in values and words_of(name).endswith("type")
    return bool(_OF_OUTCOME.fullmatch(words_of(name)))


def _mark_of_nothing(name: str, cells: list[str], is_of_failure: bool, is_mode: bool) -> str:
    """The value, such as 0 or "none", that may stand in for an empty cell; or ""."""
    values = {cell.casefold() for cell in cells} - MISSING
    if len(values) < 2:
        return ""
    if "0" in values and all(re.fullmatch(r"\d", cell) for cell in values):
        return "0" if not is_attribute(name) and (is_of_failure or len(values) < 5) else ""
    marks = NO_MODE | {"s"} if is_mode else NO_MODE
    if not is_mode and 3 * cells.count("0") <= len(cells):  # one amount among others
        marks -= {"0"}
    return min(marks & values, default="") if is_of_failure else ""


def _serial_numbers(columns: Columns) -> list[str]:
    """The names of the columns that name each row in its own way, and not as a batch."""
    return [
        columns.words(column)
        for column in columns.having("", "label")
        if len(values := columns.values(column)) == len(columns.table.rows) > 1
        and not re.search(r"batch|lot|group|row", columns.words(column))
        and all(map(_SERIAL.fullmatch, values))
    ]


def is_plain_count(columns: Columns, column: int, counts: Ints) -> bool:
    """Whether the values leave no doubt about a column that is named like a count."""
    name, words = columns.name(column), columns.words(column)
    if words in ("weight", "weights", "number"):
        return False
    if name.casefold() != "count" and numbers_rows(columns.table.cells(column)):
        return False
    # With no 1 among them, the numbers may be a property of single units.
    if counts.min() <= 1 or "count" in words or " " in words:
        return True
    serials = _serial_numbers(columns)
    if "freq" in words:  # such as that of the mains
        return not (serials or set(counts.tolist()) <= {50, 60, 400} or name[-1] in ")]")
    return not any(re.fullmatch(MACHINE, serial) and serial != "id" for serial in serials)


def _is_grouped(columns: Columns, times: Floats, failed: Flags) -> bool:
    """Whether the rows look like steps or batches: one for each time, at round times."""
    lots = (i for i in columns.free if re.search(r"\b(?:batch|lot)\b", columns.words(i)))
    if any(len(columns.values(column)) == times.size for column in lots):
        return True
    if _serial_numbers(columns):
        return False
    step = np.gcd.reduce(times.astype(np.int64)) if times.max() < 1e15 else 0
    is_round = not (times % 1).any() and times.max() <= 2 * times.size * step
    is_round = is_round and 1 < np.unique(times).size == times.size
    return bool(is_round or (not failed.any() and times.size <= _MOST_GROUPS))


def _is_codes(numbers: Floats) -> bool:
    """Whether these are 1, 2, 3 and so on, or start at 0, with none left out."""
    distinct = np.unique(numbers)
    return bool(distinct[0] in (0, 1) and (np.diff(distinct) == 1).all())


def _are_weights(counts: Floats, failed: Flags) -> bool:
    """Grouped data has few units in a row of failures, and often many in a row of survivors."""
    if _is_codes(counts):  # likelier to number groups, unless each is rarer than the last
        often = np.bincount(counts.astype(np.int64))[1:]
        is_sorted = (np.diff(counts) >= 0).all()
        return bool(often.size > 2 and often[0] > 1.5 * often[1:].sum() and not is_sorted)
    few = counts[failed] if failed.any() else counts
    is_heavy = few.max() < 100 and counts.max() >= 5 * few.max()
    return bool(is_heavy or (np.mean(few == 1) >= 0.5 and np.count_nonzero(counts == 1) > 1))


def ask_about_counts(columns: Columns, times: Floats, failed: Flags, status: int | None) -> None:
    """Whole numbers beside the times may say for how many units each row stands."""
    tally = status if status is not None and _may_count_failures(columns, status) else None
    is_grouped = _is_grouped(columns, times, failed)
    for column in columns.having("", "label", "trials", "passed", "at risk"):
        counts, name, words = columns.counts(column, 1), columns.name(column), columns.words(column)
        is_derived = has_physical_unit(name) or RUNNING_TOTAL.search(name)
        if counts is None or counts.max() <= 1 or is_derived:
            continue
        is_total = columns.free[column] not in ("", "label") and words != "demands"
        is_plural = status is None and words.endswith(("s", "ed")) and not is_attribute(name)
        is_asked = (
            is_total or _OF_COUNT.fullmatch(words) or (is_plural and _OF_FAILURE.search(words))
        )
        if not is_asked and _is_property(columns, column):
            continue
        # Settings such as a load are round numbers, of which a few recur.
        is_setting = not (counts % 5).any() or 2 * np.unique(counts).size <= counts.size
        is_step = (
            is_grouped
            and counts.max() < 1000
            and not (_is_codes(counts) or is_timed(columns, column))
        )
        is_step = is_step and (tally is not None or not is_setting)
        is_asked = is_asked or (bool(counts.all()) and _are_weights(counts, failed))
        cause = f"it is not clear whether {name!r} is the number of units in a row"
        if is_asked or (is_step and status == tally):
            batches = [] if tally is None else ways_to_count(columns, tally, column)
            alike = [] if batches and is_total else [columns.answer(count=column)]
            answers = batches + alike if is_grouped else alike + batches
            raise columns.ask(cause, *answers, columns.ignoring(column))
        if is_step:
            columns.warn(cause, columns.answer(count=column))


def _may_count_failures(columns: Columns, status: int) -> bool:
    """Whether a status of 0 and 1 may as well be the failures in a batch."""
    is_flag = re.search("cens|susp|surv|stat|event$", columns.words(status))
    return set(columns.values(status)) <= {"0", "1"} and not is_flag


def _is_property(columns: Columns, column: int) -> bool:
    """Whether whole numbers are plainly no counts."""
    is_label = columns.free[column] == "label" and columns.words(column) not in ("no", "nr")
    is_sparse = among(columns.table.cells(column), MISSING).mean() >= 0.5
    is_named = is_label or is_attribute(columns.name(column))
    return bool(is_named or is_sparse or holds_years(columns, column))


def ask_about_batches(columns: Columns, status: int, times: Floats, failed: Flags) -> None:
    """Beside large counts at round times, a 1 under "failed" may be one failure in a batch."""
    (column,) = (index for index, role in columns.used.items() if role == "count")
    counts = columns.counts(column)
    is_large = counts is not None and counts.min() >= 10 and "count" not in columns.chosen
    is_batch = is_large and not failed.all() and _is_grouped(columns, times, failed)
    is_batch = is_batch or role_of(columns.name(column)) == "trials"
    if is_batch and failed.any() and _may_count_failures(columns, status):
        cause = f"1 in {columns.name(status)!r} may be one unit, or all in {columns.name(column)!r}"
        batches = ways_to_count(columns, status, column)
        raise columns.ask(cause, *batches, columns.answer(count=column, status=status))


def ways_to_count(columns: Columns, failures: int, other: int) -> list[Answer]:
    """Beside the failures, other counts may be of the units at risk, of batches, or of the rest."""
    base = columns.without("status_column", "failed_value") | columns.answer(failures=failures)
    batches, rest = base | columns.answer(count=other), base | columns.answer(censored=other)
    failed = columns.counts(failures)
    ways = [batches | {"inspected": True}, batches] if failed is None or failed.any() else [batches]
    if (role := columns.free.get(other, "trials")) != "trials":
        ways = [rest] if role in ("passed", "survived") else [*ways, rest]
    return [base, *ways] if is_at_risk(columns, failures, other) else ways


def is_at_risk(columns: Columns, failures: int, other: int) -> bool:
    """Whether the other column falls by just the failures from each row to the next."""
    failed, left = columns.counts(failures), columns.counts(other)
    if failed is None or left is None or not failed[:-1].any():
        return False
    return bool(np.array_equal(left[1:], (left - failed)[:-1]))


def ask_about_losses(columns: Columns, failures: int, failed: Ints) -> None:
    """In a life table that counts only failures, other counts may be of units that did not fail."""
    for column in columns.having("", "maybe count", "survived", "trials", "passed"):
        counts, name = columns.counts(column), columns.name(column)
        if counts is None or not counts.any() or column in columns.selecting:
            continue
        is_derived = np.array_equal(counts, np.cumsum(failed)) or "cum" in name
        is_serial = np.array_equal(counts, np.arange(counts.size) + 1)
        is_other = is_derived or is_serial or is_attribute(name) or has_physical_unit(name)
        if not is_other or (_OF_COUNT.fullmatch(columns.words(column)) and "cum" not in name):
            cause = f"the life table has no column of censored units, but {name!r} may count units"
            answers = ways_to_count(columns, failures, column)
            raise columns.ask(cause, *answers, columns.ignoring(column))


def ask_about_curve(columns: Columns, times: Floats) -> None:
    """Where each row is one failure, a running total rises evenly, but for rounding."""
    for column in columns.having(""):
        name, totals = columns.name(column), columns.numbers(column)
        is_of_units = re.search(r"fail|surviv|death|event|count|ausf", columns.words(column))
        if totals is None or not (RUNNING_TOTAL.search(name) and is_of_units):
            continue
        steps = np.abs(np.diff(totals[np.argsort(times)]))
        is_uneven = steps.size > 1 and steps.max() > 1.25 * steps.min() + 0.011 * totals.max()
        if is_uneven and np.unique(times).size == times.size:
            cause = f"{name!r} changes by uneven steps, so a row may stand for several units"
            raise columns.unclear(column, cause, remedy="Give the failures of each row by itself.")


def ask_about_second_time(columns: Columns, time: int, times: Floats, has_entry: bool) -> None:
    """Numbers that stay on one side of the times may be ages of entry, or the other bound."""
    for column in columns.having("", "other time", "time"):
        ages, name, words = columns.numbers(column, 0), columns.name(column), columns.words(column)
        if ages is None or not ages.any():
            continue
        own = columns.words(time)
        is_twin = set(words.split()) & set(own.split()) and _OF_BOUND.search(f"{words} {own}")
        is_free = not {"time", "lower", "upper"} & columns.chosen.keys()
        if is_twin and is_free and (answers := possible_bounds(columns, [time, column])):
            cause = f"{columns.names([time, column])} may be the ages between which a unit failed"
            raise columns.ask(cause, *answers, columns.ignoring(column))
        if has_entry or (ages > times).any():
            continue
        is_open = not (is_attribute(name) or columns.free[column] or _OF_FAILURE.search(words))
        has_zero = any(not cell.strip("0.,") for cell in columns.values(column))
        if _OF_ENTRY.search(words) or (is_open and _are_entries(ages, times, has_zero)):
            cause = f"{name!r} is never above the time, and may be an earlier age of the unit"
            raise columns.unclear(column, cause, "entry", "lower")


def _are_entries(ages: Floats, times: Floats, has_zero: bool) -> bool:
    """Ages of entry are 0 for units seen from new, or are below the times by more than chance."""
    # A measure of the same life in another unit rises in step with the time.
    in_step = ages.all() and (np.diff(ages[np.lexsort((ages, times))]) >= 0).all()
    if in_step or _is_codes(ages) or np.median(ages[ages > 0] / times[ages > 0]) < 0.1:
        return False
    dealt = np.arange(times.size)
    fitting = np.searchsorted(np.sort(ages), np.sort(times), side="right") - dealt
    return has_zero or np.log(fitting / (times.size - dealt)).sum() <= np.log(_COINCIDENCE)


def warn_of_pooling(
    columns: Columns, types: Mapping[str, Ints], times: Floats, failed: Flags
) -> None:
    """Warn of what the unused columns say about the rows."""
    kinds = np.zeros(times.size, dtype=np.int64)
    for number, rows in enumerate(types.values()):
        kinds[rows] = number
    for column, role in columns.free.items():
        name, cells = columns.name(column), columns.table.unmerged(column).cells(column)
        of_failures = {cell for cell, is_failure in zip(cells, failed, strict=True) if is_failure}
        denials = (
            c for c in sorted(of_failures) if says_failed(c) is False and hint_of_survival([c])
        )
        if role == "mode" and column in columns.selecting:
            columns.warn(
                f"choosing rows by {name!r} drops the units that outlived these failures, which "
                f"biases the result; {option('modes')} keeps them as censored"
            )
        elif len(of_failures) <= _MOST_GROUPS and (denial := next(denials, "")):
            columns.warn(f"{name!r} is {denial!r} in rows that are read as failures; check them")
        elif role != "mode" and not is_remark(name):
            _warn_of_groups(
                columns, column, list(zip(kinds.tolist(), cells, strict=True)), times, failed
            )


def _warn_of_groups(
    columns: Columns, column: int, keys: list[tuple[int, str]], times: Floats, failed: Flags
) -> None:
    """`keys` has each row's type and cell."""
    name, is_stress = columns.name(column), bool(re.search(STRESS, columns.words(column)))
    filled = np.array([cell.casefold() not in MISSING for _, cell in keys])
    sizes = Counter(key for key, is_filled in zip(keys, filled, strict=True) if is_filled)
    if not sizes or (len(sizes) == filled.sum() and not is_stress):
        return
    number = {key: index for index, key in enumerate(sizes)}
    group = np.array([number[key] for key in keys if key in number], dtype=np.int64)
    times, failed, latest = times[filled], failed[filled], np.zeros(len(sizes))
    np.maximum.at(latest, group, times)
    # A history of repairs has failures, and then just one censored row: its latest.
    are_histories = np.array_equal(np.sort(group[~failed]), np.arange(len(sizes)))
    are_histories &= len(sizes) > 1 and not is_stress and (times == latest[group])[~failed].all()
    again = (np.bincount(group) > 1) & (np.bincount(group, failed) > 0)
    values = list(dict.fromkeys(cell for _, cell in sizes))
    is_few = len(values) <= _MOST_GROUPS and 2 * len(sizes) <= group.size + 1
    if again.any() and (are_histories or re.fullmatch(MACHINE, columns.words(column))):
        (_, machine), rows = list(sizes.items())[int(again.argmax())]
        columns.warn(
            f"{machine!r} in {name!r} has {rows} rows, so these may be repair histories, not "
            "lifetimes; the result holds only if each time is the life of a new or fully renewed "
            "component, counted from its own start"
        )
    elif (is_few or is_stress) and len(sizes) > len({kind for kind, _ in sizes}):
        is_known = column in columns.selecting or any(
            repr(name) in w.cause for w in columns.warnings
        )
        if not (is_known or holds_dates(columns, column) or has_status_words(values)):
            cause = f"{name!r} splits the data ({listing(values, 4)}), and all of it is pooled"
            columns.warn(cause, {"where": (columns.choices.where or {}) | {name: (values[0],)}})


def announce_unused(columns: Columns, consequence: str = "") -> None:
    """Name the columns that hold something and are not used."""
    table = columns.table
    free = (column for column in columns.free if column not in columns.selecting)
    if unused := [i for i in free if any(row[i] for row in table.rows)]:
        notify(f"{table.name}: columns not used: {columns.names(unused)}{consequence}")
