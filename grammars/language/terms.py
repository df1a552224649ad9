"""The small parts of the survsig language: names, ranges, attributes and failure laws."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from inspect import signature
from typing import TYPE_CHECKING, Any, TypeAlias

from survsig.compiler.models.graph import Element
from survsig.compiler.models.laws import Erlang, Exponential, Fixed, Law, Lognormal, Weibull
from survsig.compiler.models.markov import Standby
from survsig.compiler.models.repair import repairable, tested
from survsig.compiler.support.errors import InputError, Place, listing, suggestion
from survsig.compiler.support.names import name_range
from survsig.compiler.support.pacing import paced
from survsig.grammars.text.source import Source
from survsig.grammars.text.syntax import excerpt

if TYPE_CHECKING:
    from lark import Token, Tree

Branch: TypeAlias = "Tree[Any]"

LAWS: dict[str, Callable[..., Law]] = {
    "fixed": Fixed,
    "exponential": Exponential,
    "weibull": Weibull,
    "erlang": Erlang,
    "lognormal": Lognormal,
    "standby": Standby,
    "repairable": repairable,
    "tested": tested,
}


@dataclass(frozen=True)
class Mention:
    """A name, and where it is written."""

    name: str
    statement: Statement
    token: Token

    def error(self, cause: str, remedy: str) -> InputError:
        return self.statement.error(cause, remedy, self.token)


@dataclass(frozen=True)
class Statement:
    """One parsed statement, and the file that holds it."""

    tree: Branch
    source: Source

    @property
    def kind(self) -> str:
        return str(self.tree.data)

    @property
    def parts(self) -> list[Any]:
        return self.tree.children

    @property
    def place(self) -> Place:
        return self.source.at(self.tree.meta.line)

    def error(self, cause: str, remedy: str, token: Token | None = None) -> InputError:
        """An error with a caret under the token, or under the start of the statement."""
        at = self.tree.meta if token is None else token
        line, column = at.line or 1, at.column or 1
        return InputError(
            cause, remedy, self.source.at(line, column), excerpt(self.source, line, column)
        )

    @contextmanager
    def blaming(self, token: Token) -> Iterator[None]:
        """Place the errors of a block at this token."""
        try:
            yield
        except InputError as error:
            raise self.error(error.cause, error.remedy, token) from None

    def name(self, token: Token) -> str:
        """The text of a plain or quoted name."""
        if token.type != "QUOTED_NAME":
            return str(token)
        try:
            name: str = json.loads(token, strict=False)
            name.encode()
        except ValueError:
            remedy = r"Write a backslash as \\ and a quotation mark as \"."
            raise self.error("the name has an unknown escape", remedy, token) from None
        if not name:
            raise self.error("the name is empty", "Write something between the quotes.", token)
        return name

    def mentions(self, members: list[Any]) -> list[Mention]:
        """The names in a list of names and ranges."""
        found = []
        for member in paced(members):
            if isinstance(member, str):
                token: Any = member
                found.append(Mention(self.name(token), self, token))
            else:
                first, last = member.children
                found += [Mention(name, self, first) for name in paced(self._range(first, last))]
        return found

    def _range(self, first: Token, last: Token) -> list[str]:
        try:
            return name_range(first, last, f" at {self.place}")
        except InputError as error:
            raise self.error(error.cause, error.remedy, first) from None

    def element(self) -> Element:
        """The type, the attributes and the law that the statement gives to what it names."""
        attributes, law = self.parts[-1].children
        stated: dict[str, object] = {}
        if self.kind == "declaration":
            stated["type"] = self.name(self.parts[0])
        for attribute in attributes.children if attributes else ():
            key, value = attribute.children
            name = self.name(key)
            if name in stated:
                raise self.error(f"{name!r} is given twice", "Keep one of the two.", key)
            if name == "law" or (name == "name" and self.kind != "chain"):
                remedy = "Write the law after '~'." if name == "law" else "Use 'label'."
                raise self.error(f"{name!r} cannot be an attribute here", remedy, key)
            stated[name] = self.name(value)
        if law:
            stated["law"] = self.law(law.children[0], law.children[1:])
        return Element(stated, self.place)

    def law(self, word: Token, arguments: list[Branch]) -> Law:
        law = LAWS.get(word.lower())
        if law is None:
            remedy = f"{suggestion(word, LAWS)}The laws are {listing(LAWS)}."
            raise self.error(f"there is no law {str(word)!r}", remedy, word)
        known = signature(law).parameters
        needed = [name for name, parameter in known.items() if parameter.default is parameter.empty]
        usage = f"Write {word}({', '.join(f'{name}=...' for name in needed)})."
        values: dict[str, Any] = {}
        for argument in arguments:
            key: Any
            number: Any
            key, number = argument.children
            # Programs disagree on the order of scale and shape, so there is no order here.
            if key is None and len(known) > 1:
                raise self.error(f"the parameters of {word} need their names", usage, number)
            name = needed[0] if key is None else str(key)
            if name not in known:
                cause = f"{word} has no parameter {name!r}"
                raise self.error(
                    cause, f"{suggestion(name, known)}It has {listing(known)}. {usage}", key
                )
            if name in values:
                raise self.error(f"the {name} is given twice", usage, number)
            values[name] = float(number)
            if name in ("phases", "spares", "needed") and values[name].is_integer():
                values[name] = int(values[name])
        if missing := [name for name in needed if name not in values]:
            raise self.error(f"{word} lacks its {listing(missing)}", usage, word)
        with self.blaming(word):
            return law(**values)


def only(statements: list[Statement], what: str) -> Statement | None:
    """The one statement of a kind that may occur once, if it occurs."""
    if len(statements) > 1:
        cause = f"{what} is stated twice, first at {statements[0].place}"
        raise statements[1].error(cause, "Keep one of the two.")
    return statements[0] if statements else None


def declarations(statements: list[Statement]) -> Iterator[tuple[Mention, Element]]:
    """Each name in a `type` or `component` statement, with what is said of it."""
    for statement in statements:
        if statement.kind in ("declaration", "untyped"):
            element = statement.element()
            for mention in statement.mentions(statement.parts[-2].children):
                yield mention, element
