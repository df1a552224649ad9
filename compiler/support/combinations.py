"""What cannot be asked together, and why. Python, the commands and the report all check here.

A name in the table is an option, or one of the `_TRAITS` of a model, of data or of a question.
"""

from __future__ import annotations

from typing import NamedTuple, NoReturn

from .errors import InputError, option

_TRAITS = {
    "saved": "a saved signature",
    "unread": "a model that is yet to be read",
    "estimated": "an estimate",
    "whole_plant": "a whole plant model",
    "sequences_alone": "sequences alone",
    "intervals": "interval- or left-censored units",
    "spanning_interval": "an interval around that age",
    "late_entry": "late entry",
    "pass_fail": "pass/fail data",
    "fixed_probability": "a fixed failure probability",
    "mission": "a mission",
    "own_ages": "each component's own age",
    "aged_mission": "a mission whose components have ages",
    "report": "a report",
    "plan": "a test plan",
    "type_importance": "the importance of types",
    "future_units": "this method for one type",
}

_LEAVE_OUT = "Leave it out."
_CHOOSE = "Leave out one of them."
_GIVE_MODEL = "Leave it out, or give the fault tree or network itself."
_PLAIN_CURVE = "The plain survival curve takes this data."
_FROM_NEW = f"Choose the units that were observed from new, with {{where}}. {_PLAIN_CURVE}"


class _Rule(NamedTuple):
    """About each of the `names` with the `others`; if there are `only`, beside one of those."""

    names: str
    others: str
    reason: str
    remedy: str = _CHOOSE
    only: str = ""


_NO_MEANING = (
    _Rule(
        "working",
        "age own_ages",
        "it means never to fail",
        "Leave it out: at that age, all components work but those {failed}.",
    ),
    _Rule("plan", "mission", "it is for one structure and one time", "Plan for a single phase."),
    _Rule("at horizon quantile", "mission", "its times are the ends of its phases", _LEAVE_OUT),
    _Rule("top sequence terminals", "phases", "the phases say what must work", _LEAVE_OUT),
    _Rule("age", "own_ages", "both say how old the components are"),
    _Rule("probability", "own_ages", "it replaces the laws on which the ages act"),
    _Rule("failed", "unknown_state", "it says which components have failed"),
    _Rule(
        "age",
        "pass_fail fixed_probability",
        "that does not say how the chance of failure depends on age",
        "Give this type life data or a lifetime law, or leave out the age.",
    ),
    _Rule("age", "prior", "a prior is for survival from new"),
    _Rule("discrete", "prior", "a prior treats each time on its own, and takes no steps"),
    _Rule("horizon quantile", "prior", "each time has a prior of its own, so there is no lifetime"),
    _Rule("confidence", "prior", "a confidence bound rests on the tests alone"),
    _Rule("estimate", "bounds", "bounds are guaranteed, and never sampled"),
    _Rule("seed", "bounds", "nothing is sampled", _LEAVE_OUT, only="survival"),
    _Rule("scheduler checkpoint", "bounds", "there is no count to share out or to keep"),
    _Rule("exact", "bounds estimate", "only a finished count gives fractions"),
    _Rule("checkpoint", "estimate", "there is no count to keep"),
    _Rule("max_frequency", "data bounds", "they give probabilities", _LEAVE_OUT),
    _Rule("probability", "uncertainty", "it replaces the laws whose parameters are drawn"),
    _Rule("probability tolerance by customers", "data", "it is for components", only="importance"),
    _Rule("by", "customers", "they have one ranking", _LEAVE_OUT, only="importance"),
    _Rule("probability tolerance over", "data", "it is for the model's laws", only="supply"),
    _Rule("at probability", "over", "an average is over the laws at all times", only="supply"),
    _Rule("scheduler checkpoint", "saved", "there is no count to share out or keep", _GIVE_MODEL),
    _Rule("samples tolerance", "saved", "its values are already there", _GIVE_MODEL),
    _Rule("seed", "saved", "nothing is sampled", _GIVE_MODEL, only="signature survival"),
    _Rule("uncertainty", "saved", "it has no laws whose parameters could be drawn", _GIVE_MODEL),
    _Rule("probability", "saved", "a report uses it on components", _GIVE_MODEL, only="report"),
    _Rule("bounds", "estimated", "samples give no guarantee", _GIVE_MODEL),
    _Rule(
        "data scheduler require max_failure max_frequency",
        "whole_plant",
        "it is for one system",
        "Choose one top event with {top}, or sequences with {sequence}.",
    ),
    _Rule("at probability sequences", "sequences_alone", "they are computed already", _LEAVE_OUT),
)

_NO_METHOD = (
    _Rule(
        "age discrete prior confidence horizon quantile uncertainty",
        "mission own_ages",
        "the method is for one structure whose components are all of one age",
    ),
    _Rule("data", "mission", "a phase's events are ranked by laws", _LEAVE_OUT, only="importance"),
    _Rule("report", "mission", "it is about one structure", "Report on each phase, with {top}."),
    _Rule("report", "own_ages", "it shows curves from one age", "Use 'survival'.", only="data"),
    _Rule("bounds", "mission", "a mission is bounded wherever that is needed", _LEAVE_OUT),
    _Rule("bounds", "own_ages", "this may need sampling", _LEAVE_OUT, only="data"),
    _Rule("estimate scheduler checkpoint", "mission", "its table is counted whole", _LEAVE_OUT),
    _Rule("data", "aged_mission", "the bounds are proved for each alone", "Use laws, or no ages."),
    _Rule(
        "mission own_ages",
        "intervals late_entry pass_fail",
        "the method needs the time of each failure, and units that are observed from new",
        "Give this type such data, or a law.",
    ),
    _Rule("age", "discrete", "the method for an age is for continuous time"),
    _Rule("confidence", "unknown_state", "the bound needs to know which components work"),
    _Rule("type_importance", "unknown_state", "the bounds are then no mean over the types"),
    _Rule("bounds", "uncertainty", "the spread of the draws is an estimate"),
    _Rule(
        "unknown_state",
        "estimated",
        "a ratio magnifies its error",
        "Use the signature itself or bounds on it, use fewer types, or give the state.",
    ),
    _Rule(
        "age",
        "spanning_interval",
        "it is not known whether those units outlived the age",
        "Give an age that is inside no interval, such as that at an inspection.",
    ),
    _Rule("unknown_state", "intervals", "the ratio of two curves is not proved then", _PLAIN_CURVE),
    _Rule("unknown_state", "late_entry", "such data gives no curve from new", _FROM_NEW),
    _Rule(
        "discrete future_units",
        "intervals late_entry",
        "it needs the time of each failure, and units that are observed from new",
        _PLAIN_CURVE,
    ),
    _Rule("confidence prior", "late_entry", "units that failed earlier are not counted", _FROM_NEW),
    _Rule("plan", "late_entry", "the lower bound then has no one worst case to test", _FROM_NEW),
    _Rule(
        "late_entry",
        "intervals",
        "the worst case is known only for each alone",
        "Choose the units that were observed from new, with {where}.",
    ),
)

# Each of the names needs one of the others, of those that the question takes.
_NEEDS = (
    _Rule("unknown_state", "age", "it is the state at an age", "Give the age of the system."),
    _Rule(
        "age discrete confidence prior laws data_b", "data", "it is for life data", "Give the data."
    ),
    _Rule("at", "data", "survival comes from life data", "Give the data.", only="compare"),
    _Rule("data", "at", "importance changes with time", "Give the time.", only="importance"),
    _Rule("as_of date_order time_unit", "data parts ages", "it is for a table's times", _LEAVE_OUT),
    _Rule("confidence", "at", "the bound is for a time", "Give the time that it is for."),
    _Rule(
        "require max_failure",
        "at mission unread",
        "a requirement is for a time",
        "Give the time that the system must survive.",
        only="data",
    ),
    _Rule("tolerance", "bounds", "a count has no bounds to narrow", _LEAVE_OUT, only="signature"),
    _Rule("seed samples", "estimate uncertainty data", "nothing is sampled", _LEAVE_OUT),
    _Rule("at probability", "likeliest cut_off", "orders need no probabilities", _LEAVE_OUT),
)


def is_given(value: object) -> bool:
    """Whether an option was used. The number 0 counts."""
    if type(value).__name__.startswith("bool"):  # also that of numpy, which is slow to import
        return bool(value)
    return bool(value) if isinstance(value, tuple) else value is not None


def require_compatible(kind: str = "", /, **values: object) -> None:
    """Refuse these options and traits, if the table has a reason. They are of the type `kind`."""
    given = {name for name, value in values.items() if is_given(value)}

    def applies(rule: _Rule) -> bool:
        if given.isdisjoint(rule.names.split()):
            return False
        return not rule.only or not given.isdisjoint(rule.only.split())

    def refuse(rule: _Rule, verb: str, others: list[str]) -> NoReturn:
        name = next(name for name in rule.names.split() if name in given)
        cause = f"{_named(name)} {verb} {' or '.join(map(_named, others))}"
        if kind:
            cause += f", which {kind!r} has"
        reason, remedy = rule.reason.format_map(_Options()), rule.remedy.format_map(_Options())
        raise InputError(f"{cause}: {reason}", remedy)

    for verb, rules in (
        ("has no meaning with", _NO_MEANING),
        ("cannot be combined with", _NO_METHOD),
    ):
        for rule in filter(applies, rules):
            if others := [name for name in rule.others.split() if name in given]:
                refuse(rule, verb, others[:1])
    for rule in filter(applies, _NEEDS):
        others = [name for name in rule.others.split() if name in values]
        if others and given.isdisjoint(others):
            refuse(rule, "needs", others)


def _named(name: str) -> str:
    return _TRAITS.get(name) or option(name)


class _Options(dict[str, str]):
    def __missing__(self, name: str) -> str:
        return option(name)
