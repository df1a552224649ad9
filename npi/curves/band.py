"""What the results of inference have in common, and how a band of survival is described."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from survsig.compiler.support.description import Column, Described, Description, To
from survsig.compiler.support.number_text import number_text, standard_error_text
from survsig.compiler.support.plottable import Plottable
from survsig.npi.components.life_data import LifeData, counts_by_type, data_remarks

from .results import Interval


class Inferred(Described, Plottable):
    """A result from life data, which says how it was computed and on what it rests."""

    data: LifeData
    method: str
    is_estimate: bool
    cut_short: str

    @property
    def is_from_bounds(self) -> bool:
        """Whether it rests on guaranteed bounds on the signature or on the reliability."""
        return self.method in ("signature bounds", "reliability bounds")

    def _description(
        self,
        title: str,
        columns: Sequence[Column],
        known_laws: Sequence[str],
        *,
        remarks: Sequence[str] = (),
        facts: Mapping[str, Any] | None = None,
        constants: Mapping[str, Any] | None = None,
        index: str,
    ) -> Description:
        return Description(
            title,
            columns,
            facts={
                "estimate": self.is_estimate,
                "data": counts_by_type(self.data),
                **(facts or {}),
            },
            constants={**(constants or {}), "method": self.method, "known_laws": known_laws},
            remarks=[*data_remarks(self.data), *laws_remark(known_laws), *remarks],
            index=index,
            cut_short=self.cut_short,
        )


class BandValues(NamedTuple):
    """What the methods of a `SurvivalCurve` with these names give."""

    lower: Any
    upper: Any
    failure_lower: Any
    failure_upper: Any
    standard_error: Any

    def columns(self, is_estimate: bool) -> list[Column]:
        lower, upper, least, most, error = self
        columns = [
            Column("lower", lower, "probability", "lower", most),
            Column("upper", upper, "probability", "upper", least),
            Column("failure_lower", least, "probability", "lower", upper, to=To.DATA),
            Column("failure_upper", most, "probability", "upper", lower, to=To.DATA),
        ]
        if is_estimate:
            columns.append(Column("standard_error", error, "standard error"))
        return columns


def time_column(times: Any, after: bool = False, to: To = To.ALL) -> Column:
    heading = "just after" if after else "time"
    return Column("time", times, "time", heading=heading, json_key="times", to=to)


def titled(what: str, is_estimate: bool) -> str:
    return f"Estimated {what}" if is_estimate else what[0].upper() + what[1:]


def laws_remark(known_laws: Sequence[str]) -> list[str]:
    """The line under a table that rests on laws, if it does."""
    names = ", ".join(known_laws)
    remark = f"A law or a fixed probability, taken as certain, stands in for life data: {names}"
    return [remark] if names else []


def life_entries(life: Interval) -> dict[str, float]:
    """Bounds on a lifetime, for programs."""
    ends = {"lower": float(life.lower), "upper": float(life.upper)}
    return ends if life.standard_error is None else ends | {"standard_error": life.standard_error}


def life_text(life: Interval) -> str:
    """The same for people."""
    text = f"{number_text(life.lower, 'lower')} to {number_text(life.upper, 'upper')}"
    if life.standard_error is not None:
        return f"{text} (estimate, standard error {standard_error_text(life.standard_error)})"
    return f"{text} (estimate)" if life.is_estimate else text
