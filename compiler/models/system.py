"""What all models share: components, their types and their failure laws."""

from __future__ import annotations

import copy
import datetime
import fnmatch
import os
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Self

import numpy as np

from survsig.compiler.support import upward
from survsig.compiler.support.arguments import as_mapping, kind_of
from survsig.compiler.support.arrays import Ints
from survsig.compiler.support.errors import InputError, choices, listing, notify
from survsig.compiler.support.names import ONLY_TYPE, natural_order
from survsig.compiler.support.pacing import paced
from survsig.compiler.support.plottable import PlottableSystem

from .ages import AgedLaws, checked_age
from .component_types import Attributes, Types, assign_types, default_types, is_numbered, states_all
from .given_laws import Laws, as_laws, by_component, by_glob
from .laws import Law, UncertainLaw
from .unused_attributes import say_unused

if TYPE_CHECKING:
    import pandas

    from .fault_tree import FaultTree

# What a reader adds about the file that a tree came from. No answer depends on it.
_REMARKS = ("tops", "unreachable")


class Identity:
    """Stands for one structure. Systems that differ only in types or laws have the same."""


class System(PlottableSystem, ABC):
    """A system of components that work or fail. Systems are not changed once made.

    Make a `FaultTree`, a `Network` or a `Structure`, or `load` one. A system can be pickled; its
    decision diagram is then left behind, and built again when it is needed.

    Attributes
    ----------
    name
        What the model calls itself.
    components
        The names of everything that can fail, in natural order.
    types, sizes
        The type names in natural order, and the number of components of each.
    """

    name: str
    components: tuple[str, ...]
    types: tuple[str, ...]
    sizes: tuple[int, ...]
    _members: frozenset[str] = frozenset()  # of common-cause groups: each is a gate over its causes
    _former_types: frozenset[str] = frozenset()  # whose components were all fixed or left out
    _unreached: Attributes = MappingProxyType({})  # the model's events that the top does not use
    _ages: Mapping[str, float] = MappingProxyType({})
    _age_unit = ""  # if it is known
    _hourly_laws: frozenset[Law] = frozenset()  # those that the model is known to state in hours
    _uncertain: Mapping[str, UncertainLaw] = MappingProxyType({})

    def __init__(
        self,
        components: Iterable[str],
        types: Types | None,
        laws: Laws | None,
        attributes: Attributes | None,
        name: str,
    ) -> None:
        self.name = name
        self.components = natural_order(components)
        self._attributes = {c: dict((attributes or {}).get(c, {})) for c in paced(self.components)}
        self._identity = Identity()
        self._gate_labels: Mapping[str, str] = {}
        given = as_laws(laws)
        self._laws = by_glob(given, self._attributes)
        self._laws |= {c: given[c] for c in self.components if c in given}
        self._choose_types(types)
        self._laws = by_component(given, self._type_of)
        say_unused(self._attributes, self._laws)

    @property
    def type_of(self) -> Mapping[str, str]:
        """The type of each component."""
        return MappingProxyType(self._type_of)

    @property
    def laws(self) -> Mapping[str, Law]:
        """The failure law of each component that has one. With `ages`, its times count from now."""
        return AgedLaws(self._laws, self._ages) if self._ages else MappingProxyType(self._laws)

    @property
    def ages(self) -> Mapping[str, float]:
        """The age of each component that has one. See `with_ages`."""
        return MappingProxyType(self._ages)

    @property
    def attributes(self) -> Attributes:
        """Each component's attributes, as the model states them."""
        return MappingProxyType(self._attributes)

    @property
    def labels(self) -> Mapping[str, str]:
        """The model's own description of each component or gate that has one."""
        stated = ((name, held.get("label", "")) for name, held in self._attributes.items())
        labels = {**self._gate_labels, **dict(stated)}
        return MappingProxyType(
            {name: text for name, text in labels.items() if text and text != name}
        )

    def with_types(self, types: Types) -> Self:
        """The same system with other types.

        Parameters
        ----------
        types
            A mapping from component (or glob) to type, or from type to a list of components; or
            one of the rules "one", "each", "law" and "attribute:NAME". Components that a mapping
            leaves out are typed by their laws.
        """
        other = copy.copy(self)
        other._choose_types(types)
        return other

    def with_laws(self, laws: Laws) -> Self:
        """The same system with other laws.

        Parameters
        ----------
        laws
            By component, type or glob, in that order of precedence. Each is a `Law`, a fixed
            failure probability, a frozen scipy.stats distribution, a fitted lifelines model or a
            survival function.
        """
        given = as_laws(laws)
        others = {kind for name, kind in self._type_of.items() if name not in given}
        if both := natural_order(others & given.keys() & self._type_of.keys()):
            notify(f"the law for {listing(both)} goes to that component, not the type of that name")
        other = copy.copy(self)
        other._laws = self._laws | by_component(given, self._type_of)
        return other

    def with_ages(self, ages: Mapping[str, float]) -> Self:
        """The system in service: each component works at its age, and times count from now.

        Parameters
        ----------
        ages
            By component or by type, in place of any earlier ones. Only a component with a fixed
            probability or a constant rate may be left out. Fix failed components with `given`.
        """
        if not hasattr(ages, "items"):
            remedy = "Give a mapping from component or type to age."
            raise InputError(f"the ages are {kind_of(ages)}", remedy)
        given = {
            str(key): checked_age(str(key), age) for key, age in paced(as_mapping(ages).items())
        }
        for key in natural_order(given.keys() & self._members):
            cause = f"{key!r} has an age of its own, which a common cause cannot have"
            raise InputError(cause, "Leave out the age, or the group.")
        known = (*self.components, *self.types)
        for key in natural_order(given.keys() - set(known)):
            cause = f"an age is given for {key!r}, which is neither a component nor a type"
            raise InputError(cause, choices(key, known))
        types = given.keys() - self._type_of.keys()
        by_type = {c: given[kind] for c, kind in self._type_of.items() if kind in types}
        other = copy.copy(self)
        other._age_unit = ""
        other._ages = by_type | {c: given[c] for c in self.components if c in given}
        return other

    def with_parts(
        self,
        parts: str | os.PathLike[str] | pandas.DataFrame,
        *,
        sheet: str | int | None = None,
        encoding: str | None = None,
        ignore_columns: Sequence[str] | str = (),
        as_of: str | datetime.date | None = None,
        date_order: str | None = None,
        time_unit: str | None = None,
    ) -> System:
        """The system with the types, laws, tests, common causes, ages and labels of a table.

        Parameters
        ----------
        parts
            A CSV, TSV or XLSX file, or a pandas frame, with rows for components or types.
        sheet
            The sheet of a workbook: its name, or its number from 1.
        encoding, ignore_columns, as_of, date_order, time_unit
            See `load`.
        """
        table, clock = (parts, sheet, encoding, ignore_columns), (as_of, date_order, time_unit)
        described: System = upward.fetch("with_parts")(self, *table, clock)
        return described

    def with_labels(self, labels: Mapping[str, str]) -> Self:
        """The same system with descriptions, which results show and `given` understands.

        Parameters
        ----------
        labels
            By the name of a component or a gate.
        """
        if not isinstance(labels := as_mapping(labels), Mapping):
            raise InputError(
                f"the labels are {kind_of(labels)}", "Give a mapping from name to text."
            )
        other, gates = copy.copy(self), self._gate_names()
        other._attributes, of_gates = dict(self._attributes), dict(self._gate_labels)
        for name, text in labels.items():
            if name in self._attributes:
                other._attributes[name] = {**self._attributes[name], "label": str(text)}
            elif name in gates:
                of_gates[name] = str(text)
            else:
                cause = f"a label is given for {name!r}, which is neither a component nor a gate"
                raise InputError(cause, choices(name, (*self.components, *natural_order(gates))))
        other._gate_labels = of_gates
        return other

    def with_common_cause(
        self,
        members: Iterable[str] | str,
        *,
        beta: float | None = None,
        mgl: Sequence[float] | None = None,
        alpha: Sequence[float] | None = None,
        phi: Sequence[float] | None = None,
        name: str = "common",
    ) -> FaultTree:
        """The system in which these components can also fail together. Give the laws first.

        Each member becomes a gate over independent causes, such as "common[a]" and "common[a+b]",
        which share its fixed probability or its failure rate. A network becomes a fault tree.

        Parameters
        ----------
        members
            Components, types or globs. All must have one law, but for the time of the first test.
        beta
            The share of a member's failures that strike all the members.
        mgl, alpha, phi
            In place of `beta`: the multiple Greek letters from level 2, or the alpha or phi factors
            from level 1, as in Open-PSA.
        name
            That of the group.
        """
        from .common_cause import Group, one_model, with_groups

        model, factors = one_model({"beta": beta, "mgl": mgl, "alpha": alpha, "phi": phi})
        return with_groups(self, [Group(name, natural_order(self._known(members)), model, factors)])

    def _gate_names(self) -> set[str]:
        return set()

    def _declared_types(self) -> dict[str, str]:
        """The types that are more than a grouping by law."""
        return {
            name: kind
            for name, kind in self._type_of.items()
            if self._types_are_stated
            or self._attributes[name].get("type") == kind
            or not (kind == ONLY_TYPE or is_numbered(kind))
        }

    def given(self, *, working: Iterable[str] = (), failed: Iterable[str] = ()) -> Self:
        """What if: the system with some components fixed, which are then components no longer.

        Parameters
        ----------
        working, failed
            The components that are known to work, and to have failed. A name may also be a type, a
            label, a glob such as "pump-*", or a member of a common-cause group.
        """
        up, down = self._known(working), self._known(failed)
        if both := natural_order(up & down):
            raise InputError(f"{listing(both)} cannot be both working and failed", "Choose one.")
        return self._given(up, down)

    def _given(self, working: set[str], failed: set[str]) -> Self:
        other = self._keeping(set(self.components) - working - failed)
        other._fix(working, failed)
        return other

    def _keeping(self, kept: set[str]) -> Self:
        """A copy with only these components, whose structure is yet to be changed."""
        other = copy.copy(self)
        other._identity = Identity()
        vars(other)["components"] = tuple(name for name in self.components if name in kept)
        other._laws = {c: self._laws[c] for c in other.components if c in self._laws}
        other._ages = {c: self._ages[c] for c in other.components if c in self._ages}
        other._attributes = {c: self._attributes[c] for c in other.components}
        other._set_types({c: self._type_of[c] for c in other.components})
        other._former_types |= set(self.types) - set(other.types)
        return other

    @abstractmethod
    def _fix(self, working: set[str], failed: set[str]) -> None:
        """Rebind the structure of a fresh copy, with these components as constants."""

    def _known(self, names: Iterable[str]) -> set[str]:
        is_one = isinstance(names, str) or not isinstance(names, Iterable)
        chosen = {str(names)} if is_one else {str(name) for name in names}
        known = self._type_of.keys() | self._members
        found = chosen & known
        for name in natural_order(chosen - known):
            meant = [c for c, kind in self._type_of.items() if kind == name]
            labels = {c: text for c, text in self.labels.items() if c in known}
            labelled = natural_order(c for c, text in labels.items() if text == name)
            if labelled[1:] and not meant:
                cause = f"{name!r} is the label of {listing(labelled)}"
                raise InputError(cause, "Name the components that you mean.")
            meant = meant or [*labelled] or [c for c in known if fnmatch.fnmatchcase(c, name)]
            if not meant:
                raise InputError(
                    f"{name!r} is not a component, a type, or a glob that matches any",
                    choices(name, (*natural_order(known), *self.types, *labels.values())),
                )
            notify(f"{name!r} stands for {listing(natural_order(meant))}")
            found.update(meant)
        return found

    def _choose_types(self, types: Types | None) -> None:
        facts, types = (self.components, self._laws, self._attributes), as_mapping(types)
        type_of, self._guess = (
            default_types(*facts) if types is None else (assign_types(types, *facts), "")
        )
        self._types_are_stated = types not in (None, "law") and states_all(types, type_of)
        self._set_types(type_of)

    def _set_types(self, type_of: dict[str, str]) -> None:
        self._type_of = type_of
        sizes = Counter(type_of.values())
        types = natural_order(sizes)
        vars(self).update(types=types, sizes=tuple(sizes[kind] for kind in types))

    if not TYPE_CHECKING:  # which would then let any name be assigned

        def __setattr__(self, name: str, value: object) -> None:
            # The diagram is kept, so a change would give answers about the system as it was.
            if name in vars(self) and not name.startswith("_") and name not in _REMARKS:
                raise _unchangeable(name)
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        raise _unchangeable(name)

    def __repr__(self) -> str:
        sizes = listing(f"{size} {kind}" for kind, size in zip(self.types, self.sizes, strict=True))
        return f"<{type(self).__name__} {self.name!r}: {sizes or 'no components'}>"


def _unchangeable(name: str) -> AttributeError:
    return AttributeError(
        f"a system's {name!r} cannot be changed; with_types, with_laws and given make new systems"
    )


def require_system(system: object) -> None:
    """Refuse anything but a `System`, such as a file name or a signature."""
    if not isinstance(system, System):
        raise InputError(
            f"{kind_of(system)} is not a system",
            "Make one with survsig.load, parse, FaultTree or Network.",
        )


def type_axes(system: System) -> Ints:
    """The signature axis of each component. Types matter from here on, so a guess is announced."""
    require_system(system)
    if system._guess:
        notify(system._guess)
    axis = {kind: index for index, kind in enumerate(system.types)}
    return np.array([axis[system._type_of[c]] for c in system.components], dtype=np.int64)


def _laws_by_type(system: System) -> dict[str, set[Law | None]]:
    found: dict[str, set[Law | None]] = {kind: set() for kind in system.types}
    for name, kind in system._type_of.items():
        found[kind].add(system._laws.get(name))
    return found


def common_laws(*systems: System) -> dict[str, Law]:
    """The law of each type whose components all have the same, in every system that gives any."""
    found: dict[str, set[Law | None]] = {}
    for system in systems:
        for kind, laws in _laws_by_type(system).items():
            if laws != {None}:
                found.setdefault(kind, set()).update(laws)
    return {kind: law for kind, (law, *others) in found.items() if law is not None and not others}


def timed_laws(system: System) -> frozenset[Law]:
    """Its laws that depend on time."""
    return frozenset(law for law in system._laws.values() if law.depends_on_time)


def doubtful_types(a: System, b: System) -> list[str]:
    """The types that may share only their name: those found from laws are numbered per model."""
    if a._types_are_stated and b._types_are_stated:
        return []
    first, second = _laws_by_type(a), _laws_by_type(b)
    return [
        kind
        for kind in natural_order(first.keys() & second.keys())
        if first[kind].isdisjoint(second[kind])
        and (is_numbered(kind) or {None} not in (first[kind], second[kind]))
    ]
