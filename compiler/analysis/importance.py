"""Importance measures: how much each component matters to the system's failure."""

from __future__ import annotations

from dataclasses import replace
from types import MappingProxyType
from typing import Any

import numpy as np

from survsig.compiler.forms.chooser import refinements
from survsig.compiler.forms.form import ROUNDING, Focus, Form, SensitivityBounds
from survsig.compiler.forms.loop import Refined, refine
from survsig.compiler.forms.weighted import WeightedSum
from survsig.compiler.models.system import System, require_system
from survsig.compiler.support.arrays import Floats, frozen
from survsig.compiler.support.errors import InputError, Placeholder, notify, option
from survsig.compiler.support.number_text import number_text
from survsig.compiler.support.work import SECOND
from survsig.compiler.systems.coherence import may_be_incoherent
from survsig.compiler.systems.compiled import Logic, logic_of
from survsig.compiler.systems.sensitivity import Sensitivities
from survsig.compiler.systems.slices import ordinary
from survsig.compiler.trees.circuit import Circuit

from .reliability import at_one_time, checked_times, depends_on_time, repaired_laws
from .results.importance import Importance
from .tolerance import TOLERANCE, checked_tolerance, short_of, to_tolerance

_MOST_WORK = 20 * SECOND  # for the structural importance of a large tree
_PASSES = 40  # that one reading takes as long as


def importance(
    system: System,
    at: float | None = None,
    probability: float | None = None,
    *,
    tolerance: float = TOLERANCE,
) -> Importance:
    """The importance measures of all components. They are exact where that is affordable.

    Parameters
    ----------
    system
        A fault tree or a network. If it has no laws, only structural importance is computed.
    at
        One time, in the unit of the laws. By default 8760, one year in hours.
    probability
        A failure probability for every component, in place of the model's laws.
    tolerance
        Otherwise: how wide the bounds on a Birnbaum importance may be, as a share of the
        largest. With 0, the diagram is built whatever it costs.

    Examples
    --------
    >>> a, b, c = components("a b c")
    >>> importance(FaultTree(fails=a | b & c), probability=0.5).birnbaum
    array([0.75, 0.25, 0.25])
    """
    require_system(system)
    system = ordinary(system)
    tolerance, logic = checked_tolerance(tolerance), logic_of(system)
    if probability is None and system.components and not system.laws:
        checked_times(at)
        return _without_laws(system, tolerance)
    time, survival, failure = at_one_time(system, at, probability)
    found = sensitivities_to_tolerance(
        logic, survival, failure, tolerance, is_coherent=not may_be_incoherent(system)
    )
    lower, value, upper = found.value
    half = np.full(len(failure), 0.5)
    # No state is unlikely at 1/2, so this needs an exact form.
    structural = (
        found.form.sensitivities(half, half).value.birnbaum if found.form.is_exact else None
    )
    if structural is None:
        notify("the model is too large for structural importance, so that is left out")
    works = 1 - value.failure
    if works < 0.5 and not found.cut_short:  # too small, perhaps, to be found by subtraction
        works = found.form.outcomes(survival[None], failure[None]).middle[1].item()
    measured: dict[str, Any] = measures_of(value, value, failure)
    result = Importance(
        system.components,
        None if structural is None else frozen(structural),
        time if depends_on_time(system, probability) else None,
        value.failure,
        frozen(failure),
        **measured,
        labels=system.labels,
        cut_short=found.cut_short,
        _works=works,
        _is_repaired=probability is None and bool(repaired_laws(system)),
        _working=frozen(survival),
    )
    if lower is not upper:
        least, most = measures_of(lower, upper, failure), measures_of(upper, lower, failure)
        bounds = {name: (least[name], most[name]) for name in least}
        result = replace(
            result,
            birnbaum_lower=least["birnbaum"],
            birnbaum_upper=most["birnbaum"],
            failure_lower=lower.failure,
            failure_upper=upper.failure,
            bounds=MappingProxyType(bounds | {"fussell_vesely": bounds["criticality"]}),
        )
    if system.ages and probability is None:
        ends = renewal_gains(system, time, np.array([lower.birnbaum, upper.birnbaum]))
        more = {} if lower is upper else {"renewal": (ends[0], ends[1])}
        gains = frozen(ends.mean(axis=0))
        result = replace(result, renewal=gains, bounds=MappingProxyType({**result.bounds, **more}))
    if not found.is_enough:
        raise short_of(tolerance, found.cut_short, gap_text(lower.birnbaum, upper.birnbaum), result)
    return result


def renewal_gains(system: System, time: float, stakes: Floats) -> Floats:
    """Bounds on what a new component in each one's place gains, from bounds on what it decides."""
    old, new = (at_one_time(one, time, None)[2] for one in (system, system.with_ages({})))
    return frozen(np.sort(stakes * (old - new), axis=0) + 0.0)  # adding 0 turns -0 into 0


def sensitivities_to_tolerance(
    logic: Logic | WeightedSum,
    survival: Floats,
    failure: Floats,
    tolerance: float,
    is_coherent: bool,
) -> Refined[SensitivityBounds]:
    """Until no Birnbaum importance has a gap above the tolerance times the largest."""

    def read(form: Form, earlier: SensitivityBounds | None) -> SensitivityBounds:
        found = form.sensitivities(survival, failure)
        if is_coherent and found.lower is not found.upper:
            lower = found.lower._replace(birnbaum=found.lower.birnbaum.clip(0))
            found = found._replace(lower=lower)
        return found if form.is_exact else found.tightened(earlier)

    terms = logic.terms if isinstance(logic, WeightedSum) else [logic]
    is_tree = any(isinstance(term.source, Circuit) for term in terms)

    def width_of(found: SensitivityBounds) -> float:
        lower, _, upper = found
        # A tree's bounds are differences of probabilities of failure, and carry their rounding.
        noise = 4 * ROUNDING * (upper.if_failed + upper.if_working) if is_tree else 0.0
        return share_of_largest(lower.birnbaum, np.maximum(upper.birnbaum - noise, lower.birnbaum))

    # The result is also about components that hardly ever fail, or work, having done so.
    least = max(failure.mean(), 1e-30) / 100 if failure.size else 0.0
    cases = np.clip(failure, least, 0.99)[None]
    focus = Focus(cases, "probabilities" if tolerance else "diagram", passes=_PASSES)
    return to_tolerance(logic, focus, read, width_of, tolerance)


def share_of_largest(lower: Floats, upper: Floats) -> float:
    """The widest gap, beyond rounding, as a share of the largest value."""
    gap, largest = (upper - lower).max(initial=0.0), np.maximum(lower, -upper).max(initial=0.0)
    if gap <= 3 * ROUNDING * largest:
        return 0.0
    return float(gap / largest) if largest else np.inf


def gap_text(lower: Floats, upper: Floats) -> str:
    return (
        f"the bounds are up to {(upper - lower).max():.2g} apart, and the largest value is at "
        f"least {number_text(lower.max(), 'lower')}"
    )


def measures_of(own: Sensitivities, other: Sensitivities, failure: Floats) -> dict[str, Floats]:
    """One end of each measure's bounds, with the divisors taken from the `other` end."""
    with np.errstate(all="ignore"):
        whole = np.where(own.birnbaum < 0, own.failure, other.failure)
        measures = {
            "birnbaum": own.birnbaum,
            "criticality": _share(failure, own.birnbaum, whole),
            "diagnosis": _share(failure, own.if_failed, np.array(other.failure)),
            "risk_achievement_worth": own.if_failed / other.failure,
            "risk_reduction_worth": own.failure / other.if_working,
        }
    return {name: frozen(row) for name, row in measures.items()}


def _share(one: Floats, other: Floats, whole: Floats) -> Floats:
    """One times other, as a share of the whole. The product alone could underflow."""
    (a, i), (b, j), (c, k) = np.frexp(one), np.frexp(other), np.frexp(whole)
    share: Floats = np.minimum(np.ldexp(a * b / c, i + j - k), 1.0)
    return np.where(whole > 0, share + 0.0, np.nan)  # adding 0 turns -0 into 0


def _without_laws(system: System, tolerance: float) -> Importance:
    half, logic = np.full(len(system.components), 0.5), logic_of(system)

    def read(form: Form, _: object) -> Floats | None:
        if form.is_exact:
            return form.sensitivities(half, half).value.birnbaum
        is_hopeless = logic.is_large_tree and form.work > _MOST_WORK
        if not form.is_cheap and (is_hopeless or logic.prefers_elimination):
            raise InputError(
                "the model has no probabilities, and is too large for structural importance",
                f"Give a probability ({option('probability', Placeholder('P'))}) for the other "
                f"measures, or {option('tolerance', 0)} to build the diagram whatever it costs.",
            )
        return None

    focus = Focus(half[None], "probabilities" if tolerance else "diagram", relative=False)
    structural = refine(refinements(system, focus), read, lambda _: True).value
    notify(
        "the model has no failure probabilities or laws, so only structural importance is given; "
        f"set {option('probability')} for the other measures"
    )
    return Importance(system.components, frozen(structural), labels=system.labels)
