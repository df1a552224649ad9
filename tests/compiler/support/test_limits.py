"""Limits hold in every stage."""

import random

import networkx
import pytest

import survsig
from survsig.compiler.support.limits import format_size, memory_in_use, parse_size

HOPELESS = """
import random, survsig
rng = random.Random(0)
names = [f"e{number}" for number in range(300)]
tree = survsig.FaultTree.from_cut_sets(rng.sample(names, 3) for _ in range(900))
"""


def hopeless_tree():
    scope = {}
    exec(HOPELESS, scope)
    return scope["tree"]


@pytest.mark.parametrize(
    ("text", "size"), [("2GB", 2 * 10**9), ("1.5 g", 15 * 10**8), ("512MiB", 2**29), (1000, 1000)]
)
def test_sizes(text, size):
    assert parse_size(text) == size
    assert parse_size(format_size(size)) == pytest.approx(size, rel=0.01)


@pytest.mark.parametrize("text", ["", "lots", "-1GB", "0", "2", None, "2 GBs", float("nan")])
def test_a_bad_size_is_refused(text):
    with pytest.raises(survsig.InputError, match="not an amount of memory"):
        parse_size(text)


def test_a_table_that_cannot_fit_is_refused_before_any_work():
    stages = []
    with (
        survsig.limits(progress=lambda stage, *_: stages.append(stage)),
        pytest.raises(survsig.LimitError, match=r"300 types has about 1e90 cells") as caught,
    ):
        survsig.signature(hopeless_tree().with_types("each"))
    assert not stages and "fewer types" in caught.value.remedy


@pytest.mark.parametrize("limit", ["time", "memory"])
@pytest.mark.parametrize("kind", ["tree", "network"])
def test_a_hopeless_model_stops_at_the_limit(kind, limit):
    graph = networkx.random_regular_graph(4, 120, seed=random.Random(0))
    system = hopeless_tree() if kind == "tree" else survsig.Network(graph, "all")
    options = (
        {"time_limit": 1.5} if limit == "time" else {"memory_limit": memory_in_use() + 3 * 10**7}
    )
    with pytest.raises(survsig.LimitError, match=f"{limit} limit") as caught:
        survsig.signature(system, **options)
    assert "signature_bounds" in caught.value.remedy


@pytest.mark.parametrize(
    "options", [{"time_limit": "5"}, {"time_limit": 0}, {"jobs": 1.5}, {"jobs": 0}, {"executor": 3}]
)
def test_a_bad_option_is_refused(options):
    with pytest.raises(survsig.InputError):
        survsig.signature(survsig.FaultTree.from_cut_sets([["a"]]), **options)


def test_a_limit_below_what_python_holds_says_so():
    with pytest.raises(survsig.LimitError, match="the process holds"):
        survsig.signature(survsig.FaultTree.from_cut_sets([["a"]]), memory_limit="1MB")
