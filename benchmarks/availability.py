"""Time `survsig availability` as whole commands. Run `python benchmarks/availability.py`."""

from __future__ import annotations

import json
import math
import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path

from cases import CORPUS
from yardstick import WORKING

import survsig

YEAR, MONTH = 8760, 730
TEN_YEARS = "--over", 10 * YEAR


def safety_function(folder: Path) -> tuple[object, ...]:
    """Two out of three channels, with hidden and seen failures, and a common cause of each."""
    hidden = survsig.tested(rate=1e-6, interval=YEAR, repair_time=8)
    seen = survsig.repairable(rate=4e-6, repair_time=8)
    laws = {"u": hidden.scaled(0.1), "d": seen.scaled(0.05)}
    for at in range(3):
        laws |= {f"u{at}": hidden.scaled(0.9), f"d{at}": seen.scaled(0.95)}
    lost = survsig.at_least(2, [survsig.any_of([f"u{at}", f"d{at}"]) for at in range(3)])
    tree = survsig.FaultTree(fails=survsig.any_of(["u", "d", lost]), laws=laws)
    survsig.save_model(tree, folder / "model.xml")
    return folder / "model.xml", *TEN_YEARS


def with_tests(model: str, folder: Path) -> tuple[object, ...]:
    """Events are tested monthly and yearly in turn, and keep their probability as their mean."""
    tree, laws = survsig.load(CORPUS / "openpsa" / model), {}
    for at, (name, law) in enumerate(tree.laws.items()):
        interval = YEAR if at % 2 else MONTH
        rate = 2 * float(law.failure(YEAR)) / interval
        laws[name] = survsig.tested(rate=rate, interval=interval)
    survsig.save_model(tree.with_laws(laws), folder / "model.xml")
    return folder / "model.xml", *TEN_YEARS


def grid(folder: Path) -> tuple[object, ...]:
    """Every line fails once in ten years, for eight hours."""
    (folder / "parts.csv").write_text(f"name,rate,repair_time\n*,{0.1 / YEAR},8\n")
    return next(CORPUS.rglob("*2869_pegase*")), "--parts", folder / "parts.csv"


CASES: dict[str, tuple[Callable[[Path], tuple[object, ...]], float, float]] = {
    "2oo3": (safety_function, 1e-6, 1),
    "baobab1": (lambda folder: with_tests("aralia/baobab1.xml", folder), 1e-6, 3),
    "plant24": (lambda folder: with_tests("plant-like/plant24.xml.gz", folder), 0.01, 60),
    "2869_pegase": (grid, 1e-6, 10),
}
"""What makes the arguments, the relative width of the bounds, and the seconds allowed."""


def main() -> None:
    warnings.simplefilter("ignore", survsig.Notice)
    for name in sys.argv[1:] or CASES:
        make, width, target = CASES[name]
        with tempfile.TemporaryDirectory() as folder:
            asked = "--tolerance", width, "--time-limit", 3 * target + 20, "--format", "json"
            job = "availability", *make(Path(folder)), *asked
            run = WORKING.command(*job, check=False, PYTHONDONTWRITEBYTECODE="")
        found = json.loads(run.output)
        mean = found["mean_unavailability"]
        if name == "2oo3" and not math.isclose(mean, 5.024862922115973e-4, rel_tol=width):
            raise SystemExit("wrong answer for 2oo3")
        keys = "mean_unavailability", "failure_frequency"
        widths = [found[f"{key}_upper"] / found[f"{key}_lower"] - 1 for key in keys]
        verdict = "met" if run.seconds <= target and max(widths) <= width else "MISSED"
        print(
            f"{name}: {run.seconds:.2f} s, mean {mean} within {widths[0]:.2g}, frequency within "
            f"{widths[1]:.2g} ({width:g} in {target} s: {verdict})",
            flush=True,
        )


if __name__ == "__main__":
    main()
