import math
import re
import shutil
from pathlib import Path

import pytest
from support import ROOT


@pytest.fixture(autouse=True)
def cases(folder):
    shutil.copytree(ROOT / "tests/data/repair", folder, dirs_exist_ok=True)


def test_the_decision_is_on_the_mean(cli):
    found = cli.json("availability just-after-a-test.xml --max-failure 1e-3 --plot saw.svg")
    assert (found["decision"], found["peak_time"], found["period"]) == ("no", 8700, 8700)
    assert found["mean_unavailability"] == pytest.approx(0.0107966, rel=5e-6)
    assert [row["component"] for row in found["components"]] == ["V"]
    assert "Mean: 0.0108" in Path("saw.svg").read_text()
    (row,) = cli.csv("availability just-after-a-test.xml --over 8700 --require 0.98")
    assert (row["decision"], float(row["expected_failures"])) == (
        "yes",
        pytest.approx(0.0215152, 1e-5),
    )


def test_a_network_with_mean_times_in_its_table(cli):
    found = cli.json("availability data-centre.csv --terminals s,t")
    keys = "mean_unavailability", "failure_frequency", "mean_down_time", "mean_up_time"
    expected = 7.15155278e-5, 1.48466864e-5, 4.8169353, 67350.28
    assert [found[key] for key in keys] == pytest.approx(expected, rel=1e-7)


def test_galileo_with_repair(cli):
    assert cli.json("availability pair.dft")["mean_unavailability"] == pytest.approx(1 / 101**2)


def test_what_is_never_repaired_needs_a_time(cli):
    assert "with --over" in cli.error("availability cooling.survsig")


def test_a_range_of_times_and_its_plot(cli):
    found = cli.json("reliability one-pump.xml --at 0:25:10,40 --plot pump.svg")
    assert found["times"] == [0, 10, 20, 25, 40] and found["measure"] == "availability"
    assert found["unavailability"][1] == pytest.approx(-math.expm1(-1.26) / 126)
    assert "Unavailability" in Path("pump.svg").read_text()
    assert (
        len(cli.json("reliability cooling.survsig --at 0:900 --bounds --plot b.svg")["times"])
        == 101
    )
    assert "several times" in cli.error("reliability one-pump.xml --plot pump.svg")


@pytest.mark.parametrize("times", ["5:1", "0:1:0", "0:1e9:1", "0:1:1:1", "0:", "1:1"])
def test_bad_ranges(cli, times):
    assert "--at" in cli.error(f"reliability one-pump.xml --at {times}")


def test_the_report_leads_with_availability_and_never_says_survive(cli):
    cli.text("report one-pump.xml --at 8760 --require 0.99 -o pump.html")
    page = Path("pump.html").read_text(encoding="utf-8")
    assert re.search('id="decision"><p>Is the mean availability from time 0 to 8760 at least', page)
    assert "Is the availability at time 8760 at least 0.99?" in page and "survive" not in page


def test_the_picture_of_a_tree_has_exact_probabilities_of_gates(cli):
    Path("shared.survsig").write_text(
        "component: a, b, c ~ fixed(probability=0.1)\n"
        "left = a & b\nright = a & c\nfails: left | right"
    )
    cli.text("check shared.survsig --plot tree.svg")
    texts = re.findall(">([^<>]+)</text>", Path("tree.svg").read_text())
    assert (texts.count("0.019"), texts.count("0.01"), texts.count("0.1")) == (1, 2, 4)


def test_a_table_of_gates(cli):
    assert cli.json("reliability gates.csv")["failure"] == [pytest.approx(0.0010999)]


def test_the_report_ranks_events_by_their_share_of_the_risk(cli):
    Path("rare.survsig").write_text(
        "component: a, b ~ fixed(probability=0.1)\ncomponent: c ~ fixed(probability=1e-6)\n"
        "fails: a & b | c"
    )
    cli.text("report rare.survsig -o rare.html")
    page = Path("rare.html").read_text(encoding="utf-8")
    assert "Fussell-Vesely importance: a and 1 more" in page and "Birnbaum importance: c," in page
