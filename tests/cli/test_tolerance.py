"""Answers that turn to bounds by themselves, and the commands on a network with no diagram."""

from pathlib import Path

import pytest
from support import utility_network

import survsig
from survsig.compiler.forms.chooser import only


@pytest.fixture
def no_diagram():
    with only("narrow diagrams"):
        yield


@pytest.fixture
def utility(folder):
    network = utility_network(5)
    Path("grid.txt").write_text("".join(f"{k.source} {k.target}\n" for k in network.links))
    ends = f"--sources {','.join(network.sources)} --terminals {','.join(network.terminals)}"
    return f"grid.txt {ends}"


def test_bounds_stand_in_for_an_exact_result(cli, grid, no_diagram):
    line = f"reliability {grid(7)} --probability 0.01"
    (truth,) = cli.json(f"{line} --bounds")["failure"]
    for tolerance, option in ((1e-6, ""), (0.01, "--tolerance 0.01")):
        found = cli.json(f"{line} {option}")
        (lower,), (failure,), (upper,) = (found[f"failure{s}"] for s in ("_lower", "", "_upper"))
        assert not found["exact"] and lower < failure < upper
        assert lower <= truth <= upper <= lower * (1 + tolerance)
    assert "not exact" in cli.text(line)
    assert "undecided" in cli(f"{line} --tolerance 0.5 --max-failure {truth}").out
    assert cli.json(f"{line} --tolerance 0")["exact"]
    early = cli.json(f"{line} --bounds --tolerance 0.01")
    assert not early["exact"] and early["failure_upper"][0] <= 1.01 * early["failure_lower"][0]


def test_a_fault_tree_gets_bounds_too():
    events = survsig.components(" ".join(f"e{number}" for number in range(24)))
    top = survsig.any_of([events[n] & events[(n + k) % 24] for n in range(24) for k in (1, 5, 11)])
    tree = survsig.FaultTree(fails=top)
    with only("truncated"):
        found = survsig.reliability(tree, probability=1e-3, tolerance=0.9)
    *_, truth = survsig.reliability_bounds(tree, probability=1e-3)
    assert truth.is_exact and not found.is_exact
    assert found.failure_lower <= truth.failure_lower <= found.failure_upper


@pytest.mark.parametrize("tolerance", [-1, 1, float("nan"), "tight", True])
def test_a_wrong_tolerance_is_refused(tolerance):
    with pytest.raises(survsig.InputError, match="the tolerance is"):
        survsig.reliability(survsig.parse("works: a"), probability=0.5, tolerance=tolerance)


def test_a_narrow_elimination_is_widened_to_the_tolerance(cli, utility):
    line = f"reliability {utility} --probability 0.02"
    truth = cli.json(line)
    with only("elimination"):
        found = cli.json(f"{line} --tolerance 0.05")
    (lower,), (upper,) = found["failure_lower"], found["failure_upper"]
    assert truth["exact"] and not found["exact"]
    assert lower <= truth["failure"][0] <= upper <= 1.05 * lower


def test_importance_names_the_customers_most_at_risk(cli, utility):
    line = f"importance {utility} --probability 0.001"
    found = cli.json(line)
    assert not found["exact"]
    assert found["birnbaum_lower"][0] <= found["birnbaum"][0] <= found["birnbaum_upper"][0]
    first = cli.csv(f"{line} --customers")[0]
    assert first["terminal"] == found["customers"]["terminals"][0]
    sources = utility.split(" --terminals")[0]
    alone = cli.json(f"reliability {sources} --terminals {first['terminal']} --probability 0.001")
    lower, upper = float(first["failure_lower"]), float(first["failure_upper"])
    assert lower <= alone["failure"][0] <= upper <= lower * (1 + 1e-6)
    first = cli.csv(f"{line} --customers --tolerance 1e-9")[0]
    assert float(first["failure"]) == pytest.approx(alone["failure"][0], rel=1e-9)
    assert "only a network" in cli.error("importance tree.xml --customers")
