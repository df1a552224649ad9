import math
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from support import CORPUS, all_states, needs_corpus, random_tree, tree_works

from survsig.compiler.analysis.importance import importance
from survsig.compiler.analysis.reliability import reliability
from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.formula import at_least, components
from survsig.compiler.models.laws import Exponential
from survsig.compiler.models.network import Network
from survsig.compiler.support.errors import InputError, Notice
from survsig.grammars.models import load


def close(expected):
    return pytest.approx(expected, rel=1e-11, abs=0, nan_ok=True)


def ratio(above, below):
    return float(above / below) if below else math.inf if above else math.nan


def exact_measures(system, chance):
    """The definitions, in rational arithmetic."""
    failed_states = [working for working in all_states(system) if not tree_works(system, working)]

    def fails(q):
        return sum(math.prod(1 - q[c] if c in up else q[c] for c in q) for up in failed_states)

    q = {name: Fraction(value) for name, value in chance.items()}
    total, measures = fails(q), {}
    for name in q:
        q1, q0 = fails(q | {name: 1}), fails(q | {name: 0})
        swing = sum(-1 if name in working else 1 for working in failed_states)
        measures[name] = {
            "birnbaum": float(q1 - q0),
            "criticality": ratio(q[name] * (q1 - q0), total),
            "fussell_vesely": ratio(total - q0, total),
            "diagnosis": ratio(q[name] * q1, total),
            "risk_achievement_worth": ratio(q1, total),
            "risk_reduction_worth": ratio(total, q0),
            "structural": swing / 2 ** (len(q) - 1),
        }
    return measures


@pytest.mark.parametrize("seed", range(60))
def test_random_trees_match_the_definitions(seed):
    rng = random.Random(seed)
    if seed % 3:
        tree = random_tree(rng, events=7, coherent=seed % 3 == 1)
    else:
        tree = FaultTree.from_cut_sets(rng.sample("abcdefg", rng.randint(2, 4)) for _ in range(5))
    extremes = [0, 1] if seed % 4 == 0 else [1 - 2**-40, 1e-40]
    chance = {
        name: rng.choice([rng.random(), rng.random(), 10 ** rng.uniform(-30, 0), *extremes])
        for name in tree.components
    }
    result = importance(tree.with_laws(chance))
    expected = exact_measures(tree, chance)
    assert list(result) == list(expected)
    for name in result:
        assert dict(result[name]) == close(expected[name])


def test_a_diagram_that_takes_several_calls():
    vote = FaultTree(fails=at_least(1030, [f"c{number}" for number in range(2060)]))
    decides = math.comb(2059, 1029) * Fraction(3, 8) ** 1029 * Fraction(5, 8) ** 1030
    assert importance(vote, probability=3 / 8).birnbaum == close(float(decides))


@pytest.mark.parametrize("tiny", [1e-13, 1e-40, 1e-100, 1e-290])
def test_a_tiny_difference_between_large_probabilities(tiny):
    """In a vote, a decides when just one of b and c has failed, whatever the order of the tests."""
    for a, b, c in (("x", "y", "z"), ("y", "z", "x"), ("z", "x", "y")):
        top = at_least(2, ["x", "y", "z"]) | at_least(2, ["u", "v", a]) & at_least(
            2, ["u", "v", "w"]
        )
        chance = {a: 0.3, b: tiny, c: tiny, "u": 0.4, "v": 0.7, "w": 0.2}
        tree = FaultTree(fails=top, laws=chance)
        result = importance(tree)
        for name, expected in exact_measures(tree, chance).items():
            assert result[name]["birnbaum"] == close(expected["birnbaum"])
        assert 0 < result[b]["criticality"] < tiny * 10


def test_network_agrees_with_what_if():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 3))
    graph.add_edge(4, "dead end")
    network = Network(graph, terminals=[0, 8])
    rng = random.Random(1)
    network = network.with_laws({c: Exponential(rng.random()) for c in network.components})
    result = importance(network, at=0.5)
    assert result.time == 0.5
    for name in network.components:
        q1 = reliability(network.given(failed=[name]), at=0.5).failure[0]
        q0 = reliability(network.given(working=[name]), at=0.5).failure[0]
        assert result[name]["birnbaum"] == pytest.approx(q1 - q0, abs=1e-14)
        assert result[name]["risk_achievement_worth"] == close(q1 / result.failure)
        assert result[name]["risk_reduction_worth"] == close(result.failure / q0)


def test_an_irrelevant_component_is_exactly_neutral():
    a, b, c = components("a b c")
    row = importance(FaultTree(fails=a & c | a & b & c), probability=0.1)["b"]
    assert row["birnbaum"] == row["criticality"] == row["structural"] == 0
    assert row["risk_achievement_worth"] == row["risk_reduction_worth"] == 1


def test_infinite_and_undefined_values_and_their_ranking():
    a, b, c = components("a b c")
    tree = FaultTree(fails=a & (b | c), laws={"a": 0.1, "b": 0.2, "c": 0.3})
    assert importance(tree)["a"]["risk_reduction_worth"] == math.inf
    assert importance(tree).ranking("risk_reduction_worth") == ("a", "c", "b")
    never = importance(tree.with_laws({"a": 0.5, "b": 0, "c": 0}))
    assert np.isnan(never.criticality).all()
    assert never.risk_achievement_worth.tolist() == close([math.nan, math.inf, math.inf])
    assert never.ranking("risk_achievement_worth") == ("b", "c", "a")


def test_without_laws_only_structural_importance():
    a, b, c = components("a b c")
    with pytest.warns(Notice, match="only structural"):
        result = importance(FaultTree(fails=c | a & b))
    assert dict(result["c"]) == {"structural": 0.75}
    assert result.birnbaum is None
    assert result.ranking() == ("c", "a", "b")
    with pytest.raises(InputError, match="no measure 'birnbaum'"):
        result.ranking("birnbaum")


def test_bad_requests_are_refused():
    a, b = components("a b")
    tree = FaultTree(fails=a & b, laws={"a": 0.1})
    with pytest.raises(InputError, match="law for b"):
        importance(tree)
    with pytest.raises(InputError, match="2 times"):
        importance(tree, at=[1, 2], probability=0.1)
    with pytest.raises(InputError, match="'c' is not a component"):
        importance(tree, probability=0.1)["c"]


def test_a_system_with_every_component_fixed():
    a, b = components("a b")
    result = importance(FaultTree(fails=a & b).given(failed=["a", "b"]))
    assert (result.failure, result.ranking()) == (1, ())


@needs_corpus
def test_birnbaum_published_by_scram():
    folder = CORPUS / "openpsa/models/Chinese"
    result = importance(load([folder / "chinese.xml", folder / "chinese-basic-events.xml"]))
    found = [result[name]["birnbaum"] for name in ("e1", "e4", "e8")]
    assert found == pytest.approx([0.0745557, 0.0553923, 0.000181647], rel=1e-5)
