"""The arguments of a report. A wrong one is refused before any work."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from survsig.compiler.analysis.decision import Required, Requirement
from survsig.compiler.analysis.initiators import initiators_of
from survsig.compiler.analysis.reliability import checked_times
from survsig.compiler.analysis.results.sequences import Sequences
from survsig.compiler.models.event_trees import EventTrees
from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.system import System
from survsig.compiler.signature.tables import SignatureEstimate
from survsig.compiler.support.arguments import kind_of, require_flags
from survsig.compiler.support.combinations import require_compatible
from survsig.compiler.support.errors import InputError
from survsig.evidence import Model
from survsig.grammars.priors import read_priors
from survsig.npi.components.checks import as_count, as_number, as_probability
from survsig.npi.components.life_data import Data, as_life_data
from survsig.npi.curves.confidence import as_level

from .study import Study, Tops

Subject: TypeAlias = Model | Tops | Sequences


def study_of(
    system: Subject,
    data: Data | None,
    *,
    at: ArrayLike | None = None,
    require: Required = None,
    max_failure: float | None = None,
    discrete: bool = False,
    probability: float | None = None,
    bounds: bool = False,
    scheduler: str | None = None,
    age: float | None = None,
    unknown_state: bool = False,
    confidence: float | None = None,
    prior: Any = None,
    uncertainty: int | None = None,
    seed: int | None = None,
    sequences: Sequences | EventTrees | None = None,
    initiator: str = "",
) -> Study:
    """See `save_report`. Only the command gives an `initiator`, or event trees to quantify."""
    requirement = Requirement.given(require, max_failure)
    require_flags(discrete=discrete, bounds=bounds, unknown_state=unknown_state)
    is_alone = isinstance(system, Sequences)
    require_compatible(
        sequences_alone=is_alone, at=at, probability=probability, sequences=sequences
    )
    if isinstance(system, Sequences):
        sequences = system
        system = {}
    _check_subject(system, sequences)
    of_failure = requirement is not None and requirement.of_failure
    require_compatible(
        report=True,
        whole_plant=isinstance(system, Mapping),
        saved=not isinstance(system, System | Mapping),
        estimated=isinstance(system, SignatureEstimate),
        data=data,
        at=at,
        require=None if of_failure else requirement,
        max_failure=of_failure,
        discrete=discrete,
        bounds=bounds,
        scheduler=scheduler,
        age=age,
        unknown_state=unknown_state,
        confidence=confidence,
        prior=prior,
    )
    require_compatible(uncertainty=uncertainty, bounds=bounds, probability=probability)
    require_compatible(uncertainty=uncertainty, data=data, seed=seed)
    if (
        requirement
        and data is None
        and probability is None
        and isinstance(system, System)
        and initiators_of(system)
    ):
        raise InputError(
            "the tree has initiating events, so its result is a frequency, not a probability",
            f"Leave out {requirement.flag}, and compare the frequency with its limit.",
        )
    if (
        uncertainty is not None
        and (uncertainty := as_count(uncertainty, "the number of draws")) < 2
    ):
        raise InputError(f"the number of draws is {uncertainty}", "Give 2 or more.")
    if probability is not None:
        probability = float(as_probability(probability, "the failure probability"))
    times = None if at is None else checked_times(at)
    if age is not None:
        age = float(checked_times(as_number(age, "the age"))[0])
        if times is not None and times.min() < age:
            cause = f"the time {times.min():g} is before the age {age:g}"
            raise InputError(cause, "Times count from new: add the age to them.")
    return Study(
        subject=system,
        data=None if data is None else as_life_data(data),
        times=times,
        require=requirement,
        discrete=bool(discrete),
        probability=probability,
        bounds=bool(bounds),
        scheduler=scheduler,
        age=age,
        unknown_state=bool(unknown_state),
        confidence=None if confidence is None else as_level(confidence),
        prior=None if prior is None else read_priors(prior),
        uncertainty=uncertainty,
        seed=None if seed is None else as_count(seed, "the seed"),
        sequences=sequences,
        initiator=initiator,
    )


def _check_subject(system: object, sequences: object) -> None:
    if not isinstance(sequences, Sequences | EventTrees | None):
        raise InputError(f"sequences is {kind_of(sequences)}", "Give survsig.sequences(paths).")
    is_plant = isinstance(system, Mapping) and (
        bool(system or sequences) and all(isinstance(top, FaultTree) for top in system.values())
    )
    if not (is_plant or isinstance(system, Model)):
        raise InputError(
            f"{kind_of(system)} is neither a system nor a signature",
            "Make one with survsig.load, parse or load_signature; or, for a whole plant model, "
            "use load_tops or sequences.",
        )
