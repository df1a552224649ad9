"""A graph as its input states it, and what the attributes of its nodes and links mean."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from survsig.compiler.support.arguments import kind_of
from survsig.compiler.support.errors import InputError, Place, listing, notify

from .laws import Exponential, Fixed, Law, require_positive
from .repair import Repairable

SUPPLY, DEMAND = "supply", "demand"

_COORDINATES = (
    ("x", "y"),
    ("longitude", "latitude"),
    ("lon", "lat"),
    ("lng", "lat"),
    ("long", "lat"),
)
_POINTS = ("pos", "position", "coordinates", "coords")
_TIMINGS = {
    **dict.fromkeys(("mtbf", "mttf"), ("failure", True)),
    **dict.fromkeys(("mttr", "repairtime"), ("repair", True)),
    "failurerate": ("failure", False),
    "repairrate": ("repair", False),
}
_TRUTH = {
    **dict.fromkeys(("true", "yes", "y", "1", "1.0"), True),
    **dict.fromkeys(("false", "no", "n", "0", "0.0", ""), False),
}


@dataclass(frozen=True)
class Element:
    """The attributes of a node or a link, and the place that states them."""

    attributes: Mapping[str, object] = field(default_factory=dict)
    place: Place | None = None

    def text(self, key: str) -> str:
        """An attribute as text. It is "" if absent, as None and pandas' NaN are."""
        value = self.attributes.get(key)
        absent = value is None or (isinstance(value, float) and math.isnan(value))
        return "" if absent else str(value)

    def texts(self) -> dict[str, str]:
        """All the attributes that have a value."""
        return {str(key): text for key in self.attributes if (text := self.text(key))}

    def flag(self, key: str, owner: str) -> bool:
        """An attribute that is true or false, and false if absent."""
        state = _TRUTH.get(self.text(key).strip().lower())
        if state is None:
            cause = f"{key!r} of {owner} is {self.text(key)!r}"
            raise InputError(cause, "Give true or false.", self.place)
        return state

    def position(self) -> tuple[float, float] | None:
        """Where a node lies, if its attributes say so."""
        held = {str(key).lower(): value for key, value in self.attributes.items()}
        points: list[Any] = [(held[x], held[y]) for x, y in _COORDINATES if x in held and y in held]
        for point in points + [held[key] for key in _POINTS if key in held]:
            try:
                parts = point.strip("()[]!").split(",") if isinstance(point, str) else point
                x, y, *_ = map(float, parts)
            except (TypeError, ValueError, OverflowError):
                continue
            if math.isfinite(x) and math.isfinite(y):
                return x, y
        return None

    def law_keys(self) -> list[str]:
        """The attributes that state a failure law."""
        keys = [key for key in ("probability", "rate") if self.text(key).strip()]
        if isinstance(self.attributes.get("law"), Law):
            keys.append("law")
        return keys or list(self._keys_for("failure"))[:1]

    def law(self, owner: str) -> Law | None:
        """The failure law, if an attribute states one. A rate may come with repair."""
        keys = self.law_keys()
        if len(keys) > 1:
            cause = f"{owner} has both a {keys[0]} and a {keys[1]}"
            raise InputError(cause, "Keep one of them.", self.place)
        if not keys:
            return None
        if isinstance(law := self.attributes[keys[0]], Law):
            return law
        try:
            if keys[0] == "probability":
                return Fixed(self._number(keys[0], owner))
            rate, repair_rate = self._rate("failure", owner), self._rate("repair", owner)
            return Repairable(rate, 1 / repair_rate) if repair_rate else Exponential(rate)
        except InputError as error:
            cause = error.cause if owner in error.cause else f"for {owner}, {error.cause}"
            raise InputError(cause, error.remedy, self.place) from None

    def _keys_for(self, change: str) -> dict[str, bool]:
        """The attributes that time a failure or a repair, and whether each is a mean time."""
        meanings = ((key, _timing(key)) for key in self.attributes)
        return {
            key: is_time
            for key, (of, is_time) in meanings
            if of == change and self.text(key).strip()
        }

    def _rate(self, change: str, owner: str) -> float:
        """That of failure or of repair, and 0 if none is stated."""
        rates = {}
        for key, is_time in self._keys_for(change).items():
            rates[key] = number = self._number(key, owner)
            if is_time:
                require_positive(f"the {key}", number)
                rates[key] = 1 / number
        rate = rates.get("rate", next(iter(rates.values()), 0.0))
        if rates.keys() - {"rate"} and not all(agree(rate, other) for other in rates.values()):
            raise InputError(f"{' and '.join(rates)} disagree", "Keep one of them.")
        return rate

    def _number(self, key: str, owner: str) -> float:
        try:
            return float(self.text(key))
        except ValueError:
            what = f"failure {key}" if key in ("probability", "rate") else key
            raise InputError(
                f"the {what} of {owner} is {self.text(key)!r}",
                "Give a number such as 0.001, or rename the attribute if it means something else.",
            ) from None


def agree(one: float, other: float) -> bool:
    """Whether two statements of a rate differ by no more than rounding for print."""
    return math.isclose(one, other, rel_tol=0.02)


@lru_cache(maxsize=1024)
def _timing(key: object) -> tuple[str, bool]:
    """Whether an attribute is about failure or repair, and whether it is a mean time."""
    spelt = re.sub(r"[\s_-]", "", str(key)).casefold()
    return ("failure", False) if key == "rate" else _TIMINGS.get(spelt, ("", False))


@dataclass(frozen=True, kw_only=True)
class Edge(Element):
    """A link between two node ids."""

    source: Hashable
    target: Hashable
    directed: bool = False


@dataclass
class Graph:
    """Nodes by id, and links. Unlike in networkx, links keep their order and their two ends.

    A utility's network has the `groups` of nodes "supply" and "demand". With `links_named_apart`,
    a link may have the name of a node. `hubs` are nodes that stand for a link with three ends.
    Options can change what is true of a graph, so some notices wait for the network: `caveats` on
    a group until it is used, and `say_of_links` until it is known which links are kept.
    """

    nodes: dict[Hashable, Element] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)
    name: str = ""
    groups: Mapping[str, Sequence[Hashable]] = field(default_factory=dict)
    links_named_apart: bool = False
    hubs: tuple[str, ...] = ()
    demand_unit: str = ""
    in_hours: bool = False  # whether its rates and times are known to be
    caveats: Mapping[str, Sequence[str]] = field(default_factory=dict)
    say_of_links: Callable[[Sequence[Edge]], None] | None = None

    def add_node(self, key: Hashable, node: Element) -> None:
        """Declare a node, once."""
        if key in self.nodes:
            first = self.nodes[key].place
            where = f", first on line {first.line}" if first and first.line else ""
            cause = f"the node id {key!r} is declared twice{where}"
            raise InputError(cause, "Give each node an id of its own.", node.place)
        self.nodes[key] = node

    def join(self, edge: Edge) -> None:
        """Add a link, and those of its ends that are new."""
        for end in (edge.source, edge.target):
            self.nodes.setdefault(end, Element(place=edge.place))
        self.edges.append(edge)


def say_left_out(what: str, names: Sequence[str], remedy: str = "") -> None:
    """Tell of the parts of an input that are not in the graph, if there are any."""
    if names:
        notify(f"{what} are left out ({len(names)}): {listing(names)}{remedy and '; '}{remedy}")


def from_networkx(graph: Any) -> Graph:
    """Copy any of networkx's four kinds of graph."""
    if not all(hasattr(graph, method) for method in ("nodes", "edges", "is_directed")):
        raise InputError(
            f"the graph is {kind_of(graph)}",
            "Give a networkx graph, such as networkx.MultiGraph(pairs). survsig.load reads files.",
        )
    edges = [
        Edge(dict(attributes), source=source, target=target, directed=graph.is_directed())
        for source, target, attributes in graph.edges(data=True)
    ]
    nodes = {key: Element(dict(attributes)) for key, attributes in graph.nodes(data=True)}
    return Graph(nodes, edges, str(graph.name or ""))
