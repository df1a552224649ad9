"""Limits on time, memory and cores, and progress reports, for all work in a `with` block."""

import math
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cache
from numbers import Integral, Real
from typing import TypeAlias

from .errors import InputError, LimitError
from .machine import cores, memory_available
from .machine import memory_in_use as memory_in_use

Progress: TypeAlias = Callable[[str, float, float | None], None]
"""Called with the stage, the work done, and the total work if that is known."""

_SIZE = re.compile(r"\s*([0-9]+\.?[0-9]*|\.[0-9]+)\s*([kmgt]?)(i?)b?\s*", re.IGNORECASE)
# The rest is left to the system, and to allocations that are too small to be worth checking.
_DEFAULT_SHARE = 0.8
_SMALL_JOB_BYTES = 20_000_000  # a job that needs no more may never load what `yet_to_load` names

yet_to_load: dict[str, int] = {}
"""The bytes of each library that is loaded only once the work has grown. Plans leave them room."""

# A command puts its own ways in the place of these.
WAYS_OUT = (
    "Raise the limit, or ask for guaranteed bounds (signature_bounds, reliability_bounds, "
    "survival_bounds) or an estimate (estimate_signature)."
)


def parse_size(size: int | float | str) -> int:
    """Bytes, from a number or from text such as "2GB" (decimal) or "512MiB" (binary)."""
    amount = float(size) if isinstance(size, Real) else math.nan
    if isinstance(size, str) and (match := _SIZE.fullmatch(size)):
        power = " kmgt".index(match[2].lower() or " ")
        amount = float(match[1]) * (1024 if match[3] else 1000) ** power
    if not 1000 <= amount < math.inf:  # a few bytes can only be a forgotten unit
        raise InputError(f"{size!r} is not an amount of memory", "Write it like 2GB or 500MB.")
    return int(amount)


def format_size(size: float) -> str:
    """Bytes as text, in decimal units."""
    for unit, scale in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6)):
        if size >= 0.9995 * scale:
            return f"{min(size, 1e300) / scale:.3g} {unit}"
    return f"{size / 1e3:.3g} kB"


@cache
def _machine_memory() -> int:
    return int(_DEFAULT_SHARE * memory_available())


@dataclass(frozen=True)
class Budget:
    """The limits in force. Long work calls `tick` often and `reserve` before it allocates."""

    deadline: float = math.inf
    seconds: float = math.inf
    memory_limit: int | None = None
    jobs: int = cores()
    progress: Progress | None = None

    @property
    def memory(self) -> int:
        """The most that the process may hold, in bytes."""
        return self.memory_limit or _machine_memory()

    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def memory_left(self) -> int:
        left = self.memory - memory_in_use()
        return max(left - sum(yet_to_load.values()), min(left, _SMALL_JOB_BYTES))

    def tick(self, stage: str, done: float = 0, total: float | None = None) -> None:
        """Report progress, and stop if the time is up."""
        if self.progress:
            self.progress(stage, done, total)
        if self.seconds_left() <= 0:
            reached = f" ({done / total:.0%} done)" if total else ""
            raise LimitError(
                f"the time limit of {self.seconds:g} s was reached while {stage}{reached}", WAYS_OUT
            )

    def reserve(self, size: float, what: str, remedy: str = WAYS_OUT) -> None:
        """Stop unless `size` more bytes fit."""
        if (left := self.memory_left()) <= 0:
            raise LimitError(
                f"the process holds {format_size(self.memory - left)}, so nothing is left of the "
                f"memory limit of {format_size(self.memory)} for {what}",
                f"Python and its libraries alone take about 200 MB. {remedy}",
            )
        if size > left:
            raise LimitError(
                f"{what} needs {format_size(size)}, and {format_size(left)} is left of "
                f"the memory limit of {format_size(self.memory)}",
                remedy,
            )


_UNLIMITED = Budget()
_BUDGET: ContextVar[Budget] = ContextVar("budget", default=_UNLIMITED)


def budget() -> Budget:
    """The limits in force here. A new thread does not inherit them."""
    return _BUDGET.get()


@contextmanager
def under(chosen: Budget) -> Iterator[None]:
    """Put exactly these limits in force."""
    token = _BUDGET.set(chosen)
    try:
        yield
    finally:
        _BUDGET.reset(token)


def narrowed(
    time_limit: float | None = None,
    memory_limit: int | str | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Budget:
    """The limits in force, tightened by these."""
    chosen = budget()
    if time_limit is not None:
        if not (isinstance(time_limit, Real) and float(time_limit) > 0):
            remedy = "Give a number of seconds above 0."
            raise InputError(f"the time limit is {time_limit!r}", remedy)
        if time_limit < chosen.seconds_left():
            chosen = replace(chosen, deadline=time.monotonic() + time_limit, seconds=time_limit)
    if memory_limit is not None:
        size = parse_size(memory_limit)
        chosen = replace(chosen, memory_limit=min(size, chosen.memory_limit or size))
    if jobs is not None:
        if not (isinstance(jobs, Integral) and int(jobs) >= 1):
            raise InputError(f"the number of jobs is {jobs!r}", "Give a whole number, 1 or more.")
        chosen = replace(chosen, jobs=jobs)
    return replace(chosen, progress=progress or chosen.progress)


@contextmanager
def advising(remedy: str) -> Iterator[None]:
    """A block in which bounds and estimates are no way past a limit, and this is."""
    try:
        yield
    except LimitError as error:
        if error.remedy != WAYS_OUT:
            raise
        raise LimitError(error.cause, remedy, error.place) from None


def sparing(share: float) -> Budget:
    """The limits in force, but with this share of the time that is left kept for later work."""
    chosen = budget()
    if chosen.deadline == math.inf:
        return chosen
    return replace(chosen, deadline=chosen.deadline - share * max(chosen.seconds_left(), 0))


@contextmanager
def limits(
    *,
    time_limit: float | None = None,
    memory_limit: int | str | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Iterator[None]:
    """Limit all the work in a `with` block. Work that reaches a limit raises `LimitError`.

    Parameters
    ----------
    time_limit
        Seconds, from the start of the block.
    memory_limit
        For the whole process and its workers: bytes, or text such as "2GB". By default, 80% of
        what the machine or container has free.
    jobs
        The number of cores to use. By default, all that the machine or container allows.
    progress
        Called now and then with the stage, the work done, and the total work or None.
    """
    with under(narrowed(time_limit, memory_limit, jobs, progress)):
        yield
