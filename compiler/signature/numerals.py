"""Probabilities and counts to and from text, with whole numbers of any length."""

import math
import numbers
import re
from decimal import Context, Decimal, InvalidOperation
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from survsig.compiler.support.errors import InputError

Exact: TypeAlias = int | Fraction

MOST_DIGITS = 200_000
"""Reading takes time quadratic in the digits. This is enough for 600,000 components."""

_RATIO = re.compile(r"\+?([0-9]+)(?:\s*/\s*([0-9]+))?")
_DECIMAL = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_ROUNDING = 1e-12


def exact_text(number: Exact) -> str:
    """Text such as "12" or "4/9". Unlike `str`, it has no limit on the digits."""
    top = f"{Decimal(number.numerator):f}"
    return top if number.denominator == 1 else f"{top}/{Decimal(number.denominator):f}"


def simplest(number: Exact) -> Exact:
    """The number as an integer if it is whole."""
    return number.numerator if number.denominator == 1 else number


def parse_exact(text: str) -> Exact | None:
    """The number in text such as "12" or "4/9", or None if the text is of another kind."""
    match = _RATIO.fullmatch(text.strip())
    if not match:
        return None
    top, bottom = match[1], match[2] or "1"
    if max(len(top), len(bottom)) > MOST_DIGITS:
        raise InputError(f"a number has more than {MOST_DIGITS:,} digits", "Round it.")
    if bottom == "1":
        return int(Decimal(top))
    return Fraction(int(Decimal(top)), int(Decimal(bottom))) if bottom.strip("0") else None


def shown(value: object) -> str:
    """A value for a message, cut short if it is long."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, tuple | list):
        text = f"({', '.join(map(shown, value[:20]))})"
    else:
        text = exact_text(value) if isinstance(value, int | Fraction) else repr(value)
    return text if len(text) <= 60 else f"{text[:40]}..."


def whole_number(value: object) -> int | None:
    """The value as an integer, or None if it is not a whole number."""
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, str):
        value = float(value) if _DECIMAL.fullmatch(value.strip()) else None
    if isinstance(value, Fraction):
        return value.numerator if value.denominator == 1 else None
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return int(value)
    return None


def checked_whole(value: object, what: str, least: int) -> int:
    """A number of samples, or a seed."""
    number = whole_number(value)
    if number is None or value is True or not least <= number <= 2**53:
        raise InputError(f"{what} is {shown(value)}", f"Give a whole number from {least} to 2^53.")
    return number


def probability(value: object, what: str = "a probability") -> tuple[Exact | float, Exact | float]:
    """A probability and its complement. Integers and fractions stay exact, decimals do not."""
    number = _number(value)
    slack = 0 if isinstance(number, int | Fraction) else _ROUNDING
    if number is None or not -slack <= number <= 1 + slack:
        raise InputError(
            f"{what} is {shown(value)}", "Give a number from 0 to 1, such as 0.25 or 4/9."
        )
    if isinstance(number, int | Fraction):
        return number, 1 - number
    rest = Context(prec=40).subtract(1, number) if isinstance(number, Decimal) else 1 - number
    return min(max(0.0, float(number)), 1.0), min(max(0.0, float(rest)), 1.0)


def _number(value: object) -> Exact | float | Decimal | None:
    if isinstance(value, str):
        if not _DECIMAL.fullmatch(text := value.strip()) or text.lstrip("+").isdigit():
            return parse_exact(text)
        try:
            return Decimal(text)
        except InvalidOperation:
            return None
    if isinstance(value, numbers.Integral | np.bool_):
        return int(value)
    if isinstance(value, Decimal):
        return value if value.is_finite() else None
    if isinstance(value, float | np.floating):
        return float(value) if math.isfinite(value) else None
    return value if isinstance(value, Fraction) else None
