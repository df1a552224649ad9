"""The Galileo, Storm JSON, SAPHIRE and CAFTA readers on public models."""

import csv
import math
import random

import numpy as np
import pytest
from support import CORPUS, needs_corpus
from tree_reading import read_file, works_and_fails

from survsig.compiler.analysis.reliability import component_probabilities
from survsig.compiler.models.formula import post_order
from survsig.compiler.models.laws import Fixed
from survsig.compiler.support.errors import InputError
from survsig.grammars.text.source import read_source
from survsig.grammars.trees import cafta, galileo, saphire, storm_json

pytestmark = needs_corpus

GALILEO = CORPUS / "galileo"
FTP = CORPUS / "other-ft/cafta-ftrex/mhtgr/MHTGR.ftp"
FTL = CORPUS / "other-ft/saphire/mhtgr-v0.7/MHTGR.ftl"
MARD = CORPUS / "other-ft/saphire/mhtgr-v0.8/MHTGR.MARD"
FILES = sorted([*GALILEO.glob("*/*/*"), *(CORPUS / "other-ft").glob("*/*/**/*.*")])
# The files with gates that are not supported.
DYNAMIC = ("repair.dft", "repair-spare.dft", "all_gates.dft", "seq.dft", "mutex.dft", "pdep.dft")
# Why a file does not load by itself, and the options with which it does.
REFUSED = {
    "Bayesian_network.dft": ("'TR1_DS2' is defined twice", None),
    "cyclic.dft": ("A -> B -> C -> A", None),
    "test1_err.dft": ("'laambda'", None),
    "repair-res.dft": ("restoration", None),
    "all_gates.json": ("pand", None),
    "test_all.dft": ("the order in which 'B1'", None),
    "parametric.dft": ("has no value", {"parameters": {"x": 1, "y": 2}}),
    "and_param.dft": ("has no value", {"parameters": {"x": 1}}),
    "and_param.json": ("has no value", {"parameters": {"x": 1}}),
    "symmetry_param.dft": ("has no value", {"parameters": {"x": 1, "y": 2}}),
    "parametric.json": ("has no value", {"parameters": {"a": 1, "b": 2}}),
    "import.ftp": ("defines no gate", None),
    "import_tree.ftp": ("'J1', which is not a gate", {"top": "root80000"}),
    "tree.ftp": ("3 top gates", {"top": "root80000"}),
    "CRW-MFT.ftp": ("26 top gates", {"top": "RW-AB"}),
    "LOOP.ftp": ("67 top gates", {"top": "RW-AB"}),
    "MHTGR.ftp": ("18 top gates", {"top": "K1"}),
    "MHTGR.ftl": ("18 top gates", {"top": "K1"}),
    "SGTR-MFT.ftl": ("81 top gates", {"top": "MS-AB"}),
    "MHTGR.FTL": ("19 top gates", {"top": "SCS-FAIL"}),
    "MHTGR.MARD": ("19 top gates", {"top": "HTS-IE-AND-MT"}),
    **{f"MHTGR.{kind}": ("defines no gate", None) for kind in ("BEI", "BED", "FTD", "GTD")},
}


def is_dynamic(path):
    return "dynamic" in path.parts and path.name in DYNAMIC


def published():
    if not GALILEO.is_dir():
        return []
    with (GALILEO / "expected.tsv").open() as stream:
        return list(csv.DictReader(stream, delimiter="\t"))


@pytest.mark.parametrize("row", published(), ids=lambda row: f"{row['file']}-{row['metric']}")
def test_published_values(row):
    tree = read_file(galileo, GALILEO / row["file"])
    if row["metric"] == "mttf":
        # Over the logarithm of time the integrand dies out at both ends, so a plain sum converges.
        times = np.exp(np.arange(-40, 10, 0.1))
        value = 0.1 * np.sum(times * works_and_fails(tree, times)[0])
    else:
        value = works_and_fails(tree, [float(row["time"] or 1)])[1][0]
    digits = len(row["published"].partition(".")[2])
    if "hecs" in row["file"]:  # by its closed form it ends in 581, where Storm's test has 582
        digits -= 1
    assert abs(value - float(row["published"])) <= (max(10**-digits, 1e-12) if digits else 1e-12)
    if row["recomputed"]:
        assert math.isclose(value, float(row["recomputed"]), rel_tol=1e-12)


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_each_file_loads_or_is_refused_for_its_reason(path):
    source = read_source(path)
    (reader,) = [r for r in (galileo, storm_json, saphire, cafta) if r.recognises(source)]
    if any(path == GALILEO / row["file"] for row in published()):  # loaded above, some slowly
        assert reader is galileo
        return
    reason, options = ("not supported", None) if is_dynamic(path) else ("", {})
    reason, options = REFUSED.get(path.name, (reason, options))
    if reason:
        with pytest.raises(InputError) as caught:
            read_file(reader, path)
        assert reason in caught.value.cause
        if is_dynamic(path):
            name, kind = source.text.split("\n")[caught.value.place.line - 1].split()[:2]
            assert name.replace('"', "'") in caught.value.cause
            assert f"({kind.partition('=')[0]})" in caught.value.cause
    if options is not None:
        assert read_file(reader, path, **options).components


@pytest.mark.parametrize("tool", ["storm", "dftlib"])
def test_json_and_text_give_the_same_tree(tool):
    text = read_file(galileo, GALILEO / "static/storm/all_be_distributions.dft")
    other = read_file(storm_json, GALILEO / "json" / tool / "all_be_distributions.json")
    assert (other.laws, gates_of(other)) == (text.laws, gates_of(text))


def gates_of(tree):
    return {
        node.name: (node.operator, node.threshold, sorted(item.name for item in node.inputs))
        for node in post_order(tree.top)
        if node.inputs
    }


def test_the_reactor_is_the_same_in_both_forms_but_for_known_edits():
    # The two files really differ here: in two votes, and in events that only CAFTA's has.
    edited = {
        "B1": {"B4", "B17"},
        "G649": {"CR3-G5-A", "CR3-G5-B"},
        "J1": {"J3", "J4", "J5", "J6", "J11", "J12", "J13", "J14"},
    }
    tops = read_file(cafta, FTP, top="N1").tops
    assert len(tops) == 18
    for top in tops:
        one, other = read_file(cafta, FTP, top=top), read_file(saphire, FTL, top=top)
        assert other.tops == tops
        here, there = gates_of(one), gates_of(other)
        assert here.keys() == there.keys()
        assert {name for name in here if here[name] != there[name]} == edited.get(top, set())


@pytest.mark.parametrize("top", ["MODULES", "BREAKSIZE"])
def test_the_reactor_has_the_same_probabilities_in_both_forms(top):
    one, other = read_file(cafta, FTP, top=top), read_file(saphire, MARD, top=top)
    assert one.components == other.components
    rng = random.Random(0)
    for laws in (None, {name: Fixed(rng.random()) for name in one.components}):
        here, there = (works_and_fails(tree, [0], laws)[1][0] for tree in (one, other))
        assert math.isclose(here, there, rel_tol=1e-6)


def test_computed_probabilities_match_those_that_saphire_printed():
    rows = (MARD.parent / "MHTGR_Subs/MHTGR.BEI").read_text("utf-8").splitlines()[3:]
    printed = {cells[0].strip(): float(cells[12]) for cells in (row.split(",") for row in rows)}
    tree = read_file(saphire, MARD, top="HTS-IE-AND-MT")
    assert sum(given["model"] == "3" for given in tree.attributes.values()) > 300
    for name, chance in zip(tree.components, component_probabilities(tree).failure[0], strict=True):
        assert math.isclose(chance, printed[name], rel_tol=1e-3)
    assert tree.labels["D1-HTS"] == "TBCCWS Loss of Heat Sink"
