import random

import networkx
import numpy as np
import pytest
from support import brute_counts, network_works, random_network

from survsig.compiler.analysis.reliability import reliability
from survsig.compiler.counting.count import plan_count, signature
from survsig.compiler.models.network import Network
from survsig.compiler.models.system import type_axes
from survsig.compiler.networks.order import link_orders
from survsig.compiler.networks.reachability import reachability_circuit
from survsig.compiler.networks.simplify import core_of
from survsig.compiler.support.work import finish
from survsig.compiler.trees.diagram import compiling


@pytest.mark.parametrize("seed", range(6))
def test_random_networks_agree_with_brute_force(seed):
    rng = random.Random(seed)
    for _ in range(60):
        network = random_network(rng)
        exact = signature(network, exact=True)
        assert exact.counts.tolist() == brute_counts(network, network_works).tolist()
        np.testing.assert_allclose(signature(network).failure, exact.failure, rtol=1e-13)


def counts_by_circuit(network):
    """As if frontier search did not suit the network."""
    size, core = len(network.components), core_of(network.topology)
    if core is None or not size:
        return signature(network, exact=True).counts.tolist()
    diagram = finish(compiling(reachability_circuit(core, link_orders(core)[0], size)))
    count = plan_count(diagram, type_axes(network), network.sizes, in_pieces=True)
    return count.run(network.types).counts.tolist()


def test_the_circuit_serves_any_network():
    rng = random.Random(7)
    for _ in range(60):
        network = random_network(rng)
        assert counts_by_circuit(network) == brute_counts(network, network_works).tolist()


def test_what_if_agrees_with_brute_force():
    rng = random.Random(8)
    for _ in range(80):
        network = random_network(rng, most=9)
        if len(network.components) < 2:
            continue
        up, down = rng.sample(network.components, 2)
        fixed = network.given(working=[up], failed=[down])
        expected = brute_counts(fixed, lambda _, w, n=network, up=up: network_works(n, w | {up}))
        assert signature(fixed, exact=True).counts.tolist() == expected.tolist()


@pytest.mark.parametrize("failing", ["links", "nodes", "both"])
def test_frontier_search_and_the_circuit_agree_beyond_brute_force(failing):
    rng = random.Random(failing)
    for _ in range(12):
        graph = networkx.gnm_random_graph(10, rng.randint(20, 30), rng, directed=True)
        terminals = rng.sample(range(10), rng.choice([2, 5, 10]))
        network = Network(graph, terminals, failing=failing, terminals_fail=True)
        assert counts_by_circuit(network) == signature(network, exact=True).counts.tolist()


def test_arcs_both_ways_are_as_reliable_as_two_way_links():
    grid = networkx.grid_2d_graph(6, 6)
    for terminals in ([(0, 0), (5, 5)], [(2, 2), (0, 5), (5, 0)]):
        chances = [
            reliability(Network(graph, terminals), probability=0.3).failure
            for graph in (grid, grid.to_directed())
        ]
        assert chances[0] == pytest.approx(chances[1], rel=1e-12)
