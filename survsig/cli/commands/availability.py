"""`survsig availability`: how much of the time a system is down, and how often."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

import survsig
from survsig.cli import options, values
from survsig.cli.inputs import ModelOptions, load_system
from survsig.cli.invocation import Invocation, overtime
from survsig.cli.output import Output

if TYPE_CHECKING:
    from survsig.compiler.analysis.decision import Requirement


@options.command
@options.model_files
@click.option(
    "--over",
    type=values.DURATION,
    help="Average from time 0, when all is new, to this time. Default: the steady state.",
)
@options.requirements(
    "Decide whether the mean availability is at least this.",
    "Decide whether the mean unavailability is at most this, such as 1e-3.",
)
@click.option(
    "--tolerance",
    type=values.TOLERANCE,
    help="Where an exact result is too dear, stop once the guaranteed bounds are within this "
    "relative width. Default: 1e-6.",
)
@options.model_options
@options.output_options(plot="the unavailability over time, with its mean,")
def availability(
    invocation: Invocation,
    paths: tuple[str, ...],
    over: float | None,
    requirement: Requirement | None,
    tolerance: float | None,
    reading: ModelOptions,
    output: Output,
) -> None:
    """Compute the mean unavailability and the failure frequency, with repairs and tests.

    For a safety function these are PFDavg and PFH, and their SIL bands are given. Components are
    ranked, and it shows what halving each test interval would gain.
    """
    with output.checked():
        system = load_system(invocation, paths, reading)
    enough = {} if tolerance is None else {"tolerance": tolerance}
    with output.best_at_limit(invocation, lambda best: best.describe(requirement)):
        found = survsig.availability(system, over, **enough)
    with overtime():
        output.deliver(invocation, found.describe(requirement), found, require=requirement)
