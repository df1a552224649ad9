"""Reading the Trivial Graph Format: a line for each node, a line "#", and a line for each link."""

import re
from collections.abc import Iterator

from survsig.compiler.models.graph import Edge, Element, Graph
from survsig.compiler.support.errors import InputError
from survsig.compiler.support.pacing import paced
from survsig.grammars.text.source import Source

from .graph_input import add_edges

_SUFFIX = re.compile(r"\.tgf(?:\.gz)?$", re.IGNORECASE)
_DIVIDER = re.compile(r"^[ \t]*#[ \t#]*(?:(?:edge|link|arc)s?\b.*)?$", re.IGNORECASE | re.MULTILINE)


def recognises(source: Source) -> bool:
    """Whether the lines above the divider declare the nodes that those below it join.

    An edge list may have such a comment too, but its second names are nodes, not labels.
    """
    nodes, links = _parts(source)
    if _SUFFIX.search(source.name):
        return bool(nodes)
    ids = {cells[0] for _, cells in nodes}
    ends = [cells[:2] for _, cells in links]
    return (
        bool(ends)
        and len(ids) == len(nodes)
        and not any(
            cells[1] in ids for _, cells in nodes if len(cells) == 2 and cells[0] != cells[1]
        )
        and all(len(pair) == 2 and ids.issuperset(pair) for pair in ends)
    )


def read_graph(source: Source) -> Graph:
    """What follows a node's id, or a link's two nodes, is its label."""
    nodes, links = _parts(source)
    graph, edges = Graph(), []
    for line, (key, *label) in paced(nodes):
        graph.add_node(key, Element({"label": " ".join(label)}, source.at(line)))
    for line, (u, *rest) in paced(links):
        if not rest:
            raise InputError("the link has one node", "Write two ids.", source.at(line))
        edges.append(Edge({"label": " ".join(rest[1:])}, source.at(line), source=u, target=rest[0]))
    return add_edges(graph, edges)


_Lines = list[tuple[int, list[str]]]


def _parts(source: Source) -> tuple[_Lines, _Lines]:
    text = source.text
    start = re.search(r"^[ \t]*[^#\s]", text, re.MULTILINE)
    if not start or not (divider := _DIVIDER.search(text, start.end())):
        return [], []
    above, below = text[: divider.start()], text[divider.start() :]
    return list(_lines(above, 1)), list(_lines(below, above.count("\n") + 1))


def _lines(text: str, first: int) -> Iterator[tuple[int, list[str]]]:
    for number, line in paced(enumerate(text.split("\n"), first)):
        if (cells := line.split()) and not cells[0].startswith("#"):
            yield number, cells
