"""The chance that a truncated diagram is true, and the most that it has lost.

Both are sums of products with at most one factor for each variable. So a backward pass gives them
also with any one variable fixed.
"""

from __future__ import annotations

import numpy as np

from survsig.compiler.kernels.jit import Threads, kernel
from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.limits import budget

from .truncation import DROPS, HEIGHT, HIGH, LOW, Truncated

_MOST_LANES = 8
_LANE_BYTES = 400_000_000
_WHAT = "a pass over the bounds"


def kept_and_lost(found: Truncated, weights: Floats) -> Floats:
    """These two rows, with a column per case. The weights are by variable, value and case."""
    cases, size = weights.shape[2], 8 * (len(found.nodes) + len(found.states))
    lanes = max(1, min(_MOST_LANES, _LANE_BYTES // size, cases))
    budget().reserve(size * lanes * min(budget().jobs, -(-cases // lanes)), _WHAT)
    result = np.empty((2, cases))

    def run(start: int) -> None:
        values, losses = _values(found, weights[:, :, start : start + lanes].copy())
        result[:, start : start + lanes] = values[found.root], losses[found.firsts].sum(axis=0)

    with Threads() as threads:
        threads.map(run, range(0, cases, lanes), "computing probabilities")
    return result


def slopes(found: Truncated, weights: Floats) -> tuple[Floats, Floats]:
    """The two in one case, and for each its derivatives by the variables' chances of failure."""
    budget().reserve(16 * (len(found.nodes) + len(found.states)), _WHAT)
    values, losses = (part[:, 0] for part in _values(found, weights))
    own, derivatives = weights[:, :, 0].copy(), np.zeros((2, len(weights)))
    flow = np.zeros(len(values))
    flow[found.root] = 1.0
    _node_slopes(found.nodes, own, values, flow, derivatives[0])
    budget().tick("computing importance")
    flow[:] = 0.0
    _state_slopes(found.states, found.firsts, found.dropped, own, losses, flow, derivatives[1])
    _node_slopes(found.nodes, own, values, flow, derivatives[1])
    return np.array([values[found.root], losses[found.firsts].sum()]), derivatives


def _values(found: Truncated, weights: Floats) -> tuple[Floats, Floats]:
    lanes = weights.shape[2]
    values, losses = np.zeros((len(found.nodes), lanes)), np.zeros((len(found.states), lanes))
    values[1] = 1.0
    _forward(found.nodes, found.states, found.dropped, weights, values, losses)
    return values, losses


@kernel
def _forward(
    nodes: Ints, states: Ints, dropped: Ints, weights: Floats, values: Floats, losses: Floats
) -> None:
    lanes = weights.shape[2]
    for node in range(2, len(nodes)):
        height, low, high = nodes[node, HEIGHT], nodes[node, LOW], nodes[node, HIGH]
        for lane in range(lanes):
            values[node, lane] = (
                weights[height, 0, lane] * values[low, lane]
                + weights[height, 1, lane] * values[high, lane]
            )
    for state in range(len(states) - 2, -1, -1):
        for value in range(2):
            child = states[state, LOW + value]
            if child < 0:
                for lane in range(lanes):
                    weight = weights[states[state, HEIGHT], value, lane]
                    losses[state, lane] += weight * losses[~child, lane]
        for place in range(states[state, DROPS], states[state + 1, DROPS]):
            for lane in range(lanes):
                losses[state, lane] += values[dropped[place], lane]


@kernel
def _node_slopes(
    nodes: Ints, weights: Floats, values: Floats, flow: Floats, derivatives: Floats
) -> None:
    for node in range(len(nodes) - 1, 1, -1):
        if flow[node]:
            height, low, high = nodes[node, HEIGHT], nodes[node, LOW], nodes[node, HIGH]
            derivatives[height] += flow[node] * (values[low] - values[high])
            flow[low] += flow[node] * weights[height, 0]
            flow[high] += flow[node] * weights[height, 1]


@kernel
def _state_slopes(
    states: Ints,
    firsts: Ints,
    dropped: Ints,
    weights: Floats,
    losses: Floats,
    flow: Floats,
    derivatives: Floats,
) -> None:
    """Also hands the chance of reaching each state on to the `flow` of the nodes it dropped."""
    reach = np.zeros(len(states))
    for first in firsts:
        reach[first] = 1.0
    for state in range(len(states) - 1):
        height = states[state, HEIGHT]
        for value in range(2):
            child = states[state, LOW + value]
            if child < 0:
                reach[~child] += reach[state] * weights[height, value]
                derivatives[height] += (1 - 2 * value) * reach[state] * losses[~child]
        for place in range(states[state, DROPS], states[state + 1, DROPS]):
            flow[dropped[place]] += reach[state]
