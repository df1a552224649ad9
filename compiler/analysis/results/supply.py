"""Each terminal's own chance of being cut off, and what the customers lose by that."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from survsig.compiler.models.network import Network
from survsig.compiler.support.arrays import Floats, ReadOnly, frozen
from survsig.compiler.support.description import Column, Described, Description, To, label_column
from survsig.compiler.support.errors import InputError, choices, option
from survsig.compiler.support.number_text import number_text, time_text
from survsig.compiler.support.plottable import Plottable

from .importance import falling_order

if TYPE_CHECKING:
    import pandas

ONLY_CONNECTION = (
    "Only connection is modelled, not flow, protection or switching, so real losses can be higher."
)
_LEADING = 10
_WIDE = 1.01  # the upper bound over the lower, beyond which their middle is no value


@dataclass(frozen=True, eq=False, repr=False)
class SupplyRisk(Described, Plottable, ReadOnly):
    """The probability that each terminal is joined to no source, in the order of `terminals`.

    Attributes
    ----------
    time
        The time at which the laws were read; None if nothing depends on time.
    failure_lower, failure_upper
        Guaranteed bounds, which are equal where the result is exact.
    cut_short
        Why a limit stopped the work before the tolerance was met; otherwise "".
    """

    terminals: tuple[str, ...]
    time: float | None
    failure_lower: Floats
    failure_upper: Floats
    cut_short: str = field(default="", kw_only=True)
    _network: Network | None = field(default=None, kw_only=True, repr=False)

    @property
    def failure(self) -> Floats:
        """The middle of the bounds."""
        return frozen((self.failure_lower + self.failure_upper) / 2)

    @property
    def is_exact(self) -> bool:
        """Whether the bounds meet for all the terminals."""
        return bool((self.failure_lower == self.failure_upper).all())

    def ranking(self) -> tuple[str, ...]:
        """The terminals, the one most at risk first."""
        return tuple(self.terminals[index] for index in falling_order(self.failure))

    def describe(self) -> Description:
        """A row per terminal, the one most at risk first."""
        order, bounds_to = falling_order(self.failure), To.PANDAS if self.is_exact else To.ALL
        lower, upper = self.failure_lower[order], self.failure_upper[order]
        when = "" if self.time is None else f" at time {time_text(self.time)}"
        doubt = "" if self.is_exact else "; not exact, but between guaranteed bounds"
        return Description(
            f"Customers most at risk, by the probability of being cut off{when}{doubt}",
            [
                Column("terminal", self.ranking(), json_key="terminals"),
                Column("failure", self.failure[order], "probability"),
                Column("failure_lower", lower, "probability", "lower", to=bounds_to),
                Column("failure_upper", upper, "probability", "upper", to=bounds_to),
            ],
            facts={"time": self.time, "exact": self.is_exact},
            index="terminal",
            cut_short=self.cut_short,
        )

    def to_frame(self) -> pandas.DataFrame:
        """A row per terminal, indexed by name, in the order of `terminals`."""
        return self.describe().to_frame().loc[list(self.terminals)]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Supply(SupplyRisk):
    """What a network is expected to lose, and the links on which that hangs.

    A value that is not exact lies within its `bounds`. See `SupplyRisk` for the rest.

    Attributes
    ----------
    demand_lost, customers_cut_off
        The expected totals. The first is None if the network states no demand.
    demand, customers, unit
        What each of the `terminals` has, and the unit of demand, or "". Times `failure`, these
        give what each loses.
    components, at_stake
        For each, how much more is lost with it failed than with it working: in demand or, if there
        is none, in customers.
    saving
        How much less would be lost if it alone never failed. These savings do not add up.
    renewal
        With ages: how much less would be lost if it alone were replaced now. Otherwise None.
    saifi, saidi, caidi, energy_not_supplied
        Interruptions and hours cut off, for a customer in a year; hours for an interruption; and
        demand times hours in a year. None unless the values are averages over time.
    over
        The time over which they are; None for the long run.
    bounds
        Empty if the result `is_exact`. Otherwise guaranteed bounds on each of these, by name.
    """

    customers_cut_off: float
    demand_lost: float | None = None
    demand: Floats | None
    customers: Floats
    unit: str
    components: tuple[str, ...]
    at_stake: Floats
    saving: Floats
    renewal: Floats | None = None
    saifi: float | None = None
    saidi: float | None = None
    caidi: float | None = None
    energy_not_supplied: float | None = None
    over: float | None
    bounds: Mapping[str, tuple[Any, Any]]

    def __repr__(self) -> str:
        totals = (f"{column.caption} {column.text(0)}" for column in self._totals(False))
        return f"<Supply: {', '.join(totals)}>"

    @property
    def is_exact(self) -> bool:
        """Whether the computation was finished."""
        return not self.bounds

    @property
    def _loss_unit(self) -> str:
        return "customers" if self.demand is None else self.unit

    @property
    def _measures(self) -> tuple[str, ...]:
        return ("at_stake", "saving") if self.renewal is None else ("renewal", "at_stake", "saving")

    def weakest(self, by: str | None = None) -> tuple[str, ...]:
        """The components by falling "at_stake" or "saving"; with ages, by default by "renewal"."""
        if (by := by or self._measures[0]) not in self._measures:
            raise InputError(f"there is no measure {by!r} here", choices(by, self._measures))
        return tuple(self.components[index] for index in falling_order(getattr(self, by)))

    def describe(
        self, by: str | None = None, table: str = "links", most: float = _LEADING
    ) -> Description:
        """The totals, the components in the order of `weakest`, and the terminals by their loss.

        Parameters
        ----------
        by
            See `weakest`.
        table
            Which goes to CSV and pandas: "totals", "links" or "customers". JSON has them all.
        most
            How many rows of each the text has.
        """
        when = "" if self.time is None else f" at time {time_text(self.time)}"
        when += " from now" if when and self.renewal is not None else ""
        if self.saifi is not None:
            when = (
                " in the long run" if self.over is None else f" over {time_text(self.over)} hours"
            )
        doubt = "" if self.is_exact else "; not exact, but between guaranteed bounds"
        totals = self._totals(True)
        shown = [column for column in totals if column.values[0] is not None]
        rows = [
            Column("expected", [column.caption for column in shown]),
            Column("value", [column.text(0) for column in shown]),
        ]
        tables = {"totals": Description(columns=totals, to=To.TEXT & To.JSON)}
        tables |= {"links": self._links(by), "customers": self._customers()}
        if table not in tables:
            raise InputError(f"there is no table {table!r}", choices(table, tables))
        tables[table] = replace(tables[table], to=tables[table].to | To.CSV | To.PANDAS)
        remarks = [ONLY_CONNECTION]
        if most < max(len(self.components), len(self.terminals)):
            remarks.insert(
                0, f"At most {most:,} rows of each are shown; {option('list')} gives more."
            )
        if self.bounds:
            gap = np.subtract(*self.bounds["at_stake"][::-1]).max(initial=0)
            remarks.insert(0, f"Each stake is right to within {number_text(gap, 'upper', 2)}.")
        facts = {"time": self.time, "exact": self.is_exact, "unit": self.unit or None}
        return Description(
            f"Lost supply{when}{doubt}",
            [replace(column, to=To.TEXT) for column in rows],
            facts={"demand_lost": None} | {c.key: c.values[0] for c in totals} | facts,
            parts=[replace(one, most=int(min(most, 2**62))) for one in tables.values()],
            remarks=remarks,
            cut_short=self.cut_short,
        )

    def to_frame(self, table: str = "customers") -> pandas.DataFrame:
        """One of the tables of `describe`, with terminals or components as the index."""
        frame = self.describe(table=table).to_frame()
        return frame if table == "totals" else frame.set_index(frame.columns[0])

    def _totals(self, with_bounds: bool) -> list[Column]:
        is_power = self.unit.endswith("W")
        energy = f"{self.unit}h" if is_power else f"{self.unit or 'demand'} x hours"
        units = {
            "demand_lost": self.unit,
            "customers_cut_off": "",
            "saifi": "interruptions a year",
            "saidi": "hours a year",
            "caidi": "hours",
            "energy_not_supplied": f"{energy} a year",
        }
        columns = []
        for key, unit in units.items():
            if (value := getattr(self, key)) is not None:
                heading = key.replace("_", " ") if "_" in key else key.upper()
                least, most = map(float, self.bounds.get(key, (value, value)))
                known = None if with_bounds and most > _WIDE * least else value
                columns.append(Column(key, [known], "number", heading=heading, unit=unit))
                for end in (
                    _ends(key, [[least], [most]], To.ALL) if with_bounds and self.bounds else ()
                ):
                    columns.append(replace(end, unit=unit))
        return columns

    def _links(self, by: str | None) -> Description:
        names, index = self.weakest(by), {name: at for at, name in enumerate(self.components)}
        order, columns = [index[name] for name in names], [Column("component", names)]
        for key in self._measures:
            columns.append(Column(key, getattr(self, key)[order], "number", unit=self._loss_unit))
            if self.bounds:
                to = To.ALL if self.cut_short else To.DATA
                columns += _ends(key, [end[order] for end in self.bounds[key]], to)
        gain = "" if self.renewal is None else "the gain from renewing each now, "
        return Description(
            f"Where to spend: {gain}what is at stake if each fails, and the saving if it never did",
            columns + label_column(names, self._network.labels if self._network else {}),
            records="links",
            to=To.TEXT | To.JSON,
        )

    def _customers(self) -> Description:
        weights = self.customers if self.demand is None else self.demand
        order = falling_order(weights * self.failure)
        names, failure = [self.terminals[at] for at in order], self.failure[order]
        columns = [Column("terminal", names), Column("failure", failure, "probability")]
        if self.bounds:
            ends = self.failure_lower[order], self.failure_upper[order]
            columns += _ends("failure", ends, To.ALL if self.cut_short else To.DATA)
        if self.demand is not None:
            columns.append(Column("demand", self.demand[order], "number", unit=self.unit))
            lost = self.demand[order] * failure
            columns.append(Column("demand_lost", lost, "number", unit=self.unit))
        to, counts = To.DATA if (self.customers == 1).all() else To.ALL, self.customers[order]
        columns.append(Column("customers", counts, "number", to=to))
        columns.append(Column("customers_cut_off", counts * failure, "number", to=to))
        return Description(
            "Who loses most, with the probability of being cut off",
            columns + label_column(names, self._network.labels if self._network else {}),
            records="customers",
            to=To.TEXT | To.JSON,
        )


def _ends(key: str, ends: Any, to: To) -> list[Column]:
    return [
        Column(f"{key}_lower", ends[0], "number", "lower", to=to),
        Column(f"{key}_upper", ends[1], "number", "upper", to=to),
    ]


@dataclass(frozen=True, eq=False, repr=False)
class SupplyCurve(Described, Plottable, ReadOnly):
    """NPI's lower and upper expectation of what a network has lost, at each of the `times`.

    Attributes
    ----------
    demand_lost_lower, demand_lost_upper, unit
        None, None and "" if the network states no demand.
    customers_cut_off_lower, customers_cut_off_upper
        The same in customers.
    is_exact
        If false, these are guaranteed to enclose NPI's own bounds, unless they are estimates.
    standard_error
        None unless they are: then the larger error at each time, in demand or else in customers.
    renewal
        For a network with ages, whose times count from now: the `npi.Renewal` at the last time.
    cut_short
        Why a limit stopped the work early; otherwise "".
    """

    times: Floats
    customers_cut_off_lower: Floats
    customers_cut_off_upper: Floats
    demand_lost_lower: Floats | None
    demand_lost_upper: Floats | None
    unit: str
    is_exact: bool
    cut_short: str = field(default="", kw_only=True)
    standard_error: Floats | None = field(default=None, kw_only=True)
    renewal: Any = field(default=None, kw_only=True)
    _remarks: Sequence[str] = field(default=(), kw_only=True, repr=False)

    def describe(self, table: str = "totals", most: float = _LEADING) -> Description:
        """A row per time; and any `renewal`, as the table "links". See `Supply.describe`."""
        if table not in (tables := ("totals", "links") if self.renewal else ("totals",)):
            raise InputError(f"there is no table {table!r}", choices(table, tables))
        columns = [Column("time", self.times, "time", json_key="times")]
        if self.demand_lost_lower is not None:
            ends = _ends("demand_lost", [self.demand_lost_lower, self.demand_lost_upper], To.ALL)
            columns += [replace(column, unit=self.unit) for column in ends]
        counts = self.customers_cut_off_lower, self.customers_cut_off_upper
        doubt = "" if self.is_exact else "; not exact, but guaranteed to enclose them"
        columns += _ends("customers_cut_off", counts, To.ALL)
        if self.standard_error is not None:
            doubt = "; an estimate"
            columns.append(Column("standard_error", self.standard_error, "standard error"))
        parts, shown = [], To.TEXT | To.JSON
        if self.renewal:
            ranked = replace(self.renewal.describe(), key="renewal", most=int(min(most, 2**62)))
            parts.append(replace(ranked, to=To.ALL if table == "links" else shown))
        facts = {"exact": self.is_exact, "estimate": self.standard_error is not None}
        return Description(
            f"NPI lower and upper expectation of the lost supply, with no repair{doubt}",
            columns if table == "totals" else [replace(column, to=shown) for column in columns],
            facts={**facts, "unit": self.unit or None},
            parts=parts,
            remarks=[*self._remarks, ONLY_CONNECTION],
            index="time" if table == "totals" else "component",
            cut_short=self.cut_short,
        )
