"""Importance measures: how much each component matters to the system's failure."""

from __future__ import annotations

import numpy as np

from survsig.compiler.bounds.probability import TOLERANCE, checked_tolerance
from survsig.compiler.models.system import System, require_system
from survsig.compiler.support.arrays import Floats, frozen
from survsig.compiler.support.errors import InputError, notify
from survsig.compiler.systems.compiled import diagram_of
from survsig.compiler.systems.eliminated import instead_of_diagram
from survsig.compiler.systems.sensitivity import sensitivities

from .reliability import at_one_time, checked_times, depends_on_time
from .results.importance import Importance
from .sensitivity_eliminated import (
    sensitivities_by_elimination,
    structural_by_elimination,
)


def importance(
    system: System,
    at: float | None = None,
    probability: float | None = None,
    *,
    tolerance: float = TOLERANCE,
) -> Importance:
    """The importance measures of all components. They are exact, except in a large network.

    Parameters
    ----------
    system
        A fault tree or a network. If it has no laws, only structural importance is computed.
    at
        One time, in the unit of the laws. By default 8760, one year in hours.
    probability
        A failure probability for every component, in place of the model's laws.
    tolerance
        For a large network: how wide the bounds on a Birnbaum importance may be, as a share of the
        largest. With 0, the diagram is built whatever it costs.

    Examples
    --------
    >>> a, b, c = components("a b c")
    >>> importance(FaultTree(fails=a | b & c), probability=0.5).birnbaum
    array([0.75, 0.25, 0.25])
    """
    require_system(system)
    plan = instead_of_diagram(system) if checked_tolerance(tolerance) else None
    if probability is None and system.components and not system.laws:
        checked_times(at)
        structural = structural_by_elimination(plan, len(system.components)) if plan else None
        if plan and structural is None:
            raise InputError(
                "the network has no probabilities, and is too large for structural importance",
                "Give a probability (--probability P) for the other measures, or --tolerance 0 to "
                "build the diagram whatever it costs.",
            )
        structural = _structural(system) if structural is None else structural
        notify(
            "the model has no failure probabilities or laws, so only structural importance is "
            "given; set --probability for the other measures"
        )
        return Importance(system.components, structural, labels=system.labels)

    time, survival, failure = at_one_time(system, at, probability)
    if plan:
        found, bounds = sensitivities_by_elimination(plan, survival, failure, tolerance)
    else:
        found, bounds = sensitivities(diagram_of(system), survival, failure), {}
    structural = structural_by_elimination(plan, len(failure)) if plan else _structural(system)
    if structural is None:
        notify("the network is too large for structural importance, so that is left out")
    with np.errstate(all="ignore"):
        achievement = found.if_failed / found.failure
        return Importance(
            system.components,
            structural,
            labels=system.labels,
            time=time if depends_on_time(system, probability) else None,
            failure=found.failure,
            probability=frozen(failure),
            birnbaum=frozen(found.birnbaum),
            criticality=frozen(_share(failure, found.birnbaum, found.failure)),
            diagnosis=frozen(_share(failure, found.if_failed, found.failure)),
            risk_achievement_worth=frozen(achievement),
            risk_reduction_worth=frozen(found.failure / found.if_working),
            **bounds,
        )


def _share(one: Floats, other: Floats, whole: float) -> Floats:
    """One times other, as a share of the whole. The product alone could underflow."""
    if not whole:
        return np.full(len(one), np.nan)
    (a, i), (b, j), (c, k) = np.frexp(one), np.frexp(other), np.frexp(whole)
    share: Floats = np.minimum(np.ldexp(a * b / c, i + j - k), 1.0)
    return share + 0.0  # turns -0 into 0


def _structural(system: System) -> Floats:
    half = np.full(len(system.components), 0.5)
    return frozen(sensitivities(diagram_of(system), half, half).birnbaum)
