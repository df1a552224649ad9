"""`survsig plan`: how many more tests would show that a requirement is met."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

import survsig
from survsig.cli import formats, inputs, options, values
from survsig.cli.band import inferring, laws_column, laws_remark
from survsig.cli.inputs import DataOptions, ModelOptions
from survsig.cli.invocation import Invocation
from survsig.cli.output import Output
from survsig.compiler.support.errors import InputError
from survsig.compiler.support.number_text import number_text, probability_text, time_text
from survsig.compiler.support.plain_text import lines

if TYPE_CHECKING:
    from survsig.compiler.analysis.decision import Requirement
    from survsig.npi import Plan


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
        data = inputs.load_optional_data(tests)
    with inferring("Raise the limit, or use fewer types (--types)."):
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
    answer = _Answer(found, requirement)
    output.deliver(invocation, formats.Result(answer.text, answer.csv, answer.json), found)


def _by_type(flag: str, given: Sequence[tuple[str, Any]], types: Sequence[str]) -> Any:
    """A value with no name is for every type that has none of its own."""
    named = inputs.by_name(flag, given)
    common = named.pop("", None)
    if not named:
        return common
    return named if common is None else dict.fromkeys(types, common) | named


@dataclass(frozen=True)
class _Answer:
    plan: Plan
    requirement: Requirement

    def text(self) -> Iterator[str]:
        plan, time = self.plan, time_text(self.plan.time)
        yield lines(f"Tests to show that the system will {self.requirement.question(f'to {time}')}")
        now = f"The NPI lower probability is {_lower(plan.lower_now, plan.failure_upper_now)} now"
        if plan.tests is None:
            remarks = [f"{now}, and no plan is enough.", self._why_unreachable()]
        elif not any(plan.tests.values()):
            remarks = [f"{now}, so no further test is needed."]
        else:
            cells = self._columns()
            may_fail = any(cells["failures"])
            shown = {"type": cells["type"], "tests": map(str, cells["tests"])}
            shown |= {"may fail": map(str, cells["failures"])} if may_fail else {}
            yield from formats.columns(shown | {"cost": map(_cost, cells["cost"])})
            outcome = "no more fail than may" if may_fail else "none fails"
            proof = "none is cheaper" if plan.optimal else "it is enough, but a cheaper may exist"
            remarks = [
                f"Run each unit to {time}. {now}.",
                f"If {outcome}, it will be at least {_lower(plan.lower, plan.failure_upper)}.",
                f"The plan costs {_cost(plan.cost)} in all; {proof}.",
            ]
        if plan.is_estimate:
            remarks += ["The probabilities are estimates. A plan allows for their sampling error."]
        yield lines("", *remarks, *laws_remark(plan.known_laws))

    def _why_unreachable(self) -> str:
        plan = self.plan
        limit = probability_text(plan.limit, plan.failure_limit)
        if self.requirement.margin(plan.limit, plan.failure_limit) > 0:
            return "It would take more than 1e14 tests of a type."
        unfinished = " Tighter bounds on the signature may raise that."
        return f"The tests that can be made bring it no higher than {limit}." + (
            unfinished * (plan.method == "signature bounds")
            + " No number of tests gives certainty." * (plan.max_failure == 0)
        )

    def _columns(self) -> dict[str, Any]:
        plan = self.plan
        tests = [(plan.tests or {}).get(kind) for kind in plan.types]
        costs = [n and n * cost for n, cost in zip(tests, plan.costs.values(), strict=True)]
        failures = list(plan.failures.values())
        return {"type": list(plan.types), "tests": tests, "failures": failures, "cost": costs}

    def _facts(self) -> dict[str, Any]:
        names = (
            *("lower", "failure_upper", "optimal", "reachable", "time", "required", "max_failure"),
            *("lower_now", "failure_upper_now", "limit", "failure_limit", "method"),
        )
        return {name: getattr(self.plan, name) for name in names} | {
            "estimate": self.plan.is_estimate
        }

    def csv(self) -> Iterator[str]:
        facts = self._facts() | laws_column(self.plan.known_laws)
        return formats.csv_columns(self._columns() | facts)

    def json(self) -> Iterator[str]:
        plan = self.plan
        entries = {"tests": plan.tests, "cost": plan.cost, "failures": plan.failures}
        return formats.json_object(entries | self._facts() | {"known_laws": plan.known_laws})


def _lower(works: Any, fails: Any) -> str:
    return probability_text(works, fails, "lower")


def _cost(cost: Any) -> str:
    return number_text(cost, digits=15)
