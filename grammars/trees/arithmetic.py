"""Numbers in model files, and arithmetic on numbers and parameters."""

import math
import operator
import re
from collections.abc import Callable, Mapping

from survsig.compiler.support.errors import InputError, Placeholder, option, suggestion
from survsig.grammars.text.source import Source
from survsig.grammars.text.syntax import parse_text

MAX_EXPRESSION = 10_000
"""The limit on the length of one value, in characters."""

NUMBER = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")

_OPERATIONS: dict[str, Callable[..., float]] = {
    "start": float,
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "negate": operator.neg,
    "power": math.pow,
}


def number(text: str, what: str) -> float:
    """A finite decimal number. `what` says in an error whose value it is."""
    if NUMBER.fullmatch(text) and math.isfinite(value := float(text)):
        return value
    cause = f"{what} is {text[:40]!r}, not a finite number" if text else f"{what} is missing"
    raise InputError(cause, "Write it like 0.025 or 2.5E-2.")


def evaluate(text: str, what: str, parameters: Mapping[str, float | None]) -> float:
    """The value of an expression. A parameter that is declared but not set maps to None."""
    if NUMBER.fullmatch(text):
        return number(text, what)
    if len(text) > MAX_EXPRESSION:
        cause = f"{what} is longer than the limit of {MAX_EXPRESSION:,} characters"
        raise InputError(cause, "Give its value as a number.")
    try:
        tree = parse_text("trees/arithmetic.lark", Source("", text.encode(errors="replace")))
    except InputError:
        raise InputError(
            f"{what} is {text[:40]!r}, which is neither a number nor an expression",
            "Write it like 0.025, 2.5e-2, 1/40 or 2*x.",
        ) from None
    values: dict[int, float] = {}
    try:
        for node in tree.iter_subtrees():
            if node.data == "number":
                value = float(str(node.children[0]))
            elif node.data == "parameter":
                value = _parameter(str(node.children[0]), what, parameters)
            else:
                value = _OPERATIONS[node.data](*(values[id(child)] for child in node.children))
            if not math.isfinite(value):
                raise OverflowError
            values[id(node)] = value
    except InputError:
        raise
    except (ArithmeticError, ValueError):
        cause = f"{what} is {text[:40]!r}, which has no finite value"
        raise InputError(cause, "Check it for a division by zero or a wrong power.") from None
    return values[id(tree)]


def _parameter(name: str, what: str, parameters: Mapping[str, float | None]) -> float:
    if name not in parameters:
        raise InputError(
            f"{what} uses {name!r}, which is not a declared parameter",
            f"{suggestion(name, parameters)}Declare it, or write a number.",
        )
    if (value := parameters[name]) is None:
        raise InputError(
            f"{what} uses the parameter {name!r}, which has no value",
            f"Set it with {option('parameters', {name: Placeholder('VALUE')})}.",
        )
    return value
