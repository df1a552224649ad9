"""What is known about a system's types: the life data, and the model's laws where there is none."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from typing import Any, TypeAlias

from survsig.compiler.models.common_cause import members_of_causes
from survsig.compiler.models.frequencies import initiators_of
from survsig.compiler.models.given_laws import as_laws, by_component
from survsig.compiler.models.laws import Law
from survsig.compiler.models.markov import ModuleLaw, Standby, modules_by_leaf
from survsig.compiler.models.system import System, common_laws
from survsig.compiler.signature.tables import AnySignature
from survsig.compiler.support.errors import InputError, listing, notify, option
from survsig.compiler.support.names import ONLY_TYPE, natural_order, spelling_key
from survsig.npi.components.evidence import Evidence, checked_laws, evidence_for, names_in
from survsig.npi.components.life_data import UNNAMED, Data, LifeData, Sample, as_life_data

Model: TypeAlias = System | AnySignature


def evidence_of(system: System, data: Data, laws: Mapping[str, Any] | None) -> Evidence:
    """Each type's data, or else the law that is given, or else the model's."""
    assert not system.ages, "the caller must use them, or refuse them"
    known, data = common_laws(system) | laws_by_type(laws, system), still_needed(data, system)
    require_one_law(system, data, known)
    return checked_evidence(system, evidence_for(system.types, data, known))


def laws_by_type(laws: Mapping[str, Any] | None, *models: Model) -> dict[str, Law]:
    """The laws that are given by type, component or glob, as the laws of types."""
    given, types = as_laws(laws), natural_order({kind for one in models for kind in one.types})
    systems = [model for model in models if isinstance(model, System)]
    if not systems or given.keys() <= set(types):
        return checked_laws(given, types)
    found = {kind: given[kind] for kind in types if kind in given}
    names = {name: kind for one in systems for name, kind in one.type_of.items()}
    rest = {key: law for key, law in given.items() if key in names or key not in found}
    chosen = by_component(rest, names)
    for system in systems:
        stated = {c: given[kind] for c, kind in system.type_of.items() if kind in given}
        ours = chosen.keys() & system.type_of.keys()
        own = {name: chosen[name] for name in ours if name in given or name not in stated}
        common = common_laws(system.with_laws(stated | own))
        for kind in natural_order({system.type_of[name] for name in own}):
            if kind not in common or found.setdefault(kind, common[kind]) != common[kind]:
                raise _unequal([kind])
    return found


def require_one_law(system: System, data: Data, known: Mapping[str, Law]) -> None:
    """Refuse a type with no data whose components have laws, but not one law."""
    covered = known.keys() | names_in(as_life_data(data), system.types).keys()
    unequal = natural_order({system.type_of[name] for name in system._laws} - covered)
    if unequal and UNNAMED not in as_life_data(data):
        raise _unequal(unequal, f"there is no data for {listing(map(repr, unequal))}, and ")


def _unequal(types: Sequence[str], also: str = "") -> InputError:
    return InputError(
        f"{also}the components of the type {types[0]!r} do not all have the same law",
        f"Give {option('types')} only for the components that have life data: the others are "
        "then typed by the model's laws. Or give the type one law, or life data.",
    )


def still_needed(data: Data, *models: Model) -> Data:
    """Without the data of types that a what-if took out: it is not meant for any that remain."""
    _refuse_leaves(data := as_life_data(data), models)
    former = {kind for one in models if isinstance(one, System) for kind in one._former_types}
    if not former:
        return data
    given, left = as_life_data(data), {kind for model in models for kind in model.types}
    names = {} if UNNAMED in given else names_in(given, natural_order(former | left))
    if not (gone := [name for kind, name in names.items() if kind not in left]):
        return given
    notify(f"the data for {listing(map(repr, gone))} is not used: no such component is left")
    return LifeData({k: one for k, one in given.items() if k not in gone}, unit=given.unit)


def checked_evidence(model: Model, evidence: Evidence) -> Evidence:
    """The evidence, once it is clear that the data and the model's laws go together."""
    if isinstance(model, System):
        _check_units(model, evidence)
        _check_demands(model, evidence)
        _check_modules(model, evidence)
        say_unrepaired(model, evidence.data)
        _check_causes(model, evidence)
    return evidence


def say_unrepaired(system: System, types: Container[str]) -> None:
    """These types are taken to have lifetimes, whatever the model's laws say."""
    restored = (c for c, law in system._laws.items() if law.depends_on_time and not law.is_lifetime)
    if lost := [name for name in restored if system.type_of[name] in types]:
        notify(
            f"the repair and tests of {listing(lost)} are left out: here a component that fails "
            "stays failed; 'availability' uses them"
        )


def _check_causes(system: System, evidence: Evidence) -> None:
    causes = members_of_causes(system)
    alone = {system.type_of[c] for c, members in causes.items() if not members[1:]}
    if kinds := natural_order(alone & evidence.data.keys()):
        notify(
            f"the life data for {listing(kinds)} is taken to be of failures on their own; any "
            "from a common cause would be counted twice"
        )


def _check_units(system: System, evidence: Evidence) -> None:
    if (unit := evidence.data.unit) in (None, "hours"):
        return
    timed = {kind: law for kind, law in evidence.laws.items() if law.depends_on_time}
    if hourly := [kind for kind, law in timed.items() if law in system._hourly_laws]:
        raise InputError(
            f"the data is in {unit}, but the model's law for {listing(hourly)} is in hours",
            f"Add {option('time_unit', 'hours')}, and give all times in hours; or give data for "
            "every such type.",
        )
    if timed:
        notify(
            f"the law for {listing(timed)} is taken to count time in {unit}, as the data does; if "
            f"it does not, convert the data with {option('time_unit')}"
        )


def _check_demands(system: System, evidence: Evidence) -> None:
    if starts := [name for name in initiators_of(system) if system.type_of[name] in evidence.data]:
        notify(
            f"life data takes the place of the frequency of {listing(starts)}, as if initiating "
            f"events were components; fix them with {option('failed')} and {option('working')}"
        )
    ageing = {kind for kind, one in evidence.data.items() if isinstance(one, Sample)}
    fixed = (name for name, law in system._laws.items() if not law.depends_on_time)
    if lost := [name for name in fixed if system.type_of[name] in ageing]:
        notify(
            f"life data takes the place of the fixed probability of {listing(lost)}; a "
            "probability on demand, such as that of a human error, is not described by "
            "lifetimes: give such an event a type of its own"
        )


def _refuse_leaves(data: Data, models: Sequence[Model]) -> None:
    """A cold spare adds lifetimes and a priority-AND is not monotone in them, so NPI fails."""
    systems = [model for model in models if isinstance(model, System)]
    inside = {spelling_key(k): m for one in systems for k, m in modules_by_leaf(one.laws).items()}
    if not inside:
        return
    types = {spelling_key(kind) for model in models for kind in model.types}
    for name in as_life_data(data):
        if (key := spelling_key(name)) in inside and key not in types:
            raise InputError(
                f"there is life data for {name!r}, which is inside the dynamic module "
                f"{inside[key]!r}",
                "Leave it out, or give lifetimes of the whole module under the module's type.",
            )


def _check_modules(system: System, evidence: Evidence) -> None:
    """Data replaces a module's law only under a type that was set apart for modules."""
    tested = [name for name, kind in system.type_of.items() if kind in evidence.data]
    groups = [name for name in tested if isinstance(system.laws.get(name), ModuleLaw | Standby)]
    if not groups:
        return
    plain = {ONLY_TYPE} | {system.type_of[name] for name in set(tested) - set(groups)}
    for name in (name for name in groups if system.type_of[name] in plain):
        raise InputError(
            f"the life data for the type {system.type_of[name]!r} would stand for the whole "
            f"dynamic module {name!r}, whose parts take no life data",
            f"Give the module a named type of its own with {option('types')}: it then keeps its "
            "law, unless there is data for that type.",
        )
    notify(f"the life data for {listing(groups)} is taken to be of whole modules, not of units")
