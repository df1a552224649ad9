"""Reading the Open-PSA Model Exchange Format."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from survsig.compiler.models.event_trees import EventTrees
from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.formula import any_of
from survsig.compiler.support.errors import InputError, Place, listing, notify, option
from survsig.grammars.options import ReadOptions
from survsig.grammars.text.source import Source
from survsig.grammars.text.xml_document import root_tag
from survsig.grammars.trees.definitions import Definitions

from .document import ROOTS, Document
from .event_trees import Unfolding
from .expressions import Expressions
from .model import Linker, Model, title

_MARKERS = (b"<define-fault-tree", b"<define-event-tree", b"<define-gate", b"<define-basic-event")


def recognises(source: Source) -> bool:
    """Whether this is XML with Open-PSA's root element or, failing that, its definitions."""
    root = root_tag(source)
    return root in ROOTS or (root is not None and any(tag in source.data for tag in _MARKERS))


def read(sources: Sequence[Source], options: ReadOptions) -> FaultTree:
    """Read one model from all of the sources, and link the fault tree below its top event."""
    place = sources[0].at()
    model, linker, houses = _linked(sources, options)
    definitions = linker.definitions
    if options.sequence:
        trees = _event_trees(sources, model, linker, houses, options.frequency)
        return linker.finished(_sequences_tree(trees, definitions, options))
    top = None if options.top is None else model.events.key_of(options.top, place)
    if model.event_trees and not definitions.tops():
        remedy = "Use 'survsig sequences', or give the file with the fault trees as well."
        raise InputError("the model has event trees, and no fault tree", remedy, place)
    name = model.name(top, definitions.tops())
    tree = linker.finished(definitions.fault_tree(top, place, house_events=houses, name=name))
    if model.event_trees:
        skipped = listing(map(title, model.event_trees))
        notify(f"{place}: only fault trees are used here (see 'sequences'); skipped: {skipped}")
    return tree


def _sequences_tree(trees: EventTrees, definitions: Definitions, options: ReadOptions) -> FaultTree:
    selection = trees.selection(options.sequence)
    formula = trees.top_event(selection, options.omit_success)
    stated = {one.name: one.frequency for one, _ in selection.ways if one.frequency}
    has_one_unit = len({one.unit for one in stated.values()} - {""}) < 2
    for name, label in trees.labels.items():
        if name not in definitions:
            definitions.describe(name, label)
    for name, frequency in stated.items() if selection.is_total else ():
        held = {"label": trees.labels.get(name, "")}
        if isinstance(frequency.value, float) and has_one_unit:  # the attribute can state none
            held["frequency"] = repr(frequency.value)
        definitions.add_event(trees.event_of(name), Place(), None, held)
    tree = definitions.tree_of(formula, str(formula.name))
    if selection.is_total:
        tree._initiators = {trees.event_of(name): often for name, often in stated.items()}
    elif len(stated) == len(selection.ways):
        tree._follows = stated
    if selection.is_total or tree._follows:
        named = {name for one, chosen in selection.ways for name in (one.name, *chosen)}
        labels = {name: text for name, text in trees.labels.items() if name in named}
        tree._gate_labels = labels | dict(tree._gate_labels)
    return tree


def read_event_trees(sources: Sequence[Source], options: ReadOptions) -> EventTrees:
    """Read one model from all of the sources, and follow the paths of its event trees."""
    model, linker, houses = _linked(sources, options)
    trees = _event_trees(sources, model, linker, houses, options.frequency)
    linker.finished(trees.logic)
    return trees


def plant_tops(sources: Sequence[Source], options: ReadOptions) -> int | None:
    """The number of top gates in a model that has event trees; None if it has no event tree."""
    if not Model(Document(sources)).event_trees:
        return None
    return len(_linked(sources, options)[1].definitions.tops())


def _linked(
    sources: Sequence[Source], options: ReadOptions
) -> tuple[Model, Linker, dict[str, bool]]:
    model, place = Model(Document(sources)), sources[0].at()
    houses = {model.events.key_of(name, place): on for name, on in options.house_events.items()}
    model.check_phases(houses, place)
    expressions = Expressions(model.document, model.parameters, options.parameters, place)
    return model, Linker(model, expressions), houses


def _event_trees(
    sources: Sequence[Source],
    model: Model,
    linker: Linker,
    houses: Mapping[str, bool],
    frequency: Mapping[str, float | str],
) -> EventTrees:
    linker.definitions.check(houses, sources[0].at())
    unfolding = Unfolding(model, linker, houses)
    if not (initiators := tuple(unfolding.initiators(frequency))):
        remedy = (
            "Give the file with the event trees as well, or ask for the reliability with "
            f"{option('top', 'all')}."
        )
        raise InputError("the model has no event tree", remedy, sources[0].at())
    logic = linker.definitions.tree_of(any_of(unfolding.formulas), "event trees")
    return EventTrees(initiators, logic, unfolding.labels, unfolding.end_states())
