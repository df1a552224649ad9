"""The commands that use life data, and the pictures and report."""

import hashlib
import json
from pathlib import Path

import pytest
from pytest import approx

import survsig

PAIR = "survival pair.survsig --data units.csv"
COOLING = "cooling.survsig --data cooling-tests.csv"


def test_survival_at_given_times(cli):
    run = cli(f"{PAIR} --at 15,0 --format json")
    found = json.loads(run.out)
    assert (found["times"], found["method"]) == ([15, 0], "signature")
    assert found["lower"] + found["upper"] == approx([0.7, 1, 0.9, 1])
    assert "decision" not in found and "standard_error" not in found
    assert run.err.count("for unit: 3 failures, 0 censored") == 1


def test_the_whole_curve_holds_just_after_each_time(cli):
    found = cli.json(PAIR)
    assert found["times"] == [0, 10, 20, 30] and found["just_after"]
    assert found["lower"] + found["upper"] == approx([0.9, 0.7, 0.4, 0, 1, 0.9, 0.7, 0.4])


def test_printed_bounds_enclose_the_true_ones(cli):
    found = cli.json(f"survival {COOLING}")
    table = cli.text(f"survival {COOLING}").partition("\n\n")[0]
    rows = [line.split() for line in table.splitlines()[2:]]
    for row, lower, upper in zip(rows, found["lower"], found["upper"], strict=True):
        assert lower - 1e-6 <= float(row[1]) <= lower and upper <= float(row[2]) <= upper + 1e-6


@pytest.mark.parametrize("way", ["", "--bounds"])
@pytest.mark.parametrize(
    ("level", "answer", "reason"),
    [(0.7, "yes", None), (0.8, "undecided", "data"), (0.95, "no", None)],
)
def test_decision(cli, way, level, answer, reason):
    line = f"{PAIR} --at 15,0 --require {level} {way}"
    found = cli.json(line)
    assert (found["decision"], found["reason"]) == (answer, reason)
    assert found["decisions"] == [row["decision"] for row in cli.csv(line)] == [answer, "yes"]
    assert cli.text(line).splitlines()[-1].startswith(f"{answer}: ")


def test_expected_life_and_quantiles(cli):
    line = f"{PAIR} --horizon 40 --quantile B50,0.9"
    found = cli.json(line)
    assert found["expected_life"] == approx({"horizon": 40, "lower": 20, "upper": 30})
    assert found["quantiles"] == [
        {"probability": 0.5, "lower": 20, "upper": 30},
        {"probability": 0.9, "lower": 30, "upper": "inf"},
    ]
    assert "B90 life: 30 to infinite" in cli.text(line)
    assert cli.csv(line)[0]["B50_upper"] == "30.0"


def test_life_data_options_and_discrete_time(cli):
    Path("odd.csv").write_text("what,span,code,many\nunit,10,2,3\nunit,20,1,2\nunit,30,2,1\n")
    line = (
        "survival pair.survsig --data odd.csv --type-column what --time-column span "
        "--status-column code --count-column many --failed-value 2 --at 25"
    )
    assert "4 failures, 2 censored" in cli(line).err
    data = [10, 10, 10, "20+", "20+", 30]
    for flag in ("", "--discrete"):
        curve = survsig.survival(survsig.load("pair.survsig"), data, discrete=bool(flag))
        assert cli.json(f"{line} {flag}")["lower"] == [curve.lower(25)]


def test_compare_one_shared_type(cli):
    found = cli.json("compare chain.survsig pair.survsig")
    assert found["lower"] == found["upper"] == approx([5 / 6]) and found["dominance"] == "b"
    found = cli.json("compare chain.survsig pair.survsig --delta 0,5 --data units.csv")
    assert found["lower"] == [approx(5 / 6), None] and "only for delta = 0" in found["unavailable"]


def test_compare_separate_types(cli):
    line = "compare pair.survsig valve.survsig --data both.csv"
    systems = map(survsig.load, ["pair.survsig", "valve.survsig"])
    expected = survsig.compare(*systems, survsig.load_data("both.csv"))
    found = cli.json(f"{line} --delta -7,0 --at 12")
    assert found["lower"] == approx(expected.lower([-7, 0]))
    assert found["upper"] == approx(expected.upper([-7, 0]))
    assert found["curves"]["b"]["lower"] == approx([2 / 3])
    assert cli.json(f"{line} --delta -7,0 --bounds")["lower"] == approx(found["lower"])
    steps = cli.json(f"{line} --delta all")
    assert steps["delta"][0] == "-inf" and steps["upper"] == approx(expected.steps().upper)
    apart = cli.json("compare pair.survsig chain.survsig --data units.csv --data-b both.csv")
    assert apart["method"] == "separate types"


def test_compare_says_when_the_probability_is_not_available(cli):
    Path("more.survsig").write_text("type unit: a, b\ntype valve: v\nworks: (a | b) & v\n")
    line = "compare pair.survsig more.survsig --data both.csv"
    found = cli.json(f"{line} --at 12")
    assert (found["lower"], found["dominance"]) == ([None], "a") and found["unavailable"]
    assert found["curves"]["b"]["lower"] == approx([0.7 * 2 / 3])
    text = cli.text(line)
    assert "not available" in text and "A is at least as reliable" in text and "B lower" in text
    run = cli(f"{line} --format csv")
    assert "not available" in run.err and run.out.startswith("time,a_lower,a_upper")


def test_compare_gives_each_option_to_the_system_that_it_suits(cli):
    line = "compare tree.xml ring.txt --types one --terminals s,t --top both"
    same = cli.json("compare pair.survsig ring.txt --types one --terminals s,t")
    assert cli.json(line)["lower"] == same["lower"]
    assert "--top" in cli.error("compare ring.txt ring.txt --terminals s,t --top both")
    assert "'nowhere'" in cli.error(line.replace("s,t", "s,nowhere"))
    assert "'b' is not a component" in cli.error(f"{line} --failed b")
    assert "'nothing'" in cli.error(line.replace("both", "nothing"))


def test_compare_keeps_a_parameter_from_a_network_in_our_language(cli):
    Path("line.survsig").write_text("s -- a -- t\n")
    assert cli.json("compare tree.xml line.survsig --types one --parameters q=0.2")["lower"]


@pytest.mark.parametrize("way", ["", "--bounds"])
def test_compare_uses_the_law_of_a_type_without_data(cli, way):
    Path("sure.survsig").write_text("type valve: v ~ fixed(0.25)\nworks: v\n")
    run = cli(f"compare pair.survsig sure.survsig --data units.csv --at 15 --format json {way}")
    assert json.loads(run.out)["curves"]["b"]["lower"] == approx([0.75])
    assert run.err.count("no life data for valve") == 1


def test_compare_warns_of_guessed_types_that_share_only_a_name(cli):
    Path("other.xml").write_text(Path("tree.xml").read_text("utf-8").replace("0.01", "0.02"))
    assert "different laws for t3" in cli("compare tree.xml other.xml").err


@pytest.mark.parametrize(
    "line",
    [
        "check ring.txt --terminals s,t",
        "signature pair.survsig",
        f"{PAIR} --at 15 --require 0.8",
        "compare pair.survsig valve.survsig --data both.csv",
        "importance tree.xml --by diagnosis",
        f"{PAIR} --prior uniform --at 5 --require 0.8",
        "importance pair.survsig --data both.csv --at 15",
    ],
)
def test_plot(cli, line):
    assert cli.text(f"{line} --plot picture.svg") == cli.text(line)
    assert "<svg" in Path("picture.svg").read_text("utf-8")


def test_check_draws_the_diagram(cli):
    cli.text("check tree.xml --plot diagram.dot")
    assert "digraph" in Path("diagram.dot").read_text("utf-8")


def test_report_states_the_options_and_notices_of_reading(cli):
    cli.text("report tree.xml --failed a --house-events on=false -o report.html")
    assert "--failed a --house-events on=false" in Path("report.html").read_text(encoding="utf-8")


def test_report_names_every_input(cli):
    Path("types.csv").write_text("component,type\n*,unit\n")
    line = "report pair.survsig --types types.csv --data units.csv --at 15 --require 0.8"
    assert cli.text(f"{line} -o report.html") == ""
    page = Path("report.html").read_text(encoding="utf-8")
    assert "undecided" in page.lower()
    for name in ("pair.survsig", "types.csv", "units.csv"):
        assert hashlib.sha256(Path(name).read_bytes()).hexdigest() in page


def test_the_signature_of_no_components_has_no_picture(cli):
    assert "no components" in cli.error("signature pair.survsig --working a,b --plot none.svg")
    with pytest.raises(survsig.InputError, match="no components"):
        survsig.save_plot(survsig.Signature.from_table(1), "none.svg")


def test_the_command_prints_a_signature_as_python_does(cli):
    signature = survsig.signature(survsig.load("six-components.survsig"), exact=True)
    assert cli.text("signature six-components.survsig --exact") == f"{signature}\n"


def test_field_data_in_several_files(cli, folder):
    (folder / "one.survsig").write_text("component: part\nworks: part\n")
    text = "шифр,hours,mode,k\nд,120,seal,1\nд,340,shaft,1\nж,7,seal,48\n"
    (folder / "a.csv").write_bytes(text.encode("cp1251"))
    (folder / "b.csv").write_text("шифр,hours,mode\nд,500,seal\nя,610,censored\n", encoding="utf-8")
    run = cli(
        "survival one.survsig --data a.csv --data b.csv --encoding cp1251 --where шифр=д "
        "--where шифр=я --modes seal --ignore-columns k --at 400 --format json"
    )
    assert json.loads(run.out)["upper"] == pytest.approx([0.8])
    assert "2 failures, 2 censored" in run.err and "independent" in run.err
