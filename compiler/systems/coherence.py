"""Deciding whether a system is coherent: whether no failure can ever make it work."""

from __future__ import annotations

import numpy as np

from survsig.compiler.diagrams.diagram import FAILS, WORKS, Diagram
from survsig.compiler.kernels.hashing import first_slot, mixed
from survsig.compiler.kernels.jit import kernel
from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.system import System
from survsig.compiler.signature.tables import helpful_failure
from survsig.compiler.support.arrays import Ints
from survsig.compiler.support.limits import budget

from .compiled import diagram_of, logic_of

_STEPS_PER_CALL = 5_000_000


def may_be_incoherent(system: System) -> bool:
    """Whether the model has a negation that could matter. No diagram is needed to tell."""
    return isinstance(system, FaultTree) and logic_of(system).has_negations


def incoherence(system: System, diagram: Diagram | None = None) -> str:
    """Why the fault tree or network is not coherent, naming a component; "" if it is."""
    if not may_be_incoherent(system):
        return ""
    logic = logic_of(system)
    if logic.incoherence is None:
        witness = _witness(diagram or diagram_of(system))
        logic.incoherence = "" if witness is None else helpful_failure(system.components[witness])
    return logic.incoherence


def _witness(diagram: Diagram) -> int | None:
    """A component whose failure can help. Modules are independent, so each is judged alone."""
    level_of = diagram.node_levels()
    known = np.zeros(1 << min(max(4 * diagram.nodes, 1024).bit_length(), 23), np.int64)
    stack = np.empty((len(diagram.tests) + 2, 2), np.int64)
    # For each module, the directions in which it must move for the system to improve.
    directions: dict[int, set[bool]] = {len(diagram.roots) - 1: {True}}
    for module in reversed(range(len(diagram.roots))):
        for level in range(diagram.module_starts[module], diagram.module_starts[module + 1]):
            test = int(diagram.tests[level])
            for rising in directions.get(module, ()):
                for helps in (False,) if test >= 0 else (False, True):
                    if _can_move(diagram, level, rising == helps, level_of, known, stack):
                        if test >= 0:
                            return test
                        directions.setdefault(~test, set()).add(helps)
    return None


def _can_move(
    diagram: Diagram, level: int, up: bool, level_of: Ints, known: Ints, stack: Ints
) -> bool:
    """Whether making the level's test true can raise (`up`) or lower its module."""
    before, after = (diagram.low, diagram.high) if up else (diagram.high, diagram.low)
    start, stop = diagram.starts[level : level + 2]
    state = np.array([start, 0], np.int64)
    while state[0] < stop or state[1]:
        budget().tick("checking coherence")
        if _search(diagram.low, diagram.high, level_of, after, before, stop, state, known, stack):
            known[:] = 0  # some pairs were entered and not finished
            return True
    return False


@kernel
def _search(
    low: Ints,
    high: Ints,
    level_of: Ints,
    first: Ints,
    second: Ints,
    stop: int,
    state: Ints,
    known: Ints,
    stack: Ints,
) -> bool:
    """Look for a state in which a node's `first` child is true and its `second` false.

    `state` holds the next node and the depth of the stack, so that the search can go on later.
    `known` remembers some pairs for which there is no such state.
    """
    node, depth = state[0], state[1]
    for _ in range(_STEPS_PER_CALL):
        if depth:
            depth -= 1
            one, other = stack[depth, 0], stack[depth, 1]
        elif node < stop:
            one, other = first[node], second[node]
            node += 1
        else:
            break
        if one in (other, FAILS) or other == WORKS:
            continue
        if one == WORKS or other == FAILS:  # the diagram is reduced, so no inner node is constant
            return True
        pair = one << 32 | other
        slot = first_slot(known, mixed(0, pair))
        if known[slot] == pair:
            continue
        known[slot] = pair
        level = max(level_of[one], level_of[other])
        for children in (low, high):
            stack[depth, 0] = children[one] if level_of[one] == level else one
            stack[depth, 1] = children[other] if level_of[other] == level else other
            depth += 1
    state[0], state[1] = node, depth
    return False
