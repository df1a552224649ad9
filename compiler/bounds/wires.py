"""Relaxing a circuit by cutting the wires that hardly matter, so that it can be compiled exactly.

A wire is one input of one gate. In negation normal form, setting wires to true gives a circuit that
is true whenever the original is. Done to "the system works" that gives a tree which fails less, and
done to "the system fails" one which fails more.

The wires are chosen greedily, as if the inputs of each gate were independent: first those with the
least Birnbaum importance times chance of being false, for the sharing that goes with them. That
estimate only steers, and the bounds do not rest on it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from survsig.compiler.kernels.jit import inline, kernel
from survsig.compiler.support.arrays import Flags, Floats, Ints
from survsig.compiler.support.limits import budget
from survsig.compiler.support.work import Steps
from survsig.compiler.trees.circuit import TRUE, Circuit
from survsig.compiler.trees.normal_form import NormalForm

STAGE = "cutting wires"
_NOISE = 1e-15  # a relative change that rounding hides
_PRIVATE_WIRE = 1e-7  # what it costs to compile, beside one to a shared node
_WORK_PER_PASS = 3000


class Cuts(NamedTuple):
    """Cutting the first `counts[i]` of the `wires` moves the estimate by a share `changes[i]`."""

    wires: Ints
    counts: Ints
    changes: Floats

    def within(self, change: float) -> int:
        """How many can be cut for this change."""
        return int(self.counts[np.searchsorted(self.changes, change, side="right") - 1])


def cut_circuit(form: NormalForm, is_cut: Flags, components: int) -> tuple[Circuit, int]:
    """A circuit, and in it the literal of the top with these wires cut."""
    circuit, uses = Circuit(components), np.ones(form.nodes, np.int64)
    missing = _missing(form, is_cut)
    _count_uses(form, is_cut, missing, uses)
    first = len(form.leaves)
    literals = form.leaves.tolist() + [TRUE] * len(form.needed)
    for gate in np.flatnonzero((uses > 0)[first:] & (missing > 0)[first:]).tolist():
        own = slice(*form.starts[gate : gate + 2])
        inputs = form.inputs[own][~is_cut[own]].tolist()
        needed = int(form.needed[gate] - is_cut[own].sum())
        literals[first + gate] = circuit.at_least(needed, [literals[node] for node in inputs])
    return circuit, literals[-1]


def cuts_of(
    form: NormalForm, failure: Floats, is_failure: bool, relative: bool, largest: float
) -> Steps[Cuts]:
    """The order in which to cut, up to the `largest` change.

    `failure` has a row of the components' chances for each case. Changes count as a share of the
    chance of failure if `relative`. The top is the system's failure if `is_failure`, and else its
    working.
    """
    estimate = _Estimate(form, failure)
    first = estimate.top()
    scale = 1 / np.maximum(first[int(is_failure)], 1e-300) if relative else np.ones(len(failure))
    scale /= len(failure)
    is_rare = first[1] < first[0]
    wires, changes, batch = [np.zeros(0, np.int64)], [0.0], len(form.inputs)
    while changes[-1] < largest:
        budget().tick(STAGE)
        live, losses, gains = estimate.wires(scale)
        if not len(live):
            break
        order = np.argsort(losses / gains, kind="stable")
        predicted = np.cumsum(losses[order])
        allowed = max(changes[-1], _NOISE)
        fitting = int(np.searchsorted(predicted, allowed, side="right"))
        # Wires that each matter little can matter together, so a batch is halved until it holds.
        batch *= 2
        while True:
            chosen = live[order[: max(min(batch, fitting), 1)]]
            estimate.is_cut[chosen] = True
            now = estimate.top()
            yield _WORK_PER_PASS + len(live) * (3 + len(failure))
            change = float(np.where(is_rare, now[1] - first[1], first[0] - now[0]) @ scale)
            if len(chosen) == 1 or change <= 2.5 * allowed:
                break
            estimate.is_cut[chosen], batch = False, len(chosen) // 2
        wires.append(chosen)
        changes.append(max(change, changes[-1]))
        batch = min(batch, len(form.inputs))
    counts = np.cumsum([len(part) for part in wires])
    return Cuts(np.concatenate(wires), counts, np.array(changes))


class _Estimate:
    """Each node's chances of false and of true in each case, as if inputs were independent."""

    def __init__(self, form: NormalForm, failure: Floats) -> None:
        self._form, self.is_cut = form, np.zeros(len(form.inputs), np.bool_)
        self._uses, self._missing = np.ones(form.nodes, np.int64), np.ones(form.nodes, np.int64)
        self._chances = np.zeros((len(failure), form.nodes, 2))
        own, has_failed = failure[:, (form.leaves >> 1) - 1], form.leaves % 2 == 1
        self._chances[:, : len(form.leaves), 0] = np.where(has_failed, 1 - own, own)
        self._chances[:, : len(form.leaves), 1] = np.where(has_failed, own, 1 - own)
        sizes = np.diff(form.starts)
        cells = (sizes + 2) * (np.minimum(form.needed, sizes - form.needed + 1) + 1)
        budget().reserve(8 * int(cells.max()), "the table of a vote")
        self._tallies = np.empty(cells.max())

    def top(self) -> Floats:
        """The top's chances of false and of true, with a column per case."""
        self._missing = _missing(self._form, self.is_cut)
        for chances in self._chances:
            _forward(self._form, self.is_cut, self._missing, self._uses, chances, self._tallies)
        return self._chances[:, -1].T.copy()

    def wires(self, scale: Floats) -> tuple[Ints, Floats, Floats]:
        """The wires that may be cut, what cutting each would change, and the sharing."""
        state = self._form, self.is_cut, self._missing, self._uses
        _count_uses(*state)
        losses = np.zeros(len(self.is_cut))
        for chances, weight in zip(self._chances, scale.tolist(), strict=True):
            _backward(*state, chances, self._tallies, weight, losses)
        gains = _sharing(*state)
        # What shares nothing is quick to compile, so it goes only if it cannot be seen.
        live = np.flatnonzero((gains >= 1) | ((gains > 0) & (losses < _NOISE / len(gains))))
        return live, losses[live], gains[live]


@kernel
def _missing(form: NormalForm, is_cut: Flags) -> Ints:
    """How many more true inputs each node needs. One that needs none is true."""
    first = len(form.leaves)
    missing = np.ones(first + len(form.needed), np.int64)
    for gate in range(len(form.needed)):
        count = form.needed[gate]
        for wire in range(form.starts[gate], form.starts[gate + 1]):
            if is_cut[wire] or missing[form.inputs[wire]] == 0:
                count -= 1
        missing[first + gate] = max(count, 0)
    return missing


@inline
def _is_open(form: NormalForm, is_cut: Flags, missing: Ints, wire: int) -> bool:
    return bool(not is_cut[wire] and missing[form.inputs[wire]] > 0)


@kernel
def _count_uses(form: NormalForm, is_cut: Flags, missing: Ints, uses: Ints) -> None:
    """The open wires by which the top reaches each node."""
    first = len(form.leaves)
    uses[:] = 0
    uses[-1] = 1
    for gate in range(len(form.needed) - 1, -1, -1):
        if uses[first + gate] and missing[first + gate]:
            for wire in range(form.starts[gate], form.starts[gate + 1]):
                if _is_open(form, is_cut, missing, wire):
                    uses[form.inputs[wire]] += 1


@kernel
def _sharing(form: NormalForm, is_cut: Flags, missing: Ints, uses: Ints) -> Floats:
    """For each wire, the cost of the wires that would go with it. Users split a node's."""
    first = len(form.leaves)
    below, gains = np.zeros(len(uses)), np.zeros(len(is_cut))
    for gate in range(len(form.needed)):
        if uses[first + gate] and missing[first + gate]:
            for wire in range(form.starts[gate], form.starts[gate + 1]):
                if _is_open(form, is_cut, missing, wire):
                    node = form.inputs[wire]
                    gains[wire] = (1.0 if uses[node] > 1 else _PRIVATE_WIRE) + below[node] / uses[
                        node
                    ]
                    below[first + gate] += gains[wire]
    return gains


@kernel
def _tally(
    form: NormalForm, is_cut: Flags, missing: Ints, chances: Floats, gate: int, tallies: Floats
) -> tuple[int, int, int]:
    """Count the gate's inputs that have the value which decides it sooner, up to `enough`.

    Row r of the tallies has the chance of each count among the first r open inputs. Returns that
    value, `enough`, and the last row's start.
    """
    inputs = 0
    for wire in range(form.starts[gate], form.starts[gate + 1]):
        if _is_open(form, is_cut, missing, wire):
            inputs += 1
    value, enough = 1, missing[len(form.leaves) + gate]
    if inputs - enough + 1 < enough:
        value, enough = 0, inputs - enough + 1
    row = 0
    for count in range(enough + 1):
        tallies[count] = 0.0 if count else 1.0
    for wire in range(form.starts[gate], form.starts[gate + 1]):
        if _is_open(form, is_cut, missing, wire):
            hit, miss = chances[form.inputs[wire], value], chances[form.inputs[wire], 1 - value]
            for count in range(enough + 1):
                stay = tallies[row + count] * (miss if count < enough else 1.0)
                rise = tallies[row + count - 1] * hit if count else 0.0
                tallies[row + enough + 1 + count] = stay + rise
            row += enough + 1
    return value, enough, row


@kernel
def _forward(
    form: NormalForm, is_cut: Flags, missing: Ints, uses: Ints, chances: Floats, tallies: Floats
) -> None:
    for gate in range(len(form.needed)):
        node = len(form.leaves) + gate
        if not missing[node]:
            chances[node, 0], chances[node, 1] = 0.0, 1.0
        elif uses[node]:
            value, enough, row = _tally(form, is_cut, missing, chances, gate, tallies)
            short = 0.0
            for count in range(enough):
                short += tallies[row + count]
            chances[node, value], chances[node, 1 - value] = tallies[row + enough], short


@kernel
def _backward(
    form: NormalForm,
    is_cut: Flags,
    missing: Ints,
    uses: Ints,
    chances: Floats,
    tallies: Floats,
    weight: float,
    losses: Floats,
) -> None:
    """Add each wire's importance times its chance of being false."""
    importance = np.zeros(len(uses))
    importance[-1] = weight
    for gate in range(len(form.needed) - 1, -1, -1):
        node = len(form.leaves) + gate
        if not (uses[node] and missing[node]):
            continue
        value, enough, row = _tally(form, is_cut, missing, chances, gate, tallies)
        later = row + enough + 1  # the counts among the inputs after the present one
        for count in range(enough):
            tallies[later + count] = 0.0 if count else 1.0
        for wire in range(form.starts[gate + 1] - 1, form.starts[gate] - 1, -1):
            if _is_open(form, is_cut, missing, wire):
                row -= enough + 1
                own, decides = form.inputs[wire], 0.0
                for count in range(enough - 1, -1, -1):
                    decides += tallies[row + enough - 1 - count] * tallies[later + count]
                    rise = tallies[later + count - 1] * chances[own, value] if count else 0.0
                    tallies[later + count] = tallies[later + count] * chances[own, 1 - value] + rise
                importance[own] += importance[node] * decides
                losses[wire] += importance[node] * decides * chances[own, 0]
