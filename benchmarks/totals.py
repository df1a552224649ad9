"""Time a network's lost supply and a plant's total risk. Run `python benchmarks/totals.py`."""

from __future__ import annotations

import json
import random
import tempfile
from pathlib import Path

from utilities import CORPUS, PROBABILITY, TESTS, command, report

NETWORKS = {"case2869": 10, "Net6": 10, "case6468": 20}
"""The seconds for `supply` with the ranking."""

MOST_BYTES, DATA_SECONDS, PLANT_SECONDS = 1e9, 30, 20

# The other files give some event another value, or define the tree LSSB again.
EVENT_TREES = {
    "ISL-RHR-CL": 3986,
    "ISL-RHR-HL": 3985,
    "_LLOCA": 68,
    "LSSB_et_Grp-2": 3444,
    "XLOCA": 3346,
}


def ranking(name: str, file: Path) -> None:
    run = command("supply", file, *PROBABILITY, "--format", "json")
    found = json.loads(run.output)
    result = f"{found['demand_lost']:.6g} {found['unit']}; {found['links'][0]['component']} leads"
    report(f"{name} supply", run, result, run.seconds <= NETWORKS[name] and run.peak <= MOST_BYTES)


def from_data(name: str, file: Path) -> None:
    """At 20 times, by the last of which a tenth of the links have failed."""
    rng, rows = random.Random(0), ["type,time,status"]
    for kind, scale in (("line", 1000), ("transformer", 600)):
        for _ in range(TESTS):
            life, end = rng.weibullvariate(scale, 1.5), rng.uniform(0, 2000)
            rows.append(f"{kind},{min(life, end):.3f},{'failed' if life < end else 'censored'}")
    times = ",".join(str(10 * step) for step in range(1, 21))
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "tests.csv")
        data.write_text("\n".join(rows))
        run = command("supply", file, "--data", data, "--at", times, "--format", "json")
    found = json.loads(run.output)
    result = f"{found['demand_lost_lower'][-1]:.6g} to {found['demand_lost_upper'][-1]:.6g} MW"
    report(f"{name} supply --data", run, result, run.seconds <= DATA_SECONDS)


def plant() -> None:
    folder = CORPUS / "openpsa/models/generic-pwr"
    files = [next(folder.glob(f"*{name}*")) for name in EVENT_TREES]
    frequencies = ",".join(f"INIT{number}=BE{number}" for number in EVENT_TREES.values())
    asked = *files, "--sequence", "S*", "--frequency", frequencies, "--format", "json"
    for question in ("reliability", "importance"):
        run = command(question, *asked)
        result = f"frequency {json.loads(run.output)['frequency']}"
        report(f"PWR {question}", run, result, run.seconds <= PLANT_SECONDS / 2)


def main() -> None:
    files = [*CORPUS.glob("networks/matpower/*"), *CORPUS.glob("networks/epanet/*")]
    if not files:
        raise SystemExit(f"{CORPUS} has no such networks: set SURVSIG_CORPUS")
    paths = {name: next(file for file in files if name in file.name) for name in NETWORKS}
    command("supply", paths["Net6"], *PROBABILITY)  # to compile the kernels
    for name, file in paths.items():
        ranking(name, file)
    from_data("case2869", paths["case2869"])
    plant()


if __name__ == "__main__":
    main()
