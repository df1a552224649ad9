"""The networks and block diagrams of the survsig language."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise, product

from survsig.compiler.models.graph import Edge, Element, Graph
from survsig.compiler.models.graph_names import GraphNames, plain_link_name
from survsig.compiler.models.network import Network
from survsig.compiler.support.errors import InputError, Place, listing, notify, suggestion
from survsig.compiler.support.names import MAX_EXPANSION
from survsig.compiler.support.pacing import paced, reserve_to_read
from survsig.grammars.networks.graph_input import network_of, one_way, say_unused_options
from survsig.grammars.options import LINK_OPTIONS, TABLE_OPTIONS, ReadOptions

from .terms import Mention, Statement, declarations, only

NETWORK_STATEMENTS = ("chain", "nodes", "setting")

_FAILING_WORDS = ("links", "nodes", "both", "terminals")
_BLOCK_TERMINALS = ("s", "t")
_BYTES_PER_LINK = 1000


def read_network(
    statements: list[Statement], options: ReadOptions, name: str, place: Place
) -> Network:
    """The network that the statements describe. An option overrides the statement of its name."""
    say_unused_options(options, (*TABLE_OPTIONS, *LINK_OPTIONS), place)
    reader = _NetworkReader(statements, name, options.directed)
    graph = reader.graph
    terminals = options.terminals or reader.terminals()
    sources = options.sources or reader.nodes("sources", "source")
    is_block_diagram = not terminals and not sources and graph.nodes.keys() >= {*_BLOCK_TERMINALS}
    failing, terminals_fail = reader.failing()
    perfect = [options.perfect] if isinstance(options.perfect, str) else options.perfect or ()
    chosen = replace(
        options,
        terminals=_BLOCK_TERMINALS if is_block_diagram else terminals,
        sources=sources,
        failing=options.failing or failing or reader.guess_failing(is_block_diagram),
        terminals_fail=options.terminals_fail or terminals_fail,
        perfect=[*reader.elements("perfect"), *perfect],
        order=options.order or reader.nodes("order", "entry of the order"),
    )
    network = network_of(graph, chosen, place)
    if failed := reader.setting("failed"):
        names = reader.elements("failed")
        with failed[0].statement.blaming(failed[0].statement.parts[0]):
            network = network.given(failed=names)
        if all("type" in attributes for attributes in network.attributes.values()):
            network = network.with_types("attribute:type")  # nothing is left to guess
    if network.failing != "nodes":
        reader.say_if_repeated()
    # An option may let more nodes fail than the file has reason to declare.
    if not (options.terminals or options.sources or options.failing or options.terminals_fail):
        reader.check_declared(network)
    return network


class _NetworkReader:
    def __init__(self, statements: list[Statement], name: str, directed: bool) -> None:
        self.graph = Graph(name=name)
        self._settings = [s for s in statements if s.kind == "setting"]
        self._first_mention: dict[str, Mention] = {}
        self._link_places: dict[str, Place] = {}
        self._declared_nodes: list[str] = []
        self._declared_links = False
        for statement in paced(statements):
            if statement.kind == "chain":
                self._add_chain(statement)
            elif statement.kind == "nodes":
                element = statement.element()
                for mention in paced(
                    self._add_nodes(statement.mentions(statement.parts[0].children))
                ):
                    self._describe_node(mention, element)
        if directed:
            self.graph = one_way(self.graph)
        self._names = GraphNames(self.graph)
        self._link_numbers = {link.name: n for n, link in enumerate(self._names.links)}
        for mention, element in paced(declarations(statements)):
            self._declare(mention, element)
        self._names = GraphNames(self.graph)  # afresh, as declarations may add labels

    def _add_nodes(self, mentions: list[Mention]) -> list[Mention]:
        for mention in paced(mentions):
            self._first_mention.setdefault(mention.name, mention)
            self.graph.nodes.setdefault(mention.name, Element(place=mention.statement.place))
        return mentions

    def _add_chain(self, statement: Statement) -> None:
        groups = [self._add_nodes(statement.mentions(g.children)) for g in statement.parts[:-1:2]]
        count = sum(len(left) * len(right) for left, right in pairwise(groups))
        if count > MAX_EXPANSION:
            cause = f"the chain has more than the limit of {MAX_EXPANSION:,} links"
            raise statement.error(cause, "Join large sets through one perfect node.")
        reserve_to_read(count * _BYTES_PER_LINK, f"the {count:,} links at {statement.place}")
        element = statement.element()
        if name := element.text("name"):
            if count > 1:
                cause = f"{count} links cannot share the name {name!r}"
                raise statement.error(cause, "Write each on a line of its own.")
            if name in self._link_places:
                cause = f"the link {name!r} is defined twice, first at {self._link_places[name]}"
                raise statement.error(cause, "Remove or rename one of the two.")
            self._link_places[name] = statement.place
        for (left, right), arrow in zip(pairwise(groups), statement.parts[1:-1:2], strict=True):
            self.graph.edges += [
                Edge(
                    element.attributes,
                    element.place,
                    source=u.name,
                    target=v.name,
                    directed=arrow == "->",
                )
                for u, v in paced(product(left, right))
            ]

    def _declare(self, mention: Mention, element: Element) -> None:
        if mention.name in self.graph.nodes:
            self._describe_node(mention, element)
            self._declared_nodes.append(mention.name)
            return
        with mention.statement.blaming(mention.token):
            link = self._names.element(mention.name, frozenset(), self._link_numbers.keys())
        if link is None:
            raise self._unknown(mention)
        edge = self.graph.edges[self._link_numbers[link]]
        merged = _merged(edge, element, mention)
        self.graph.edges[self._link_numbers[link]] = replace(
            edge, attributes=merged.attributes, place=merged.place
        )
        self._declared_links = True

    def _describe_node(self, mention: Mention, element: Element) -> None:
        self.graph.nodes[mention.name] = _merged(self.graph.nodes[mention.name], element, mention)

    def _unknown(self, mention: Mention) -> InputError:
        known = [*self._names.nodes, *self._link_numbers]
        return mention.error(
            f"{mention.name!r} is neither a node nor a link of the network",
            f"{suggestion(mention.name, known)}Correct the name, or link it to another node.",
        )

    def setting(self, keyword: str) -> list[Mention]:
        """The names after a keyword. Only `perfect` and `failed` may take several lines."""
        lines = [s for s in self._settings if s.parts[0] == keyword]
        if keyword not in ("perfect", "failed"):
            only(lines, repr(keyword))
        return [mention for s in lines for mention in s.mentions(s.parts[1].children)]

    def terminals(self) -> list[str] | str:
        is_all = [mention.token for mention in self.setting("terminals")] == ["all"]
        return "all" if is_all else self.nodes("terminals", "terminal")

    def nodes(self, keyword: str, role: str) -> list[str]:
        found = []
        for mention in paced(self.setting(keyword)):
            with mention.statement.blaming(mention.token):
                known = mention.name in self.graph.nodes
                found.append(mention.name if known else self._names.node(mention.name, role))
        return found

    def elements(self, keyword: str) -> list[str]:
        mentions = self.setting(keyword)
        for mention in mentions:
            if not self._names.has_element(mention.name):
                raise self._unknown(mention)
        return [mention.name for mention in mentions]

    def failing(self) -> tuple[str | None, bool]:
        """What can fail, if that is stated, and whether the terminals can."""
        mentions = self.setting("failing")
        for mention in mentions:
            if mention.name not in _FAILING_WORDS:
                raise mention.error(
                    f"{mention.name!r} does not say what can fail",
                    f"{suggestion(mention.name, _FAILING_WORDS)}List links, nodes or terminals.",
                )
        words = {mention.name for mention in mentions}
        links, nodes = bool(words & {"links", "both"}), bool(words & {"nodes", "both"})
        if "terminals" in words and not nodes:
            cause = "terminals fail only where the other nodes do"
            raise mentions[0].error(cause, "Add nodes to the list; 'perfect' exempts some.")
        return _failing_word(links, nodes), "terminals" in words

    def guess_failing(self, is_block_diagram: bool) -> str:
        """What is declared or has a type or law can fail. If nothing is, the user is told."""
        links = self._declared_links or any(map(_is_described, self.graph.edges))
        nodes = bool(self._declared_nodes) or any(map(_is_described, self.graph.nodes.values()))
        if stated := _failing_word(links, nodes):
            return stated
        guess, other = ("nodes", "links") if is_block_diagram else ("links", "nodes")
        notify(f"the {guess} are taken to fail and the {other} not; 'failing:' says otherwise")
        return guess

    def say_if_repeated(self) -> None:
        unnamed = (edge for edge in self.graph.edges if not edge.text("name"))
        uses = Counter(
            plain_link_name(str(e.source), str(e.target), e.directed) for e in paced(unnamed)
        )
        if repeated := [name for name, count in uses.items() if count > 1]:
            notify(f"written more than once, and so taken as parallel links: {listing(repeated)}")

    def check_declared(self, network: Network) -> None:
        """Once any node is declared, an undeclared one is more likely a slip than another."""
        declared = set(self._declared_nodes)
        for name, index in zip(network.nodes, network.topology.node_components, strict=False):
            described = name in declared or _is_described(self.graph.nodes[name])
            if declared and index >= 0 and not described:
                raise self._first_mention[name].error(
                    f"the node {name!r} can fail but is not declared",
                    f"{suggestion(name, declared)}Correct the name, or add it to a 'type', "
                    "'component' or 'perfect' line.",
                )


def _failing_word(links: bool, nodes: bool) -> str | None:
    return "both" if links and nodes else "links" if links else "nodes" if nodes else None


def _is_described(element: Element) -> bool:
    return bool(element.text("type") or element.law_keys())


def _merged(old: Element, new: Element, mention: Mention) -> Element:
    for key in sorted(old.attributes.keys() & new.attributes.keys()):
        cause = f"the {key} of {mention.name!r} is given twice, also at {old.place}"
        raise mention.error(cause, "Keep one of the two.")
    return Element({**old.attributes, **new.attributes}, new.place)
