"""The user's choices about how to read a model."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

import numpy as np

from survsig.compiler.support.arguments import as_mapping
from survsig.compiler.support.errors import InputError

CLOCK_OPTIONS = ("as_of", "date_order", "time_unit")
"""What ages from dates and life data both use."""
TABLE_OPTIONS = ("source_column", "target_column", "network_sheet")
"""What only a network in a table has a use for."""
LINK_OPTIONS = ("parallel_column", "out_of_service", "merge_directions")
"""What applies to the links of a graph file in any format."""


@dataclass(frozen=True)
class ReadOptions:
    """See `survsig.load`. None or empty leaves the choice to the model."""

    parts: object = None
    parts_sheet: str | int | None = None
    ages: str | None = None
    as_of: object = None
    date_order: str | None = None
    time_unit: str | None = None
    phases: Sequence[tuple[str, float]] = ()
    top: str | None = None
    sequence: Sequence[str] = ()
    omit_success: bool = False
    frequency: Mapping[str, float | str] = field(default_factory=dict)
    house_events: Mapping[str, bool] = field(default_factory=dict)
    parameters: Mapping[str, float] = field(default_factory=dict)
    terminals: Sequence[str] | str | None = None
    sources: Sequence[str] | None = None
    failing: str | None = None
    terminals_fail: bool = False
    directed: bool = False
    perfect: Sequence[str] | None = None
    order: Sequence[str] | None = None
    source_column: str | None = None
    target_column: str | None = None
    network_sheet: str | int | None = None
    parallel_column: str | None = None
    out_of_service: Sequence[str] = ()
    merge_directions: bool = False
    ignore_columns: Sequence[str] = ()


def checked_options(**given: Any) -> ReadOptions:
    """The options of a Python caller, which may be of any type. None is the default."""
    return ReadOptions(
        **{name: _checked(name, value) for name, value in given.items() if value is not None}
    )


def _checked(option: str, value: Any) -> Any:
    if option in ("phases", "frequency", "house_events", "parameters"):
        value = as_mapping(value)
    match option:
        case "top" | "failing" | "source_column" | "target_column" | "parallel_column":
            fits, wanted = isinstance(value, str), "text"
        case "sequence" if isinstance(value, str):
            return [value]
        case "ages" | "date_order" | "time_unit":
            fits, wanted = isinstance(value, str), "text"
        case "parts" | "as_of":
            return value
        case "phases" if _is_by_name(value):
            return list(value.items())
        case "phases":
            fits, wanted = False, "a mapping from each phase's gate to the time at which it ends"
        case "network_sheet" | "parts_sheet":
            fits, wanted = isinstance(value, str | int), "a name, or a number from 1"
        case "out_of_service":
            return _settings(value)
        case "omit_success" | "terminals_fail" | "directed" | "merge_directions":
            fits, wanted = _is_flag(value), "True or False"
        case "ignore_columns":
            return column_names(value)
        case "frequency":
            stated = value if isinstance(value, Mapping) else {"": value}
            return {name: _frequency(one) for name, one in stated.items() if one is not None}
        case "house_events":
            fits = _is_by_name(value) and all(map(_is_flag, value.values()))
            wanted = "a mapping from names to True or False"
        case "parameters":
            fits = _is_by_name(value) and all(map(_is_number, value.values()))
            wanted = "a mapping from names to numbers"
        case _:
            if _is_number(value):
                return [value]  # the node 0 must not pass for no choice
            fits = isinstance(value, Iterable) and not isinstance(value, bytes)
            fits, wanted = fits and getattr(value, "ndim", 1) > 0, "a name or a list of names"
            if fits and not isinstance(value, str | tuple | set | frozenset):
                return list(value)
    if not fits:
        raise InputError(f"{option}= is {reprlib.repr(value)}", f"Give {wanted}.")
    return value


def _frequency(value: Any) -> float | str:
    if not (isinstance(value, str) or _is_number(value)):
        remedy = "Give a number, or the name of a basic event or parameter."
        raise InputError(f"a frequency is {value!r:.60}", remedy)
    return value if isinstance(value, str) else float(value)


def _settings(value: Any) -> list[str]:
    """As on the command line: "COLUMN=VALUE" for each value."""

    def each(entry: Any) -> list[Any]:
        return list(entry) if isinstance(entry, list | tuple | set | frozenset) else [entry]

    if isinstance(value, Mapping):
        return [f"{column}={one}" for column, values in value.items() for one in each(values)]
    return list(map(str, each(value)))


def column_names(value: Any) -> tuple[str, ...]:
    """What a Python caller gave as ``ignore_columns=``: one name, or several."""
    several = isinstance(value, Iterable) and not isinstance(value, str | bytes)
    names = tuple(value) if several else (value,)
    if not all(isinstance(name, str) or _is_number(name) for name in names):
        cause = f"ignore_columns= is {reprlib.repr(value)}"
        raise InputError(cause, "Give a name or a list of names.")
    return tuple(map(str, names))


def _is_flag(value: object) -> bool:
    return isinstance(value, Integral | np.bool_) and value in (0, 1)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _is_by_name(value: object) -> bool:
    return isinstance(value, Mapping) and all(isinstance(key, str) for key in value)
