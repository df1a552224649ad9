"""Rows as CSV and entries as JSON, piece by piece, as a listing may be endless."""

from __future__ import annotations

import csv
import io
import itertools
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from .csv_text import safe_cell
from .plain_text import batches, printable


def csv_rows(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    """Numbers have all their digits, and text cannot be taken for a formula."""
    for batch in batches(itertools.chain([header], rows)):
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(map(_csv_cell, row) for row in batch)
        yield text.getvalue()


def _csv_cell(value: object) -> str:
    if isinstance(value, list | tuple):
        value = "; ".join(value)
    if isinstance(value, str):
        return safe_cell(printable(value))
    if isinstance(value, float):
        return repr(float(value))
    return "" if value is None else _json(value)


def json_object(entries: Mapping[str, Any]) -> Iterator[str]:
    """Strict JSON with a line for each key. An iterator becomes a list, an item a line."""
    for index, (key, value) in enumerate(entries.items()):
        yield f"{',' if index else '{'}\n  {_json(key)}: "
        if isinstance(value, Iterator):
            yield "["
            for number, batch in enumerate(batches(value)):
                yield ("," if number else "") + ",".join(f"\n    {_json(item)}" for item in batch)
            yield "\n  ]"
        else:
            yield _json(value)
    yield "\n}\n"


def _json(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_json(str(k))}: {_json(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple | Iterator):
        return "[" + ", ".join(map(_json, value)) + "]"
    if isinstance(value, float) and not math.isfinite(value):
        return "null" if math.isnan(value) else f'"{value}"'
    if type(value) is int:
        return f"{Decimal(value):f}"  # str refuses very long numbers
    return json.dumps(float(value) if isinstance(value, Fraction) else value)
