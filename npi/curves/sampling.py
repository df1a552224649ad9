"""Sampling the mean of the reliability, such that no rare corner can hide.

Cases come from a mixture of proposals that together lie above the rare chance everywhere. Each
score is therefore below a known ceiling. That bounds what the samples may have missed, which the
standard error includes, and it gives confidence limits that assume nothing about their spread.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from survsig.compiler.signature.confidence import RISK
from survsig.compiler.support.arrays import Floats, Ints

from .chance_laws import ChanceLaw
from .proposals import Proposal, Sets, Shells, Tilt, sensitivities
from .typed_system import BATCH, Structured, TypedSystem, chances_at, evaluate

_REPLICATES = 32
_FEWEST_POINTS = 64  # in each replicate
_MOST_COORDINATES = 8_000_000  # of the Sobol points, which are kept
_ABSOLUTE_ERROR = 5e-4
_RELATIVE_ERROR = 5e-3
_COMMON = 0.02  # a chance that plain sampling cannot miss
_TIGHT = 4  # a cover within this factor of the chance needs no minimal sets
_PARTS = 4  # of the cases, which are shared out among the proposals
_BETS = 0.9 * np.exp2(-np.arange(12.0))


class SobolPoints:
    """Independently scrambled sequences, kept so that all times see the same points."""

    def __init__(self, dimensions: int, seed: int) -> None:
        self._dimensions, self._seed = dimensions, seed
        self._stages: list[Floats] = []
        self._sequences: list[Any] = []

    def stages(self, most: float) -> Iterator[Floats]:
        """Each doubles the points. Its shape is (parts, dimensions, replicates * points)."""
        from scipy.stats import qmc

        if not self._sequences:
            generators = np.random.default_rng([self._seed, 0]).spawn(_REPLICATES)
            self._sequences = [qmc.Sobol(self._dimensions, rng=rng) for rng in generators]
        most = min(most, _MOST_COORDINATES / self._dimensions) / (_REPLICATES * _FEWEST_POINTS)
        for stage in range(1 + int(math.log2(max(most, 1)))):
            if stage == len(self._stages):
                points = _FEWEST_POINTS << max(stage - 1, 0)
                blocks = np.array([sequence.random(points) for sequence in self._sequences])
                parts = blocks.reshape(_REPLICATES, _PARTS, -1, self._dimensions)
                self._stages.append(
                    parts.transpose(1, 3, 0, 2).reshape(_PARTS, self._dimensions, -1)
                )
            yield self._stages[stage]


class Sampler:
    """For one system, and one law for each type. Only the `varying` types need random numbers."""

    def __init__(
        self, system: TypedSystem, laws: Sequence[ChanceLaw], varying: Sequence[int]
    ) -> None:
        self._system, self._rows = system, [0, *(axis + 1 for axis in varying)]
        self._rare, chance, effects = sensitivities(system, laws)
        if not self._rare:
            laws, effects = [law.reversed() for law in laws], [own[::-1] for own in effects]
        self._laws = laws
        tilt = Tilt(laws, effects)
        covering: list[Proposal] = (
            [Tilt(laws, [np.ones(law.size) for law in laws])]
            if chance >= _COMMON
            else self._cover(chance)
        )
        self._parts: list[Proposal] = [*covering, *covering[:1], tilt, tilt][:_PARTS]
        self._shares = {part: count / _PARTS for part, count in Counter(self._parts).items()}
        self._most = min(sum(part.total for part in covering), 1.0)
        self._ceiling = min(
            max((part.total / self._shares[part] for part in covering), default=0.0),
            tilt.ceiling(system, self._rare) / self._shares[tilt],
        )

    def _cover(self, chance: float) -> list[Proposal]:
        """Proposals whose heights add up to the rare chance or more."""
        system, laws, rare = self._system, self._laws, self._rare
        shells = Shells(system, laws, rare)
        found: list[Proposal] = [shells]
        polynomial = None
        if isinstance(system, Structured) and shells.total > _TIGHT * chance:
            polynomial = system.minimal_sets(bool(rare))
        if polynomial and (sets := Sets(laws, rare, polynomial)).total < shells.total:
            shells.leave_out(polynomial, sets.total)
            found = [sets, shells] if sets.total > shells.total else [shells, sets]
        return [part for part in found if part.total > 0]

    def _draw(self, uniform: Floats) -> tuple[Ints, Floats]:
        """Nodes by type and case, and how many times likelier each case was made."""
        numbers = np.zeros((_PARTS, len(self._laws) + 1, uniform.shape[2]))
        numbers[:, self._rows] = uniform
        picks = np.hstack([part.draw(u) for part, u in zip(self._parts, numbers, strict=True)])
        with np.errstate(over="ignore"):
            ratios = [
                share * part.height(picks) / part.total for part, share in self._shares.items()
            ]
        return picks, np.sum(ratios, axis=0)

    def _scores(self, picks: Ints, ratio: Floats, end: str) -> Floats:
        chances = chances_at([getattr(law, end) for law in self._laws], picks)
        scores: Floats = evaluate(self._system, chances)[self._rare] / ratio
        return scores.clip(max=self._ceiling)

    def _both(self, rare: float) -> tuple[float, float]:
        return (1 - rare, rare) if self._rare else (rare, 1 - rare)

    def estimate(self, points: SobolPoints, most_cases: float) -> tuple[float, float, float]:
        """Works, fails and their standard error."""
        if not self._ceiling:
            return *self._both(0.0), 0.0
        sums, cases, gap = np.zeros(_REPLICATES), 0, 0.0
        for uniform in points.stages(most_cases):
            drawn = self._draw(uniform)
            if not cases and any(law.is_coarse for law in self._laws):
                gap = float((self._scores(*drawn, "most") - self._scores(*drawn, "least")).mean())
            scores = self._scores(*drawn, "middle")
            sums += scores.reshape(_PARTS, _REPLICATES, -1).sum(axis=(0, 2))
            cases += scores.size
            mean = float(sums.sum()) / cases
            # Scaled first, as the square of a tiny probability underflows.
            spread = mean * float((sums / sums.mean()).std(ddof=1)) if mean else 0.0
            # The second term is what one more case would add, if it had the highest score.
            error = math.hypot(spread / math.sqrt(_REPLICATES), self._ceiling / cases)
            if error <= max(min(_ABSOLUTE_ERROR, _RELATIVE_ERROR * mean), gap / 10):
                break
        return *self._both(min(mean, self._most)), math.hypot(error, gap / math.sqrt(12))

    def limits(self, guess: Floats, seed: int, most_cases: float) -> Iterator[Floats]:
        """Ever tighter works and fails, at their worst and at their best.

        The first are certain. All the others hold together, but for a chance of `RISK`: they are
        the empirical Bernstein limits of Waudby-Smith and Ramdas (2024), which allow stopping
        at will. The `guess` must not depend on these cases.
        """
        least, most = 0.0, self._most
        generator = np.random.default_rng([seed, 1])
        centre = min(max(guess[self._rare] / (self._ceiling or 1), 1e-100), 1.0)
        sums, squares, cases = np.zeros(2), np.zeros(2), 0
        while True:
            ends = np.array([self._both(most), self._both(least)])
            yield ends if self._rare else ends[::-1]
            if cases >= most_cases or not most:
                return
            points = max(min(cases, BATCH // len(self._laws)) // _PARTS, 256)
            drawn = self._draw(generator.random((_PARTS, len(self._rows), points)))
            high = self._scores(*drawn, "most")
            is_exact = all(law.is_exact for law in self._laws)
            low = high if is_exact else self._scores(*drawn, "least")
            scores = np.array([low, high]) / self._ceiling
            sums += scores.sum(axis=1)
            squares += ((scores - centre) ** 2).sum(axis=1)
            cases += high.size
            # A score is never more than `centre` below it, nor more than 1 above it.
            below = sums[0] - centre * allowance(squares[0] / centre**2)
            least = min(max(least, self._ceiling * below / cases), most)
            most = max(min(most, self._ceiling * (sums[1] + allowance(squares[1])) / cases), least)


def allowance(squares: float) -> float:
    """How far a sum may lie from its expectation, given its squared distances from a centre."""
    penalty = math.log(2 * _BETS.size / RISK) - (np.log1p(-_BETS) + _BETS) * squares
    return float((penalty / _BETS).min())
