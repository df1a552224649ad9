"""Reading node-link JSON, as networkx and D3 write it."""

import re
from typing import Any

from survsig.compiler.models.graph import Edge, Element, Graph
from survsig.compiler.support.errors import InputError, Place
from survsig.compiler.support.pacing import paced
from survsig.grammars.text.json_document import JsonObject, parse_json
from survsig.grammars.text.source import Source

from .graph_input import MEANINGFUL, add_edges, refuse_misspelt

# A comment or a code fence is no JSON, but the parser says so best.
_OBJECT = re.compile(r"(?>(?:\s++|(?://|```).*+)*)\{")
_MARK = re.compile(r"""["'](?:(?:links|edges)["']\s*:\s*\[|(?:multigraph|directed)["']\s*:)""")
_LINK_LISTS = ("links", "edges")


def recognises(source: Source) -> bool:
    """Whether this is a JSON object with a list of links, and not a fault tree."""
    text = source.text
    return bool(_OBJECT.match(text) and _MARK.search(text)) and '"toplevel"' not in text


def read_graph(source: Source) -> Graph:
    """The graph. Links name nodes by id or, where nodes have no ids, by name or position."""
    document = parse_json(source)
    place = document.place
    lists = [key for key in _LINK_LISTS if key in document]
    if len(lists) != 1:
        cause = "there are both links and edges" if lists else "there is no list of links"
        raise InputError(cause, 'Give one list, named "links" or "edges".', place)
    for key in document:
        refuse_misspelt(key, "directed", place)
    directed = Element(document, place).flag("directed", "the graph")
    about = document.get("graph")
    graph = Graph(name=Element(about).text("name") if isinstance(about, dict) else "")

    nodes = _objects(document, "nodes", place)
    has_ids = any("id" in node for node in nodes)
    for position, node in paced(enumerate(nodes)):
        owner = f"node {position + 1}"
        key = _id(node, "id", owner) if has_ids else str(position)
        graph.add_node(key, Element(_plain(node) | _point(node), node.place))
    named = {} if has_ids else {node.text("name"): key for key, node in graph.nodes.items()}
    if len(named) < len(graph.nodes):
        named = {}

    edges = []
    for number, link in paced(enumerate(_objects(document, lists[0], place), 1)):
        ends = []
        for end in ("source", "target"):
            text = _id(link, end, f"link {number}")
            ends.append(named.get(text, text) if isinstance(link[end], str) else text)
        edge = Edge(_plain(link), link.place, source=ends[0], target=ends[1], directed=directed)
        edges.append(edge)
    return add_edges(graph, edges)


def _objects(document: dict[str, Any], key: str, place: Place) -> list[JsonObject]:
    entries = document.get(key)
    if isinstance(entries, list) and all(isinstance(entry, dict) for entry in entries):
        return entries
    example = '{"id": "a"}' if key == "nodes" else '{"source": "a", "target": "b"}'
    cause = f'"{key}" is not a list of objects' if key in document else f'"{key}" is missing'
    raise InputError(cause, f'Write "{key}": [{example}, ...].', place)


def _id(entry: JsonObject, key: str, owner: str) -> str:
    value = entry.get(key)
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, list) and all(isinstance(part, str | int | float) for part in value):
        return str(tuple(value))  # a tuple in networkx, such as a point of a grid
    if isinstance(value, str | int | float) and (text := str(value).strip()):
        return text
    remedy = f'Give "{key}" a string or a number.'
    raise InputError(f"{owner} has no usable {key}", remedy, entry.place)


def _point(node: dict[str, Any]) -> dict[str, object]:
    """Coordinates that are nested, as in "pos": [1, 2] or "position": {"x": 1, "y": 2}."""
    if Element(_plain(node)).position():
        return {}
    for held in (node, *(value for value in node.values() if isinstance(value, dict))):
        if point := Element(held).position():
            return dict(zip("xy", point, strict=True))
    return {}


def _plain(entry: dict[str, Any]) -> dict[str, object]:
    """The attributes, without the nested data that drawing and routing tools add."""
    return {
        key: value.strip() if isinstance(value, str) else value
        for key, value in entry.items()
        if key not in ("source", "target")
        and (key in MEANINGFUL or not isinstance(value, dict | list))
    }
