import json

import pytest
from tree_reading import assert_fails_when, read_text, refusal

from survsig.compiler.models.laws import Erlang, Exponential, Fixed, Lognormal, Weibull
from survsig.compiler.support.errors import Notice
from survsig.grammars.trees import storm_json


def document(*nodes, top="0", **more):
    """Node n has the id n, and stands on line n + 2."""
    rows = [
        json.dumps({"data": {"id": str(n), "name": f"n{n}", "type": "be"} | data, "group": "{["})
        for n, data in enumerate(nodes)
    ]
    return json.dumps({"toplevel": top} | more)[:-1] + ', "nodes": [\n' + ",\n".join(rows) + "]}"


EVENT = {"rate": "1"}


def test_gates_and_dependencies_with_ids_as_numbers_or_strings():
    text = document(
        {"type": "vot", "voting": 2.0, "children": ["1", 2, 3.0]},
        EVENT,
        EVENT | {"id": 2},
        {"type": "and", "children": ["4", "1"]},
        EVENT | {"type": "be_exp"},
        {"type": "fdep", "children": ["4", "2"]},
        {"type": "compound"},
        top=0,
    )
    assert_fails_when(read_text(storm_json, text), "n1 n2 n4", lambda a, b, c: a and (b or c))
    assert read_text(storm_json, text, top="n2").components == ("n2", "n4")


@pytest.mark.parametrize(
    ("data", "law"),
    [
        ({"rate": 2, "repair": 0, "dorm": 1, "transient": False}, Exponential(2)),
        ({"distribution": "exponential", "rate": "1/2"}, Exponential(0.5)),
        ({"distribution": "const", "failed": True}, Fixed(1)),
        ({"distribution": "const", "failed": False}, Fixed(0)),
        ({"distribution": "probability", "prob": 1e-13}, Fixed(1e-13)),
        ({"distribution": "prob", "probability": "0.4"}, Fixed(0.4)),
        ({"distribution": "erlang", "rate": "4", "phases": 3}, Erlang(4, 3)),
        ({"distribution": "weibull", "rate": "4", "shape": "2"}, Weibull(scale=4, shape=2)),
        ({"distribution": "lognormal", "mean": "0.5", "stddev": "1"}, Lognormal(0.5, 1)),
    ],
)
def test_laws(data, law):
    assert read_text(storm_json, document(data)).laws == {"n0": law}


@pytest.mark.parametrize("declared", [["x"], {"x": ""}])
def test_parameters(declared):
    text = document({"rate": "(x)/(4)"}, parameters=declared)
    assert read_text(storm_json, text, parameters={"x": 1}).laws["n0"] == Exponential(0.25)
    assert "parameters={'x': " in refusal(storm_json, text).remedy


def test_nodes_that_share_a_name_stay_apart():
    twin = EVENT | {"name": "pump"}
    with pytest.warns(Notice, match="share a name"):
        tree = read_text(storm_json, document({"type": "and", "children": [1, 2]}, twin, twin))
    assert_fails_when(tree, "pump_1 pump_2", lambda a, b: a and b)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        *(
            ({"type": kind, "children": ["0"], "probability": "0.4"}, f"({kind}), which is not")
            for kind in ("por", "seq", "mutex", "pdep")
        ),
        (EVENT | {"repair": "-1"}, "'n1': repair=-1 is not supported"),
        ({"type": "pand", "children": ["0"], "inclusive": False}, "exclusive priority-AND"),
        (EVENT | {"transient": True}, "transient failure"),
        (EVENT | {"children": ["0"]}, "has children"),
        (EVENT | {"id": 0}, "used twice, first on line 2"),
        (EVENT | {"name": "\ud800"}, "not valid Unicode"),
        (EVENT | {"phases": 2}, "without a 'distribution'"),
        (EVENT | {"distribution": "weibul"}, "Did you mean 'weibull'"),
        ({"rat": 1}, "misspelt as 'rat'"),
        ({"rate": True}, "'rate' is true"),
        ({"rate": float("nan")}, "'NaN'"),
        ({"distribution": "const"}, "'failed' is missing"),
        ({"distribution": "const", "failed": "false"}, "without quotes"),
        ({"type": "nad", "children": ["0"]}, "unknown gate type 'nad'"),
        ({"type": "or", "children": ["n0"]}, "not the id of a node"),
        ({"type": "or", "children": "0"}, "list of ids"),
        ({"type": "vot", "voting": 1.5, "children": ["0"]}, "whole number"),
        ({"type": "vot", "voting": 2, "children": ["0"]}, "impossible"),
    ],
)
def test_bad_nodes_are_refused_though_unreached(data, words):
    error = refusal(storm_json, document(EVENT, data, EVENT))
    assert words in str(error)
    assert error.place.line == 3


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"toplevel": 1,\n "nodes": [}', "file1:2:12: this is not valid JSON"),
        ('{"toplevel": 1, "toplevel": 2}', "given twice"),
        ('{"toplevel": 1}', "no list 'nodes'"),
        ('{"toplevel": 1, "nodes": [3]}', "entry 1"),
        ('{"toplevel": ' + "[" * 100_000, "limit of 100"),
        (document(EVENT, top="9" * 5000), "not the id of a node"),
        (document(EVENT, parameters=[[]]), "not a list of names"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_documents(text, words):
    assert words in str(refusal(storm_json, text))
