"""`survsig cutsets`: the minimal cut sets, counted by order and listed lazily."""

from __future__ import annotations

import math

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
    "--cut-off",
    type=values.PROBABILITY,
    help="Leave out the sets with a lower probability, and bound what they would add.",
)
@click.option(
    "--list",
    "most",
    type=values.HOW_MANY,
    metavar="N|all",
    help=f"How many sets to list. Default: {_LISTED}; with --cut-off, all in CSV and JSON.",
)
@click.option("--likeliest", is_flag=True, help="List by probability, and not by order.")
@click.option(
    "--at", type=values.TIME, help="For --likeliest or --cut-off. Default: 8760, a year in hours."
)
@options.probability_option
@options.model_options
@options.output_options()
def cutsets(
    invocation: Invocation,
    paths: tuple[str, ...],
    max_order: int | None,
    cut_off: float | None,
    most: float | None,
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
    from survsig.compiler.models.frequencies import initiators_of

    with output.checked():
        system = load_system(invocation, paths, reading)
    if most is None:
        most = _LISTED if cut_off is None or output.chosen_format == "table" else math.inf
    if cut_off is not None:
        found = survsig.cut_sets(system, max_order, cut_off=cut_off, at=at, probability=probability)
        return output.deliver(invocation, found.describe(most))
    if likeliest and not (isinstance(system, survsig.Mission) or initiators_of(system)):
        at_one_time(system, at, probability)  # a missing law is refused before the work
    found = survsig.cut_sets(system, max_order)
    described = found.describe(most, likeliest=likeliest, at=at, probability=probability)
    output.deliver(invocation, described)
