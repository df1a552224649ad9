"""A weighted sum of systems that share components: a plant's total, or a network's lost supply.

With weights that sum to 1 it is the chance that a term, picked by its weight, has failed. So its
forms answer what a single system's do, with the same guarantees, and each term can be read too.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from survsig.compiler.diagrams.diagram import FAILS
from survsig.compiler.elimination.tape import Tape
from survsig.compiler.models.topology import Topology
from survsig.compiler.sets.likely import Wanted
from survsig.compiler.support.arrays import Floats, Ints, evenly_picked
from survsig.compiler.support.limits import budget
from survsig.compiler.systems.compiled import Logic
from survsig.compiler.systems.sensitivity import Sensitivities

from .eliminated import EliminationTape
from .form import ROUNDING, Focus, Form, Outcomes, SensitivityBounds

_MOST_CASES = 16  # on which the terms' gaps are compared
_NEAR_THE_WIDEST = 0.25
_SWITCHED_ON = 1e-4, 0.1


def shares_of(weights: Floats) -> Floats:
    """The weights scaled to a sum of 1; equal ones if all are 0."""
    return weights / weights.sum() if weights.any() else np.full(len(weights), 1 / len(weights))


@dataclass(frozen=True, eq=False)
class WeightedSum:
    """The `terms` number their components alike. `switched` is all of them as one, if that can be.

    The `weights` steer the effort. A form's bounds hold for any others too.
    """

    terms: Sequence[Logic]
    weights: Floats
    switched: Logic | None = None

    @classmethod
    def of_terminals(cls, topology: Topology, components: int, weights: Floats) -> WeightedSum:
        """A term for each terminal, which fails when that terminal is cut off."""
        alone = [Logic(replace(topology, terminals=(n,)), components) for n in topology.terminals]
        switched = Logic(topology, components, has_switches=True)
        return cls(alone, weights, switched if switched.elimination else None)

    def refinements(
        self,
        focus: Focus,
        forms_of: Callable[[Logic, Focus], Generator[Form, None, None]],
        may_eliminate: bool,
    ) -> Generator[Form, None, None]:
        """See `chooser.refinements`, which is `forms_of`."""
        shares = shares_of(self.weights)
        if not (self.switched and may_eliminate):
            return _mixtures([forms_of(term, focus) for term in self.terms], shares, focus)
        # Steered as one more failure, a switch is rarely on together with another.
        typical = focus.failure.sum(axis=1, keepdims=True) / max(focus.failure.shape[1], 1)
        switches = typical.clip(*_SWITCHED_ON).repeat(len(shares), axis=1)
        focus = replace(focus, failure=np.hstack([focus.failure, switches]), needs="probabilities")
        return _switched(forms_of(self.switched, focus), shares, self.switched.components)


@dataclass(frozen=True, eq=False)
class SumForm(Form):
    """The form of a `WeightedSum`. `shares` sum to 1."""

    shares: Floats

    def weighted(self, weights: Floats) -> Self:
        """The same terms with other weights."""
        return replace(self, shares=shares_of(weights))

    @abstractmethod
    def terms(self, survival: Floats, failure: Floats) -> Floats:
        """Lower and upper bounds on each term's chance of failure, of shape (2, cases, terms)."""

    def minimal_sets(self, wanted: Wanted, monotone: bool) -> None:
        return None


def sum_form(form: Form) -> SumForm:
    """For a reader of the refinements of a sum."""
    assert isinstance(form, SumForm)
    return form


@dataclass(frozen=True, eq=False)
class Mixture(SumForm):
    """A form for each term."""

    name = "mixture"
    parts: Sequence[Form]

    @property
    def cost(self) -> int:
        return sum(part.cost for part in self.parts)

    @property
    def is_exact(self) -> bool:
        return all(part.is_exact for part in self.parts)

    def outcomes(self, survival: Floats, failure: Floats, columns: Ints | None = None) -> Outcomes:
        total = np.zeros((2, 2, len(failure)))
        for share, part in zip(self.shares, self.parts, strict=True):
            total += share * np.array(part.outcomes(survival, failure, columns))
        return Outcomes(*np.minimum(total, 1.0))

    def terms(self, survival: Floats, failure: Floats) -> Floats:
        each = [np.array(part.outcomes(survival, failure))[:, FAILS] for part in self.parts]
        return np.stack(each, axis=-1)

    def sensitivities(self, survival: Floats, failure: Floats) -> SensitivityBounds:
        each = [part.sensitivities(survival, failure) for part in self.parts]
        lower, value, upper = (
            Sensitivities(*(self.shares @ np.array(rows) for rows in zip(*end, strict=True)))
            for end in zip(*each, strict=True)
        )
        return SensitivityBounds(*([value] * 3 if self.is_exact else (lower, value, upper)))


def _mixtures(
    rounds: list[Generator[Form, None, None]], shares: Floats, focus: Focus
) -> Generator[Form, None, None]:
    """Each round refines the terms that add most to the gap."""
    cases = focus.failure[evenly_picked(len(focus.failure), _MOST_CASES)]
    parts: dict[int, Form] = {}
    ends = np.zeros((2, len(rounds), len(cases)))
    unfinished, chosen = set(range(len(rounds))), list(range(len(rounds)))
    with ExitStack() as stack:
        for forms in rounds:
            stack.enter_context(closing(forms))
        while chosen:
            for done, term in enumerate(chosen):
                budget().tick("compiling each term of the sum", done, len(chosen))
                if (form := next(rounds[term], None)) is not None:
                    parts[term] = form
                    ends[:, term] = np.array(form.outcomes(1 - cases, cases))[:, FAILS]
                if form is None or form.is_exact:
                    unfinished.remove(term)
                    rounds[term].close()
            cheap = {term for term in unfinished if parts[term].is_cheap}
            yield Mixture(
                shares,
                list(parts.values()),
                is_cheap=bool(cheap),
                work=sum(part.work for part in parts.values()),
                cut_short=max(part.cut_short for part in parts.values()),
            )
            gaps = shares * ((ends[1] - ends[0]) / (shares @ ends[1] + 1e-300)).max(axis=1)
            wide = _NEAR_THE_WIDEST * gaps[list(unfinished)].max(initial=0)
            chosen = sorted(cheap | {term for term in unfinished if gaps[term] >= wide})


@dataclass(frozen=True, eq=False)
class SwitchedTape(SumForm):
    """One tape for all the terminals, each of which has a switch beyond the `components`."""

    name = "elimination"
    tape: Tape
    components: int

    @property
    def cost(self) -> int:
        return self.tape.cost

    @property
    def is_exact(self) -> bool:
        return self.tape.is_exact

    @cached_property
    def _sum(self) -> EliminationTape:
        return EliminationTape(self.tape.weighted(self.components, self.shares))

    def outcomes(self, survival: Floats, failure: Floats, columns: Ints | None = None) -> Outcomes:
        return self._sum.outcomes(survival, failure, columns)

    def sensitivities(self, survival: Floats, failure: Floats) -> SensitivityBounds:
        found = self._sum.sensitivities(survival, failure)
        return SensitivityBounds(*[found.value] * 3) if self.is_exact else found

    def terms(self, survival: Floats, failure: Floats) -> Floats:
        off = np.zeros(len(self.shares))
        has_switch = np.isin(self.components + np.arange(len(off)), self.tape.components)
        ends = []
        for works, fails in zip(survival, failure, strict=True):
            if_on, _ = self.tape.conditionals(np.append(works, 1 - off), np.append(fails, off))
            ends.append(np.array([if_on.fails, if_on.fails + if_on.undecided]))
        found: Floats = np.stack(ends, axis=1)[:, :, self.components :] * has_switch
        if not self.is_exact:
            found *= np.array([1 - ROUNDING, 1 + ROUNDING])[:, None, None]
        return found.clip(0, 1)


def _switched(
    tapes: Generator[Form, None, None], shares: Floats, components: int
) -> Generator[Form, None, None]:
    with closing(tapes):
        for form in tapes:
            assert isinstance(form, EliminationTape)
            yield SwitchedTape(shares, form.tape, components, work=form.work)
