"""A result as text, CSV or JSON. Each is made piece by piece, as a listing may be endless."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from survsig.compiler.support.encoding import csv_rows
from survsig.compiler.support.encoding import json_object as json_object
from survsig.compiler.support.plain_text import aligned


class Result(NamedTuple):
    """How to write an answer in each format. Only the one that is asked for is called."""

    text: Callable[[], Iterable[str]]
    csv: Callable[[], Iterable[str]]
    json: Callable[[], Iterable[str]]


def columns(cells: Mapping[str, Iterable[str]]) -> Iterator[str]:
    """An aligned table, from its columns by heading."""
    return aligned(list(cells), zip(*cells.values(), strict=True))


def csv_columns(cells: Mapping[str, Any]) -> Iterator[str]:
    """The same, from lists by heading. Any other value is repeated in each row."""
    length = max(len(column) for column in cells.values() if isinstance(column, list))
    full = (c if isinstance(c, list) else itertools.repeat(c, length) for c in cells.values())
    return csv_rows(list(cells), zip(*full, strict=True))
