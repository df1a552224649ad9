"""A mission as an ordinary fault tree.

A component gets one event for each phase: that it fails in that phase, if it works at its start.
These events are independent, and the component has failed once any of them has occurred.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.models.ages import aged, chances_beyond
from survsig.compiler.models.connection import joined
from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.formula import (
    FALSE,
    Formula,
    all_of,
    any_of,
    component,
    dual,
    rebuild,
)
from survsig.compiler.models.laws import Law
from survsig.compiler.models.mission import Mission, Phase
from survsig.compiler.models.network import Network
from survsig.compiler.models.system import System
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import InputError, notify
from survsig.compiler.support.pacing import paced

from .coherence import incoherence


class Slices(NamedTuple):
    """A tree, and for each of its events the component and the number of the phase."""

    tree: FaultTree
    origin: dict[str, tuple[str, int]]


@dataclass(frozen=True)
class _InPhase(Law):
    works: float
    fails: float

    @property
    def depends_on_time(self) -> bool:
        return False

    @property
    def is_lifetime(self) -> bool:
        return False

    def survival(self, times: ArrayLike) -> Floats:
        return np.full(np.shape(times), self.works)

    def failure(self, times: ArrayLike) -> Floats:
        return np.full(np.shape(times), self.fails)


def ordinary(system: System) -> System:
    """For a question about single events: a mission's slices, or any other system as it is."""
    if not isinstance(system, Mission):
        return system
    notify("an event such as a@b is that the component a fails during the phase b")
    return with_chances(system, sliced(system))


def sliced(
    mission: Mission, count: int | None = None, *, only_last: bool = False, padded: bool = False
) -> Slices:
    """The tree that fails if one of the first `count` phases does. It has no laws.

    With `only_last`, the last of those must be the first to fail. If `padded`, a component has
    events even after the last phase that needs it.
    """
    phases, failures = mission.phases[:count], []
    origin: dict[str, tuple[str, int]] = {}
    failed: dict[str, Formula] = {}
    for number, phase in enumerate(phases):
        for name in paced(mission.components):
            if (event := f"{name}@{phase.name}") in origin:
                raise InputError(f"{event!r} has two meanings", "Take '@' out of the phase's name.")
            origin[event] = name, number
            failed[name] = failed[name] | component(event) if number else component(event)
        failures.append(_failure(phase, failed))
    # A structure that is needed again later cannot have failed unless it has then.
    latest = {phase.system._identity: one for phase, one in zip(phases, failures, strict=True)}
    top = ~any_of(failures[:-1]) & failures[-1] if only_last else any_of(latest.values())
    if padded:
        top |= all_of([FALSE, *failed.values()])
    tree = FaultTree(fails=top, types="each", name=mission.name)
    labels = mission.labels
    for event in tree.components:
        if (name := origin[event][0]) in labels:
            tree._attributes[event]["label"] = labels[name]
    return Slices(tree, {event: origin[event] for event in tree.components})


def _failure(phase: Phase, failed: dict[str, Formula]) -> Formula:
    """That the phase's system has failed, given the same for each component."""
    system = phase.system
    if why := incoherence(system):
        raise InputError(
            f"the phase {phase.name!r} is not coherent ({why}), so it may fail before its end and "
            "work again",
            "Remove the negations from that phase.",
        )
    assert isinstance(system, FaultTree | Network)

    def in_slices(node: Formula) -> Formula:
        return failed[str(node.name)] if node.operator == "component" else node

    return rebuild(system.top if isinstance(system, FaultTree) else dual(joined(system)), in_slices)


def with_chances(
    mission: Mission, slices: Slices, without: frozenset[str] = frozenset()
) -> FaultTree:
    """The tree with its events' probabilities, but for the components that are to go `without`."""
    laws = {
        event: _law_in_phase(mission, name, number)
        for event, (name, number) in paced(slices.origin.items())
        if name not in without
    }
    return slices.tree.with_laws({event: law for event, law in laws.items() if law})


def _law_in_phase(mission: Mission, name: str, number: int) -> Law | None:
    phase, earlier = mission.phases[number], mission.phases[:number]
    law = phase.laws.get(name, mission._laws.get(name))
    if not isinstance(law, Law):
        return None
    if not law.depends_on_time:
        # The model's own probability is that of being failed from the start, and so counts once.
        is_spent = name not in phase.laws and any(name not in one.laws for one in earlier)
        return _InPhase(1.0, 0.0) if is_spent else law
    if not law.is_lifetime:
        raise InputError(
            f"the law of {name!r} includes repair or tests, and nothing is repaired in a mission",
            "Give it a lifetime law or a fixed probability.",
        )
    if mission.ages:
        law = aged(name, law, mission.ages.get(name))
    if earlier:
        return _InPhase(*map(float, chances_beyond(law, earlier[-1].end, phase.end)))
    return _InPhase(float(law.survival(phase.end)), float(law.failure(phase.end)))
