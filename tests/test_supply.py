"""A network's lost supply, against enumeration, Markov chains and enumeration of ranks."""

import math
import random
from fractions import Fraction

import networkx
import numpy as np
import pytest
from support import CORPUS, all_states, needs_corpus, network_works, random_network, utility_network

import survsig
from survsig.compiler.analysis.supply import cut_off
from survsig.compiler.forms.chooser import only, refinements
from survsig.compiler.forms.form import Focus
from survsig.compiler.models.demand import customers_of

pytestmark = pytest.mark.filterwarnings("ignore::survsig.Notice")

CUSTOMERS, DEMAND = {"A": 100, "B": 50, "C": 20}, {"A": 300, "B": 200, "C": 400}


def near(value, rel=1e-10):
    return pytest.approx(value, rel=rel, abs=0)


def ring(law=None):
    graph = networkx.Graph(["sA", "AB", "sB", "BC"])
    networkx.set_node_attributes(graph, CUSTOMERS, "customers")
    networkx.set_node_attributes(graph, DEMAND, "kW")
    laws = {"all": law} if law else None
    return survsig.Network(graph, "all", sources=["s"], types="one", laws=laws)


def losses(network, demand):
    """The demand that is lost in each state."""
    sources = network.sources or network.terminals[:1]
    facts = {name: vars(network) | {"terminals": (name,), "sources": sources} for name in demand}
    alone = {name: type("Alone", (), own) for name, own in facts.items()}
    return [
        (up, sum(load for name, load in demand.items() if not network_works(alone[name], up)))
        for up in all_states(network)
    ]


def expected(states, chances):
    return sum(
        loss * math.prod(1 - p if name in up else p for name, p in chances.items())
        for up, loss in states
    )


@pytest.mark.parametrize("method", ["elimination", "diagram", "narrow diagrams"])
def test_every_form_encloses_the_loss_and_the_stakes_of_random_networks(method):
    rng, unfinished = random.Random(1), 0
    for _ in range(40):
        network = random_network(rng, most=7)
        demand = {name: rng.choice([1e-3, 1, 500]) for name in customers_of(network)}
        chances = {name: rng.choice([1e-20, 1e-3, 0.3, 0.9]) for name in network.components}
        weights, failure = np.array([*demand.values()]), np.array([*chances.values()])
        whole, states = cut_off(network, weights), losses(network, demand)
        is_searched = not any(term.circuit for term in whole.terms)
        if not {"elimination": whole.switched, "narrow diagrams": is_searched}.get(method, True):
            continue
        loss = expected(states, chances)
        stakes = [
            expected(states, chances | {name: 1}) - expected(states, chances | {name: 0})
            for name in chances
        ]
        with only(method):
            for form in refinements(whole, Focus(failure[None])):
                unfinished += not form.is_exact
                least, most = weights.sum() * np.array(
                    form.outcomes(1 - failure[None], failure[None])
                )
                assert least[0, 0] * (1 - 1e-11) <= loss <= most[0, 0] * (1 + 1e-11)
                assert least[1, 0] - 1e-9 <= weights.sum() - loss <= most[1, 0] + 1e-9
                lower, _, upper = form.sensitivities(1 - failure, failure)
                assert (weights.sum() * lower.birnbaum - 1e-9 <= stakes).all()
                assert (weights.sum() * upper.birnbaum + 1e-9 >= stakes).all()
        found = survsig.supply(network.with_laws(chances), demand=demand)
        assert found.is_exact and found.demand_lost == near(loss)
        assert found.at_stake == pytest.approx(stakes, abs=1e-9)
        assert found.saving == pytest.approx(failure * stakes, abs=1e-9)
    assert unfinished > 3 or method == "diagram"


def test_the_indices_of_a_repaired_ring_are_those_of_its_markov_chain():
    network = ring(survsig.repairable(rate=0.5 / 8760, repair_time=8))
    found = survsig.supply(network, demand="kW")
    assert found.failure == near([4.165298409478159e-07] * 2 + [0.00045682893671915835])
    assert found.saifi == near(0.05970870438879934)
    assert found.saidi == near(0.47402205837765865)
    assert found.caidi == near(7.938910469251108)
    assert found.energy_not_supplied == near(1602.5529949672823)
    by_customers = survsig.supply(network)
    assert by_customers.demand_lost is None
    assert by_customers.weakest() == ("B-C", "A-s", "B-s", "A-B")
    stakes = [19.99999166940318, 0.12319182372105042, 0.10949527956224633, 0.07755056402228276]
    assert sorted(by_customers.at_stake, reverse=True) == near(stakes)


def test_an_average_from_new_counts_each_link_that_fails_once():
    pair = survsig.Network(networkx.Graph(["sA"]), ["A"], sources=["s"], types="one")
    found = survsig.supply(pair.with_laws({"all": survsig.Exponential(1e-3)}), over=1000)
    assert found.saifi == near(8.76 * -math.expm1(-1), 1e-7)
    assert found.saidi == near(8760 * math.exp(-1), 1e-7)


def test_the_expectation_from_life_data_is_that_of_the_ranks():
    data = {"all": survsig.npi.Sample([1, 3, 5], censored=[2, 4])}
    found = survsig.supply(ring(), 2.5, data=data, demand=CUSTOMERS)
    assert found.is_exact
    assert found.customers_cut_off_lower[0] == near(float(Fraction(4015, 252)))
    assert found.demand_lost_upper[0] == near(float(Fraction(8195, 168)))


def test_a_large_network_gets_bounds_that_enclose_its_customers_own():
    network = utility_network(3, nodes=220, loops=30)
    names = customers_of(network)[:3]
    demand = dict.fromkeys(network.terminals, 0) | dict(zip(names, (1, 2, 4), strict=True))
    data = {"all": survsig.npi.Sample([1, 3, 5], censored=[9] * 40)}
    found, least, most = survsig.supply(network, 4, data=data, demand=demand), 0, 0
    for name in names:
        graph = networkx.MultiGraph([(link.source, link.target) for link in network.links])
        alone = survsig.Network(graph, [name], sources=network.sources, types="one")
        curve = survsig.survival(alone, data)
        least += demand[name] * curve.failure_lower(4)
        most += demand[name] * curve.failure_upper(4)
    assert least * 0.99 < found.demand_lost_lower[0] <= least * (1 + 1e-5)
    assert most * (1 - 1e-5) <= found.demand_lost_upper[0] < most * 1.01


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        ({"A": 1, "B": -2, "C": 1}, "'demand' of the node 'B' is '-2'"),
        ({"A": 1, "B": "high", "C": 1}, "'demand' of the node 'B' is 'high'"),
        ({"A": 1, "B": math.nan}, "'demand' is missing for B, C"),
        ({"A": 1, "B": 1, "C": 1, "D": 1}, "'D'"),
        ("kw", "no node has the attribute 'kw'"),
        (3, "demand is"),
    ],
)
def test_a_bad_weight_is_refused(demand, message):
    with pytest.raises(survsig.InputError, match=message):
        survsig.supply(ring(), probability=0.1, demand=demand)


@needs_corpus
def test_the_loss_of_a_public_grid():
    (file,) = CORPUS.glob("networks/matpower/*1354_pegase*")
    found = survsig.supply(survsig.load(file), probability=0.001)
    assert (round(found.demand_lost, 4), found.unit) == (21.1629, "MW")
    assert found.at_stake.max() == near(406.04, 1e-6)
