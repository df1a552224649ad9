"""Missions and components' ages, from files and options."""

import math
from pathlib import Path

import pandas
import pytest

import survsig

MISSION = """type unit: a, b ~ exponential(0.1)
phase launch until 1.5 works: a & b
phase cruise until 4.5 works: a | b
"""
GATES = "type unit: a, b ~ exponential(0.1)\nlaunch = a & b\ncruise = a | b\nworks: launch\n"
DATA = "type,years,status\n" + "".join(
    f"unit,{time},{'failed' if time % 2 else 'censored'}\n" for time in range(1, 6)
)
THROUGH = [math.exp(-0.3), math.exp(-0.3) * (1 - math.expm1(-0.3) ** 2)]
AGED = 0.9767562513745255  # of a parallel pair aged 1 and 8, for 2 more


@pytest.fixture(autouse=True)
def files(folder):
    for name, text in {
        "mission.survsig": MISSION,
        "gates.survsig": GATES,
        "d.csv": DATA,
        "worn.survsig": "type unit: a, b ~ weibull(scale=10, shape=2)\nworks: a | b\n",
        "links.csv": "source,target,name,age,laid\ns,t,a,1,2019-01-01\ns,t,b,8,2012-01-01\n",
        "law.csv": "component,scale,shape\n*,10,2\n",
    }.items():
        Path(name).write_text(text)


@pytest.mark.parametrize(
    "model", ["mission.survsig", "gates.survsig --phases launch=1.5,cruise=4.5"]
)
def test_every_question_about_a_mission(cli, model):
    found = cli.json(f"reliability {model} --require 0.7 --plot r.svg")
    assert (found["phases"], found["times"]) == (["launch", "cruise"], [1.5, 4.5])
    assert found["survival"] == pytest.approx(THROUGH)
    assert found["ends_in"] == pytest.approx([1 - THROUGH[0], THROUGH[0] - THROUGH[1]])
    assert found["decisions"] == ["yes", "no"]
    found = cli.json(f"survival {model} --data d.csv --require 0.4 --plot s.svg")
    assert [found["lower"][1], found["upper"][1]] == pytest.approx([17 / 56, 9 / 14])
    assert found["decisions"] == ["yes", "undecided"]
    rows = cli.csv(f"signature {model} --exact --plot g.svg")
    assert [row["exact"] for row in rows] == ["0", "0", "0", "0", "1", "1"]
    assert cli.json(f"importance {model}")["components"][0] == "a@launch"
    assert "a@cruise, b@cruise" in cli.text(f"cutsets {model} --likeliest")
    assert "launch to 1.5, cruise to 4.5" in cli.text(f"check {model}")
    assert all("cruise" in Path(f"{name}.svg").read_text() for name in "rsg")


def test_laws_during_a_phase_and_other_ends(cli):
    Path("mission.survsig").write_text(f"{MISSION}during launch: unit ~ fixed(0.5)\n")
    found = cli.json("reliability mission.survsig --phases launch=1,cruise=4")
    assert found["survival"] == pytest.approx([0.25, 0.25 * THROUGH[1] / THROUGH[0]])


def test_a_network_has_terminals_for_each_phase(cli):
    links = "s -- a -- b ~ exponential(0.1)\n"
    Path("line.survsig").write_text(links)
    phases = "phase x until 1 terminals: s, b\nphase y until 3 terminals: a sources: s\n"
    Path("both.survsig").write_text(links + phases)
    for model in ("both.survsig", "line.survsig --phases s:b=1,s:a=3"):
        survival = cli.json(f"reliability {model}")["survival"]
        assert survival == pytest.approx([math.exp(-0.2), math.exp(-0.4)])


def test_the_new_words_are_still_names():
    tree = survsig.parse("component phase, during, until\nworks: phase & during | until")
    assert tree.components == ("during", "phase", "until")
    assert survsig.parse("s -- phase -- t\nphase -- during -- t").components == ("during", "phase")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("phase land until 3 works: a", "mission.survsig:4:7: the phase 'land' ends at 3"),
        ("phase cruise until 9 works: a", "defined twice"),
        ("phase land until 9 fails: a", "this one when it fails"),
        ("phase land until 9 works: a & not b", "the phase 'land' is not coherent"),
        ("during lunch: a ~ fixed(0.1)", "Did you mean 'launch'"),
        ("during launch: x ~ fixed(0.1)", "a law is given for 'x'"),
        ("during launch: a ~ repairable(rate=1, repair_time=1)", "nothing is repaired"),
        ("works: a", "none besides"),
    ],
)
def test_faults_in_a_mission(cli, line, cause):
    Path("mission.survsig").write_text(f"{MISSION}{line}\n")
    assert cause in cli.error("reliability mission.survsig")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("reliability mission.survsig --at 3", "--at has no meaning with a mission"),
        ("reliability gates.survsig --phases cruise=5,launch=2", "not after the end of 'cruise'"),
        ("reliability gates.survsig --phases lunch=5", "launch"),
        ("reliability gates.survsig --phases launch=5 --top cruise", "--top has no meaning"),
        ("survival mission.survsig --data d.csv --discrete", "--discrete cannot be combined"),
        ("importance mission.survsig --data d.csv --at 1", "a mission"),
        ("survival pair.survsig --data d.csv --require 0.9", "--require needs --at:"),
        ("reliability worn.survsig --ages age", "no component has the attribute 'age'"),
        ("reliability worn.survsig --as-of 2020-01-01", "--as-of needs"),
    ],
)
def test_options_that_do_not_fit(cli, line, cause):
    assert cause in cli.error(line)


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("component,age\na,1\nb,8", "--at 2"),
        ("component,age\nunit,8\na,1", "--at 2"),
        ("component,age (months)\na,12\nb,96", "--at 2 --time-unit years"),
        ("component,age (years),scale (years),shape\na,1,10,2\nb,8,10,2", "--at 17520"),
        (
            "component,installed\na,2018-12-31 18:00\nb,2012-01-01",
            "--at 2 --as-of 2020-01-01 --time-unit years",
        ),
    ],
)
def test_ages_in_a_table_of_parts(cli, table, options):
    Path("parts.csv").write_text(table)
    found = cli.json(f"reliability worn.survsig --parts parts.csv {options}")
    assert found["survival"] == pytest.approx([AGED], rel=1e-12)


def test_an_attribute_gives_ages_only_when_it_is_named(cli):
    line = "reliability links.csv --terminals s,t --parts law.csv --at 2"
    assert "the attribute 'age' is not used" in cli(line).err
    assert cli.json(line)["survival"] == pytest.approx([1 - math.expm1(-0.04) ** 2])
    assert cli.json(f"{line} --ages age")["survival"] == pytest.approx([AGED])
    dated = cli.json(f"{line} --ages laid --as-of 2020-01-01 --time-unit years")
    assert dated["survival"] == pytest.approx([AGED], rel=1e-4)


def test_ages_from_dates_take_the_unit_of_the_data(cli):
    Path("bare.survsig").write_text("type unit: a, b\nworks: a | b\n")
    Path("parts.csv").write_text("component,installation date\na,01/07/2018\nb,01/07/2017\n")
    given = "bare.survsig --parts parts.csv --as-of 2020-01-01 --date-order dmy --data d.csv --at 2"
    found = cli.json(f"survival {given} --plot s.svg")
    assert found["lower"] + found["upper"] == pytest.approx([13 / 20, 9 / 10])
    gains = cli.json(f"importance {given} --plot i.svg")["renewal"]
    assert gains[0] > gains[1]
    assert "from now" in Path("s.svg").read_text()


@pytest.mark.filterwarnings("ignore::survsig.Notice")
def test_ages_in_a_frame():
    frame = pandas.DataFrame({"component": ["a", "b"], "installed": [2019, 2012]})
    system = survsig.load("worn.survsig").with_parts(frame, as_of="2020-07-02", time_unit="years")
    assert dict(system.ages) == pytest.approx({"a": 1, "b": 8}, rel=0.003)


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        ("component,age\na,1", "", "there is no age for 'b'"),
        ("component,age\na,1\nb,-2", "", "parts.csv:3"),
        ("component,age\na,1\nb,2 years", "", "some ages have a unit"),
        ("component,age,scale (y),shape\n*,1,10,2", "", "the age has no unit of time"),
        ("component,installed\n*,2019-01-01", "", "need a date to count to"),
        ("component,installed\n*,2019-01-01", "--as-of 2020-01-01", "--time-unit years"),
        (
            "component,installed\n*,2021-01-01",
            "--as-of 2020-01-01",
            "parts.csv:2: 'a' is installed",
        ),
        ("component,installed\n*,soon", "--as-of 2020-01-01", "parts.csv:2"),
        ("component,age,installed\n*,1,2019-01-01", "", "both an age and a date"),
    ],
)
def test_faults_in_the_ages(cli, table, options, cause):
    Path("parts.csv").write_text(table)
    assert cause in cli.error(f"reliability worn.survsig --parts parts.csv --at 1 {options}")
