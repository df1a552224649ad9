"""Fault trees as tables of gates."""

import pytest

import survsig

EVENTS = "A,basic,,0.01,Pump A\nB,basic,,0.01,Pump B\nV,basic,,0.001,Valve\n"
HEADER = "id,type,inputs,probability,description\n"


@pytest.fixture
def load(tmp_path):
    def load(text, **options):
        (tmp_path / "gates.csv").write_text(text)
        return survsig.load(tmp_path / "gates.csv", **options)

    return load


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}TOP,OR,G1 V,,No flow\nG1,AND,A B,,Both pumps\n{EVENTS}",
        f'{HEADER}TOP,Or gate,"G 1, V",,\nG 1,2 of 2,A;B,,\n{EVENTS}',
        f"{HEADER}TOP,OR,G1,,\nTOP,OR,V,,\nG1,NOR,N M,,\nN,not,A,,\nM,not,B,,\n{EVENTS}",
        "Name;Gate type;Input 1;Input 2;K;Prob\nTOP;OR;G1;V\nG1;vote;A;B;2\n"
        "A;;;;;1%\nB;;;;;0,01\nV;;;;;1e-3\n",
        "id,type,parent,probability\nTOP,OR,,\nG1,AND,TOP,\nA,BE,G1,0.01\nB,BE,G1,0.01\n"
        "V,BE,TOP,0.001\nH,house,G1,1\n",
    ],
)
def test_layouts_of_one_tree(load, text):
    assert survsig.reliability(load(text)).failure == pytest.approx(0.0010999, rel=1e-12)


def test_labels_and_another_top(load):
    tree = load(f"{HEADER}TOP,OR,G1 V,,No flow\nG1,AND,A B,,Both pumps\n{EVENTS}", top="G1")
    assert tree.labels == {"G1": "Both pumps", "A": "Pump A", "B": "Pump B"}


def test_events_need_no_rows_if_none_has_one(load):
    assert load("gate,type,inputs\nTOP,2oo3,A B C\n").components == ("A", "B", "C")


@pytest.mark.parametrize(
    ("rows", "line", "cause"),
    [
        ("TOP,OR,A B W,,\n", 2, "'W' is used but not defined"),
        ("TOP,OR,G V,,\nG,PAND,A B,,\n", 3, "'pand' is not known"),
        ("TOP,1oo2,A B,,\n", 2, "must work, or those that must fail"),
        ("TOP,2 of 4,A B V,,\n", 2, "has 3 inputs"),
        ("TOP,OR,A V,,\nTOP,AND,B,,\n", 3, "disagree on what 'TOP' is"),
        ("TOP,OR,A V,,\nTOP,OR,A B,,\n", 3, "defined twice"),
        ("TOP,OR,G V,,\nG,AND,G A,,\n", 3, "cycle"),
        ("TOP,OR,G V,,\nG,basic,A B,,\n", 3, "is no gate"),
        ("TOP,OR,A B V,,\nV,basic,,0.2,\n", 6, "disagree on the failure rate or probability"),
    ],
)
def test_a_fault_is_refused_with_its_row(load, rows, line, cause):
    with pytest.raises(survsig.InputError, match=cause) as caught:
        load(f"{HEADER}{rows}{EVENTS}")
    assert caught.value.place.line == line
