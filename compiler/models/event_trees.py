"""Event trees, unfolded into their paths from each initiating event to a sequence."""

from __future__ import annotations

import fnmatch
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from survsig.compiler.support.errors import (
    InputError,
    Placeholder,
    choices,
    listing,
    notify,
    option,
)
from survsig.compiler.support.names import natural_order

from .fault_tree import FaultTree
from .formula import TRUE, Formula, all_of, any_of, component, component_names, post_order
from .frequencies import APART, Frequency
from .laws import Law


@dataclass(frozen=True)
class Path:
    """One way through an event tree, and through those that it links to.

    Attributes
    ----------
    states
        The functional event of each fork that it passes, and the state that it takes there.
    formulas
        What must hold along it, as indices into `EventTrees.formulas`.
    factors
        The probabilities that it collects, each with the number of forks passed by then.
    """

    sequence: str = ""
    states: tuple[tuple[str, str], ...] = ()
    formulas: tuple[int, ...] = ()
    factors: tuple[tuple[int, Law], ...] = ()


@dataclass(frozen=True)
class Initiator:
    """An initiating event.

    Attributes
    ----------
    frequency
        None if it is not stated.
    gate
        The index of the formula that is this event, if it is a gate.
    """

    name: str
    paths: tuple[Path, ...]
    frequency: Frequency | None = None
    gate: int | None = None

    def by_sequence(self) -> dict[str, list[Path]]:
        names = natural_order({path.sequence for path in self.paths})
        found: dict[str, list[Path]] = {name: [] for name in names}
        for path in self.paths:
            found[path.sequence].append(path)
        return found


class Selection(NamedTuple):
    """Initiating events, each with the paths to its chosen sequences."""

    ways: list[tuple[Initiator, dict[str, list[Path]]]]
    is_total: bool


@dataclass(frozen=True)
class EventTrees:
    """All event trees of a model.

    Attributes
    ----------
    logic
        A fault tree whose top event has an input for each formula that any path collects.
    labels
        The descriptions of initiating events, functional events and sequences.
    end_states
        Named sets of sequences, each with its initiating event.
    """

    initiators: tuple[Initiator, ...]
    logic: FaultTree
    labels: Mapping[str, str]
    end_states: Mapping[str, set[tuple[str, str]]] = field(default_factory=dict)

    @property
    def formulas(self) -> tuple[Formula, ...]:
        return self.logic.top.inputs

    def given(self, working: Iterable[str], failed: Iterable[str]) -> EventTrees:
        """See `System.given`."""
        return replace(self, logic=self.logic.given(working=working, failed=failed))

    def selection(self, names: Sequence[str]) -> Selection:
        """The sequences that these names, patterns and end states stand for.

        They are taken given an initiating event if one leads to them all, and any others follow
        the very same paths. Otherwise, or if a name asks for it, they make a total.
        """
        ways = {one.name: one.by_sequence() for one in self.initiators}
        matches = [self._matching(name, ways) for name in names]
        chosen = {
            one.name: paths
            for one in self.initiators
            if (paths := {s: ways[one.name][s] for m in matches for s in m.get(one.name, ())})
        }
        every = [one for one in self.initiators if one.name in chosen]
        able = [one for one in every if all(one.name in found for found in matches)]
        unknown = [one.name for one in every if one.frequency is None]
        wants_total = any(name.startswith("*:") for name in names)
        if able and not wants_total and (unknown or len(able) == len(every)):
            first = able[0].gate, chosen[able[0].name]
            if all((one.gate, chosen[one.name]) == first for one in able):
                return Selection([(one, chosen[one.name]) for one in able], is_total=False)
        if unknown:
            cause = f"no one initiating event leads to all of {listing(names)}"
            if able:
                cause = f"{listing(names)} can follow {listing(one.name for one in every)}"
            raise InputError(
                f"{cause}, and a total needs the frequency of {listing(unknown)}",
                f"Give it: {option('frequency', {unknown[0]: Placeholder('VALUE')})}. Or name one "
                "initiating event too: "
                f"{option('sequence', every[0].name + ':' + next(iter(chosen[every[0].name])))}",
            )
        return Selection([(one, chosen[one.name]) for one in every], is_total=True)

    def _matching(self, name: str, ways: Mapping[str, Iterable[str]]) -> dict[str, list[str]]:
        """By initiating event. A sequence's own name comes before an end state or a pattern."""
        known = {sequence for sequences in ways.values() for sequence in sequences}
        found = {}
        for initiator, sequences in ways.items():
            start, _, rest = name.partition(":")
            is_named = bool(rest) and fnmatch.fnmatchcase(initiator, start)
            pattern = rest if is_named else name.removeprefix(f"{initiator}:")
            exact = [one for one in sequences if one in (name, pattern)]
            if pattern in self.end_states and pattern not in known:
                exact = [one for one in sequences if (initiator, one) in self.end_states[pattern]]
            if own := exact or [one for one in sequences if fnmatch.fnmatchcase(one, pattern)]:
                found[initiator] = own
        if not found:
            names = natural_order(known | self.end_states.keys())
            raise InputError(f"no path leads to a sequence {name!r}", choices(name, names))
        return found

    def top_event(self, selection: Selection, omit_success: bool) -> Formula:
        """That one of the sequences happens. In a total, each has its initiating event as input."""
        formulas = list(map(_without_success, self.formulas)) if omit_success else self.formulas
        gates = []
        for initiator, chosen in selection.ways if selection.is_total else selection.ways[:1]:
            own = [_sequence(name, paths, formulas) for name, paths in chosen.items()]
            gate = TRUE if initiator.gate is None else self.formulas[initiator.gate]
            if shared := component_names(any_of(own)) & component_names(gate):
                raise InputError(
                    f"the initiating event {initiator.name!r} is a gate that shares "
                    f"{listing(natural_order(shared))} with the sequence",
                    "'survsig sequences' gives its probability, with that dependence.",
                )
            if selection.is_total:
                start = component(self.event_of(initiator.name))
                own = [
                    Formula("and", (start, replace(one, name=None)), f"{start.name}:{one.name}")
                    for one in own
                ]
            gates += own
        sequences = list(dict.fromkeys(name for _, chosen in selection.ways for name in chosen))
        starts = [initiator.name for initiator, _ in selection.ways]
        if selection.is_total:
            top, name = any_of(gates), f"total of {listing(sequences)}"
            notify(f"the top event is {listing(sequences)}, in total after {listing(starts)}")
        else:
            top, name = gates[0] if len(gates) == 1 else any_of(gates), " or ".join(sequences)
            notify(f"the top event is {listing(sequences)}, given the initiating event {starts[0]}")
        if omit_success:
            name += ", without success branches (conservative)"
            notify(
                "success branches are left out, which is conservative: "
                "failure may be overstated, and is never understated"
            )
        return replace(top, name=name)

    def event_of(self, initiator: str) -> str:
        """Its name in a total, where an event or a gate may have that name too."""
        return initiator + APART if initiator in self._names else initiator

    @cached_property
    def _names(self) -> set[str | None]:
        return {*self.logic.unreachable, *(node.name for node in post_order(self.logic.top))}


def _sequence(name: str, paths: Sequence[Path], formulas: Sequence[Formula]) -> Formula:
    if any(path.factors for path in paths):
        raise InputError(
            f"the sequence {name!r} collects expressions, so it is no system of components",
            "'survsig sequences' gives its probability. Or state each branch as a formula.",
        )
    ways = [all_of([formulas[index] for index in path.formulas] or [TRUE]) for path in paths]
    return replace(ways[0] if len(ways) == 1 else any_of(ways), name=name)


def _without_success(collected: Formula) -> Formula:
    """A weaker formula, without the negations that a path itself states."""
    inner, negations = collected, 0
    while inner.operator == "not" or (inner.operator in ("and", "or") and len(inner.inputs) == 1):
        inner, negations = inner.inputs[0], negations + (inner.operator == "not")
    if negations % 2:
        return TRUE
    if inner.operator in ("and", "or") and inner.name is None:
        return replace(inner, inputs=tuple(map(_without_success, inner.inputs)))
    return collected
