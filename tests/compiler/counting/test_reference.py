"""Exact signatures from an independent big-integer program, and published ones."""

import csv
import hashlib
import json
import math
from fractions import Fraction

import networkx
import numpy as np
import pytest
from support import CORPUS, ROOT, needs_corpus

import survsig
from survsig.compiler.systems.compiled import diagram_of, logic_of

REFERENCE = json.loads((ROOT / "tests/data/reference-signatures.json").read_text("utf-8"))
QUICK_WITH_TWO_TYPES = {"baobab1", "baobab3", "das9207", "das9601", "edfpa15r", "edfpa15b"}
TREES = [r for r in REFERENCE["aralia"] if r["types"] == 1 or r["model"] in QUICK_WITH_TWO_TYPES]


def digest(signature):
    return hashlib.sha256(",".join(map(str, signature.counts.ravel())).encode()).hexdigest()


def aralia(model, types):
    tree = survsig.load(CORPUS / f"openpsa/aralia/{model}.xml")
    return tree.with_types({name: f"t{int(name[1:]) % types}" for name in tree.components})


def assert_floats_match(system, exact):
    floats = survsig.signature(system)
    np.testing.assert_allclose(floats.values, exact.values, rtol=1e-12, atol=1e-300)
    np.testing.assert_allclose(floats.failure, exact.failure, rtol=1e-12, atol=1e-300)


@needs_corpus
@pytest.mark.parametrize("row", TREES, ids=lambda row: f"{row['model']}-{row['types']}")
def test_aralia(row):
    tree = aralia(row["model"], row["types"])
    exact = survsig.signature(tree, exact=True)
    assert digest(exact) == row["sha256"]
    assert_floats_match(tree, exact)
    if row["types"] == 1:
        failure = survsig.reliability(tree).failure
        assert failure == pytest.approx([float(row["failure_at_0.01"])], rel=2e-12, abs=0)


@needs_corpus
def test_sifting_shrinks_the_diagram_and_keeps_the_counts():
    (row,) = (r for r in TREES if (r["model"], r["types"]) == ("das9601", 2))
    tree = aralia("das9601", 2)
    before = diagram_of(tree).nodes
    assert logic_of(tree).sifted.nodes < before
    assert digest(survsig.signature(tree, exact=True)) == row["sha256"]


@needs_corpus
@pytest.mark.parametrize("row", REFERENCE["networks"], ids=lambda row: row["file"])
def test_all_terminal_networks(row):
    network = survsig.load(CORPUS / "networks" / row["file"], terminals="all", types="one")
    exact = survsig.signature(network, exact=True)
    assert "sha256" not in row or digest(exact) == row["sha256"]  # the largest have no hash
    assert exact.counts[row["nodes"] - 1] == int(row["spanning_trees"])
    assert_floats_match(network, exact)


@needs_corpus
@pytest.mark.parametrize(("across", "down"), [(5, 5), (5, 6), (6, 6)])
def test_published_node_grids(across, down):
    graph = networkx.convert_node_labels_to_integers(networkx.grid_2d_graph(down, across), 1)
    types = {str(node): "t1" if node % 2 else "t2" for node in graph}
    grid = survsig.Network(
        graph, [1, across * down], failing="nodes", terminals_fail=True, types=types
    )
    found = survsig.signature(grid)
    (path,) = (CORPUS / "networks/signature-papers").rglob(f"grid_{across}{down}*.signature.csv")
    with path.open() as stream:
        rows = list(csv.reader(stream))[1:]
    assert len(rows) == found.values.size
    for odd, even, phi in rows:
        assert found[int(odd), int(even)] == pytest.approx(float(phi), rel=1e-12, abs=0)


def test_the_link_grid_has_its_known_reliability():
    grid = survsig.Network(networkx.grid_2d_graph(8, 8), [(0, 0), (7, 7)])
    counts = survsig.signature(grid, exact=True).counts
    assert sum(counts) / 2**112 == pytest.approx(0.08516390698300955, rel=1e-14)
    assert counts[14] == math.comb(14, 7) and not counts[:14].any()


def test_a_frontier_may_be_wider_than_sixteen():
    graph = networkx.Graph([(end, middle) for middle in range(18) for end in "st"])
    wide = survsig.Network(graph, "all", order=["s", *range(18), "t"])
    assert logic_of(wide).prepared[0].slots > 16
    counts = survsig.signature(wide, exact=True).counts
    # Each middle node keeps one link or both, and at least one keeps both.
    assert counts[19:].tolist() == [math.comb(18, n) * 2 ** (18 - n) for n in range(1, 19)]
    assert not counts[:19].any()


def test_layers_of_a_block_diagram_may_be_wide():
    graph = networkx.complete_multipartite_graph(1, 40)
    graph.add_edges_from((u, v) for u in range(1, 41) for v in range(41, 81))
    graph.add_edges_from((v, "t") for v in range(41, 81))
    counts = survsig.signature(survsig.Network(graph, [0, "t"], failing="nodes"), exact=True).counts
    assert counts.tolist() == [max(0, math.comb(80, n) - 2 * math.comb(40, n)) for n in range(81)]


def test_more_components_than_a_double_can_count():
    pairs = 600
    tree = survsig.FaultTree.from_cut_sets([[f"a{i}", f"b{i}"] for i in range(pairs)])
    exact = survsig.signature(tree, exact=True)
    expected = [math.comb(pairs, failed) * 2**failed for failed in range(2 * pairs + 1)]
    assert exact.counts.tolist() == expected[::-1]
    assert exact[2 * pairs - 2] == 1 - Fraction(1, 2 * pairs - 1)
    assert_floats_match(tree, exact)


@pytest.mark.parametrize("shared", [False, True])
def test_a_chain_ten_thousand_gates_deep(shared):
    top, failure = survsig.component("e0"), 0.25
    for level in range(1, 10_001):
        event = survsig.component(f"e{level}")
        top, failure = (
            (top & event, failure / 4) if level % 2 else (top | event, 0.25 + 0.75 * failure)
        )
    if shared:  # the deepest event is used at the top too, so no gate is a module
        top, failure = top & (survsig.component("e0") ^ survsig.component("x")), failure * 0.375
    found = survsig.reliability(survsig.FaultTree(fails=top), probability=0.25)
    assert found.failure == pytest.approx([failure], rel=1e-12)
