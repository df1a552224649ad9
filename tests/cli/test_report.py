"""`survsig report` on whole plant models, and with the further questions."""

import hashlib
import json
import shutil
from pathlib import Path

import pytest
from lxml import html
from support import ROOT


@pytest.fixture
def report(cli):
    shutil.copy(ROOT / "examples" / "plant.xml", "plant.xml")

    def written(line):
        cli.text(f"report {line} -o r.html")
        return html.fromstring(Path("r.html").read_text(encoding="utf-8"))

    return written


def records(root, section):
    table = root.get_element_by_id(section).find(".//table")
    header, *rows = ([cell.text_content() for cell in row] for row in table.iter("tr"))
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_a_plant_gets_its_sequences_and_every_top(cli, report):
    options = "plant.xml --at 24 --failed DG-A"
    root = report(f"{options} --frequency 0.2 --uncertainty 50")
    found = json.loads(cli.text(f"sequences {options} --frequency 0.2 --format json"))
    shown = {row["Sequence"]: row for row in records(root, "sequences")}
    assert len(shown) == 5
    for row in found["sequences"]:
        assert float(shown[row["sequence"]]["Frequency"]) == pytest.approx(row["frequency"], 1e-5)
        assert shown[row["sequence"]]["Label"] == row["label"]
    found = json.loads(cli.text(f"reliability {options} --top all --format json"))
    tops = records(root, "tops")
    expected = {top["top"]: top["failure"][0] for top in found["tops"]}
    assert {row["Top"]: float(row["Failure"]) for row in tops} == pytest.approx(expected, 1e-5)
    assert tops[0]["Percentile 95"]
    warned = root.get_element_by_id("notices").text_content()
    assert "--frequency 0.2" in warned and "skipped" not in warned
    assert any("event tree" in text for text in root.xpath("//img/@alt"))


def test_a_sequence_is_decided_by_the_laws(report):
    root = report("plant.xml --sequence S5 --at 24 --max-failure 1e-6 --uncertainty 50")
    answer = root.get_element_by_id("decision").text_content()
    assert "Yes." in answer and "3.84347e-7" in answer
    assert "given the initiating event Grid-loss?" in answer
    assert "the frequency is 1.92173e-8 per year" in answer
    assert all(row["Label"] for row in records(root, "importance"))
    assert len(records(root, "sequences")) == 5 and records(root, "uncertainty")


def test_one_gate_leaves_the_event_trees_out_and_says_so(report):
    root = report("plant.xml --top no-power --at 24")
    assert "skipped" in root.get_element_by_id("notices").text_content()
    assert not root.xpath("//*[@id='sequences']")


def test_an_event_tree_beside_one_gate_gives_both(report):
    Path("small.xml").write_text(
        '<opsa-mef><define-initiating-event name="I" event-tree="T"/><define-event-tree name="T">'
        '<define-sequence name="S"/><initial-state><collect-formula><not><gate name="g"/></not>'
        '</collect-formula><sequence name="S"/></initial-state></define-event-tree>'
        '<define-fault-tree name="F"><define-gate name="g"><basic-event name="a"/></define-gate>'
        '<define-basic-event name="a"><float value="0.25"/></define-basic-event>'
        "</define-fault-tree></opsa-mef>"
    )
    root = report("small.xml")
    assert records(root, "decision") == [{"Sequence": "S", "Probability": "0.75"}]
    assert records(root, "reliability") == [{"Survival": "0.75", "Failure": "0.25"}]
    assert "No." in report("small.xml --require 0.9").get_element_by_id("decision").text_content()


def test_the_table_of_priors_is_hashed(report):
    Path("priors.csv").write_text("mean,strength\n0.9,4\n")
    root = report("pair.survsig --data units.csv --prior priors.csv --at 15")
    hashed = {row["Input file"]: row["SHA-256"] for row in records(root, "record")}
    assert hashed["priors.csv"] == hashlib.sha256(Path("priors.csv").read_bytes()).hexdigest()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("plant.xml --max-failure 1e-6", "--sequence"),
        ("plant.xml --data units.csv", "whole plant"),
        ("plant.xml --top no-power --frequency 2", "--frequency"),
        ("pair.survsig --age 5", "needs --data"),
        ("pair.survsig --data units.csv --age 5 --working a", "never to fail"),
    ],
)
@pytest.mark.usefixtures("report")
def test_options_that_do_not_fit(cli, line, words):
    assert words in cli.error(f"report {line} -o r.html")
    assert not Path("r.html").exists()
