"""Reliability, from the model's own probabilities and laws."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.forms.chooser import refinements
from survsig.compiler.forms.form import Focus, Outcomes
from survsig.compiler.forms.loop import readings
from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.frequencies import initiators_of
from survsig.compiler.models.laws import OWN_MISSION, Fixed, Law, never_falls
from survsig.compiler.models.repair import timetable_of
from survsig.compiler.models.system import System, require_system
from survsig.compiler.support.arrays import Floats, Ints, frozen
from survsig.compiler.support.errors import InputError, Placeholder, listing, notify, option
from survsig.compiler.support.limits import budget, narrowed, under
from survsig.compiler.systems.coherence import incoherence, may_be_incoherent
from survsig.compiler.systems.compiled import logic_of

from .decision import Required, Requirement
from .results.reliability import Reliability, ReliabilityBounds, Timing
from .tolerance import (
    TOLERANCE,
    checked_tolerance,
    outcomes_reader,
    outcomes_text,
    outcomes_to_tolerance,
    short_of,
)

MISSION_TIME = 8760.0
"""One year in hours, which is Open-PSA's default."""


class ComponentProbabilities(NamedTuple):
    """`survival` and `failure` have a row per time and a column per component."""

    times: Floats
    survival: Floats
    failure: Floats


def reliability(
    system: System,
    at: ArrayLike | None = None,
    probability: float | None = None,
    *,
    tolerance: float = TOLERANCE,
) -> Reliability:
    """See `survsig.reliability`."""
    require_system(system)
    times, survival, failure = component_probabilities(system, at, probability)
    timing = timing_of(system, at, probability)
    varies = timing.varies
    enough = checked_tolerance(tolerance)
    system, survival, failure = without_certain(system, survival, failure)
    found = outcomes_to_tolerance(logic_of(system), survival, failure, enough)
    if varies and not found.form.is_exact and may_be_incoherent(system):
        notify(
            "the tree has negations, so these may be the probabilities of its state at each time, "
            "not of lasting until then"
        )
    elif varies and (why := incoherence(system)):
        notify(
            f"the system is not coherent ({why}), so these are the probabilities of its state at "
            "each time, not of lasting until then"
        )
    result = result_of(times, found.value, timing, found.cut_short)
    if not found.is_enough:
        raise short_of(enough, result.cut_short, outcomes_text(found.value), result)
    return result


def result_of(times: Floats, found: Outcomes, timing: Timing, cut_short: str) -> Reliability:
    fails, works = frozen(found.middle)
    bounds = None if found.is_exact else _bounds(times, found, timing)
    cause = cut_short if bounds else ""
    return Reliability(
        frozen(times), works, fails, timing.varies, bounds, cut_short=cause, _timing=timing
    )


def reliability_bounds(
    system: System,
    at: ArrayLike | None = None,
    probability: float | None = None,
    *,
    tolerance: float = 0.0,
    require: Required = None,
    max_failure: float | None = None,
    time_limit: float | None = None,
    memory_limit: int | str | None = None,
) -> Iterator[ReliabilityBounds]:
    """Ever tighter bounds on what `reliability` gives, for a system that may be too large for it.

    The bounds are certain, and never widen. The sequence ends when they meet, or at a limit.

    Parameters
    ----------
    system, at, probability
        See `reliability`.
    tolerance
        End as soon as the relative width of the bounds on failure is within this.
    require, max_failure
        See `Reliability.decide`. The sequence ends as soon as each time has a yes or a no.
    time_limit, memory_limit
        See `limits`. The time counts from this call.
    """
    limits, enough = narrowed(time_limit, memory_limit), checked_tolerance(tolerance)
    requirement = Requirement.given(require, max_failure)
    times, survival, failure = component_probabilities(system, at, probability)
    timing = timing_of(system, at, probability)
    system, survival, failure = without_certain(system, survival, failure)

    def is_enough(found: Outcomes) -> bool:
        if found.is_exact or 0 < enough >= found.widths().max():
            return True
        bounds = _bounds(times, found, timing)
        return bool(requirement) and all(bounds.decide(t, requirement).is_final for t in times)

    with under(limits):
        forms = refinements(system, Focus(failure, passes=len(failure), anytime=True))
    rounds = readings(forms, outcomes_reader(survival, failure), is_enough, limits)
    return (_bounds(times, found, timing) for found in rounds)


def _bounds(times: Floats, found: Outcomes, timing: Timing) -> ReliabilityBounds:
    lower, upper = frozen(found.least.copy()), frozen(found.most.copy())
    return ReliabilityBounds(
        frozen(times), lower[0], upper[0], lower[1], upper[1], found.is_exact, _timing=timing
    )


def timing_of(system: System, at: ArrayLike | None, probability: float | None) -> Timing:
    if not depends_on_time(system, probability):
        return Timing(False, at is not None)
    has_one_time = at is not None or len(set(own_missions(system).values())) < 2
    repaired = repaired_laws(system)
    is_momentary = bool(repaired) or may_be_incoherent(system)
    is_arbitrary = at is None and any(map(_is_tested, repaired))
    if is_arbitrary:
        notify(
            "with tests, the unavailability rises and falls, and one instant says little; "
            "'availability' gives its mean and its peak"
        )
    return Timing(True, has_one_time, is_momentary, bool(repaired), is_arbitrary, bool(system.ages))


def repaired_laws(system: System) -> list[Law]:
    """The laws under which to be up at a time need not be to have survived until then."""
    laws = dict.fromkeys(system.laws.values())
    return [
        law for law in laws if law.depends_on_time and not (law.is_lifetime or _stays_failed(law))
    ]


def _stays_failed(law: Law) -> bool:
    """As does a common cause's share of a lifetime, which may also never fail."""
    return not (law.repair_intensity(np.geomspace(1e-6, 1e9, 16)).any() or _is_tested(law))


def _is_tested(law: Law) -> bool:
    return bool(timetable_of(law).tests) or not never_falls(law)


def depends_on_time(system: System, probability: float | None = None) -> bool:
    """Whether any component's probability changes with time."""
    return probability is None and any(law.depends_on_time for law in system.laws.values())


def own_missions(system: System, probability: float | None = None) -> dict[str, float]:
    """The events that state a mission time of their own, and that time."""
    missions = {}
    for name, law in system.laws.items() if probability is None else ():
        if law.depends_on_time and (text := system.attributes[name].get(OWN_MISSION)):
            try:
                missions[name] = float(checked_times(float(text))[0])
            except ValueError:
                cause = f"the {OWN_MISSION} of {name!r} is {text!r}"
                raise InputError(cause, "Give a time, 0 or more.") from None
    return missions


def component_probabilities(
    system: System, at: ArrayLike | None = None, probability: float | None = None
) -> ComponentProbabilities:
    """The times, and each component's chances at each. The arguments are those of `reliability`."""
    require_system(system)
    missions = own_missions(system, probability) if at is None else {}
    times = checked_times(max(missions.values()) if missions else at)
    if probability is None:
        remedy = (
            "Give each a law, or give all the same failure probability "
            f"({option('probability', Placeholder('P'))})."
        )
        laws, columns = distinct_laws(system, remedy)
    else:
        laws, columns = [_fixed(probability)], np.zeros(len(system.components), np.int64)
        if system._members:
            notify("each common cause gets that probability too, so its factors are not used")
    if missions:
        shown = listing(f"{time:.4g} h" for time in sorted(set(missions.values())))
        notify(
            f"each rate is taken over its event's mission time in the file ({shown}); set "
            f"{option('at')} for one time for all"
        )
    elif at is None and depends_on_time(system, probability):
        notify(
            f"the mission time is taken to be {MISSION_TIME:g} h; set {option('at')} to say "
            "otherwise"
        )
    size = 16 * len(times) * (len(laws) + len(columns))
    budget().reserve(size, "the table of the components' probabilities", "Ask for fewer times.")
    survival, failure = evaluate_laws(laws, times)
    survival, failure = survival[:, columns], failure[:, columns]
    for column, name in enumerate(system.components if missions else ()):
        if name in missions:
            law, time = system.laws[name], missions[name]
            survival[0, column], failure[0, column] = law.survival(time), law.failure(time)
    return ComponentProbabilities(times, survival, failure)


def without_certain(
    system: System, survival: Floats, failure: Floats
) -> tuple[System, Floats, Floats]:
    """The tree without the events that are certain in every case, and the others' chances.

    Plant models switch whole trains off by probabilities of 0 and 1, and are far smaller without.
    """
    never, always = (failure == 0).all(axis=0), (survival == 0).all(axis=0)
    kept = ~(never | always)
    if kept.all() or not isinstance(system, FaultTree):
        return system, survival, failure
    working, failed = (set(itertools.compress(system.components, side)) for side in (never, always))
    return system._given(working, failed), survival[:, kept], failure[:, kept]


def at_one_time(
    system: System, at: float | None, probability: float | None
) -> tuple[float, Floats, Floats]:
    """The time, and each component's chances of working and of having failed by then."""
    if (count := len(checked_times(at))) > 1:
        raise InputError(f"{count} times are given where one is needed", "Give a single time.")
    times, survival, failure = component_probabilities(system, at, probability)
    return float(times[0]), survival[0], failure[0]


def checked_times(at: ArrayLike | None) -> Floats:
    """A fresh array of one or more valid times."""
    remedy = "Give a number, or a list of numbers, each finite and 0 or more."
    given = MISSION_TIME if at is None else at
    try:
        is_real = np.asarray(given).dtype.kind in "iufO"
        times = np.array(given, np.float64, ndmin=1) if is_real else None
    except (TypeError, ValueError, OverflowError):
        times = None
    if times is None or times.ndim > 1 or not times.size:
        raise InputError(f"{at!r:.60} is neither a time nor a list of times", remedy)
    for time in times[~(np.isfinite(times) & (times >= 0))]:
        raise InputError(f"a time is {time:g}", remedy)
    return times


def _fixed(probability: float) -> Law:
    try:
        chance = float(probability)
    except (TypeError, ValueError, OverflowError):
        cause = f"{probability!r:.60} is not a probability"
        raise InputError(cause, "Give one number from 0 to 1.") from None
    return Fixed(chance)


def distinct_laws(system: System, remedy: str) -> tuple[list[Law], Ints]:
    """The different laws, and which of them each component has."""
    laws = system.laws
    if missing := [name for name in system.components if name not in laws]:
        if initiators := initiators_of(system):
            raise InputError(
                "this needs probabilities, but initiating events have a frequency: "
                f"{listing(initiators)}",
                f"Ask about one of them, with {option('failed')} for it and {option('working')} "
                "for the others. 'reliability' without bounds gives the top event's frequency.",
            )
        raise InputError(f"there is no failure probability or law for {listing(missing)}", remedy)
    numbers: dict[Law, int] = {}
    columns = [numbers.setdefault(laws[name], len(numbers)) for name in system.components]
    return list(numbers), np.array(columns, np.int64)


def evaluate_laws(laws: Sequence[Law], times: Floats) -> tuple[Floats, Floats]:
    chances = np.empty((2, len(times), len(laws)))
    for column, law in enumerate(laws):
        budget().tick("evaluating the laws", column, len(laws))
        chances[:, :, column] = law.survival(times), law.failure(times)
    require_chances(chances, laws, times)
    return chances[0], chances[1]


def require_chances(chances: Floats, laws: Sequence[Law], times: Floats) -> None:
    """Check the values of laws, which are by side, time and law."""
    for side, row, column in np.argwhere(~((chances >= 0) & (chances <= 1))):
        raise InputError(
            f"the law {laws[column]!r:.100} gives the probability {chances[side, row, column]:g} "
            f"at time {times[row]:g}",
            "Correct it, so that it stays between 0 and 1.",
        )
