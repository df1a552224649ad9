"""Reading GraphML."""

from typing import NamedTuple

from survsig.compiler.models.graph import Edge, Element, Graph
from survsig.compiler.support.errors import InputError, suggestion
from survsig.compiler.support.pacing import paced
from survsig.grammars.text import xml_document as xml
from survsig.grammars.text.source import Source

from .graph_input import MEANINGFUL, add_edges, refuse_misspelt

_IN_GRAPH = ("node", "edge", "data", "desc")
_UNSUPPORTED = {
    "hyperedge": ("a hyperedge", "Replace it by a node with a link to each end."),
    "graph": ("a graph inside another", "Ungroup the nodes, and save the file again."),
    "locator": ("a graph that is kept in another file", "Put its nodes and edges in this file."),
}


class _Key(NamedTuple):
    name: str
    domain: str
    default: str


def recognises(source: Source) -> bool:
    """Whether this is XML with the root `graphml`."""
    return xml.root_tag(source) == "graphml"


def read_graph(source: Source) -> Graph:
    """The one graph of the file."""
    root = xml.parse_xml(source)
    for inner in paced(root.iterfind("{*}graph//*")):
        if xml.local_name(inner) in _UNSUPPORTED and _is_graphml(inner, root):
            what, remedy = _UNSUPPORTED[xml.local_name(inner)]
            raise InputError(f"{what} is not supported", remedy, source.at(xml.line_of(inner)))
    graphs = root.findall("{*}graph")
    if len(graphs) != 1:
        cause = f"the file has {len(graphs)} graphs"
        raise InputError(cause, "Give a file with one <graph>.", source.at())
    (body,) = graphs
    keys = {key.get("id", ""): _key(key) for key in root.iterfind("{*}key")}
    directed = _is_directed(body, source)
    about = _element(body, keys, source)
    graph, edges = Graph(name=about.text("name") or about.text("label")), []
    for child in paced(body):
        tag = xml.local_name(child)
        if tag == "node":
            graph.add_node(_required(child, "id", source), _element(child, keys, source))
        elif tag == "edge":
            link = _element(child, keys, source)
            own = Element({"directed": child.get("directed", str(directed))}, link.place)
            u, v = _required(child, "source", source), _required(child, "target", source)
            one_way = own.flag("directed", "the edge")
            edges.append(Edge(link.attributes, link.place, source=u, target=v, directed=one_way))
        elif tag not in _IN_GRAPH and _is_graphml(child, root):
            remedy = f"{suggestion(tag, _IN_GRAPH)}A graph holds <node> and <edge>."
            raise InputError(f"unknown element <{tag}>", remedy, source.at(xml.line_of(child)))
    return add_edges(graph, edges)


def _is_graphml(element: xml.Element, root: xml.Element) -> bool:
    """Editors add elements of their own, in other namespaces."""
    return element.tag.rpartition("}")[0] == root.tag.rpartition("}")[0]


def _is_directed(graph: xml.Element, source: Source) -> bool:
    place = source.at(xml.line_of(graph))
    for attribute in graph.attrib:
        refuse_misspelt(str(attribute), "edgedefault", place)
    default = graph.get("edgedefault", "undirected").strip()
    if default not in ("directed", "undirected"):
        raise InputError(f"edgedefault is {default!r}", "Give directed or undirected.", place)
    return default == "directed"


def _key(key: xml.Element) -> _Key:
    name = key.get("attr.name") or key.get("id", "")
    return _Key(name.strip(), key.get("for", "all"), (key.findtext("{*}default") or "").strip())


def _element(owner: xml.Element, keys: dict[str, _Key], source: Source) -> Element:
    tag = xml.local_name(owner)
    stated: dict[str, str] = {}
    drawn = ""
    point: dict[str, str] = {}
    for data in owner.iterfind("{*}data"):
        key, place = keys.get(data.get("key", "")), source.at(xml.line_of(data))
        if key is None:
            cause = f"the key {data.get('key', '')!r} is not declared"
            raise InputError(cause, "Add a <key> with this id, or correct it.", place)
        if key.name in stated and key.name in MEANINGFUL:
            raise InputError(f"the {tag} has {key.name!r} twice", "Keep one.", place)
        stated[key.name] = (data.text or "").strip()
        if len(data):  # yEd keeps the label within its drawing
            drawn = drawn or (data.findtext(f".//{{*}}{tag.title()}Label") or "").strip()
            if tag == "node" and (box := data.find(".//{*}Geometry")) is not None:
                point = {axis: box.get(axis, "") for axis in "xy"}
    defaults = {k.name: k.default for k in keys.values() if k.default and k.domain in (tag, "all")}
    return Element({"label": drawn} | point | defaults | stated, source.at(xml.line_of(owner)))


def _required(element: xml.Element, attribute: str, source: Source) -> str:
    if text := element.get(attribute, "").strip():
        return text
    raise InputError(
        f"the {xml.local_name(element)} has no {attribute}",
        f'Add {attribute}="...".',
        source.at(xml.line_of(element)),
    )
