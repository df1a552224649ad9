"""Elimination against brute force, against diagrams, and against an independent program."""

import itertools
import json
import math
import random

import numpy as np
import pytest
from support import CORPUS, all_states, needs_corpus, network_works, random_network, utility_network

import survsig
from survsig.compiler.elimination.plan import plan_supply
from survsig.compiler.elimination.tables import eliminate
from survsig.compiler.forms.chooser import only
from survsig.compiler.sets.eliminated import small_cut_sets, tape_to_order
from survsig.compiler.sets.listing import by_order
from survsig.compiler.systems.compiled import logic_of

pytestmark = pytest.mark.filterwarnings("ignore::survsig.Notice")


def planned(count, seed):
    """Random undirected networks of all kinds, with their plans and failure probabilities."""
    rng = random.Random(seed)
    while count:
        network = random_network(rng, most=9)
        if plan := plan_supply(network.topology):
            count -= 1
            chances = [rng.choice([1e-30, 1e-3, 0.3, 0.9]) for _ in network.components]
            yield network, plan, np.array(chances)


def brute(network, failure, works=network_works):
    """The chance of failing; and the same given that each component has failed, and works."""
    total, given = 0.0, np.zeros((2, len(failure)))
    for working in all_states(network):
        if not works(network, working):
            up = np.array([name in working for name in network.components], bool)
            factors = np.where(up, 1 - failure, failure)
            total += factors.prod()
            given[up.astype(int), np.arange(len(up))] += factors.prod() / factors
    return total, given


def test_a_complete_elimination_agrees_with_brute_force():
    for network, plan, failure in planned(120, 1):
        total, given = brute(network, failure)
        tape = eliminate(plan, failure, 10**6)
        fails, undecided, works = tape.shares(1 - failure[None], failure[None])
        assert tape.is_exact and undecided == 0
        assert fails == pytest.approx(total, rel=1e-12, abs=0)
        assert works == pytest.approx(1 - total, abs=1e-12)
        found = [side.fails for side in tape.conditionals(1 - failure, failure)]
        np.testing.assert_allclose(found, given, rtol=1e-12)


def test_a_narrow_elimination_encloses_at_any_probabilities():
    unfinished = 0
    for number, (network, plan, focus) in enumerate(planned(90, 2)):
        tape, failure = eliminate(plan, focus, 1 + number % 5), focus[::-1].copy()
        total, given = brute(network, failure)
        found = [tape.shares(1 - failure[None], failure[None])]
        found += tape.conditionals(1 - failure, failure)
        for (fails, undecided, works), truth in zip(found, [total, *given], strict=True):
            assert (fails <= truth * (1 + 1e-12)).all()
            assert (truth <= (fails + undecided) * (1 + 1e-12)).all()
            np.testing.assert_allclose(fails + undecided + works, 1, rtol=1e-12)
        unfinished += not tape.is_exact
    assert unfinished > 50


def test_small_cut_sets_agree_with_brute_force():
    for number, (network, plan, _) in enumerate(planned(80, 3)):
        names, limit, cuts = network.components, number % 5, []
        for size in range(limit + 1):
            for cut in itertools.combinations(range(len(names)), size):
                working = set(names) - {names[member] for member in cut}
                if not network_works(network, working) and not any(set(c) < set(cut) for c in cuts):
                    cuts.append(list(cut))
        assert sorted(
            by_order(small_cut_sets(tape_to_order(plan, len(names), limit), limit))
        ) == sorted(cuts)


def test_the_risk_of_each_customer_agrees_with_brute_force():
    rng = random.Random(4)
    for _ in range(60):
        network = random_network(rng, most=7)
        risk, failure = survsig.supply_risk(network, probability=0.2), 0.2
        assert risk.is_exact
        for name, found in zip(risk.terminals, risk.failure, strict=True):
            facts = vars(network) | {"terminals": (name,)}
            facts["sources"] = network.sources or network.terminals[:1]
            alone = type("Alone", (), facts)
            truth, _ = brute(alone, np.full(len(network.components), failure))
            assert found == pytest.approx(truth, rel=1e-12, abs=0)


@pytest.mark.parametrize("options", [{}, {"failing": "both", "terminals_fail": True}])
def test_a_large_network_needs_no_diagram_and_agrees_with_one(options):
    network = utility_network(5, **options).with_laws({"all": survsig.Exponential(1e-6)})
    assert logic_of(network).prefers_elimination

    def answers():
        return (
            survsig.reliability(network, [0, 1e-6, 1000, 1e5]),
            survsig.importance(network, 1000),
            sorted(survsig.cut_sets(network, 3)),
            survsig.mean_time_to_failure(network),
        )

    found, ranked, cuts, mean = answers()
    assert found.is_exact and not ranked.is_exact
    with only("diagram"):
        truth, measures, all_cuts, true_mean = answers()
    assert measures.is_exact and cuts == all_cuts
    assert mean == pytest.approx(true_mean, rel=1e-9)
    np.testing.assert_allclose(found.failure, truth.failure, rtol=1e-12)
    np.testing.assert_allclose(found.survival, truth.survival, rtol=1e-12)
    assert (ranked.birnbaum_lower <= measures.birnbaum).all()
    assert (measures.birnbaum <= ranked.birnbaum_upper).all()
    for name, row in measures.measures.items():
        np.testing.assert_allclose(ranked.measures[name], row, rtol=1e-6, atol=1e-11 * row.max())


@needs_corpus
@pytest.mark.parametrize("name", ["Net3", "case300", "case1354", "case2383", "case1888"])
def test_public_networks_agree_with_an_independent_program(name):
    reference = CORPUS.parent / "reference" / "utilities.jsonl"
    if not reference.exists():
        pytest.skip("no reference results beside the corpus")
    rows = map(json.loads, reference.read_text("utf-8").splitlines())
    row = next(row for row in rows if name in row["file"])
    found = survsig.reliability(survsig.load(CORPUS / "networks" / row["file"]), probability=0.001)
    assert found.is_exact
    if "failure_demand" in row:
        assert math.isclose(found.failure[0], row["failure_demand"], rel_tol=1e-11)
    else:
        lower, upper = row["failure_demand_within"]
        assert lower <= found.failure[0] <= upper
