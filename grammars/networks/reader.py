"""Reading a network from any of the graph formats."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from types import ModuleType

from survsig.compiler.models.graph import Graph
from survsig.compiler.models.network import Network
from survsig.compiler.support.errors import InputError, Place, notify, option
from survsig.grammars.options import TABLE_OPTIONS, ReadOptions
from survsig.grammars.text.reading import only_source
from survsig.grammars.text.source import Source
from survsig.grammars.text.tables import name_key

from . import edge_list, edge_table, epanet, gml, graphml, matpower, matrix, node_link, sndlib, tgf
from .both_ways import merged, say_if_listed_both_ways
from .columns import Columns
from .graph_input import file_stem, network_of, one_way, say_unused_options, without_attributes

# From the most distinctive to the least. How a table is read also depends on the options.
_DOCUMENTS = (graphml, sndlib, node_link, matpower, epanet, gml, tgf)
_TABLES = (matrix, edge_table, edge_list)


def recognises(source: Source) -> bool:
    """Whether the content is a graph in a format that is read."""
    return _format(source, ReadOptions()) is not None


def _format(source: Source, options: ReadOptions) -> ModuleType | None:
    for module in (*_DOCUMENTS, *_TABLES):
        fits: Callable[..., bool] = module.recognises
        with suppress(InputError):  # not text, or not a table
            if fits(source, options) if module in _TABLES else fits(source):
                return module
    return None


def read(sources: Sequence[Source], options: ReadOptions) -> Network:
    """Read the network in one file."""
    source = only_source(sources, "network")
    place, module = source.at(), _format(source, options) or edge_table
    if module is matpower:
        graph = matpower.read_graph(source, ignored_columns(options))
    elif module in _TABLES:
        graph = module.read_graph(source, options)
    else:
        graph = module.read_graph(source)
    graph.name = graph.name or file_stem(source)
    if module in (gml, tgf) and (line := source.guessed_line):
        notify(
            f"{source.at(line)}: not UTF-8, so read as Windows-1252; or give {option('encoding')}"
        )
    return from_graph(graph, options, place, is_table=module in _TABLES)


def ignored_columns(options: ReadOptions) -> set[str]:
    """The columns to ignore, spelt as in MATPOWER and pandapower."""
    return {name_key(name).replace(" ", "_") for name in options.ignore_columns}


def from_graph(
    graph: Graph, options: ReadOptions, place: Place, *, is_table: bool = False
) -> Network:
    """The network that a graph stands for, by its attributes and the options."""
    if not is_table:
        say_unused_options(options, TABLE_OPTIONS, place)
    is_utility = bool(graph.groups)  # whose format says what each attribute means
    columns = Columns(options, place, only_named=is_utility)
    graph = without_attributes(graph, options.ignore_columns)
    graph = columns.with_directions(columns.in_service(graph))
    if options.directed:
        if not is_table:
            _say_if_turned_one_way(graph, place)
        graph = one_way(graph)
    if options.merge_directions:
        graph = merged(graph, place)
    elif not is_utility:
        say_if_listed_both_ways(graph, place)
    graph = columns.with_circuits(graph)
    columns.say_unused(graph, is_table=is_table)
    return network_of(graph, options, place)


def _say_if_turned_one_way(graph: Graph, place: Place) -> None:
    if not all(edge.directed for edge in graph.edges):
        notify(
            f"{place} has undirected links; with {option('directed', True)} each is taken to run "
            "only from its source to its target, as written"
        )
