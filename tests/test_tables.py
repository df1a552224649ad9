"""Every tabular result becomes a pandas table, and shows as one in a notebook."""

import pytest
from lxml import html
from support import ROOT

import survsig
from survsig import FaultTree, InputError, all_of, any_of, npi

ODD = "<b>$x$"
TREE = FaultTree(fails=all_of([ODD, "b"]), types={ODD: ODD, "b": "b"}, laws={ODD: 1e-5, "b": 1e-5})
DATA = npi.LifeData({ODD: [10, 20, 30], "b": [10, "20+", 40]})
PLANT = ROOT / "examples" / "plant.xml"

# Each with a column, and the value in its first row.
RESULTS = {
    "reliability": (lambda: survsig.reliability(TREE), "failure", 1e-10),
    "bounds": (lambda: list(survsig.reliability_bounds(TREE))[-1], "failure_upper", 1e-10),
    "importance": (lambda: survsig.importance(TREE), "birnbaum", 1e-5),
    "cut sets": (lambda: survsig.cut_sets(TREE), "order", 2),
    "curve": (lambda: survsig.survival(TREE, DATA), "lower", 15 / 16),
    "life table": (lambda: npi.actuarial([1, 2, 2, "3+"]), "hazard", 1 / 4),
    "data": (lambda: DATA, "failed", 3),
    "sample": (lambda: npi.Sample([5], intervals=[(1, 2)]), "censored", 0),
    "types": (lambda: survsig.importance(TREE, 5, data=DATA), "gain", 1 / 16),
    "plan": (lambda: survsig.plan(TREE, DATA, at=5, require=0.95, cost={"b": 9}), "tests", 1),
    "sequences": (lambda: survsig.sequences(PLANT, failed=["BATT"]), "probability", 0),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_results(kind):
    make, column, first = RESULTS[kind]
    result = make()
    assert result.to_pandas()[column].iloc[0] == pytest.approx(first, rel=1e-9, abs=0)
    page = html.fromstring(result._repr_html_())
    headings = [text.lower().replace(" ", "_") for text in page.xpath("//th/text()")]
    assert column in headings and not page.xpath("//b")


def test_a_notebook_does_not_show_nearly_1_as_1():
    assert "1 - 1e-10" in survsig.reliability(TREE)._repr_html_()


def test_billions_of_cut_sets_are_previewed():
    sets = survsig.cut_sets(FaultTree(fails=all_of(any_of([f"a{n}", f"b{n}"]) for n in range(50))))
    assert len(sets.to_pandas(3)) == 3 and "sets: 1,125," in sets._repr_html_()
    with pytest.raises(survsig.LimitError):
        sets.to_pandas()


def test_components_expand_ranges_as_the_language_does():
    names = [one.name for one in survsig.components("p1..p3, v08..10 a..b")]
    assert names == ["p1", "p2", "p3", "v08", "v09", "v10", "a..b"]
    with pytest.raises(InputError, match="not a range"):
        survsig.components("p4..p1")
