"""Every life-data question, asked of every compiled form, against the enumerated signature."""

import itertools
import random
from dataclasses import replace

import networkx
import numpy as np
import pytest
from support import brute_counts, network_works, random_tree, tree_works

import survsig
from survsig import FaultTree, Network, Signature, all_of, any_of, basis, component, npi
from survsig.compiler.forms.chooser import only, refinements

pytestmark = pytest.mark.filterwarnings("ignore::survsig.Notice")

TIMES = np.array([0.5, 4.0, 11.0, 30.0])
SLACK = 1e-10


def network(seed, types):
    rng = random.Random(seed)
    graph = networkx.MultiGraph(networkx.cycle_graph(6))
    graph.add_edges_from(rng.sample(range(6), 2) for _ in range(5))
    found = Network(graph, rng.sample(range(6), 3))
    return found.with_types({c: f"t{i % types}" for i, c in enumerate(found.components)})


def tree(seed, types):
    found = random_tree(random.Random(seed), 10, 12, coherent=True)
    return found.with_types({c: f"t{i % types}" for i, c in enumerate(found.components)})


def enumerated(system):
    works = tree_works if isinstance(system, FaultTree) else network_works
    return Signature.from_counts(system.types, brute_counts(system, works))


def life_data(system, seed=0):
    rng = np.random.default_rng(seed)
    return {kind: list(rng.exponential(30, 12).round(2)) for kind in system.types}


@pytest.fixture(
    params=[
        (tree, "diagram", None),
        (tree, "cut wires", 2),
        (tree, "cut wires", None),
        (network, None, None),
        (network, "narrow diagrams", 2),
        (network, "elimination", 2),
        (network, "elimination", None),
    ],
    ids=lambda case: f"{case[0].__name__}, {case[1] or 'any'}{', rough' if case[2] else ''}",
)
def asked(request, monkeypatch):
    """How to make a system, and how far results may be off. A rough run meets a limit."""
    make, name, rounds = request.param

    def stopped(system, focus):
        for form in itertools.islice(refinements(system, focus), rounds - 1):
            yield replace(form, is_cheap=True)
        raise survsig.LimitError("the time is up")

    if rounds:
        monkeypatch.setattr(basis, "refinements", stopped)
    with only(name):
        yield make, (1 if rounds else 1e-9 if name in ("diagram", None) else 2e-3)


def assert_encloses(found, truth, within, at=TIMES):
    assert not found.is_estimate
    for gap in (truth.lower(at) - found.lower(at), found.upper(at) - truth.upper(at)):
        assert np.all((gap >= -SLACK) & (gap <= within))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"discrete": True},
        {"age": 0.4},
        {"age": 0.4, "unknown_state": True},
        {"prior": "uniform"},
        {"prior": npi.Prior(mean=(0.7, 0.9), strength=(1, 6))},
    ],
    ids=lambda options: ", ".join(options),
)
def test_survival_and_its_bounds(asked, options):
    make, within = asked
    system = make(2, 2)
    data = life_data(system)
    truth = survsig.survival(enumerated(system), data, **options)
    if "unknown_state" in options:  # a table also tells how small the path sets are
        within = 1
    assert_encloses(survsig.survival(system, data, **options), truth, within)
    for found in survsig.survival_bounds(system, data, **options):
        assert_encloses(found, truth, 1)
    assert_encloses(found, truth, within)


def test_confidence_and_importance(asked):
    make, within = asked
    system = make(3, 2)
    data, table = life_data(system), enumerated(system)
    found, truth = (survsig.survival(one, data).confidence_lower(TIMES) for one in (system, table))
    assert (found <= truth + SLACK).all() and (truth - found <= within).all()
    found, truth = (survsig.importance(one, 11, data=data) for one in (system, table))
    assert truth.lower - within <= found.lower <= truth.lower + SLACK
    assert found.gain == pytest.approx(truth.gain, abs=within)
    assert found.loss == pytest.approx(truth.loss, abs=within)


@pytest.mark.parametrize("max_failure", [0.02, 1e-7])
def test_a_plan_is_enough(asked, max_failure):
    make, within = asked
    system = make(4, 2)
    table, terms = enumerated(system), {"at": 1, "max_failure": max_failure, "search_time": 0.05}
    found, truth = (survsig.plan(one, **terms) for one in (system, table))
    assert truth.reachable and (found.reachable or within == 1)
    if found.reachable:
        passed = {kind: npi.Trials(passed=n, failed=0) for kind, n in found.tests.items() if n}
        known = {kind: 1.0 for kind in system.types if kind not in passed}
        after = npi.survival(table, passed, laws=known).failure_upper(1)
        assert after <= found.failure_upper * (1 + SLACK) <= max_failure * (1 + 2 * SLACK)
        assert within == 1 or found.cost <= 1.1 * truth.cost


@pytest.mark.parametrize("case", ["one type", "separate data", "shared types"])
def test_comparisons(asked, case):
    make, within = asked
    a, b = (make(seed, 1 if case == "one type" else 2) for seed in (1, 2))
    given = {
        "one type": [],
        "separate data": [life_data(a), life_data(b, 1)],
        "shared types": [life_data(a)],
    }[case]
    truth = survsig.compare(enumerated(a), enumerated(b), *given)
    with only("diagram"):
        assert survsig.compare(a, b, *given).dominance == truth.dominance
    for found in (survsig.compare(a, b, *given), [*survsig.comparison_bounds(a, b, *given)][-1]):
        assert found.dominance in (None, truth.dominance)
        if case != "shared types":
            assert_encloses(found, truth, within, 0.0)
            continue
        wide, sharp = found.difference(TIMES), truth.difference(TIMES)
        assert (wide.lower <= sharp.lower + SLACK).all()
        assert (wide.upper >= sharp.upper - SLACK).all()


def test_a_limit_leaves_the_best_so_far_and_says_so(asked):
    make, within = asked
    system, cause = make(1, 2), "the time is up" if within == 1 else ""
    data = life_data(system)
    assert survsig.survival(system, data).cut_short == cause
    assert survsig.survival(system, data, prior="uniform").cut_short == cause
    assert survsig.compare(system, system, data).cut_short == cause
    assert survsig.plan(system, data, at=0, require=0.1).cut_short == cause


def test_rare_failure_keeps_its_relative_accuracy(asked):
    make, within = asked
    system = make(2, 2)
    data = dict.fromkeys(system.types, npi.Trials(passed=10**8, failed=3))
    found, truth = (survsig.survival(one, data) for one in (system, enumerated(system)))
    assert 0 < truth.failure_upper(1) < 1e-6
    assert found.failure_upper(1) >= truth.failure_upper(1) * (1 - SLACK)
    assert found.failure_lower(1) <= truth.failure_lower(1) * (1 + SLACK)
    assert within == 1 or found.failure_upper(1) <= truth.failure_upper(1) * (1 + within)


def test_many_types_need_no_table(asked):
    make, within = asked
    system = make(1, 11)
    system = system.with_types("each")
    data = life_data(system)
    truth = npi.survival(enumerated(system), data)
    assert_encloses(survsig.survival(system, data), truth, within)


def test_negations_need_the_finished_diagram(monkeypatch):
    names = [component(name) for name in "abcdefgh"]
    pairs = any_of(all_of(pair) for pair in itertools.combinations(names, 2))
    harmless = FaultTree(fails=pairs | (names[0] & ~names[1]) | names[0], types="one")
    truth = npi.survival(enumerated(harmless), [1, 2, 3])
    with only("cut wires"):
        assert_encloses(survsig.survival(harmless, [1, 2, 3]), truth, SLACK)

        def stopped(system, focus):
            yield next(refinements(system, focus))
            raise survsig.LimitError("the time is up")

        monkeypatch.setattr(basis, "refinements", stopped)
        with pytest.raises(survsig.LimitError, match="negations, and its diagram is unfinished"):
            survsig.survival(harmless, [1, 2, 3])


def test_a_search_is_limited_by_work_and_says_when_it_is_cut_short():
    series = FaultTree(fails=any_of(["a", "b", "c"]), types="each")
    terms = {"at": 1, "max_failure": 1e-9, "cost": dict(zip(series.types, [1, 4, 7], strict=True))}
    first, second = (survsig.plan(series, search_time=0.1, **terms) for _ in range(2))
    assert first.tests == second.tests and not first.optimal and "0.1 s" in first.cut_short
