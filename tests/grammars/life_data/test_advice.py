"""Tables that can be read in several ways: one message, whose commands load as they say."""

import json
import re
import shlex
from fractions import Fraction

import openpyxl
import pytest
from life_data_support import CASES

import survsig
from survsig import InputError, Notice, load_data
from survsig.cli import main
from survsig.compiler.support.shell import quoted
from survsig.npi import Sample

MODEL = str(CASES / "one-part.survsig")
pytestmark = pytest.mark.filterwarnings("ignore::survsig.Notice")


@pytest.fixture
def run(capsys):
    def run(*words):
        status = main(list(map(str, words)))
        return status, *capsys.readouterr()

    return run


def readings(message):
    """The counts and the command of each reading in an error."""
    return re.findall(r"(?m)^If .*: (\d+) failures?.* and (\d+) censored.*\n  (.*)$", message)


def advised(path, **options):
    """The data that each call in the error gives, once its counts are checked."""
    with pytest.raises(InputError) as error:
        load_data(path, **options)
    assert "remove" not in error.value.remedy
    found = []
    for failed, censored, call in readings(str(error.value)):
        (sample,) = eval(call, {"survsig": survsig}).values()
        assert (sample.failed_units, sample.censored_units) == (int(failed), int(censored))
        found.append(sample)
    return found


@pytest.fixture
def table(tmp_path):
    def table(text):
        (tmp_path / "my data.csv").write_text(text.replace(" / ", "\n"), encoding="utf-8")
        return tmp_path / "my data.csv"

    return table


@pytest.mark.parametrize(
    ("name", "at", "asks", "lower", "upper"),
    [
        ("frequency-in-hertz", 8000, False, "3/4", "1"),
        ("batch-sizes", 900, True, "59/60", "1"),
        ("failure-counts", 150, False, "17/21", "18/21"),
        ("three-codes", 15, True, "4/6", "5/6"),
        ("warranty-claims", 55000, True, "5/14", "5/7"),
        ("survivors-apart", 100, False, "4/15", "8/15"),
    ],
)
def test_cases(run, name, at, asks, lower, upper):
    words = ["survival", MODEL, "--data", CASES / f"{name}.csv", "--at", at, "--format", "json"]
    status, out, err = run(*words)
    assert status == (2 if asks else 0)
    if asks:
        status, out, err = run(*shlex.split(readings(err)[0][2])[1:])
    found = json.loads(out)
    assert found["lower"] + found["upper"] == pytest.approx([Fraction(lower), Fraction(upper)])


def test_three_motors_do_not_pass_a_requirement(run):
    data = CASES / "frequency-in-hertz.csv"
    _, out, _ = run("survival", MODEL, "--data", data, "--at", 8000, "--require", 0.99)
    assert "\nundecided" in out and "3 units, 0 failures, 3 censored" in out


def test_unknown_words_are_named_with_what_they_would_give():
    with pytest.warns(Notice, match="'finding' holds only 'seized', 'fine'.*3 failures and 3 cens"):
        load_data(CASES / "unknown-words.csv")
    data = load_data(CASES / "unknown-words.csv", status_column="finding", failed_value="seized")
    curve = survsig.survival(survsig.load(MODEL), data)
    assert (curve.lower(400), curve.upper(400)) == pytest.approx((18 / 35, 24 / 35))


def test_each_way_to_part_three_codes_is_offered():
    found = advised(CASES / "three-codes.csv")
    assert {Sample([10, 30], [20, 40, 50]), Sample([20, 40, 50], [10, 30])} < set(found)


def test_years():
    data = load_data(CASES / "years.csv", as_of=2024)
    assert (data[""], data.unit) == (Sample([41, 37], [62, 44]), "years")
    assert advised(CASES / "years.csv") == [Sample([41, 37], [46, 28])]


def test_a_year_beside_bounds_is_a_property(table):
    data = load_data(table("lower,upper,year / 100,,2001 / 200,300,2010"))
    assert data[""] == Sample([], [100], intervals=[(200, 300)])


def test_a_year_beside_dates_is_its_middle():
    names = {"installed_column": "year_installed", "time_column": "break_date"}
    with pytest.warns(Notice, match="a year in 'year_installed' is read as its middle"):
        data = load_data(CASES / "year-and-date.csv", **names, time_unit="years")
    assert data[""].times == pytest.approx([37.44, 52.55, 60.59], abs=0.01)


BATCHES = Sample([], [1000] * 28 + [2000] * 19, intervals=[(0, 1000)] * 2 + [(0, 2000)])


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("hours,tested,failed / 1000,30,2 / 2000,20,1", {}, BATCHES),
        ("hours,Prüflinge,failures / 1000,30,2 / 2000,20,1", {}, BATCHES),
        ("hours,batch size,failed / 1000,30,2 / 2000,20,1", {}, BATCHES),
        ("hours,n,failed / 50,11,1 / 100,10,0", {}, Sample([50], [50] * 10 + [100] * 10)),
        ("lot,hours,zzz,fails / A,9,3,0 / B,9,7,1", {}, Sample([9], [9] * 9)),
        ("days,defects / 30,2 / 365,3", {}, Sample([30] * 2 + [365] * 3)),
        ("built,failure_year / 1950,1991 / 1962,2001", {}, Sample([41, 39])),
        (
            "installed,failed,z / 2020-01-01,,2 / 2020-01-01,2020-01-03,1 / 2020-01-01,2020-1-5,2",
            {"as_of": "2020-01-09"},
            Sample([2, 4], [8]),
        ),
        ("hours,tested,failed / 7,3,1", {"count_column": "tested"}, Sample([7], [7, 7])),
        ("hours,zzz,failed / 168,3,0 / 500,4,0", {}, Sample([], [168] * 3 + [500] * 4)),
        ("hours,passed,failed / 7,2,1 / 9,3,0", {}, Sample([7], [7, 7, 9, 9, 9])),
        ("days,zzz / 10,3 / 20,2 / 30,5", {}, Sample([10] * 3 + [20] * 2 + [30] * 5)),
        ("days,failures,gone / 5,2,2 / 9,1,1", {}, Sample([5, 5, 9], [5, 5, 9])),
        (
            "days,tested,failures / 5,9,2 / 8,7,3",
            {},
            Sample.from_table([5, 8], [2, 3], units=9),
        ),
        ("km,Kosten / 12,340 / 30, / 41, / 25,910", {}, Sample([12, 25], [30, 41])),
        ("km,RMA / 12,R17 / 30, / 41, / 25,R9", {}, Sample([12, 25], [30, 41])),
        ("km,repair cost / 12,340 / 30,0 / 41,0 / 25,91", {}, Sample([12, 25], [30, 41])),
        ("hours,zzz / 50, / ,70 / 90, / ,120", {}, Sample([50, 90], [70, 120])),
        ("id,Ausfall,Laufzeit / a,50, / b,,70 / c,90, / d,,120", {}, Sample([50, 90], [70, 120])),
        ("m,frequency,hours,status / M1,50,9,S / M2,25,8,S", {}, Sample([], [8, 9])),
        ("Rohr,Baujahr,Bruchjahr / A,1950,1991 / B,1962,", {"as_of": 2024}, Sample([41], [62])),
        ("Dauer,Ende,Anzahl / 12,A,2 / 34,Z,3 / 56,A,1", {}, Sample([12, 12, 56], [34] * 3)),
        (
            "Dauer,cens,k / 120,0,1 / 340,1,12 / 500,0,1 / 610,1,48",
            {},
            Sample([120, 500], [340] * 12 + [610] * 48),
        ),
    ],
)
def test_the_right_reading_is_among_those_advised(table, text, options, expected):
    assert expected in advised(table(text), **options)


@pytest.mark.parametrize("name", ["Frequency (kHz)", "freq [1/s]", "Quantity (litres)", "n [rpm]"])
def test_a_physical_quantity_is_no_count(table, name):
    assert load_data(table(f"{name},hours,status / 3,7,F / 20,9,S"))[""] == Sample([7], [9])


@pytest.mark.parametrize(
    "name", ["Frequency", "Quantity (pcs)", "Count (pumps)", "Qty (sets)", "n"]
)
def test_a_count_is_one(table, name):
    assert load_data(table(f"{name},hours,status / 3,7,F / 20,9,S"))[""].units == 23


def test_one_command_settles_everything_and_can_be_pasted(run, table, tmp_path):
    model = tmp_path / "pair.survsig"
    model.write_text("type pump: a\ntype valve: b\nworks: a and b\n")
    path = table(
        'Teil,"Dauer, in $",cens / pump,120,1 / pump,340,0 / valve,50,1 / valve,61,1 / valve,7,0'
    )
    status, _, err = run("survival", model, "--data", path, "--at", 55, "--format", "json")
    assert status == 2 and err.count("error:") == 1
    counts, line = re.findall(r"(?m)^If .*: (.*)\n  (.*)$", err)[0]
    assert counts == "pump has 1 failure and 1 censored, valve has 2 failures and 1 censored"
    assert not set(line) & set("'$")
    status, out, _ = run(*shlex.split(line)[1:])
    assert json.loads(out)["data"] == {
        "pump": {"units": 2, "failed": 1, "censored": 1},
        "valve": {"units": 3, "failed": 2, "censored": 1},
    }


def test_an_option_that_is_wrong_is_replaced(run, table):
    path = table("time,cens / 1,0 / 2,1 / 3,2")
    _, _, err = run("check", "--failed-value=1", "--data", path)
    for *_, line in readings(err):
        assert "--failed-value" not in line and run(*shlex.split(line)[1:])[0] == 0
    assert readings(err)


@pytest.mark.parametrize("word", ["a b", r"C:\My data\x.csv", "a,b", "50%", "it's", "a$b", "(h)"])
def test_quoting(word):
    assert shlex.split(quoted(word)) == [word]


def test_how_a_file_is_read(run):
    path = CASES / "frequency-in-hertz.csv"
    roles = {"motor": "not used", "Frequency [Hz]": "not used", "hours": "time", "status": "status"}
    assert load_data(path).roles == {str(path): roles}
    alone = json.loads(run("check", "--data", path, "--format", "json")[1])
    assert {one["column"]: one["role"] for one in alone["columns"]} == roles
    assert (alone["units"], alone["failed"], alone["censored"]) == ([3], [0], [3])
    assert json.loads(run("check", MODEL, "--data", path, "--format", "json")[1])["data"] == alone
    assert re.search(r"hours +time", run("check", MODEL, "--data", path)[1])
    assert run("check")[0] == 2


@pytest.mark.parametrize(
    "words",
    [
        ["survival", "--at", 40],
        ["survival", "--at", 40, "--prior", "uniform"],
        ["plan", "--at", 40, "--require", 0.9],
        ["importance", "--at", 40],
        ["compare", MODEL],
    ],
)
def test_every_result_has_the_counts(run, words):
    words = [words[0], MODEL, *words[1:], "--data", CASES / "survivors-apart.csv"]
    assert "4 units, 2 failures, 2 censored" in run(*words)[1]
    found = json.loads(run(*words, "--format", "json")[1])["data"]
    assert [*found.get("a", found).values()] == [{"units": 4, "failed": 2, "censored": 2}]


def test_the_report_and_several_designs_have_the_counts(run, tmp_path):
    data = ["--data", CASES / "survivors-apart.csv"]
    assert run("report", MODEL, *data, "-o", tmp_path / "r.html")[0] == 0
    page = re.sub(r"(<[^>]*>\s*)+", " ", (tmp_path / "r.html").read_text("utf-8"))
    assert " 4 2 2 " in page and "days_to_failure (time)" in page
    models = [tmp_path / f"{name}.survsig" for name in "abc"]
    for model in models:
        model.write_text("type unit: a\nworks: a\n")
    assert "4 units, 2 failures, 2 censored" in run("compare", *models, *data)[1]


def test_the_sheet_is_asked_for_with_the_rest(tmp_path):
    book = openpyxl.Workbook()
    for page, time in (book.active, 5), (book.create_sheet("rig 2"), 7):
        for row in ["time", "cens"], [time, 1], [9, 0]:
            page.append(row)
    book.save(tmp_path / "d.xlsx")
    expected = {Sample([5], [9]), Sample([9], [5]), Sample([7], [9]), Sample([9], [7])}
    assert set(advised(tmp_path / "d.xlsx")) == expected
