"""`survsig check`: what a model consists of, and what its signature would cost."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import click

import survsig
from survsig.cli import options, values
from survsig.cli.inputs import DataOptions, ModelOptions, load_model, load_optional_data
from survsig.cli.invocation import Invocation, overtime
from survsig.cli.output import Output
from survsig.cli.tops import answer_each
from survsig.compiler.support.errors import InputError, notify

if TYPE_CHECKING:
    from survsig.compiler.support.description import Description
    from survsig.evidence import Model


@options.command
@click.argument("paths", nargs=-1, type=values.FILE, callback=values.expanded, metavar="[MODEL]...")
@click.option("--depth", type=values.COUNT, help="For --plot of a fault tree: the levels to draw.")
@options.data_options()
@options.model_options
@options.output_options(plot="the model, or its decision diagram as .dot,")
def check(
    invocation: Invocation,
    paths: tuple[str, ...],
    depth: int | None,
    tests: DataOptions,
    reading: ModelOptions,
    output: Output,
) -> None:
    """Describe a model and the cost of its signature, or how life data is read.

    With --data, it shows each column's role, and the units, failures and censored units by type.

    Without --time-limit, at most 20 s go into the decision diagram. What needs a diagram that is
    out of reach is shown as unknown.
    """
    from survsig.grammars.models import has_every_top

    if not paths:
        if not tests.data:
            raise click.UsageError(
                "Missing argument 'MODEL...', or --data.", click.get_current_context()
            )
        values.refuse("without a model", depth=depth, plot=output.plot, **reading.used())
        with output.checked():
            data = tests.load(tests.data)
        return output.deliver(invocation, data.describe())
    with output.checked(draws_diagram=True):
        model = load_model(invocation, paths, reading, tests, every_top=not tests.data)
        given = load_optional_data(tests, model)
    if not (output.plot and isinstance(model, survsig.FaultTree)):
        values.refuse("without --plot of a fault tree", depth=depth)
    if has_every_top(model):
        return answer_each(invocation, output, "The top events", model, reading, _brief)
    found = survsig.summary(model)
    if not isinstance(model, survsig.System):
        found = replace(found, name=paths[0])
    answer = found.describe()
    if given is not None:
        answer = replace(answer, parts=[*answer.parts, _of_data(model, given)])
    with overtime():
        output.deliver(invocation, answer, model, **({"depth": depth} if depth else {}))


def _of_data(model: Model, data: survsig.npi.LifeData) -> Description:
    """How the data is read, and why it does not suit the model, if it does not."""
    from survsig.compiler.support.description import To
    from survsig.evidence import evidence_of
    from survsig.npi.components.evidence import evidence_for

    try:
        if isinstance(model, survsig.System):
            evidence_of(model, data, None)
        else:
            evidence_for(model.types, data)
    except InputError as error:
        notify(f"{error.cause}. {error.remedy.removesuffix('.')}")
    return replace(data.describe(), key="data", to=To.TEXT | To.JSON)


def _brief(tree: survsig.System) -> Description:
    return survsig.summary(tree).describe(brief=True)
