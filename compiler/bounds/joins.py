"""A tree as a sequence of "and" and "or" operations on variables, for truncated building."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from survsig.compiler.diagrams.diagram import FAILS, WORKS, Diagram, Module
from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.trees.circuit import Circuit
from survsig.compiler.trees.normal_form import NormalForm

_NEARLY_ALL = 0.8  # of the widest gate's inputs


class Join(NamedTuple):
    """Operand 2v is "variable v has failed", 2v + 1 is its negation, and the joins come after."""

    is_and: bool
    operands: list[int]


@dataclass(frozen=True, eq=False)
class Joins:
    """The last join is the system's failure, or its working if `is_dual`.

    A variable fails if any of its components does: those of variable v are
    ``members[starts[v]:starts[v + 1]]``. Variables are numbered by rising height.
    """

    components: int
    starts: Ints
    members: Ints
    joins: list[Join]
    is_dual: bool = False

    @classmethod
    def of(cls, circuit: Circuit) -> Joins:
        """From a circuit of votes; see `normal_form.as_votes`."""
        form = NormalForm.of(circuit, negated=True)
        leaves, first = form.leaves.tolist(), len(form.leaves)
        every = form.inputs.tolist()
        gates = [every[start:stop] for start, stop in pairwise(form.starts.tolist())]
        uses = Counter(leaves[node] >> 1 for node in every if node < first)
        is_private = [uses[literal >> 1] == 1 and literal & 1 for literal in leaves]
        groups = {node: [literal >> 1] for node, literal in enumerate(leaves)}
        for needed, inputs in zip(form.needed.tolist(), gates, strict=True):
            private = [node for node in inputs if node < first and is_private[node]]
            if needed == 1 and len(private) > 1:
                groups[private[0]] = [groups.pop(node)[0] for node in private]
                inputs[:] = [node for node in inputs if node >= first or node in groups]
        # A component that also occurs negated has two leaves, and one variable.
        order = list({groups[node][0]: groups[node] for node in _order(gates, first)}.values())[
            ::-1
        ]
        height = {group[0]: at for at, group in enumerate(order)}
        operand = {node: 2 * height[own[0]] + 1 - leaves[node] % 2 for node, own in groups.items()}
        joins: list[Join] = []

        def joined(is_and: bool, operands: list[int]) -> int:
            joins.append(Join(is_and, operands))
            return 2 * len(order) + len(joins) - 1

        for node, (needed, inputs) in enumerate(
            zip(form.needed.tolist(), gates, strict=True), first
        ):
            votes = [operand[one] for one in inputs]
            if needed in (1, len(votes)):
                operand[node] = joined(needed > 1, votes)
                continue
            reached: dict[int, int] = {}  # that so many of the votes so far are true
            for done, vote in enumerate(votes, 1):
                for count in range(min(done, needed), max(0, needed - 1 - len(votes) + done), -1):
                    now = joined(True, [vote, reached[count - 1]]) if count > 1 else vote
                    reached[count] = joined(False, [reached[count], now]) if count < done else now
            operand[node] = reached[needed]
        members = np.fromiter(chain.from_iterable(order), np.int64) - 1
        return cls(circuit.components, np.cumsum([0, *map(len, order)]), members, joins)

    @property
    def variables(self) -> int:
        return len(self.starts) - 1

    def dual(self) -> Joins:
        leaves = 2 * self.variables
        joins = [
            Join(not is_and, [one ^ 1 if one < leaves else one for one in operands])
            for is_and, operands in self.joins
        ]
        return replace(self, joins=joins, is_dual=not self.is_dual)

    def chances(self, survival: Floats, failure: Floats) -> Floats:
        """Each variable's chances of having failed and of working, by variable, value and case."""
        own = failure[:, self.members]
        with np.errstate(divide="ignore"):
            fails = -np.expm1(np.add.reduceat(np.log1p(-own), self.starts[:-1], axis=1))
        works = np.multiply.reduceat(survival[:, self.members], self.starts[:-1], axis=1)
        return np.ascontiguousarray(np.array([fails, works]).transpose(2, 0, 1))

    def diagram(self, top: Module) -> Diagram:
        """With a module for each variable, and above them the `top`, which tests `~variable`."""
        count = len(self.members)
        high = np.arange(1, count + 1)
        high[self.starts[:-1]] = WORKS
        low, above = (np.where(side[2:] > WORKS, side[2:] + count, side[2:]) for side in top[:2])
        return Diagram(
            self.components,
            np.concatenate([[FAILS, WORKS], np.full(count, FAILS), low], dtype=np.int32),
            np.concatenate([[FAILS, WORKS], high, above], dtype=np.int32),
            np.cumsum(np.concatenate([[2], np.ones(count, np.int64), top.widths]), dtype=np.int64),
            np.concatenate([self.members, top.tests], dtype=np.int64),
            np.append(self.starts, count + len(top.tests)),
            np.append(self.starts[1:] + 1, top.root + count if top.root > WORKS else top.root),
        )


def _order(gates: list[list[int]], first: int) -> list[int]:
    """The leaves from the top down: those that most inputs of the widest gate hang on come first.

    Shared leaves just below those inputs, as initiating events are, each switch many of them off.
    So they go before all but the leaves that nearly everything hangs on.
    """
    terms = max(reversed(gates), key=lambda inputs: sum(node >= first for node in inputs))
    above = [0] * (first + len(gates))
    for bit, node in enumerate(terms):
        above[node] |= 1 << bit % 4096
    for gate in reversed(range(len(gates))):
        for node in gates[gate]:
            above[node] |= above[first + gate]
    switches = {node for term in terms if term >= first for node in gates[term - first]}

    def rank(leaf: int) -> tuple[bool, bool, int]:
        count = above[leaf].bit_count()
        return count < _NEARLY_ALL * len(terms), leaf not in switches or count < 2, -count

    met = dict.fromkeys(node for inputs in gates for node in inputs if node < first)
    return sorted(met, key=rank)
