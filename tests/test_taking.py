"""The Python API takes laws, data, mappings and systems in the forms that users have them."""

import math
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import survsig
from survsig import InputError, npi

P1, P2, VALVE = survsig.components("p1 p2 v")
TYPES = {"p1": "pump", "p2": "pump", "v": "valve"}
FEED = survsig.FaultTree(works=(P1 | P2) & VALVE, types=TYPES)
TESTS = {"pump": [10.0, 20.0, 30.0, 45.0], "valve": [25.0, 50.0, 70.0]}
FRAME = pd.DataFrame([(k, t) for k, own in TESTS.items() for t in own], columns=["type", "time"])


class Fit:
    """What is used of a parametric model of lifelines."""

    def __init__(self, scale):
        self.params_ = pd.Series({"lambda_": scale})

    def cumulative_hazard_at_times(self, times):
        return pd.Series((times / self.params_["lambda_"]) ** 2, index=times)


class KaplanMeier:
    durations = np.array([10.0, 20.0, 30.0, 30.0])
    survival_function_ = pd.DataFrame({"KM": [1, 0.75, 0.5, 0.5]}, index=[0.0, 10.0, 20.0, 30.0])

    def cumulative_hazard_at_times(self, times):
        raise NotImplementedError


RAYLEIGH = {
    "ours": survsig.Weibull(100, 2),
    "weibull_min": stats.weibull_min(2, scale=100),
    "classic": stats.rayleigh(scale=100 / math.sqrt(2)),
    "new": stats.make_distribution(stats.weibull_min)(c=2) * 100,
    "fit": Fit(100.0),
    "function": lambda time: math.exp(-((time / 100) ** 2)),
}


def feed_fails(time):
    return 1 - (1 - (-math.expm1(-((time / 100) ** 2))) ** 2) * 0.99


@pytest.mark.parametrize("law", RAYLEIGH.values(), ids=RAYLEIGH)
def test_a_law_is_the_same_everywhere(law):
    laws, expected = {"p*": law, "valve": 0.01}, pytest.approx(feed_fails(40), rel=1e-9)
    built = survsig.FaultTree(works=(P1 | P2) & VALVE, laws=pd.Series({"p?": law, "v": 0.01}))
    assert sorted(built.sizes) == [1, 2]
    for system in (built, FEED.with_laws(laws)):
        assert survsig.reliability(system, 40).failure[0] == expected
        assert npi.lifetime(system).failure(40) == expected
    assert npi.lifetime(FEED, laws).failure(40) == expected
    assert npi.lifetime(survsig.signature(FEED), laws).failure(40) == expected
    mission = survsig.Mission([survsig.Phase("run", FEED, 40)], laws=laws)
    assert survsig.reliability(mission).failure[-1] == expected

    data, ours = {"valve": TESTS["valve"]}, {"pump": RAYLEIGH["ours"]}
    lower = survsig.survival(FEED, data, laws=ours).lower(40)
    for keys in (["pump"], ["p1", "p2"], ["p*"]):
        curve = survsig.survival(FEED, data, laws=dict.fromkeys(keys, law))
        assert curve.lower(40) == pytest.approx(lower)


@pytest.mark.parametrize("name", list(RAYLEIGH)[:-1])
def test_small_probabilities_keep_their_digits(name):
    pair = survsig.FaultTree(works=P1 | P2, laws={"*": RAYLEIGH[name]})
    assert survsig.reliability(pair, 1e-8).failure[0] == pytest.approx(1e-40, rel=1e-9, abs=0)


def test_equal_distributions_are_one_law():
    laws = {"p1": stats.gamma(2, scale=9), "p2": stats.gamma(a=2, scale=9), "v": stats.gamma(3)}
    system = survsig.FaultTree(works=(P1 | P2) & VALVE, laws=laws)
    assert sorted(system.sizes) == [1, 2]
    assert pickle.loads(pickle.dumps(system)).laws == system.laws


def test_fitting_again_leaves_the_system_as_it_was():
    fit = Fit(100.0)
    system = FEED.with_laws({"pump": fit, "v": 0.01})
    fit.params_ = pd.Series({"lambda_": 5.0})
    assert survsig.reliability(system, 40).failure[0] == pytest.approx(feed_fails(40))


def test_kaplan_meier_says_nothing_beyond_its_last_time():
    pair = survsig.FaultTree(works=P1 | P2, laws={"*": KaplanMeier()})
    assert survsig.reliability(pair, [5, 10, 30]).failure == pytest.approx([0, 1 / 16, 1 / 4])
    curve = survsig.survival(FEED, {"valve": [25, 90, 200]}, laws={"pump": KaplanMeier()})
    assert curve.lower(20) == pytest.approx(3 / 4 * 3 / 4)
    life = npi.lifetime(pair)
    assert life.quantile(0.2) == 20
    for later in (lambda: survsig.reliability(pair, 31), life.mean, lambda: life.quantile(0.5)):
        with pytest.raises(InputError, match="nothing beyond its last time, 30"):
            later()


def test_a_component_comes_before_its_type_and_that_before_a_glob():
    laws = FEED.with_laws({"*": 0.3, "pump": 0.2, "p1": 0.1}).laws
    assert [law.probability for law in laws.values()] == [0.1, 0.2, 0.3]
    path = survsig.Network(nx.path_graph(3), [0, 2], laws=pd.Series({"*": 0.1}))
    assert survsig.reliability(path).survival[0] == pytest.approx(0.81)


@pytest.mark.parametrize(
    ("laws", "message"),
    [
        ({"q*": 0.1}, "'q\\*', which is not a component, a type or a glob"),
        ({"*": 0.1, "p*": 0.2}, "narrower glob first"),
        ({"p1": 0.1, "p2": 0.2}, "'pump' do not all have the same law"),
        (pd.Series([0.1, 0.2], ["pump", "pump"]), "several entries for 'pump'"),
        (pd.Series({"pump": math.nan}), "probability of 'pump' is nan"),
        ({"pump": stats.expon(scale=-1)}, "'pump' gives nan"),
    ],
)
def test_bad_laws(laws, message):
    with pytest.raises(InputError, match=message):
        survsig.survival(FEED, {"valve": TESTS["valve"]}, laws=laws)


def test_a_law_for_each_component_is_not_called_missing():
    system = FEED.with_laws({"p1": 0.1, "p2": 0.2, "v": 0.0})
    with pytest.raises(InputError, match="'pump' do not all have the same law"):
        survsig.survival(system, {"valve": TESTS["valve"]})
    assert npi.lifetime(system).failure(1) == pytest.approx(0.02)


def test_errors_name_the_cause_with_a_law_for_each_pipe():
    pipes = survsig.Network(nx.path_graph(100), [0, 99], types={"*": "pipe"})
    laws = {name: survsig.Exponential(n + 1) for n, name in enumerate(pipes.components)}
    pipes = pipes.with_laws(laws)
    with pytest.raises(survsig.LimitError, match="99 different laws"):
        npi.lifetime(pipes)
    with pytest.raises(InputError, match="the data has 'pipe', but the types are t1, t2"):
        survsig.survival(pipes.with_types("law"), {"pipe": [1, 2]})
    with pytest.warns(survsig.Notice, match="laws for pump are not used, as they differ"):
        unequal = FEED.with_laws({"p1": 0.1, "p2": 0.2})
        survsig.plan(unequal, {"valve": TESTS["valve"]}, at=5, require=0.5)


def test_a_series_is_a_mapping():
    assert FEED.with_types("one").with_types(pd.Series(TYPES)).type_of == TYPES
    costs = {"pump": 1.0, "valve": 5.0}
    plans = [
        survsig.plan(FEED, TESTS, at=5, require=0.9, cost=c) for c in (costs, pd.Series(costs))
    ]
    assert plans[0].cost == plans[1].cost > 0


def test_data_as_a_frame_or_a_path(tmp_path):
    FRAME.to_csv(path := tmp_path / "tests.csv", index=False)
    by_type = {kind: rows[["time"]] for kind, rows in FRAME.groupby("type")}
    lower = survsig.survival(FEED, TESTS).lower(22)
    for data in (FRAME, path, str(path), by_type, FRAME.groupby("type")["time"].apply(list)):
        assert survsig.survival(FEED, data).lower(22) == lower
        assert npi.survival(FEED, data).lower(22) == pytest.approx(lower)


def test_tables_in_two_units_are_refused():
    data = {"pump": pd.DataFrame({"hours": [1, 2]}), "valve": pd.DataFrame({"days": [1, 2]})}
    with pytest.raises(InputError, match="another unit"):
        survsig.survival(FEED, data)


def test_a_system_goes_where_a_signature_does():
    other = survsig.FaultTree(works=P1 & P2, types={"*": "pump"})
    one, two = (survsig.signature(system, exact=True) for system in (FEED, other))
    for ask in (
        lambda a, b: npi.survival(a, TESTS, exact=True).lower(22),
        lambda a, b: npi.compare(a, b, TESTS, {"pump": [5, 40]}, exact=True).describe().entries(),
        lambda a, b: list(npi.conditional_step_survival(b, [1, 2, 2, 3]).lower),
        lambda a, b: npi.dependent_survival(b, [0.2, 0.3, 0.5]),
        lambda a, b: one.in_series(b),
        lambda a, b: one.dominates(b),
    ):
        assert ask(FEED, other) == ask(one, two)
