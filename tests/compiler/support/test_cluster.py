"""Dask clusters in trouble, each started here on the loopback address."""

import ast
import re
import tempfile
import warnings

import networkx
import pytest

import survsig

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")

SYSTEM = survsig.Network(networkx.grid_2d_graph(7, 7), [(0, 0), (6, 6)])
SYSTEM = SYSTEM.with_types({name: f"t{at % 3}" for at, name in enumerate(SYSTEM.components)})


@pytest.fixture
def cluster():
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "3s"}),  # for closing without it
        distributed.LocalCluster(n_workers=0, processes=False, **options) as started,
    ):
        yield started


def losing(cluster):
    """Limits under which the scheduler goes away once some work is done."""
    cluster.scale(1)
    lost = []

    def progress(stage, done, total):
        if stage in ("counting", "sampling") and total and done and not lost:
            lost.append(cluster.sync(cluster.scheduler.close))

    return survsig.limits(progress=progress, time_limit=120)


def test_a_lost_scheduler_leaves_the_finished_pieces(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with losing(cluster), pytest.raises(survsig.LimitError, match=r"scheduler.*lost") as caught:
        survsig.signature(SYSTEM, scheduler=cluster.scheduler_address)
    [folder] = map(ast.literal_eval, re.findall("checkpoint=(.*)", caught.value.remedy))
    assert list(tmp_path.glob("*/piece-*"))
    with warnings.catch_warnings(action="error", category=survsig.Notice):
        resumed = survsig.signature(SYSTEM, exact=True, checkpoint=folder)
    assert resumed == survsig.signature(SYSTEM, exact=True)


def test_a_lost_scheduler_leaves_the_samples_so_far(cluster):
    with losing(cluster), pytest.warns(survsig.Notice, match=r"scheduler.*lost.*rests on"):
        found = survsig.estimate_signature(
            SYSTEM, samples=10**9, scheduler=cluster.scheduler_address
        )
    assert 0 < found.samples < 10**9


def test_a_cluster_without_workers_is_named_and_waited_for(cluster):
    with pytest.warns(survsig.Notice, match="has no workers") as notices:

        def send_help(*_):
            if any("no workers" in str(notice.message) for notice in notices):
                cluster.scale(1)

        with survsig.limits(progress=send_help, time_limit=120):
            found = survsig.signature(SYSTEM, exact=True, scheduler=cluster.scheduler_address)
    assert found == survsig.signature(SYSTEM, exact=True)
