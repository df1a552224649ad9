"""Open-PSA's common-cause groups, expanded into independent events."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from survsig.compiler.models import common_cause
from survsig.compiler.models.fault_tree import SHARE
from survsig.grammars.text.xml_document import Element

from .document import Document
from .expressions import Expressions
from .laws import Expression, combine, number
from .names import Definition

_MODELS = {"beta-factor": "beta", "MGL": "mgl", "alpha-factor": "alpha", "phi-factor": "phi"}
_PARTS = ("members", "distribution", "factors", "factor")


class Cause(NamedTuple):
    """A basic event that fails exactly these members."""

    name: str
    members: tuple[str, ...]
    probability: Expression
    attributes: dict[str, str]


class Group:
    """A common-cause group. It defines its `members`, which gates use as basic events."""

    def __init__(self, document: Document, definition: Definition) -> None:
        self._document = document
        self.definition = definition
        element = definition.element
        model = element.get("model", "").strip()
        self._model = document.choice(element, "common-cause model", model, tuple(_MODELS))
        for part in definition.body:
            if part.tag not in _PARTS:
                raise document.unexpected(part, _PARTS)
        self.members = [self._member(member) for member in self._part("members")]
        if len(self.members) < 2:
            cause = f"the common-cause group {definition.name!r} has fewer than 2 members"
            raise document.error(element, cause, "Add members, or define a plain basic event.")

    def causes(self, expressions: Expressions) -> Iterator[Cause]:
        """An event for each set of members that can fail together."""
        group, keys = self.definition, tuple(member.key for member in self.members)
        distribution = self._part("distribution")
        total = expressions.read(distribution, list(distribution), group.scope)
        self._check_probability(distribution, total, "total probability")
        factors = self._factors(expressions)
        values = tuple(factor.value for factor in factors)
        place = self._document.place(self._part("factors", "factor"))
        shared = common_cause.Group(group.key, keys, _MODELS[self._model], values, place)
        shared.check()
        for level in shared.levels:
            share = shared.share(level, factors, number, combine)
            probability = combine("mul", [share, total])
            attributes = {**group.attributes, SHARE: repr(share.value)}
            if kind := shared.type_of(level, attributes.get("type", "")):
                attributes["type"] = kind
            for name, members in shared.causes(level):
                yield Cause(name, members, probability, attributes)

    def _part(self, *tags: str) -> Element:
        found = [part for part in self.definition.body if part.tag in tags]
        return self._document.only(self.definition.element, found, f"<{tags[0]}>")

    def _member(self, element: Element) -> Definition:
        if element.tag != "basic-event":
            raise self._document.unexpected(element, ("basic-event",))
        (name,) = self._document.leaf(element, "name")
        group, place = self.definition, self._document.place(element)
        key = group.scope.path_to(name) if group.private else name
        return replace(group, kind="basic-event", name=name, key=key, element=element, place=place)

    def _factors(self, expressions: Expressions) -> list[Expression]:
        """From the lowest level. A factor that states no level follows the one before it."""
        document, size = self._document, len(self.members)
        holder = self._part("factors", "factor")
        lowest = common_cause.lowest_level(_MODELS[self._model], size)
        factors: dict[int, Expression] = {}
        level = lowest - 1
        for element in [holder] if holder.tag == "factor" else holder:
            if element.tag != "factor":
                raise document.unexpected(element, ("factor",))
            (stated,) = document.fields(element, optional=("level",))
            level = document.whole_number(element, "level", stated) if stated else level + 1
            if level in factors:
                raise document.error(element, f"level {level} has two factors", "Keep one.")
            if not lowest <= level <= size:
                levels = f"levels {lowest} to {size}" if lowest < size else f"level {size} only"
                cause = f"the {self._model} model has no level {level} for {size} members"
                raise document.error(element, cause, f"Give factors for {levels}.")
            factor = expressions.read(element, list(element), self.definition.scope)
            if not factor.is_number:
                cause = "a common-cause factor that is not a constant is not supported"
                raise document.error(element, cause, "Give a number from 0 to 1.")
            self._check_probability(element, factor, "factor")
            factors[level] = factor
        for level in range(lowest, max([lowest, *factors]) + 1):
            if level not in factors:
                cause = f"the group {self.definition.name!r} has no factor for level {level}"
                raise document.error(holder, cause, "Give one, which may be 0.")
        return [factors[level] for level in sorted(factors)]

    def _check_probability(self, element: Element, expression: Expression, what: str) -> None:
        if expression.is_number and not 0 <= expression.value <= 1:
            cause = f"the {what} of {self.definition.name!r} is {expression.value:g}"
            raise self._document.error(element, cause, "Give a number from 0 to 1.")
