"""Sampling a network: one search finds where a whole row of cells starts to work.

The search spreads from the sources, and lets the components of the last type work one by one until
it has reached every terminal. It leaves two proofs: paths that suffice, and the failed components
that held it back. The next row needs a new search only if its one change touches either.
"""

from typing import NamedTuple

import numpy as np

from survsig.compiler.kernels.jit import kernel
from survsig.compiler.models.topology import BROKEN, PERFECT, Topology
from survsig.compiler.support.arrays import Flags, Ints

from .walk import Lattice, Tally, walk_through

_NONE = -1


class _Arcs(NamedTuple):
    """Arcs in order of their tails, node n's from `starts[n]`. The last node feeds the sources.

    An arc can be used if the two components in `needs` work: its link and its head. A perfect one
    has the number that follows the last component's.
    """

    starts: Ints
    tails: Ints
    heads: Ints
    needs: Ints
    is_terminal: Flags
    terminals: Ints


class NetworkSampler:
    """The `Sampler` of a network."""

    def __init__(self, topology: Topology, components: int) -> None:
        root = len(topology.node_components)
        links = list(zip(topology.links, topology.link_components, strict=True))
        if not topology.directed:
            links += [((head, tail), link) for (tail, head), link in links]
        links += [((root, source), PERFECT) for source in topology.sources]
        rows = sorted((u, v, link, topology.node_components[v]) for (u, v), link in links)
        arcs = np.array([row for row in rows if BROKEN not in row[2:]], np.int32).reshape(-1, 4)
        terminals = np.unique(np.array(topology.terminals, dtype=np.int32))
        self._arcs = _Arcs(
            np.searchsorted(arcs[:, 0], np.arange(root + 2)),
            arcs[:, 0].copy(),
            arcs[:, 1].copy(),
            np.where(arcs[:, 2:] == PERFECT, np.int32(components), arcs[:, 2:]),
            np.isin(np.arange(root + 1), terminals),
            terminals,
        )

    def __call__(self, lattice: Lattice, orders: Ints) -> Tally:
        table = lattice.new_thresholds()
        _sample(self._arcs, orders, lattice.starts, *walk_through(lattice.sizes[:-1]), table)
        return Tally.of_thresholds(table)


@kernel
def _search(arcs: _Arcs, levels: Ints, via: Ints, met: Ints, waiting: Ints, following: Ints) -> int:
    """The lowest level at which the network works, or `never` if there is none.

    A component works from its entry of `levels` on. `via` gets the arc that reaches each node, and
    `met` the level at which each component first barred the way for good. `waiting` and `following`
    are a linked list of arcs for each level.
    """
    starts, heads, needs = arcs.starts, arcs.heads, arcs.needs
    never = len(waiting)
    via[:], met[:], waiting[:] = _NONE, never, _NONE
    node, level, missing = len(via) - 1, 0, len(arcs.terminals)
    while missing:
        for arc in range(starts[node], starts[node + 1]):
            if via[heads[arc]] == _NONE:
                link, head = needs[arc, 0], needs[arc, 1]
                due = max(level, levels[link], levels[head])
                if due < never:
                    following[arc], waiting[due] = waiting[due], arc
                else:
                    barrier = link if levels[link] == never else head
                    met[barrier] = min(met[barrier], level)
        while True:
            arc = waiting[level]
            if arc == _NONE:
                level += 1
                if level == never:
                    return never
            else:
                node, waiting[level] = heads[arc], following[arc]
                if via[node] == _NONE:
                    break
        via[node] = arc
        missing -= arcs.is_terminal[node]
    return level


@kernel
def _mark_paths(arcs: _Arcs, via: Ints, used: Flags) -> None:
    """Mark the components between the sources and the terminals. This uses up `via`."""
    for terminal in arcs.terminals:
        node = terminal
        while via[node] != _NONE:
            arc = via[node]
            used[arcs.needs[arc, 0]] = used[arcs.needs[arc, 1]] = True
            via[node] = _NONE
            node = arcs.tails[arc]


@kernel
def _sample(arcs: _Arcs, orders: Ints, starts: Ints, rows: Ints, moves: Ints, table: Ints) -> None:
    components, never = orders.shape[1], table.shape[1] - 1
    levels, met = np.zeros(components + 1, np.int32), np.empty(components + 1, np.int32)
    used, via = np.empty(components + 1, np.bool_), np.empty(len(arcs.is_terminal), np.int32)
    waiting, following = np.empty(never, np.int32), np.empty(len(arcs.heads), np.int32)
    for order in orders:
        for position in range(components):
            ranked = position >= starts[-1]
            levels[order[position]] = position - starts[-1] + 1 if ranked else never
        nexts, threshold = starts.copy(), never
        for step in range(len(moves)):
            axis, stale = abs(moves[step]) - 1, True
            if moves[step] > 0:
                component = order[nexts[axis]]
                nexts[axis] += 1
                levels[component], stale = 0, met[component] < threshold
            elif moves[step] < 0:
                nexts[axis] -= 1
                component = order[nexts[axis]]
                levels[component], stale = never, used[component]
            if stale:
                threshold = _search(arcs, levels, via, met, waiting, following)
                used[:] = False
                if threshold < never:
                    _mark_paths(arcs, via, used)
            table[rows[step], threshold] += 1
