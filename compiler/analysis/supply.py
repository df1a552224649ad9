"""What a network's customers lose: a weighted sum, with a term for each that is cut off."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from survsig.compiler.diagrams.diagram import FAILS
from survsig.compiler.forms.form import Focus, Form
from survsig.compiler.forms.weighted import SumForm, WeightedSum, shares_of, sum_form
from survsig.compiler.models.demand import Demand, customers_of
from survsig.compiler.models.network import Network
from survsig.compiler.models.repair import Maintained
from survsig.compiler.support.arrays import Floats, frozen
from survsig.compiler.support.errors import notify
from survsig.compiler.support.number_text import number_text

from .importance import gap_text, renewal_gains, share_of_largest
from .reliability import MISSION_TIME, at_one_time, depends_on_time
from .results.supply import Supply, SupplyRisk
from .timeline import Timeline
from .tolerance import TOLERANCE, checked_tolerance, short_of, to_tolerance

_PASSES = 40  # that one reading takes as long as
_STAKE_SLACK = 1000  # times the tolerance: a ranking needs fewer digits than a total
_ACCURACY = 1e-8  # of an average over time


def cut_off(network: Network, weights: Floats) -> WeightedSum:
    """The sum over `customers_of` the network."""
    number = dict(zip(network.terminals, network.topology.terminals, strict=True))
    terminals = tuple(number[name] for name in customers_of(network))
    topology = replace(network.topology, terminals=terminals)
    return WeightedSum.of_terminals(topology, len(network.components), weights)


def supply_risk(
    network: Network,
    at: float | None = None,
    probability: float | None = None,
    *,
    tolerance: float = TOLERANCE,
) -> SupplyRisk:
    """For each terminal on its own, the probability that it is cut off from all the sources.

    Parameters
    ----------
    network
        If it has no sources, its first terminal is the source.
    at, probability
        See `importance`.
    tolerance
        Where an exact result is too dear: how wide the bounds may be, as a share of the largest
        of these probabilities.

    Examples
    --------
    >>> line = Network(networkx.path_graph(3), terminals=[1, 2], sources=[0])
    >>> supply_risk(line, probability=0.5).failure
    array([0.5 , 0.75])
    """
    names, tolerance = customers_of(network), checked_tolerance(tolerance)
    time, survival, failure = at_one_time(network, at, probability)

    def read(form: Form, _: object) -> Floats:
        return sum_form(form).terms(survival[None], failure[None])[:, 0]

    whole, focus = cut_off(network, np.ones(len(names))), Focus(failure[None])
    found = to_tolerance(whole, focus, read, lambda ends: share_of_largest(*ends), tolerance)
    lower, upper = frozen(found.value.copy())
    when = time if depends_on_time(network, probability) else None
    result = SupplyRisk(names, when, lower, upper, cut_short=found.cut_short, _network=network)
    if not found.is_enough:
        raise short_of(tolerance, found.cut_short, gap_text(lower, upper), result)
    return result


class _Reading(NamedTuple):
    """Each has a row of lower bounds and one of upper bounds."""

    totals: Floats  # the shares of demand and of customers cut off; and the rate of interruptions
    failure: Floats
    at_stake: Floats
    saving: Floats
    nearest: Floats  # in its two rows, the best values that there are of the stakes and savings


def _read(
    form: SumForm, demand: Demand, survival: Floats, failure: Floats, failing: Floats | None
) -> _Reading:
    def stakes(weights: Floats) -> Floats:
        lower, value, upper = form.weighted(weights).sensitivities(survival, failure)
        least, most = np.array([lower.birnbaum, upper.birnbaum]).clip(0)
        return np.array([least, most, value.birnbaum.clip(least, most)])

    case, totals = (survival[None], failure[None]), np.zeros((2, 3))
    for column, weights in enumerate((demand.weights, demand.counts)):
        totals[:, column] = np.array(form.weighted(weights).outcomes(*case))[:, FAILS, 0]
    at_stake = demand.weights.sum() * (shares := stakes(demand.weights))
    if failing is not None:
        totals[:, 2] = (shares if demand.load is None else stakes(demand.counts))[:2] @ failing
    saving, chances = at_stake * failure, form.terms(*case)[:, 0]
    return _Reading(totals, chances, at_stake[:2], saving[:2], np.array([at_stake[2], saving[2]]))


def _averaged(form: SumForm, demand: Demand, timeline: Timeline) -> _Reading:
    def values(times: Floats) -> Floats:
        now, rows = timeline.conditions(times), []
        for case in zip(now.up, now.down, now.failing, strict=True):
            found = _read(form, demand, *case)
            rows.append(np.concatenate([found.totals[1, ::2], np.hstack(found).ravel()]))
        return np.array(rows)

    means = timeline.mean(values)[2:].reshape(2, -1)
    sizes = [3, len(demand.names), len(timeline.columns), len(timeline.columns)]
    return _Reading(*np.split(means, np.cumsum(sizes), axis=1))


def lost_supply(
    network: Network,
    demand: Demand,
    at: float | None,
    probability: float | None,
    over: float | None,
    tolerance: float,
) -> Supply:
    """See `survsig.supply`."""
    tolerance, when = checked_tolerance(tolerance), None
    is_repaired = any(isinstance(law, Maintained) for law in network.laws.values())
    is_average = over is not None or (is_repaired and at is None and probability is None)
    reader: Callable[[SumForm], _Reading]
    if is_average:
        notify("SAIFI, SAIDI and the energy take the laws to be in hours, and a year as 8760")
        timeline = Timeline(network, over, accuracy=_ACCURACY)
        failure = timeline.mean(lambda times: timeline.conditions(times).down)
        reader = partial(_averaged, demand=demand, timeline=timeline)
    else:
        time, survival, failure = at_one_time(network, at, probability)
        when = time if depends_on_time(network, probability) else None
        reader = partial(_read, demand=demand, survival=survival, failure=failure, failing=None)

    def width_of(found: _Reading) -> float:
        widths = [share_of_largest(*ends) for ends in (found.failure, *found.totals.T[:, :, None])]
        return max(*widths, share_of_largest(*found.at_stake) / _STAKE_SLACK)

    steering = shares_of(demand.weights) + shares_of(demand.counts)
    found = to_tolerance(
        cut_off(network, steering),
        Focus(failure[None], passes=_PASSES),
        lambda form, _: reader(sum_form(form)),
        width_of if tolerance else lambda _: math.inf,
        tolerance,
    )
    totals, chances, at_stake, saving, nearest = (frozen(ends.copy()) for ends in found.value)
    lost, interrupted, often = totals.T
    ends = {"customers_cut_off": interrupted * demand.counts.sum()}
    if demand.load is not None:
        ends["demand_lost"] = lost * demand.load.sum()
    if is_average:
        ends["saifi"], ends["saidi"] = MISSION_TIME * often, MISSION_TIME * interrupted
        with np.errstate(all="ignore"):
            ends["caidi"] = ends["saidi"] / ends["saifi"][::-1]
    if is_average and demand.load is not None:
        ends["energy_not_supplied"] = MISSION_TIME * ends["demand_lost"]
    ends |= {"at_stake": at_stake, "saving": saving}
    means = {key: one.mean(axis=0) for key, one in ends.items()}
    means["at_stake"], means["saving"] = nearest
    if network.ages and probability is None and not is_average:
        ends["renewal"] = renewal_gains(network, time, at_stake)
        means["renewal"] = renewal_gains(network, time, nearest[[0, 0]])[0]
    values: dict[str, Any] = {
        k: frozen(one) if one.ndim else float(one) for k, one in means.items()
    }
    result = Supply(
        demand.names,
        when,
        *chances,
        demand=demand.load,
        customers=demand.counts,
        unit=demand.unit,
        components=network.components,
        bounds=MappingProxyType({} if found.form.is_exact else {k: (*e,) for k, e in ends.items()}),
        over=over,
        cut_short=found.cut_short,
        _network=network,
        **values,
    )
    if not found.is_enough:
        least, most = lost * demand.weights.sum()
        reached = f"the expected loss is between {number_text(least, 'lower')} and "
        raise short_of(tolerance, found.cut_short, reached + number_text(most, "upper"), result)
    return result
