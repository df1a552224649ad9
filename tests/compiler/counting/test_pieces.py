"""Counting in pieces: on executors, on a real Dask cluster, and from checkpoints."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import networkx
import numpy as np
import psutil
import pytest

import survsig
from survsig.compiler.counting.count import plan_count
from survsig.compiler.counting.modular import Evaluation
from survsig.compiler.models.system import type_axes
from survsig.compiler.systems.compiled import diagram_of


def grid(side=5, types=2):
    network = survsig.Network(networkx.grid_2d_graph(side, side), [(0, 0), (side - 1, side - 1)])
    return network.with_types({c: f"t{i % types}" for i, c in enumerate(network.components)})


@pytest.fixture(scope="module")
def expected():
    return survsig.signature(grid(), exact=True)


class CountingPool(ProcessPoolExecutor):
    deliveries = tasks = 0

    def submit(self, function, *args):
        self.tasks += 1
        self.deliveries += any(isinstance(arg, Evaluation) for arg in args)
        return super().submit(function, *args)


def test_threads_give_the_same_counts_and_floats_on_request(expected):
    with ThreadPoolExecutor(3) as threads:
        assert survsig.signature(grid(), exact=True, executor=threads) == expected
        floats = survsig.signature(grid(), executor=threads)
    assert floats.counts is None and np.array_equal(floats.values, expected.values)


def test_a_process_pool_is_not_sent_the_diagram_with_every_piece():
    system = grid(7, 3)
    with CountingPool(2, multiprocessing.get_context("spawn")) as pool:
        found = survsig.signature(system, exact=True, executor=pool)
    assert found == survsig.signature(system, exact=True)
    assert pool.tasks > 16 and 1 <= pool.deliveries <= 10  # 2, unless a worker takes another's


def test_dask_gives_the_same_counts_when_a_worker_is_killed():
    distributed = pytest.importorskip("distributed")
    system, killed = grid(7, 3), []
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **options) as cluster:

        def kill_one_midway(stage, done, total):
            if stage == "counting" and total and 0 < done < total and not killed:
                killed.append(next(iter(cluster.workers.values())).pid)
                psutil.Process(killed[0]).kill()

        with survsig.limits(progress=kill_one_midway):
            found = survsig.signature(system, exact=True, scheduler=cluster.scheduler_address)
    assert killed and found == survsig.signature(system, exact=True)


def stop_half_way(stage, done, total):
    if stage == "counting" and total and done > total / 2:
        raise KeyboardInterrupt


def test_a_checkpoint_resumes_without_redoing_pieces(tmp_path, expected, monkeypatch):
    with pytest.raises(KeyboardInterrupt), survsig.limits(progress=stop_half_way):
        survsig.signature(grid(), checkpoint=tmp_path)
    saved = {int(path.name.removeprefix("piece-")) for path in tmp_path.glob("piece-*")}
    redone, evaluate = set(), Evaluation.evaluate
    monkeypatch.setattr(Evaluation, "evaluate", lambda e, p: redone.add(p.start) or evaluate(e, p))
    # Another order of the nodes gives another diagram of the same model.
    other = survsig.Network(
        networkx.grid_2d_graph(5, 5),
        [(0, 0), (4, 4)],
        order=list(networkx.grid_2d_graph(5, 5)),
        types=dict(grid().type_of),
    )
    assert survsig.signature(other, exact=True, checkpoint=tmp_path) == expected
    assert saved and redone and saved.isdisjoint(redone)


def test_a_checkpoint_refuses_another_model_and_recomputes_a_damaged_piece(tmp_path, expected):
    survsig.signature(grid(), checkpoint=tmp_path)
    swapped = dict(grid().type_of)
    first, second = grid().components[4:6]
    swapped[first], swapped[second] = swapped[second], swapped[first]
    with pytest.raises(survsig.InputError, match="another model"):
        survsig.signature(grid().with_types(swapped), checkpoint=tmp_path)
    piece = tmp_path / "piece-0"
    piece.write_bytes(piece.read_bytes()[:-1] + b"\x01")
    with pytest.warns(survsig.Notice, match="damaged"):
        assert survsig.signature(grid(), exact=True, checkpoint=tmp_path) == expected
    (tmp_path / "checkpoint.json").write_text("[]")
    with pytest.raises(survsig.InputError, match="damaged"):
        survsig.signature(grid(), checkpoint=tmp_path)


def test_a_count_that_does_not_fit_is_split(monkeypatch):
    system = grid(8, 2)
    arguments = diagram_of(system), type_axes(system), system.sizes, False
    whole = plan_count(*arguments)
    monkeypatch.setattr("survsig.compiler.support.limits.memory_in_use", lambda: 0)
    with survsig.limits(memory_limit=whole.forecast.memory // 2):
        split = plan_count(*arguments)
        found = split.run(system.types)
    assert (whole.forecast.method, split.forecast.method) == ("table pass", "modular evaluation")
    np.testing.assert_allclose(whole.run(system.types).failure, found.failure, rtol=1e-13)
