"""What a report's results rest on, in plain words."""

from collections.abc import Iterator

from survsig.compiler.models.network import Network
from survsig.compiler.support.errors import listing
from survsig.compiler.support.number_text import time_text
from survsig.npi import SurvivalCurve

from .availability import is_about_availability
from .markup import bullets, joined, strong
from .study import Parts, Study


def assumptions_section(study: Study) -> Parts:
    yield bullets(joined([strong(claim), " ", meaning]) for claim, meaning in assumptions(study))


def assumptions(study: Study) -> Iterator[tuple[str, str]]:
    """Each one that applies: a claim that is short enough for the summary, and its meaning."""
    yield (
        "The model lists every way to fail.",
        "Each component works or has failed. A common cause counts only if it is an event in the "
        "model.",
    )
    if isinstance(study.subject, Network):
        joined_to = "a source" if study.subject.sources else "the others"
        yield (
            f"The network works while each terminal is joined to {joined_to}.",
            "Only connection counts. No capacity or flow is checked.",
        )
    if study.data is not None:
        yield from _of_life_data(study)
    if study.curve:
        yield from _of_the_band(study.curve)
    if study.sequences or study.probability is not None or any(s.laws for s in study.systems):
        source = "The model's probabilities and laws are"
        if study.probability is not None:
            source = f"One failure probability for all, {study.probability}, is"
        if study.data is not None:
            yield (
                "Reliability, importance and cut sets do not use the life data.",
                f"{source} taken as certain, and all components as independent.",
            )
        else:
            but = ", except under Uncertainty" if study.uncertainty and not study.is_plant else ""
            yield (
                f"{source} taken as certain{but}.",
                "No life data is used. A parameter with a distribution stands for its mean, "
                "except in an estimate of uncertainty.",
            )
            but = (
                ", apart from their common causes"
                if any(system._members for system in study.systems)
                else ""
            )
            yield (
                f"Components fail independently{but}.",
                "An event that appears twice is one event.",
            )
    if any(system.ages for system in study.systems):
        yield (
            "Each component works now, at its own age. Times count from now.",
            "Its law is taken from that age on, and nothing is repaired.",
        )
    if is_about_availability(study):
        yield (
            "Each repaired component has its own crew, and is then as good as new.",
            "Components keep running, and can fail, while the system is down. So the results are "
            "availabilities: the system may have been down before.",
        )
    if study.sequences:
        yield (
            "A sequence's probability is given its initiating event.",
            "Its frequency is that probability times the frequency of the initiating event.",
        )
    if any(system._hourly_laws for system in study.systems) and study.data is None:
        yield "All times are in hours.", "That is the unit of the model's laws."
    else:
        yield "Time has one unit throughout.", "The laws and the times asked for are not converted."


def _of_life_data(study: Study) -> Iterator[tuple[str, str]]:
    yield (
        "The tested units are like those in the system.",
        "They are of the same make and work under the same conditions. No family of lifetime "
        "distributions is assumed for them.",
    )
    yield (
        "Components of one type are exchangeable, and types are independent.",
        "Nothing known about the components of a type makes one likelier to fail first.",
    )
    if study.age is None:
        yield (
            "All components start new, and nothing is repaired.",
            "A failed one stays failed.",
        )
    else:
        known = "the system works" if study.unknown_state else "all components not fixed work"
        yield (
            f"At the age {time_text(study.age)}, {known}. Times count from new.",
            "Every component is that old, and like the tested units that reached the age. Nothing "
            "is repaired.",
        )
    if study.prior is not None:
        yield (
            "The priors express what is known beyond the data.",
            "The result is Bayesian, not NPI. Its bounds run over the priors, and are no credible "
            "or confidence interval.",
        )
    if study.confidence:
        yield (
            "The confidence bound is for one time, chosen beforehand.",
            "It is not NPI. It takes a type's lifetimes as independent and identically "
            "distributed, and counts only the units known to outlast the time as survivors.",
        )


def _of_the_band(curve: SurvivalCurve) -> Iterator[tuple[str, str]]:
    if curve.censoring_times.size:
        yield (
            "Censoring says nothing about a unit.",
            "If units left the test because they looked about to fail, both bounds are too high.",
        )
    if curve.discrete:
        yield (
            "Time moves in steps.",
            "The steps are the times in the data. A unit censored at a step leaves before that "
            "step's failures, which may have happened at any time since the step before.",
        )
    if by_law := curve.known_laws:
        yield (
            f"The law or fixed probability of {listing(by_law, 4)} is taken as certain.",
            "There is no life data for it, and the band holds no doubt about that law.",
        )
    yield (
        "The band is not a confidence interval.",
        "Its edges are predictions for one system. They have no confidence level, and need not "
        "enclose the reliability of the whole population.",
    )
    yield (
        "The data says nothing about times after its end.",
        "After the last observation of a type, the lower bound counts all its components as "
        "failed, and the upper bound lets those that are left last for ever.",
    )
