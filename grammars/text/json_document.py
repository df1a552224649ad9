"""Parsing JSON, with its faults explained and the line of each object kept."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from survsig.compiler.support.errors import InputError, Place
from survsig.compiler.support.pacing import paced, reserve_to_read

from .source import Source
from .syntax import excerpt

MAX_DEPTH = 100
"""The limit on the nesting of objects and lists."""

_NEXT_BRACKET = re.compile(r"""(?>(?:[^"{}\[\]]++|"(?>(?:[^"\\\n]++|\\.)*)"?)*)([{}\[\]]?)""")
_BYTES_PER_SIGN = {"{": 400, "[": 60, ",": 40}
_AS_TEXT: dict[str, Any] = {
    "parse_float": lambda text: text.removesuffix(".0"),
    "parse_int": str,
    "parse_constant": str,
}


class JsonObject(dict[str, Any]):
    """An object, and the place where it starts."""

    place: Place


def parse_json(
    source: Source, kind: type[JsonObject] = JsonObject, *, numbers_as_text: bool = False
) -> Any:
    """The document, with objects of this `kind`. A repeated key is refused, as a value is lost."""
    size = sum(cost * source.text.count(sign) for sign, cost in _BYTES_PER_SIGN.items())
    reserve_to_read(size, f"the JSON in {source.name}")
    starts = iter(paced(list(_object_lines(source))))

    def make(pairs: list[tuple[str, Any]]) -> JsonObject:
        made = kind(pairs)
        made.place = source.at(next(starts))
        if len(made) < len(pairs):
            ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
            raise InputError(f"{key!r} is given twice in this object", "Keep one.", made.place)
        return made

    try:
        return json.loads(
            source.text, object_pairs_hook=make, **_AS_TEXT if numbers_as_text else {}
        )
    except InputError:
        raise
    except json.JSONDecodeError as fault:
        line, column = fault.lineno, fault.colno
        cause = f"this is not valid JSON: {fault.msg[0].lower()}{fault.msg[1:].removesuffix(' at')}"
        remedy = "Check that the file is complete, and its commas, quotes and brackets."
        place, shown = source.at(line, column), excerpt(source, line, column)
        raise InputError(cause, remedy, place, shown) from None
    except ValueError:
        cause = "a number in the JSON is too long"
        raise InputError(cause, "Check that this is the right file.", source.at()) from None


def _object_lines(source: Source) -> Iterator[int]:
    """The first line of each object, in the order in which they end: `json` does not tell."""
    line, unclosed = 1, []
    for match in paced(_NEXT_BRACKET.finditer(source.text)):
        line += source.text.count("\n", *match.span())
        if match[1] in ("{", "["):
            unclosed.append(line)
            if len(unclosed) > MAX_DEPTH:
                cause = f"the nesting is deeper than the limit of {MAX_DEPTH}"
                raise InputError(cause, "Check that this is the right file.", source.at(line))
        elif match[1] and unclosed:
            start = unclosed.pop()
            if match[1] == "}":
                yield start
