"""`survsig survival`: NPI bounds on the survival function, and what follows from them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import click

import survsig
from survsig.cli import formats, options, values
from survsig.cli.band import Band, inferring, laws_column, laws_remark
from survsig.cli.commands.posterior import posterior_result
from survsig.cli.commands.type_importance import what_to_test
from survsig.cli.inputs import (
    DataOptions,
    ModelOptions,
    load_life_data,
    load_model,
)
from survsig.cli.invocation import Invocation, overtime, refining
from survsig.cli.output import Output
from survsig.cli.verdict import Verdict
from survsig.compiler.support.errors import option
from survsig.compiler.support.number_text import number_text, standard_error_text, time_text
from survsig.compiler.support.plain_text import lines

if TYPE_CHECKING:
    from survsig.compiler.analysis.decision import Requirement
    from survsig.npi import Interval, SurvivalCurve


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
@click.option(
    "--age",
    type=values.TIME,
    help="For a system in service: its age, at which all components work but those --failed. "
    "Times still count from new.",
)
@click.option(
    "--unknown-state", is_flag=True, help="At that age, only the system is known to work."
)
@click.option(
    "--confidence",
    type=values.CONFIDENCE,
    help="Also give a lower confidence bound at this level, such as 0.95. A requirement must then "
    "be met by it too.",
)
@click.option(
    "--prior",
    type=values.TEXT,
    metavar="uniform|FILE",
    help="Give a Bayesian result, not NPI: from the uniform prior, or a table by type and time "
    "with a mean and a strength.",
)
@options.discrete_option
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
    with no data uses the law that the model gives it.
    """
    from survsig.grammars.priors import read_priors

    given: dict[str, Any] = {"discrete": discrete, "age": age, "unknown_state": unknown_state}
    with output.checked():
        model = load_model(invocation, paths, reading, tests)
        data = load_life_data(tests.data or (), tests)
        priors = prior and read_priors(prior, reading.encoding)

    if priors:
        asked = at, requirement, bounds, scheduler
        result, posterior = posterior_result(invocation, model, data, priors, *asked)
        with overtime():
            return output.deliver(invocation, result, posterior, at=at or None, require=requirement)

    whole = {"horizon": horizon, "quantile": quantile, "plot": output.plot}
    costly = [option(name) for name, value in whole.items() if value]
    ways = ["give fewer times (--at)" if at else "give the times that matter (--at)"]
    ways += [f"leave out {' and '.join(costly)}"] if costly else []
    remedy = f"Raise the limit, or {' and '.join(ways)}."

    @inferring(remedy)
    def answer(curve: SurvivalCurve) -> _Answer:
        decide = partial(curve.decide, require=requirement, confidence=confidence)
        return _Answer(
            Band.of(curve, at, confidence=confidence),
            Verdict(requirement, [decide(time) for time in at if requirement]),
            horizon,
            None if horizon is None else curve.expected_life(horizon),
            {share: curve.quantile(share) for share in quantile},
        )

    if not isinstance(model, survsig.System):
        found = answer(survsig.npi.survival(model, data, **given))
    elif bounds:
        with refining():
            curves = survsig.survival_bounds(
                model, data, at=at or None, require=None if confidence else requirement, **given
            )
            found = invocation.best_of(map(answer, curves))
    else:
        found = answer(survsig.survival(model, data, seed=seed or 0, scheduler=scheduler, **given))
    with overtime() if bounds else inferring(remedy):
        result = formats.Result(found.text, found.csv, found.json)
        output.deliver(invocation, result, found.band.curve, at=at or None, require=requirement)


@dataclass(frozen=True)
class _Answer:
    band: Band
    verdict: Verdict
    horizon: float | None
    expected_life: Interval | None
    quantiles: dict[float, Interval]

    @cached_property
    def _to_test(self) -> tuple[dict[str, str | None], list[str]]:
        return what_to_test(self.band, self.verdict)

    def text(self) -> Iterator[str]:
        curve = self.band.curve
        title = "Estimated NPI" if curve.is_estimate else "NPI"
        steps = ", in discrete time" if curve.discrete else ""
        yield lines(
            f"{title} lower and upper probability of survival{steps} (method: {curve.method})"
        )
        cells = self.band.time_column() | self.band.texts() | self.verdict.column()
        yield from formats.columns(cells)
        remarks = _age_remark(curve) + laws_remark(curve.known_laws)
        remarks += [
            f"{_b_life(share)} life: {_range(life)}" for share, life in self.quantiles.items()
        ]
        if self.horizon and self.expected_life:
            remarks += [
                f"Expected life up to {time_text(self.horizon)}: {_range(self.expected_life)}"
            ]
        remarks += self.band.remarks() + self._to_test[1] + self.verdict.remarks()
        if remarks:
            yield lines("", *remarks)

    def csv(self) -> Iterator[str]:
        cells = {"time": self.band.times} | self.band.numbers() | self.verdict.csv()
        lives = {"expected_life": self.expected_life} if self.expected_life else {}
        lives |= {_b_life(share): life for share, life in self.quantiles.items()}
        for name, life in lives.items():
            cells |= {f"{name}_{key}": value for key, value in _ends(life).items()}
        curve = self.band.curve
        cells |= _age_facts(curve) | self._to_test[0]
        return formats.csv_columns(cells | {"method": curve.method} | laws_column(curve.known_laws))

    def json(self) -> Iterator[str]:
        curve = self.band.curve
        entries = {"times": self.band.times} | self.band.numbers()
        entries |= {
            "just_after": self.band.after,
            "method": curve.method,
            "estimate": curve.is_estimate,
            "discrete": curve.discrete,
            "known_laws": curve.known_laws,
            **_age_facts(curve),
            **self._to_test[0],
        }
        entries |= self.verdict.json()
        if self.expected_life:
            entries["expected_life"] = {"horizon": self.horizon} | _ends(self.expected_life)
        if self.quantiles:
            entries["quantiles"] = [
                {"probability": share} | _ends(life) for share, life in self.quantiles.items()
            ]
        return formats.json_object(entries)


def _age_facts(curve: SurvivalCurve) -> dict[str, Any]:
    return {} if curve.age is None else {"age": curve.age, "unknown_state": curve.unknown_state}


def _age_remark(curve: SurvivalCurve) -> list[str]:
    if curve.age is None:
        return []
    known = "the system works" if curve.unknown_state else "all components not --failed work"
    return [f"Given that {known} at the age {time_text(curve.age)}. Times count from new."]


def _b_life(share: float) -> str:
    return f"B{100 * share:.12g}"


def _ends(life: Interval) -> dict[str, Any]:
    ends = {"lower": float(life.lower), "upper": float(life.upper)}
    return ends if life.standard_error is None else ends | {"standard_error": life.standard_error}


def _range(life: Interval) -> str:
    text = f"{number_text(float(life.lower), 'lower')} to {number_text(float(life.upper), 'upper')}"
    if life.standard_error is not None:
        return f"{text} (estimate, standard error {standard_error_text(life.standard_error)})"
    return f"{text} (estimate)" if life.is_estimate else text
