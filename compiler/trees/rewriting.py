"""Rewriting a circuit into an equivalent one that has fewer shared parts and more modules."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence

from survsig.compiler.support.limits import budget

from .circuit import Circuit, Gate

_MOST_ROUNDS = 12
_WORTHWHILE = 0.99  # a round that leaves more than this share of the circuit is the last


class _Pass:
    """Copies a circuit gate by gate; a rule decides what each "and" gate becomes."""

    def __init__(self, old: Circuit) -> None:
        self.old = old
        self.gates = old.reached()
        self.uses = Counter([x >> 1 for gate in self.gates.values() for x in gate.inputs])
        self.new = Circuit(old.components)
        self.private = {  # the "and" gates that have one user
            number
            for number, (threshold, inputs) in self.gates.items()
            if threshold == len(inputs) and self.uses[number] == 1
        }
        self._copies: dict[int, int] = {}  # by literal; a component's stays as it is

    def copied(self, literals: Sequence[int]) -> list[int]:
        return list(map(self._copies.get, literals, literals))

    def run(self, rule: Callable[[Gate], int], skip: Iterable[int] = ()) -> Circuit:
        skipped = set(skip)
        for number, gate in self.gates.items():
            if number not in skipped:
                copy = rule(gate) if gate.is_and else self.new.like(gate, self.copied(gate.inputs))
                self._copies[2 * number], self._copies[2 * number + 1] = copy, copy ^ 1
        (self.new.top,) = self.copied([self.old.top])
        return self.new


def coalesced(circuit: Circuit) -> Circuit:
    """a & (b & c) becomes a & b & c, where nothing else uses the inner gate."""
    copy = _Pass(circuit)
    inner = {
        literal
        for gate in copy.gates.values()
        if gate.is_and
        for literal in gate.inputs
        if not literal & 1 and literal >> 1 in copy.private
    }
    if not inner:
        return circuit

    def rule(gate: Gate) -> int:
        if inner.isdisjoint(gate.inputs):
            return copy.new.all_of(copy.copied(gate.inputs))
        inputs, waiting = [], list(reversed(gate.inputs))
        while waiting:
            literal = waiting.pop()
            if literal in inner:
                waiting += reversed(copy.gates[literal >> 1].inputs)
            else:
                inputs.append(literal)
        return copy.new.all_of(copy.copied(inputs))

    return copy.run(rule, skip=(literal >> 1 for literal in inner))


def _group(circuit: Circuit) -> Circuit:
    """Inputs that only ever occur together, in several "and" gates, get a gate of their own."""
    copy = _Pass(circuit)
    parents: dict[int, list[int]] = defaultdict(list)
    for number, gate in copy.gates.items():
        if gate.is_and:
            for literal in gate.inputs:
                parents[literal].append(number)
    company: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for literal, users in parents.items():
        if 1 < len(users) == copy.uses[literal >> 1]:
            company[tuple(users)].append(literal)
    leaders = {members[0]: members for members in company.values() if len(members) > 1}
    followers = {literal for members in company.values() for literal in members[1:]}
    if not followers:
        return circuit

    def rule(gate: Gate) -> int:
        return copy.new.all_of(
            copy.new.all_of(copy.copied(leaders[literal])) if literal in leaders else copied
            for literal, copied in zip(gate.inputs, copy.copied(gate.inputs), strict=True)
            if literal not in followers
        )

    return copy.run(rule)


def _factor(circuit: Circuit) -> Circuit:
    """(a | b) & (a | c) becomes a | (b & c); a & (a | b) becomes a; a & (~a | b) becomes a & b."""
    copy = _Pass(circuit)
    new = copy.new

    def rule(gate: Gate) -> int:
        given, opposite = set(gate.inputs), {literal ^ 1 for literal in gate.inputs}
        inputs: dict[int, int] = {}
        terms: dict[int, list[int]] = {}  # the gate is false when all of a term is true
        for literal, translated in zip(gate.inputs, copy.copied(gate.inputs), strict=True):
            if literal & 1 and (child := copy.gates.get(literal >> 1)) and child.is_and:
                if not opposite.isdisjoint(child.inputs):
                    continue
                if literal >> 1 in copy.private:
                    terms[literal] = copy.copied([x for x in child.inputs if x not in given])
            inputs[literal] = translated
        if not terms:
            return new.all_of(inputs.values())
        holders: dict[int, list[int]] = defaultdict(list)
        for literal, term in terms.items():
            for factor in set(term):
                holders[factor].append(literal)
        factors = [factor for factor, holding in holders.items() if len(holding) > 1]
        for factor in sorted(factors, key=lambda x: -len(holders[x])):
            sharing = [literal for literal in holders[factor] if literal in terms]
            if len(sharing) > 1:
                shared = [terms.pop(literal) for literal in sharing]
                common = set(shared[0]).intersection(*shared[1:])
                rest = new.any_of(new.all_of(x for x in t if x not in common) for t in shared)
                inputs[sharing[0]] = new.all_of([*sorted(common), rest]) ^ 1
                for literal in sharing[1:]:
                    del inputs[literal]
        inputs |= {literal: new.all_of(term) ^ 1 for literal, term in terms.items()}
        return new.all_of(inputs.values())

    return copy.run(rule)


def _size(circuit: Circuit) -> int:
    return sum(len(gate.inputs) for gate in circuit.reached().values())


def rewritten(circuit: Circuit) -> Circuit:
    """Apply the rules for as long as they make the circuit smaller."""
    circuit = coalesced(circuit)
    size = _size(circuit)
    for _ in range(_MOST_ROUNDS):
        budget().tick("rewriting the tree")
        circuit = coalesced(_factor(_group(circuit)))
        size, before = _size(circuit), size
        if size > _WORTHWHILE * before:
            break
    return circuit
