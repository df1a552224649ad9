"""Reading a power grid from a MATPOWER case file."""

import math
import re
from collections import Counter
from collections.abc import Collection, Sequence

from survsig.compiler.models.graph import DEMAND, SUPPLY, Edge, Element, Graph, say_left_out
from survsig.compiler.support.errors import InputError, listing, notify, option
from survsig.compiler.support.pacing import paced
from survsig.grammars.text.source import Source

from .matlab import Row
from .matpower_case import COLUMNS, Case, read_case
from .utility_files import MATPOWER

_NAMES = {table: names.split() for table, names in COLUMNS.items()}
_LAST_NEEDED = {"bus": "PD", "gen": "PMAX", "branch": "BR_STATUS"}
_BUS_ATTRIBUTES = {"bus_type": 1, "pd": 2, "qd": 3, "area": 6, "base_kv": 9, "zone": 10}
_BRANCH_ATTRIBUTES = {
    name: index
    for index, name in enumerate(("r", "x", "b", "rate_a", "rate_b", "rate_c", "tap", "shift"), 2)
}
_REFERENCE, _ISOLATED = 3, 4
_STATUS_NAMES = {"status", "br_status"}
_QUOTIENT = re.compile(r"([^/]+)/(?:sqrt\(([^()]+)\)|([^()]+))")
_CHANGE_OF_DEMAND = re.compile(r"^[ \t]*mpc\.bus\([^=\n]*\b(?:PD|3)\b[^=\n]*=.*", re.MULTILINE)
# MATPOWER itself uses DC lines only on request; the other tables are those of extensions.
_OTHER_LINKS = re.compile(
    r"dcline|switch|(?:dc|ne_)?(?:branch|conv)(?:dc)?(?:_ne)?|(?:line|xfmr)3p|buslink"
)


def recognises(source: Source) -> bool:
    """Whether a line opens the function of a case, or its table of buses or branches."""
    return bool(MATPOWER.search(source.text))


def read_graph(source: Source, ignored: Collection[str] = ()) -> Graph:
    """The buses under their numbers and the branches in service, with supply and demand.

    If the status is among the `ignored` columns, every branch is in service.
    """
    case = read_case(source)
    buses, generators, branches = (_table(case, name, source) for name in COLUMNS)
    graph = Graph(name=case.name, demand_unit=_demand_unit(source))
    labels = _bus_names(case, len(buses))
    isolated, references, inflows = [], [], []
    demand: dict[str, float] = {}
    for row, label in paced(zip(buses, labels, strict=True)):
        key = _bus(row, "bus", "BUS_I")
        attributes = _attributes(row, _BUS_ATTRIBUTES) | {"type": "bus", "label": label}
        kind, load = _number(row, "bus", "BUS_TYPE"), _number(row, "bus", "PD")
        graph.add_node(key, Element(attributes | {"demand": load}, row.place))
        if load > 0:
            demand[key] = load
        if kind == _ISOLATED:
            isolated.append(key)
        elif kind == _REFERENCE:
            references.append(key)
        elif load < 0:
            inflows.append(key)

    supply, idle, drawing = set(), [], []
    for row in paced(generators):
        key = _known_bus(row, "gen", "GEN_BUS", graph.nodes)
        if _number(row, "gen", "GEN_STATUS") <= 0:
            idle.append(f"at {key}")
        elif (most := _number(row, "gen", "PMAX")) > 0:
            supply.add(key)
        elif most < 0:
            drawing.append(key)
        elif len(row.entries) > _NAMES["gen"].index("PMIN") and _number(row, "gen", "PMIN") < 0:
            # A dispatchable load, as in MATPOWER's isload.
            demand[key] = demand.get(key, 0.0) - _number(row, "gen", "PMIN")
            bus = graph.nodes[key]
            graph.nodes[key] = Element({**bus.attributes, "demand": demand[key]}, bus.place)

    keeps_ties = not _STATUS_NAMES.isdisjoint(ignored)
    _add_branches(graph, branches, set(isolated), keeps_ties)
    for key in isolated:
        del graph.nodes[key]
    say_left_out("generators out of service", idle)
    say_left_out("isolated buses", [f"{k} (with demand)" if k in demand else k for k in isolated])
    others = [k for k, rows in case.tables.items() if rows and _OTHER_LINKS.fullmatch(k)]
    if others := [f"mpc.{name}" for name in others if name != "branch"]:
        notify(f"only mpc.branch joins buses; the links in {listing(others)} are left out")
    graph.groups = {
        SUPPLY: [key for key in graph.nodes if key in supply],
        DEMAND: [key for key in graph.nodes if key in demand],
    }
    no_supply = {
        "reference buses with no generator in service whose Pmax is above 0": references,
        "buses that only have a negative Pd": inflows,
    }
    no_demand = {"buses that only have a generator whose Pmax is below 0": drawing}
    graph.caveats = {
        word: [
            f"{what} are not taken as {word}: {listing(keys)}; {flag} can name them"
            for what, buses in doubts.items()
            if (keys := [k for k in dict.fromkeys(buses) if k not in group and k in graph.nodes])
        ]
        for word, flag, group, doubts in (
            (SUPPLY, option("sources"), supply, no_supply),
            (DEMAND, option("terminals"), demand, no_demand),
        )
    }
    if not graph.demand_unit:
        scaled = "the file scales its loads, which is not done here: demand is as in mpc.bus"
        graph.caveats = {**graph.caveats, DEMAND: [*graph.caveats[DEMAND], scaled]}
    return graph


def _demand_unit(source: Source) -> str:
    """Some feeders list kW, and convert it in a statement that is not run here."""
    changes = _CHANGE_OF_DEMAND.findall(source.text)
    if not changes:
        return "MW"
    return "kW" if len(changes) == 1 and re.search(r"/ *(1e3|1000) *;", changes[0]) else ""


def _add_branches(graph: Graph, branches: list[Row], isolated: set[str], keeps_ties: bool) -> None:
    off, cut = [], []
    for number, row in paced(enumerate(branches, 1)):
        u, v = (_known_bus(row, "branch", end, graph.nodes) for end in ("F_BUS", "T_BUS"))
        if u in isolated or v in isolated:
            cut.append(f"{u}-{v}")
            continue
        if _number(row, "branch", "BR_STATUS") <= 0 and not keeps_ties:
            off.append(f"{u}-{v}")
            continue
        transforms = _number(row, "branch", "TAP") or _number(row, "branch", "SHIFT")
        own = {"type": "transformer" if transforms else "line", "branch": str(number)}
        attributes = own | _attributes(row, _BRANCH_ATTRIBUTES)
        if _number(row, "branch", "BR_STATUS") <= 0:
            attributes["status"] = "open"
        graph.edges.append(Edge(attributes, row.place, source=u, target=v))
    graph.say_of_links = _say_of_ties
    say_left_out(
        "branches out of service", off, f"{option('ignore_columns', 'br_status')} keeps them"
    )
    say_left_out("branches at isolated buses", cut)


def _say_of_ties(links: Sequence[Edge]) -> None:
    if ties := [f"{link.source}-{link.target}" for link in links if link.text("status")]:
        notify(f"open branches are kept, as if they were closed whenever needed: {listing(ties)}")


def _table(case: Case, name: str, source: Source) -> list[Row]:
    if name not in case.tables:
        raise InputError(
            f"the file ends without the table mpc.{name}",
            "It may be cut off. A case needs mpc.bus, mpc.gen and mpc.branch.",
            source.at(source.text.rstrip().count("\n") + 1),
        )
    rows = case.tables[name]
    needed = _NAMES[name].index(_LAST_NEEDED[name]) + 1
    widths = Counter(len(row.entries) for row in rows)
    usual = max(widths, key=widths.__getitem__, default=0)
    for entries, place in paced(rows):
        if len(entries) != usual or usual < needed:
            other = f"the others have {usual}" if len(entries) != usual else f"needs {needed}"
            cause = f"this row of mpc.{name} has {len(entries)} entries, and {other}"
            raise InputError(cause, "Give every column, with a decimal point in numbers.", place)
        # A range, a variable or a sum with blanks would shift the columns that follow it.
        for entry in entries[:needed]:
            if entry[-1] in "+-*/^" or ":" in entry or entry[0] in "*/^":
                cause = f"{entry!r} in mpc.{name} is not a number"
                raise InputError(cause, "Write each entry as one number.", place)
    return rows


def _number(row: Row, table: str, column: str) -> float:
    text = row.entries[_NAMES[table].index(column)]
    try:
        if found := "/" in text and _QUOTIENT.fullmatch(text):
            divisor = math.sqrt(float(found[2])) if found[2] else float(found[3])
            value = float(found[1]) / divisor
        else:
            value = float(text)
    except (ValueError, ZeroDivisionError):
        value = math.nan
    if math.isnan(value):
        cause = f"{column} in mpc.{table} is {text[:40]!r}"
        raise InputError(cause, "Write it as a number; a case file is never run.", row.place)
    return value


def _bus(row: Row, table: str, column: str) -> str:
    if not (number := _number(row, table, column)).is_integer():
        cause = f"{column} in mpc.{table} is {number:g}"
        raise InputError(cause, "Give the whole number of a bus.", row.place)
    return str(int(number))


def _known_bus(row: Row, table: str, column: str, known: Collection[object]) -> str:
    if (key := _bus(row, table, column)) not in known:
        what = "a branch ends" if table == "branch" else "a generator is"
        cause = f"{what} at bus {key}, which is not in mpc.bus"
        raise InputError(cause, "Add the bus, or correct the number.", row.place)
    return key


def _attributes(row: Row, columns: dict[str, int]) -> dict[str, str]:
    return {name: row.entries[i] for name, i in columns.items() if i < len(row.entries)}


def _bus_names(case: Case, count: int) -> list[str]:
    entries = [entry for row in case.tables.get("bus_name", ()) for entry in row.entries]
    if len(entries) == count:
        return [" ".join(entry[1:-1].replace(entry[0] * 2, entry[0]).split()) for entry in entries]
    if entries:
        notify(f"mpc.bus_name has {len(entries)} names for {count} buses, and is not used")
    return [""] * count
