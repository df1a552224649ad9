"""Which of two systems fails first."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from survsig.compiler.signature.confidence import cell_errors
from survsig.compiler.signature.tables import AnySignature, SignatureEstimate, require_coherent
from survsig.compiler.support import upward
from survsig.compiler.support.arguments import require_flags
from survsig.compiler.support.errors import InputError, listing, notify, option
from survsig.compiler.support.names import natural_order
from survsig.compiler.support.plottable import PlottableSystem
from survsig.npi.components.checks import as_number
from survsig.npi.components.evidence import Evidence, checked_laws, evidence_for
from survsig.npi.components.life_data import Data, require_covered
from survsig.npi.curves.curve import SurvivalCurve
from survsig.npi.curves.mixing import needs_exact_signature, tables_of
from survsig.npi.curves.results import Interval
from survsig.npi.curves.system_survival import require_signature, survival
from survsig.npi.curves.typed_system import Basis

from .comparison_result import Comparison
from .precedence import shared_type, shared_type_bounds

COMPARISON = "a comparison of lifetimes"


def compare(
    a: Basis | PlottableSystem,
    b: Basis | PlottableSystem,
    data: Data | None = None,
    data_b: Data | None = None,
    *,
    laws: Mapping[str, Any] | None = None,
    exact: bool = False,
    origin: float = 0.0,
) -> Comparison:
    """Compare the lifetimes of two coherent systems that have no component in common.

    If both consist of the same single type, the probability needs no data, and assumes that no two
    components fail at the same time. If they share no type,
    it is bounded for every delta. Otherwise it is not available, and the result holds the
    dominance, both curves and bounds on their `difference`.

    Parameters
    ----------
    a, b
        The systems, in any form that `survival` takes.
    data
        Life data for the types of both systems. Types with the same name are the same type.
    data_b
        Separate life data for B. Then `data` is for A alone, and no type is shared, whatever the
        names.
    laws, exact
        As for `survival`.
    origin
        The earliest possible lifetime: 0, or minus infinity for the wider bounds in Example 4 of
        Coolen and Al-nefaiee (2012).
    """
    require_flags(exact=exact)
    if as_number(origin, "the origin") not in (0, -math.inf):
        raise InputError(f"the origin is {origin}", "Give 0 or -math.inf.")
    if isinstance(a, PlottableSystem) or isinstance(b, PlottableSystem):
        bases, pairing = upward.fetch("signatures_and_pairing")(a, b, data, data_b, laws, exact)
        return compared(bases[0], bases[1], pairing, exact, origin)
    for system in (a, b):
        require_signature(system, COMPARISON)
    known = checked_laws(laws, natural_order((*a.types, *b.types)))
    return compared(a, b, pairing_of(a.types, b.types, data, data_b, known, known), exact, origin)


class Pairing(NamedTuple):
    """The types that systems share, and the evidence for each system if there is any."""

    shared: tuple[str, ...]
    evidence: tuple[Evidence, ...] | None
    is_one_type: bool

    @property
    def needs_signatures(self) -> bool:
        """Whether inference with no table would leave the question open, or only bound it."""
        return self.is_one_type or self.evidence is None


def pairing_of(
    types_a: Sequence[str],
    types_b: Sequence[str],
    data: Data | None,
    data_b: Data | None,
    laws_a: Mapping[str, Any],
    laws_b: Mapping[str, Any],
) -> Pairing:
    """Check the data of a comparison. This needs no signature, so it can come first."""
    given = {} if data is None else data
    if data_b is not None:
        first, second = (
            evidence_for(own, tests, {kind: laws[kind] for kind in own if kind in laws})
            for own, tests, laws in ((types_a, given, laws_a), (types_b, data_b, laws_b))
        )
        if len({first.data.unit, second.data.unit} - {None}) > 1:
            raise InputError(
                f"the data for A is in {first.data.unit}, and that for B in {second.data.unit}",
                f"Give {option('time_unit')}, to convert both to one unit.",
            )
        for own in (first, second):
            require_covered(own.data)
        if same := [kind for kind in first.data if first.data[kind] == second.data.get(kind)]:
            notify(
                f"both systems have equal data for {listing(same)}, which is taken to come from "
                "separate tests of different types; give the data of a shared type only once"
            )
        return Pairing((), (first, second), is_one_type=False)
    return joint_pairing((types_a, types_b), data, {**laws_a, **laws_b})


def joint_pairing(
    own_types: Sequence[Sequence[str]], data: Data | None, laws: Mapping[str, Any]
) -> Pairing:
    """The same for any number of systems, in which types with the same name are the same."""
    uses = Counter(kind for own in own_types for kind in own)
    types, evidence = natural_order(uses), None
    shared = tuple(kind for kind in types if uses[kind] > 1)
    if data is not None or laws:
        whole = evidence_for(types, {} if data is None else data, laws)
        require_covered(whole.data)
        evidence = tuple(whole.part(own) for own in own_types)
    elif not shared:
        raise InputError(
            "the systems share no type, so comparing them needs life data",
            f"Give data for {listing(types)}.",
        )
    return Pairing(shared, evidence, is_one_type=list(uses.values()) == [len(own_types)])


def compared(
    a: Basis,
    b: Basis,
    pairing: Pairing,
    exact: bool = False,
    origin: float = 0.0,
) -> Comparison:
    """The rest of `compare`, once the data is checked."""
    found, method, unavailable = curves_and_method((a, b), pairing, exact)
    shared, curves = pairing.shared, (found[0], found[1]) if found else None
    probability = _one_type(a, b, exact) if pairing.is_one_type else None
    if probability is not None:
        is_estimate = probability.is_estimate
    else:
        is_estimate = any(curve.is_estimate for curve in curves or ())
    return Comparison(
        method,
        unavailable,
        curves,
        is_estimate,
        _shared=probability,
        _sharing=(a, b) if shared else None,
        _origin=float(origin),
    )


def curves_and_method(
    systems: Sequence[Basis], pairing: Pairing, exact: bool = False
) -> tuple[tuple[SurvivalCurve, ...], str, str]:
    """The curves if there is data, the method that applies, and why none does if so."""
    for system in systems:
        require_coherent(system.incoherence, COMPARISON)
    curves = tuple(
        survival(system, data, laws=laws, exact=exact)
        for system, (data, laws) in zip(systems, pairing.evidence or (), strict=False)
    )
    if pairing.is_one_type:
        return curves, "shared type", ""
    if pairing.shared:
        why_not = (
            f"the systems share {listing(pairing.shared)}, and the method needs either one type in "
            "all or no shared type"
        )
        return curves, "dominance", why_not
    if not all(curve.is_step_function for curve in curves):
        return curves, "dominance", "a type has a lifetime law in place of life data"
    return curves, "separate types", ""


def _one_type(a: Basis, b: Basis, exact: bool) -> Interval:
    if isinstance(a, AnySignature) and isinstance(b, AnySignature):
        (worst_a, best_a), (worst_b, best_b) = tables_of(a, exact), tables_of(b, exact)
        lower, upper = shared_type(best_a, worst_b), shared_type(worst_a, best_b)
    elif exact:
        raise needs_exact_signature()
    else:
        lower, upper = shared_type_bounds([a], [b])
    errors = [float(cell_errors(s).max()) for s in (a, b) if isinstance(s, SignatureEstimate)]
    return Interval(lower, upper, bool(errors), sum(errors) if errors else None)
