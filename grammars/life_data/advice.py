"""Asking everything at once: the answers to each doubt are tried until the data loads."""

from __future__ import annotations

import warnings
from collections import ChainMap
from collections.abc import Callable
from typing import NamedTuple

from survsig.compiler.support.errors import InputError, Notice, listing, notify, option
from survsig.compiler.support.shell import options_text
from survsig.npi.components.life_data import LifeData

from .choices import Answer, Choices, Doubt

_MOST_TRIES, _MOST_SHOWN, _MOST_WARNINGS = 100, 12, 3
_ROWS_TO_ASK, _ROWS_TO_WARN = 500_000, 20_000  # that are read again, in all the tries
_MEANINGS = {
    "type_column": "{} holds the types",
    "time_column": "{} holds the times",
    "status_column": "{} tells which units failed",
    "count_column": "{} counts the units in a row",
    "failures_column": "{} counts failures",
    "censored_column": "{} counts censored units",
    "lower_column": "{} is when a unit was last seen working",
    "upper_column": "{} is when it was found failed",
    "entry_column": "{} is the age on coming under observation",
    "installed_column": "{} is when a unit was new",
    "mode_column": "{} names the outcomes",
    "failed_value": "{} marks a failure",
    "modes": "the failures are those with {}",
    "as_of": "the records end at {} (put in the true date)",
    "date_order": "the dates are in the order {}",
    "inspected": "failures were only found at their rows' times",
    "ignore_columns": "{} can be left aside",
    "where": "only the group {} is meant",
    "sheet": "the data is on the sheet {}",
    "time_unit": "all times are to be in {}",
}


class Reading(NamedTuple):
    """The data as some options give it, and the doubts that are only worth a warning."""

    data: LifeData
    warnings: list[Doubt]


class _Path(NamedTuple):
    """Answers so far. `detours` counts those that were not the likeliest."""

    detours: int
    choices: Choices
    doubts: tuple[Doubt, ...]
    answers: tuple[Answer, ...]

    def onward(self, doubt: Doubt) -> list[_Path]:
        doubts = (*self.doubts, doubt)
        return [
            _Path(
                self.detours + (rank > 0), self.choices.answered(one), doubts, (*self.answers, one)
            )
            for rank, one in enumerate(doubt.answers)
        ]


def read_or_ask(
    read: Callable[[Choices], Reading], choices: Choices, call: Callable[[Choices], str]
) -> LifeData:
    """The data; or one error with each reading that loads, and the `call` that gives it."""
    try:
        data, doubts = read(choices)
    except Doubt as doubt:
        tries = min(_MOST_TRIES, max(8, _ROWS_TO_ASK // (doubt.rows + 1)))
        found, obstacles = _tried(read, choices, doubt, tries)
        causes = dict.fromkeys(later.cause for path, _ in found for later in path.doubts[1:])
        lines = [f"Also, {cause}." for cause in causes]
        if found:
            lines += ["These readings load. Take the one that is true of the data."]
        for path, data in found:
            lines += ["", f"If {_meaning(path)}: {_counts(data)}", f"  {call(path.choices)}"]
        if not found and obstacles:
            lines += [f"No option alone settles it: {obstacles[0]}"]
        remedy = "\n".join(filter(None, [doubt.remedy, "\n".join(lines)]))
        raise InputError(doubt.cause, remedy, doubt.place) from None
    for warning in doubts[:_MOST_WARNINGS]:
        tries = min(4, _ROWS_TO_WARN // (warning.rows + 1))
        ways = [
            f"; if {_meaning(path)}, add {_options(path)}, which gives {_counts(other)}"
            for path, other in _tried(read, choices, warning, tries)[0]
            if other != data
        ]
        notify(f"{warning.place.file}: {warning.cause}{''.join(ways[:2])}")
    return data


def _tried(
    read: Callable[[Choices], Reading], choices: Choices, doubt: Doubt, tries: int
) -> tuple[list[tuple[_Path, LifeData]], list[InputError]]:
    """The ways to different data, likeliest first; and the errors that ended the others."""
    paths, obstacles = _Path(0, choices, (), ()).onward(doubt), []
    found: list[tuple[_Path, LifeData]] = []
    seen = [choices]  # an answer may undo an earlier one
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)
        while paths and len(seen) <= tries and len(found) < _MOST_SHOWN:
            paths.sort(key=lambda path: (path.detours, -len(path.answers)))
            if (path := paths.pop(0)).choices in seen:
                continue
            seen.append(path.choices)
            try:
                data, milder = read(path.choices)
            except InputError as error:
                if isinstance(error, Doubt) and error.answers:
                    paths += path.onward(error)
                else:
                    obstacles.append(error)
                continue
            if all(data != other or data.unit != other.unit for _, other in found):
                found.append((path, data))
                # Since the user is asked anyway, so is what would only be warned of.
                for other in (one for one in milder if "status_column" in ChainMap(*one.answers)):
                    paths += path._replace(detours=path.detours + 1).onward(other)
    return found, obstacles


def _meaning(path: _Path) -> str:
    clauses = []
    for name, value in (item for answer in path.answers for item in answer.items()):
        if name != "ignore_columns" and vars(path.choices)[name] != value:
            continue
        if value is None and any(answer.get(name) for answer in path.answers):
            continue
        if value is None:
            clauses.append(f"{option(name)} is left out")
        elif value == "none" and name.endswith("_column"):
            clauses.append(f"there is no {name.replace('_', ' ')}")
        else:
            if isinstance(value, dict):
                value = tuple(f"{column}={one}" for column in value for one in value[column])
            shown = listing(map(repr, value)) if isinstance(value, tuple) else repr(value)
            clauses.append(_MEANINGS[name].format(shown if value != "" else "an empty cell"))
    return ", and ".join(dict.fromkeys(clauses))


def _options(path: _Path) -> str:
    given = path.choices.given()
    added = dict.fromkeys(name for answer in path.answers for name in answer if name in given)
    return options_text({name: given[name] for name in added})


def _counts(data: LifeData) -> str:
    return listing(data.summary().replace(", ", " and ").replace(": ", " has ").splitlines(), 6)
