"""One self-contained HTML page about a system or a plant, for a design review."""

import base64
import hashlib
import os
import re
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

from survsig.compiler.models.frequencies import initiators_of
from survsig.compiler.models.system import System
from survsig.compiler.support.errors import LimitError, Notice, SurvsigError, notify, option
from survsig.compiler.support.files import as_path, write_atomically
from survsig.compiler.support.limits import WAYS_OUT
from survsig.compiler.support.time_shares import time_share
from survsig.npi.components.life_data import Data

from .arguments import Subject, study_of
from .assumptions import assumptions, assumptions_section
from .availability import availability_section, is_about_availability
from .inference import plan_section, survival_section, types_section
from .inputs import data_section, hashes, lists_section, model_section, record_section
from .markup import Html, bullets, facts, joined, named, note, paragraph, sentence, strong, tag
from .plant import fault_trees_section, sequences_section, tops_section
from .risk import (
    cut_sets_section,
    has_chances,
    importance_section,
    reliability_section,
    uncertainty_section,
)
from .signature import signature_section
from .study import Finding, NotApplicable, Parts, Study
from .supply import is_utility, supply_section

_ASKED, _UNASKED = 60.0, 20.0  # seconds, where no time limit is in force


class _Section(NamedTuple):
    anchor: str
    heading: str
    write: Callable[[Study], Parts]
    patience: float = _UNASKED
    share: float = 0.5  # of the time that is left


# In the order of the work: what a decision needs comes first, in case time runs out.
_SECTIONS = (
    _Section("survival", "Survival", survival_section, _ASKED, 0.6),
    _Section("availability", "Availability", availability_section, _ASKED),
    _Section("reliability", "Reliability from the laws", reliability_section, _ASKED),
    _Section("customers", "Lost supply", supply_section, _ASKED),
    _Section("uncertainty", "Uncertainty", uncertainty_section, _ASKED),
    _Section("sequences", "Sequences", sequences_section, _ASKED),
    _Section("tops", "Top events", tops_section, _ASKED, 0.8),
    _Section("plan", "Test plan", plan_section),
    _Section("types", "Importance of types", types_section),
    _Section("importance", "Importance", importance_section),
    _Section("cut-sets", "Cut sets", cut_sets_section),
    _Section("signature", "Survival signature", signature_section, 10.0),
    _Section("model", "Model", model_section, share=0.8),
    _Section("fault-trees", "Fault trees", fault_trees_section),
    _Section("data", "Life data", data_section),
    _Section("assumptions", "Assumptions", assumptions_section),
    _Section("lists", "Lists", lists_section),
)
_BY_TYPE = ("survival", "signature")
_PAGE_ORDER = (
    "survival plan types availability reliability uncertainty importance customers cut-sets "
    "sequences tops model fault-trees data signature assumptions left-out record lists"
)
_HEAD = """<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{}'">
"""


@dataclass
class _Written:
    """As much of a section as can be computed, and why the rest cannot."""

    heading: str
    parts: list[str] = field(default_factory=list)
    finding: Finding | None = None
    why_not: str = ""


def report_html(
    system: Subject,
    data: Data | None = None,
    *,
    inputs: Iterable[str | os.PathLike[str]] = (),
    notices: Iterable[str] = (),
    **options: Any,
) -> str:
    """The page that `save_report` writes."""
    study = study_of(system, data, **options)
    paths = [inputs] if isinstance(inputs, str | os.PathLike) else list(inputs)
    included = [path for one in study.systems for path in getattr(one, "_included", ())]
    input_files = hashes([*paths, *included] if paths else [])
    earlier = [notices] if isinstance(notices, str) else notices
    said = {str(message): sentence(str(message)) for message in earlier}
    sections = {}
    for section in _SECTIONS:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", Notice)
            if section.anchor not in _BY_TYPE:  # guessed types then only choose colours
                for guess in {one._guess for one in study.systems if one._guess}:
                    warnings.filterwarnings("ignore", f"{re.escape(guess)}$")
            sections[section.anchor] = _written(section, study)
        for found in caught:
            if (message := str(found.message)) not in said:
                warnings.warn(found.message, stacklevel=2)
                if issubclass(found.category, Notice):
                    link = tag("a", sections[section.anchor].heading, href=f"#{section.anchor}")
                    said[message] = joined([sentence(message), " (", link, ")"])
    left_out = [
        tag("li", strong(f"{one.heading}."), f" {one.why_not}", id=anchor)
        for anchor, one in sections.items()
        if one.why_not and not one.parts
    ]
    sections["left-out"] = _Written("Left out", [tag("ul", *left_out)] if left_out else [])
    sections["record"] = _Written("Version and inputs", list(record_section(study, input_files)))
    anchors = ["customers"] if is_utility(study) else []
    ordered = {anchor: sections[anchor] for anchor in anchors + _PAGE_ORDER.split()}
    name = "Survival signature"
    if isinstance(study.subject, System):
        name = named(study.subject.name, study.subject.labels)
        name = f"sequence {name} of {Path(paths[0]).name}" if study.initiator and paths else name
    elif study.is_plant:
        name = Path(paths[0]).name if paths else "Plant model"
    return _page(name, _summary(study, ordered, list(said.values())), ordered)


def save_report(
    system: Subject, path: str | os.PathLike[str], data: Data | None = None, **options: Any
) -> None:
    """Write a report on a system, as one HTML page that needs no other file and no network.

    The page says what could not be computed, and the rest is still written. Each section gets a
    share of the time limit in force. With none, what is asked for gets 60 seconds, and the other
    sections 20 or fewer.

    Parameters
    ----------
    system
        A system, or a signature of any kind. For a whole plant model: the result of `load_tops`,
        or that of `sequences`.
    path
        The file to write, which is then either whole or not there.
    data
        See `survival`.
    **options
        Any of the following.

    Other Parameters
    ----------------
    discrete, scheduler, age, unknown_state, prior
        See `survival`.
    confidence
        A level, such as 0.95, for a lower confidence bound. A requirement must be met by it too.
    sequences
        The result of `sequences`, to show beside the system or the top events.
    uncertainty, seed
        The number of draws of the model's parameters, and the seed for all sampling.
    at
        The times for survival and reliability. Importance and cut sets use the latest.
    require
        A probability of surviving the times `at`, on which to decide. The decision rests on the
        data or, with none, on the model's laws.
    max_failure
        In its place, the largest probability of failure that is allowed.
    probability
        A failure probability for every component, in place of the model's laws, for reliability,
        importance and cut sets.
    bounds
        Whether to give guaranteed bounds, for a system that may be too large to finish.
    inputs
        The files that the system and data came from. The report gives their SHA-256 hashes,
        and those of the files that they include.
    notices
        What was assumed or skipped earlier, such as in loading. The report adds its own.
    """
    write_atomically(as_path(path), report_html(system, data, **options))


def _written(section: _Section, study: Study) -> _Written:
    written = _Written(section.heading)
    if section.anchor == "reliability" and is_about_availability(study):
        written.heading = "Availability at an instant"
    is_aside = section.anchor == "sequences" and bool(study.initiator)
    try:
        with time_share(section.share, _UNASKED if is_aside else section.patience):
            for part in section.write(study):
                if isinstance(part, Finding):
                    written.finding = part
                else:
                    written.parts.append(part)
    except NotApplicable as reason:
        written.why_not = str(reason)
    except SurvsigError as error:
        state = "incomplete" if written.parts else "not computed"
        remedy = error.remedy
        if isinstance(error, LimitError) and remedy == WAYS_OUT:
            remedy = "Set a higher limit, of which each section gets a share."
            if not study.bounds and section.anchor in ("survival", "signature"):
                remedy += f" Or ask for guaranteed bounds ({option('bounds')})."
        notify(f"the section {section.heading!r} is {state}: {error.cause}")
        written.why_not = f"{sentence(error.cause)} {remedy}"
        if written.parts:
            written.parts.append(tag("p", strong("Incomplete. "), written.why_not, css="absent"))
    return written


def _main_question(study: Study) -> tuple[str, str]:
    """The section that answers it, and its wording in case that section has no answer."""
    has_basis = study.data is not None or (is_utility(study) and not study.lacks_laws())
    is_plain = not (study.require or study.discrete or study.age is not None or study.prior)
    if is_utility(study) and has_basis and is_plain:
        return "customers", "How much supply is lost?"
    if isinstance(study.subject, System) and initiators_of(study.subject, study.probability):
        return "reliability", "How often does it fail?"
    if study.sequences and not (study.initiator or study.require) and study.data is None:
        return "sequences", "How likely is each accident sequence?"
    if study.is_plant:
        return "tops", "How likely is each top event?"
    by_laws = any(has_chances(system, study.probability) for system in study.systems)
    if study.data is None and is_about_availability(study):
        return "availability", "How much of the time is the system down?"
    anchor = "reliability" if study.data is None and by_laws else "survival"
    if study.require:
        when = "" if study.mission_time is None else f"to {study.when(study.mission_time)}"
        return anchor, f"Does the system {study.require.question(when)}?"
    if study.data is None and not by_laws and study.systems:
        return "cut-sets", "How can it fail?"
    return anchor, "How likely is the system to fail?"


def _summary(study: Study, sections: dict[str, _Written], notices: list[str]) -> Html:
    """The first screen: the question and its answer, what that rests on, and every warning."""
    main, wording = _main_question(study)
    nothing = "No decision." if study.require else "No answer."
    first = sections[main].finding or Finding(
        wording, joined([strong(nothing), " ", sections[main].why_not]), "undecided"
    )
    question = f"{first.question.removesuffix('?')}{study.condition}?"
    answer = tag(
        "div", paragraph(question), first.answer, css=f"answer {first.verdict}", id="decision"
    )
    others = [
        (tag("a", one.finding.question, href=f"#{anchor}"), one.finding.answer)
        for anchor, one in sections.items()
        if one.finding and anchor != main
    ]
    if main == "cut-sets":
        link = tag("a", "How likely is that?", href="#left-out")
        others.insert(
            0, (link, f"That needs life data ({option('data')}), laws, or {option('probability')}.")
        )
    claims = bullets(claim for claim, _ in assumptions(study))
    heading = f"Warnings and notes ({len(notices)})"
    warned = [tag("h3", heading), bullets(notices)] if notices else [note("There is no warning.")]
    return tag(
        "section",
        tag("div", answer, facts(others)),
        tag("div", tag("h3", tag("a", "Main assumptions", href="#assumptions")), claims),
        tag("div", *warned, id="notices"),
        id="summary",
    )


def _page(name: str, summary: Html, sections: dict[str, _Written]) -> str:
    style, script = (
        Html(files("survsig.report").joinpath(file).read_text(encoding="utf-8"))
        for file in ("report.css", "report.js")
    )
    shown = {anchor: one for anchor, one in sections.items() if one.parts}
    links = (tag("a", one.heading, href=f"#{anchor}") for anchor, one in shown.items())
    parts = (tag("section", tag("h2", one.heading), *one.parts, id=a) for a, one in shown.items())
    rounding = "Bounds are rounded outward. A probability very near 1 is written like 1 - 2e-9."
    title = f"Reliability report: {name}"
    body = tag(
        "body",
        tag("header", tag("h1", title), tag("nav", *links)),
        tag("main", summary, *parts),
        tag("footer", note(rounding)),
        tag("script", script),
    )
    # The policy lets this one script run, and nothing be loaded.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    head = tag("head", Html(_HEAD.format(digest)), tag("title", title), tag("style", style))
    return f"<!DOCTYPE html>\n{tag('html', head, body, lang='en')}\n"
