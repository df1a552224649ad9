"""Options that are each right alone must also be right together, or be refused by name."""

import math
import pickle
from pathlib import Path

import pytest

import survsig

PLANT = Path(__file__).parents[2] / "examples" / "plant.xml"
FLOOD = "FLOOD * RAIN PUMP\nENDTREE\nPROCESS FLOOD\nIMPORT\n 2.0 RAIN I\n 0.01 PUMP\n*XEQ\n"


@pytest.fixture
def plant(cli):
    Path("plant.xml").write_bytes(PLANT.read_bytes())
    Path("kinds.csv").write_text("component,type\nDG-A,diesel\nDG-B,diesel\nPSV,relief\n")
    rows = "Diesel,100,F\nDiesel,200,S\nrelief,50,F\nrelief,60,F\nrelief,70,F\n"
    Path("lives.csv").write_text(f"type,time,status\n{rows}")
    return "plant.xml --types kinds.csv --data lives.csv --at 24 --sequence S5"


def test_the_data_of_a_fixed_type_is_not_taken_for_a_misspelling(cli, plant):
    line = f"{plant} --failed diesel"
    lower = 1 - (1 - 0.95 * 0.9999) / 4
    assert "'Diesel' is not used: no such component is left" in cli(f"survival {line}").err
    assert cli.json(f"survival {line}")["lower"] == pytest.approx([lower])
    assert cli.json(f"survival {line} --prior uniform")["upper"] < [1]
    assert cli.json(f"importance {line}")["type_to_test"] == "relief"
    assert cli.json(f"plan {line} --max-failure 0.0101")["tests"]["relief"] == 1
    assert cli.json(f"compare plant.xml {line}")["difference"]["upper"] == [0]


IN_YEARS = "type,years,status,count\ndiesel,2,failed,1\ndiesel,5,running,40\n"


@pytest.mark.parametrize(
    "command",
    [
        "survival",
        "survival --bounds",
        "survival --prior priors.csv",
        "survival --prior priors.csv --bounds",
        "importance",
        "plan --require 0.99",
        "compare plant.xml",
    ],
)
def test_rates_per_hour_do_not_meet_data_in_years(cli, plant, command):
    Path("years.csv").write_text(IN_YEARS)
    Path("priors.csv").write_text("type,mean,strength\ndiesel,0.9,2\n")
    line = f"{command} plant.xml --top no-cooling --types kinds.csv --data years.csv --at 1"
    assert "the data is in years, but the model's law for" in cli(line).err
    assert cli.json(f"{line} --time-unit hours")


def test_a_year_is_not_taken_for_an_hour(cli, plant):
    Path("years.csv").write_text(IN_YEARS)
    Path("t.csv").write_text("component,type\nDG-*,diesel\nP-*,pump\n")
    line = "plant.xml --top train-a --types t.csv --data years.csv"
    found = cli.json(f"survival {line} --time-unit hours --at 8766")
    assert found["upper"] == pytest.approx([0.9999 * math.exp(-2e-4 * 8766)])
    Path("years.csv").write_text(f"{IN_YEARS}pump,5,running,9\n")
    assert "take the times as hours" in cli(f"report {line} --at 2 -o r.html").err
    page = Path("r.html").read_text("utf-8")
    assert "survive to 2 years" in page and "laws at 2 hours" in page


def test_the_unit_of_a_law_is_refused_if_known_and_else_stated(cli):
    Path("years.csv").write_text(IN_YEARS)
    Path("m.survsig").write_text("type diesel: A; type b: B ~ exponential(0.5); works: A & B")
    line = "--data years.csv --at 1"
    assert "b is taken to count time in years" in cli(f"survival m.survsig {line}").err
    assert cli.json(f"survival m.survsig {line}")["upper"] == pytest.approx([math.exp(-0.5)])
    Path("t.ftl").write_text("P, T =\nT OR A B\n^EOS\n")
    header = "P =\n* Name, FdT, Prob, Lambda, Tau, Mission\n"
    Path("t.bei").write_text(f"{header}A, 3, 0, 1e-3, 0, 24\nB, 3, 0, 2e-3, 0, 24\n")
    Path("t.csv").write_text("A,diesel\nB,b\n")
    assert "law for b is in hours" in cli(f"survival t.ftl t.bei --types t.csv {line}").err


def test_a_yes_that_rests_on_a_failure_at_that_very_time_has_a_note(cli):
    Path("m.survsig").write_text("type unit: a; works: a")
    Path("end.csv").write_text("time,count\n1000,1\n1000+,8\n")
    line = "survival m.survsig --data end.csv --require 0.9 --at"
    assert "write it as <1000" in cli(f"{line} 1000").err
    assert "write it as" not in cli(f"{line} 999").err
    Path("end.csv").write_text("time,count\n<1000,1\n1000+,8\n")
    assert cli.json(f"{line} 1000")["decision"] == "undecided"


def test_a_top_event_with_no_distribution_keeps_its_row(cli, plant):
    line = "reliability plant.xml --top all --at 24 --uncertainty 50"
    venting = cli.json(line)["tops"][-1]
    assert venting["failure"] == pytest.approx([0.003 * (1 - 0.95 * 0.9999)])
    assert venting["uncertainty"]["percentile_95"] == pytest.approx(venting["failure"])
    fixed = cli.json("reliability plant.xml --top no-power --uncertainty 5 --failed DG-*,BATT")
    assert fixed["uncertainty"]["mean"] == [1]


def test_a_state_at_one_time_is_not_called_survival(cli, plant):
    line = "reliability plant.xml --at 24 --max-failure 1e-3 --sequence"
    assert "Does it work at 24" in cli.text(f"{line} S3")
    assert "Does it survive to 24" in cli.text(f"{line} S5")


def test_what_needs_probabilities_names_the_initiators(cli):
    Path("flood.ftp").write_text(FLOOD)
    error = cli.error("reliability --bounds flood.ftp")
    assert "have a frequency: RAIN" in error and "--failed" in error


@pytest.mark.parametrize("line", ["importance", "cutsets --likeliest"])
def test_a_ranking_with_initiators_says_that_it_is_by_frequency(cli, line):
    Path("flood.ftp").write_text(FLOOD)
    run = cli(f"{line} flood.ftp")
    assert run.status == 0 and "the result is a frequency" in run.err and "RAIN" in run.err
    assert "frequency" in run.out and "0.02" in run.out.split()


def test_saphire_distributions_are_not_said_to_be_missing(cli):
    Path("t.ftl").write_text("P, T =\nT OR A B\n^EOS\n")
    header = "P =\n* Name, FdT, UdC, UdT, UdValue, Prob, Lambda, Tau, Mission\n"
    Path("t.bei").write_text(f"{header}A, 1, , L, 3, 0.1, 0, 0, 0\nB, 1, , , 0, 0.1, 0, 0, 0\n")
    assert cli.json("reliability t.ftl t.bei")["failure"] == pytest.approx([0.19])
    assert "(UdT) are not sampled: A\n" in cli("reliability t.ftl t.bei --uncertainty 9").err


def test_plant_results_pickle():
    found, tops = pickle.loads(
        pickle.dumps((survsig.sequences(PLANT, 24), survsig.load_tops(PLANT)))
    )
    assert found.rows == survsig.sequences(PLANT, 24).rows
    assert math.isclose(found.totals["Grid-loss"], 1)
    spread = pickle.loads(pickle.dumps(survsig.uncertainty(tops["no-power"], 20, 24)))
    alone = survsig.uncertainty(survsig.load(PLANT, top="no-power"), 20, 24)
    assert spread.draws == pytest.approx(alone.draws)


@pytest.mark.parametrize(
    ("column", "closed", "opened"),
    [("switch", "NC", "NO"), ("status", "closed", "open"), ("normally_open", "False", "True")],
)
def test_an_open_tie_is_asked_about_with_the_right_value_on_offer(cli, column, closed, opened):
    Path("n.csv").write_text(f"from,to,{column}\na,b,{closed}\nb,c,{closed}\na,c,{opened}\n")
    line, option = "reliability n.csv --terminals a,c --probability 0.1", f"{column}={opened}"
    assert f"--out-of-service {option}" in cli(line).err
    assert cli.json(f"{line} --out-of-service {option}")["survival"] == pytest.approx([0.81])


@pytest.mark.parametrize(
    "table",
    [
        "from,to\na,#1\n#a,c\na,#2\n#1,c\n#2,c\n",
        ",a,#1,#2,c\na,0,1,1,0\n#1,1,0,0,1\n#2,1,0,0,1\nc,0,1,1,0\n",
    ],
)
def test_a_row_that_starts_with_a_known_name_is_no_comment(cli, table):
    Path("n.csv").write_text(table)
    found = cli.json("reliability n.csv --terminals a,c --probability 0.1")
    assert found["survival"] == pytest.approx([0.9639])


@pytest.mark.parametrize(
    "header", ["min life,max life", "hours ok,hours failed", "earliest,latest", "L,R"]
)
def test_the_ends_of_intervals_under_other_names_are_not_passed_over(cli, header):
    Path("one.survsig").write_text("works: part\n")
    Path("d.csv").write_text(f"{header}\n10,500\n100,600\n300,700\n")
    line, (lower, upper) = "survival one.survsig --data d.csv --at 400", header.split(",")
    assert cli(line).status == 2
    assert f"--lower-column {lower} --upper-column {upper}" in cli(line).err.replace('"', "")
    found = cli.json(f"{line} --lower-column {lower!r} --upper-column {upper!r}")
    assert (found["lower"], found["upper"]) == ([0], [1])
