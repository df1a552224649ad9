"""Life data from plain Python values, and its matching to a system's types."""

import pickle

import numpy as np
import pandas as pd
import pytest

from survsig import InputError, Notice
from survsig.npi import LifeData, Sample, Trials
from survsig.npi.components.evidence import evidence_for


def test_all_forms_give_the_same_sample():
    expected = Sample([410, 410, 733.5], censored=[900])
    texts = ["733.5", " 900 + ", 410, "410"]
    for form in (texts, iter(texts), np.array(texts), pd.Series(texts)):
        assert LifeData({"pump": form})["pump"] == expected
    assert Sample.from_table([900, 410, 733.5, 410], [0, 1, 1, 1], [1, 0, 0, 0]) == expected
    assert pickle.loads(pickle.dumps(expected)) == expected


def test_a_sample_does_not_change():
    times = np.array([2.0, 1.0])
    sample = Sample(times)
    times[0] = 5
    assert sample.times.tolist() == [1, 2]
    with pytest.raises(ValueError, match="read-only"):
        sample.failures[0] = 3


def test_summary():
    table = Sample.from_table([1, 2], [3, 0], [0, 1], units=10**9)
    data = LifeData({"t10": [1, "2+"], "t2": table, "valve": Trials(passed=9, failed=2)})
    assert data.summary().splitlines() == [
        "t2: 3 failures, 999999997 censored",
        "t10: 1 failure, 1 censored",
        "valve: 2 failures in 11 pass/fail trials",
    ]


def test_matching_to_types():
    assert list(evidence_for(["pump"], [1, 2]).data) == ["pump"]
    with pytest.warns(Notice, match="'fan' is not used"):
        evidence_for(["pump"], {"pump": [1], "fan": [2]})
    data, laws = evidence_for(["pump", "valve"], {"Pump": [1]}, {"valve": 0.1})
    assert (list(data), list(laws)) == (["pump"], ["valve"])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([1, 2], "names no type"),
        ({"pump": [1]}, "no data for the type 'valve'"),
        ({"pump": [1], "valve": []}, "no data for the type 'valve'"),
        ({"pump": [1], "Valves": [1]}, "Did you mean 'valve'"),
        ({"pump": [1, -2]}, "for 'pump', entry 2 is the time -2"),
        ({"pump": [1, np.inf]}, "the time inf"),
        ({"pump": [1, None]}, r"None \(entry 2\)"),
        ({"pump": np.array([1, np.nan])}, r"nan \(entry 2\)"),
        ({"pump": np.ma.masked_equal([1.0, 2.0], 2)}, "entry 2"),
        ({"pump": [3, True]}, "True"),
        ({"pump": ["5-"]}, "'5-'"),
        ({"pump": [(410, 1), (500, 0)]}, "a table"),
        ({"pump": np.array([1], dtype="timedelta64[ns]")}, "not a plain number"),
        ({"pump": 0.01}, "not a list of times"),
        ("tests.csv", "cannot read"),
        (pd.DataFrame({"time": [1]}), "names no type"),
    ],
)
def test_bad_data(data, message):
    with pytest.raises(InputError, match=message):
        evidence_for(["pump", "valve"], data)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Sample.from_table([1, 2], [1]), "2 times"),
        (lambda: Sample.from_table([1], [1.5]), "failures is 1.5"),
        (lambda: Sample.from_table([1], [3], [2], units=4), "starts with 4 units"),
        (lambda: Trials(passed=-1, failed=0), "passed trials is -1"),
    ],
)
def test_bad_counts(call, message):
    with pytest.raises(InputError, match=message):
        call()
