"""A table of parts, with each kind of command."""

from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def parts(folder):
    Path("parts.csv").write_text("component,probability,label\na,0.2,Main pump\nb,0.3,\n")


def test_a_label_names_a_failed_component(cli):
    found = cli.json("reliability pair.survsig --parts parts.csv --failed 'Main pump'")
    assert found["failure"] == pytest.approx([0.3])


def test_convert_keeps_what_the_table_says(cli):
    Path("parts.csv").write_text("type,mttr,beta\nunit,2,0.1\n")
    cli.text("convert pair.survsig --parts parts.csv -o saved.survsig")
    direct = cli.json("availability pair.survsig --parts parts.csv")
    assert cli.json("availability saved.survsig") == direct
    assert direct["mean_unavailability"] == pytest.approx(1 - (1 - (0.9 / 1.9) ** 2) / 1.1)


def test_one_table_serves_two_designs(cli):
    Path("parts.csv").write_text("component,rate\na,1\nb,1\nv,1\n")
    run = cli("compare pair.survsig valve.survsig --parts parts.csv --data both.csv")
    assert (run.status, "these parts are not in" in run.err) == (0, True)


def test_the_sheet_needs_a_table(cli):
    assert "without --parts" in cli.error("check pair.survsig --parts-sheet Data")
