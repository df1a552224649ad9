"""Time exact signatures beside other tools, and check each answer.

Run `python benchmarks/run.py [CASE...]`. Each case runs in a process of its own, with imports done
and kernels loaded. A case that takes under 15 s is run three times, and the best run counts.
"""

from __future__ import annotations

import contextlib
import platform
import resource
import sys
import time
import warnings
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np
import peers
from cases import CASES, CORPUS, GENERATED, Job, grid

import survsig
from survsig.compiler.counting.count import forecast
from survsig.compiler.support.limits import budget
from survsig.compiler.systems.compiled import diagram_of, logic_of

STAGES = ("read", "order", "build", "count")


def warm_up() -> None:
    warnings.simplefilter("ignore", survsig.Notice)
    with contextlib.suppress(ImportError):  # the release compiles from the start
        from survsig.compiler.kernels.jit import compile_from_now_on

        compile_from_now_on()
    a, b, c, d = survsig.components("a b c d")
    for system in (grid(4, 2), survsig.FaultTree(fails=a & b | b & ~c | c & d | d & ~a)):
        survsig.signature(system)
        survsig.signature(system, exact=True)


def timed(job: Job) -> Counter[str]:
    """The seconds of each stage, and the sizes."""
    with survsig.limits(memory_limit=job.memory_limit):
        marks = [time.perf_counter()]
        system = job.read()
        for stage in (lambda _: None, lambda one: logic_of(one).prepared, diagram_of):
            stage(system)
            marks.append(time.perf_counter())
        found = survsig.signature(system, exact=job.exact)
        marks.append(time.perf_counter())
        plan = forecast(system, job.exact)
    if not job.is_right(found):
        raise SystemExit(f"wrong answer for {system.name}")
    figures = dict(zip(STAGES, np.diff(marks), strict=True))
    sizes = {"nodes": diagram_of(system).nodes, "updates": plan.updates, plan.method: 1}
    return Counter(figures | sizes | {"total": marks[-1] - marks[0]})


def measure(name: str) -> dict[str, float]:
    warm_up()
    runs: list[dict[str, float]] = []
    while not runs or (len(runs) < 3 and runs[0]["total"] < 15):
        each = [timed(job) for job in CASES[name]]
        runs.append({**sum(each, Counter()), "slowest": max(one["total"] for one in each)})
    usage = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    peak = max(one.ru_maxrss for one in usage) * (1 if sys.platform == "darwin" else 1024)
    return min(runs, key=lambda run: run["total"]) | {"peak": peak}


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def streaming_add() -> float:
    """Additions a second of c = a + b on all cores, on arrays far larger than the cache."""
    parts = [np.ones((3, 20_000_000)) for _ in range(budget().jobs)]
    timings = []
    with ThreadPoolExecutor(len(parts)) as threads:
        for _ in range(5):
            start = time.perf_counter()
            list(threads.map(lambda part: np.add(part[0], part[1], out=part[2]), parts))
            timings.append(time.perf_counter() - start)
    return sum(part.shape[1] for part in parts) / min(timings)


def peer_seconds(name: str) -> dict[str, float | None]:
    """Timed right before the case itself, as the speed of a shared machine drifts."""
    if name == "aralia-1":
        return {"SCRAM": peers.scram_aralia()}
    if name == "grid-10-1":
        graphillion = apart(peers.graphillion_grid)
        return {"RePyability": apart(peers.repyability_grid), "Graphillion": graphillion}
    return {}


def main() -> None:
    names = sys.argv[1:] or list(CASES if CORPUS.is_dir() else GENERATED)
    if unknown := set(names) - CASES.keys():
        raise SystemExit(f"no such case: {', '.join(unknown)}. The cases: {', '.join(CASES)}")
    if not CORPUS.is_dir():
        print("The cases from the corpus are skipped: set SURVSIG_CORPUS.")
    print(f"{platform.machine()}, {budget().jobs} cores, Python {platform.python_version()}")
    print(f"Streaming add: {apart(streaming_add) / 1e9:.2f} billion a second")
    print(
        f"{'case':16}", *(f"{h:>7}" for h in (*STAGES, "total", "peak MB", "G upd/s")), "     nodes"
    )
    for name in names:
        others, run = peer_seconds(name), apart(measure, name)
        cells = [f"{run.get(stage, 0):7.2f}" for stage in (*STAGES, "total")]
        cells += [f"{run['peak'] / 1e6:7.0f}", f"{run['updates'] / run['count'] / 1e9:7.2f}"]
        notes = [method for method in ("table pass", "modular evaluation") if method in run]
        notes += [f"slowest {run['slowest']:.2f} s"] * (len(CASES[name]) > 1)
        for peer, seconds in others.items():
            notes.append(
                f"{peer} {seconds:.2f} s: {seconds / run['total']:.1f}x"
                if seconds
                else f"no {peer}"
            )
        print(f"{name:16}", *cells, f"{run['nodes']:10,}", "; ".join(notes), flush=True)


if __name__ == "__main__":
    main()
