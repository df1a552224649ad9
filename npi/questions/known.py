"""System lifetimes from known component distributions (Coolen and Coolen-Maturi, 2012)."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.models.given_laws import GRID, TINY, as_law, known_until
from survsig.compiler.models.laws import Law
from survsig.compiler.signature.tables import (
    AnySignature,
    Signature,
    SignatureBounds,
    SignatureEstimate,
    require_coherent,
)
from survsig.compiler.support.arguments import as_mapping, kind_of
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.description import Column, Described, Description
from survsig.compiler.support.errors import InputError, listing, notify
from survsig.compiler.support.number_text import below_one
from survsig.compiler.support.plottable import Plottable, PlottableSystem, as_signature
from survsig.npi.components.checks import as_number, as_numbers
from survsig.npi.components.evidence import checked_laws
from survsig.npi.components.known_laws import density
from survsig.npi.components.marginals import KnownLaw
from survsig.npi.components.tails import lost_tail
from survsig.npi.curves.curve import as_times, plain
from survsig.npi.curves.mixing import Chances, Table, tables_of
from survsig.npi.curves.results import Interval
from survsig.npi.curves.system_survival import unpacked

from .known_integral import stieltjes

if TYPE_CHECKING:
    import pandas

_EDGES = np.append(0.0, GRID)


class _OverTime(Described, Plottable):
    def describe(self, times: ArrayLike | None = None) -> Description:
        """A row per time; by default, at even steps until nearly all failures have come."""
        worst, best = _ends(self)
        at = np.linspace(0, best._span(), 11) if times is None else as_times(times).ravel()
        low, high = worst._at(at), best._at(at)
        columns = [Column("time", at, "time", json_key="times")]
        if worst is best:
            title = "Estimated lifetime" if best.is_estimate else "Lifetime"
            columns.append(Column("survival", low.works, "probability", complement=low.fails))
            columns.append(Column("failure", low.fails, "probability", complement=low.works))
        else:
            title = "Guaranteed bounds on the lifetime"
            columns += [
                Column("survival_lower", low.works, "probability", "lower", low.fails),
                Column("survival_upper", high.works, "probability", "upper", high.fails),
                Column("failure_lower", high.fails, "probability", "lower", high.works),
                Column("failure_upper", low.fails, "probability", "upper", low.works),
            ]
        if best.is_estimate:
            columns.append(Column("standard_error", low.error, "standard error"))
        return Description(f"{title} of the system, from known laws", columns, index="time")

    def to_frame(self, times: ArrayLike | None = None) -> "pandas.DataFrame":
        """The table of `describe`, with the time as its index."""
        return self.describe(times).to_frame()


class Lifetime(_OverTime):
    """The distribution of a system's time to failure, T. `lifetime` makes one.

    Each method takes a number or an array, and returns the same.
    """

    def __init__(self, table: Table, laws: Mapping[str, Law]) -> None:
        self._table, self._laws = table, dict(laws)
        self._end = float(min([GRID[-1], *map(known_until, laws.values())]))
        self._types = [
            KnownLaw(kind, length - 1, law, exact=False)
            for (kind, law), length in zip(laws.items(), table.works.shape, strict=True)
        ]

    @property
    def is_estimate(self) -> bool:
        """Whether the signature behind every result is a Monte Carlo estimate."""
        return self._table.error is not None

    def survival(self, times: ArrayLike) -> Any:
        """P(T > t)."""
        return plain(self._at(as_times(times)).works)

    def failure(self, times: ArrayLike) -> Any:
        """P(T <= t), computed in its own right so that small values stay accurate."""
        return plain(self._at(as_times(times)).fails)

    def standard_error(self, times: ArrayLike) -> Any:
        """Of `survival` and `failure`, on the high side. It is 0 unless this is an estimate."""
        return plain(self._at(as_times(times)).error)

    def density(self, times: ArrayLike) -> Any:
        """The density of T. At the time 0 it is the limit from the right."""
        given = as_times(times)
        at, total = given.ravel().clip(TINY, GRID[-1]), np.zeros(given.size)
        works, fails = self._table.works, self._table.fails
        for axis, (kind, law) in enumerate(self._laws.items()):
            if not (size := works.shape[axis] - 1):
                continue
            # The chance that one component is critical, from the side where the numbers are small.
            small = np.delete(works, 0, axis) < 0.5
            steps = np.where(small, np.diff(works, axis=axis), -np.diff(fails, axis=axis)).clip(0)
            others = list(self._types)
            others[axis] = KnownLaw(kind, size - 1, law, exact=False)
            critical = Table(steps, 1 - steps)(others, at, False).works
            total += size * critical * np.where(critical > 0, density(kind, law, at), 0.0)
        return plain(total.reshape(given.shape))

    def mean(self) -> float:
        """The mean time to failure. It is infinite if the system may never fail, or fails slowly.

        A heavy tail that is lost to rounding is continued as a power law, with a notice. Where
        that does not settle the mean, it is refused.
        """
        tails = {kind: tail for kind, law in self._laws.items() if (tail := lost_tail(law))}
        mean = Lifetime(self._table, self._laws | tails)._area()
        if not tails:
            return mean
        heavier = {k: replace(t, power=max(t.power - t.doubt, 0.0)) for k, t in tails.items()}
        most = Lifetime(self._table, self._laws | heavier)._area()
        lost = f"the survival function of {listing(tails)} is lost to rounding below 1e-16"
        if most == math.inf and all(t.doubt < 1e-4 or t.power > 10 for t in tails.values()):
            notify(f"{lost}; continued as a power law, it gives no finite mean")
            return math.inf
        if not most - mean <= 1e-3 * mean:
            raise InputError(
                f"the mean cannot be found, and may be infinite: {lost}",
                "Give a survival function that is not computed as 1 - F, or ask for a quantile.",
            )
        if most - mean > 1e-9 * mean:
            notify(
                f"{lost}, and is continued as a power law; if that holds, the mean is good to "
                f"about {most - mean:.1g}"
            )
        return mean

    def _area(self) -> float:
        end = float(GRID[-1])
        long_before, earlier, last = self._at(np.array([end / 2**64, end / 2, end])).works
        # Beyond the end, only a power law can have anything left.
        power = math.log2(earlier / last) if last > 0 else math.inf
        is_steady = not last or abs(math.log2(long_before / last) / 64 - power) < 1e-9
        if power <= 1 + 1e-9 and (is_steady or last == earlier):
            return math.inf
        area = stieltjes(lambda times: self._at(times).works, lambda times: times, _EDGES)
        if not is_steady and end * last > 1e-9 * area * (power - 1):
            raise InputError(
                f"the mean cannot be found, and may be infinite: it rests on times past {end:.0e}",
                "Check the distributions and their unit of time, or ask for a quantile.",
            )
        return area + float(end * last / (power - 1))

    def quantile(self, probability: ArrayLike) -> Any:
        """The first time by which the system has failed with this probability; 0.1 gives B10."""
        wanted = as_numbers(probability, "the probability")
        if (wrong := wanted[(wanted <= 0) | (wanted >= 1)]).size:
            raise InputError(f"the probability is {wrong[0]:g}", "Give one between 0 and 1.")

        def reached(bits: Any) -> Any:
            works, fails, _ = self._at(np.asarray(bits).view(np.float64))
            return np.where(wanted < 0.5, fails >= wanted, works <= 1 - wanted)

        # Positive floats are ordered as their bits are, so halving those ends on one float.
        low = np.zeros(wanted.shape, dtype=np.int64)
        high = np.full(wanted.shape, self._end).view(np.int64)
        if not (ever := reached(high)).all():
            self._at(GRID[-1:])  # a law that ends earlier refuses this
        while (low < high).any():
            middle = low + (high - low) // 2
            done = reached(middle)
            low, high = np.where(done, low, middle + 1), np.where(done, middle, high)
        return plain(np.where(ever, high.view(np.float64), np.inf))

    def _span(self) -> float:
        """A round time by which nearly all of the failures that will come have come."""
        first, last = self.failure([0.0, self._end])
        if self._end < GRID[-1] or last - first < 1e-12:
            return self._end if self._end < GRID[-1] else 1.0
        return float(f"{self.quantile(first + 0.99 * (last - first)):.2g}")

    def _at(self, times: Floats) -> Chances:
        flat = self._table(self._types, times.ravel(), False)
        return Chances(*(np.reshape(values, times.shape) for values in flat))

    def __repr__(self) -> str:
        mark = ", from an estimated signature" if self.is_estimate else ""
        return f"<Lifetime of a system of {listing(self._laws) or 'no components'}{mark}>"


class _Ends(NamedTuple):
    worst: Lifetime
    best: Lifetime


class LifetimeBounds(_OverTime, _Ends):
    """The shortest and the longest lifetime that bounds on a signature allow.

    The true survival function, mean and quantiles lie between theirs. The density need not.

    Attributes
    ----------
    worst, best
        The lifetimes from the lower and from the upper bounds.
    """


@overload
def lifetime(
    signature: Signature | SignatureEstimate | PlottableSystem, laws: Any = None
) -> Lifetime: ...
@overload
def lifetime(signature: SignatureBounds, laws: Any) -> LifetimeBounds: ...
def lifetime(signature: Any, laws: Any = None) -> Lifetime | LifetimeBounds:
    """The lifetime of a coherent system whose components are independent, with known laws.

    Parameters
    ----------
    signature
        A system, a signature, an estimate, or bounds.
    laws
        As for `System.with_laws`; by default, the system's own. One type needs no mapping.

    Notes
    -----
    Any mass of a distribution below 0 fails at the time 0, with a notice. A law with repair is
    refused. For a survival function, the density is found by differences, and small probabilities
    of failure are accurate only to 1e-16.
    """
    is_one = laws is not None and not isinstance(laws := as_mapping(laws), Mapping)
    if is_one and len(getattr(signature, "types", ())) == 1:
        laws = {signature.types[0]: laws}
    signature, _, laws = unpacked(signature, "a lifetime", laws=laws)
    require_coherent(_checked(signature).incoherence, "a lifetime")
    given = checked_laws(laws, signature.types)
    sizes = dict(zip(signature.types, signature.sizes, strict=True))
    if missing := [kind for kind, size in sizes.items() if size and kind not in given]:
        raise InputError(f"no distribution is given for {listing(missing)}", "Give each type one.")
    by_type = {kind: as_law(kind, given.get(kind, 0.0)) for kind in sizes}
    if isinstance(signature, SignatureBounds):
        worst, best = tables_of(signature.closed(), exact=False)
        return LifetimeBounds(Lifetime(worst, by_type), Lifetime(best, by_type))
    return Lifetime(tables_of(signature, exact=False)[0], by_type)


def fails_before(
    a: Lifetime | LifetimeBounds, b: Lifetime | LifetimeBounds, delta: float = 0.0
) -> float | Interval:
    """P(T_a < T_b + delta), for two systems with no component in common.

    The result is an `Interval` if either lifetime comes from bounds or from an estimate.

    Parameters
    ----------
    a, b
        Results of `lifetime`.
    delta
        A margin, in the unit of time. It may be negative.
    """
    shift = as_number(delta, "delta")
    if not math.isfinite(shift):
        raise InputError(f"delta is {shift}", "Give a finite number.")
    (a_worst, a_best), (b_worst, b_best) = _ends(a), _ends(b)
    lower = _before(a_best, b_worst, shift)
    estimated = a_best.is_estimate or b_best.is_estimate
    if isinstance(a, Lifetime) and isinstance(b, Lifetime):
        return Interval(lower, lower, is_estimate=True) if estimated else lower
    return Interval(lower, _before(a_worst, b_best, shift), is_estimate=estimated)


def _ends(given: object) -> LifetimeBounds:
    if isinstance(given, Lifetime):
        return LifetimeBounds(given, given)
    if isinstance(given, LifetimeBounds):
        return given
    raise InputError(
        f"the comparison needs lifetimes, not {kind_of(given)}",
        "Make each with survsig.npi.lifetime(signature, laws).",
    )


def _before(first: Lifetime, second: Lifetime, delta: float) -> float:
    def outlives(times: Floats) -> Floats:
        return np.where(times < delta, 1.0, second._at(np.maximum(times - delta, 0.0)).works)

    def failed(times: Floats) -> Floats:
        works, fails, _ = first._at(times)
        return np.where(fails[:, :1] < 0.5, fails, -works)

    start = np.zeros(1)
    at_once = float(first._at(start).fails[0] * outlives(start)[0])
    edges = np.union1d(_EDGES, [max(delta, 0.0)])
    return min(at_once + stieltjes(outlives, failed, edges), 1.0)


def dependent_survival(
    signature: AnySignature | PlottableSystem, joint: ArrayLike
) -> float | Interval:
    """The probability that the system works, when the types depend on each other.

    Parameters
    ----------
    signature
        With bounds or an estimate, the result is an `Interval`.
    joint
        The joint distribution of the numbers of working components at the time in question, as an
        array shaped like the signature. Components of one type must still be exchangeable.
    """
    signature = _checked(signature)
    worst, best = tables_of(signature, exact=False)
    chances = as_numbers(joint, "a probability of the joint distribution")
    if chances.shape != worst.works.shape:
        raise InputError(
            f"the joint distribution has the shape {chances.shape}",
            f"Give an array of shape {worst.works.shape}, with axes {listing(signature.types)}.",
        )
    if chances.min() < -1e-12 or not math.isclose(chances.sum(), 1):
        raise InputError(
            f"the joint distribution adds up to {chances.sum():.12g}, and its least entry is "
            f"{chances.min():g}",
            "Give probabilities that add up to 1.",
        )
    chances = chances.clip(0)
    lower, upper = (float((t.works * chances).sum() / chances.sum()) for t in (worst, best))
    if not isinstance(signature, Signature):
        lower = below_one(lower, (worst.fails * chances).sum())
    if worst.error is not None:
        return Interval(lower, upper, True, float((worst.error * chances).sum()))
    return lower if isinstance(signature, Signature) else Interval(lower, upper)


def _checked(signature: object) -> AnySignature:
    if isinstance(signature := as_signature(signature), AnySignature):
        return signature
    raise InputError(
        f"a system or a signature is needed, not {kind_of(signature)}",
        "Make a system with survsig.load, parse, FaultTree or Network.",
    )
