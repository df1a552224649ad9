"""The importance measures of a system's components."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from survsig.compiler.support.arrays import Floats, Ints, ReadOnly
from survsig.compiler.support.description import Column, Described, Description, To, label_column
from survsig.compiler.support.errors import InputError, choices
from survsig.compiler.support.number_text import (
    below_one,
    number_text,
    probability_text,
    time_text,
)
from survsig.compiler.support.plottable import Plottable

if TYPE_CHECKING:
    import pandas


MEASURES = {
    "renewal": "renewal",
    "birnbaum": "Birnbaum",
    "criticality": "criticality",
    "fussell_vesely": "Fussell-Vesely",
    "diagnosis": "diagnosis",
    "risk_achievement_worth": "RAW",
    "risk_reduction_worth": "RRW",
    "structural": "structural",
}
"""With their headings."""


@dataclass(frozen=True, eq=False, repr=False)
class Importance(Described, Plottable, ReadOnly):
    """Importance measures, each an array in the order of `components`.

    Below, Q is the system's failure probability, Q1 and Q0 are the same given that the component
    has failed and that it works, and q is the component's failure probability. A quotient x / 0
    is `inf`, and 0 / 0 is `nan`. For a model without laws, all but `structural` are None.
    ``result["pump"]`` maps each measure to its value for that component.

    Attributes
    ----------
    structural
        The Birnbaum importance with every probability 1/2: in a coherent system, the share of the
        other components' states in which this one decides. None for a system too large for that.
    time
        The time at which the laws were read; None if nothing depends on time.
    failure
        Q.
    probability
        q.
    birnbaum
        Q1 - Q0.
    criticality
        q (Q1 - Q0) / Q.
    diagnosis
        q Q1 / Q, the probability that the component has failed given that the system has. SCRAM
        calls this the Fussell-Vesely diagnosis importance factor, DIF.
    risk_achievement_worth
        Q1 / Q.
    risk_reduction_worth
        Q / Q0.
    renewal
        For a system with `ages`: by how much Q falls if this component alone is replaced with a new
        one now. It is negative where new ones fail more often. Otherwise None.
    birnbaum_lower, birnbaum_upper, failure_lower, failure_upper
        None if the result `is_exact`. Otherwise guaranteed bounds.
    bounds
        For each measure that is not exact, by name: its guaranteed lower and upper bounds.
    cut_short
        Why a limit stopped the work before the tolerance was met; otherwise "".
    labels
        See `System.labels`.
    """

    components: tuple[str, ...]
    structural: Floats | None
    time: float | None = None
    failure: float | None = None
    probability: Floats | None = None
    birnbaum: Floats | None = None
    criticality: Floats | None = None
    diagnosis: Floats | None = None
    risk_achievement_worth: Floats | None = None
    risk_reduction_worth: Floats | None = None
    birnbaum_lower: Floats | None = None
    birnbaum_upper: Floats | None = None
    failure_lower: float | None = None
    failure_upper: float | None = None
    renewal: Floats | None = field(default=None, kw_only=True)
    labels: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    bounds: Mapping[str, tuple[Floats, Floats]] = field(default_factory=dict, kw_only=True)
    cut_short: str = field(default="", kw_only=True)
    # One minus `failure` and one minus `probability`, in their own right.
    _works: float | None = field(default=None, kw_only=True, repr=False)
    _is_repaired: bool = field(default=False, kw_only=True, repr=False)
    _working: Floats | None = field(default=None, kw_only=True, repr=False)

    @property
    def is_exact(self) -> bool:
        """Whether the computation was finished."""
        return self.birnbaum_lower is None and not self.bounds

    @property
    def fussell_vesely(self) -> Floats | None:
        """(Q - Q0) / Q, the share of the risk that a perfect component would remove.

        This equals `criticality`. The textbook measure of the same name, the probability that a
        minimal cut set with the component has failed given that the system has, lies between this
        and `diagnosis` in a coherent system.
        """
        return self.criticality

    @property
    def measures(self) -> Mapping[str, Floats]:
        """The measures that could be computed, by name."""
        found = {name: getattr(self, name) for name in MEASURES}
        return MappingProxyType({name: row for name, row in found.items() if row is not None})

    def __iter__(self) -> Iterator[str]:
        return iter(self.components)

    def __getitem__(self, component: str) -> Mapping[str, float]:
        if component not in self.components:
            raise InputError(
                f"{component!r} is not a component",
                choices(component, self.components),
            )
        index = self.components.index(component)
        return MappingProxyType({name: float(row[index]) for name, row in self.measures.items()})

    def ranking(self, by: str | None = None) -> tuple[str, ...]:
        """The components by falling value of a measure, with undefined values last.

        Values that differ only by rounding keep the natural order of their names.

        Parameters
        ----------
        by
            One of `measures`. By default the first: "renewal" with ages, "structural" for a model
            without laws, and otherwise "birnbaum".
        """
        return tuple(self.components[index] for index in self._order(by))

    def _order(self, by: str | None) -> Ints:
        measures = self.measures
        by = next(iter(measures)) if by is None else by
        if by not in measures:
            raise InputError(
                f"there is no measure {by!r} here",
                choices(by, measures),
            )
        return falling_order(measures[by])

    def describe(self, by: str | None = None) -> Description:
        """A row per component, in the order of `ranking`, with its probability and measures."""
        order, names = self._order(by), self.ranking(by)
        columns, bounds = [Column("component", names, json_key="components")], dict(self.bounds)
        if self.probability is not None:
            working = None if self._working is None else self._working[order]
            columns.append(
                Column("probability", self.probability[order], "probability", complement=working)
            )
        if self.birnbaum_lower is not None and self.birnbaum_upper is not None:
            bounds = {"birnbaum": (self.birnbaum_lower, self.birnbaum_upper)} | bounds
        gaps, ends = [], []
        for name, (lower, upper) in bounds.items():
            # Where a limit came first, the bounds may be too wide to leave to a remark.
            to = To.ALL if self.cut_short and name == (by or "birnbaum") else To.DATA
            ends.append(Column(f"{name}_lower", lower[order], "number", "lower", to=to))
            ends.append(Column(f"{name}_upper", upper[order], "number", "upper", to=to))
            differ = lower < upper  # both may be infinite
            gap = (upper[differ] - lower[differ]).max(initial=0)
            gaps.append(f"{MEASURES[name]} {number_text(gap, 'upper', 2)}")
        columns += ends[:2]
        for name, values in self.measures.items():
            kind: Any = "number" if name.endswith(("_worth", "renewal")) else "probability"
            heading = None if MEASURES[name] == name else MEASURES[name]
            columns.append(Column(name, values[order], kind, heading=heading))
        title, failure = "Structural importance", self.failure
        if failure is not None:
            when = "" if self.time is None else f" at time {time_text(self.time)}"
            chance = probability_text(failure, self._works)
            if self.cut_short and self.failure_lower is not None and self.failure_upper is not None:
                chance = probability_text(self.failure_lower, side="lower")
                chance += f" to {probability_text(self.failure_upper, side='upper')}"
            when += " from now" if when and self.renewal is not None else ""
            state = "is down" if self._is_repaired else "has failed"
            title = f"Importance{when}; the system {state} with probability {chance}"
            failure = below_one(failure, self._works or 0)
        facts: dict[str, Any] = {"time": self.time, "failure": failure, "exact": self.is_exact}
        if not self.is_exact:
            title += "; not exact"
            facts |= {"failure_lower": self.failure_lower, "failure_upper": self.failure_upper}
        return Description(
            title,
            [*columns, *label_column(names, self.labels), *ends[2:]],
            facts=facts,
            remarks=[f"Each value is right to within: {', '.join(gaps)}."] if gaps else [],
            index="component",
            cut_short=self.cut_short,
        )

    def to_frame(self) -> pandas.DataFrame:
        """A row for each of `components`, indexed by name, with the `measures` first."""
        frame = self.describe().to_frame()
        return frame.loc[list(self.components), list(dict.fromkeys([*self.measures, *frame]))]


def falling_order(values: Floats) -> Ints:
    """Undefined values come last, and those that differ only by rounding keep their order."""
    return np.argsort([-float(f"{value:.11e}") for value in values], kind="stable")
