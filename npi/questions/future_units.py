"""Predictions about a number of future units of one type, with no system."""

from dataclasses import replace

import numpy as np

from survsig.compiler.signature.cells import state_counts
from survsig.compiler.signature.tables import Signature
from survsig.compiler.support.arguments import kind_of, require_flags
from survsig.compiler.support.errors import InputError, listing
from survsig.compiler.support.limits import budget
from survsig.compiler.support.number_text import below_one
from survsig.npi.components.beta_binomial import Numbers, beta_binomial
from survsig.npi.components.checks import as_count
from survsig.npi.components.life_data import (
    UNNAMED,
    Data,
    Sample,
    Trials,
    as_life_data,
    require_covered,
)
from survsig.npi.curves.curve import SurvivalCurve
from survsig.npi.curves.results import Interval
from survsig.npi.curves.system_survival import survival


def success_counts(trials: Trials, future: int, *, exact: bool = False) -> tuple[Numbers, Numbers]:
    """The pessimistic and the optimistic distribution of the successes in `future` more trials.

    Each has the probabilities of 0..future successes. Their tail sums are the lower and upper
    probability of at least so many.

    Parameters
    ----------
    trials
        The outcomes so far.
    future
        The number of trials to come.
    exact
        Whether to give fractions.
    """
    require_flags(exact=exact)
    if not isinstance(trials, Trials):
        raise InputError(
            f"the trials are {kind_of(trials)}", "Give Trials(passed=..., failed=...)."
        )
    size = _size(future, "the number of future trials")
    return (
        beta_binomial(size, trials.passed, trials.failed + 1, exact),
        beta_binomial(size, trials.passed + 1, trials.failed, exact),
    )


def successes(
    trials: Trials, future: int = 1, at_least: int | None = None, *, exact: bool = False
) -> Interval:
    """Bounds on the probability that `at_least` of `future` more trials succeed; by default all.

    Parameters
    ----------
    trials
        The outcomes so far.
    future, at_least
        The number of trials to come, and of successes among them.
    exact
        Whether to give fractions.
    """
    both = success_counts(trials, future, exact=exact)
    least = _among(future if at_least is None else at_least, future, "the number of successes", 0)
    lower, upper = (p[least:].sum() / (p[least:].sum() + p[:least].sum()) for p in both)
    if exact:
        return Interval(lower, upper)
    return Interval(below_one(float(lower), both[0][:least].sum()), float(upper))


def survivors(
    data: Data,
    future: int = 1,
    at_least: int | None = None,
    *,
    discrete: bool = False,
    exact: bool = False,
) -> SurvivalCurve:
    """Bounds on the probability that `at_least` of `future` units survive; by default all.

    Parameters
    ----------
    data
        Life data of one type, in any form that `survival` takes.
    future, at_least
        The number of new units, and of survivors among them.
    discrete, exact
        See `survival`.
    """
    require_flags(discrete=discrete, exact=exact)
    size = _size(future, "the number of future units")
    least = _among(size if at_least is None else at_least, size, "the number of survivors", 0)
    kind, sample = one_type(data)
    works = np.arange(size + 1) >= least
    signature = Signature((kind or "unit",), works.astype(float), (~works).astype(float))
    if exact:
        signature = replace(signature, counts=state_counts([size]) * works)
    return survival(signature, sample, discrete=discrete, exact=exact)


def order_statistic(data: Data, rank: int, future: int, *, exact: bool = False) -> SurvivalCurve:
    """The survival curve of the `rank`-th failure among `future` units of one type.

    Parameters
    ----------
    data
        Life data of one type, in any form that `survival` takes.
    rank, future
        Which failure, from 1 for the first, among how many new units.
    exact
        Whether to give fractions.
    """
    size = as_count(future, "the number of future units")
    return survivors(data, size, size - _among(rank, size, "the rank", 1) + 1, exact=exact)


def order_statistic_masses(
    observed: int, rank: int, future: int, *, exact: bool = False
) -> Numbers:
    """The probability that the `rank`-th of `future` failures falls in each gap of the data.

    Parameters
    ----------
    observed
        The number of failure times, which leave one more gap. Their values play no part.
    rank, future
        Which failure, from 1 for the first, among how many new units.
    exact
        Whether to give fractions.
    """
    size = as_count(future, "the number of future units")
    require_flags(exact=exact)
    place = _among(rank, size, "the rank", 1)
    gaps = _size(observed, "the number of observations")
    return beta_binomial(gaps, place, size - place + 1, exact)


def one_type(data: Data) -> tuple[str, Sample | Trials]:
    """The name and the observations of data that must be of one type."""
    by_type = as_life_data(data)
    if len(by_type) > 1:
        raise InputError(
            f"the data has several types: {listing(by_type)}", "Pass the data of one of them."
        )
    kind, sample = next(iter(by_type.items()), (UNNAMED, Sample()))
    if not sample.units:
        raise InputError("the data is empty", "Give at least one observation.")
    require_covered(by_type, future_units=True)
    return kind, sample


def _size(value: int, what: str) -> int:
    size = as_count(value, what)
    budget().reserve(64 * size, f"a distribution of {size} counts", "Ask about fewer units.")
    return size


def _among(value: int, future: int, what: str, least: int) -> int:
    count, most = as_count(value, what), as_count(future, "the number of future units")
    if not least <= count <= most:
        raise InputError(f"{what} is {count}", f"Give a number from {least} to {most}.")
    return count
