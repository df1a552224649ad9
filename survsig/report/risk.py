"""The sections of a report that use the model's own laws, on one system."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import islice

from survsig.compiler.analysis.importance import importance
from survsig.compiler.analysis.initiators import initiators_of
from survsig.compiler.analysis.minimal_sets import cut_sets
from survsig.compiler.analysis.reliability import (
    MISSION_TIME,
    depends_on_time,
    own_missions,
    reliability,
    reliability_bounds,
)
from survsig.compiler.analysis.results.importance import Importance
from survsig.compiler.analysis.results.reliability import Reliability, ReliabilityBounds
from survsig.compiler.analysis.results.uncertainty import Uncertainty
from survsig.compiler.analysis.supply import supply_risk
from survsig.compiler.analysis.uncertainty import uncertainty
from survsig.compiler.models.network import Network
from survsig.compiler.models.system import System
from survsig.compiler.support.errors import LimitError, listing, notify
from survsig.compiler.support.number_text import (
    count_text,
    number_text,
    probability_text,
    standard_error_text,
    time_text,
)
from survsig.plots.importance import measure_text

from .markup import figure, joined, named, note, paragraph, strong, table, tag
from .study import Finding, NotApplicable, Parts, Study, most_of_the_time, tightest, time_share
from .verdict import verdict

_DRAWN = 15
_MOST_ROWS = 500
_LEADERS = 50  # by each of the other measures, so that sorting by one starts with the right rows
_MOST_SETS = 100
_MOST_ORDERS = 8
_LARGE_NETWORK_ORDER = 3
_MEASURES = {
    "birnbaum": "Birnbaum",
    "fussell_vesely": "Fussell-Vesely",
    "risk_achievement_worth": "RAW",
    "risk_reduction_worth": "RRW",
    "structural": "Structural",
}


def _basis(study: Study) -> str:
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


def failure_of(system: System, study: Study) -> Reliability | ReliabilityBounds:
    """As `reliability` gives it; where that takes too long, the best bounds that there are."""
    has_frequency = study.probability is None and bool(initiators_of(system))
    if has_frequency:
        return reliability(system, study.times, study.probability)
    if not study.bounds:
        try:
            with time_share(0.65):
                return reliability(system, study.times, study.probability)
        except LimitError:
            pass
    limit = most_of_the_time()
    return tightest(reliability_bounds(system, study.times, study.probability, time_limit=limit))


def failure_cells(found: Reliability | ReliabilityBounds, row: int) -> dict[str, str]:
    """One time's numbers, by their headings."""
    cells = {}
    if isinstance(found, Reliability) and found.frequency is not None:
        cells["Frequency" + " (not exact)" * (not found.is_exact)] = number_text(
            found.frequency[row]
        )
    bounds = found.bounds if isinstance(found, Reliability) else found
    if bounds is None:
        assert isinstance(found, Reliability)
        works, fails = found.survival[row], found.failure[row]
        return cells | {
            "Works": probability_text(works, fails),
            "Fails": probability_text(fails, works),
        }
    least, most = bounds.failure_lower[row], bounds.failure_upper[row]
    return cells | {
        "Works, at least": probability_text(bounds.survival_lower[row], most, "lower"),
        "Fails, at least": probability_text(least, bounds.survival_upper[row], "lower"),
        "Fails, at most": probability_text(most, bounds.survival_lower[row], "upper"),
    }


def failure_phrase(cells: Mapping[str, str]) -> str:
    """What `failure_cells` says, for a sentence."""
    chance = cells.get("Fails") or (
        f"between the guaranteed bounds {cells['Fails, at least']} and {cells['Fails, at most']}"
    )
    if often := next((text for name, text in cells.items() if name.startswith("Freq")), ""):
        about = "about " * ("Fails" not in cells)
        return f"{chance} given an initiating event, and the frequency is {about}{often}"
    return chance


def reliability_section(study: Study) -> Parts:
    system = study.system()
    if not has_chances(system, study.probability):
        raise NotApplicable(f"{_without_laws(study)} --probability gives one to all.")
    found = failure_of(system, study)
    if not (found.is_exact or study.is_large_network()):
        study.no_diagram = study.no_diagram or LimitError(
            "the decision diagram is not finished", "Raise --time-limit, and leave out --bounds."
        )
    is_own = study.times is None and own_missions(system, study.probability)
    is_timed = depends_on_time(system, study.probability) and not is_own
    rows = [failure_cells(found, row) for row in range(len(found.times) if is_timed else 1)]
    if is_timed and study.data and study.data.unit not in (None, study.unit_of_laws):
        notify(
            f"the data is in {study.data.unit} and the model's laws are in hours, so all results "
            "from the laws take the times as hours; --time-unit hours gives both one unit"
        )
    is_exact = "Fails" in rows[0]
    kind = "The exact" if is_exact else "Guaranteed bounds on the"
    basis = "from the model's laws" if is_timed else _basis(study)
    yield paragraph(
        f"{kind} probability of the system's state, {basis}. No life data is used.",
        " The age is not used either: this is for a new system." * (study.age is not None),
    )
    last = int(found.times.argmax()) if is_timed else 0
    study.failure = found.failure_lower[last], found.failure_upper[last]
    numbers = range(len(rows[0]) + is_timed)
    if study.require and study.data is None:
        decisions = [found.decide(time, study.require) for time in found.times[: len(rows)]]
        stated = [f"The probability of failure is {failure_phrase(row)}." for row in rows]
        yield verdict(study, "the system", decisions, stated, is_timed)
        rows = [row | {"Requirement met": d.answer} for row, d in zip(rows, decisions, strict=True)]
    else:
        answer = f"The probability is {failure_phrase(rows[last])}."
        what = "the sequence" if study.initiator else "failure"
        if is_beside := study.sequences and not study.initiator:
            what = f"the top event of {system.name}"
        question = f"How likely is {what}, {_basis(study)}?"
        if study.data is not None:
            question = "And by the laws alone?"
            answer = f"The probability of failure is {failure_phrase(rows[last])}, {_basis(study)}"
            answer += ", for a new system." if study.age is not None else "."
        yield Finding(question, answer if study.data is not None or is_beside else strong(answer))
    if is_timed:
        rows = [{"Time": time_text(t)} | row for t, row in zip(found.times, rows, strict=True)]
    yield table(list(rows[0]), (list(row.values()) for row in rows), numbers)


def spread_cells(found: Uncertainty, row: int) -> dict[str, str]:
    """One time's estimates, by their headings."""
    levels = {f"{level}th percentile": column for level, column in found.percentiles.items()}
    return {
        "Mean (estimate)": number_text(found.mean[row], digits=3),
        "Standard error": standard_error_text(found.standard_error[row]),
        **{name: number_text(column[row], digits=3) for name, column in levels.items()},
        "Error factor": number_text(found.error_factor[row], digits=3),
    }


def uncertainty_section(study: Study) -> Parts:
    if study.uncertainty is None:
        is_possible = any(system._uncertain for system in study.systems)
        hint = "The parameters have distributions, and only their means are used (--uncertainty)."
        raise NotApplicable(hint * (is_possible and study.probability is None))
    system = study.system()
    found = uncertainty(system, study.uncertainty, study.times, seed=study.seed or 0)
    yield paragraph(
        f"An estimate of how the probability of failure varies, from {study.uncertainty:,} draws "
        "of the parameters. The error factor is the 95th percentile divided by the median."
    )
    rows = [spread_cells(found, row) for row in range(len(found.times))]
    last = rows[int(found.times.argmax())]
    yield Finding(
        "How uncertain is that?",
        f"Over the parameters' distributions, the mean is estimated as {last['Mean (estimate)']}, "
        f"and 90% of the draws lie between {last['5th percentile']} and {last['95th percentile']}.",
    )
    times = [time_text(time) * depends_on_time(system) for time in found.times]
    cells = ([time, *row.values()] for time, row in zip(times, rows, strict=True))
    yield table(["Time", *last], cells, range(7))


def importance_section(study: Study) -> Parts:
    system = study.system()
    if not system.components:
        raise NotApplicable("The system has no components.")
    if study.lacks_laws() and study.is_large_network():
        raise NotApplicable("In a network this large, it needs failure probabilities.")
    study.compile()
    if study.lacks_laws():
        found = Importance(system.components, importance(system, probability=0.5).structural)
        yield paragraph(f"{_without_laws(study)} So only structural importance is given.")
    else:
        found = importance(system, study.mission_time, study.probability)
        yield paragraph(f"How much each component matters, {_basis(study)}.")
    if found.birnbaum_lower is not None and found.birnbaum_upper is not None:
        gap = number_text((found.birnbaum_upper - found.birnbaum_lower).max(), "upper", 2)
        yield paragraph(
            strong("These values are not exact."),
            f" Each Birnbaum importance is guaranteed to within {gap}, so the least values may "
            "have no correct digit.",
        )
    study.importance, ranking, labels = found, found.ranking(), system.labels
    measures = [name for name in _MEASURES if name in found.measures]
    answer = f"{_MEASURES[measures[0]]} importance: {_leader(found, measures[0], labels)}."
    if found.failure and found.ranking("fussell_vesely")[0] != ranking[0]:
        answer += f" Share of the risk: {_leader(found, 'fussell_vesely', labels)}."
    if study.data is None or not study.lacks_laws():  # the data tells more than the structure
        yield Finding(
            "What matters most?", answer + " The values are not exact." * (not found.is_exact)
        )
    if isinstance(system, Network):
        caption = "The weakest parts of the network, coloured by their importance."
        yield figure(system, "The weakest parts", caption, importance=found, title="")
    has_types = 1 < len(system.types) < len(ranking) and not system._guess
    caption = "The leading components." if len(ranking) > _DRAWN else "All components."
    types = system.type_of if has_types else None
    drawn = {measure_text(measures[0], found[name][measures[0]]) for name in ranking[:_DRAWN]}
    if len(drawn) > 1:  # equal bars would show nothing
        yield figure(found, "Importance of the components", caption, most=_DRAWN, types=types)

    listed = set(ranking[:_MOST_ROWS]).union(*(found.ranking(m)[:_LEADERS] for m in measures))
    columns, position = found.measures, {name: at for at, name in enumerate(found.components)}
    chances = found.probability
    rows = (
        [
            name,
            labels.get(name, ""),
            system.type_of[name] * has_types,
            "" if chances is None else measure_text("probability", chances[position[name]]),
            *(measure_text(measure, columns[measure][position[name]]) for measure in measures),
        ]
        for name in ranking
        if name in listed
    )
    header = [
        "Component",
        "Description",
        "Type",
        "Probability",
        *map(_MEASURES.__getitem__, measures),
    ]
    yield table(header, rows, range(3, 9), ranked=True)
    yield note(
        f"Of {len(ranking):,} components, the table has the first {_MOST_ROWS}, and the first "
        f"{_LEADERS} by each other measure. " * (len(listed) < len(ranking)),
        "Birnbaum: how much likelier system failure is with the component failed than working. "
        "Fussell-Vesely: the share of the risk that a perfect component would remove. RAW and "
        "RRW: the factors by which the risk rises if it fails, and falls if it is perfect. "
        * (len(measures) > 1),
        "Structural: the share of the other components' states in which this one decides."
        * ("structural" in measures),
    )


def _leader(found: Importance, measure: str, labels: Mapping[str, str]) -> str:
    """The first by a measure. Where several are level with it, no one of them is singled out."""
    first = found.ranking(measure)[0]
    texts = [measure_text(measure, value) for value in found.measures[measure]]
    text = texts[found.components.index(first)]
    others = texts.count(text) - 1
    return f"{named(first, labels)}{f' and {others:,} more' * bool(others)}, at {text}"


def customers_section(study: Study) -> Parts:
    network = study.model
    if not isinstance(network, Network) or not network.sources or len(network.terminals) < 2:
        raise NotApplicable
    if study.lacks_laws():
        raise NotApplicable("This needs failure probabilities.")
    risk = supply_risk(network, study.mission_time, study.probability)
    ranking, position = risk.ranking(), {name: at for at, name in enumerate(risk.terminals)}
    rows = []
    for name in ranking[:_MOST_ROWS]:
        least, most = risk.failure_lower[position[name]], risk.failure_upper[position[name]]
        ends = [probability_text(least, side="lower"), probability_text(most, side="upper")]
        rows.append(
            [
                name,
                network.labels.get(name, ""),
                *([probability_text(most)] if risk.is_exact else ends),
            ]
        )
    chance = " to ".join(rows[0][2:])
    others = sum(row[2:] == rows[0][2:] for row in rows) - 1
    more = f" and {'at least ' * (others + 1 == _MOST_ROWS)}{others:,} more" * bool(others)
    yield Finding(
        "Who is most at risk?",
        f"Customer {named(ranking[0], network.labels)}{more}, cut off with probability {chance}.",
    )
    yield paragraph(
        f"The probability that each terminal is joined to no source, {_basis(study)}.",
        "" if risk.is_exact else " The values are not exact, but guaranteed bounds.",
        f" These are the first {_MOST_ROWS} of {len(ranking):,}." * (len(rows) < len(ranking)),
    )
    header = ["Cut off"] if risk.is_exact else ["Cut off, at least", "Cut off, at most"]
    yield table(["Customer", "Description", *header], rows, [2, 3], ranked=True)


def cut_sets_section(study: Study) -> Parts:
    system = study.system()
    study.compile()
    highest = _LARGE_NETWORK_ORDER if study.is_large_network() else None
    sets = cut_sets(system, highest)
    scope = "" if highest is None else f" up to order {highest}"
    if highest:
        notify(f"the network is large, so cut sets above order {highest} are left out")
    question = "How can it fail?"
    if not sets.total:
        answer = f"There is no cut set{scope or ': the system cannot fail'}."
        yield Finding(question, answer)
        yield paragraph(answer)
        return
    orders = [(order, count) for order, count in sets.counts.items() if count]
    least, fewest = orders[0]
    answer = f"Minimal cut sets{scope}: {count_text(sets.total)}. "
    if least == 1:
        answer += f"Single points of failure: {count_text(fewest)}."
    elif least:
        answer += f"It takes at least {least} failures."
    else:
        answer += "It fails with all components working."
    yield Finding(question, answer)
    yield paragraph(
        "A minimal cut set is a least set of components whose failure fails the system, and its "
        f"order is its size. The number of them{scope} is {count_text(sets.total)}.",
        " The system is not coherent, so the sets leave out the components that must work, and "
        "overstate the ways in which it fails." * (not sets.coherent),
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
        rows = [[str(len(n)), probability_text(chance), members(n)] for n, chance in likeliest]
        yield paragraph(f"{first}, the likeliest first, {_basis(study)}:")
    yield table(["Order", "Probability", "Components"], rows, [0, 1], ranked=True)
