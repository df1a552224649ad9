"""The method and the numbers depend on the question alone."""

import time

import networkx
import numpy as np
import pytest
from support import utility_network

import survsig
from survsig.compiler.forms.chooser import only, refinements
from survsig.compiler.forms.form import Focus
from survsig.compiler.systems.compiled import diagram_of


def ring_tree():
    events = survsig.components(" ".join(f"e{number}" for number in range(90)))
    pairs = [events[n] & events[(n + k) % 90] for n in range(90) for k in (1, 7)]
    return survsig.FaultTree(fails=survsig.any_of(pairs))


def grid():
    return survsig.Network(networkx.grid_2d_graph(7, 7), [(0, 0), (6, 6)])


def answers(system):
    forms = refinements(system, Focus(np.full((1, len(system.components)), 0.01), anytime=True))
    return (
        [(form.name, form.cost, form.work) for form in forms],
        survsig.reliability(system, probability=0.01, tolerance=0.5).failure.tolist(),
        survsig.importance(system, probability=0.01).birnbaum.tolist(),
    )


@pytest.mark.parametrize("make", [ring_tree, grid, lambda: utility_network(5, loops=90)])
def test_earlier_calls_cores_and_the_clock_change_nothing(make, monkeypatch):
    fresh = answers(make())
    diagram_of(used := make())
    with survsig.limits(jobs=1):
        assert answers(used) == fresh
    clock = time.monotonic
    monkeypatch.setattr(time, "monotonic", lambda: 1000 * clock())
    with survsig.limits(jobs=3, time_limit=1e9):
        assert answers(make()) == fresh


def test_a_limit_is_an_error_that_carries_the_best_result():
    truth, ticks = survsig.reliability(grid(), probability=0.1).failure, iter(range(400))

    def stop(*_):
        if next(ticks, None) is None:
            raise survsig.LimitError("the time is up")

    with (
        only("narrow diagrams"),
        survsig.limits(progress=stop),
        pytest.raises(survsig.LimitError, match=r"the time is up; .* between") as stopped,
    ):
        survsig.reliability(grid(), probability=0.1)
    best = stopped.value.best
    assert best.cut_short == "the time is up" and not best.is_exact
    assert best.failure_lower < truth < best.failure_upper
