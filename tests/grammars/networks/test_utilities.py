import gzip
import json
import random
import warnings
from types import SimpleNamespace as Object

import pandas as pd
import pytest
from support import CORPUS, ROOT, needs_corpus

import survsig
from survsig import InputError

CASE = """function mpc = feeder
%% it's a comment, with mpc.branch = [] in it
mpc.version = '2';
mpc.bus = [
  1 3  0 0 0 0 1 1 0 12.66/sqrt(3) 1 1.1 0.9;  % slack
  2 1 10 0 0 0 1 1 0 12 1 1.1 0.9
  3 2  5 0 0 0 1 1 0 12 1 1.1 0.9; 4 1 -1 0 0 0 1 1 0 12 1 1.1 0.9;
  5 4  7 0 0 0 1 1 0 12 1 1.1 0.9;
];
mpc.gen = [
  1 0 0 Inf -Inf 1 100 1 50 0;
  2 0 0 0 0 1 100 0 50 0;
  3 0 0 0 0 1 100 1 0 0;
];
mpc.branch = [
  1, 2, 0.1, 0.2, 0, 90, 0, 0, 0, 0, 1;
  2 1 0.1 0.2 0 90 0 0 0 0 1;
  2 3 0.1 0.2 0 90 ... a long row
    0 0 0.98 0 1;
%{
  1 3 0.1 0.2 0 90 0 0 0 0 1;
%}
  1 3 0.1 0.2 0 90 0 0 0 0 0;
  3 4 0.1 0.2 0 90 0 0 0 -3 1;
  4 5 0.1 0.2 0 90 0 0 0 0 1;
];
mpc.bus_name = {'Plant'; 'Mill; 50%'; 'O''Hare'; 'D'; 'E'};
"""
WATER = """[TITLE]
toplevel plan; [draft]
[PIPES]
;ID Node1 Node2
 10 10 "old town" 100 12 100 0 Open ; main
 11 "old town" 12 100 12 100 CV
[junctions]
 10 700 0
 "old town" 700 5
 12 700 9
 13 700 -2
[RESERVOIRS]
 lake 800
[PUMPS]
 9 lake 10 HEAD c1
[VALVES]
 v 12 13 12 PRV 50
[PIPES]
 12 10 12 100 8 100 0 Closed
[DEMANDS]
 12 0
 10 1
 10 2
[STATUS]
 9 Closed
[CONTROLS]
 LINK 9 OPEN AT TIME 1
[COORDINATES]
 lake 1 2.5
[END]
"""


def noted(make):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return make(), "\n".join(str(notice.message) for notice in caught)


@pytest.fixture
def load(tmp_path):
    def load(text, **options):
        (tmp_path / "input.gz").write_bytes(gzip.compress(text.encode()))
        network, load.notes = noted(lambda: survsig.load(tmp_path / "input.gz", **options))
        return network

    return load


def failure(network):
    return pytest.approx(survsig.reliability(network, probability=0.1).failure[0], rel=1e-12)


def test_a_matpower_case(load):
    grid = load(CASE + "mpc.dcline = [1 4 1];")
    assert (grid.name, grid.sources, grid.terminals) == ("feeder", ("1",), ("2", "3"))
    assert grid.type_of == dict.fromkeys(["1-2#1", "1-2#2"], "line") | dict.fromkeys(
        ["2-3", "3-4"], "transformer"
    )
    assert (grid.labels["2"], grid.labels["3"]) == ("Mill; 50%", "O'Hare")
    assert grid.attributes["2-3"]["tap"] == "0.98"
    assert failure(grid) == 1 - 0.99 * 0.9
    for words in ("service are left out (1): 1-3", "5 (with demand)", "not flow", "mpc.dcline"):
        assert words in load.notes


def test_a_case_without_its_function_line(load):
    assert failure(load(CASE.partition("\n")[2])) == 1 - 0.99 * 0.9


def test_the_question(load):
    def question(text, **options):
        network = load(text, **options)
        return network.sources, network.terminals

    assert question(CASE, terminals="demand") == ((), ("2", "3"))
    assert question(CASE, terminals="all", sources="supply") == (("1",), ("2", "3", "4"))
    assert question(CASE, sources=["supply", "4"]) == (("1", "4"), ("2", "3"))
    named = WATER.replace(" 13 ", " demand ")
    assert question(named, terminals=["demand"], sources=["supply"]) == (("lake",), ("demand",))
    assert question(named) == (("lake",), ("10", "old town"))
    with pytest.raises(InputError, match="no node of the network has supply"):
        load(CASE.replace("100 1 50", "100 0 50"))


@pytest.mark.parametrize(
    "statements",
    [
        "[PQ, PV, ...\n PD] = idx_bus;\nmpc.bus(:, [PD, QD]) = mpc.bus(:, [PD QD]) / 1e3;",
        "V = mpc.bus(1, BASE_KV) * 1e3; mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, 3:4) / V^2;",
        "pf = 0.85; mpc.bus(:, PD) = mpc.bus(:, PD) * pf;",
        "fixed = 0;\nif fixed\n mpc.gen(k, PMAX) = mpc.gen(k, PG);\nend",
        "return;\nmpc.branch(1, :) = [];",
    ],
)
def test_statements_that_keep_the_topology(load, statements):
    assert failure(load(CASE + statements)) == 1 - 0.99 * 0.9


@pytest.mark.parametrize(
    "statement",
    [
        "mpc.branch(1, 11) = 0;",
        "mpc.branch(:, BR_STATUS) = 1;",
        "mpc.branch(2, :) = [];",
        "mpc.branch(:, 3) = [];",
        "mpc.branch(end+1, 3) = 1;",
        "mpc.branch = [mpc.branch; 1 4 0 0 0 0 0 0 0 0 1];",
        "mpc.branch = [1 4 0 0 0 0 0 0 0 0 1];",
        "mpc.bus(4, PD) = 3;",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * 0;",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * 2 - 15;",
        "k = -1; mpc.bus(:, 3) = mpc.bus(:, 3) * k;",
        "BR_R = 11; mpc.branch(1, BR_R) = 0;",
        "on = 0; if on, x = 1; else, mpc.gen(1, 8) = 0; end",
        "on = 0; if on, x = 1; else mpc.gen(1, 8) = 0; end",
        "for k = 1:2, mpc.branch(k, 11) = 0; end",
        "mpc = ext2int(mpc);",
        "[mpc, x] = deal(1, 2);",
        "eval('mpc.branch(1, 11) = 0');",
        "open_ties",
    ],
)
def test_statements_that_may_change_it_are_refused(load, statement):
    with pytest.raises(InputError, match="may change the topology") as caught:
        load(CASE + statement)
    assert caught.value.place.line == 28


def test_a_dispatchable_load_is_demand(load):
    case = CASE.replace("];\nmpc.branch", "  4 0 0 0 0 1 100 1 0 -5;\n];\nmpc.branch")
    assert failure(load(case)) == 1 - 0.99 * 0.81
    assert load(case.replace("1 0 -5", "0 0 -5")).terminals == ("2", "3")
    assert load(case.replace("1 0 -5", "1 -1 -5")).terminals == ("2", "3")
    assert "Pmax is below 0 are not taken as demand: 4" in load.notes
    with pytest.raises(InputError, match="may change"):
        load(case + "mpc.gen(:, PMIN) = 0;")


def test_a_reference_bus_that_is_no_supply(load):
    case = CASE.replace("1 50 0", "1 0 0").replace("100 0 50", "100 1 50")
    assert load(case).sources == ("2",)
    assert "Pmax is above 0 are not taken as supply: 1" in load.notes
    assert load(case, sources="1").sources == ("1",) and "as supply" not in load.notes


@pytest.mark.parametrize("column", ["status", "BR_STATUS"])
def test_an_open_tie_can_be_kept(load, column):
    grid = load(CASE, ignore_columns=column)
    assert failure(grid) == 0.01 * 0.1 * 0.9 + 0.1 * 0.1 * 0.99 + 0.01 * 0.1
    assert "kept, as if they were closed whenever needed: 1-3" in load.notes
    assert "branches out of service" not in load.notes


# Each as EPANET 2.3.5 starts its simulation.
@pytest.mark.parametrize(
    ("pump", "status", "closed"),
    [
        ("", "10 12 Closed", {"10", "12"}),
        ("", "9 10 closed\n12 Opened", {"9", "10"}),
        ("", "a z Closed\n1 99 Open", {"v"}),
        ("", "10 0\n12 1\nv 0\n9 0", {"9", "12"}),
        ("", "v Closed\nv 30\n9 Closed\n9 0.5", {"12"}),
        ("SPEED 0", "", {"9", "12"}),
        ("spee 0.0", "9 Open", {"12"}),
    ],
)
def test_the_status_of_links(load, pump, status, closed):
    water = load(WATER.replace("HEAD c1", f"HEAD c1 {pump}").replace("9 Closed", status))
    assert {name for name, held in water.attributes.items() if held["status"] == "CLOSED"} == closed


@pytest.mark.parametrize("tail", [b"\0" * 999, b"\x81\xff\0", b"[PIPES]\n 14 lake 13"])
def test_what_follows_the_end_is_not_read(tmp_path, tail):
    (tmp_path / "town").write_bytes(WATER.encode() + tail)
    water, notes = noted(lambda: survsig.load(tmp_path / "town"))
    assert failure(water) == 1 - 0.9 * (1 - 0.1 * 0.19)
    assert ("after [END]" in notes) == (b"PIPES" in tail) and "UTF-8" not in notes


def test_closed_links_can_be_left_out_where_there_are_none(load):
    water = load(WATER.replace("Closed", "Open"), out_of_service="status=closed")
    assert len(water.links) == 5 and "no link is closed" in load.notes


def test_notices_are_about_the_network_as_the_options_leave_it(load):
    load(WATER, out_of_service=["status=closed", "status=cv", "type=valve"], sources=["13"])
    assert "left out (4)" in load.notes
    assert not any(words in load.notes for words in ("kept", "both ways", "as supply"))
    load(WATER, directed=True)
    assert "both ways" not in load.notes


def test_an_epanet_file(load):
    water = load(WATER)
    assert (water.sources, water.terminals) == (("lake",), ("10", "old town"))
    assert water.type_of == {"9": "pump", "10": "pipe", "11": "pipe", "12": "pipe", "v": "valve"}
    assert (water.positions, water.attributes["12"]["diameter"]) == ({"lake": (1, 2.5)}, "8")
    assert failure(water) == 1 - 0.9 * (1 - 0.1 * 0.19)
    for words in ("no control opens 12,", "both ways: 11", "not taken as supply: 13"):
        assert words in load.notes
    assert failure(load(WATER, out_of_service="diameter=8")) == 0.19
    assert {"12", "pipe-12", "11"} <= set(load(WATER, failing="both").components)


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (CASE[: CASE.index("  3 4 0.1")], 23, "ends inside 'mpc.branch = \\[', .* line 15"),
        (CASE[: CASE.index("mpc.gen")], 9, "without the table mpc.gen"),
        (CASE.replace("  3 4 0.1", "  3 9 0.1"), 24, "bus 9, which is not"),
        (CASE.replace("  3 4 0.1 0.2", "  3 4 0.1"), 24, "10 entries"),
        (CASE.replace("  5 4", "  2 4"), 8, "declared twice"),
        (CASE.replace("2 1 10", "2 1 P"), 6, "PD in mpc.bus is 'P'"),
        (WATER.replace("v 12 13", "v 12 14"), 17, "'14', which is not"),
        (WATER.replace("v 12 13 12 PRV 50", "v 12"), 17, "lacks a node"),
        (WATER.replace(" v 12", " 11 12"), 17, "declared twice"),
        (WATER.replace("700 9", "700 9,5"), 10, "demand of '12'"),
        (WATER.replace("[VALVES]", "[VLAVES]"), 16, "unknown section"),
        (WATER.replace("[VALVES]", "[CONDUITS]"), 16, "SWMM"),
        (WATER.replace("0 Closed", "0 Shut"), 19, "Open, Closed or CV"),
        (WATER[: WATER.index("[VALVES]")], 15, "cut off .* no link reaches 13"),
        (WATER[: WATER.index(" 100 8")], 19, "cut off .* last row is short"),
        (WATER.replace(" 9 Closed", " 9 Closd"), 25, "'Closd' is not the status"),
        (WATER.replace(" 9 Closed", " 9 -1"), 25, "'-1' is not the status"),
        (WATER.replace(" 9 Closed", " 9"), 25, "not the status"),
        (WATER.replace(" 9 Closed", " V Closed"), 25, "'V', which is not a link"),
        (WATER.replace(" 9 Closed", " 11 Closed"), 25, "check valve"),
        (WATER.replace("HEAD c1", "HEAD c1 SPED 0"), 15, "'SPED 0'"),
        (WATER.replace("HEAD c1", "HEAD c1 SPEED -1"), 15, "'SPEED -1'"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_errors_say_where_and_why(load, text, line, message):
    with pytest.raises(InputError, match=message) as caught:
        load(text)
    assert caught.value.place.line == line


@pytest.mark.parametrize("text", [CASE, WATER], ids=["matpower", "epanet"])
def test_damaged_files_give_a_network_or_an_input_error(load, text):
    rng, refused = random.Random(1), 0
    for _ in range(200):
        at = rng.randrange(len(text))
        patch = rng.choice(
            [*"\n '\"[]{}();,=%", "", "...", "Inf", "NaN", "1e999", "end", "9" * 400]
        )
        try:
            load(text[:at] + patch + text[at + rng.choice([0, 1, 5, 40]) :])
        except InputError as error:
            assert error.place.file and error.remedy
            refused += 1
    assert 0 < refused < 200


REFERENCE = list(
    map(json.loads, (ROOT / "tests/data/utilities.jsonl").read_text("utf-8").splitlines())
)


@needs_corpus
@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: row["file"])
def test_supply_and_demand_in_the_corpus(row):
    path = CORPUS / "networks" / row["file"]
    network = survsig.load(path)
    assert (len(network.sources), len(network.terminals)) == (row["supply"], row["demand"])
    if row["nodes"] < 120:
        everyone = survsig.load(path, terminals="all", sources="supply")
        found = [survsig.reliability(n, probability=0.001).failure[0] for n in (network, everyone)]
        assert found == pytest.approx([row["failure_demand"], row["failure_all"]], rel=1e-9)


@needs_corpus
@pytest.mark.parametrize("name", ["epanet/Net3.inp", "matpower/pglib_opf_case14_ieee.m"])
def test_a_file_that_is_cut_anywhere_is_refused_or_has_all_its_links(load, name):
    text = (CORPUS / "networks" / name).read_text("utf-8")
    whole = load(text)
    for end in range(200, len(text), 397):
        try:
            part = load(text[:end])
        except InputError:
            continue
        assert (part.links, part.terminals) == (whole.links, whole.terminals)


def pandapower_net():
    def table(columns, *rows):
        return pd.DataFrame(rows, columns=columns.split())

    point = '{"coordinates": [1, 2.5], "type": "Point"}'
    return {
        "bus": table("name in_service geo", ("HV", True, point), *[(None, True, None)] * 5),
        "trafo3w": table("hv_bus mv_bus lv_bus in_service", (0, 1, 2, True)),
        "line": table(
            "from_bus to_bus parallel type in_service",
            (1, 3, 2, "cs", True),
            (0, 3, 1, "ol", False),
            (0, 2, 1, "ol", True),
        ),
        "switch": table(
            "bus element et closed", (2, 2, "l", False), (3, 4, "b", True), (0, 4, "b", False)
        ),
        "ext_grid": table("bus in_service", (0, True)),
        "gen": table("bus p_mw slack in_service", (2, 0.0, False, True), (4, 5.0, False, False)),
        "sgen": table("bus p_mw in_service", (4, 1.0, True)),
        "load": table("bus p_mw in_service", (2, 1.0, True), (4, 1.0, True), (5, 1.0, False)),
    }


@pytest.mark.parametrize("make", [survsig.Network, survsig.load])
def test_a_pandapower_network(make):
    net = pandapower_net()
    grid, notes = noted(lambda: make(net))
    assert (grid.sources, grid.terminals, grid.positions) == (("0",), ("2", "4"), {"0": (1, 2.5)})
    assert grid.type_of == {"line-0#1": "line", "line-0#2": "line", "trafo3w-0": "transformer"}
    assert failure(grid) == 1 - 0.9 * 0.99
    assert all(word in notes for word in ("line-1", "line-2", "switch-1", "switch-2", "sgen"))
    assert make(net, failing="nodes").components == ("1", "3", "5")
    assert "trafo3w-0" in make(net, terminals="all").components
    net["switch"].loc[3] = 2, 0, "t3", False
    assert ("trafo3w-0", "0", "1", False) in make(net).links and failure(make(net)) == 1


def test_scaling_wards_islands_and_ties_in_pandapower():
    net = pandapower_net()
    net["gen"] = pd.DataFrame({"bus": [4, 5], "p_mw": 5.0, "scaling": [0, 1]})
    net["ward"] = pd.DataFrame({"bus": [1, 3, 5], "ps_mw": [0, -2, 1], "pz_mw": [1, 1, 0]})
    grid, notes = noted(lambda: survsig.load(net))
    assert (grid.sources, grid.terminals) == (("0", "5"), ("1", "2", "4", "5"))
    assert [float(grid.node_attributes[bus]["demand"]) for bus in "135"] == [1, 0, 1]
    assert survsig.supply(grid, probability=0.1).unit == "MW"
    assert "unsupplied_buses; such generators are at the buses 5," in notes
    for column, lines in {"closed": {"line-2"}, "in_service": {"line-1"}}.items():
        assert set(survsig.load(net, ignore_columns=column).components) == {
            *grid.components,
            *lines,
        }


def test_a_wntr_model():
    def junction(*demands):
        series = [Object(base_value=demand) for demand in demands]
        return Object(node_type="Junction", demand_timeseries_list=series, coordinates=(1, 2))

    def link(kind, u, v, status):
        return Object(link_type=kind, start_node_name=u, end_node_name=v, initial_status=status)

    nodes = {"r": Object(node_type="Reservoir"), "a": junction(0), "b": junction(0, 2)}
    links = {"a": link("Pump", "r", "a", "Closed"), "p": link("Pipe", "a", "b", "Open")}
    model = Object(
        name="town.inp", junction_name_list=[], nodes=nodes.items, links=links.items, controls=list
    )
    water, notes = noted(lambda: survsig.Network(model))
    assert (water.name, water.sources, water.terminals) == ("town", ("r",), ("b",))
    assert survsig.supply(water, probability=0.5).demand_lost == pytest.approx(1.5)
    assert (water.type_of, failure(water)) == ({"a": "pump", "p": "pipe"}, 0.19)
    assert "no control opens a" in notes
    links["a"].initial_status, links["a"].base_speed = "Open", 0.0
    assert survsig.Network(model).attributes["a"]["status"] == "CLOSED"
