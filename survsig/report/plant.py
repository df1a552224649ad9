"""The sections of a report on a whole plant model: its sequences, and every top event."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import survsig
from survsig.compiler.analysis.results.sequences import Sequences
from survsig.compiler.analysis.results.tops import describe_tops
from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.system import System
from survsig.compiler.support.description import Column, Description, To
from survsig.compiler.support.errors import SurvsigError, listing, notify, option
from survsig.compiler.support.number_text import time_text
from survsig.compiler.support.time_shares import answers_within_limit

from .markup import figure, joined, named, note, paragraph, strong, table, table_of, tag
from .risk import best_of, cut_short_note, failure_of, failure_phrase, is_timed
from .study import Finding, NotApplicable, Parts, Study

_IN_SUMMARY = 5
_MOST_EVENT_TREES = 10
_MOST_FAULT_TREES = 5


def sequences_section(study: Study) -> Parts:
    found = study.sequences
    if found is None:
        raise NotApplicable
    if not isinstance(found, Sequences):
        found = best_of(partial(survsig.sequences, found, study.mission_time, study.probability))
    when = "" if found.time is None else f", at {study.when(found.time, by_laws=True)}"
    labels, has_several = found.labels, len(found.totals) > 1
    is_by_frequency = len(found.frequencies) == len(found.totals)
    weights = [(row.frequency or 0) if is_by_frequency else row.probability for row in found]
    order = sorted(range(len(found)), key=lambda row: -weights[row])
    columns = [column.at(order) for column in found._columns(found.rows)]
    ranked = Description(columns=columns if has_several else columns[1:], cut_short=found.cut_short)
    given = "its initiating event" if has_several else named(next(iter(found.totals)), labels)
    if not study.initiator:
        first = "most frequent" if is_by_frequency else "likeliest"
        answer = [table_of(replace(ranked, most=_IN_SUMMARY))]
        if len(found) > _IN_SUMMARY:
            answer.append(joined([f"These are the {_IN_SUMMARY} {first} of {len(found):,}."]))
        yield Finding(f"How likely is each accident sequence, given {given}{when}?", joined(answer))
    kind = "The exact" if found.is_exact else "Guaranteed bounds on the"
    yield paragraph(
        f"{kind} probability of each sequence, given {given}{when}. Shared events count once, "
        "and success branches are negated exactly.",
        " Frequencies keep the unit in which they were given." if found.frequencies else "",
    )
    yield table_of(ranked)
    yield from cut_short_note(ranked)
    if missing := [name for name in found.totals if name not in found.frequencies]:
        yield note(
            f"The model states no frequency for {listing(missing)}; {option('frequency')} gives "
            "one."
        )
    if not isinstance(study.subject, FaultTree) or not (
        study.initiator or study.subject._initiators
    ):
        yield note(
            "For the total frequency of damage and what drives it, name the sequences or end "
            f"states that are damage with {option('sequence')}."
        )
    for name in list(found.totals)[:_MOST_EVENT_TREES]:
        caption = f"The event tree of {named(name, labels)}."
        yield figure(found, caption, caption, initiating_event=name, title="")
    if len(found.totals) > _MOST_EVENT_TREES:
        yield note(f"These are the first {_MOST_EVENT_TREES} of {len(found.totals):,} event trees.")


class _Top(NamedTuple):
    """A top event's chance of failure at the last time, that in words, and its rows."""

    failure: float
    phrase: str
    described: Description


def tops_section(study: Study) -> Parts:
    tops = study.subject
    if not isinstance(tops, Mapping) or not tops:
        raise NotApplicable

    def answer(tree: System) -> _Top:
        found = failure_of(tree, study)
        described, timed = found.describe(), is_timed(tree, study)
        parts = []
        if study.uncertainty and any(name in tree._uncertain for name in tree.components):
            spread = survsig.uncertainty(tree, study.uncertainty, study.times, seed=study.seed or 0)
            parts.append(spread.describe())
        rows = found.times.argsort().tolist() if timed else [0]
        columns = [Column("components", [len(tree.components)] * len(rows), "count")]
        for one in (described, *parts):
            columns += [c.at(rows) for c in one.table(To.TEXT)[0] if timed or c.key != "time"]
        when = f" at time {time_text(found.times[rows[-1]])}" if timed else ""
        columns = [column for column in columns if not column.key.startswith("survival")]
        return _Top(
            found.failure_upper[rows[-1]],
            failure_phrase(found, rows[-1]) + when,
            Description(columns=columns, cut_short=found.cut_short),
        )

    answers = answers_within_limit(tops, answer, "answering for each top event")
    faults = {name: one for name, one in answers.items() if isinstance(one, SurvsigError)}
    solved = {name: one for name, one in answers.items() if not isinstance(one, SurvsigError)}
    if faults:
        notify(f"there is no answer for {listing(faults)}; the table says why")
    if study.uncertainty and solved and not any(tree._uncertain for tree in tops.values()):
        notify("no parameter has a distribution, so there is no uncertainty to estimate")
    ranking = sorted(solved, key=lambda name: -solved[name].failure)
    if ranking:
        first = ranking[0]
        leader = f"{named(first, tops[first].labels)}: {solved[first].phrase}."
        among = f"{len(ranking):,} top events{' that have an answer' if faults else ''}"
        yield Finding(
            "Which top event is likeliest?",
            joined([leader if study.sequences else strong(leader), f" It is one of {among}."]),
        )
    source = "the model's laws" if study.probability is None else "the probability given to all"
    text = (
        f"The probability of each gate that no other gate uses, from {source}. A value is exact, "
    )
    text += "unless guaranteed bounds are given for it."
    if study.uncertainty:
        text += f" The uncertainty is estimated from {study.uncertainty:,} draws of the parameters."
    yield paragraph(text)
    described = {name: solved[name].described for name in ranking} | faults
    labels = {name: tree.labels.get(name, "") for name, tree in tops.items()}
    columns, rows = describe_tops("", described, labels).table(To.TEXT)
    header = [column.caption.capitalize() for column in columns]
    texts = "top", "label", "cut_short", "error"
    yield table(header, rows, [at for at, column in enumerate(columns) if column.key not in texts])
    yield note(
        "For the cut sets, importance and picture of one top event or sequence, write a report "
        f"with {option('top')} or {option('sequence')}."
    )


def fault_trees_section(study: Study) -> Parts:
    tops = study.subject
    if not isinstance(tops, Mapping) or not tops:
        raise NotApplicable
    if len(tops) > _MOST_FAULT_TREES:
        raise NotApplicable(
            f"The {len(tops):,} trees are too many to draw. Choose one with {option('top')}."
        )
    for name, tree in tops.items():
        yield tag("h3", named(name, tree.labels))
        caption = "Events of one colour have the same " + ("law." if tree._guess else "type.")
        yield figure(tree, f"The fault tree of {name}", caption, title="", probabilities=False)
