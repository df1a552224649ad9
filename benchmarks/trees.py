"""Time fault trees beside the release and SCRAM, and check each answer.

Run `python benchmarks/trees.py [CASE...]`. A run goes from the file to the signature for one type,
with imports done and kernels loaded. On the hard trees, both are denied CUDD and fork, as on
Windows.
"""

from __future__ import annotations

import math
import os
import sys
import time
import warnings
from functools import partial

from cases import CORPUS, ONE_TYPE, REFERENCE, mixed
from peers import scram_aralia
from yardstick import Run, Version, comparison, side_by_side

import survsig

HARD = ("edfpa14b", "edf9203", "edf9204", "cea9601", "das9701")
ALL = "aralia"
# Between them, these use dd and every kernel.
WARM_UP = ("baobab1", "edf9204", "edf9206", "das9601")

# The failure probability when each event has 0.01. das9701's is published to six digits only.
EXPECTED = {"das9701": (7.44694e-2, 1e-6)} | {
    row["model"]: (float(row["failure_at_0.01"]), 1e-10)
    for row in REFERENCE["aralia"]
    if row["types"] == 1
}


def signatures(models: list[str]) -> list[survsig.Signature]:
    files = (CORPUS / f"openpsa/aralia/{model}.xml" for model in models)
    return [survsig.signature(survsig.load(file, types="one")) for file in files]


def timed(models: list[str], as_on_windows: bool) -> dict[str, float]:
    if as_on_windows:
        sys.modules["dd.cudd"] = None  # type: ignore[assignment]
        vars(os).pop("fork", None)
    warnings.simplefilter("ignore", survsig.Notice)
    survsig.signature(survsig.load(CORPUS / "openpsa/aralia/baobab1.xml"), exact=True)
    signatures(list(WARM_UP))
    start = time.perf_counter()
    found = signatures(models)
    seconds = time.perf_counter() - start
    for model, signature in zip(models, found, strict=True):
        expected, tolerance = EXPECTED[model]
        if not math.isclose(mixed(signature.failure, 0.99), expected, rel_tol=tolerance):
            raise SystemExit(f"wrong answer for {model}")
    return {"seconds": seconds}


def run(models: list[str], portable: bool, version: Version) -> Run:
    return version.call(timed, models, portable)


def main() -> None:
    names = sys.argv[1:] or [*HARD, ALL]
    if unknown := set(names) - {*HARD, ALL}:
        raise SystemExit(f"no such case: {', '.join(unknown)}. The cases: {', '.join(HARD)}, {ALL}")
    if not CORPUS.is_dir():
        raise SystemExit("the trees are in the corpus: set SURVSIG_CORPUS")
    for name in names:
        job = partial(run, ONE_TYPE if name == ALL else [name], name != ALL)
        # Each run warms itself up.
        old, new = side_by_side(job, rounds=1 if name == "das9701" else 2, warm_up=lambda _: None)
        if name != ALL:
            print(comparison(name, old, new), flush=True)
            continue
        print(comparison(f"{len(ONE_TYPE)} Aralia trees", old, new))
        if scram := scram_aralia():
            ratio = scram / new.seconds
            verdict = f"(target 2: {'met' if ratio >= 2 else 'MISSED'})"
            print(f"SCRAM's top probabilities take {scram:.2f} s: {ratio:.2f} times", verdict)
        else:
            print("SCRAM is not installed.")


if __name__ == "__main__":
    main()
