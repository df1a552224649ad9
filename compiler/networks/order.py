"""The order in which a network's links are compiled. It decides the size of the diagram."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from survsig.compiler.models.topology import PERFECT

from .beam import beam_order
from .frontier_size import expected_states, lifetimes, widths
from .simplify import Core

_MOST_SIZE_RATIO = 4  # an order that is expected to be up to this much worse gets a try
_CORNERS = 4
_STATES_PER_MOVE = 200  # the search may cost a small share of what it could save
_FIRST_WIDTH, _WIDEST = 4, 16_384
_MOST_MOVES = 2_000_000
_INTRACTABLE = 1e13  # states: no wider search will bring such a network within reach


class _Skeleton:
    """The network without its dangling trees, and with each chain of links as one edge.

    These parts are easy wherever they go, and would tempt the search to put off the hard ones.
    """

    def __init__(self, core: Core) -> None:
        self._links: dict[int, dict[int, list[int]]] = {n: defaultdict(list) for n in core.nodes}
        for index, (u, v, _) in enumerate(core.links):
            self._links[u][v].append(index)
            self._links[v][u].append(index)
        self._branches: dict[int, list[tuple[int, list[int]]]] = defaultdict(list)
        self._weight = dict.fromkeys(core.nodes, 1)
        self._home = {node: node for node in core.nodes}
        self._strip_trees()
        junctions = [node for node, near in self._links.items() if len(near) != 2]
        self.vertices = junctions or [next(iter(self._links))]
        self._number = {node: index for index, node in enumerate(self.vertices)}
        self._hanging = [self._tree(node) for node in self.vertices]
        self._edges: list[dict[int, list[int]]] = [defaultdict(list) for _ in self.vertices]
        self._join_chains()
        self.neighbours = [list(edges) for edges in self._edges]

    def _strip_trees(self) -> None:
        leaves = [node for node, near in self._links.items() if len(near) == 1]
        for leaf in leaves:
            if self._links[leaf]:
                ((parent, links),) = self._links.pop(leaf).items()
                del self._links[parent][leaf]
                self._branches[parent].append((leaf, links))
                self._weight[parent] += self._weight[leaf]
                self._home[leaf] = parent
                if len(self._links[parent]) == 1:
                    leaves.append(parent)

    def _tree(self, root: int) -> list[int]:
        """The links that dangle from a node. With the heaviest branch last, few nodes wait."""
        order: list[int] = []
        waiting: list[tuple[int, list[int]]] = [(root, [])]
        while waiting:
            node, links = waiting.pop()
            order += links
            waiting += sorted(self._branches[node], key=lambda branch: -self._weight[branch[0]])
        return order

    def _join_chains(self) -> None:
        walked = set()
        for start in self.vertices:
            for first in self._links[start]:
                if self._links[start][first][0] in walked:
                    continue
                previous, node, chain = start, first, list(self._links[start][first])
                while node not in self._number:
                    self._home[node] = start
                    previous, node = node, next(n for n in self._links[node] if n != previous)
                    chain += self._tree(previous) + self._links[previous][node]
                walked.update(chain)
                u, v = self._number[start], self._number[node]
                if u == v:
                    self._hanging[u] += chain
                else:
                    self._edges[u][v] += chain
                    self._edges[v][u] += chain[::-1]

    def nearest(self, node: int) -> int:
        """The vertex that stands for a node of the network."""
        while node not in self._number:
            node = self._home[node]
        return self._number[node]

    def links_in(self, order: Sequence[int]) -> list[int]:
        """The network's links, from an order of the vertices."""
        edges = _edge_order(self.neighbours, order)
        if not edges:
            return self._hanging[0]
        first, last = lifetimes(np.array(edges), len(order))
        sizes = widths(first, last, len(edges))
        chains = [list(self._edges[u][v]) for u, v in edges]
        for vertex, links in enumerate(self._hanging):
            if links:
                at = first[vertex] + int(sizes[first[vertex] : last[vertex] + 1].argmin())
                chains[at] = links + chains[at] if edges[at][0] == vertex else chains[at] + links
        return [link for chain in chains for link in chain]


def _edge_order(neighbours: Sequence[Sequence[int]], order: Sequence[int]) -> list[tuple[int, int]]:
    """Each vertex in turn is joined to the earlier ones, first to those that are then done."""
    position = {vertex: index for index, vertex in enumerate(order)}
    left = [len(near) for near in neighbours]
    edges = []
    for vertex in order:
        earlier = [other for other in neighbours[vertex] if position[other] < position[vertex]]
        for other in sorted(earlier, key=lambda other: (left[other] > 1, position[other])):
            edges.append((other, vertex))
            left[other] -= 1
        left[vertex] -= len(earlier)
    return edges


def link_orders(core: Core) -> list[list[int]]:
    """The user's order of the links, or those that may well be the best, the likeliest first."""
    if not core.links:
        return [[]]
    if core.order:
        return [_links_along(core, core.order)]
    plain = [_links_along(core, list(core.nodes)), breadth_first_order(core)]
    rated = [_rated(core, order) for order in plain]
    if nodes_fail := any(component != PERFECT for component in core.nodes.values()):
        sweeps = _sweeps(_neighbours(core))
        rated.append(min(_rated(core, _links_along(core, nodes)) for nodes in sweeps))
    found = _searched(core, min(rated)[0])
    # The estimate hardly tells an order from its reverse.
    rated += [found, _rated(core, min(found, *rated)[1][::-1])]
    rated.sort(key=lambda pair: pair[0])
    # Where only links fail, orders with the same widths throughout are as good as each other.
    likely: dict[bytes, list[int]] = {}
    for size, order in rated:
        if size <= _MOST_SIZE_RATIO * rated[0][0]:
            mark = np.array(order) if nodes_fail else expected_states(core, order)
            likely.setdefault(mark.tobytes(), order)
    return list(likely.values())


def breadth_first_order(core: Core) -> list[int]:
    """The indices of the core's links, outward from the first terminal."""
    return _links_along(core, list(_distances(_neighbours(core), core.terminals[0])))


def _neighbours(core: Core) -> dict[int, list[int]]:
    near: dict[int, list[int]] = {node: [] for node in core.nodes}
    for u, v, _ in core.links:
        near[u].append(v)
        near[v].append(u)
    return near


def _rated(core: Core, order: list[int]) -> tuple[float, list[int]]:
    """The expected states, and the order with each perfect link as soon as both ends are there."""
    links = np.array([core.links[index] for index in order])
    first, _ = lifetimes(links[:, :2], max(core.nodes) + 1)
    due = np.where(links[:, 2] == PERFECT, first[links[:, :2]].max(axis=1), np.arange(len(order)))
    order = [order[at] for at in np.argsort(due, kind="stable").tolist()]
    return float(expected_states(core, order).sum()), order


def _links_along(core: Core, nodes: Sequence[int]) -> list[int]:
    position = {node: index for index, node in enumerate(nodes)}
    ends = [sorted((position[u], position[v]), reverse=True) for u, v, _ in core.links]
    return sorted(range(len(ends)), key=ends.__getitem__)


def _distances(near: dict[int, list[int]], start: int) -> dict[int, int]:
    """Each node's distance from the start, in breadth-first order."""
    distance, waiting = {start: 0}, [start]
    for node in waiting:
        for other in near[node]:
            if other not in distance:
                distance[other] = distance[node] + 1
                waiting.append(other)
    return distance


def _sweeps(near: dict[int, list[int]]) -> Iterator[list[int]]:
    """Orders that move a straight front from one corner of the network towards another.

    Such a front is a chain of neighbours, as a row of a grid is, and so has few states if nodes
    fail. Beam search does not find it, as a rounded front is shorter at first.
    """
    corners = [_distances(near, next(iter(near)))]
    for _ in range(_CORNERS):
        # Far from the corners so far, and with few neighbours.
        apart = {n: min(far[n] for far in corners[1:] or corners) for n in near}
        corners.append(_distances(near, max((apart[n] / len(near[n]), n) for n in near)[1]))
    for one, other in permutations(corners[1:], 2):
        yield sorted(near, key=lambda node: (one[node] - other[node], one[node]))


def _searched(core: Core, rival: float) -> tuple[float, list[int]]:
    """The best order by beam search, which is widened while that may repay its time."""
    skeleton = _Skeleton(core)
    count = len(skeleton.vertices)
    if count <= 2:
        return _rated(core, skeleton.links_in(range(count)))
    starts = [list(range(count))]
    if len(core.terminals) < len(core.nodes):
        starts.append(list(Counter(map(skeleton.nearest, core.terminals))))
    best: tuple[float, list[int]] = (np.inf, [])
    width = _FIRST_WIDTH
    while True:
        for start in starts:
            for lookahead in (1.0, 8.0):
                vertices = beam_order(skeleton.neighbours, width, start, lookahead)
                for order in (skeleton.links_in(vertices), skeleton.links_in(vertices[::-1])):
                    for way in (order, order[::-1]):
                        best = min(best, _rated(core, way))
        width *= 4
        moves = width * count * 2 * len(starts)
        worth = min(best[0], rival) / _STATES_PER_MOVE
        is_intractable = best[0] > _INTRACTABLE and width > 4 * _FIRST_WIDTH**2
        if is_intractable or width > _WIDEST or moves > min(worth, _MOST_MOVES):
            return best
