"""The graph of a pandapower network, with its supply and demand."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping
from typing import Any

from survsig.compiler.support.errors import InputError, listing, notify
from survsig.compiler.support.pacing import paced

from .graph import DEMAND, SUPPLY, Edge, Element, Graph, say_left_out

_Row = dict[str, Any]

# For each table: the type of its links, the columns of their buses, and its code among switches.
_BRANCHES = {
    "line": ("line", ("from_bus", "to_bus"), "l"),
    "trafo": ("transformer", ("hv_bus", "lv_bus"), "t"),
    "trafo3w": ("transformer", ("hv_bus", "mv_bus", "lv_bus"), "t3"),
    "impedance": ("impedance", ("from_bus", "to_bus"), ""),
    "tcsc": ("tcsc", ("from_bus", "to_bus"), ""),
    "dcline": ("dcline", ("from_bus", "to_bus"), ""),
}
_LOADS = {
    "load": ("p_mw",),
    "asymmetric_load": ("p_a_mw", "p_b_mw", "p_c_mw"),
    "motor": ("pn_mech_mw",),
    "ward": ("ps_mw", "pz_mw"),
    "xward": ("ps_mw", "pz_mw"),
}
_NO_SUPPLY = ("sgen", "asymmetric_sgen", "storage", "ward", "xward")
_DC_GRID = ("line_dc", "vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc", "bi_vsc")
_TO_CLOSE = 'load(ignore_columns="closed") closes every switch'


def is_pandapower(net: object) -> bool:
    """Whether this is a `pandapowerNet`: a mapping of data frames."""
    tables = ("bus", "line", "ext_grid")
    return isinstance(net, Mapping) and all(hasattr(net.get(name), "columns") for name in tables)


def from_pandapower(net: Mapping[str, Any], ignored: Collection[str] = ()) -> Graph:
    """Buses go by their index, and branches by table and index, as in "line-3".

    If `ignored` has "closed", every switch is closed; if "in_service", every branch is in service.
    """
    net = _with_ties(net, ignored)
    graph = Graph(name=str(net.get("name") or ""), demand_unit="MW")
    buses, points = dict(_rows(net, "bus")), dict(_rows(net, "bus_geodata"))
    demand: dict[Hashable, float] = defaultdict(float)
    for table, columns in _LOADS.items():
        for row in _in_service(net, table):
            demand[row["bus"]] += max(_power(row, columns), 0.0)
    for key, row in buses.items():
        if row.get("in_service", True):
            attributes = _attributes(row, "bus") | _point(points.get(key, row))
            graph.add_node(key, Element(attributes | {"demand": demand[key]}))
    say_left_out("buses out of service", [str(key) for key in buses if key not in graph.nodes])
    _add_branches(net, graph, buses)
    _add_switches(net, graph, buses)

    generators = _in_service(net, "gen")
    slack = {row["bus"] for row in _in_service(net, "ext_grid")}
    slack |= {row["bus"] for row in generators if row.get("slack")}
    supply = slack | {
        row["bus"]
        for row in generators
        if _power(row, ["max_p_mw" if "max_p_mw" in row else "p_mw"]) > 0
    }
    caveats = []
    if others := [table for table in _NO_SUPPLY if _in_service(net, table)]:
        caveats.append(f"only ext_grid and gen are taken as supply, and not {listing(others)}")
    if others := [str(key) for key in graph.nodes if key in supply and key not in slack]:
        caveats.append(
            "an island whose only generators are not slack counts as supplied here, and not in "
            f"pandapower's unsupplied_buses; such generators are at the buses {listing(others)}, "
            "and sources= can name the slack buses alone"
        )
    graph.caveats = {SUPPLY: caveats}
    if others := [table for table in _DC_GRID if _in_service(net, table)]:
        notify(f"the DC grid is left out: {listing(others)}")
    graph.groups = {
        SUPPLY: [key for key in graph.nodes if key in supply],
        DEMAND: [key for key in graph.nodes if demand[key] > 0],
    }
    return graph


def _with_ties(net: Mapping[str, Any], ignored: Collection[str]) -> Mapping[str, Any]:
    tables = dict(net)
    for table, column in [("switch", "closed"), *((name, "in_service") for name in _BRANCHES)]:
        off = [f"{table}-{index}" for index, row in _rows(net, table) if not row.get(column, True)]
        if off and (column in ignored or "status" in ignored):
            notify(f"{column!r} is taken to be true, as it is ignored, for {listing(off)}")
            tables[table] = net[table].assign(**{column: True})
    return tables


def _power(row: _Row, columns: Collection[str]) -> float:
    scale: float = row.get("scaling", 1) * row.get("loading_percent", 100) / 100
    return scale * sum(float(row.get(column, 0)) for column in columns)


def _add_branches(net: Mapping[str, Any], graph: Graph, buses: Mapping[Hashable, _Row]) -> None:
    opened = defaultdict(set)
    for _, row in _rows(net, "switch"):
        if not row["closed"]:
            opened[row["et"], row["element"]].add(row["bus"])
    off, cut = [], []
    for table, (kind, columns, code) in _BRANCHES.items():
        for index, row in _rows(net, table):
            name = f"{table}-{index}"
            ends = [_bus(row.get(column), name, buses) for column in columns]
            live = [end for end in ends if end in graph.nodes and end not in opened[code, index]]
            attributes = _attributes(row, kind) | {"name": name}
            if not row.get("in_service", True):
                off.append(name)
            elif len(live) < 2:
                cut.append(name)
            elif len(live) == 3:
                # It fails as a whole, so it is one node with perfect windings.
                graph.add_node(name, Element(attributes))
                graph.hubs += (name,)
                for side, end in zip(("hv", "mv", "lv"), live, strict=True):
                    winding = {"name": f"{name}-{side}", "perfect": True}
                    graph.edges.append(Edge(winding, source=name, target=end))
            else:
                count = int(row.get("parallel", 1))
                for own in [name] if count == 1 else [f"{name}#{n + 1}" for n in range(count)]:
                    graph.edges.append(
                        Edge(attributes | {"name": own}, source=live[0], target=live[1])
                    )
    say_left_out("branches out of service", off, 'load(ignore_columns="in_service") keeps them')
    say_left_out("branches at an open switch or a bus out of service", cut, _TO_CLOSE)


def _add_switches(net: Mapping[str, Any], graph: Graph, buses: Mapping[Hashable, _Row]) -> None:
    """A closed switch between buses makes them one, unless it is given a failure law."""
    opened, perfect = [], []
    for index, row in _rows(net, "switch"):
        if row["et"] != "b":
            continue
        name = f"switch-{index}"
        u, v = (_bus(row[column], name, buses) for column in ("bus", "element"))
        if not row["closed"]:
            opened.append(name)
        elif u in graph.nodes and v in graph.nodes:
            attributes = _attributes(row, "switch") | {"name": name}
            if not Element(attributes).law_keys() and attributes.setdefault("perfect", True):
                perfect.append(name)
            graph.edges.append(Edge(attributes, source=u, target=v))
    say_left_out("open switches between buses", opened, _TO_CLOSE)
    if perfect:
        notify(f"closed switches between buses are taken never to fail: {listing(perfect)}")


def _rows(net: Mapping[str, Any], table: str) -> Iterator[tuple[Hashable, _Row]]:
    """The index and the filled cells of each row."""
    frame = net.get(table)
    if frame is None or not hasattr(frame, "columns"):
        return
    rows = zip(frame.index.tolist(), frame.to_dict("records"), frame.notna().values, strict=True)
    for index, row, filled in paced(rows):
        yield index, {str(k): v for (k, v), has in zip(row.items(), filled, strict=True) if has}


def _in_service(net: Mapping[str, Any], table: str) -> list[_Row]:
    return [row for _, row in _rows(net, table) if row.get("in_service", True)]


def _bus(key: Hashable, owner: str, buses: Mapping[Hashable, _Row]) -> Hashable:
    if key not in buses:
        cause = f"{owner} ends at bus {key}, which is not in net.bus"
        raise InputError(cause, "Add the bus, or correct its index.")
    return key


def _attributes(row: _Row, kind: str) -> _Row:
    """pandapower's names need not differ, and its types tell cables from overhead lines."""
    renamed = {"name": "label", "type": "subtype"}
    own = {renamed.get(key, key): value for key, value in row.items() if key != "geo"}
    return own | {"type": kind}


def _point(row: _Row) -> _Row:
    """From the table bus_geodata of pandapower 2, or the GeoJSON of pandapower 3."""
    try:
        geo = json.loads(row["geo"]) if isinstance(row["geo"], str) else row["geo"]
        return dict(zip("xy", geo["coordinates"], strict=False))
    except (KeyError, TypeError, ValueError):
        return {key: row[key] for key in "xy" if key in row}
