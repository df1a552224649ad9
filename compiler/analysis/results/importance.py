"""The importance measures of a system's components."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import TYPE_CHECKING

import numpy as np

from survsig.compiler.support.arrays import Floats, ReadOnly
from survsig.compiler.support.data_frames import Tabular, data_frame
from survsig.compiler.support.errors import InputError, choices
from survsig.compiler.support.plottable import Plottable

if TYPE_CHECKING:
    import pandas


MEASURES = (
    "birnbaum",
    "criticality",
    "fussell_vesely",
    "diagnosis",
    "risk_achievement_worth",
    "risk_reduction_worth",
    "structural",
)


@dataclass(frozen=True, eq=False)
class Importance(Tabular, Plottable, ReadOnly):
    """Importance measures, each an array in the order of `components`.

    Below, Q is the system's failure probability, Q1 and Q0 are the same given that the component
    has failed and that it works, and q is the component's failure probability. A quotient x / 0
    is `inf`, and 0 / 0 is `nan`. For a model without laws, all but `structural` are None.
    ``result["pump"]`` maps each measure to its value for that component.

    Attributes
    ----------
    structural
        The Birnbaum importance with every probability 1/2: in a coherent system, the share of the
        other components' states in which this one decides. None for a network too large for that.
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
    birnbaum_lower, birnbaum_upper, failure_lower, failure_upper
        None if the result `is_exact`. A large network gets no diagram; these are then guaranteed
        bounds, and all the measures follow from values between them.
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
    labels: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    bounds: Mapping[str, tuple[Floats, Floats]] = field(default_factory=dict, kw_only=True)
    cut_short: str = field(default="", kw_only=True)

    @property
    def is_exact(self) -> bool:
        """Whether the measures come from a finished diagram."""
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
            One of `measures`. By default "birnbaum", or "structural" for a model without laws.
        """
        measures = self.measures
        by = next(iter(measures)) if by is None else by
        if by not in measures:
            raise InputError(
                f"there is no measure {by!r} here",
                choices(by, measures),
            )
        return by_falling_value(self.components, measures[by])

    def to_pandas(self) -> pandas.DataFrame:
        """A row per component, indexed by name: its `measures`, and its `probability` if known."""
        names = "probability", "birnbaum_lower", "birnbaum_upper"
        own = {name: row for name in names if (row := getattr(self, name)) is not None}
        if any(labels := [self.labels.get(name, "") for name in self.components]):
            own["label"] = labels
        return data_frame({"component": self.components, **self.measures, **own}).set_index(
            "component"
        )


def by_falling_value(names: tuple[str, ...], values: Floats) -> tuple[str, ...]:
    """Undefined values come last, and those that differ only by rounding keep their order."""
    rounded = np.array([float(f"{value:.11e}") for value in values])
    return tuple(names[index] for index in np.argsort(-rounded, kind="stable"))
