"""The formulas of the survsig language, linked into a fault tree."""

from itertools import count
from typing import Any

from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.formula import (
    FALSE,
    TRUE,
    Formula,
    all_of,
    any_of,
    at_least,
    component,
    consecutive,
)
from survsig.compiler.support.errors import InputError, Place, listing, notify, suggestion
from survsig.compiler.support.pacing import paced, reserve_to_read
from survsig.grammars.options import ReadOptions
from survsig.grammars.trees.definitions import Definitions

from .terms import Mention, Statement, declarations, only

TREE_STATEMENTS = ("definition", "top")

_BYTES_PER_INPUT = 40


def read_tree(
    statements: list[Statement], options: ReadOptions, name: str, place: Place
) -> FaultTree:
    """The fault tree that the statements describe."""
    stated_top = only([s for s in statements if s.kind == "top"], "the top event")
    if stated_top is None:
        raise InputError(
            "the model does not say when the system works",
            "Add a line 'works: FORMULA' or 'fails: FORMULA', or links such as 's -- a -- t'.",
            place,
        )
    reader = _TreeReader(statements)
    top = reader.add_top(stated_top)
    return reader.definitions.fault_tree(
        options.top or top,
        place,
        house_events=options.house_events,
        works=stated_top.parts[0] == "works",
        name=name,
    )


class _TreeReader:
    def __init__(self, statements: list[Statement]) -> None:
        self.definitions = Definitions()
        self._components: dict[str, Mention] = {}
        self._gates: list[str] = []
        self._used: dict[str, Mention] = {}
        for mention, element in paced(declarations(statements)):
            if mention.token in ("true", "false"):
                raise mention.error(f"{mention.name} is a constant", "Put the name in quotes.")
            if element.flag("perfect", repr(mention.name)):
                remedy = f"Write '{mention.token} = true' under 'works', or false under 'fails'."
                raise mention.error("only a network has perfect components", remedy)
            law = element.law(repr(mention.name))
            attributes = {key: text for key, text in element.texts().items() if key != "law"}
            self.definitions.add_event(mention.name, mention.statement.place, law, attributes)
            self._components[mention.name] = mention
        for statement in paced(statements):
            if statement.kind == "definition":
                self._define(statement)

    def _define(self, statement: Statement) -> None:
        name, body = statement.name(statement.parts[0]), self._formula(statement)
        if statement.parts[0] in ("true", "false"):
            raise statement.error(f"{name} is a constant", "Put the name in quotes.")
        self._gates.append(name)
        for attribute in statement.parts[1].children if statement.parts[1] else ():
            key, text = attribute.children
            if statement.name(key) != "label":
                raise statement.error("a gate has no attribute but 'label'", "Remove this.", key)
            self.definitions.describe(name, statement.name(text))
        if body.operator == "constant":
            self.definitions.add_house_event(name, bool(body.threshold), statement.place)
        else:
            self.definitions.add_gate(name, body, statement.place)

    def add_top(self, statement: Statement) -> str:
        """Add the last formula, and return the name that it goes by."""
        body = self._formula(statement)
        self._settle_undefined()
        if body.operator == "component":
            return str(body.name)
        names = (f"top{number or ''}" for number in count())
        top = next(name for name in names if name not in self.definitions)
        self.definitions.add_gate(top, body, statement.place)
        return top

    def _settle_undefined(self) -> None:
        """Once any component is declared, an unknown name is more likely a slip than another."""
        unknown = {name: at for name, at in self._used.items() if name not in self.definitions}
        for name, mention in paced(unknown.items()):
            if self._components:
                raise mention.error(
                    f"{name!r} is used but not defined",
                    f"{suggestion(name, [*self._components, *self._gates])}"
                    "Correct the name, or add it to a 'type' or 'component' line.",
                )
            self.definitions.add_event(name, mention.statement.place)
        if unknown and self._gates:
            notify(f"no components are declared, so they are taken to be {listing(unknown)}")

    def _formula(self, statement: Statement) -> Formula:
        built: dict[int, list[Formula]] = {}
        for branch in paced(statement.parts[-1].iter_subtrees()):
            parts: list[Any] = branch.children
            if branch.data in ("reference", "span"):
                mentions = statement.mentions(parts if branch.data == "reference" else [branch])
                for mention in paced(mentions):
                    self._used.setdefault(mention.name, mention)
                built[id(branch)] = [component(mention.name) for mention in paced(mentions)]
            else:
                inputs = [formula for part in parts for formula in built.pop(id(part), ())]
                built[id(branch)] = [_gate(statement, branch.data, parts, inputs)]
        return built[id(statement.parts[-1])][0]


def _gate(statement: Statement, kind: str, parts: list[Any], inputs: list[Formula]) -> Formula:
    match kind:
        case "true" | "false":
            return TRUE if kind == "true" else FALSE
        case "all":
            return all_of(inputs)
        case "any":
            return any_of(inputs)
        case "not":
            return ~inputs[0]
        case "xor":
            return Formula("xor", tuple(inputs))
    word = parts[0]
    with statement.blaming(word):
        if not (word.isascii() and word.isdigit() and len(word) < 10):
            remedy = f"Write 'all of', 'any of', or a whole number up to {len(inputs)}."
            raise InputError(f"{word[:40]!r} does not say how many of the inputs", remedy)
        k = int(word)
        if kind == "vote":
            return at_least(k, inputs)
        if k <= len(inputs):
            size = _BYTES_PER_INPUT * k * len(inputs)
            reserve_to_read(size, "a consecutive formula")
        return consecutive(k, inputs, circular=kind == "circular")
