import csv
import math
import random
import warnings
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from support import CORPUS, all_states, needs_corpus, random_tree, tree_works

from survsig.compiler.analysis.mean_life import mean_time_to_failure
from survsig.compiler.analysis.reliability import reliability
from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.formula import all_of, any_of, at_least, components
from survsig.compiler.models.laws import Erlang, Exponential, Law, Lognormal, Weibull
from survsig.compiler.models.network import Network
from survsig.compiler.support.errors import InputError, Notice
from survsig.grammars.models import load


def close(expected, rel=1e-12):
    return pytest.approx(expected, rel=rel, abs=0)


def mean_of(gate, *laws):
    named = {f"e{number}": law for number, law in enumerate(laws)}
    return mean_time_to_failure(FaultTree(fails=gate(named), laws=named))


@pytest.mark.parametrize("seed", range(30))
def test_random_trees_match_enumeration_and_what_if(seed):
    rng = random.Random(seed)
    tree = random_tree(rng, events=7, coherent=seed % 2 == 0)
    rates = {name: 10 ** rng.uniform(-20, 1) for name in tree.components}
    tree = tree.with_laws({name: Exponential(rate) for name, rate in rates.items()})
    up = set(rng.sample(tree.components, len(rates) // 4))
    down = set(rng.sample(sorted(rates.keys() - up), len(rates) // 4))
    times = [0, 1e-3, 1, 5, 2]
    for working, failed in ((set(), set()), (up, down)):
        expected = np.zeros((2, len(times)))
        for state in all_states(tree):
            if working <= state and not failed & state:
                chances = [
                    np.exp(hazard) if name in state else -np.expm1(hazard)
                    for name in rates.keys() - working - failed
                    for hazard in [-rates[name] * np.array(times)]
                ]
                expected[int(tree_works(tree, state))] += math.prod(chances)
        result = reliability(tree.given(working=working, failed=failed), at=times)
        assert result.times.tolist() == times
        assert result.failure == close(expected[0])
        assert result.survival == close(expected[1])


@pytest.mark.parametrize("q", [0.3, 1e-7, 1e-100])
def test_bridge_polynomial(q):
    bridge = Network(nx.Graph(["sa", "sb", "ab", "at", "bt"]), terminals=["s", "t"])
    result = reliability(bridge, probability=q)
    assert result.failure == close([2 * q**2 + 2 * q**3 - 5 * q**4 + 2 * q**5])


def test_mission_time_is_announced_only_where_it_matters():
    tree = FaultTree(fails=any_of(["a"]), laws={"a": Exponential(1e-5)})
    with pytest.warns(Notice, match="8760"):
        result = reliability(tree)
    assert result.survival == close([math.exp(-0.0876)])
    assert result.depends_on_time
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = reliability(tree, probability=0.25)
    assert (result.failure.tolist(), result.depends_on_time) == ([0.25], False)


def test_the_result_is_a_value():
    times = np.array([1.0, 2.0])
    result = reliability(FaultTree(fails=any_of(["a"]), laws={"a": Exponential(1)}), at=times)
    times[0] = 5
    assert result.times[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        result.failure[0] = 0


@pytest.mark.parametrize("at", [-1, math.nan, math.inf, [], [[1, 2]], "soon", [1, None], 1j])
def test_bad_times_are_refused(at):
    with pytest.raises(InputError, match="time"):
        reliability(FaultTree(fails=any_of(["a"])), at=at, probability=0.1)


@pytest.mark.parametrize("probability", [-0.1, 1.5, math.nan, "often", [0.1, 0.2]])
def test_bad_probabilities_are_refused(probability):
    with pytest.raises(InputError, match="probability"):
        reliability(FaultTree(fails=any_of(["a"])), probability=probability)


def test_a_missing_law_is_named():
    tree = FaultTree(fails=all_of(["a", "b"]), laws={"a": Exponential(1)})
    for question in (reliability, mean_time_to_failure):
        with pytest.raises(InputError, match="law for b"):
            question(tree)


class Uniform(Law):
    """Kinks that the quadrature is not told about. With `top` above 1, it is no law at all."""

    def __init__(self, start, stop, top=1):
        self.ends, self.top = (start, stop), top

    def failure(self, times):
        return np.interp(times, self.ends, (0, self.top))

    def survival(self, times):
        return 1 - self.failure(times)


def test_a_law_that_is_no_probability_is_refused():
    with pytest.raises(InputError, match="at time 3"):
        reliability(FaultTree(fails=any_of(["a"]), laws={"a": Uniform(1, 2, top=2)}), at=3)


@pytest.mark.parametrize(
    ("law", "mean"),
    [
        (Exponential(1e-200), 1e200),
        (Exponential(1e200), 1e-200),
        (Weibull(3, 0.05), 3 * math.gamma(21)),
        (Weibull(3, 1e5), 3 * math.gamma(1.00001)),
        (Weibull(2, 0.3, 7), 7 + 2 * math.gamma(1 + 1 / 0.3)),
        (Weibull(1, 1.5, 1e6), 1e6 + math.gamma(1 + 1 / 1.5)),
        (Lognormal(2, 10), math.exp(52)),
        (Lognormal(2, 1e-9), math.exp(2)),
        (Erlang(0.1, 5000), 50000),
        (Uniform(1.1, 3.7), 2.4),
    ],
)
def test_mean_of_one_law(law, mean):
    assert mean_of(any_of, law) == close(mean, 1e-10)


def test_mean_across_time_scales_and_locations():
    assert mean_of(any_of, Exponential(1e9), Exponential(1e-9)) == close(1e-9, 1e-10)
    assert mean_of(all_of, Exponential(1e4), Exponential(1e-4)) == close(1e4, 1e-10)
    late = mean_of(any_of, Exponential(0.5), Weibull(4, 1, location=3))
    assert late == close(-math.expm1(-1.5) / 0.5 + math.exp(-1.5) / 0.75, 1e-10)
    voting = mean_of(lambda names: at_least(60, names), *[Exponential(2)] * 100)
    assert voting == close(sum(1 / (2 * alive) for alive in range(41, 101)), 1e-10)


@pytest.mark.parametrize("seed", range(15))
def test_mean_matches_the_markov_chain(seed):
    rng = random.Random(seed)
    tree = random_tree(rng, events=6, coherent=True)
    rates = {name: 10 ** rng.uniform(-8, 8) for name in tree.components}
    mean = {}
    for state in map(frozenset, all_states(tree)):
        onward = sum(Fraction(rates[name]) * mean[state - {name}] for name in state)
        total = sum(Fraction(rates[name]) for name in state)
        mean[state] = (
            0 if not tree_works(tree, state) else (1 + onward) / total if state else math.inf
        )
    tree = tree.with_laws({name: Exponential(rate) for name, rate in rates.items()})
    assert mean_time_to_failure(tree) == close(float(mean[frozenset(rates)]), 1e-10)


def test_infinite_and_zero_means():
    assert mean_of(all_of, Exponential(0), Exponential(1)) == math.inf
    assert mean_of(any_of, Exponential(0), Exponential(4)) == close(0.25, 1e-10)
    tree = FaultTree(fails=any_of(["a"]), laws={"a": Exponential(1)})
    assert mean_time_to_failure(tree.given(working=["a"])) == math.inf
    assert mean_time_to_failure(tree.given(failed=["a"])) == 0


def test_means_that_are_refused():
    with pytest.raises(InputError, match="none for e1"):
        mean_of(all_of, Exponential(1), 0.5)
    with pytest.raises(InputError, match="times beyond"):
        mean_of(all_of, Lognormal(0, 30))
    a, b = components("a b")
    tree = FaultTree(fails=a & ~b, laws={"a": Exponential(1), "b": Exponential(1)})
    with pytest.raises(InputError, match=r"coherent.*'b'"):
        mean_time_to_failure(tree)
    with pytest.warns(Notice, match="not of lasting"):
        reliability(tree, at=1)


@needs_corpus
def test_means_published_by_storm():
    with (CORPUS / "galileo/expected.tsv").open() as stream:
        rows = [row for row in csv.DictReader(stream, delimiter="\t") if row["metric"] == "mttf"]
    found = [mean_time_to_failure(load(CORPUS / "galileo" / row["file"])) for row in rows]
    assert rows
    assert found == close([float(row["published"]) for row in rows], 1e-6)
