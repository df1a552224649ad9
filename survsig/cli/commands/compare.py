"""`survsig compare`: which of two systems fails first."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import survsig
from survsig.cli import formats, inputs, options, values
from survsig.cli.band import Band, inferring, laws_column, laws_remark
from survsig.cli.inputs import NEEDS_MODEL, SAVED, DataOptions, ModelOptions
from survsig.cli.invocation import Invocation, overtime, refining
from survsig.cli.output import Output
from survsig.cli.values import refuse
from survsig.compiler.support.errors import InputError, notify
from survsig.compiler.support.number_text import (
    Side,
    number_text,
    probability_text,
    standard_error_text,
    time_text,
)
from survsig.compiler.support.plain_text import lines

if TYPE_CHECKING:
    from survsig.evidence import Model
    from survsig.grammars.text.source import Source
    from survsig.npi import Comparison, Difference

# The probability comes without its complement, so beyond this it cannot be told from 1.
_SURELY_BELOW_ONE = 1 - 1e-12

_NO_TIES = "It assumes no ties: no two components fail at the same time."

_DOMINANCE = {
    "a": "A is at least as reliable as B, whatever the lifetimes of the components.",
    "b": "B is at least as reliable as A, whatever the lifetimes of the components.",
    "equal": "A and B are equally reliable, whatever the lifetimes of the components.",
    "neither": "neither signature dominates the other, so they do not settle which is better.",
    None: "not known, as that takes both signatures in full.",
}


@options.command
@click.argument("a", type=values.FILE)
@click.argument("b", type=values.FILE)
@options.listed(
    "--delta",
    type=values.DELTAS,
    metavar="D,D|all",
    help="The margins, or the whole step function. Default: 0.",
)
@options.listed(
    "--at",
    type=values.TIMES,
    help="Give both survival curves at these times, and bound their difference.",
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
    """Compare the lifetimes of two systems.

    The result is the NPI lower and upper probability that T_A <= T_B + delta. Types with the same
    name are the same type. Where the systems share some of several types, that probability is not
    available, and the result is their dominance and both survival curves. With --at, bounds on
    S_B - S_A say which is likelier to survive.
    """
    if "all" in delta and len(delta) > 1:
        raise InputError("--delta is both 'all' and a list", "Choose one of them.")
    if at and output.chosen_format == "csv":
        refuse("with --at in CSV, which holds one table", "Use JSON for both.", delta=delta)
    with output.checked():
        try:
            pair = _read_pair(a, b, reading, types_b)
        except InputError:
            inputs.refuse_swapped([a, b], tests)
            raise
        data = inputs.load_optional_data(tests)
        other_data = None if data_b is None else inputs.load_life_data([data_b], tests)
    has_system = any(isinstance(model, survsig.System) for model in pair)
    invocation.admit(*pair)

    @inferring("Raise the limit, or use fewer types (--types).")
    def answer(comparison: Comparison) -> _Answer:
        return _Answer.of(comparison, (a, b), delta or (0.0,), at)

    if bounds and has_system:
        from survsig.questions import comparison_bounds

        with refining():
            found = invocation.best_of(map(answer, comparison_bounds(*pair, data, other_data)))
    else:
        found = answer(survsig.compare(*pair, data, other_data, scheduler=scheduler))
    if not found.has_probability and not found.comparison.curves:
        refuse("here without --data, as there is nothing to draw", plot=output.plot)
    if found.unavailable and (output.target or output.chosen_format != "table"):
        notify(f"the probability that A fails first is not available: {found.unavailable}")
    with overtime() if bounds else nullcontext():
        result = formats.Result(found.text, lambda: found.csv(bool(at)), found.json)
        output.deliver(
            invocation, result, found.comparison, names=(Path(a).name, Path(b).name), at=at or None
        )


def _read_pair(a: str, b: str, reading: ModelOptions, types_b: str | None) -> tuple[Model, Model]:
    """Each option goes to the systems that it suits, and is refused if it suits neither."""
    first, used_a = _read_one(inputs.read_files([a], reading.encoding), reading)
    for_b = replace(reading, types=types_b or reading.types)
    second, used_b = _read_one(inputs.read_files([b], reading.encoding), for_b)
    if not isinstance(second, survsig.System):
        refuse(SAVED, NEEDS_MODEL, types_b=types_b)
    used = used_a.used() | replace(used_b, types=None if types_b else used_b.types).used()
    unused = {name: value for name, value in reading.used().items() if name not in used}
    refuse("for either system", "Leave it out.", **unused)
    return first, second


def _read_one(sources: Sequence[Source], reading: ModelOptions) -> tuple[Model, ModelOptions]:
    if inputs.is_signature(sources):
        return inputs.read_model(sources, ModelOptions()), ModelOptions()
    system = inputs.read_system(sources, reading, ignore_foreign=True)
    is_tree = isinstance(system, survsig.FaultTree)
    return system, reading.for_tree() if is_tree else reading.for_network()


@dataclass(frozen=True)
class _Answer:
    """`lower` and `upper` hold None where the probability is not available."""

    comparison: Comparison
    names: tuple[str, str]
    delta: list[float]
    lower: list[float | None]
    upper: list[float | None]
    standard_error: float | None
    unavailable: str
    dominance: str | None
    bands: dict[str, Band]
    difference: Difference | None

    @classmethod
    def of(
        cls, found: Comparison, names: tuple[str, str], asked: Sequence[Any], at: Sequence[float]
    ) -> _Answer:
        delta, unavailable = [0.0] if "all" in asked else list(asked), found.unavailable
        lower: list[float | None] = [None] * len(delta)
        upper = lower
        if found.method == "shared type":
            lower, upper = (
                [None if margin else float(side()) for margin in delta]
                for side in (found.lower, found.upper)
            )
            if any(asked):
                unavailable = "for systems of one shared type, it is known only for delta = 0"
        elif not unavailable and "all" in asked:
            delta, lower, upper = (part.tolist() for part in found.steps())
        elif not unavailable:
            lower, upper = found.lower(delta).tolist(), found.upper(delta).tolist()
        lower = [value and min(value, _SURELY_BELOW_ONE) for value in lower]

        bands = {}
        if found.curves and (at or unavailable):
            times = at or sorted({t for curve in found.curves for t in curve.times.tolist()})
            sides = zip("ab", found.curves, strict=True)
            bands = {side: Band.of(curve, times, after=not at) for side, curve in sides}
        error = found.standard_error if found.is_estimate and not found.unavailable else None
        rest = found.dominance, bands, found.difference(at) if at else None
        return cls(found, names, delta, lower, upper, error, unavailable, *rest)

    @property
    def has_probability(self) -> bool:
        return any(value is not None for value in self.lower)

    def text(self) -> Iterator[str]:
        title = "Estimated NPI" if self.comparison.is_estimate else "NPI"
        yield lines(f"A: {self.names[0]}", f"B: {self.names[1]}", "")
        leads = self.comparison.method != "separate types"
        yield from self._difference_text(after="\n") if leads else ()
        if self.has_probability:
            yield lines(
                f"{title} lower and upper probability that T_A <= T_B + delta "
                f"(method: {self.comparison.method})"
            )
            yield from formats.columns(self._probability_texts())
            if self.comparison.method == "shared type":
                yield lines(_NO_TIES)
        if self.unavailable:
            yield lines(
                f"The probability that T_A <= T_B + delta is not available: {self.unavailable}."
            )
        if self.dominance or self.comparison.method != "separate types":
            yield lines(f"Dominance: {_DOMINANCE[self.dominance]}")
        if self.bands:
            yield lines("", f"{title} lower and upper probability of survival")
            cells = self.bands["a"].time_column()
            for side, band in self.bands.items():
                cells |= {f"{side.upper()} {name}": texts for name, texts in band.texts().items()}
            yield from formats.columns(cells)
        yield from () if leads else self._difference_text(before="\n")
        if remark := laws_remark(self.comparison.known_laws):
            yield lines("", *remark)

    def _difference_text(self, before: str = "", after: str = "") -> Iterator[str]:
        if (found := self.difference) is None:
            return
        title = "Estimated NPI" if found.is_estimate else "NPI"
        yield before + lines(
            f"{title} bounds on S_B - S_A, the gain of B over A (method: {found.method})"
        )
        yield from formats.columns(
            {
                "time": map(time_text, found.times),
                "lower": (number_text(value, "lower") for value in found.lower),
                "upper": (number_text(value, "upper") for value in found.upper),
                "better": (side.upper() if side in "ab" else side for side in found.better),
            }
        )
        yield after

    def _differences(self) -> dict[str, Any]:
        if (found := self.difference) is None:
            return {}
        ends = {"lower": found.lower.tolist(), "upper": found.upper.tolist()}
        return ends | {"better": list(found.better), "method": found.method}

    def _probability_texts(self) -> dict[str, Iterable[str]]:
        def shown(column: list[float | None], rounding: Side) -> list[str]:
            return [
                "not available" if value is None else probability_text(value, None, rounding)
                for value in column
            ]

        heading = "delta from" if self.delta[0] == -math.inf else "delta"
        cells: dict[str, Iterable[str]] = {heading: map(time_text, self.delta)}
        cells |= {"lower": shown(self.lower, "lower"), "upper": shown(self.upper, "upper")}
        if self.standard_error is not None:
            cells["standard error"] = [standard_error_text(self.standard_error)] * len(self.delta)
        return cells

    def _probabilities(self) -> dict[str, Any]:
        cells: dict[str, Any] = {"delta": self.delta, "lower": self.lower, "upper": self.upper}
        if self.standard_error is not None:
            cells["standard_error"] = [self.standard_error] * len(self.delta)
        return cells

    def _facts(self) -> dict[str, Any]:
        return {"method": self.comparison.method, "dominance": self.dominance}

    def csv(self, wants_curves: bool) -> Iterator[str]:
        facts = self._facts() | laws_column(self.comparison.known_laws)
        if not self.bands or (self.has_probability and not wants_curves):
            return formats.csv_columns(self._probabilities() | facts)
        cells = {"time": self.bands["a"].times}
        for side, band in self.bands.items():
            cells |= {f"{side}_{name}": column for name, column in band.numbers().items()}
        cells |= {f"difference_{name}": column for name, column in self._differences().items()}
        return formats.csv_columns(cells | facts)

    def json(self) -> Iterator[str]:
        entries = self._probabilities() | self._facts()
        entries |= {"estimate": self.comparison.is_estimate, "unavailable": self.unavailable}
        entries["known_laws"] = self.comparison.known_laws
        if self.comparison.method == "shared type":
            entries["assumes_no_ties"] = True
        if self.difference is not None:
            entries["difference"] = {"times": self.difference.times.tolist()} | self._differences()
        if self.bands:
            entries["curves"] = {
                side: {"times": band.times, **band.numbers(), "just_after": band.after}
                for side, band in self.bands.items()
            }
        return formats.json_object(entries)
