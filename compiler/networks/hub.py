"""An order of the links in which a source with many links is set aside.

Several sources are merged into one node. It is next to every part of the network, so a search that
follows it opens them all at once; but it takes only one place in the frontier.
"""

from collections import defaultdict

from .order import link_orders
from .simplify import Core


def order_around_source(core: Core) -> list[int]:
    """The parts that hang on the source in turn; a node is joined to the source as it enters."""
    source = core.terminals[0]
    feeding: dict[int, list[int]] = defaultdict(list)
    incident: dict[int, list[int]] = defaultdict(list)
    for index, (u, v, _) in enumerate(core.links):
        if source in (u, v):
            feeding[u + v - source].append(index)
        else:
            incident[u].append(index)
            incident[v].append(index)
    order: list[int] = []
    for start in core.nodes:
        nodes, own = [start], set[int]()
        for node in nodes:
            for index in incident.pop(node, []):
                own.add(index)
                nodes += core.links[index][:2]
        if own:
            indices, part = sorted(own), {node: core.nodes[node] for node in sorted(set(nodes))}
            links = [core.links[index] for index in indices]
            for at in link_orders(Core(part, links, tuple(part), False, None))[0]:
                order += [
                    *feeding.pop(links[at][0], []),
                    *feeding.pop(links[at][1], []),
                    indices[at],
                ]
        order += feeding.pop(start, [])
    return order
