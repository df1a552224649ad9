"""`survsig supply`: what a network's customers lose, and where to spend."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import click

import survsig
from survsig.cli import options, values
from survsig.cli.inputs import (
    DataOptions,
    ModelOptions,
    load_optional_data,
    load_system,
    read_files,
)
from survsig.cli.invocation import Invocation, inferring, overtime
from survsig.cli.output import Output
from survsig.cli.values import refuse
from survsig.compiler.support.errors import notify

if TYPE_CHECKING:
    from survsig.compiler.support.description import Description


@options.command
@options.model_files
@options.listed(
    "--at",
    type=values.TIMES,
    help="The time, or with --data several. With repair, the default is "
    "the long run; otherwise 8760.",
)
@click.option("--over", type=values.DURATION, help="Average from new up to this time, in hours.")
@options.probability_option
@click.option(
    "--demand", type=values.TEXT, metavar="NAME", help="The nodes' attribute. Default: demand."
)
@click.option(
    "--customers",
    type=values.TEXT,
    metavar="NAME",
    help="The attribute that counts a node's customers. Default: customers, or else one each.",
)
@click.option("--nodes", type=values.FILE, help="A table with the column node, and those two.")
@click.option(
    "--by",
    type=click.Choice(["at_stake", "saving", "renewal"]),
    help="Rank the links. Default: at_stake, or with ages renewal.",
)
@click.option(
    "--list", "most", type=values.HOW_MANY, metavar="N|all", help="Rows to show. Default: 10."
)
@click.option(
    "--table",
    type=click.Choice(["links", "customers", "totals"]),
    help="What a CSV file holds. Default: links.",
)
@click.option(
    "--tolerance",
    type=values.TOLERANCE,
    help="Where an exact result is too dear: the totals' relative width. Default: 1e-6.",
)
@options.data_options()
@options.model_options
@options.output_options(plot="the map, or else the ranking; with --data, the loss over time,")
def supply(
    invocation: Invocation,
    paths: tuple[str, ...],
    at: tuple[float, ...],
    by: str | None,
    most: float | None,
    table: str | None,
    tests: DataOptions,
    reading: ModelOptions,
    output: Output,
    **asked: Any,
) -> None:
    """Compute the demand and the customers that a network loses.

    The links are ranked by what is at stake. With repair, SAIFI, SAIDI, CAIDI and the energy not
    supplied are given too. Only connection is modelled, not flow, protection or switching.
    """
    shown: dict[str, Any] = {"by": by, "most": most, "table": table}
    shown = {name: value for name, value in shown.items() if value is not None}
    with output.checked():
        network: Any = load_system(invocation, paths, reading)
        data = load_optional_data(tests, network)
        if asked["nodes"] and os.path.isfile(asked["nodes"]):
            read_files([asked["nodes"]])  # so that it is known as an input
    if output.chosen_format != "csv":
        refuse("without CSV", "Leave it out: the text and JSON have all three.", table=table)
    asked["encoding"] = reading.encoding
    times: Any = at or None  # several are refused unless there is data
    if data is not None:
        if not network.ages:
            refuse("with --data, which gives the totals alone", by=by, list=most, table=table)
        elif shown.pop("by", "renewal") != "renewal":
            refuse("with --data, which ranks by renewal alone", by=by)
        with inferring():
            curve = survsig.supply(network, times, data=data, **asked)
        with overtime():
            return output.deliver(invocation, curve.describe(**shown), curve)

    def describe(found: survsig.Supply) -> Description:
        return found.describe(**shown)

    with output.best_at_limit(invocation, describe):
        found: survsig.Supply = survsig.supply(network, times, **asked)
    if at and found.time is None:
        notify("no probability depends on time, so the result is the same at all times")
    with overtime():
        output.deliver(invocation, describe(found), found, by=by)
