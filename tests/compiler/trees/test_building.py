"""The race, its builders, the search for orders and sifting, against truth tables."""

import _thread
import itertools
import math
import random

import networkx
import numpy as np
import pytest
from support import all_states, random_tree, tree_works

import survsig
from survsig.compiler.systems.compiled import diagram_of, logic_of
from survsig.compiler.trees import builder, crossing, race, sifting, with_dd
from survsig.compiler.trees.circuit import circuit_of
from survsig.compiler.trees.modules import split
from survsig.compiler.trees.wiring import Wiring


def follows(found, tree, working):
    flat = found.flat
    levels, node = flat.node_levels(), flat.root
    while node > 1:
        works = tree.components[flat.tests[levels[node]]] in working
        node = (flat.high if works else flat.low)[node]
    return bool(node)


def check(found, tree):
    for working in all_states(tree):
        assert follows(found, tree, working) == tree_works(tree, working)
    for start, stop in itertools.pairwise(found.starts):
        children = set(zip(found.low[start:stop], found.high[start:stop], strict=True))
        assert len(children) == stop - start > 0
        assert all(start > low != high < start for low, high in children)


def cut_set_tree(events, sets, seed=0):
    rng, names = random.Random(seed), [f"e{number}" for number in range(events)]
    return survsig.FaultTree.from_cut_sets(rng.sample(names, 3) for _ in range(sets))


def check_by_sampling(found, tree):
    rng, outcomes = random.Random(0), set()
    for _ in range(400):
        working = {name for name in tree.components if rng.random() < 0.75}
        outcomes.add(works := follows(found, tree, working))
        assert works == tree_works(tree, working)
    nodes = np.stack([found.node_levels(), found.low, found.high], 1)[2:].astype(np.int64)
    keys = nodes @ [found.nodes**2, found.nodes, 1]
    assert len(outcomes) == 2 and len(np.unique(keys)) == len(keys)
    assert (found.low != found.high)[2:].all()


def test_the_diagram_is_reduced(any_engine):
    rng = random.Random(1)
    trees = [random_tree(rng, rng.randint(2, 8), rng.randint(5, 25)) for _ in range(25)]
    for tree in (*trees, cut_set_tree(11, 40)):
        check(diagram_of(tree), tree)


def test_votes_among_shared_negated_repeated_and_constant_inputs(any_engine):
    rng, leaves = random.Random(0), survsig.components("a b c d e")
    never = (leaves[0] ^ leaves[1]) & leaves[0] & leaves[1]
    pool = [*leaves, *(~leaf for leaf in leaves), never, ~never]
    pool += [one & other for one, other in itertools.combinations(leaves, 2)]
    for _ in range(60):
        voters = rng.choices(pool, k=rng.randint(3, 12))
        tree = survsig.FaultTree(fails=survsig.at_least(rng.randint(1, len(voters)), voters))
        check(diagram_of(tree), tree)


def test_a_large_vote_with_a_common_cause():
    voters = [survsig.component(f"c{at}") | survsig.component("power") for at in range(200)]
    tree = survsig.FaultTree(fails=survsig.at_least(90, voters), types="one")
    counts = survsig.signature(tree, exact=True).counts.tolist()
    assert counts == [math.comb(200, up - 1) if up > 111 else 0 for up in range(202)]


def test_a_race_gives_the_same_reduced_diagram_on_any_cores():
    """This tree outgrows dd and the builders' arrays, and lasts through searches for orders."""
    found = []
    for jobs in (1, 2, 5):
        with survsig.limits(jobs=jobs):
            one = diagram_of(tree := cut_set_tree(38, 65))
        found.append([array.tobytes() for array in (one.tests, one.low, one.high)])
    assert one.nodes > 100_000 and found[0] == found[1] == found[2]
    check_by_sampling(one, tree)


def test_orders_take_turns_at_the_memory_when_it_is_short(monkeypatch):
    """Four megabytes hold one builder of this tree, and not two."""
    expected = survsig.signature(cut_set_tree(34, 55), exact=True)
    monkeypatch.setattr(race, "Room", lambda _: builder.Room(2 * 10**6))
    with pytest.raises(survsig.LimitError, match="memory limit"):
        diagram_of(cut_set_tree(34, 55))
    monkeypatch.setattr(race, "Room", lambda _: builder.Room(4 * 10**6))
    assert survsig.signature(cut_set_tree(34, 55), exact=True) == expected


def test_ctrl_c_stops_a_race():
    rounds = itertools.count()

    def progress(stage, *_):
        if stage == race.STAGE and next(rounds) == 25:
            _thread.interrupt_main()

    with survsig.limits(progress=progress, time_limit=60), pytest.raises(KeyboardInterrupt):
        diagram_of(cut_set_tree(300, 900))


def test_crossings_are_largest_matchings():
    rng = random.Random(4)
    for _ in range(20):
        for part in split(circuit_of(random_tree(rng, 10, 25)))[0]:
            wiring, known, expected = Wiring(part), set(), []
            search = crossing.Search(wiring, np.arange(len(part.leaves)), seed=0)
            before = search.log_size
            search.advance(10**9)
            assert search.finished and search.log_size <= before
            assert sorted(search.order) == list(range(len(part.leaves)))
            for leaf in search.order:
                known.add(part.leaves[leaf])
                wires = networkx.Graph()
                for number, gate in part.gates.items():
                    inputs = {literal >> 1 for literal in gate.inputs}
                    if inputs <= known:
                        known.add(number)
                    else:
                        wires.add_edges_from((node, number) for node in inputs & known)
                matching = networkx.bipartite.maximum_matching(wires, known & set(wires))
                expected.append(len(matching) // 2)
            assert search._crossings.tolist() == expected


def test_sifting_keeps_the_function():
    rng = random.Random(5)
    trees = [random_tree(rng, 8, 20) for _ in range(25)] + [cut_set_tree(10, 14)]
    for tree in trees:
        after = sifting.sifted(before := diagram_of(tree), least_nodes=0)
        check(after, tree)
        assert after.nodes <= before.nodes


def test_sifting_brings_pairs_together_and_keeps_to_the_time_limit():
    manager = with_dd.new_manager()
    manager.configure(reordering=False)
    manager.declare(*(f"{side}{at}" for side in "xy" for at in range(10)))
    pairs = manager.add_expr(" | ".join(f"(x{at} & y{at})" for at in range(10)))
    tree = survsig.FaultTree.from_bdd(works=pairs)
    assert diagram_of(tree).nodes == 2**11
    with pytest.raises(survsig.LimitError, match="shrinking"), survsig.limits(time_limit=1e-9):
        _ = logic_of(tree).sifted
    assert logic_of(tree).sifted.nodes == 22
