"""The failures of a system that Birnbaum's importance does not count.

With negations, a repair can bring the system down. And a test changes many components at once.
Both are chances of another system, which fails if this one is up before a change and down after.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from survsig.compiler.diagrams.diagram import FAILS
from survsig.compiler.forms.form import Focus, Form
from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.formula import Formula, component, post_order, substitute
from survsig.compiler.models.repair import timetable_of
from survsig.compiler.models.system import System
from survsig.compiler.support.arrays import Flags, Floats, Ints
from survsig.compiler.support.errors import InputError, listing
from survsig.compiler.systems.coherence import may_be_incoherent
from survsig.compiler.systems.compiled import logic_of

from .timeline import Timeline
from .tolerance import to_tolerance

_JUMP = 1e-9  # a smaller relative change across a test is the passing of time


class Failures(NamedTuple):
    """A lower bound, a value and an upper bound per unit of time; and each component's part."""

    frequency: Floats
    by_component: Floats
    is_exact: bool = True
    is_enough: bool = True
    cut_short: str = ""


def relative_width(ends: Floats) -> float:
    """Of a lower bound, a value and an upper bound."""
    gap = ends[2] - ends[0]
    return 0.0 if gap <= 0 else float(gap / ends[0]) if ends[0] > 0 else math.inf


def by_repairs(system: System, timeline: Timeline, tolerance: float) -> Failures:
    """Each component's two intensities, times the chance that the system is up only if it is down.

    Birnbaum's importance takes that chance away from the failures, and leaves out the repairs.
    """
    count = len(system.components)
    moves = np.array([law.depends_on_time for law in timeline.laws], bool)[timeline.columns]
    returns = moves & _negated(system)
    if not returns.any():
        return Failures(np.zeros(3), np.zeros(count))
    tree, places = _transition(system, returns, np.zeros(count, bool))
    owners, is_change = places % count, places >= count

    def values(form: Form, times: Floats) -> Floats:
        now = timeline.conditions(times)
        rates = _ratio(now.failing + now.returning, now.up)[:, owners] * is_change
        up, down = now.up[:, owners], now.down[:, owners]
        parts = form.birnbaum(np.where(is_change, 1.0, up), down * ~is_change, rates) * rates
        by_component = np.zeros(now.up.shape)
        by_component[:, owners[is_change]] = parts[1][:, is_change]
        return np.column_stack([*parts.sum(axis=2), by_component])

    typical = timeline.conditions(timeline.ends[-1:], side=-1).down[:, owners]
    return _solved(tree, typical, lambda f: timeline.mean(lambda t: values(f, t)), tolerance)


def at_tests(system: System, timeline: Timeline, tolerance: float) -> Failures:
    """The failures at the instant of a test, as when it takes a component out of service."""
    count = len(system.components)
    none = Failures(np.zeros(3), np.zeros(count))
    is_tested = np.array([bool(timetable_of(law).tests) for law in timeline.laws], bool)
    if not is_tested.any():
        return none
    # What a test does may depend on the stretch before it, so none stands for another.
    changes = [_changes(timeline, at, is_tested) for at in timeline.batches(timeline.cuts[:-1])]
    kept = [
        rows[(rows[:, 2].any(axis=1) | may_be_incoherent(system)) & rows[:, 1:3].any(axis=(1, 2))]
        for rows in changes
    ]
    if not len(rows := np.concatenate(kept)):
        return none
    tree, places = _transition(system, *np.asarray(rows[:, 1:3].any(axis=0)))
    failure = rows[:, :3].reshape(len(rows), -1)[:, places]
    survival = np.where(places < count, rows[:, 3, places % count], 1 - failure)

    def read(form: Form) -> Floats:
        found = form.outcomes(survival, failure)
        ends = found.least[FAILS], found.middle[FAILS], found.most[FAILS]
        return np.append(np.sum(ends, axis=1) / timeline.span, np.zeros(count))

    return _solved(tree, failure, read, tolerance)


def _changes(timeline: Timeline, times: Floats, is_tested: Flags) -> Floats:
    """By time: the chances of the three events of `_transition`, and the first's complement."""
    before, after = (timeline.conditions(times, side=side) for side in (-1, 1))
    down, up = np.minimum(before.down, after.down), np.maximum(before.up, after.up)
    drift = _JUMP * (down + timeline.span * (before.failing + after.failing))
    jumps = is_tested[timeline.columns] & (abs(after.down - before.down) > drift)
    changes = (jumps * _ratio(side.down - down, up).clip(0, 1) for side in (before, after))
    return np.stack([down, *changes, up], axis=1)


def _transition(system: System, returns: Flags, falls: Flags) -> tuple[FaultTree, Ints]:
    """The tree of "up before and down after", and for each of its events a number.

    Of n components, c is down throughout (event c), only before (n + c) or only after (2n + c).
    """
    names, count = system.components, len(system.components)
    if not isinstance(system, FaultTree):
        raise InputError(
            f"tests take {listing(np.array(names)[falls])} out of service or make them fail, "
            "which only a fault tree can follow",
            "Give them a law such as tested(rate=1e-6, interval=8760).",
        )

    def top(changed: Flags, first: int) -> Formula:
        events = {name: component(str(c)) for c, name in enumerate(names)}
        for c in np.flatnonzero(changed):
            events[names[c]] |= component(str(first + c))
        return substitute(system.top, events)

    tree = FaultTree(fails=~top(returns, count) & top(falls, 2 * count), types="one")
    return tree, np.array(tree.components, np.int64)


def _solved(
    tree: FaultTree, failure: Floats, read: Callable[[Form], Floats], tolerance: float
) -> Failures:
    focus = Focus(failure, passes=len(failure))
    found = to_tolerance(logic_of(tree), focus, lambda f, _: read(f), relative_width, tolerance)
    frequency, parts = np.split(found.value, [3])
    return Failures(frequency, parts, found.form.is_exact, found.is_enough, found.cut_short)


def _negated(system: System) -> Flags:
    """Which components lie below a negation."""
    below: set[Formula] = set()
    if isinstance(system, FaultTree) and may_be_incoherent(system):
        for node in reversed(list(post_order(system.top))):
            if node in below or node.operator in ("not", "xor"):
                below.update(node.inputs)
    names = {node.name for node in below if node.operator == "component"}
    return np.array([name in names for name in system.components], bool)


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.asarray(np.divide(part, whole, out=np.zeros(part.shape), where=whole > 0))
