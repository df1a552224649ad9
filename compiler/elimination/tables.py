"""Joining tables of states, likeliest pairs first.

A state says which of a table's vertices are joined to each other or to a source, and which groups
hold a terminal. Where a terminal's group leaves the table unsupplied, the network has failed. Pairs
of states that are too unlikely to follow count as undecided, which is what the bounds differ by.
"""

from typing import NamedTuple

import numpy as np

from survsig.compiler.kernels.hashing import empty_table, intern_row
from survsig.compiler.kernels.jit import compile_from_now_on, inline, kernel
from survsig.compiler.support.arrays import Flags, Floats, Ints
from survsig.compiler.support.limits import budget

from .plan import SUPPLIED, Elimination, Join, Leaf
from .tape import FAILED, FIRST_STATE, Tape

STAGE = "eliminating nodes"
_PAIRS_PER_CALL = 1_000_000
_WORTH_A_CHECK = 100_000
_LABELS_PER_WORD = 4
_JOINS_IN_PYTHON = 100  # more would only be begun as Python, and end compiled


class _Table(NamedTuple):
    """The states by falling weight, which is their chance as a share of the likeliest's."""

    labels: Ints
    weights: Floats


def eliminate(plan: Elimination, focus: Floats, width: int, floor: float = 0.0) -> Tape:
    """Follow at most `width` pairs of states in each join, and none with a weight below `floor`.

    The `focus` is each component's failure probability. It steers the effort alone: the tape gives
    bounds for any probabilities.
    """
    if len(plan.joins) > _JOINS_IN_PYTHON:
        compile_from_now_on()
    chances = focus.tolist()
    tables: list[_Table | None] = [_Table(_rows([()]), np.ones(1))]
    tables += [_leaf_table(leaf, chances[leaf.component]) for leaf in plan.leaves]
    partners, targets, is_exact = [], [], True
    needy = [_needy(table) for table in tables if table]
    for done, join in enumerate(plan.joins):
        if done % 256 == 0:
            budget().tick(STAGE, done, len(plan.joins))
        first, second = tables[join.first], tables[join.second]
        assert first is not None and second is not None
        counts = _partners(first.weights, second.weights, width, floor)
        table, reached = _joined(first, second, join, counts)
        is_exact = is_exact and len(reached) == len(first.weights) * len(second.weights)
        for used in (join.first, join.second):
            tables[used] = None if used else tables[used]
        tables.append(table)
        needy.append(_needy(table))
        partners.append(counts)
        targets.append(reached)
    budget().reserve(sum(part.nbytes for part in partners + targets), "the eliminated network")
    components = np.array([leaf.component for leaf in plan.leaves], np.int64)
    operands = np.array([join[:2] for join in plan.joins], np.int64)
    return Tape.of(
        components, focus[components] > 0.5, operands, needy, partners, targets, is_exact
    )


def _needy(table: _Table) -> Flags:
    """Whether each state has a terminal that is yet to be supplied."""
    return np.asarray((table.labels & 1).any(axis=1))


def _rows(states: list[tuple[int, ...]]) -> Ints:
    return np.array([(*state, 0) for state in states], np.int16)  # padded, so never empty


def _leaf_table(leaf: Leaf, failure: float) -> _Table:
    if failure > 0.5:
        return _Table(_rows([leaf.failed, leaf.working]), np.array([1, (1 - failure) / failure]))
    return _Table(_rows([leaf.working, leaf.failed]), np.array([1, failure / (1 - failure)]))


def _joined(first: _Table, second: _Table, join: Join, counts: Ints) -> tuple[_Table, Ints]:
    """The new table, and for each pair that is followed, its place there."""
    pairs, words = int(counts.sum()), join.kept // _LABELS_PER_WORD + 1
    stops = [len(counts)]
    if pairs > _WORTH_A_CHECK:
        budget().reserve(pairs * (10 * words + 40), "the next table of states")
        marks = np.arange(_PAIRS_PER_CALL, pairs, _PAIRS_PER_CALL)
        stops = np.searchsorted(counts.cumsum(), marks).tolist() + stops
    packed = np.zeros((pairs + 1, words), np.int64)
    labels, weights = packed.view(np.int16), np.zeros(pairs)
    reached, known, progress = np.empty(pairs, np.int32), empty_table(pairs), np.zeros(3, np.int64)
    given = first.labels, first.weights, second.labels, second.weights, join.places, join.kept
    for stop in stops:
        if pairs > _WORTH_A_CHECK:
            budget().tick(STAGE)
        _follow(*given, counts, stop, labels, packed, weights, known, reached, progress)
    order = np.argsort(-weights[: progress[2]], kind="stable")
    _renumber(order, weights, reached)
    return _Table(labels[order], weights[order]), reached


@inline
def _count(first: Floats, second: Floats, least: float, counts: Ints) -> int:
    total, partners = 0, len(second)
    for state in range(len(first)):
        while partners and first[state] * second[partners - 1] < least:
            partners -= 1
        counts[state] = partners
        total += partners
    return total


@kernel
def _partners(first: Floats, second: Floats, width: int, floor: float) -> Ints:
    """For each state of the first table, with how many of the second's it is to be paired."""
    counts = np.empty(len(first), np.int32)
    if _count(first, second, floor, counts) <= width:
        return counts
    low, high = -700.0, 1.0  # logarithms of weights that let in too many pairs, and not too many
    for _ in range(16):
        middle = (low + high) / 2
        if _count(first, second, np.exp(middle), counts) > width:
            low = middle
        else:
            high = middle
    # Many pairs can weigh the same, so the room that is left goes to some of the next class.
    room, more = width - _count(first, second, np.exp(high), counts), counts.copy()
    _count(first, second, np.exp(low) if low > -700 else 0.0, more)
    for state in range(len(first)):
        extra = min(room, more[state] - counts[state])
        counts[state] += extra
        room -= extra
    return counts


@inline
def _root(leader: Ints, group: int) -> int:
    while leader[group] != group:
        group = leader[group]
    return int(group)


@kernel
def _follow(
    first: Ints,
    first_weights: Floats,
    second: Ints,
    second_weights: Floats,
    places: Ints,
    kept: int,
    counts: Ints,
    stop: int,
    labels: Ints,
    packed: Ints,
    weights: Floats,
    known: Ints,
    reached: Ints,
    progress: Ints,
) -> None:
    """Pair the first table's states up to `stop`. `progress` counts them, the pairs and new states.

    The groups of a pair are numbered as in the first table, and from `shift` on as in the second.
    """
    start, pair, found = progress[0], progress[1], progress[2]
    shift = first.shape[1]
    groups = shift + second.shape[1] + 1
    leader, needy, name = (
        np.zeros(groups, np.int64),
        np.zeros(groups, np.int64),
        np.zeros(groups, np.int64),
    )
    group_at = np.zeros(len(places), np.int64)
    for one in range(start, stop):
        for other in range(counts[one]):
            for group in range(groups):
                leader[group], needy[group], name[group] = group, 0, 0
            for vertex in range(len(places)):
                here, there, group = places[vertex, 0], places[vertex, 1], -1
                if here >= 0:
                    group = _root(leader, first[one, here] >> 1)
                    needy[group] |= first[one, here] & 1
                if there >= 0:
                    label = int(second[other, there])
                    twin = _root(leader, (label >> 1) + shift if label != SUPPLIED else 0)
                    needy[twin] |= label & 1
                    if group < 0:
                        group = twin
                    else:  # the lower number leads, so that supply spreads
                        group, twin = min(group, twin), max(group, twin)
                        leader[twin] = group
                        needy[group] |= needy[twin]
                group_at[vertex] = group
            has_failed = False
            for vertex in range(len(places)):
                group = _root(leader, group_at[vertex])
                if vertex >= kept:
                    has_failed |= group != 0 and needy[group] != 0 and name[group] == 0
                    continue
                if group != 0 and name[group] == 0:
                    name[group] = 2 * (vertex + 1) + needy[group]
                labels[found, vertex] = name[group]
            if has_failed:
                reached[pair] = -1
            else:
                state = intern_row(packed, found, known)
                found += state == found
                weights[state] += first_weights[one] * second_weights[other]
                reached[pair] = state
            pair += 1
    progress[0], progress[1], progress[2] = stop, pair, found


@kernel
def _renumber(order: Ints, weights: Floats, reached: Ints) -> None:
    """Turn the states that were reached into places in the sorted table, and scale its weights."""
    place = np.empty(len(order), np.int32)
    scale = max(weights[order[0]], 1e-300) if len(order) else 1.0
    for rank in range(len(order)):
        place[order[rank]] = FIRST_STATE + rank
        weights[rank] /= scale
    for pair in range(len(reached)):
        reached[pair] = place[reached[pair]] if reached[pair] >= 0 else FAILED
