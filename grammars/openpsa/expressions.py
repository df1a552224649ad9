"""Reading Open-PSA's stochastic layer: expressions, parameters and units."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from numbers import Real
from typing import NamedTuple, TypeAlias

from survsig.compiler.support.errors import InputError, Place, listing, notify, suggestion
from survsig.compiler.support.limits import budget
from survsig.grammars.text.xml_document import Element
from survsig.grammars.trees.definitions import inputs_first

from .document import STAGE, Document
from .laws import MISSION_TIME, TIME, Draw, Expression, combine, number
from .names import Definition, Names, Scope
from .operators import BUILT_INS, OPERATORS, operator

Test: TypeAlias = Callable[[Element], bool]

_HOURS_IN_A_YEAR = 8760.0
# The power of time in each unit, and its size in hours to that power.
_TIME_UNITS = {
    "hours": (1, 1.0),
    "hours-1": (-1, 1.0),
    "years": (1, _HOURS_IN_A_YEAR),
    "years-1": (-1, 1 / _HOURS_IN_A_YEAR),
    "fit": (-1, 1e-9),
}
_UNITS = (*_TIME_UNITS, "bool", "int", "float", "demands")
_UNKNOWN = "unknown"
_NOT_HOURLY = ("years", "years-1", "fit", _UNKNOWN)
_STATE_THE_UNIT = (
    'Make the result a parameter that states its unit (unit="float" for a probability); '
    "within it, numbers are taken as written."
)

_NUMBERS = {
    "float": re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"),
    "int": re.compile(r"[+-]?[0-9]+"),
}
_TESTS = ("test-initiating-event", "test-functional-event")
_OPAQUE = ("extern-function", *_TESTS)
_PAIRS = {"bin": "histogram", "case": "switch"}
_TAGS = (*_NUMBERS, "bool", "parameter", TIME, *BUILT_INS)
_TAGS += (*(tag for tag in OPERATORS if tag not in _TAGS), *_PAIRS.values())


class _Quantity(NamedTuple):
    """`unit` is "" if none is stated, and `_UNKNOWN` after arithmetic on other than hours."""

    expression: Expression
    unit: str = ""


class Expressions:
    """Evaluates all parameters, and then reads expressions that may use them."""

    def __init__(
        self, document: Document, parameters: Names, chosen: Mapping[str, float], place: Place
    ) -> None:
        self._document = document
        self._parameters = parameters
        self._notices: set[str] = set()
        self.states_units = False  # of any law's rate or time, which then is in hours
        self._values: dict[str, _Quantity] = {}
        by_key = {parameter.key: parameter for parameter in parameters}
        overrides = self._overrides(chosen, by_key, place)
        uses = {key: list(self._uses(parameter)) for key, parameter in by_key.items()}
        places = {key: parameter.place for key, parameter in by_key.items()}
        for key in inputs_first(uses, places, "parameter"):
            budget().tick(STAGE)
            value = self._parameter(by_key[key])
            if key in overrides:
                value = _Quantity(number(overrides[key]), value.unit)
            self._values[key] = value

    def value_of(self, parameter: str) -> tuple[Expression, str]:
        """With its unit."""
        return self._values[parameter]

    def as_written(
        self, holder: Element, body: Sequence[Element], scope: Scope
    ) -> tuple[Expression, str]:
        """The one expression in `body`, and whatever unit it has."""
        return self._quantity(self._document.only(holder, body, "expression"), scope)

    def read(
        self, holder: Element, body: Sequence[Element], scope: Scope, holds: Test | None = None
    ) -> Expression:
        """The one expression in `body`, which gives a probability or a factor.

        In an event tree, `holds` answers the tests of the path so far.
        """
        element = self._document.only(holder, body, "expression")
        expression, unit = self._quantity(element, scope, holds)
        if unit == _UNKNOWN:
            raise self._unknown_unit(element, "this probability")
        if unit in _TIME_UNITS:
            self._notice(element, f"a quantity in {unit} is taken as a probability, as written")
        return expression

    def _overrides(
        self, chosen: Mapping[str, float], known: Mapping[str, Definition], place: Place
    ) -> dict[str, float]:
        overrides: dict[str, float] = {}
        value: object
        for name, value in chosen.items():
            key = self._parameters.key_of(name, place)
            if key not in known:
                names = listing(known) or "none"
                remedy = f"{suggestion(name, known)}The model's parameters: {names}."
                raise InputError(f"there is no parameter {name!r}", remedy, place)
            if not isinstance(value, Real) or not math.isfinite(value):
                raise InputError(f"{name!r} is set to {value!r}", "Give a finite number.", place)
            overrides[key] = float(value)
        return overrides

    def _uses(self, parameter: Definition) -> Iterator[str]:
        for part in parameter.body:
            for reference in part.iter("parameter"):
                yield self._resolve(reference, parameter.scope)[0]

    def _resolve(self, element: Element, scope: Scope) -> tuple[str, str]:
        name, unit = self._document.leaf(element, "name", optional=("unit",))
        found = self._parameters.find(name, scope)
        if found is None:
            raise self._parameters.undefined(name, "parameter", self._document.place(element))
        return found.key, unit

    def _parameter(self, parameter: Definition) -> _Quantity:
        element = self._document.only(parameter.element, parameter.body, "expression")
        unit = parameter.element.get("unit", "").strip()
        return self._in_unit(parameter.element, self._quantity(element, parameter.scope), unit)

    def _in_unit(self, element: Element, quantity: _Quantity, unit: str) -> _Quantity:
        if not unit:
            return quantity
        self._document.choice(element, "unit", unit, _UNITS)
        if quantity.unit not in ("", _UNKNOWN, unit) and {unit, quantity.unit} & _TIME_UNITS.keys():
            cause = f"a quantity in {quantity.unit} is used as one in {unit}"
            raise self._document.error(element, cause, "State the same unit in both places.")
        return _Quantity(quantity.expression, unit)

    def _quantity(self, top: Element, scope: Scope, holds: Test | None = None) -> _Quantity:
        built: dict[Element, list[_Quantity]] = {}
        for element in reversed(list(top.iter())):
            parts = [part for child in element for part in built.pop(child)]
            parent = element.getparent()
            if parent is not None and _PAIRS.get(element.tag) == parent.tag:
                self._document.fields(element)
                if len(parts) != 2:
                    cause = f"<{element.tag}> has {len(parts)} arguments"
                    raise self._document.error(element, cause, "Give it 2.")
                built[element] = parts
            elif holds and element.tag in _TESTS:
                built[element] = [_Quantity(number(float(holds(element))))]
            else:
                built[element] = [self._element(element, parts, scope)]
        return built[top][0]

    def _element(self, element: Element, parts: list[_Quantity], scope: Scope) -> _Quantity:
        document, tag = self._document, element.tag
        if tag in _NUMBERS:
            return _Quantity(number(self._number(element)))
        if tag in ("bool", "constant"):
            return _Quantity(number(float(document.truth(element))))
        if tag == "parameter":
            key, unit = self._resolve(element, scope)
            return self._in_unit(element, self._values[key], unit)
        if tag == TIME:
            unit = document.leaf(element, optional=("unit",))[0] or "hours"
            document.choice(element, "unit of time", unit, ("hours", "years"))
            return _Quantity(combine("mul", [number(1 / _TIME_UNITS[unit][1]), MISSION_TIME]), unit)
        if tag in _OPAQUE:
            return _Quantity(Expression(tag, place=document.place(element)))
        if tag not in _TAGS:
            raise document.unexpected(element, _TAGS)
        document.fields(element)
        return self._operation(element, parts)

    def _number(self, element: Element) -> float:
        (text,) = self._document.leaf(element, "value")
        if not _NUMBERS[element.tag].fullmatch(text) or not math.isfinite(float(text)):
            remedy = "Write a finite number like 0.25 or 2.5e-4, in a <float>."
            raise self._document.error(
                element, f"{text[:40]!r} is not a valid {element.tag}", remedy
            )
        return float(text)

    def _operation(self, element: Element, parts: list[_Quantity]) -> _Quantity:
        tag, place = element.tag, self._document.place(element)
        arguments = [part.expression for part in parts]
        if tag == "switch":
            result = self._switch(element, arguments)
        elif tag == "histogram":
            result = self._histogram(element, arguments)
        elif tag in BUILT_INS and (form := operator(tag, len(parts))):
            roles = [(name, domain.time_power) for name, domain in form.arguments]
            if len(parts) == 11 and not (arguments[9].is_number and arguments[9].value == 0):
                self._notice(element, "a bad restart is taken to follow repairs only, as in SCRAM")
            return _Quantity(combine(tag, list(self._in_hours(element, roles, parts)), place))
        else:
            result = combine(tag, arguments, place)
        return _Quantity(result, _UNKNOWN if any(p.unit in _NOT_HOURLY for p in parts) else "")

    def _in_hours(
        self, element: Element, roles: list[tuple[str, int]], parts: list[_Quantity]
    ) -> Iterator[Expression]:
        yearly = any(part.unit.startswith("years") for part in parts)
        for (name, power), (expression, unit) in zip(roles, parts, strict=True):
            what = f"the {name} of <{element.tag}>"
            if unit == _UNKNOWN:
                raise self._unknown_unit(element, what)
            if unit in _TIME_UNITS:
                stated, size = _TIME_UNITS[unit]
                if stated != power:
                    remedy = "Check the unit, and the order of the arguments."
                    raise self._document.error(element, f"{what} is in {unit}", remedy)
                self.states_units |= expression.is_number or size != 1
                if size != 1:
                    self._notice(element, f"{unit} is converted to hours; times are in hours")
                    expression = _scaled(size, expression)
            elif power and yearly and not (expression.is_number and expression.value == 0):
                cause = f"{what} has no unit, while another argument counts in years"
                raise self._document.error(element, cause, "Give it as a parameter with a unit.")
            yield expression

    def _unknown_unit(self, element: Element, what: str) -> InputError:
        cause = f"{what} is computed from years or fit, so its own unit is unknown"
        return self._document.error(element, cause, _STATE_THE_UNIT)

    def _switch(self, element: Element, arguments: list[Expression]) -> Expression:
        if [child.tag == "case" for child in element] != [True] * (len(element) - 1) + [False]:
            remedy = "Give <case> elements, then one expression as the default."
            raise self._document.error(element, "<switch> is malformed", remedy)
        result = arguments[-1]
        for index in reversed(range(0, len(arguments) - 1, 2)):
            result = combine("ite", [*arguments[index : index + 2], result])
        return result

    def _histogram(self, element: Element, arguments: list[Expression]) -> Expression:
        bins = [child.tag == "bin" for child in element]
        if len(bins) < 2 or bins != [False] + [True] * (len(bins) - 1):
            remedy = "Give the lower bound, then one <bin> or more."
            raise self._document.error(element, "<histogram> is malformed", remedy)
        bounds = [x.value if x.is_number else math.nan for x in (arguments[0], *arguments[1::2])]
        widths = [high - low for low, high in pairwise(bounds)]
        if not all(0 < width < math.inf for width in widths):
            cause = "the bounds of <histogram> are not rising numbers"
            raise self._document.error(element, cause, "Give each bin a bound above the last.")
        self._notice(
            element,
            "a histogram's bins are read as the standard defines them, bound and value; "
            "SCRAM reads them as bound and weight",
        )
        terms = [
            combine("mul", [number(w), x]) for w, x in zip(widths, arguments[2::2], strict=True)
        ]
        mean = combine("div", [combine("add", terms), number(sum(widths))])
        return replace(mean, draw=Draw("histogram", (*map(number, widths), *arguments[2::2])))

    def _notice(self, element: Element, message: str) -> None:
        if message not in self._notices:
            self._notices.add(message)
            notify(f"{self._document.place(element)} and wherever else it applies: {message}")


def _scaled(size: float, expression: Expression) -> Expression:
    scaled = combine("mul", [number(size), expression])
    return MISSION_TIME if scaled.monomial == MISSION_TIME.monomial and not scaled.draw else scaled
