"""Inference with no table, against inference on the table."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
from support import random_tree

from survsig import InputError, npi
from survsig.compiler.analysis.typed_diagram import TypedDiagram
from survsig.compiler.counting.count import signature
from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.formula import all_of, any_of, at_least, components
from survsig.compiler.models.laws import Weibull
from survsig.compiler.signature.tables import Signature
from survsig.npi.curves.quadrature import gauss_rule


def censored_sample(rng, units):
    times = rng.weibull(1.5, units).round(2) + 0.01
    is_censored = rng.random(units) < 0.3
    return npi.Sample(times[~is_censored], times[is_censored])


@pytest.mark.parametrize("discrete", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_quadrature_equals_the_table(seed, discrete):
    tree = random_tree(random.Random(seed), events=16, gates=10, types=4, coherent=True)
    rng = np.random.default_rng(seed)
    data = {kind: censored_sample(rng, 12) for kind in tree.types}
    data[tree.types[0]] = npi.Trials(passed=40, failed=seed % 3)
    laws = {tree.types[-1]: Weibull(2, 1.5)} if seed % 2 and data.pop(tree.types[-1]) else {}
    table, free = (
        npi.survival(form, data, discrete=discrete, laws=laws)
        for form in (signature(tree), TypedDiagram(tree))
    )
    assert (free.method, free.is_estimate) == ("quadrature", False)
    times = [0, *table.times[::5], 0.333, 9]
    for name in ("lower", "upper", "failure_lower", "failure_upper"):
        np.testing.assert_allclose(getattr(free, name)(times), getattr(table, name)(times), 1e-10)


@pytest.mark.parametrize(
    ("a", "b", "nodes"),
    [
        ([10**6], [1], 12),
        ([1], [10**6], 12),
        ([10**6, 400_000], [500_000, 3], 20),
        ([30, 25, 11, 4], [1, 2, 5, 1], 60),
        ([2] * 6, [1] * 6, 6),
        ([10**12], [1], 5),
    ],
)
def test_gauss_rule_keeps_tiny_moments_of_survival_and_of_failure(a, b, nodes):
    rule = gauss_rule(np.array(a), np.array(b), nodes)
    moments = [Fraction(1)]
    for k in range(2 * nodes - 1):
        ratios = (Fraction(x + k, x + y + k) for x, y in zip(a, b, strict=True))
        moments.append(moments[-1] * math.prod(ratios))
    for k in range(2 * nodes):
        all_fail = sum((-1) ** j * math.comb(k, j) * moments[j] for j in range(k + 1))
        assert math.isclose(rule.weights @ rule.survival**k, moments[k], rel_tol=1e-10)
        assert math.isclose(rule.weights @ rule.failure**k, all_fail, rel_tol=1e-10)


class Voting:
    """A `TypedSystem` of groups, each of one type and needing `least` of `size`."""

    incoherence = ""
    cost = 10**5

    def __init__(self, groups, least, size, parallel=False):
        self.types, self.sizes = tuple(f"t{k}" for k in range(groups)), (size,) * groups
        self.least, self.parallel = least, parallel

    def probabilities(self, survival, failure):
        from scipy.special import bdtrc

        size = self.sizes[0]
        return self.joined(bdtrc(size - self.least, size, failure))

    def joined(self, groups):
        if self.parallel:
            return 1 - groups.prod(axis=-1), groups.prod(axis=-1)
        with np.errstate(divide="ignore"):
            log_works = np.log1p(-groups).sum(axis=-1)
        return np.exp(log_works), -np.expm1(log_works)

    def failure_upper(self, data, time):
        group = [npi.survivors(data[kind], self.sizes[0], self.least) for kind in self.types]
        return self.joined(np.array([curve.failure_upper(time) for curve in group]))[1]


@pytest.mark.parametrize(
    ("system", "time", "runs"),
    [
        (Voting(9, 3, 4), 0.3, 10),
        (Voting(8, 1, 10), 0.005, 10),
        (Voting(5, 1, 10, parallel=True), 0.1, 10),
        (Voting(1, 1660, 2100), 0.3, 4),
    ],
    ids=["ordinary", "rare in series", "rare in parallel", "large type"],
)
def test_standard_errors_cover_the_truth(system, time, runs):
    rng = np.random.default_rng(1)
    data = {kind: censored_sample(rng, 30) for kind in system.types}
    truth = system.failure_upper(data, time)
    scores = []
    for seed in range(runs):
        curve = npi.survival(system, data, seed=seed)
        assert (curve.method, curve.is_estimate) == ("quasi-Monte Carlo", True)
        _, fails, error = curve._lower.at(time)
        assert 0 < error < 0.1 * truth
        scores.append((fails - truth) / error)
    assert np.mean(np.abs(scores) < 2) >= 0.85
    assert np.sqrt(np.mean(np.square(scores))) < 1.4


class Dear(TypedDiagram):
    """As if the diagram were too large to sum over."""

    def __init__(self, system):
        super().__init__(system)
        self.cost = 300_000

    def type_pass(self, varying, most_cost):
        return None


def test_sampling_on_a_diagram_agrees_with_the_table_and_repeats():
    rng = random.Random(3)
    parts = components(f"c{number}" for number in range(42))
    gates = [at_least(2, rng.sample(parts, 4)) for _ in range(8)] + [all_of(parts)]
    types = {f"c{number}": f"t{number % 7}" for number in range(42)}
    tree = FaultTree(fails=any_of(gates), types=types)
    diagram = Dear(tree)
    data = {kind: censored_sample(np.random.default_rng(5), 25) for kind in tree.types}
    table, free = npi.survival(signature(tree), data), npi.survival(diagram, data)
    times = np.array([0.155, 0.305, 0.605])
    error = free.standard_error(times)
    assert ((error > 0) & (error < 2e-3)).all()
    assert (abs(free.lower(times) - table.lower(times)) < 4 * error).all()
    assert (abs(free.upper(times) - table.upper(times)) < 4 * error).all()
    assert npi.survival(diagram, data).lower(0.305) == free.lower(times)[1]
    assert npi.survival(diagram, data, seed=1).lower(0.305) != free.lower(0.305)
    assert (free.lower(0), free.lower(99), free.standard_error(0)) == (1, 0, 0)
    decision = free.decide(0.305, table.lower(0.305))
    assert (decision.reason, decision.is_final) == ("sampling", False)
    assert free.quantile(0.1).is_estimate


def test_hundreds_of_single_components_are_exact():
    names = [f"c{number}" for number in range(300)]
    tree = FaultTree(works=all_of(names), types="each")
    curve = npi.survival(TypedDiagram(tree), dict.fromkeys(tree.types, range(1, 100)))
    assert curve.method == "quadrature"
    assert math.isclose(curve.lower(1.5), 0.98**300, rel_tol=1e-11)


def test_incoherent_systems_and_fractions_are_refused():
    a, b = components("a b")
    with pytest.raises(InputError, match="coherent"):
        npi.survival(TypedDiagram(FaultTree(works=a & ~b, types="one")), [1, 2])
    with pytest.raises(InputError, match="coherent"):
        npi.survival(Signature.from_table([0, 1, 0]), [1, 2])
    with pytest.raises(InputError, match="exact signature"):
        npi.survival(TypedDiagram(FaultTree(works=a & b, types="one")), [1, 2], exact=True)
