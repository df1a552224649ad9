"""The arguments of a report. A wrong one is refused before any work."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from survsig.compiler.analysis.decision import FrequencyLimit, Required, Requirement
from survsig.compiler.analysis.reliability import checked_times
from survsig.compiler.analysis.results.sequences import Sequences
from survsig.compiler.models.event_trees import EventTrees
from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.frequencies import initiators_of
from survsig.compiler.models.mission import traits_of
from survsig.compiler.models.system import System
from survsig.compiler.signature.tables import SignatureEstimate
from survsig.compiler.support.arguments import kind_of, require_flags
from survsig.compiler.support.combinations import require_compatible
from survsig.compiler.support.errors import InputError, option
from survsig.evidence import Model
from survsig.grammars.priors import read_priors
from survsig.npi.components.ageing import as_age
from survsig.npi.components.checks import as_count, as_probability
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
    max_frequency: float | None = None,
    sequences: Sequences | EventTrees | None = None,
    **options: Any,
) -> Study:
    """See `save_report`. Only the command gives an `initiator`, or event trees to quantify."""
    if isinstance(system, Sequences):
        require_compatible(sequences_alone=True, at=at, sequences=sequences, **options)
        sequences = system
        system = {}
    _check_subject(system, sequences)
    tests = None if data is None else as_life_data(data)
    times = None if at is None else checked_times(at)
    requirement = FrequencyLimit.or_else(max_frequency, Requirement.given(require, max_failure))
    study = Study(system, tests, times, requirement, sequences, **options)
    require_flags(discrete=study.discrete, bounds=study.bounds, unknown_state=study.unknown_state)
    _check_combination(study)
    if study.confidence is not None:
        study.confidence = as_level(study.confidence)
    if study.prior is not None:
        study.prior = read_priors(study.prior)
    if study.seed is not None:
        study.seed = as_count(study.seed, "the seed")
    if study.uncertainty is not None:
        study.uncertainty = as_count(study.uncertainty, "the number of draws")
        if study.uncertainty < 2:
            raise InputError(f"the number of draws is {study.uncertainty}", "Give 2 or more.")
    if study.probability is not None:
        study.probability = float(as_probability(study.probability, "the failure probability"))
    if study.age is not None:
        study.age = as_age(study.age)
        if times is not None and times.min() < study.age:
            cause = f"the time {times.min():g} is before the age {study.age:g}"
            raise InputError(cause, "Times count from new: add the age to them.")
    return study


def _check_combination(study: Study) -> None:
    system, asked = study.subject, vars(study) | {"at": study.times}
    if study.require and study.require.of_failure:
        asked[study.require.keyword] = asked.pop("require")
    is_saved = not isinstance(system, System | Mapping)
    if is_saved:  # whose report has no use for these
        del asked["probability"], asked["uncertainty"], asked["seed"]
    is_estimate = isinstance(system, SignatureEstimate)
    asked |= {"report": True, **traits} if (traits := traits_of(system)) else {}
    require_compatible(**asked, whole_plant=study.is_plant, saved=is_saved, estimated=is_estimate)
    if not study.require or study.data is not None or not isinstance(system, System):
        return
    if initiators_of(system, study.probability) and not isinstance(study.require, FrequencyLimit):
        raise InputError(
            "the tree has initiating events, so its result is a frequency, not a probability",
            f"Give the limit as {option('max_frequency')}.",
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
