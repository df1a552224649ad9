"""The commands on a plant's total and on a network's lost supply."""

from pathlib import Path

import pytest

PLANT = (Path(__file__).parents[1] / "data" / "totals" / "two-initiators.xml").as_posix()
TOWN = """[RESERVOIRS]\nR 10\n[JUNCTIONS]\nA 0 3\nB 0 5\n[PIPES]\np R A 1 1 1\nq A B 1 1 1
[COORDINATES]\nR 0 0\nA 1 0\nB 1 1\n[OPTIONS]\nUnits LPS\nDemand Multiplier 2\n[END]\n"""
CASE = """function mpc = feeder
mpc.bus = [1 3 0; 2 1 40];
mpc.gen = [1 0 0 0 0 1 100 1 50];
mpc.branch = [1 2 0 0 0 0 0 0 0 0 1];
"""


def test_a_total_in_each_command(cli):
    asked = f"'{PLANT}' --sequence CD* --frequency LOCA=1e-2"
    found = cli.json(f"reliability {asked} --max-frequency 1e-4 --uncertainty 100")
    assert found["frequency"] == [pytest.approx(2e-4)] and found["unit"] == "per year"
    assert (found["decision"], found["max_frequency"]) == ("no", 1e-4)
    assert [one["share"] for one in found["initiators"]] == pytest.approx([0.5, 0.5])
    assert found["uncertainty"]["percentile_5"][0] > 1e-4
    assert cli.json(f"importance {asked} --types one")["groups"][0]["fussell_vesely"] == 1
    sets = cli.json(f"cutsets {asked} --likeliest")["sets"]
    assert {one["initiating_event"]: one["frequency"] for one in sets} == pytest.approx(
        {"LOOP": 1e-4, "LOCA": 1e-4}
    )
    assert "--max-frequency" in cli.error(f"reliability {asked} --max-failure 0.1")
    cli.text(f"report {asked} --max-frequency 3e-4 --uncertainty 100 -o r.html")
    page = Path("r.html").read_text("utf-8")
    for text in ("frequency is at most 0.0003", "Share of each sequence", "of the total frequency"):
        assert text in page


def test_demand_comes_from_the_file_or_from_a_table(cli):
    Path("town.inp").write_text(TOWN)
    found = cli.json("supply town.inp --probability 0.1 --plot map.png")
    assert (found["demand_lost"], found["unit"]) == (pytest.approx(0.6 + 1.9), "LPS")
    assert found["links"][0] == pytest.approx({"component": "p", "at_stake": 15, "saving": 1.5})
    Path("nodes.csv").write_text("node;meters\nA;1,5\nB;100\n")
    asked = "supply town.inp --probability 0.1 --nodes nodes.csv --customers meters"
    (row,) = cli.csv(f"{asked} --table totals")
    assert float(row["customers_cut_off"]) == pytest.approx(19.15)
    assert "is an input" in cli.error(f"{asked} -o nodes.csv")
    Path("nodes.csv").write_text("node,meters\nA,1\nB,-1\n")
    assert "nodes.csv:3" in cli.error(asked)
    cli.text("importance town.inp --probability 0.1 --customers --plot risk.svg")
    assert "Probability of being cut off" in Path("risk.svg").read_text("utf-8")
    cli.text("report town.inp --probability 0.1 -o r.html")
    assert "<strong>Expected demand lost: 2.5 LPS" in Path("r.html").read_text("utf-8")


@pytest.mark.parametrize(("code", "unit"), [("", "MW"), ("/ 1e3", "kW"), ("* 1.1", None)])
def test_the_unit_of_a_matpower_case(cli, code, unit):
    Path("feeder.m").write_text(CASE + (code and f"mpc.bus(:, PD) = mpc.bus(:, PD) {code};\n"))
    found = cli.json("supply feeder.m --probability 0.25 --plot bars.svg")
    assert (found["demand_lost"], found["unit"]) == (10, unit)


def test_life_data_gives_the_loss_over_time(cli):
    Path("town.inp").write_text(TOWN)
    Path("d.csv").write_text("type,time\npipe,1\npipe,3\n")
    found = cli.json("supply town.inp --data d.csv --at 0.5,2 --plot loss.svg")
    assert found["demand_lost_upper"][0] == pytest.approx(6 / 3 + 10 / 2)
    assert "--probability" in cli.error("supply town.inp --data d.csv --probability 0.1")
