"""Time missions and components' ages as whole commands. Run `python benchmarks/slices.py`."""

from __future__ import annotations

import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from cases import CORPUS
from yardstick import WORKING

import survsig

TRAINS = """type pump: p1..p10
type valve: v1..v10
type sensor: s1..s10
{trains}
phase start until 10 works: 8 of (t1..t10)
phase load until 20 works: 6 of (p1..p10) & 7 of (v1..v10) & 5 of (s1..s10)
phase run until 30 works: 5 of (u1..u10) & 3 of (s1..s10)
phase stop until 40 works: 3 of (t1..t10)
"""


def records(folder: Path, types: tuple[str, ...], units: int, scale: float) -> Path:
    """Weibull lifetimes, of which about a third are censored."""
    rng, rows = np.random.default_rng(0), ["type,time,status"]
    for kind in types:
        lives, ends = scale * rng.weibull(2, units), 1.4 * scale * rng.weibull(2, units)
        for life, end in zip(lives, ends, strict=True):
            rows.append(f"{kind},{min(life, end):.6f},{'failed' if life < end else 'censored'}")
    (folder / "data.csv").write_text("\n".join(rows))
    return folder / "data.csv"


def baobab1(folder: Path) -> tuple[object, ...]:
    """Its five largest gates, each a phase."""
    (folder / "parts.csv").write_text("component,rate\n*,1e-4\n")
    tree, phases = CORPUS / "openpsa/aralia/baobab1.xml", "r1=10,g3=20,g2=30,g6=40,g27=50"
    return "reliability", tree, "--phases", phases, "--parts", folder / "parts.csv"


def trains(folder: Path) -> tuple[object, ...]:
    gates = "\n".join(f"u{n} = p{n} & v{n}; t{n} = u{n} & s{n}" for n in range(1, 11))
    (folder / "trains.survsig").write_text(TRAINS.format(trains=gates))
    data = records(folder, ("pump", "valve", "sensor"), 1000, 100)
    return "survival", folder / "trains.survsig", "--data", data


def net6(command: str, has_data: bool, *more: object) -> Callable[[Path], tuple[object, ...]]:
    """Each link is up to 80 years old, and the question is about the next year."""

    def make(folder: Path) -> tuple[object, ...]:
        network = CORPUS / "networks/epanet/Net6.inp.gz"
        names = survsig.load(network).components
        ages = np.random.default_rng(1).uniform(0, 80, len(names))
        rows = (f"{name},pipe,{age:.3f},150,2" for name, age in zip(names, ages, strict=True))
        (folder / "parts.csv").write_text("\n".join(["component,type,age,scale,shape", *rows]))
        data = ("--data", records(folder, ("pipe",), 5000, 150)) if has_data else ()
        return command, network, "--parts", folder / "parts.csv", "--at", 1, *data, *more

    return make


CASES = {
    "baobab1": (baobab1, 5),
    "trains": (trains, 5),
    "Net6-reliability": (net6("reliability", False), 10),
    "Net6-supply-to-1e-4": (net6("supply", False, "--tolerance", 1e-4), 10),
    "Net6-survival-data": (net6("survival", True), 60),
    "Net6-supply-data": (net6("supply", True), 60),
}
"""What makes the arguments, and the seconds allowed."""


def main() -> None:
    warnings.simplefilter("ignore", survsig.Notice)
    for name in sys.argv[1:] or CASES:
        make, target = CASES[name]
        with tempfile.TemporaryDirectory() as folder:
            run = WORKING.command(*make(Path(folder)), PYTHONDONTWRITEBYTECODE="")
        verdict = "met" if run.seconds <= target else "MISSED"
        print(f"{name}: {run.seconds:.2f} s ({target} s: {verdict})", flush=True)


if __name__ == "__main__":
    main()
