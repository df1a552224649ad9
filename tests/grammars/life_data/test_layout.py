"""Units of time, columns that must not be dropped, and merged cells."""

import openpyxl
import pytest

from survsig import load_data, load_types
from survsig.compiler.support.errors import InputError


def with_units(name, *units):
    return {"type": ["pump"] * len(units), "time": range(1, len(units) + 1), name: units}


@pytest.mark.parametrize(
    "table",
    [
        with_units("unit", "h", "years"),
        with_units("Units", "h", "d"),
        with_units("unit", "h", "Jahre"),
        with_units("time_unit", "Stunden", "Jahre"),
        with_units("Einheit", "hours", "", "cycles"),
        {"time": [1, 2], "failures": [2, 3], "censored": [0, 1], "unit": ["h", "days"]},
    ],
)
def test_different_units_of_time_are_refused(table):
    with pytest.raises(InputError, match="different units"):
        load_data(table)


@pytest.mark.parametrize("units", [("h", "Hours", "hrs"), tuple("ABCDH"), ("P1", "P2"), (7, 9)])
def test_one_unit_and_the_names_of_units_on_test_are_read(units):
    data = load_data(with_units("unit", *units))
    assert data.summary() == f"pump: {len(units)} failures, 0 censored"


@pytest.mark.parametrize(
    "text",
    [
        "Typ;Zeit;Ausfall\npump;1200;1\npump;900;0\n",
        "Typ;Zeit;Ausfall\npump;1200;ja\nvalve;900;nein\n",
        "Typ;Zeit;Ausfall\npump;1.200,5;ja\npump;900;nein\n",
        "Zeit;Ausfall\n1200;1\n900;1\n",
        "Zeit;Ausfall\n1200;1,0\n900;0,0\n800;\n",
        "name;Zeit\npump;1200\nvalve;900\n",
    ],
)
def test_text_and_flags_are_not_taken_for_types_or_dropped(tmp_path, text):
    (tmp_path / "d.csv").write_text(text)
    with pytest.raises(InputError, match="time_column='Zeit'"):
        load_data(tmp_path / "d.csv")


def workbook(folder, rows, *merges):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merges:
        book.active.merge_cells(cells)
    book.save(folder / "m.xlsx")
    return folder / "m.xlsx"


ROWS = [
    ["type", "time", "status"],
    ["pump", 1, "failed"],
    [None, 2, None],
    [None, 3, "censored"],
    ["valve", 4, "failed"],
    [None, 5, "failed"],
]


def test_merged_types_and_statuses_hold_for_each_row(tmp_path):
    data = load_data(workbook(tmp_path, ROWS, "A2:A4", "A5:A6", "C2:C3"))
    assert data.summary() == "pump: 2 failures, 1 censored\nvalve: 2 failures, 0 censored"
    rows = [["component", "type"], ["a", "pump"], ["b", None]]
    assert load_types(workbook(tmp_path, rows, "B2:B3")) == {"a": "pump", "b": "pump"}


@pytest.mark.parametrize(
    ("merges", "cause"),
    [(["A2:A4"], "the type is missing"), (["A2:A4", "A5:A6", "B5:B6"], "the time is missing")],
)
def test_nothing_else_is_filled_in(tmp_path, merges, cause):
    with pytest.raises(InputError, match=cause):
        load_data(workbook(tmp_path, ROWS, "C2:C3", *merges))
