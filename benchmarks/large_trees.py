"""Fault trees of plant size, as whole commands. Run `python benchmarks/large_trees.py [PART...]`.

Each answer is checked against the reference beside the corpus. The cut sets are timed beside SCRAM.
"""

from __future__ import annotations

import gzip
import json
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

from cases import CORPUS
from yardstick import WORKING, Run

import survsig

NUS9601 = {"file": "aralia/nus9601.xml", "failure_within": [9.94453320e-6, 9.94453322e-6]}
WIDE = {"plant24": (1e-4, 10), "plant48": (1e-3, 60), "plant96": (1e-2, 60), "nus9601": (1e-3, 60)}
MOST_BYTES = 4e9


def trees(*parts: str) -> Iterator[tuple[str, Path, dict]]:
    lines = (CORPUS.parent / "reference/large-trees.jsonl").read_text().splitlines()
    for row in [*map(json.loads, lines), NUS9601]:
        if any(part in row["file"] for part in parts):
            name = Path(row["file"]).name.split(".xml")[0]
            yield name, CORPUS / "openpsa" / row["file"], row


def command(*arguments: object) -> tuple[Run, dict]:
    run = WORKING.command(*arguments, "--memory-limit", "4GB", "--format", "json")
    return run, json.loads(run.output)


def report(label: str, run: Run, result: str, seconds: float, is_good: bool = True) -> None:
    verdict = "met" if is_good and run.seconds <= seconds and run.peak <= MOST_BYTES else "MISSED"
    figures = f"{run.seconds:6.2f} s {run.peak / 1e6:5.0f} MB"
    print(f"{label:40} {figures}   {result} (target {seconds:g} s: {verdict})", flush=True)


def width_of(found: dict, row: dict) -> float:
    (lower,), (upper,) = (
        found.get(f"failure_{end}", found["failure"]) for end in ("lower", "upper")
    )
    least, most = row["failure_within"]
    if upper < least * (1 - 1e-11) or lower > most * (1 + 1e-11):
        raise SystemExit(f"wrong bounds for {row['file']}: {lower}, {upper}")
    return upper / lower - 1


def deep() -> None:
    for name, file, row in trees("synthetic"):
        run, found = command("reliability", file)
        width, seconds = width_of(found, row), 5 if row.get("coherent", True) else 20
        report(f"{name} reliability", run, f"within {width:.1e}", seconds, width <= 1e-6)


def wide() -> None:
    for name, file, row in trees(*WIDE):
        tolerance, seconds = WIDE[name]
        options = "--bounds", "--tolerance", tolerance, "--time-limit", seconds - 1
        run, found = command("reliability", file, *options)
        width = width_of(found, row)
        report(f"{name} bounds", run, f"within {width:.1e}", seconds, width <= tolerance)


def questions() -> None:
    rng = random.Random(0)
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "tests.csv")
        data.write_text("time\n" + "".join(f"{rng.expovariate(1e-3):.3f}\n" for _ in range(200)))
        for name, file, row in trees("synthetic"):
            run, found = command("importance", file)
            report(f"{name} importance", run, found["components"][0], 15)
            run, found = command("cutsets", file, "--cut-off", 1e-6 * row["failure_within"][0])
            share = found["left_out"] / row["failure_within"][0]
            report(f"{name} cutsets", run, f"{found['total']} sets, {share:.0e} left out", 15)
            if row.get("coherent", True):
                run, found = command("survival", file, "--types", "one", "--data", data, "--at", 30)
                report(f"{name} survival", run, found["method"], 15)


def signatures() -> None:
    for name, file, _ in trees("0.05_1000", "0.05_3000"):
        run, _ = command("signature", file, "--types", "one", "--bounds", "--tolerance", 1e-6)
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "bounds.json").write_text(run.output)
            bounds = survsig.load_signature(Path(folder, "bounds.json"))
        gap = (bounds.upper - bounds.lower).max()
        report(f"{name} signature", run, f"cells within {gap:.1e}", 20, gap <= 1e-6)


def timed_cut_sets(file: str) -> dict:
    survsig.cut_sets(survsig.load(file), 2)  # loads the kernels
    tree, start = survsig.load(file), time.perf_counter()
    counts = survsig.cut_sets(tree, 4).counts
    return {
        "seconds": time.perf_counter() - start,
        "counts": [counts.get(k, 0) for k in range(1, 5)],
    }


def scram_cut_sets(file: Path) -> float:
    """The time of its analysis alone, which its report gives near the top."""
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "model.xml")
        model.write_bytes(gzip.decompress(file.read_bytes()))
        arguments = ["scram", "--zbdd", "-l", "4", str(model)]
        with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as scram:
            times = (re.search(r"<products>([\d.e-]+)</products>", line) for line in scram.stdout)
            seconds = float(next(filter(None, times))[1])
            scram.kill()
    return seconds


def cut_sets() -> None:
    for name, file, row in trees("plant24", "plant48", "plant96"):
        run = min((WORKING.call(timed_cut_sets, str(file)) for _ in "ab"), key=lambda r: r.seconds)
        if run.value["counts"] != row["cut_sets_by_order"]:
            raise SystemExit(f"wrong cut sets for {name}")
        if not shutil.which("scram"):
            print(f"{name} to order 4: {run.seconds:.3f} s; SCRAM is not installed")
            continue
        scram = min(scram_cut_sets(file) for _ in "ab")
        report(
            f"{name} to order 4",
            run,
            f"SCRAM {scram:.3f} s, {scram / run.seconds:.1f} times",
            scram / 2,
        )


def generated(events: int, seed: int = 0) -> survsig.Formula:
    """A deep random tree of "and", "or" and votes, whose gates share events and other gates."""
    rng = random.Random(seed)
    leaves = [survsig.component(f"e{number}") for number in range(events)]
    waiting, gates, done = leaves.copy(), [], 0
    while len(waiting) - done > 1:
        inputs = waiting[done : (done := min(done + rng.randint(2, 3), len(waiting)))]
        if rng.random() < 0.6:
            inputs.append(rng.choice(gates if gates and rng.random() < 0.25 else leaves))
        votes = rng.choice([1, 2, len(inputs := list(dict.fromkeys(inputs)))])
        gates.append(survsig.at_least(min(votes, len(inputs)), inputs))
        waiting.append(gates[-1])
    return waiting[-1]


def chain(gates: int) -> survsig.Formula:
    top = survsig.component("e0")
    for number in range(1, gates + 1):
        event = survsig.component(f"e{number}")
        top = event | top if number % 2 else event & top
    return top


def first_bounds(kind: str, size: int) -> dict:
    make = {"generated": generated, "chain": chain}[kind]
    next(survsig.reliability_bounds(survsig.FaultTree(fails=make(1000)), probability=0.05))
    tree, start = survsig.FaultTree(fails=make(size)), time.perf_counter()
    bounds = next(survsig.reliability_bounds(tree, probability=0.05))
    ends = f"{bounds.failure_lower[0]:.6g} to {bounds.failure_upper[0]:.6g}"
    return {"seconds": time.perf_counter() - start, "bounds": ends}


def scale() -> None:
    for kind in ("generated", "chain"):
        for size in (10_000, 100_000):
            run = WORKING.call(first_bounds, kind, size)
            report(f"{kind} {size:,}, first bounds", run, run.value["bounds"], 10)


PARTS = {part.__name__: part for part in (deep, wide, questions, signatures, cut_sets, scale)}


def main(chosen: list[str]) -> None:
    if unknown := set(chosen) - PARTS.keys():
        raise SystemExit(f"no such part: {', '.join(unknown)}. The parts: {', '.join(PARTS)}")
    if not CORPUS.is_dir():
        raise SystemExit("the trees are in the corpus: set SURVSIG_CORPUS")
    warnings.simplefilter("ignore", survsig.Notice)
    os.environ["PYTHONDONTWRITEBYTECODE"] = ""
    for _, file, row in trees("0.05_500.", "plant12"):  # to compile the kernels
        command("importance", file)
        command("cutsets", file, "--cut-off", 1e-3 * row["failure_within"][0])
    for name in chosen or PARTS:
        PARTS[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
