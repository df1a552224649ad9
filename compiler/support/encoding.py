"""Values as CSV, JSON and pandas. Text comes piece by piece, as a listing may be endless."""

from __future__ import annotations

import csv
import io
import itertools
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from .csv_text import safe_cell
from .errors import InputError
from .plain_text import batches, printable

if TYPE_CHECKING:
    import pandas

_LISTS = (list, tuple)
_NOT_FINITE = {"nan": "null", "inf": '"inf"', "-inf": '"-inf"'}


def csv_rows(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    """Numbers have all their digits, and text cannot be taken for a formula."""
    for batch in batches(itertools.chain([header], rows)):
        text = io.StringIO()
        columns = map(_csv_column, zip(*batch, strict=True))
        csv.writer(text, lineterminator="\n").writerows(zip(*columns, strict=True))
        yield text.getvalue()


def _csv_column(values: Sequence[Any]) -> Iterable[str]:
    """A long listing repeats its values, so each is written out once."""
    if set(map(type, values)) not in ({str}, {int}, {float}):
        return map(_csv_cell, values)
    return map({value: _csv_cell(value) for value in set(values)}.__getitem__, values)


def _csv_cell(value: object) -> str:
    if isinstance(value, str):
        return safe_cell(printable(value))
    if isinstance(value, float):
        return repr(float(value))
    if isinstance(value, _LISTS):
        return _csv_cell("; ".join(value))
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
    if type(value) is int:
        return str(value) if value < 10**100 else f"{Decimal(value):f}"  # str refuses long ones
    if isinstance(value, str):
        return json.dumps(value)
    if isinstance(value, float) or type(value) is Fraction:
        number = float(value)
        return repr(number) if math.isfinite(number) else _NOT_FINITE[repr(number)]
    if type(value) is tuple and set(map(type, value)) == {str}:
        return json.dumps(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_json(str(k))}: {_json(v)}" for k, v in value.items()) + "}"
    if isinstance(value, Iterable):
        return "[" + ", ".join(map(_json, value)) + "]"
    return json.dumps(value)


def data_frame(columns: Mapping[Any, Any]) -> pandas.DataFrame:
    """A table with copies of these columns."""
    try:
        import pandas
    except ImportError:
        raise InputError("pandas is not installed", "Run: pip install pandas") from None
    return pandas.DataFrame(dict(columns))
