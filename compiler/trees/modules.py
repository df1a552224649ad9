"""Splitting a circuit into modules: parts that share no component with the rest."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from .circuit import Circuit, Gate

_WORTH_GROUPING = 1 / 3  # of the components


@dataclass(frozen=True)
class Part:
    """One module's gates, inputs first and its top last. Its leaves are components or modules."""

    gates: dict[int, Gate]
    leaves: tuple[int, ...]
    suggested: tuple[int, ...] = ()
    """The leaves in an order that is likely to be good, if one is known."""

    @property
    def top(self) -> int:
        return next(reversed(self.gates))


def _spans(gates: dict[int, Gate], top: int) -> tuple[dict[int, tuple[int, int]], dict[int, range]]:
    """Dutuit and Rauzy's dates, from one depth-first walk.

    Returns, for each node, the first and last date on which it or anything below it was visited;
    and for each gate, the dates of the walk below it.
    """
    first, last, inside = {top: 0}, {top: 0}, {}
    date, stack = 0, [(top, iter(gates[top].inputs))]
    while stack:
        number, waiting = stack[-1]
        date += 1
        literal = next(waiting, None)
        if literal is None:
            inside[number] = range(first[number] + 1, date)
            stack.pop()
            continue
        node = literal >> 1
        last[node] = date
        if node not in first:
            first[node] = date
            if node in gates:
                stack.append((node, iter(gates[node].inputs)))
    for number, gate in gates.items():
        nodes = [number, *[literal >> 1 for literal in gate.inputs]]
        first[number] = min(map(first.__getitem__, nodes))
        last[number] = max(map(last.__getitem__, nodes))
    spans = {node: (first[node], last[node]) for node in first}
    return spans, inside


def _tops(
    gates: dict[int, Gate], spans: dict[int, tuple[int, int]], inside: dict[int, range]
) -> set[int]:
    """The gates that are modules."""
    return {
        number
        for number, gate in gates.items()
        if all(date in inside[number] for x in gate.inputs for date in spans[x >> 1])
    }


def _without(inputs: Sequence[int], others: Sequence[int]) -> list[int]:
    unwanted = set(others)
    return [literal for literal in inputs if literal not in unwanted]


def _lone_inputs(gates: dict[int, Gate], tops: set[int], components: int) -> dict[int, list[int]]:
    """The leaves and modules that just one "and" gate uses, if grouping them saves many leaves.

    The span of a shared input can cover them, though they have nothing to do with it. Where they
    are few, an order does better with them apart.
    """
    uses = Counter(literal >> 1 for gate in gates.values() for literal in gate.inputs)
    lone = {
        node for node, count in uses.items() if count == 1 and (node in tops or node not in gates)
    }
    found = {
        number: [literal for literal in gate.inputs if literal >> 1 in lone]
        for number, gate in gates.items()
        if gate.is_and
    }
    saved = sum(len(inputs) - 1 for inputs in found.values() if inputs)
    return found if saved > _WORTH_GROUPING * components else {}


def _clustered(circuit: Circuit) -> Circuit:
    """Give each independent cluster of an "and" gate's inputs a gate of its own."""
    gates = circuit.reached()
    spans, inside = _spans(gates, circuit.top >> 1)
    new = Circuit(circuit.components)
    independent = _lone_inputs(gates, _tops(gates, spans, inside), circuit.components)
    copies = {node: 2 * node for node in range(circuit.components + 1)}
    for number, gate in gates.items():
        copy = {x: copies[x >> 1] ^ (x & 1) for x in gate.inputs}
        if not gate.is_and:
            copies[number] = new.like(gate, [copy[x] for x in gate.inputs])
            continue
        clusters: list[list[int]] = []
        end = -1
        lone = independent.get(number, [])
        for literal in sorted(_without(gate.inputs, lone), key=lambda x: spans[x >> 1]):
            if spans[literal >> 1][0] > end:
                clusters.append([])
            clusters[-1].append(literal)
            end = max(end, spans[literal >> 1][1])
        own = [c for c in clusters if all(d in inside[number] for x in c for d in spans[x >> 1])]
        own += [[literal] for literal in lone]
        private = {literal for cluster in own for literal in cluster}
        module = new.all_of(new.all_of(copy[x] for x in cluster) for cluster in own)
        copies[number] = new.all_of([module, *(copy[x] for x in gate.inputs if x not in private)])
    new.top = copies[circuit.top >> 1] ^ (circuit.top & 1)
    return new


def split(circuit: Circuit, order: Sequence[int] = ()) -> tuple[list[Part], int]:
    """The modules, each after those that are its leaves; and the literal of the top."""
    if circuit.top >> 1 not in circuit.gates:
        return [], circuit.top
    circuit = _clustered(circuit)
    gates = circuit.reached()
    spans, inside = _spans(gates, circuit.top >> 1)
    tops = _tops(gates, spans, inside)
    parts = []
    position = {node: index for index, node in enumerate(dict.fromkeys(order))}
    for top in sorted(tops):
        members, leaves, waiting = {top}, set(), [top]
        while waiting:
            for node in (literal >> 1 for literal in gates[waiting.pop()].inputs):
                if node in tops or node not in gates:
                    leaves.add(node)
                elif node not in members:
                    members.add(node)
                    waiting.append(node)
        suggested = tuple(sorted(leaves, key=position.__getitem__)) if order else ()
        position[top] = position[suggested[0]] if order else 0
        parts.append(Part({n: gates[n] for n in sorted(members)}, tuple(sorted(leaves)), suggested))
    return parts, circuit.top
