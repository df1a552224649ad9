import itertools

import networkx
import numpy as np
import pytest
from support import (
    CORPUS,
    needs_corpus,
    network_works,
)

import survsig
from survsig.compiler.bounds.network import NetworkBounds
from survsig.compiler.support.work import finish
from survsig.compiler.systems.compiled import logic_of
from survsig.compiler.systems.probability import probabilities


def enclosing(network, focus, width):
    return finish(NetworkBounds(logic_of(network).prepared[0]).enclosing(focus, width))


def grid(side):
    return survsig.Network(networkx.grid_2d_graph(side, side), [(0, 0), (side - 1, side - 1)])


def test_reliability_bounds_close_in_on_the_published_grid_value():
    rounds = list(survsig.reliability_bounds(grid(8), probability=0.5))
    published = 0.08516390698300955
    for earlier, later in itertools.pairwise(rounds):
        assert earlier.survival_lower <= published <= earlier.survival_upper
        assert earlier.failure_lower <= later.failure_lower
        assert later.failure_upper <= earlier.failure_upper
    assert [one.is_exact for one in rounds] == [False] * (len(rounds) - 1) + [True]
    assert rounds[-1].survival_lower == pytest.approx([published], rel=1e-12)


def test_a_limit_leaves_the_best_bounds_so_far():
    def stop_after_two_rounds(*_):
        if len(rounds) == 2:
            raise survsig.LimitError("the time is up")

    rounds = []
    with (
        pytest.warns(survsig.Notice, match="best so far"),
        survsig.limits(progress=stop_after_two_rounds),
    ):
        rounds.extend(survsig.reliability_bounds(grid(14), probability=0.1))
    assert len(rounds) == 2 and not rounds[-1].is_exact
    assert 0 < rounds[-1].failure_lower[0] < rounds[-1].failure_upper[0] < 1


@pytest.mark.parametrize(("required", "answer"), [(0.5, "yes"), (0.999, "no"), (0.97, "undecided")])
def test_refining_stops_when_the_question_is_settled(required, answer):
    system, data = grid(7), list(range(1, 50))
    curves = list(survsig.survival_bounds(system, data, at=4.5, require=required))
    decisions = [curve.decide(4.5, required) for curve in curves]
    assert [d.is_final for d in decisions] == [False] * (len(curves) - 1) + [True]
    assert (
        decisions[-1].answer
        == answer
        == survsig.survival(system, data).decide(4.5, required).answer
    )
    assert len(curves) < len(list(survsig.signature_bounds(system)))


@needs_corpus
def test_nus9601_is_enclosed_around_its_sampled_probability():
    tree = survsig.load(CORPUS / "openpsa/aralia/nus9601.xml")
    first = next(survsig.reliability_bounds(tree))
    assert 0 < first.failure_lower[0] < 8.8e-6 + 3 * 0.6e-6
    assert 8.8e-6 - 3 * 0.6e-6 < first.failure_upper[0] < 0.01


@pytest.mark.parametrize("failing", ["links", "nodes", "both"])
@pytest.mark.parametrize("terminals", [2, 4, 20])
def test_merged_states_enclose_a_network_with_a_wide_frontier(failing, terminals):
    rng = np.random.default_rng(terminals)
    graph = networkx.random_regular_graph(4, 20, seed=terminals)
    network = survsig.Network(graph, range(terminals), failing=failing, terminals_fail=True)
    count = len(network.components)
    up = (rng.random((1500, count)) < rng.uniform(0.4, 1, (1500, 1)) ** 0.5).astype(float)
    truth = [network_works(network, set(itertools.compress(network.components, row))) for row in up]
    for width in (3, 10, 40):
        worst, best = enclosing(network, np.full((1, count), 0.2), width)
        lower, upper = (probabilities(one, up, 1 - up)[0] for one in (worst, best))
        assert (lower <= truth).all() and (truth <= upper).all()
    assert lower.any() and not upper.all()


def test_narrow_bounds_on_a_node_grid_see_a_corner_cut_off_at_either_end():
    graph = networkx.grid_2d_graph(15, 15)
    network = survsig.Network(graph, [(0, 0), (14, 14)], failing="nodes")
    failure = np.full((1, len(network.components)), 0.3)
    _, best = enclosing(network, failure, 256)
    assert probabilities(best, 1 - failure, failure)[1][0] > 1 - (1 - 0.3**2) ** 2
