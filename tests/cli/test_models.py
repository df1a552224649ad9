"""The commands that need no life data."""

import itertools
import json
import math
from pathlib import Path
from types import SimpleNamespace

import pytest
from pytest import approx

import survsig


def test_check_describes_a_model(cli):
    facts = cli.json("check cooling.survsig")
    assert (facts["components"], facts["coherent"], facts["cells"]) == (14, True, 160)
    assert facts["types"] == {"exchanger": 3, "pump": 4, "valve": 7}
    assert facts["seconds"] > 0 and facts["memory"] > 0
    text = cli.text("check cooling.survsig")
    assert "predicted time" in text and "predicted memory" in text
    assert {"fact": "types", "name": "pump", "value": "4"} in cli.csv("check cooling.survsig")
    assert cli.json("check negated.survsig")["coherent"] is False


def test_check_is_useful_where_the_diagram_is_out_of_reach(cli, grid, monkeypatch):
    monkeypatch.setattr("survsig.compiler.analysis.summary.PATIENCE", 0.2)
    facts = cli.json(f"check {grid(20)}")
    assert (facts["components"], facts["coherent"], facts["nodes"]) == (760, True, None)
    assert "unknown: the time limit" in cli.text(f"check {grid(20)} --time-limit 0.5")


def test_signature_of_the_papers(cli):
    found = cli.json("signature six-components.survsig --exact")
    assert (found["kind"], found["types"], found["sizes"]) == ("computed", ["a", "b"], [3, 3])
    assert found["counts"][8:12] == ["0", "0", "4", "2"]
    assert (found["values"][10], found["failure"][10]) == approx((4 / 9, 5 / 9))
    rows = [
        line.split() for line in cli.text("signature six-components.survsig --exact").split("\n")
    ]
    assert ["2", "2", "0.444444", "0.555556", "4/9"] in rows
    assert "counts" not in cli.json("signature six-components.survsig")


def test_signature_bounds_are_rounded_outwards(cli):
    line = "signature ring.txt --terminals s,t --bounds"
    found = cli.json(line)
    assert found["kind"] == "bounds"
    assert found["lower"] == found["upper"] == approx([0, 0, 1 / 3, 1, 1])
    run = cli(line)
    assert "2 0.333333 0.333334 0.666666 0.666667" in " ".join(run.out.split())
    assert "up to 30 s" in run.err and "30 s" not in cli(f"{line} --time-limit 50").err


def test_an_estimate_is_seeded_and_marked_wherever_it_goes(cli):
    line = "signature ring.txt --terminals s,t --estimate --samples 500 --seed 3"
    found = cli.json(line)
    assert (found["kind"], found["samples"]) == ("estimate", 500)
    assert abs(found["values"][2] - 1 / 3) < 4 * found["standard_error"][2]
    assert found == cli.json(line) != cli.json(line.replace("3", "4")) | {"seed": 3}
    cli.text(f"{line} -o guess.json")
    Path("times.csv").write_text("time\n10\n20\n")
    for command in (
        line,
        "survival guess.json --data times.csv --at 5",
        "reliability guess.json --probability 0.1",
        "compare guess.json guess.json",
    ):
        assert "estimate" in cli.text(command).lower()
        assert "standard_error" in cli.json(command)
        assert "standard_error" in cli.csv(command)[0]


def test_checkpoint(cli):
    plain = cli.json("signature cooling.survsig --exact")
    assert cli.json("signature cooling.survsig --exact --checkpoint pieces") == plain
    assert "another model" in cli.error("signature pair.survsig --checkpoint pieces")


def test_scheduler(cli):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1, processes=False, protocol="tcp://", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        for way in ("--exact", "--estimate --samples 20"):
            line, before = f"signature pair.survsig {way}", cluster.scheduler.n_tasks
            assert cli.json(f"{line} --scheduler {cluster.scheduler_address}") == cli.json(line)
            assert cluster.scheduler.n_tasks > before


@pytest.mark.parametrize(
    ("options", "failure"),
    [
        ("tree.xml", 1 - 0.95 * 0.99),
        ("tree.xml --top both", 0.05),
        ("tree.xml --house-events on=false", 0.01),
        ("tree.xml --parameters q=0.2", 1 - 0.9 * 0.99),
        ("tree.xml --working c --failed b", 0.1),
        ("tree.xml --failed a,b", 1),
        ("tree.xml --probability 0", 0),
        ("ring.txt --probability 0.1 --terminals s,t", 0.19**2),
        ("ring.txt --probability 0.1 --terminals s --terminals t --order t,b,a,s", 0.19**2),
        ("ring.txt --probability 0.1 --terminals all", 1 - 0.9**4 - 0.4 * 0.9**3),
        ("ring.txt --probability 0.1 --terminals s,t --failing nodes", 0.01),
        ("ring.txt --probability 0.1 --terminals s,t --failing nodes --terminals-fail", 0.1981),
        ("ring.txt --probability 0.1 --terminals t,s --directed", 1),
        ("ring.txt --probability 0.1 --terminals t --sources a,b", 0.01),
        ("ring.txt --probability 0.1 --terminals s,t --perfect s-a,s-b", 0.01),
        ("ring.txt --probability 0.1 --terminals s,t --working s-a,s-b --failed a-t", 0.1),
    ],
)
def test_model_options(cli, options, failure):
    found = cli.json(f"reliability {options}")
    assert found["failure"] == approx([failure]) and found["survival"] == approx([1 - failure])
    assert len(found["times"]) == 1 and "mean_time_to_failure" not in found


def test_a_name_with_a_comma_is_quoted(cli):
    Path("towns.csv").write_text('source,target\n"Washington, DC",Boston\n')
    line = """reliability towns.csv --probability 0.1 --terminals '"Washington, DC",Boston'"""
    assert cli.json(line)["failure"] == approx([0.1])


def test_reliability_over_time_and_the_mean(cli):
    found = cli.json("reliability pair.survsig --at 1,2 --at 3")
    assert found["failure"] == approx([math.expm1(-t / 2) ** 2 for t in (1, 2, 3)])
    assert found["mean_time_to_failure"] == approx(3)
    assert "Mean time to failure: 3\n" in cli.text("reliability pair.survsig")
    assert float(cli.csv("reliability pair.survsig")[0]["mean_time_to_failure"]) == approx(3)


def test_nearly_one_is_not_one(cli):
    line = "reliability pair.survsig --probability 1e-10"
    assert "1 - 1e-20" in cli.text(line) and "1 - 1" in cli.text(f"{line} --bounds")
    assert cli.json(line)["survival"][0] < 1 > cli.json(f"{line} --bounds")["survival_lower"][0]
    assert float(cli.csv(line)[0]["survival"]) < 1
    assert "probability 1 - " in cli.text("importance pair.survsig --at 100")
    Path("many.survsig").write_text(
        "type u: a1..a30, b1..b30\nworks: 1 of (a1..a30) & 1 of (b1..b30)\n"
    )
    row = next(r for r in cli.text("signature many.survsig").split("\n") if r.startswith("30 "))
    assert row.split()[1:4] == ["1", "-", "1.691e-17"]  # 2 / C(60, 30)


def test_bounds_at_the_time_limit(cli, grid, monkeypatch):
    # A clock that moves only when it is looked at, so that the machine's load has no say.
    looks = itertools.count()
    clock = SimpleNamespace(monotonic=lambda: next(looks) / 2000)
    monkeypatch.setattr("survsig.compiler.support.limits.time", clock)
    run = cli(f"reliability {grid(15)} --probability 0.1 --bounds --time-limit 2 --format json")
    found = json.loads(run.out)
    assert run.status == 0 and "best so far" in run.err
    assert found["failure_lower"][0] < 0.02434 < found["failure_upper"][0] + 1e-5
    assert (found["exact"], found["failure"]) == (False, [None])


@pytest.mark.parametrize("saved", ["saved.json", "saved.csv"])
def test_a_saved_signature_serves_as_the_model(cli, saved):
    assert cli.text(f"signature cooling.survsig --exact -o {saved}") == ""
    for command, key in (
        ("check {}", "components"),
        ("signature {} --exact", "values"),
        ("reliability {} --probability 0.1", "failure"),
        ("survival {} --data cooling-tests.csv", "lower"),
    ):
        expected = cli.json(command.format("cooling.survsig"))[key]
        assert cli.json(command.format(saved))[key] == approx(expected, rel=1e-11)


def test_reliability_from_saved_bounds_and_from_an_incoherent_signature(cli):
    survsig.SignatureBounds.from_cells({}, sizes=[2]).save("open.json")
    found = cli.json("reliability open.json --probability 0.1")
    assert found["failure_lower"] + found["failure_upper"] == approx([0.01, 0.19])
    cli.text("signature negated.survsig -o negated.json")
    assert cli.json("reliability negated.json --probability 0.1")["survival"] == approx([0.09])
    assert cli.json("check negated.json")["coherent"] is False


def test_importance(cli):
    found = cli.json("importance tree.xml")
    assert found["components"] == ["c", "a", "b"] and found["probability"] == [0.01, 0.1, 0.5]
    assert found["birnbaum"] == approx([0.95, 0.495, 0.099])
    assert cli.csv("importance tree.xml --by criticality")[2]["component"] == "c"
    structural = cli.json("importance ring.txt --terminals s,t")
    assert structural["structural"] == [3 / 8] * 4 and "birnbaum" not in structural


def test_infinite_and_undefined_importance(cli):
    line = "importance pair.survsig --probability"
    assert cli.json(f"{line} 0.1")["risk_reduction_worth"] == ["inf", "inf"]
    assert cli.json(f"{line} 0")["criticality"] == [None, None]
    assert "infinite" in cli.text(f"{line} 0.1") and "undefined" in cli.text(f"{line} 0")


def test_cutsets(cli):
    found = cli.json("cutsets tree.xml")
    assert (found["total"], found["counts"]) == (2, {"1": 1, "2": 1})
    assert found["sets"] == [{"components": ["c"]}, {"components": ["a", "b"]}]
    likeliest = cli.json("cutsets tree.xml --likeliest --list 1")["sets"]
    assert likeliest == [{"components": ["a", "b"], "probability": approx(0.05)}]
    assert cli.json("cutsets tree.xml --max-order 1")["total"] == 1
    assert [list(row.values()) for row in cli.csv("cutsets tree.xml --list all")] == [
        ["1", "1", "c"],
        ["2", "2", "a"],
        ["2", "2", "b"],
    ]
    assert cli.csv("cutsets tree.xml --list 0")[1] == {"order": "2", "sets": "1"}
    assert "failed already" in cli.text("cutsets tree.xml --failed c")
    assert cli.json("cutsets tree.xml --working a,c")["sets"] == []


def test_cutsets_are_counted_without_being_listed(cli):
    Path("vote.survsig").write_text("type u: u1..u80\nfails: 40 of (u1..u80)\n")
    found = cli.json("cutsets vote.survsig --list 2500")
    assert found["total"] == math.comb(80, 40)
    assert len({tuple(entry["components"]) for entry in found["sets"]}) == 2500
    assert f"{math.comb(80, 40):,}" in cli.text("cutsets vote.survsig")


def test_convert(cli):
    names = ["tree.xml", "one.survsig", "two.xml"]
    for source, target in itertools.pairwise(names):
        cli.text(f"convert {source} -o {target}")
    assert cli.json("reliability two.xml")["failure"] == approx([1 - 0.95 * 0.99])
    cli.text("signature pair.survsig --exact -o pair.json")
    cli.text("convert pair.json -o pair.csv")
    assert survsig.load_signature("pair.csv") == survsig.load_signature("pair.json")
