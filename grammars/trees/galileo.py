"""Galileo .dft text, as Storm and DFTCalc write it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.support.errors import InputError, option, suggestion
from survsig.compiler.support.pacing import paced
from survsig.grammars.options import ReadOptions
from survsig.grammars.text.reading import head, only_source
from survsig.grammars.text.source import Source
from survsig.grammars.text.syntax import excerpt, parse_text

from .dft import Element, fault_tree_of, is_gate_kind

if TYPE_CHECKING:
    from lark import Token, Tree

_NAME = r'(?:"[^"\n]{1,500}+"|[^\s;"=#<{(]{1,500}+)'
_TELLTALE = re.compile(
    rf"""(?:^|;)[ \t]*+(?:
        toplevel [ \t]*+ (?:"|(?<=\s){_NAME} \s*+ ;)
        | {_NAME} [ \t]++ (?:lambda|prob|dorm) [ \t]*+ = [^;\n]{{1,500}}+ ;
        | "[^"\n]{{1,500}}+" [ \t]++ (?:and|or|vot[0-9]++|[0-9]++of[0-9]++)
          (?>(?:[ \t]++ "[^"\n]{{1,500}}+")+) [ \t]*+ ;
    )""",
    re.IGNORECASE | re.MULTILINE | re.VERBOSE,
)
_FIRST_WORDS = ("toplevel", "param")


def recognises(source: Source) -> bool:
    """Whether some statement is one that only Galileo text has."""
    text = head(source)
    return not text.lstrip().startswith(("<", "{")) and bool(_TELLTALE.search(text))


def read(sources: Sequence[Source], options: ReadOptions) -> FaultTree:
    """Read a fault tree. A module with spare or priority-AND gates becomes one component."""
    source = only_source(sources, "Galileo")
    statements = _statements(source)
    defined = {_text(_tokens(statement)[0]) for statement in statements}
    top, top_place = None, source.at()
    elements, parameters = [], []
    for statement in paced(statements):
        name, place = _text(_tokens(statement)[0]), source.at(statement.meta.line)
        if statement.data == "parameter":
            parameters.append(name)
        elif statement.data != "toplevel":
            _check_keywords(statement, defined, source)
            elements.append(_element(statement, source))
        elif top is None:
            top, top_place = name, place
        else:
            cause = f"a second toplevel follows the one on line {top_place.line}"
            raise InputError(cause, f"Keep one, and choose others with {option('top')}.", place)
    return fault_tree_of(elements, top, parameters, options, top_place)


def _statements(source: Source) -> list[Tree[Token]]:
    try:
        return cast("list[Tree[Token]]", parse_text("trees/galileo.lark", source).children)
    except InputError as error:
        line = error.place.line or 1
        before = source.text.split("\n", line - 1)[: line - 1]
        while before and not before[-1].partition("//")[0].strip():
            before.pop()
        if not before or before[-1].partition("//")[0].rstrip().endswith((";", "*/")):
            raise
        remedy = f"Is a ';' missing at the end of line {len(before)}? {error.remedy}"
        raise InputError(error.cause, remedy, error.place, error.excerpt) from None


def _tokens(statement: Tree[Token]) -> list[Token]:
    return [child for child in statement.children if isinstance(child, str)]


def _text(token: Token) -> str:
    return token[1:-1] if token.type.startswith("QUOTED") else str(token)


def _check_keywords(statement: Tree[Token], defined: set[str], source: Source) -> None:
    """Catch the slips that the grammar takes for a gate, since any word can be a name."""
    name, *words = _tokens(statement)
    if len(words) == 1 and name.type == "NAME" and (hint := suggestion(name, _FIRST_WORDS)):
        raise _at(name, f"unknown keyword {str(name)!r}", hint.rstrip(), source)
    for word in words[1:]:
        keyword = is_gate_kind(word.lower()) or word.lower() in _FIRST_WORDS
        if word.type == "NAME" and keyword and word not in defined:
            cause = f"the keyword {str(word)!r} stands among the inputs of {_text(name)!r}"
            raise _at(word, cause, "End each statement with ';'.", source)


def _at(token: Token, cause: str, remedy: str, source: Source) -> InputError:
    line, column = token.line or 1, token.column or 1
    return InputError(cause, remedy, source.at(line, column), excerpt(source, line, column))


def _element(statement: Tree[Token], source: Source) -> Element:
    name, *words = map(_text, _tokens(statement))
    place = source.at(statement.meta.line)
    if statement.data == "gate":
        return Element(name, place, words[0].lower(), words[1:])
    if statement.data == "pdep":
        return Element(name, place, "pdep", words[1:], {"pdep": words[0]})
    attributes = {}
    for attribute in cast("list[Tree[Token]]", statement.children[1:]):
        key, value = _tokens(attribute)
        if key.lower() in attributes:
            raise _at(key, f"event {name!r}: {key} is given twice", "Keep one.", source)
        attributes[key.lower()] = _text(value)
    return Element(name, place, attributes=attributes)
