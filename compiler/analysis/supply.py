"""Each terminal's own chance of being cut off: the customers most at risk."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from survsig.compiler.forms.form import Focus, Form
from survsig.compiler.models.network import Network
from survsig.compiler.models.system import require_system
from survsig.compiler.support.arrays import Floats, frozen
from survsig.compiler.support.errors import InputError
from survsig.compiler.support.names import natural_order
from survsig.compiler.systems.compiled import Logic

from .importance import gap_text, share_of_largest
from .reliability import at_one_time, depends_on_time
from .results.supply import SupplyRisk
from .tolerance import TOLERANCE, checked_tolerance, outcomes_to_tolerance, short_of, to_tolerance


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
    require_system(network)
    if not isinstance(network, Network):
        raise InputError("only a network has terminals to be supplied", "Give a network.")
    tolerance = checked_tolerance(tolerance)
    time, survival, failure = at_one_time(network, at, probability)
    names = natural_order(network.terminals[0 if network.sources else 1 :])
    number = dict(zip(network.terminals, network.topology.terminals, strict=True))
    topology = replace(network.topology, terminals=tuple(number[name] for name in names))
    components, count = len(failure), len(names)
    if (switched := Logic(topology, components, has_switches=True)).elimination:
        chances = np.append(survival, np.ones(count)), np.append(failure, np.zeros(count))

        def read(form: Form, _: object) -> Floats:
            lower, _, upper = form.sensitivities(*chances)
            return np.array([lower.if_failed, upper.if_failed])[:, components:]

        # The likeliest states must be those in which just one terminal needs supply, or none.
        focus = Focus(np.append(failure, np.full(count, 0.3 / count))[None])
        found = to_tolerance(switched, focus, read, lambda ends: share_of_largest(*ends), tolerance)
        (lower, upper), is_enough, cut_short = found[:3]
    else:
        alone = (Logic(replace(topology, terminals=(n,)), components) for n in topology.terminals)
        each = [
            outcomes_to_tolerance(one, survival[None], failure[None], tolerance) for one in alone
        ]
        lower, upper = np.array([one.value for one in each]).reshape(-1, 2, 2)[:, :, 0].T
        is_enough = all(one.is_enough for one in each)
        cut_short = max((one.cut_short for one in each), default="")
    when = time if depends_on_time(network, probability) else None
    result = SupplyRisk(
        names, when, frozen(lower.copy()), frozen(upper.copy()), cut_short=cut_short
    )
    if not is_enough:
        raise short_of(tolerance, cut_short, gap_text(lower, upper), result)
    return result
