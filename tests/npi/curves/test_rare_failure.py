"""Rare failure with no table: exact values, honest errors, and decisions that are never false."""

import math
import random
from fractions import Fraction
from functools import cache
from itertools import combinations

import networkx
import numpy as np
import pytest
from support import random_tree

import survsig
from survsig import FaultTree, Network, all_of, any_of, at_least, components, npi
from survsig.compiler.analysis.typed_diagram import TypedDiagram
from survsig.compiler.models.system import type_axes
from survsig.compiler.signature.confidence import confidence_bounds
from survsig.npi.components.beta_binomial import Chain
from survsig.npi.curves import chance_laws, grid_sums
from survsig.npi.curves.chance_laws import beta_product_law
from survsig.npi.curves.quadrature import gauss_rule
from survsig.npi.curves.typed_system import SystemBounds


def whole_types(groups, types, shared):
    """It fails once all six components of each type in some group have; with 8 clean tests each."""
    names = {
        (number, kind): [f"c{0 if shared else number}_{kind}_{unit}" for unit in range(6)]
        for number, group in enumerate(groups)
        for kind in group
    }
    gates = [all_of(c for k in group for c in names[n, k]) for n, group in enumerate(groups)]
    kinds = {name: f"t{kind}" for (_, kind), own in names.items() for name in own}
    data = {f"t{kind}": ["1000+"] * 8 for kind in range(types)}
    return FaultTree(fails=any_of(gates), types=kinds), data


def by_inclusion_and_exclusion(groups, shared):
    total = Fraction(0)
    for count in range(1, len(groups) + 1):
        for chosen in combinations(groups, count):
            kinds = [kind for group in chosen for kind in group]
            failed = (6 if shared else 6 * kinds.count(kind) for kind in set(kinds))
            total -= (-1) ** count * Fraction(1, math.prod(math.comb(8 + f, 8) for f in failed))
    return float(total)


@pytest.mark.parametrize(
    ("groups", "types", "truth"),
    [
        ([range(3 * g, 3 * g + 3) for g in range(8)], 24, 2.9540918218848135e-10),
        ([[(g + i) % 8 for i in range(3)] for g in range(8)], 8, 2.9531081086515707e-10),
    ],
    ids=["disjoint", "ring"],
)
def test_groups_of_whole_types_are_exact(groups, types, truth):
    tree, data = whole_types(groups, types, shared=True)
    curve = npi.survival(TypedDiagram(tree), data)
    assert not curve.is_estimate
    assert math.isclose(curve.failure_upper(500), truth, rel_tol=1e-11)
    decision = curve.decide(500, 0.99999999975)
    assert (decision.answer, decision.reason) == ("undecided", "data")


@pytest.mark.parametrize("shared", [False, True])
def test_the_order_of_a_gate_does_not_matter(shared):
    groups = [[(2 * g + i) % 20 for i in range(3)] for g in range(10)]
    random.Random(0).shuffle(groups)
    curve = survsig.survival(*whole_types(groups, 20, shared))
    assert curve.method == "quadrature"
    truth = by_inclusion_and_exclusion(groups, shared)
    assert math.isclose(curve.failure_upper(500), truth, rel_tol=1e-10)


@cache
def random_system(seed):
    """A tree or a network whose types are mixed throughout."""
    rng = random.Random(seed)
    if seed % 3 == 0:
        graph = networkx.random_regular_graph(4, rng.choice([7, 8, 9]), seed=seed)
        networkx.set_edge_attributes(
            graph, {e: f"t{rng.randrange(5)}" for e in graph.edges}, "type"
        )
        return Network(graph, terminals=[0, 1, 2])
    parts = components(f"c{number}" for number in range(24))
    gates = [
        at_least(k - rng.randint(0, 2), rng.sample(parts, k)) for k in rng.choices([6, 7], k=6)
    ]
    types = {f"c{number}": f"t{number % 6}" for number in range(24)}
    return FaultTree(fails=any_of([*gates, all_of(parts)]), types=types)


@pytest.mark.parametrize("seed", range(40))
def test_the_pass_by_types_equals_the_table(seed):
    rng = random.Random(seed)
    system = random_system(seed) if seed < 6 else random_tree(rng, 16, 10, 5, coherent=True)
    laws = [beta_product_law(np.array([30]), np.array([2]), m // 2 + 1) for m in system.sizes]
    varying = [axis for axis, law in enumerate(laws) if law.size > 1]
    plan = TypedDiagram(system).type_pass(varying, math.inf)
    found = plan.mean([law.middle for law in laws], [law.weights for law in laws])
    data = dict.fromkeys(system.types, npi.Trials(passed=30, failed=1))
    table = npi.survival(survsig.signature(system), data)
    np.testing.assert_allclose(found, [table.lower(1), table.failure_upper(1)], rtol=1e-10)


@pytest.mark.parametrize("cuts", [True, False])
@pytest.mark.parametrize("seed", range(12))
def test_listed_sets_and_the_rest_add_up_to_all(seed, cuts):
    system = random_tree(random.Random(seed), 16, 10, 5, coherent=True)
    chances = np.random.default_rng(seed).random((1, len(system.types)))
    chance = {
        name: chances[0, axis]
        for name, axis in zip(system.components, type_axes(system), strict=True)
    }
    sets = (survsig.cut_sets if cuts else survsig.path_sets)(system)
    truth = sum(math.prod(map(chance.get, members)) for members in sets)
    for most_powers, most_nodes in ((10**6, 10**6), (15, 10**6), (15, 0)):
        typed = TypedDiagram(system)
        typed.most_powers, typed.nodes_for_all_sets = most_powers, most_nodes
        if found := typed.minimal_sets(cuts):
            listed, rest = found.value(chances)[0], found.rest(chances)[0]
            assert listed == pytest.approx(found.counts @ (chances**found.powers).prod(axis=1))
            assert listed + rest == pytest.approx(truth) or (
                not most_nodes and listed + rest > truth
            )
        else:
            assert most_powers == 15


class Opaque:
    """A `TypedSystem` that shows nothing of its structure."""

    def __init__(self, system):
        diagram = TypedDiagram(system)
        self.types, self.sizes, self.incoherence = diagram.types, diagram.sizes, ""
        self.cost, self.probabilities = diagram.cost, diagram.probabilities


@pytest.mark.parametrize("form", ["all sets", "some sets", "no sets"])
def test_sampling_is_honest_however_rare_the_outcome(form, monkeypatch):
    monkeypatch.setattr(grid_sums.GridSums, "is_affordable", lambda *_: False)
    scores, truths = [], []
    for seed in range(12):
        system, rng = random_system(seed), random.Random(seed)
        tests = [4, 12, 40, 200, 3000, 30][seed // 2]
        counts = {
            kind: (rng.randint(tests, 2 * tests), rng.choice([0, 1])) for kind in system.types
        }
        is_hopeless = seed >= 10  # so that working is the rare outcome
        data = {
            kind: npi.Trials(passed=1, failed=many)
            if is_hopeless
            else npi.Trials(passed=many, failed=few)
            for kind, (many, few) in counts.items()
        }
        table = npi.survival(survsig.signature(system), data)
        typed = Opaque(system) if form == "no sets" else TypedDiagram(system)
        if form == "some sets":
            typed.most_powers = 100
        curve = npi.survival(typed, data)
        for bound in (curve._lower, curve._upper):
            bound.evaluator.most_cases_to_decide = 4000  # for speed
        truth, (_, found, error) = table.failure_upper(1), curve._lower.at(1.0)
        rare = min(truth, table.lower(1))
        assert curve.is_estimate and 0 < error < 0.03 * rare
        scores.append((found - truth) / error)
        truths.append(truth)
        for shift, answer in ((-1e-4, False), (1e-4, True), (0.4, True), (-0.4, False)):
            decision = curve.decide(1, max_failure=truth + shift * rare)
            assert bool(decision) == answer or (shift == 1e-4 and decision.reason == "sampling")
    assert min(truths) < 1e-12 and any(1e-2 < truth < 0.5 for truth in truths)
    assert np.abs(scores).max() < 3.5 and np.sqrt(np.mean(np.square(scores))) < 1.3


@pytest.mark.parametrize(
    ("a", "b", "is_coarse"),
    [
        ([40], [3], False),
        ([30, 25, 11, 4], [1, 2, 5, 1], False),
        ([900, 500, 20], [40, 30, 1], False),
        ([10**7, 3], [5, 1], True),
    ],
)
def test_bins_enclose_the_chance_that_many_units_fail(a, b, is_coarse):
    from scipy.special import bdtrc

    a, b, size = np.array(a), np.array(b), 400
    law = beta_product_law(a, b, chance_laws.MOST_NODES + 1)
    assert law.is_coarse == is_coarse
    working = Chain(size, a, b, exact=False).after(np.array([a.size]))[:, 0]
    for failed in (1, 10, 100, 300, 390):
        truth = working[: size - failed + 1].sum()
        least, middle, most = (bdtrc(failed - 1, size, end[1]) @ law.weights for end in law[1:4])
        assert least <= truth * (1 + 1e-12) and truth <= most * (1 + 1e-12)
        if not is_coarse and truth > 1e-12:
            assert math.isclose(middle, truth, rel_tol=3e-3) and most < 1.4 * least


def two_large_types():
    first, second = ([f"{kind}{number}" for number in range(220)] for kind in "ab")
    fails = (at_least(50, first) & at_least(30, second)) | at_least(150, second)
    tree = FaultTree(fails=fails, types={name: name[0] for name in first + second})
    return tree, {kind: [3, "4+", 7, "8+", 11, *["40+"] * 70] for kind in "ab"}


@pytest.mark.parametrize(
    ("a", "b", "size"),
    [
        ([9], [1], 2000),
        ([9990], [11], 1200),
        ([1], [30], 600),
        ([0.5], [0.5], 300),
        ([70, 40, 20, 3], [2, 5, 1, 1], 400),
        ([9000, 7000, 6000], [3, 1, 1], 400),
        ([10**7, 10**6], [1, 1], 250),
        ([900 - 9 * step for step in range(30)], [4] * 30, 220),
    ],
)
def test_large_gauss_rules_give_the_chance_that_many_units_fail(a, b, size):
    from scipy.special import bdtr, bdtrc
    from scipy.stats import betabinom

    a, b = np.array(a), np.array(b)
    rule, units = gauss_rule(a, b, size // 2 + 1), np.arange(size + 1)
    working = np.eye(size + 1)[-1:]
    for pair in zip(a, b, strict=True):
        some = units[-len(working) :] if a.size == 1 else units
        working = working[:, some] @ betabinom.pmf(units, some[:, None], *pair)
    for failed in (1, 2, 10, 30, size // 4, size // 2, size - 1, size):
        few, many = working[0, size - failed + 1 :].sum(), working[0, : size - failed + 1].sum()
        found = bdtrc(failed - 1, size, rule.failure) @ rule.weights
        assert found == pytest.approx(many, rel=1e-6, abs=1e-250)
        found = bdtr(failed - 1, size, rule.failure) @ rule.weights
        assert found == pytest.approx(few, rel=1e-6, abs=1e-250)


def test_large_types_in_separate_parts_are_exact():
    names = {kind: [f"{kind}{number}" for number in range(230)] for kind in "abc"}
    data = {kind: [3, "4+", 7, "8+", 11, *["40+"] * 300] for kind in names}
    tree = FaultTree(fails=survsig.any_of(at_least(40, own) for own in names.values()), types=names)
    part = survsig.survival(FaultTree(fails=at_least(40, names["a"]), types="one"), data["a"])
    curve = survsig.survival(tree, data)
    assert (curve.method, curve.is_estimate) == ("quadrature", False)
    assert 0 < part.failure_upper(9) < 1e-11
    assert curve.failure_upper(9) == pytest.approx(3 * part.failure_upper(9), rel=1e-9, abs=0)
    assert curve.failure_lower(9) == pytest.approx(3 * part.failure_lower(9), rel=1e-9, abs=0)


def test_large_types_are_decided_on_their_bins():
    tree, data = two_large_types()
    dear = TypedDiagram(tree)
    dear.cost, dear.type_pass = 33_000, lambda *_: None  # so that no exact sum is affordable
    table, curve = npi.survival(survsig.signature(tree), data), npi.survival(dear, data)
    truth = table.failure_upper(9)
    assert abs(curve.failure_upper(9) - truth) < 3 * curve.standard_error(9) < 0.5 * truth
    assert curve.decide(9, max_failure=1.3 * truth)
    assert curve.decide(9, max_failure=0.7 * truth).reason == "data"


def test_bounds_on_the_reliability_give_guaranteed_bounds():
    tree, data = two_large_types()
    table, times = npi.survival(survsig.signature(tree), data), [1, 9, 20]
    curve = npi.survival(SystemBounds(*[Opaque(tree)] * 2), data)
    assert (curve.method, curve.is_estimate) == ("reliability bounds", False)
    ratio = curve.failure_upper(times) / table.failure_upper(times)
    assert ((ratio >= 1) & (ratio < 3)).all()
    assert (curve.failure_lower(times) <= table.failure_lower(times)).all()
    assert curve.decide(9, max_failure=table.failure_upper(9)).reason == "computation"


@pytest.mark.parametrize("seed", range(12))
def test_an_estimated_signature_never_decides_falsely(seed):
    system = random_system(seed)
    exact, estimate = survsig.signature(system), survsig.estimate_signature(system, samples=300)
    limits = confidence_bounds(estimate)
    assert (limits.failure_lower <= exact.failure + 1e-12).all()
    assert (exact.failure <= limits.failure_upper + 1e-12).all()
    data = dict.fromkeys(system.types, npi.Trials(passed=10 ** (1 + seed % 4), failed=0))
    truth, curve = npi.survival(exact, data).failure_upper(1), npi.survival(estimate, data)
    assert abs(curve.failure_upper(1) - truth) < 3 * curve.standard_error(1)
    assert curve.decide(1, max_failure=0.999 * truth).answer == "undecided"
    assert curve.decide(1, max_failure=0.3)


def test_a_stated_error_of_zero_is_no_certainty():
    values, errors = np.array([0, 0.5, 1, 1]), np.array([0, 0.05, 0, 0])
    estimate = survsig.SignatureEstimate(("unit",), values, errors)
    curve = npi.survival(estimate, {"unit": npi.Trials(passed=10**6, failed=0)})
    assert curve.failure_upper(1) < 1e-11 < 1e-8 < curve.standard_error(1)
    assert curve.decide(1, max_failure=1e-9).reason == "sampling"
    assert npi.compare(estimate, estimate).dominance is None
