"""`survsig report`: everything about a model in one HTML file."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import survsig
from survsig.cli import inputs, options, values
from survsig.cli.inputs import DataOptions, ModelOptions
from survsig.cli.invocation import Invocation
from survsig.cli.output import writing_to
from survsig.cli.values import refuse
from survsig.compiler.support.combinations import is_given
from survsig.compiler.support.errors import InputError, Place, notify, option

if TYPE_CHECKING:
    from survsig.compiler.analysis.decision import Requirement
    from survsig.compiler.models.event_trees import EventTrees
    from survsig.grammars.text.source import Source
    from survsig.report.arguments import Subject


@options.command
@options.model_files
@options.listed("--at", type=values.TIMES, help="The times that matter.")
@options.requirement_options
@options.max_frequency_option
@options.probability_option
@click.option("--bounds", is_flag=True, help="For a model that is too large: guaranteed bounds.")
@options.survival_options
@click.option(
    "--uncertainty",
    type=values.COUNT,
    help="Estimate the spread of the failure probability, from N draws of the parameters.",
)
@click.option("--seed", type=values.WHOLE, help="For whatever is sampled. Default: 0.")
@options.data_options()
@options.model_options
@options.output_file("The .html file to write.", required=True)
def report(
    invocation: Invocation,
    paths: tuple[str, ...],
    at: tuple[float, ...],
    requirement: Requirement | None,
    bounds: bool,
    prior: str | None,
    scheduler: str | None,
    tests: DataOptions,
    reading: ModelOptions,
    file: str,
    **asked: Any,
) -> None:
    """Write a self-contained HTML report.

    It opens with the answer, the assumptions and the warnings, and then gives every result that
    applies. A model with event trees gets its sequences and all its top events.
    """
    from survsig.compiler.support.files import write_atomically
    from survsig.grammars.priors import read_priors

    if Path(file).suffix.lower() not in (".html", ".htm", ""):
        raise InputError("a report is written as HTML", "End the name in .html.", Place(file))
    with writing_to(file):
        try:
            sources = inputs.read_files(paths, reading.encoding)
            model, trees = _read(sources, reading)
        except InputError:
            inputs.refuse_swapped(paths, tests)
            raise
        data = inputs.load_optional_data(
            tests, model if isinstance(model, survsig.System) else None
        )
        priors = read_priors(prior, reading.encoding) if prior else None
    invocation.admit(model)
    is_saved = not isinstance(model, survsig.System | Mapping)

    from survsig.report.page import report_html
    from survsig.report.risk import has_chances

    lacks_laws = isinstance(model, survsig.System) and not has_chances(model, asked["probability"])
    if requirement and data is None and (is_saved or lacks_laws):
        remedy = "Give the data, or a failure probability or law for every component."
        cause = (
            f"{option(requirement.keyword)} has no meaning without --data or failure probabilities"
        )
        raise InputError(cause, remedy)
    files = [*paths, *reading.types_file(), *(tests.data or ())]
    files += [prior] if prior and prior.lower() != "uniform" else []
    files += [str(path) for source in sources for path in source.included]
    chosen = trees.selection(reading.sequence) if trees and reading.sequence else None
    page = report_html(
        model,
        data,
        at=at or None,
        require=requirement,
        bounds=bounds and not is_saved,
        scheduler=scheduler,
        prior=priors,
        sequences=trees,
        initiator=chosen.ways[0][0].name if chosen and not chosen.is_total else "",
        inputs=files,
        notices=[
            *_stated("model", vars(reading)),
            *_stated("data", tests.choices()),
            # What was read for each type has a table of its own.
            *(text for text in invocation.notices if not text.startswith("read from ")),
        ],
        **asked,
    )
    write_atomically(file, page)


def _read(sources: Sequence[Source], reading: ModelOptions) -> tuple[Subject, EventTrees | None]:
    """The system or the top events; and the event trees, unless one gate is chosen."""
    from survsig.grammars.models import has_every_top
    from survsig.grammars.plant import each_top, plant_tops, read_event_trees

    tops, trees = None, None
    if reading.top in (None, "all") and not inputs.is_signature(sources):
        tops = plant_tops(sources, inputs.read_options(reading))
    if tops is None:
        refuse("without event trees, or with one --top", frequency=reading.frequency)
    else:
        whole = inputs.read_options(replace(reading, top=None, sequence=(), omit_success=False))
        try:
            is_what_if = reading.working or reading.failed
            trees = read_event_trees(sources, whole, reading.types if is_what_if else None)
            trees = trees.given(reading.working, reading.failed) if is_what_if else trees
        except InputError as error:
            if reading.frequency or not tops:
                raise
            trees = None
            notify(f"the event trees are left out: {error.cause}")
        if not (reading.sequence or reading.omit_success):
            if not tops:
                return {}, trees
            reading = replace(reading, top="all" if tops > 1 else reading.top, frequency=())
    with warnings.catch_warnings():
        if tops is not None:
            warnings.filterwarnings("ignore", ".*only fault trees are used here")
        model = inputs.read_model(sources, reading, every_top=True)
    return dict(each_top(model, reading.types)) if has_every_top(model) else model, trees


def _stated(what: str, chosen: Mapping[str, object]) -> list[str]:
    """The options that shape the answer, which the hashes of the inputs do not show."""

    def text(value: object) -> str:
        return str(value).lower() if isinstance(value, bool) else str(value)

    def spelt(value: object) -> str:
        if not isinstance(value, tuple):
            return "" if value is True else f" {value}"
        return " " + ",".join(
            v if isinstance(v, str) else f"{v[0]}={text(v[1])}".removeprefix("=") for v in value
        )

    words = [f"{option(name)}{spelt(value)}" for name, value in chosen.items() if is_given(value)]
    return [f"the {what} is read with {' '.join(words)}"] if words else []
