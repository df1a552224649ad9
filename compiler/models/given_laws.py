"""Failure laws from the forms that users have them in, and the components that they are for."""

import copy
import fnmatch
import math
import re
from abc import abstractmethod
from collections.abc import Callable, Collection, Hashable, Mapping
from numbers import Real
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.support.arguments import as_mapping, kind_of
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import InputError, choices, notify
from survsig.compiler.support.pacing import paced

from .laws import Exponential, Fixed, Law, Lifetime, Weibull, require

Laws: TypeAlias = Mapping[str, Any]
"""By component, type or glob: anything that `as_law` takes."""

_Value = TypeVar("_Value")

TINY = 1e-300
"""Stands for the time 0 where a formula has only a limit there."""

GRID: Floats = np.exp2(np.arange(-1000, 341, 4, dtype=np.float64))
"""Times that span every scale on which a lifetime can play out."""


class _Given(Lifetime):
    """A user's own distribution, whose answers are checked. Those from one source are equal."""

    known_until = math.inf
    has_jumps = False

    def __init__(self, kind: str, *source: Any) -> None:
        self._kind = kind
        self.source = tuple(one if isinstance(one, Hashable) else id(one) for one in source)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Given) and self.source == other.source

    def __hash__(self) -> int:
        return hash(self.source)

    def __repr__(self) -> str:
        return f"<the distribution given for {self._kind!r}>"

    def failure_intensity(self, times: ArrayLike) -> Floats:
        if self.has_jumps:
            return np.full(np.shape(times), math.nan)
        return super().failure_intensity(times)

    @abstractmethod
    def _chances(self, times: Floats, failed: bool) -> Any: ...

    def survival(self, times: ArrayLike) -> Floats:
        return self._checked(times, failed=False)

    def failure(self, times: ArrayLike) -> Floats:
        return self._checked(times, failed=True)

    def _checked(self, times: ArrayLike, *, failed: bool) -> Floats:
        at = np.asarray(times, dtype=np.float64)
        if (at > self.known_until).any():
            raise InputError(
                f"the estimate for {self._kind!r} says nothing beyond its last time, "
                f"{self.known_until:g}, and the answer needs later times",
                "Ask about earlier times, or give the life data itself or a parametric fit.",
            )
        try:
            with np.errstate(all="ignore"):
                chances = np.asarray(self._chances(at.ravel(), failed), dtype=np.float64)
            chances = chances.reshape(at.shape)
        except (TypeError, ValueError) as error:
            raise self._invalid(f"gives no probabilities ({error})") from error
        if (wrong := ~(abs(chances - 0.5) <= 0.5 + 1e-12)).any():
            raise self._invalid(f"gives {chances[wrong][0]:g} at the time {at[wrong][0]:g}")
        return np.asarray(chances.clip(0, 1))

    def _invalid(self, cause: str) -> InputError:
        return InputError(
            f"the distribution of {self._kind!r} {cause}",
            "Give one distribution with valid parameters, such as scipy.stats.expon(scale=9), or a "
            "survival function: the probability that a component outlives the time.",
        )


class Distribution(_Given):
    """A scipy.stats distribution, of the classic interface or of the newer one."""

    def __init__(self, kind: str, distribution: Any) -> None:
        super().__init__(kind, distribution)
        self.distribution = distribution
        self._tail = distribution.sf if hasattr(distribution, "sf") else distribution.ccdf
        if (early := float(self.failure(-TINY))) > 1e-9:
            notify(
                f"the distribution of {kind!r} is negative with probability {early:.3g}; such "
                "components are taken to fail at time 0"
            )
        if hasattr(distribution, "pmf"):
            self.has_jumps = bool(distribution.pmf(distribution.median()))

    def _chances(self, times: Floats, failed: bool) -> Any:
        chances = np.asarray((self.distribution.cdf if failed else self._tail)(times), dtype=float)
        if (lost := np.isnan(chances)).any() and hasattr(self.distribution, "median"):
            # Some of scipy's formulas overflow far out in a tail.
            ratio = times / self.distribution.median()
            chances = np.where(lost & (ratio > 1e6), float(failed), chances)
            chances = np.where(lost & (ratio < 1e-6), float(not failed), chances)
        return chances


class _Function(_Given):
    """A survival function, of arrays or of one time."""

    def __init__(self, kind: str, function: Callable[[Any], Any]) -> None:
        super().__init__(kind, function)
        self._function, self._faint, self._end = function, math.inf, math.inf
        # Formulas tend to overflow long after the last component has failed: find when that is.
        before = 1.0
        for time in (*GRID[:240:20], *GRID[240:]):  # few lifetimes are below 1e-12
            now = float(self.survival(time))
            if now > before + 1e-9:
                raise self._invalid("rises with time, so it is no survival function")
            if now == 0 and time == GRID[0]:
                raise self._invalid("is 0 from the start, so it is no survival function")
            if now == 0:
                self._end = time
                break
            if now < 1e-15:
                self._faint = min(self._faint, time)
            before = now

    def _chances(self, times: Floats, failed: bool) -> Any:
        at = times.clip(TINY, GRID[-1])
        alive, works = at < self._end, np.zeros(at.shape)
        try:
            # One time goes alone, as a function of scalars may also take an array of one.
            works[alive] = self._function(at[alive]) if alive.sum() > 1 else self._each(at[alive])
        except (TypeError, ValueError):
            works[alive] = self._each(at[alive])
        works[(at > self._faint) & ~(works >= 0)] = 0
        return 1 - works if failed else works

    def _each(self, times: Floats) -> list[float]:
        chances = []
        for time in times:
            try:
                chances.append(float(self._function(time)))
            except OverflowError:
                chances.append(0.0)
        return chances


class _Fit(_Given):
    """A parametric model of lifelines."""

    def __init__(self, kind: str, model: Any) -> None:
        # Fitting again changes a model in place.
        super().__init__(kind, model, *model.params_)
        self._model = copy.copy(model)
        # Some of its formulas stop at a floor in the tail, which would make a mean infinite.
        with np.errstate(all="ignore"):
            late, last = np.asarray(model.cumulative_hazard_at_times(GRID[-2:]))
        self._most = last if late == last > 20 else math.inf

    def _chances(self, times: Floats, failed: bool) -> Any:
        hazard = np.asarray(self._model.cumulative_hazard_at_times(times.clip(TINY, GRID[-1])))
        hazard = np.select([times <= 0, hazard >= self._most], [0.0, math.inf], hazard)
        return -np.expm1(-hazard) if failed else np.exp(-hazard)


class _Steps(_Given):
    """A nonparametric estimate of lifelines, such as Kaplan-Meier's."""

    has_jumps = True

    def __init__(self, kind: str, model: Any) -> None:
        is_hazard = not hasattr(model, "survival_function_")
        table = model.cumulative_hazard_ if is_hazard else model.survival_function_
        self._times, values = np.array(table.index, float), np.array(table.iloc[:, 0], float)
        self._works = np.exp(-values) if is_hazard else values
        super().__init__(kind, model, self._times.tobytes(), self._works.tobytes())
        if table.shape[1] > 1:
            raise self._invalid("is a pair of bounds")
        if self._times[0] > 0 and self._works[0] < 1:
            raise self._invalid(f"says nothing before the time {self._times[0]:g}")
        if self._works[-1] > 0:
            self.known_until = float(min(self._times[-1], np.max(model.durations)))

    def _chances(self, times: Floats, failed: bool) -> Any:
        works = np.append(1.0, self._works)[np.searchsorted(self._times, times, side="right")]
        return 1 - works if failed else works


def as_law(name: str, given: Any) -> Law:
    """A law from a law, a probability, a distribution, a fitted model or a survival function."""
    if isinstance(given, Law):
        return given
    if isinstance(given, Real):
        what = f"the failure probability of {name!r}"
        require(lambda chance: 0 <= chance <= 1, what, float(given), "a number from 0 to 1")
        return Fixed(float(given))
    if hasattr(given, "cdf") and (hasattr(given, "sf") or hasattr(given, "ccdf")):
        return _from_scipy(name, given)
    if hasattr(given, "cumulative_hazard_at_times"):
        if hasattr(given, "params_"):
            return _Fit(name, given)
        if hasattr(given, "survival_function_") or hasattr(given, "cumulative_hazard_"):
            return _Steps(name, given)
    if callable(given):
        return _Function(name, given)
    raise InputError(
        f"the law of {name!r} is {kind_of(given)}",
        "Give a failure probability, a law such as survsig.Exponential(rate), a scipy.stats "
        "distribution, a fitted lifelines model of one lifetime, or a survival function.",
    )


def _from_scipy(name: str, given: Any) -> Law:
    """Our own law where there is one, as that has a rate to scale and can be written to a file."""
    from scipy import stats

    law = Distribution(name, given)
    family: Any = getattr(given, "dist", None)
    original: Any = getattr(stats, getattr(family, "name", ""), name)
    if type(family) is not type(original):
        return law
    shapes = (family.shapes or "").replace(",", " ").split()
    values = dict(zip([*shapes, "loc", "scale"], given.args, strict=False)) | given.kwds
    stated = {key: np.asarray(value).item() for key, value in values.items()}
    scale, location = stated.get("scale", 1.0), stated.get("loc", 0.0)
    if family.name == "expon" and location == 0:
        return Exponential(1 / scale)
    if family.name == "weibull_min" and location >= 0:
        return Weibull(scale, stated["c"], location)
    law.source = (given.dist.name, *sorted(stated.items()))
    return law


def known_until(law: Law) -> float:
    """The time beyond which the law says nothing."""
    return law.known_until if isinstance(law, _Given) else math.inf


def as_laws(laws: Laws | None) -> dict[str, Law]:
    """The laws that a user gives, under the same keys."""
    given = {} if laws is None else as_mapping(laws)
    if not hasattr(given, "items"):
        remedy = "Give a mapping from component, type or glob to law."
        raise InputError(f"the laws are {kind_of(laws)}", remedy)
    named = ((str(getattr(key, "name", key)), law) for key, law in given.items())
    return {name: as_law(name, law) for name, law in paced(named)}


def by_glob(given: Mapping[str, _Value], names: Collection[str]) -> dict[str, _Value]:
    """What each name gets from the first glob that matches it."""
    found: dict[str, _Value] = {}
    for key, value in given.items():
        if key not in names and re.search(r"[*?[]", key):
            matches = filter(re.compile(fnmatch.translate(key)).match, names)
            found = dict.fromkeys(matches, value) | found
    return found


def by_component(
    laws: Mapping[str, Law], type_of: Mapping[str, str], what: str = "a component, a type"
) -> dict[str, Law]:
    """Each component's own law, or else its type's, or else that of the first glob that matches."""
    types = set(type_of.values()) - type_of.keys()
    found: dict[str, Law] = {}
    for key in (key for key in laws if key not in type_of and key not in types):
        if not (matched := by_glob({key: laws[key]}, type_of)):
            cause = f"a law is given for {key!r}, which is not {what} or a glob that matches any"
            raise InputError(cause, choices(key, [*sorted(types), *type_of]))
        if matched.keys() <= found.keys():
            cause = f"the law for {key!r} has no effect, as earlier globs take all that it matches"
            raise InputError(cause, "Put the narrower glob first.")
        found = matched | found
    found |= {name: laws[kind] for name, kind in type_of.items() if kind in types and kind in laws}
    return found | {name: laws[name] for name in type_of if name in laws}
