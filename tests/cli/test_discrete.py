"""`--discrete` promises nothing between steps that the data does not show."""

from pathlib import Path

import pytest

INSPECTIONS = "type,time,failures\nvalve,100,5\nvalve,200,5\n"
LINE = "survival valve.survsig --data found.csv --discrete"


@pytest.mark.parametrize("others", ["", "pump,50,3\npump,99,1\n"])
def test_between_steps_the_lower_bound_is_that_of_the_next(cli, others):
    Path("found.csv").write_text(INSPECTIONS + others)
    found = cli.json(f"{LINE} --at 0,99,100,150,200,250 --require 0.999")
    assert found["lower"] == pytest.approx([1, 5 / 11, 5 / 11, 0, 0, 0])
    assert found["upper"] == pytest.approx([1, 1, 6 / 11, 6 / 11, 1 / 11, 1 / 11])
    assert found["decisions"][:3] == ["yes", "undecided", "no"]

    whole = cli.json(f"{LINE} --quantile 0.1,0.6 --horizon 200")
    assert (whole["times"], whole["lower"]) == ([0, 100, 200], pytest.approx([5 / 11, 0, 0]))
    assert [(life["lower"], life["upper"]) for life in whole["quantiles"]] == [(0, 100), (100, 200)]
    life = whole["expected_life"]
    assert (life["lower"], life["upper"]) == pytest.approx((500 / 11, 1700 / 11))


def test_a_type_that_is_fixed_or_unused_adds_no_step(cli):
    Path("found.csv").write_text(INSPECTIONS + "pump,99,1\n")
    for works, fixed in (("v", ""), ("v & p", "--working p")):
        Path("valve.survsig").write_text(f"type valve: v\ntype pump: p\nworks: {works}\n")
        assert cli.json(f"{LINE} {fixed}")["times"] == [0, 100, 200]


def test_a_step_of_one_type_is_no_inspection_of_another(cli):
    Path("valve.survsig").write_text("type valve: v\ntype pump: p\nworks: v & p\n")
    Path("found.csv").write_text(INSPECTIONS + "pump,99,0\npump,100,0\npump,200,1000\n")
    line = f"{LINE} --at 99,100 --require 0.9"
    assert "no row for valve at 99" in cli(line).err
    pump, valve = 1000 / 1001, 10 / 11 * 5 / 11
    assert cli.json(line)["lower"] == pytest.approx([pump * valve, pump**2 * valve])
    Path("found.csv").write_text(Path("found.csv").read_text() + "valve,99,0\n")
    assert cli.json(line)["lower"] == pytest.approx([pump * 10 / 11, pump**2 * valve])
    assert cli.json(line)["decisions"][0] == "yes"


def test_listed_units_meet_a_requirement_only_on_their_own_steps_too(cli):
    Path("valve.survsig").write_text("type valve: v\ntype pump: p\nworks: v & p\n")
    rows = "valve,100,F,5\nvalve,200,F,5\npump,99,S,1\npump,200,F,1000\n"
    Path("found.csv").write_text(f"type,time,status,count\n{rows}")
    line = f"{LINE} --at 99 --require"
    assert "valve at 99; for types" in cli(f"{line} 0.9").err
    assert cli.json(f"{line} 0.9")["reason"] == "steps"
    assert cli.json(f"{line} 0.45")["decision"] == "yes"


def test_the_report_and_round_bounds(cli):
    Path("found.csv").write_text(INSPECTIONS)
    cli.text(
        "report valve.survsig --data found.csv --discrete --at 99 --require 0.999 -o page.html"
    )
    assert "Undecided.</strong> The bounds are 0.454545 and 1." in Path("page.html").read_text(
        "utf-8"
    )
    Path("four.csv").write_text("time\n120\n340\n610\n900\n")
    row = cli.text("survival valve.survsig --data four.csv --at 400").splitlines()[2]
    assert row.split() == ["400", "0.4", "0.6"]
