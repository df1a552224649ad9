"""`survsig compare`: which of two systems fails first, or which of several lasts longest."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import survsig
from survsig.cli import inputs, options, values
from survsig.cli.inputs import NEEDS_MODEL, SAVED, DataOptions, ModelOptions
from survsig.cli.invocation import Invocation, inferring, overtime, refining
from survsig.cli.output import Output
from survsig.cli.values import refuse
from survsig.compiler.support.errors import InputError, notify

if TYPE_CHECKING:
    from survsig.evidence import Model
    from survsig.grammars.text.source import Source
    from survsig.npi import Comparison, Designs


@options.command
@click.argument("a", type=values.FILE)
@click.argument("b", type=values.FILE)
@click.argument("more", type=values.FILE, nargs=-1)
@options.listed(
    "--delta",
    type=values.DELTAS,
    metavar="D,D|all",
    help="The margins, or the whole step function. Default: 0.",
)
@options.listed(
    "--at",
    type=values.TIMES,
    help="Give the survival curves at these times, and bound the difference of two.",
)
@click.option("--types-b", type=values.TEXT, metavar="FILE|RULE", help="Other --types for B.")
@click.option("--data-b", type=values.FILE, help="Separate tests for B. No type is then shared.")
@options.bounds_option
@options.data_options()
@options.model_options
@options.output_options(plot="the comparison")
def compare(
    invocation: Invocation,
    a: str,
    b: str,
    more: tuple[str, ...],
    delta: tuple[Any, ...],
    at: tuple[float, ...],
    types_b: str | None,
    data_b: str | None,
    bounds: bool,
    scheduler: str | None,
    tests: DataOptions,
    reading: ModelOptions,
    output: Output,
) -> None:
    """Compare the lifetimes of two or more systems.

    The result is the NPI lower and upper probability that T_A <= T_B + delta. Types with the same
    name are the same type. Where the systems share some of several types, that probability is not
    available, and the result is their dominance and both survival curves. With --at, bounds on
    S_B - S_A say which is likelier to survive.

    With more than two, the result is the lower and upper probability that each lasts longest.
    """
    from survsig.compiler.support.description import Description

    if more:
        pairwise = {"delta": delta, "types_b": types_b, "data_b": data_b, "bounds": bounds}
        refuse("with more than two designs", "Leave it out, or compare two at a time.", **pairwise)
    if "all" in delta and len(delta) > 1:
        raise InputError("--delta is both 'all' and a list", "Choose one of them.")
    if at and output.chosen_format == "csv":
        refuse("with --at in CSV, which holds one table", "Use JSON for both.", delta=delta)
    with output.checked():
        try:
            models = _read_all([a, b, *more], reading, types_b)
        except InputError:
            inputs.refuse_swapped([a, b, *more], tests)
            raise
        data = inputs.load_optional_data(tests)
        other_data = None if data_b is None else inputs.load_life_data([data_b], tests)
    invocation.admit(*models)
    if more:
        named = dict(zip(_distinct([a, b, *more]), models, strict=True))
        _deliver(invocation, survsig.compare_designs(named, data, scheduler=scheduler), at, output)
        return
    pair = models[0], models[1]

    @inferring()
    def described(found: Comparison) -> tuple[Comparison, Description]:
        return found, found.describe("all" if "all" in delta else delta or 0.0, at or None)

    if bounds and any(isinstance(model, survsig.System) for model in pair):
        with refining():
            rounds = survsig.comparison_bounds(*pair, data, other_data)
            found, answer = invocation.best_of(map(described, rounds))
    else:
        found, answer = described(survsig.compare(*pair, data, other_data, scheduler=scheduler))
    if not found.curves and set(answer.entries()["lower"]) == {None}:
        refuse("here without --data, as there is nothing to draw", plot=output.plot)
    if (why_not := answer.facts["unavailable"]) and (
        output.target or output.chosen_format != "table"
    ):
        notify(f"the probability that A fails first is not available: {why_not}")
    names = Description(remarks=[f"A: {a}", f"B: {b}"])
    with overtime() if bounds or found.cut_short else nullcontext():
        answer = replace(answer, parts=[names, *answer.parts])
        output.deliver(invocation, answer, found, names=(Path(a).name, Path(b).name), at=at or None)


def _deliver(invocation: Invocation, found: Designs, at: Sequence[float], output: Output) -> None:
    if found.unavailable and (output.target or output.chosen_format != "table"):
        notify(f"the probability of lasting longest is not available: {found.unavailable}")
    files = _distinct([Path(name).name for name in found.names])
    with overtime() if found.cut_short else nullcontext():
        output.deliver(invocation, found.describe(at or None), found, names=files, at=at or None)


def _distinct(names: Sequence[str]) -> list[str]:
    """The names, with its number after any that is given twice."""
    return [f"{n} ({place})" if names.count(n) > 1 else n for place, n in enumerate(names, 1)]


def _read_all(paths: Sequence[str], reading: ModelOptions, types_b: str | None) -> list[Model]:
    """Each option goes to the systems that it suits, and is refused if it suits none."""
    models, used = [], set()
    for place, path in enumerate(paths):
        own_types = types_b if place == 1 else None
        own = replace(reading, types=own_types or reading.types)
        model, taken = _read_one(inputs.read_files([path], reading.encoding), own)
        if not isinstance(model, survsig.System):
            refuse(SAVED, NEEDS_MODEL, types_b=own_types)
        models.append(model)
        used |= set(replace(taken, types=None if own_types else taken.types).used())
    unused = {name: value for name, value in reading.used().items() if name not in used}
    refuse("for any design" if paths[2:] else "for either system", "Leave it out.", **unused)
    return models


def _read_one(sources: Sequence[Source], reading: ModelOptions) -> tuple[Model, ModelOptions]:
    if inputs.is_signature(sources):
        return inputs.read_model(sources, ModelOptions()), ModelOptions()
    system = inputs.read_system(sources, reading, ignore_foreign=True)
    is_tree = isinstance(system, survsig.FaultTree) and not system._was_network
    return system, reading.for_tree() if is_tree else reading.for_network()
