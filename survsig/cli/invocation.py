"""One run of a command: its limits, notes, progress and interrupts."""

from __future__ import annotations

import math
import os
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import survsig
from survsig.compiler.support.combinations import require_compatible
from survsig.compiler.support.errors import LimitError, Notice, naming_flags, notify
from survsig.compiler.support.limits import advising, budget, limits, under
from survsig.compiler.support.plain_text import printable

from .interrupts import Interrupts
from .progress import ProgressBar
from .streams import say

BOUNDS_SECONDS = 30
"""How long bounds are refined where no time limit is given."""

_COMPILING_SECONDS = 60
_OVERTIME_SECONDS, _OVERTIME_SHARE = 1.2, 0.07
_NO_CACHE = "to keep them for later runs, set NUMBA_CACHE_DIR to a folder that can be written"

_Round = TypeVar("_Round")


@dataclass(frozen=True)
class Limits:
    """See `survsig.limits`."""

    time_limit: float | None
    memory_limit: str | None
    jobs: int | None


class Invocation:
    """What a command needs from its surroundings. `running` makes one.

    Attributes
    ----------
    notices
        The notices so far.
    """

    def __init__(self, stack: ExitStack, asked: Mapping[str, object]) -> None:
        self._asked = asked
        self.interrupts, self.bar = Interrupts(), ProgressBar()
        self._stack, self._process = stack, os.getpid()
        self.notices: list[str] = []
        self._said: set[str] = set()

    def admit(self, *models: object) -> None:
        """Refuse the options that do not suit these models."""
        if any(isinstance(model, survsig.System | Mapping) for model in models):
            from survsig.compiler.models.mission import traits_of

            require_compatible(**self._asked, **traits_of(*models))
            self.announce_compiling()
        else:
            is_estimate = any(isinstance(model, survsig.SignatureEstimate) for model in models)
            require_compatible(**self._asked, saved=True, estimated=is_estimate)

    def announce_compiling(self) -> None:
        """From here on, say so if a kernel is compiled."""
        from survsig.compiler.kernels.jit import listeners

        self._budget = budget()  # which a thread that compiles does not inherit
        listeners.append(self._compiling)
        self._stack.callback(listeners.remove, self._compiling)

    def _compiling(self, can_keep: bool) -> None:
        self.bar.latest = ("compiling kernels", 0, None)
        # Not a notice: it says nothing about the result, and has no place in a report.
        later = "they are kept, so later runs start faster" if can_keep else _NO_CACHE
        self._say_once(f"note: compiling kernels; {later}")
        if self._budget.seconds_left() < _COMPILING_SECONDS:
            self._say_once("note: compiling counts against the time limit, and can overrun it")

    def best_of(self, rounds: Iterable[_Round]) -> _Round:
        """The last of ever tighter bounds that is reached before a limit or Ctrl-C."""
        best: list[_Round] = []
        try:
            for found in rounds:
                best[:] = [found]
                self.interrupts.has_result = True
        except (KeyboardInterrupt, LimitError, MemoryError) as stop:
            if not best:
                raise
            why = (
                "the memory ran out" if isinstance(stop, MemoryError) else "the run was interrupted"
            )
            notify(f"the bounds are the best so far: {getattr(stop, 'cause', why)}")
        return best[0]

    def _report(self, stage: str, done: float, total: float | None) -> None:
        self.bar.latest = (stage, done, total)
        self.interrupts.check()

    def _show_warning(self, message: Warning | str, category: type[Warning], *_: Any) -> None:
        if is_notice := issubclass(category, Notice):
            self.notices.append(str(message))
        self._say_once(f"{'note' if is_notice else 'warning'}: {printable(str(message))}")

    def _say_once(self, line: str) -> None:
        # A forked worker may have inherited the bar's lock while it was held.
        if line not in self._said and os.getpid() == self._process:
            self._said.add(line)
            self.bar.say(line)

    def _last_words(self) -> None:
        with suppress(OSError):
            self.bar.stop()
        say("interrupted")


@contextmanager
def running(chosen: Limits, asked: Mapping[str, object]) -> Iterator[Invocation]:
    """Put the limits in force, and send notices and progress to standard error."""
    with ExitStack() as stack:
        invocation = Invocation(stack, asked)
        stack.enter_context(naming_flags())
        stack.enter_context(invocation.interrupts.handled(invocation._last_words))
        stack.enter_context(warnings.catch_warnings())
        warnings.simplefilter("always", Notice)
        warnings.showwarning = invocation._show_warning  # type: ignore[assignment]
        stack.enter_context(limits(**vars(chosen), progress=invocation._report))
        if "numpy" not in sys.modules:  # its BLAS would take every core of the host
            os.environ.setdefault("OMP_NUM_THREADS", str(budget().jobs))
        stack.callback(invocation.bar.stop)
        invocation.bar.start()
        yield invocation


def refining() -> AbstractContextManager[None]:
    """A block for work on bounds, which could go on for ever without a time limit."""
    if budget().deadline < math.inf:
        return limits()
    notify(f"the bounds are refined for up to {BOUNDS_SECONDS} s; set --time-limit to change that")
    return limits(time_limit=BOUNDS_SECONDS)


@contextmanager
def inferring(remedy: str = "Raise the limit, or use fewer types (--types).") -> Iterator[None]:
    """A block of inference alone, in which bounds on the signature are no way past a limit."""
    with advising(remedy):
        yield


def overtime() -> AbstractContextManager[None]:
    """A block for writing out a result on which all the time may have been spent."""
    chosen = budget()
    allowed = max(_OVERTIME_SECONDS, _OVERTIME_SHARE * chosen.seconds)
    late = max(-chosen.seconds_left(), 0)  # as after compiling, which cannot be stopped
    return under(replace(chosen, deadline=chosen.deadline + late + allowed))
