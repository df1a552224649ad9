"""Remaining life, plans, importance from data, differences, priors and confidence bounds."""

from pathlib import Path

import pytest

PAIR = "pair.survsig --data units.csv"
approx = pytest.approx


def test_age(cli):
    found = cli.json(f"survival {PAIR} --age 15 --failed a --at 25")
    assert (found["lower"], found["upper"], found["age"]) == ([approx(1 / 3)], [approx(2 / 3)], 15)
    assert cli.json(f"survival {PAIR} --age 15 --unknown-state")["times"] == [15, 20, 30]


def test_plan(cli):
    found = cli.json("plan valve.survsig --at 5 --require 0.9 --failures 1 --cost valve=2.5")
    assert (found["tests"], found["cost"], found["optimal"]) == ({"valve": 19}, 47.5, True)
    assert found["lower"] == approx(0.9)
    assert cli.csv(f"plan {PAIR} --at 5 --max-failure 0.01")[0]["tests"] == "10"
    assert "none is cheaper" in cli.text(f"plan {PAIR} --at 5 --require 0.99")
    assert "no further test" in cli.text(f"plan {PAIR} --at 5 --require 0.8")
    capped = f"plan {PAIR} --at 5 --require 0.99 --max-tests unit=1"
    assert "no higher than 0.9333" in cli.text(capped) and cli.json(capped)["tests"] is None
    assert cli.csv(capped)[0]["reachable"] == "false"


def test_importance_and_the_type_to_test(cli):
    Path("two.survsig").write_text("type unit: a\ntype valve: v\nworks: a & v\n")
    found = cli.json("importance two.survsig --data both.csv --at 5")
    assert found["types"] == ["unit", "valve"] and found["share"] == approx([5 / 12, 7 / 12])
    assert (found["gain"], found["loss"]) == (approx([1 / 6, 1 / 4]), approx([0.5, 0.5]))
    assert len(cli.csv("importance two.survsig --data both.csv --at 5")) == 2
    asked = "survival two.survsig --data both.csv --at 5 --require"
    assert "Test valve" in cli.text(f"{asked} 0.9")
    assert [cli.json(f"{asked} {p}")["type_to_test"] for p in (0.9, 0.5)] == ["valve", None]


def test_the_difference_leads(cli):
    asked = f"compare chain.survsig {PAIR} --at 15"
    text, found = cli.text(asked), cli.json(asked)["difference"]
    assert text.index("S_B - S_A") < text.index("T_A <=") < text.index("assumes no ties")
    assert (found["times"], found["lower"], found["upper"]) == ([15], [approx(0.2)], [approx(0.6)])
    assert cli.csv(asked)[0]["difference_better"] == "b"


def test_confidence(cli):
    found = cli.json(f"survival {PAIR} --at 5 --confidence 0.95 --require 0.8")
    assert found["confidence_lower"] == [approx(1 - (1 - 0.05 ** (1 / 3)) ** 2)]
    assert found["lower"][0] > 0.8 and found["decision"] == "undecided"


@pytest.mark.parametrize(
    "table",
    [
        "type,time,mean,strength\nunit,15,0.8-0.9,1..4\n",
        "Time;Mean min;Mean max;n0 lower;n0 upper;Source\n15;0,8;0,9;1;4;handbook\n",
    ],
)
def test_a_table_of_priors(cli, table):
    Path("prior.csv").write_text(table)
    found = cli.json(f"survival {PAIR} --failed a --prior prior.csv")
    assert (found["lower"], found["upper"]) == ([approx(2.8 / 4)], [approx(5.6 / 7)])
    assert (found["times"], found["conflict"]) == ([15], {"unit": [True]})
    assert "Prior-data conflict" in cli.text(f"survival {PAIR} --prior prior.csv")


def test_the_uniform_prior(cli):
    for more in ("", "--bounds"):
        found = cli.json(f"survival {PAIR} --prior uniform --at 15 --require 0.75 {more}")
        assert found["lower"] == found["upper"] == [approx(0.8)]
        assert (found["inference"], found["decision"]) == ("Bayesian", "yes")
    assert len(cli.csv(f"survival {PAIR} --prior uniform")) == 4


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("type,mean,strength\nunit,90,2\n", "prior.csv:2"),
        ("type,mean,strength\nunit,0.9,often\n", "prior.csv:2"),
        ("type,mean,strength\nunit,0.9,2\nunit,0.8,2\n", "same type and time"),
        ("type,hour,mean,strength\nunit,5,0.9,2\n", "no column 'hour'"),
        ("type,mean\nunit,0.9\n", "lacks a column"),
        ("type,mean,strength\nunit,0.9-0.8,2\n", "lower and then the upper"),
        ("type,mean,strength\nunits,0.9,2\n", "'unit'"),
    ],
)
def test_bad_tables_of_priors(cli, table, words):
    Path("prior.csv").write_text(table)
    assert words in cli.error(f"survival {PAIR} --prior prior.csv --at 5")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"survival {PAIR} --age 15 --at 5", "before the age"),
        (f"survival {PAIR} --age 15 --working a", "--working"),
        (f"survival {PAIR} --age 15 --unknown-state --failed a", "--failed"),
        (f"survival {PAIR} --confidence 0.95", "needs --at"),
        (f"survival {PAIR} --confidence 95 --at 5", "not a level"),
        (f"survival {PAIR} --confidence 0.9 --prior uniform --at 5", "--prior"),
        (f"survival {PAIR} --prior uniform --horizon 5", "--horizon"),
        (f"importance {PAIR}", "needs --at"),
        (f"importance {PAIR} --at 5 --by birnbaum", "--by"),
        (f"plan {PAIR} --at 5", "needs a requirement"),
        (f"plan {PAIR} --at 5 --require 0.9 --cost unit=1,500", "without commas"),
        (f"plan {PAIR} --at 5 --require 0.9 --cost unit=1 --cost unit=2", "two values"),
    ],
)
def test_refusals(cli, line, words):
    assert words in cli.error(line)
