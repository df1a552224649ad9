"""Each result describes itself once, and all the formats follow."""

import csv
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from support import ROOT

import survsig
from survsig import Exponential, FaultTree, SignatureBounds, all_of, any_of
from survsig.compiler.support.description import Column, Description, To

PAIR = FaultTree(fails=all_of(["a", "b"]), laws=dict.fromkeys("ab", Exponential(0.5)), types="one")


def as_json(description):
    return json.loads("".join(description.json()))


def as_csv(description):
    return list(csv.DictReader("".join(description.csv()).splitlines()))


def test_people_get_rounded_bounds_and_programs_all_the_digits():
    columns = [
        Column("name", ["=1+1", "<b>"]),
        Column("lower", [2 / 3, 1.0], "probability", "lower", [1 / 3, 1e-20]),
        Column("upper", [1 / 3, None], "number", "upper", unit="h", json_key="uppers"),
        Column("hidden", [1, 2], to=To.JSON),
    ]
    found = Description("Title", columns, constants={"method": "m"}, cut_short="no time")
    assert str(found).splitlines() == [
        "Title",
        "name  lower      upper (h)",
        "=1+1  0.666666   0.333334",
        "<b>   1 - 1e-20",
        "",
        "A limit cut the work short: no time.",
    ]
    first = {"name": "'=1+1", "lower": repr(2 / 3), "upper": repr(1 / 3)}
    assert as_csv(found)[0] == first | {"method": "m", "cut_short": "no time"}
    entries = as_json(found)
    assert entries["lower"][1] < 1 and entries["uppers"] == [1 / 3, None]
    assert (entries["hidden"], entries["cut_short"]) == ([1, 2], "no time")
    assert list(found.to_pandas()) == ["name", "lower", "upper"]
    assert "<td>&lt;b&gt;</td>" in found._repr_html_()


def test_a_listing_of_billions_starts_at_once():
    tree = FaultTree(fails=all_of(any_of([f"a{n}", f"b{n}"]) for n in range(40)))
    described = survsig.cut_sets(tree).describe(math.inf)
    assert next(described.csv()).startswith("set,order,component\n1,40,")
    assert len(next(described.entries()["sets"])["components"]) == 40
    assert repr(described).endswith("\n...")


def test_the_mean_comes_with_the_probabilities_if_asked_for():
    found = survsig.reliability(PAIR, 1, mean=True)
    assert found.mean_time_to_failure == approx(2 + 1)
    assert as_json(found.describe())["mean_time_to_failure"] == approx(3)
    assert survsig.reliability(PAIR, 1).mean_time_to_failure is None


def test_the_reliability_of_each_kind_of_signature():
    exact = survsig.reliability(survsig.signature(PAIR), probability=1e-10)
    assert exact.is_exact and exact.failure == approx([1e-20], rel=1e-12, abs=0)
    # With one of two working, which has the probability 1/2, the system works with 1/4 to 3/4.
    bounds = SignatureBounds.from_cells({0: (0, 0), 1: (0.25, 0.75), 2: (1, 1)}, sizes=[2])
    found = survsig.reliability(bounds, probability=0.5)
    assert (*found.failure_lower, *found.failure_upper) == approx((0.375, 0.625))
    assert found.decide(require=0.5).answer == "undecided"
    estimate = survsig.estimate_signature(PAIR, samples=100)
    found = survsig.reliability(estimate, probability=0.1)
    assert not found.is_exact and found.decide(require=0.989).reason == "sampling"
    assert str(found.describe()).startswith("Estimated")
    with pytest.raises(survsig.InputError, match="no failure laws"):
        survsig.reliability(bounds)


def test_the_middle_of_wide_bounds_is_not_given_as_the_value():
    times, *ends = (np.array([end]) for end in (1.0, 0.25, 0.75, 0.25, 0.75))
    bounds = survsig.ReliabilityBounds(times, *ends, False)
    half = np.array([0.5])
    found = survsig.Reliability(times, half, half, True, bounds, cut_short="no time").describe()
    assert "0.5" not in str(found) and "0.75" in str(found)
    assert (as_json(found)["failure"], as_csv(found)[0]["failure"]) == ([None], "")


def test_bounds_on_draws_and_sequences_are_shown():
    draws = np.array([[0.25], [0.5]])
    spread = survsig.Uncertainty(np.ones(1), draws, draws - 0.125, draws + 0.125).describe()
    assert (as_json(spread)["mean_lower"], as_json(spread)["mean_upper"]) == ([0.25], [0.5])
    assert "not exact" in str(spread)
    exact = survsig.sequences(ROOT / "examples" / "plant.xml", at=24)
    found = replace(exact, bounds={exact.rows[0][:2]: (0.125, 1.0)}).describe()
    first, second, *_ = as_json(found)["sequences"]
    assert first["probability_lower"] == 0.125 and "not exact" in str(found)
    assert second["probability_lower"] == second["probability_upper"] == second["probability"]


def test_bounds_on_importance_follow_the_ranking():
    tree = FaultTree(fails=all_of(["a", "b"]), laws={"a": 0.5, "b": 0.25})
    exact = survsig.importance(tree)
    found = replace(exact, bounds={"birnbaum": (exact.birnbaum - 0.125, exact.birnbaum + 0.125)})
    first = as_csv(found.describe())[0]
    assert (first["component"], first["birnbaum_lower"]) == ("b", "0.375")
    assert "within: Birnbaum 0.25" in str(found.describe())
    assert found.to_pandas().loc["a", "birnbaum_upper"] == 0.375
