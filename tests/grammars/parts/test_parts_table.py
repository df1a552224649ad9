"""Tables of parts: what a row names, its units, and what is refused."""

import math
import random
from pathlib import Path
from statistics import NormalDist

import networkx
import numpy as np
import openpyxl
import pandas
import pytest

import survsig
from survsig import Exponential, Fixed, InputError, Notice, Weibull, repairable, tested

TREE = "fails: 2 of (p1..p3) | v"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def described(table, model=TREE, **options):
    Path("parts.csv").write_text(table, encoding="utf-8")
    system = survsig.parse(model) if isinstance(model, str) else model
    return system.with_parts("parts.csv", **options)


@pytest.mark.parametrize(
    ("heading", "cell", "rate"),
    [
        ("rate", "2e-6", 2e-6),
        ("Failure rate (1/h)", "2e-6", 2e-6),
        ("failure_rate_per_year", "0.876", 1e-4),
        ("λ [FIT]", "150", 1.5e-7),
        ("FIT", "150", 1.5e-7),
        ("lambda (h⁻¹)", "2E-06", 2e-6),
        ("Rate (failures per 10⁶ hours)", "3", 3e-6),
        ("rate (x10^-6/h)", "3", 3e-6),
        ("rate (1E-06/hr)", "3", 3e-6),
        ("rate per million hours", "3", 3e-6),
        ("rate (%/1000 h)", "3", 3e-5),
        ("rate (f/yr)", "8.76", 1e-3),
        ("rate", "40 FIT", 4e-8),
        ("rate", "0.5 1/d", 0.5 / 24),
        ("rate (FIT)", "2 per day", 2 / 24),
        ("MTBF (years)", "10", 1 / 87600),
        ("mttf_h", "500", 1 / 500),
    ],
)
def test_units_of_a_rate(heading, cell, rate):
    law = described(f"component,{heading}\nv,{cell}\n").laws["v"]
    assert law.rate == pytest.approx(rate, rel=1e-12)


def test_a_row_of_units_below_the_header():
    system = described("tag,rate,mttr (h),beta\n-,[1/year],h,%\nv,8.76,4,\n")
    assert system.laws == {"v": repairable(rate=1e-3, repair_time=4)}


@pytest.mark.parametrize(("vote", "size", "mean"), [(2, 2, 4.6104e-4), (2, 3, 5.0249e-4)])
def test_safety_functions_with_hidden_and_detected_failures(vote, size, mean):
    channels = ", ".join(f"u{n} | d{n}" for n in range(size))
    system = described(
        "component,rate (FIT),mttr (h),test interval,beta\nu*,1000,8,1 year,10%\nd*,4000,8,,5%\n",
        f"fails: {vote} of ({channels})",
    )
    found = survsig.availability(system, over=87600)
    assert found.mean_unavailability == pytest.approx(mean, rel=2e-5)


def test_every_kind_of_law():
    system = described(
        "tag;rate;unit;mttr (h);test interval;first test;coverage;overhaul;scale;shape\n"
        "p1;1,5;FIT;8;yearly;6 months;90%;10 years;;\n"
        "p2;12;per day;4;-;n/a;;;;\n"
        "p3;0,01;per demand;;;;;;;\n"
        "v;;days;;;;;;2;1,5\n"
    )
    upkeep = {"first_test": 4380, "repair_time": 8, "coverage": 0.9, "overhaul": 87600}
    assert system.laws["p1"] == tested(rate=1.5e-9, interval=8760, **upkeep)
    assert system.laws["p2"] == repairable(rate=0.5, repair_time=4)
    assert (system.laws["p3"], system.laws["v"]) == (Fixed(0.01), Weibull(48, 1.5))


def test_the_narrower_row_holds_fact_by_fact():
    system = described(
        "component,type,rate,mttr,label\n"
        'p1,,5,,First\n*,,1,7,\n,pump,2,,\np?,pump,,,\n"p2..p3",,,9,\n'
    )
    laws = {name: (law.rate, law.repair_time) for name, law in system.laws.items()}
    assert laws == {"p1": (5, 7), "p2": (2, 9), "p3": (2, 9), "v": (1, 7)}
    assert (system.type_of["p3"], system.labels) == ("pump", {"p1": "First"})
    assert system.given(failed="First").components == ("p2", "p3", "v")


def test_tests_are_added_to_the_rates_of_the_model():
    model = f"component: p1..p3 ~ exponential(1e-6)\ncomponent: v ~ fixed(0.1)\n{TREE}"
    with pytest.warns(Notice, match="no repair or tests: v"):
        system = described("component,test_interval\n*,720\n", model)
    assert (system.laws["p1"], system.laws["v"]) == (tested(rate=1e-6, interval=720), Fixed(0.1))


@pytest.mark.parametrize(
    ("table", "line", "cause"),
    [
        ("component,rate\np1,1\nP2,1\n", 3, "'P2' is not a component"),
        ("type,rate\npump,1\n", 2, "no component has the type 'pump'"),
        ("component,rate\np1,1\nv,1\np1,2\n", 4, "line 2 disagree on the failure rate"),
        ("component,rate\np[12],1\np[23],2\n", 3, "disagree .* 'p2'"),
        ("component,rate (per fortnight)\np1,1\n", 1, "'.per fortnight.' is not understood"),
        ("component,rate\np1,1 hour\n", 2, "unit 'hour' is not understood"),
        ("component,rate,mttr (m)\np1,1,1\n", 1, "not understood"),
        ("component,lambda DD\np1,1\n", 1, "not understood"),
        ("component,rate (per year),mttr\np1,1,8\n", 2, "no unit of time"),
        ("component,rate (FIT),unit\np1,1,per year\n", 2, "has the units"),
        ("component,rate,test intervall\np1,1,8\n", 1, "'test intervall' is not understood"),
        ("component,rate,restoration time\np1,1,8\n", 1, "may change the answer"),
        ("component,rate,mtbf\np1,1,8\n", 2, "not one over"),
        ("component,rate,probability\np1,1,0.1\n", 2, "both"),
        ("component,probability\np1,1.5\n", 2, "probability is 1.5"),
        ("component,probability,mttr\np1,0.5,3\n", 2, "no constant failure rate"),
        ("component,rate,coverage\np1,1,0.5\n", 2, "no test interval"),
        ("component,rate\n,1\n", 2, "names no component"),
        ("component,rate per km\np1,1\n", 2, "has no length"),
        ("component,rate,group\np*,1,g\n", 2, "has no factor"),
        ("component,rate,beta\np1,1,0.1\n", 2, "fewer than 2"),
        ("component,rate,beta\np*,1,10\n", 2, "is 10"),
        ("component,rate,group,beta\np1,1,g,0.1\np2,1,g,0.2\n", 3, "disagree on the factors"),
        ("component,rate,group,beta\np1,1,g,0.1\np2,2,g,0.1\n", 2, "different failure laws"),
        ("component,rate,group,beta\np*,1,g,0.1\nv,1,,0.1\n", 3, "no group"),
        ("component,error_factor\np1,3\n", 2, "no rate or probability"),
    ],
)
def test_a_fault_is_refused_with_its_row(table, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        described(table)
    assert caught.value.place[:2] == ("parts.csv", line)


def test_other_columns_are_named_or_can_be_ignored():
    with pytest.warns(Notice, match="not used: vendor"):
        system = described("id,rate,vendor,lambda DD\nv,1,x,2\n", ignore_columns="lambda DD")
    assert system.laws == {"v": Exponential(1)}


@pytest.mark.parametrize(("option", "km"), [("", 0.3048), ("[OPTIONS]\nUnits LPS\n", 1)])
def test_rates_per_length_of_pipe(option, km):
    pipes = "[JUNCTIONS]\nJ 0 1\n[RESERVOIRS]\nR 9\n[PIPES]\nP R J 1000 9 9\n"
    Path("town.inp").write_text(f"{pipes}{option}[END]\n")
    frame = pandas.DataFrame({"type": ["pipe"], "breaks": [1], "rate per 100 km-year": [20]})
    law = survsig.load("town.inp", parts=frame).laws["P"]
    assert law.rate == pytest.approx(0.2 * km / 8760, rel=1e-12)


def test_a_length_needs_its_unit():
    network = survsig.Network(networkx.Graph([(0, 1, {"length": 3})]), [0, 1])
    assert described("link,rate per length\n*,2\n", network).laws["0-1"] == Exponential(6)
    with pytest.raises(InputError, match="unit of its length is not known"):
        described("link,rate per km\n*,2\n", network)


def test_links_with_mean_times():
    Path("links.csv").write_text(
        "source,target,name,Failure rate (per km per year),MTTR (h),length_m\ns,t,a,0.5,8,4000\n"
    )
    law = survsig.load("links.csv", terminals=["s", "t"]).laws["a"]
    assert (law.rate, law.repair_time) == (pytest.approx(2 / 8760), 8)
    graph = networkx.Graph([(0, 1, {"MTBF": 4, "mttr": 2}), (1, 2, {"rate": 1, "repair_rate": 4})])
    laws = survsig.Network(graph, [0, 2]).laws
    assert list(laws.values()) == [
        repairable(rate=0.25, repair_time=2),
        repairable(rate=1, repair_time=0.25),
    ]
    graph.edges[0, 1]["rate"] = 1
    with pytest.raises(InputError, match="disagree"):
        survsig.Network(graph, [0, 2])


def test_a_table_gives_laws_to_the_groups_of_a_model_even_after_it_is_saved():
    group = "common cause g: p1..p3 ~ mgl(0.1, 0.3)"
    survsig.save_model(survsig.parse(f"{TREE}\n{group}"), "saved.xml")
    late = described("component,rate,mttr\n*,0.01,5\n", survsig.load("saved.xml"))
    early = described("component,rate,mttr,group,mgl\n*,0.01,5,,\np*,,,g,0.1 0.3\n")
    stated = survsig.parse(
        f"component: p1..p3, v ~ repairable(rate=0.01, repair_time=5)\n{TREE}\n{group}"
    )
    assert late.laws == early.laws == stated.laws


def test_a_group_keeps_its_size_below_another_top():
    Path("model.survsig").write_text("g = p1 & p2\nfails: g | p3")
    Path("parts.csv").write_text("component,probability,alpha\np*,0.1,0.9 0.07 0.03\n")
    whole, part = (survsig.load("model.survsig", parts="parts.csv", top=top) for top in (None, "g"))
    assert part.laws.items() < whole.laws.items()
    assert len(part.laws) == 6


@pytest.mark.parametrize(
    "columns",
    [
        {"probability": 1e-4},
        {"rate": 1e-6},
        {"scale": 1e4, "shape": 2},
        {"rate": 1e-5, "mttr": 10},
        {"rate": 1e-6, "test_interval": 70},
        {"rate": 1e-6, "test_interval": 70, "mttr": 5, "coverage": 0.8, "overhaul": 140},
    ],
)
def test_the_components_of_a_row_share_a_lognormal_draw(columns):
    frame = pandas.DataFrame([{"component": "*", "error_factor": 3, **columns}])
    pair = survsig.parse("fails: a & b").with_parts(frame)
    nominal = survsig.reliability(pair, at=100).failure[0]
    draws = survsig.uncertainty(pair, 20_000, at=100).draws[:, 0]
    sigma = math.log(3) / NormalDist().inv_cdf(0.95)
    median = nominal * math.exp(-(sigma**2))
    assert np.quantile(draws, [0.5, 0.95]) == pytest.approx([median, 9 * median], rel=0.06)


def test_one_workbook_holds_gates_and_parts():
    book = openpyxl.Workbook()
    for row in [["Function 7"], [], ["Gate", "Type", "Inputs"], ["top", "AND", "a, b"]]:
        book.active.append(row)
    sheet = book.create_sheet("Data")
    for row in [["Tag", "PFD", "Group", "Beta"], ["a", 0.1, "g", 0.1], ["b"]]:
        sheet.append(row)
    for column in "BCD":
        sheet.merge_cells(f"{column}2:{column}3")
    book.save("book.xlsx")
    failure = survsig.reliability(survsig.load("book.xlsx", parts="book.xlsx")).failure
    assert failure == pytest.approx(0.01 + 0.99 * 0.09**2)
    book.copy_worksheet(sheet)
    book.save("book.xlsx")
    with pytest.raises(InputError, match="parts_sheet"):
        survsig.load("book.xlsx", parts="book.xlsx")
    assert len(survsig.load("book.xlsx", parts="book.xlsx", parts_sheet="Data").laws) == 3


def test_the_memory_limit_applies():
    with survsig.limits(memory_limit="400MB"), pytest.raises(survsig.LimitError):
        described("component,rate\n" + "v,1\n" * 250_000)


PARTS = """component,type,rate (FIT),mttr (h),test interval,group,beta,mgl,ef,length_km,label
p*,pump,1000,8,1 year,g,10%,,3,,
p1,,,,,,,,,2,First
,pump,,,,,,,,,Pump
v,valve,2 per km per h,4,,,,,,7,Valve
"""
GATES = """id,type,inputs,k,probability,rate,mttr,group,mgl,description
TOP,OR,G1 V H,,,,,,,No flow
G1,vote,"A, B, C",2,,,,,,Pumps
A,basic,,,,0.1,3,g,0.1 0.2,Pump A
B,basic,,,,0.1,3,g,,Pump B
C,basic,,,,0.1,3,g,,Pump C
V,basic,,,0.001,,,,,Valve
H,house,,,0,,,,,
"""
JUNK = ["", "0", "-1", "1e999", "1e-320", "nan", "*", "[", '"', "1,2", "%", "10^99/h", "a..b", "#"]
JUNK += ["TOP", "G1", "not", "0 of 3", "p1..p9", "parent", "\x00", "²", "1/", "type", "unit", ";"]


@pytest.mark.parametrize("seed", range(4))
def test_mangled_tables_load_or_are_refused(seed):
    generator, tree, loaded = random.Random(seed), survsig.parse(TREE), 0
    for _ in range(80):
        text = generator.choice([PARTS, GATES])
        rows = [line.split(",") for line in text.splitlines()]
        for _ in range(generator.randint(1, 3)):
            row, other = generator.choice(rows), generator.choice(rows)
            at = generator.randrange(len(row))
            match generator.randrange(5):
                case 0:
                    rows.append(list(row))
                case 1:
                    row[at] = generator.choice(other)
                case 2:
                    row[at] += generator.choice(JUNK)
                case _:
                    row[at] = generator.choice(JUNK)
        Path("table.csv").write_text("\n".join(map(",".join, rows)), encoding="utf-8")
        try:
            system = survsig.load("table.csv") if text is GATES else tree.with_parts("table.csv")
        except InputError:
            continue
        loaded += len(system.components) > 0
    assert loaded
