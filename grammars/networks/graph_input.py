"""From a graph in a file and the user's options to a network: what all network readers share."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import product

from survsig.compiler.models.graph import Edge, Element, Graph
from survsig.compiler.models.network import Network
from survsig.compiler.models.unused_attributes import could_matter
from survsig.compiler.support.errors import InputError, Place, listing, notify, suggestion
from survsig.compiler.support.names import spelling_key
from survsig.compiler.support.pacing import paced
from survsig.grammars.options import ReadOptions
from survsig.grammars.text.reading import blaming
from survsig.grammars.text.source import Source
from survsig.grammars.text.tables import name_key

MEANINGFUL = ("name", "label", "type", "perfect", "probability", "rate")
"""The attributes of nodes and links that a network uses."""

_NUMBER_PADDING = re.compile(r"^0+(?=[0-9])|(?<=[0-9])[.,]0+$")


def file_stem(source: Source) -> str:
    """A name for a model that states none: that of its file, if it has one."""
    return source.path.name.removesuffix(".gz").rsplit(".", 1)[0] if source.path else ""


def add_edges(graph: Graph, edges: list[Edge]) -> Graph:
    """Add the links of a format in which every node is declared."""
    for edge in paced(edges):
        for end in (edge.source, edge.target):
            if end not in graph.nodes:
                raise InputError(
                    f"a link ends at {end!r}, which is not the id of a node",
                    f"{suggestion(str(end), map(str, graph.nodes))}Add it, or correct the link.",
                    edge.place,
                )
        graph.edges.append(edge)
    return graph


def is_near_miss(word: str, keyword: str) -> bool:
    """Whether a word looks like a slip for a keyword."""
    return word != keyword and SequenceMatcher(None, word[:50].lower(), keyword).ratio() >= 0.75


def refuse_misspelt(word: str, keyword: str, place: Place) -> None:
    """Unknown keys are legal, but ignoring a slip for this one would change the answer."""
    if is_near_miss(word, keyword) and abs(len(word) - len(keyword)) < 2:
        remedy = f"Did you mean {keyword!r}? Correct it, or remove it."
        raise InputError(f"unknown key {word!r}", remedy, place)


def say_if_misnamed(elements: Iterable[Element], file: str) -> None:
    """Any attribute is legal, so a slip for a meaningful one would go unnoticed."""
    keys = {key for element in elements for key in element.attributes}
    for key, meant in product(sorted(keys.difference(MEANINGFUL)), MEANINGFUL):
        if is_near_miss(key, meant):
            notify(f"{file}: no use is made of {key!r}; if it means {meant!r}, call it that")


def say_if_alike(graph: Graph, file: str) -> None:
    """Where nodes are not declared, one node that is spelt in two ways becomes two."""
    spellings = defaultdict(list)
    for name in paced(map(str, graph.nodes)):
        spellings[_NUMBER_PADDING.sub("", spelling_key(name))].append(repr(name))
    if alike := [" and ".join(names) for names in spellings.values() if len(names) > 1]:
        notify(f"{file}: these look alike, but are taken as different nodes: {listing(alike)}")


def say_unused_options(options: ReadOptions, names: Iterable[str], place: Place) -> None:
    """Not an error, as the option may be meant for the other network of a comparison."""
    if flags := [f"--{name.replace('_', '-')}" for name in names if getattr(options, name)]:
        notify(f"{place} is in a format that has no use for {listing(flags)}")


def without_attributes(graph: Graph, names: Iterable[str]) -> Graph:
    """The graph without those of the meaningful attributes that are to be ignored."""
    ignored = set(map(name_key, names))
    if not (dropped := {key for key in ignored if key in MEANINGFUL or could_matter(key)}):
        return graph

    def kept(element: Element) -> dict[str, object]:
        held = element.attributes.items()
        return {key: value for key, value in held if name_key(str(key)) not in dropped}

    return replace(
        graph,
        nodes={key: replace(node, attributes=kept(node)) for key, node in graph.nodes.items()},
        edges=[replace(edge, attributes=kept(edge)) for edge in graph.edges],
    )


def one_way(graph: Graph) -> Graph:
    """The graph with every link running from the end that is written first to the other."""
    return replace(graph, edges=[replace(edge, directed=True) for edge in graph.edges])


def network_of(graph: Graph, options: ReadOptions, place: Place) -> Network:
    """The network, with `place` blamed for any fault that has no place of its own."""
    if not graph.groups:  # where the format, and not the user, names the attributes
        say_if_misnamed([*graph.nodes.values(), *graph.edges], str(place))
    with blaming(place):
        return Network(
            graph,
            options.terminals or (),
            failing=options.failing or "links",
            terminals_fail=options.terminals_fail,
            sources=options.sources or None,
            perfect=options.perfect or (),
            order=options.order or None,
        )
