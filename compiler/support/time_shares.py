"""Sharing a time limit between several questions, so that one hard one starves no other."""

import math
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import TypeVar

from .errors import InputError, LimitError, SurvsigError
from .limits import budget, limits

_Case = TypeVar("_Case")
_Answer = TypeVar("_Answer")


def time_share(share: float, patience: float = math.inf) -> AbstractContextManager[None]:
    """Limit work to a share of the time that is left; with no limit, to `patience` seconds."""
    return limits(time_limit=patience if budget().deadline == math.inf else seconds_for(share))


def seconds_for(share: float) -> float:
    """A share of the time that is left, as a round number."""
    return max(float(f"{share * budget().seconds_left():.2g}"), 1e-3)


def answers_within_limit(
    cases: Mapping[str, _Case], answer: Callable[[_Case], _Answer], stage: str
) -> dict[str, _Answer | SurvsigError]:
    """Under a time limit each gets an equal share, and then the unfinished share what is left."""
    found: dict[str, _Answer | SurvsigError] = {}
    shares = dict.fromkeys(cases, 0.0)
    for _ in range(2):
        waiting = [n for n in cases if n not in found or isinstance(found[n], LimitError)]
        for done, name in enumerate(waiting):
            share = budget().seconds_left() / (len(waiting) - done)
            if name in found and share <= 2 * shares[name]:
                continue
            shares[name] = share
            try:
                with limits(time_limit=float(f"{share:.3g}") if 0 < share < math.inf else None):
                    budget().tick(stage, done, len(waiting))
                    found[name] = answer(cases[name])
            except (InputError, LimitError) as error:
                found[name] = error.with_traceback(None)  # which would hold on to the diagram
    return found
