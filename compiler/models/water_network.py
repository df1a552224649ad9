"""Supply and demand in a water network, whether it comes from a file or from WNTR."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from survsig.compiler.support.errors import listing, notify, option
from survsig.compiler.support.pacing import paced

from .graph import DEMAND, SUPPLY, Edge, Element, Graph
from .unused_attributes import could_matter


def mark_water_network(
    graph: Graph, demands: Mapping[str, float], controlled: Collection[str], emitters: Iterable[str]
) -> Graph:
    """The graph with its supply and demand. A control can open the links in `controlled`."""
    caveats: dict[str, list[str]] = {SUPPLY: [], DEMAND: []}
    if inflows := [name for name, demand in demands.items() if demand < 0]:
        caveats[SUPPLY].append(
            f"junctions with a negative demand are not taken as supply: {listing(inflows)}; "
            f"{option('sources')} can name them"
        )
    if outlets := [name for name in emitters if demands.get(name, 0) <= 0]:
        caveats[DEMAND].append(
            f"junctions that only have an emitter are not taken as demand: {listing(outlets)}"
        )
    groups = {
        SUPPLY: [key for key, node in graph.nodes.items() if node.text("type") != "junction"],
        DEMAND: [key for key in graph.nodes if demands.get(str(key), 0) > 0],
    }
    say = partial(_say_of_links, controlled=controlled)
    return replace(graph, groups=groups, caveats=caveats, say_of_links=say, links_named_apart=True)


def _say_of_links(links: Sequence[Edge], controlled: Collection[str]) -> None:
    """Tell of the states and directions that a study of connectivity passes over."""
    if closed := [link for link in links if link.text("status") == "CLOSED"]:
        names = [link.text("name") for link in closed]
        timed = {link.text("name") for link in closed if link.text("pattern")}
        idle = [name for name in names if name not in controlled and name not in timed]
        advice = f"; no control opens {listing(idle)}, and {option('failed')} takes one link out"
        notify(
            "closed links are kept, as they can be opened, unless "
            f"{option('out_of_service', {'status': 'closed'})} is given: "
            f"{listing(names)}{advice if idle else ''}"
        )
    two_way = [link for link in links if not link.directed]
    if check_valves := [link.text("name") for link in two_way if link.text("status") == "CV"]:
        notify(f"check valves are taken to let water pass both ways: {listing(check_valves)}")
    if any(link.text("type") in ("pump", "valve") for link in two_way):
        notify("pumps and valves are taken to let water pass both ways")


def is_wntr(model: object) -> bool:
    """Whether this is a `WaterNetworkModel` of WNTR."""
    return all(hasattr(model, name) for name in ("junction_name_list", "nodes", "links"))


def from_wntr(model: Any) -> Graph:
    """The same graph as the model's EPANET file gives."""
    graph, demands, emitters = Graph(name=_stem(model.name), demand_unit="m3/s"), {}, []
    hydraulics = getattr(getattr(model, "options", None), "hydraulic", None)
    for name, node in paced(model.nodes()):
        attributes = {"type": str(node.node_type).lower(), **_held(node, "elevation", "tag")}
        if attributes["type"] == "junction":
            demands[name] = sum(entry.base_value for entry in node.demand_timeseries_list)
            attributes["demand"] = demands[name] * getattr(hydraulics, "demand_multiplier", 1)
            emitters += [name] if getattr(node, "emitter_coefficient", None) else []
        graph.add_node(name, Element(attributes | {"pos": getattr(node, "coordinates", None)}))
    for name, link in paced(model.links()):
        closed = str(link.initial_status).rpartition(".")[2].lower() in ("closed", "0")
        if hasattr(link, "base_speed"):  # a pump
            setting = getattr(link, "initial_setting", None)
            closed = closed or (link.base_speed if setting is None else setting) == 0
        one_way = getattr(link, "check_valve", False)
        attributes = {
            "name": name,
            "type": str(link.link_type).lower(),
            "status": "CV" if one_way else "CLOSED" if closed else "OPEN",
            **_held(link, "length", "diameter", "roughness", "minor_loss", "valve_type", "tag"),
            "length_unit": "m" if hasattr(link, "length") else None,
            "pattern": getattr(link, "speed_pattern_name", None),
            **_held(link, "probability", "rate", "perfect", *filter(could_matter, vars(link))),
        }
        graph.edges.append(Edge(attributes, source=link.start_node_name, target=link.end_node_name))
    actions = [action for _, control in model.controls() for action in control.actions()]
    controlled = {getattr(action.target()[0], "name", "") for action in actions}
    return mark_water_network(graph, demands, controlled, emitters)


def _held(element: object, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(element, name, None)) is not None}


def _stem(path: object) -> str:
    return str(path or "").replace("\\", "/").rpartition("/")[2].removesuffix(".inp")
