"""The HTML report: its numbers, what it says when it has none, and how a browser shows it."""

import base64
import hashlib

import networkx
import numpy as np
import pytest
from lxml import etree, html
from support import ROOT

import survsig
from survsig import FaultTree, InputError, Notice, all_of, any_of, at_least, component
from survsig.compiler.counting import count as counting
from survsig.report import save_report
from survsig.report.page import report_html

COOLING = [ROOT / "examples" / name for name in ("cooling.survsig", "cooling-tests.csv")]
NAMES = ["<script>", 'a"b', "$x_1$", "_hidden", "=1+1", "</td>&amp;"]
PAIR = FaultTree(fails=all_of(["a", "b"]), types={"*": "pump"})


def page(*arguments, **options):
    return html.fromstring(report_html(*arguments, **options))


def text(root, section):
    return root.get_element_by_id(section).text_content()


def rows(root, section, table=0):
    body = root.get_element_by_id(section).findall(".//tbody")[table]
    return [[cell.text_content() for cell in row] for row in body]


@pytest.fixture(scope="module")
def cooling():
    plant, data = survsig.load(COOLING[0]), survsig.load_data(COOLING[1])
    return page(plant, data, at=[500, 1750, 4000], require=0.9, inputs=COOLING)


@pytest.fixture(scope="module")
def large():
    trains = [[f"TRAIN-{i}-PUMP-FAILS-TO-RUN-{j}" for j in range(10)] for i in range(50)]
    trains[0][: len(NAMES)] = NAMES
    top = any_of(at_least(4, train) for train in trains)
    tree = FaultTree(
        fails=top, types={"*": NAMES[0]}, name="<script>document.body.remove()</script>"
    )
    return report_html(tree, [10, 20, "30+"], at=5, require=0.5, probability=1e-4)


def test_every_section_is_there_and_computed(cooling):
    anchors = [section.get("id") for section in cooling.iter("section")]
    assert anchors[:2] == ["summary", "survival"] and anchors[-1] == "lists"
    assert {"importance", "cut-sets", "assumptions", "record", "model", "data"} < set(anchors)
    assert [link.get("href")[1:] for link in cooling.iterfind(".//nav/a")] == anchors[1:]
    assert "left-out" not in anchors and not cooling.find_class("absent")
    assert [row[-1] for row in rows(cooling, "survival")] == ["yes", "undecided", "no"]
    answer = text(cooling, "decision")
    assert "to time 4000 with a probability of at least 0.9?\nNo." in answer
    assert "1 yes, 1 undecided, 1 no" in answer


def test_the_inputs_are_hashed(cooling):
    expected = [hashlib.sha256(path.read_bytes()).hexdigest() for path in COOLING]
    assert [row[2] for row in rows(cooling, "record")] == expected
    assert f"survsig {survsig.__version__}" in text(cooling, "record")


def test_numbers_that_are_known_by_hand():
    root = page(PAIR, [10, 20, "25+", 30, 30], at=5, probability=1e-10)
    # Both of two new units fail before five tested ones with probability 1/21 = 0.047619047...
    assert rows(root, "survival") == [["5", "0.95238", "1", "0", "0.0476191"]]
    assert rows(root, "data") == [["pump", "5", "4", "1", "10", "30"]]
    assert rows(root, "lists")[0][1] == "10, 20, 25+, 30 (2)"
    assert rows(root, "signature") == [["2", "1", "0"], ["1", "1", "0"]]
    assert rows(root, "reliability") == [["1 - 1e-20", "1e-20"]]
    assert rows(root, "cut-sets", 1) == [["2", "1e-20", "a, b"]]
    assert rows(root, "importance")[0] == [
        "a",
        "1e-10",
        "about 1",
        "1e-10",
        "1e+10",
        "infinite",
        "0.5",
    ]
    assert "Censoring" in text(root, "assumptions")


def test_the_signature_is_counted_once_and_data_goes_by_its_type(monkeypatch):
    counted, count = [], counting.signature
    monkeypatch.setattr(counting, "signature", lambda *a, **k: counted.append(a) or count(*a, **k))
    root = page(PAIR, {"Pump": [10, 20]}, at=5)
    assert len(counted) == 1 and rows(root, "signature") and rows(root, "survival")
    assert rows(root, "data")[0][0] == "pump"


def test_no_data_and_no_laws():
    root = page(PAIR, at=5, require=0.9)
    assert "needs life data" in text(root, "survival")
    assert "No decision" in text(root, "decision")
    assert "no failure probability or law" in text(root, "reliability")
    assert rows(root, "importance") == [["a", "0.5"], ["b", "0.5"]]
    assert rows(root, "cut-sets", 1) == [["2", "a, b"]]


def test_an_incoherent_tree_gets_all_but_a_survival_band():
    tree = FaultTree(fails=component("a") & ~component("b"), types="one")
    with pytest.warns(Notice) as caught:
        root = page(tree, [1, 2], probability=0.25)
    assert "needs a coherent system" in text(root, "survival")
    assert rows(root, "reliability") == [["0.8125", "0.1875"]]
    assert any("'Survival' is not computed" in str(notice.message) for notice in caught)


def test_a_table_that_is_too_large_leaves_the_band():
    tree = FaultTree(fails=any_of(f"e{n}" for n in range(30)), types="each")
    root = page(tree, {kind: [9] for kind in tree.types}, at=1)
    assert "1,073,741,824 cells" in text(root, "signature")
    assert rows(root, "survival")[0][:2] == ["1", "9.31322e-10"]


def test_a_limit_leaves_the_model_and_the_data():
    grid = survsig.Network(networkx.grid_2d_graph(18, 18), [(0, 0), (17, 17)], types="one")
    with survsig.limits(time_limit=0.05):
        root = page(grid, [1, 2], at=1, require=0.9)
    for section in ("survival", "cut-sets", "decision", "notices"):
        assert "time limit" in text(root, section)
    assert "612 links" in text(root, "model") and rows(root, "data")


def test_bounds_that_meet_give_the_finished_numbers():
    root = page(PAIR, [10, 20, 25, 30, 30], at=5, probability=0.5, bounds=True)
    assert rows(root, "survival")[0][1] == "0.95238"
    assert rows(root, "reliability") == [["0.75", "0.75", "0.25", "0.25"]]


def test_bounded_and_estimated_signatures_are_marked():
    bounds = survsig.SignatureBounds.from_cells({(1,): ("1/3", "2/3")}, sizes=[2])
    root = page(bounds, [1, 2, 3], at=1.5, require=0.6)
    assert rows(root, "signature")[1] == ["1", *["0.333333", "0.666667"] * 2]
    assert "only a signature" in text(root, "importance")
    estimate = survsig.SignatureEstimate(("a",), np.array([0, 0.5, 1]), np.array([0, 0.1, 0]))
    root = page(estimate, [1, 2, 3], at=1.5, require=0.1)
    assert "Yes (estimate)" in text(root, "decision")
    assert all("no guarantee" in text(root, section) for section in ("signature", "survival"))


def test_notices_are_listed_once_and_still_given():
    tree = FaultTree(fails=all_of(["a", "b"]))
    with pytest.warns(Notice, match="one type") as caught:
        root = page(tree, notices=["a <gate> is skipped"])
    assert len(caught) == 1 and text(root, "notices").count("one type") == 1
    assert "A <gate> is skipped." in text(root, "notices")


def test_fixed_components_are_stated():
    assert "Events fixed as truea" in text(page(PAIR.given(failed=["a"])), "model")
    ring = survsig.Network(networkx.cycle_graph(4), [0, 2], perfect=["0-1"], types="one")
    model = text(page(ring.given(failed=["2-3"])), "model")
    assert "Fixed as working0-1Fixed as failed2-3" in model


def test_systems_at_the_edge():
    assert "cannot fail" in text(page(PAIR.given(working=["a", "b"])), "cut-sets")
    assert "Every value is 0" in text(page(PAIR.given(failed=["a", "b"])), "signature")
    vote = survsig.Structure(lambda up: len(up) > 1, ["a", "b", "c"], types="one")
    root = page(vote, survsig.npi.Trials(passed=9, failed=0))
    assert "pass/fail" in text(root, "data") and rows(root, "survival")[0][2] == "1"


@pytest.mark.parametrize(
    "options",
    [
        *({"require": 0.9}, {"at": 1, "require": 2}, {"at": -1}, {"probability": 2}),
        *({"inputs": ["no"]}, {"at": 1, "age": 2}, {"confidence": 0.9}, {"uncertainty": 1}),
        *({"age": 1, "prior": "uniform"}, {"sequences": "plant.xml"}, {"unknown_state": True}),
    ],
)
def test_a_wrong_option_writes_nothing(tmp_path, options):
    with pytest.raises(InputError):
        save_report(PAIR, tmp_path / "a.html", [1], **options)
    assert not list(tmp_path.iterdir())


def test_the_page_is_self_contained_and_names_stay_text(large):
    root = html.fromstring(large)
    assert len(root.xpath("//script | //link | //iframe")) == 1 and "url(" not in large
    assert all(link.startswith(("#", "data:")) for link in root.xpath("//@href | //@src"))
    assert set(NAMES) <= {row[0] for row in rows(root, "lists", 1)}
    assert root.findtext(".//h1").endswith(": <script>document.body.remove()</script>")
    for source in root.xpath("//img/@src"):
        picture = etree.fromstring(base64.b64decode(source.split(",")[1]))
        assert not list(picture.iter("{*}script"))
    assert len(large) < 800_000


def test_importance_is_ranked_by_the_share_of_the_risk():
    plant = survsig.load(COOLING[0])
    found = survsig.importance(plant, 1750)
    assert found.ranking() != found.ranking("fussell_vesely")
    listed = tuple(row[0] for row in rows(page(plant, at=1750), "importance"))
    assert listed == found.ranking("fussell_vesely")


def test_an_undecided_requirement_gets_a_plan():
    root = page(PAIR, [10, 20, 30], at=5, require=0.99)
    # With n survivors, both fail with a probability of at most 2 / ((n + 1) (n + 2)): n = 13.
    assert rows(root, "plan") == [["pump", "10", "10"]] and "10 of type pump" in text(
        root, "summary"
    )
    assert not page(PAIR, [10, 20, 30], at=5, require=0.8).xpath("//*[@id='plan']")


def test_the_importance_of_types():
    chain = FaultTree(fails=any_of(["a", "b"]), types="each")
    root = page(chain, {"a": [9], "b": [9, 9, 9]}, at=1)
    # The lower bound is 1/2 * 3/4, and the upper 1.
    assert [row[:4] for row in rows(root, "types")] == [
        ["a", "0.375", "0.375", "0.7"],
        ["b", "0.125", "0.375", "0.3"],
    ]
    assert "The type a causes 70%" in text(root, "summary")


def test_an_age_a_prior_and_a_confidence():
    one, data = FaultTree(fails=component("a"), types="one"), [10, 20, 30, 40]
    aged = page(one, data, at=25, age=15)
    assert rows(aged, "survival")[0][:3] == ["25", "0.5", "0.75"]
    assert "At the age 15" in text(aged, "summary") and "start new" not in text(aged, "summary")
    assert all(float(row[0]) > 15 for row in rows(page(one, data, age=15), "survival"))
    bayes = page(one, data, at=15, prior=survsig.npi.Prior(0.25, 4), require=0.4)
    assert rows(bayes, "survival") == [["15", *["0.5"] * 4, one.types[0], "yes"]]
    assert "Bayesian, not NPI" in text(bayes, "decision") and "conflict" in text(bayes, "notices")
    sure = page(one, data, at=5, require=0.7, confidence=0.9375)  # 0.5 ** 4 is 1 - 0.9375
    assert float(rows(sure, "survival")[0][5]) == pytest.approx(0.5, abs=2e-6)
    assert "Undecided." in text(sure, "decision") and "confidence bound" in text(sure, "decision")


def test_without_data_the_laws_decide():
    for limit, answer in ((0.02, "Yes."), (0.005, "No.")):
        root = page(PAIR, probability=0.1, max_failure=limit)
        assert f"{answer} The probability of failure is 0.01." in text(root, "decision")


def test_a_failed_band_is_never_decided_by_the_laws():
    tree = FaultTree(fails=component("a") & ~component("b"), types="one")
    root = page(tree, [1, 2], at=1, require=0.6, probability=0.01)
    assert "No decision." in text(root, "decision")


def test_bounds_stand_in_where_the_exact_result_takes_too_long(monkeypatch):
    ends = (np.array([end]) for end in (8760, 0.2, 0.3, 0.7, 0.8))
    bounds = survsig.ReliabilityBounds(*ends, False)
    middle = bounds.times, np.array([0.75]), np.array([0.25])

    def too_slow(*_):
        error = survsig.LimitError("the time limit is reached", "Raise it.")
        error.best = survsig.Reliability(*middle, False, bounds, cut_short=error.cause)
        raise error

    monkeypatch.setattr(survsig, "reliability", too_slow)
    root = page(PAIR, probability=0.5)
    assert "between the guaranteed bounds 0.2 and 0.3" in text(root, "decision")
    assert "cut the work short: the time limit" in text(root, "reliability")


def test_the_customers_at_risk():
    line = survsig.Network(networkx.path_graph(3), terminals=[1, 2], sources=[0], types="one")
    root = page(line, probability=0.5)
    tables = root.xpath("//section[@id='customers']//tbody")
    totals, links, customers = ([[c.text for c in row] for row in table] for table in tables)
    assert totals == [["customers cut off", "1.25"]] and links[0] == ["0-1", "1.5", "0.75"]
    assert customers == [["2", "0.75"], ["1", "0.5"]]
    assert "The weakest parts" in root.xpath("//img/@alt")


def test_a_whole_plant_from_python():
    path = ROOT / "examples" / "plant.xml"
    found = survsig.sequences(path, at=24)
    root = page(survsig.load_tops(path), sequences=found, at=24)
    assert len(rows(root, "tops")) == 3
    assert rows(root, "sequences") == rows(page(found), "sequences")
    with pytest.raises(InputError, match="whole plant"):
        page(found, [1, 2])
