"""The times of a table's rows: from one column, from two bounds, or from dates."""

import re
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from survsig.compiler.support.arrays import Flags, Floats
from survsig.compiler.support.errors import InputError, listing, notify
from survsig.compiler.support.pacing import paced
from survsig.grammars.text.numerals import is_number
from survsig.grammars.text.tables import name_key
from survsig.grammars.text.units import unit_in, unit_of

from .cells import (
    FILL_IN,
    INFINITE,
    UNBOUNDED,
    among,
    first,
    is_span,
    is_time,
    numbers_rows,
    read_ages,
    read_spans,
)
from .choices import Answer
from .columns import Columns
from .names import MISSING, date_role_of, is_attribute

_NO_END = UNBOUNDED | {"-1"}  # as WeibullR marks a suspension
_UNIT_OF_TIME = re.compile(
    r"(?:time|age|life|lifetime|duration) ?(?:units?|scale)|units? of (?:time|measure\w*)|uom"
)
# Names that are as often those of a covariate, or of a repair, as of the lifetime.
_VAGUE = re.compile(r"(?:ages?|durations?|distance)(?: in)?(?: \w+)?")
_OF_LIFE = re.compile(
    r"\bm?t[bt]ff?\b|life|surv|up ?time|\b(?:to|between|before|until) (?:first )?(?:fail|event)"
    r"|fail\w* ?time|\b(?:operating|running|run|service) ?(?:time|hours|hrs)"
    r"|lebensdauer|laufzeit|standzeit|betriebsstunden"
)
_OF_TIME = re.compile(
    r"time|dauer|zeit|stunden|dur[eé]e|temps|tiempo|tenure|follow|period|lifelength"
    r"|^(?:t|y|x|t\d|tt|fu|os|[dpr]fs|dur|lenfol)$"
)
_OF_OTHER_TIME = re.compile(
    r"repair|down|outage|restor|\bm?ttr\b|wait|lead|delay|design|rated|nominal|expected|predicted"
    r"|warranty|remaining|install|built|manufactur|stamp|\bper\b|\blog\b|\bln\b"
)
# Brackets are otherwise passed over, as they hold a unit.
_NO_AGE = re.compile(
    r"[(\[](?:repair|down ?time|outage|remaining|ln|log ?(?:10|2|e|scale)?)[)\]]", re.IGNORECASE
)


@dataclass(frozen=True)
class Times:
    """For each row, the interval (low, high] in which its units' lives ended, as the cells say.

    Attributes
    ----------
    low, high
        Equal for a plain time. `high` is infinite for a censored unit, and NaN where it is empty.
    entry
        The age at which the units came under observation.
    unit
        The unit of time that the table states, or "".
    column
        The one that holds the times, or their upper bounds.
    ends_at_high
        Whether `high` is also the time of a unit that did not fail, as in Weibull++.
    running
        The rows that need no status, as they have no date of removal.
    """

    low: Floats
    high: Floats
    entry: Floats
    unit: str
    column: int
    ends_at_high: bool = False
    running: Flags | None = None


def has_time(columns: Columns) -> bool:
    """Whether some column is known to hold times."""
    if columns.chosen.get("time") is not None or columns.chosen.get("upper") is not None:
        return True
    if columns.having("time") or _filled(columns, "other time"):
        return True
    has_lower = columns.having("lower", "start") or columns.chosen.get("lower") is not None
    if has_lower and columns.having("upper", "end"):
        return True
    roles = {*columns.free.values(), *columns.chosen}
    ends = _filled(columns, "end")
    return bool(ends) and (" " in columns.words(ends[0]) or len(roles - {"", "label"}) > 1)


def holds_years(columns: Columns, column: int) -> bool:
    """Whether all its values may be years of the calendar."""
    values = columns.values(column)
    return bool(values) and all(re.fullmatch(r"(18|19|20)\d\d(\.0)?", cell) for cell in values)


def _filled(columns: Columns, *roles: str) -> list[int]:
    """The free columns with one of these roles that hold any time."""
    found = columns.having(*roles)
    return [i for i in found if any(is_time(c) or is_span(c) for c in columns.table.cells(i))]


def _has_ages(columns: Columns, column: int) -> bool:
    return any(is_number(cell) and cell.strip("+-0.,") for cell in columns.values(column))


def possible_times(columns: Columns) -> list[Answer]:
    """The columns whose values may be lifetimes, likeliest first; then the pairs of bounds."""
    found = [
        column
        for column in _filled(columns, *columns.free.values())
        if all(is_time(cell) or is_span(cell) for cell in columns.values(column))
        and not set(columns.values(column)) <= {"0", "1"}
    ]
    # Flags, codes and counts repeat, and a row's number or a unit's property is seldom its life.
    plain = [i for i in found if columns.free[i] != "label" and not is_attribute(columns.name(i))]
    found = sorted(
        plain or found, key=lambda i: (not is_timed(columns, i), -len(columns.values(i)))
    )
    varied = [i for i in found if 2 * len(columns.values(i)) >= len(columns.table.rows) > 2]
    found = ([i for i in found if is_timed(columns, i) or i in varied] or found)[:4]
    return [columns.answer(time=column) for column in found] + possible_bounds(columns, found)


def possible_bounds(columns: Columns, among_these: list[int]) -> list[Answer]:
    """The pairs of columns that are in order in every row, as the ends of intervals are."""
    answers = []
    for lower, upper in permutations(among_these, 2):
        low, high = columns.numbers(lower, 0), columns.numbers(upper, np.inf)
        if low is not None and high is not None and (low <= high).all() and (low < high).any():
            answers.append(columns.answer(lower=lower, upper=upper))
    return answers


def take_times(columns: Columns, has_status: bool) -> Times:
    """The times, where they are numbers."""
    table = columns.table
    _settle_start(columns, has_status)
    for column in set(columns.having("lower", "upper")) - set(_filled(columns, "lower", "upper")):
        if any(cell.casefold() not in UNBOUNDED for cell in columns.values(column)):
            columns.free[column] = ""  # such as the date of the last inspection
    lower, upper = columns.take("lower", "lower"), columns.take("upper", "upper")
    entry = _take_entry(columns)
    has_both = lower is not None and upper is not None
    stated = has_both and "time" not in columns.chosen and {"lower", "upper"} & set(columns.chosen)
    time = None if stated else _take_time(columns, has_both, entry is not None)
    if time is not None:
        lower = _survivors_apart(columns, time) if lower is None else lower
        low, high = _beside(columns, time, lower, upper, has_status)
    elif lower is not None and upper is not None:
        low, high = _bounds(columns, lower, upper)
    else:
        cause = f"none of the columns {columns.names()} is known to hold the times"
        raise columns.ask(cause, *possible_times(columns))
    used = [column for column in (time, lower, upper, entry) if column is not None]
    if lower is not None and (low < np.where(np.isinf(high), 0, high)).any():
        bounds = columns.names([lower, used[0] if upper is None else upper])
        notify(f"{table.at()}: {bounds} are read as the ages between which a unit failed")
    main = used[0] if upper is None or time is not None else upper
    entered = np.zeros(low.size) if entry is None else np.nan_to_num(read_ages(table, entry))
    if entry is not None and entered.any():
        notify(
            f"{table.at()}: {columns.name(entry)!r} is read as the age at which a unit came under "
            f"observation (late entry), and {columns.name(main)!r} as its age, from new"
        )
    plain_end = time is not None and lower is not None and upper is None
    return Times(low, high, entered, stated_unit(columns, used), main, plain_end)


def _survivors_apart(columns: Columns, time: int) -> int | None:
    """The column that has the ages of the units whose time is empty, as they have not failed."""
    empty = among(columns.table.cells(time), MISSING)
    found = {}
    for column in columns.free if empty.any() else ():
        ages = columns.numbers(column)
        if ages is None or np.isnan(ages[empty]).any():
            continue
        if (is_apart := np.isnan(ages[~empty]).all()) or is_timed(columns, column):
            found[column] = is_apart
    if not found:
        return None
    roles = [date_role_of(columns.name(column)) for column in (time, *found)]
    if roles == ["failed", "seen"] and all(found.values()):
        return columns.use(next(iter(found)), "lower")
    cause = f"the time is missing in {columns.name(time)!r}, but not in {columns.names([*found])}"
    answers = (columns.answer(time=time, lower=column) for column in found)
    raise columns.ask(cause, *answers, row=first(empty))


def _settle_start(columns: Columns, has_status: bool) -> None:
    """A start is Minitab's lower bound, R's age of entry, or a time on the calendar."""
    ends, chosen = columns.having("end"), columns.chosen
    timed = "time" in chosen or _filled(columns, "time", "other time")
    if not timed and "upper" not in chosen and not columns.having("upper"):
        has_lower = chosen.get("lower") is not None or columns.having("lower", "start")
        for end in ends:
            is_bound = bool(has_lower) and "state" not in columns.words(end)
            is_open = bool(among(columns.table.cells(end), UNBOUNDED).any())
            is_bound = is_bound and (is_open or (not has_status and "entry" not in chosen))
            columns.free[end] = "upper" if is_bound else "time"
    has_upper = columns.having("upper") or chosen.get("upper") is not None
    for column in columns.having("start"):
        is_calendar = timed and "year" in columns.words(column) and holds_years(columns, column)
        if has_upper and not timed:
            columns.free[column] = "lower"
        elif is_calendar or not _has_ages(columns, column):
            continue
        elif has_status and not timed and any("stop" in columns.words(i) for i in ends):
            columns.free[column] = "entry"
        elif not {"entry", "lower"} & set(chosen):
            cause = f"it is not clear what {columns.name(column)!r} holds"
            raise columns.unclear(column, cause, "entry", "lower", "installed")


def _take_time(columns: Columns, has_bounds: bool, has_entry: bool) -> int | None:
    if "time" in columns.chosen:
        return columns.chosen["time"]
    if found := _filled(columns, "time") or ([] if has_bounds else _filled(columns, "other time")):
        columns.free |= dict.fromkeys(columns.having("time"), "")  # such as the date of a failure
        columns.free |= dict.fromkeys(found, "time")
    time = columns.take("time", "time")
    if time is not None:
        if _NO_AGE.search(name := columns.name(time)):
            cause = f"{name!r} may hold something other than the ages of the units"
            raise columns.ask(cause, *possible_times(columns), columns.answer(time=time))
        rivals = [column for column in columns.free if _is_rival(columns, column, time)]
        if rivals := rivals + (_filled(columns, "end") if has_entry else []):
            raise columns.undecided("time", [*dict.fromkeys(rivals), time])
    return time


def is_timed(columns: Columns, column: int) -> bool:
    """Whether its name says that a column holds times of some kind."""
    name = columns.words(column)
    is_named = columns.free[column] in ("time", "other time", "end") or unit_in(
        columns.name(column)
    )
    return bool(is_named or _OF_TIME.search(name) or _OF_LIFE.search(name))


def _is_rival(columns: Columns, column: int, time: int) -> bool:
    """Whether a column is as likely to hold the lifetimes as the one that would be taken."""
    own, name = columns.words(time), columns.words(column)
    if _OF_LIFE.search(own) or _OF_OTHER_TIME.search(name):
        return False
    if columns.free[column] not in ("", "time", "other time", "end"):
        return False
    if not (_OF_LIFE.search(name) or (_VAGUE.fullmatch(own) and is_timed(columns, column))):
        return False
    values = columns.values(column)
    is_constant = len(values) == 1 < len(columns.values(time))
    if is_constant or set(values) <= {"0", "1"} or not all(map(is_time, paced(values))):
        return False
    is_calendar = "year" in name and holds_years(columns, column)
    return not is_calendar and columns.table.cells(column) != columns.table.cells(time)


def _bounds(columns: Columns, lower: int, upper: int) -> tuple[Floats, Floats]:
    table = columns.table
    starts, ends = table.cells(lower), table.cells(upper)
    no_start, no_end = among(starts, UNBOUNDED), among(ends, _NO_END)
    if (row := first(no_start & no_end)) is not None:
        raise InputError("the time is missing", FILL_IN, table.at(row))
    low, marked = read_spans(table, np.where(no_start, "0", np.array(starts, object)).tolist())
    high = np.where(among(ends, INFINITE), np.inf, read_ages(table, upper, _NO_END))
    if (
        row := first((high < low) | (np.isfinite(high) & (high > low) & (marked > low)))
    ) is not None:
        raise InputError(
            f"{columns.name(lower)!r} is {starts[row]}, but {columns.name(upper)!r} is {ends[row]}",
            "Give the age when last seen working, and the age when found failed. If the columns "
            "mean something else, rename them.",
            table.at(row),
        )
    return low, np.where(marked > low, marked, high)


def _beside(
    columns: Columns, time: int, lower: int | None, upper: int | None, has_status: bool
) -> tuple[Floats, Floats]:
    """The times of a plain column, beside which there may be one bound, or both."""
    table, name = columns.table, columns.name(time)
    if upper is not None:
        low, high = _bounds(columns, time if lower is None else lower, upper)
        if lower is None:
            if not has_status and (row := first(np.isnan(high))) is not None:
                cause = "the upper bound is empty, which may mean an exact time or a censored one"
                raise InputError(cause, "Add a status column.", table.at(row))
            return low, high
        own, own_high = read_spans(table, table.cells(time))
        if (np.isfinite(high) & (low < high)).any():
            cause = f"there are times in {name!r}, and bounds in {columns.names([lower, upper])}"
            raise columns.ask(cause, columns.ignoring(time), columns.ignoring(lower, upper))
        return own, np.where(np.isfinite(high) | (own_high > own), own_high, high)
    cells = table.cells(time)
    if lower is not None:  # a unit with no time is censored when it was last seen working
        pairs = zip(cells, table.cells(lower), strict=True)
        cells = [
            f"{seen}+" if c.casefold() in MISSING and is_number(seen) else c for c, seen in pairs
        ]
    low, high = read_spans(table, cells)
    said = name.casefold()
    if not has_status and re.search("censor|susp", said) and not re.search("fail|event", said):
        cause = f"the only times are in {name!r}, and there is no status column"
        raise InputError(cause, "Add one, with failed or censored in each row.", table.at())
    if lower is None:
        return low, high
    # Beside a plain time, an empty lower bound says that the time is exact.
    since = read_ages(table, lower, UNBOUNDED)
    if cells != table.cells(time):
        notify(f"{table.at()}: a unit with no {name!r} is censored at {columns.name(lower)!r}")
        since[since > low] = np.nan  # the records went on after the failure
    if (row := first(since > low)) is not None:
        cause = f"{columns.name(lower)!r} is {table.rows[row][lower]}, which is after {name!r}"
        raise columns.ask(cause, columns.ignoring(lower), row=row, remedy="Check both.")
    is_vague = re.search(r"\b(?:from|left)\b", columns.words(lower))
    if is_vague and "lower" not in columns.chosen and (since < low).any():
        cause = f"it is not clear what {columns.name(lower)!r} holds"
        raise columns.unclear(lower, cause, "entry", "lower", "installed")
    return np.where(np.isnan(since) | np.isinf(high), low, since), high


def _take_entry(columns: Columns) -> int | None:
    """The column of the ages of entry. Other signs of truncation are refused."""
    table, marked = columns.table, []
    for column in columns.having("entry"):
        name, words = columns.name(column), {cell.casefold() for cell in columns.values(column)}
        has_ages = _has_ages(columns, column)
        if "right" in words or ("right" in columns.words(column) and has_ages):
            raise columns.unclear(
                column, f"{name!r} tells of right truncation, which is not covered"
            )
        is_flag = "trun" in columns.words(column) and has_ages and words <= {"0", "1"}
        if is_flag or words & {"left", "yes", "y", "true", "t", "x"}:
            marked.append(column)
        if is_flag or not has_ages:
            columns.free[column] = ""
        elif "entry" not in columns.chosen and numbers_rows(table.cells(column)):
            raise columns.unclear(column, f"{name!r} may number the rows, or hold ages", "entry")
    entry = columns.take("entry", "entry")
    for column in marked:
        if "entry" not in columns.chosen and entry is None:
            cause = f"{columns.name(column)!r} marks units as left-truncated, but gives no ages"
            answers = (columns.answer(entry=i) for i in _filled(columns, "") if i != column)
            raise columns.ask(cause, *answers, columns.ignoring(column))
        columns.use(column, "marks late entry")
    return entry


def stated_unit(columns: Columns, used: list[int]) -> str:
    """The one unit that the names of these columns, or a column of units, state."""
    named = {unit_in(columns.name(column)) for column in used} - {""}
    if len(named) > 1:
        cause = f"the columns {columns.names(used)} have different units of time"
        raise InputError(cause, "Use one unit throughout.", columns.table.at())
    in_rows = unit_in_rows(columns)
    return named.pop() if named else in_rows


def unit_in_rows(columns: Columns) -> str:
    """Stop if the rows state different units: all the times of a system share one axis."""
    table, stated = columns.table, ""
    for column in columns.having("", "label", "count"):
        words = columns.values(column)
        if not words or not _are_units(name_key(table.header[column]), words):
            continue
        units: dict[str, str] = {}
        for word in paced(words):
            units.setdefault(unit_of(word) or word.casefold(), word)
        if len(shown := list(units.values())) > 1:
            held = listing(repr(word[:40]) for word in shown)
            cause = f"the times are in different units: {table.header[column]!r} holds {held}"
            raise columns.unclear(column, cause, remedy="Convert them to one unit.")
        if re.search("unit|scale|uom", name_key(table.header[column])):
            stated = next(iter(units))
            columns.use(column, "unit of time")
    return stated


def _are_units(name: str, words: list[str]) -> bool:
    if _UNIT_OF_TIME.fullmatch(name):
        return True
    if name not in ("unit", "units"):
        return all(map(unit_of, words)) and any(len(word) > 1 for word in words)
    # "unit" may as well head the names of the units on test, such as A, B, C and D.
    known = [word for word in paced(words) if word[0].isalpha() and unit_of(word)]
    if any(len(word) > 1 for word in known):
        return True
    others = set(words).difference(known)
    # "a" is the symbol of a year.
    return bool(known) and all(word.isalpha() and (word[1:] or word == "a") for word in others)
