"""Building a diagram gate by gate, giving up what is too unlikely and keeping count of it.

All the inputs of a gate are joined at once, from the top down. A state is the set of their nodes
that are still open. Where the chance of reaching a state times that of one of its nodes is below a
threshold, an "or" drops that node, and an "and" counts as false. So the diagram is true only if
the tree is. The tree is true at most where the diagram is or a dropped node is, so the states and
their dropped nodes are kept: they bound the loss for any probabilities.

With the likeliest path in place of the sum over paths, no cut set above the threshold is lost.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from survsig.compiler.diagrams.diagram import Diagram, Module
from survsig.compiler.kernels.hashing import first_slot, mixed
from survsig.compiler.kernels.jit import inline, kernel
from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.errors import LimitError
from survsig.compiler.support.limits import WAYS_OUT, budget
from survsig.compiler.support.work import Steps

from .joins import Join, Joins

STAGE = "building bounds"
HEIGHT, LOW, HIGH, DROPS = range(4)
"""The columns of a node, and of a state. `LOW` is for a variable that has failed."""

_FALSE, _TRUE = 0, 1
_WORK_PER_STATE, _WORK_PER_JOIN, _WORK_PER_CALL = 24, 2000, 5_000_000
_WORTH_A_CHECK = 2_000_000  # bytes
_MOST_ROWS = 2**31 - 1
_NUMBER = 0xFFFFFFFF  # a key is a node's height, and below it its number

# A request for a state is a record in the pool: these words, and then its nodes' keys, falling.
_NEXT, _ASKER, _SIZE, _KEYS = 0, 1, 2, 4
_HEAD, _COUNT, _WORDS = range(3)  # for each height's queue of requests
_NODES, _STATES, _DROPPED, _TOP, _LEVEL, _WAITING, _WORK = range(7)  # the counters


class Truncated(NamedTuple):
    """The nodes of all the joins, children first; rows 0 and 1 are false and true.

    Attributes
    ----------
    states
        Those of the joins that lost something, parents first, and each join's first in `firsts`. A
        child is a node, or the complement of a state. State s gave up the nodes
        ``dropped[states[s, DROPS]:states[s + 1, DROPS]]``; the last row only ends that list.
    """

    joins: Joins
    nodes: Ints
    root: int
    states: Ints
    firsts: Ints
    dropped: Ints

    def diagram(self) -> Diagram:
        """It fails only if the system does; or, for dual joins, whenever the system does."""
        kept = np.flatnonzero(_reached(self.nodes, self.root))
        kept = kept[np.argsort(self.nodes[kept, HEIGHT], kind="stable")]
        number = np.empty(len(self.nodes), np.int32)
        number[kept] = np.arange(len(kept))
        heights, low, high = self.nodes[kept].T
        widths = np.bincount(heights[2:])
        used = np.flatnonzero(widths)
        top = Module(number[low], number[high], widths[used], ~used, int(number[self.root]))
        return self.joins.diagram(top if self.joins.is_dual else top.negated())


def truncating(joins: Joins, weights: Floats, threshold: float, by_path: bool) -> Steps[Truncated]:
    """`weights` has the chances of failed and working for each variable.

    `by_path` judges by the likeliest path, and keeps no count of the loss.
    """
    builder = _Builder(weights, threshold, by_path)
    results = list(range(2, 2 + 2 * joins.variables))
    for done, (is_and, operands) in enumerate(joins.joins):
        budget().tick(STAGE, done, len(joins.joins))
        results.append((yield from builder.join(Join(is_and, [results[one] for one in operands]))))
    nodes, states, dropped = builder.counters[:_TOP].tolist()
    builder.states[states, DROPS] = dropped
    lost = (
        builder.states[: states + 1],
        np.array(builder.firsts, np.int64),
        builder.dropped[:dropped],
    )
    return Truncated(joins, builder.nodes[:nodes], results[-1], *lost)


class _Builder:
    def __init__(self, weights: Floats, threshold: float, by_path: bool) -> None:
        self._weights, self._threshold, self._by_path = weights, threshold, by_path
        heights = len(weights)
        self.nodes = np.zeros((2 + 2 * heights, 3), np.int32)
        self.nodes[:, HEIGHT] = np.repeat(np.arange(-1, heights), 2)
        self.nodes[1], self.nodes[2::2, LOW], self.nodes[3::2, HIGH] = (-1, 1, 1), _TRUE, _TRUE
        self._chances, self._unique = np.append([0.0, 1.0], weights), np.zeros(0, np.int32)
        self.states, self.dropped = np.empty((1, 4), np.int32), np.empty(0, np.int32)
        self._pool, self._reach = np.empty(0, np.int64), np.empty(0)
        self._queues = np.zeros((heights, 3), np.int64)
        self.counters = np.array([len(self.nodes), 0, 0, 0, 0, 0, 0], np.int64)
        self.firsts: list[int] = []

    def join(self, join: Join) -> Steps[int]:
        """The node of the result."""
        decisive = _FALSE if join.is_and else _TRUE
        open_ = set(join.operands) - {1 - decisive}
        if decisive in open_ or len(open_) < 2:
            return decisive if decisive in open_ else max(open_, default=1 - decisive)
        counters = self.counters
        first, dropped = counters[_STATES:_TOP].tolist()
        if len(self._pool) < 2 * _KEYS + len(open_):
            self._renew_pool(len(open_))
        operands = np.fromiter(open_, np.int64)
        _begin(self.nodes, operands, self._pool, self._reach, self._queues, counters)
        while True:
            tables = self._pool, self._reach, self._queues, self.states, self.dropped, counters
            weights, threshold, by_path = self._weights, self._threshold, self._by_path
            _descend(self.nodes, self._chances, weights, threshold, by_path, join.is_and, *tables)
            if not counters[_WAITING]:
                break
            budget().tick(STAGE)
            yield self._work()
            self._make_room()
        stop = int(counters[_STATES])
        if counters[_NODES] + stop - first > len(self._unique) // 2:
            self._grow_nodes(int(counters[_NODES]) + stop - first)
        made = np.empty(stop - first, np.int32)
        for end in range(stop, first, -_WORK_PER_CALL):
            run = self.states, first, max(first, end - _WORK_PER_CALL), end, made, counters
            _ascend(self.nodes, self._chances, self._unique, self._weights, self._by_path, *run)
            budget().tick(STAGE)
        if counters[_DROPPED] > dropped and not self._by_path:
            self.firsts.append(first)
        else:
            counters[_STATES:_TOP] = first, dropped
        yield _WORK_PER_JOIN + self._work()
        return int(made[0])

    def _work(self) -> int:
        work, self.counters[_WORK] = int(self.counters[_WORK]), 0
        return work

    def _make_room(self) -> None:
        """For the next height."""
        _, states, dropped, top, level = self.counters[:_WAITING].tolist()
        _, count, words = self._queues[level].tolist()
        self.states = _grown(self.states, states, states + count + 1)
        self.dropped = _grown(self.dropped, dropped, dropped + words)
        if top + 2 * words > len(self._pool):
            self._renew_pool(int(self._queues[:, _WORDS].sum()) + 2 * words)

    def _renew_pool(self, words: int) -> None:
        """Only the requests that still wait are moved."""
        size = max(2 * words + 2 * _KEYS, min(4 * len(self._pool), 1 << 20), len(self._pool))
        _reserve(10 * size)
        old, self._pool, self._reach = (
            (self._pool, self._reach),
            np.empty(size, np.int64),
            np.empty(size // _KEYS + 1),
        )
        self.counters[_TOP] = _move(*old, self._pool, self._reach, self._queues)

    def _grow_nodes(self, least: int) -> None:
        used, size = int(self.counters[_NODES]), 1 << max(least, 10_000).bit_length()
        self._unique = np.zeros(0, np.int32)
        self.nodes = _grown(self.nodes, used, size, spare=0)
        self._chances = _grown(self._chances, used, size, spare=0)
        _reserve(8 * size)
        self._unique = np.zeros(2 * size, np.int32)
        _index(self.nodes[:used], self._unique)


def _reserve(size: int) -> None:
    if size > _WORTH_A_CHECK:
        budget().reserve(size, "the diagram of the bounds")


def _grown(array: NDArray[Any], used: int, least: int, spare: float = 0.6) -> NDArray[Any]:
    if least <= len(array):
        return array
    if (rows := int(least * (1 + spare)) + 1000) > _MOST_ROWS:
        raise LimitError(f"the bounds need more than {_MOST_ROWS} states", WAYS_OUT)
    larger = np.empty((rows, *array.shape[1:]), array.dtype)
    _reserve(larger.nbytes)
    larger[:used] = array[:used]
    return larger


@inline
def _key(nodes: Ints, node: int) -> int:
    return int(np.int64(nodes[node, HEIGHT]) << 32 | node)


@inline
def _enqueue(pool: Ints, queues: Ints, record: int) -> int:
    """Returns the end of the record."""
    height, words = pool[record + _KEYS] >> 32, _KEYS + pool[record + _SIZE]
    pool[record + _NEXT], queues[height, _HEAD] = queues[height, _HEAD], record
    queues[height, _COUNT] += 1
    queues[height, _WORDS] += words
    return int(record + words)


@kernel
def _begin(
    nodes: Ints, operands: Ints, pool: Ints, reach: Floats, queues: Ints, counters: Ints
) -> None:
    record = _KEYS  # 0 ends a queue
    pool[record + _ASKER], pool[record + _SIZE], reach[record // _KEYS] = -1, 0, 1.0
    for node in operands:
        _insert(pool, record, _key(nodes, node))
    counters[_TOP], counters[_WAITING] = _enqueue(pool, queues, record), 1
    counters[_LEVEL] = pool[record + _KEYS] >> 32


@inline
def _insert(pool: Ints, record: int, key: int) -> None:
    """Add a key to a record, unless it is there. Keys that come in falling order cost least."""
    first = record + _KEYS
    end = place = first + pool[record + _SIZE]
    while place > first and pool[place - 1] < key:
        place -= 1
    if place == first or pool[place - 1] != key:
        for later in range(end, place, -1):
            pool[later] = pool[later - 1]
        pool[place] = key
        pool[record + _SIZE] += 1


@kernel
def _move(old: Ints, old_reach: Floats, pool: Ints, reach: Floats, queues: Ints) -> int:
    top = _KEYS
    for height in range(len(queues)):
        record, queues[height, _HEAD] = queues[height, _HEAD], top if queues[height, _COUNT] else 0
        while record:
            words = _KEYS + old[record + _SIZE]
            for word in range(words):
                pool[top + word] = old[record + word]
            reach[top // _KEYS], record = old_reach[record // _KEYS], old[record + _NEXT]
            pool[top + _NEXT] = top + words if record else 0
            top += words
    return top


@kernel
def _merge(
    pool: Ints, reach: Floats, record: int, count: int, by_path: bool, states: Ints, first: int
) -> Ints:
    """Answer a queue of requests with states numbered from `first`. Returns a record for each."""
    slots = 4
    while slots < 2 * count:
        slots *= 2
    table, records, found = np.zeros(slots, np.int32), np.empty(count, np.int64), 0
    while record:
        digest, end = 0, _KEYS + pool[record + _SIZE]
        for word in range(_KEYS, end):
            digest = mixed(digest, pool[record + word])
        slot = first_slot(table, digest)
        while table[slot]:
            other, word = records[table[slot] - 1], _KEYS
            if pool[other + _SIZE] == pool[record + _SIZE]:
                while word < end and pool[other + word] == pool[record + word]:
                    word += 1
                if word == end:
                    known, more = reach[other // _KEYS], reach[record // _KEYS]
                    reach[other // _KEYS] = max(known, more) if by_path else known + more
                    break
            slot = (slot + 1) & (slots - 1)
        if not table[slot]:
            records[found] = record
            found += 1
            table[slot] = found
        asker = pool[record + _ASKER]
        if asker >= 0:
            states[asker >> 1, LOW + (asker & 1)] = ~(first + table[slot] - 1)
        record = pool[record + _NEXT]
    return records[:found]


@kernel
def _descend(
    nodes: Ints,
    chances: Floats,
    weights: Floats,
    threshold: float,
    by_path: bool,
    is_and: bool,
    pool: Ints,
    reach: Floats,
    queues: Ints,
    states: Ints,
    dropped: Ints,
    counters: Ints,
) -> None:
    """Make the states of one height after another, until room is short or it is time to pause."""
    state, lost, top = counters[_STATES], counters[_DROPPED], counters[_TOP]
    height, decisive = counters[_LEVEL], _FALSE if is_and else _TRUE
    while counters[_WAITING] and counters[_WORK] < _WORK_PER_CALL:
        while not queues[height, _COUNT]:
            height -= 1
        count, words = queues[height, _COUNT], queues[height, _WORDS]
        if (
            state + count >= len(states)
            or lost + words > len(dropped)
            or top + 2 * words > len(pool)
        ):
            break
        records = _merge(pool, reach, queues[height, _HEAD], count, by_path, states, state)
        queues[height, _HEAD] = queues[height, _COUNT] = queues[height, _WORDS] = 0
        counters[_WAITING] -= count
        counters[_WORK] += _WORK_PER_STATE * len(records) + words // 4
        for record in records:
            states[state, HEIGHT], states[state, DROPS] = height, lost
            start, here = record + _KEYS, reach[record // _KEYS]
            end, chosen = start + pool[record + _SIZE], pool[start] & _NUMBER
            for word in range(
                start + 1, end
            ):  # an "and" hangs on its rarest, an "or" its likeliest
                if (chances[pool[word] & _NUMBER] < chances[chosen]) == is_and:
                    chosen = pool[word] & _NUMBER
            is_lost = is_and and here * chances[chosen] < threshold
            kept = start
            for word in range(start, end):
                node = pool[word] & _NUMBER
                is_rare = not is_and and here * chances[node] < threshold
                if is_lost if node == chosen else is_rare:
                    dropped[lost] = node
                    lost += 1
                else:
                    pool[kept] = pool[word]
                    kept += 1
            for value in range(2):
                child = decisive if is_lost else -1
                pool[top + _SIZE], word = 0, start
                while word < kept and pool[word] >> 32 == height:
                    word += 1
                for other in range(word, kept):
                    pool[top + _KEYS + other - word] = pool[other]
                pool[top + _SIZE] = kept - word
                for tested in range(start, word):
                    node = nodes[pool[tested] & _NUMBER, LOW + value]
                    if node > _TRUE:
                        _insert(pool, top, _key(nodes, node))
                    elif node == decisive:
                        child = decisive
                if child < 0 and pool[top + _SIZE] > 1:
                    pool[top + _ASKER] = 2 * state + value
                    reach[top // _KEYS] = here * weights[height, value]
                    top = _enqueue(pool, queues, top)
                    counters[_WAITING] += 1
                elif child < 0:
                    child = pool[top + _KEYS] & _NUMBER if pool[top + _SIZE] else 1 - decisive
                states[state, LOW + value] = child
            state += 1
    while counters[_WAITING] and not queues[height, _COUNT]:
        height -= 1
    counters[_STATES], counters[_DROPPED] = state, lost
    counters[_TOP], counters[_LEVEL] = top, height


@inline
def _slot(nodes: Ints, unique: Ints, height: int, low: int, high: int) -> int:
    """Where this node is in the hash table, or else where it belongs."""
    slot = first_slot(unique, mixed(mixed(0, height), int(np.int64(low) << 32 | high)))
    while unique[slot]:
        node = unique[slot]
        if nodes[node, LOW] == low and nodes[node, HIGH] == high and nodes[node, HEIGHT] == height:
            break
        slot = (slot + 1) & (len(unique) - 1)
    return slot


@kernel
def _index(nodes: Ints, unique: Ints) -> None:
    for node in range(2, len(nodes)):
        unique[_slot(nodes, unique, nodes[node, HEIGHT], nodes[node, LOW], nodes[node, HIGH])] = (
            node
        )


@kernel
def _ascend(
    nodes: Ints,
    chances: Floats,
    unique: Ints,
    weights: Floats,
    by_path: bool,
    states: Ints,
    first: int,
    start: int,
    stop: int,
    made: Ints,
    counters: Ints,
) -> None:
    """Give each of these states its node, in `made`, which begins at the join's `first` state."""
    for state in range(stop - 1, start - 1, -1):
        height, low, high = states[state, HEIGHT], states[state, LOW], states[state, HIGH]
        low, high = (
            low if low >= 0 else made[~low - first],
            high if high >= 0 else made[~high - first],
        )
        if low == high:
            made[state - first] = low
            continue
        slot = _slot(nodes, unique, height, low, high)
        if not unique[slot]:
            node = unique[slot] = counters[_NODES]
            counters[_NODES] += 1
            nodes[node, HEIGHT], nodes[node, LOW], nodes[node, HIGH] = height, low, high
            one, other = weights[height, 0] * chances[low], weights[height, 1] * chances[high]
            chances[node] = max(one, other) if by_path else one + other
        made[state - first] = unique[slot]


@kernel
def _reached(nodes: Ints, root: int) -> Ints:
    is_used = np.zeros(len(nodes), np.int8)
    is_used[_FALSE] = is_used[_TRUE] = is_used[root] = 1
    for node in range(root, _TRUE, -1):
        if is_used[node]:
            is_used[nodes[node, LOW]] = is_used[nodes[node, HIGH]] = 1
    return is_used
