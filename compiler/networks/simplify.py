"""Reducing a network to the part that matters, in the form that the compilers take."""

from collections import defaultdict
from dataclasses import dataclass

from survsig.compiler.models.topology import BROKEN, PERFECT, Topology


@dataclass(frozen=True)
class Core:
    """A connected network with one source, which is the first terminal; nothing in it is broken.

    Attributes
    ----------
    nodes
        Each node's component, or `PERFECT`.
    links
        Triples (from, to, component or `PERFECT`), none of them a loop.
    order
        The user's order of the nodes, if there is one.
    """

    nodes: dict[int, int]
    links: list[tuple[int, int, int]]
    terminals: tuple[int, ...]
    directed: bool
    order: tuple[int, ...] | None


def core_of(topology: Topology) -> Core | None:
    """The network's core; None if the terminals can never be joined."""
    nodes = {n: c for n, c in enumerate(topology.node_components) if c != BROKEN}
    links = [(u, v, c) for (u, v), c in zip(topology.links, topology.link_components, strict=True)]
    order, source = topology.order, topology.sources[0]
    if len(topology.sources) > 1:
        source = len(topology.node_components)
        nodes[source] = PERFECT
        links += [(source, node, PERFECT) for node in topology.sources]
        order = order and (source, *order)
    links = [(u, v, c) for u, v, c in links if c != BROKEN and u in nodes and v in nodes]
    merged = _perfect_groups(nodes, links) if not topology.directed else {n: n for n in nodes}
    if any(node not in nodes for node in (source, *topology.terminals)):
        return None
    terminals = tuple(dict.fromkeys(merged[node] for node in (source, *topology.terminals)))
    links = [(merged[u], merged[v], c) for u, v, c in links if merged[u] != merged[v]]
    arcs = [(u, v) for u, v, _ in links]
    back = [(v, u) for u, v in arcs]
    useful = _reached(terminals[:1], arcs if topology.directed else arcs + back)
    if not useful.issuperset(terminals):
        return None
    useful &= _reached(terminals, back) if topology.directed else _between(terminals, arcs + back)
    return Core(
        {node: nodes[node] for node in sorted(useful)},
        [(u, v, c) for u, v, c in links if u in useful and v in useful],
        terminals,
        topology.directed,
        order and tuple(dict.fromkeys(merged[n] for n in order if merged.get(n) in useful)),
    )


def _perfect_groups(nodes: dict[int, int], links: list[tuple[int, int, int]]) -> dict[int, int]:
    """Perfect nodes joined by perfect links act as one node."""
    leader = {node: node for node in nodes}

    def find(node: int) -> int:
        while leader[node] != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    for u, v, component in links:
        if component == nodes[u] == nodes[v] == PERFECT:
            leader[find(v)] = find(u)
    return {node: find(node) for node in nodes}


def _onward(arcs: list[tuple[int, int]]) -> dict[int, list[int]]:
    onward = defaultdict(list)
    for u, v in arcs:
        onward[u].append(v)
    return onward


def _reached(starts: tuple[int, ...], arcs: list[tuple[int, int]]) -> set[int]:
    onward, reached, waiting = _onward(arcs), set(starts), list(starts)
    while waiting:
        fresh = set(onward[waiting.pop()]) - reached
        reached |= fresh
        waiting += fresh
    return reached


def _between(terminals: tuple[int, ...], arcs: list[tuple[int, int]]) -> set[int]:
    """The nodes on simple paths between terminals: not those that hang on one node with none."""
    onward, holds = _onward(arcs), set(terminals)
    date, earliest = {terminals[0]: 0}, {terminals[0]: 0}
    kept, stack = [terminals[0]], [(terminals[0], 0, iter(onward[terminals[0]]))]
    while stack:
        node, position, waiting = stack[-1]
        other = next(waiting, None)
        if other is None:
            stack.pop()
            parent = stack[-1][0] if stack else node
            earliest[parent] = min(earliest[parent], earliest[node])
            if node in holds:
                holds.add(parent)
            elif earliest[node] >= date[parent]:
                del kept[position:]
        elif other in date:
            earliest[node] = min(earliest[node], date[other])
        else:
            date[other] = earliest[other] = len(date)
            stack.append((other, len(kept), iter(onward[other])))
            kept.append(other)
    return set(kept)
