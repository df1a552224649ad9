"""The probability of each accident sequence of a model's event trees."""

from __future__ import annotations

import copy
import itertools
import math
from collections import Counter
from collections.abc import Sequence
from types import MappingProxyType

import numpy as np

from survsig.compiler.models.event_trees import EventTrees, Initiator, Path
from survsig.compiler.models.laws import Law
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import InputError, LimitError, notify, option
from survsig.compiler.support.limits import budget
from survsig.compiler.support.time_shares import time_share
from survsig.compiler.systems.compiled import Logic
from survsig.compiler.trees.circuit import FALSE, TRUE, Circuit, literals_of

from .reliability import MISSION_TIME, at_one_time, depends_on_time
from .results.sequences import Row, Sequences, Way
from .tolerance import TOLERANCE, outcomes_to_tolerance, short_of

_STAGE = "computing the sequences"
_MOST_PATHS = 200
_SUM_TOLERANCE = 1e-9


def quantify(trees: EventTrees, at: float | None, probability: float | None) -> Sequences:
    """See `survsig.sequences`."""
    laws = [law for one in trees.initiators for path in one.paths for _, law in path.factors]
    stated = [one.frequency.value for one in trees.initiators if one.frequency]
    laws += [value for value in stated if isinstance(value, Law)]
    in_logic = depends_on_time(trees.logic, probability)
    varies = in_logic or any(law.depends_on_time for law in laws)
    if at is None and varies and not in_logic:
        notify(
            f"the mission time is taken to be {MISSION_TIME:g} h; set {option('at')} to say "
            "otherwise"
        )
    logic = _Paths(trees, at, probability)
    rows, ways, totals, frequencies, bounds = [], {}, {}, {}, {}
    for initiator in trees.initiators:
        given = TRUE if initiator.gate is None else logic.literals[initiator.gate]
        if not (happens := logic.chance(given)).any():
            raise InputError(
                f"the initiating event {initiator.name!r} is a gate that cannot occur",
                "Its sequences have no probability: correct the gate, or remove the event.",
            )
        if (frequency := _frequency(initiator, happens.mean(), logic.time)) is not None:
            frequencies[initiator.name] = frequency
        chances = []
        for name, paths in initiator.by_sequence().items():
            chances.append(ends := _given(logic.sequence(paths, given), happens))
            chance = float(ends.mean())
            if ends[0] < ends[1]:
                bounds[initiator.name, name] = float(ends[0]), float(ends[1])
            often = None if frequency is None else frequency * chance
            rows.append(Row(initiator.name, name, chance, often))
        counts = Counter(path.sequence for path in initiator.paths)
        ways[initiator.name] = tuple(
            Way(
                path.sequence,
                path.states,
                float(_given(logic.path(path, given), happens).mean())
                if counts[path.sequence] == 1 or len(initiator.paths) <= _MOST_PATHS
                else None,
            )
            for path in initiator.paths
        )
        least, most = _sum(chances).tolist()
        total = totals[initiator.name] = (least + most) / 2
        if most < 1 - _SUM_TOLERANCE or least > 1 + _SUM_TOLERANCE:
            why = "some outcomes have no path" if total < 1 else "some of its paths overlap"
            notify(f"the sequences of {initiator.name} sum to {total:.10g} and not to 1: {why}")
    result = Sequences(
        tuple(rows),
        MappingProxyType(ways),
        MappingProxyType(totals),
        MappingProxyType(frequencies),
        MappingProxyType(dict(trees.labels)),
        logic.time if varies else None,
        bounds=MappingProxyType(bounds),
        cut_short=logic.cut_short if bounds else "",
    )
    if not logic.is_enough:
        reached = f"{len(bounds)} of the {len(rows)} sequences have only bounds"
        raise short_of(TOLERANCE, logic.cut_short, reached, result)
    return result


def _given(joint: Floats, condition: Floats) -> Floats:
    """Bounds on a conditional probability."""
    ends = np.array([0.0, 1.0])
    np.divide(joint, condition[::-1], out=ends, where=condition[::-1] > 0)
    return ends


def _sum(terms: Sequence[Floats]) -> Floats:
    return np.array([math.fsum(term[end] for term in terms) for end in range(2)])


def _frequency(initiator: Initiator, happens: float, time: float) -> float | None:
    if initiator.frequency:
        return float(initiator.frequency.at(np.array(time)))
    return None if initiator.gate is None else happens


class _Paths:
    """All that the paths collect as one circuit, in which equal gates are one.

    Events that are certain or impossible at the mission time are folded in as constants. Each
    probability is an array of its lower and its upper bound.
    """

    def __init__(self, trees: EventTrees, at: float | None, probability: float | None) -> None:
        self.time, self._survival, self._failure = at_one_time(trees.logic, at, probability)
        names = trees.logic.components
        self._circuit = Circuit(len(names))
        failed = 2 * np.arange(1, len(names) + 1) + 1
        failed[self._failure == 0], failed[self._survival == 0] = FALSE, TRUE
        leaves = dict(zip(names, failed.tolist(), strict=True))
        literals = literals_of(trees.logic.top, self._circuit, leaves)
        self.literals = [literals[formula] for formula in trees.formulas]
        self._chances = {FALSE: np.zeros(2), TRUE: np.ones(2)}
        self._waiting = sum(len(one.by_sequence()) for one in trees.initiators)
        self.is_enough, self.cut_short = True, ""

    def chance(self, literal: int) -> Floats:
        budget().tick(_STAGE)
        if literal not in self._chances:
            circuit = copy.copy(self._circuit)
            circuit.top = literal
            # Bounds are made for rare events, so a path of successes is found from its opposite.
            rare = literal ^ circuit.is_true_at_rest()
            circuit.top = rare ^ 1
            case = Logic(circuit, circuit.components), self._survival[None], self._failure[None]
            try:
                with time_share(min(2 / (self._waiting + 2), 1)):  # so that each gets its bounds
                    found = outcomes_to_tolerance(*case, TOLERANCE)
            except LimitError:
                found = outcomes_to_tolerance(*case, TOLERANCE)
            self.is_enough &= found.is_enough
            self.cut_short = self.cut_short or found.cut_short
            self._chances[rare], self._chances[rare ^ 1] = np.array(found.value)[:, :, 0].T
        return self._chances[literal]

    def _taken(self, paths: Sequence[Path], given: int) -> int:
        """That one of the paths holds."""
        circuit = self._circuit
        return circuit.any_of(
            circuit.all_of([given, *(self.literals[index] for index in path.formulas)])
            for path in paths
        )

    def sequence(self, paths: Sequence[Path], given: int) -> Floats:
        """Paths that collect formulas alone may overlap. Those with factors are added."""
        self._waiting -= 1
        if not any(path.factors for path in paths):
            if len(paths) > 1 and 0 < sum(not path.formulas for path in paths) < len(paths):
                notify(f"a path to {paths[0].sequence} collects nothing, so it is always taken")
            return self.chance(self._taken(paths, given))
        if any(path.formulas for path in paths):
            self._require_exclusive(paths, given)
        return _sum([self.path(path, given) for path in paths])

    def path(self, path: Path, given: int) -> Floats:
        factors = (float(law.failure(self.time)) for _, law in path.factors)
        return self.chance(self._taken([path], given)) * math.prod(factors)

    def _require_exclusive(self, paths: Sequence[Path], given: int) -> None:
        """Where paths part, either each has a probability or their formulas exclude each other."""
        forks: dict[tuple[object, ...], dict[tuple[str, str], list[Path]]] = {}
        for path in paths:
            budget().tick(_STAGE)
            for depth, state in enumerate(path.states):
                forks.setdefault(path.states[:depth], {}).setdefault(state, []).append(path)
        for before, ways in forks.items():
            for pair in itertools.combinations(ways, 2):
                if all(len(before) + 1 in dict(ways[state][0].factors) for state in pair):
                    continue
                both = self._circuit.all_of(self._taken(ways[state], given) for state in pair)
                if self.chance(both).any():
                    (event, one), (_, other) = pair
                    raise InputError(
                        f"the states {one!r} and {other!r} of {event!r} can both lead to "
                        f"{paths[0].sequence!r} at once, and their expressions cannot be added",
                        "Make their formulas exclude each other, or collect formulas only.",
                    )
