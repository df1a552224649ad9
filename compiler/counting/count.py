"""The survival signature of a system: choosing and running the cheaper way to count."""

import math
import os
import time
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from survsig.compiler.diagrams.diagram import Diagram
from survsig.compiler.kernels.jit import compile_from_now_on
from survsig.compiler.models.system import System, type_axes
from survsig.compiler.signature.cells import MOST_TYPES
from survsig.compiler.signature.tables import Signature
from survsig.compiler.support.arrays import Ints
from survsig.compiler.support.cluster import executor_for
from survsig.compiler.support.errors import LimitError, notify, option
from survsig.compiler.support.limits import budget
from survsig.compiler.support.work import SECOND
from survsig.compiler.systems.coherence import incoherence
from survsig.compiler.systems.compiled import diagram_of, logic_of
from survsig.compiler.trees.circuit import Circuit

from .checkpoint import is_first_version
from .interpolation import coefficients
from .modular import Evaluation
from .pieces import evaluate
from .table_pass import TablePass

# Typical rates per core and costs. They choose the method, so that it is the same on any machine.
_CORES = 2
_TABLE_UPDATES = 4e8
_POINT_UPDATES = 3e9
_INTERPOLATION_STEPS = 7e8
_SECONDS_PER_RESIDUE = 4e-7
_SECONDS_PER_LEVEL = 6e-5
_SECONDS_PER_FLAT_NODE = 1e-7
_PLANNING_SECONDS_PER_NODE = 6e-8
_SIFTING_SECONDS_PER_NODE = 1.5e-5
_NOT_WORTH_A_CHOICE, _WORTH_TIMING = 0.01, 0.1  # seconds
_TRIAL_POINTS = 4000
_QUIET_WORK = 4 * SECOND

_PRIME_BITS = 46
_FLOAT_BYTES_PER_CELL = 100


@dataclass(frozen=True)
class Forecast:
    """What the count will take, roughly, once the diagram is built.

    Attributes
    ----------
    method
        "table pass" or "modular evaluation".
    seconds, memory
        The time, and the bytes on top of those in use.
    updates
        The table cells, or values at nodes, to be computed.
    """

    method: str
    seconds: float
    memory: int
    updates: int


@dataclass(frozen=True)
class Count:
    """A count that is planned and ready to run."""

    forecast: Forecast
    way: TablePass | Evaluation

    def run(
        self,
        types: tuple[str, ...],
        executor: Executor | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
    ) -> Signature:
        if isinstance(self.way, TablePass):
            return Signature(types, *self.way.run())
        budget().reserve(self.forecast.memory, "counting")
        way = replace(self.way, reciprocal=is_first_version(checkpoint))
        return Signature.from_counts(types, way.counts(evaluate(way, executor, checkpoint)))


def cell_count(system: System) -> int:
    return math.prod(size + 1 for size in system.sizes)


def _exact_bytes_per_cell(components: int) -> int:
    return 250 + components  # several Python integers of that many bits, and the residues


def require_table_fits(system: System, exact: bool = False) -> None:
    """Refuse a signature whose table alone is too large, before any work."""
    cells = cell_count(system)
    per_cell = _exact_bytes_per_cell(len(system.components)) if exact else _FLOAT_BYTES_PER_CELL
    shown = f"{cells:,}" if cells < 10**15 else f"about 1e{math.log10(cells):.0f}"
    table = f"the signature table for {len(system.types)} types has {shown} cells and"
    others = "Reliability, importance, cut sets and survival need no table."
    if len(system.types) > MOST_TYPES:
        cause = f"{table} more axes than the limit of {MOST_TYPES}"
        raise LimitError(cause, f"Use fewer types ({option('types')}). {others}")
    budget().reserve(0, "the signature table", f"Raise {option('memory_limit')}.")
    remedy = f"Use fewer types ({option('types')}), or raise {option('memory_limit')}. {others}"
    budget().reserve(min(cells * per_cell, 10**300), table, remedy)


def _table_seconds(updates: float, axes: Ints) -> float:
    return updates / (_TABLE_UPDATES * _CORES) + _SECONDS_PER_LEVEL * len(axes)


def _by_table(diagram: Diagram, axes: Ints, sizes: tuple[int, ...]) -> Count:
    way = TablePass(diagram, axes, sizes)
    seconds = _table_seconds(way.work, axes)
    return Count(Forecast("table pass", seconds, way.memory, way.updates), way)


def _evaluation_seconds(nodes: float, grid: tuple[int, ...], primes: int) -> float:
    evaluating = nodes / (_POINT_UPDATES * _CORES)
    interpolating = sum(grid) / _INTERPOLATION_STEPS
    return math.prod(grid) * primes * (evaluating + interpolating + _SECONDS_PER_RESIDUE)


def _by_evaluation(diagram: Diagram, axes: Ints, sizes: tuple[int, ...]) -> Count:
    way = Evaluation.plan(diagram, axes, sizes)
    slowing = 1.5 if len(way.program.fetches) else 1
    seconds = _evaluation_seconds(slowing * diagram.nodes, way.grid, len(way.primes))
    table = math.prod(size + 1 for size in sizes) * _exact_bytes_per_cell(len(axes))
    updates = diagram.nodes * way.points * len(way.primes)
    return Count(
        Forecast("modular evaluation", seconds, table + way.memory_per_worker, updates), way
    )


def plan_count(diagram: Diagram, axes: Ints, sizes: tuple[int, ...], in_pieces: bool) -> Count:
    """The quickest count that fits. A count `in_pieces` is exact, and can be shared out."""
    if not sizes:
        return _by_table(diagram, axes, sizes)
    if in_pieces:
        return _by_evaluation(diagram, axes, sizes)
    # Planning takes time and memory too, so a way that is clearly worse is not planned.
    shape = tuple(size + 1 for size in sizes)
    at_most = _evaluation_seconds(diagram.nodes, shape, 1 + len(axes) // _PRIME_BITS)
    table_seconds = _table_seconds(
        diagram.flat_nodes * math.prod(shape) / (2 * len(sizes) + 2), axes
    )
    flattened = diagram.flat_nodes * (len(diagram.roots) > 1)
    counts = []
    if (
        table_seconds + _SECONDS_PER_FLAT_NODE * flattened < max(at_most, _NOT_WORTH_A_CHOICE)
        and 40 * flattened < budget().memory_left()
    ):
        counts.append(_by_table(diagram, axes, sizes))
        expected = counts[0].forecast
        rival = at_most / 4 + _PLANNING_SECONDS_PER_NODE * diagram.nodes
        if expected.seconds < max(rival, _NOT_WORTH_A_CHOICE) and _fits(expected):
            return counts[0]
    counts.append(_by_evaluation(diagram, axes, sizes))
    return min(counts, key=lambda count: (not _fits(count.forecast), count.forecast.seconds))


def _fits(expected: Forecast) -> bool:
    return expected.memory <= budget().memory_left()


def forecast(system: System, exact: bool = False) -> Forecast:
    """The time and memory that counting will take. This builds the diagram.

    Unless the count is short, a little of it is timed on this machine.
    """
    require_table_fits(system, exact)
    count = plan_count(diagram_of(system), type_axes(system), system.sizes, exact)
    way, typical = count.way, count.forecast
    if typical.seconds < _WORTH_TIMING or not _fits(typical):
        return typical
    compile_from_now_on()
    if isinstance(way, TablePass):
        return replace(typical, seconds=way.timed() + _table_seconds(0, type_axes(system)))
    return replace(typical, seconds=way.timed() + _timed_interpolation(way))


def _timed_interpolation(way: Evaluation) -> float:
    """The seconds after the passes: as is typical, scaled by the time for a small grid."""
    grid: tuple[int, ...] = ()
    for length in sorted(way.grid):
        grid += (min(length, _TRIAL_POINTS // math.prod(grid)),)
    primes, timings = way.primes[:2], []
    for _ in range(2):  # the first loads the kernels
        start = time.perf_counter()
        coefficients(np.ones((len(primes), *grid), np.int64), grid, primes, reciprocal=False)
        timings.append(time.perf_counter() - start)
    pace = min(timings) / _evaluation_seconds(0, grid, len(primes))
    return pace * _evaluation_seconds(0, way.grid, len(way.primes))


def _diagram(system: System) -> Diagram:
    """With early word of the way out, if it may be out of reach."""
    logic = logic_of(system)
    quiet = 0 if logic.prefers_elimination else _QUIET_WORK
    for work in logic.building():
        if quiet >= 0 > (quiet := quiet - work):
            notify(
                "the diagram is large, and may be out of reach; guaranteed bounds on the "
                f"signature ({option('bounds', python='signature_bounds')}, with "
                f"{option('tolerance')}) are often as good, and far quicker"
            )
    return diagram_of(system)


def _planned(system: System, in_pieces: bool) -> Count:
    axes, diagram = type_axes(system), _diagram(system)
    count = plan_count(diagram, axes, system.sizes, in_pieces)
    sifting = _SIFTING_SECONDS_PER_NODE * diagram.nodes
    if isinstance(logic_of(system).prepared, Circuit) and count.forecast.seconds > max(
        1.0, 1.5 * sifting
    ):
        with suppress(LimitError):  # the diagram at hand will do
            count = plan_count(logic_of(system).sifted, axes, system.sizes, in_pieces)
    return count


def signature(
    system: System,
    *,
    exact: bool = False,
    executor: Executor | None = None,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Signature:
    """The survival signature of a fault tree or network. See `survsig.signature`."""
    require_table_fits(system, exact)
    in_pieces = exact or any(given is not None for given in (executor, scheduler, checkpoint))
    with executor_for(executor, scheduler) as chosen:
        found = _planned(system, in_pieces).run(system.types, chosen, checkpoint)
    counts = found.counts if system.sizes else np.array(int(found.values), dtype=object)
    return replace(found, counts=counts if exact else None, incoherence=incoherence(system))
