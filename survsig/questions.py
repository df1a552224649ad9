"""The main questions about a system, each answered by whichever method suits it."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike

from survsig import npi
from survsig.compiler.analysis.decision import Required, Requirement
from survsig.compiler.analysis.signature_bounds import signature_bounds
from survsig.compiler.analysis.typed_diagram import TypedDiagram
from survsig.compiler.counting import count as counting
from survsig.compiler.models.structure import Structure, enumerate_signature
from survsig.compiler.models.system import System, common_laws, doubtful_types, require_system
from survsig.compiler.signature.tables import AnySignature, Signature, require_coherent
from survsig.compiler.support.arguments import require_flags
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.combinations import require_compatible
from survsig.compiler.support.errors import InputError, LimitError, Notice, listing, notify
from survsig.compiler.support.limits import budget, limits, narrowed, under
from survsig.compiler.support.names import natural_order
from survsig.compiler.systems.coherence import incoherence
from survsig.compiler.systems.eliminated import instead_of_diagram
from survsig.evidence import Model, checked_evidence, evidence_of, still_needed
from survsig.large_networks import enclosed, ever_tighter
from survsig.npi.components.evidence import Evidence, checked_laws
from survsig.npi.components.life_data import Data, Sample
from survsig.npi.components.marginals import time_grid
from survsig.npi.curves.curve import as_times
from survsig.npi.curves.system_survival import SURVIVAL, require_signature
from survsig.npi.curves.typed_system import SystemBounds
from survsig.npi.questions.comparison import COMPARISON, Pairing, compared, pairing_of

if TYPE_CHECKING:
    import pandas

    from survsig.npi.components.priors import Priors

PriorSource: TypeAlias = "str | os.PathLike[str] | pandas.DataFrame | npi.Prior | Priors"

# Beyond these, inference on the diagram is quicker than making the table and summing over it.
_MOST_CELLS = 2_000_000
_MOST_SECONDS = 20.0
_PROBES = 24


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
) -> Signature:
    """Compute a system's survival signature.

    Parameters
    ----------
    system
        A fault tree, a network, or a small `Structure`, whose signature is always exact.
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
) -> npi.SurvivalCurve | npi.Posterior:
    """The NPI lower and upper survival function of a system with any number of types.

    The signature is used where its table is small enough, and otherwise the diagram; for a large
    network, guaranteed bounds on its reliability. The curve's `method` says which.

    Parameters
    ----------
    system
        A coherent system, or its signature.
    data, discrete, seed, age, unknown_state
        See `survsig.npi.survival`.
    laws
        For types with no life data, by type name. By default the law that the model gives to all
        the components of such a type.
    scheduler
        The address of a Dask scheduler on which to count the signature.
    prior
        Expert opinion, which makes the result a Bayesian `npi.Posterior` and not NPI: "uniform", a
        table in a file or a pandas frame, one `npi.Prior` for all types, or a mapping from type to
        a `Prior` or to a mapping from time to `Prior`.
    """
    require_flags(discrete=discrete)
    require_models(SURVIVAL, scheduler, system)
    require_compatible(age=age, unknown_state=unknown_state, discrete=discrete, prior=prior)
    if prior is not None:
        from survsig.npi.questions.posterior import posterior

        given = _prior_evidence(system, data, laws, prior)
        return posterior(basis_of(system, SURVIVAL, scheduler), *given)
    tests, known, large = data, laws, None
    if isinstance(system, System):
        tests, known = evidence = evidence_of(system, data, laws)
    if isinstance(system, System) and scheduler is None and (plan := instead_of_diagram(system)):
        large = enclosed(system, plan, _probes(system, evidence, discrete, age))
    basis = large or basis_of(system, SURVIVAL, scheduler)
    return npi.survival(
        basis, tests, discrete=discrete, laws=known, seed=seed, age=age, unknown_state=unknown_state
    )


def _prior_evidence(
    model: Model, data: Data, laws: Mapping[str, Any] | None, prior: PriorSource
) -> tuple[Evidence, Priors]:
    from survsig.grammars.priors import read_priors
    from survsig.npi.questions.posterior import prior_evidence

    stated = common_laws(model) if isinstance(model, System) else {}
    known = stated | checked_laws(laws, model.types)
    evidence, priors = prior_evidence(
        model.types, still_needed(data, model), known, read_priors(prior)
    )
    return checked_evidence(model, evidence), priors


def posterior_bounds(
    system: System, data: Data, prior: PriorSource, time_limit: float | None = None
) -> Iterator[npi.Posterior]:
    """The Bayesian result, from ever tighter bounds on the signature."""
    from survsig.npi.questions.posterior import posterior

    known = _prior_evidence(system, data, None, prior)
    for table in signature_bounds(system, time_limit=time_limit):
        require_signature(table, SURVIVAL)
        yield posterior(table, *known)


def basis_of(model: Model, question: str, scheduler: str | None) -> AnySignature | npi.TypedSystem:
    """What inference runs on."""
    return _basis(model, question, scheduler) if isinstance(model, System) else model


def require_models(question: str, scheduler: str | None, *models: object) -> None:
    for model in models:
        if not isinstance(model, AnySignature | npi.TypedSystem):
            require_system(model)
        if not isinstance(model, System):
            require_signature(model, question)
    is_saved = not any(isinstance(model, System) for model in models)
    require_compatible(scheduler=scheduler, saved=is_saved)


def _basis(
    system: System, question: str, scheduler: str | None, needs_signature: bool = False
) -> Signature | TypedDiagram:
    """The signature or the diagram, whichever is quicker. Incoherence is refused before a count."""
    if isinstance(system, Structure):
        return signature(system, scheduler=scheduler)
    require_coherent(incoherence(system), question)
    if needs_signature:
        return signature(system, scheduler=scheduler)
    if counting.cell_count(system) > min(_MOST_CELLS, budget().memory_left() // 200):
        if scheduler is not None:
            notify("the scheduler is not used: the table is too large, so nothing is counted")
        return TypedDiagram(system)
    has_choice = scheduler is None and len(system.types) > 1
    if has_choice and counting.forecast(system).seconds > _MOST_SECONDS:
        return TypedDiagram(system)
    return signature(system, scheduler=scheduler)


def _require_table_for_bounds(system: System) -> None:
    budget().reserve(0, "the signature table", "Raise --memory-limit.")
    try:
        counting.require_table_fits(system)
    except LimitError as error:
        remedy = "Leave out --bounds, as only bounds need the table; or use fewer types (--types)."
        raise LimitError(error.cause, remedy) from None


def compare(
    a: Model,
    b: Model,
    data: Data | None = None,
    data_b: Data | None = None,
    *,
    laws: Mapping[str, Any] | None = None,
    scheduler: str | None = None,
) -> npi.Comparison:
    """Compare the lifetimes of two coherent systems that have no component in common.

    Parameters
    ----------
    a, b
        Systems, or signatures of any kind.
    data, data_b
        See `survsig.npi.compare`.
    laws
        For types with no life data, by type name. Where there is any data, the default is the law
        that the models give to all the components of such a type.
    scheduler
        See `survival`.
    """
    require_models(COMPARISON, scheduler, a, b)
    pairing = _pairing(a, b, data, data_b, laws)
    first, second = (
        _basis(model, COMPARISON, scheduler, pairing.needs_signatures)
        if isinstance(model, System)
        else model
        for model in (a, b)
    )
    return compared(first, second, pairing)


def comparison_bounds(
    a: Model, b: Model, data: Data | None, data_b: Data | None
) -> Iterator[npi.Comparison]:
    """Ever tighter results of `compare`, with the bounds on each signature refined in turn."""
    require_models(COMPARISON, None, a, b)
    pairing = _pairing(a, b, data, data_b, None)
    for model in (a, b):
        if isinstance(model, System) and not pairing.needs_signatures:
            _require_table_for_bounds(model)
    rounds: dict[int, Iterator[AnySignature]] = {
        side: signature_bounds(model) if isinstance(model, System) else iter([model])
        for side, model in enumerate((a, b))
    }
    best = [next(rounds[0]), next(rounds[1])]
    yield compared(best[0], best[1], pairing)
    while rounds:
        for side in list(rounds):
            if (tighter := next(rounds[side], None)) is None:
                del rounds[side]
            else:
                best[side] = tighter
                yield compared(best[0], best[1], pairing)


def _pairing(
    a: Model, b: Model, data: Data | None, data_b: Data | None, laws: Mapping[str, Any] | None
) -> Pairing:
    """Whatever can be refused about a comparison before any work."""

    def checked(pairing: Pairing) -> Pairing:
        for model, evidence in zip((a, b), pairing.evidence or (), strict=False):
            checked_evidence(model, evidence)
        return pairing

    given = checked_laws(laws, natural_order((*a.types, *b.types)))
    systems = [[model] if isinstance(model, System) else [] for model in (a, b)]
    if data is not None:
        data = still_needed(data, *((a, b) if data_b is None else (a,)))
    if data_b is not None:
        data_b = still_needed(data_b, b)
        first, second = (common_laws(*own) | given for own in systems)
        return checked(pairing_of(a.types, b.types, data, data_b, first, second))
    if isinstance(a, System) and isinstance(b, System) and (doubtful := doubtful_types(a, b)):
        notify(
            f"the two systems have different laws for {listing(doubtful)}, but types with the same "
            "name are taken to be the same; set --types to say otherwise"
        )
    if data is not None or given:
        given = common_laws(*systems[0], *systems[1]) | given
    return checked(pairing_of(a.types, b.types, data, None, given, given))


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
) -> Iterator[npi.SurvivalCurve]:
    """Ever tighter survival curves, from guaranteed bounds on the signature.

    Parameters
    ----------
    system, data, discrete, laws, age, unknown_state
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
    require_flags(discrete=discrete)
    requirement = Requirement.given(require, max_failure)
    require_compatible(data=True, at=at, require=require, max_failure=max_failure)
    require_compatible(age=age, unknown_state=unknown_state, discrete=discrete)
    given: dict[str, Any] = {"discrete": discrete, "age": age, "unknown_state": unknown_state}
    chosen, evidence = narrowed(time_limit, memory_limit), evidence_of(system, data, laws)
    times = None if at is None else as_times(at).ravel()
    rounds: Iterator[AnySignature | SystemBounds]
    with under(chosen):
        plan = instead_of_diagram(system)
    if plan:
        probes = _probes(system, evidence, discrete, age, times)
        rounds = ever_tighter(system, plan, probes)
    else:
        _require_table_for_bounds(system)
        rounds = signature_bounds(system, time_limit=time_limit, memory_limit=memory_limit)

    def curves() -> Iterator[npi.SurvivalCurve]:
        for bounds in rounds:
            yield (curve := npi.survival(bounds, evidence.data, laws=evidence.laws, **given))
            if (
                requirement
                and times is not None
                and all(curve.decide(time, requirement).is_final for time in times)
            ):
                return

    return curves()


def _probes(
    system: System,
    evidence: Evidence,
    discrete: bool,
    age: float | None,
    times: Floats | None = None,
) -> Floats:
    """The `_focus` at these times, or else at some of the data's, the early ones above all."""
    if times is None:
        steps = time_grid(
            [sample for sample in evidence.data.values() if isinstance(sample, Sample)]
        )
        steps = np.append(age or 0.0, steps[steps > (age or 0.0)])
        times = steps[np.unique(np.geomspace(1, len(steps), _PROBES).round().astype(int)) - 1]
    focus = _focus(system, evidence, discrete, times, age)
    assert focus is not None
    return focus


def _focus(
    system: System, evidence: Evidence, discrete: bool, times: Floats | None, age: float | None
) -> Floats | None:
    """Each type's lower and upper failure probability at the times that matter."""
    if times is None or not system.types:
        return None
    columns = []
    for kind in system.types:
        unit = Signature.from_table([0, 1], types=[kind])
        data, laws = evidence.part([kind])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Notice)  # inference itself gives them
            curve = npi.survival(unit, data, discrete=discrete, laws=laws, age=age)
        lower, upper = curve.failure_lower(times), curve.failure_upper(times)
        # With few tests, the number of failed components spreads well beyond its mean.
        columns.append(np.concatenate([lower, upper, 1 - (1 - upper) ** 2]))
    return np.array(columns).T
