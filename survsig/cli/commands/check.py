"""`survsig check`: what a model consists of, and what its signature would cost."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import click

import survsig
from survsig.cli import options, values
from survsig.cli.inputs import ModelOptions, load_model
from survsig.cli.invocation import Invocation, overtime
from survsig.cli.output import Output
from survsig.cli.tops import answer_each

if TYPE_CHECKING:
    from survsig.compiler.support.description import Description


@options.command
@options.model_files
@click.option("--depth", type=values.COUNT, help="For --plot of a fault tree: the levels to draw.")
@options.model_options
@options.output_options(plot="the model, or its decision diagram as .dot,")
def check(
    invocation: Invocation,
    paths: tuple[str, ...],
    depth: int | None,
    reading: ModelOptions,
    output: Output,
) -> None:
    """Describe a model, and predict the cost of its signature.

    Without --time-limit, at most 20 s go into the decision diagram. What needs a diagram that is
    out of reach is shown as unknown.
    """
    from survsig.grammars.models import has_every_top

    with output.checked(draws_diagram=True):
        model = load_model(invocation, paths, reading, every_top=True)
    if not (output.plot and isinstance(model, survsig.FaultTree)):
        values.refuse("without --plot of a fault tree", depth=depth)
    if has_every_top(model):
        return answer_each(invocation, output, "The top events", model, reading, _brief)
    found = survsig.summary(model)
    if not isinstance(model, survsig.System):
        found = replace(found, name=paths[0])
    with overtime():
        output.deliver(invocation, found.describe(), model, **({"depth": depth} if depth else {}))


def _brief(tree: survsig.System) -> Description:
    return survsig.summary(tree).describe(brief=True)
