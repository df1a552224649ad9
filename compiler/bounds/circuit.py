"""Enclosing a circuit gate by gate, between a weaker and a stronger diagram of limited width."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from survsig.compiler.diagrams.diagram import Diagram, Module
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.limits import budget
from survsig.compiler.support.work import Steps
from survsig.compiler.trees.circuit import Circuit, Gate
from survsig.compiler.trees.modules import Part
from survsig.compiler.trees.order import depth_first_orders
from survsig.compiler.trees.rewriting import rewritten

from .bounded_and import STAGE, Function, bounded_and

_WORK_PER_INPUT = 4000


class _Enclosure(NamedTuple):
    below: Function
    above: Function

    @property
    def is_exact(self) -> bool:
        return self.below.nodes is self.above.nodes

    def __invert__(self) -> _Enclosure:
        return _Enclosure(~self.above, ~self.below)


def _exactly(function: Function) -> _Enclosure:
    return _Enclosure(function, function)


class CircuitBounds:
    """Makes diagrams that work only if the circuit is true, and whenever it is."""

    def __init__(self, circuit: Circuit) -> None:
        simple = rewritten(circuit)
        self._components, self._top, self._gates = circuit.components, simple.top, simple.reached()
        used = {x >> 1 for gate in self._gates.values() for x in gate.inputs} | {self._top >> 1}
        leaves = used - self._gates.keys() - {0}
        suggested = tuple(dict.fromkeys(node for node in circuit.order if node in leaves))
        part = Part(self._gates, tuple(sorted(leaves)), suggested)
        orders = depth_first_orders(part) if self._gates else [part.leaves]
        self._leaves = min(orders, key=self._spread)[::-1]

    def _spread(self, order: Sequence[int]) -> int:
        """How far apart the order puts the leaves of each gate, in all."""
        spans = {leaf: (position, position) for position, leaf in enumerate(order)}
        for number, gate in self._gates.items():
            firsts, lasts = zip(*(spans[literal >> 1] for literal in gate.inputs), strict=True)
            spans[number] = min(firsts), max(lasts)
        return sum(last - first for first, last in spans.values())

    def enclosing(self, focus: Floats, width: int) -> Steps[tuple[Diagram, Diagram]]:
        """As for `NetworkBounds`."""
        tests = np.array(self._leaves, np.int64) - 1
        logic = _Logic(np.exp(np.log(focus[:, tests]).mean(axis=0)), width)
        values = {leaf: _exactly(Function.variable(at)) for at, leaf in enumerate(self._leaves)}
        values[0] = _exactly(Function.constant(False))
        uses = Counter(literal >> 1 for gate in self._gates.values() for literal in gate.inputs)

        def value(literal: int) -> _Enclosure:
            return ~values[literal >> 1] if literal & 1 else values[literal >> 1]

        for done, (number, gate) in enumerate(self._gates.items()):
            budget().tick(STAGE, done, len(self._gates))
            values[number] = logic.gate(gate, [value(literal) for literal in gate.inputs])
            yield len(gate.inputs) * (_WORK_PER_INPUT + 8 * len(values[number].below.nodes))
            for node in (literal >> 1 for literal in gate.inputs):
                uses[node] -= 1
                if not uses[node]:
                    del values[node]

        def diagram(function: Function) -> Diagram:
            heights, widths = np.unique(function.nodes[2:, 0], return_counts=True)
            low, high = (function.nodes[:, column].copy() for column in (1, 2))
            module = Module(low, high, widths, tests[heights], len(low) - 1)
            return Diagram.of(self._components, [module.negated() if function.negated else module])

        top = value(self._top)
        worst = diagram(top.below)
        return worst, worst if top.is_exact else diagram(top.above)


class _Logic:
    def __init__(self, failure: Floats, width: int) -> None:
        self._failure, self._width = failure, width

    def gate(self, gate: Gate, inputs: list[_Enclosure]) -> _Enclosure:
        inputs.sort(key=lambda one: int(one.above.nodes[-1, 0]))
        if gate.is_and or gate.is_xor:
            return _balanced(self._both if gate.is_and else self._differ, inputs)
        reached = [_exactly(Function.constant(count == 0)) for count in range(gate.threshold + 1)]
        for done, voter in enumerate(inputs, 1):
            budget().tick(STAGE)
            needed = max(1, gate.threshold - (len(inputs) - done))
            for count in range(min(done, gate.threshold), needed - 1, -1):
                reached[count] = self._either(reached[count], self._both(voter, reached[count - 1]))
        return reached[-1]

    def _both(self, f: _Enclosure, g: _Enclosure) -> _Enclosure:
        below, is_exact = bounded_and(f.below, g.below, self._failure, self._width, False)
        if is_exact and f.is_exact and g.is_exact:
            return _exactly(below)
        return _Enclosure(below, bounded_and(f.above, g.above, self._failure, self._width, True)[0])

    def _either(self, f: _Enclosure, g: _Enclosure) -> _Enclosure:
        return ~self._both(~f, ~g)

    def _differ(self, f: _Enclosure, g: _Enclosure) -> _Enclosure:
        return self._either(self._both(f, ~g), self._both(~f, g))


def _balanced(
    join: Callable[[_Enclosure, _Enclosure], _Enclosure], inputs: list[_Enclosure]
) -> _Enclosure:
    """Join in pairs, since each step copies its operands."""
    while len(inputs) > 1:
        inputs = [*map(join, inputs[::2], inputs[1::2]), *inputs[len(inputs) // 2 * 2 :]]
    return inputs[0]
