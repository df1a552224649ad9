"""Reading the models, saved signatures and life data that a command is given."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from survsig.compiler.support.combinations import is_given
from survsig.compiler.support.errors import InputError, Place, notify, option
from survsig.compiler.support.shell import command_with

from .values import WORDS, refuse

if TYPE_CHECKING:
    from survsig.compiler.models.system import System
    from survsig.evidence import Model
    from survsig.grammars.options import ReadOptions
    from survsig.grammars.text.source import Source
    from survsig.npi import LifeData

    from .invocation import Invocation

_Value = TypeVar("_Value")

FOR_EVERY_INPUT = ("ignore_columns", "encoding", "as_of", "date_order", "time_unit")
SAVED = "for a saved signature"
NEEDS_MODEL = "Leave it out, or give the fault tree or network itself."
_FOR_TREES = ("top", "sequence", "omit_success", "frequency", "house_events", "parameters")


@dataclass(frozen=True)
class ModelOptions:
    """How to read a model. Each field is named as its option."""

    types: str | None = None
    parts: str | None = None
    parts_sheet: str | None = None
    ages: str | None = None
    as_of: str | None = None
    date_order: str | None = None
    time_unit: str | None = None
    phases: tuple[tuple[str, float], ...] = ()
    working: tuple[str, ...] = ()
    failed: tuple[str, ...] = ()
    top: str | None = None
    sequence: tuple[str, ...] = ()
    omit_success: bool = False
    frequency: tuple[tuple[str, float | str], ...] = ()
    house_events: tuple[tuple[str, bool], ...] = ()
    parameters: tuple[tuple[str, float], ...] = ()
    terminals: tuple[str, ...] = ()
    sources: tuple[str, ...] = ()
    failing: str | None = None
    terminals_fail: bool = False
    directed: bool = False
    perfect: tuple[str, ...] = ()
    order: tuple[str, ...] = ()
    source_column: str | None = None
    target_column: str | None = None
    network_sheet: str | None = None
    parallel_column: str | None = None
    out_of_service: tuple[str, ...] = ()
    merge_directions: bool = False
    ignore_columns: tuple[str, ...] = ()
    encoding: str | None = None

    def for_tree(self) -> ModelOptions:
        """Without the options for networks."""
        details = ("types", "parts", "parts_sheet", "ages", "phases", "working", "failed")
        kept = (*_FOR_TREES, *FOR_EVERY_INPUT, *details)
        return ModelOptions(**{name: getattr(self, name) for name in kept})

    def for_network(self) -> ModelOptions:
        """Without the options for fault trees."""
        return replace(self, **{name: getattr(ModelOptions, name) for name in _FOR_TREES})

    def used(self) -> dict[str, object]:
        """The options that were given, by name, except those for every input."""
        given = {name: value for name, value in vars(self).items() if is_given(value)}
        return {name: value for name, value in given.items() if name not in FOR_EVERY_INPUT}

    def types_file(self) -> list[str]:
        """The tables of types and of parts, where they are given."""
        from survsig.compiler.models.component_types import is_rule

        types = None if self.types is None or is_rule(self.types) else self.types
        return [path for path in (types, self.parts) if path]


@dataclass(frozen=True)
class DataOptions:
    """The files of life data, and the arguments of `survsig.load_data`."""

    data: tuple[str, ...] | None
    type_column: str | None
    time_column: str | None
    status_column: str | None
    count_column: str | None
    failed_value: str | None
    sheet: str | None
    where: tuple[tuple[str, str], ...] = ()
    failures_column: str | None = None
    censored_column: str | None = None
    lower_column: str | None = None
    upper_column: str | None = None
    inspected: bool = False
    entry_column: str | None = None
    mode_column: str | None = None
    modes: tuple[str, ...] = ()
    installed_column: str | None = None
    as_of: str | None = None
    date_order: str | None = None
    time_unit: str | None = None
    ignore_columns: tuple[str, ...] = ()
    encoding: str | None = None

    def choices(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "data"}

    def load(self, paths: Sequence[str], types: Sequence[str] = ()) -> LifeData:
        """The data for a model of these types. Any advice is this command, with other options."""
        from survsig.grammars.life_data.reader import read_data

        where: dict[str, list[str]] = {}
        for column, value in self.where:
            where.setdefault(column, []).append(value)
        files = list(map(Path, paths)) if paths[1:] else paths[0]
        arguments: dict[str, Any] = {**self.choices(), "where": where}
        call = partial(command_with, click.get_current_context().meta[WORDS])
        return read_data(files, call=call, types=types, **arguments)


def read_files(paths: Sequence[str], encoding: str | None = None) -> list[Source]:
    """Each file is read once, as it may be a pipe."""
    from survsig.grammars.text.source import read_source

    return [read_source(path, encoding) for path in paths]


def is_signature(sources: Sequence[Source]) -> bool:
    from survsig.grammars import signatures

    # Looking for a table in a large XML file would take longer than reading the model in it.
    tables = [source for source in sources if not source.data[:100].lstrip().startswith(b"<")]
    found = next(filter(signatures.recognises, tables), None)
    if found and len(sources) > 1:
        cause = "this is a saved signature, which cannot be joined with other files"
        raise InputError(cause, "Give it alone.", found.at())
    return found is not None


def read_model(
    sources: Sequence[Source], options: ModelOptions, *, every_top: bool = False
) -> Model:
    """The fault tree, network or saved signature in the files."""
    from survsig.grammars import signatures

    if not is_signature(sources):
        return read_system(sources, options, every_top=every_top)
    refuse(SAVED, NEEDS_MODEL, **options.used())
    return signatures.read(sources[0])


def read_system(
    sources: Sequence[Source],
    options: ModelOptions,
    *,
    ignore_foreign: bool = False,
    every_top: bool = False,
) -> System:
    """The fault tree or network in the files. See `grammars.models.read_model`."""
    from survsig.grammars import models

    choices = read_options(options)
    system = models.read_model(
        sources, choices, options.types, ignore_foreign=ignore_foreign, every_top=every_top
    )
    if options.working or options.failed:
        # As lists, since a network takes a tuple of two names for a link.
        return system.given(working=list(options.working), failed=list(options.failed))
    return system


def read_options(options: ModelOptions) -> ReadOptions:
    from survsig.grammars.options import ReadOptions

    given = {field.name: getattr(options, field.name) for field in fields(ReadOptions)}
    given |= {name: given[name] or None for name in ("terminals", "sources", "perfect", "order")}
    for name in ("frequency", "house_events", "parameters"):
        given[name] = by_name(option(name), given[name])
    if options.terminals == ("all",):
        given["terminals"] = "all"
    return ReadOptions(**given)


def by_name(flag: str, settings: Sequence[tuple[str, _Value]]) -> dict[str, _Value]:
    found: dict[str, _Value] = {}
    for name, value in settings:
        if found.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {name!r} two values", "Keep one of them.")
    return found


def load_model(
    invocation: Invocation,
    paths: Sequence[str],
    options: ModelOptions,
    tests: DataOptions | None = None,
    *,
    every_top: bool = False,
) -> Model:
    """A model or saved signature to work on. `tests` helps to explain a failure."""
    try:
        model = read_model(read_files(paths, options.encoding), options, every_top=every_top)
    except InputError:
        refuse_swapped(paths, tests)
        raise
    invocation.admit(model)
    return model


def load_system(invocation: Invocation, paths: Sequence[str], options: ModelOptions) -> System:
    """A model, for a question about single components."""
    sources = read_files(paths, options.encoding)
    if is_signature(sources):
        raise InputError(
            "this is a saved signature, which does not tell components of one type apart",
            "Give the fault tree or network itself.",
            sources[0].at(),
        )
    system = read_system(sources, options)
    invocation.admit(system)
    return system


def load_life_data(
    paths: Sequence[str], tests: DataOptions, model: Model | None = None
) -> LifeData:
    """The data, with a note of what was read for each type."""
    from survsig.grammars.life_data.forms import NO_DATES

    try:
        data = tests.load(paths, () if model is None else model.types)
    except InputError as error:
        if NO_DATES in error.cause and getattr(model, "ages", None):  # the options are for those
            return load_life_data(paths, replace(tests, as_of=None, date_order=None), model)
        for path in filter(_is_model, paths):
            remedy = "Name the model first, and give the table of test results after --data."
            raise InputError("this is a model, not life data", remedy, Place(path)) from None
        raise
    for kind, sample in data.items():
        whose = f", for {kind}" if kind else ""
        notify(f"read from {' and '.join(paths)}{whose}: {sample.summary()}")
    return data


def load_optional_data(tests: DataOptions, model: Model | None = None) -> LifeData | None:
    if tests.data is None:
        own = {
            name: value for name, value in tests.choices().items() if name not in FOR_EVERY_INPUT
        }
        refuse("without --data", "Give the data, or leave it out.", **own)
        return None
    return load_life_data(tests.data, tests, model)


def refuse_swapped(paths: Sequence[str], tests: DataOptions | None) -> None:
    """If the data is a model and a model is data, say that in place of any other fault."""
    if tests is None or tests.data is None:
        return
    for path, data in product(paths, tests.data):
        if _is_life_data(path, tests) and _is_model(data):
            raise InputError(
                f"the model and the data are swapped: {path} holds life data, and {data} a model",
                f"Write {data} --data {path}.",
            ) from None


def _is_life_data(path: str, tests: DataOptions) -> bool:
    return _quietly(path, lambda: bool(tests.load([path])))


def _is_model(path: str) -> bool:
    def reads() -> bool:
        sources = read_files([path])
        try:
            read_model(sources, ModelOptions())
        except InputError:
            read_model(sources, ModelOptions(terminals=("all",)))
        return True

    return _quietly(path, reads)


def _quietly(path: str, test: Callable[[], bool]) -> bool:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return os.path.isfile(path) and test()
        except InputError:
            return False
