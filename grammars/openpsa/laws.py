"""Open-PSA expressions as failure laws."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.models import periodic_test
from survsig.compiler.models.laws import Exponential, Fixed, Law, Weibull
from survsig.compiler.models.periodic_test import Condition
from survsig.compiler.models.repair import (
    FORGOTTEN,
    Maintained,
    Repairable,
    Tested,
    Timetable,
    condition_of,
)
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import InputError, Place, option

from .operators import BUILT_INS, OPERATORS, Pair, apply, constant, operator

NUMBER, TIME = "float", "system-mission-time"


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Expression:
    """A function of the mission time t. Parts that do not depend on t are folded into numbers.

    Attributes
    ----------
    tag
        `NUMBER`, `TIME`, an operator, or an element that cannot be evaluated and stands at `place`.
    value, complement
        The value of a number, and one minus it.
    monomial
        (a, b), if the expression is known to equal a * t ** b with b > 0.
    draw
        If it depends on a random deviate, which otherwise stands for its mean: how to sample it.
    """

    tag: str
    arguments: tuple[Expression, ...] = ()
    value: float = 0.0
    complement: float = 1.0
    monomial: tuple[float, float] | None = None
    place: Place | None = None
    draw: Draw | None = None

    @property
    def is_number(self) -> bool:
        return self.tag == NUMBER


class Draw(NamedTuple):
    """An operation as it was written, before any numbers were folded."""

    tag: str
    arguments: tuple[Expression, ...]


MISSION_TIME = Expression(TIME, monomial=(1.0, 1.0))


def number(value: float) -> Expression:
    return Expression(NUMBER, value=value, complement=1 - value)


def combine(tag: str, arguments: Sequence[Expression], place: Place | None = None) -> Expression:
    """Apply an operator, after checking the count of arguments and those that are numbers."""
    _check(tag, arguments, place)
    folded = _folded(tag, arguments)
    if tag.endswith("-deviate") or any(argument.draw for argument in arguments):
        return replace(folded, draw=Draw(tag, tuple(arguments)))
    return folded


def _folded(tag: str, arguments: Sequence[Expression]) -> Expression:
    if all(argument.is_number for argument in arguments):
        pairs = [(np.asarray(item.value), np.asarray(item.complement)) for item in arguments]
        value, complement = apply(tag, pairs)
        return Expression(NUMBER, value=float(value), complement=float(complement))
    if tag == "ite" and arguments[0].is_number and not math.isnan(arguments[0].value):
        return arguments[1 if arguments[0].value else 2]
    if tag == "mul":
        arguments = [item for item in arguments if not (item.is_number and item.value == 1)]
        if len(arguments) == 1:
            return arguments[0]
    return Expression(tag, tuple(arguments), monomial=_monomial(tag, arguments))


def _check(tag: str, arguments: Sequence[Expression], place: Place | None) -> None:
    form = operator(tag, len(arguments))
    if form is None:
        counts = " or ".join("1 or more" if n is None else str(n) for n in OPERATORS[tag])
        raise InputError(f"<{tag}> has {len(arguments)} arguments", f"Give it {counts}.", place)
    for (name, domain), argument in zip(form.arguments, arguments, strict=False):
        if argument.is_number and not domain.holds(argument.value):
            cause = f"the {name} of <{tag}> is {_shown(argument.value)}"
            raise InputError(cause, f"Give {domain.allowed}.", place)
    if form.ordered:
        low, high = (arguments[index] for index in form.ordered)
        if low.is_number and high.is_number and low.value > high.value:
            lower, higher = (form.arguments[index][0] for index in form.ordered)
            cause = f"the {lower} of <{tag}>, {low.value:g}, exceeds the {higher}, {high.value:g}"
            raise InputError(cause, "Check the order of the arguments.", place)


def _shown(value: float) -> str:
    return "undefined" if math.isnan(value) else f"{value:.15g}"


def _monomial(tag: str, arguments: Sequence[Expression]) -> tuple[float, float] | None:
    terms = [(item.value, 0.0) if item.is_number else item.monomial for item in arguments]
    if None in terms:
        return None
    factors, powers = np.array(terms, dtype=np.float64).T
    with np.errstate(all="ignore"):
        match tag:
            case "neg":
                factor, power = -factors[0], powers[0]
            case "mul":
                factor, power = factors.prod(), powers.sum()
            case "div":
                factor, power = factors[0] / factors[1:].prod(), powers[0] - powers[1:].sum()
            case "pow" if arguments[1].is_number:
                factor, power = factors[0] ** factors[1], powers[0] * factors[1]
            case _:
                return None
    usable = 1e-300 < abs(factor) < math.inf and 0 < power < math.inf
    return (float(factor), float(power)) if usable else None


def law_of(expression: Expression, place: Place) -> Law:
    """The plain law that equals the expression, or else an `ExpressionLaw`."""
    if expression.is_number:
        value = _within_unit_interval(np.asarray(expression.value))
        if np.isnan(value):
            cause = f"the probability is {_shown(expression.value)}"
            raise InputError(cause, "Give a number from 0 to 1.", place)
        return Fixed(float(value))
    return _plain_law(expression) or ExpressionLaw(_steps(expression), place)


def _plain_law(expression: Expression) -> Law | None:
    if expression.tag == "sub" and len(expression.arguments) == 2:
        one, rest = expression.arguments
        if one.is_number and one.value == 1 and rest.tag == "exp" and rest.arguments[0].monomial:
            factor, power = rest.arguments[0].monomial
            return _law_of_hazard(-factor, power)
    if not expression.arguments:
        return None
    *fixed, time = expression.arguments
    if time.monomial is None or time.monomial[0] < 0 or not all(item.is_number for item in fixed):
        return None
    speed, power = time.monomial
    match expression.tag, [item.value for item in fixed]:
        case ("exponential", [rate]) | ("GLM", [0, rate, 0]):
            return _law_of_hazard(rate * speed, power)
        case "GLM", [0, rate, repair_rate] if time.monomial == (1, 1) and _has_mean(repair_rate):
            return Repairable(rate, 1 / repair_rate)
        case "periodic-test", [rate, interval, first] if time.monomial == (1, 1):
            return Tested(rate, interval, first)
        case "periodic-test", [rate, repair_rate, interval, first] if time.monomial == (1, 1):
            return (
                Tested(rate, interval, first, 1 / repair_rate) if _has_mean(repair_rate) else None
            )
        case "Weibull", [scale, shape, shift] if power == 1:
            if scale / speed > 0 and (scale + shift) / speed < math.inf:
                return Weibull(scale / speed, shape, shift / speed)
    return None


def _has_mean(repair_rate: float) -> bool:
    return 1e-300 < repair_rate < math.inf


def _law_of_hazard(factor: float, power: float) -> Law | None:
    """The law whose cumulative hazard is factor * t ** power."""
    if not 0 <= factor < math.inf:
        return None
    if power == 1 or factor == 0:
        return Exponential(factor)
    in_range = abs(math.log(factor) / power) < 700
    return Weibull(factor ** (-1 / power), power) if in_range else None


class Step(NamedTuple):
    """One operation, on the results of the earlier steps with these indices."""

    tag: str
    arguments: tuple[int, ...] = ()
    value: float = 0.0


_ONE = Step(NUMBER, value=1.0)


def _steps(top: Expression) -> tuple[Step, ...]:
    """The expression in a flat form that is the same however its parts were shared or named."""
    steps: dict[Step, int] = {}
    index: dict[Expression, int] = {}
    waiting = [top]
    while waiting:
        node = waiting[-1]
        if node.tag not in OPERATORS and node.tag not in (NUMBER, TIME):
            raise InputError(
                f"<{node.tag}> is not supported, and a probability depends on it",
                "Put its value in its place, or in that of its parameter with "
                f"{option('parameters')}.",
                node.place,
            )
        if missing := [argument for argument in node.arguments if argument not in index]:
            waiting += reversed(missing)
            continue
        # Tuples compare by identity first, so one shared NaN makes equal steps equal.
        value = math.nan if math.isnan(node.value) else node.value
        step = Step(node.tag, tuple(index[argument] for argument in node.arguments), value)
        index[waiting.pop()] = steps.setdefault(step, len(steps))
    return tuple(steps)


def _within_unit_interval(values: Floats) -> Floats:
    """NaN for what is no probability. A sum may pass 1 by rounding alone."""
    return np.where((values >= 0) & (values <= 1 + 1e-15), np.minimum(values, 1.0) + 0.0, np.nan)


def _timetable(tag: str, numbers: list[float]) -> Timetable:
    """Of a built-in with these arguments before the time."""
    match tag, numbers:
        case "GLM", [_, rate, repair_rate] if _has_mean(repair_rate):
            return Repairable(rate, 1 / repair_rate).timetable
        case "periodic-test", [rate, interval, first]:
            return Tested(rate, interval, first).timetable
        case "periodic-test", [rate, repair_rate, interval, first]:
            return _timetable(tag, [rate, 0, repair_rate, interval, first, 0, 0, 1, 1, 0])
        case "periodic-test", [rate, test_rate, repair_rate, interval, first, _, duration, *rest]:
            _, detection, bad_restart = rest
            renews, settled = detection * (1 - bad_restart), math.inf
            if renews and repair_rate:
                settled = first + FORGOTTEN * (interval + 1 / repair_rate) / renews
            tests = (first, interval), (first + duration, interval)
            return Timetable(tests, max(rate, test_rate) + repair_rate, settled)
    return Timetable()


def _condition(tag: str, numbers: list[float], times: Floats) -> Condition:
    """Of the same."""
    if tag == "periodic-test":
        forms: dict[int, Callable[..., Condition]] = {
            3: periodic_test.instant_repair,
            4: periodic_test.instant_test,
            10: periodic_test.general,
        }
        return forms[len(numbers)](*map(np.asarray, numbers), times)
    if tag == "GLM":
        down, up = apply(tag, [*map(constant, numbers), constant(times)])
        return Condition(down, up, numbers[1] * up, numbers[2] * down)
    return condition_of(Weibull(*numbers) if tag == "Weibull" else Exponential(*numbers), times)


@dataclass(frozen=True, repr=False)
class ExpressionLaw(Maintained):
    """A failure probability that an Open-PSA expression gives as a function of time."""

    steps: tuple[Step, ...]
    place: Place = field(compare=False)

    @property
    def is_lifetime(self) -> bool:
        """True only where the form shows that the probability rises to 1 and never falls."""
        lifetimes: list[bool] = []
        for step in self.steps:
            if step.tag in ("mul", "min", "max", "mean"):
                lifetimes.append(all(lifetimes[index] for index in step.arguments))
            else:
                lifetimes.append(self._is_built_in_lifetime(step))
        return lifetimes[-1]

    def _is_built_in_lifetime(self, step: Step) -> bool:
        match step.tag, self._numbers(step):
            case "GLM", [_, rate, repair_rate]:
                return rate > 0 and repair_rate == 0
            case "exponential" | "Weibull", [first, *_]:
                return first > 0
        return False

    def _numbers(self, step: Step) -> list[float]:
        """The arguments of a built-in, if they are numbers and the mission time."""
        if step.tag not in BUILT_INS:
            return []
        *fixed, time = (self.steps[index] for index in step.arguments)
        is_plain = time.tag == TIME and all(item.tag == NUMBER for item in fixed)
        return [item.value for item in fixed] if is_plain else []

    @cached_property
    def timetable(self) -> Timetable:
        tables = [
            _timetable(step.tag, self._numbers(step))
            for step in self.steps
            if any(self.steps[index].tag == TIME for index in step.arguments)
        ]
        return Timetable.joined(tables or [Timetable()])

    def condition(self, times: Floats) -> Condition:
        """A product stands for independent events that all hold, and 1 - x for the opposite."""
        found: list[Condition] = []
        for step in self.steps:
            inputs = [found[index] for index in step.arguments]
            if numbers := self._numbers(step):
                found.append(_condition(step.tag, numbers, times))
            elif step.tag == "mul":
                found.append(reduce(Condition.both, inputs))
            elif step.tag == "sub" and len(inputs) == 2 and self.steps[step.arguments[0]] == _ONE:
                found.append(inputs[1].opposite())
            else:
                change = np.full(times.shape, 0.0 if step.tag == NUMBER else math.nan)
                found.append(Condition(*constant(step.value), change, change))
        failing, returning = found[-1][2:]
        if self.is_lifetime and np.isnan(failing).any():
            failing, returning = Law.failure_intensity(self, times), np.zeros(times.shape)
        return Condition(*self._evaluate(times), failing, returning)

    def tested_more_often(self, factor: float) -> Law | None:
        found: list[Expression] = []
        for step in self.steps:
            arguments = [found[index] for index in step.arguments]
            if step.tag == "periodic-test" and (numbers := self._numbers(step)):
                at = {3: 1, 4: 2, 10: 3}[len(numbers)]
                if len(numbers) == 10 and numbers[6] >= numbers[at] / factor:  # its duration
                    return None
                arguments[at : at + 2] = (number(time / factor) for time in numbers[at : at + 2])
            found.append(Expression(step.tag, tuple(arguments), step.value))
        return replace(self, steps=_steps(found[-1])) if self.timetable.tests else None

    def failure(self, times: ArrayLike) -> Floats:
        return self._evaluate(times)[0]

    def survival(self, times: ArrayLike) -> Floats:
        return self._evaluate(times)[1]

    def _evaluate(self, times: ArrayLike) -> Pair:
        elapsed = np.maximum(np.asarray(times, dtype=np.float64), 0.0)
        results: list[Pair] = []
        for tag, arguments, value in self.steps:
            if arguments:
                results.append(apply(tag, [results[index] for index in arguments]))
            else:
                results.append(constant(elapsed if tag == TIME else value))
        raw, complement = results[-1]
        failure = _within_unit_interval(raw)
        for index in np.flatnonzero(np.isnan(failure))[:1]:
            raise InputError(
                f"the probability is {_shown(raw.flat[index])} at the time {elapsed.flat[index]:g}",
                "Correct the expression, or ask only for times at which it lies from 0 to 1.",
                self.place,
            )
        return failure, np.asarray(np.clip(complement, 0.0, 1.0))

    def __repr__(self) -> str:
        texts: list[str] = []
        for tag, arguments, value in self.steps:
            inner = ", ".join(texts[index] for index in arguments)
            inner = inner if len(inner) <= 200 else "..."
            texts.append(f"{tag}({inner})" if arguments else "t" if tag == TIME else f"{value:g}")
        return texts[-1]
