"""`survsig signature`: the table itself, computed, bounded or estimated."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any, NamedTuple

import click

import survsig
from survsig.cli import options, values
from survsig.cli.inputs import NEEDS_MODEL, ModelOptions, load_model
from survsig.cli.invocation import Invocation, overtime, refining
from survsig.cli.output import Output
from survsig.cli.values import refuse
from survsig.compiler.support.limits import budget, sparing, under

if TYPE_CHECKING:
    from survsig.compiler.signature.tables import AnySignature

_SECONDS_PER_ROW = {"table": 4e-5, "csv": 1.5e-5, "json": 4e-6}


@options.command
@options.model_files
@click.option("--exact", is_flag=True, help="Count in whole numbers, and show fractions.")
@options.bounds_option
@click.option(
    "--tolerance",
    type=values.TOLERANCE,
    help="For --bounds: stop once no cell's bounds are further apart than this.",
)
@click.option("--estimate", is_flag=True, help="A Monte Carlo estimate, with standard errors.")
@click.option("--samples", type=values.COUNT, help="Of the estimate. Default: 10000.")
@click.option("--seed", type=values.WHOLE, help="Of the estimate. Default: 0.")
@click.option(
    "--checkpoint",
    type=values.FILE,
    metavar="DIR",
    help="Keep finished pieces of the count here, and go on from them.",
)
@options.model_options
@options.output_options(plot="the signature")
def signature(
    invocation: Invocation,
    paths: tuple[str, ...],
    exact: bool,
    bounds: bool,
    tolerance: float | None,
    estimate: bool,
    samples: int | None,
    seed: int | None,
    scheduler: str | None,
    checkpoint: str | None,
    reading: ModelOptions,
    output: Output,
) -> None:
    """Compute the survival signature.

    It is the probability that the system works, given how many components of each type do. Saved
    as JSON or CSV, it serves as MODEL in other commands.
    """
    with output.checked():
        model = load_model(invocation, paths, reading)
    if output.plot:
        from survsig.plots.signature import require_components

        require_components(model.types)

    if isinstance(model, survsig.Mission):
        table = survsig.signature(model)
        return output.deliver(invocation, table.describe(exact), table)
    found: AnySignature
    if not isinstance(model, survsig.System):
        refuse(
            "for a signature that was saved without it",
            NEEDS_MODEL,
            exact=exact and getattr(model, "counts", None) is None,
            bounds=bounds and not isinstance(model, survsig.SignatureBounds),
            estimate=estimate and not isinstance(model, survsig.SignatureEstimate),
        )
        found = model
    elif bounds:
        with refining(), _sparing_for_output(model, output):
            found = invocation.best_of(survsig.signature_bounds(model, tolerance=tolerance or 0))
    elif estimate:
        invocation.interrupts.has_result = True  # the samples so far
        size: dict[str, Any] = {"samples": samples} if samples else {}
        with _sparing_for_output(model, output):
            found = survsig.estimate_signature(model, seed=seed or 0, scheduler=scheduler, **size)
    else:
        found = survsig.signature(model, exact=exact, scheduler=scheduler, checkpoint=checkpoint)
    with overtime() if bounds or estimate else nullcontext():
        output.deliver(invocation, _Stored(found), found)


def _sparing_for_output(model: survsig.System, output: Output) -> AbstractContextManager[None]:
    """Work that goes on until the time is up must leave some for writing a large table."""
    cells = min(math.prod(size + 1 for size in model.sizes), 10**12)
    needed = _SECONDS_PER_ROW[output.chosen_format] * cells
    return under(sparing(min(0.5, needed / max(budget().seconds_left(), 1e-3))))


class _Stored(NamedTuple):
    """A signature's CSV and JSON are the files that it is saved in, and can be loaded again."""

    signature: AnySignature

    def text(self) -> Iterable[str]:
        from survsig.compiler.signature.text import describe_signature

        return describe_signature(self.signature).text()

    def csv(self) -> Iterable[str]:
        from survsig.compiler.signature.columns import signature_csv

        return signature_csv(self.signature)

    def json(self) -> Iterable[str]:
        from survsig.compiler.signature.columns import signature_json

        return signature_json(self.signature)
