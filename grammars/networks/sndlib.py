"""Reading the nodes and links of SNDlib's network files, native and XML."""

import re
from collections.abc import Iterator

from survsig.compiler.models.graph import Edge, Element, Graph
from survsig.compiler.support.errors import InputError, Place, suggestion
from survsig.compiler.support.pacing import paced
from survsig.grammars.text import xml_document as xml
from survsig.grammars.text.source import Source

from .graph_input import add_edges

_NATIVE = re.compile(r"(?>(?:\s++|#[^\n]*+)*)(?:\?SNDlib|(?:META|NODES)\s*\()", re.IGNORECASE)
_SECTIONS = ("META", "NODES", "LINKS", "DEMANDS", "ADMISSIBLE_PATHS")
_HEADING = re.compile(r"(\w+)\s*\(\s*(\)?)")
_WORD = r"([^\s()]++)"
_NUMBERS = r"[\s0-9.,eE+-]*+"
_NODE = re.compile(rf"{_WORD}\s*+(?:\(({_NUMBERS})\))?")
_COMMENT = re.compile(r"(?:^|(?<=[\s()]))#.*")
_LINK = re.compile(rf"{_WORD}\s*\(\s*{_WORD}\s+{_WORD}\s*\){_NUMBERS}(?:\({_NUMBERS}\))?")


def recognises(source: Source) -> bool:
    """Whether this has SNDlib's first line or first section, or is its XML."""
    if xml.root_tag(source) == "network":
        return b"networkStructure" in source.data or "networkStructure" in source.text
    return bool(_NATIVE.match(source.text))


def read_graph(source: Source) -> Graph:
    """The nodes, and the links under their ids. Demands, paths and capacities do not matter."""
    return _read_xml(source) if xml.root_tag(source) else _read_native(source)


def _read_native(source: Source) -> Graph:
    graph, edges = Graph(), []
    for section, text, place in _entries(source):
        if section == "NODES":
            if not (node := _NODE.fullmatch(text)):
                raise InputError("this is not a node", "Write 'name ( x y )'.", place)
            point = dict(zip("xy", (node[2] or "").split(), strict=False))
            graph.add_node(node[1], Element(point, place))
        elif section == "LINKS":
            if not (link := _LINK.fullmatch(text)):
                remedy = "Write 'id ( source target )', and then its capacities and costs."
                raise InputError("this is not a link", remedy, place)
            edges.append(Edge({"name": link[1]}, place, source=link[2], target=link[3]))
    return _linked(graph, edges, source)


def _entries(source: Source) -> Iterator[tuple[str, str, Place]]:
    """Each line within a section, with the section's name."""
    section, start, depth = "", source.at(), 0
    for number, line in paced(enumerate(source.text.split("\n"), 1)):
        text, place = _COMMENT.sub("", line).strip(), source.at(number)
        if not text or (text.startswith("?") and not depth):
            continue
        if depth:
            depth = max(depth + text.count("(") - text.count(")"), 0)
            if text != ")":
                yield section, text, place
            continue
        heading = _HEADING.fullmatch(text)
        if not heading or heading[1].upper() not in _SECTIONS:
            word = text.split()[0][:40]
            remedy = f"{suggestion(word, _SECTIONS)}A section starts with a line such as 'LINKS ('."
            raise InputError(f"unexpected {word!r} outside a section", remedy, place)
        section, start, depth = heading[1].upper(), place, 0 if heading[2] else 1
    if depth:
        remedy = "Add its ')', or check that the file is complete."
        raise InputError(f"the section {section} is not closed", remedy, start)


def _read_xml(source: Source) -> Graph:
    graph, edges = Graph(), []
    for entry in paced(xml.parse_xml(source).iterfind("{*}networkStructure/*/*")):
        tag, name, place = (
            xml.local_name(entry),
            entry.get("id", "").strip(),
            source.at(xml.line_of(entry)),
        )
        if tag not in ("node", "link"):
            raise InputError(f"unknown element <{tag}>", "Write <node> or <link>.", place)
        if not name:
            raise InputError(f"the {tag} has no id", 'Add id="...".', place)
        if tag == "node":
            point = {a: entry.findtext(f"{{*}}coordinates/{{*}}{a}", "").strip() for a in "xy"}
            graph.add_node(name, Element(point, place))
            continue
        u, v = ((entry.findtext(f"{{*}}{end}") or "").strip() for end in ("source", "target"))
        if not (u and v):
            raise InputError("the link lacks an end", "Give it a <source> and a <target>.", place)
        edges.append(Edge({"name": name}, place, source=u, target=v))
    return _linked(graph, edges, source)


def _linked(graph: Graph, edges: list[Edge], source: Source) -> Graph:
    if not edges:
        remedy = "Give the network's file, not one with only its demands."
        raise InputError("the file lists no links", remedy, source.at())
    return add_edges(graph, edges)
