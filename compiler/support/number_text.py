"""Numbers for a reader: bounds are rounded outward, and nearly 1 is never written as 1."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from typing import Literal, SupportsFloat, TypeAlias

Side: TypeAlias = Literal["lower", "upper", "nearest"]
"""Which bound a number is. A lower bound is rounded down, and an upper bound up."""

INFINITE = "infinite"
ABOUT_ONE = "about 1"

_DIGITS = 6
_SURE_DIGITS = 13
_ROUNDING = {"lower": ROUND_FLOOR, "upper": ROUND_CEILING, "nearest": ROUND_HALF_EVEN}
_OPPOSITE: dict[Side, Side] = {"lower": "upper", "upper": "lower", "nearest": "nearest"}
_NOISE = 1e-11  # below this, 1 - p is mostly rounding error
_BELOW_ONE = math.nextafter(1.0, 0.0)
_WIDE = Context(prec=30)


def number_text(value: SupportsFloat, side: Side = "nearest", digits: int = _DIGITS) -> str:
    """A number to some significant digits, in plain ASCII."""
    number = float(value)
    if not math.isfinite(number):
        return "undefined" if math.isnan(number) else INFINITE if number > 0 else f"-{INFINITE}"
    context = Context(prec=digits, rounding=_ROUNDING[side])
    # A float's last digits are noise, which must not carry 0.4 out to 0.399999.
    text = f"{number + 0.0:.{_SURE_DIGITS}g}" if digits < _SURE_DIGITS else repr(number + 0.0)
    rounded = context.create_decimal(text).normalize(context)
    return f"{rounded:f}" if -4 <= rounded.adjusted() < 7 else f"{rounded:e}"


def probability_text(
    value: SupportsFloat,
    complement: SupportsFloat | None = None,
    side: Side = "nearest",
    digits: int = _DIGITS,
) -> str:
    """A probability, such as 0.25, 0.999998764 or 1 - 1.24e-17.

    Near 1, the digits are those of the `complement`. Where that is not known in its own right, a
    bound is taken at its word, and any other value that cannot be told from 1 is "about 1".
    """
    number = float(value)
    if not 0.99 < number <= 1 + _NOISE:
        return number_text(number, side, digits)
    if complement is None:
        # Subtracting in floats would turn 0.9999 into a number that rounds up to 0.99990001.
        complement = _WIDE.subtract(1, Decimal(repr(number)))
        if side == "nearest" and complement < _NOISE:
            return ABOUT_ONE
        if complement > _NOISE and digits <= _DIGITS:
            complement = round(complement, _SURE_DIGITS + 2)
    rest = max(float(complement), 0.0)
    text = number_text(rest, _OPPOSITE[side], digits - 2)
    return f"1 - {text}" if 0 < rest < 1e-6 else f"{_WIDE.subtract(1, Decimal(text)):f}"


def below_one(value: float, complement: float) -> float:
    """A probability, or a lower bound on one, that is 1 only if its complement is 0."""
    return min(value, _BELOW_ONE if complement > 0 else 1.0)


def standard_error_text(value: SupportsFloat) -> str:
    """Two digits, on the high side."""
    return number_text(value, "upper", 2)


def time_text(time: SupportsFloat) -> str:
    """A time that the user gave, with all its digits."""
    return repr(float(time)).removesuffix(".0")


def count_text(count: int) -> str:
    """A whole number of any size."""
    return f"{count:,}" if count < 10**30 else f"about {Decimal(count):.3e}"
