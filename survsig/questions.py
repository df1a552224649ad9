"""The main questions about a system, each answered by whichever method suits it."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias, overload

from numpy.typing import ArrayLike

from survsig import npi
from survsig.basis import bases_of, basis_of
from survsig.compiler.analysis.decision import Required, Requirement
from survsig.compiler.analysis.missions import phased_signature
from survsig.compiler.analysis.reliability import distinct_laws
from survsig.compiler.analysis.results.mission import PhasedSignature
from survsig.compiler.counting import count as counting
from survsig.compiler.models.mission import Mission, traits_of
from survsig.compiler.models.structure import Structure, enumerate_signature
from survsig.compiler.models.system import System, common_laws, require_system
from survsig.compiler.signature.cells import MOST_TYPES
from survsig.compiler.signature.tables import AnySignature, Signature
from survsig.compiler.support.arguments import require_flags
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.combinations import require_compatible
from survsig.compiler.support.errors import InputError, LimitError, notify, option
from survsig.compiler.support.limits import limits, narrowed
from survsig.evidence import Model, checked_evidence, evidence_of, laws_by_type, still_needed
from survsig.npi.components.life_data import Data
from survsig.npi.curves.curve import as_times
from survsig.npi.curves.probes import Probes, curve_probes
from survsig.npi.curves.system_survival import SURVIVAL, require_signature
from survsig.npi.curves.typed_system import Basis

if TYPE_CHECKING:
    import pandas

    from survsig.npi.components.priors import Priors

PriorSource: TypeAlias = "str | os.PathLike[str] | pandas.DataFrame | npi.Prior | Priors"


@overload
def signature(  # type: ignore[overload-overlap]
    system: Mission,
    *,
    time_limit: float | None = ...,
    memory_limit: int | str | None = ...,
    jobs: int | None = ...,
) -> PhasedSignature: ...
@overload
def signature(
    system: System,
    *,
    exact: bool = ...,
    time_limit: float | None = ...,
    memory_limit: int | str | None = ...,
    jobs: int | None = ...,
    executor: Executor | None = ...,
    scheduler: str | None = ...,
    checkpoint: str | os.PathLike[str] | None = ...,
) -> Signature: ...
def signature(
    system: System,
    *,
    exact: bool = False,
    time_limit: float | None = None,
    memory_limit: int | str | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Signature | PhasedSignature:
    """Compute a system's survival signature.

    Parameters
    ----------
    system
        A fault tree, a network, or a small `Structure`, whose signature is always exact. A
        `Mission` gives its `PhasedSignature`, which is exact too.
    exact
        Whether to keep the integer counts, so that cells are fractions. Floats are right to a
        relative 1e-12.
    time_limit, memory_limit, jobs
        See `limits`.
    executor
        A `concurrent.futures` executor, or a Dask client, on which to run the count in pieces.
    scheduler
        In its place, the address of a Dask scheduler.
    checkpoint
        A folder in which to keep finished pieces. The same call goes on from them.

    Raises
    ------
    LimitError
        If the table cannot fit, or a limit is reached.

    Examples
    --------
    >>> from survsig import FaultTree, at_least
    >>> signature(FaultTree(works=at_least(2, ["a", "b", "c"]), types="one")).values
    array([0., 0., 1., 1.])
    """
    require_system(system)
    require_flags(exact=exact)
    with limits(time_limit=time_limit, memory_limit=memory_limit, jobs=jobs):
        if isinstance(system, Mission):
            shared = executor or scheduler
            require_compatible(mission=True, scheduler=shared, checkpoint=checkpoint)
            return phased_signature(system)
        if not isinstance(system, Structure):
            return counting.signature(
                system, exact=exact, executor=executor, scheduler=scheduler, checkpoint=checkpoint
            )
        if any(given is not None for given in (executor, scheduler, checkpoint)):
            raise InputError(
                "a structure function is enumerated in one piece",
                "Leave out the executor and checkpoint, or use estimate_signature.",
            )
        return enumerate_signature(system)


@overload
def survival(  # type: ignore[overload-overlap]
    system: Mission, data: Data, *, laws: Mapping[str, Any] | None = ..., seed: int = ...
) -> npi.MissionSurvival: ...
@overload
def survival(
    system: Model,
    data: Data,
    *,
    discrete: bool = ...,
    laws: Mapping[str, Any] | None = ...,
    seed: int = ...,
    scheduler: str | None = ...,
    age: float | None = ...,
    unknown_state: bool = ...,
    prior: None = None,
) -> npi.SurvivalCurve: ...
@overload
def survival(
    system: Model,
    data: Data,
    *,
    laws: Mapping[str, Any] | None = ...,
    seed: int = ...,
    scheduler: str | None = ...,
    prior: PriorSource,
) -> npi.Posterior: ...
def survival(
    system: Model,
    data: Data,
    *,
    discrete: bool = False,
    laws: Mapping[str, Any] | None = None,
    seed: int = 0,
    scheduler: str | None = None,
    age: float | None = None,
    unknown_state: bool = False,
    prior: PriorSource | None = None,
) -> npi.SurvivalCurve | npi.Posterior | npi.MissionSurvival | npi.AgedSurvival:
    """The NPI lower and upper survival function of a system with any number of types.

    The signature is used where its table is small enough, and otherwise the diagram. A system too
    large for either is bounded until that adds little to the band. The curve's `method` says which.

    Parameters
    ----------
    system
        A coherent system, or its signature. A `Mission` gives an `npi.MissionSurvival`, and a
        system with `ages` an `npi.AgedSurvival`.
    data, discrete, seed, age, unknown_state
        See `survsig.npi.survival`.
    laws
        For types with no life data, in any form that `System.with_laws` takes. By default
        the law that the model gives to all the components of such a type.
    scheduler
        The address of a Dask scheduler on which to count the signature.
    prior
        Expert opinion, which makes the result a Bayesian `npi.Posterior` and not NPI: "uniform", a
        table in a file or a pandas frame, one `npi.Prior` for all types, or a mapping from type to
        a `Prior` or to a mapping from time to `Prior`.
    """
    if isinstance(system, System) and (traits := traits_of(system)):
        from survsig.slicing import sliced_survival

        require_compatible(
            **traits, discrete=discrete, age=age, unknown_state=unknown_state, prior=prior
        )
        if scheduler is not None:
            notify("the scheduler is not used, as there is no count to share out")
        return sliced_survival(system, data, laws, seed)
    require_models(SURVIVAL, scheduler, system)
    infer, probes = _inference(system, data, laws, prior, None, seed, discrete, age, unknown_state)
    if not isinstance(system, System):
        return infer(system)
    assert probes
    basis, cut_short = basis_of(system, SURVIVAL, probes, scheduler)
    return replace(infer(basis), cut_short=cut_short)


def _inference(
    model: Model,
    data: Data,
    laws: Mapping[str, Any] | None,
    prior: PriorSource | None,
    times: Floats | None,
    seed: int,
    discrete: bool,
    age: float | None,
    unknown_state: bool,
) -> tuple[Callable[[Basis], npi.SurvivalCurve | npi.Posterior], Probes | None]:
    """How to get the result from a basis, and a system's probes, once the evidence is checked."""
    require_flags(discrete=discrete, unknown_state=unknown_state)
    options: dict[str, Any] = {"discrete": discrete, "age": age, "unknown_state": unknown_state}
    require_compatible(**options, prior=prior)
    if prior is None and not isinstance(model, System):
        return partial(npi.survival, data=data, laws=laws, seed=seed, **options), None
    if prior is None and isinstance(model, System):
        tests, known = evidence_of(model, data, laws)
        probes = curve_probes(model.types, tests, known, times, **options)
        return partial(npi.survival, data=tests, laws=known, seed=seed, **options), probes

    from survsig.grammars.priors import read_priors
    from survsig.npi.questions.posterior import posterior, posterior_probes, prior_evidence

    stated = common_laws(model) if isinstance(model, System) else {}
    known = stated | laws_by_type(laws, model)
    evidence, priors = prior_evidence(
        model.types, still_needed(data, model), known, read_priors(prior)
    )
    checked_evidence(model, evidence)
    probes = posterior_probes(model.types, evidence, priors, times)
    return partial(posterior, evidence=evidence, priors=priors, seed=seed), probes


def signature_and_laws(
    system: System, question: str, data: Data | None, laws: Mapping[str, Any] | None, exact: bool
) -> tuple[Signature, Data | None, Mapping[str, Any]]:
    """What a function of `npi` needs of a system: its signature, and the evidence for its types."""
    if traits_of(system):
        cause = f"{question} from a signature is not for missions, or components with ages"
        raise InputError(cause, "Use survsig.survival or survsig.reliability.")
    if data is not None:
        data, known = evidence_of(system, data, laws)
        return signature(system, exact=exact), data, known
    system = system.with_laws({} if laws is None else laws)
    different, _ = distinct_laws(system, f"Give each a law, with {option('laws')}.")
    if len(different) > MOST_TYPES:
        raise LimitError(
            f"{question} needs the signature, but {len(different):,} different laws are too many",
            "Use survsig.reliability(system, times) and mean_time_to_failure, which need none.",
        )
    if len(common_laws(system)) < len(system.types):
        system = system.with_types("law")
    return signature(system, exact=exact), None, common_laws(system)


def require_models(question: str, scheduler: str | None, *models: object) -> None:
    for model in models:
        if not isinstance(model, AnySignature | npi.TypedSystem):
            require_system(model)
        if not isinstance(model, System):
            require_signature(model, question)
        elif isinstance(model, Mission) or model.ages:
            what = "a mission" if isinstance(model, Mission) else "components of different ages"
            raise InputError(
                f"there is no method for {question} with {what}",
                "Ask for the survival of each design.",
            )
    is_saved = not any(isinstance(model, System) for model in models)
    require_compatible(scheduler=scheduler, saved=is_saved)


@overload
def survival_bounds(
    system: System,
    data: Data,
    *,
    discrete: bool = ...,
    at: ArrayLike | None = ...,
    require: Required = ...,
    max_failure: float | None = ...,
    laws: Mapping[str, Any] | None = ...,
    time_limit: float | None = ...,
    memory_limit: int | str | None = ...,
    age: float | None = ...,
    unknown_state: bool = ...,
    prior: None = None,
) -> Iterator[npi.SurvivalCurve]: ...
@overload
def survival_bounds(
    system: System,
    data: Data,
    *,
    at: ArrayLike | None = ...,
    require: Required = ...,
    max_failure: float | None = ...,
    laws: Mapping[str, Any] | None = ...,
    time_limit: float | None = ...,
    memory_limit: int | str | None = ...,
    prior: PriorSource,
) -> Iterator[npi.Posterior]: ...
def survival_bounds(
    system: System,
    data: Data,
    *,
    discrete: bool = False,
    at: ArrayLike | None = None,
    require: Required = None,
    max_failure: float | None = None,
    laws: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    memory_limit: int | str | None = None,
    age: float | None = None,
    unknown_state: bool = False,
    prior: PriorSource | None = None,
) -> Iterator[npi.SurvivalCurve | npi.Posterior]:
    """Ever tighter results of `survival`, from guaranteed bounds on the system.

    Parameters
    ----------
    system, data, discrete, laws, age, unknown_state, prior
        See `survival`.
    at
        The times that matter, on which the effort is spent. By default, those of the data.
    require
        A probability of surviving the times `at`. The sequence ends as soon as each answer is yes
        or no, or only more life data can settle it.
    max_failure
        In place of `require`, the largest probability of failure that is allowed.
    time_limit, memory_limit
        See `limits`. The time counts from this call.
    """
    require_system(system)
    requirement = Requirement.given(require, max_failure)
    require_compatible(data=True, bounds=True, **traits_of(system))
    require_compatible(data=True, at=at, require=require, max_failure=max_failure)
    chosen, times = narrowed(time_limit, memory_limit), None if at is None else as_times(at).ravel()
    infer, probes = _inference(system, data, laws, prior, times, 0, discrete, age, unknown_state)
    assert probes
    bases = bases_of(system, SURVIVAL, probes, chosen)

    def results() -> Iterator[npi.SurvivalCurve | npi.Posterior]:
        for basis in bases:
            yield (found := infer(basis))
            if (
                requirement
                and times is not None
                and all(found.decide(time, requirement).is_final for time in times)
            ):
                return

    return results()
