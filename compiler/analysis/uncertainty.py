"""How uncertain the top event's probability is, given the distributions of the parameters."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.diagrams.diagram import FAILS
from survsig.compiler.forms.form import Focus, Form
from survsig.compiler.forms.weighted import sum_form
from survsig.compiler.models.frequencies import initiators_of
from survsig.compiler.models.laws import UNREAD_DISTRIBUTION
from survsig.compiler.models.mission import traits_of
from survsig.compiler.models.system import System, require_system
from survsig.compiler.support.arrays import Floats, frozen
from survsig.compiler.support.combinations import require_compatible
from survsig.compiler.support.errors import InputError, listing, notify
from survsig.compiler.support.limits import budget
from survsig.compiler.support.time_shares import time_share
from survsig.compiler.systems.compiled import logic_of

from .reliability import component_probabilities, without_certain
from .results.uncertainty import Uncertainty
from .tolerance import TOLERANCE, short_of, to_tolerance
from .totals import Plant

_CELLS_PER_BATCH = 2_000_000
_PILOT = 16  # draws, on which a form is tried before it gets them all
_SLACK = 1000  # times the usual tolerance, which is still far below the sampling error


def uncertainty(
    system: System, samples: int = 10_000, at: ArrayLike | None = None, *, seed: int = 0
) -> Uncertainty:
    """Estimate how the failure probability varies over the model's parameter distributions.

    Each sample draws every distribution once, so events that share a parameter share its value.
    The top event's probability for that draw is exact, or in a large model between tight bounds.
    With initiating events, the total frequency is drawn, and their frequencies with it.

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
    require_compatible(uncertainty=True, **traits_of(system))
    unread = [name for name, held in system.attributes.items() if UNREAD_DISTRIBUTION in held]
    if unread := [name for name in unread if name not in system._uncertain]:
        raise InputError(
            f"SAPHIRE's uncertainty distributions (UdT) are not sampled: {listing(unread)}",
            "Write the model as Open-PSA with 'survsig convert', and state them there.",
        )
    varying = [name in system._uncertain for name in system.components]
    plant = Plant(system, at, None, kept=varying) if initiators_of(system) else None
    if plant:
        times, survival, failure = plant.times, plant.survival, plant.failure
    else:
        times, survival, failure = component_probabilities(system, at)
        # The half stands for any draw, so that an uncertain event is not taken for a certain one.
        halves = (np.vstack([one, np.where(varying, 0.5, one[0])]) for one in (survival, failure))
        system, survival, failure = without_certain(system, next(halves), next(halves))
        survival, failure = survival[:-1], failure[:-1]
    is_rate_drawn = plant and any(one.drawn for one in plant.frequencies.values())
    # A law that was replaced since the model was read is no longer uncertain.
    laws = {
        index: law
        for index, name in enumerate(system.components)
        if (law := system._uncertain.get(name)) and law.nominal is system.laws[name]
    }
    if not (laws or is_rate_drawn) and (any(varying) or not system._uncertain):
        raise InputError(
            "no probability below the top event has a distribution, so there is nothing to sample",
            "Give parameters a distribution, such as Open-PSA's <lognormal-deviate>.",
        )
    if not (laws or is_rate_drawn):  # one top event among several, or a what-if
        notify(f"nothing below {system.name} has a distribution, so all its draws are the same")
    budget().reserve(24 * samples * len(times), "the table of samples", "Ask for fewer samples.")
    size = max(1, _CELLS_PER_BATCH // max(failure.size, 1))
    clipped: dict[str, None] = {}

    def batches(total: int) -> Iterator[tuple[Floats, Floats, Floats | None]]:
        """The chances of working and failing, and any frequencies: a row for each draw and time."""
        random = np.random.default_rng(seed)
        for start in range(0, total, size):
            budget().tick("sampling the parameters", start, total)
            count = min(size, total - start)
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
            shape = count * len(times), failure.shape[1]
            rates = plant.drawn_rates(count, random, shared) if plant else None
            yield works.reshape(shape), fails.reshape(shape), rates

    def bounds(form: Form, total: int) -> Floats:
        found = [
            np.array(form.outcomes(works, fails))[:, FAILS]
            if rates is None
            else (sum_form(form).terms(works, fails) * rates).sum(axis=2)
            for works, fails, rates in batches(total)
        ]
        return np.concatenate(found, axis=1).reshape(2, total, len(times))

    def width_of(ends: Floats) -> float:
        lower, upper = ends.sum(axis=1)
        return float(((upper - lower) / (lower + 1e-300)).max()) / _SLACK

    def pilot(form: Form, _: object) -> Floats:
        return np.zeros((2, 1, 1)) if form.is_exact else bounds(form, min(_PILOT, samples))

    # Bounds hold for any probabilities, so the form is chosen on a few draws, in half of the time.
    focus = Focus(failure, passes=samples * len(times))
    logic = plant.sum_of(plant.caused, plant.rates) if plant else logic_of(system)
    with time_share(0.5):
        found = to_tolerance(logic, focus, pilot, width_of, TOLERANCE)
    clipped.clear()
    lower, upper = ends = frozen(bounds(found.form, samples))
    if clipped:
        notify(f"some draws fall outside 0 to 1, and are taken as 0 or 1: {listing(clipped)}")
    result = Uncertainty(frozen(times), lower)
    if plant:
        result = replace(result, quantity=f"total frequency {plant.unit}".rstrip())
    if (lower == upper).all():
        return result
    middle = frozen(ends.mean(axis=0))
    result = replace(
        result, draws=middle, draws_lower=lower, draws_upper=upper, cut_short=found.cut_short
    )
    if not found.is_enough:
        reached = f"the bounds on the mean have a relative width of {_SLACK * width_of(ends):.2g}"
        raise short_of(_SLACK * TOLERANCE, found.cut_short, reached, result)
    return result
