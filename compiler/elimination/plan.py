"""Which tables are joined, and in what order.

Each component is a leaf: a table that joins some vertices if it works. Eliminating a vertex joins
all the tables that hold it. Trees, chains, parallel links and parts that hang on two nodes thus
shrink to a few states with no rule of their own. The sources are no vertex, as a hub would tie the
whole network together: a state says which of its vertices are supplied.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from survsig.compiler.models.topology import BROKEN, PERFECT, Topology
from survsig.compiler.networks.simplify import core_of
from survsig.compiler.support.arrays import Ints
from survsig.compiler.support.limits import budget

SUPPLIED = 0
"""The label of a vertex that is joined to a source. Any other is twice its group's number, which is
1 + the position of the group's first vertex, plus 1 if the group holds a terminal."""

_SOURCE = -1
_WIDEST = 400  # vertices in a table: beyond this, the plan alone takes too long
_FILL_COUNTED = 40  # neighbours, up to which the links that an elimination adds are counted
_WIDEST_FRONTIER = 20  # nodes, in a diagram that can be finished
_STAGE = "planning the elimination"


class Leaf(NamedTuple):
    """A component's table: the labels of its vertices if it has failed, and if it works."""

    component: int
    scope: tuple[int, ...]
    failed: tuple[int, ...]
    working: tuple[int, ...]


class Join(NamedTuple):
    """Two tables make a third. Table 0 is empty, then come the leaves, then the joins in turn.

    Attributes
    ----------
    places
        A row for each vertex: its positions in the two tables, or -1. The first `kept` stay.
    """

    first: int
    second: int
    places: Ints
    kept: int


@dataclass(frozen=True, eq=False)
class Elimination:
    """The leaves, and the joins, of which the last gives a table with no vertices."""

    leaves: list[Leaf]
    joins: list[Join]

    @cached_property
    def width(self) -> int:
        """The most vertices in one table, which is about the treewidth."""
        return max(join.kept for join in self.joins)

    @cached_property
    def sweep(self) -> int:
        """The most vertices at one distance from a far end: roughly, the frontier of a diagram."""
        near, widest = _neighbours([leaf.scope for leaf in self.leaves]), 0
        unseen = set(near)
        for start in near:
            if start in unseen:
                rings = _rings(near, min(_rings(near, start)[-1]))
                widest = max(widest, *map(len, rings))
                unseen.difference_update(*rings)
        return widest

    @property
    def is_branched(self) -> bool:
        """Whether the network is more like a tree than like a strip or a mesh."""
        return self.sweep > 2 * self.width + 2

    @property
    def is_beyond_diagrams(self) -> bool:
        return min(self.width, self.sweep) > _WIDEST_FRONTIER


def plan_supply(topology: Topology) -> Elimination | None:
    """A plan for whether all the terminals are supplied; None if the network does not suit."""
    core = None if topology.directed else core_of(topology)
    if core is None or len(core.terminals) == 1:
        return None
    source, *others = core.terminals
    nodes, links, terminals = dict(core.nodes), list(core.links), set(core.terminals)
    for node in core.terminals:
        if nodes[node] != PERFECT:  # it must work anyway, so nothing else need depend on it
            links.append((_SOURCE, _SOURCE - 1 - node, nodes[node]))
            nodes[node] = nodes[_SOURCE - 1 - node] = PERFECT
            others.append(_SOURCE - 1 - node)
    parts, vertex = _parts(nodes, links, [source], terminals)
    needy = {vertex.get(node, node) for node in others}
    return _planned([_leaf(component, ends, needy) for component, ends in parts])


def plan_customers(topology: Topology, components: int) -> Elimination | None:
    """A plan in which terminal i needs supply only if a switch, `components + i`, has failed."""
    if topology.directed:
        return None
    nodes = dict(enumerate(topology.node_components))
    links = [(u, v, c) for (u, v), c in zip(topology.links, topology.link_components, strict=True)]
    parts, vertex = _parts(nodes, links, topology.sources, set(topology.terminals))
    leaves = [_leaf(component, ends, set()) for component, ends in parts]
    for switch, node in enumerate(topology.terminals, components):
        if vertex[node] != _SOURCE:
            leaves.append(Leaf(switch, (vertex[node],), (3,), (2,)))
    return _planned(leaves)


def _parts(
    nodes: dict[int, int],
    links: list[tuple[int, int, int]],
    sources: Sequence[int],
    terminals: set[int],
) -> tuple[list[tuple[int, set[int]]], dict[int, int]]:
    """The vertices that each component joins, and the vertex of each node.

    A node that can fail has a vertex for each of its links, and joins those.
    """
    fresh, ports = max(nodes) + 1, defaultdict(list)
    parts: list[tuple[int, list[int]]] = []
    for u, v, component in [*links, *((_SOURCE, node, PERFECT) for node in sources)]:
        ends = [u, v]
        for side, node in enumerate(ends):
            if nodes.get(node, PERFECT) != PERFECT:
                ends[side], fresh = fresh, fresh + 1
                ports[node].append(ends[side])
        parts.append((component, ends))
    parts += [(nodes[n], ends + [n] * (n in terminals)) for n, ends in ports.items()]
    leader: dict[int, int] = {}

    def find(vertex: int) -> int:
        while vertex in leader:
            leader[vertex] = leader.get(leader[vertex], leader[vertex])
            vertex = leader[vertex]
        return vertex

    for component, ends in parts:
        if component == PERFECT and (u := find(ends[0])) != (v := find(ends[1])):
            follower, head = (v, u) if u == _SOURCE else (u, v)
            leader[follower] = head
    joined = [(c, set(map(find, ends))) for c, ends in parts if c not in (PERFECT, BROKEN)]
    return [part for part in joined if len(part[1]) > 1], {node: find(node) for node in nodes}


def _leaf(component: int, ends: set[int], needy: set[int]) -> Leaf:
    scope = tuple(sorted(ends - {_SOURCE}))
    apart = tuple(2 * group + (vertex in needy) for group, vertex in enumerate(scope, 1))
    together = SUPPLIED if _SOURCE in ends else 2 + any(vertex in needy for vertex in scope)
    return Leaf(component, scope, apart, (together,) * len(scope))


def _planned(leaves: list[Leaf]) -> Elimination | None:
    scopes = [(), *(leaf.scope for leaf in leaves)]
    holding: dict[int, set[int]] = defaultdict(set)
    for table, scope in enumerate(scopes):
        for vertex in scope:
            holding[vertex].add(table)
    joins: list[Join] = []

    def join(first: int, second: int) -> int:
        one, other = ({v: at for at, v in enumerate(scopes[t])} for t in (first, second))
        for vertex in one | other:
            holding[vertex] -= {first, second}
        kept = sorted(vertex for vertex in one | other if holding[vertex])
        for vertex in kept:
            holding[vertex].add(len(scopes))
        every = kept + [vertex for vertex in one | other if not holding[vertex]]
        places = np.array([(one.get(v, -1), other.get(v, -1)) for v in every], np.int64)
        joins.append(Join(first, second, places.reshape(-1, 2), len(kept)))
        scopes.append(tuple(kept))
        return len(scopes) - 1

    whole = 0
    for vertex, degree in _min_fill_order(scopes):
        if degree > _WIDEST:
            return None
        if not holding[vertex]:
            continue
        table, *others = sorted(holding[vertex], key=lambda table: (len(scopes[table]), table))
        for other in others or [0]:
            table = join(table, other)
        if not scopes[table]:
            whole = join(whole, table)
    return Elimination(leaves, joins) if joins else None


def _neighbours(scopes: list[tuple[int, ...]]) -> dict[int, set[int]]:
    """Each vertex counts as one of its own."""
    near: dict[int, set[int]] = defaultdict(set)
    for scope in scopes:
        for vertex in scope:
            near[vertex].update(scope)
    return near


def _rings(near: dict[int, set[int]], start: int) -> list[set[int]]:
    rings, seen = [{start}], {start}
    while ring := {other for vertex in rings[-1] for other in near[vertex]} - seen:
        rings.append(ring)
        seen |= ring
    return rings


def _min_fill_order(scopes: list[tuple[int, ...]]) -> Iterator[tuple[int, int]]:
    """The vertices with their numbers of neighbours, each the one that then adds fewest links."""
    near = _neighbours(scopes)

    def rank(vertex: int) -> tuple[int, int, int]:
        own = near[vertex]
        if len(own) > _FILL_COUNTED:
            return len(own) ** 2, len(own), vertex
        return sum(len(own - near[other]) for other in own), len(own), vertex

    ranks = {vertex: rank(vertex) for vertex in near}
    heap = sorted(ranks.values())
    while heap:
        *_, vertex = least = heapq.heappop(heap)
        if ranks.get(vertex) != least:
            continue
        if len(ranks) % 256 == 0:
            budget().tick(_STAGE)
        del ranks[vertex]
        others = near.pop(vertex) - {vertex}
        yield vertex, len(others)
        for other in others:
            near[other] |= others
            near[other].remove(vertex)
        for other in others:
            ranks[other] = rank(other)
            heapq.heappush(heap, ranks[other])
