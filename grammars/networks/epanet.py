"""Reading a water network from an EPANET input file."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from survsig.compiler.models.graph import Edge, Element, Graph
from survsig.compiler.models.water_network import mark_water_network
from survsig.compiler.support.errors import (
    InputError,
    Place,
    listing,
    notify,
    option,
    suggestion,
)
from survsig.compiler.support.pacing import paced
from survsig.grammars.text.source import Source

from .graph_input import add_edges, is_near_miss
from .utility_files import EPANET, up_to_end

# What each section lists, and the fields that follow its id, or its id and two nodes.
_NODES = {
    "JUNCTIONS": ("junction", ("elevation", "demand", "pattern")),
    "RESERVOIRS": ("reservoir", ("head", "pattern")),
    "TANKS": ("tank", ("elevation", "level", "min_level", "max_level", "diameter")),
}
_LINKS = {
    "PIPES": ("pipe", ("length", "diameter", "roughness", "minor_loss", "status")),
    "PUMPS": ("pump", ()),
    "VALVES": ("valve", ("diameter", "valve_type", "setting", "minor_loss")),
}
_DECISIVE = (*_NODES, *_LINKS, "DEMANDS")
_OTHERS = (
    *("TITLE", "STATUS", "CONTROLS", "RULES", "EMITTERS", "COORDINATES", "TAGS", "OPTIONS", "END"),
    *("PATTERNS", "CURVES", "ENERGY", "QUALITY", "SOURCES", "REACTIONS", "MIXING", "TIMES"),
    *("REPORT", "VERTICES", "LABELS", "BACKDROP", "ROUGHNESS", "LEAKAGE"),
)
_SECTIONS = {name[:4]: name for name in (*_DECISIVE, *_OTHERS)}  # EPANET 2.0 reads four letters
_OF_SWMM = {"CONDUITS", "OUTFALLS", "SUBCATCHMENTS", "XSECTIONS"}
_METRIC_FLOWS = ("LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "SI")
_PIPE_STATES = ("OPEN", "CLOSED", "CV")
_PUMP_KEYWORDS = ("HEAD", "POWER", "SPEED", "PATTERN")

_HEADING = re.compile(r"\[ *(\w+) *\]")
_FIELD = re.compile(r'"([^"]*+)"?|(\S++)')
_LEADING_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
_COLUMN_TITLES = re.compile(r"^; ?ID\s{4}", re.MULTILINE)


class _Row(NamedTuple):
    fields: list[str]
    place: Place


_Sections = dict[str, list[_Row]]


def recognises(source: Source) -> bool:
    """Whether a line opens a section of nodes or pipes."""
    return bool(EPANET.search(up_to_end(source).text))


def read_graph(source: Source) -> Graph:
    """The nodes and links under their ids, with supply and demand."""
    whole, source = source, up_to_end(source)
    if line := source.guessed_line:
        notify(
            f"{source.at(line)}: not UTF-8, so read as Windows-1252; or give {option('encoding')}"
        )
    if EPANET.search(whole.data[len(source.data) :].decode("latin-1")):
        notify(f"{source.name}: the nodes or links after [END] are not read, as in EPANET")
    sections = _sections(source)
    if "END" not in sections:
        _check_if_cut_off(sections, source)
    nodes = Graph()
    for section, (kind, names) in _NODES.items():
        for (key, *rest), place in paced(sections[section]):
            nodes.add_node(
                key, Element({"type": kind, **dict(zip(names, rest, strict=False))}, place)
            )
    links = _links(sections)
    if not links:
        raise InputError("the file lists no links", "Add the section [PIPES].", source.at())
    demands = _demands(sections, nodes)
    more = _node_details(sections)
    unit, factor = _demand_options(sections, nodes)
    graph = Graph(demand_unit=unit)
    for key, node in zip(map(str, nodes.nodes), nodes.nodes.values(), strict=True):
        demand = {"demand": factor * demands.get(key, 0.0)}
        graph.nodes[key] = Element({**node.attributes, **more[key], **demand}, node.place)
    add_edges(graph, _with_status(links, sections["STATUS"]))
    emitters = [fields[0] for fields, _ in sections["EMITTERS"]]
    return mark_water_network(graph, demands, _controlled(sections), emitters)


def _sections(source: Source) -> _Sections:
    """The rows of each section. The section in which the file ends comes last."""
    sections: _Sections = defaultdict(list)
    current = ""
    for number, line in paced(enumerate(source.text.split("\n"), 1)):
        text, place = line.partition(";")[0].strip(), source.at(number)
        if current == "END":
            break
        if heading := _HEADING.match(text):
            current = _section(heading[1].upper(), place)
            sections[current] = sections.pop(current, [])
        elif text.startswith("[") and current != "TITLE":
            remedy = "Write it as in [PIPES], or check that the file is complete."
            raise InputError(f"the heading {text[:40]!r} is not closed", remedy, place)
        elif text:
            fields = [quoted or plain for quoted, plain in _FIELD.findall(text)]
            sections[current].append(_Row(fields, place))
    return sections


def _section(word: str, place: Place) -> str:
    if word in _OF_SWMM:
        cause = f"[{word}] belongs to a SWMM model of sewers, which is not read"
        raise InputError(cause, "Give an EPANET file, or a table of links.", place)
    if (name := _SECTIONS.get(word[:4], "")) and name.startswith(word):
        return name
    if any(is_near_miss(word, known.lower()) for known in _DECISIVE):
        remedy = f"{suggestion(word, _DECISIVE)}Correct it, or remove the section."
        raise InputError(f"unknown section [{word}]", remedy, place)
    notify(f"{place}: [{word}] is not a section of EPANET, and is skipped")
    return word


def _check_if_cut_off(sections: _Sections, source: Source) -> None:
    """[END] is optional, so it takes a second sign to tell that the file is incomplete."""
    last = next(reversed(sections))
    rows, text = sections[last], source.text
    widths = [len(row.fields) for row in rows]
    linked = {end for section in _LINKS for row in sections[section] for end in row.fields[1:3]}
    alone = [r.fields[0] for name in _NODES for r in sections[name] if r.fields[0] not in linked]
    if alone:
        sign = f"no link reaches {listing(alone, 4)}"
    elif len(rows) > 1 and widths[-1] < min(widths[:-1]) and not text.endswith("\n"):
        sign = "its last row is short"
    elif _COLUMN_TITLES.search(text) and (last in _DECISIVE or "OPTIONS" not in sections):
        sign = "the sections that a program writes last are missing"
    else:
        notify(f"{source.name} has no [END]; check that the file is complete")
        return
    raise InputError(
        f"the file seems to be cut off in [{last}]: there is no [END], and {sign}",
        "Copy it again. If it is complete, add [END] as its last line.",
        source.at(text.rstrip().count("\n") + 1),
    )


def _links(sections: _Sections) -> dict[str, Edge]:
    tags = _tags(sections, "LINK")
    links: dict[str, Edge] = {}
    length_unit = _length_unit(sections)
    for section, (kind, names) in _LINKS.items():
        for fields, place in paced(sections[section]):
            if len(fields) < 3:
                cause = f"the {kind} {fields[0]!r} lacks a node"
                raise InputError(cause, "Give its id and its two nodes, between blanks.", place)
            name, u, v, *rest = fields
            if name in links:
                first = links[name].place
                cause = f"the link id {name!r} is declared twice, first at {first}"
                raise InputError(cause, "Give each link an id of its own.", place)
            attributes = dict(zip(names, rest, strict=False))
            if kind == "pump":
                attributes = _pump_properties(name, rest, place)
            elif _keyword(attributes.get("minor_loss", ""), _PIPE_STATES):
                attributes["status"] = attributes.pop("minor_loss")
            if not (state := _keyword(attributes.get("status", "OPEN"), _PIPE_STATES)):
                cause = f"the status of the pipe {name!r} is {attributes['status']!r}"
                raise InputError(cause, "Give Open, Closed or CV.", place)
            if _number(attributes.get("speed", "")) == 0:
                state = "CLOSED"
            attributes |= {"name": name, "type": kind, "status": state, "tag": tags.get(name, "")}
            if "length" in attributes:
                attributes["length_unit"] = length_unit
            links[name] = Edge(attributes, place, source=u, target=v)
    return links


def _length_unit(sections: _Sections) -> str:
    """It follows from the unit of flow, which by default is gallons per minute."""
    stated = [row.fields for row in sections["OPTIONS"] if _keyword(row.fields[0], ("UNIT",))]
    flow = stated[-1][1] if stated and stated[-1][1:] else "GPM"
    return "m" if _keyword(flow, _METRIC_FLOWS) else "ft"


def _keyword(text: str, keywords: tuple[str, ...], letters: int | None = None) -> str:
    """The keyword with which a field begins, or "". EPANET looks no further."""
    return next((word for word in keywords if text.upper().startswith(word[:letters])), "")


def _pump_properties(name: str, fields: list[str], place: Place) -> dict[str, str]:
    if fields and _number(fields[0]) is not None:  # the curve's points, as in EPANET 1
        return {}
    properties = {}
    for word, value in zip(fields[::2], fields[1::2], strict=False):
        keyword, speed = _keyword(word, _PUMP_KEYWORDS, 4), _number(value)
        if not keyword or (keyword == "SPEED" and (speed is None or speed < 0)):
            remedy = "Give HEAD, POWER, PATTERN or SPEED, each with its value. A speed is a number."
            raise InputError(f"the pump {name!r} has {f'{word} {value}'!r}", remedy, place)
        properties[keyword.lower()] = value
    return properties


def _with_status(links: dict[str, Edge], rows: list[_Row]) -> list[Edge]:
    """The links once the rows of [STATUS] have been applied in turn."""
    states = {name: link.text("status") for name, link in links.items()}
    for (*ids, value), place in paced(rows):
        word, setting = _keyword(value, ("OPEN", "CLOSED", "ACTIVE")), _number(value)
        if not ids or not (word or (setting is not None and setting >= 0)):
            remedy = "Give a link's id, and then Open, Closed, or a setting of 0 or more."
            raise InputError(f"{value!r} is not the status of a link", remedy, place)
        for name in _ids_between(ids[0], ids[1], links, place) if ids[1:] else ids:
            if name not in links:
                cause = f"a status is given for {name!r}, which is not a link"
                raise InputError(cause, f"{suggestion(name, links)}Correct the row.", place)
            kind = links[name].text("type")
            if states[name] == "CV":
                if not ids[1:]:
                    cause = f"a status is given for {name!r}, which is a check valve"
                    raise InputError(cause, "Remove the row, or CV in [PIPES].", place)
            elif word == "ACTIVE" and kind != "valve":  # WNTR knows that word, for valves
                raise InputError(f"the {kind} {name!r} is no valve", "Give Open or Closed.", place)
            elif word or not (kind == "pipe" or links[name].text("valve_type").upper() == "GPV"):
                is_closed = word == "CLOSED" or (kind == "pump" and setting == 0)
                states[name] = "CLOSED" if is_closed else "OPEN"
            else:
                notify(f"{place}: a number does not open or close a pipe or a GPV, as in EPANET")
    return [
        replace(link, attributes={**link.attributes, "status": states[name]})
        for name, link in paced(links.items())
    ]


def _ids_between(first: str, last: str, links: dict[str, Edge], place: Place) -> list[str]:
    """By the numbers with which ids begin, if both ends have one above 0, and else as text."""

    def number(name: str) -> int:
        return int(found[0]) if (found := _LEADING_INTEGER.match(name)) else 0

    low, high = number(first), number(last)
    if low > 0 and high > 0:
        names = [name for name in paced(links) if low <= number(name) <= high]
    else:
        names = [name for name in paced(links) if first <= name <= last]
    if not names:
        notify(f"{place}: no link has an id from {first!r} to {last!r}")
    return names


def _demands(sections: _Sections, graph: Graph) -> dict[str, float]:
    """The base demand of each junction. Its rows in [DEMANDS] replace the one that it declares."""
    declared = {f[0]: _demand(f[2], f[0], at) for f, at in sections["JUNCTIONS"] if len(f) > 2}
    listed: dict[str, float] = defaultdict(float)
    for (key, *rest), place in paced(sections["DEMANDS"]):
        if key not in graph.nodes:
            if key.upper().startswith("MULT"):  # a positive factor for all
                continue
            remedy = f"{suggestion(key, map(str, graph.nodes))}Add it, or correct the row."
            raise InputError(f"a demand is given for {key!r}, which is not a node", remedy, place)
        if graph.nodes[key].text("type") == "junction":
            listed[key] += _demand(rest[0] if rest else "", key, place)
    return declared | listed


def _demand_options(sections: _Sections, nodes: Graph) -> tuple[str, float]:
    """The unit of flow, and the factor on all demands."""
    unit, factor = "GPM", 1.0
    for (key, *rest), place in sections["DEMANDS"]:
        if rest and key.upper().startswith("MULT") and key not in nodes.nodes:
            factor = _demand(rest[0], "every junction", place)
    for fields, place in sections["OPTIONS"]:
        if (words := " ".join(fields).upper()).startswith("UNIT") and fields[1:]:
            unit = fields[1].upper()
        elif re.match(r"DEMA\S* MULT\S* ", words):
            factor = _demand(fields[2], "every junction", place)
    return unit, factor


def _demand(text: str, junction: str, place: Place) -> float:
    if (value := _number(text)) is None:
        cause = f"the demand of {junction!r} is {text!r}"
        raise InputError(cause, "Give a number, with a decimal point.", place)
    return value


def _number(text: str) -> float | None:
    try:
        return value if math.isfinite(value := float(text)) else None
    except ValueError:
        return None


def _tags(sections: _Sections, owner: str) -> dict[str, str]:
    return {f[1]: f[2] for f, _ in sections["TAGS"] if len(f) > 2 and f[0].upper() == owner}


def _node_details(sections: _Sections) -> dict[str, dict[str, str]]:
    details: dict[str, dict[str, str]] = defaultdict(dict)
    for (key, *rest), _ in sections["COORDINATES"]:
        details[key].update(zip("xy", rest, strict=False))
    for key, tag in _tags(sections, "NODE").items():
        details[key]["tag"] = tag
    return details


def _controlled(sections: _Sections) -> set[str]:
    """The links that a control or the action of a rule can open."""
    actions = [f[1:3] for f, _ in sections["CONTROLS"] if f[2:] and f[-1].upper() != "DISABLED"]
    acting = False
    for fields, _ in sections["RULES"]:
        word = fields[0].upper()
        acting = word in ("THEN", "ELSE") or (acting and word == "AND")
        if acting and len(fields) > 2:
            actions.append([fields[2], fields[-1]])
    valves = {f[0] for f, _ in sections["VALVES"]}
    return {
        name
        for name, value in actions
        if value.upper() != "CLOSED" and (name in valves or _number(value) != 0)
    }
