"""The sections of a report on a whole plant model: its sequences, and every top event."""

from __future__ import annotations

from collections.abc import Mapping

from survsig.compiler.analysis.reliability import depends_on_time, own_missions
from survsig.compiler.analysis.results.sequences import Row, Sequences
from survsig.compiler.analysis.sequences import quantify
from survsig.compiler.analysis.uncertainty import uncertainty
from survsig.compiler.models.system import System
from survsig.compiler.support.errors import SurvsigError, listing, notify
from survsig.compiler.support.number_text import number_text, probability_text, time_text
from survsig.compiler.support.time_shares import answers_within_limit

from .markup import figure, joined, named, note, paragraph, sentence, strong, table, tag
from .risk import failure_cells, failure_of, failure_phrase, spread_cells
from .study import Finding, NotApplicable, Parts, Study

_IN_SUMMARY = 5
_MOST_EVENT_TREES = 10
_MOST_FAULT_TREES = 5


def sequences_section(study: Study) -> Parts:
    found = study.sequences
    if found is None:
        raise NotApplicable
    if not isinstance(found, Sequences):
        found = quantify(found, study.mission_time, study.probability)
    when = "" if found.time is None else f", at {study.when(found.time, by_laws=True)}"
    labels, has_several = found.labels, len(found.totals) > 1
    is_by_frequency = len(found.frequencies) == len(found.totals)
    ranked = sorted(
        found, key=lambda r: -((r.frequency or 0) if is_by_frequency else r.probability)
    )

    def cells(row: Row) -> list[str]:
        often = "" if row.frequency is None else number_text(row.frequency)
        names = [row.initiating_event * has_several, row.sequence, labels.get(row.sequence, "")]
        return [*names, probability_text(row.probability), often]

    header = ["Initiating event", "Sequence", "Description", "Probability", "Frequency"]
    given = "its initiating event" if has_several else named(next(iter(found.totals)), labels)
    if not study.initiator:
        first = "most frequent" if is_by_frequency else "likeliest"
        rest = f"These are the {_IN_SUMMARY} {first} of {len(ranked):,}."
        leading = table(header, map(cells, ranked[:_IN_SUMMARY]), [3, 4])
        yield Finding(
            f"How likely is each accident sequence, given {given}{when}?",
            joined([leading, rest * (len(ranked) > _IN_SUMMARY)]),
        )
    elif study.failure and (frequency := found.frequencies.get(study.initiator)) is not None:
        least, most = (frequency * chance for chance in study.failure)
        often = f"{number_text(least, 'lower')} to {number_text(most, 'upper')}"
        yield Finding(
            "How often?",
            f"The frequency is {number_text(most) if least == most else often}{when}, as that of "
            f"{study.initiator} is {number_text(frequency)}.",
        )
    yield paragraph(
        f"The exact probability of each sequence, given {given}{when}. Shared events count once, "
        "and success branches are negated exactly.",
        " Frequencies keep the unit in which they were given." * bool(found.frequencies),
    )
    yield table(header, map(cells, ranked), [3, 4])
    if missing := [name for name in found.totals if name not in found.frequencies]:
        yield note(f"The model states no frequency for {listing(missing)}; --frequency gives one.")
    for name in list(found.totals)[:_MOST_EVENT_TREES]:
        caption = f"The event tree of {named(name, labels)}."
        yield figure(found, caption, caption, initiating_event=name, title="")
    if len(found.totals) > _MOST_EVENT_TREES:
        yield note(f"These are the first {_MOST_EVENT_TREES} of {len(found.totals):,} event trees.")


def tops_section(study: Study) -> Parts:
    tops = study.subject
    if not isinstance(tops, Mapping) or not tops:
        raise NotApplicable

    def answer(tree: System) -> tuple[float, list[dict[str, str]]]:
        """The last time's chance of failure, and a row for each time with that one last."""
        found, spread = failure_of(tree, study), None
        if study.uncertainty and any(name in tree._uncertain for name in tree.components):
            spread = uncertainty(tree, study.uncertainty, study.times, seed=study.seed or 0)
        is_own = study.times is None and own_missions(tree, study.probability)
        is_timed = depends_on_time(tree, study.probability) and not is_own
        order = found.times.argsort().tolist() if is_timed else [0]
        return found.failure_upper[order[-1]], [
            {"Time": time_text(found.times[row]) * is_timed}
            | failure_cells(found, row)
            | (spread_cells(spread, row) if spread else {})
            for row in order
        ]

    answers = answers_within_limit(tops, answer, "answering for each top event")
    faults = {name: one for name, one in answers.items() if isinstance(one, SurvsigError)}
    solved = {name: one for name, one in answers.items() if not isinstance(one, SurvsigError)}
    if faults:
        notify(f"there is no answer for {listing(faults)}; the table says why")
    if study.uncertainty and solved and not any(tree._uncertain for tree in tops.values()):
        notify("no parameter has a distribution, so there is no uncertainty to estimate")
    ranking = sorted(solved, key=lambda name: -solved[name][0])
    rows = [(name, row) for name in ranking for row in solved[name][1]]
    columns = list(dict.fromkeys(key for _, row in rows for key in row if "Works" not in key))
    rows += [(name, {"No answer": sentence(fault.cause)}) for name, fault in faults.items()]
    if ranking:
        first, last = ranking[0], solved[ranking[0]][1][-1]
        when = f" at time {last['Time']}" * bool(last["Time"])
        leader = f"{named(first, tops[first].labels)}: {failure_phrase(last)}{when}."
        among = f"{len(ranking):,} top events" + " that have an answer" * bool(faults)
        yield Finding(
            "Which top event is likeliest?",
            joined([leader if study.sequences else strong(leader), f" It is one of {among}."]),
        )
    yield paragraph(
        "The probability of each gate that no other gate uses, from ",
        "the model's laws." if study.probability is None else "the probability given to all.",
        " A value is exact, unless guaranteed bounds are given in its place.",
        f" The uncertainty is estimated from {study.uncertainty or 0:,} draws of the parameters."
        * bool(study.uncertainty),
    )
    cells = (
        [
            name,
            tops[name].labels.get(name, ""),
            f"{len(tops[name].components):,}",
            *(row.get(key, "") for key in (*columns, "No answer")),
        ]
        for name, row in rows
    )
    header = ["Top event", "Description", "Components", *columns, "No answer"]
    yield table(header, cells, range(2, len(header) - 1))
    yield note(
        "For the cut sets, importance and picture of one top event or sequence, write a report "
        "with --top or --sequence."
    )


def fault_trees_section(study: Study) -> Parts:
    tops = study.subject
    if not isinstance(tops, Mapping) or not tops:
        raise NotApplicable
    if len(tops) > _MOST_FAULT_TREES:
        raise NotApplicable(f"The {len(tops):,} trees are too many to draw. Choose one with --top.")
    for name, tree in tops.items():
        yield tag("h3", named(name, tree.labels))
        caption = "Events of one colour have the same " + ("law." if tree._guess else "type.")
        yield figure(tree, f"The fault tree of {name}", caption, title="")
