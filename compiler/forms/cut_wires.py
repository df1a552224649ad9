"""The exact diagrams of two trees with wires cut, for deep trees. See `bounds.wires`."""

from __future__ import annotations

from collections.abc import Generator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from survsig.compiler.bounds.wires import cuts_of
from survsig.compiler.diagrams.diagram import Diagram
from survsig.compiler.support.arrays import evenly_picked
from survsig.compiler.support.work import SECOND, metered
from survsig.compiler.systems.compiled import Logic
from survsig.compiler.trees.diagram import compiling
from survsig.compiler.trees.normal_form import NormalForm

from .exact import ExactDiagram
from .form import Focus, Form, Method
from .pair import DiagramPair

_MOST_CASES = 16
_LEAST_CHANCE = 1e-30
_FLATTENING = 0.7  # shared events make gates far likelier than the estimate thinks
_FIRST_CHANGE = 1e-3
_CHEAP_ROUND = SECOND // 20
_WORK_PER_WIRE = 50


class _Round(NamedTuple):
    diagram: Diagram
    work: int
    is_whole: bool


def cut_wires(logic: Logic, focus: Focus) -> Method | None:
    """For any circuit."""
    return Method(_pairs(logic, focus)) if logic.circuit and focus.needs != "diagram" else None


def _pairs(logic: Logic, focus: Focus) -> Generator[int | Form, None, None]:
    """The two trees take turns, as one is often far harder than the other."""
    if not (circuit := logic.votes):
        yield ExactDiagram((yield from logic.building()))
        return
    works = NormalForm.of(circuit, negated=False)
    yield _WORK_PER_WIRE * len(works.inputs)
    with (
        closing(_rounds(works.dual(), circuit.components, focus, is_failure=True)) as restricted,
        closing(_rounds(works, circuit.components, focus, is_failure=False)) as relaxed,
    ):
        spent = {restricted: 0, relaxed: 0}
        latest: dict[object, _Round] = {}
        waiting, shown = set(spent), 0
        while spent:
            side = min(spent, key=spent.__getitem__)
            if (step := next(side, None)) is None:
                del spent[side]
            elif isinstance(step, int):
                spent[side] += step
                shown += step
                yield step
                continue
            elif step.is_whole:
                yield ExactDiagram(step.diagram)
                return
            else:
                latest[side] = step
            waiting.discard(side)
            # Each reading costs something, so one side's news waits a little for the other's.
            if len(latest) == 2 and (not waiting & spent.keys() or shown > _CHEAP_ROUND):
                one, other = latest[restricted], latest[relaxed]
                is_cheap = len(spent) == 2 and max(one.work, other.work) < _CHEAP_ROUND
                yield DiagramPair(
                    one.diagram, other.diagram, is_cheap=is_cheap and focus.passes == 1
                )
                waiting, shown = set(spent), 0


def _rounds(
    form: NormalForm, components: int, focus: Focus, is_failure: bool
) -> Generator[int | _Round, None, None]:
    cases = focus.failure[evenly_picked(len(focus.failure), _MOST_CASES)]
    cases = np.clip(cases, _LEAST_CHANCE, 1 - 1e-9)
    if focus.relative:
        cases = np.vstack([cases, cases**_FLATTENING])
    cuts = yield from cuts_of(form, cases, is_failure, focus.relative)
    change, count = 1.0 if focus.is_named else _FIRST_CHANGE, len(cuts.wires) + 1
    while count:
        fewer = (cuts.counts < count) & (cuts.changes <= change)
        step = np.flatnonzero(fewer)[-1]
        # Below what the estimate can see, the wires are put back by degrees.
        count, change = int(cuts.counts[step]) or int(0.8 * (count - 1)), cuts.changes[step]
        circuit, top = cuts.relaxed(components, count)
        circuit.top = top ^ is_failure
        diagram, work = yield from metered(compiling(circuit))
        assert diagram
        yield _WORK_PER_WIRE * len(form.inputs) // 10
        yield _Round(diagram, work, is_whole=not count)
        change /= 1000 if work < _CHEAP_ROUND // 2 else 30 if work < 4 * _CHEAP_ROUND else 5
