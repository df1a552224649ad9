"""How often a top event occurs, where the tree has initiating events with frequencies."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import suppress

import numpy as np

from survsig.compiler.forms.form import Outcomes
from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.formula import substitute
from survsig.compiler.models.system import System
from survsig.compiler.support.arrays import Floats, frozen
from survsig.compiler.support.errors import notify
from survsig.compiler.support.limits import budget


def initiators_of(system: System) -> dict[str, float]:
    """The frequency of each event of a fault tree that has one in place of a law."""
    found = {}
    for name, held in system.attributes.items() if isinstance(system, FaultTree) else ():
        if "frequency" in held and name not in system.laws:
            with suppress(ValueError):
                found[name] = float(held["frequency"])
    return {name: value for name, value in found.items() if 0 <= value < math.inf}


def after_initiators(
    system: System,
    frequencies: Mapping[str, float],
    survival: Floats,
    failure: Floats,
    solve: Callable[[System, Floats, Floats], Outcomes],
) -> tuple[Outcomes, Floats]:
    """The system's chances given that an initiating event occurs, and the top event's frequency.

    Initiating events are brief, so they occur one at a time. The chances of the components have a
    row per time, in which no initiating event has occurred.
    """
    assert isinstance(system, FaultTree)
    rates, count = np.array(list(frequencies.values())), len(failure)
    cases = len(rates) + 1  # the last is that of no initiating event
    budget().reserve(16 * cases * failure.size, "the initiating events", "Ask for fewer times.")
    works, fails = np.tile(survival, (cases, 1)), np.tile(failure, (cases, 1))
    column = {name: number for number, name in enumerate(system.components)}
    for case, name in enumerate(frequencies):
        rows = slice(case * count, (case + 1) * count)
        works[rows, column[name]], fails[rows, column[name]] = 0, 1

    def weighted(chances: Floats, weights: Floats) -> Floats:
        return np.asarray(weights @ chances.reshape(2, cases, count)[:, :-1])

    notify("survival and failure are given that one of the initiating events occurs")
    found = caused = solve(system, works, fails)
    if standing := found.most[0, -count:].max():
        notify(
            f"the top event can also hold with no initiating event, with probability up to "
            f"{standing:.3g}; the frequency counts only the times that one brings it about"
        )
        before = substitute(system.top, dict.fromkeys(frequencies, False))
        caused = solve(FaultTree(fails=system.top & ~before, types="one"), works, fails)
    shares = rates / rates.sum() if rates.any() else np.full(len(rates), 1 / len(rates))
    given = Outcomes(*(weighted(end, shares).clip(0, 1) for end in found))
    return given, frozen(weighted(caused.middle, rates)[0])
