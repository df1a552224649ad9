"""`survsig importance`: how much each component matters."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import Any

import click

import survsig
from survsig.cli import formats, options, values
from survsig.cli.commands.type_importance import of_types
from survsig.cli.customers import all_customers, leading_customers
from survsig.cli.inputs import DataOptions, ModelOptions, load_optional_data, load_system
from survsig.cli.invocation import Invocation
from survsig.cli.output import Output
from survsig.cli.values import refuse
from survsig.compiler.support.errors import notify
from survsig.compiler.support.number_text import (
    below_one,
    number_text,
    probability_text,
    probability_texts,
    time_text,
)
from survsig.compiler.support.plain_text import lines

_MOST_BARS = 20  # a larger network is drawn as a map, as is one with coordinates
_HEADINGS = {
    "birnbaum": "Birnbaum",
    "criticality": "criticality",
    "fussell_vesely": "Fussell-Vesely",
    "diagnosis": "diagnosis",
    "risk_achievement_worth": "RAW",
    "risk_reduction_worth": "RRW",
    "structural": "structural",
}


@options.command
@options.model_files
@click.option("--at", type=values.TIME, help="The time. Default: 8760, a year in hours.")
@options.probability_option
@click.option(
    "--by",
    cls=options.Option,
    former="--sort",
    type=click.Choice(list(_HEADINGS)),
    metavar="MEASURE",
    help=f"Rank by one of {', '.join(_HEADINGS)}. Default: the first that there is.",
)
@click.option(
    "--customers",
    is_flag=True,
    help="For a network: rank all the terminals, by their risk of being cut off from supply.",
)
@click.option(
    "--tolerance",
    type=values.TOLERANCE,
    help="For a large network: the widest bounds, as a share of the largest value. Default: 1e-6.",
)
@click.option("--age", type=values.TIME, help="With --data: the age of a system in service.")
@options.data_options()
@options.model_options
@options.output_options(plot="the ranking, or the weak links of a large or mapped network,")
def importance(
    invocation: Invocation,
    paths: tuple[str, ...],
    at: float | None,
    probability: float | None,
    by: str | None,
    customers: bool,
    tolerance: float | None,
    age: float | None,
    scheduler: str | None,
    tests: DataOptions,
    reading: ModelOptions,
    output: Output,
) -> None:
    """Rank the components by their importance; or, with --data, the types.

    A model without failure laws has only structural importance. For a network with sources, the
    terminals most at risk are listed too.
    """
    from survsig.compiler.analysis.reliability import at_one_time
    from survsig.compiler.analysis.tolerance import TOLERANCE

    if tests.data:
        refuse("with --data", probability=probability, by=by)
        refuse("with --data", customers=customers, tolerance=tolerance)
        return of_types(invocation, paths, at, age, scheduler, tests, reading, output)
    refuse("without --data", "Give the data, or leave it out.", age=age)
    if scheduler:
        notify("--scheduler is not used, as this command has no count to share out")
    with output.checked():
        load_optional_data(tests)  # which refuses the options for data
        system = load_system(invocation, paths, reading)
    enough = TOLERANCE if tolerance is None else tolerance
    if customers:
        refuse("with --customers", "Leave it out.", by=by, plot=output.plot)
        output.deliver(invocation, all_customers(system, at, probability, enough))
        return
    if probability is None and not system.laws:
        remedy = "Leave it out, or give the components a failure probability (--probability P)."
        by_law = None if by == "structural" else by
        refuse("for a model without failure laws", remedy, at=at, by=by_law)
    found = survsig.importance(system, at, probability, tolerance=enough)
    if at is not None and found.time is None:
        notify("no probability depends on time, so the result is the same at all times")

    ranking, position = found.ranking(by), {name: i for i, name in enumerate(found.components)}
    order = [position[name] for name in ranking]
    measures = {name: row[order].tolist() for name, row in found.measures.items()}
    cells: dict[str, Iterable[str]] = {"component": ranking}
    title, failure, chances = "Structural importance", None, {}
    if found.failure is not None:
        _, working, failed = at_one_time(system, at, probability)
        cells["probability"] = probability_texts(failed[order], working[order])
        chances["probability"] = list(map(below_one, failed[order].tolist(), working[order]))
        works = 1 - found.failure
        if works < (
            0.5 if found.is_exact else 0.01
        ):  # too small, perhaps, to be found by subtraction
            works = survsig.reliability(system, at, probability).survival.item()
        failure = below_one(found.failure, works)
        when = "" if found.time is None else f" at time {time_text(found.time)}"
        chance = probability_text(failure, works)
        title = f"Importance{when}; the system has failed with probability {chance}"
    facts: dict[str, Any] = {"exact": found.is_exact}
    if found.birnbaum_lower is not None and found.birnbaum_upper is not None:
        gap = number_text((found.birnbaum_upper - found.birnbaum_lower).max(), "upper", 2)
        title += f"; not exact, but each Birnbaum importance is right to within {gap}"
        chances["birnbaum_lower"] = found.birnbaum_lower[order].tolist()
        chances["birnbaum_upper"] = found.birnbaum_upper[order].tolist()
        facts |= {"failure_lower": found.failure_lower, "failure_upper": found.failure_upper}
    leading, entries = leading_customers(system, at, probability, enough)
    for name, column in measures.items():
        shown = number_text if name.endswith("_worth") else probability_text
        cells[_HEADINGS[name]] = map(shown, column)
    known = system.labels
    labels = [known.get(name, "") for name in ranking]
    described = {"label": labels} if any(labels) else {}
    cells |= described
    facts = {"time": found.time, "failure": failure, **facts, "components": ranking}
    result = formats.Result(
        lambda: itertools.chain([lines(title)], formats.columns(cells), leading),
        lambda: formats.csv_columns(
            {"component": list(ranking), **chances, **measures, **described}
        ),
        lambda: formats.json_object({**facts, **chances, **measures, **described, **entries}),
    )
    if isinstance(system, survsig.Network) and (system.positions or len(ranking) > _MOST_BARS):
        output.deliver(invocation, result, system, importance=found, by=by)
    else:
        output.deliver(invocation, result, found, by=by)
