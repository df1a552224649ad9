"""`survsig sequences`: the probability and frequency of each accident sequence."""

from __future__ import annotations

import click

import survsig
from survsig.cli import options, values
from survsig.cli.inputs import ModelOptions, read_files, read_options
from survsig.cli.invocation import Invocation, overtime
from survsig.cli.output import Output
from survsig.cli.values import refuse
from survsig.compiler.support.errors import notify


@options.command
@options.model_files
@click.option("--at", type=values.TIME, help="The mission time. Default: 8760, a year in hours.")
@options.probability_option
@options.model_options
@options.output_options(plot="the event trees")
def sequences(
    invocation: Invocation,
    paths: tuple[str, ...],
    at: float | None,
    probability: float | None,
    reading: ModelOptions,
    output: Output,
) -> None:
    """Compute the probability of each sequence of the event trees.

    Each is given its initiating event, and is exact where that is affordable. The other commands
    take a sequence as their system with --sequence.
    """
    from survsig.grammars.plant import read_event_trees

    chosen = {name: getattr(reading, name) for name in ("top", "sequence", "omit_success")}
    refuse("here, where every sequence is computed", "Use it with another command.", **chosen)
    with output.checked():
        sources = read_files(paths, reading.encoding)
        trees = read_event_trees(sources, read_options(reading), reading.types)
    with output.best_at_limit(invocation):
        found = survsig.sequences(
            trees, at, probability, working=reading.working, failed=reading.failed
        )
    if at is not None and found.time is None:
        notify("no probability depends on time, so the result is the same at all times")
    with overtime():
        output.deliver(invocation, found.describe(), found)
