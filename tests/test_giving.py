"""Every result gives a frame, a short repr, a table for a notebook and, if it helps, a picture."""

import functools
import inspect
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from support import ROOT

import survsig
from survsig import npi

NAMES = [f"c{number}" for number in range(100)]
LAWS = {name: survsig.Exponential(1e-4 * (1 + place)) for place, name in enumerate(NAMES)}
WIDE = survsig.FaultTree(fails=survsig.at_least(2, NAMES), laws=LAWS, types={"*": "unit"})
A, B = survsig.components("a b")
PAIR = survsig.FaultTree(works=A | B, types={"*": "unit"}, laws={"*": survsig.Weibull(90, 2)})
CHAIN = survsig.FaultTree(works=A & B, types={"*": "unit"})
MISSION = survsig.Mission([survsig.Phase("up", CHAIN, 5), survsig.Phase("on", PAIR, 50)])
GRID = survsig.Network(nx.path_graph(60), "all", sources=[0], laws={"*": 0.001}, types="one")
AGED = PAIR.with_ages({"a": 10, "b": 20})
TIMES = np.arange(1.0, 200)
PLANT = ROOT / "examples" / "plant.xml"
UNCERTAIN = survsig.Uncertainty(np.ones(1), np.geomspace(1e-5, 1e-3, 50)[:, None])


def total():
    return survsig.load(PLANT, sequence=["*:S3", "*:S5"])


RESULTS = {
    "AgedSurvival": lambda: survsig.survival(AGED, TIMES[::9]),
    "Availability": lambda: survsig.availability(
        PAIR.with_laws({"*": survsig.tested(rate=1e-4, interval=720)})
    ),
    "Comparison": lambda: survsig.compare(PAIR, CHAIN, TIMES[::9], TIMES[::7]),
    "Designs": lambda: survsig.compare_designs([PAIR, CHAIN, PAIR]),
    "Difference": lambda: survsig.compare(PAIR, CHAIN, TIMES[::9]).difference([20, 50, 90]),
    "Importance": lambda: survsig.importance(WIDE, 10),
    "LifeData": lambda: npi.LifeData({name: [1, 2] for name in NAMES}),
    "LifeTable": lambda: npi.actuarial(TIMES),
    "Lifetime": lambda: npi.lifetime(PAIR),
    "LifetimeBounds": lambda: npi.lifetime(result("SignatureBounds"), survsig.Weibull(90, 2)),
    "MinimalSets": lambda: survsig.cut_sets(WIDE),
    "MissionReliability": lambda: survsig.reliability(MISSION),
    "MissionSurvival": lambda: survsig.survival(MISSION, TIMES[::9]),
    "PhasedSignature": lambda: survsig.signature(MISSION),
    "Plan": lambda: survsig.plan(PAIR, at=10, require=0.99),
    "Posterior": lambda: survsig.survival(PAIR, TIMES, prior="uniform"),
    "Reliability": lambda: survsig.reliability(WIDE, TIMES),
    "ReliabilityBounds": lambda: next(survsig.reliability_bounds(WIDE, TIMES)),
    "Renewal": lambda: survsig.importance(AGED, 30, data=TIMES[::9]),
    "Sample": lambda: npi.Sample(TIMES),
    "Sequences": lambda: survsig.sequences(PLANT, at=24),
    "Signature": lambda: survsig.signature(WIDE),
    "SignatureBounds": lambda: survsig.SignatureBounds.from_cells({1: (0.25, 0.75)}, sizes=[2]),
    "SignatureEstimate": lambda: survsig.estimate_signature(PAIR, samples=100),
    "Steps": lambda: npi.conditional_step_survival(PAIR, TIMES),
    "Summary": lambda: survsig.summary(WIDE.with_types("each")),
    "Supply": lambda: survsig.supply(GRID),
    "SupplyCurve": lambda: survsig.supply(GRID, [20, 50], data=TIMES[::40]),
    "SupplyRisk": lambda: survsig.supply_risk(GRID),
    "SurvivalCurve": lambda: survsig.survival(PAIR, TIMES),
    "TotalFrequency": lambda: survsig.reliability(total(), 24),
    "TotalImportance": lambda: survsig.importance(total(), 24),
    "TypeImportance": lambda: survsig.importance(PAIR, 30, data=TIMES),
    "Uncertainty": lambda: UNCERTAIN,
}
NO_PICTURE = {"LifeData", "Sample", "Summary"}


@functools.cache
def result(name):
    return RESULTS[name]()


def test_no_result_is_left_out():
    public = [getattr(module, name) for module in (survsig, npi) for name in module.__all__]
    classes = filter(inspect.isclass, public)
    assert {one.__name__ for one in classes if hasattr(one, "_repr_html_")} == set(RESULTS)


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_shows_itself(name):
    found = result(name)
    assert type(found).__name__ == name
    frame = found.to_frame()
    assert len(frame) > 0
    pd.testing.assert_frame_equal(frame, found.to_pandas())
    assert sum(1 + len(line) // 121 for line in repr(found).splitlines()) <= 40
    assert 1 <= found._repr_html_().count("<tr>") <= 100
    if name not in NO_PICTURE:
        ax = Figure().add_subplot()
        assert found.plot(ax=ax) is ax
        assert any(one.has_data() for one in ax.figure.axes + ax.child_axes)


def test_the_table_and_the_picture_of_a_lifetime():
    def fails(times):
        return np.expm1(-((times / 90) ** 2)) ** 2

    life, bounds = result("Lifetime"), result("LifetimeBounds")
    frame = life.to_frame([1e-6, 40])
    assert list(frame.failure) == pytest.approx(fails(frame.index), rel=1e-12, abs=0)
    times, drawn = life.plot(Figure().add_subplot(), until=70).lines[0].get_data()
    assert times[-1] == 70 and drawn == pytest.approx(1 - fails(times))
    worst, best = pickle.loads(pickle.dumps(bounds))
    row = bounds.to_frame(40).loc[40]
    assert row.survival_lower == worst.survival(40) < row.survival_upper == best.survival(40)
