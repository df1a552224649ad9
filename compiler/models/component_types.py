"""Deciding which type each component has."""

from __future__ import annotations

import fnmatch
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from survsig.compiler.support.arguments import kind_of
from survsig.compiler.support.errors import (
    InputError,
    listing,
    notify,
    option,
    suggestion,
)
from survsig.compiler.support.names import ONLY_TYPE, spelling_key
from survsig.compiler.support.pacing import paced

from .laws import Law
from .markov import modules_by_leaf

Types: TypeAlias = str | Mapping[str, str] | Mapping[str, Iterable[str]]
Attributes: TypeAlias = Mapping[str, Mapping[str, str]]

_RULES = ("one", "each", "law")
_ATTRIBUTE = "attribute:"


def is_rule(text: str) -> bool:
    """Whether the text names a rule, and not a file."""
    return text in _RULES or text.startswith(_ATTRIBUTE)


def is_numbered(kind: str) -> bool:
    """Whether a type has the kind of name that grouping by law gives."""
    return re.fullmatch("t[0-9]+", kind) is not None


def assign_types(
    types: Types, components: Sequence[str], laws: Mapping[str, Law], attributes: Attributes
) -> dict[str, str]:
    """Give each component a type, by a rule or from a mapping."""
    if isinstance(types, Mapping):
        return _from_mapping(_rows(types), components, laws)
    if not isinstance(types, str):
        raise InputError(
            f"the types are {kind_of(types)}",
            "Give a rule or a mapping. survsig.load_types reads a mapping from a table.",
        )
    if types == "one":
        return dict.fromkeys(components, ONLY_TYPE)
    if types == "each":
        return {name: name for name in components}
    if types == "law":
        if len(lawless := [name for name in components if name not in laws]) > 1:
            notify(f"components with no failure law are taken as one type: {listing(lawless)}")
        return _by_law(components, laws, taken=set())
    if types.startswith(_ATTRIBUTE):
        return _by_attribute(types.removeprefix(_ATTRIBUTE), components, attributes)
    raise InputError(
        f"{types!r} is not a rule for types",
        f"{suggestion(types, _RULES)}Give one, each, law, attribute:NAME or a mapping. "
        "survsig.load_types reads a mapping from a table.",
    )


def states_all(types: Types | None, type_of: Mapping[str, str]) -> bool:
    """Whether no component was left to be typed by its law."""
    return not isinstance(types, Mapping) or set(type_of.values()) <= set(_rows(types).values())


def default_types(
    components: Sequence[str], laws: Mapping[str, Law], attributes: Attributes
) -> tuple[dict[str, str], str]:
    """The declared types, the rest grouped by law; and what to tell the user about that guess."""
    declared = _attribute_values("type", components, attributes)
    rest = [name for name in components if name not in declared]
    if not rest:
        return declared, ""
    guessed = _by_law(rest, laws, taken=set(declared.values()))
    count = len(set(guessed.values()))
    who = f"the {len(rest)} without a declared type" if declared else f"all {len(rest)}"
    if len(rest) == 1:
        guess = f"the component {rest[0]!r} is taken to be of the type {guessed[rest[0]]!r}"
    elif count == 1:
        guess = f"of the components, {who} are taken to be of one type, {guessed[rest[0]]!r}"
    else:
        guess = f"of the components, {who} are grouped into {count} types by equal failure law"
    return declared | guessed, f"{guess}; set {option('types')} to say otherwise"


def _by_law(components: Sequence[str], laws: Mapping[str, Law], taken: set[str]) -> dict[str, str]:
    distinct = list(dict.fromkeys(laws.get(name) for name in components))
    if len(distinct) == 1 and not taken:
        return dict.fromkeys(components, ONLY_TYPE)
    numbered = (f"t{number}" for number in range(1, len(distinct) + len(taken) + 1))
    names = dict(zip(distinct, (name for name in numbered if name not in taken), strict=False))
    return {name: names[laws.get(name)] for name in components}


def _attribute_values(
    key: str, components: Sequence[str], attributes: Attributes
) -> dict[str, str]:
    values = {name: attributes.get(name, {}).get(key, "") for name in paced(components)}
    return {name: value for name, value in values.items() if value}


def _by_attribute(key: str, components: Sequence[str], attributes: Attributes) -> dict[str, str]:
    values = _attribute_values(key, components, attributes)
    if missing := [name for name in components if name not in values]:
        others = {other for held in attributes.values() for other in held} - {key}
        raise InputError(
            f"the attribute {key!r} is missing on {listing(missing)}",
            f"{suggestion(key, others)}Give it to every component, or use a table of types.",
        )
    return values


def _name(component: object) -> str:
    return str(getattr(component, "name", component))


def _rows(types: Mapping[str, str] | Mapping[str, Iterable[str]]) -> dict[str, str]:
    """Accept both {component: type} and {type: [components]}."""
    rows: dict[str, str] = {}
    for key, value in types.items():
        if isinstance(value, str) or not isinstance(value, Iterable):
            missing = value is None or (isinstance(value, float) and math.isnan(value))
            pairs = [(_name(key), "" if missing else str(value))]
        else:
            pairs = [(_name(member), str(key)) for member in value]
        for name, kind in pairs:
            if not kind:
                raise InputError(f"the type of {name!r} is empty", "Give it a name.")
            if rows.setdefault(name, kind) != kind:
                raise InputError(
                    f"{name!r} is given the types {rows[name]!r} and {kind!r}", "Keep one of them."
                )
    return rows


def _from_mapping(
    rows: Mapping[str, str], components: Sequence[str], laws: Mapping[str, Law]
) -> dict[str, str]:
    """A component's own row comes first, then the first glob that matches, then its law."""
    known, module_of = set(components), modules_by_leaf(laws)
    for leaf in (name for name in rows if name in module_of):
        raise InputError(
            f"a type is given for {leaf!r}, which is inside the dynamic module {module_of[leaf]!r}",
            "The module is one component, and takes no life data for its parts: give it the type.",
        )
    globs = {
        pattern: re.compile(fnmatch.translate(pattern))
        for pattern in rows
        if pattern not in known and any(sign in pattern for sign in "*?[")
    }
    row_of = {
        name: name if name in rows else next((p for p in globs if globs[p].match(name)), None)
        for name in paced(components)
    }
    used = set(row_of.values())
    unused = [pattern for pattern in rows if pattern not in used]
    _refuse_overridden(unused, rows, row_of, globs)
    rest = [name for name, row in row_of.items() if row is None]
    # Where the table applies to nothing, or an entry misses only by case, a gap is a slip.
    slips = [re.compile(globs[entry].pattern, re.IGNORECASE) for entry in unused if entry in globs]
    if missing := [
        name
        for name in rest
        if name not in laws or used == {None} or any(slip.match(name) for slip in slips)
    ]:
        spare = f" These entries match no component: {listing(unused)}." if unused else ""
        raise InputError(
            f"no type is given for {listing(missing)}",
            f"Add a row for each, or a glob such as '*' for all the rest.{spare}",
        )
    if unused:
        notify(f"these entries of the types apply to no component: {listing(unused)}")
    type_of = {name: rows[row] for name, row in row_of.items() if row is not None}
    say_if_spelt_alike(dict.fromkeys(type_of.values()))
    if rest:
        type_of |= _by_law(rest, laws, taken=set(rows.values()))
        notify(f"no type is given for {listing(rest)}, so these are typed by their failure laws")
    return type_of


def say_if_spelt_alike(types: Iterable[str]) -> None:
    spelt: dict[str, str] = {}
    for kind in types:
        if (other := spelt.setdefault(spelling_key(kind), kind)) != kind:
            notify(f"{other!r} and {kind!r} are two types; spell them alike if they are one")


def _refuse_overridden(
    unused: Sequence[str],
    rows: Mapping[str, str],
    row_of: Mapping[str, str | None],
    globs: Mapping[str, re.Pattern[str]],
) -> None:
    """Stop where an entry that has no effect was plainly meant for a component."""
    without_own_row = {spelling_key(name): name for name, row in row_of.items() if row != name}
    for entry in unused:
        name = without_own_row.get(spelling_key(entry))
        if name is not None and rows.get(row_of[name] or "") != rows[entry]:
            raise InputError(
                f"a type is given for {entry!r}, which is not a component",
                f"Did you mean {name!r}? Names must match exactly.",
            )
        for name in filter(globs[entry].match, row_of) if entry in globs else ():
            winner = row_of[name] or ""
            if winner in globs and rows[winner] != rows[entry]:
                raise InputError(
                    f"{entry!r} has no effect, as the earlier {winner!r} takes {name!r}",
                    "Put the narrower glob first.",
                )
