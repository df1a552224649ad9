"""Time small jobs as whole commands, against the release. Run `python benchmarks/commands.py`."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path

from yardstick import ROOT, WORKING, Run, Version, comparison, side_by_side

FIRST_RUN = 2
"""The most that a first run may take, in later runs."""

CORPUS = Path(os.environ.get("SURVSIG_CORPUS", ROOT.parent / "shared" / "corpus"))
PLANT = ROOT / "examples/cooling.survsig"
DATA = "--data", ROOT / "examples/cooling-tests.csv"
BAOBAB = CORPUS / "openpsa/aralia/baobab1.xml"


def command(version: Version, job: tuple[object, ...], **environment: str) -> Run:
    # With bytecode, as pip leaves it.
    return version.command(*job, PYTHONDONTWRITEBYTECODE="", **environment)


def first_run(job: tuple[object, ...]) -> float:
    """With no kernel compiled, and no list of fonts for matplotlib."""
    with tempfile.TemporaryDirectory() as empty:
        return command(WORKING, job, NUMBA_CACHE_DIR=empty, MPLCONFIGDIR=empty).seconds


def measure(label: str, job: tuple[object, ...], rounds: int) -> None:
    old, new = side_by_side(lambda version: command(version, job), rounds)
    print(comparison(label, old, new))
    first = min(first_run(job) for _ in range(2))
    ratio = first / new.seconds
    verdict = f"at most {FIRST_RUN}: {'met' if ratio <= FIRST_RUN else 'MISSED'}"
    print(f"  its first run: {first:.2f} s, {ratio:.2f} times a later one ({verdict})", flush=True)


def main() -> None:
    print(comparison("--help", *side_by_side(lambda version: command(version, ("--help",)))))
    measure("survival on the example", ("survival", PLANT, *DATA), 5)
    measure("cutsets on the example", ("cutsets", PLANT), 5)
    if BAOBAB.exists():
        measure("reliability on baobab1", ("reliability", BAOBAB), 5)
    else:
        print(f"{BAOBAB} is missing: set SURVSIG_CORPUS")
    with tempfile.TemporaryDirectory() as folder:
        job = "report", PLANT, *DATA, "-o", Path(folder, "report.html")
        measure("report on the example", job, 2)


if __name__ == "__main__":
    main()
