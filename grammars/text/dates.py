"""Dates as they are typed in tables. An order of day and month that is not plain is asked about."""

import re
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime, time

from survsig.compiler.support.errors import InputError, Place, option
from survsig.compiler.support.pacing import paced

ORDERS = ("dmy", "mdy", "ymd")

_MONTHS = "january february march april may june july august september october november december"
_MONTH = {name[:end]: n for n, name in enumerate(_MONTHS.split(), 1) for end in (3, 4, None)}
_PART = r"(\d{1,4}|[a-z]{3,9})"
_GAP = r"(?:st|nd|rd|th)?(?:[-/.,] ?| )"
_DATE = re.compile(
    rf"{_PART}{_GAP}{_PART}{_GAP}(\d{{1,4}})"
    r"(?:(?:t|,? +)(\d{1,2})(:\d\d(?::\d\d(?:\.\d+)?)?) ?([ap]m)? ?(z|[-+]\d\d:?\d\d)?)?"
)
_COMPACT = re.compile(r"((?:19|20)\d\d)([01]\d)([0-3]\d)")
_FIRST_OF_LAST_CENTURY = 69  # as in POSIX
_EPOCH = datetime(1970, 1, 1)


def is_date(cell: str, compact: bool = False) -> bool:
    """Whether the cell is a date in some order. `compact` allows for 20240131."""
    if not compact and cell.isdigit():
        return False
    return len(cell) < 50 and any(_seconds(cell, order) is not None for order in ORDERS)


def read_dates(
    cells: Iterable[str], order: str | None, place_of: Callable[[str], Place]
) -> dict[str, float]:
    """Each cell in seconds since 1970. They share one order, which may be left to them to show."""
    distinct = list(dict.fromkeys(cells))
    readings: dict[str, dict[str, float]] = {}
    stumbled = []
    for tried in [order] if order else ORDERS:
        found: dict[str, float] = {}
        for cell in paced(distinct):
            if (seconds := _seconds(cell, tried)) is None:
                stumbled.append((len(found), cell))
                break
            found[cell] = seconds
        else:
            readings[tried] = found
            if all(cell[:4].isdigit() for cell in distinct):
                break
    if not readings:
        _, cell = max(stumbled)
        cause = f"{cell[:40]!r} is not a date"
        if is_date(cell):
            cause += f" in the order {order}" if order else " in the order that the others have"
        raise InputError(cause, "Write all dates alike, best as 2024-01-31.", place_of(cell))
    first, *others = readings.values()
    for cell in distinct:
        if any(other[cell] != first[cell] for other in others):
            raise InputError(
                f"the order of day and month in {cell!r} is not clear",
                f"Give {' or '.join(option('date_order', order) for order in readings)}, or write "
                "dates as 2024-01-31.",
                place_of(cell),
            )
    return first


def _seconds(cell: str, order: str) -> float | None:
    """None unless it is a date. A full year or a month's name overrules the order."""
    text = cell.casefold()
    if not (found := _DATE.fullmatch(text) or _COMPACT.fullmatch(text)):
        return None
    *parts, hour, rest, half, zone = (*found.groups(), None, None, None, None)[:7]
    first, second, third = map(str, parts)
    if len(first) == 4 and first.isdigit():
        order = "ymd"
    elif first.isalpha():
        order = "mdy"
    elif second.isalpha() and (order != "ymd" or len(third) == 4):
        order = "dmy"
    named = dict(zip(order, (first, second, third), strict=True))
    if len(named["y"]) not in (2, 4) or len(named["d"]) > 2:
        return None
    try:
        year = int(named["y"])
        if len(named["y"]) == 2:
            year += 1900 if year >= _FIRST_OF_LAST_CENTURY else 2000
        day = date(year, _MONTH.get(named["m"]) or int(named["m"]), int(named["d"]))
        clock = time()
        if hour:
            hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
            clock = time.fromisoformat(f"{hours:02}{rest}{(zone or '').upper()}")
    except ValueError:
        return None
    moment = datetime.combine(day, clock)
    return (moment - (_EPOCH.replace(tzinfo=UTC) if zone else _EPOCH)).total_seconds()
