"""Time commands on public power grids and water networks. Run `python benchmarks/utilities.py`.

Name some files, such as `300 Net6`, to run only those. Each command is timed beside the release.
"""

from __future__ import annotations

import json
import os
import random
import re
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from yardstick import RELEASE, ROOT, WORKING, Run

CORPUS = Path(os.environ.get("SURVSIG_CORPUS", ROOT.parent / "shared" / "corpus"))
PROBABILITY = "--probability", "0.001"

TARGETS = {
    "Net1": (0, 10),
    "Net3": (0, 10),
    "case14_": (0, 10),
    "case118": (0, 10),
    "case197": (0, 10),
    "case300": (0, 1.5),
    "case1354": (0, 10),
    "case2383": (0, 10),
    "case1888": (1e-6, 30),
    "case2869": (1e-6, 30),
    "Net6": (1e-6, 30),
    "case6468": (1e-4, 60),
}
"""For `reliability`: the relative width of the bounds, and the seconds."""

MOST_BYTES, MOST_WIDENING, TESTS = 4e9, 1e-3, 500


def command(*arguments: object) -> Run:
    """The working tree's run, with the release's seconds as its value if that can do it too."""
    old = RELEASE.command(*arguments, check=False, PYTHONDONTWRITEBYTECODE="")
    new = WORKING.command(*arguments, PYTHONDONTWRITEBYTECODE="")
    return replace(new, value=None if old.status else old.seconds)


def report(label: str, run: Run, result: str, is_met: bool | None = None) -> None:
    verdict = "" if is_met is None else " (met)" if is_met else " (MISSED)"
    cost = f"{run.seconds:6.2f} s {run.peak / 1e6:6.0f} MB"
    if run.value:
        cost += f" {run.value / run.seconds:5.2f} times faster"
    print(f"{label:34} {cost}   {result}{verdict}", flush=True)


def reliability(name: str, file: Path, known: dict[str, float]) -> None:
    run = command("reliability", file, *PROBABILITY, "--format", "json")
    found = json.loads(run.output)
    (failure,), (tolerance, seconds) = found["failure"], TARGETS[name]
    width = 0 if found["exact"] else found["failure_upper"][0] / found["failure_lower"][0] - 1
    result = f"{failure:.12g}, {'exact' if found['exact'] else f'within {width:.1e}'}"
    error = abs(failure / known.get(file.name, failure) - 1)
    result += f", {error:.0e} from the reference" * (file.name in known)
    is_met = width <= tolerance and error < 1e-9 and run.seconds <= seconds
    report(f"{name} reliability", run, result, is_met and run.peak <= MOST_BYTES)


def other_questions(name: str, file: Path) -> None:
    run = command("reliability", file, *PROBABILITY, "--bounds", "--tolerance", "0.5")
    report(f"{name} first bounds", run, "")
    run = command("importance", file, *PROBABILITY, "--format", "json")
    found = json.loads(run.output)
    leaders = f"{found['components'][0]}; customer {found['customers']['terminals'][0]}"
    report(f"{name} importance", run, leaders)
    run = command("cutsets", file, "--max-order", "3", "--format", "json")
    report(f"{name} cutsets --max-order 3", run, str(json.loads(run.output)["counts"]))


def survival(name: str, file: Path) -> None:
    """The whole curve, from Weibull lifetimes of which some are censored."""
    rng, rows = random.Random(0), ["type,time,status"]
    for kind, scale in (("line", 1000), ("transformer", 600)):
        for _ in range(TESTS):
            life, end = rng.weibullvariate(scale, 1.5), rng.uniform(0, 2000)
            rows.append(f"{kind},{min(life, end):.3f},{'failed' if life < end else 'censored'}")
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "tests.csv")
        data.write_text("\n".join(rows))
        run = command("survival", file, "--data", data)
    widening = float(re.findall(r"too wide by at most (\S+)\.", run.output)[0])
    is_met = widening < MOST_WIDENING and run.seconds <= 60
    report(f"{name} survival", run, f"the band is widened by {widening:.1e}", is_met)


def main(chosen: list[str]) -> None:
    files = sorted(CORPUS.glob("networks/matpower/*")) + sorted(CORPUS.glob("networks/epanet/*"))
    if not files:
        raise SystemExit(f"{CORPUS} has no such networks: set SURVSIG_CORPUS")
    paths = {name: next(file for file in files if name in file.name) for name in TARGETS}
    reference = CORPUS.parent / "reference" / "utilities.jsonl"
    rows = map(json.loads, reference.read_text().splitlines() if reference.exists() else [])
    known = {Path(r["file"]).name: r["failure_demand"] for r in rows if "failure_demand" in r}
    names = [name for name in TARGETS if not chosen or any(part in name for part in chosen)]
    if not chosen:  # to compile the kernels
        for warm_up in (("importance", *PROBABILITY), ("cutsets", "--max-order", "2")):
            command(warm_up[0], paths["case1354"], *warm_up[1:])
    for name in names:
        reliability(name, paths[name], known)
    for name in names:
        if name in ("case2869", "Net6", "case6468"):
            other_questions(name, paths[name])
        if name in ("case2869", "case6468"):
            survival(name, paths[name])


if __name__ == "__main__":
    main(sys.argv[1:])
