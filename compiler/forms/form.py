"""What every compiled form answers, and what a question tells the methods that make forms."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from survsig.compiler.diagrams.diagram import FAILS, Diagram
from survsig.compiler.sets.likely import Wanted
from survsig.compiler.sets.zdd import Family
from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.limits import budget
from survsig.compiler.systems.sensitivity import Sensitivities

ROUNDING = 1e-12
"""The relative error of a pass over a form, for which bounds allow."""

_NEGLIGIBLE = 1e-15  # a relative gap below the rounding of a finished computation


class Outcomes(NamedTuple):
    """Bounds on the chances of failing (row `FAILS`) and working (`WORKS`), a column per case."""

    least: Floats
    most: Floats

    @classmethod
    def between(cls, least: Floats, most: Floats) -> Outcomes:
        """From computed ends: made one where they meet, and otherwise rounded outward."""
        is_met = (most - least <= _NEGLIGIBLE * least).all(axis=0)
        lower = np.where(is_met, least, np.minimum(least, most) * (1 - ROUNDING))
        upper = np.where(is_met, least, np.maximum(least, most) * (1 + ROUNDING))
        return cls(np.minimum(lower, 1.0), np.minimum(upper, 1.0))

    @property
    def is_exact(self) -> bool:
        return bool((self.least == self.most).all())

    @property
    def middle(self) -> Floats:
        return self.least + (self.most - self.least) / 2

    def widths(self) -> Floats:
        """The relative width of the bounds on failure."""
        gap = self.most[FAILS] - self.least[FAILS]
        with np.errstate(all="ignore"):
            return np.where(gap > 0, gap / self.least[FAILS], 0.0)

    def tightened(self, earlier: Outcomes | None) -> Outcomes:
        """No wider than earlier bounds. Clipping also keeps rounding from crossing them."""
        if earlier is None:
            return self
        least = np.clip(self.least, earlier.least, earlier.most)
        return Outcomes(least, np.clip(self.most, least, earlier.most))


class SensitivityBounds(NamedTuple):
    """The nearest values that a form has, between guaranteed bounds; one object if it is exact."""

    lower: Sensitivities
    value: Sensitivities
    upper: Sensitivities

    def tightened(self, earlier: SensitivityBounds | None) -> SensitivityBounds:
        """No wider than earlier bounds, and with the values between them."""
        before = earlier or self
        lower = _by_field(np.maximum, self.lower, before.lower)
        upper = _by_field(np.maximum, lower, _by_field(np.minimum, self.upper, before.upper))
        return SensitivityBounds(lower, _by_field(np.clip, self.value, lower, upper), upper)


def _by_field(combine: Callable[..., Any], *given: Sensitivities) -> Sensitivities:
    return Sensitivities(*map(combine, *given))


@dataclass(frozen=True, eq=False, kw_only=True)
class Form(ABC):
    """A system compiled whole or in part. Its bounds hold for any probabilities.

    Attributes
    ----------
    is_cheap
        Whether a better form is so near that it is better not to stop at this one.
    work
        What has been spent on all forms so far, as in `support.work`.
    cut_short
        Why a limit stopped one of the methods, if it did.
    """

    name: ClassVar[str]
    is_cheap: bool = False
    work: int = 0
    cut_short: str = ""

    @property
    @abstractmethod
    def cost(self) -> int:
        """The work for one case, in node updates."""

    @property
    @abstractmethod
    def is_exact(self) -> bool:
        """Whether the form equals the system in every state."""

    @property
    def diagrams(self) -> tuple[Diagram, Diagram] | None:
        """One that works only if the system does and one that works whenever it does, if any."""
        return None

    @abstractmethod
    def outcomes(self, survival: Floats, failure: Floats, columns: Ints | None = None) -> Outcomes:
        """For each row of the two arrays. Component c has column c, or `columns[c]`."""

    @abstractmethod
    def sensitivities(self, survival: Floats, failure: Floats) -> SensitivityBounds:
        """How the chance of failure depends on each component, in one case."""

    def birnbaum(self, survival: Floats, failure: Floats, weights: Floats) -> Floats:
        """Lower bounds, values and upper bounds, each with a row per case like the arguments.

        They need only be accurate enough for the sum of each row times that of `weights`.
        """
        found = np.empty((3, *failure.shape))
        for case, chances in enumerate(zip(survival, failure, strict=True)):
            budget().tick("computing importance", case, len(failure))
            found[:, case] = [end.birnbaum for end in self.sensitivities(*chances)]
        return found[[1, 1, 1]] if self.is_exact else found

    @abstractmethod
    def minimal_sets(self, wanted: Wanted, monotone: bool) -> Family | None:
        """A family that has just the system's sets among those wanted; None if that is not sure."""


@dataclass(frozen=True, eq=False)
class Focus:
    """What a question is about. It steers the effort, and never what the bounds hold for.

    Attributes
    ----------
    failure
        The components' failure probabilities, with a row for each case that matters.
    needs
        What the question reads: "diagrams" rules out the forms that have none, and "diagram" all
        but the finished one.
    relative
        Whether a gap counts as a share of the probability of failure, or absolutely.
    passes
        How many cases one reading evaluates.
    anytime
        Whether rough forms are wanted at once. Otherwise the exact diagram has a head start.
    sets
        For a question about minimal sets, those that are wanted.
    is_named
        Whether the method was asked for by name, as tests do. It then runs even where others would
        do better, and starts with its roughest form.
    """

    failure: Floats
    needs: Literal["probabilities", "diagrams", "diagram"] = "probabilities"
    relative: bool = True
    passes: int = 1
    anytime: bool = False
    sets: Wanted | None = None
    is_named: bool = False


class Method(NamedTuple):
    """A way to make ever better forms.

    Attributes
    ----------
    steps
        Yields the work of each step, and each form when it is ready.
    lead
        The work that it gets before it must share equally. No other form ends a question till then.
    pace
        The share of that lead which each of the others gets meanwhile.
    share
        Its share of the work after that, beside the others' 1.
    grace
        The most work that it may take over the form that follows a cheap one.
    is_gradual
        Whether it gives forms before its last, so that it can be judged by their bounds.
    """

    steps: Generator[int | Form, None, None]
    lead: float = 0.0
    pace: float = 0.0
    share: float = 1.0
    grace: float = math.inf
    is_gradual: bool = True
