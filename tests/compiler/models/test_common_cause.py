"""Common-cause groups, against their definitions and against enumeration."""

import itertools
import math
import pickle
import random

import networkx
import pytest

import survsig
from survsig import Exponential, InputError, Lognormal, Weibull


def failure(system, at=None):
    return survsig.reliability(system, at=at).failure[0]


@pytest.mark.parametrize(
    ("factors", "shares"),
    [
        ({"beta": 0.1}, [0.9, 0, 0.1]),
        ({"mgl": [0.1, 0.3]}, [0.9, 0.035, 0.03]),
        ({"alpha": [0.9, 0.07, 0.03]}, [0.9 / 1.13, 0.07 / 1.13, 0.09 / 1.13]),
        ({"phi": [0.9, 0.07, 0.03]}, [0.9, 0.07, 0.03]),
    ],
)
def test_two_out_of_three(factors, shares):
    one, two, three = (0.01 * share for share in shares)
    works = (1 - three) * (1 - two) ** 3 * ((1 - one) ** 3 + 3 * one * (1 - one) ** 2)
    tree = survsig.parse("component: a, b, c ~ fixed(0.01)\nworks: 2 of (a, b, c)")
    assert failure(tree.with_common_cause("*", **factors)) == pytest.approx(1 - works, rel=1e-10)


@pytest.mark.parametrize(
    "law", [Exponential(0.1), Weibull(5, 2), survsig.tested(rate=0.1, interval=2)]
)
def test_a_member_fails_as_often_as_before(law):
    tree = survsig.parse("fails: a | b & c").with_laws({"all": law})
    alone = tree.with_common_cause("*", mgl=[0.2, 0.5]).given(working=["b", "c"])
    assert failure(alone, 3) == pytest.approx(law.failure(3), rel=1e-12)


@pytest.mark.parametrize("seed", range(25))
def test_networks_against_enumeration(seed):
    generator = random.Random(seed)
    graph = networkx.gnm_random_graph(4, 4 + seed % 2, seed, directed=seed % 3 == 0)
    options = {"failing": ["links", "both"][seed % 2], "terminals_fail": seed % 4 == 1}
    sources = [0, 1] if seed % 5 == 0 else [0]
    network = survsig.Network(graph, [2, 3], sources=sources, **options)
    network = network.with_laws(dict.fromkeys(network.components, 0.3))
    members = generator.sample(network.components, 2)
    chances = {name: 0.3 * (0.8 if name in members else 1) for name in network.components}
    expected = 0
    for common, *states in itertools.product([False, True], repeat=len(chances) + 1):
        down = set(itertools.compress(chances, states))
        weight = math.prod(p if name in down else 1 - p for name, p in chances.items())
        down |= set(members) if common else set()
        left = type(graph)((l.source, l.target) for l in network.links if l.name not in down)  # noqa: E741
        left.add_nodes_from(network.nodes)
        left.remove_nodes_from(down)
        starts = [node for node in network.sources if node in left]
        reached = {node for start in starts for node in networkx.descendants(left, start)}
        expected += weight * (0.06 if common else 0.94) * (not reached >= {"2", "3"})
    assert failure(network.with_common_cause(members, beta=0.2)) == pytest.approx(expected)


MODEL = """
type pump: p1, p2 [label=Pump] ~ tested(rate=1e-6, interval=8760, repair_time=8, coverage=0.9)
type valve: v [label="Inlet valve"] ~ repairable(rate=0.002, repair_rate=0.1)
common cause pumps: p1, p2 ~ beta(0.1)
common [label="Both pumps"] = p1 & p2
fails: common | v
"""


@pytest.mark.parametrize("suffix", ["survsig", "xml"])
def test_saving_keeps_groups_laws_and_labels(tmp_path, suffix):
    model = survsig.parse(MODEL)
    survsig.save_model(pickle.loads(pickle.dumps(model)), tmp_path / f"saved.{suffix}")
    saved = survsig.load(tmp_path / f"saved.{suffix}")
    assert (saved.labels, saved.type_of) == (model.labels, model.type_of)
    assert saved.labels["common"] == "Both pumps"
    for known in ({}, {"failed": "p1"}, {"working": "Inlet valve"}):
        assert failure(saved.given(**known), 9e3) == pytest.approx(
            failure(model.given(**known), 9e3)
        )


def test_a_label_must_be_that_of_one_component():
    with pytest.raises(InputError, match="label of p1, p2"):
        survsig.parse(MODEL).given(failed="Pump")
    tree = survsig.parse("g = a & b\nfails: g").with_labels({"a": "First", "g": "Both"})
    assert (tree.labels["g"], tree.given(failed="First").components) == ("Both", ("b",))


def test_options_of_a_network_still_apply(tmp_path):
    (tmp_path / "m.survsig").write_text(
        "component: a, b ~ fixed(0.1)\nx -- a:b -- y\ncommon cause g: a, b ~ beta(0.1)"
    )
    system = survsig.load(tmp_path / "m.survsig", terminals=["x", "y"])
    assert failure(system) == pytest.approx(0.01 + 0.99 * 0.09**2)


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("g: a, z ~ beta(0.1)", "'z' is not a component"),
        ("g: a, a ~ beta(0.1)", "already"),
        ("g: a, b ~ beta(0.1); common cause h: b, c ~ beta(0.1)", "already"),
        ("g: a, b ~ mgl(0.1, 0.2)", "2 mgl factors"),
        ("g: a, b ~ phi(0.5, 0.2)", "add up to 0.7"),
        ("g: a, b ~ betta(0.1)", "Did you mean 'beta'"),
    ],
)
def test_a_wrong_group_is_refused_at_its_line(statement, cause):
    with pytest.raises(InputError, match=cause) as caught:
        survsig.parse(f"fails: a & b & c\ncommon cause {statement}")
    assert caught.value.place.line == 2


def test_what_cannot_be_rewritten_is_refused():
    pair = survsig.parse("fails: a & b").with_laws({"all": Lognormal(1, 1)})
    with pytest.raises(InputError, match="no failure rate"):
        pair.with_common_cause("*", beta=0.1)
    with pytest.raises(InputError, match="not supported"):
        survsig.Structure(bool, "a b").with_common_cause("*", beta=0.1)
    grid = survsig.Network(networkx.grid_2d_graph(20, 20), "all")
    with pytest.raises(InputError, match="limit"):
        grid.with_common_cause(grid.components[:2], beta=0.1)
