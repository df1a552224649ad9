"""What a utility's network is expected to lose, from its laws or from life data."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.analysis.results.supply import Supply, SupplyCurve
from survsig.compiler.analysis.supply import cut_off, lost_supply
from survsig.compiler.analysis.tolerance import TOLERANCE
from survsig.compiler.diagrams.diagram import FAILS
from survsig.compiler.forms.chooser import refinements
from survsig.compiler.forms.form import Focus, Form
from survsig.compiler.forms.loop import Refined, refine
from survsig.compiler.forms.weighted import shares_of, sum_form
from survsig.compiler.models.demand import Demand, Weights, demand_of
from survsig.compiler.models.network import Network
from survsig.compiler.models.system import type_axes
from survsig.compiler.support.arrays import Floats, evenly_picked, frozen
from survsig.compiler.support.combinations import require_compatible
from survsig.compiler.support.errors import Notice
from survsig.compiler.support.work import UPDATES
from survsig.grammars.nodes_table import read_nodes

if TYPE_CHECKING:
    import pandas

    from survsig.compiler.models.laws import Law
    from survsig.npi.components.life_data import Data, LifeData
    from survsig.npi.components.slices import SlicedChances
    from survsig.npi.curves.probes import Probes

_DEFAULT_TIMES = 20
_FEW_COMPONENTS = 200  # with more, interpolation is far quicker than an exact sum
_MOST_PASSES = 200_000
_SAMPLED_PASSES = 3000  # with ages, of which most are for the gains from renewal
_CREDIBLE = 1e-7
_NEGLIGIBLE = 1e-2  # a form's gap, as a share of the data's
_GROWTH, _MOST_UPDATES = 3, 2e10  # about the next form's cost over this one's; and its limit


@overload
def supply(
    network: Network,
    at: float | None = None,
    probability: float | None = None,
    *,
    demand: Weights = None,
    customers: Weights = None,
    nodes: str | os.PathLike[str] | pandas.DataFrame | None = None,
    encoding: str | None = None,
    over: float | None = None,
    tolerance: float | None = None,
) -> Supply: ...
@overload
def supply(
    network: Network,
    at: ArrayLike | None = None,
    *,
    demand: Weights = None,
    customers: Weights = None,
    nodes: str | os.PathLike[str] | pandas.DataFrame | None = None,
    encoding: str | None = None,
    data: Data,
    laws: Mapping[str, Any] | None = None,
) -> SupplyCurve: ...
def supply(
    network: Network,
    at: Any = None,
    probability: float | None = None,
    *,
    demand: Weights = None,
    customers: Weights = None,
    nodes: str | os.PathLike[str] | pandas.DataFrame | None = None,
    encoding: str | None = None,
    over: float | None = None,
    tolerance: float | None = None,
    data: Data | None = None,
    laws: Mapping[str, Any] | None = None,
) -> Supply | SupplyCurve:
    """The demand and the customers that a network is expected to lose, and where to spend.

    Only connection is modelled, not flow, protection or switching. With repair and no time, the
    values are averages in the long run, and come with SAIFI, SAIDI, CAIDI and the energy lost.

    Parameters
    ----------
    network
        Its terminals are the customers. If it has no sources, its first terminal is the source.
    at, probability
        See `importance`. With `data`, several times; by default up to 20 of the data's.
    demand, customers
        The name of an attribute of the nodes, or a mapping from node to number. By default the
        attributes of these names; without one, each terminal is one customer.
    nodes, encoding
        A CSV or XLSX file, or a pandas frame, with the column "node" and such attributes.
    over
        Average from new up to this time, in hours.
    tolerance
        Where an exact result is too dear: the relative width of the bounds on the totals, by
        default 1e-6. Those on a stake may be 1000 times as wide, as a share of the largest.
    data, laws
        Life data, which gives NPI's lower and upper expectation of the totals. See `survival`.

    Examples
    --------
    >>> line = Network(networkx.path_graph(3), terminals=[1, 2], sources=[0])
    >>> supply(line, probability=0.5, demand={1: 10, 2: 20}).demand_lost
    20.0
    """
    asked = {"probability": probability, "over": over, "tolerance": tolerance}
    require_compatible(supply=True, at=at, data=data, laws=laws, **asked)
    named = {"demand": demand, "customers": customers}
    columns = [one or key for key, one in named.items() if isinstance(one, str | None)]
    table = {} if nodes is None else read_nodes(nodes, columns, encoding)
    stated = demand_of(network, demand, customers, table)
    if data is not None and network.ages:
        return _in_service(network, stated, at, data, laws)
    if data is not None:
        return _from_data(network, stated, at, data, laws)
    enough = TOLERANCE if tolerance is None else tolerance
    return lost_supply(network, stated, at, probability, over, enough)


def _from_data(
    network: Network, demand: Demand, at: Any, data: Data, laws: Mapping[str, Any] | None
) -> SupplyCurve:
    """The share that is still supplied is inferred as a coherent system's reliability is."""
    from survsig import npi
    from survsig.compiler.analysis.typed_diagram import ends_of
    from survsig.evidence import evidence_of
    from survsig.npi.curves.curve import as_times
    from survsig.npi.curves.interpolated import with_nodes
    from survsig.npi.curves.probes import curve_probes
    from survsig.npi.curves.typed_system import SystemBounds

    tests, known = evidence_of(network, data, laws)
    times = None if at is None else as_times(at).ravel()
    each = [demand.counts] if demand.load is None else [demand.counts, demand.load]
    shape = _nodes_needed(network, tests, known, times)
    passes = len(each) * math.prod(shape)
    found = _form_for(network, each, curve_probes(network.types, tests, known, times), passes)
    is_exact = found.form.is_exact and len(network.components) <= _FEW_COMPONENTS
    ends: list[Any] = []
    for weights in each:
        worst, best = ends_of(network, sum_form(found.form).weighted(weights))
        curve = npi.survival(worst, data=tests, laws=known) if is_exact else None
        if curve is None or curve.is_estimate:
            bounds = SystemBounds(worst, best, may_sample=False)
            if passes <= _MOST_PASSES:
                unknown = np.array([np.zeros(shape), np.ones(shape)])
                bounds = with_nodes(bounds, replace(bounds, nodes=unknown))
            curve, is_exact = npi.survival(bounds, data=tests, laws=known), False
        if times is None:
            times = curve.times[evenly_picked(len(curve.times), _DEFAULT_TIMES)]
        shares = curve.failure_lower(times), curve.failure_upper(times)
        ends += [frozen(weights.sum() * share) for share in shares]
    assert times is not None
    lower, upper = ends[:2]
    least, most = ends[2:] or (None, None)
    return SupplyCurve(
        frozen(times), lower, upper, least, most, demand.unit, is_exact, cut_short=found.cut_short
    )


def _in_service(
    network: Network, demand: Demand, at: Any, data: Data, laws: Mapping[str, Any] | None
) -> SupplyCurve:
    """The same where each component has its own age, and what renewing each would gain."""
    from survsig import slicing
    from survsig.npi.curves.curve import as_times
    from survsig.npi.curves.expectation import Expectation
    from survsig.npi.curves.sliced_survival import not_sharp, only_bounded

    network, used = slicing.sliced_evidence(network, data, laws)
    times = slicing.spanning(network, used) if at is None else as_times(at).ravel()
    each = [demand.counts] if demand.load is None else [demand.counts, demand.load]
    chances, sharp = zip(*(slicing.aged_chances(network, used, t) for t in times), strict=True)
    found = _form_for(network.with_types("each"), each, slicing.probes_of(chances), _SAMPLED_PASSES)
    forms = [sum_form(found.form).weighted(weights) for weights in each]

    def expected(side: SlicedChances, end: int) -> Expectation:
        def lost(survival: Floats, failure: Floats) -> Floats:
            return np.array([form.outcomes(survival, failure)[end][FAILS] for form in forms])

        return Expectation(side, lost, len(forms) * found.form.cost, 0)

    means = [(expected(best, 0), expected(worst, 1)) for worst, best in chances]
    values = np.sort([[one.values for one in pair] for pair in means], axis=1) * np.sum(each, 1)
    errors = each[-1].sum() * np.array([max(one.errors[-1] for one in pair) for pair in means])
    is_estimate = any(one.is_estimate for pair in means for one in pair)
    lower, upper, least, most = [*map(frozen, values.T.reshape(-1, len(times))), None, None][:4]
    what = "customers supplied" if demand.load is None else "demand supplied"
    what += f" ({demand.unit})" if demand.unit else ""
    last = float(times.max())
    return SupplyCurve(
        frozen(times),
        *(lower, upper, least, most),  # type: ignore[arg-type]
        demand.unit,
        found.form.is_exact and all(sharp) and not is_estimate,
        cut_short=found.cut_short,
        standard_error=frozen(errors) if is_estimate else None,
        renewal=slicing.renewal_on(forms[-1], network, used, last, each[-1].sum(), what),
        _remarks=not_sharp(times[~np.array(sharp)], "upper") + only_bounded(found.form.is_exact),
    )


def _nodes_needed(
    network: Network, tests: LifeData, known: Mapping[str, Law], times: Floats | None
) -> list[int]:
    """For each type, how many Chebyshev nodes reach to the most failures that are credible."""
    from survsig.npi.curves.interpolated import nodes_up_to
    from survsig.npi.curves.system_survival import marginals_of

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)  # inference itself gives them
        sizes = dict(zip(network.types, network.sizes, strict=True))
        worst, _, steps = marginals_of(sizes, tests, known, False, age=None)
    last = (steps if times is None else times).max(keepdims=True)
    working = [marginal.counts(last, True)[:, 0].cumsum() for marginal in worst]
    return [
        nodes_up_to(size, 1 - np.searchsorted(below, _CREDIBLE) / size)
        for size, below in zip(network.sizes, working, strict=True)
    ]


def _form_for(network: Network, each: list[Floats], probes: Probes, passes: int) -> Refined[float]:
    """A form whose gap is small beside the gap that the data leaves."""
    axes, passes = type_axes(network), min(passes, _MOST_PASSES)

    def excess(form: Form, _: object) -> float:
        if form.is_exact or max(form.work * UPDATES, passes * form.cost) * _GROWTH > _MOST_UPDATES:
            return 0.0
        least, most = form.outcomes(1 - probes.rows, probes.rows, axes)
        return float(probes.excesses(least[FAILS], most[FAILS]).max())

    whole = cut_off(network, np.sum(list(map(shares_of, each)), axis=0))
    forms = refinements(whole, Focus(probes.rows[:, axes], passes=passes))
    return refine(forms, excess, lambda gap: gap <= _NEGLIGIBLE)
