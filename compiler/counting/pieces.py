"""Running the independent pieces of an exact count: here, on an executor, or from a checkpoint."""

from __future__ import annotations

import os
import tempfile
import uuid
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import closing
from typing import Any

import numpy as np

from survsig.compiler.kernels.simd import LANES
from survsig.compiler.support.arrays import Ints
from survsig.compiler.support.cluster import Cluster, WorkersLost, finished, minding
from survsig.compiler.support.errors import LimitError, option
from survsig.compiler.support.limits import budget

from .checkpoint import Checkpoint
from .modular import Evaluation

_UPDATES_PER_PIECE = 500_000_000  # about a second on a slow core, so that limits and Ctrl-C hold
_MOST_BATCHES = 4096
_FEWEST_PIECES = 16

_HELD: dict[str, Evaluation] = {}
"""In a worker process: the evaluation that it was last sent."""


def evaluate(
    evaluation: Evaluation, executor: Executor | None, checkpoint: str | os.PathLike[str] | None
) -> Ints:
    """The values of all batches."""
    batches = evaluation.batches
    size = _UPDATES_PER_PIECE // (LANES * (len(evaluation.program.steps) + 2))
    size = max(1, min(size, _MOST_BATCHES, batches // _FEWEST_PIECES))
    store = None if checkpoint is None else Checkpoint(checkpoint, evaluation.fingerprint(), size)
    size = store.piece_size if store else size
    values = np.empty(batches * LANES, np.int64)
    missing: deque[range] = deque()
    for start in range(0, batches, size):
        piece = range(start, min(start + size, batches))
        if store and (saved := store.load(piece)) is not None:
            values[piece.start * LANES : piece.stop * LANES] = saved
        else:
            missing.append(piece)
    done = batches - sum(map(len, missing))
    unsaved: list[range] = []
    try:
        with closing(_finished(evaluation, missing, executor)) as results:
            for piece, found in results:
                values[piece.start * LANES : piece.stop * LANES] = found
                if piece and store:
                    store.save(piece, found)
                elif piece:
                    unsaved.append(piece)
                done += len(piece)
                budget().tick("counting", done, batches)
    except WorkersLost as error:
        if unsaved:
            checkpoint = tempfile.mkdtemp(prefix="survsig-checkpoint-")
            store = Checkpoint(checkpoint, evaluation.fingerprint(), size)
            for piece in unsaved:
                store.save(piece, values[piece.start * LANES : piece.stop * LANES])
        remedy = "Check the workers, and run again."
        if done:
            remedy = (
                f"The finished pieces ({done / batches:.0%}) are kept. To go on, check the "
                f"workers and compute the signature with {option('checkpoint', str(checkpoint))}"
            )
        raise LimitError(error.cause, remedy) from None
    return values


def _finished(
    evaluation: Evaluation, missing: deque[range], executor: Executor | None
) -> Generator[tuple[range, Ints], None, None]:
    """Pieces and their values as they finish, with an empty piece now and then while none does."""
    if executor is not None:
        with minding(executor):
            yield from _Dispatch(evaluation, executor).run(missing)
        return
    budget().reserve(evaluation.memory_per_worker, "counting")
    workers = min(budget().jobs, max(1, budget().memory_left() // evaluation.memory_per_worker))
    with ThreadPoolExecutor(workers) as threads:
        yield from _Dispatch(evaluation, threads).run(missing)


def _piece(name: str, evaluation: Evaluation | None, piece: range) -> Ints | None:
    """In a worker process: the piece's values, or None if it has not been sent the diagram."""
    if evaluation is not None:
        _HELD.clear()
        _HELD[name] = evaluation
    held = evaluation or _HELD.get(name)
    return held.evaluate(piece) if held else None


class _Dispatch:
    """Keeps an executor busy.

    A plain executor cannot address its workers. A worker without the diagram hands its piece back,
    and the piece goes out again with the diagram. The pieces under way grow by one each time, so
    the diagram is sent about once per worker.
    """

    def __init__(self, evaluation: Evaluation, executor: Executor) -> None:
        self._evaluation, self._executor = evaluation, executor
        self._name = uuid.uuid4().hex
        self._shared: object = evaluation if isinstance(executor, ThreadPoolExecutor) else None
        self._in_flight = 1 if self._shared is None else 2 * budget().jobs
        if isinstance(executor, Cluster):
            self._shared = executor.share(evaluation)
        self._running: dict[Future[Ints | None], range] = {}

    def _submit(self, piece: range, deliver: bool = False) -> None:
        future: Future[Any]
        if self._shared is not None:
            future = self._executor.submit(Evaluation.evaluate, self._shared, piece)  # type: ignore[arg-type]
        else:
            future = self._executor.submit(
                _piece, self._name, self._evaluation if deliver else None, piece
            )
        self._running[future] = piece

    def run(self, missing: deque[range]) -> Iterator[tuple[range, Ints]]:
        try:
            while missing or self._running:
                if isinstance(self._executor, Cluster):  # workers come and go
                    self._in_flight = 4 * max(self._executor.threads, 4)
                while missing and len(self._running) < self._in_flight:
                    self._submit(missing.popleft())
                ready = finished(self._executor, self._running)
                if not ready:
                    yield range(0), np.zeros(0, np.int64)
                for future in ready:
                    piece, values = self._running.pop(future), future.result()
                    if values is None:
                        self._submit(piece, deliver=True)
                        self._in_flight += 1  # there may be yet another idle worker
                    else:
                        yield piece, values
        finally:
            for future in self._running:
                future.cancel()
