"""The columns that describe components: their names, and their cells as values."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any, Literal, NamedTuple, TypeAlias

from survsig.compiler.support.errors import InputError, notify, option
from survsig.compiler.support.pacing import paced
from survsig.grammars.text.numerals import is_number, read_numbers
from survsig.grammars.text.tables import Table

from .units import Unit, read_unit

Kind: TypeAlias = Literal["text", "number", "numbers", "share", "time", "rate", "length"]

# By key: what its cells hold, and its other names. The longest name that fits a heading wins.
COLUMNS: dict[str, tuple[Kind, str]] = {
    "component": (
        "text",
        "components,component name,component id,basic event,event,tag,tag number,tag no,id,name,"
        "part,item,element,link,node,pipe,line,pattern",
    ),
    "type": ("text", "component type,equipment type,type name,kind,class"),
    "label": ("text", "description"),
    "probability": ("share", "failure probability,probability of failure,prob,pfd,unavailability"),
    "rate": ("rate", "failure rate,lambda,λ,lambda du,λ du,break rate,outage rate"),
    "mtbf": ("time", "mttf,mean time between failures,mean time to failure,mean up time"),
    "scale": ("time", "weibull scale,eta,η,characteristic life"),
    "shape": ("number", "weibull shape"),
    "unit": ("text", "units,rate unit,rate units"),
    "mttr": ("time", "repair time,mean time to repair,mean repair time,mean down time,mrt,mdt"),
    "repair_rate": ("rate", ""),
    "test_interval": ("time", "proof test interval,proof test,interval,test period,ti,pti,tau,τ"),
    "first_test": ("time", "time of first test,time to first test"),
    "coverage": ("share", "test coverage,proof test coverage,ptc"),
    "overhaul": ("time", "overhaul interval"),
    "group": ("text", "common cause group,ccf group,ccf,common cause"),
    "beta": ("share", "beta factor,ccf beta,β,β factor"),
    "mgl": ("numbers", "mgl factors"),
    "alpha": ("numbers", "alpha factors"),
    "phi": ("numbers", "phi factors"),
    "error_factor": ("number", "ef"),
    "length": ("length", ""),
    "age": ("time", "current age,age now"),
    "installed": (
        "text",
        "installation date,install date,date installed,date of installation,installed on,"
        "installation year,install year,year installed,commissioned,in service since",
    ),
}
NAMES = {key: (key, *filter(None, names.split(","))) for key, (_, names) in COLUMNS.items()}

_BLANK = re.compile(r"[-\u2013\u2014]*|n/?a|none", re.IGNORECASE)
_QUANTITY = re.compile(
    r"([-+\u2212]?[\d.,][\d.,'\u2019\uff0e\s]*+(?:[eE][-+\u2212]?\d++)?)(.*)", re.DOTALL
)
_PERIODS = {"daily": "1 d", "weekly": "1 wk", "monthly": "1 mo", "quarterly": "3 mo"}
_PERIODS |= dict.fromkeys(("yearly", "annual", "annually"), "1 y")
_EXAMPLES = {"time": "h, days or years", "rate": "per hour, FIT or per km per year"}
_EXAMPLES |= {"length": "m, km, ft or miles", "share": "%"}
_WITH_UNIT_COLUMN = ("rate", "mtbf", "scale", "probability")
_GAP = r"[\s_-]*"
_KEYS = {re.sub(_GAP, "", name): key for key, names in NAMES.items() for name in names}
_SPELLINGS = sorted((name for names in NAMES.values() for name in names), key=len, reverse=True)
_HEADING = rf"({re.sub('[ _]', lambda _: _GAP, '|'.join(_SPELLINGS))})(?![^\W_])[\s_.:]*(.*)"


class Heading(NamedTuple):
    """A column's key, and the text that follows its name, which should be a unit."""

    key: str
    rest: str

    @property
    def unit(self) -> Unit | None:
        return _suited(self.key, self.rest)


class Quantity(NamedTuple):
    """A number, converted to hours and kilometres as far as its unit is known."""

    value: float
    unit: Unit


def heading_of(name: str) -> Heading | None:
    """What a column of this name is about, if that is known."""
    text = unicodedata.normalize("NFC", name[:200]).casefold()
    if re.fullmatch("fits?|fpmh", text):
        return Heading("rate", text)
    if not (found := re.fullmatch(_HEADING, text, re.DOTALL)):
        return None
    key = _KEYS[re.sub(_GAP, "", found[1])]
    return None if found[2] and COLUMNS[key][0] == "text" else Heading(key, found[2])


def _suited(key: str, text: str) -> Unit | None:
    """The unit, if it is understood and this column can have it."""
    if (unit := read_unit(text)) is None:
        return None
    powers = {
        "time": [(1, 0, "")],
        "length": [(0, 1, "")],
        "rate": [(-1, 0, "")],
        "share": [(0, 0, "demand")],
    }.get(COLUMNS[key][0], [])
    if key == "rate":
        powers += [(time, *per) for time in (0, -1) for per in ((-1, ""), (0, "length"))]
        powers.append((0, 0, "demand"))
    return unit if (unit.time, unit.length, unit.per) in [(0, 0, ""), *powers] else None


def with_units_in_header(table: Table) -> Table:
    """A first row that holds nothing but the columns' units becomes part of their headings."""
    if not (table.rows and (header := list(table.header))):
        return table
    for column, cell in enumerate(table.rows[0]):
        if _BLANK.fullmatch(cell.strip("()[]")):
            continue
        heading, unit = heading_of(header[column]), read_unit(cell)
        is_value = is_number(cell) or re.match(r"[0-9]+\s*(?![eE]-)[%a-zA-Z]", cell)
        if not (heading and unit) or COLUMNS[heading.key][0] == "text" or is_value:
            return table
        if not heading.rest:
            header[column] += f" ({cell})"
        elif heading.unit != unit:
            return table
    return replace(table, header=tuple(header), rows=table.rows[1:], lines=table.lines[1:])


def way_out(name: str) -> str:
    return f"If the column does not matter, give {option('ignore_columns', name)}."


class Cells:
    """The values in some columns of a table.

    Attributes
    ----------
    rows
        For each row, by key: a text, a tuple of numbers or a `Quantity`. Blanks are left out.
    in_hours
        Whether the table states units of time.
    """

    def __init__(self, table: Table, columns: dict[str, int]) -> None:
        self._table, self._columns = table.unmerged(*columns.values()), columns
        self.rows: list[dict[str, Any]] = [{} for _ in table.rows]
        for key, column in columns.items():
            for row, value in self._values(key, column):
                self.rows[row][key] = value
        self.in_hours = self._check_times()

    def _values(self, key: str, column: int) -> Iterator[tuple[int, Any]]:
        table, kind = self._table, COLUMNS[key][0]
        cells = {
            row: text
            for row, text in enumerate(table.cells(column))
            if text and (key in ("component", "type") or not _BLANK.fullmatch(text))
        }
        if kind == "text":
            yield from cells.items()
        elif kind == "numbers":
            for row, text in paced(cells.items()):
                factors = re.split(r"[;,]?\s+|;|(?<=\.\d),|(?<=\.\d\d),", text)
                yield row, tuple(self._numbers(column, factors, [row] * len(factors)))
        else:
            split = [_number_and_unit(text, kind) for text in paced(cells.values())]
            numbers = self._numbers(column, [number for number, _ in split], list(cells))
            units: dict[tuple[str, str], Unit] = {}
            for row, number, (_, own) in paced(zip(cells, numbers, split, strict=True)):
                texts = own, self._unit_beside(key, row)
                unit = units[texts] = units.get(texts) or self._unit(key, row, *texts)
                # A workbook holds 10% as 0.1, whatever the heading says.
                if "%" in table.header[column] and not (own or table.delimiter) and 0 < number < 1:
                    cause = f"here {number:g} can mean {100 * number:g}% or {number:g}%"
                    raise InputError(
                        cause, "Give fractions, with no % in the heading.", table.at(row)
                    )
                # So that 10% equals 0.1, and a month of one row the 730 hours of another.
                value = number if unit.factor == 1 else float(f"{number * unit.factor:.15g}")
                yield row, Quantity(value, unit)

    def _numbers(self, column: int, texts: list[str], rows: list[int]) -> list[float]:
        table, what = self._table, f"under {self._table.header[column]!r}, the value"
        context = chain.from_iterable(table.rows)
        found = read_numbers(texts, what, lambda n: table.at(rows[n]), table.delimiter, context)
        numbers: list[float] = found.tolist()
        for row, number in zip(rows, numbers, strict=True):
            if number < 0:
                raise InputError(f"{what} is {number:g}", "Give 0 or more.", table.at(row))
        return numbers

    def _unit_beside(self, key: str, row: int) -> str:
        if key in _WITH_UNIT_COLUMN and "unit" in self._columns:
            return self._table.rows[row][self._columns["unit"]]
        return ""

    def _unit(self, key: str, row: int, own: str, beside: str) -> Unit:
        """That of the cell, or else of the column of units, or else of the heading."""
        table, name = self._table, self._table.header[self._columns[key]]
        heading = heading_of(name)
        above = heading.rest if heading else ""
        unit = _suited(key, own or beside or above)
        if unit is None or not 0 < unit.factor < math.inf:
            examples = _EXAMPLES.get(COLUMNS[key][0])
            remedy = f"Write one such as {examples}." if examples else "Give a plain number."
            source = table.header[self._columns["unit"]] if beside and not own else name
            raise InputError(
                f"under {name!r}, the unit {(own or beside or above)[:40]!r} is not understood",
                f"{remedy} {way_out(source)}",
                table.at(row if own or beside else None),
            )
        if beside and (own or above) and _suited(key, beside) != _suited(key, own or above):
            cause = f"under {name!r}, the value has the units {own or above!r} and {beside!r}"
            raise InputError(cause, "Keep one of them.", table.at(row))
        return unit

    def _check_times(self) -> bool:
        """A number without a unit is safe only where the others have none, or are in hours."""
        timed = [
            (row, key, value.unit)
            for row, values in enumerate(paced(self.rows))
            for key, value in values.items()
            if COLUMNS[key][0] in ("time", "rate") and value.value and value.unit.per != "demand"
            if key != "age"  # which keeps its unit, as that of life data may not be the hour
        ]
        if not any(unit.time for _, _, unit in timed):
            return False
        table, is_converted = self._table, any(unit.is_converted for _, _, unit in timed)
        for row, key, _ in [cell for cell in timed if not cell[2].time][:1]:
            cause = f"under {table.header[self._columns[key]]!r}, the value has no unit of time"
            if is_converted:
                remedy = "Add it to the heading, as in 'mttr (h)' or 'rate (per year)'."
                raise InputError(f"{cause}, though others have", remedy, table.at(row))
            notify(f"{table.at(row)}: {cause}; all such values are taken to be in hours")
        if is_converted:
            notify(
                f"{table.name}: times are converted to hours, with 8,760 to a year, so every time "
                "that you give or are shown is in hours"
            )
        return True


def _number_and_unit(text: str, kind: Kind) -> tuple[str, str]:
    found = _QUANTITY.fullmatch(_PERIODS.get(text.casefold(), text) if kind == "time" else text)
    if found and found[2].startswith("/") and found[1].endswith(" 1"):  # as in "2e-6 1/h"
        return found[1][:-2].strip(), found[2]
    return (found[1].strip(), found[2].strip()) if found else (text, "")


def known_columns(table: Table, keys: Collection[str], skipped: Collection[int]) -> dict[str, int]:
    """The column of each of these keys. Of several columns of names, the likeliest is taken."""
    found: dict[str, int] = {}
    for column, name in enumerate(table.header):
        heading = None if column in skipped else heading_of(name)
        if heading is None or heading.key not in keys:
            continue
        if (other := found.setdefault(heading.key, column)) == column:
            continue
        if COLUMNS[heading.key][0] != "text":
            cause = f"{table.header[other]!r} and {name!r} both seem to give the {heading.key}"
            raise InputError(cause, f"Keep one. {way_out(name)}", table.at())
        if table.column(*NAMES[heading.key]) == column:
            found[heading.key] = column
    return found
