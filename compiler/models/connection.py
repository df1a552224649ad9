"""A network as a formula, for rewrites that make one event act on several nodes or links."""

from __future__ import annotations

import heapq
from collections import defaultdict

from survsig.compiler.support.arguments import kind_of
from survsig.compiler.support.errors import InputError, notify
from survsig.compiler.support.pacing import paced

from .fault_tree import FaultTree
from .formula import FALSE, TRUE, Formula, all_of, any_of, component, component_names
from .network import Network
from .system import System
from .topology import BROKEN, PERFECT

MAX_DETOURS = 20_000
"""The limit on the gates that stand for a way through a node."""

_SUPPLY = -1  # a perfect node that leads to every source


def as_fault_tree(system: System) -> FaultTree:
    """A fault tree with the same components, which fails in the same states."""
    if isinstance(system, FaultTree):
        return system
    if not isinstance(system, Network):
        raise InputError(
            f"common causes are not supported for {kind_of(system)}",
            "Make each cause a component of its own, or state the system as a FaultTree.",
        )
    works = joined(system)
    if idle := sorted(set(system.components) - component_names(works)):
        works = all_of([works, any_of([TRUE, *idle])])  # they stay components
    types = system._declared_types()
    attributes = {c: {**held, "type": types.get(c, "")} for c, held in system.attributes.items()}
    tree = FaultTree(works=works, laws=system._laws, attributes=attributes, name=system.name)
    vars(tree).update({key: value for key, value in vars(system).items() if hasattr(System, key)})
    tree._was_network = True
    notify("for its common causes, the network is rewritten as a fault tree")
    return tree


def joined(network: Network) -> Formula:
    """Gaussian elimination of the nodes, fewest detours first, with OR and AND for + and *."""
    topology = network.topology
    states = {PERFECT: TRUE, BROKEN: FALSE} | dict(enumerate(map(component, network.components)))
    into: dict[int, dict[int, list[Formula]]] = defaultdict(lambda: defaultdict(list))
    onward: dict[int, set[int]] = defaultdict(set)

    def join(start: int, end: int, way: Formula) -> None:
        if start != end:
            into[end][start].append(way)
            onward[start].add(end)

    for (u, v), index in zip(topology.links, topology.link_components, strict=True):
        join(u, v, states[index])
        if not topology.directed:
            join(v, u, states[index])
    for source in topology.sources:
        join(_SUPPLY, source, TRUE)

    def cost(node: int) -> int:
        return len(into[node]) * len(onward[node])

    waiting = sorted((cost(node), node) for node in range(len(topology.node_components)))
    entries: dict[int, dict[int, Formula]] = {}
    detours = 0
    while waiting:
        count, node = heapq.heappop(waiting)
        if node in entries or count != cost(node):
            continue
        if (detours := detours + count) > MAX_DETOURS:
            raise InputError(
                f"common causes and phases make a network a fault tree, and this one needs more "
                f"than the limit of {MAX_DETOURS:,} gates",
                "Leave them out. For a group, put a node that fails in series with its members.",
            )
        own = states[topology.node_components[node]]
        entries[node] = {u: _both(_either(ways), own) for u, ways in into[node].items()}
        for end in sorted(onward[node]):
            leaving = _either(into[end].pop(node))
            for start, entering in entries[node].items():
                join(start, end, _both(entering, leaving))
        for start in entries[node]:
            onward[start].discard(node)
        for other in (entries[node].keys() | onward[node]) - {_SUPPLY}:
            heapq.heappush(waiting, (cost(other), other))
    reached = {_SUPPLY: TRUE}
    for node in paced(reversed(entries)):
        reached[node] = _either([_both(reached[u], way) for u, way in entries[node].items()])
    return all_of(reached[terminal] for terminal in topology.terminals)


def _both(one: Formula, other: Formula) -> Formula:
    return other if one is TRUE else one if other is TRUE else one & other


def _either(ways: list[Formula]) -> Formula:
    return any_of(ways) if ways[1:] else next(iter(ways), FALSE)
