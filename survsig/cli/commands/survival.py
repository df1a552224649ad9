"""`survsig survival`: NPI bounds on the survival function, and what follows from them."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

import survsig
from survsig.cli import options, values
from survsig.cli.inputs import DataOptions, ModelOptions, load_life_data, load_model
from survsig.cli.invocation import Invocation, inferring, overtime, refining
from survsig.cli.output import Output
from survsig.compiler.support.errors import LimitError, notify, option

if TYPE_CHECKING:
    from survsig.compiler.analysis.decision import Requirement
    from survsig.compiler.support.description import Description
    from survsig.npi import Posterior, SurvivalCurve


@options.command
@options.model_files
@options.listed("--at", type=values.TIMES, help="The times. Default: the whole curve.")
@options.requirement_options
@click.option("--horizon", type=values.DURATION, help="Bound the expected life up to this time.")
@options.listed(
    "--quantile",
    type=values.SHARES,
    help="Bound the time by which the system has failed with this probability: 0.1 or B10.",
)
@options.survival_options
@options.bounds_option
@click.option("--seed", type=values.WHOLE, help="For many types, which need sampling. Default: 0.")
@options.data_options(required=True)
@options.model_options
@options.output_options(plot="the survival band")
def survival(
    invocation: Invocation,
    paths: tuple[str, ...],
    at: tuple[float, ...],
    requirement: Requirement | None,
    horizon: float | None,
    quantile: tuple[float, ...],
    age: float | None,
    unknown_state: bool,
    confidence: float | None,
    prior: str | None,
    discrete: bool,
    bounds: bool,
    seed: int | None,
    scheduler: str | None,
    tests: DataOptions,
    reading: ModelOptions,
    output: Output,
) -> None:
    """Bound the survival function, from component life data.

    The result is the NPI lower and upper probability that the system survives each time. A type
    with no data uses the law that the model gives it. A mission's times are its phases' ends.
    Where components have ages of their own, times count from now.
    """
    from survsig.grammars.priors import read_priors

    with output.checked():
        model = load_model(invocation, paths, reading, tests)
        data = load_life_data(tests.data or (), tests, model)
        given: dict[str, Any] = {"discrete": discrete, "age": age, "unknown_state": unknown_state}
        if prior:
            given["prior"] = read_priors(prior, reading.encoding)

    if isinstance(model, survsig.System) and (isinstance(model, survsig.Mission) or model.ages):
        with inferring("Raise the limit, or give fewer times or phases."):
            sliced: Any = survsig.survival(model, data, seed=seed or 0)
            asked = {} if isinstance(model, survsig.Mission) else {"times": at or None}
            answer = sliced.describe(**asked, require=requirement)
        with overtime():
            marks = {"at": at} if at else {}
            return output.deliver(invocation, answer, sliced, **marks, require=requirement)

    whole = {"horizon": horizon, "quantile": quantile, "plot": output.plot}
    ways = ["give fewer times (--at)" if at else "give the times that matter (--at)"]
    if costly := [option(name) for name, value in whole.items() if value]:
        ways += [f"leave out {' and '.join(costly)}"]
    remedy, times = f"Raise the limit, or {' and '.join(ways)}.", at or None

    @inferring(remedy)
    def described(
        found: SurvivalCurve | Posterior,
    ) -> tuple[SurvivalCurve | Posterior, Description]:
        if isinstance(found, survsig.npi.Posterior):
            return found, found.describe(times, requirement)
        return found, found.describe(
            times, requirement, confidence=confidence, horizon=horizon, quantiles=quantile
        )

    if bounds and isinstance(model, survsig.System):
        with refining():
            enough = None if confidence else requirement
            rounds = survsig.survival_bounds(model, data, at=times, require=enough, **given)
            found, answer = invocation.best_of(map(described, rounds))
    else:
        found, answer = described(
            survsig.survival(model, data, seed=seed or 0, scheduler=scheduler, **given)
        )
    samples = [one for one in found.data.values() if isinstance(one, survsig.npi.Sample)]
    if prior and not at and any(one.censored_units or one.has_intervals for one in samples):
        notify("a prior gives no answer for times beyond a censoring or inside an interval")
    with overtime() if bounds or found.cut_short else inferring(remedy):
        if requirement and isinstance(found, survsig.npi.SurvivalCurve):
            answer = _with_advice(answer, found, requirement)
        output.deliver(invocation, answer, found, at=times, require=requirement)


def _with_advice(answer: Description, curve: SurvivalCurve, asked: Requirement) -> Description:
    """For a result that only more data can decide: the type to test."""
    entries, kind, quickest = answer.entries(), None, None
    has_confidence = "confidence" in entries
    if entries["reason"] == "data":
        rows = zip(entries["times"], entries["decisions"], strict=True)
        time = max(time for time, decision in rows if decision == "undecided")
        # Where only a confidence bound falls short, the gap between the bounds is not the cause.
        if not (has_confidence and curve.decide(time, asked)):
            with suppress(LimitError):  # the result itself is still worth having
                kind, quickest = survsig.npi.types_to_test(curve, time)
    *remarks, question, decision = answer.remarks
    if kind:
        other = f"; one more test gains most on {quickest}" if quickest not in (None, kind) else ""
        remarks += [
            f"Test {kind}: it causes the largest share of the gap between the bounds{other}."
        ]
        if curve.age is None and not (curve.discrete or curve.is_estimate or has_confidence):
            remarks += ["'survsig plan' finds how many tests would meet the requirement."]
    constants = {**answer.constants, "type_to_test": kind}
    return replace(answer, constants=constants, remarks=[*remarks, question, decision])
