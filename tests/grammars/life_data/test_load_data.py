"""Life data in all its forms: read right, or refused for the true reason."""

import contextlib
import random
from collections import Counter

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import CORPUS, needs_corpus

from survsig.compiler.support.errors import InputError, Notice
from survsig.grammars.life_data.reader import load_data
from survsig.npi.components.life_data import Sample, Trials

PUMP, VALVE = Sample([410.5, 733], [900]), Sample([88], [1200, 1200])
LONG = "type,time,status\npump,410.5,F\npump,733,F\npump,900,S\nvalve,88,F\n" + 2 * "valve,1200,S\n"
WIDE = "pump,valve\n410.5,88\n733,1200+\n900+,1200+\n"
GROUPED = (
    "Component;Hours;Censoring Indicator;Count\npump;410,5;Fail;1\npump;733;Fail;1\n"
    "pump;900;Censored;1\nvalve;88;Fail;1\nvalve;1.200;Right-censored;2\n"
)
LIFE_TABLE = (
    "type,time,failures,censored\npump,410.5,1,0\npump,733,1,\npump,900,0,1\n"
    "valve,88,1,0\nvalve,1200,0,2\n"
)


@pytest.fixture
def load(tmp_path):
    def load(text, **options):
        (tmp_path / "d.csv").write_bytes(text.encode() if isinstance(text, str) else text)
        return load_data(tmp_path / "d.csv", **options)

    return load


@pytest.mark.parametrize(
    "text",
    [
        LONG,
        WIDE,
        GROUPED,
        LIFE_TABLE,
        LONG.replace(",", " "),
        "# " + LONG,
        "Failure times\nRig,4\n\n" + LONG.replace("type,time", "TYPE,Time to failure (h)"),
        "Lifetimes\n" + WIDE,
        "Unit,pump (h),valve [hours]\n1,410.5,88\n2,733,>1200\n3,900 +,1200+\n",
        "#,pump,valve\n1,410.5,88\n2,733,1200+\n3,900+,1200+\n",
        LONG.replace("pump,733", "Pump,733"),
        LIFE_TABLE.replace("failures", "failed"),
        GROUPED.encode("utf-16"),
    ],
)
def test_forms_agree(load, text):
    assert load(text) == {"pump": PUMP, "valve": VALVE}


@pytest.mark.parametrize(
    "text",
    [
        "410.5\n733\n900+\n",
        "hours\n410,5\n733\n900+\n",
        "hours,\n410.5,\n733,\n900+,\n",
        "lower,upper\n410.5,410.5\n733,733\n900,\n",
        "time,time2\n410.5,410.5\n733,733\n900,Inf\n",
        "Hours Lower,Hours Upper,Status\n410.5,,Failed\n733,733,Failed\n900,,Suspended\n",
        "entry,time,event\n0,410.5,1\n0.0,733,1\n,900,0\n",
        "t,n,status\n410.5,1,1\n733,1,1\n900,1,0\n",
    ],
)
def test_data_of_one_unnamed_type(load, text):
    assert load(text) == {"": PUMP}


@pytest.mark.parametrize(
    ("name", "failed", "censored", "failed_value"),
    [
        ("status", "Failed", "Survived", None),
        ("status", "TRUE", "FALSE", None),
        ("state", "f", "c", None),
        ("failed", "1", "0", None),
        ("failed", "T", "F", None),
        ("Event", "1.0", "0.0", None),
        ("censored", "0", "1", None),
        ("isCensored", "no", "yes", None),
        ("censored", "F", "T", None),
        ("survived", "0", "1", None),
        ("cens", "1", "0", 1),
        ("Censoring", "0", "1", "0"),
        ("status", "2", "1", 2.0),
        ("status", "0", "1", 0),
        ("status", "Ausfall", "intakt", "ausfall"),
    ],
)
def test_status_codings(load, name, failed, censored, failed_value):
    text = f"time,{name}\n410.5,{failed}\n733,{failed}\n900,{censored}\n"
    assert load(text, failed_value=failed_value) == {"": PUMP}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,cens\n1,1\n2,0", "failed_value="),
        ("time,status\n1,1\n2,2", "failed_value="),
        ("time,status\n1,yes\n2,no", "failed_value="),
        ("time,status (1 = censored)\n1,1\n2,0", "failed_value="),
        ("time,failed\n1,F\n2,F", "failed_value="),
        ("time,failed\n1,1\n2,0\n3,4", ":4: .*failures_column='failed'"),
        ("time,status\n1,failed\n2,faild\n3,censored", ":3: .*'faild'"),
        ("time,status\n1,failed\n2,", ":3: the status is missing"),
        ("time,status\n1+,failed", ":2: the time is marked as censored"),
        ("time,Ausfall\n1,1\n2,0", "'Ausfall' looks like one.*status_column="),
        ("time,type\n1,F\n2,S", "'type' looks like one"),
        ("time,status,event\n1,1,1", "status_column="),
        ("censoring time\n1\n2", "no status column"),
        ("time,status\n1,interval censored", ":2: the time is no interval"),
        ("lower,upper,status\n1,inf,failed", ":2: the time is marked as censored"),
        ("time,upper\n1,\n2,2", ":2: the upper bound is empty"),
        ("time\n1\n-5", ":3: the time -5 is negative"),
        ("type,time\na,1\nb,", ":3: the time is missing"),
        ("type,time\na,NA\nb,1", ":2: the time is missing"),
        ("type,time\na,2020-03-01", ":2: .*a date"),
        ("type,time\na,1\n,2", ":3: the type is missing"),
        ("time,count\n1,2.5", ":2: the count"),
        ("time,count\n1,-1", ":2: the count"),
        ("time,weight\n1,20", "count_column="),
        ("n,time\n1,5\n2,6\n3,7", "count_column="),
        ("hours,cycles\n1,2", "time_column="),
        ("Dauer,status\n5,1", "time_column="),
        ("Dauer,Ausfall\n5,1\n6,0", "time_column="),
        ("a,b\n1,\n2,3", ":2: the time for 'b' is missing"),
        ("a,b\n1,2\nNA,NA", ":3: the time for 'a' is missing"),
        ("a,b\n1,\n2,", "no data for the type 'b'"),
        ("a,a\n1,2", "two columns"),
        ("a (h),b (days)\n1,2", "different units"),
        ("time,failures\n1,1\n2,0", "a status or a count"),
        ("time,failed,censored\n1,1,\n2,0,", "a status or a count"),
        ("time,at risk,failures\n1,9,2\n2,5,1", ":3: 'at risk' is 5, but 7 are left"),
        ("time,failures,survived\n1,2,7", "neither a life table"),
        ("type,trials,failed\na,3,4", ":2: .*do not add up"),
        ("time\n1,234\n500", r":2: .*can mean 1\.234 or 1234"),
        ("time\n410,1\n500,0", "no row that names every column"),
        ("time,status\n410,5,F\n9,5,F", ":2: the row has 3 cells"),
        ("410,1\n500,0", "no row that names every column"),
        ("time,status\n", "no rows"),
    ],
)
def test_refusals(load, text, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        load(text)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (LONG, {"time_column": "tme"}, "Did you mean 'time'"),
        (LONG, {"time_column": "time", "count_column": "time"}, "chosen twice"),
        (LONG, {"failed_value": "1"}, "never holds '1'"),
        (LONG, {"sheet": "a"}, "no sheets"),
        ("time\n1", {"failed_value": 1}, "no status column"),
        ("time,cens\n1,0\n2,1\n3,2", {"failed_value": 1}, ":4: besides '1'"),
    ],
)
def test_bad_options(load, text, options, message):
    with pytest.raises(InputError, match=message):
        load(text, **options)


def test_options_choose_columns(load):
    text = "Prüfung\nTeil,time,Dauer,Ende,Zahl\nv,x,88,A,1\nv,y,1200,Z,2\n"
    names = {"type_column": "teil", "time_column": "Dauer", "status_column": "Ende"}
    assert load(text, **names, count_column="Zahl", failed_value="A") == {"v": VALVE}
    none = dict.fromkeys(["type_column", "status_column", "count_column"], "none")
    assert load("type,time,rig,weight\na,5,0,9\nb,6,1,9", **none) == {"": Sample([5, 6])}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,status\n1,1\n2,0", "as in R"),
        ("time,volts\n1,220", "not used: 'volts'; with no status column, every unit has failed"),
        ("type,time\nPump,1\npump,2", "one type"),
        ("a,b\n1,2\n3,NA", "NA at the end of the column 'b'"),
        ('time\n1\n""\n2', "skipped: line 3"),
        ("time,failures\n1,2", "all have failed"),
    ],
)
def test_assumptions_are_announced(load, text, message):
    with pytest.warns(Notice, match=message):
        load(text)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("text", [LONG, WIDE])
def test_clean_files_give_no_notice(load, text):
    assert load(text).summary() == "pump: 2 failures, 1 censored\nvalve: 1 failure, 2 censored"


def test_a_life_table_keeps_empty_steps_and_survivors(load):
    data = load("time,n.risk,n.event,n.censor\n1,10,2,1\n2,7,0,0\n3,7,1,2\n")
    assert data[""] == Sample.from_table([1, 2, 3], [2, 0, 1], [1, 0, 2], units=10)


@pytest.mark.parametrize(
    "text", ["type,passed,failed\na,7,1\na,2,0", "type,tests,failures\na,10,1"]
)
def test_pass_fail_counts(load, text):
    assert load(text) == {"a": Trials(passed=9, failed=1)}


def test_python_containers():
    columns = {"time": [410.5, 733, np.float64(900)], "failed": np.array([True, True, False])}
    rows = list(zip(*columns.values(), strict=True))
    for given in (
        columns,
        pd.DataFrame(columns),
        pd.DataFrame(columns).convert_dtypes().set_index("time"),
        [dict(zip(columns, row, strict=True)) for row in rows],
        [list(columns), *rows],
        iter([410.5, 733, "900+"]),
        pd.DataFrame([410.5, 733, "900+"]),
    ):
        assert load_data(given) == {"": PUMP}
    wide = {"a": [1.5, 2.0], "b": [3.0]}
    frame = pd.DataFrame({kind: pd.Series(times) for kind, times in wide.items()})
    assert load_data(wide) == load_data(frame) == {"a": Sample([1.5, 2]), "b": Sample([3])}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (pd.DataFrame({"time": [1, None, 3]}), ":2: the time is missing"),
        (pd.DataFrame({"time": pd.array([1, None], "Int64"), "failed": 1}), ":2: .* is missing"),
        (pd.DataFrame({"time": pd.to_timedelta([1, 2], unit="D")}), "clock time"),
        (pd.DataFrame({"time": pd.to_datetime(["2020-01-01"])}), "a date"),
        ({"time": [1, 2], "failed": [1]}, ":2: the status is missing"),
        (pd.DataFrame(), "empty"),
        ([(410, 1), (500, 0)], "header"),
        (None, "not a list"),
    ],
)
def test_bad_containers(given, message):
    with pytest.raises(InputError, match=message):
        load_data(given)


def test_workbook_sheets(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "d.xlsx"
    book.active.append(["Read me"])
    for name, expectation in (("a", contextlib.nullcontext()), ("b", pytest.raises(InputError))):
        page = book.create_sheet(name)
        for row in [["time"], [410.5], [733], ["900+"]]:
            page.append(row)
        book.save(path)
        with expectation:
            assert load_data(path) == {"": PUMP}
    assert load_data(path, sheet="b") == {"": PUMP}


def test_every_unit_of_a_random_table_is_read(load):
    rng = random.Random(1)
    for _ in range(100):
        rows = [
            (rng.choice("ab"), rng.randrange(40000) / 4, rng.random() < 0.5, rng.randint(1, 9))
            for _ in range(rng.randint(1, 12))
        ]
        delimiter, mark = rng.choice([",.", ";,", "\t,", "\t.", "|."])
        order = rng.sample(range(4), 4)
        lines = [("type", "time", "censored", "count")]
        lines += [(k, str(t).replace(".", mark), str(int(c)), str(n)) for k, t, c, n in rows]
        data = load("\n".join(delimiter.join(line[i] for i in order) for line in lines))
        expected, found = Counter(), Counter()
        for kind, time, censored, count in rows:
            expected[kind, time, censored] += count
        for kind, sample in data.items():
            for time, failed, left in zip(
                sample.times, sample.failures, sample.censored, strict=True
            ):
                found.update({(kind, time, False): failed, (kind, time, True): left})
        assert found == expected


def test_damaged_files_give_data_or_an_input_error(load):
    rng, outcomes = random.Random(2), Counter()
    pieces = [*',;\t\n"#+-.<e0 \0é', "", "time", "lower", "upper", "failed", "at risk", "1e400"]
    for _ in range(1000):
        text = rng.choice([LONG, WIDE, GROUPED, LIFE_TABLE])
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice(pieces) + text[at + rng.choice([0, 1, 5, 40]) :]
        try:
            outcomes[bool(load(text))] += 1
        except InputError:
            outcomes["refused"] += 1
    assert set(outcomes) == {True, "refused"}


@needs_corpus
def test_published_data():
    folder = CORPUS / "lifetimes"
    assert load_data(folder / "bearing_cage.csv").summary() == "6 failures, 1697 censored"
    assert load_data(folder / "tires.csv", failed_value=0).summary() == "11 failures, 23 censored"
    with pytest.raises(InputError, match="failed_value="):
        load_data(folder / "tires.csv")
    transformers = load_data(folder / "power_transformer.csv")
    assert transformers.summary() == "318 failures, 1332 censored; 1158 units entered late"
