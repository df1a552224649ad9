import warnings

import networkx as nx
import pytest

import survsig
from survsig.compiler.models.repair import Repairable


def notes_of(make, *arguments, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        make(*arguments, **options)
    return [str(note.message) for note in caught if "is not used" in str(note.message)]


def tree(attributes, law):
    return survsig.FaultTree(
        fails=survsig.any_of(["a"]), laws={"a": law}, attributes={"a": attributes}
    )


@pytest.mark.parametrize(
    "key", ["beta", "Beta factor", "ccf_group", "MTTR (h)", "repairRate", "test_interval_days"]
)
def test_an_attribute_that_nothing_uses_is_named(key):
    (note,) = notes_of(tree, {key: "0.1"}, survsig.Exponential(1e-4))
    assert f"{key!r} of a is not used" in note


def test_those_that_change_nothing_are_not():
    harmless = {"beta": "0", "mttr": "", "repair_cost": "9", "last_repair": "2020", "zeta": "1"}
    assert notes_of(tree, harmless, 0.1) == []
    assert notes_of(tree, {"mttr": "8", "mtbf": "1e4"}, Repairable(1e-4, 8)) == []
    assert len(notes_of(tree, {"mttr": "8", "test interval": "720"}, Repairable(1e-4, 8))) == 1


def test_in_a_graph_and_in_open_psa(tmp_path):
    graph = nx.Graph([("s", "t", {"probability": 0.1, "Beta_Factor": 0.2})])
    assert "'Beta_Factor' of s-t" in notes_of(survsig.Network, graph, "all")[0]
    nx.write_gml(graph, tmp_path / "g.gml")
    assert not notes_of(
        survsig.load, tmp_path / "g.gml", terminals="all", ignore_columns="beta factor"
    )
    survsig.save_model(tree({"mttr": "8"}, 0.1), tmp_path / "pump.xml")
    assert "'mttr' of a" in notes_of(survsig.load, tmp_path / "pump.xml")[0]


def test_in_a_table_of_types(tmp_path):
    (tmp_path / "types.csv").write_text("component,type,maker,MTTR\na,pump,Ace,8\n")
    (note,) = notes_of(survsig.load_types, tmp_path / "types.csv")
    assert "'MTTR'" in note


def test_in_storms_json(tmp_path):
    event = '{"data": {"id": "1", "name": "a", "type": "be", "rate": "0.1", "mttr": "8"}}'
    (tmp_path / "a.json").write_text(f'{{"toplevel": "1", "nodes": [{event}]}}')
    assert "'mttr'" in notes_of(survsig.load, tmp_path / "a.json")[0]
