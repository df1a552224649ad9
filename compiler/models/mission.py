"""Systems whose structure changes from one phase of a mission to the next."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from numbers import Real
from typing import Self, TypeVar

from survsig.compiler.support.arguments import as_mapping, kind_of
from survsig.compiler.support.errors import InputError, listing
from survsig.compiler.support.number_text import time_text

from .component_types import Types
from .fault_tree import FaultTree
from .frequencies import initiators_of
from .given_laws import Laws, as_laws
from .laws import Law
from .network import Network
from .system import System

_Value = TypeVar("_Value")


@dataclass(frozen=True, eq=False)
class Phase:
    """One phase of a `Mission`.

    Parameters
    ----------
    name
        What the results call it.
    system
        The fault tree or network that must work throughout the phase. It must be coherent.
    end
        The time at which the phase ends, counted from the start of the mission.
    laws
        By component or type: laws that hold in this phase alone, with time still counted from the
        start of the mission. A number is the chance of failing in this phase.
    """

    name: str
    system: System
    end: float
    laws: Laws = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise InputError(f"{self.name!r:.60} cannot name a phase", "Give some text.")
        if not isinstance(self.system, FaultTree | Network):
            cause = f"the system of the phase {self.name!r} is {kind_of(self.system)}"
            raise InputError(cause, "Give a fault tree or a network.")
        if starts := initiators_of(self.system):
            cause = f"the phase {self.name!r} has initiating events: {listing(starts)}"
            raise InputError(cause, "A mission needs probabilities. Choose a gate without them.")
        if not isinstance(self.end, Real) or not 0 < float(self.end) < math.inf:
            cause = f"the phase {self.name!r} ends at {self.end!r:.40}"
            raise InputError(cause, "Give a finite time above 0.")


class Mission(System):
    """A system that must work through several phases, each with a structure of its own.

    A name is the same component in every phase. It ages from time 0, whether or not a phase needs
    it, and is never repaired.

    Parameters
    ----------
    phases
        In the order of time.
    types, laws, name
        As for `FaultTree`. By default, the types and laws that the phases' systems state.

    Examples
    --------
    >>> a, b = components("a b")
    >>> launch = Phase("launch", FaultTree(works=a & b), 10)
    >>> cruise = Phase("cruise", FaultTree(works=a | b), 50)
    >>> reliability(Mission([launch, cruise], laws={"a": 0.1, "b": 0.2})).survival.round(2)
    array([0.72, 0.72])
    """

    phases: tuple[Phase, ...]

    def __init__(
        self,
        phases: Iterable[Phase],
        *,
        types: Types | None = None,
        laws: Laws | None = None,
        name: str = "",
    ) -> None:
        given = _checked(phases)
        systems = [phase.system for phase in given]
        attributes = {c: dict(held) for one in systems for c, held in one.attributes.items()}
        if types is None:
            for component, kind in _agreed(map(System._declared_types, systems), "types").items():
                attributes[component]["type"] = kind
        stated = _agreed((one._laws for one in systems), "laws")
        super().__init__(attributes, types, stated, attributes, name or "mission")
        if laws := as_laws(laws):
            self._laws = self.with_laws(laws)._laws
            if as_mapping(types) in (None, "law"):
                self._choose_types(types)
        self._ages = _agreed((one.ages for one in systems), "ages")
        self._age_unit = max(one._age_unit for one in systems)
        unreached = {name: held for one in systems for name, held in one._unreached.items()}
        self._members = frozenset().union(*(one._members for one in systems))
        self._hourly_laws = frozenset().union(*(one._hourly_laws for one in systems))
        used = self._members.union(attributes)
        self._unreached = {c: held for c, held in unreached.items() if c not in used}
        self.phases = tuple(replace(one, laws=self._by_component(one.laws)) for one in given)

    def _by_component(self, laws: Laws) -> dict[str, Law]:
        lawless = self._keeping(set(self.components))
        lawless._laws = {}
        return lawless.with_laws(laws)._laws

    def _given(self, working: set[str], failed: set[str]) -> Self:
        def fixed(system: System) -> System:
            own = system._members.union(system.components)
            return system._given(working & own, failed & own)

        systems = [fixed(phase.system) for phase in self.phases]
        kept = {name for system in systems for name in system.components}
        other = self._keeping(kept)
        other._members -= working | failed
        vars(other)["phases"] = tuple(
            replace(phase, system=system, laws={c: phase.laws[c] for c in kept & phase.laws.keys()})
            for phase, system in zip(self.phases, systems, strict=True)
        )
        return other

    def _fix(self, working: set[str], failed: set[str]) -> None:
        raise NotImplementedError("each phase is fixed on its own")


def traits_of(*models: object) -> dict[str, bool]:
    """Those that any of them has, for the table of what combines."""
    traits = {
        "mission": any(isinstance(model, Mission) for model in models),
        "own_ages": any(isinstance(model, System) and model.ages for model in models),
    }
    return {name: True for name, has in traits.items() if has}


def _checked(phases: Iterable[Phase]) -> list[Phase]:
    given = list(phases) if isinstance(phases, Iterable) else []
    if not given or not all(isinstance(phase, Phase) for phase in given):
        raise InputError("a mission needs phases", "Give a list of Phase(name, system, end).")
    if twice := [name for name, count in Counter(one.name for one in given).items() if count > 1]:
        raise InputError(f"two phases are named {listing(twice)}", "Give each a name of its own.")
    for first, second in pairwise(given):
        if second.end <= first.end:
            raise InputError(
                f"the phase {second.name!r} ends at {time_text(second.end)}, which is not after "
                f"the end of {first.name!r} at {time_text(first.end)}",
                "List the phases in order, each with the time at which it ends, not its duration.",
            )
    return given


def _agreed(by_phase: Iterable[Mapping[str, _Value]], what: str) -> dict[str, _Value]:
    found: dict[str, _Value] = {}
    for stated in by_phase:
        for name, value in stated.items():
            if found.setdefault(name, value) != value:
                raise InputError(
                    f"the phases' systems give {name!r} different {what}",
                    "Make them agree. A law for one phase alone goes in Phase(laws=...).",
                )
    return found
