"""What life data says of replacing one component in service with a new one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from survsig.compiler.analysis.results.importance import falling_order
from survsig.compiler.support.arrays import Floats, ReadOnly
from survsig.compiler.support.description import Column, Description, label_column
from survsig.compiler.support.number_text import time_text
from survsig.npi.components.life_data import LifeData

from .band import Inferred, titled
from .sliced_survival import IN_SERVICE


@dataclass(frozen=True, eq=False, repr=False)
class Renewal(Inferred, ReadOnly):
    """The gain from replacing each component alone with a new one, in the order of `components`.

    A gain is negative where the data favours the old component. Gains do not add.

    Attributes
    ----------
    time
        The further time that is asked about.
    ages
        Of the components.
    gain, gain_at_best
        How much better the worst case gets, such as the lower probability; and the best case.
    standard_error
        The larger of the two gains' sampling errors; 0 where nothing is sampled.
    quantity
        What the gains are in.
    data, known_laws, method, is_estimate, cut_short, labels
        As for `AgedSurvival` and `System`.
    """

    components: tuple[str, ...]
    time: float
    ages: Floats
    gain: Floats
    gain_at_best: Floats
    standard_error: Floats
    quantity: str
    data: LifeData
    known_laws: tuple[str, ...]
    method: str
    is_estimate: bool
    cut_short: str
    labels: Mapping[str, str]

    def ranking(self) -> tuple[str, ...]:
        """The components by falling `gain`."""
        return tuple(self.components[index] for index in falling_order(self.gain))

    def describe(self) -> Description:
        """A row per component, in the order of `ranking`."""
        order, names = falling_order(self.gain), self.ranking()
        ages = [None if np.isnan(age) else age for age in self.ages[order].tolist()]
        columns = [
            Column("component", names, json_key="components"),
            Column("age", ages, "number"),
            Column("renewal", self.gain[order], "number", heading="gain in the worst case"),
            Column(
                "renewal_at_best", self.gain_at_best[order], "number", heading="in the best case"
            ),
        ]
        if self.is_estimate:
            columns.append(Column("standard_error", self.standard_error[order], "standard error"))
        what = (
            f"gain in {self.quantity}, {time_text(self.time)} from now, if a component is renewed"
        )
        return self._description(
            f"{titled(what, self.is_estimate)} (method: {self.method})",
            [*columns, *label_column(names, self.labels)],
            self.known_laws,
            remarks=["The gains are changes in NPI's two bounds, and do not add.", IN_SERVICE],
            facts={"time": self.time},
            index="component",
        )

    def __repr__(self) -> str:
        return f"<Renewal of {len(self.components)} components, by {self.method}>"
