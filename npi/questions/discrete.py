"""Discrete time: the actuarial estimate, and survival of one step at a time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.signature.tables import Signature, SignatureBounds
from survsig.compiler.support.arguments import require_flags
from survsig.compiler.support.arrays import Floats, Ints, ReadOnly, frozen
from survsig.compiler.support.description import Column, Described, Description
from survsig.compiler.support.errors import InputError
from survsig.compiler.support.plottable import Plottable, PlottableSystem
from survsig.npi.components.beta_binomial import Numbers, numbers
from survsig.npi.components.evidence import evidence_for
from survsig.npi.components.life_data import Data, Sample, Trials
from survsig.npi.components.marginals import on_demand, step_counts, time_grid
from survsig.npi.curves.curve import as_times, plain
from survsig.npi.curves.mixing import tables_of
from survsig.npi.curves.results import Steps
from survsig.npi.curves.system_survival import require_signature, unpacked

from .future_units import one_type


@dataclass(frozen=True, eq=False, repr=False)
class LifeTable(Described, Plottable, ReadOnly):
    """The risk sets of a sample and its actuarial estimate, with one entry for each time.

    Attributes
    ----------
    times
        The distinct times of the sample, in increasing order.
    entering
        The units under observation as the step begins: the actuarial risk set.
    at_risk
        Those of them that are not censored at the step: the NPI risk set.
    alive
        Those of them that survive it.
    hazard
        The failures as a share of `entering`.
    survival
        The estimate of P(T > t). Like `hazard`, it is NaN from the first empty risk set on.
    """

    times: Floats
    entering: Ints
    at_risk: Ints
    alive: Ints
    hazard: Numbers
    survival: Numbers

    def estimate(self, times: ArrayLike) -> Any:
        """`survival` as a step function, which is the Kaplan-Meier estimate.

        After the last time it is NaN, unless it has reached 0.
        """
        at = as_times(times)
        values = np.append(numbers([1], self.survival.dtype == object), self.survival)
        found = values[np.searchsorted(self.times, at.ravel(), side="right")]
        found[(at.ravel() > self.times[-1]) & (found != 0)] = np.nan
        return plain(found.reshape(at.shape))

    def describe(self) -> Description:
        """A row per time, with the other attributes as columns."""
        columns = [Column("time", self.times, "time", json_key="times")]
        columns += [
            Column(key, getattr(self, key), "count") for key in ("entering", "at_risk", "alive")
        ]
        columns += [
            Column(key, getattr(self, key), "probability") for key in ("hazard", "survival")
        ]
        return Description("Life table", columns, index="time")


def actuarial(data: Data, *, exact: bool = False) -> LifeTable:
    """The life table of one type. Its estimate is a single number for each time, not NPI.

    Parameters
    ----------
    data
        Failure and censoring times of one type, in any form that `survival` takes.
    exact
        Whether to give fractions.
    """
    require_flags(exact=exact)
    sample = _timed(*one_type(data))
    alive, failed = step_counts(sample, sample.times)
    entering = np.append(sample.units, alive[:-1])
    defined = entering > 0
    hazard, survival = np.full((2, alive.size), np.nan, dtype=object if exact else float)
    hazard[defined] = numbers(failed[defined], exact) / numbers(entering[defined], exact)
    passing = numbers((entering - failed)[defined], exact) / numbers(entering[defined], exact)
    survival[defined] = np.cumprod(passing)
    columns = entering, alive + failed, alive, hazard, survival
    return LifeTable(sample.times, *map(frozen, columns))


def conditional_step_survival(
    signature: Signature | SignatureBounds | PlottableSystem, data: Data, *, exact: bool = False
) -> Steps:
    """Bounds on surviving each step of discrete time, given that all components work before it.

    This is what the system tables of Coolen, Coolen-Maturi and Mahnashi (2024) show. It is not a
    survival function, and can rise with time. For P(T > t), use `survival(..., discrete=True)`.

    Parameters
    ----------
    signature
        A coherent system, its signature, or guaranteed bounds on that.
    data, exact
        See `survival`. Every type needs times.
    """
    question = "the survival of one step"
    signature, data, _ = unpacked(signature, question, data, exact=exact)
    require_signature(signature, question)
    require_flags(exact=exact)
    if not isinstance(signature, Signature | SignatureBounds):
        raise InputError(
            f"{question} needs a signature or guaranteed bounds on one",
            "Compute it with survsig.signature(system), or use survival(..., discrete=True).",
        )
    used = evidence_for(signature.types, data).data
    samples = [_timed(kind, used[kind]) for kind in signature.types]
    grid = time_grid(samples)
    counts = [step_counts(sample, grid) for sample in samples]
    tables = tables_of(signature, exact)
    bounds = np.empty((2, grid.size), dtype=object if exact else float)
    for step in range(grid.size):
        sides = [
            on_demand(alive[step], failed[step], size, exact)
            for (alive, failed), size in zip(counts, signature.sizes, strict=True)
        ]
        for side, table in enumerate(tables):
            bounds[side, step] = table([pair[side] for pair in sides], grid[:1], False).works[0]
    return Steps(frozen(grid), *frozen(bounds))


def _timed(kind: str, sample: Sample | Trials) -> Sample:
    if isinstance(sample, Trials):
        raise InputError(
            f"the data{f' for {kind!r}' if kind else ''} is pass/fail trials, which have no times",
            "Give failure and censoring times.",
        )
    return sample
