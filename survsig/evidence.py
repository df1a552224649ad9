"""What is known about a system's types: the life data, and the model's laws where there is none."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

from survsig.compiler.models.system import System, common_laws
from survsig.compiler.signature.tables import AnySignature
from survsig.compiler.support.errors import InputError, listing, notify
from survsig.compiler.support.names import natural_order
from survsig.npi.components.evidence import Evidence, checked_laws, evidence_for, names_in
from survsig.npi.components.life_data import UNNAMED, Data, LifeData, Sample, as_life_data

Model: TypeAlias = System | AnySignature


def evidence_of(system: System, data: Data, laws: Mapping[str, Any] | None) -> Evidence:
    """Each type's data, or else the law that is given, or else the model's."""
    known = common_laws(system) | checked_laws(laws, system.types)
    return checked_evidence(system, evidence_for(system.types, still_needed(data, system), known))


def still_needed(data: Data, *models: Model) -> Data:
    """Without the data of types that a what-if took out: it is not meant for any that remain."""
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
    return evidence


def _check_units(system: System, evidence: Evidence) -> None:
    if (unit := evidence.data.unit) in (None, "hours"):
        return
    timed = {kind: law for kind, law in evidence.laws.items() if law.depends_on_time}
    if hourly := [kind for kind, law in timed.items() if law in system._hourly_laws]:
        raise InputError(
            f"the data is in {unit}, but the model's law for {listing(hourly)} is in hours",
            "Add --time-unit hours, and give all times in hours; or give data for every such type.",
        )
    if timed:
        notify(
            f"the law for {listing(timed)} is taken to count time in {unit}, as the data does; if "
            "it does not, convert the data with --time-unit"
        )


def _check_demands(system: System, evidence: Evidence) -> None:
    ageing = {kind for kind, one in evidence.data.items() if isinstance(one, Sample)}
    fixed = (name for name, law in system._laws.items() if not law.depends_on_time)
    if lost := [name for name in fixed if system.type_of[name] in ageing]:
        notify(
            f"life data takes the place of the fixed probability of {listing(lost)}; a "
            "probability on demand, such as that of a human error, is not described by "
            "lifetimes: give such an event a type of its own"
        )
