"""The sections of a report that lead from life data to a decision, and to further tests."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from survsig import advice, questions
from survsig.compiler.models.system import System, common_laws
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.description import Column, Description, To
from survsig.compiler.support.errors import listing, notify, option
from survsig.compiler.support.number_text import number_text, time_text
from survsig.npi import Posterior, Prior, SurvivalCurve, type_importance

from .markup import figure, joined, note, paragraph, sentence, strong, table, table_of
from .study import Finding, NotApplicable, Parts, Study, most_of_the_time, tightest
from .verdict import verdict

_DEFAULT_TIMES = 10
_MOST_PRIORS = 1000
_METHODS = {
    "signature": "The band is computed from the finished signature.",
    "signature bounds": "The band comes from guaranteed bounds on the signature, and encloses the "
    "band that the finished signature gives.",
    "signature estimate": "The band is an estimate, as the signature is. It is no guarantee.",
    "reliability bounds": "The band comes from guaranteed bounds on the reliability, and encloses "
    "the band that the finished computation gives.",
    "quadrature": "The band is computed on the decision diagram, by exact quadrature.",
    "quasi-Monte Carlo": "The band is an estimate, by quasi-Monte Carlo sampling on the decision "
    "diagram. It is no guarantee.",
}
_BOUNDS = {
    "lower": "Survives, lower",
    "upper": "Survives, upper",
    "failure_lower": "Fails, lower",
    "failure_upper": "Fails, upper",
}


def survival_section(study: Study) -> Parts:
    if study.data is None:
        reason = f"The survival band needs life data for the components ({option('data')})."
        raise NotApplicable("" if study.is_plant else reason)
    given = {name: getattr(study, name) for name in ("discrete", "age", "unknown_state", "prior")}
    found: SurvivalCurve | Posterior
    if study.bounds and isinstance(study.model, System):
        given |= {"at": study.times, "require": None if study.confidence else study.require}
        given |= {"time_limit": most_of_the_time()}
        found = tightest(questions.survival_bounds(study.system(), study.data, **given))
    else:
        given |= {"seed": study.seed or 0, "scheduler": study.scheduler}
        found = questions.survival(study.model, study.data, **given)
    yield from _posterior(study, found) if isinstance(found, Posterior) else _curve(study, found)


def _curve(study: Study, curve: SurvivalCurve) -> Parts:
    study.curve = curve
    who = "a new system" if curve.age is None else f"a system of age {time_text(curve.age)}"
    yield paragraph(
        f"The lower and upper probability that {who} survives each time, by nonparametric "
        "predictive inference (NPI) from the life data. ",
        _METHODS[curve.method],
    )
    times = _default_times(curve) if study.times is None else study.times
    yield from _answers(study, curve, times)
    rows = []
    for name, share in (("B10 life: 10% have failed", 0.1), ("Median life", 0.5)):
        lower, upper = curve.quantile(share)
        rows.append([name, number_text(lower, "lower"), number_text(upper, "upper")])
    doubt = " (estimate)" if curve.is_estimate else ""
    if study.times is None:
        lives = f"The B10 life is {rows[0][1]} to {rows[0][2]}, and the median life "
        lives += f"{rows[1][1]} to {rows[1][2]}{doubt}."
        unit = f" The unit is {study.data.unit}." if study.data and study.data.unit else ""
        yield Finding(f"How long does {who} last?", joined([strong(lives), unit]))
    caption = "The gap between the bounds is what the tests leave open."
    if curve.is_from_bounds and curve._has_table:
        caption = "A finished signature may remove any hatched part; the shaded needs more tests."
    yield figure(curve, "The survival band", caption, at=study.times, require=study.require)
    yield table([f"Life{doubt}", "Lower", "Upper"], rows, [1, 2])


def _posterior(study: Study, found: Posterior) -> Parts:
    yield paragraph(
        strong("This result is Bayesian, not NPI."),
        " It is the least and the greatest posterior probability of survival over the priors. ",
        _METHODS[found.method],
    )
    times = found.times if study.times is None else study.times
    if kinds := [kind for kind, flags in found.conflict(times).items() if flags.any()]:
        notify(f"prior and data conflict for {listing(kinds)}: the data is outside the prior means")
    yield from _answers(study, found, times)
    if study.times is None:
        yield Finding("How likely is the system to survive?", "That is given for each time below.")

    def ends(pair: tuple[float, float]) -> str:
        return " to ".join(dict.fromkeys(map(time_text, pair)))

    rows = []
    for kind, own in found.priors.items():
        by_time = {"All": own} if isinstance(own, Prior) else {time_text(t): own[t] for t in own}
        rows += [[kind, at, ends(one.mean), ends(one.strength)] for at, one in by_time.items()]
    yield table(["Type", "Time", "Prior mean", "Prior strength"], rows[:_MOST_PRIORS], [1, 2, 3])
    if len(rows) > _MOST_PRIORS:
        yield note(f"These are the first {_MOST_PRIORS:,} of {len(rows):,} priors.")


def _default_times(curve: SurvivalCurve) -> Floats:
    """Round times, up to where the lower bound has done nearly all its falling."""
    from matplotlib.ticker import MaxNLocator

    end = curve.quantile(0.99).lower
    start = curve.age or 0.0
    end = float(end) if start < end < math.inf else max(float(curve.times[-1]), 2 * start) or 1.0
    ticks = MaxNLocator(_DEFAULT_TIMES, steps=[1, 2, 5, 10]).tick_values(start, end)
    return np.array([float(f"{tick:.12g}") for tick in ticks if tick > start])


def _answers(study: Study, curve: SurvivalCurve | Posterior, times: Floats) -> Parts:
    """The table of bounds, and the answer for the summary."""
    level: dict[str, Any] = {"confidence": study.confidence} if study.confidence else {}
    described = curve.describe(times, **level)
    columns = {column.key: column for column in described.table(To.CSV)[0]}
    doubt = " (estimate)" if curve.is_estimate else ""
    headings = {"time": "Time"} | {key: heading + doubt for key, heading in _BOUNDS.items()}
    headings |= {"standard_error": "Standard error", "conflict": "Prior-data conflict"}
    if sure := columns.get("confidence_lower"):
        headings[sure.key] = f"Survives, {sure.caption}"
    shown = [
        replace(column, heading=headings[key], blank="", to=To.TEXT)
        for key, column in columns.items()
        if key in headings
    ]

    def stated(row: int, lead: str, of_failure: bool, link: str) -> str:
        side = "failure_" if of_failure else ""
        lower, upper = (columns[side + key].text(row) for key in ("lower", "upper"))
        text = f"{lead} {lower} {link} {upper}."
        if curve.is_estimate:
            error = columns["standard_error"].text(row)
            text += f" This is an estimate, with the standard error {error}."
        if sure:
            text += f" With {sure.caption}, survival is at least {sure.text(row)}."
        return f"{text} The result is Bayesian, not NPI." if isinstance(curve, Posterior) else text

    who = "the system" if study.age is None else f"the system, now of age {time_text(study.age)},"
    if study.require:
        decisions = [curve.decide(time, study.require, **level) for time in times]
        shown += [Column("decision", [one.answer for one in decisions], heading="Requirement met")]
        of_failure = study.require.of_failure
        lead = "The bounds on failure are" if of_failure else "The bounds are"
        rows = [stated(row, lead, of_failure, "and") for row in range(len(times))]
        yield verdict(study, who, decisions, rows)
    elif study.times is not None:
        last = int(times.argmax())
        between = f"Between {columns['lower'].text(last)} and {columns['upper'].text(last)}."
        yield Finding(
            f"How likely is {who} to survive to {study.when(times[last])}?",
            joined([strong(between), stated(last, " The probability of failure is", True, "to")]),
        )
    if curve.cut_short:
        notify(f"the survival band is the best so far: {curve.cut_short}")
    yield table_of(Description("", shown))
    if remarks := described.notes():
        yield note(_sentences(remarks))


def _sentences(lines: Iterable[str]) -> str:
    """A description's remarks, as one paragraph."""
    return " ".join(map(sentence, lines))


def types_section(study: Study) -> Parts:
    curve = study.curve
    if curve is None or len(curve.types) < 2:
        raise NotApplicable
    if study.mission_time is None:
        raise NotApplicable(f"This needs a time ({option('at')}).")
    if curve.unknown_state:
        raise NotApplicable("This is not defined for an unknown state.")
    time = study.decision.time if study.decision else study.mission_time
    found = type_importance(curve, time)
    described = found.describe()
    yield paragraph(sentence(described.title))
    yield table_of(described)
    yield note(_sentences(described.remarks))
    said, best = [], int(found.gain.argmax())
    if found.gain[best] > 0:
        about = "about " if found.is_estimate else ""
        gain = about + number_text(found.gain[best], digits=3)
        said += [
            f"A perfect {found.types[best]} would raise the lower probability most, by {gain}."
        ]
    if kind := found.type_to_test:
        about = "about " if found.is_estimate or not found.is_share_exact else ""
        share = f"{about}{found.share[found.types.index(kind)]:.0%}"
        said += [f"The type {kind} causes {share} of the gap."]
    if said:
        yield Finding("Which type matters?", " ".join(said))


def plan_section(study: Study) -> Parts:
    curve, decision = study.curve, study.decision
    if curve is None or decision is None or decision.reason != "data":
        raise NotApplicable
    if curve.age is not None or curve.discrete or study.confidence:
        raise NotApplicable("Tests are not planned with an age, discrete time or a confidence.")
    model = curve._system if curve._has_table else study.model
    stated = common_laws(study.model) if isinstance(study.model, System) else {}
    laws = {kind: law for kind, law in stated.items() if kind in curve.known_laws}
    plan = advice.plan(model, study.data, at=decision.time, require=study.require, laws=laws)
    question, when = "Which tests would settle it?", study.when(decision.time)
    described = plan.describe()
    outcome = _sentences(described.notes())
    if plan.tests is None:
        yield Finding(question, outcome)
        yield paragraph(outcome)
        return
    tests = {kind: count for kind, count in plan.tests.items() if count}
    of = "of type" if len(tests) == 1 else "of"
    units = listing(f"{count:,} {of} {kind}" for kind, count in tests.items())
    yield Finding(question, f"Further units, each run to {when} without failure: {units}.")
    yield paragraph(outcome)
    yield table_of(described)
    yield figure(plan, "The test plan", "How the bound moves as the tests are made.", title="")
    if study.times is not None and len(study.times) > 1:
        yield paragraph("The plan is for this one time. The other times may need tests too.")
    yield note("The command survsig plan also takes costs, and allows for failures in the tests.")
