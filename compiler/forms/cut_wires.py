"""The exact diagrams of two trees with wires cut, for deep trees. See `bounds.wires`."""

from __future__ import annotations

import math
from collections.abc import Generator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from survsig.compiler.bounds.refutation import refuting
from survsig.compiler.bounds.wires import cut_circuit, cuts_of
from survsig.compiler.diagrams.diagram import Diagram
from survsig.compiler.support.arrays import Flags, evenly_picked
from survsig.compiler.support.work import SECOND, metered
from survsig.compiler.systems.compiled import Logic
from survsig.compiler.trees.diagram import WORK_PER_GATE, compiling
from survsig.compiler.trees.normal_form import NormalForm

from .exact import ExactDiagram
from .form import Focus, Form, Method
from .pair import DiagramPair

_MOST_CASES = 16
_LEAST_CHANCE = 1e-30
_FIRST_CHANGES = (1e-3, 1e-8, 1e-14)
_LEAST_SPURIOUS = 1e-7  # the share of the probability from which a spurious set is refuted
_CHEAP_ROUND = SECOND // 20
_WORK_PER_WIRE = 50


class _Round(NamedTuple):
    diagram: Diagram
    work: int
    is_whole: bool


def cut_wires(logic: Logic, focus: Focus) -> Method | None:
    """For any circuit."""
    if focus.needs == "diagram" or not logic.circuit:
        return None
    return Method(_pairs(logic, focus), grace=3 * _CHEAP_ROUND)


def _pairs(logic: Logic, focus: Focus) -> Generator[int | Form, None, None]:
    """The two trees take turns. The one that fails more is often far the harder."""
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
                spent[side] += step if side is restricted else 3 * step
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
    strides = (0.5, 0.1) if focus.is_named else _FIRST_CHANGES
    cuts = yield from cuts_of(form, cases, is_failure, focus.relative, strides[0])
    is_cut = np.zeros(len(form.inputs), np.bool_)
    is_cut[cuts.wires] = True

    def attempt(cut: Flags, most: float = math.inf) -> Generator[int | _Round, None, _Round | None]:
        circuit, top = cut_circuit(form, cut, components)
        circuit.top = top ^ is_failure
        yield len(form.inputs)
        diagram, work = yield from metered(
            compiling(circuit), most + 2 * WORK_PER_GATE * len(circuit.gates)
        )
        if diagram:
            yield (found := _Round(diagram, work, is_whole=not cut.any()))
        return found if diagram else None

    # Where the estimate is good, a few long strides are enough.
    count, latest = len(cuts.wires) + 1, None
    for change in strides:
        if (fewer := cuts.within(change)) < count:
            trial = np.isin(np.arange(len(is_cut)), cuts.wires[:fewer])
            if not (found := (yield from attempt(trial, _CHEAP_ROUND))):
                break
            count, is_cut, latest = fewer, trial, found
    while is_cut.any():
        is_mended = False
        if latest and is_failure and focus.relative:
            case = cases[len(cases) // 2]
            is_mended = yield from refuting(form, is_cut, latest.diagram, case, _LEAST_SPURIOUS)
        if not is_mended:
            change = cuts.changes[np.searchsorted(cuts.counts[:-1], count)]
            change /= 30 if latest and latest.work < 2 * _CHEAP_ROUND else 5
            # Below what the estimate can see, the wires are put back by degrees.
            count = fewer if 0 < (fewer := cuts.within(change)) < count else int(0.8 * count)
            is_cut[cuts.wires[count:]] = False
        latest = yield from attempt(is_cut)
