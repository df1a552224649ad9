"""`survsig cutsets`: the minimal cut sets, counted by order and listed lazily."""

from __future__ import annotations

import click

import survsig
from survsig.cli import options, values
from survsig.cli.inputs import ModelOptions, load_system
from survsig.cli.invocation import Invocation
from survsig.cli.output import Output

_LISTED = 20


@options.command
@options.model_files
@click.option("--max-order", type=values.WHOLE, help="Leave out the sets with more components.")
@click.option(
    "--list",
    "most",
    type=values.HOW_MANY,
    default=str(_LISTED),
    metavar="N|all",
    help=f"How many sets to list. Default: {_LISTED}.",
)
@click.option("--likeliest", is_flag=True, help="List by probability, and not by order.")
@click.option("--at", type=values.TIME, help="For --likeliest. Default: 8760, a year in hours.")
@options.probability_option
@options.model_options
@options.output_options()
def cutsets(
    invocation: Invocation,
    paths: tuple[str, ...],
    max_order: int | None,
    most: float,
    likeliest: bool,
    at: float | None,
    probability: float | None,
    reading: ModelOptions,
    output: Output,
) -> None:
    """Count the minimal cut sets, and list the leading ones.

    The counts are exact, however many sets there are.
    """
    from survsig.compiler.analysis.reliability import at_one_time

    with output.checked():
        system = load_system(invocation, paths, reading)
    if likeliest:
        at_one_time(system, at, probability)  # a missing law is refused before the work
    found = survsig.cut_sets(system, max_order)
    described = found.describe(most, likeliest=likeliest, at=at, probability=probability)
    output.deliver(invocation, described)
