"""Monte Carlo estimates of survival signatures, for systems of any kind and size."""

from __future__ import annotations

import math
import pickle
import secrets
import threading
import time
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.mission import traits_of
from survsig.compiler.models.network import Network
from survsig.compiler.models.structure import Structure
from survsig.compiler.models.system import System, type_axes
from survsig.compiler.signature.cells import reserve_cells, type_names
from survsig.compiler.signature.confidence import certain_cells
from survsig.compiler.signature.numerals import checked_whole
from survsig.compiler.signature.tables import SignatureEstimate, helpful_failure
from survsig.compiler.support.arguments import kind_of
from survsig.compiler.support.arrays import Flags, Floats, Ints
from survsig.compiler.support.cluster import WorkersLost, executor_for, finished, minding
from survsig.compiler.support.combinations import require_compatible
from survsig.compiler.support.errors import InputError, LimitError, notify
from survsig.compiler.support.limits import budget, sparing, under

from .structure import StructureSampler
from .walk import NO_WITNESS, Lattice, Sampler, Tally

DEFAULT_SAMPLES = 10_000

_STAGE = "sampling"
_BATCH_SECONDS = 0.25
_BATCH_KEYS = 1_000_000  # random numbers in one batch
_SECONDS_PER_CELL = 2e-7  # of making the table, once the sampling has ended
_QUEUED = 128  # batches kept waiting on an executor whose size is not known
_BYTES_PER_CELL = 40  # in a running batch


class _Batch(NamedTuple):
    samples: int
    tally: Tally
    seconds: float = 0.0


def estimate_signature(
    system: System,
    *,
    samples: int = DEFAULT_SAMPLES,
    seed: int | None = 0,
    executor: Executor | None = None,
    scheduler: str | None = None,
) -> SignatureEstimate:
    """Estimate the survival signature by sampling. No decision diagram is built.

    At a time limit or Ctrl-C, the estimate from the samples so far is returned, with a notice.

    Parameters
    ----------
    system
        A fault tree, a network or a `Structure`.
    samples
        The number of random orders of failure. Each gives one observation in every cell.
    seed
        The same system, seed and samples give the same estimate on any executor. With None, a seed
        is drawn, and kept in the result.
    executor
        A `concurrent.futures` executor, or a Dask client. By default threads; a `Structure` gets
        one thread, as its function may not be safe to call from several.
    scheduler
        In its place, the address of a Dask scheduler.

    Notes
    -----
    If k of n samples work in a cell, its estimate is k / n. Its standard error is sqrt(p (1 - p) /
    n) with p = (k + 3) / (n + 6), so it is not 0 where no sample failed. Two of them either side
    cover the true value about 95% of the time, also near 0 and 1.

    Sampling cannot prove coherence. An estimate counts as coherent if it is of a network, of a
    tree with no negated component, or of a `Structure` that is declared so.
    """
    if not isinstance(system, System):
        raise InputError(
            f"an estimate needs a system, not {kind_of(system)}",
            "Give a fault tree or a network, or wrap a function in survsig.Structure.",
        )
    samples = checked_whole(samples, "the number of samples", 1)
    seed = secrets.randbits(32) if seed is None else checked_whole(seed, "the seed", 0)
    axis_of = type_axes(system)
    workers = 1 if isinstance(system, Structure) else budget().jobs
    reserve_cells(system.sizes, _BYTES_PER_CELL * (workers + 2))
    require_compatible(estimate=True, **traits_of(system))
    type_names(None, len(system.types))
    lattice = Lattice.of(system.sizes, axis_of)
    with ExitStack() as stack:
        finishing = _SECONDS_PER_CELL * lattice.cells / max(budget().seconds_left(), 1e-3)
        stack.enter_context(under(sparing(min(finishing, 0.5))))
        executor = stack.enter_context(executor_for(executor, scheduler))
        stop, queued = None, min(_QUEUED, budget().memory_left() // (8 * lattice.cells))
        if executor is None:
            executor, stop, queued = ThreadPoolExecutor(workers), threading.Event(), workers + 1
            stack.callback(executor.shutdown, wait=False)
            stack.callback(stop.set)
        sampler, doubt = _sampler(system, stop)
        _check_executor(executor, sampler)
        batches = _batches(executor, max(queued, 1), sampler, lattice, seed, samples)
        done, (working, witness), _ = _total(stack.enter_context(closing(batches)), samples)
    working = lattice.in_signature_order(working)
    incoherence = doubt if witness == NO_WITNESS else helpful_failure(system.components[witness])
    with under(replace(budget(), deadline=math.inf)):  # time was left for this
        certain = certain_cells(working > 0, coherent=not incoherence)
    error = _standard_error(working, done, certain)
    return SignatureEstimate(system.types, working / done, error, incoherence, done, seed)


def _sampler(system: System, stop: threading.Event | None) -> tuple[Sampler, str]:
    """The system's sampler, and why the system cannot be taken as coherent if it cannot."""
    if isinstance(system, FaultTree):
        from survsig.compiler.trees.circuit import circuit_of

        from .tree import TreeSampler

        tree = TreeSampler(circuit_of(system))
        doubt = "the formula has negations, and sampling cannot show that they are harmless"
        return tree, "" if tree.is_monotone else doubt
    if isinstance(system, Network):
        from .network import NetworkSampler

        return NetworkSampler(system.topology, len(system.components)), ""
    assert isinstance(system, Structure)
    doubt = "" if system.coherent else "the structure is not stated to be coherent (coherent=True)"
    return StructureSampler(system._rule, bool(system.coherent), stop), doubt


def _check_executor(executor: object, sampler: Sampler) -> None:
    if not isinstance(executor, Executor):
        raise InputError(
            f"the executor is {kind_of(executor)}",
            "Give a concurrent.futures executor, or a Dask client.",
        )
    if isinstance(executor, ProcessPoolExecutor):
        try:
            pickle.dumps(sampler)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise InputError(
                f"the structure function cannot be sent to another process: {error}",
                "Define it at the top level of a module, or use threads.",
            ) from None


def _run(sampler: Sampler, lattice: Lattice, seed: int, first: int, count: int) -> _Batch:
    start = time.perf_counter()
    tally = sampler(lattice, lattice.orders(seed, first, count))
    return _Batch(count, tally, time.perf_counter() - start)


def _batches(
    executor: Executor, queued: int, sampler: Sampler, lattice: Lattice, seed: int, samples: int
) -> Generator[_Batch, None, None]:
    """The batches in order. Taking them as they end would favour the samples that are quick."""
    waiting: deque[Future[_Batch]] = deque()
    largest = max(1, min(_BATCH_KEYS // (len(lattice.members) + 1), samples // queued))
    sent, done, size = 0, 0, 1
    try:
        with minding(executor):
            while done < samples:
                budget().tick(_STAGE, done, samples)
                while sent < samples and len(waiting) < queued:
                    count = min(size, samples - sent)
                    waiting.append(executor.submit(_run, sampler, lattice, seed, sent, count))
                    sent += count
                if finished(executor, [waiting[0]]):
                    batch = waiting.popleft().result()
                    done += batch.samples
                    fitting = int(batch.samples * _BATCH_SECONDS / max(batch.seconds, 1e-6))
                    size = max(1, min(fitting, 8 * size, largest))
                    yield batch
        budget().tick(_STAGE, done, samples)
    finally:
        for future in waiting:
            future.cancel()


def _total(batches: Iterator[_Batch], samples: int) -> _Batch:
    total = _Batch(0, Tally(np.zeros((), dtype=np.int64)))
    try:
        for count, (working, witness), _ in batches:
            first = witness if total.tally.witness == NO_WITNESS else total.tally.witness
            # One assignment, so that Ctrl-C cannot part the counts from their number of samples.
            total = _Batch(total.samples + count, Tally(total.tally.working + working, first))
    except (LimitError, KeyboardInterrupt) as error:
        if not total.samples:
            if isinstance(error, WorkersLost):
                raise LimitError(error.cause, "Check the workers, and run again.") from None
            if isinstance(error, LimitError):
                raise LimitError(error.cause, "Raise the limit: no sample was finished.") from None
            raise
        if total.samples < samples:
            cause = error.cause if isinstance(error, LimitError) else "sampling was interrupted"
            notify(f"{cause}, so the estimate rests on {total.samples:,} of {samples:,} samples")
    return total


def _standard_error(working: Ints, samples: int, certain: Flags) -> Floats:
    """The binomial standard error, as though three more samples had worked and three had failed.

    The plain formula gives 0 where all samples agree. With this one, two standard errors either
    side cover the truth about 95% of the time, however near it is to 0 or 1.
    """
    share = (working + 3) / (samples + 6)
    return np.where(certain, 0.0, np.sqrt(share * (1 - share) / samples))
