"""A fault tree in the standard symbols, from the top event down to its components."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, field
from typing import Literal

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.transforms import Affine2D

from survsig.compiler.analysis.gate_probabilities import CLOSE, gate_probabilities
from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.formula import Formula, any_of, component_names
from survsig.compiler.models.system import type_axes
from survsig.compiler.support.errors import InputError, SurvsigError, notify
from survsig.compiler.support.limits import budget, limits
from survsig.compiler.support.number_text import number_text

from .style import INK, LITERAL, Canvas, Entry, add_legend, checked_count, palette, short
from .symbols import SYMBOLS, Sheet, wrapped

_MOST_ENDS, _MOST_DEPTH, _MOST_COLUMNS = 40, 6, 8
_MOST_NODES = 3000
_MOST_STACKED = 8
_MOST_SECONDS = 20  # the probabilities are an extra, which must not hold up the picture for long
_GATE, _EVENT, _GAP = 0.17, 0.09, 0.16  # inches: half a symbol's size, and the space between boxes


@dataclass(eq=False)
class _Node:
    """A place in the picture. "folded" and "rest" hide a gate's inputs, or the last of them."""

    formula: Formula
    depth: int
    role: Literal["event", "gate", "repeat", "folded", "rest"] = "event"
    children: list[_Node] = field(default_factory=list)
    column: float = 0.0
    below: int = 0  # how many others are stacked above it
    is_stacked: bool = False


def draw_tree(
    tree: FaultTree,
    canvas: Canvas,
    *,
    depth: int | None = None,
    most: int | None = None,
    at: float | None = None,
    probability: float | None = None,
    probabilities: bool = True,
) -> Axes:
    """The gates down to `depth`, with at `most` so many ends. By default, what fits on a page."""
    ends = _MOST_ENDS if depth is None else _MOST_NODES + 1
    nodes = _unfold(
        tree.top,
        ends if most is None else max(checked_count(most, "most"), 2),
        _MOST_DEPTH if depth is None else checked_count(depth, "depth"),
        _MOST_COLUMNS if depth is None and most is None else math.inf,
    )
    if len(nodes) > _MOST_NODES:
        cause = f"the picture would have more than {_MOST_NODES:,} gates and events"
        raise InputError(cause, "Choose a smaller depth, or a lower gate as the top.")
    stacks = range(1, _MOST_STACKED + 1)
    stack = next((size for size in stacks if _place(nodes, size) <= _MOST_COLUMNS), stacks[-1])
    columns = _place(nodes, stack)
    type_axes(tree)  # announces guessed types
    colour_of, entries = palette(tree.type_of)
    drawing = _Drawing(tree, nodes, columns, canvas)
    for node in nodes:
        entries += drawing.add(node, colour_of)
    is_known = probability is not None or len(tree.laws) == len(tree.components) > 0
    if probabilities and (is_known or at is not None):
        entries += drawing.add_probabilities(tree, nodes, at, probability)
    ax = drawing.sheet.ax
    ax.add_collection(LineCollection(drawing.wires, colors=INK, linewidths=0.7, zorder=1))
    ax.set_title(f"{short(tree.name, 70)}: how it fails", size="medium", **LITERAL)
    add_legend(ax, entries, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, frameon=False)
    return ax


class _Drawing:
    """Each gate or event is a box with its description and name, above its symbol."""

    def __init__(self, tree: FaultTree, nodes: list[_Node], columns: int, canvas: Canvas) -> None:
        self._names, self._labels = _gate_names(nodes), tree.labels
        is_labelled = any(node.formula.name in self._labels for node in nodes)
        is_terse = all(len(name) <= 10 for name in self._names.values()) and not is_labelled
        self._letters, self._width = (12, 0.7) if is_terse else (24, 1.25)
        self._height = 0.52 if is_labelled else 0.2
        self._pitch = self._width + _GAP
        self._level = self._height + 2 * _GATE + 2 * _GAP
        width = max(columns * self._pitch + _GAP, 5.0)
        self._left = (width - (columns - 1) * self._pitch) / 2
        height = max(self._at(node)[1] for node in nodes) + self._height + 2 * _EVENT + _GAP
        self.sheet = Sheet(canvas, width, height, margin=0.7)
        self.wires: list[list[tuple[float, float]]] = []

    def _at(self, node: _Node) -> tuple[float, float]:
        """The middle of the top of its box."""
        step = self._height + 2 * _EVENT + _GAP / 2
        return (
            self._left + node.column * self._pitch,
            0.03 + node.depth * self._level + node.below * step,
        )

    def add(self, node: _Node, colour_of: dict[str, str]) -> list[Entry]:
        """Draw one, and give what the legend must explain."""
        (x, y), formula = self._at(node), node.formula
        name, bottom = self._names.get(formula, ""), y + self._height
        if node.role == "gate":
            middle = bottom + _GATE + _GAP / 3
            self._box(x, y, name)
            self._symbol(formula.operator, x, middle, _GATE, "white")
            self.sheet.text(
                x, middle + 0.07 * (formula.operator == "not"), _operator(formula), 5.5, zorder=4
            )
            self.wires += [
                [(x, y), (x, middle)],
                *(self._wire(x, middle, c) for c in node.children),
            ]
            return []
        shape, fill, key = "transfer", "white", ""
        if formula.operator == "component":
            shape, fill = "component", colour_of[name]
        elif formula.operator == "constant":
            state = "true" if formula.threshold else "false"
            shape, name = "constant", name or state
            self.sheet.text(x + 1.5 * _EVENT, bottom + _EVENT, state, 6, ha="left")
        elif node.role == "repeat":
            key = "Gate drawn elsewhere"
        else:
            fill, key = INK, "Not unfolded"
            more = f"{len(formula.inputs):,} more inputs"
            name = more if node.role == "rest" else name or _operator(formula)
            count = f"{len(component_names(formula)):,}"
            if self._letters > 12:
                count += " events"
            self.sheet.text(x + 1.5 * _EVENT, bottom + _EVENT, count, 6, ha="left")
        self._box(x, y, name)
        self._symbol(shape, x, bottom + _EVENT, _EVENT, fill)
        return (
            [(Line2D([], [], ls="", marker="^", color=INK, mfc=fill, mew=0.6), key)] if key else []
        )

    def add_probabilities(
        self, tree: FaultTree, nodes: list[_Node], at: float | None, probability: float | None
    ) -> list[Entry]:
        """Write each beside its symbol, and give what the legend must explain."""
        shown = [n for n in nodes if n.role != "rest" and n.formula.operator != "constant"]
        gates = dict.fromkeys(node.formula for node in shown)
        try:
            with limits(time_limit=min(max(budget().seconds_left() / 2, 1e-3), _MOST_SECONDS)):
                what, chances = gate_probabilities(tree, gates, at, probability)
        except SurvsigError as error:
            if isinstance(error, InputError) and (at, probability) != (None, None):
                raise
            notify(f"the picture of the tree has no probabilities: {error.cause}")
            return []
        for node in shown:
            (x, y), (lower, upper) = self._at(node), chances[node.formula]
            text = number_text(upper, digits=3)
            if len(text) > 7 and node.is_stacked and self._letters <= 12:  # it would cross a wire
                text = number_text(upper, digits=2)
            if upper > CLOSE * lower:
                text = f"{number_text(lower, 'lower', 2)} to\n{number_text(upper, 'upper', 2)}"
            size = _GATE if node.role == "gate" else _EVENT
            where = x - size - 0.03, y + self._height + size
            self.sheet.text(*where, text, 5.5, ha="right", style="italic", gid="probability")
        return [(Line2D([], [], ls=""), f"Left of each symbol: {what}")]

    def _wire(self, x: float, y: float, child: _Node) -> list[tuple[float, float]]:
        to, top = self._at(child)
        bus = y + _GATE + _GAP
        if not child.is_stacked:
            return [(x, y), (x, bus), (to, bus), (to, top)]
        side, middle = to - self._pitch / 2, top + self._height / 2
        return [(x, y), (x, bus), (side, bus), (side, middle), (to, middle)]

    def _box(self, x: float, y: float, name: str) -> None:
        if not name:
            return
        corner = x - self._width / 2, y
        box = Rectangle(corner, self._width, self._height, fc="white", ec=INK, lw=0.7, zorder=2)
        self.sheet.ax.add_patch(box)
        if label := self._labels.get(name):
            self.sheet.text(x, y + 0.2, wrapped(label, self._letters, 3), 6.5, linespacing=1.05)
        height = self._height - 0.08 if label else self._height / 2
        shown = (
            name
            if name.endswith(" more inputs")
            else short(name, self._letters - 3 * (self._letters > 12))
        )
        self.sheet.text(
            x, y + height, shown, 6.5 if len(shown) <= self._letters else 5, weight="bold"
        )

    def _symbol(self, shape: str, x: float, y: float, size: float, fill: str) -> None:
        path = SYMBOLS[shape].transformed(Affine2D().scale(size, -size).translate(x, y))
        self.sheet.ax.add_patch(PathPatch(path, fc=fill, ec=INK, lw=0.8, zorder=3, gid=shape))


def _inputs(gate: Formula) -> list[Formula]:
    """The inputs, with nameless gates of the same kind merged in: a | b | c is one gate."""
    if gate.operator not in ("and", "or"):
        return list(gate.inputs)
    found, seen, waiting = [], set(), list(reversed(gate.inputs))
    while waiting:
        child = waiting.pop()
        if child.operator != gate.operator or child.name:
            found.append(child)
        elif child not in seen:
            seen.add(child)
            waiting += reversed(child.inputs)
    return found


def _unfold(top: Formula, most: int, depth: int, columns: float) -> list[_Node]:
    """The nodes of the picture, level by level, for as long as there is room."""
    nodes, ends, opened = [_Node(top, 0)], 1, set()
    waiting = deque(nodes)
    while waiting and len(nodes) <= _MOST_NODES:
        node = waiting.popleft()
        if node.role == "rest" or node.formula.operator in ("component", "constant"):
            continue
        if node.formula in opened:
            node.role = "repeat"
            continue
        inputs, room = _inputs(node.formula), most - ends + 1
        if len(inputs) > room:
            room = room // 2 if waiting else room  # a wide gate leaves some room to the others
        if node.depth == depth or (room < len(inputs) and room < 4 and node.depth):
            node.role = "folded"
            continue
        shown = inputs if len(inputs) <= room else inputs[: room - 1]
        node.role, node.children = "gate", [_Node(child, node.depth + 1) for child in shown]
        if rest := inputs[len(shown) :]:
            node.children.append(_Node(any_of(rest), node.depth + 1, "rest"))
        if columns < math.inf and _place(nodes, _MOST_STACKED) > columns:
            node.role, node.children = "folded", []
            continue
        opened.add(node.formula)
        ends += max(len(node.children) - 1, 0)
        nodes += node.children
        waiting += node.children
    return nodes


def _place(nodes: list[_Node], stack: int) -> int:
    """Give each its column, with up to `stack` ends of a gate in one. Return how many there are."""
    columns, waiting = 0, [nodes[:1]]
    while waiting:
        group = waiting.pop()
        if children := group[0].children:
            ends = [child for child in children if not child.children]
            size = math.ceil(len(ends) / math.ceil(len(ends) / stack)) if ends else 1
            stacks = [ends[start : start + size] for start in range(0, len(ends), size)]
            waiting += reversed([*([child] for child in children if child.children), *stacks])
            continue
        for below, node in enumerate(group):
            node.column, node.below, node.is_stacked = columns, below, len(group) > 1
        columns += 1
    for node in reversed(nodes):
        if places := [child.column - child.is_stacked / 2 for child in node.children]:
            node.column = max(
                min(places) / 2 + max(places) / 2, min(c.column for c in node.children)
            )
            node.below, node.is_stacked = 0, False
    return columns


def _gate_names(nodes: list[_Node]) -> dict[Formula, str]:
    """A nameless gate gets a number if another place refers to it."""
    names = {node.formula: node.formula.name for node in nodes if node.formula.name}
    repeated = dict.fromkeys(n.formula for n in nodes if n.role == "repeat" and not n.formula.name)
    return names | {gate: f"#{number}" for number, gate in enumerate(repeated, 1)}


def _operator(gate: Formula) -> str:
    if gate.operator == "atleast":
        return f"{gate.threshold}/{len(gate.inputs)}"
    return gate.operator.upper()
