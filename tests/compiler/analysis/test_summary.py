import random

import networkx
import networkx as nx
import pytest
from support import all_states, random_tree, tree_works

import survsig
from survsig.compiler.analysis import summary as summary_module
from survsig.compiler.analysis.summary import summary
from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.formula import any_of, at_least, component, components
from survsig.compiler.models.network import Network
from survsig.compiler.models.structure import Structure
from survsig.compiler.support.limits import limits
from survsig.grammars.models import load


@pytest.mark.parametrize("seed", range(60))
def test_coherence_and_relevance_match_enumeration(seed):
    tree = random_tree(random.Random(seed), events=6, coherent=seed % 2 == 0)
    effects = {name: set() for name in tree.components}
    for working in all_states(tree):
        for name in working:
            effects[name].add(tree_works(tree, working) - tree_works(tree, working - {name}))
    facts = summary(tree)
    assert facts.irrelevant == tuple(name for name in tree.components if effects[name] == {0})
    assert facts.coherent == all(-1 not in effect for effect in effects.values())
    assert bool(facts.incoherence) != facts.coherent
    assert facts.unknown == ""


def test_a_tree_from_a_file(tmp_path):
    path = tmp_path / "plant.dft"
    path.write_text(
        'toplevel "top"; "top" and "a" "b" "c"; "spare" or "a" "d";'
        '"a" lambda=1; "b" lambda=1; "c" lambda=2; "d" lambda=1;'
    )
    facts = summary(load(path))
    assert (facts.kind, facts.components, facts.cells) == ("fault tree", 3, 6)
    assert sorted(facts.types.values()) == [1, 2]
    assert set(facts.tops) == {"top", "spare"}
    assert set(facts.unreachable) == {"spare", "d"}
    assert (facts.nodes, facts.modules, facts.without_law) == (5, 1, ())
    assert facts.seconds < 10


def test_a_dead_end_of_a_network_is_irrelevant():
    facts = summary(Network(nx.Graph(["sa", "at", "ax", "st"]), terminals=["s", "t"]))
    assert (facts.kind, facts.coherent, facts.irrelevant) == ("network", True, ("a-x",))
    assert len(facts.without_law) == 4


@pytest.mark.parametrize("negated", [False, True])
def test_what_is_known_without_the_diagram(negated):
    vote = at_least(50, [f"e{number}" for number in range(100)])
    tree = FaultTree(fails=vote & ~component("x") if negated else vote & component("x"))
    with limits(memory_limit="1MB"):
        facts = summary(tree)
    assert (facts.components, facts.cells) == (101, 102)
    assert facts.coherent is (None if negated else True)
    assert facts.irrelevant is facts.nodes is facts.seconds is None
    assert "memory limit" in facts.unknown


def test_a_time_limit_replaces_the_default_patience(monkeypatch):
    monkeypatch.setattr(summary_module, "PATIENCE", 1e-9)
    a, b = components("a b")
    assert "time limit" in summary(FaultTree(fails=a & b)).unknown
    with limits(time_limit=600):
        assert summary(FaultTree(fails=a & b)).unknown == ""


def test_a_table_that_cannot_fit_leaves_only_the_forecast_unknown():
    facts = summary(FaultTree(fails=any_of(f"e{number}" for number in range(1100)), types="each"))
    assert (facts.cells, facts.irrelevant, facts.coherent) == (2**1100, (), True)
    assert facts.seconds is None
    assert facts.unknown


def test_a_function_has_no_diagram():
    facts = summary(Structure(lambda working: "a" in working, ["a", "b"]))
    assert (facts.kind, facts.cells, facts.irrelevant) == ("structure", 3, None)


@pytest.mark.parametrize(("side", "has_diagram"), [(4, True), (25, False)])
def test_a_quick_summary_does_not_begin_a_hopeless_diagram(side, has_diagram):
    grid = survsig.Network(networkx.grid_2d_graph(side, side), [(0, 0), (side - 1, side - 1)])
    found = survsig.summary(grid, thorough=False)
    assert found.coherent and (found.nodes is not None) == has_diagram
    assert found.unknown == ("" if has_diagram else "the model is too large for a diagram")
