"""The probability of each gate of a fault tree, as far as a little work can tell."""

from __future__ import annotations

from collections.abc import Callable, Collection
from contextlib import closing

import numpy as np

from survsig.compiler.diagrams.diagram import FAILS
from survsig.compiler.forms.chooser import refinements
from survsig.compiler.forms.form import Focus, Form
from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.formula import Formula
from survsig.compiler.models.repair import timetable_of
from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.number_text import time_text
from survsig.compiler.support.work import SECOND

from .reliability import MISSION_TIME, at_one_time, depends_on_time, own_missions, repaired_laws
from .timeline import Timeline

CLOSE = 1.001
"""Bounds whose ratio is within this are as good as a value, in a picture."""

_WORK = 2 * SECOND  # for all the gates together


def gate_probabilities(
    tree: FaultTree, gates: Collection[Formula], at: float | None, probability: float | None
) -> tuple[str, dict[Formula, Floats]]:
    """What the numbers are, and a lower and an upper bound for each gate or event.

    One instant says little of a tree with tests, so with no time it gets means.
    """
    repaired = repaired_laws(tree) if probability is None else []
    tables = [timetable_of(law) for law in tree.laws.values()]
    if at is None and repaired and any(table.tests for table in tables):
        is_steady = all(table.settled < np.inf for table in tables)
        timeline = Timeline(tree, None if is_steady else MISSION_TIME, accuracy=1e-6)
        what = "in the steady state" if is_steady else f"up to time {MISSION_TIME:g}"

        def mean(form: Form, columns: Ints) -> Floats:
            def values(times: Floats) -> Floats:
                now = timeline.conditions(times)
                return _ends(form, now.up, now.down, columns)

            return timeline.mean(values)

        typical = timeline.conditions(timeline.ends[-1:]).down
        return f"mean unavailability {what}", _bounds(tree, gates, typical, mean)
    what = "unavailability" if repaired else "probability"
    if depends_on_time(tree, probability) and not (at is None and own_missions(tree)):
        at = MISSION_TIME if at is None else at
    time, survival, failure = at_one_time(tree, at, probability)
    if at is not None and depends_on_time(tree, probability):
        what += f" at time {time_text(time)}"

    def instant(form: Form, columns: Ints) -> Floats:
        return np.asarray(_ends(form, survival[None], failure[None], columns)[0])

    return what, _bounds(tree, gates, failure[None], instant)


def _ends(form: Form, survival: Floats, failure: Floats, columns: Ints) -> Floats:
    least, most = form.outcomes(survival[:, columns], failure[:, columns])
    return np.column_stack([least[FAILS], most[FAILS]])


def _bounds(
    tree: FaultTree,
    gates: Collection[Formula],
    typical: Floats,
    read: Callable[[Form, Ints], Floats],
) -> dict[Formula, Floats]:
    found, column = {}, {name: at for at, name in enumerate(tree.components)}
    for gate in gates:
        part = FaultTree(fails=gate, types="one")
        columns = np.array([column[name] for name in part.components], np.int64)
        with closing(refinements(part, Focus(typical[:, columns], anytime=True))) as forms:
            for form in forms:
                lower, upper = found[gate] = read(form, columns)
                if upper <= CLOSE * lower or form.work * len(gates) > _WORK:
                    break
    return found
