"""Matching life data and known laws to the types of a system."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from survsig.compiler.models.component_types import is_numbered
from survsig.compiler.models.given_laws import as_laws, by_component
from survsig.compiler.models.laws import Law
from survsig.compiler.support.errors import (
    InputError,
    listing,
    notify,
    option,
    suggestion,
)
from survsig.compiler.support.names import near_misses, spelling_key

from .checks import plural
from .known_laws import as_lifetime_law
from .life_data import UNNAMED, Data, LifeData, as_life_data


class Evidence(NamedTuple):
    """What is known about a system's types, under their names. Each is in just one of the two."""

    data: LifeData
    laws: dict[str, Law]

    def part(self, types: Collection[str]) -> Evidence:
        """That for some of the types."""
        return Evidence(
            LifeData({k: one for k, one in self.data.items() if k in types}, unit=self.data.unit),
            {kind: law for kind, law in self.laws.items() if kind in types},
        )


def evidence_for(
    types: Sequence[str], data: Data, laws: Mapping[str, Any] | None = None
) -> Evidence:
    """Each type's data, or failing that its law. This needs no signature, so it can come first.

    A type with neither is an error. So is unused data that may be meant for a type: one that falls
    back on its law, or one with nearly the same name. Other data is left out, with a notice.
    """
    known, given = checked_laws(laws, types), as_life_data(data)
    if UNNAMED in given and len(types) > 1:
        raise InputError(
            f"the data names no type, but the system has {plural(len(types), 'type')}",
            f"Give the data by type ({listing(types)}): in a file, add a type column.",
        )
    names = names_in(given, types)
    found = {kind: given[name] for kind, name in names.items() if given[name].units}
    matched = set(names.values())
    unused = [name for name in given if name not in matched]
    lacking = [kind for kind in types if kind not in found]
    missing = [kind for kind in lacking if kind not in known]
    held = f"The data has {listing(map(repr, unused))}. " if unused else ""
    hint = _misspelling(unused, missing or lacking) or held
    as_one = ""
    if len(types) == len(given) == len(unused) == 1:
        as_one = (
            f" If all the data is for this type, give {option('type_column', 'none')} to read it, "
            "or a bare list."
        )
    if missing:
        raise _no_data(missing, f"{hint}Give life data or a failure law for every type.{as_one}")
    if unused and lacking and all(map(is_numbered, types)):
        raise InputError(
            f"the data has {listing(map(repr, unused))}, but the types are {listing(types)}",
            f"Say with {option('types')} which components the data is for.{as_one}",
        )
    if unused and lacking:
        remedy = "Name the types as the model does, or remove that data to use the law."
        raise _no_data(lacking, f"{hint}{remedy}{as_one}")
    for name, kind in near_misses(unused, types):
        raise InputError(
            f"the data has {name!r}, which is not a type but is very like the type {kind!r}",
            f"Write {kind!r} throughout; or, if it is another type, rename or remove that data.",
        )
    if unused and not types:
        notify("the data is not used: the system has no components")
    elif unused:
        notify(f"the data for {listing(map(repr, unused))} is not used: there is no such type")
    used = LifeData(found, unit=given.unit)
    return Evidence(used, {kind: as_lifetime_law(kind, known[kind]) for kind in lacking})


def names_in(data: LifeData, types: Sequence[str]) -> dict[str, str]:
    """Each type's name in the data: its own, or the only one like it but for case."""
    if UNNAMED in data:
        return {types[0]: UNNAMED} if len(types) == 1 else {}
    wanted, given = Counter(map(spelling_key, types)), Counter(map(spelling_key, data))
    loose = {spelling_key(name): name for name in data}
    return {
        kind: kind if kind in data else loose[key]
        for kind, key in zip(types, map(spelling_key, types), strict=True)
        if kind in data or wanted[key] == given[key] == 1
    }


def checked_laws(laws: Mapping[str, Any] | None, types: Sequence[str]) -> dict[str, Law]:
    """The laws by type name. A law for a type that does not exist is an error."""
    return by_component(as_laws(laws), {kind: kind for kind in types}, "a type of the system")


def _no_data(types: Sequence[str], remedy: str) -> InputError:
    noun = "type" if len(types) == 1 else "types"
    return InputError(f"there is no data for the {noun} {listing(map(repr, types))}", remedy)


def _misspelling(unused: Sequence[str], lacking: Sequence[str]) -> str:
    for name in unused[:100]:
        if hint := suggestion(name, lacking):
            return f"The data has {name!r}. {hint}"
    return ""
