"""A table of parts as rows of facts, and the law that a component's facts give."""

from __future__ import annotations

import math
import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from survsig.compiler.models.common_cause import MODELS, one_model
from survsig.compiler.models.graph import agree
from survsig.compiler.models.laws import Exponential, Fixed, Law, Weibull, require_positive
from survsig.compiler.models.repair import Repairable, Tested, tested
from survsig.compiler.models.uncertain_rate import ErrorFactor
from survsig.compiler.models.unused_attributes import could_matter
from survsig.compiler.support.arguments import kind_of
from survsig.compiler.support.errors import InputError, Place, listing, notify, option, suggestion
from survsig.compiler.support.names import near_misses
from survsig.compiler.support.pacing import paced, reserve_to_read
from survsig.grammars.text.frames import frame_table, is_frame
from survsig.grammars.text.reading import blaming
from survsig.grammars.text.source import read_source
from survsig.grammars.text.tables import HEAD_ROWS, Table, announce_comments, name_key, read_tables

from .ages import Age
from .columns import (
    COLUMNS,
    NAMES,
    Cells,
    Quantity,
    heading_of,
    known_columns,
    way_out,
    with_units_in_header,
)
from .units import read_unit

UPKEEP = {
    "mttr": "repair_time",
    "test_interval": "interval",
    "first_test": "first_test",
    "coverage": "coverage",
    "overhaul": "overhaul",
}
"""The facts about repair and tests, each with its name as an argument of `tested`."""

_BYTES_PER_ROW = 2000
_OF_OTHER_TABLES = {"inputs", "children", "parent", "input 1", "input1", "target", "to"}


class PerLength(NamedTuple):
    """A failure rate per kilometre or, if not `is_per_km`, per unit of whatever the lengths are."""

    rate: float
    is_per_km: bool


@dataclass(frozen=True, eq=False)
class Row:
    """What one row says. Its "failure" is a law or `PerLength`, its "factors" those of a group."""

    component: str
    facts: Mapping[str, Any]
    place: Place


class Parts(NamedTuple):
    """The rows of a table, and whether it states its units of time."""

    rows: Sequence[Row]
    in_hours: bool


def parts_table(parts: object, sheet: str | int | None, encoding: str | None) -> Table:
    """The table in a frame or a file, with its header."""
    if is_frame(parts):
        if sheet is not None:
            raise InputError("a sheet is chosen, but the table is no file", "Leave the sheet out.")
        return with_units_in_header(frame_table(parts))
    if not isinstance(parts, str | os.PathLike):
        raise InputError(
            f"{kind_of(parts)} is not a table of parts", "Give a path or a pandas frame."
        )
    source = read_source(parts, encoding)
    tables = read_tables(source, sheet=sheet, expected=[(*NAMES["component"], *NAMES["type"])])
    found = [(table, header) for table in tables if (header := _header(table))]
    # A workbook may hold the gates or the links as well.
    found = [one for one in found if _OF_OTHER_TABLES.isdisjoint(map(name_key, one[1][1]))] or found
    if not found:
        raise InputError(
            "no row names a column 'component' or 'type' and another, so this is no table of parts",
            f"Add a header. The columns that are understood: {', '.join(COLUMNS)}.",
            source.at(),
        )
    if found[1:]:
        cause = f"several sheets look like tables of parts: {listing(t.name for t, _ in found)}"
        raise InputError(cause, f"Choose one with {option('parts_sheet')}.", source.at())
    table = found[0][0].under(*found[0][1])
    announce_comments(table)
    return with_units_in_header(table)


def _header(table: Table) -> tuple[int, tuple[str, ...]] | None:
    above = [one for one in table.comments if not table.lines or one[0] < table.lines[0]]
    for line, row in [*zip(table.lines[:HEAD_ROWS], table.rows, strict=False), *above]:
        keys = {heading.key for cell in row[:HEAD_ROWS] if (heading := heading_of(cell))}
        if len(keys) > 1 and keys & {"component", "type"}:
            return line, row
    return None


def read_parts(table: Table, ignored: Collection[str], own: Collection[int] = ()) -> Parts:
    """The rows below the header. The caller has its `own` use for some columns."""
    reserve_to_read(_BYTES_PER_ROW * len(table.rows), f"the rows of {table.name}")
    unwanted = set(map(name_key, ignored))
    skipped = {*own, *(n for n, name in enumerate(table.header) if name_key(name) in unwanted)}
    columns = known_columns(table, COLUMNS, skipped)
    if not table.rows or not columns.keys() & {"component", "type"}:
        remedy = "Give a column 'component' or 'type', and a row for each."
        raise InputError("the table names no parts", remedy, table.at())
    _name_the_rest(table, skipped | set(columns.values()))
    cells, rows = Cells(table, columns), []
    is_aged = any(values.keys() & {"age", "installed"} for values in cells.rows)
    for key in () if is_aged else sorted(columns.keys() & {"age", "installed"}):
        name = table.header[columns[key]]
        notify(f"{table.name}: the column {name!r} is empty, so it gives no component an age")
    for number, values in enumerate(paced(cells.rows)):
        if not values:
            continue
        with blaming(place := table.at(number)):
            if not values.keys() & {"component", "type"}:
                cause = "the row names no component and no type"
                raise InputError(cause, "Fill one in. Start a remark with #.")
            rows.append(Row(values.pop("component", ""), _facts(values, place), place))
    return Parts(rows, cells.in_hours)


def _name_the_rest(table: Table, used: Collection[int]) -> None:
    rest = [
        name or f"column {column + 1}"
        for column, name in enumerate(table.header)
        if column not in used and any(table.cells(column))
    ]
    decisive = [name for key in NAMES if COLUMNS[key][0] != "text" for name in NAMES[key]]
    stems = {name.partition("(")[0].partition("[")[0].strip(): name for name in rest}
    for stem, meant in near_misses(stems, decisive):
        remedy = f"{suggestion(meant, decisive)}{way_out(stems[stem])}"
        raise InputError(f"the column {stems[stem]!r} is not understood", remedy, table.at())
    for name in filter(could_matter, rest):
        cause = f"the column {name!r} is not understood, but may change the answer"
        remedy = f"The columns are {', '.join(COLUMNS)}. {way_out(name)}"
        raise InputError(cause, remedy, table.at())
    if rest:
        notify(f"{table.name}: these columns are not understood, and not used: {listing(rest, 30)}")


def _facts(values: dict[str, Any], place: Place) -> dict[str, Any]:
    values.pop("unit", None)
    length, rate = values.pop("length", None), values.get("rate")
    facts = {key: v.value if isinstance(v, Quantity) else v for key, v in values.items()}
    _merge_inverse(facts, "rate", "mtbf")
    _merge_inverse(facts, "mttr", "repair_rate")
    if len(stated := [key for key in ("probability", "rate", "scale") if key in facts]) > 1:
        raise InputError(f"the row gives both a {stated[0]} and a {stated[1]}", "Keep one of them.")
    if ("scale" in facts) != ("shape" in facts):
        raise InputError("a Weibull law needs both a scale and a shape", "Give columns so named.")
    if "scale" in facts:
        facts["failure"] = Weibull(facts.pop("scale"), facts.pop("shape"))
    elif "probability" in facts or (rate and rate.unit.per == "demand"):
        facts["failure"] = Fixed(facts.pop(stated[0]))
    elif rate and (rate.unit.length or rate.unit.per):
        facts["failure"] = PerLength(facts.pop("rate"), bool(rate.unit.length))
    elif stated:
        facts["failure"] = Exponential(facts.pop("rate"))
    if age := values.get("age"):
        facts["age"] = Age.of(*age)
    if length:
        facts["length"] = length.value, bool(length.unit.length)
    factors = {model: facts.pop(model) for model in MODELS if model in facts}
    if factors and (factors != {"beta": 0} or "group" in facts):
        facts["factors"] = one_model(factors)
    if "error_factor" in facts:
        facts["error_factor"] = ErrorFactor(facts["error_factor"], place)
    return facts


def _merge_inverse(facts: dict[str, Any], key: str, inverse: str) -> None:
    if inverse in facts:
        require_positive(f"the {inverse}", value := facts.pop(inverse))
        if not agree(facts.setdefault(key, 1 / value), 1 / value):
            raise InputError(f"the {key} is not one over the {inverse}", "Keep one of them.")


def rate_for(per: PerLength, facts: Mapping[str, Any], held: Mapping[str, str]) -> float:
    """The rate of a component whose length is among its facts, or else its attributes."""
    length, is_in_km = facts.get("length") or _stated_length(held)
    if per.is_per_km and not is_in_km:
        raise InputError(
            "the unit of its length is not known",
            "Name it, as in 'length (km)'; or give the rate 'per length', in that same unit.",
        )
    if is_in_km and not per.is_per_km:
        cause = "its length has a unit, but the rate does not say which it is for"
        raise InputError(cause, "Name it, as in 'rate (per km per year)'.")
    return float(per.rate * length)


def _stated_length(held: Mapping[str, str]) -> tuple[float, bool]:
    for name, text in held.items():
        heading = heading_of(name) if name.casefold().startswith("length") else None
        if heading and heading.unit and heading.key == "length":
            unit = read_unit(heading.rest or held.get("length_unit", ""))
            try:
                if unit and 0 <= float(text) < math.inf:
                    return float(text) * unit.factor, unit.length == 1
            except ValueError:
                pass
            raise InputError(f"its length is {text[:40]!r}", "Give one in a column 'length (km)'.")
    remedy = "Give one in a column 'length (km)', or give it a rate of its own."
    raise InputError("the rate is per length, but it has no length", remedy)


def with_upkeep(law: Law, facts: Mapping[str, Any]) -> Law:
    """A law with a constant rate, with the repair and the tests that the facts give or change."""
    assert isinstance(law, Exponential | Repairable | Tested)
    stated = {field.name: getattr(law, field.name) for field in fields(law)}
    if isinstance(law, Tested) and "test_interval" in facts:  # it stays staggered as it was
        stated["first_test"] = law.first_test / law.interval * facts["test_interval"]
    stated |= {argument: facts[key] for key, argument in UPKEEP.items() if key in facts}
    if "interval" in stated:
        return tested(**stated)
    if others := [key for key in UPKEEP if key in facts and key != "mttr"]:
        raise InputError(f"it has a {others[0]}, but no test interval", "Give it one.")
    return Repairable(**stated) if "repair_time" in stated else law
