"""The section of a report on a system with repairs or tests."""

from __future__ import annotations

import math
from dataclasses import replace

import survsig
from survsig.compiler.analysis.reliability import MISSION_TIME, repaired_laws
from survsig.compiler.models.repair import timetable_of
from survsig.compiler.support.description import To
from survsig.compiler.support.errors import notify

from .markup import facts, figure, joined, note, paragraph, sentence, strong, table_of
from .risk import best_of, cut_short_note
from .study import Finding, NotApplicable, Parts, Study

_MOST_ROWS = 100


def is_about_availability(study: Study) -> bool:
    """Whether the laws in use include repairs or tests, and there is one for each component."""
    if (
        study.is_plant
        or study.initiator
        or study.probability is not None
        or study.mission_time == 0
    ):
        return False
    return any(
        repaired_laws(system) and len(system.laws) == len(system.components)
        for system in study.systems
    )


def availability_section(study: Study) -> Parts:
    if not is_about_availability(study):
        raise NotApplicable
    system, over = study.system(), study.mission_time
    if over is None and any(timetable_of(law).settled == math.inf for law in system.laws.values()):
        notify(f"some failures are never repaired, so the means are up to time {MISSION_TIME:g}")
        over = MISSION_TIME
    found = best_of(lambda: survsig.availability(system, over))
    described = found.describe()
    figures = dict(described.table(To.TEXT)[1])
    stated = f"The mean unavailability is {figures['mean unavailability (PFDavg)']}."
    more = [
        f" The {name} is {figures[name]}."
        for name in ("failure frequency (PFH)", "peak unavailability", "mean down time")
        if name in figures
    ]
    require = study.require if study.data is None else None
    if require:
        decision = found.decide(require)
        word, why = str(decision).split(": ", 1)
        answer = joined([strong(sentence(word)), f" {stated} {sentence(why)}", *more])
        question = f"Is {require.claim(decision.measure, found._scope())}?"
        yield Finding(question, answer, decision.answer)
    else:
        question = f"How much of the time is the system down, {found._scope()}?"
        yield Finding(question, joined([strong(stated), *more]))
    yield paragraph(
        f"{described.title}, from the model's laws. It is the share of the time that the system is "
        "up, and not the chance that it never fails."
    )
    yield facts((name[0].upper() + name[1:], text) for name, text in figures.items())
    yield note(" ".join(described.remarks))
    yield from cut_short_note(described)
    if len(found.times) > 1:
        caption = "The chance of being down at each time, and its mean."
        yield figure(found, "Unavailability over time", caption, require=require, title="")
    components, *intervals = described.parts
    first = f"The first {_MOST_ROWS} components" if len(system.laws) > _MOST_ROWS else "Components"
    yield paragraph(f"{first}, by the share of the down time that would go if each were perfect:")
    yield table_of(replace(components, most=_MOST_ROWS), ranked=True)
    for part in intervals:
        yield paragraph(f"{part.title}:")
        yield table_of(part)
