"""Counting in floats: one pass down the diagram, with a table for each node.

A node's table holds, for each number of working components of each type among those above it,
the chance of reaching it. The two terminals end up with Phi and 1 - Phi. Nothing is subtracted and
nothing exceeds 1, so both keep their relative accuracy for any number of components.

A node is reached only if enough components of each type work, and enough have failed. So its table
is kept as a box, outside of which all is 0: rows along the last axis, padded to whole vectors.
The pass is bound by memory, so it takes two levels at a time and writes no tables between.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from survsig.compiler.diagrams.diagram import FAILS, WORKS, Diagram
from survsig.compiler.diagrams.schedule import aligned
from survsig.compiler.kernels.jit import Threads, kernel
from survsig.compiler.kernels.simd import WIDTH, add_weighted, copy_cells, stream_cells
from survsig.compiler.signature.cells import slabs
from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.limits import budget

_STRIDE = 2  # levels
_WORTH_THREADS = 150_000
_WORK_PER_TASK = 100_000_000
_WORK_PER_ROW, _WORK_PER_PLANE_AND_AXIS = 6, 8  # in cells
_TRIAL_CELLS = 8_000_000  # well beyond any cache
_CACHED_CELLS = 1_000_000
_WORTH_A_CHECK = 100_000  # nodes
_MOST_KEPT_BYTES = 200_000_000  # of the plan, which is otherwise worked out again during the pass


class _Tables(NamedTuple):
    """The tables of the nodes that wait at one depth, the terminals first.

    Attributes
    ----------
    boxes
        For each, its first index on each axis, and then the one after its last.
    offsets, work
        The cells before each, and the work of making those; then the same for all.
    targets
        For each table of the stride before and each move, where it goes. Bit i of a move says
        whether the i-th component of the stride works.
    axes
        The axes of those components.
    """

    boxes: Ints
    offsets: Ints
    work: Ints
    targets: Ints
    axes: Ints


class TablePass:
    """The pass over a diagram, planned but not yet run.

    Attributes
    ----------
    updates
        The table cells that it will write, times the levels that each takes in.
    work
        The same, with the cost of finding them counted in.
    memory
        The bytes that it will need.
    """

    def __init__(self, diagram: Diagram, axes: Ints, sizes: Sequence[int]) -> None:
        self._diagram = flat = diagram.flat
        self._shape = tuple(size + 1 for size in sizes)
        is_untested = np.ones(flat.components, np.bool_)
        is_untested[flat.tests] = False
        kinds = axes[np.concatenate([flat.tests[::-1], np.flatnonzero(is_untested)])]
        # The type with the longest rows comes last. There are at least two axes.
        below = np.pad(flat.starts[:0:-1], (0, len(kinds) - len(flat.tests)), constant_values=2)
        lengths = np.bincount(kinds, below, minlength=max(len(sizes), 2))
        self._order = np.argsort(lengths, kind="stable")
        self._axes = np.argsort(self._order)[kinds]
        budget().reserve(4 * flat.nodes, "a pass over the diagram")
        self._room, self.updates, self.work, widest = [0, 0], 0, 0, 0
        self._kept: list[_Tables] = []
        spare = min(_MOST_KEPT_BYTES, budget().memory_left() // 20)
        for depth, tables in enumerate(self._descent()):
            spare -= sum(part.nbytes for part in tables)
            self._kept.append(tables)
            if spare < 0:
                self._kept.clear()
            budget().tick("planning the count", _STRIDE * max(depth - 1, 0), len(self._axes) or 1)
            cells = int(tables.offsets[-1])
            self._room[depth % 2] = max(self._room[depth % 2], cells)
            self.updates, self.work = (
                self.updates + cells * len(tables.axes),
                self.work + int(tables.work[-1]),
            )
            widest = max(widest, len(tables.boxes))
        self.memory = (
            8 * (sum(self._room) + (8 + budget().jobs) * math.prod(self._shape)) + 4 * flat.nodes
        )
        self.memory += self._bytes_per_node * widest

    @property
    def _bytes_per_node(self) -> int:
        return 110 + 32 * len(self._order)

    def _descent(self) -> Iterator[_Tables]:
        flat = self._diagram
        position = np.full(flat.nodes, -1, np.int32)
        waiting = np.array([FAILS, WORKS, flat.root][: 2 + (flat.root > WORKS)], np.int32)
        boxes = np.zeros((len(waiting), 2, len(self._order)), np.int32)
        boxes[:, 1] = 1
        yield _Tables(boxes, *_laid_out(boxes), waiting[:0], self._axes[:0])
        starts = np.full(len(self._axes), flat.nodes)
        starts[: len(flat.tests)] = flat.starts[-2::-1]
        for depth in range(0, len(self._axes), _STRIDE):
            if len(waiting) > _WORTH_A_CHECK:
                budget().reserve(self._bytes_per_node * len(waiting), "a pass over the diagram")
            levels = slice(depth, depth + _STRIDE)
            waiting, boxes, targets = _descend(
                flat.low, flat.high, starts[levels], self._axes[levels], waiting, boxes, position
            )
            yield _Tables(boxes, *_laid_out(boxes), targets, self._axes[levels])

    def _planned(self) -> Iterator[_Tables]:
        return iter(self._kept or self._descent())

    def run(self) -> tuple[Floats, Floats]:
        """Phi and 1 - Phi."""
        budget().reserve(self.memory, "counting")
        source, target = map(aligned, self._room)
        descent, done = self._planned(), 0
        above = next(descent)
        source[above.offsets[min(self._diagram.root, 2)]] = 1.0
        with Threads() as threads:
            for tables in descent:
                _advance(threads, source, above, target, tables, len(tables.boxes))
                source, target, above = target, source, tables
                done += int(tables.work[-1])
                budget().tick("counting", done, self.work)
        *outer, row = above.boxes[WORKS, 1].tolist()
        works, fails = (
            source[above.offsets[end] : above.offsets[end + 1]]
            .reshape(*outer, -1)[..., :row]
            .transpose(np.argsort(self._order))
            .reshape(self._shape)
            for end in (WORKS, FAILS)
        )
        return _complemented(works, fails), _complemented(fails, works)

    def timed(self) -> float:
        """The seconds of all the work, at the pace of a part of the level that is half way."""
        descent, done = self._planned(), 0
        above = tables = next(descent)
        for following in descent:
            above, tables, done = tables, following, done + int(following.work[-1])
            if 2 * done >= self.work:
                break
        count = min(int(np.searchsorted(tables.offsets, _TRIAL_CELLS)) + 2, len(tables.boxes))
        read = min(int(above.offsets[-1]), _TRIAL_CELLS + int(np.diff(above.offsets).max()))
        source, target = aligned(read), aligned(int(tables.offsets[count]))
        source[:] = 1.0
        above = above._replace(offsets=above.offsets % _TRIAL_CELLS)
        with Threads() as threads:
            _advance(threads, source, above, target, tables, count)
            start, work = time.perf_counter(), 0
            while (seconds := time.perf_counter() - start) < 0.05 or not work:
                _advance(threads, source, above, target, tables, count)
                work += int(tables.work[count])
        return seconds * self.work / work


def _advance(
    threads: Threads, source: Floats, above: _Tables, target: Floats, tables: _Tables, count: int
) -> None:
    """Make the first `count` tables."""
    moves = _moves(tables.axes, tables.boxes[WORKS, 1])
    ends, parents = _parents(tables.targets, len(tables.boxes))
    work = int(tables.work[count])
    workers = threads.count if work > _WORTH_THREADS else 1
    tasks = workers * (1 + work // (workers * _WORK_PER_TASK))
    cuts = np.searchsorted(tables.work, [work * task // tasks for task in range(tasks + 1)])

    def run(task: int) -> None:
        share = cuts[task], cuts[task + 1]
        _gather(source, above, target, tables, ends, parents, moves, share)

    for first in range(0, tasks, workers):
        threads.together(run, range(first, first + workers))
        if tasks > workers:
            budget().tick("counting")


def _complemented(chances: Floats, others: Floats) -> Floats:
    """The larger of two complements is best found from the smaller; a certain cell is then 1."""
    found = np.empty(chances.shape)
    for part in slabs(chances.shape, "counting"):
        own, other = chances[part].copy(), others[part].copy()
        found[part] = np.where(own > other, 1.0 - other, own)
    return found


@kernel
def _descend(
    low: Ints, high: Ints, starts: Ints, axes: Ints, waiting: Ints, boxes: Ints, position: Ints
) -> tuple[Ints, Ints, Ints]:
    """The nodes that wait below the levels beginning at `starts`, their boxes, and the `targets`.

    A node that skips a level is its own child on both sides.
    """
    levels, count = len(starts), 0
    edges = len(waiting) << levels
    following, targets = np.empty(edges, np.int32), np.empty(edges, np.int32)
    for edge in range(edges):
        node = waiting[edge >> levels]
        for level in range(levels):
            child = high[np.uint64(node)] if edge >> level & 1 else low[np.uint64(node)]
            node = node if node < starts[level] else child
        targets[edge] = node
    for edge in range(edges):
        node = following[count] = targets[edge]
        place = position[np.uint64(node)]
        position[np.uint64(node)] = targets[edge] = count if place < 0 else place
        count += place < 0
    grown = np.zeros((count, 2, boxes.shape[2]), np.int32)
    for at in range(count):
        position[following[at]] = -1
    shifts = _shifts(axes, boxes.shape[2])
    for axis in range(boxes.shape[2]):
        for at in range(count):
            grown[at, 0, axis] = 1 << 30
        for edge in range(edges):
            own, parent = np.uint64(targets[edge]), np.uint64(edge >> levels)
            shift = shifts[np.uint64(edge & (1 << levels) - 1), axis]
            grown[own, 0, axis] = min(grown[own, 0, axis], boxes[parent, 0, axis] + shift)
            grown[own, 1, axis] = max(grown[own, 1, axis], boxes[parent, 1, axis] + shift)
    return following[:count], grown, targets


@kernel
def _shifts(axes: Ints, count: int) -> Ints:
    """For each move, how many more components work on each of `count` axes."""
    shifts = np.zeros((1 << len(axes), count), np.int64)
    for move in range(len(shifts)):
        for level, axis in enumerate(axes):
            shifts[move, axis] += move >> level & 1
    return shifts


@kernel
def _moves(axes: Ints, shape: Ints) -> tuple[Ints, Floats]:
    """The shifts, and each move's chance as a factor for each axis and index that it leads to.

    Of l working among n, the last one taken in is one with chance l / n.
    """
    shifts = _shifts(axes, len(shape))
    factors = np.empty((len(shifts), len(shape), shape.max() + WIDTH))
    for move in range(len(shifts)):
        for axis in range(len(shape)):
            row, seen, later = factors[move, axis, : shape[axis] + WIDTH], shape[axis] - 1, 0
            row[:] = 1.0
            for level in range(len(axes) - 1, -1, -1):
                if axes[level] == axis:
                    works = move >> level & 1
                    for at in range(len(row)):
                        row[at] *= (at - later if works else seen - at + later) / seen
                    seen, later = seen - 1, later + works
    return shifts, factors


@kernel
def _laid_out(boxes: Ints) -> tuple[Ints, Ints]:
    """See `_Tables`."""
    count, axes = len(boxes), boxes.shape[2]
    offsets, work = np.zeros(count + 1, np.int64), np.zeros(count + 1, np.int64)
    for at in range(count):
        planes = 1
        for axis in range(axes - 2):
            planes *= boxes[at, 1, axis] - boxes[at, 0, axis]
        rows = planes * (boxes[at, 1, axes - 2] - boxes[at, 0, axes - 2])
        cells = rows * ((boxes[at, 1, axes - 1] - boxes[at, 0, axes - 1] + WIDTH - 1) & -WIDTH)
        offsets[at + 1] = offsets[at] + cells
        finding = _WORK_PER_ROW * rows + _WORK_PER_PLANE_AND_AXIS * planes * axes
        work[at + 1] = work[at] + cells + finding
    return offsets, work


@kernel
def _parents(targets: Ints, count: int) -> tuple[Ints, Ints]:
    """Into table i lead ``edges[ends[i]:ends[i + 1]]``, by their places in `targets`."""
    ends, edges = np.zeros(count + 2, np.int32), np.empty(len(targets), np.int32)
    for target in targets:
        ends[np.uint64(target + 2)] += 1
    for at in range(count):
        ends[at + 2] += ends[at + 1]
    for edge, target in enumerate(targets):
        edges[np.uint64(ends[np.uint64(target + 1)])] = edge
        ends[np.uint64(target + 1)] += 1
    return ends, edges


@kernel
def _gather(
    source: Floats,
    above: _Tables,
    target: Floats,
    tables: _Tables,
    ends: Ints,
    edges: Ints,
    moves: tuple[Ints, Floats],
    share: tuple[int, int],
) -> None:
    """Make each table from its parents', a plane at a time, which stays in the cache.

    A parent's padding may run over the end of a row, where it adds 0.
    """
    boxes, theirs, levels = tables.boxes, above.boxes, len(tables.axes)
    shifts, factors = moves
    offsets, their_offsets = tables.offsets, above.offsets
    down, across = boxes.shape[2] - 2, boxes.shape[2] - 1
    index, is_large = np.empty(down + 1, np.int64), offsets[-1] > _CACHED_CELLS
    # No plane is larger than a terminal's.
    sums = np.zeros(boxes[WORKS, 1, down] * (boxes[WORKS, 1, across] + WIDTH) + WIDTH)
    for node in range(share[0], share[1]):
        top, left = boxes[node, 0, down], boxes[node, 0, across]
        stride = (boxes[node, 1, across] - left + WIDTH - 1) & -WIDTH
        size = stride * (boxes[node, 1, down] - top)
        for outer in range(down):
            index[outer] = boxes[node, 0, outer]
        plane, stop = offsets[node], offsets[node + 1]
        while plane < stop:
            for cell in range(np.uint64(size)):
                sums[cell] = 0.0
            for entry in range(ends[node], ends[node + 1]):
                parent = np.uint64(edges[entry] >> levels)
                move = np.uint64(edges[entry] & (1 << levels) - 1)
                number, is_inside, factor = 0, True, 1.0
                for outer in range(down):
                    extent = theirs[parent, 1, outer] - theirs[parent, 0, outer]
                    place = index[outer] - shifts[move, outer] - theirs[parent, 0, outer]
                    is_inside &= (place >= 0) & (place < extent)
                    number = number * extent + place
                    factor *= factors[move, outer, index[outer]]
                if not is_inside:
                    continue
                rows = theirs[parent, 1, down] - theirs[parent, 0, down]
                length = theirs[parent, 1, across] - theirs[parent, 0, across]
                length = (length + WIDTH - 1) & -WIDTH
                row = theirs[parent, 0, down] + shifts[move, down]
                column = theirs[parent, 0, across] + shifts[move, across]
                read = their_offsets[parent] + number * rows * length
                write = (row - top) * stride + column - left
                first = (np.int64(move) * (across + 1) + across) * factors.shape[2] + column
                for line in range(row, row + rows):
                    scale, at = factor * factors[move, down, np.uint64(line)], 0
                    while at < length:
                        to, of = write + at, read + at
                        add_weighted(sums, to, sums, to, source, of, factors, first + at, scale)
                        at += WIDTH
                    read, write = read + length, write + stride
            for at in range(0, size, WIDTH):
                if is_large:
                    stream_cells(target, plane + at, sums, at)
                else:
                    copy_cells(target, plane + at, sums, at)
            plane += size
            for outer in range(down - 1, -1, -1):
                index[outer] += 1
                if index[outer] < boxes[node, 1, outer]:
                    break
                index[outer] = boxes[node, 0, outer]
