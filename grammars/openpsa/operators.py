"""What the operators, built-ins and random deviates of Open-PSA compute.

Each value travels with one minus itself, so that a probability near 1 keeps an accurate complement.
A value that is undefined is NaN.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from survsig.compiler.models import periodic_test
from survsig.compiler.support.arrays import Floats

Pair = tuple[Floats, Floats]

BUILT_INS = ("exponential", "Weibull", "GLM", "periodic-test")
"""The operators whose arguments are rates and times in hours. The last one is the time."""


class Domain(NamedTuple):
    """The values that an argument may take, and the power of time in its unit."""

    allowed: str
    holds: Callable[[Any], Any]
    time_power: int = 0


_NUMBER = Domain("a finite number", np.isfinite)
_POSITIVE = Domain("a finite number above 0", lambda x: (x > 0) & (x < np.inf))
_NOT_NEGATIVE = Domain("a finite number, 0 or more", lambda x: (x >= 0) & (x < np.inf))
_PROBABILITY = Domain("a number from 0 to 1", lambda x: (x >= 0) & (x <= 1))
_LEVEL = Domain("a number between 0 and 1", lambda x: (x > 0) & (x < 1))
_FACTOR = Domain("a finite number, 1 or more", lambda x: (x >= 1) & (x < np.inf))
_RATE = _NOT_NEGATIVE._replace(time_power=-1)
_DELAY = _NOT_NEGATIVE._replace(time_power=1)
_SPAN = _POSITIVE._replace(time_power=1)
_TIME = Domain("a number, 0 or more", lambda x: x >= 0, 1)


class Operator(NamedTuple):
    """`arguments` names those with a restricted domain; `ordered` is two that must ascend."""

    compute: Callable[..., Pair]
    arguments: tuple[tuple[str, Domain], ...] = ()
    ordered: tuple[int, int] | None = None


def _plain(function: Callable[..., Any]) -> Callable[..., Pair]:
    def compute(*pairs: Pair) -> Pair:
        value = np.asarray(function(*(pair[0] for pair in pairs)), dtype=np.float64)
        return value, 1 - value

    return compute


def _of_values(function: Callable[..., Pair]) -> Callable[..., Pair]:
    return lambda *pairs: function(*(pair[0] for pair in pairs))


def _chained(function: Callable[[Pair, Pair], Pair]) -> Callable[..., Pair]:
    return lambda *pairs: reduce(function, pairs)


def _where(condition: Any, then: Pair, otherwise: Pair) -> Pair:
    return np.where(condition, then[0], otherwise[0]), np.where(condition, then[1], otherwise[1])


def _difference(a: Pair, b: Pair) -> Floats:
    """Of two numbers near 1, the complements are known better."""
    near_one = (np.abs(a[1]) < 0.5) & (np.abs(b[1]) < 0.5)
    return np.where(near_one, b[1] - a[1], a[0] - b[0])


def _add(a: Pair, b: Pair) -> Pair:
    return a[0] + b[0], _difference((a[1], a[0]), b)


def _subtract(a: Pair, b: Pair) -> Pair:
    return _difference(a, b), a[1] + b[0]


def _multiply(a: Pair, b: Pair) -> Pair:
    value = a[0] * b[0]
    probabilities = _PROBABILITY.holds(a[0]) & _PROBABILITY.holds(b[0])
    return value, np.where(probabilities, a[1] + a[0] * b[1], 1 - value)


def _power(base: Pair, exponent: Pair) -> Pair:
    value = base[0] ** exponent[0]
    near_one = _exp(exponent[0] * np.log1p(-base[1]))
    return _where(np.abs(base[1]) < 0.5, near_one, (value, 1 - value))


def _mean(*pairs: Pair) -> Pair:
    values, complements = (reduce(np.add, side) / len(pairs) for side in zip(*pairs, strict=True))
    return values, complements


def _exp(x: Floats) -> Pair:
    return np.exp(x), -np.expm1(x)


def _failed_by(hazard: Floats) -> Pair:
    return -np.expm1(-hazard), np.exp(-hazard)


def _exponential(rate: Floats, time: Floats) -> Pair:
    return _failed_by(np.where(rate == 0, 0.0, rate * time))


def _weibull(scale: Floats, shape: Floats, shift: Floats, time: Floats) -> Pair:
    return _failed_by((np.maximum(time - shift, 0) / scale) ** shape)


def _glm(on_demand: Floats, rate: Floats, repair_rate: Floats, time: Floats) -> Pair:
    total = rate + repair_rate
    settled, initial = _exponential(total, time)
    settled = settled / np.where(total > 0, total, 1.0)
    return on_demand * initial + rate * settled, (1 - on_demand) * initial + repair_rate * settled


def _tested(chain: Callable[..., periodic_test.Condition]) -> Callable[..., Pair]:
    return _of_values(lambda *values: chain(*values)[:2])


_ONE_ARGUMENT: dict[str, Callable[..., Any]] = {
    "neg": np.negative,
    "abs": np.abs,
    "acos": np.arccos,
    "asin": np.arcsin,
    "atan": np.arctan,
    "cos": np.cos,
    "cosh": np.cosh,
    "log": np.log,
    "log10": np.log10,
    "sin": np.sin,
    "sinh": np.sinh,
    "tan": np.tan,
    "tanh": np.tanh,
    "sqrt": np.sqrt,
    "ceil": np.ceil,
    "floor": np.floor,
    "not": np.logical_not,
}
_TWO_ARGUMENTS: dict[str, Callable[..., Any]] = {
    "mod": np.fmod,
    "eq": np.equal,
    "df": np.not_equal,
    "lt": np.less,
    "gt": np.greater,
    "leq": np.less_equal,
    "geq": np.greater_equal,
}
_ANY_NUMBER: dict[str, Callable[..., Pair]] = {
    "add": _chained(_add),
    "sub": _chained(_subtract),
    "mul": _chained(_multiply),
    "div": _plain(lambda *values: reduce(np.divide, values)),
    "min": _chained(lambda a, b: (np.minimum(a[0], b[0]), np.maximum(a[1], b[1]))),
    "max": _chained(lambda a, b: (np.maximum(a[0], b[0]), np.minimum(a[1], b[1]))),
    "mean": _mean,
    "and": _plain(lambda *values: reduce(np.logical_and, values)),
    "or": _plain(lambda *values: reduce(np.logical_or, values)),
}

_FAILURE_RATE, _REPAIR_RATE = ("failure rate", _RATE), ("repair rate", _RATE)
_SCHEDULE = (("test interval", _SPAN), ("time of the first test", _DELAY))
_NOW = ("time", _TIME)
_SPREAD = ("standard deviation", _NOT_NEGATIVE)

OPERATORS: dict[str, dict[int | None, Operator]] = {
    **{tag: {1: Operator(_plain(function))} for tag, function in _ONE_ARGUMENT.items()},
    **{tag: {2: Operator(_plain(function))} for tag, function in _TWO_ARGUMENTS.items()},
    **{tag: {None: Operator(compute)} for tag, compute in _ANY_NUMBER.items()},
    "pi": {0: Operator(_plain(lambda: np.pi))},
    "exp": {1: Operator(_of_values(_exp))},
    "pow": {2: Operator(_power)},
    "ite": {3: Operator(lambda test, then, otherwise: _where(test[0] != 0, then, otherwise))},
    "exponential": {2: Operator(_of_values(_exponential), (_FAILURE_RATE, _NOW))},
    "GLM": {
        4: Operator(
            _of_values(_glm),
            (("probability on demand", _PROBABILITY), _FAILURE_RATE, _REPAIR_RATE, _NOW),
        )
    },
    "Weibull": {
        4: Operator(
            _of_values(_weibull),
            (("scale", _SPAN), ("shape", _POSITIVE), ("time shift", _DELAY), _NOW),
        )
    },
    "periodic-test": {
        4: Operator(_tested(periodic_test.instant_repair), (_FAILURE_RATE, *_SCHEDULE, _NOW)),
        5: Operator(
            _tested(periodic_test.instant_test), (_FAILURE_RATE, _REPAIR_RATE, *_SCHEDULE, _NOW)
        ),
        11: Operator(
            _tested(periodic_test.general),
            (
                _FAILURE_RATE,
                ("failure rate in a test", _RATE),
                _REPAIR_RATE,
                *_SCHEDULE,
                ("probability of failure by a test", _PROBABILITY),
                ("test duration", _DELAY),
                ("availability in a test", Domain("0 or 1", lambda x: (x == 0) | (x == 1))),
                ("test coverage", _PROBABILITY),
                ("probability of a bad restart", _PROBABILITY),
                _NOW,
            ),
            ordered=(6, 3),
        ),
    },
    "uniform-deviate": {
        2: Operator(_mean, (("lower bound", _NUMBER), ("upper bound", _NUMBER)), ordered=(0, 1))
    },
    "normal-deviate": {2: Operator(lambda mean, _: mean, (("mean", _NUMBER), _SPREAD))},
    "lognormal-deviate": {
        2: Operator(
            _of_values(lambda mu, sigma: _exp(mu + sigma**2 / 2)), (("mu", _NUMBER), _SPREAD)
        ),
        3: Operator(
            lambda mean, *_: mean,
            (("mean", _NOT_NEGATIVE), ("error factor", _FACTOR), ("confidence level", _LEVEL)),
        ),
    },
    "gamma-deviate": {2: Operator(_multiply, (("shape", _POSITIVE), ("scale", _POSITIVE)))},
    "beta-deviate": {
        2: Operator(
            _of_values(lambda a, b: (a / (a + b), b / (a + b))),
            (("first shape", _POSITIVE), ("second shape", _POSITIVE)),
        )
    },
}
"""By tag, then by the number of arguments. None stands for one or more."""


def operator(tag: str, count: int) -> Operator | None:
    """The form of an operator that takes this many arguments, if there is one."""
    forms = OPERATORS[tag]
    return forms.get(count) or (forms.get(None) if count else None)


def constant(value: float | Floats) -> Pair:
    array = np.asarray(value, dtype=np.float64)
    return array, 1 - array


def apply(tag: str, pairs: Sequence[Pair]) -> Pair:
    """The result, which is NaN wherever an argument that matters is outside its domain."""
    form = operator(tag, len(pairs))
    assert form is not None
    values = [pair[0] for pair in pairs]
    checks = [~np.isnan(value) for value in (values[:1] if tag == "ite" else values)]
    checks += [domain.holds(x) for (_, domain), x in zip(form.arguments, values, strict=False)]
    if form.ordered:
        checks.append(values[form.ordered[0]] <= values[form.ordered[1]])
    valid = np.all(np.broadcast_arrays(True, *checks), axis=0)
    with np.errstate(all="ignore"):
        return _where(valid, form.compute(*pairs), constant(np.nan))
