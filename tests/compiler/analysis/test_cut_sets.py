import csv
import itertools
import math
import random
from collections import Counter

import networkx as nx
import pytest
from support import CORPUS, all_states, needs_corpus, random_tree, tree_works

from survsig.compiler.analysis.minimal_sets import cut_sets, path_sets
from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.formula import all_of, any_of, at_least, components
from survsig.compiler.models.laws import Exponential
from survsig.compiler.models.network import Network
from survsig.compiler.support.errors import InputError, LimitError, Notice
from survsig.compiler.support.limits import limits
from survsig.compiler.systems.compiled import diagram_of
from survsig.grammars.models import load


def minimal(system, kind):
    """The minimal sets by enumeration."""
    everything = set(system.components)
    solutions = [
        frozenset(everything - working if kind == "cut" else working)
        for working in all_states(system)
        if tree_works(system, working) == (kind == "path")
    ]
    found = []
    for candidate in sorted(solutions, key=len):
        if not any(smaller <= candidate for smaller in found):
            found.append(candidate)
    return found


def assert_holds(result, expected):
    listed = list(result)
    assert Counter(map(frozenset, listed)) == Counter(expected)
    assert list(map(len, listed)) == sorted(map(len, expected))
    assert list(result.counts.items()) == sorted(Counter(map(len, expected)).items())
    assert result.total == len(expected)


@pytest.mark.parametrize("seed", range(50))
def test_random_trees_match_enumeration(seed):
    rng = random.Random(seed)
    tree = random_tree(rng, events=9, gates=rng.randint(3, 10), coherent=seed % 2 == 0)
    if seed % 5 == 0 and len(tree.components) > 2:
        up, down = rng.sample(tree.components, 2)
        tree = tree.given(working=[up], failed=[down])
    chance = {
        c: rng.choice([0, 1, 1e-9, *(rng.random() for _ in range(6))]) for c in tree.components
    }
    tree = tree.with_laws(chance)
    for kind, find in (("cut", cut_sets), ("path", path_sets)):
        everything = minimal(tree, kind)
        for limit in (None, 0, 1, 2, 3):
            expected = [s for s in everything if limit is None or len(s) <= limit]
            result = find(tree, limit)
            assert_holds(result, expected)
            ranked = list(result.likeliest())
            assert Counter(frozenset(s.components) for s in ranked) == Counter(expected)
            true = [
                math.prod(chance[c] if kind == "cut" else 1 - chance[c] for c in s.components)
                for s in ranked
            ]
            assert [s.probability for s in ranked] == pytest.approx(true, rel=1e-12, abs=0)
            assert true == pytest.approx(sorted(true, reverse=True), rel=1e-12, abs=0)


@pytest.mark.parametrize("seed", range(4))
def test_sets_of_sets_come_back(seed):
    """These trees have no modules."""
    rng = random.Random(seed)
    names = [f"e{number}" for number in range(14)]
    given = {frozenset(rng.sample(names, rng.randint(3, 7))) for _ in range(70)}
    expected = [one for one in given if not any(other < one for other in given)]
    tree = FaultTree.from_cut_sets(sorted(map(sorted, given)))
    assert_holds(cut_sets(tree), expected)
    for limit in (3, 4, 5):
        assert_holds(cut_sets(tree, limit), [one for one in expected if len(one) <= limit])
    assert_holds(cut_sets(FaultTree.from_path_sets(path_sets(tree))), expected)


def test_a_diagram_that_takes_several_calls():
    vote = FaultTree(fails=at_least(1030, [f"c{number}" for number in range(2060)]))
    assert diagram_of(vote).nodes > 10**6
    counts = cut_sets(vote).counts
    assert counts[1030] == sum(counts.values()) == math.comb(2060, 1030)


def test_path_sets_of_a_network_are_its_simple_paths():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 4))
    expected = [
        frozenset("-".join(map(str, sorted(link))) for link in path)
        for path in nx.all_simple_edge_paths(graph, 0, 15)
    ]
    assert_holds(path_sets(Network(graph, terminals=[0, 15])), expected)


def test_complete_graph_has_cayleys_trees_and_a_cut_per_bipartition():
    network = Network(nx.complete_graph(7), terminals="all")
    assert path_sets(network).counts == {6: 7**5}
    assert cut_sets(network).counts == {k * (7 - k): math.comb(7, k) for k in (1, 2, 3)}


def test_huge_counts_are_exact_and_listing_is_lazy():
    stages = [any_of([f"a{i}", all_of([f"b{i}", f"c{i}"])]) for i in range(200)]
    laws = {f"{x}{i}": q for i in range(200) for x, q in (("a", 0.2), ("b", 0.9), ("c", 0.9))}
    tree = FaultTree(fails=all_of(stages), laws=laws)
    result = cut_sets(tree)
    assert result.counts == {200 + k: math.comb(200, k) for k in range(201)}
    assert [len(one) for one in itertools.islice(result, 3)] == [200, 201, 201]
    assert [len(s.components) for s in itertools.islice(result.likeliest(), 2)] == [400, 399]
    best = next(cut_sets(tree, 250).likeliest())
    assert best.probability == pytest.approx(0.81**50 * 0.2**150, rel=1e-12, abs=0)


def test_depth_is_not_limited():
    top = any_of(["x"])
    for number in range(1500):
        top = (all_of if number % 2 else any_of)([f"e{number}", top])
    result = cut_sets(FaultTree(fails=top))
    assert result.total == 751
    assert len(next(iter(result))) == 2


def test_likeliest_depends_on_the_time():
    a, b, c = components("a b c")
    laws = {"a": 0.01, "b": Exponential(1), "c": Exponential(1)}
    result = cut_sets(FaultTree(fails=a | b & c, laws=laws))
    assert next(result.likeliest(at=0.01)).components == ("a",)
    assert next(result.likeliest(at=1)).components == ("b", "c")


def test_negated_events_are_dropped_with_a_notice():
    a, b, c = components("a b c")
    with pytest.warns(Notice, match="not coherent"):
        result = cut_sets(FaultTree(fails=a & b | ~a & c))
    assert list(result) == [("c",), ("a", "b")]
    assert not result.coherent


def test_bad_requests_are_refused():
    tree = FaultTree(fails=any_of(["a", "b"]))
    for order in (-1, 1.5, "2"):
        with pytest.raises(InputError, match="highest order"):
            cut_sets(tree, order)
    with pytest.raises(InputError, match="no failure probability or law for a, b"):
        cut_sets(tree).likeliest()


def test_limits_stop_the_search_and_the_listing():
    tree = FaultTree(fails=at_least(20, [f"e{number}" for number in range(40)]))
    diagram_of(tree)
    with limits(memory_limit="1MB"), pytest.raises(LimitError, match="max_order"):
        cut_sets(tree)
    result = cut_sets(tree)
    assert result.counts == {20: math.comb(40, 20)}
    with limits(time_limit=0.05), pytest.raises(LimitError, match="time limit"):
        list(result)


@needs_corpus
@pytest.mark.parametrize(
    "name", ["baobab1", "chinese", "das9209", "das9601", "edf9206", "isp9602", "ftr10"]
)
def test_published_counts(name):
    with (CORPUS / "openpsa/expected.tsv").open() as stream:
        rows = {row["files"]: row for row in csv.DictReader(stream, delimiter="\t")}
    tree = load(CORPUS / f"openpsa/aralia/{name}.xml")
    published = int(float(rows[f"aralia/{name}.xml"]["published_mcs"]))
    assert cut_sets(tree, 20 if name == "edf9206" else None).total == published
