"""Lifetimes that end when a Markov chain without loops reaches its failed state.

The chain is uniformised over one short step, and the step is doubled by squaring. No term is ever
negative, so small probabilities keep their relative accuracy, and the work grows only with the
logarithm of the time and of the spread of the rates.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import InputError, listing
from survsig.compiler.support.limits import budget

from .laws import Law, Lifetime, elapsed, require, require_not_negative

Moves: TypeAlias = tuple[tuple[int, float], ...]
"""The states that a state leads to, each with its rate."""
Chain: TypeAlias = tuple[Moves, ...]
"""The moves of each state, all to earlier ones. State 0 has failed, and the last is the start."""

_STAGE = "solving a Markov chain"
_MOST_UNITS = 100
_MOST_RATE = 1e300
_EXTRA_TERMS = 20  # of a series, beyond the longest path: the next is below 1 / 20! of the sum
_MOST_TERMS = 180  # later ones underflow
_BATCH = 1_000_000  # entries in the arrays for one batch of times


class _Solution:
    """The chain's chances of failure and survival, and its density, at any times."""

    def __init__(self, chain: Chain) -> None:
        rates, depth = np.zeros((len(chain), len(chain))), [0] * len(chain)
        for state, moves in enumerate(chain):
            for target, rate in moves:
                rates[state, target] += rate
                depth[state] = max(depth[state], depth[target] + 1)
        self._exits = rates.sum(axis=1)
        moving = self._exits[self._exits > 0].tolist() or [1.0]
        self._step = math.ldexp(1.0, min(-math.frexp(max(moving))[1], 1000))
        # By then, the chance of being in a state that can be left has underflowed.
        self._horizon = min((800 + 8 * max(depth)) / min(moving), 1.7e308)
        self._jump = rates * self._step + np.diag(1 - self._exits * self._step)
        is_failed = np.arange(len(chain)) == 0
        ends = [np.stack([is_failed, ~is_failed, rates[:, 0]], axis=1)]
        for term in range(1, min(max(depth) + _EXTRA_TERMS, _MOST_TERMS)):
            ends.append(self._jump @ ends[-1] / term)
        self._ends = np.array(ends)
        self._doubled: dict[int, Floats] = {}
        self._latest: tuple[bytes, Floats] = b"", np.empty((3, 0))

    def __call__(self, times: ArrayLike) -> Floats:
        at = np.minimum(elapsed(times), self._horizon)
        key, found = self._latest  # failure and survival are asked for in turn
        if key != at.tobytes():
            distinct, index = np.unique(at, return_inverse=True)
            batches = -(-distinct.size * self._exits.size // _BATCH)
            parts = [self._at(part) for part in np.array_split(distinct, max(batches, 1))]
            found = np.concatenate(parts)[index.ravel()].T
            self._latest = at.tobytes(), found
        return found.reshape((3, *at.shape)).copy()

    def _at(self, times: Floats) -> Floats:
        states, left = np.zeros((times.size, self._exits.size)), times.copy()
        states[:, -1] = 1
        longest = float(np.nanmax(times, initial=self._step / 2))
        for doublings in range(math.frexp(longest)[1] - math.frexp(self._step)[1], -1, -1):
            span = math.ldexp(self._step, doublings)
            if (taken := left >= span).any():
                states[taken] = states[taken] @ self._transitions(doublings)
                left[taken] -= span
        share, total = (left / self._step)[:, None], np.zeros((times.size, 3))
        for ends in self._ends[::-1]:
            total = total * share + states @ ends
        total *= np.exp(-share)
        total[:, :2] /= total[:, :2].sum(axis=1, keepdims=True)
        return total

    def _transitions(self, doublings: int) -> Floats:
        """The chance of getting from each state to each, in the step doubled so many times."""
        for done in range(len(self._doubled), doublings + 1):
            budget().tick(_STAGE, done, doublings + 1)
            budget().reserve((done + 3) * self._jump.nbytes, "a Markov chain")
            if done:
                matrix = self._doubled[done - 1] @ self._doubled[done - 1]
            else:
                matrix = identity = np.eye(self._exits.size)
                for term in range(len(self._ends), 0, -1):
                    matrix = identity + self._jump @ matrix / term
                matrix = matrix / math.e
            # Squaring would double the error of the diagonal each time.
            with np.errstate(over="ignore"):
                np.fill_diagonal(matrix, np.exp(-self._exits * math.ldexp(self._step, done)))
            self._doubled[done] = matrix
        return self._doubled[doublings]


class _ChainLaw(Lifetime):
    @abstractmethod
    def _chain(self) -> Chain: ...

    @cached_property
    def _solution(self) -> _Solution:
        return _Solution(self._chain())

    def failure(self, times: ArrayLike) -> Floats:
        return np.asarray(self._solution(times)[0])

    def survival(self, times: ArrayLike) -> Floats:
        return np.asarray(self._solution(times)[1])

    def failure_intensity(self, times: ArrayLike) -> Floats:
        return np.asarray(self._solution(times)[2])

    def _require_finite(self) -> None:
        if any(sum(rate for _, rate in moves) > _MOST_RATE for moves in self._chain()):
            cause = f"the failure rates add up to more than {_MOST_RATE:g}"
            raise InputError(cause, "Use a smaller unit of time.")

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_solution"}


@dataclass(frozen=True)
class Standby(_ChainLaw):
    """Running units with `spares` that take over at once and without fail. None is repaired.

    Parameters
    ----------
    rate
        The constant failure rate of one running unit.
    spares
        How many more units wait. Any of them can replace any running unit.
    dormancy
        The failure rate of a waiting unit, as a share of `rate`: 0 if it is cold, and 1 if hot.
    needed
        How many units must run.

    Examples
    --------
    >>> round(float(Standby(rate=0.001, dormancy=0.5).survival(1000)), 6)
    0.657378
    """

    rate: float
    spares: int = 1
    dormancy: float = 0.0
    needed: int = 1

    def __post_init__(self) -> None:
        require_not_negative("the failure rate", self.rate)
        require_not_negative("the dormancy", self.dormancy)
        _require_count("the number of spares", self.spares, 0)
        _require_count("the number of units needed", self.needed, 1)
        self._require_finite()

    def _chain(self) -> Chain:
        running = (self.needed + waiting * self.dormancy for waiting in range(int(self.spares) + 1))
        return ((), *(((state, float(self.rate * units)),) for state, units in enumerate(running)))


def _require_count(what: str, count: float, least: int) -> None:
    allowed = f"a whole number from {least} to {_MOST_UNITS}"
    require(lambda x: least <= x <= _MOST_UNITS and x.is_integer(), what, count, allowed)


@dataclass(frozen=True, repr=False)
class ModuleLaw(_ChainLaw):
    """The lifetime of a module with dynamic gates, over the basic events that are its `leaves`."""

    chain: Chain
    leaves: tuple[str, ...] = field(compare=False)

    def __post_init__(self) -> None:
        self._require_finite()

    def _chain(self) -> Chain:
        return self.chain

    def __repr__(self) -> str:
        return f"<dynamic module of {listing(self.leaves)}: {len(self.chain)} states>"


def modules_by_leaf(laws: Mapping[str, Law]) -> dict[str, str]:
    """For each basic event that is inside a dynamic module, the component that stands for it."""
    modules = {name: law for name, law in laws.items() if isinstance(law, ModuleLaw)}
    return {leaf: name for name, law in modules.items() for leaf in law.leaves if leaf not in laws}
