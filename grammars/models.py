"""Loading a model in whatever format it is in, and saving one."""

from __future__ import annotations

import datetime
import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields, replace
from functools import partial
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeAlias, cast

from survsig.compiler.models.component_types import Types, is_rule
from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.markov import modules_by_leaf
from survsig.compiler.models.mission import Mission, Phase
from survsig.compiler.models.network import Network, as_graph
from survsig.compiler.models.power_grid import is_pandapower
from survsig.compiler.models.system import System
from survsig.compiler.models.water_network import is_wntr
from survsig.compiler.support.arguments import as_mapping, kind_of
from survsig.compiler.support.combinations import require_compatible
from survsig.compiler.support.errors import InputError, Place, notify, option
from survsig.compiler.support.files import write_atomically
from survsig.compiler.support.pacing import reading

from .options import CLOCK_OPTIONS, TABLE_OPTIONS, ReadOptions, checked_options
from .text.source import Source, as_path, read_source
from .trees.definitions import EVERY_TOP

if TYPE_CHECKING:
    import pandas

FilePath: TypeAlias = str | os.PathLike[str]

# From the formats that are easiest to tell to the loosest. Each is imported only if it is asked.
_FORMATS = {
    "openpsa.reader": "Open-PSA",
    "trees.storm_json": "Storm JSON",
    "networks.utility_files": "network",
    "trees.gate_table": "table of gates",
    "trees.galileo": "Galileo",
    "trees.saphire": "SAPHIRE",
    "trees.cafta": "CAFTA",
    "language.reader": "survsig",
    "networks.reader": "network",
}
_FOR_ANY_MODEL = {"parts", "parts_sheet", "ages", "phases", "ignore_columns", *CLOCK_OPTIONS}
_TREE_OPTIONS = {"top", "sequence", "omit_success", "frequency", "house_events", "parameters"}


def load(
    paths: FilePath | Iterable[FilePath],
    *,
    types: Types | os.PathLike[str] | None = None,
    parts: FilePath | pandas.DataFrame | None = None,
    parts_sheet: str | int | None = None,
    ages: str | None = None,
    as_of: str | datetime.date | None = None,
    date_order: str | None = None,
    time_unit: str | None = None,
    phases: Mapping[str, float] | None = None,
    top: str | None = None,
    sequence: Sequence[str] | str | None = None,
    omit_success: bool = False,
    frequency: Mapping[str, float | str] | float | str | None = None,
    house_events: Mapping[str, bool] | None = None,
    parameters: Mapping[str, float] | None = None,
    terminals: Sequence[str] | str | None = None,
    sources: Sequence[str] | None = None,
    failing: str | None = None,
    terminals_fail: bool = False,
    directed: bool = False,
    perfect: Sequence[str] | None = None,
    order: Sequence[str] | None = None,
    source_column: str | None = None,
    target_column: str | None = None,
    network_sheet: str | int | None = None,
    parallel_column: str | None = None,
    out_of_service: Mapping[str, object] | Sequence[str] | str | None = None,
    merge_directions: bool = False,
    ignore_columns: Sequence[str] | str | None = None,
    encoding: str | None = None,
) -> System:
    """Read a fault tree or a network. The format is found from the content.

    Parameters
    ----------
    paths
        One file, or the several files of one model; plain or gzipped. Or a pandapower network, or
        a WNTR water network model.
    types
        A CSV or XLSX table of components and types; a mapping; or one of the rules "one", "each",
        "law" and "attribute:NAME". By default the types that the model declares, else "law".
    parts, parts_sheet
        A table that gives components their types, laws, tests, common causes and labels, and the
        workbook's sheet. See `System.with_parts`.
    ages
        The attribute that holds each component's age, or its date of installation.
    as_of, date_order, time_unit
        For ages from dates: today's date; "dmy", "mdy" or "ymd"; and the unit of the laws' times.
    phases
        For a `Mission`: the time at which each phase ends, by the name of its gate. For a network,
        the name lists the phase's terminals, as in "a:b".
    top
        For a fault tree: the gate to take as the top event.
    sequence
        For a model with event trees: take "one of these sequences happens" as the top event. Each
        is a name, an end state or a glob, and may start with its initiating event, as in "Leak:S3".
        Sequences of several initiating events, or of "*:", make a total frequency.
    omit_success
        Leave out the success branches of those sequences. This is conservative, and makes the
        system coherent, as survival over time requires.
    frequency
        By initiating event: its frequency, or the name of the basic event or parameter that holds
        it. For a model with one initiating event, the value alone will do.
    house_events, parameters
        For a fault tree: values in place of those in the model.
    terminals, sources, failing, terminals_fail, directed, perfect, order
        For a network: see `Network`.
    source_column, target_column, network_sheet
        For a network in a table: the columns of each link's two nodes, and the workbook's sheet.
    parallel_column
        For a network: the column or attribute that says how many parallel circuits a link is.
    out_of_service
        For a network: the values that mark what to leave out, as in ``{"status": ["open"]}`` or
        "status=open". The value "*" stands for any that is not blank.
    merge_directions
        For a network: take a link that is listed in both directions as one two-way link.
    ignore_columns
        In any table: columns that do not matter, whatever they seem to say.
        In a power grid, "status" keeps the branches that are open or out of service.
    encoding
        That of the model's files and of the table of types, such as "cp1251". A file that has a
        byte-order mark, or is valid UTF-8, is read as it is. By default UTF-8, else Windows-1252.

    Returns
    -------
    System
        A `FaultTree`, a `Network` or a `Mission`.
    """
    options = checked_options(
        parts=parts,
        parts_sheet=parts_sheet,
        ages=ages,
        as_of=as_of,
        date_order=date_order,
        time_unit=time_unit,
        phases=phases,
        top=top,
        sequence=sequence,
        omit_success=omit_success,
        frequency=frequency,
        house_events=house_events,
        parameters=parameters,
        terminals=terminals,
        sources=sources,
        failing=failing,
        terminals_fail=terminals_fail,
        directed=directed,
        perfect=perfect,
        order=order,
        source_column=source_column,
        target_column=target_column,
        network_sheet=network_sheet,
        parallel_column=parallel_column,
        out_of_service=out_of_service,
        merge_directions=merge_directions,
        ignore_columns=ignore_columns,
    )
    if is_pandapower(paths) or is_wntr(paths):
        from .networks.reader import from_graph, ignored_columns

        graph = as_graph(paths, ignored_columns(options))
        network = _in_phases(partial(from_graph, graph, place=Place(type(paths).__name__)), options)
        refuse_foreign_options(network, options, Place())
        return with_details(network, options, types, encoding)
    return read_model(sources_of(paths, encoding), options, types)


def sources_of(paths: FilePath | Iterable[FilePath], encoding: str | None) -> list[Source]:
    """The content of one file or several."""
    is_one = isinstance(paths, str | bytes) or hasattr(paths, "read")
    given: list[Any] = list(paths) if isinstance(paths, Iterable) and not is_one else [paths]
    return [read_source(path, encoding) for path in given]


def has_every_top(system: object) -> bool:
    """Whether this is the tree that `top="all"` reads, which only joins the model's top events."""
    return isinstance(system, FaultTree) and system.top.name == EVERY_TOP


def require_event_trees(form: str, source: Source) -> None:
    if _FORMATS[form] != "Open-PSA":
        cause = f"event trees are read from Open-PSA files, and this is a {_FORMATS[form]} file"
        raise InputError(cause, "Export the model as Open-PSA XML.", source.at())


@reading("the model")
def parse(text: str, *, types: Types | os.PathLike[str] | None = None) -> System:
    """Read a model from text in survsig's own language.

    Parameters
    ----------
    text
        What a .survsig file would hold.
    types
        See `load`.
    """
    from .language import reader as language

    if not isinstance(text, str):
        raise InputError(f"{kind_of(text)} is not text", "Use survsig.load for files.")
    source = Source("<text>", text.encode(errors="replace"))
    return typed(language.read([source], ReadOptions()), types)


@reading("the model")
def read_model(
    sources: Sequence[Source],
    options: ReadOptions,
    types: Types | os.PathLike[str] | None,
    *,
    ignore_foreign: bool = False,
    every_top: bool = False,
) -> System:
    """The model in files that have been read.

    Options for trees are refused for a network, and the reverse, unless `ignore_foreign`.
    """
    first = common_format(sources, options)
    if options.omit_success and not options.sequence:
        raise InputError(
            f"{option('omit_success', True)} has no meaning without {option('sequence')}",
            "Leave it out.",
        )
    if options.frequency and not options.sequence:
        raise InputError(
            f"{option('frequency')} has no meaning without {option('sequence')}", "Leave it out."
        )
    if options.sequence and options.top is not None:
        raise InputError(
            f"{option('top')} and {option('sequence')} both choose the top event",
            "Keep one of them.",
        )
    if options.sequence and not (ignore_foreign and _FORMATS[first] == "network"):
        require_event_trees(first, sources[0])
    system = _in_phases(partial(_reader(first).read, sources), options)
    if isinstance(system, FaultTree):
        system._included = tuple(str(path) for source in sources for path in source.included)
    if has_every_top(system) and not every_top:
        raise InputError(
            f"{option('top', 'all')} gives several top events, and one is needed here",
            "Name one. 'reliability', 'check' and 'report' take them all, as does load_tops.",
        )
    if not ignore_foreign:
        refuse_foreign_options(system, options, sources[0].at())
    return with_details(system, options, types, sources[0].encoding, is_shared=ignore_foreign)


def _in_phases(read: Callable[[ReadOptions], System], options: ReadOptions) -> System:
    """The model; with the option `phases`, the mission in which each is one reading of it."""
    if not options.phases:
        return read(options)
    require_compatible(phases=True, top=options.top, terminals=options.terminals)
    require_compatible(phases=True, sequence=options.sequence or None)
    systems: dict[str, System] = {}
    phases, uses = [], Counter[str]()
    for name, end in options.phases:
        if name not in systems:
            terminals = "all" if name == "all" else name.split(":")
            systems[name] = read(replace(options, top=name, terminals=terminals))
        if isinstance(systems[name], Mission):  # the model has phases, whose ends these replace
            return systems[name]
        uses[name] += 1
        phases.append(Phase(f"{name}#{uses[name]}" if uses[name] > 1 else name, systems[name], end))
    return Mission(phases, name=phases[0].system.name)


def common_format(sources: Sequence[Source], options: ReadOptions) -> str:
    if not sources:
        raise InputError("no model file is given", "Name at least one.")
    first, *others = (_format(source, options) for source in sources)
    for source, other in zip(sources[1:], others, strict=True):
        if other != first:
            raise InputError(
                f"this file is in the {_FORMATS[other]} format, the first in {_FORMATS[first]}",
                "Give the files of one model, all in one format.",
                source.at(),
            )
    return first


def _reader(name: str) -> ModuleType:
    return import_module(f".{name}", __package__)


def _format(source: Source, options: ReadOptions) -> str:
    fault = None
    for name in _FORMATS:
        try:
            if _reader(name).recognises(source):
                return name
        except InputError as error:  # not text; but it may be a workbook with a network
            fault = error
    if any(getattr(options, name) for name in TABLE_OPTIONS):
        return "networks.reader"
    raise _not_a_model(source, fault)


def _not_a_model(source: Source, fault: InputError | None) -> InputError:
    from . import signatures
    from .networks.edge_table import without_ends
    from .text.workbook import is_workbook

    if is_workbook(source) and not signatures.recognises(source):
        return without_ends(source, ReadOptions())
    if fault is None and signatures.recognises(source):
        return InputError(
            "this is a saved signature, and the model itself is needed here",
            "Give the fault tree or network. In Python, survsig.load_signature reads this file.",
            source.at(),
        )
    return InputError(
        fault.cause if fault else "this is not a fault tree or network in any format that is read",
        "The formats: Open-PSA, Galileo, Storm JSON, SAPHIRE, CAFTA, survsig's own language, a "
        "table of gates with the columns id,type,inputs, GraphML, GML, node-link JSON, SNDlib, "
        "MATPOWER, EPANET, TGF, edge lists, adjacency matrices, and CSV with the columns "
        f"source,target; {option('source_column')} and {option('target_column')} name others. "
        f"Life data goes to {option('data')}, and a table of parts to {option('parts')}.",
        source.at(),
    )


def refuse_foreign_options(system: System, options: ReadOptions, place: Place) -> None:
    system = system.phases[0].system if isinstance(system, Mission) else system
    is_tree = isinstance(system, FaultTree) and not system._was_network
    for name in (field.name for field in fields(options)):
        if name in _FOR_ANY_MODEL:
            continue
        if getattr(options, name) and is_tree != (name in _TREE_OPTIONS):
            flag = "--" + name.replace("_", "-")
            kind = "a fault tree" if is_tree else "a network"
            raise InputError(f"{flag} has no meaning for {kind}", "Leave it out.", place)


def with_details(
    system: System,
    options: ReadOptions,
    types: Types | os.PathLike[str] | None,
    encoding: str | None,
    *,
    is_shared: bool = False,
) -> System:
    """The system with its table of parts, its types and its ages."""
    from .parts.ages import Clock, with_attribute_ages

    clock = Clock(options.as_of, options.date_order, options.time_unit)
    system = _with_tables(system, options, types, encoding, clock, is_shared)
    return with_attribute_ages(system, options.ages, clock)


def _with_tables(
    system: System,
    options: ReadOptions,
    types: Types | os.PathLike[str] | None,
    encoding: str | None,
    clock: tuple[object, ...],
    is_shared: bool,
) -> System:
    """Parts may name the types of a table."""
    if options.parts is None:
        if options.parts_sheet is not None:
            cause = f"{option('parts_sheet')} has no meaning without {option('parts')}"
            raise InputError(cause, "Leave it out.")
        return typed(system, types, encoding)
    from .parts.apply import with_parts

    is_last = isinstance(types, str) and types in ("one", "each", "law")
    system = system if is_last else typed(system, types, encoding)
    table = options.parts, options.parts_sheet, encoding, options.ignore_columns
    system = with_parts(system, *table, clock, is_shared=is_shared)
    return typed(system, types) if is_last else system


def typed(
    system: System, types: Types | os.PathLike[str] | None, encoding: str | None = None
) -> System:
    if types is None:
        return system
    if isinstance(as_mapping(types), Mapping) or (isinstance(types, str) and is_rule(types)):
        return system.with_types(cast(Types, types))
    from .text.reading import blaming
    from .types_table import load_types

    if isinstance(types, str) and types.isalpha() and not Path(types).exists():
        return system.with_types(types)  # a misspelt rule, for which this has the better message
    table = load_types(cast("str | os.PathLike[str]", types), encoding=encoding)
    with blaming(Place(str(types)) if isinstance(types, str | os.PathLike) else Place()):
        return system.with_types(table)


def save_model(system: System, path: FilePath) -> None:
    """Write a model, with its types and laws, so that `load` reads it back the same.

    Parameters
    ----------
    system
        A fault tree or a network.
    path
        A name ending in ".xml" for Open-PSA, or in ".survsig" for survsig's own language.
    """
    from .language import writer as language_writer
    from .openpsa import writer as openpsa_writer

    for module in modules_by_leaf(system.laws if isinstance(system, System) else {}).values():
        cause = f"{module!r} is a dynamic module, which neither Open-PSA nor the language can hold"
        raise InputError(cause, "Keep the model's own file, or save its signature.")
    if getattr(system, "_uncertain", None):
        notify("the distributions of parameters are not written, only their means")
    if isinstance(system, System) and system.ages:
        notify("the components' ages are not written; keep them in a table of parts")
        system = system.with_ages({})
    suffix, place = as_path(path).suffix.lower(), Place(str(path))
    if suffix == ".xml" and isinstance(system, FaultTree):
        write_atomically(path, openpsa_writer.write(system))
    elif suffix == ".survsig" and isinstance(system, FaultTree | Network):
        write_atomically(path, language_writer.write(system))
    elif suffix in (".xml", ".survsig"):
        remedy = "A fault tree is saved as .xml or .survsig, and a network as .survsig."
        raise InputError(f"{kind_of(system)} cannot be saved in this format", remedy, place)
    else:
        remedy = "End it in .xml for Open-PSA, or in .survsig for survsig's own language."
        raise InputError("the file's name does not say which format to write", remedy, place)
