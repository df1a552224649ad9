"""Giving a system what a table of parts says."""

from __future__ import annotations

import copy
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from survsig.compiler.models.common_cause import (
    Group,
    joint_law,
    members_of_causes,
    part_of,
    with_groups,
)
from survsig.compiler.models.component_types import default_types, say_if_spelt_alike
from survsig.compiler.models.fault_tree import SHARE
from survsig.compiler.models.frequencies import initiators_of
from survsig.compiler.models.laws import (
    OWN_MISSION,
    UNREAD_DISTRIBUTION,
    Exponential,
    Law,
    UncertainLaw,
)
from survsig.compiler.models.markov import ModuleLaw, Standby
from survsig.compiler.models.repair import Repairable, Tested
from survsig.compiler.models.system import System, timed_laws
from survsig.compiler.models.uncertain_rate import UncertainRate
from survsig.compiler.support.errors import InputError, listing, notify
from survsig.compiler.support.names import natural_order
from survsig.compiler.support.pacing import paced, reading
from survsig.grammars.options import column_names
from survsig.grammars.text.reading import blaming

from .ages import NO_CLOCK, Clock, with_stated_ages
from .matching import Match, Names, deciding_rows
from .rows import UPKEEP, Parts, PerLength, Row, parts_table, rate_for, read_parts, with_upkeep


@reading("the table of parts")
def with_parts(
    system: System,
    parts: object,
    sheet: str | int | None = None,
    encoding: str | None = None,
    ignored: object = (),
    clock: tuple[Any, ...] = (),
    *,
    is_shared: bool = False,
) -> System:
    """See `System.with_parts`. A table that `is_shared` may have rows for another model."""
    table = parts_table(parts, sheet, encoding)
    rows = read_parts(table, column_names(ignored))
    return described(system, rows, Clock(*clock), is_shared=is_shared)


def described(
    system: System, parts: Parts, clock: Clock = NO_CLOCK, *, is_shared: bool = False
) -> System:
    """The system with the types, labels, ages, laws, groups and error factors of these rows."""
    facts = _Facts(system, parts, is_shared)
    other = copy.copy(system)
    other._laws = {**system._laws, **facts.laws()}
    other._attributes = {name: facts.attributes(name) for name in paced(system.components)}
    other._gate_labels = {**system._gate_labels, **facts.gate_labels}
    declared = {**system._declared_types(), **facts.types}
    kinds = {name: {"type": kind} for name, kind in declared.items()}
    type_of, other._guess = default_types(other.components, other._laws, kinds)
    other._types_are_stated = len(declared) == len(type_of)
    other._set_types(type_of)
    say_if_spelt_alike(other.types)
    kept = (law for name, law in system._laws.items() if not facts.of(name, "failure"))
    if parts.in_hours and not system._hourly_laws and any(law.depends_on_time for law in kept):
        notify("the table of parts has units, so the model's own rates are taken to be per hour")
    if groups := facts.groups():
        other = with_groups(other, groups)
    if parts.in_hours or system._hourly_laws:
        other._hourly_laws = timed_laws(other)
    other._uncertain = facts.uncertain(other)
    ages = {name: row.facts["age"] for name, row in facts.stating("age").items()}
    dates = {
        c: (row.facts["installed"], row.place) for c, row in facts.stating("installed").items()
    }
    if parts.in_hours and (bare := [c for c, age in ages.items() if age.value and not age.unit]):
        remedy = "Add it to the heading, as in 'age (years)'."
        place = facts.stating("age")[bare[0]].place
        raise InputError("the age has no unit of time, though other values have", remedy, place)
    return with_stated_ages(other, ages, dates, clock) if ages or dates else other


class _Facts:
    """The row that decides each fact of each component. A member stands for its causes."""

    def __init__(self, system: System, parts: Parts, is_shared: bool) -> None:
        self._system, self._is_shared = system, is_shared
        self._members = members_of_causes(system)
        declared = system._declared_types()
        types = {name: held.get("type", "") for name, held in system._unreached.items()}
        types |= {c: kind for c, kind in system.type_of.items() if c not in self._members}
        for cause, members in self._members.items():
            if cause.endswith(f"[{members[0]}]"):
                types[members[0]] = declared.get(cause, "")
        for name in initiators_of(system):  # a pattern must not replace a frequency by a law
            del types[name]
        gates = system._gate_names() - types.keys()
        of_gates = {r for r in parts.rows if r.component in gates and r.facts.keys() <= {"label"}}
        self.gate_labels = {r.component: r.facts["label"] for r in of_gates if r.facts}
        rows = [row for row in parts.rows if row not in of_gates]

        typing = self._match([row for row in rows if row.component and "type" in row.facts], types)
        self._typed = {
            c: by["type"].facts["type"] for c, by in deciding_rows(typing, ["type"]).items()
        }
        rest = self._match([row for row in rows if row not in typing], types | self._typed)
        self._matches = {row: typing.get(row) or rest[row] for row in rows}
        keys = dict.fromkeys(key for row in rows for key in row.facts if key != "type")
        self._rows = deciding_rows(self._matches, keys)
        self.gate_labels |= {
            m: label for m in system._members if (label := self._value(m, "label"))
        }

    def _match(self, rows: list[Row], types: Mapping[str, str]) -> dict[Row, Match]:
        names = Names(types, self._system.labels)
        matches = {row: names.match(row) for row in paced(rows)}
        if missing := {name: row for row, match in matches.items() for name in match.missing}:
            if not self._is_shared or not any(match.components for match in matches.values()):
                raise names.unknown(*next(iter(missing.items())))
            notify(f"these parts are not in {self._system.name}: {listing(missing)}")
        return matches

    def _value(self, name: str, key: str) -> Any:
        row = self._rows.get(name, {}).get(key)
        return row.facts[key] if row else None

    def of(self, component: str, key: str) -> Any:
        """A fact of a component or, for a cause, of its first member."""
        return self._value(self._members.get(component, [component])[0], key)

    def stating(self, key: str) -> dict[str, Row]:
        """The row that gives this fact to each component or member that has it."""
        known = self._system._members.union(self._system.components)
        return {c: rows[key] for c, rows in self._rows.items() if key in rows and c in known}

    @cached_property
    def types(self) -> dict[str, str]:
        own = {c: members[0] for c, members in self._members.items() if not members[1:]}
        names = {name: own.get(name, name) for name in self._system.components}
        return {c: self._typed[name] for c, name in names.items() if name in self._typed}

    def attributes(self, name: str) -> dict[str, str]:
        held = dict(self._system.attributes[name])
        if self.of(name, "failure"):  # these spoke of the law that is replaced
            held = {k: v for k, v in held.items() if k not in (OWN_MISSION, UNREAD_DISTRIBUTION)}
        stated = {"type": self.types.get(name), "label": self._value(name, "label")}
        return held | {key: text for key, text in stated.items() if text}

    def laws(self) -> dict[str, Law]:
        system, laws = self._system, {}
        unsuited: list[str] = []
        for name in paced(system.components):
            members = self._members.get(name, [name])
            rows = [row for member in members for row in self._rows.get(member, {}).values()]
            if rows:
                each = {member: self._law(member, name, unsuited) for member in members}
                with blaming(rows[0].place):
                    law = joint_law(each)
                if law and law != system._laws.get(name):
                    laws[name] = law
        if names := listing(natural_order(unsuited)):
            notify(f"these have no constant failure rate, so they get no repair or tests: {names}")
        if lost := [c for c in laws if isinstance(system._laws.get(c), ModuleLaw | Standby)]:
            notify(
                f"the table's law for {listing(lost)} is that of a whole module, not of its "
                "units, so its spares and dynamic gates are left out"
            )
        return laws

    def _law(self, name: str, component: str, unsuited: list[str]) -> Law | None:
        """The law that the facts of `name` give to a component: itself, or one of its causes."""
        rows, held = self._rows.get(name, {}), self._system.attributes[component]
        facts = {key: row.facts[key] for key, row in rows.items()}
        law = self._system._laws.get(component)
        if "failure" in rows:
            with blaming(rows["failure"].place, f"for {name!r}"):
                law = facts["failure"]
                law = Exponential(rate_for(law, facts, held)) if isinstance(law, PerLength) else law
                law = part_of(law, float(held[SHARE])) if SHARE in held else law
        if not (upkeep := [rows[key] for key in UPKEEP if key in rows]):
            return law
        if isinstance(law, Exponential | Repairable | Tested):
            with blaming(upkeep[-1].place, f"for {name!r}"):
                return with_upkeep(law, facts)
        for row in upkeep:
            if self._matches[row].is_by_name or row is rows.get("failure") or law is None:
                cause = f"{name!r} is repaired or tested, but has no constant failure rate"
                raise InputError(cause, "Give it a rate, or leave these cells empty.", row.place)
        unsuited.append(name)
        return law

    def groups(self) -> list[Group]:
        """Where no row names a group, each row with factors is one."""
        has_names = any("group" in row.facts for row in self._matches)
        members: dict[Row | str, list[str]] = defaultdict(list)
        for name in natural_order(self._rows):
            rows = self._rows[name]
            if key := self._value(name, "group") if has_names else rows.get("factors"):
                members[key].append(name)
        grouped = {name for names in members.values() for name in names}
        for row, match in self._matches.items():
            if "factors" in row.facts and match.components and grouped.isdisjoint(match.components):
                cause = "the row has common-cause factors, but no group"
                raise InputError(cause, "Name its group, or leave the factors out.", row.place)
        return [self._group(key, names) for key, names in members.items()]

    def _group(self, key: Row | str, members: list[str]) -> Group:
        name = key if isinstance(key, str) else f"common-{key.place.line}"
        stating = [row for member in members if (row := self._rows[member].get("factors"))]
        if not stating:
            raise InputError(
                f"the common-cause group {name!r} has no factor",
                "Give a column 'beta'. If the group is a type, name its column 'type'.",
                self._rows[members[0]]["group"].place,
            )
        for row in stating:
            if row.facts["factors"] != stating[0].facts["factors"]:
                cause = (
                    f"this row and line {stating[0].place.line} disagree on the factors of {name!r}"
                )
                raise InputError(cause, "Give a group one set of factors.", row.place)
        model, factors = stating[0].facts["factors"]
        return Group(name, tuple(members), model, factors, stating[0].place)

    def uncertain(self, system: System) -> dict[str, UncertainLaw]:
        """The distributions of the finished system. One that the table has not replaced is kept."""
        found: dict[str, UncertainLaw] = {}
        members, lost = members_of_causes(system), []
        for name in paced(system.components):
            law, old = system._laws.get(name), self._system._uncertain.get(name)
            names = members.get(name, [name])
            if spread := next(filter(None, (self._value(n, "error_factor") for n in names)), None):
                with blaming(spread.place, f"for {names[0]!r}"):
                    found[name] = UncertainRate.of(law, spread)
            elif old and old.nominal is law:
                found[name] = old
            elif isinstance(old, UncertainRate) and law and not self.of(name, "failure"):
                found[name] = replace(old, nominal=law)
            elif old:
                lost.append(name)
        if lost:
            notify(f"with their new laws, {listing(lost)} lose the model's distributions")
        return found
