import io
import json
import warnings

import networkx as nx
import openpyxl
import pytest

import survsig
from survsig import InputError


@pytest.fixture
def load(tmp_path):
    def load(content, name="net.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with warnings.catch_warnings(record=True, action="always") as caught:
            network = survsig.load(path, **{"terminals": "a,c", **options})
        load.notes = "\n".join(str(notice.message) for notice in caught)
        return network

    return load


def survival(network):
    return pytest.approx(survsig.reliability(network, probability=0.1).survival[0], rel=1e-12)


def triangle(name, *values):
    rows = zip(("a,b", "b,c", "a,c"), values, strict=True)
    return f"from_bus,to_bus,{name}\n" + "".join(f"{ends},{value}\n" for ends, value in rows)


@pytest.mark.parametrize(
    "column",
    [
        ("in_service", "True", "True", "False"),
        ("InService", "1.0", "", "0.0"),
        ("Is Active?", "yes", "Y", "no"),
        ("BR_STATUS", 1, 1, 0),
        ("Line status", "In service", "in-service", "Out of Service"),
        ("LifeCycleStatus", "Active", "Active", "Abandoned"),
        ("state", "on", "on", "off"),
        ("energised", "WAHR", "WAHR", "FALSCH"),
        ("out of service", "", "", "x"),
        ("disabled", 0, 0, 1),
        ("online", "1.0e+00", "1.0e+00", "0.0e+00"),
    ],
)
def test_links_out_of_service_are_left_out(load, column):
    assert survival(load(triangle(*column))) == 0.81
    assert "left out (1): a-c" in load.notes
    assert survival(load(triangle(*column), ignore_columns=column[0])) == 0.981


@pytest.mark.parametrize(
    ("column", "value"),
    [
        (("status", "closed", "closed", "open"), "open"),
        (("Status", "Open", "Open", "Closed"), "closed"),
        (("status", "A", "A", "R"), "R"),
        (("closed", "True", "True", "False"), 0),
        (("normally_open", 0, 0, 1), True),
        (("stage", "existing", "existing", "planned"), "planned"),
        (("remarks", "new poles", "", "Out of service"), "out of service"),
        (("removal date", "", "", "2019-04-01"), "*"),
        (("active", "x", "x", ""), ""),
        (("active", "yes", "n/a", "no"), "no"),
        (("failed", 0, 0, 1), 1),
    ],
)
def test_a_doubtful_state_is_asked_about(load, column, value):
    with pytest.raises(InputError, match=rf"(?s){column[0]}.*out_of_service=.*ignore_columns="):
        load(triangle(*column))
    assert survival(load(triangle(*column), out_of_service={column[0]: value})) == 0.81


def test_a_value_that_marks_nothing_is_refused(load):
    with pytest.raises(InputError, match="Did you mean 'open'"):
        load(triangle("status", "closed", "closed", "open"), out_of_service="status=opne")


@pytest.mark.parametrize(
    "column",
    [
        ("serial", 1, 2, 3),
        ("No", 1, 2, 3),
        ("length_km", 1, 2, 0),
        ("remarks", "replaced after outage", "", "open"),
        ("remarks", "was out of service in May", "", ""),
        ("underground", "True", "False", "True"),
        ("circuit", 1, 1, 2),
        ("state", "TX", "IN", "OK"),
        ("condition", "good", "poor", "fair"),
        ("outage_rate", 0, 1, 0.5),
        ("failures", 0, 2, 1),
        ("direction", "N", "SE", "W"),
        ("installed", 1988, 2001, ""),
    ],
)
def test_harmless_columns_load_with_a_notice(load, column):
    assert survival(load(triangle(*column))) == 0.981
    assert f"unused columns, kept only as attributes: {column[0]!r}" in load.notes


@pytest.mark.parametrize("name", ["parallel", "num_parallel", "No. of circuits", "nLines"])
def test_parallel_circuits(load, name):
    network = load(f"from_bus,to_bus,{name}\na,b,2\nb,c,1\n")
    assert (network.components, survival(network)) == (("a-b#1", "a-b#2", "b-c"), 0.891)


@pytest.mark.parametrize("name", ["count", "Qty", "cables", "n"])
def test_a_doubtful_count_is_asked_about(load, name):
    text = f"source,target,{name}\na,b,2\nb,c,1\n"
    with pytest.raises(InputError, match=f"parallel_column={name!r}"):
        load(text)
    assert survival(load(text, parallel_column=name)) == 0.891
    assert survival(load(text, ignore_columns=[name])) == 0.81


@pytest.mark.parametrize("rows", ["a,b,2\na,b,2\nb,c,1", "a,b,1\na,b,2\nb,c,1", "a,b,0.5\nb,c,1"])
def test_numbers_that_may_not_be_counts_are_not_multiplied(load, rows):
    with pytest.raises(InputError, match="parallel circuits"):
        load(f"source,target,circuits\n{rows}")


@pytest.mark.parametrize(
    "column",
    [
        ("oneway", 0, 0, 1),
        ("bidirectional", "yes", "yes", "no"),
        ("flow", "both", "both", "one-way"),
    ],
)
def test_one_way_links(load, column):
    assert survival(load(triangle(*column), terminals="c,a")) == 0.81


WRITERS = {
    "gml": lambda graph: "\n".join(nx.generate_gml(graph)),
    "graphml": lambda graph: "\n".join(nx.generate_graphml(graph)),
    "json": lambda graph: json.dumps(nx.node_link_data(graph, edges="links")),
    "edges": lambda graph: "\n".join(nx.generate_edgelist(graph)),
}


@pytest.mark.parametrize("form", WRITERS)
def test_attributes_count_in_every_format(load, form):
    graph = nx.Graph([("a", "b", {"parallel": 2}), ("b", "c"), ("a", "c", {"in_service": False})])
    assert survival(load(WRITERS[form](graph), f"net.{form}")) == 0.891
    arcs = nx.DiGraph(["ab", "ba", "bc", "cb"])
    merged = load(WRITERS[form](arcs), f"net.{form}", merge_directions=True)
    assert (len(merged.links), merged.directed) == (2, False)


@pytest.mark.parametrize("form", ["gml", "graphml", "json"])
def test_nodes_out_of_service_and_coordinates(load, form):
    graph = nx.Graph(["ab", "bc", "ad", "dc"])
    graph.add_node("d", active=False)
    graph.add_node("a", Longitude=10.75, Latitude=59.9)
    network = load(WRITERS[form](graph), f"net.{form}")
    assert (survival(network), network.positions) == (0.81, {network.terminals[0]: (10.75, 59.9)})


@pytest.mark.parametrize(
    "text",
    [
        "graph [ node [ id a graphics [ x 1 y 2.5 ] ] node [ id c ] edge [ source a target c ] ]",
        "graph [ node [ id a pos 1 pos 2.5 ] node [ id c ] edge [ source a target c ] ]",
        '{"nodes": [{"id": "a", "pos": [1, 2.5]}, {"id": "c"}], "links": []}',
        '{"nodes": [{"id": "a", "position": {"x": 1, "y": 2.5}}, {"id": "c"}], "links": []}',
        "NODES (\n a ( 1 2.5 )\n c\n)\nLINKS (\n L#1 ( a c ) # one\n)",
        '<graphml><key id="g"/><graph><node id="c"/><node id="a"><data key="g">'
        '<Shape><Geometry x="1" y="2.5"/></Shape></data></node></graph></graphml>',
    ],
)
def test_coordinates(load, text):
    assert load(text, "net.txt").positions == {"a": (1, 2.5)}


def test_links_listed_in_both_directions(load):
    text = "source,target\na,b\nb,a\nb,c\nc,b\nc,d\n"
    assert survival(load(text, terminals="a,d")) == 0.88209
    assert "most links" in load.notes and "merge_directions=True" in load.notes
    assert survival(load(text, terminals="a,d", merge_directions=True)) == 0.729
    twice = "source,target,type\na,c,x\na,c,y\nc,a,y\nc,a,x\n"
    assert load(twice, merge_directions=True).type_of == {"a-c#1": "x", "a-c#2": "y"}
    with pytest.raises(InputError, match="in the other direction"):
        load("source,target,rate\na,c,1\nc,a,2", merge_directions=True)


@pytest.mark.parametrize(
    "text",
    [
        "plant\tTank #1\nplant\tTank #2\ntown\tTank #1\ntown\tTank #2\n",
        "plant,Tank # 1\nplant,Tank # 2 # note\nTank # 1,town\nTank # 2,town\n",
        "plant;Tank #A\nplant;Tank #B\nTank #A;town\nTank #B;town\n",
        'plant "Tank #1"\nplant Tank#2 # note\n"Tank #1" town\nTank#2 town\n',
    ],
)
def test_a_hash_inside_a_name(load, text):
    assert survival(load(text, "net.edges", terminals="plant,town")) == 0.9639


def test_a_hash_that_could_be_either_is_refused(load):
    with pytest.raises(InputError, match="part of the name 'Tank #2'"):
        load("plant Tank #1\nplant Tank #2\ntown Tank #1", "net.edges")
    assert load("1\t2 #1\n2\t3 #2", "net.edges", terminals="all").nodes == ("1", "2", "3")


@pytest.mark.parametrize("divider", ["#", "# edges"])
@pytest.mark.parametrize("name", ["net.tgf", "net.txt", "net.edges"])
def test_node_lines_are_not_links(load, name, divider):
    network = load(f"1 north\n2 mid\n3 far south\n{divider}\n1 2\n2 3 x", name, terminals="1,3")
    assert (survival(network), network.labels["3"]) == (0.81, "far south")


def test_node_lines_without_a_divider_are_refused_and_a_bare_comment_is_no_divider(load):
    with pytest.raises(InputError, match="lines 1 to 3 look like nodes"):
        load("1 north\n2 mid\n3 south\n1 2\n2 3", "net.edges")
    assert len(load("a b\nb c\nc a\n#\na c", "net.edges").links) == 4


def test_types_that_differ_by_letter_case(load):
    assert load("source,target,type\na,b,Line\nb,c,line").types == ("Line", "line")
    assert "'Line' and 'line' are two types" in load.notes


@pytest.mark.parametrize("ends", ["Upstream,Downstream", "StartNodeID,EndNodeID", "bus_i,bus_j"])
def test_other_names_for_the_ends(load, ends):
    assert survival(load(f"Pipe,{ends}\np1,a,b\np2,b,c")) == 0.81


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.split("\n"):
            sheet.append(line.split(","))
    book.save(stream)
    return stream.getvalue()


OWN_NAMES = "Rohr,Von,Nach\np1,a,b\np2,b,c"


@pytest.mark.parametrize(
    "content",
    [OWN_NAMES, OWN_NAMES.replace(",", " "), workbook(Info="made by us", Pipes=OWN_NAMES)],
    ids=["csv", "blanks", "xlsx"],
)
def test_ends_named_by_options(load, content):
    with pytest.raises(InputError, match="source_column= and target_column="):
        load(content)
    assert survival(load(content, source_column="von", target_column="Nach")) == 0.81
    with pytest.raises(InputError, match="no row names the columns von and bis"):
        load(content, source_column="von", target_column="bis")


def test_a_sheet_is_chosen(load):
    book = workbook(Now="from,to\na,b\nb,c", Plan="from,to\na,b\nb,c\na,c")
    assert survival(load(book)) == 0.81 and "network_sheet=" in load.notes
    assert survival(load(book, network_sheet="plan")) == 0.981


def test_a_first_link_is_not_taken_for_a_header(load):
    assert len(load("bus_a bus_b\nbus_b bus_c", "net.edges", terminals="all").links) == 2


def test_another_encoding(load):
    content = "source,target\nŁódź,Poznań\nPoznań,Gdańsk\n".encode("cp1250")
    assert survival(load(content, terminals="Łódź,Gdańsk", encoding="cp1250")) == 0.81


@pytest.mark.parametrize(
    ("content", "terminals"),
    [
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0", "a,c"),
        ("Links\nfrom/to;c;b;a\na;;x;\nb;x;;x\nc;;x;", "a,c"),
        ('"a" "b" "c"\n"a" 0 1 0\n"b" 1 0 1\n"c" 0 1 0', "a,c"),
        ("a,b,c\n0,1,0\n1,0,1\n0,1,0", "a,c"),
        (",a,b,c\na,1,1,0\nb,0,1,1\nc,0,0,1", "a,c"),
        (",a,b,c\na,0,31.5,inf\nb,31.5,0,120\nc,inf,120,0", "a,c"),
        (",0,1,2\n0,0,1,0\n1,1,0,1\n2,0,1,0", "0,2"),
        ("0 1 0\n1 0 1\n0 1 0", "1,3"),
        (",source,b,target\nsource,0,1,0\nb,1,0,1\ntarget,0,1,0", "source,target"),
        pytest.param(workbook(M=",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0"), "a,c", id="xlsx"),
    ],
)
def test_adjacency_matrices(load, content, terminals):
    network = load(content, terminals=terminals)
    assert (len(network.links), survival(network)) == (2, 0.81)


def test_doubtful_matrices(load):
    arcs, counts = ",a,b,c\na,0,1,0\nb,0,0,1\nc,1,0,0", ",a,b,c\na,0,2,0\nb,2,0,1\nc,0,1,0"
    with pytest.raises(InputError, match="not symmetric"):
        load(arcs)
    assert survival(load(arcs, directed=True)) == 0.81
    with pytest.raises(InputError, match="parallel_column='entry'"):
        load(counts)
    assert survival(load(counts, parallel_column="entry")) == 0.891
    with pytest.raises(InputError, match="'-1'"):
        load(",a,c\na,1,-1\nc,-1,1")


@pytest.mark.parametrize(
    ("column", "options"),
    [
        (("ACTIVEFLAG", 1, 1, 0), {}),
        (("outserv", 0, 0, 1), {}),
        (("link_state", "UP", "UP", "admin-down"), {}),
        (("switch", "C", "C", "O"), {"out_of_service": "switch=O"}),
        (("NormalPosition", 1, 1, 0), {"out_of_service": "NormalPosition=0"}),
        (("date_abandoned", "", "", "2019-03-01"), {"out_of_service": "date_abandoned=*"}),
    ],
)
def test_exports_of_grid_tools_mark_links_out_of_service(load, column, options):
    if options:
        with pytest.raises(InputError, match=f"out_of_service=.{column[0]!r}"):
            load(triangle(*column))
    assert survival(load(triangle(*column), **options)) == 0.81


@pytest.mark.parametrize(
    "column", [("remarks", "new", "", "removed in 2019"), ("type", "line", "line", "planned")]
)
def test_words_on_absent_links_get_a_note(load, column):
    assert survival(load(triangle(*column))) == 0.981
    assert "speaks of links out of service" in load.notes


def test_arrows_and_signs_mark_one_way_links(load):
    assert survival(load(triangle("flow", "<->", "<->", "->"), terminals="c,a")) == 0.81
    for column in (("flow", "<->", "<->", "<-"), ("Dir", 0, 0, 1), ("Dir", 0, 0, -1)):
        with pytest.raises(InputError, match="one way only"):
            load(triangle(*column))


def test_a_fraction_of_a_circuit_is_one_link(load):
    assert survival(load("bus0,bus1,num_parallel\na,b,0.33\nb,c,1.0\n")) == 0.81


@pytest.mark.parametrize("missing", ["NA", "-", "<Null>", "nan", "#N/A"])
def test_missing_nodes_join_nothing(load, missing):
    text = f"from,to\na,b\nb,c\na,{missing}\n"
    assert survival(load(text)) == 0.81
    with pytest.raises(InputError, match=r":4: .*missing node"):
        load(f"{text}c,{missing}\n")


def test_names_that_only_look_missing_or_plural(load):
    assert survival(load("from,to\nEU,NA\nNA,APAC\n", terminals="EU,APAC")) == 0.81
    assert survival(load('from,to\na,"Paris, TX"\n"Paris, TX",c\n')) == 0.81
    with pytest.raises(InputError, match="lists several nodes"):
        load("from,to\na,b;d\nb,c\nd,c\n")


@pytest.mark.parametrize(
    ("text", "name", "value"),
    [
        ("from,to,OBJECTID\na,b,7\na,b,7\nb,c,8\n", "OBJECTID", 0.891),
        ("bus0,bus1,bus2\na,b,c\nb,c,\n", "bus2", 0.81),
    ],
)
def test_copies_of_a_row_and_third_ends_are_asked_about(load, text, name, value):
    with pytest.raises(InputError, match=f"ignore_columns={name!r}"):
        load(text)
    assert survival(load(text, ignore_columns=name)) == value
