"""`survsig reliability`: the top-event probability, from the model's own laws."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import click

import survsig
from survsig.cli import formats, options, values
from survsig.cli.inputs import NEEDS_MODEL, SAVED, ModelOptions, load_model
from survsig.cli.invocation import Invocation, has_time_limit, overtime, refining
from survsig.cli.output import Output
from survsig.cli.spread import Spread
from survsig.cli.tops import Answer, answer_each
from survsig.cli.values import refuse
from survsig.cli.verdict import Verdict
from survsig.compiler.support.errors import InputError, LimitError, Place, notify
from survsig.compiler.support.number_text import (
    Side,
    below_one,
    number_text,
    probability_texts,
    standard_error_text,
    time_text,
)
from survsig.compiler.support.plain_text import lines

if TYPE_CHECKING:
    from survsig.compiler.analysis.decision import Reason, Requirement
    from survsig.compiler.signature.tables import AnySignature
    from survsig.evidence import Model

_MEAN_SECONDS = 20  # the mean comes unasked, so it must not hold up the answer for long

# Each column's complement, and the way in which it may be rounded.
_COLUMNS: dict[str, tuple[str, Side]] = {
    "survival": ("failure", "nearest"),
    "failure": ("survival", "nearest"),
    "survival_lower": ("failure_upper", "lower"),
    "survival_upper": ("failure_lower", "upper"),
    "failure_lower": ("survival_upper", "lower"),
    "failure_upper": ("survival_lower", "upper"),
}
_BOUNDS = list(_COLUMNS)[2:]


@options.command
@options.model_files
@options.listed("--at", type=values.TIMES, help="The times. Default: the model's, or 8760 hours.")
@options.requirement_options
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
@options.output_options()
def reliability(
    invocation: Invocation,
    paths: tuple[str, ...],
    at: tuple[float, ...],
    requirement: Requirement | None,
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
    Where all the laws are lifetimes, the mean time to failure is given too.
    """
    from survsig.compiler.analysis.reliability import checked_times, depends_on_time, own_missions
    from survsig.compiler.analysis.tolerance import TOLERANCE
    from survsig.compiler.systems.coherence import may_be_incoherent
    from survsig.grammars.models import has_every_top
    from survsig.grammars.plant import each_top

    if uncertainty:
        refuse("with --uncertainty", bounds=bounds, probability=probability)
    else:
        refuse("without --uncertainty", seed=seed)
    with output.checked():
        model = load_model(invocation, paths, reading, every_top=True)
    is_one = not has_every_top(model)

    def answer(model: Model) -> _Answer:
        varies = isinstance(model, survsig.System) and depends_on_time(model, probability)
        own = own_missions(model) if isinstance(model, survsig.System) and varies else {}
        times = checked_times(at or max(own.values(), default=None)).tolist()
        shows_times = bool(at) or (varies and len(set(own.values())) < 2)
        found = _Answer(times, shows_times, varies, {}, requirement)
        if not isinstance(model, survsig.System):
            refuse(
                SAVED, NEEDS_MODEL, bounds=bounds and not isinstance(model, survsig.SignatureBounds)
            )
            refuse(SAVED, NEEDS_MODEL, tolerance=tolerance, uncertainty=uncertainty)
            if probability is None:
                remedy = "Give --probability P, or the fault tree or network itself."
                raise InputError("a saved signature has no failure laws", remedy, Place(paths[0]))
            found = _from_signature(found, model, probability)
        elif bounds:
            with refining():
                rounds = survsig.reliability_bounds(
                    model, at or None, probability, tolerance=tolerance or 0, require=requirement
                )
                best = invocation.best_of(rounds)
            chances = {name: getattr(best, name).tolist() for name in _BOUNDS}
            found = replace(found, chances=chances, is_exact=best.is_exact)
        else:
            enough = TOLERANCE if tolerance is None else tolerance
            result = survsig.reliability(model, at or None, probability, tolerance=enough)
            chances = {"survival": result.survival.tolist(), "failure": result.failure.tolist()}
            chances |= {
                name: getattr(result.bounds, name).tolist() for name in _BOUNDS if result.bounds
            }
            if requirement:
                result._require_probability()
            if result.frequency is not None:
                found = replace(found, frequency=result.frequency.tolist())
            mean = _mean(model) if varies and not found.frequency else None
            found = replace(found, chances=chances, is_exact=result.is_exact, mean=mean)
        if requirement and varies and isinstance(model, survsig.System):
            lasts = all(law.is_lifetime or not law.depends_on_time for law in model.laws.values())
            found = replace(found, is_momentary=not lasts or may_be_incoherent(model))
        if at and not varies and is_one:
            notify("no probability depends on time, so the result is the same at all times")
        if uncertainty and isinstance(model, survsig.System):
            spread = survsig.uncertainty(model, uncertainty, times, seed=seed or 0)
            found = replace(found, spread=Spread(spread))
        return found

    if not is_one:
        title = "Probability that each top event has not occurred, and that it has"
        tops = each_top(model, reading.types)
        return answer_each(invocation, output, title, tops, lambda top: answer(top).of_top())
    found = answer(model)
    with overtime() if bounds or not found.is_exact else nullcontext():
        output.deliver(invocation, formats.Result(found.text, found.csv, found.json))


def _mean(system: survsig.System) -> float | None:
    from survsig.compiler.systems.coherence import incoherence

    if not all(law.is_lifetime for law in system.laws.values()):
        return None
    try:
        with survsig.limits(time_limit=None if has_time_limit() else _MEAN_SECONDS):
            return None if incoherence(system) else survsig.mean_time_to_failure(system)
    except LimitError as error:
        notify(f"the mean time to failure is left out: {error.cause}; a higher limit allows it")
    except InputError as error:
        notify(f"the mean time to failure is left out: {error.cause}")
    return None


def _from_signature(blank: _Answer, signature: AnySignature, probability: float) -> _Answer:
    import numpy as np

    from survsig.compiler.signature.confidence import confidence_bounds
    from survsig.npi.components.marginals import KnownLaw
    from survsig.npi.curves.mixing import tables_of

    law, times = survsig.Fixed(probability), np.array(blank.times)
    kinds = zip(signature.types, signature.sizes, strict=True)
    counts = [KnownLaw(kind, size, law, exact=False) for kind, size in kinds]
    worst, best = (table(counts, times, False) for table in tables_of(signature, exact=False))
    if isinstance(signature, survsig.SignatureBounds):
        arrays = dict(zip(_BOUNDS, (worst.works, best.works, best.fails, worst.fails), strict=True))
    else:
        arrays = {"survival": worst.works, "failure": worst.fails}
    is_estimate = isinstance(signature, survsig.SignatureEstimate)
    if isinstance(signature, survsig.SignatureEstimate) and blank.requirement:
        tables = tables_of(confidence_bounds(signature), exact=False)
        blank = replace(blank, limits=[table(counts, times, False) for table in tables])
    return replace(
        blank,
        chances={name: array.clip(0, 1).tolist() for name, array in arrays.items()},
        is_exact=isinstance(signature, survsig.Signature),
        standard_error=worst.error.tolist() if is_estimate else None,
    )


@dataclass(frozen=True)
class _Answer:
    times: list[float]
    shows_times: bool
    depends_on_time: bool
    chances: dict[str, list[float]]
    requirement: Requirement | None = None
    limits: list[Any] | None = None  # the confidence limits of an estimate
    is_exact: bool = True
    standard_error: list[float] | None = None
    mean: float | None = None
    frequency: list[float] | None = None
    is_momentary: bool = False  # with repairs or negations, to work at a time is not to survive it
    spread: Spread = field(default_factory=Spread)

    @cached_property
    def verdict(self) -> Verdict:
        if not self.requirement:
            return Verdict()
        ends = {name: self.chances.get(name) or self.chances[name[:-6]] for name in _BOUNDS}
        worst, best = self.limits or (
            (ends["survival_lower"], ends["failure_upper"]),
            (ends["survival_upper"], ends["failure_lower"]),
        )
        why: Reason = "sampling" if self.limits else "computation"
        return Verdict(self.requirement, self.requirement.decisions(self.times, worst, best, why))

    def _cells(self) -> dict[str, Iterable[str]]:
        cells: dict[str, Iterable[str]] = {}
        if self.shows_times:
            cells["time"] = map(time_text, self.times)
        if self.frequency:
            cells["frequency"] = map(number_text, self.frequency)
        for name, column in self.chances.items():
            complement, rounding = _COLUMNS[name]
            texts = probability_texts(column, self.chances[complement], rounding)
            cells[name.replace("_", " ")] = texts
        if self.standard_error:
            cells["standard error"] = map(standard_error_text, self.standard_error)
        return cells | self.verdict.column()

    def of_top(self) -> Answer:
        return formats.Result(self.text, self.csv, self.json), self._cells() | self.spread.cells()

    def text(self) -> Iterator[str]:
        title = "Estimated probability" if self.standard_error else "Probability"
        title = title if "failure" in self.chances else "Guaranteed bounds on the probability"
        is_near = {"failure", "failure_lower"} <= self.chances.keys()
        doubt = "; not exact, but between guaranteed bounds" * is_near
        if self.frequency:
            yield lines(
                "Frequency of the top event, in the initiating events' unit (usually per year)"
            )
            title += ", given an initiating event,"
        yield lines(f"{title} that the system works, and that it has failed{doubt}")
        yield from formats.columns(self._cells())
        if self.mean is not None:
            yield lines("", f"Mean time to failure: {number_text(self.mean)}")
        yield from self.spread.text(self.shows_times)
        if remarks := self.verdict.remarks(timed=self.shows_times, momentary=self.is_momentary):
            yield lines("", *remarks)

    def _numbers(self) -> dict[str, Any]:
        cells: dict[str, Any] = {}
        for name, column in self.chances.items():
            complement, rounding = _COLUMNS[name]
            cells[name] = (
                column
                if rounding == "upper"
                else list(map(below_one, column, self.chances[complement]))
            )
        if self.standard_error:
            cells["standard_error"] = self.standard_error
        if self.frequency:
            cells["frequency"] = self.frequency
        return cells if self.mean is None else cells | {"mean_time_to_failure": self.mean}

    def csv(self) -> Iterator[str]:
        times = {"time": self.times if self.shows_times else None}
        return formats.csv_columns(times | self._numbers() | self.verdict.csv() | self.spread.csv())

    def json(self) -> Iterator[str]:
        numbers, unknown = self._numbers(), [None] * len(self.times)
        met = {
            name: numbers.get(f"{name}_lower") if self.is_exact else unknown
            for name in ("survival", "failure")
        }
        facts = {
            "depends_on_time": self.depends_on_time,
            "exact": self.is_exact,
            "estimate": self.standard_error is not None,
        }
        return formats.json_object(
            {"times": self.times} | met | numbers | facts | self.verdict.json() | self.spread.json()
        )
