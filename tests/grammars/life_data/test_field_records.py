"""The forms in which field data is kept: intervals, late entry, dates, modes and several files."""

import datetime
import random
import warnings
from fractions import Fraction

import openpyxl
import pandas as pd
import pytest
from life_data_support import CASES, FOUR

from survsig import InputError, Notice, Signature, load_data, npi
from survsig.npi import Sample

ONE = Signature.from_table([0, 1])
pytestmark = pytest.mark.filterwarnings("ignore::survsig.Notice")


def bounds(data, time=400, **options):
    curve = npi.survival(ONE, data, exact=True, **options)
    return f"{curve.lower(time)} {curve.upper(time)}"


@pytest.mark.parametrize(
    ("name", "asked", "options", "expected"),
    [
        ("age-beside-T", "'T'.*time_column=", {"time_column": "T"}, "2/5 3/5"),
        ("repair-duration-beside-TBF", "'TBF'.*time_column=", {"time_column": "TBF"}, "2/5 3/5"),
        ("blank-cause", "status_column='cause'", {"status_column": "cause"}, "8/15 4/5"),
        ("blank-failure-date", "status_column=", {"status_column": "failure date"}, "8/15 4/5"),
        ("preventive-replacement", "status_column=", {"status_column": "replacement"}, "8/15 4/5"),
        ("unrecognised-count", None, {}, "16/17 49/51"),
        ("late-entry", None, {}, "0 1/4"),
        ("modes-as-status", None, {}, "8/15 4/5"),
        ("kilocycles", None, {}, "8/15 4/5"),
        ("weibull-plus-plus", None, {}, "8/15 4/5"),
        ("two-lists", None, {}, "8/15 4/5"),
        ("dates", None, {}, "8/15 4/5"),
        ("minitab-intervals", None, {}, "0 1/11"),
        ("inspections", None, {"inspected": True}, "0 1/11"),
        ("stress-levels", None, {"where": {"volts": 5.0}}, "2/3 1"),
    ],
)
def test_cases(name, asked, options, expected):
    if asked:
        with pytest.raises(InputError, match=f"(?s){asked}"):
            load_data(CASES / f"{name}.csv")
    assert bounds(load_data(CASES / f"{name}.csv", **options)) == expected


SPANS = Sample([70], [300], intervals=[(0, 50), (100, 200)])


@pytest.mark.parametrize(
    "text",
    [
        "time / <50 / 100-200 / 70 / 300+",
        '<=50 / "(100, 200]" / 70 / >300',
        "time;status / 50;left / 100,0 \u2013 200;failed / 70;failed / 300;right",
        "lower,upper / ,50 / 100,200 / 70,70 / 300,",
        "left,right / 0,50 / 100,200 / 70,70 / 300,Inf",
        "Start,End,Frequency / *,50,1 / 100,200,1 / 70,70,1 / 300,*,1",
        "Start time,End time / 0,50 / 100,200 / 70,70 / 300,*",
        "Hours Lower,Hours Upper,Status / 50,,Left / 100,200,Interval / 70,,F / 300,,Suspended",
        "Number in State,Last Inspected (hr),State F or S,State End Time (hr),Subset ID / "
        "1,0,F,50, / 1,100,F,200, / 1,70,F,70, / 1,250,S,300,",
        "time,failed,left censored / 50,1,1 / 100-200,1,0 / 70,1,0 / 300,0,0",
        "failures,suspensions / <50,300 / 100-200, / 70,",
    ],
)
def test_intervals(load, text):
    assert load(text) == {"": SPANS}


def test_life_tables_of_intervals(load):
    expected = Sample([], [100, 200], intervals=[(0, 100), (0, 100), (100, 200)])
    for text in (
        "time,failures,censored / 100,2,1 / 200,1,1",
        "time,failures,censored / 200,1,1 / 100,2,1",
        "time,status,count / 100,F,2 / 100,S,1 / 200,F,1 / 200,S,1",
    ):
        assert load(text, inspected=True) == {"": expected}
    assert load("from,to,failures,censored / 0,100,2,0 / 100,200,1,1 / 200,,0,1")[""] == expected
    two_series = load("time,failures / 100,2 / 200,2 / 150,2", inspected=True)[""]
    assert two_series.intervals.tolist() == [[0, 100], [0, 150], [100, 200]]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time,event,entry / 120,1,0 / 340,0,200", {}),
        ("enter,exit,event / 0,120,1 / 200,340,0", {}),
        ("start,stop,event / 0,120,1 / 200,340,0", {}),
        ("Age at entry,age,status / ,120,F / 200,340,S", {}),
        ("hours,status,Truncation Hours,Truncation Type / 120,F,0, / 340,S,200,Left", {}),
        ("start,end,event / 0,120,1 / 200,340,0", {"entry_column": "start"}),
        ("a,b,event / 0,120,1 / 200,340,0", {"entry_column": "a", "time_column": "b"}),
        (
            "installed,observed from,failed on / 2020-01-01,2019-01-01,2020-04-30 / "
            "2020-01-01,2020-07-19,",
            {"as_of": "2020-12-06"},
        ),
    ],
)
def test_late_entry(load, text, options):
    assert load(text, **options)[""] == Sample.from_table(
        [120, 340], [1, 0], [0, 1], entry=[0, 200]
    )


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("installed,removed / 2020-01-01,2020-04-30 / 2020-01-01,", {"as_of": "2020-12-06"}),
        ("In service,Failure date / 1/1/2020,30/4/2020 / 1/1/2020,", {"as_of": "6/12/2020"}),
        ("start,end,event / 1/1/2020,4/30/2020,1 / 1/1/2020,12/6/2020,0", {}),
        (
            "Date in,Date out,status / 1 Jan 2020,30-Apr-20,F / 01.01.2020,6.12.2020,S",
            {"date_order": "dmy"},
        ),
        ("installed,failed,last seen / 20200101,20200430, / 20200101,,20201206", {}),
        (
            "installed,failure date,removal date / 2020-01-01,2020-04-30,2020-05-09 / "
            "2020-01-01,,2020-12-06",
            {},
        ),
        (
            "installed,removed,status / 2020-01-01,2020-04-30,failed / 2020-01-01,9999-12-31,",
            {"as_of": datetime.date(2020, 12, 6)},
        ),
        (
            "installed,removed,cause / 2020-01-01,2020-04-30,leak / 2020-01-01,,",
            {"as_of": "2020-12-06"},
        ),
        (
            "a,b / 2020-01-01T01:00+01:00,2020-04-30 00:00Z / 2020-01-01,",
            {"installed_column": "a", "time_column": "b", "as_of": "2020-12-06"},
        ),
        ("laid,burst / 1890-01-01,1890-05-01 / 1890-01-01,", {"as_of": "1890-12-07"}),
        ("start,end,event / 10,130,1 / 5,345,0", {"installed_column": "start"}),
    ],
)
def test_dates(load, text, options):
    assert load(text, **options) == {"": Sample([120], [340])}


def test_dates_in_frames_and_workbooks(tmp_path):
    frame = pd.read_csv(CASES / "dates.csv", parse_dates=["installed", "removed"])
    book = openpyxl.Workbook()
    for row in [list(frame), *frame.to_numpy().tolist()]:
        book.active.append(row)
    book.save(tmp_path / "d.xlsx")
    for given in (frame, frame.to_dict("list"), tmp_path / "d.xlsx"):
        data = load_data(given)
        assert (data[""], data.unit) == (FOUR, "days")
    assert load_data(frame, time_unit="h")[""] == Sample([2880, 12000], [8160, 14640])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            "installed,removed / 01/02/2020,03/05/2020",
            {},
            ":2: .*date_order='dmy'.*date_order='mdy'",
        ),
        ("installed,removed / 13/02/2020,03/14/2020", {}, "order that the others have"),
        ("installed,removed / 2020-01-01,2020-02-01 / 2020-01-01,", {}, ":3: .*as_of="),
        (
            "installed,removed / 2020-01-01,2020-02-30 / 2020-01-01,2020-02-03",
            {},
            ":2: .*not a date",
        ),
        ("installed,removed / 2020-03-01,2020-02-01", {}, "installed after"),
        ("installed,removed / 1900-01-01,2020-02-01", {}, "placeholder"),
        ("installed,removed / 2020-01-01,2020-02-01", {"as_of": "2020-01-09"}, "after as_of="),
        ("made,shipped / 2020-01-01,2020-02-01", {}, "installed_column="),
        ("installed,removed,why / 2020-01-01,2020-02-01,preventive", {}, "status_column='why'"),
        (
            "installed,removed,status / 2020-01-01,,failed",
            {"as_of": "2021-01-01"},
            "no date of rem",
        ),
        ("time,status / 1,removed / 2,in service", {}, "failed_value='removed'"),
        ("time / 5", {"as_of": "2020-01-01"}, "no dates"),
        ("time / 5", {"inspected": True}, "no life table"),
        ("time / 5", {"modes": "x"}, "hold the modes"),
        ("time / 200-100", {}, "ends before"),
        ("lower,upper / 9,5", {}, ":2: 'lower' is 9"),
        ("from,to,status / 0,5,F / 2,9,S", {}, ":3: .*entry_column="),
        ("start,end,status / 0,5,F / 2,9,S", {}, "entry_column=.*lower_column=.*installed_column"),
        ("time,entry / 5,0 / 6,7", {}, ":3: .*from new"),
        ("time,right truncation / 5,9", {}, "right truncation"),
        ("time,failures,gone / 5,2,1 / 9,3,4", {}, "'gone' may count units"),
        ("failure time,censoring time / 5,9 / 12,9", {}, "two times of the same unit"),
        ("failures,suspensions / ,340 / 500,610", {}, ":2: a time is missing"),
        ("installed,retired / 41000,43000", {}, "installed_column="),
        ("time,status,truncated / 5,F,0 / 6,S,1", {}, "gives no ages"),
        ("time,k / 1,1 / 2,3 / 3,1 / 4,1 / 5,2 / 6,1", {}, "count_column="),
        ("time,mode / 5,left / 6,hub / 7,censored", {}, "kind of censoring"),
        ("failures,censored / 3,0 / 2,1", {}, "time_column="),
        ("time,mode / 5,seal / 6,", {"modes": "seal", "status_column": "none"}, ":3: .*no mode"),
        ("time,mode / 5,seal / 6,shaft", {"modes": "seel"}, "Did you mean 'seal'"),
        ("time,mode / 5,seal / 6-9,shaft", {"modes": "seal"}, ":3: modes= does not cover"),
        ("time,mode / 5,seal / 6,censored / 7,censord", {}, ":4: .*slip"),
        ("time,volts / 5,9", {"where": {"volts": 8}}, "no row has '8'"),
        ("time,volts / 5,9", {"where": {"volt": 9}}, "Did you mean 'volts'"),
        ("time,cause,rig / 5,,a / 6,seal,b", {"where": {"rig": "a"}}, "status_column="),
        ("cycles / 5", {"time_unit": "hours"}, "cannot be converted"),
    ],
)
def test_refusals(load, text, options, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        load(text, **options)


@pytest.mark.parametrize(
    ("modes", "expected"), [((), "9/20 3/5"), ("X", "21/40 7/10"), (["y"], "9/14 6/7")]
)
@pytest.mark.parametrize("with_status", [False, True])
def test_modes(modes, expected, with_status):
    table = {"time": [1, 2, 3, 4, 6, 7, 8], "cause": ["x", "y", None, "x", "y", None, "x"]}
    if with_status:
        table["failed"] = [bool(cause) for cause in table["cause"]]
    with warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always")
        data = load_data(table, modes=modes, mode_column=None if with_status else "cause")
    assert bounds(data, 5) == expected
    assert any("independent" in str(notice.message) for notice in notices) == bool(modes)


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("time", None),
        ("T", None),
        ("Time to F or S", None),
        ("Time (s)", "seconds"),
        ("life_hrs", "hours"),
        ("TBF (days)", "days"),
        ("kcycles", "kilocycles"),
        ("Cycles (x1000)", "kilocycles"),
        ("Thousands of cycles", "kilocycles"),
        ("Megacycles", "megacycles"),
        ("Millions of revolutions", "millions of revolutions"),
        ("1000 km", "thousands of km"),
        ("Flight hours", "hours"),
        ("Operations", "operations"),
    ],
)
def test_units_of_time(load, name, unit):
    data = load(f"{name},status / 120,F / 340,S / 500,F / 610,S")
    assert (data[""], data.unit) == (FOUR, unit)
    assert npi.survival(ONE, data).data.unit == unit


def test_several_files(load, tmp_path):
    hours, days = "type,hours / a,24 / b,5", "type,time,unit / A,2+,d"
    with pytest.raises(InputError, match=r"(?s)different units.*time_unit="):
        load(hours, days)
    data = load(hours, days, time_unit="hours")
    assert (dict(data), data.unit) == ({"a": Sample([24], [48]), "b": Sample([5])}, "hours")
    with pytest.warns(Notice, match="hours are assumed"):
        load(hours, "type,time / c,1")
    table = "time,at risk,failures / 5,4,1"
    assert load(table, "time / 9")[""] == Sample([5, 9], [5, 5, 5])
    with pytest.raises(InputError, match="names no type"):
        load(hours, "hours / 3")
    with pytest.raises(InputError, match="given twice"):
        load_data([tmp_path / "d0.csv", str(tmp_path / "d0.csv")])
    with pytest.raises(InputError, match="A is in hours, and that for B in days"):
        npi.compare(ONE, ONE, load("hours / 3"), load("days / 3"))


def test_damaged_files_give_data_or_an_input_error(load):
    rng, outcomes = random.Random(1), set()
    texts = [path.read_text() for path in sorted(CASES.glob("*.csv"))]
    pieces = [*",;\n*+-<0", "", ",,", "inf", "left", "end", "start", "entry", "lower", "1/2/20"]
    options = [{}, {}, {"inspected": True}, {"modes": "seal"}, {"as_of": "2022-01-01"}]
    for _ in range(600):
        text = rng.choice(texts)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice(pieces) + text[at + rng.choice([0, 1, 5, 40]) :]
        try:
            outcomes.add(bool(load(text, **rng.choice(options))))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


def test_where(load):
    text = "site,volts,hours / N,5,1 / n,9,2 / S,5.0,3 / W,5,4"
    assert load(text, where={"site": ["n", "S"], "volts": 5})[""] == Sample([1, 3])
    assert load("site,a,b / N,1,2 / S,3,4", where={"site": "S"})["b"] == Sample([4])


def test_series_are_paired_by_their_index():
    time = pd.Series([120, 340, 610], index=list("abc"))
    event = pd.Series([0, 1, 1], index=list("cab"))
    data = load_data({"time": time, "event": event})
    assert bounds(data) == f"{Fraction(1, 4)} {Fraction(1, 2)}"
    assert Sample.from_table(time, event, 1 - event) == data[""]
    for other in (event.reset_index(drop=True), event[:2], pd.Series([0, 1, 1], list("aab"))):
        with pytest.raises(InputError, match="same labels"):
            load_data({"time": time, "event": other})
    assert load_data({"failures": time[:2], "suspensions": time[2:]}) == data


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("left,right,qty / 120,120,1 / 340,-1,1 / 500,500,1 / 610,-1,1", {}),
        ("hours to failure,hours without failure / 120,340 / 500,610", {}),
        (
            "installed,failed / 2020-01-01,2020-04-30 / 2021-01-26,2099-12-31"
            " / 2020-02-01,2021-06-15 / 2020-05-01,2099-12-31",
            {"as_of": "2022-01-01"},
        ),
    ],
)
def test_other_marks_of_a_suspension(load, text, options):
    assert load(text, **options) == {"": FOUR}
