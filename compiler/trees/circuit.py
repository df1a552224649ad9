"""A formula in the normal form that rewriting, ordering and building work on.

A literal is twice a node's number, plus 1 if it is negated. Node 0 is the constant false, and node
c + 1 is true when component c works. "Or" is an "and" with its inputs and its output negated.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.formula import Formula, post_order

FALSE = 0
TRUE = 1


class Gate(NamedTuple):
    """True when at least `threshold` inputs are; with threshold 0, when an odd number are."""

    threshold: int
    inputs: tuple[int, ...]

    @property
    def is_and(self) -> bool:
        return self.threshold == len(self.inputs)

    @property
    def is_xor(self) -> bool:
        return self.threshold == 0


class Circuit:
    """Gates numbered after their inputs. Equal gates are one, and none has a constant input.

    Attributes
    ----------
    order
        The components' nodes in an order that is likely to be good, if one is known.
    """

    def __init__(self, components: int) -> None:
        self.components = components
        self.gates: dict[int, Gate] = {}
        self.top = FALSE
        self.order: list[int] = []
        self._numbers: dict[tuple[int, ...], int] = {}

    def _add(self, threshold: int, inputs: Iterable[int]) -> int:
        given = tuple(inputs)
        number = self.components + 1 + len(self.gates)
        known = self._numbers.setdefault((threshold, *sorted(given)), number)
        if known == number:
            self.gates[number] = Gate(threshold, given)  # the author's order is often a good one
        return 2 * known

    def all_of(self, literals: Iterable[int]) -> int:
        inputs = dict.fromkeys(literals)
        inputs.pop(TRUE, None)
        if len(inputs) < 2:
            return next(iter(inputs), TRUE)
        if FALSE in inputs or len({literal >> 1 for literal in inputs}) < len(inputs):
            return FALSE
        return self._add(len(inputs), inputs)

    def any_of(self, literals: Iterable[int]) -> int:
        return self.all_of([literal ^ 1 for literal in literals]) ^ 1

    def at_least(self, threshold: int, literals: Sequence[int]) -> int:
        threshold -= literals.count(TRUE)
        inputs = [literal for literal in literals if literal > TRUE]
        if not 0 < threshold <= len(inputs):
            return TRUE if threshold <= 0 else FALSE
        if threshold == 1:
            return self.any_of(inputs)
        return self.all_of(inputs) if threshold == len(inputs) else self._add(threshold, inputs)

    def odd(self, literals: Sequence[int]) -> int:
        negated = sum(literal & 1 for literal in literals) & 1
        repeats = Counter(literal & ~1 for literal in literals if literal > TRUE)
        inputs = [literal for literal, count in repeats.items() if count % 2]
        return (self._add(0, inputs) if len(inputs) > 1 else next(iter(inputs), FALSE)) ^ negated

    def like(self, gate: Gate, literals: Sequence[int]) -> int:
        """A gate of the same kind on other inputs."""
        if gate.is_and:
            return self.all_of(literals)
        return self.odd(literals) if gate.is_xor else self.at_least(gate.threshold, literals)

    def reached(self) -> dict[int, Gate]:
        """The gates below the top, inputs first."""
        needed = {self.top >> 1}
        for number in reversed(self.gates):
            if number in needed:
                needed.update([literal >> 1 for literal in self.gates[number].inputs])
        return {number: gate for number, gate in self.gates.items() if number in needed}

    def is_true_at_rest(self) -> bool:
        """Whether the top is true while all components work."""
        values = {0: False}
        for number, gate in self.reached().items():
            count = sum(values.get(x >> 1, True) ^ (x & 1) for x in gate.inputs)
            values[number] = count % 2 == 1 if gate.is_xor else count >= gate.threshold
        return bool(values.get(self.top >> 1, True) ^ (self.top & 1))

    def is_monotone(self) -> bool:
        """Whether no component is reached negated. That is enough for coherence."""
        gates, seen = self.reached(), {self.top}
        for number, gate in reversed(gates.items()):
            if gate.is_xor:
                return False
            for negated in (0, 1):
                if 2 * number + negated in seen:
                    seen.update(literal ^ negated for literal in gate.inputs)
        return not any(2 * node + 1 in seen for node in range(1, self.components + 1))


def circuit_of(tree: FaultTree) -> Circuit:
    """The circuit that is true when the system works."""
    circuit = Circuit(len(tree.components))
    failures = {name: 2 * node + 1 for node, name in enumerate(tree.components, 1)}
    circuit.top = literals_of(tree.top, circuit, failures)[tree.top] ^ 1
    return circuit


def literals_of(top: Formula, circuit: Circuit, leaves: Mapping[str, int]) -> dict[Formula, int]:
    """Add a formula to a circuit, given the components' literals. Each part gets its own."""
    failed: dict[Formula, int] = {}
    for part in post_order(top):
        inputs = [failed[child] for child in part.inputs]
        match part.operator:
            case "component":
                failed[part] = leaves[str(part.name)]
            case "constant":
                failed[part] = TRUE if part.threshold else FALSE
            case "and":
                failed[part] = circuit.all_of(inputs)
            case "or":
                failed[part] = circuit.any_of(inputs)
            case "atleast":
                failed[part] = circuit.at_least(part.threshold, inputs)
            case "not":
                failed[part] = inputs[0] ^ 1
            case "xor":
                failed[part] = circuit.odd(inputs)
    return failed
