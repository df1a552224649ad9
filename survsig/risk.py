"""The reliability of a system or of a saved signature, with no life data."""

from __future__ import annotations

import math
from dataclasses import replace

from numpy.typing import ArrayLike

from survsig.compiler.analysis import reliability as of_system
from survsig.compiler.analysis.mean_life import mean_time_to_failure
from survsig.compiler.analysis.missions import mission_reliability
from survsig.compiler.analysis.results.reliability import Reliability, ReliabilityBounds, Timing
from survsig.compiler.analysis.tolerance import TOLERANCE
from survsig.compiler.analysis.totals import total_frequency, with_frequency
from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.frequencies import initiators_of
from survsig.compiler.models.laws import Fixed
from survsig.compiler.models.mission import Mission
from survsig.compiler.models.system import System, require_system
from survsig.compiler.signature.tables import AnySignature, SignatureBounds, SignatureEstimate
from survsig.compiler.support.arrays import Floats, frozen
from survsig.compiler.support.combinations import require_compatible
from survsig.compiler.support.errors import InputError, LimitError, Placeholder, notify, option
from survsig.compiler.support.limits import budget, limits
from survsig.compiler.systems.coherence import incoherence
from survsig.compiler.systems.compiled import logic_of

_MEAN_SECONDS = 20  # the mean is an extra, so it must not hold up the answer for long
_MOST_AGES = 300


def reliability(
    system: System | AnySignature,
    at: ArrayLike | None = None,
    probability: float | None = None,
    *,
    tolerance: float = TOLERANCE,
    mean: bool = False,
) -> Reliability:
    """The probabilities that the system works and that its top event has occurred.

    They are exact where that is affordable, and otherwise lie between guaranteed bounds. Where
    initiating events have frequencies, the result is a `TotalFrequency`.

    Parameters
    ----------
    system
        A fault tree or a network, whose components are taken to be independent. With a
        `probability`, also a signature, bounds on one, or an estimate. A `Mission` gives a
        `MissionReliability`, and its `probability` is that of failing in each phase.
    at
        A time or several, in the unit of the laws. By default the mission time that each
        event of a SAPHIRE model has, and otherwise 8760, one year in hours.
    probability
        A failure probability for every component, in place of the model's laws.
    tolerance
        The largest relative width of the bounds on failure. With 0, only an exact result will do.
        The bounds on survival are as wide, so a tiny survival is known less well.
    mean
        Whether to add the mean time to failure, where the system has one. It gets 20 seconds if
        no time limit is in force. If it cannot be found, a notice says why.

    Raises
    ------
    LimitError
        If a limit comes before the tolerance is met. Its `best` is the result so far, if any.

    Examples
    --------
    >>> reliability(FaultTree(fails=all_of(["a", "b"])), probability=0.5).failure
    array([0.25])
    """
    if isinstance(system, AnySignature):
        return _of_signature(system, at, probability)
    if isinstance(system, Mission):
        require_compatible(mission=True, at=at)
        return mission_reliability(system, probability, tolerance)
    require_system(system)
    if initiators_of(system, probability):
        return total_frequency(system, at, probability, tolerance)
    try:
        found = of_system.reliability(system, at, probability, tolerance=tolerance)
    except LimitError as error:
        if isinstance(error.best, Reliability):
            error.best = with_frequency(error.best, system, at, probability, None)
        raise
    if mean and found.depends_on_time:
        found = replace(found, mean_time_to_failure=_mean(system))
    return with_frequency(found, system, at, probability, tolerance)


def _mean(system: System) -> float | None:
    if not all(law.is_lifetime for law in system.laws.values()):
        return None
    if system.ages and len(set(system.laws.values())) > _MOST_AGES:
        notify("the mean time to failure is left out, as it is slow with so many different ages")
        return None
    is_large = isinstance(system, FaultTree) and logic_of(system).is_large_tree
    seconds = _MEAN_SECONDS / 5 if is_large else _MEAN_SECONDS  # it seldom comes later
    try:
        with limits(time_limit=seconds if budget().deadline == math.inf else None):
            return None if incoherence(system) else mean_time_to_failure(system)
    except LimitError as error:
        notify(f"the mean time to failure is left out: {error.cause}; a higher limit allows it")
    except InputError as error:
        notify(f"the mean time to failure is left out: {error.cause}")
    return None


def _of_signature(
    signature: AnySignature, at: ArrayLike | None, probability: float | None
) -> Reliability:
    from survsig.compiler.signature.confidence import confidence_bounds
    from survsig.npi.components.marginals import KnownLaw
    from survsig.npi.curves.mixing import tables_of

    if probability is None:
        remedy = (
            f"Give {option('probability', Placeholder('P'))}, or the fault tree or network itself."
        )
        raise InputError("a saved signature has no failure laws", remedy)
    times, law = frozen(of_system.checked_times(at)), Fixed(probability)
    timing = Timing(False, at is not None)
    kinds = zip(signature.types, signature.sizes, strict=True)
    counts = [KnownLaw(kind, size, law, exact=False) for kind, size in kinds]

    def mixed(tables: AnySignature) -> tuple[ReliabilityBounds, Floats]:
        """The bounds, and the standard error."""
        worst, best = (table(counts, times, False) for table in tables_of(tables, exact=False))
        ends = best.fails, worst.fails, worst.works, best.works
        least, most, lower, upper = (frozen(end.clip(0, 1)) for end in ends)
        bounds = ReliabilityBounds(times, least, most, lower, upper, False, _timing=timing)
        return bounds, worst.error

    bounds, error = mixed(signature)
    works = frozen((bounds.survival_lower + bounds.survival_upper) / 2)
    fails = frozen((bounds.failure_lower + bounds.failure_upper) / 2)
    found = Reliability(times, works, fails, False, _timing=timing)
    if isinstance(signature, SignatureEstimate):
        confident = mixed(confidence_bounds(signature))[0]
        return replace(found, standard_error=frozen(error), _confidence_limits=confident)
    return replace(found, bounds=bounds) if isinstance(signature, SignatureBounds) else found
