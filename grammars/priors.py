"""A table of priors: by type and time, a mean and a strength, or ranges of them."""

import os
import re
from itertools import chain
from typing import Any

from survsig.compiler.support.errors import InputError, listing
from survsig.compiler.support.pacing import paced, reading
from survsig.npi.components.life_data import UNNAMED
from survsig.npi.components.priors import UNIFORM, ByTime, Prior

from .text.frames import frame_table, is_frame
from .text.numerals import read_numbers
from .text.reading import blaming
from .text.source import read_source
from .text.tables import Table, name_key, read_table

_TYPE = ("type", "component type", "kind")
_TIME = ("time", "t", "at")
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "source")
_NAMES = {
    "mean": ("mean", "prior mean", "y", "y0"),
    "strength": ("strength", "prior strength", "n0"),
}
_ENDS = (("lower", "low", "lo", "min"), ("upper", "high", "hi", "max"))
_RANGE = re.compile(r"\.\.|\bto\b|(?<=[\d\s])[-\N{EN DASH}]")
_COLUMNS = (
    'Name the columns "type", "time", "mean" and "strength". For ranges, write "mean_lower" and '
    '"mean_upper", or "strength_lower" and "strength_upper".'
)


@reading("the priors")
def read_priors(given: Any, encoding: str | None = None) -> Any:
    """What "uniform", a file or a pandas frame stands for. Anything else is passed on."""
    if isinstance(given, str) and given.lower() == "uniform":
        return UNIFORM
    if isinstance(given, str | os.PathLike):
        expected = [(*names, *_end_names(names, 0)) for names in _NAMES.values()]
        return _priors(read_table(read_source(given, encoding), expected))
    return _priors(frame_table(given)) if is_frame(given) else given


def _end_names(names: tuple[str, ...], end: int) -> list[str]:
    pairs = [(name, word) for name in names for word in _ENDS[end]]
    return [" ".join(words) for pair in pairs for words in (pair, pair[::-1])]


def _priors(table: Table) -> dict[str, ByTime]:
    kinds, times = table.column(*_TYPE), table.column(*_TIME)
    columns = {what: _ends(table, what) for what in _NAMES}
    used = {kinds, times, *chain.from_iterable(columns.values())}
    if unknown := [
        repr(name)
        for index, name in enumerate(table.header)
        if index not in used and name_key(name) not in _REMARKS and any(table.cells(index))
    ]:
        raise InputError(
            f"a table of priors has no column {listing(unknown)}", _COLUMNS, table.at()
        )
    if not table.rows:
        raise InputError(
            "the table gives no priors", "Add rows such as pump,1000,0.9,5.", table.at()
        )
    table = table if kinds is None else table.unmerged(kinds)
    found: dict[str, dict[float | None, Prior]] = {}
    for index, row in paced(enumerate(table.rows)):
        if kinds is not None and not row[kinds]:
            remedy = "Name it in every row, or leave out the column to mean all types."
            raise InputError("the type is missing", remedy, table.at(index))
        own = found.setdefault(UNNAMED if kinds is None else row[kinds], {})
        time = None
        if times is not None and row[times]:
            (time,) = _numbers(table, index, [row[times]], "the time")
        if time in own or (own and None in (time, *own)):
            remedy = "Give a type one row for each time, or one row with no time."
            raise InputError(
                "an earlier row is for the same type and time", remedy, table.at(index)
            )
        mean, strength = (
            _numbers(table, index, _cells([row[i] for i in ends]), f"the {what}")
            for what, ends in columns.items()
        )
        with blaming(table.at(index)):
            if time is not None and time < 0:
                raise InputError(f"the time is {time:g}", "Give a time that is 0 or more.")
            own[time] = Prior(mean, strength)
    return {
        kind: own.get(None) or {time: prior for time, prior in own.items() if time is not None}
        for kind, own in found.items()
    }


def _ends(table: Table, what: str) -> list[int]:
    """The one column of a value, or the two of a range."""
    lower, upper = (table.column(*_end_names(_NAMES[what], end)) for end in (0, 1))
    if lower is not None and upper is not None:
        return [lower, upper]
    if (single := table.column(*_NAMES[what])) is None:
        raise InputError(f"the table of priors lacks a column for the {what}", _COLUMNS, table.at())
    return [single]


def _cells(cells: list[str]) -> list[str]:
    return cells if len(cells) > 1 else [part.strip() for part in _RANGE.split(cells[0])]


def _numbers(table: Table, row: int, cells: list[str], what: str) -> Any:
    context = chain.from_iterable(table.rows)
    return read_numbers(cells, what, lambda _: table.at(row), table.delimiter, context).tolist()
