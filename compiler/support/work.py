"""Work in steps, so that rival methods can take turns by the work done and never by the clock."""

import math
from collections.abc import Generator
from contextlib import closing
from typing import TypeAlias, TypeVar

_Result = TypeVar("_Result")

SECOND = 50_000_000
"""The unit of work is a pair of nodes visited. A typical core does about so many in a second."""

UPDATES = 20
"""How many updates of a node's probability take as long as one unit."""

Steps: TypeAlias = Generator[int, None, _Result]
"""Yields the work of each step, which is the same on any machine, and returns the result."""


def finish(steps: Steps[_Result]) -> _Result:
    """The result, with no pause."""
    while True:
        try:
            next(steps)
        except StopIteration as finished:
            result: _Result = finished.value
            return result


def metered(steps: Steps[_Result], most: float = math.inf) -> Steps[tuple[_Result | None, int]]:
    """The result and the work that it took. The result is None if that is more than `most`."""
    work = 0
    with closing(steps):
        while work <= most:
            try:
                step = next(steps)
            except StopIteration as finished:
                return finished.value, work
            work += step
            yield step
    return None, work
