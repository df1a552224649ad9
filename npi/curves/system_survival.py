"""From a system and component life data to its survival curve."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from survsig.compiler.models.laws import Law
from survsig.compiler.signature.tables import (
    AnySignature,
    SignatureBounds,
    SignatureEstimate,
    require_coherent,
)
from survsig.compiler.support import upward
from survsig.compiler.support.arguments import kind_of, require_flags
from survsig.compiler.support.arrays import Floats, frozen
from survsig.compiler.support.combinations import require_compatible
from survsig.compiler.support.errors import InputError, listing, notify, option
from survsig.compiler.support.number_text import time_text
from survsig.compiler.support.plottable import PlottableSystem
from survsig.npi.components.ageing import as_age, beyond, law_beyond
from survsig.npi.components.checks import as_count
from survsig.npi.components.evidence import evidence_for
from survsig.npi.components.intervals import with_intervals
from survsig.npi.components.late_entry import check_start, with_late_entry
from survsig.npi.components.life_data import Data, LifeData, Sample, Trials, require_covered
from survsig.npi.components.marginals import (
    KnownLaw,
    Marginal,
    Sides,
    in_continuous_time,
    in_discrete_time,
    on_demand,
    time_grid,
    union_of,
    unlisted_step,
)

from .bound import Bound
from .curve import SurvivalCurve
from .interpolated import Interpolated
from .mixing import Evaluator, needs_exact_signature, tables_of
from .table_free import Guaranteed, TableFree, gauss_nodes
from .typed_system import Basis, Structured, SystemBounds
from .unknown_state import in_unknown_state

SURVIVAL = "a survival function"

_MOST_BINNED_TYPES = 4  # with more, the bins of an affordable grid are too wide to be of use


def survival(
    signature: Basis | PlottableSystem,
    data: Data,
    *,
    discrete: bool = False,
    laws: Mapping[str, Any] | None = None,
    exact: bool = False,
    seed: int = 0,
    age: float | None = None,
    unknown_state: bool = False,
) -> SurvivalCurve:
    """The NPI lower and upper survival function of a coherent system.

    Parameters
    ----------
    signature
        A survival signature, bounds on one or an estimate of one; or a `TypedSystem`, for
        inference with no table. Of a system, the signature is computed.
    data
        Life data by type: `LifeData`, or a mapping such as {"pump": [410, 733.5, "900+"]}, in
        which "+" marks a right-censored time. A system of one type takes a bare list.
    discrete
        Whether time moves in steps: the times in the data. Units censored at a step then leave
        before its failures, and every step lowers the lower bound. Between two steps, the lower
        bound is that of the later one.
    laws
        For types with no life data: a failure law, a scipy.stats distribution, a survival function
        or a fixed failure probability. A type that has data does not use its law, and no law is
        used while some of the data is not: that is an error.
    exact
        Whether to give fractions. This needs an exact signature.
    seed
        For the sampling, if inference with no table needs it.
    age
        For a system in service: the age at which it, and each of its components, is known to work.
        Fix failed components first, with `System.given`. Times still count from new.
    unknown_state
        Whether only the system is known to work at that age, and not which of its components do.

    Examples
    --------
    >>> from survsig import Signature
    >>> parallel = Signature.from_table([0, 1, 1])
    >>> curve = survival(parallel, [10, 20, 30], exact=True)
    >>> curve.lower(15), curve.upper(15)
    (Fraction(7, 10), Fraction(9, 10))
    """
    signature, data, laws = unpacked(signature, SURVIVAL, data, laws, exact)
    require_signature(signature, SURVIVAL)
    require_flags(discrete=discrete, exact=exact, unknown_state=unknown_state)
    require_compatible(age=age, unknown_state=unknown_state, discrete=discrete)
    used, known = evidence_for(signature.types, data, laws)
    for what, varies in (("failure law", True), ("fixed probability", False)):
        if kinds := [kind for kind, law in known.items() if law.depends_on_time == varies]:
            notify(
                f"there is no life data for {listing(kinds)}, so the {what} is used in its "
                "place, and taken as certain"
            )
    age = None if age is None else as_age(age)
    require_data_fits(used, age, unknown_state, discrete)
    if age is None:
        return curve_of(signature, used, known, discrete, exact, seed)
    aged = curve_of(signature, used, known, discrete, exact, seed, age)
    if not unknown_state:
        return aged
    return in_unknown_state(curve_of(signature, used, known, discrete, exact, seed), aged)


def require_data_fits(
    data: LifeData, age: float | None, unknown_state: bool, discrete: bool
) -> None:
    """Refuse what the methods for intervals and late entry do not cover."""
    require_covered(data, discrete=discrete)
    require_covered(data, unknown_state=unknown_state)
    check_start(data, age)


def marginals_of(
    sizes: Mapping[str, int],
    data: LifeData,
    known: Mapping[str, Law],
    discrete: bool = False,
    exact: bool = False,
    age: float | None = None,
) -> tuple[list[Marginal], list[Marginal], Floats]:
    """Each type's law behind the lower bound, that behind the upper, and the times of the steps."""
    used = data
    if age is not None:
        used = beyond(data, age)
        known = {kind: law_beyond(kind, law, age) for kind, law in known.items()}
    samples = [sample for sample in used.values() if isinstance(sample, Sample)]
    grid = time_grid(samples)

    def sides_of(kind: str, size: int) -> Sides:
        sample = used.get(kind)
        if sample is None:
            law = KnownLaw(kind, size, known[kind], exact)
            return law, law
        if isinstance(sample, Trials):
            return on_demand(sample.passed, sample.failed, size, exact)
        if discrete:
            return in_discrete_time(sample, grid, size, exact)
        if sample.has_intervals:
            return with_intervals(sample, size, exact, age or 0.0)
        if sample.has_late_entry:
            return with_late_entry(sample, size, exact, age or 0.0)
        return in_continuous_time(sample, size, exact, age or 0.0)

    sides = list(map(sides_of, sizes, sizes.values()))
    steps = frozen(union_of([np.full(1, age or 0.0), grid]))
    return [side[0] for side in sides], [side[1] for side in sides], steps


def _evaluators(
    system: Basis, marginals: Sequence[Marginal], exact: bool, seed: int
) -> tuple[Evaluator, Evaluator, str, bool]:
    """Those of the worst and the best structure, the method, and whether it is an estimate."""
    if isinstance(system, SignatureEstimate):
        return *tables_of(system, exact), "signature estimate", True
    if isinstance(system, SignatureBounds):
        return *tables_of(system, exact), "signature bounds", False
    if isinstance(system, AnySignature):
        return *tables_of(system, exact), "signature", False
    if exact:
        raise needs_exact_signature()
    seed = as_count(seed, "the seed")
    if not isinstance(system, SystemBounds):
        only = TableFree(system, marginals, seed)
        return only, only, "quadrature" if only.is_exact else "quasi-Monte Carlo", not only.is_exact
    worst: Evaluator = Guaranteed(system.worst, marginals, worst=True)
    best: Evaluator = Guaranteed(system.best, marginals, worst=False)
    varying = sum(gauss_nodes(marginal) > 1 for marginal in marginals)
    if system.nodes is not None:
        worst, best = (
            Interpolated(system.nodes, True, worst),
            Interpolated(system.nodes, False, best),
        )
    elif system.may_sample and (
        isinstance(system.worst, Structured) or varying > _MOST_BINNED_TYPES
    ):
        worst, best = ends = [
            TableFree(end, marginals, seed) for end in (system.worst, system.best)
        ]
        if not all(end.is_exact for end in ends):
            return worst, best, "quasi-Monte Carlo", True
    return worst, best, "reliability bounds", False


def curve_of(
    signature: Basis,
    data: LifeData,
    known: Mapping[str, Law],
    discrete: bool = False,
    exact: bool = False,
    seed: int = 0,
    age: float | None = None,
) -> SurvivalCurve:
    """The rest of `survival`, once the evidence is checked. At an age, all components work."""
    sizes = dict(zip(signature.types, signature.sizes, strict=True))
    lower, upper, steps = marginals_of(sizes, data, known, discrete, exact, age)
    worst, best, method, is_estimate = _evaluators(signature, lower, exact, seed)
    return SurvivalCurve(
        tuple(signature.types),
        data,
        method,
        is_estimate,
        bool(discrete),
        age=age,
        _system=signature,
        _lower=Bound(worst, lower, steps),
        _upper=Bound(best, upper, steps),
        _own_steps=_on_own_steps(Bound(worst, lower, steps), signature.types, data, exact)
        if discrete
        else None,
    )


def _on_own_steps(lower: Bound, types: Sequence[str], data: LifeData, exact: bool) -> Bound | None:
    """The lower bound if each type was seen only at its own rows, where that may be lower."""
    marginals, tables, lists = list(lower.marginals), [], []
    for axis, kind in enumerate(types):
        sample = data.get(kind)
        if not isinstance(sample, Sample) or not (step := unlisted_step(sample, lower.steps)):
            continue
        if sample._is_table:
            tables.append(f"{kind} at {time_text(step)}")
        else:
            own = time_grid([sample])
            marginals[axis] = in_discrete_time(sample, own, marginals[axis].size, exact)[0]
            lists.append(f"{kind} at {time_text(step)}")
    if tables:
        notify(
            f"the life table has no row for {listing(tables)}, so the lower bound there is that of "
            "the type's next row; if the units were seen then, add a row with no events"
        )
    if not lists:
        return None
    notify(
        "the bounds take every type to be seen at every step, but the data has no row for "
        f"{listing(lists)}; for types that were inspected at different times, use "
        f"{option('inspected', True)} in place of {option('discrete', True)}"
    )
    return Bound(lower.evaluator, marginals, lower.steps)


def unpacked(
    model: Any, question: str, data: Any = None, laws: Any = None, exact: bool = False
) -> tuple[Any, Any, Any]:
    """A system's signature, and the data and laws for its types. Anything else is passed on."""
    if isinstance(model, PlottableSystem):
        model, data, laws = upward.fetch("signature_and_laws")(model, question, data, laws, exact)
    return model, data, laws


def require_signature(signature: object, question: str) -> None:
    """Refuse anything but the signature, or the `TypedSystem`, of a coherent system."""
    if not isinstance(signature, Basis):
        raise InputError(
            f"{question} needs a system or a signature, not {kind_of(signature)}",
            "Make a system with survsig.load, parse, FaultTree or Network.",
        )
    require_coherent(signature.incoherence, question)
