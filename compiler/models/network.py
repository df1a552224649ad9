"""Systems given by a graph whose terminals must stay joined."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from survsig.compiler.support.arguments import require_flags
from survsig.compiler.support.errors import (
    InputError,
    choices,
    listing,
    notify,
    option,
    suggestion,
)
from survsig.compiler.support.names import natural_order
from survsig.compiler.support.pacing import paced

from .component_types import Types, say_if_spelt_alike
from .given_laws import Laws, as_laws, by_glob
from .graph import DEMAND, SUPPLY, Element, Graph, from_networkx
from .graph_names import GraphNames, Link
from .power_grid import from_pandapower, is_pandapower
from .system import System, timed_laws
from .topology import BROKEN, PERFECT, Topology
from .water_network import from_wntr, is_wntr

if TYPE_CHECKING:
    import networkx

Failing: TypeAlias = Literal["links", "nodes", "both"]
FAILING: tuple[Failing, ...] = ("links", "nodes", "both")

_OTHER_WORDS = {"edge": "links", "arc": "links", "line": "links", "vert": "nodes", "all": "both"}


class Network(System):
    """A system that works while its terminals are joined by working links and nodes.

    Parameters
    ----------
    graph
        Any networkx graph. Parallel links are separate components. These attributes of nodes and
        links are used: "name", "label", "type", "perfect", and one of "probability" (of failure),
        "rate", "mtbf" (the mean up time) and "law". With "mttr" or "repair_rate", what has a rate
        is repaired. Or a pandapower network, or a WNTR water network model.
    terminals
        Nodes, by id or by label where that is unique; or "all". Without `sources`, the first
        must reach the others. In a power grid or water network, "demand" and "supply" stand for
        the nodes that have them, and are the default for `terminals` and `sources`.
    failing
        What can fail: "links", "nodes" or "both".
    terminals_fail
        Whether terminals and sources fail as the other nodes do. By default they are perfect.
    sources
        If given, each terminal must be reached from some working source, and "all" means all the
        other nodes.
    perfect
        Nodes and links that never fail. A link is given by its name or as a pair of nodes.
    directed
        By default as the graph is. False lets the links of a directed graph work both ways.
    order
        All the nodes, in the order in which to compile them. By default an order is searched for.
    types
        See `with_types`. By default the attribute "type", and failing that the rule "law".
    laws
        Failure laws, by component or by type, in place of those that the attributes give.
    name
        A name for plots and reports.

    Attributes
    ----------
    nodes
        The name of each node: its attribute "name", or else its id as text.
    links
        A tuple (name, source, target, directed) for each link. A link with no attribute "name" is
        named after its nodes, as in "a-b"; parallel ones are "a-b#1" and "a-b#2".
    terminals, sources, order
        Names of nodes. `sources` and `order` are empty unless they were given.

    Examples
    --------
    >>> Network(networkx.cycle_graph(4), terminals=[0, 2]).components
    ('0-1', '0-3', '1-2', '2-3')
    """

    nodes: tuple[str, ...]
    links: tuple[Link, ...]
    terminals: tuple[str, ...]
    sources: tuple[str, ...]
    order: tuple[str, ...]
    failing: Failing
    terminals_fail: bool
    directed: bool
    topology: Topology  # for the compiler; its nodes and links begin with `nodes` and `links`
    _positions: Mapping[str, tuple[float, float]] = MappingProxyType({})
    _nodes: Mapping[str, Element] = MappingProxyType({})
    _demand_unit = ""

    def __init__(
        self,
        graph: networkx.Graph[Any] | Graph,
        terminals: Iterable[Hashable] | str | None = None,
        *,
        failing: str = "links",
        terminals_fail: bool = False,
        sources: Iterable[Hashable] | None = None,
        perfect: Iterable[Hashable] = (),
        directed: bool | None = None,
        order: Iterable[Hashable] | None = None,
        types: Types | None = None,
        laws: Laws | None = None,
        name: str = "",
    ) -> None:
        require_flags(
            terminals_fail=terminals_fail, directed=False if directed is None else directed
        )
        stated = _with_direction(as_graph(graph), directed)
        if stated.say_of_links:
            stated.say_of_links(stated.edges)
        if failing == "both" and stated.links_named_apart:
            stated = _with_links_renamed(stated)
        if stated.hubs:
            stated, failing = _with_hubs_as_links(stated, _checked_failing(failing))
        self._names = GraphNames(stated)
        self.nodes, self.links = self._names.nodes, self._names.links
        self.directed = any(link.directed for link in self.links)
        self.failing, self.terminals_fail = _checked_failing(failing), bool(terminals_fail)
        self._choose_terminals(terminals, sources, stated)
        self.order = () if order is None else self._checked_order(order)

        nodes = dict(zip(self.nodes, stated.nodes.values(), strict=True))
        links = {link.name: edge for link, edge in zip(self.links, stated.edges, strict=True)}
        self._nodes = {key: Element(node.texts(), node.place) for key, node in paced(nodes.items())}
        self._demand_unit = stated.demand_unit
        self._labels = {key: text for key, node in nodes.items() if (text := node.text("label"))}
        self._positions = {key: at for key, node in paced(nodes.items()) if (at := node.position())}
        parts = self._failing_elements(nodes, links, perfect)
        own = {c: law for c, part in paced(parts.items()) if (law := part.law(repr(c))) is not None}
        attributes = {c: part.texts() for c, part in paced(parts.items())}
        given = as_laws(laws)
        all_laws = own | by_glob(given, parts) | given
        super().__init__(parts, types, all_laws, attributes, name or stated.name or "network")
        # An attribute is about one element, even if a type has that element's name; and a law
        # that the caller gives to a type comes before it.
        self._laws = own
        if stated.in_hours:
            self._hourly_laws = timed_laws(self)
        self._laws = self.with_laws(given)._laws

        if types is None:
            say_if_spelt_alike(self.types)
        self._numbered = self.components
        self.topology = self._number()
        self._say_if_never_joined()

    @property
    def labels(self) -> Mapping[str, str]:
        """The label of each node, and of each link that can fail, that has one."""
        return {**self._labels, **super().labels}

    @property
    def node_attributes(self) -> Mapping[str, Mapping[str, str]]:
        """The attributes of each node as text, such as its "demand", whether or not it can fail."""
        return {name: node.texts() for name, node in self._nodes.items()}

    @property
    def positions(self) -> Mapping[str, tuple[float, float]]:
        """The coordinates (x, y) of each node that has them."""
        return dict(self._positions)

    def _choose_terminals(self, terminals: object, sources: object, graph: Graph) -> None:
        wanted = [] if terminals is None else self._names.several(terminals)
        if graph.groups and not wanted and sources is None:
            self.sources = self._group(SUPPLY, graph)
        else:
            self.sources = () if sources is None else self._find_nodes(sources, "source", graph)
        if sources is not None and not self.sources:
            raise InputError(
                "the list of sources is empty", "Name a source, or leave the list out."
            )
        if graph.groups and not wanted:
            self._choose_demand(graph, from_supply=sources is None)
            return
        is_all = len(wanted) == 1 and str(wanted[0]) == "all"
        if is_all and (isinstance(terminals, str) or not self._names.has_node("all")):
            self._choose_all(graph.hubs)
            return
        self.terminals = self._find_nodes(wanted, "terminal", graph)
        if len(self.terminals) < (1 if self.sources else 2):
            some = listing(self.nodes)
            raise InputError(
                f"{self.terminals[0]!r} is the only terminal"
                if self.terminals
                else "the network has no terminals",
                f"Say which nodes must stay joined: {option('terminals', ['A', 'B'])} or "
                f"{option('terminals', 'all')}. The nodes: {some}.",
            )

    def _choose_demand(self, graph: Graph, from_supply: bool) -> None:
        self.terminals = self._group(DEMAND, graph)
        start, options = "one of the sources", option("terminals", DEMAND)
        if from_supply:
            start, options = (
                f"a supply ({len(self.sources)})",
                f"{option('sources', SUPPLY)} {options}",
            )
        notify(
            f"the network is taken to work while every node with demand ({len(self.terminals)}) is "
            f"joined to {start}, as with {options}; this is connectivity and not flow, so no "
            "capacity is checked"
        )

    def _group(self, word: str, graph: Graph) -> tuple[str, ...]:
        for caveat in graph.caveats.get(word, ()):
            notify(caveat)
        if not graph.groups[word]:
            named_by = option("sources" if word == SUPPLY else "terminals")
            remedy = f"Name the nodes with {named_by}. The nodes: {listing(self.nodes)}."
            raise InputError(f"no node of the network has {word}", remedy)
        return tuple(map(self._names.of_id, graph.groups[word]))

    def _choose_all(self, hubs: Sequence[str]) -> None:
        others = {*self.sources, *hubs}
        self.terminals = tuple(node for node in self.nodes if node not in others)
        if not self.terminals:
            raise InputError("every node is a source", "Leave some node to be supplied.")
        if self.failing == "nodes" and not self.terminals_fail:
            raise InputError(
                "nothing can fail: all nodes are terminals, and terminals are perfect",
                "Name fewer terminals, let the links fail, or add "
                f"{option('terminals_fail', True)}.",
            )
        if self.directed and not self.sources:
            notify(
                f"the first node, {self.nodes[0]!r}, is taken as the one that must reach all the "
                f"others; set {option('sources')} to say otherwise"
            )

    def _find_nodes(self, wanted: object, role: str, graph: Graph) -> tuple[str, ...]:
        found: list[str] = []
        for entry in paced(self._names.several(wanted)):
            if isinstance(entry, str) and entry in graph.groups:
                if not self._names.has_node(entry):
                    found += self._group(entry, graph)
                    continue
                notify(f"the {role} {entry!r} is the node of that name, not all that have {entry}")
            found.append(self._names.node(entry, role))
        return tuple(dict.fromkeys(found))

    def _checked_order(self, order: object) -> tuple[str, ...]:
        chosen = self._find_nodes(order, "entry of the order", Graph())
        if missing := natural_order(set(self.nodes) - set(chosen)):
            raise InputError(f"the order leaves out {listing(missing)}", "List all the nodes.")
        return chosen

    def _failing_elements(
        self, nodes: Mapping[str, Element], links: Mapping[str, Element], perfect: object
    ) -> dict[str, Element]:
        failing_nodes = {} if self.failing == "links" else nodes
        failing_links = {} if self.failing == "nodes" else links
        for name in natural_order(failing_nodes.keys() & failing_links.keys()):
            cause = f"{name!r} names both a node and a link"
            raise InputError(cause, "Rename the link.", links[name].place)
        spared = set() if self.terminals_fail else {*self.terminals, *self.sources}
        chosen = {
            name: part
            for group in (
                {n: p for n, p in failing_nodes.items() if n not in spared},
                failing_links,
            )
            for name, part in group.items()
        }
        marked = {name for name, part in paced(chosen.items()) if part.flag("perfect", repr(name))}
        for wanted in self._names.several(() if perfect is None else perfect):
            if found := self._names.element(wanted, failing_nodes.keys(), failing_links.keys()):
                marked.add(found)
            elif not self._names.has_element(wanted):
                known = [*failing_nodes, *failing_links]
                raise InputError(
                    f"{wanted!r} is to be perfect, but is neither a node nor a link",
                    choices(wanted, known),
                )
        everything = [*nodes.items(), *links.items()]
        idle = [n for n, part in paced(everything) if chosen.get(n) is not part and part.law_keys()]
        parts = {name: part for name, part in chosen.items() if name not in marked}
        self._say_what_is_idle(idle, bool(parts), bool(failing_nodes.keys() - spared))
        return parts

    def _say_what_is_idle(self, unused_laws: list[str], any_fail: bool, nodes_fail: bool) -> None:
        if unused_laws:
            notify(
                f"the failure laws of {listing(unused_laws)} are not used, as they are taken to "
                f"be perfect; {option('failing')} and {option('terminals_fail', True)} say what "
                "can fail"
            )
        if self.terminals_fail and self.failing == "links":
            notify(
                f"the terminals cannot fail, as only links do; set {option('failing', 'both')} or "
                "nodes"
            )
        if not any_fail:
            notify("nothing in the network can fail, so it has no components")
        elif self.failing == "both" and not nodes_fail:
            notify(
                "only links can fail, as every node is a terminal or source; see "
                f"{option('terminals_fail', True)}"
            )

    def _number(self) -> Topology:
        index = {name: number for number, name in enumerate(self.components)}
        of_node = {} if self.failing == "links" else index
        of_link = {} if self.failing == "nodes" else index
        node = {name: number for number, name in enumerate(self.nodes)}
        node_components = [of_node.get(name, PERFECT) for name in self.nodes]
        link_components = [of_link.get(link.name, PERFECT) for link in self.links]
        ends = [(node[link.source], node[link.target]) for link in paced(self.links)]
        added: dict[int, list[int]] = defaultdict(list)
        for number, link in enumerate(self.links):
            if link.directed or not self.directed:
                continue
            u, v = ends[number]
            if link_components[number] == PERFECT:
                ends.append((v, u))
                continue
            # A two-way link among one-way ones is one arc that both ends enter and leave.
            entry, leave = len(node_components), len(node_components) + 1
            node_components += [PERFECT, PERFECT]
            ends[number] = entry, leave
            ends += [(u, entry), (v, entry), (leave, u), (leave, v)]
            added[u] += [entry, leave]
        link_components += [PERFECT] * (len(ends) - len(link_components))
        return Topology(
            node_components=tuple(node_components),
            links=tuple(ends),
            link_components=tuple(link_components),
            terminals=tuple(node[name] for name in self.terminals),
            sources=tuple(node[name] for name in self.sources or self.terminals[:1]),
            directed=self.directed,
            order=tuple(n for name in self.order for n in (node[name], *added[node[name]])) or None,
        )

    def _say_if_never_joined(self) -> None:
        reached = _reachable(self.topology)
        if apart := [self.nodes[n] for n in self.topology.terminals if n not in reached]:
            start = "any source" if self.sources else repr(self.terminals[0])
            notify(
                f"the terminals can never be joined, so the network never works: there is no way "
                f"from {start} to {listing(apart)}"
            )

    def _known(self, names: Iterable[str]) -> set[str]:
        parts, nothing = self._type_of.keys(), frozenset[str]()
        nodes = nothing if self.failing == "links" else parts
        links = nothing if self.failing == "nodes" else parts
        entries = self._names.several(names)
        return super()._known([self._names.element(n, nodes, links) or str(n) for n in entries])

    def _fix(self, working: set[str], failed: set[str]) -> None:
        index = {name: number for number, name in enumerate(self.components)}
        index |= dict.fromkeys(working, PERFECT) | dict.fromkeys(failed, BROKEN)

        def renumber(old: tuple[int, ...]) -> tuple[int, ...]:
            return tuple(n if n < 0 else index[self._numbered[n]] for n in old)

        vars(self)["topology"] = replace(
            self.topology,
            node_components=renumber(self.topology.node_components),
            link_components=renumber(self.topology.link_components),
        )
        self._numbered = self.components
        self._say_if_never_joined()


def as_graph(graph: Any, ignored: Collection[str] = ()) -> Graph:
    """The graph in an object of networkx, pandapower or WNTR."""
    if isinstance(graph, Graph):
        return graph
    if is_pandapower(graph):
        return from_pandapower(graph, ignored)
    return from_wntr(graph) if is_wntr(graph) else from_networkx(graph)


def _with_hubs_as_links(graph: Graph, failing: Failing) -> tuple[Graph, Failing]:
    """Hubs fail when links do. For that, nodes must be able to, and the others are made perfect."""
    if failing == "both":
        return graph, failing
    nodes = {
        key: node
        if (key in graph.hubs) == (failing == "links")
        else replace(node, attributes={**node.attributes, "perfect": True})
        for key, node in graph.nodes.items()
    }
    return replace(graph, nodes=nodes), "both" if failing == "links" else failing


def _with_links_renamed(graph: Graph) -> Graph:
    """Components need names of their own, so a pipe 10 beside a junction 10 becomes pipe-10."""
    nodes, edges = set(map(str, graph.nodes)), list(graph.edges)
    shared = [number for number, edge in enumerate(edges) if edge.text("name") in nodes]
    for number in shared:
        edge = edges[number]
        name = f"{edge.text('type')}-{edge.text('name')}"
        edges[number] = replace(edge, attributes={**edge.attributes, "name": name})
    if shared:
        names = listing(edges[number].text("name") for number in shared)
        notify(f"links that share their id with a node are named with their type: {names}")
    return replace(graph, edges=edges)


def _checked_failing(failing: str) -> Failing:
    for known in FAILING:
        if failing == known:
            return known
    word = str(failing).lower()
    meant = next((ours for other, ours in _OTHER_WORDS.items() if word.startswith(other)), word)
    remedy = f"{suggestion(meant, FAILING)}Give links, nodes or both."
    raise InputError(f"{failing!r} does not say what can fail", remedy)


def _with_direction(graph: Graph, directed: bool | None) -> Graph:
    if not graph.nodes:
        raise InputError("the graph has no nodes", "Give it nodes and links.")
    if directed is None:
        return graph
    if directed and not all(edge.directed for edge in graph.edges):
        raise InputError(
            "an undirected graph does not say which way its links run",
            "Give a networkx.DiGraph or MultiDiGraph.",
        )
    return replace(
        graph, edges=[replace(edge, directed=bool(directed)) for edge in paced(graph.edges)]
    )


def _reachable(topology: Topology) -> set[int]:
    """The nodes that are reached when all components work."""
    onward = defaultdict(list)
    for (u, v), state in paced(zip(topology.links, topology.link_components, strict=True)):
        if state != BROKEN:
            onward[u].append(v)
            if not topology.directed:
                onward[v].append(u)
    reached: set[int] = set()
    waiting = list(topology.sources)
    while waiting:
        node = waiting.pop()
        if node not in reached and topology.node_components[node] != BROKEN:
            reached.add(node)
            waiting += onward[node]
    return reached
