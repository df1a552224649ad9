"""The types' chances of failure that a question turns on, by which compiling is steered."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from survsig.compiler.models.given_laws import known_until
from survsig.compiler.models.laws import Law
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import Notice
from survsig.npi.components.ageing import as_age
from survsig.npi.components.life_data import LifeData

from .system_survival import marginals_of, require_data_fits

_MOST_TIMES = 24
_LEAST_GAP = 0.01  # a narrower band counts as this share of the probability of failure


class Probes(NamedTuple):
    """For each time a lower, an upper and a still higher row of chances, with a column per type.

    A system's probability of failure matters down to `floor`.
    """

    rows: Floats
    floor: float = 1e-300

    @classmethod
    def between(cls, lower: Floats, upper: Floats) -> Probes:
        """From two arrays with a row per time."""
        # With few tests, the number of failed components spreads well beyond its mean.
        rows = np.stack([lower, upper, upper * (2 - upper)], axis=1)
        return cls(rows.reshape(3 * len(lower), lower.shape[1]).clip(0, 1))

    @classmethod
    def everywhere(cls, types: int) -> Probes:
        """For a question that rests on no data."""
        upper = np.outer(np.geomspace(1e-4, 0.9, _MOST_TIMES), np.ones(types))
        return cls.between(upper / 2, upper)

    def excesses(self, least: Floats, most: Floats) -> Floats:
        """By time, the gap in these bounds on failure, as a share of the band due to the data."""
        least, most = least.reshape(-1, 3), most.reshape(-1, 3)
        band = np.maximum(least[:, 1] - most[:, 0], _LEAST_GAP * most[:, 2])
        return np.asarray((most - least).max(axis=1) / np.maximum(band, self.floor))


def some_times(asked: Floats | None, steps: Floats) -> Floats:
    """A few of the times that are asked about, or else of the steps: the early ones above all."""
    times: Floats = steps if asked is None or not asked.size else np.unique(asked)
    if len(times) <= _MOST_TIMES:
        return times
    places = np.unique(np.geomspace(1, len(times), _MOST_TIMES).round().astype(np.int64))
    return times.take(places - 1)


def curve_probes(
    types: Sequence[str],
    data: LifeData,
    known: Mapping[str, Law],
    times: Floats | None = None,
    *,
    discrete: bool = False,
    age: float | None = None,
    unknown_state: bool = False,
) -> Probes:
    """For `survival` with these arguments, whose refusals so come before any compiling."""
    age, chances = None if age is None else as_age(age), []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)  # inference itself gives them
        require_data_fits(data, age, unknown_state, discrete)
        for start in (age, None) if unknown_state else (age,):
            *sides, steps = marginals_of(dict.fromkeys(types, 1), data, known, discrete, age=start)
            end = min([np.inf, *map(known_until, known.values())])
            at = np.maximum(some_times(times, steps), steps[0]).clip(max=end)
            found = [[marginal.counts(at, False)[0] for marginal in side] for side in sides]
            chances.append(np.reshape(found, (2, len(types), at.size)))
    upper, lower = np.concatenate(chances, axis=2)
    return Probes.between(lower.T, upper.T)
