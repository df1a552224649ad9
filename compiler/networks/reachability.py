"""A network as a circuit, for the cases that frontier search does not suit.

Nodes are eliminated one at a time, as in Gaussian elimination: each way in and each way out of the
node give a link that bypasses it. Going back then tells when each node is reached.
"""

from collections import defaultdict
from collections.abc import Sequence

from survsig.compiler.models.topology import PERFECT
from survsig.compiler.support.limits import budget
from survsig.compiler.trees.circuit import TRUE, Circuit

from .simplify import Core


def reachability_circuit(core: Core, order: Sequence[int], components: int) -> Circuit:
    """True when the source reaches all terminals. `order` is a good order of the links."""
    circuit = Circuit(components)

    def works(component: int) -> int:
        return TRUE if component == PERFECT else 2 * (component + 1)

    source, twins = core.terminals[0], twin_groups(core)
    alive = {n: circuit.any_of(works(core.nodes[t]) for t in group) for n, group in twins.items()}
    ways_in: dict[int, dict[int, list[int]]] = {node: defaultdict(list) for node in twins}
    ways_out: dict[int, set[int]] = {node: set() for node in twins}

    def link(start: int, end: int, literal: int) -> None:
        if end not in (start, source) and start in twins and end in twins:
            ways_in[end][start].append(literal)
            ways_out[start].add(end)

    last_use = {}
    for position, index in enumerate(order):
        u, v, component = core.links[index]
        last_use[u] = last_use[v] = position
        link(u, v, works(component))
        if not core.directed:
            link(v, u, works(component))
        circuit.order += [c + 1 for c in (core.nodes[u], core.nodes[v], component) if c != PERFECT]

    entries: dict[int, dict[int, int]] = {}
    for node in sorted(twins.keys() - {source}, key=last_use.__getitem__):
        budget().tick("rewriting the network")
        budget().reserve(0, "the network's formula")
        entries[node] = {
            start: circuit.all_of([circuit.any_of(literals), alive[node]])
            for start, literals in ways_in.pop(node).items()
        }
        for end in sorted(ways_out.pop(node)):
            onward = circuit.any_of(ways_in[end].pop(node))
            for start, entry in entries[node].items():
                link(start, end, circuit.all_of([entry, onward]))
        for start in entries[node]:
            ways_out[start].discard(node)

    reached = {source: TRUE}
    for node, ways in reversed(entries.items()):
        reached[node] = circuit.any_of(circuit.all_of([reached[u], way]) for u, way in ways.items())
    circuit.top = circuit.all_of([alive[source], *(reached[t] for t in core.terminals)])
    return circuit


def twin_groups(core: Core) -> dict[int, list[int]]:
    """Nodes side by side, with perfect links to the same neighbours, under the first of them."""
    near: dict[int, set[tuple[bool, int]]] = {node: set() for node in core.nodes}
    unlike = set(core.terminals)
    for u, v, component in core.links:
        near[u].add((core.directed, v))
        near[v].add((False, u))
        if component != PERFECT:
            unlike.update((u, v))
    groups = defaultdict(list)
    for node, neighbours in near.items():
        groups[node if node in unlike else frozenset(neighbours)].append(node)
    return {group[0]: group for group in groups.values()}
