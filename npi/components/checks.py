"""Checks of the numbers that users pass in."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.errors import InputError

_LARGEST_COUNT = 10**15  # sums of counts stay exact in a double


def plural(count: int, noun: str) -> str:
    """The count and the noun, as in "1 failure" and "2 failures"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def paired(*columns: Any) -> list[Any]:
    """The columns of one table. pandas Series are paired by their index, as pandas pairs them."""
    series = [column for column in columns if hasattr(column, "reindex")]
    if all(one.index.equals(series[0].index) for one in series[1:]):
        return list(columns)
    index = series[0].index
    is_unique = all(one.index.is_unique for one in series)
    if not is_unique or any(
        len(index.symmetric_difference(one.index, sort=False)) for one in series
    ):
        cause = "the indexes of the Series do not have the same labels, each once"
    elif len(series) < sum(column is not None for column in columns):
        cause = "Series with differently ordered indexes are mixed with a plain list"
    else:
        return [None if column is None else column.reindex(index) for column in columns]
    raise InputError(cause, "Put the columns in one DataFrame; or, to pair by position, in lists.")


def as_numbers(values: Any, what: str) -> Floats:
    """A new float array of the same shape. Missing values, flags and dates are refused."""
    try:
        given = np.asarray(values)
        has_flags = isinstance(values, list | tuple) and bool in map(type, values)
        has_gaps = hasattr(values, "_mask") and np.ma.is_masked(values)  # np.ma is slow to load
        if given.dtype.kind in "iufOU" and not has_flags and not has_gaps:
            numbers = given.astype(np.float64)
            if not np.isnan(numbers).any():
                return numbers
    except (TypeError, ValueError, OverflowError):
        pass
    entries = values if isinstance(values, list | tuple) else np.ravel(values).tolist()
    for position, entry in enumerate(entries, 1):
        if not _is_number(entry):
            where = f" (entry {position})" if len(entries) > 1 else ""
            raise InputError(f"{what} is {entry!r:.40}{where}", "Give a number.")
    raise InputError(f"{what} is not a plain number", "Give numbers, with none missing.")


def _is_number(entry: Any) -> bool:
    try:
        return not isinstance(entry, bool) and not math.isnan(float(entry))
    except (TypeError, ValueError, OverflowError):
        return False


def as_number(value: Any, what: str) -> float:
    """One float."""
    number = as_numbers(value, what)
    if number.ndim:
        raise InputError(f"{what} is a list", "Give one number.")
    return float(number)


def as_counts(values: Any, what: str) -> Ints:
    """An array of whole numbers, 0 or more."""
    numbers = np.atleast_1d(as_numbers(values, what))
    wrong = numbers[(numbers < 0) | (numbers > _LARGEST_COUNT) | (numbers != np.floor(numbers))]
    if wrong.size:
        raise InputError(f"{what} is {wrong[0]:g}", "Give a whole number from 0 to 1e15.")
    return numbers.astype(np.int64)


def as_count(value: Any, what: str) -> int:
    """One whole number, 0 or more."""
    return int(as_counts(as_number(value, what), what)[0])


def as_probability(value: Any, what: str) -> Fraction:
    """A number from 0 to 1. A float stands for the decimal that it prints as."""
    number = as_number(value, what)
    if not 0 <= number <= 1:
        raise InputError(f"{what} is {number:g}", "Give a number from 0 to 1.")
    return value if isinstance(value, Fraction) else decimal_value(number)


def decimal_value(number: float) -> Fraction:
    """The shortest decimal that gives this float: 0.1 is 1/10."""
    return Fraction(repr(float(number)))
