"""Event trees: a column for each functional event, and a row for each path."""

import itertools
import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Rectangle

from survsig.compiler.analysis.results.sequences import Sequences, Way
from survsig.compiler.support.errors import InputError, choices
from survsig.compiler.support.number_text import number_text, probability_text, time_text

from .style import INK, LITERAL, Canvas, checked_count, short
from .symbols import Sheet, wrapped

_ROW, _HEAD, _COLUMN = 0.27, 0.62, 1.0  # inches
_ENDS = {"Sequence": 1.0, "Probability": 0.85, "Frequency": 0.85, "": 2.3}


def draw_event_trees(
    found: Sequences, canvas: Canvas, *, initiating_event: str | None = None, most: int = 100
) -> Axes:
    """The tree of one initiating event or, one below the other, those of all."""
    if initiating_event not in (None, *found.paths):
        cause = f"there is no initiating event {initiating_event!r:.60}"
        raise InputError(cause, choices(initiating_event, found.paths))
    names = list(found.paths) if initiating_event is None else [initiating_event]
    trees = [_Tree(found, name, checked_count(most, "most")) for name in names]
    sheet = Sheet(canvas, max(tree.width for tree in trees), sum(tree.height for tree in trees))
    tops = itertools.accumulate((tree.height for tree in trees), initial=0.02)
    for tree, top in zip(trees, tops, strict=False):
        tree.draw(sheet, top)
    when = "" if found.time is None else f", at time {time_text(found.time)}"
    title = f"Probabilities given the initiating event{when}"
    sheet.ax.set_title(title, size="medium", **LITERAL)
    return sheet.ax


class _Tree:
    def __init__(self, found: Sequences, name: str, most: int) -> None:
        self._name, self._labels, self._all = name, found.labels, found.paths[name]
        self._ways, self._frequency = self._all[:most], found.frequencies.get(name)
        self._total = found.totals[name]
        self._events, self._columns = _columns(self._ways)
        self._ends = dict(_ENDS)
        if self._frequency is None:
            del self._ends["Frequency"]
        if not any(way.sequence in self._labels for way in self._ways):
            del self._ends[""]
        self._right = _COLUMN * (1 + len(self._events))
        self.width = self._right + sum(self._ends.values()) + 0.05
        self.height = _HEAD + _ROW * (len(self._ways) + 1.5)

    def draw(self, sheet: Sheet, top: float) -> None:
        for column, name in enumerate([self._name, *self._events]):
            x = _COLUMN * column + 0.02
            sheet.ax.add_patch(Rectangle((x, top), _COLUMN, _HEAD, fc="#f0f0f0", ec=INK, lw=0.6))
            label = wrapped(self._labels.get(name, ""), 16, 3)
            sheet.text(x + _COLUMN / 2, top + 0.25, label, 6.5)
            middle = _HEAD - 0.09 if label else _HEAD / 2
            sheet.text(x + _COLUMN / 2, top + middle, short(name, 15), 6.5, weight="bold")
        rows = [top + _HEAD + _ROW * (row + 0.9) for row in range(len(self._ways) + 1)]
        self._ends_of(
            sheet, top + _HEAD - 0.09, {heading: heading for heading in self._ends}, "bold"
        )
        for way, y in zip(self._ways, rows, strict=False):
            self._ends_of(sheet, y, self._cells(way), "normal")
        self._branches(sheet, rows)
        if self._frequency is not None:
            often = f"frequency {number_text(self._frequency, digits=4)}"
            sheet.text(0.05, rows[0] - 0.02, often, 6, ha="left", va="bottom")
        remarks = []
        if len(self._ways) < len(self._all):
            remarks.append(f"The first {len(self._ways):,} of {len(self._all):,} paths.")
        if not self._is_whole:
            remarks.append(f"The sequences sum to {number_text(self._total)}, not to 1.")
        sheet.text(0.05, rows[-1], " ".join(remarks), 7, ha="left", style="italic")

    @property
    def _is_whole(self) -> bool:
        return math.isclose(self._total, 1)

    def _cells(self, way: Way) -> dict[str, str]:
        cells = {
            "Sequence": short(way.sequence, 17),
            "": short(self._labels.get(way.sequence, ""), 44),
        }
        if way.probability is not None:
            cells["Probability"] = probability_text(way.probability, digits=4)
            cells["Frequency"] = number_text(way.probability * (self._frequency or 0), digits=4)
        return cells

    def _ends_of(self, sheet: Sheet, y: float, cells: dict[str, str], weight: str) -> None:
        x = self._right + 0.1
        for heading, width in self._ends.items():
            sheet.text(x, y, cells.get(heading, ""), 7, ha="left", weight=weight)
            x += width

    def _branches(self, sheet: Sheet, rows: list[float]) -> None:
        """The first state of a fork goes straight on, and the others step down."""
        first: dict[tuple[tuple[str, str], ...], float] = {(): rows[0]}
        chances = self._chances()
        wires = [[(0.02, rows[0]), (self._right, rows[0])]]
        for way, columns, y in zip(self._ways, self._columns, rows, strict=False):
            for depth, column in enumerate(columns, 1):
                if (states := way.states[:depth]) in first:
                    continue
                first[states], x = y, _COLUMN * (column + 1) + 0.02
                wires.append([(x, first[states[:-1]]), (x, y), (self._right, y)])
                text = short(states[-1][1], 10)
                if chances.get(states[:-1]):
                    text += " " + probability_text(
                        min(chances[states] / chances[states[:-1]], 1), digits=4
                    )
                sheet.text(x + 0.04, y - 0.02, text, 6, ha="left", va="bottom")
        sheet.ax.add_collection(LineCollection(wires, colors=INK, linewidths=0.9))

    def _chances(self) -> dict[tuple[tuple[str, str], ...], float]:
        """That of reaching each branch, where the paths divide up all outcomes."""
        known = [way.probability for way in self._all if way.probability is not None]
        chances: dict[tuple[tuple[str, str], ...], float] = {}
        if self._is_whole and len(known) == len(self._all) and math.isclose(math.fsum(known), 1):
            for way, chance in zip(self._all, known, strict=True):
                for depth in range(len(way.states) + 1):
                    chances[way.states[:depth]] = chances.get(way.states[:depth], 0.0) + chance
        return chances


def _columns(ways: Sequence[Way]) -> tuple[list[str], list[list[int]]]:
    """Headings in an order that every path follows, and the column of each fork of each path."""
    heads: list[tuple[str, object]] = []
    head_of: dict[tuple[object, ...], tuple[str, object]] = {}
    for way in ways:
        after = 0
        for depth, (event, _) in enumerate(way.states):
            fork = way.states[:depth]
            if fork not in head_of:
                head_of[fork] = next((h for h in heads[after:] if h[0] == event), (event, fork))
                if head_of[fork] not in heads:
                    heads.insert(after, head_of[fork])
            after = heads.index(head_of[fork]) + 1
    columns = [
        [heads.index(head_of[w.states[:depth]]) for depth in range(len(w.states))] for w in ways
    ]
    return [event for event, _ in heads], columns
