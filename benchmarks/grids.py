"""Grids, against the yardstick. Run `python benchmarks/grids.py [CASE...]`.

With no case, the three ratios are taken. Two long jobs on the 15x15 node grid run only by name:
`build-15`, and `exact-15 [FOLDER]`, which keeps a checkpoint in that folder.
"""

from __future__ import annotations

import hashlib
import math
import sys
import time
import warnings
from typing import Any

from yardstick import WORKING, comparison, side_by_side

# The side, the types, what fails, and whether exact.
RATIOS = {
    "nodes-11-2-exact": (11, 2, "nodes", True),
    "links-8-3": (8, 3, "links", False),
    "links-11-1": (11, 1, "links", False),
}
MEMORY_LIMIT = "12GB"


def digest(counts: Any) -> str:
    return hashlib.sha256(",".join(map(str, counts.ravel())).encode()).hexdigest()


def timed(side: int, types: int, failing: str, exact: bool) -> dict[str, Any]:
    """From the graph to the signature, after a smaller grid has loaded the kernels."""
    from cases import grid, mixed

    import survsig

    warnings.simplefilter("ignore", survsig.Notice)
    survsig.signature(grid(min(side, 9) - 1 + exact, types, failing=failing), exact=exact)
    start = time.perf_counter()
    found = survsig.signature(grid(side, types, failing=failing), exact=exact)
    seconds = time.perf_counter() - start
    answer = digest(found.counts) if exact else mixed(found.failure, 0.7)
    return {"seconds": seconds, "answer": answer}


def ratio(name: str) -> None:
    case = RATIOS[name]
    old, new = side_by_side(
        lambda version: version.call(timed, *case),
        warm_up=lambda version: version.call(timed, 5, *case[1:]),
    )
    ours, theirs = new.value["answer"], old.value["answer"]
    if ours != theirs and (case[3] or not math.isclose(ours, theirs, rel_tol=1e-12)):
        raise SystemExit(f"{name}: the answers differ, {ours} and {theirs}")
    print(comparison(name, old, new), flush=True)


def node_grid(side: int, counting: bool, folder: str | None) -> list[str]:
    """Build the two-type node grid with no order given, and perhaps count it. Lines to print."""
    import numpy as np
    from cases import grid, mixed

    import survsig
    from survsig.compiler.counting.count import forecast
    from survsig.compiler.systems.compiled import diagram_of

    system = grid(side, 2, failing="nodes")
    with survsig.limits(memory_limit=MEMORY_LIMIT):
        start = time.perf_counter()
        nodes = diagram_of(system).nodes
        lines = [f"{nodes:,} nodes, built in {time.perf_counter() - start:.1f} s"]
        if not counting:
            return [*lines, f"forecast of the exact count: {forecast(system, True).seconds:.0f} s"]
        start = time.perf_counter()
        found = survsig.signature(system, exact=True, checkpoint=folder)
    lines += [f"counted in {time.perf_counter() - start:.0f} s", f"sha256 {digest(found.counts)}"]
    # The shortest paths, and the states in which two failures cut off a corner.
    working = np.indices(found.counts.shape).sum(axis=0)
    paths = found.counts[working == 2 * side - 3].sum()
    cuts = math.comb(side * side - 2, 2) - found.counts[working == side * side - 4].sum()
    if (paths, cuts) != (math.comb(2 * side - 2, side - 1), 2):
        raise SystemExit(f"wrong counts: {paths} shortest paths, and {cuts} cuts of two")
    estimate = survsig.estimate_signature(system)
    telling = (found.values > 0.01) & (found.values < 0.99) & (estimate.standard_error > 0)
    errors = abs(estimate.values - found.values)[telling] / estimate.standard_error[telling]
    lines.append(
        f"in the {telling.sum():,} cells from 0.01 to 0.99, an estimate is off by "
        f"{errors.mean():.2f} standard errors on average, and {errors.max():.1f} at most"
    )
    for survival in (0.5, 0.6, 0.7, 0.8, 0.9):
        exact, estimated = (mixed(each.values, survival) for each in (found, estimate))
        lines.append(f"reliability at {survival}: {exact:.12f}, estimated {estimated:.4f}")
    return lines


def main() -> None:
    names = sys.argv[1:] or list(RATIOS)
    job, _, side = names[0].partition("-")
    if job in ("build", "exact") and side.isdigit():
        run = WORKING.call(node_grid, int(side), job == "exact", names[1] if names[1:] else None)
        print(*run.value, f"in all {run.seconds:.0f} s and {run.peak / 1e9:.1f} GB", sep="\n")
    elif unknown := set(names) - RATIOS.keys():
        cases = ", ".join([*RATIOS, "build-15", "exact-15"])
        raise SystemExit(f"no such case: {', '.join(unknown)}. The cases: {cases}")
    else:
        for name in names:
            ratio(name)


if __name__ == "__main__":
    main()
