"""Keeping to the limits while input is read, where memory goes to a great many small objects."""

import time
from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar

from .errors import LimitError, option
from .limits import Budget, advising, budget, format_size, memory_in_use, under

_Item = TypeVar("_Item")

_ITEMS_PER_TICK = 4096
_SECONDS_PER_MEASUREMENT = 0.02
# Less is not worth a measurement, and is no reason to blame the input.
_NEGLIGIBLE_BYTES = 8_000_000


def _more(limit: str) -> str:
    return f"Raise {option(limit)}, or check that the input is meant to be this large."


class _Watch:
    """A progress callback that also stops reading which has outgrown the memory limit."""

    def __init__(self, stage: str, outer: Budget) -> None:
        self.stage, self._outer = stage, outer
        self._due = time.monotonic() + _SECONDS_PER_MEASUREMENT
        self._first: int | None = None

    def __call__(self, stage: str, done: float, total: float | None) -> None:
        if self._outer.progress:
            self._outer.progress(stage, done, total)
        if (now := time.monotonic()) < self._due:
            return
        self._due, held = now + _SECONDS_PER_MEASUREMENT, memory_in_use()
        self._first = self._first or held
        if held > self._first + _NEGLIGIBLE_BYTES and held > self._outer.memory:
            limit = format_size(self._outer.memory)
            raise LimitError(
                f"the memory limit of {limit} was reached while {stage}", _more("memory_limit")
            )


@contextmanager
def reading(what: str) -> Iterator[None]:
    """In this block, or decorated function, ticks check memory too and `paced` loops tick."""
    watched = replace(budget(), progress=_Watch(f"reading {what}", budget()))
    with advising(_more("time_limit")), under(watched):
        yield


def paced(items: Iterable[_Item]) -> Iterable[_Item]:
    """The same items, with ticks between them if they are many and input is being read."""
    if isinstance(items, Sized) and len(items) < _ITEMS_PER_TICK:
        return items
    watch = budget().progress
    return _ticking(items, watch.stage) if isinstance(watch, _Watch) else items


def _ticking(items: Iterable[_Item], stage: str) -> Iterator[_Item]:
    for count, item in enumerate(items, 1):
        if not count % _ITEMS_PER_TICK:
            budget().tick(stage)
        yield item


def reserve_to_read(size: float, what: str) -> None:
    """Stop unless the `size` bytes that reading `what` is expected to take fit."""
    if size > _NEGLIGIBLE_BYTES:
        budget().reserve(size, f"reading {what}", _more("memory_limit"))
