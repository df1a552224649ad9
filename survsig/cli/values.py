"""The kinds of value that options take, and the refusal of options that cannot apply."""

from __future__ import annotations

import csv
import glob
import math
import os
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import click

from survsig.compiler.support.combinations import is_given
from survsig.compiler.support.errors import InputError, option

_TRUTHS = {"true": True, "false": False, "1": True, "0": False}
_NOTES = "survsig.notes"
WORDS = "survsig.words"
"""Where the context keeps the command line."""
_MOST_STEPS = 100_000


class Parsed(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """A value read by a function, which raises `ValueError` with the reason if it is wrong."""

    def __init__(self, name: str, parse: Callable[[str], Any]) -> None:
        self.name, self._parse = name, parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except ValueError as error:
            self.fail(f"{error}.", param, ctx)


def expanded(_context: object, _parameter: object, paths: tuple[str, ...]) -> tuple[str, ...]:
    """With the files that each pattern stands for, as the shells of Windows leave that to us."""

    def matches(path: str) -> list[str]:
        is_pattern = set(path) & set("*?") and not os.path.exists(path)
        return sorted(glob.glob(path.replace("[", "[[]"))) if is_pattern else []

    return tuple(file for path in paths for file in matches(path) or [path])


class Numbers(Parsed):
    """Numbers between commas, which a user may have meant as thousands separators."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        numbers = super().convert(value, param, ctx)
        if ctx and param and isinstance(value, str) and _has_thousands(value, numbers):
            ctx.meta.setdefault(_NOTES, []).append(
                f"{param.opts[0]} {value} is read as {len(numbers)} separate numbers, "
                f"{' and '.join(value.split(','))}; write a large number without commas"
            )
        return numbers


def _has_thousands(text: str, numbers: list[Any]) -> bool:
    is_rising = numbers == sorted(numbers)
    if is_rising and re.fullmatch(r"\d{3}(,\d{3}){2,}", text):
        return False
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", text.strip()):
        return True
    # Several such numbers, as in 500,1,500.
    return not is_rising and bool(re.search(r"(?<![\d.])[1-9]\d?,\d{3}(?!\d)", text))


def doubts() -> list[str]:
    """The notes on the options of this command, which were read before notes could be shown."""
    return list(click.get_current_context().meta.get(_NOTES, ()))


def _number(what: str, holds: Callable[[float], bool]) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            number = float(text) + 0.0  # -0.0 becomes 0.0
        except ValueError:
            number = math.nan
        if not (math.isfinite(number) and holds(number)):
            raise ValueError(f"{text!r} is not {what}")
        return number

    return parse


def _exact_probability(text: str) -> Decimal:
    """With all the digits that were typed: a float would turn twenty nines into 1."""
    number, exact = _probability(text), Decimal(text.strip())
    if exact and not number:
        raise ValueError(f"{text!r} is too small to compute with")
    return exact if number else Decimal(0)


def _whole(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        number = _number(f"a whole number, {least} or more", lambda x: least <= x and x % 1 == 0)
        return int(text) if text.isdecimal() and number(text) else int(number(text))

    return parse


def _several(parse: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    def one(text: str) -> Any:
        if re.match(r"\s*[-+]?0\d", text):
            raise ValueError(
                f"{text!r} has a leading zero. Commas separate the numbers of a list, so write "
                "1000, not 1,000"
            )
        return parse(text)

    return lambda text: [one(part) for part in text.split(",")]


def _times(text: str) -> list[float]:
    """Times between commas, of which each may be a range that includes both its ends."""

    def one(part: str) -> list[float]:
        if ":" not in part:
            return [_time(part)]
        first, last, *steps = map(_time, part.split(":"))
        step = steps[0] if steps else (last - first) / 100
        if len(steps) > 1 or not (first < last and 0 < (last - first) <= step * _MOST_STEPS):
            raise ValueError(
                f"{part!r} is not a range FIRST:LAST or FIRST:LAST:STEP, which rises in at most "
                f"{_MOST_STEPS:,} steps"
            )
        count = math.ceil((last - first) / step * (1 - 1e-12))
        return [*(float(f"{first + step * at:.15g}") for at in range(count)), last]

    return [time for times in _several(one)(text) for time in times]


def _or_all(parse: Callable[[str], Any], everything: Any) -> Callable[[str], Any]:
    return lambda text: everything if text == "all" else parse(text)


def _text(text: str) -> str:
    if not text.strip():
        raise ValueError("it is empty")
    return text


def _names(text: str) -> list[str]:
    """Names between commas, quoted as in CSV if they hold one."""
    try:
        (row,) = csv.reader([_text(text)], skipinitialspace=True, strict=True)
    except csv.Error:
        raise ValueError(f"the quotes in {text!r} do not match") from None
    if not all(names := [name.strip() for name in row]):
        raise ValueError(f"a name in {text!r} is empty")
    return names


def _truth(text: str) -> bool:
    if text.lower() not in _TRUTHS:
        raise ValueError(f"{text!r} is neither true nor false")
    return _TRUTHS[text.lower()]


def _condition(text: str) -> tuple[str, str]:
    column, sign, value = text.partition("=")
    if not (sign and column.strip()) or column.endswith(("!", "<", ">")):
        raise ValueError(f"{text!r} is not of the form COLUMN=VALUE")
    return column.strip(), value.strip()


def _settings(
    example: str, parse: Callable[[str], Any], bare: bool = False
) -> Callable[[str], list[Any]]:
    """Values by name. A `bare` one, where that is allowed, is for all and gets the empty name."""

    def one(text: str) -> tuple[str, Any]:
        name, equals, value = text.rpartition("=")
        if (equals or not bare) and not name.strip():
            raise ValueError(f"{text!r} is not of the form {example}")
        return name.strip(), parse(value.strip())

    def several(text: str) -> list[Any]:
        found = [one(part) for part in _names(text)]
        if any(not name for name, _ in found[1:]):
            raise ValueError(f"{text!r} is not of the form {example}; write numbers without commas")
        return found

    return several


def _share(text: str) -> float:
    """A probability strictly between 0 and 1, which may be written as in B10."""
    if text.strip()[:1] in ("B", "b"):
        percent = _number("a percentage between 0 and 100", lambda x: 0 < x < 100)(text.strip()[1:])
        return float(f"{percent / 100:.15g}")
    return _number("a probability between 0 and 1, such as 0.1 or B10", lambda x: 0 < x < 1)(text)


_probability = _number("a probability from 0 to 1", lambda x: 0 <= x <= 1)


def _level(text: str) -> float:
    from survsig.npi.curves.confidence import as_level

    try:
        return as_level(_finite(text))
    except InputError:
        raise ValueError(f"{text!r} is not a level of confidence, such as 0.95") from None


def _frequencies(text: str) -> list[tuple[str, float | str]]:
    """Each has the name of an initiating event or "", and a number or the name of its holder."""

    def one(part: str) -> tuple[str, float | str]:
        name, _, value = (side.strip() for side in part.rpartition("="))
        is_number = re.match(r"[-+.\d]", _text(value))
        return name, _number("a frequency", lambda x: x >= 0)(value) if is_number else value

    return [one(part) for part in _names(text)]


_finite = _number("a number", lambda _: True)
_positive = _number("a number above 0", lambda x: x > 0)
_time = _number("a time, which is a number, 0 or more", lambda x: x >= 0)

TEXT = Parsed("text", _text)
FILE = Parsed("file", _text)
NAMES = Parsed("name,name", _names)
CONDITION = Parsed("column=value", _condition)
HOUSE_EVENTS = Parsed("name=true|false", _settings("NAME=true", _truth))
PARAMETERS = Parsed("name=value", _settings("NAME=VALUE", _finite))
PHASES = Parsed("name=end", _settings("NAME=END", _time))
FREQUENCIES = Parsed("[name=]value", _frequencies)
FREQUENCY = Parsed("f", _number("a frequency", lambda x: x >= 0))
TIME = Parsed("t", _time)
TIMES = Numbers("t,t", _several(_time))
TIME_RANGES = Numbers("t,t|first:last[:step]", _times)
DURATION = Parsed("t", _positive)
PROBABILITY = Parsed("p", _probability)
TOLERANCE = Parsed("r", _number("a relative width below 1, such as 1e-6", lambda x: 0 <= x < 1))
EXACT_PROBABILITY = Parsed("p", _exact_probability)
SHARES = Numbers("p,p", _several(_share))
DELTAS = Numbers("d,d", _or_all(_several(_finite), ["all"]))
WHOLE = Parsed("n", _whole(0))
COUNT = Parsed("n", _whole(1))
COSTS = Parsed("type=c", _settings("TYPE=2.5", _positive, bare=True))
COUNTS_BY_TYPE = Parsed("n|type=n", _settings("TYPE=2", _whole(0), bare=True))
CONFIDENCE = Parsed("p", _level)
HOW_MANY = Parsed("n", _or_all(_whole(0), math.inf))


def refuse(where: str, remedy: str = "Leave it out.", /, **options: object) -> None:
    """Refuse the first of these options that is given, as it has no meaning `where`."""
    for name, value in options.items():
        if is_given(value):
            raise InputError(f"{option(name)} has no meaning {where}", remedy)
