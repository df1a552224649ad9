"""A circuit in negation normal form, in arrays: only leaves are negated; each gate is a vote."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from itertools import chain
from typing import NamedTuple

import numpy as np

from survsig.compiler.support.arrays import Ints

from .circuit import Circuit
from .rewriting import coalesced


class NormalForm(NamedTuple):
    """Nodes are the leaves, then the gates after their inputs. The last is the top.

    Attributes
    ----------
    leaves
        The circuit's literal for each leaf.
    needed
        How many of its inputs must be true, for each gate.
    starts, inputs
        The nodes ``inputs[starts[g]:starts[g + 1]]`` are the inputs of gate g.
    """

    leaves: Ints
    needed: Ints
    starts: Ints
    inputs: Ints

    @classmethod
    def of(cls, circuit: Circuit, negated: bool) -> NormalForm:
        """True when the circuit's top is, or when it is not. See `as_votes`."""
        wanted, votes = {circuit.top ^ negated}, {}
        for number, (threshold, inputs) in reversed(circuit.gates.items()):
            if 2 * number + 1 in wanted:
                opposite = [literal ^ 1 for literal in inputs]
                votes[2 * number + 1] = len(inputs) - threshold + 1, opposite
                wanted.update(opposite)
            if 2 * number in wanted:
                votes[2 * number] = threshold, list(inputs)
                wanted.update(inputs)
        leaves, gates = sorted(wanted - votes.keys()), list(reversed(votes))
        node = np.zeros(max(wanted) + 1, np.int64)
        node[leaves + gates] = np.arange(len(wanted))
        return cls(
            _array(leaves),
            _array(votes[gate][0] for gate in gates),
            np.cumsum(_array([0, *(len(votes[gate][1]) for gate in gates)])),
            node[_array(chain.from_iterable(votes[gate][1] for gate in gates))],
        )

    @property
    def nodes(self) -> int:
        return len(self.leaves) + len(self.needed)

    def dual(self) -> NormalForm:
        """The negation, by De Morgan's laws."""
        return self._replace(leaves=self.leaves ^ 1, needed=np.diff(self.starts) - self.needed + 1)


def _array(numbers: Iterable[int]) -> Ints:
    return np.fromiter(numbers, np.int64)


def as_votes(circuit: Circuit) -> Circuit | None:
    """With no "xor", and nested gates merged. None if no gate is left."""
    circuit = coalesced(_without_xor(circuit))
    return circuit if circuit.top >> 1 in circuit.gates else None


def _without_xor(circuit: Circuit) -> Circuit:
    if not any(gate.is_xor for gate in circuit.gates.values()):
        return circuit
    new = Circuit(circuit.components)

    def differ(one: int, other: int) -> int:
        return new.any_of([new.all_of([one, other ^ 1]), new.all_of([one ^ 1, other])])

    copies = {node: 2 * node for node in range(circuit.components + 1)}
    for number, gate in circuit.reached().items():
        inputs = [copies[literal >> 1] ^ (literal & 1) for literal in gate.inputs]
        copies[number] = reduce(differ, inputs) if gate.is_xor else new.like(gate, inputs)
    new.top = copies[circuit.top >> 1] ^ (circuit.top & 1)
    return new
