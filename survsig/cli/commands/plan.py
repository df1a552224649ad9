"""`survsig plan`: how many more tests would show that a requirement is met."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

import survsig
from survsig.cli import inputs, options, values
from survsig.cli.inputs import DataOptions, ModelOptions
from survsig.cli.invocation import Invocation, inferring
from survsig.cli.output import Output
from survsig.compiler.support.errors import InputError

if TYPE_CHECKING:
    from survsig.compiler.analysis.decision import Requirement


@options.command
@options.model_files
@click.option(
    "--at", type=values.TIME, required=True, help="The time to survive, and the length of a test."
)
@options.requirement_options
@options.listed("--cost", type=values.COSTS, help="The cost of one test. Default: 1.")
@options.listed(
    "--failures",
    type=values.COUNTS_BY_TYPE,
    help="How many of the tested units may fail, for each type or by type. Default: 0.",
)
@options.listed(
    "--max-tests",
    type=values.COUNTS_BY_TYPE,
    help="The most tests that can be made, for each type or by type. 0 rules a type out.",
)
@click.option(
    "--search-time",
    type=values.TIME,
    metavar="SECONDS",
    default=3.0,
    help="How long to look for a cheaper plan, or a proof that there is none. Default: 3.",
)
@options.data_options()
@options.model_options
@options.output_options(plot="the lower bound against the number of tests")
def plan(
    invocation: Invocation,
    paths: tuple[str, ...],
    at: float,
    requirement: Requirement | None,
    cost: tuple[Any, ...],
    failures: tuple[Any, ...],
    max_tests: tuple[Any, ...],
    search_time: float,
    scheduler: str | None,
    tests: DataOptions,
    reading: ModelOptions,
    output: Output,
) -> None:
    """Plan the tests that would show a requirement to be met.

    The result is the cheapest number of further units of each type that, run to the time --at,
    bring the NPI lower probability of survival up to the requirement. Without --data, the plan
    starts from nothing.
    """
    if requirement is None:
        raise InputError("a test plan needs a requirement", "Give --require or --max-failure.")
    with output.checked():
        model = inputs.load_model(invocation, paths, reading, tests)
        data = inputs.load_optional_data(tests, model)
    with inferring():
        found = survsig.plan(
            model,
            data,
            at=at,
            require=requirement,
            cost=_by_type("--cost", cost, model.types),
            failures=_by_type("--failures", failures, model.types),
            max_tests=_by_type("--max-tests", max_tests, model.types),
            search_time=search_time,
            scheduler=scheduler,
        )
    output.deliver(invocation, found.describe(), found)


def _by_type(flag: str, given: Sequence[tuple[str, Any]], types: Sequence[str]) -> Any:
    """A value with no name is for every type that has none of its own."""
    named = inputs.by_name(flag, given)
    common = named.pop("", None)
    if not named:
        return common
    return named if common is None else dict.fromkeys(types, common) | named
