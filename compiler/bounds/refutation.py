"""Putting back the cut wires that let a false cut set through: counterexample-guided refinement.

Where gates share many events, the estimate that chose the wires can be far off. The likeliest cut
sets of the tree that fails more show where: those that do not fail the real tree are spurious.
"""

from __future__ import annotations

import numpy as np

from survsig.compiler.diagrams.diagram import Diagram
from survsig.compiler.kernels.jit import kernel
from survsig.compiler.sets.likely import Wanted, likely_sets
from survsig.compiler.sets.zdd import minimal_solutions
from survsig.compiler.support.arrays import Flags, Floats, Ints
from survsig.compiler.support.limits import budget
from survsig.compiler.support.work import Steps
from survsig.compiler.systems.probability import probabilities
from survsig.compiler.trees.normal_form import NormalForm

from .wires import STAGE

_MOST_SETS, _MOST_VISITS = 5000, 30_000_000  # sets that are tried, and wires visited for them
_WORK_PER_NODE = 10


def refuting(
    form: NormalForm, is_cut: Flags, diagram: Diagram, failure: Floats, least: float
) -> Steps[bool]:
    """Mend `is_cut`, whose tree has this diagram. Returns whether any wire was put back.

    Only the likeliest spurious sets count, and none with less than this share of the probability.
    """
    whole = float(probabilities(diagram, 1 - failure[None], failure[None])[1][0])
    most, share = min(_MOST_SETS, _MOST_VISITS // len(is_cut)), 1.0
    while share > least and whole:
        share = max(share / 100, least)
        wanted = Wanted.above(share * whole, failure)
        sets = likely_sets(minimal_solutions(diagram, True, wanted.order, False), wanted, most)
        ranked, before = np.argsort(-sets.probabilities, kind="stable")[:most], is_cut.sum()
        for one in ranked.tolist():
            budget().tick(STAGE)
            _refute(
                form, is_cut, sets.members[sets.starts[one] : sets.starts[one + 1]], len(failure)
            )
        yield _WORK_PER_NODE * diagram.nodes + len(ranked) * (200 + len(is_cut) // 4)
        if is_cut.sum() < before:
            return True
        if len(ranked) == most:
            break
    return False


@kernel
def _refute(form: NormalForm, is_cut: Flags, failed: Ints, components: int) -> None:
    """If just these failures leave the real top false, put back few wires so that it stays so."""
    first, gates = len(form.leaves), len(form.needed)
    has_failed, real = np.zeros(components, np.int8), np.zeros(first + gates, np.int8)
    for component in failed:
        has_failed[component] = 1
    for leaf in range(first):
        real[leaf] = has_failed[(form.leaves[leaf] >> 1) - 1] == form.leaves[leaf] & 1
    for gate in range(gates):
        count = 0
        for wire in range(form.starts[gate], form.starts[gate + 1]):
            count += real[form.inputs[wire]]
        real[first + gate] = count >= form.needed[gate]
    if real[-1]:
        return
    # From the bottom up, the fewest wires that make each false node false, as if it were a tree.
    costs, is_chosen = np.zeros(first + gates), np.zeros(len(is_cut), np.int8)
    for gate in range(gates):
        start, stop = form.starts[gate], form.starts[gate + 1]
        lacking = 0 if real[first + gate] else stop - start - form.needed[gate] + 1
        for done in range(lacking):
            best, least = -1, np.inf
            is_or = lacking == stop - start  # it needs them all, so there is nothing to search
            for wire in range(
                start + done if is_or else start, start + done + 1 if is_or else stop
            ):
                cost = costs[form.inputs[wire]] + is_cut[wire]
                if not (real[form.inputs[wire]] or is_chosen[wire]) and cost < least:
                    best, least = wire, cost
            is_chosen[best], costs[first + gate] = 1, min(costs[first + gate] + least, 1e300)
    is_needed = np.zeros(first + gates, np.int8)
    is_needed[-1] = 1
    for gate in range(gates - 1, -1, -1):
        if is_needed[first + gate] and costs[first + gate]:
            for wire in range(form.starts[gate], form.starts[gate + 1]):
                if is_chosen[wire]:
                    is_cut[wire], is_needed[form.inputs[wire]] = False, 1
