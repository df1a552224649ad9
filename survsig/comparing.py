"""Comparing the lifetimes of two systems, or of several designs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

from survsig import npi
from survsig.basis import TableUse, bases_of, basis_of
from survsig.compiler.models.system import System, common_laws, doubtful_types
from survsig.compiler.support.arguments import as_mapping, kind_of
from survsig.compiler.support.errors import InputError, listing, notify, option
from survsig.compiler.support.limits import narrowed
from survsig.compiler.support.names import natural_order
from survsig.evidence import (
    Model,
    checked_evidence,
    laws_by_type,
    require_one_law,
    say_unrepaired,
    still_needed,
)
from survsig.npi.components.life_data import Data
from survsig.npi.curves.probes import Probes, curve_probes
from survsig.npi.curves.typed_system import Basis
from survsig.npi.questions.comparison import (
    COMPARISON,
    Pairing,
    compared,
    joint_pairing,
    pairing_of,
)
from survsig.npi.questions.designs import compared_designs, letter
from survsig.questions import require_models, signature


def compare(
    a: Model,
    b: Model,
    data: Data | None = None,
    data_b: Data | None = None,
    *,
    laws: Mapping[str, Any] | None = None,
    scheduler: str | None = None,
) -> npi.Comparison:
    """Compare the lifetimes of two coherent systems that have no component in common.

    Parameters
    ----------
    a, b
        Systems, or signatures of any kind.
    data, data_b
        See `survsig.npi.compare`.
    laws
        For types with no life data, by type name. Where there is any data, the default is the law
        that the models give to all the components of such a type.
    scheduler
        See `survival`.
    """
    require_models(COMPARISON, scheduler, a, b)
    pairing = _pairing(a, b, data, data_b, laws)
    table: TableUse = "wanted" if pairing.shared else "optional"
    (first, second), cut_short = _bases((a, b), pairing, scheduler, table)
    return replace(compared(first, second, pairing), cut_short=cut_short)


def compare_designs(
    designs: Mapping[str, Model] | Sequence[Model],
    data: Data | None = None,
    *,
    laws: Mapping[str, Any] | None = None,
    scheduler: str | None = None,
) -> npi.Designs:
    """Which of several coherent systems, with no component in common, lasts longest.

    If all consist of the same single type, this needs no data. If no two share a type, it is
    bounded from the data. Otherwise the result holds only the survival curves.

    Parameters
    ----------
    designs
        Systems, or signatures of any kind, by name. Those in a list are named A, B, C and so on.
    data
        Life data for all their types. Types with the same name are the same type.
    laws, scheduler
        See `compare`.

    Examples
    --------
    >>> from survsig import Signature
    >>> tables = [0, 1], [0, 1, 1], [0, 0, 1, 1]
    >>> found = compare_designs([Signature.from_table(table) for table in tables])
    >>> found.lasts_longest.lower.round(3)
    array([0.267, 0.533, 0.2  ])
    """
    if isinstance(designs, Sequence) and not isinstance(designs, str):
        designs = {letter(place).upper(): model for place, model in enumerate(designs)}
    if not isinstance(designs := as_mapping(designs), Mapping):
        remedy = "Give a list of systems, or a mapping from name to system."
        raise InputError(f"the designs are {kind_of(designs)}", remedy)
    names, models = [str(name) for name in designs], list(designs.values())
    if len(set(names)) < max(len(names), 2):
        raise InputError("a comparison needs two designs or more", "Give each a name of its own.")
    require_models(COMPARISON, scheduler, *models)
    pairing = _joint_pairing(models, data, laws)
    if pairing.evidence is None and not pairing.is_one_type:
        raise InputError(
            "the designs are not all of the same single type, so comparing them needs life data",
            f"Give it with {option('data')}.",
        )
    bases, cut_short = _bases(models, pairing, scheduler, "optional")
    found = compared_designs(dict(zip(names, bases, strict=True)), pairing)
    return replace(found, cut_short=cut_short)


def signatures_and_pairing(
    a: Model, b: Model, data: Data | None, data_b: Data | None, laws: Any, exact: bool
) -> tuple[list[Basis], Pairing]:
    """What `npi.compare` needs where it is given a system."""
    require_models(COMPARISON, None, a, b)
    pairing = _pairing(a, b, data, data_b, laws)
    return [signature(m, exact=exact) if isinstance(m, System) else m for m in (a, b)], pairing


def _bases(
    models: Sequence[Model], pairing: Pairing, scheduler: str | None, table: TableUse
) -> tuple[list[Basis], str]:
    table = "needed" if pairing.needs_signatures else table
    found = [
        basis_of(model, COMPARISON, _probes(model, pairing, side), scheduler, table)
        if isinstance(model, System)
        else (model, "")
        for side, model in enumerate(models)
    ]
    return [basis for basis, _ in found], next((why for _, why in found if why), "")


def comparison_bounds(
    a: Model,
    b: Model,
    data: Data | None = None,
    data_b: Data | None = None,
    *,
    laws: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    memory_limit: int | str | None = None,
) -> Iterator[npi.Comparison]:
    """Ever tighter results of `compare`, from guaranteed bounds on each system in turn.

    Parameters
    ----------
    a, b, data, data_b, laws
        See `compare`.
    time_limit, memory_limit
        See `limits`. The time counts from this call.
    """
    require_models(COMPARISON, None, a, b)
    chosen, pairing = narrowed(time_limit, memory_limit), _pairing(a, b, data, data_b, laws)
    rounds: dict[int, Iterator[Basis]] = {
        side: bases_of(model, COMPARISON, _probes(model, pairing, side), chosen)
        if isinstance(model, System)
        else iter([model])
        for side, model in enumerate((a, b))
    }
    return _in_turn(rounds, pairing)


def _in_turn(rounds: dict[int, Iterator[Basis]], pairing: Pairing) -> Iterator[npi.Comparison]:
    best = [next(rounds[0]), next(rounds[1])]
    yield compared(best[0], best[1], pairing)
    while rounds:
        for side in list(rounds):
            if (tighter := next(rounds[side], None)) is None:
                del rounds[side]
            else:
                best[side] = tighter
                yield compared(best[0], best[1], pairing)


def _probes(system: System, pairing: Pairing, side: int) -> Probes:
    if pairing.evidence is None or pairing.is_one_type:
        return Probes.everywhere(len(system.types))
    return curve_probes(system.types, *pairing.evidence[side])


def _pairing(
    a: Model, b: Model, data: Data | None, data_b: Data | None, laws: Mapping[str, Any] | None
) -> Pairing:
    """Whatever can be refused about a comparison before any work."""
    if data_b is None:
        return _joint_pairing((a, b), data, laws)
    given = laws_by_type(laws, a, b)
    first, second = (common_laws(*_systems([model])) | given for model in (a, b))
    data, data_b = None if data is None else still_needed(data, a), still_needed(data_b, b)
    return _checked((a, b), pairing_of(a.types, b.types, data, data_b, first, second))


def _joint_pairing(
    models: Sequence[Model], data: Data | None, laws: Mapping[str, Any] | None
) -> Pairing:
    types, systems = [model.types for model in models], _systems(models)
    given = laws_by_type(laws, *models)
    if data is not None:
        data = still_needed(data, *models)
    pairs = combinations(systems, 2)
    if doubtful := natural_order({kind for pair in pairs for kind in doubtful_types(*pair)}):
        notify(
            f"the systems have different laws for {listing(doubtful)}, but types with the same "
            f"name are taken to be the same; set {option('types')} to say otherwise"
        )
    if data is not None or given:
        given = common_laws(*systems) | given
    if data is not None:
        for system in systems:
            require_one_law(system, data, common_laws(system) | given)
    return _checked(models, joint_pairing(types, data, given))


def _systems(models: Sequence[Model]) -> list[System]:
    return [model for model in models if isinstance(model, System)]


def _checked(models: Sequence[Model], pairing: Pairing) -> Pairing:
    for model, evidence in zip(models, pairing.evidence or (), strict=False):
        checked_evidence(model, evidence)
    for system in () if pairing.evidence else _systems(models):
        say_unrepaired(system, system.types)
    return pairing
