"""The sections of a report that use the model's own laws, on one system."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import TypeVar, cast

import survsig
from survsig.compiler.analysis.reliability import (
    MISSION_TIME,
    depends_on_time,
    own_missions,
)
from survsig.compiler.analysis.results.importance import MEASURES, Importance
from survsig.compiler.analysis.results.reliability import Reliability, ReliabilityBounds
from survsig.compiler.analysis.results.totals import TotalFrequency, TotalImportance
from survsig.compiler.models.frequencies import initiators_of
from survsig.compiler.models.network import Network
from survsig.compiler.models.system import System
from survsig.compiler.support.description import Column, Description, To
from survsig.compiler.support.errors import LimitError, listing, notify, option
from survsig.compiler.support.number_text import (
    count_text,
    number_text,
    probability_text,
)
from survsig.compiler.support.time_shares import time_share
from survsig.plots.importance import measure_text

from .markup import figure, joined, named, note, paragraph, sentence, strong, table, table_of, tag
from .study import Finding, NotApplicable, Parts, Study, most_of_the_time, tightest
from .verdict import verdict

_Result = TypeVar("_Result")

_DRAWN = 15
_MOST_ROWS = 500
_LEADERS = 50  # by each of the other measures, so that sorting by one starts with the right rows
_MOST_SETS = 100
_MOST_ORDERS = 8
_LEAST_SHARE = 1e-6  # of the top event's probability, for a large tree's cut sets
_LOW_ORDER = 3
_MEASURES = {
    "birnbaum": "Birnbaum: how much likelier system failure is with the component failed than "
    "working.",
    "fussell_vesely": "Fussell-Vesely: the share of the risk that goes if it is perfect.",
    "risk_achievement_worth": "RAW: the factor by which the risk rises if it fails.",
    "risk_reduction_worth": "RRW: that by which the risk falls if it is perfect.",
    "structural": "Structural: the share of the others' states in which this one decides.",
}


def basis_text(study: Study) -> str:
    if study.probability is not None:
        return f"with every component failed with probability {study.probability}"
    if not depends_on_time(study.system()):
        return "from the model's failure probabilities"
    if study.mission_time is None and own_missions(study.system()):
        return "from the model's laws, each at its event's own mission time"
    time = MISSION_TIME if study.mission_time is None else study.mission_time
    return f"from the model's laws at {study.when(time, by_laws=True)}"


def _without_laws(study: Study) -> str:
    system = study.system()
    missing = [name for name in system.components if name not in system.laws]
    who = listing(missing) if system.laws else "any component"
    return f"The model has no failure probability or law for {who}."


def has_chances(system: System, probability: float | None) -> bool:
    """Whether the model says enough for the probability or frequency of its top event."""
    stated = len(system.laws) + len(initiators_of(system))
    return probability is not None or stated >= len(system.components)


def best_of(question: Callable[[], _Result]) -> _Result:
    """The answer or, if a limit comes first, the best so far. Some time is left for using it."""
    try:
        with time_share(0.8):
            return question()
    except LimitError as error:
        if error.best is None:
            raise
        return cast(_Result, error.best)


def failure_of(system: System, study: Study) -> Reliability | ReliabilityBounds:
    """As `reliability` gives it; where that takes too long, the best bounds that there are."""
    asked = system, study.times, study.probability
    if study.bounds and not initiators_of(system, study.probability):
        return tightest(survsig.reliability_bounds(*asked, time_limit=most_of_the_time()))
    return best_of(lambda: survsig.reliability(*asked))


def is_timed(system: System, study: Study) -> bool:
    """Whether the probability of failure is for the times asked for, or for a default one."""
    is_own = study.times is None and own_missions(system, study.probability)
    return depends_on_time(system, study.probability) and not is_own


def failure_phrase(found: Reliability | ReliabilityBounds, row: int) -> str:
    """One time's probability of failure, for a sentence."""
    texts = {column.key: column.text(row) for column in found.describe().table(To.TEXT)[0]}
    chance = texts.get("failure", "")
    if "failure_lower" in texts:
        chance = (
            f"between the guaranteed bounds {texts['failure_lower']} and {texts['failure_upper']}"
        )
    if isinstance(found, TotalFrequency):
        often = texts.get("frequency", "")
        if not found.is_exact:
            often = f"between {texts['frequency_lower']} and {texts['frequency_upper']}"
        often = f"{often} {found.unit}".rstrip()
        return f"{chance} given an initiating event, and the frequency is {often}"
    return chance


def reliability_section(study: Study) -> Parts:
    system = study.system()
    if not has_chances(system, study.probability):
        raise NotApplicable(f"{_without_laws(study)} {option('probability')} gives one to all.")
    found, timed = failure_of(system, study), is_timed(system, study)
    if timed and study.data and study.data.unit not in (None, study.unit_of_laws):
        notify(
            f"the data is in {study.data.unit} and the model's laws are in hours, so all results "
            f"from the laws take the times as hours; {option('time_unit', 'hours')} gives both "
            "one unit"
        )
    # With no time asked for, a requirement on availability is one on its mean.
    is_on_mean = found.measure == "availability" and study.times is None and not study.initiator
    require = study.require if study.data is None and not is_on_mean else None
    described = found.describe(require)
    basis = "From the model's laws" if timed else sentence(basis_text(study)).removesuffix(".")
    aged = "" if study.age is None else " The age is not used either: this is for a new system."
    yield paragraph(f"{described.title}. {basis}. No life data is used.", aged)
    last = int(found.times.argmax()) if timed else 0
    study.failure = found.failure_lower[last], found.failure_upper[last]
    chance = "unavailability" if found.measure == "availability" else "probability of failure"
    if require:
        times = found.times if timed else found.times[:1]
        decisions = [found.decide(time, require) for time in times]
        phrases = (failure_phrase(found, row) for row in range(len(times)))
        stated = [f"The {chance} is {phrase}." for phrase in phrases]
        yield verdict(study, "the system", decisions, stated, timed)
    elif isinstance(found, TotalFrequency) and not found._is_conditional:
        yield Finding(f"How often does it fail, {basis_text(study)}?", _total_text(found, last))
    elif study.data is not None:
        answer = f"The {chance} is {failure_phrase(found, last)}, {basis_text(study)}"
        answer += "." if study.age is None else ", for a new system."
        yield Finding("And by the laws alone?", answer)
    else:
        answer = f"The probability is {failure_phrase(found, last)}."
        what = "the sequence" if study.initiator else "failure"
        if found.measure == "availability" and not study.initiator:
            what = "it to be down"
        if is_beside := study.sequences and not study.initiator:
            what = f"the top event of {system.name}"
        question = f"How likely is {what}, {basis_text(study)}?"
        yield Finding(question, answer if is_beside else strong(answer))
    yield from _table_by_time(described, timed)
    if isinstance(found, TotalFrequency):
        yield from _further_tables(described.parts)


def _total_text(found: TotalFrequency, row: int) -> str:
    often = number_text(found.frequency_upper[row])
    if not found.is_exact:
        often = f"between the guaranteed bounds {number_text(found.frequency_lower[row], 'lower')}"
        often += f" and {number_text(found.frequency_upper[row], 'upper')}"
    first = max(found.initiators, key=lambda one: one.frequency[row])
    answer = [strong(f"The total frequency is {often} {found.unit}".rstrip() + ".")]
    if len(found.initiators) > 1 and first.frequency[row] and not found.cut_short:
        share = f"{100 * first.share[row]:.3g}%"
        who = named(first.initiating_event, found.labels)
        answer.append(joined([f" The largest share is that of {who}: {share}."]))
    return joined(answer)


def _further_tables(parts: Sequence[Description]) -> Parts:
    for part in parts:
        if To.TEXT in part.to:
            yield paragraph(" ".join([f"{part.title}.", *part.remarks]))
            yield table_of(replace(part, most=_MOST_ROWS), ranked=True)


def _table_by_time(described: Description, timed: bool) -> Parts:
    if not timed:
        columns = [column for column in described.table(To.TEXT)[0] if column.key != "time"]
        described = replace(described, columns=columns, most=1)
    yield table_of(described)
    yield from cut_short_note(described)


def cut_short_note(described: Description) -> Parts:
    """What a limit had to do with a result, if anything."""
    yield from map(note, replace(described, remarks=()).notes())


def uncertainty_section(study: Study) -> Parts:
    if study.uncertainty is None:
        if study.probability is None and any(system._uncertain for system in study.systems):
            raise NotApplicable(
                "The parameters have distributions, and only their means are used "
                f"({option('uncertainty')})."
            )
        raise NotApplicable
    system = study.system()
    asked = system, study.uncertainty, study.times
    found = best_of(lambda: survsig.uncertainty(*asked, seed=study.seed or 0))
    described, last = found.describe(), int(found.times.argmax())
    meaning = "The error factor is the 95th percentile divided by the median."
    yield paragraph(" ".join([f"{described.title}.", meaning, *described.remarks]))
    texts = {column.key: column.text(last) for column in described.table(To.TEXT)[0]}
    yield Finding(
        "How uncertain is that?",
        f"Over the parameters' distributions, the mean is estimated as {texts['estimated_mean']}, "
        f"and 90% of the draws lie between {texts['percentile_5']} and {texts['percentile_95']}.",
    )
    yield from _table_by_time(described, depends_on_time(system))


def importance_section(study: Study) -> Parts:
    system = study.system()
    if not system.components:
        raise NotApplicable("The system has no components.")
    if study.lacks_laws():
        if study.lacks_diagram():
            raise NotApplicable("In a network this large, it needs failure probabilities.")
        structural = survsig.importance(system, probability=0.5).structural
        if structural is None:
            raise NotApplicable("In a system this large, it needs failure probabilities.")
        found = Importance(system.components, structural, labels=system.labels)
        yield paragraph(f"{_without_laws(study)} So only structural importance is given.")
    else:
        found = best_of(lambda: survsig.importance(system, study.mission_time, study.probability))
        yield paragraph(f"How much each component matters, {basis_text(study)}.")
    measures = [name for name in _MEASURES if name in found.measures]
    if found.failure:  # with no risk, there are no shares of it
        measures.sort(key=lambda name: name != "fussell_vesely")
    by, labels = measures[0], system.labels
    described, ranking = found.describe(by), found.ranking(by)
    study.importance = found
    first = MEASURES[by][0].upper() + MEASURES[by][1:]
    answer = f"{first} importance: {_leader(found, by, labels)}."
    if by == "fussell_vesely" and found.ranking("birnbaum")[0] != ranking[0]:
        answer += f" Birnbaum importance: {_leader(found, 'birnbaum', labels)}."
    if not found.is_exact:
        answer += " The values are not exact."
        doubt = " ".join([*described.notes(), "So the least values may have no correct digit."])
        yield paragraph(strong("These values are not exact."), f" {doubt}")
    if study.data is None or not study.lacks_laws():  # the data tells more than the structure
        yield Finding("What matters most?", answer)
    if isinstance(system, Network):
        caption = "The weakest parts of the network, coloured by their importance."
        yield figure(system, "The weakest parts", caption, importance=found, by=by, title="")
    has_types = 1 < len(system.types) < len(ranking) and not system._guess
    caption = "The leading components." if len(ranking) > _DRAWN else "All components."
    types = system.type_of if has_types else None
    drawn = {measure_text(by, found[name][by]) for name in ranking[:_DRAWN]}
    if len(drawn) > 1:  # equal bars would show nothing
        yield figure(
            found, "Importance of the components", caption, by=by, most=_DRAWN, types=types
        )

    columns = {column.key: replace(column, digits=4) for column in described.table(To.TEXT)[0]}
    if types:
        columns["type"] = Column("type", [types[name] for name in ranking])
    keys = "component", "label", "type", "probability", *measures
    listed = set(ranking[:_MOST_ROWS]).union(*(found.ranking(m)[:_LEADERS] for m in measures))
    rows = [row for row, name in enumerate(ranking) if name in listed]
    shown = [columns[key].at(rows) for key in keys if key in columns]
    yield table_of(Description(columns=shown), ranked=True)
    meanings = [_MEASURES[name] for name in measures]
    if len(listed) < len(ranking):
        meanings.insert(
            0,
            f"Of {len(ranking):,} components, the table has the first {_MOST_ROWS}, and the first "
            f"{_LEADERS} by each other measure.",
        )
    yield note(" ".join(meanings))
    if isinstance(found, TotalImportance):
        yield note("The risk is the total frequency, and Birnbaum importance is in its unit.")
        yield from _further_tables([one for one in described.parts if one.records == "groups"])


def _leader(found: Importance, measure: str, labels: Mapping[str, str]) -> str:
    """The first by a measure. Where several are level with it, no one of them is singled out."""
    first = found.ranking(measure)[0]
    texts = [measure_text(measure, value) for value in found.measures[measure]]
    text = texts[found.components.index(first)]
    others = texts.count(text) - 1
    more = f" and {others:,} more" if others else ""
    return f"{named(first, labels)}{more}, at {text}"


def _cut_sets(study: Study) -> survsig.MinimalSets:
    """The likeliest, or those of low order, for a model that has too many."""
    system = study.system()
    if not study.lacks_diagram():
        with suppress(LimitError), time_share(0.6), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "so many cut sets")  # its advice is taken below
            return survsig.cut_sets(system)
    if isinstance(system, Network) or not (study.failure and study.failure[1]):
        notify(f"the model is large, so cut sets above order {_LOW_ORDER} are left out")
        return survsig.cut_sets(system, _LOW_ORDER)
    cut_off = float(f"{_LEAST_SHARE * study.failure[1]:.0e}")
    at, probability = study.mission_time, study.probability
    return survsig.cut_sets(system, cut_off=cut_off, at=at, probability=probability)


def cut_sets_section(study: Study) -> Parts:
    system = study.system()
    sets = _cut_sets(study)
    scope = "" if sets.max_order is None else f" up to order {sets.max_order}"
    if sets.cut_off:
        scope = f" with a probability of at least {number_text(sets.cut_off)}"
    question = "How can it fail?"
    if not sets.total:
        answer = f"There is no cut set{scope or ': the system cannot fail'}."
        yield Finding(question, answer)
        yield paragraph(answer)
        return
    orders = [(order, count) for order, count in sets.counts.items() if count]
    least, fewest = orders[0]
    answer = f"Minimal cut sets{scope}: {count_text(sets.total)}. "
    if sets._initiators:
        answer += f"It takes an initiating event and at least {least - 1} more."
    elif sets.left_out is not None:  # smaller sets may be among the others
        answer += f"The others add at most {number_text(sets.left_out, 'upper', 3)}."
    elif least == 1:
        answer += f"Single points of failure: {count_text(fewest)}."
    elif least:
        answer += f"It takes at least {least} failures."
    else:
        answer += "It fails with all components working."
    yield Finding(question, answer)
    yield paragraph(
        "A minimal cut set is a least set of components whose failure fails the system, and its "
        f"order is its size. The number of them{scope} is {count_text(sets.total)}.",
    )
    if not sets.coherent:
        yield paragraph(
            "The system is not coherent, so the sets leave out the components that must work, and "
            "overstate the ways in which it fails."
        )
    counts = [[str(order), count_text(count)] for order, count in orders[:_MOST_ORDERS]]
    if higher := orders[_MOST_ORDERS:]:
        counts.append([f"{higher[0][0]} or more", count_text(sum(count for _, count in higher))])
    yield table(["Order", "Cut sets"], counts, [0, 1])
    labels = system.labels

    def members(names: tuple[str, ...]) -> str:
        if len(names) > 40 or not any(name in labels for name in names):
            return listing(names, 40) or "None: it fails with all components working"
        lines = (tag("div", n, " ", tag("span", labels.get(n, ""), css="label")) for n in names)
        return joined(lines)

    first = f"The first {_MOST_SETS}" if sets.total > _MOST_SETS else "All of them"
    first += scope
    if study.lacks_laws():
        rows = [[str(len(names)), "", members(names)] for names in islice(sets, _MOST_SETS)]
        yield paragraph(f"{first}, by order:")
    else:
        likeliest = islice(sets.likeliest(study.mission_time, study.probability), _MOST_SETS)
        written = number_text if sets._initiators else probability_text
        rows = [[str(len(n)), written(chance), members(n)] for n, chance in likeliest]
        yield paragraph(f"{first}, the likeliest first, {basis_text(study)}:")
    yield table(["Order", sets._measure.capitalize(), "Components"], rows, [0, 1], ranked=True)
