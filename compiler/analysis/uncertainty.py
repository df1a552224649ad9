"""How uncertain the top event's probability is, given the distributions of the parameters."""

from __future__ import annotations

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.models.laws import UNREAD_DISTRIBUTION
from survsig.compiler.models.system import System, require_system
from survsig.compiler.support.arrays import frozen
from survsig.compiler.support.errors import InputError, listing, notify
from survsig.compiler.support.limits import budget
from survsig.compiler.systems.compiled import diagram_of
from survsig.compiler.systems.probability import probabilities

from .reliability import component_probabilities, without_certain
from .results.uncertainty import Uncertainty

_CELLS_PER_BATCH = 2_000_000


def uncertainty(
    system: System, samples: int = 10_000, at: ArrayLike | None = None, *, seed: int = 0
) -> Uncertainty:
    """Estimate how the failure probability varies over the model's parameter distributions.

    Each sample draws every distribution once, so events that share a parameter share its value.
    The top event's probability is then exact for that draw.

    Parameters
    ----------
    system
        A fault tree from a file that states distributions.
    samples
        The number of draws.
    at
        See `reliability`.
    seed
        The same seed gives the same draws.
    """
    for name, value, least in (("number of samples", samples, 2), ("seed", seed, 0)):
        if not isinstance(value, Integral) or int(value) < least:
            raise InputError(
                f"the {name} is {value!r:.40}", f"Give a whole number, {least} or more."
            )
    require_system(system)
    unread = [name for name, held in system.attributes.items() if UNREAD_DISTRIBUTION in held]
    if unread := [name for name in unread if name not in system._uncertain]:
        raise InputError(
            f"SAPHIRE's uncertainty distributions (UdT) are not sampled: {listing(unread)}",
            "Write the model as Open-PSA with 'survsig convert', and state them there.",
        )
    times, survival, failure = component_probabilities(system, at)
    # The half stands for any draw, so that an uncertain event is not taken for a certain one.
    varying = [name in system._uncertain for name in system.components]
    halves = (np.vstack([side, np.where(varying, 0.5, side[0])]) for side in (survival, failure))
    system, survival, failure = without_certain(system, next(halves), next(halves))
    survival, failure = survival[:-1], failure[:-1]
    # A law that was replaced since the model was read is no longer uncertain.
    laws = {
        index: law
        for index, name in enumerate(system.components)
        if (law := system._uncertain.get(name)) and law.nominal is system.laws[name]
    }
    if not laws and (any(varying) or not system._uncertain):
        raise InputError(
            "no probability below the top event has a distribution, so there is nothing to sample",
            "Give parameters a distribution, such as Open-PSA's <lognormal-deviate>.",
        )
    if not laws:  # one top event among several, or a what-if
        notify(f"nothing below {system.name} has a distribution, so all its draws are the same")
    budget().reserve(24 * samples * len(times), "the table of samples", "Ask for fewer samples.")
    diagram, random = diagram_of(system), np.random.default_rng(seed)
    draws = np.empty((samples, len(times)))
    size = max(1, _CELLS_PER_BATCH // max(failure.size, 1))
    clipped: dict[str, None] = {}
    for start in range(0, samples, size):
        budget().tick("sampling the parameters", start, samples)
        count = min(size, samples - start)
        works, fails = (np.tile(side, (count, 1, 1)) for side in (survival, failure))
        shared: dict[Any, Any] = {}
        for index, law in laws.items():
            drawn, rest = law.drawn(times, count, random, shared)
            if np.isnan(drawn).any():
                raise InputError(
                    f"a draw for {system.components[index]!r} is not a valid value of its "
                    "parameter, such as a negative rate",
                    "Choose a distribution that stays within the parameter's range.",
                )
            if drawn.min() < 0 or drawn.max() > 1:
                clipped[system.components[index]] = None
            fails[:, :, index], works[:, :, index] = drawn.clip(0, 1), rest.clip(0, 1)
        cases = (side.reshape(count * len(times), side.shape[2]) for side in (works, fails))
        found = probabilities(diagram, next(cases), next(cases))[1]
        draws[start : start + count] = found.reshape(count, -1).clip(0, 1)
    if clipped:
        notify(f"some draws fall outside 0 to 1, and are taken as 0 or 1: {listing(clipped)}")
    return Uncertainty(frozen(times), frozen(draws))
