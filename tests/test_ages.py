"""Each component's own age, against published values and the enumeration of states and of ranks."""

import math
import pickle
import random
from fractions import Fraction
from functools import partial

import networkx
import numpy as np
import pytest
from ranks_support import bounds_by_ranks, random_data
from support import all_states, random_tree, tree_works

import survsig
from survsig import FaultTree, InputError, Network, Notice, Weibull, npi
from survsig.compiler.forms.chooser import only

pytestmark = pytest.mark.filterwarnings("ignore::survsig.Notice")

a, b = survsig.components("a b")
D = [1, 3, 5], [2, 4]
PARALLEL, SERIES = (FaultTree(works=works, types={"*": "A"}) for works in (a | b, a & b))


def close(expected):
    return pytest.approx(np.array(expected, float), rel=1e-10, abs=1e-300)


def by_ranks(system, data, time):
    def works(counts):
        return tree_works(system, {name for name, count in counts.items() if count})

    return bounds_by_ranks(system, data, [time], works)


@pytest.mark.parametrize(
    ("system", "data", "ages", "time", "bounds", "sharp_lower"),
    [
        (PARALLEL, D, (1.5, 2.5), 2, "13/20 9/10", "13/20"),  # independent units would give 11/16
        (PARALLEL, D, (0, 2.5), 1.25, "29/35 27/28", "6/7"),
        (SERIES, ([1, 2, 3], [20] * 3), (0, 10), 5, "3/8 5/8", "3/8"),  # the oldest age gives 3/5
        (PARALLEL, D, (1.5, 1.5), 2, "7/10 9/10", "7/10"),
    ],
)
def test_the_worked_examples(system, data, ages, time, bounds, sharp_lower):
    system = system.with_ages(dict(zip("ab", ages, strict=True)))
    found = survsig.survival(system, npi.Sample(*data))
    lower, upper = map(Fraction, bounds.split())
    assert [found.lower(time), found.upper(time)] == close([lower, upper])
    assert by_ranks(system, {"A": data}, time) == [Fraction(sharp_lower), upper]
    is_sharp = abs(ages[0] - ages[1]) < time
    assert found.is_sharp(time) == is_sharp
    assert ("may not be sharp" in str(found.describe(time))) != is_sharp
    assert "failed predecessors" in str(found.describe(time))
    assert (found.lower(0), found.upper(0)) == (1, 1)


def test_the_worked_example_from_laws():
    system = PARALLEL.with_ages({"a": 1, "b": 8}).with_laws({"A": Weibull(10, 2)})
    assert survsig.reliability(system, 2).survival == close([0.9767562513745255])
    assert survsig.reliability(system.given(failed="a"), 2).survival == close([math.exp(-0.36)])


@pytest.mark.parametrize("seed", range(80))
def test_bounds_agree_with_all_rankings(seed):
    rng = random.Random(seed)
    tree = random_tree(rng, events=3, gates=3, coherent=True)
    system = tree.with_ages({name: rng.choice([0, 1, 1.5, 2, 3, 4]) for name in tree.components})
    data, time = random_data(rng, system.types), rng.choice([0.5, 1, 2, 2.5, 4])
    found = survsig.survival(system, {kind: npi.Sample(*own) for kind, own in data.items()})
    lower, upper = by_ranks(system, data, time)
    assert [found.upper(time), found.failure_lower(time)] == close([upper, 1 - upper])
    assert found.lower(time) <= lower + 1e-12
    if found.is_sharp(time):
        assert [found.lower(time), found.failure_upper(time)] == close([lower, 1 - lower])


@pytest.mark.parametrize("seed", range(10))
def test_laws_agree_with_all_states(seed):
    rng = random.Random(seed)
    tree = random_tree(rng, events=5, gates=4, coherent=True)
    ages = {name: rng.uniform(0, 15) for name in tree.components}
    system = tree.with_laws(dict.fromkeys(ages, Weibull(10, 2))).with_ages(ages)
    works = {name: math.exp((age**2 - (age + 3) ** 2) / 100) for name, age in ages.items()}
    expected = sum(
        math.prod(works[name] if name in up else 1 - works[name] for name in ages)
        for up in all_states(tree)
        if tree_works(tree, up)
    )
    assert survsig.reliability(system, 3).survival == close([expected])


@pytest.mark.parametrize("method", ["diagram", "elimination", "narrow diagrams"])
def test_equal_ages_give_the_curve_from_that_age_on_every_form(method):
    network = Network(networkx.petersen_graph(), [0, 7], types="one")
    rng = np.random.default_rng(0)
    data = npi.Sample(rng.weibull(2, 400), rng.weibull(2, 300))
    curve = survsig.survival(network, data, age=0.5)
    with only(method):
        found = survsig.survival(network.with_ages({network.types[0]: 0.5}), data)
        lower, upper = found.lower(0.1), found.upper(0.1)
    slack = 0 if found.method == "quadrature" else 0.01 * (upper - lower)
    assert -1e-12 <= curve.lower(0.6) - lower <= slack + 1e-12
    assert -1e-12 <= upper - curve.upper(0.6) <= slack + 1e-12


def test_an_estimate_is_near_the_product_that_holds_for_a_series():
    rng = np.random.default_rng(3)
    failures, censored = np.sort(rng.weibull(2, 300)), rng.weibull(2, 100)
    ages = {f"p{number}": age for number, age in enumerate(rng.uniform(0.2, 0.5, 25))}
    system = FaultTree(works=survsig.all_of(ages), types="one").with_ages(ages)
    found = survsig.survival(system, npi.Sample(failures, censored))
    # At each failure, r units are at risk, of which s are installed ones that must outlast it.
    now, upper = np.array(list(ages.values())), 1.0
    for time in failures:
        at_risk = (failures >= time).sum() + (censored >= time).sum() + (now >= time).sum()
        upper *= at_risk / (at_risk + ((now < time) & (time <= now + 0.03)).sum())
    assert abs(found.upper(0.03) - upper) < 4 * found.standard_error(0.03) < 0.01
    assert found.is_estimate
    assert pickle.loads(pickle.dumps(found)).lower(0.03) == found.lower(0.03) < upper


def ring(ages):
    graph = networkx.Graph([("s", "a"), ("a", "b"), ("b", "s"), ("b", "c")])
    network = Network(graph, ["a", "b", "c"], sources=["s"], types="one")
    return network.with_ages(dict(zip(network.components, ages, strict=True)))


DEMAND = {"a": 100, "b": 50, "c": 20}


@pytest.mark.parametrize("shape", [0.5, 2])
def test_renewal_from_laws_is_the_gain_from_setting_one_age_to_zero(shape):
    network = ring([1, 6, 3, 4]).with_laws({"all": Weibull(8, shape)})
    importance, supply = survsig.importance(network, 1), survsig.supply(network, 1, demand=DEMAND)
    for index, name in enumerate(network.components):
        renewed = network.with_ages({**network.ages, name: 0})
        gain = importance.failure - survsig.reliability(renewed, 1).failure[0]
        assert importance.renewal[index] == close(gain)
        saved = supply.demand_lost - survsig.supply(renewed, 1, demand=DEMAND).demand_lost
        assert supply.renewal[index] == close(saved)
    assert importance.ranking()[0] == network.components[importance.renewal.argmax()]
    assert supply.weakest()[0] == network.components[supply.renewal.argmax()]


def test_supply_and_renewal_from_data_are_sums_over_the_customers():
    ages, data = [0.5, 1.5, 2.5, 0.7], ([1, 3.6], [4])
    network = ring(ages)
    found = survsig.supply(network, [3], demand=DEMAND, data=npi.Sample(*data))

    def supplied(network, data):
        def reaches(customer, counts):
            up = [(link.source, link.target) for link in network.links if counts[link.name]]
            return networkx.has_path(
                networkx.Graph([*up, ("s", "s"), (customer,) * 2]), "s", customer
            )

        each = [bounds_by_ranks(network, {"all": data}, [3], partial(reaches, c)) for c in DEMAND]
        return list(DEMAND.values()) @ np.array(each, float)

    before = supplied(network, data)
    assert [*found.demand_lost_upper, *found.demand_lost_lower] == close(170 - before)
    assert found.is_exact
    # The component that is taken out stays a survivor in the data.
    after = supplied(ring([0.5, 1.5, 0, 0.7]), (data[0], [*data[1], 2.5]))
    assert [found.renewal.gain[2], found.renewal.gain_at_best[2]] == close(after - before)


def test_renewal_from_data_is_the_change_in_both_bounds():
    system = PARALLEL.with_ages({"a": 0.5, "b": 1.5})
    found = survsig.importance(system, 2, data=npi.Sample(*D))
    after = by_ranks(system.with_ages({"a": 0.5, "b": 0}), {"A": (D[0], [*D[1], 1.5])}, 2)
    gains = np.subtract(after, by_ranks(system, {"A": D}, 2))
    assert [found.gain[1], found.gain_at_best[1]] == pytest.approx(gains.astype(float))


def test_components_that_are_in_the_data_too_are_pointed_out():
    with pytest.warns(Notice, match="count twice"):
        survsig.survival(PARALLEL.with_ages({"a": 2, "b": 4}), npi.Sample(*D))


AGED = PARALLEL.with_ages({"A": 1})


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: PARALLEL.with_ages({"a": -1}), "the age of 'a' is -1"),
        (lambda: PARALLEL.with_ages({"x": 1}), "neither a component nor a type"),
        (lambda: survsig.survival(PARALLEL.with_ages({"a": 1}), [1, 2]), "no age for b"),
        (
            lambda: survsig.reliability(
                PARALLEL.with_ages({"a": 1}).with_laws({"A": Weibull(1, 2)})
            ),
            "no age for 'b'",
        ),
        (lambda: survsig.reliability(AGED.with_laws({"A": Weibull(0.01, 2)})), "still works"),
        (
            lambda: survsig.reliability(
                AGED.with_laws({"A": survsig.repairable(rate=1, repair_time=1)})
            ),
            "repair",
        ),
        (lambda: survsig.survival(AGED, [1, 2], age=1), "both say how old"),
        (lambda: survsig.survival(AGED, [1, 2], prior="uniform"), "own age"),
        (lambda: survsig.survival(AGED, npi.Sample.from_table([3], [1], entry=[1])), "late entry"),
        (lambda: next(survsig.survival_bounds(AGED, [1, 2])), "own age"),
        (lambda: survsig.plan(AGED, [1, 2], at=1, require=0.9), "different ages"),
        (lambda: survsig.compare(AGED, SERIES), "different ages"),
    ],
)
def test_refusals(ask, cause):
    with pytest.raises(InputError, match=cause):
        ask()
