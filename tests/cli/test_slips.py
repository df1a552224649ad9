"""Slips on the command line are refused or pointed out, and each remedy leads somewhere."""

from pathlib import Path

import pytest

PAIR = "survival pair.survsig --data units.csv"


def test_results_name_the_types_that_use_a_law(cli):
    Path("some.csv").write_text("type,time\nvalve,10\nexchanger,20\n")
    for command in ("survival cooling.survsig", "compare cooling.survsig valve.survsig"):
        line = f"{command} --data some.csv --at 5"
        assert "stands in for life data: pump" in cli.text(line)
        assert cli.json(line)["known_laws"] == ["pump"]
        assert cli.csv(line)[0]["known_laws"] == "pump"
    assert cli.json(PAIR)["known_laws"] == []
    Path("some.csv").write_text("type,time\nvalve,10\nexchanger,20\nCW-P,3\n")
    assert "'CW-P'" in cli.error("survival cooling.survsig --data some.csv")


def test_thousands_separators(cli):
    compare = "compare pair.survsig chain.survsig --delta"
    for line in (f"{PAIR} --at 1,000", "reliability pair.survsig --at 2,050", f"{compare} -1,000"):
        assert "leading zero" in cli.error(line)
    for times in ("1,500", "12,500.5", "1,250,500", "500,1,500"):
        assert "separate numbers" in cli(f"{PAIR} --at {times}").err
    for times in ("100,200,300", "0,500", "0.5,100", "10,100,1000", "1,5"):
        run = cli(f"{PAIR} --at {times}")
        assert run.status == 0 and "separate numbers" not in run.err


def test_commands_that_count_use_the_scheduler(cli):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "processes": False, "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster:
        for line in (PAIR, "compare pair.survsig chain.survsig", "report pair.survsig -o a.html"):
            before = cluster.scheduler.n_tasks
            assert cli.text(f"{line} --scheduler {cluster.scheduler_address}") == cli.text(line)
            assert cluster.scheduler.n_tasks > before
        for command in ("check", "reliability", "importance", "cutsets", "convert -o a.xml"):
            run = cli(f"{command} pair.survsig --scheduler {cluster.scheduler_address}")
            assert run.status == 0 and "no count to share out" in run.err


def test_a_whole_curve_that_takes_too_long_advises_times(cli):
    Path("wide.survsig").write_text("type unit: u1..u60\nworks: 30 of (u1..u60)\n")
    rows = (f"u{unit},{time}.{unit}1\n" for unit in range(1, 61) for time in range(1, 200))
    Path("many.csv").write_text("type,time\n" + "".join(rows))
    line = "survival wide.survsig --types each --data many.csv"
    cli.text(f"{line} --at 1")  # so that the time is not spent on compiling
    error = cli.error(f"{line} --time-limit 2", status=3)
    assert "(--at)" in error and "--bounds" not in error


def test_a_system_with_no_components_needs_no_data(cli):
    Path("dead.survsig").write_text("fails: true\n")
    Path("bare.csv").write_text("time\n10\n")
    assert cli.json("survival dead.survsig --data bare.csv --at 5")["upper"] == [0]
