"""Each terminal's own chance of being cut off: the customers most at risk."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from survsig.compiler.bounds.probability import TOLERANCE, checked_tolerance
from survsig.compiler.elimination.plan import plan_customers
from survsig.compiler.models.network import Network
from survsig.compiler.models.system import require_system
from survsig.compiler.networks.diagram import compile_plans, network_form
from survsig.compiler.support.arrays import Floats, frozen
from survsig.compiler.support.errors import InputError
from survsig.compiler.support.names import natural_order
from survsig.compiler.systems.eliminated import Widening
from survsig.compiler.systems.probability import probabilities
from survsig.compiler.trees.circuit import Circuit
from survsig.compiler.trees.diagram import compile_circuit

from .reliability import at_one_time, depends_on_time
from .results.supply import SupplyRisk
from .sensitivity_eliminated import tightened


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
    if plan := plan_customers(topology, components):
        # The likeliest states must be those in which just one terminal needs supply, or none.
        focus = np.append(failure, np.full(count, 0.3 / count))
        chances = np.append(survival, np.ones(count)), np.append(failure, np.zeros(count))
        widening = Widening(plan, focus)

        def bounds() -> tuple[Floats, Floats]:
            needing = widening.tape.conditionals(*chances)[0]
            return needing.fails[components:], (needing.fails + needing.undecided)[components:]

        lower, upper = tightened(widening, focus, bounds, tolerance)
    else:
        lower = upper = np.empty(count)
        for index, node in enumerate(topology.terminals):
            form = network_form(replace(topology, terminals=(node,)), components)
            diagram = (
                compile_circuit(form)
                if isinstance(form, Circuit)
                else compile_plans(form, components)
            )
            lower[index] = probabilities(diagram, survival[None], failure[None])[1][0]
    ends = frozen(np.minimum(lower, 1.0)), frozen(np.minimum(upper, 1.0))
    return SupplyRisk(names, time if depends_on_time(network, probability) else None, *ends)
