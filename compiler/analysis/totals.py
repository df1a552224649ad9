"""How often a plant's top event occurs over all its initiating events, and what drives that.

Initiating events are brief, so they occur one at a time. The total is then the sum, over them, of
the frequency times the chance that the event brings the top event about.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.diagrams.diagram import FAILS
from survsig.compiler.forms.form import Focus, Form, Outcomes
from survsig.compiler.forms.loop import Refined
from survsig.compiler.forms.weighted import SumForm, WeightedSum, shares_of, sum_form
from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.frequencies import APART, Frequency, common_unit, initiators_of
from survsig.compiler.models.laws import Law
from survsig.compiler.models.system import System
from survsig.compiler.support.arrays import Floats, frozen
from survsig.compiler.support.errors import (
    InputError,
    LimitError,
    listing,
    notify,
    option,
)
from survsig.compiler.support.number_text import number_text
from survsig.compiler.systems.coherence import may_be_incoherent
from survsig.compiler.systems.compiled import Logic
from survsig.compiler.systems.sensitivity import Sensitivities
from survsig.compiler.trees.circuit import FALSE, TRUE, Circuit, literals_of

from .importance import gap_text, measures_of, sensitivities_to_tolerance
from .reliability import at_one_time, component_probabilities, result_of, timing_of
from .results.reliability import Reliability
from .results.totals import Share, TotalFrequency, TotalImportance
from .tolerance import checked_tolerance, short_of, to_tolerance


class Plant:
    """What follows each initiating event, in one circuit in which equal gates are one.

    Attributes
    ----------
    times, survival, failure
        See `component_probabilities`. No initiating event has occurred in these.
    rates
        The frequencies, in `unit`, with a row per time.
    holds, caused
        For each initiating event, the literal that the top event then holds; and that it does so
        only then.
    sequences
        Where the top event is an OR of named gates: those that each initiating event can cause.
    """

    def __init__(
        self,
        system: System,
        at: ArrayLike | None,
        probability: float | None,
        frequencies: Mapping[str, Frequency] | None = None,
        kept: Sequence[bool] | bool = False,
    ) -> None:
        assert isinstance(system, FaultTree)
        own = initiators_of(system, probability)
        self.frequencies = frequencies or own
        self.system = system = system.with_laws(dict.fromkeys(own, 0.0))
        self.times, self.survival, self.failure = component_probabilities(system, at, probability)
        self.timing = timing_of(system, at, probability)
        if any(isinstance(one.value, Law) for one in self.frequencies.values()):
            self.timing = self.timing._replace(varies=True, is_shown=True)
        self.unit, self.scales = common_unit(self.frequencies)
        self.rates = np.array([f.at(self.times) for f in self.frequencies.values()]).T * self.scales

        # Plant models switch whole trains off by probabilities of 0 and 1.
        literals = 2 * np.arange(1, len(system.components) + 1) + 1
        literals[(self.failure == 0).all(axis=0) & ~np.array(kept)] = FALSE
        literals[(self.survival == 0).all(axis=0) & ~np.array(kept)] = TRUE
        leaves = dict(zip(system.components, literals.tolist(), strict=True))
        leaves |= dict.fromkeys(own, FALSE)
        self.is_open = np.array([leaves[name] > TRUE for name in system.components], bool)
        self._circuit = circuit = Circuit(len(leaves))
        self._logics: dict[int, Logic] = {}
        top = system.top
        self.standing = literals_of(top, circuit, leaves)[top] if own else FALSE
        is_split = top.operator == "or" and all(gate.name and gate.inputs for gate in top.inputs)
        self.holds, self.caused = [], []
        self.sequences: dict[tuple[str, str], int] = {}
        for name in self.frequencies:
            after = literals_of(top, circuit, leaves | {name: TRUE} if own else leaves)
            self.holds.append(after[top])
            self.caused.append(circuit.all_of([after[top], self.standing ^ 1]))
            for gate in top.inputs if is_split else ():
                if (caused := circuit.all_of([after[gate], self.standing ^ 1])) != FALSE:
                    self.sequences[name, str(gate.name).removeprefix(f"{name}:")] = caused

    def logic(self, literal: int) -> Logic:
        """The system that fails when the literal holds."""
        if literal not in self._logics:
            circuit = copy.copy(self._circuit)
            circuit.top = literal ^ 1
            self._logics[literal] = Logic(circuit, circuit.components)
        return self._logics[literal]

    def sum_of(self, literals: Sequence[int], rates: Floats) -> WeightedSum:
        return WeightedSum(list(map(self.logic, literals)), rates.max(axis=0))

    def solved(self, literals: Sequence[int], rates: Floats, tolerance: float) -> Refined[Floats]:
        """Bounds on each literal's chance, until their sum by the rates is within the tolerance."""

        def read(form: Form, earlier: Floats | None) -> Floats:
            found = sum_form(form).terms(self.survival, self.failure)
            return found if earlier is None or form.is_exact else found.clip(*earlier)

        def width_of(chances: Floats) -> float:
            least, most = (chances * np.array(list(map(shares_of, rates)))).sum(axis=2)
            return float(((most - least) / (least + 1e-300)).max()) if tolerance else math.inf

        focus = Focus(self.failure, passes=len(self.failure))
        return to_tolerance(self.sum_of(literals, rates), focus, read, width_of, tolerance)

    def drawn_rates(
        self, count: int, random: np.random.Generator, shared: dict[Any, Any]
    ) -> Floats:
        """`rates` for each of so many draws in turn. See `UncertainLaw.drawn`."""
        rates = np.tile(self.rates, (count, 1))
        for column, (name, one) in enumerate(self.frequencies.items()):
            if one.drawn:
                drawn, _ = one.drawn.drawn(self.times, count, random, shared)
                rates[:, column] = drawn.ravel() * self.scales[column]
            if not (rates[:, column] >= 0).all():
                remedy = "Choose a distribution that stays at 0 or above."
                raise InputError(f"a draw of the frequency of {name!r} is not valid", remedy)
        return rates

    def shares(self, chances: Floats, total: Floats) -> tuple[Share, ...]:
        """Of each initiating event, from the bounds on the chance that it causes the top event."""
        return _shares([(name, "") for name in self.frequencies], chances * self.rates, total)


def _shares(keys: Sequence[tuple[str, str]], ends: Floats, total: Floats) -> tuple[Share, ...]:
    middle = ends.mean(axis=0)
    share = np.divide(middle.T, total, out=np.full(middle.T.shape, np.nan), where=total > 0)
    rows = zip(
        keys,
        frozen(middle.T.copy()),
        frozen(share),
        *frozen(ends.swapaxes(1, 2).copy()),
        strict=True,
    )
    found = [Share(start.removesuffix(APART), end, *values) for (start, end), *values in rows]
    return tuple(sorted(found, key=lambda one: -one.frequency.max()))


def total_frequency(
    system: System, at: ArrayLike | None, probability: float | None, tolerance: float
) -> TotalFrequency:
    """See `survsig.reliability`, for a tree with initiating events among its events."""
    plant, tolerance = Plant(system, at, probability), checked_tolerance(tolerance)
    caused = holds = plant.solved(plant.caused, plant.rates, tolerance)
    notify("survival and failure are given that one of the initiating events occurs")
    if plant.standing != FALSE:
        holds = plant.solved(plant.holds, plant.rates, tolerance)
        alone = plant.solved([plant.standing], np.ones((len(plant.times), 1)), tolerance).value
        if alone.any():
            notify(
                "the top event can also hold with no initiating event, with probability up to "
                f"{alone.max():.3g}; the frequency counts only the times that one brings it about"
            )
    each_time = [
        sum_form(holds.form).weighted(rates).outcomes(survival[None], failure[None])
        for rates, survival, failure in zip(plant.rates, plant.survival, plant.failure, strict=True)
    ]
    cut_short = max(caused.cut_short, holds.cut_short)
    given = result_of(plant.times, Outcomes(*np.dstack(each_time)), plant.timing, cut_short)
    result = _total(plant, given, caused.value, tolerance)
    if not (caused.is_enough and holds.is_enough):
        least = number_text(result.frequency_lower[-1], "lower")
        reached = f"the frequency is between {least} and "
        reached += number_text(result.frequency_upper[-1], "upper")
        raise short_of(tolerance, cut_short, reached, result)
    return result


def with_frequency(
    given: Reliability,
    system: System,
    at: ArrayLike | None,
    probability: float | None,
    tolerance: float | None,
) -> Reliability:
    """Add the frequency, if the system follows initiating events that have one.

    With no tolerance, the shares of its sequences are left out.
    """
    if not isinstance(system, FaultTree) or not system._follows:
        return given
    plant = Plant(system, at, probability, system._follows)
    chances = np.array([given.failure_lower, given.failure_upper])[:, :, None]
    if tolerance is None:
        plant.sequences.clear()
    given = replace(given, _timing=plant.timing)
    return replace(_total(plant, given, chances, tolerance or 0), _is_conditional=True)


def _total(plant: Plant, given: Reliability, chances: Floats, tolerance: float) -> TotalFrequency:
    least, most = ends = frozen((chances * plant.rates).sum(axis=2))
    total, names = frozen(ends.mean(axis=0)), list(plant.frequencies)
    initiators = [names.index(name) for name, _ in plant.sequences]
    rates, sequences = plant.rates[:, initiators], tuple[Share, ...]()
    try:
        if len(set(initiators)) < len(initiators):
            each = plant.solved(list(plant.sequences.values()), rates, tolerance).value
        else:
            each = np.broadcast_to(chances, (2, *plant.rates.shape))[:, :, initiators]
        sequences = _shares(list(plant.sequences), each * rates, total)
    except LimitError as error:
        notify(f"the shares of the sequences are left out: {error.cause}")
    return TotalFrequency(
        **{field.name: getattr(given, field.name) for field in fields(given)}
        | {"frequency": total},
        frequency_lower=least,
        frequency_upper=most,
        unit=plant.unit,
        initiators=plant.shares(chances, total),
        sequences=sequences,
        labels=plant.system.labels,
    )


def total_importance(
    system: System, at: float | None, probability: float | None, tolerance: float
) -> TotalImportance:
    """See `survsig.importance`, for a tree with initiating events among its events."""
    if at is not None:
        at_one_time(system, at, 0.0)  # which refuses several times
    plant, tolerance = Plant(system, at, probability), checked_tolerance(tolerance)
    (survival,), (failure,), is_open = plant.survival, plant.failure, plant.is_open
    names = [name for name, is_in in zip(system.components, is_open, strict=True) if is_in]
    if fixed := sorted(set(system.components) - {*names, *plant.frequencies}):
        notify(
            "events with a probability of 0 or 1 are taken as switches, which keep their state "
            f"and are not ranked: {listing(fixed)}; {option('failed')} and {option('working')} "
            "change them"
        )
    is_coherent = plant.standing == FALSE and not may_be_incoherent(system)
    whole = plant.sum_of(plant.caused, plant.rates)
    found = sensitivities_to_tolerance(whole, survival, failure, tolerance, is_coherent)
    form, rate = sum_form(found.form), plant.rates.sum()

    def measures(own: Sensitivities, other: Sensitivities) -> dict[str, Floats]:
        rows = measures_of(own, other, failure) | {"birnbaum": rate * own.birnbaum}
        return {name: frozen(row[is_open]) for name, row in rows.items()}

    lower, value, upper = found.value
    chances = form.terms(plant.survival, plant.failure)
    measured: dict[str, Any] = measures(value, value)
    result = TotalImportance(
        tuple(names),
        None,
        float(plant.times[0]) if plant.timing.varies else None,
        float(value.failure),
        frozen(failure[is_open]),
        **measured,
        labels=system.labels,
        cut_short=found.cut_short,
        _working=frozen(survival[is_open]),
        frequency=float(rate * value.failure),
        unit=plant.unit,
        initiators=plant.shares(chances, (chances.mean(axis=0) * plant.rates).sum(axis=1)),
        groups=None if system._guess else _of_types(plant, form),
    )
    if lower is not upper:
        least, most = measures(lower, upper), measures(upper, lower)
        bounds = {name: (least[name], most[name]) for name in least}
        result = replace(
            result,
            birnbaum_lower=least["birnbaum"],
            birnbaum_upper=most["birnbaum"],
            failure_lower=float(lower.failure),
            failure_upper=float(upper.failure),
            frequency_bounds=(float(rate * lower.failure), float(rate * upper.failure)),
            bounds=MappingProxyType(bounds | {"fussell_vesely": bounds["criticality"]}),
        )
    if not found.is_enough:
        reached = gap_text(rate * lower.birnbaum, rate * upper.birnbaum)
        raise short_of(tolerance, found.cut_short, reached, result)
    return result


def _of_types(plant: Plant, form: SumForm) -> TotalImportance | None:
    """From the total with all the events of one type failed, and with all of them working."""
    system = plant.system
    kinds = np.array([system.type_of[name] for name in system.components])
    types = [kind for kind in system.types if kind in kinds[plant.is_open]]
    if len(types) == plant.is_open.sum() and set(types) <= set(system.components):
        return None
    members = kinds == np.array(types)[:, None]
    survival, failure = (
        np.vstack([chances, np.where(members, one, chances), np.where(members, 1 - one, chances)])
        for chances, one in ((plant.survival, 0), (plant.failure, 1))
    )
    least, most = np.array(form.outcomes(survival, failure))[:, FAILS]
    failed, working = slice(1, len(types) + 1), slice(len(types) + 1, None)

    def measures(own: Floats, other: Floats) -> dict[str, Floats]:
        with np.errstate(all="ignore"):
            return {
                "criticality": frozen(1 - other[working] / own[0]),
                "risk_achievement_worth": frozen(own[failed] / other[0]),
                "risk_reduction_worth": frozen(own[0] / other[working]),
            }

    lower, upper, middle = measures(least, most), measures(most, least), (least + most) / 2
    bounds = {} if form.is_exact else {name: (lower[name], upper[name]) for name in lower}
    return TotalImportance(
        tuple(types),
        None,
        frequency=float(plant.rates.sum() * middle[0]),
        unit=plant.unit,
        bounds=MappingProxyType(bounds),
        **measures(middle, middle),  # type: ignore[arg-type]
    )
