"""Compiling a circuit: rewrite it, split it into modules, and build each module."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from survsig.compiler.diagrams.diagram import FAILS, WORKS, Diagram, Module
from survsig.compiler.support.limits import budget
from survsig.compiler.support.work import Steps

from .circuit import Circuit, Gate
from .modules import Part, split
from .race import STAGE, build_module
from .rewriting import rewritten
from .with_dd import small_module

_SMALL_TREE = 320  # inputs, of the gates that need building
_WORTH_A_CHECK = 1000  # nodes
WORK_PER_GATE = 4000
"""For rewriting and splitting."""


def _is_one_vote(part: Part) -> bool:
    gate = part.gates[part.top]
    return len(part.gates) == 1 and len(gate.inputs) == len(part.leaves) and not gate.is_xor


def compiling(circuit: Circuit) -> Steps[Diagram]:
    """The circuit's diagram."""
    yield WORK_PER_GATE * len(circuit.gates)
    return (yield from building(circuit.components, *modules_of(circuit)))


def modules_of(circuit: Circuit) -> tuple[list[Part], int]:
    """The modules of the rewritten circuit, and the literal of its top."""
    return split(rewritten(circuit), circuit.order)


def building(components: int, parts: list[Part], top: int) -> Steps[Diagram]:
    """The diagram of these modules."""
    to_build = (gate for part in parts if not _is_one_vote(part) for gate in part.gates.values())
    is_small = sum(len(gate.inputs) for gate in to_build) <= _SMALL_TREE
    tests = {node: node - 1 for node in range(1, components + 1)}
    constants = {0: False}
    modules: list[Module] = []
    for part in parts:
        budget().tick(STAGE)
        if _is_one_vote(part) and constants.keys().isdisjoint(part.leaves):
            gate = part.gates[part.top]
            module = _vote_module(gate, [tests[literal >> 1] for literal in gate.inputs])
        else:
            small = small_module(part, constants, tests) if is_small else None
            module = small or (yield from build_module(part, constants, tests))
        if module.root <= WORKS:
            constants[part.top] = bool(module.root)
        else:
            tests[part.top] = ~len(modules)
            modules.append(module)
    if top >> 1 in constants:
        return Diagram.of(components, [Module.constant(constants[top >> 1] != top & 1)])
    if not modules:
        modules.append(_vote_module(Gate(1, (top,)), [tests[top >> 1]]))
    elif top & 1:
        modules[-1] = modules[-1].negated()
    return Diagram.of(components, modules)


def _vote_module(gate: Gate, tests: Sequence[int]) -> Module:
    """A vote among distinct leaves needs no search: a node is the number of votes still needed."""
    count, threshold = len(tests), gate.threshold
    if (nodes := threshold * (count - threshold + 1)) > _WORTH_A_CHECK:
        budget().reserve(40 * nodes, "the diagram of a vote")
    left = np.arange(1, count + 1)
    fewest = np.maximum(1, threshold - (count - left))
    widths = np.minimum(threshold, left) - fewest + 1
    level = np.repeat(left - 1, widths)
    zero = 2 + np.cumsum(widths) - widths - fewest  # the number of a level's node for 0 needed
    needed = np.arange(2, len(level) + 2) - zero[level]
    against = np.where(needed > level, FAILS, zero[level - 1] + needed)
    in_favour = np.where(needed == 1, WORKS, zero[level - 1] + needed - 1)
    negated = (np.array(gate.inputs[::-1]) & 1)[level]
    low, high = (
        np.concatenate([[FAILS, WORKS], np.where(negated, one, other)]).astype(np.int32)
        for one, other in ((in_favour, against), (against, in_favour))
    )
    return Module(low, high, widths, np.array(tests[::-1], np.int64), len(low) - 1)
