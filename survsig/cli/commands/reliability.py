"""`survsig reliability`: the top-event probability, from the model's own laws."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

import survsig
from survsig.cli import options, values
from survsig.cli.inputs import ModelOptions, load_model
from survsig.cli.invocation import Invocation, overtime, refining
from survsig.cli.output import Output
from survsig.cli.tops import answer_each
from survsig.compiler.support.errors import InputError, notify

if TYPE_CHECKING:
    from survsig.compiler.analysis.decision import Requirement
    from survsig.compiler.support.description import Description
    from survsig.evidence import Model


@options.command
@options.model_files
@options.listed(
    "--at",
    type=values.TIME_RANGES,
    help="The times, or a range such as 0:8760:730. Default: the model's, or 8760 hours.",
)
@options.requirement_options
@options.max_frequency_option
@options.probability_option
@options.bounds_option
@click.option(
    "--tolerance",
    type=values.TOLERANCE,
    help="Where an exact result is too dear, stop once the guaranteed bounds on failure are within "
    "this relative width. Default: 1e-6; with --bounds, 0.",
)
@click.option(
    "--uncertainty",
    type=values.COUNT,
    help="Also estimate the spread of the failure probability, from N draws of the model's "
    "parameter distributions.",
)
@click.option("--seed", type=values.WHOLE, help="For --uncertainty. Default: 0.")
@options.model_options
@options.output_options(plot="the probability at the times --at")
def reliability(
    invocation: Invocation,
    paths: tuple[str, ...],
    at: tuple[float, ...],
    requirement: Requirement | None,
    max_frequency: float | None,
    probability: float | None,
    bounds: bool,
    tolerance: float | None,
    uncertainty: int | None,
    seed: int | None,
    reading: ModelOptions,
    output: Output,
) -> None:
    """Compute the top-event probability, from the model's laws.

    It is exact where that is affordable, and otherwise lies between guaranteed bounds.
    Where all the laws are lifetimes, the mean time to failure is given too. With initiating
    events, so are the total frequency and the share of each initiating event and sequence.
    With repairs or tests, the result is the availability at an instant; see also 'availability'.
    """
    from survsig.compiler.analysis.decision import FrequencyLimit
    from survsig.compiler.models.mission import Mission
    from survsig.grammars.models import has_every_top

    requirement = FrequencyLimit.or_else(max_frequency, requirement)
    with output.checked():
        model = load_model(invocation, paths, reading, every_top=True)
    if output.plot and len(at) < 2 and not isinstance(model, Mission):
        raise InputError("--plot needs several times", "Give a range, such as --at 0:8760.")
    results: list[object] = []

    def answer(model: Model) -> Description:
        if bounds and isinstance(model, survsig.System):
            with refining():
                rounds = survsig.reliability_bounds(
                    model, at or None, probability, tolerance=tolerance or 0, require=requirement
                )
                results.append(best := invocation.best_of(rounds))
                return best.describe(requirement)
        enough = {} if tolerance is None else {"tolerance": tolerance}
        found = survsig.reliability(model, at or None, probability, mean=True, **enough)
        results.append(found)
        if isinstance(model, survsig.SignatureBounds) and found.bounds:
            return found.bounds.describe(requirement)
        spread = None
        if uncertainty and isinstance(model, survsig.System):
            spread = survsig.uncertainty(model, uncertainty, found.times, seed=seed or 0)
        return found.describe(requirement, uncertainty=spread)

    def so_far(best: survsig.Reliability | survsig.Uncertainty) -> Description:
        return (
            best.describe(requirement) if isinstance(best, survsig.Reliability) else best.describe()
        )

    if has_every_top(model):
        title = "Probability that each top event has not occurred, and that it has"
        return answer_each(invocation, output, title, model, reading, answer, so_far)
    with output.best_at_limit(invocation, so_far):
        described = answer(model)
    if at and not described.facts["depends_on_time"]:
        notify("no probability depends on time, so the result is the same at all times")
    with overtime():
        output.deliver(invocation, described, results[0], require=requirement)
