"""Columns and rows that could change the answer are asked about; harmless ones are not."""

import pytest
from life_data_support import CASES, FOUR, beside

from survsig import InputError, Notice, load_data
from survsig.npi import Sample


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (
            (CASES / "repaired-machines.csv").read_text("utf-8"),
            "'m1' in 'machine'.*repair histories",
        ),
        ((CASES / "stress-levels.csv").read_text("utf-8"), "'volts' splits.*where={'volts'"),
        ((CASES / "inspections.csv").read_text(), "add inspected=True"),
        (beside("Anlage", "a,a,b,b", True), "repair histories"),
        (beside("Serial No.", "17,18,17,19", True), "repair histories"),
        (beside("Temp (C)", "40,60,80,95", True), "splits the data"),
        (beside("Werk", "x,y,y,x", True), "splits the data"),
        (beside("action", "preventive,preventive,repair,-", True), "read as failures"),
    ],
)
def test_doubts_about_pooling_are_warned_of(load, text, warning):
    with pytest.warns(Notice, match=warning):
        load(text)


@pytest.mark.parametrize(
    ("text", "option"),
    [
        (beside("survtime", "9,8,7,6", True, "age"), "time"),
        (beside("week", "9,8,7,6", True, "Age (years)"), "time"),
        (beside("Uptime [h]", "9,8,7,6", True, "Duration"), "time"),
        (beside("time between failures", "120,220,160,110", True, "time"), "time"),
        (beside("Ursache", "Riss,,Dichtung,"), "status"),
        (beside("finding", "worn,-,cracked seal,n/a"), "status"),
        (beside("fault code", "E12,,E7,"), "status"),
        (beside("cause", "1,0,2,0"), "status"),
        (beside("Failure Mode", "seal,none,shaft,none"), "status"),
        (beside("closed", "3 Mar 2024,,9 May 2024,"), "status"),
        (beside("failed", "2024-03-01,,2024-05-09,"), "status"),
        (beside("work", "CM,PM,CM,PM"), "status"),
        (beside("why", "leak,planned,leak,planned"), "status"),
        (beside("remarks", "leak,was still running in May,leak,leak"), "status"),
        (beside("kaputt", "ja,nein,ja,nein"), "status"),
        (beside("verdict", "fail,good,fail,good"), "status"),
        (beside("Anzahl", "2,3,2,3", True), "count"),
        (beside("number of pumps", "2,3,2,3", True), "count"),
        (beside("k", "1,12,1,48", True), "count"),
        (beside("w", "2,30,3,48", True), "count"),
        (beside("No.", "1,1,1,48", True), "count"),
        (beside("Ausfälle", "2,5,3,4"), "count"),
        (beside("n_i", "2,3,5,12", True), "count"),
        (beside("TSN at install", "90,200,310,450", True), "entry"),
        (beside("time0", "90,200,310,450", True), "entry"),
        (beside("seen", "0,200,0,450", True), "entry"),
        (beside("age at purchase", "5,20,10,45", True), "entry"),
        (beside("start", "5,20,10,45", True), "entry"),
        (beside("from", "5,20,10,45", True), "entry"),
        (beside("entry", "1,2,3,4", True), "entry"),
    ],
)
def test_columns_that_could_change_the_answer_are_asked_about(load, text, option):
    name = text.split("\n")[0].split(",")[1]
    with pytest.raises(InputError, match=f"{option}_column=") as error:
        load(text)
    assert name in str(error.value)
    expected = FOUR if "status" in text else Sample([120, 340, 500, 610])
    assert load(text, ignore_columns=name) == {"": expected}


@pytest.mark.parametrize("status", [False, True])
@pytest.mark.parametrize("time", ["hours", "age"])
@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("serial", "A1,A2,,A4"),
        ("S/N", "1001,1002,1003,1004"),
        ("length", "1,1,25,1"),
        ("length_m", "0,200,,450"),
        ("remarks", "leak at the seal,,,noisy"),
        ("Bemerkung", "laut,,,"),
        ("site", "north,,south,east"),
        ("installed", "2020-01-01,,2020-03-01,2020-04-01"),
        ("start", "2020-01-01,2020-02-01,2020-03-01,2020-04-01"),
        ("failure date", "2020-01-01,2020-02-01,2020-03-01,2020-04-01"),
        ("install year", "1998,2001,2003,1999"),
        ("design life", "900,900,900,900"),
        ("repair time", "2,1.5,0,6"),
        ("cause", "wear,seal,wear,shaft"),
        ("batch", "1,1,1,7"),
        ("rig", "1,2,1,2"),
        ("Work type", "mining,farming,mining,farming"),
        ("Ergebnis", "1.2,3.4,2.2,7"),
        ("fracture toughness", "12,,14,11"),
        ("Ni", "8,10,12,9"),
        ("Weight (kg)", "12.5,12,14,15"),
        ("cumulative % failed", "15.9,38.6,61.4,84.1"),
        ("estado", "SP,RJ,SP,MG"),
        ("condition", "wet,dry,wet,dry"),
        ("x7", "3.2,8.1,0.4,5"),
        ("ref", "77,12,45,30"),
        ("shift", "AM,PM,AM,PM"),
        ("temperature", "0,60,80,80"),
    ],
)
def test_harmless_columns_are_not(load, name, cells, time, status):
    expected = FOUR if status else Sample([120, 340, 500, 610])
    assert load(beside(name, cells, status, time)) == {"": expected}


def test_a_row_of_totals_is_no_unit(load):
    with pytest.warns(Notice, match="skipped as a total: line 4, 5"):
        assert load("id,hours / a,3 / b,5 / Total,8 / Mean:,4")[""] == Sample([3, 5])


@pytest.mark.parametrize("name", ["Failure type", "Ursache"])
def test_an_empty_cause_is_censored_once_the_column_is_named(load, name):
    for option in ("status_column", "mode_column"):
        assert load(beside(name, "leak,,crack,"), **{option: name}) == {"": FOUR}


@pytest.mark.parametrize(
    ("name", "cells", "options"),
    [
        ("état", "défaillant,en service", {"failed_value": "défaillant"}),
        ("Tila", "vika,ehjä", {"failed_value": "vika"}),
        ("c3", "отказ,исправен", {"failed_value": "отказ"}),
        ("Condition", "bad,good", {"failed_value": "bad"}),
        ("Order Type", "PM01,PM02", {"failed_value": "PM01"}),
        ("Work type", "EM,PM", {"failed_value": "EM"}),
        ("failure code", "12,0", {}),
        ("Fault", "E12,--", {}),
        ("cause", "wear,nil", {}),
        ("cause", "wear,S", {}),
        ("Fracture location", "weld,none", {}),
        ("mode", "A,S", {"modes": "A"}),
        ("Failure mode", "wear,NFF", {"modes": "wear"}),
        ("Reason", "leak,Scheduled overhaul", {"modes": "leak"}),
        ("reason", "wear,sold", {"failed_value": "wear"}),
        ("Notes", ",survived the test", {"failed_value": ""}),
        ("Bemerkung", ",läuft noch", {"failed_value": ""}),
    ],
)
def test_following_the_advice_on_a_hidden_status_gives_the_right_data(load, name, cells, options):
    text = beside(name, f"{cells},{cells}")
    with pytest.raises(InputError, match=f"status_column='{name}'"):
        load(text)
    if options:
        with pytest.raises(InputError, match="failed_value="):
            load(text, status_column=name)
    assert load(text, status_column=name, **options) == {"": FOUR}


def test_a_cause_that_denies_a_failure_is_none(load):
    text = beside("cause", "wear,no fault found,seal,Censored")
    with pytest.raises(InputError, match=r"(?s)'no fault found'.*modes="):
        load(text)
    assert load(text, modes=["wear", "seal"]) == {"": FOUR}


@pytest.mark.parametrize(("status", "cells"), [("removed", "failure,planned"), ("failed", "CM,PM")])
def test_a_constant_status_does_not_hide_another(load, status, cells):
    text = beside("why,status", "{0},{1},{0},{1}").format(
        *(f"{cell},{status}" for cell in cells.split(","))
    )
    with pytest.raises(InputError, match="status_column="):
        load(text)
    assert load(text, status_column="why") == {"": FOUR}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (beside("cumulative failures", "2,5,9,14"), "uneven steps"),
        (beside("percent failed", "10,25,60,100"), "uneven steps"),
        (beside("failures (cumulative)", "1,2,3,4"), "running total"),
        ("time (log10),status / 2.08,F / 2.53,S", "time_column="),
        ("Duration (outage) / 2 / 3", "time_column="),
    ],
)
def test_numbers_derived_from_life_data_are_not_taken_for_it(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_dates_under_other_names(load):
    text = "installed,failed,{} / 2020-01-01,2020-04-30, / 2020-01-01,,2020-12-06"
    with pytest.raises(InputError, match="'Ausbau' has dates only for units"):
        load(text.format("Ausbau"), as_of="2021-01-01")
    assert load(text.format("last seen"), as_of="2021-01-01") == {"": Sample([120], [340])}
    assert load(text.format("overhaul due"), as_of="2021-01-01") == {"": Sample([120], [366])}
    late = "installed,failed,{} / 2020-01-01,2020-04-30,2020-02-01"
    assert load(late.format("monitoring began")) == load("entry,days / 31,120")


@pytest.mark.parametrize(
    ("text", "message", "times"),
    [
        ("id,hours / a,12 / b,34 / c,50 / ,96", ":5: .*may be a total", [12, 34, 50, 96]),
        ("id,hours / a,12 / b,34 / Subtotal,46 / c,50", ":4: .*may be a total", [12, 34, 46, 50]),
        ("hours / 12 / 34 / 99999", ":4: .*99999 may stand for", [12, 34, 99999]),
        ("hours / 12 / 50 / # Suspensions / 34", ":4: .*may head units", [12, 34, 50]),
        ("Suspensions / hours / 12 / 50", ":2: .*did not fail", [12, 50]),
        ("# Survivors / hours / 12 / 50", ":2: .*did not fail", [12, 50]),
    ],
)
def test_rows_that_may_be_no_failures_are_asked_about(load, text, message, times):
    with pytest.raises(InputError, match=f"(?s){message}.*status_column='none'"):
        load(text)
    assert load(text, status_column="none") == {"": Sample(times)}


def test_a_file_of_suspensions_is_not_taken_for_failures(tmp_path):
    paths = tmp_path / "failures.csv", tmp_path / "suspensions.csv"
    for path in paths:
        path.write_text("hours\n12\n50\n")
    with pytest.raises(InputError, match="'suspensions' suggests units that did not fail"):
        load_data(paths)
    paths[1].write_text("hours\n12+\n50+\n")
    assert load_data(paths) == {"": Sample([12, 50], [12, 50])}
    assert load_data(paths[0].rename(tmp_path / "suspension.csv")) == {"": Sample([12, 50])}


def test_a_count_named_m_is_not_taken_for_metres(load):
    with pytest.raises(InputError, match="count_column='m'"):
        load("time,status,m / 120,F,1 / 340,F,1 / 610,S,48")


def test_a_sum_by_chance_is_a_unit_and_a_mean_life_is_not(load):
    with pytest.warns(Notice, match="may be a total"):
        assert load("hours / 1 / 2 / 3 / 6") == {"": Sample([1, 2, 3, 6])}
    assert load("id,hours / a,12 / b,34 / MTBF,23") == {"": Sample([12, 34])}
