"""Whole plant models on the command line: sequences, every top, labels and what-ifs."""

import json
import math
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from support import ROOT

import survsig
from survsig import LimitError

FANS = """<opsa-mef><define-fault-tree name="Tunnel"><define-gate name="no-draught"><and>
<basic-event name="fan-east"/><basic-event name="fan-west"/></and></define-gate></define-fault-tree>
<define-CCF-group name="Fans" model="beta-factor">
<members><basic-event name="fan-east"/><basic-event name="fan-west"/></members>
<distribution><float value="0.1"/></distribution><factor level="2"><float value="0.2"/></factor>
</define-CCF-group></opsa-mef>"""

XFTA = """<?xml version="1.0"?><!DOCTYPE open-psa><open-psa><define-gate name="frost"><and>
<basic-event name="boiler"/><basic-event name="heater"/><true/></and></define-gate>
<define-basic-event name="boiler"><exponential><float value="1e-3"/><mission-time/></exponential>
</define-basic-event><define-basic-event name="heater"><float value="0.1"/></define-basic-event>
</open-psa>"""

TWO_TOPS = {
    "m.dft": """toplevel "x"; "x" and "a" "b"; "y" or "a" "c"; "f" fdep "c" "b";
        "a" prob=0.1; "b" prob=0.2; "c" prob=0.5;""",
    "m.survsig": "type t: a, b, c ~ fixed(probability=0.25)\nworks: x\nx = a | b\ny = a & c\n",
}


@pytest.fixture
def plant(folder):
    shutil.copy(ROOT / "examples" / "plant.xml", "plant.xml")
    return "plant.xml"


def test_sequences_in_each_format(cli, plant):
    rows = cli.json(f"sequences {plant} --at 24")["sequences"]
    assert math.fsum(row["probability"] for row in rows) == pytest.approx(1, rel=1e-12)
    for row, line in zip(rows, cli.csv(f"sequences {plant} --at 24"), strict=True):
        assert row["frequency"] == pytest.approx(0.05 * row["probability"])
        assert (line["sequence"], float(line["probability"])) == (
            row["sequence"],
            row["probability"],
        )
        alone = cli.json(f"reliability {plant} --at 24 --sequence {row['sequence']}")
        assert alone["failure"][0] == pytest.approx(row["probability"], rel=1e-12, abs=0)
    assert "with frequency 2\n" in cli.text(f"sequences {plant} --at 24 --frequency 2")
    assert "no initiating event 'x'" in cli.error(f"sequences {plant} --frequency x=2")
    assert "Open-PSA" in cli.error("sequences pair.survsig")


def test_every_top(cli, plant):
    refusal = cli.error(f"reliability {plant}")
    assert "--top all" in refusal and "survsig sequences" in refusal
    tops = cli.json(f"reliability {plant} --top all --at 24,100")["tops"]
    checks = cli.json(f"check {plant} --top all")["tops"]
    assert [top["top"] for top in tops] == list(survsig.load_tops(plant)) and len(tops) == 3
    for top, check in zip(tops, checks, strict=True):
        alone = cli.json(f"reliability {plant} --top {top['top']} --at 24,100")
        assert top["failure"] == pytest.approx(alone["failure"], rel=1e-12, abs=0)
        assert check["types"] == cli.json(f"check {plant} --top {top['top']}")["types"]
        assert top["label"] in cli.text(f"reliability {plant} --top all")
    assert len(cli.csv(f"reliability {plant} --top all --at 24,100")) == 6
    assert "one is needed here" in cli.error(f"cutsets {plant} --top all")


@pytest.mark.parametrize(
    ("name", "truth"), [("m.dft", [0.06, 0.55]), ("m.survsig", [1 / 16, 7 / 16])]
)
def test_every_top_in_other_formats(cli, name, truth):
    Path(name).write_text(TWO_TOPS[name])
    tops = cli.json(f"reliability {name} --top all")["tops"]
    assert {top["top"]: top["failure"][0] for top in tops} == pytest.approx(
        dict(zip("xy", truth, strict=True))
    )


def test_a_gate_called_all_wins(cli):
    Path("m.survsig").write_text(
        "type t: a, b ~ fixed(probability=0.25)\nfails: x\nx = a | b\nall = a & b\n"
    )
    assert cli.json("reliability m.survsig --top all")["failure"] == [1 / 16]


def test_a_top_at_a_limit_does_not_lose_the_others(cli, plant, monkeypatch):
    usual = survsig.reliability

    def reliability(system, *arguments, **options):
        if system.name == "no-cooling":
            raise LimitError("too large")
        return usual(system, *arguments, **options)

    monkeypatch.setattr(survsig, "reliability", reliability)
    run = cli(f"reliability {plant} --top all --format json")
    errors = {top["top"]: top["error"] for top in json.loads(run.out)["tops"]}
    assert run.status == 3 and "no answer for no-cooling" in run.err
    assert errors == {"no-cooling": "too large", "no-power": None, "no-venting": None}


def test_a_top_at_a_limit_shows_its_best_result(cli, plant, monkeypatch):
    usual = survsig.reliability

    def reliability(*arguments, **options):
        error = LimitError("too large")
        error.best = replace(usual(*arguments, **options), cut_short="too large")
        raise error

    whole = cli.json(f"reliability {plant} --top all")["tops"]
    monkeypatch.setattr(survsig, "reliability", reliability)
    run = cli(f"reliability {plant} --top all --format json")
    assert run.status == 3 and "no full answer for no-cooling" in run.err
    assert json.loads(run.out)["tops"] == [top | {"cut_short": "too large"} for top in whole]


def test_labels_stand_beside_identifiers(cli, plant):
    label = survsig.load(plant, top="no-power").labels["DG-A"]
    for command in ("importance", "cutsets"):
        line = f"{command} {plant} --top no-power"
        assert label in cli.text(line) and label in cli.text(f"{line} --format json")
        assert label in {row["label"] for row in cli.csv(line) if row["component"] == "DG-A"}
    cli.text(f"convert {plant} --top no-power -o one.xml")
    assert survsig.load("one.xml").labels == survsig.load(plant, top="no-power").labels


@pytest.mark.parametrize(
    ("what_if", "failure"),
    [
        ("", 0.026272),
        ("--failed fan-east", 0.0984),
        ("--working fan-east", 0),
        ("--failed fan-*", 1),
    ],
)
def test_members_of_a_common_cause_group(cli, what_if, failure):
    Path("fans.xml").write_text(FANS)
    run = cli(f"reliability fans.xml {what_if} --format json")
    assert json.loads(run.out)["failure"] == pytest.approx([failure])
    assert ("out of service" in run.err) == bool(what_if)


@pytest.mark.parametrize("names", ["exchanger", "x*", "x[12],x3"])
def test_what_if_by_type_or_glob(cli, names):
    expected = cli.json("reliability cooling.survsig --working x1,x2,x3")
    assert cli.json(f"reliability cooling.survsig --working {names}") == expected
    assert "not a component" in cli.error("reliability cooling.survsig --working y*")


def test_a_table_of_types_may_leave_the_rest_to_their_laws(cli):
    Path("types.csv").write_text("component,type\na,unit\n")
    found = cli.json("survival tree.xml --types types.csv --data units.csv --at 15")
    assert found["lower"] == pytest.approx([0.99 * (1 - 0.5 * 0.5)])
    assert found["upper"] == pytest.approx([0.99 * (1 - 0.5 * 0.25)])


def test_uncertainty_is_labelled_as_an_estimate(cli, plant):
    line = f"reliability {plant} --top no-power --at 24 --uncertainty 500"
    found = cli.json(line)["uncertainty"]
    assert found["estimate"] and found["percentile_5"] < found["mean"] < found["percentile_95"]
    assert "an estimate from 500 draws" in cli.text(line)
    assert cli.json(f"{line} --seed 1")["uncertainty"] != found == cli.json(line)["uncertainty"]


def test_the_spellings_of_xfta(cli):
    Path("xfta.xml").write_text(XFTA)
    failure = cli.json("reliability xfta.xml --at 100")["failure"]
    assert failure == pytest.approx([0.00951625819640], rel=1e-11)
