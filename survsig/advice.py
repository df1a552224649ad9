"""What to do about a result: which components or types matter, and what to test."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, overload

from survsig.compiler.support.arguments import as_mapping
from survsig.compiler.support.combinations import require_compatible
from survsig.compiler.support.errors import InputError, listing, notify

if TYPE_CHECKING:
    from survsig import npi
    from survsig.compiler.analysis.decision import Required
    from survsig.compiler.analysis.results.importance import Importance
    from survsig.compiler.models.system import System
    from survsig.npi.components.life_data import Data

    from .evidence import Model


def plan(
    system: Model,
    data: Data | None = None,
    *,
    at: float,
    require: Required = None,
    max_failure: float | None = None,
    cost: Mapping[str, float] | float | None = None,
    failures: Mapping[str, int] | int | None = None,
    max_tests: Mapping[str, int] | int | None = None,
    laws: Mapping[str, Any] | None = None,
    search_time: float = 3.0,
    scheduler: str | None = None,
) -> npi.Plan:
    """The cheapest further tests that bring the NPI lower probability up to a requirement.

    Parameters
    ----------
    system
        A coherent system, or its signature or bounds on that.
    data
        The life data so far, if any. A type may have none.
    at
        The time that the system must survive, which is also how long each test runs.
    require, max_failure
        The least probability of surviving it; or the largest probability of failure.
    cost
        Of one test, by type. By default 1.
    failures
        How many of the tested units may fail, by type or for each type. By default none.
    max_tests
        The most tests that can be made, by type or for each type. 0 rules a type out.
    laws
        For types that are not to be tested, and have no data. With `data`, the default is the law
        that the model gives to such a type, unless the type has a `cost` of its own.
    search_time
        The work to spend on finding a cheaper plan, or proving there is none, in seconds of a
        typical processor. The plan is so the same on any machine.
    scheduler
        See `survival`.

    Examples
    --------
    >>> plan(parse("type pump: a, b, c\\nworks: 2 of (a, b, c)"), at=1000, require=0.99)
    <Plan: 22 pump, optimal>
    """
    from survsig.compiler.analysis.decision import Requirement
    from survsig.compiler.models.system import System, common_laws
    from survsig.compiler.support.names import natural_order
    from survsig.npi.components.checks import as_number
    from survsig.npi.components.evidence import names_in
    from survsig.npi.components.life_data import as_life_data
    from survsig.npi.curves.curve import as_times
    from survsig.npi.questions.planning import PLAN, Terms, plan_probes, planned
    from survsig.npi.questions.what_if import partial_evidence

    from .basis import basis_of
    from .evidence import checked_evidence, laws_by_type, still_needed
    from .questions import require_models

    require_models(PLAN, scheduler, system)
    requirement, time = Requirement.of(require, max_failure), as_times(as_number(at, "the time"))
    if not (seconds := as_number(search_time, "the search time")) >= 0:
        raise InputError(f"the search time is {seconds:g}", "Give seconds, 0 or more.")
    known = laws_by_type(laws, system)
    stated = common_laws(system) if isinstance(system, System) else {}
    if data is not None:
        data = still_needed(data, system)
        with_data = names_in(as_life_data(data), system.types).keys()
        lawful = {system.type_of[c] for c in system.laws} if isinstance(system, System) else set()
        if unequal := natural_order(lawful - stated.keys() - known.keys() - with_data):
            notify(
                f"the model's laws for {listing(unequal)} are not used, as they differ within the "
                "type: the plan tests it from no data"
            )
        priced = set(map(str, cost)) if isinstance(cost := as_mapping(cost), Mapping) else set()
        known = {kind: law for kind, law in stated.items() if kind not in priced} | known
    elif unused := [kind for kind in stated if kind not in known]:
        notify(f"the model's laws for {listing(unused)} are not used: the plan starts from no data")
    evidence = partial_evidence(system.types, {} if data is None else data, known)
    checked_evidence(system, evidence)
    terms = Terms.of(system.types, evidence, cost, failures, max_tests)
    if not isinstance(system, System):
        return planned(system, evidence, float(time), requirement, terms, seconds)
    probes = plan_probes(system.types, evidence, float(time), requirement, terms)
    basis, cut_short = basis_of(system, PLAN, probes, scheduler)
    found = planned(basis, evidence, float(time), requirement, terms, seconds)
    return replace(found, cut_short=cut_short or found.cut_short)


@overload
def importance(
    system: System,
    at: float | None = None,
    probability: float | None = None,
    *,
    tolerance: float = ...,
) -> Importance: ...
@overload
def importance(
    system: Model,
    at: float,
    *,
    data: Data,
    laws: Mapping[str, Any] | None = None,
    age: float | None = None,
    scheduler: str | None = None,
) -> npi.TypeImportance: ...
def importance(
    system: Any,
    at: float | None = None,
    probability: float | None = None,
    *,
    tolerance: float | None = None,
    data: Data | None = None,
    laws: Mapping[str, Any] | None = None,
    age: float | None = None,
    scheduler: str | None = None,
) -> Importance | npi.TypeImportance | npi.Renewal:
    """The importance measures of all components; or, from life data, those of the types.

    For a tree with initiating events, the result is a `TotalImportance`.

    Parameters
    ----------
    system
        A fault tree or network. With `data`, anything that `survival` takes.
    at, probability
        One time, by default 8760; and a failure probability for every component, in place of the
        model's laws. Without any laws, only structural importance is found.
    tolerance
        The measures are exact, except in a large network. There, this is how wide the bounds on a
        Birnbaum importance may be, as a share of the largest: by default 1e-6. With 0, the diagram
        is built whatever it costs.
    data
        Life data. The result then says how much each type matters to the NPI lower probability at
        the time `at`, and how much of the gap to the upper one it causes. If the system has
        `ages`, it is an `npi.Renewal`: what replacing each component would gain.
    laws, age, scheduler
        With `data`; see `survival`.
    """
    from survsig.compiler.models.mission import traits_of

    traits = traits_of(system)
    require_compatible(importance=True, data=data, at=at, age=age, **traits)
    require_compatible(
        importance=True, data=data, at=at, probability=probability, tolerance=tolerance
    )
    require_compatible(data=data, laws=laws, age=age)
    if data is None:
        from survsig.compiler.analysis.importance import importance as of_components
        from survsig.compiler.analysis.tolerance import TOLERANCE
        from survsig.compiler.analysis.totals import total_importance
        from survsig.compiler.models.frequencies import initiators_of

        if scheduler is not None:
            notify("the scheduler is not used, as there is no count to share out")
        enough = TOLERANCE if tolerance is None else tolerance
        if initiators_of(system, probability):
            return total_importance(system, at, probability, enough)
        return of_components(system, at, probability, tolerance=enough)

    from survsig.npi.questions.type_importance import type_importance

    from .questions import survival

    assert at is not None
    if "own_ages" in traits:
        from .slicing import renewal

        return renewal(system, data, laws, at)
    return type_importance(survival(system, data, laws=laws, scheduler=scheduler, age=age), at)
