"""`survsig importance`: how much each component matters."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

import survsig
from survsig.cli import options, values
from survsig.cli.inputs import (
    DataOptions,
    ModelOptions,
    load_model,
    load_optional_data,
    load_system,
)
from survsig.cli.invocation import Invocation, inferring, overtime
from survsig.cli.output import Output
from survsig.cli.values import refuse
from survsig.compiler.support.errors import LimitError, notify

if TYPE_CHECKING:
    from survsig.compiler.support.description import Description

_MOST_BARS = 20  # a larger network is drawn as a map, as is one with coordinates
_LEADING_CUSTOMERS = 10
_CUSTOMER_SECONDS = 30  # they come unasked, so they must not hold up the answer for long
_MEASURES = (
    *("renewal", "birnbaum", "criticality", "fussell_vesely", "diagnosis"),
    *("risk_achievement_worth", "risk_reduction_worth", "structural"),
)


@options.command
@options.model_files
@click.option("--at", type=values.TIME, help="The time. Default: 8760, a year in hours.")
@options.probability_option
@click.option(
    "--by",
    cls=options.Option,
    former="--sort",
    type=click.Choice(_MEASURES),
    metavar="MEASURE",
    help=f"Rank by one of {', '.join(_MEASURES)}. Default: the first that there is.",
)
@click.option(
    "--customers",
    is_flag=True,
    help="For a network: rank all the terminals, by their risk of being cut off from supply.",
)
@click.option(
    "--tolerance",
    type=values.TOLERANCE,
    help="Where an exact result is too dear: the widest bounds, as a share of the largest value. "
    "Default: 1e-6.",
)
@click.option("--age", type=values.TIME, help="With --data: the age of a system in service.")
@options.data_options()
@options.model_options
@options.output_options(plot="the ranking, or the map of a large or mapped network,")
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

    Components with ages of their own are ranked by what renewing each would gain.

    A model without failure laws has only structural importance. For a network with sources, the
    terminals most at risk are listed too.
    """
    if tests.data:
        with output.checked():
            model = load_model(invocation, paths, reading, tests)
            data = load_optional_data(tests, model)
        assert data is not None and at is not None
        with inferring():
            types = survsig.importance(model, at, data=data, age=age, scheduler=scheduler)
        return output.deliver(invocation, types.describe(), types)
    if scheduler:
        notify("--scheduler is not used, as this command has no count to share out")
    with output.checked():
        load_optional_data(tests)  # which refuses the options for data
        system = load_system(invocation, paths, reading)
    enough: dict[str, Any] = {} if tolerance is None else {"tolerance": tolerance}
    if customers:
        with output.best_at_limit(invocation):
            risk = survsig.supply_risk(system, at, probability, **enough)  # type: ignore[arg-type]
        with overtime():
            return output.deliver(invocation, risk.describe(), risk)
    if probability is None and not system.laws and not isinstance(system, survsig.Mission):
        remedy = "Leave it out, or give the components a failure probability (--probability P)."
        by_law = None if by == "structural" else by
        refuse("for a model without failure laws", remedy, at=at, by=by_law)
    with output.best_at_limit(
        invocation, lambda best: best.describe(by if by in best.measures else None)
    ):
        found = survsig.importance(system, at, probability, **enough)
    if at is not None and found.time is None:
        notify("no probability depends on time, so the result is the same at all times")
    described = found.describe(by)
    if leading := _leading_customers(system, at, probability, **enough):
        described = replace(described, parts=leading)
    is_map = isinstance(system, survsig.Network) and (
        system.positions or len(system.components) > _MOST_BARS
    )
    with overtime():
        if is_map:
            output.deliver(invocation, described, system, importance=found, by=by)
        else:
            output.deliver(invocation, described, found, by=by)


def _leading_customers(
    system: survsig.System, at: float | None, probability: float | None, **enough: float
) -> list[Description]:
    """A further table, for an undirected network that supplies many terminals."""
    from survsig.compiler.support.description import To

    if not isinstance(system, survsig.Network) or system.directed or not system.sources:
        return []
    if len(system.terminals) < 2 or (probability is None and not system.laws):
        return []
    try:
        with survsig.limits(time_limit=_CUSTOMER_SECONDS):
            risk = survsig.supply_risk(system, at, probability, **enough)
    except LimitError as error:
        notify(f"the customers most at risk are left out: {error.cause}; see --customers")
        return []
    shown = replace(risk.describe(), key="customers", most=_LEADING_CUSTOMERS, to=To.TEXT | To.JSON)
    if len(risk.terminals) > _LEADING_CUSTOMERS:
        shown = replace(shown, remarks=[f"--customers lists all {len(risk.terminals):,}."])
    return [shown]
