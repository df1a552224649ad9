"""Inference for missions and for components of different ages, which both cut time into slices."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from survsig.compiler.analysis.reliability import distinct_laws, evaluate_laws
from survsig.compiler.diagrams.diagram import FAILS
from survsig.compiler.forms.form import Form
from survsig.compiler.models.laws import Fixed, Law
from survsig.compiler.models.mission import Mission, traits_of
from survsig.compiler.models.system import System, type_axes
from survsig.compiler.support.arrays import Floats, frozen
from survsig.compiler.support.combinations import require_compatible
from survsig.compiler.support.errors import InputError, listing, notify, option
from survsig.compiler.support.limits import budget
from survsig.compiler.systems.slices import sliced, with_chances
from survsig.evidence import laws_by_type
from survsig.grammars.text.units import ratio
from survsig.npi.components.beta_binomial import STAGE
from survsig.npi.components.checks import as_count, as_number
from survsig.npi.components.evidence import evidence_for
from survsig.npi.components.life_data import Data, LifeData, Sample, Trials, require_covered
from survsig.npi.components.slices import Runs, SlicedChances, TypeSlices, in_service, is_sharp
from survsig.npi.curves.curve import as_times
from survsig.npi.curves.expectation import Expectation
from survsig.npi.curves.probes import Probes
from survsig.npi.curves.renewal import Renewal
from survsig.npi.curves.sliced_survival import AgedSurvival, MissionSurvival, Point
from survsig.npi.curves.system_survival import SURVIVAL

from .basis import form_of
from .evidence import checked_evidence, still_needed

_System = TypeVar("_System", bound=System)

_PROBES = 16  # draws, whose mean steers the compiling
_DEFAULT_TIMES = 10
_SENSITIVITY_PASSES = 10
_COST_OF_A_CHANCE, _COST_OF_A_CALL = 10, 2_000_000  # in node updates


def sliced_survival(
    system: System, data: Data, laws: Mapping[str, Any] | None, seed: int
) -> MissionSurvival | AgedSurvival:
    """See `survsig.survival`."""
    system, used = sliced_evidence(system, data, laws)
    seed = as_count(seed, "the seed")
    if not isinstance(system, Mission):
        at = partial(_aged_point, system, used, seed)
        return AgedSurvival(system.types, used, spanning(system, used), at)
    ends = [float(phase.end) for phase in system.phases]
    points = {end: _phase_point(system, used, seed, count) for count, end in enumerate(ends, 1)}
    names = tuple(phase.name for phase in system.phases)
    found = MissionSurvival(system.types, used, frozen(np.array(ends)), points.__getitem__, names)
    found._points.update(points)
    return found


def sliced_evidence(
    system: _System, data: Data, laws: Mapping[str, Any] | None
) -> tuple[_System, LifeData]:
    """The system with the laws that are given, and the data that is used, once both are checked."""
    type_axes(system)
    given, phases = laws_by_type(laws, system), getattr(system, "phases", ())
    traits = traits_of(system)
    require_compatible(data=True, aged_mission=len(traits) > 1)
    # A type needs no one law here, so any of its components' stands for it.
    stated: dict[str, Law] = {system.type_of[c]: Fixed(0.0) for one in phases for c in one.laws}
    stated |= {system.type_of[name]: law for name, law in system._laws.items()}
    evidence = evidence_for(system.types, still_needed(data, system), stated | given)
    used, known = checked_evidence(system, evidence)
    require_covered(used, **traits)
    for kind, sample in used.items():
        require_compatible(kind, pass_fail=isinstance(sample, Trials), **traits)
    tested = [name for name in system.components if system.type_of[name] in used]
    for phase in phases:
        if both := [name for name in tested if name in phase.laws]:
            raise InputError(
                f"life data cannot be combined with the law that the phase {phase.name!r} gives to "
                f"{listing(both)}: it is for units that age as in the tests",
                "Remove that law, or give these components a type that has no data.",
            )
    if system.ages:
        system = _in_unit(system, used.unit)
        _check_ages(system, used, tested)
    type_of = system.type_of.items()
    own = {name: known[kind] for name, kind in type_of if kind in given and kind in known}
    return system.with_laws(own), used


def _in_unit(system: _System, unit: str | None) -> _System:
    """The system with its ages in the data's unit."""
    if (own := system._age_unit) in ("", unit):
        return system
    if not unit:
        notify(
            f"the ages are in {own}, and the data is taken to be so too; if it is not, name its "
            f"unit with {option('time_unit')}"
        )
        return system
    if (factor := ratio(own, unit)) is None:
        raise InputError(f"the ages are in {own}, but the data in {unit}", "Use one unit.")
    ages = _rounded(np.array(list(system.ages.values())) * float(factor))
    return system.with_ages(dict(zip(system.ages, ages.tolist(), strict=True)))


def _check_ages(system: System, data: LifeData, tested: list[str]) -> None:
    if ageless := [name for name in tested if name not in system.ages]:
        raise InputError(f"there is no age for {listing(ageless)}", "Give one; 0 if it is new.")
    for kind, sample in _samples(data).items():
        ages = [system.ages[name] for name in tested if system.type_of[name] == kind]
        old = [age for age in ages if age]
        censored = sample.times[sample.censored > 0].astype(np.float32)
        if old and np.isin(np.array(old, np.float32), censored).all():
            notify(
                f"the data for {kind} has units that are censored at the very ages of its "
                "components; if those are the components themselves, leave them out of the data, "
                "as they would count twice and make the bounds too high"
            )


def _samples(data: LifeData) -> dict[str, Sample]:
    return {kind: sample for kind, sample in data.items() if isinstance(sample, Sample)}


def spanning(system: System, data: LifeData) -> Floats:
    """Round times, up to about when the youngest component is as old as any unit in the data."""
    last = max((float(sample.times[-1]) for sample in _samples(data).values()), default=1.0)
    span = last - min(system.ages.values()) if last > min(system.ages.values()) else last or 1.0
    step = float(f"{span / _DEFAULT_TIMES:.0e}")
    return frozen(_rounded(step * np.arange(1, np.ceil(span / step) + 1)))


def _rounded(times: Floats) -> Floats:
    """So that a sum such as 0.1 + 0.2 ties with a time of 0.3 in the data."""
    return np.array([float(f"{time:.15g}") for time in times.tolist()])


def _phase_point(mission: Mission, data: LifeData, seed: int, count: int) -> Point:
    slices = sliced(mission, count)
    tested = frozenset(name for name, kind in mission.type_of.items() if kind in data)
    tree = with_chances(mission, slices, without=tested)
    kinds = np.array([mission.type_of[name] for name, _ in slices.origin.values()], dtype=object)
    numbers = np.array([number for _, number in slices.origin.values()], np.int64)
    ends = np.array([0, *(phase.end for phase in mission.phases)], np.float64)
    runs = {}
    for kind, sample in _samples(data).items():
        if (own := numbers[kinds == kind]).size:
            runs[kind] = sample, Runs(ends[own], ends[own + 1], own == 0)
    return _point(tree, _sides(tree, kinds, runs, 0.0), seed)


def _aged_point(system: System, data: LifeData, seed: int, time: float) -> Point:
    sides, sharp = aged_chances(system, data, time)
    return _point(system, sides, seed)._replace(is_sharp=sharp)


def aged_chances(
    system: System, data: LifeData, time: float, renewed: bool = False
) -> tuple[list[SlicedChances], bool]:
    """The laws behind both bounds on lasting a further time, and whether the lower is sharp.

    If `renewed`, the variables are the components and then a new one in the place of each.
    """
    kinds = np.array([system.type_of[name] for name in system.components], dtype=object)
    all_ages = np.array([system.ages.get(name, 0.0) for name in system.components])
    runs, sharp = {}, True
    for kind, sample in _samples(data).items():
        ages = all_ages[kinds == kind]
        ages = np.append(ages, np.zeros_like(ages)) if renewed else ages
        whole, fresh = in_service(sample, ages)
        until = _rounded(ages + time)
        sharp &= not time or is_sharp(fresh, ages, until)
        # Nothing fails in no time, though a unit may have started afresh long ago.
        runs[kind] = whole, Runs(fresh, until if time else fresh, (fresh == 0) & bool(time))
    return _sides(system, kinds, runs, time, renewed), sharp


def _sides(
    system: System,
    kinds: Any,
    runs: Mapping[str, tuple[Sample, Runs]],
    time: float,
    renewed: bool = False,
) -> list[SlicedChances]:
    """`kinds` has the type of each component. Those of the types with no runs keep their laws."""
    tested = (name for name, kind in zip(system.components, kinds, strict=True) if kind in runs)
    rest = system.with_laws(dict.fromkeys(tested, 0.0))
    known = []
    for one in (rest, rest.with_ages({})) if renewed else (rest,):
        laws, index = distinct_laws(one, "Give each a law, or give life data for its type.")
        known.append(np.array(evaluate_laws(laws, np.array([time])))[:, 0, index])
    survival, failure = np.hstack(known)
    columns = [np.flatnonzero(np.tile(kinds == kind, len(known))) for kind in runs]
    return [
        SlicedChances(survival, failure, columns, [TypeSlices(*own, side) for own in runs.values()])
        for side in (True, False)
    ]


def probes_of(by_time: Sequence[list[SlicedChances]]) -> Probes:
    """For the system in which each component is a type of its own."""
    means = [[side.drawn(_PROBES, (0,))[1].mean(axis=0) for side in sides] for sides in by_time]
    most, least = np.array(means).swapaxes(0, 1)
    return Probes.between(least, most)


def _form_for(system: System, sides: list[SlicedChances]) -> tuple[Form, str]:
    return form_of(system.with_types("each"), SURVIVAL, probes_of([sides]))


def _point(system: System, sides: list[SlicedChances], seed: int) -> Point:
    form, cut_short = _form_for(system, sides)
    lower, upper = (Expectation(side, partial(_outcomes, form), form.cost, seed) for side in sides)
    return Point(lower, upper, form.is_exact, cut_short=cut_short)


def _outcomes(form: Form, survival: Floats, failure: Floats) -> Floats:
    return np.concatenate(form.outcomes(survival, failure))


def renewal(system: System, data: Data, laws: Mapping[str, Any] | None, at: float) -> Renewal:
    """See `survsig.importance`."""
    system, used = sliced_evidence(system, data, laws)
    time = float(as_times(as_number(at, "the time")))
    form, cut_short = _form_for(system, aged_chances(system, used, time)[0])
    found = renewal_on(form, system, used, time, 1.0, "the probability of survival")
    return replace(found, cut_short=cut_short)


def renewal_on(
    form: Form, system: System, data: LifeData, time: float, scale: float, quantity: str
) -> Renewal:
    """The gain in the form's chance of working, which times the `scale` is the `quantity`."""
    sides, _ = aged_chances(system, data, time, renewed=True)
    count = len(system.components)
    cost, gains = min(
        (count * (form.cost + _COST_OF_A_CHANCE * count), _gains_in_batches),
        (_SENSITIVITY_PASSES * form.cost + _COST_OF_A_CALL, _gains_by_case),
        key=lambda way: way[0],
    )
    worst, best = (Expectation(side, partial(gains, form), cost, 0) for side in sides)
    method = Point(worst, best, form.is_exact).method
    return Renewal(
        system.components,
        time,
        frozen(np.array([system.ages.get(name, np.nan) for name in system.components])),
        frozen(scale * worst.values[1:]),
        frozen(scale * best.values[1:]),
        frozen(scale * np.maximum(worst.errors, best.errors)[1:]),
        quantity,
        data,
        tuple(kind for kind in system.types if kind not in data),
        method,
        method != "quadrature",
        "",
        system.labels,
    )


def _gains_by_case(form: Form, survival: Floats, failure: Floats) -> Floats:
    """A row for failure, and one for each gain. The later half of the columns are the new units."""
    (old, new), rows = np.hsplit(failure, 2), []
    for works, fails, if_new in zip(np.hsplit(survival, 2)[0], old, new, strict=True):
        budget().tick(STAGE)
        found = form.sensitivities(works, fails).value
        rows.append([found.failure, *(found.birnbaum * (fails - if_new))])
    return np.array(rows).T


def _gains_in_batches(form: Form, survival: Floats, failure: Floats) -> Floats:
    """The same with a pass for each component, which is quicker for a few."""
    old = np.arange(count := failure.shape[1] // 2)
    choices = [old, *(old + count * (old == index) for index in old)]
    now, *renewed = (form.outcomes(survival, failure, one).middle[FAILS] for one in choices)
    return np.array([now, *(now - one for one in renewed)])
