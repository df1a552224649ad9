"""What is read from a table, and how that of several tables is joined."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.errors import InputError, Place, listing, notify, option
from survsig.compiler.support.limits import budget
from survsig.compiler.support.names import spelling_key
from survsig.grammars.text.units import ratio
from survsig.npi.components.life_data import UNNAMED, LifeData, Sample, Trials

from .choices import Doubt
from .columns import Columns
from .dated import SECONDS


class Rows(NamedTuple):
    """The arguments of `Sample.from_table`."""

    times: Floats
    since: Floats
    entry: Floats
    failures: Ints
    censored: Ints
    units: int | None = None

    @classmethod
    def of_spans(cls, low: Floats, high: Floats) -> Rows:
        """One unit a row, which is censored where `high` is infinite."""
        censored = np.isinf(high).astype(np.int64)
        return cls(np.where(censored, low, high), low, np.zeros(low.size), 1 - censored, censored)

    def part(self, rows: Ints, units: int | None = None) -> Rows:
        """Some of the rows."""
        times, since, entry, failures, censored, _ = self
        return Rows(times[rows], since[rows], entry[rows], failures[rows], censored[rows], units)

    def scaled(self, factor: Fraction) -> Rows:
        """In another unit of time."""
        times, since, entry = (t * factor.numerator / factor.denominator for t in self[:3])
        return self._replace(times=times, since=since, entry=entry)

    def closed(self) -> Rows:
        """With the units that outlast the last row as censored in it."""
        censored = self.censored.copy()
        if self.units is not None:
            censored[self.times.argmax()] += self.units - self.failures.sum() - censored.sum()
        return self._replace(censored=censored, units=None)


@dataclass(frozen=True)
class Records:
    """One table's data by type, its unit of time or "", and the modes of failure that it names."""

    columns: Columns
    by_type: Mapping[str, Rows | Trials]
    unit: str = ""
    modes: tuple[str, ...] = ()
    is_life_table: bool = False

    @property
    def name(self) -> str:
        """That of the table."""
        return self.columns.table.name

    def roles(self) -> dict[str, str]:
        """What each column is read as."""
        roles = dict.fromkeys(self.columns.selecting, "chooses rows") | self.columns.used
        header = enumerate(self.columns.table.header)
        return {name or f"column {i + 1}": roles.get(i, "not used") for i, name in header}


def joined(tables: Sequence[Records], unit: str | None) -> LifeData:
    """The data of all the tables, in the unit that the user states or else in their own."""
    named = [table for table in tables if UNNAMED not in table.by_type]
    if named and (unnamed := [table for table in tables if UNNAMED in table.by_type]):
        cause = f"this data names no type, but {named[0].name} does"
        raise InputError(cause, "Add a type column.", Place(unnamed[0].name))
    timed = [t for t in tables if any(isinstance(one, Rows) for one in t.by_type.values())]
    unit = unit or _common_unit(timed)
    parts: dict[str, list[tuple[str, Rows | Trials]]] = {}
    spelling: dict[str, str] = {}
    for table in tables:
        factor = _factor(table, unit) if unit and table.unit else Fraction(1)
        for kind, one in table.by_type.items():
            name = spelling.get(spelling_key(kind), kind)
            part = one.scaled(factor) if isinstance(one, Rows) else one
            parts.setdefault(name, []).append((table.name, part))
        spelling = {spelling_key(kind): kind for kind in parts}
    samples, life_tables = {}, {table.name for table in tables if table.is_life_table}
    for done, (kind, found) in enumerate(parts.items()):
        budget().tick("reading life data", done, len(parts))
        samples[kind] = sample = _pooled(kind, found)
        if isinstance(sample, Sample):
            vars(sample)["_is_table"] = any(name in life_tables for name, _ in found)
    data = LifeData(samples, unit=unit)
    data.roles = {table.name: table.roles() for table in tables}
    return data


def _common_unit(tables: Sequence[Records]) -> str | None:
    units = {table.name: "days" if table.unit == SECONDS else table.unit for table in tables}
    stated = {unit: name for name, unit in units.items() if unit}
    if len(stated) > 1:
        where = listing(f"{unit} in {name}" for unit, name in stated.items())
        answers = ({"time_unit": unit} for unit in stated)
        raise Doubt(f"the data is in different units of time: {where}", Place(), *answers)
    unit = next(iter(stated), None)
    if unit and (silent := [name for name, own in units.items() if not own]):
        notify(
            f"{listing(silent)}: no unit of time is stated, so {unit} are assumed, "
            f"as in {stated[unit]}"
        )
    return unit


def _factor(table: Records, unit: str) -> Fraction:
    is_dated = table.unit == SECONDS
    factor = ratio("seconds" if is_dated else table.unit, unit)
    if factor is None:
        cause = f"{'dates' if is_dated else table.unit} cannot be converted to {unit}"
        raise InputError(cause, f"Check {option('time_unit')}.", Place(table.name))
    if is_dated or factor != 1:
        done = "counted in" if is_dated else f"converted from {table.unit} to"
        notify(f"{table.name}: the times are {done} {unit}")
    return factor


def _pooled(kind: str, found: list[tuple[str, Rows | Trials]]) -> Sample | Trials:
    trials = [part for _, part in found if isinstance(part, Trials)]
    parts = [part for _, part in found if isinstance(part, Rows)]
    if found[1:]:
        what, names = f"the data for {kind!r}" if kind else "the data", [name for name, _ in found]
        if trials and parts:
            cause = f"{what} is partly times and partly pass/fail trials, in {listing(names)}"
            raise InputError(cause, "Give one kind of data for a type.")
        samples = [_sample(part) for part in parts]
        notice = f"{what} in {listing(names)} is pooled"
        if len(set(samples)) < len(samples):
            notice += "; some of it is the same in two files, and counts twice"
        notify(notice)
    if trials:
        return Trials(passed=sum(t.passed for t in trials), failed=sum(t.failed for t in trials))
    if not parts[1:]:
        return _sample(parts[0])
    columns = zip(*(part.closed()[:-1] for part in parts), strict=True)
    times, since, entry, failures, censored = map(np.concatenate, columns)
    return _sample(Rows(times, since, entry, failures, censored))


def _sample(rows: Rows) -> Sample:
    return Sample.from_table(**rows._asdict())
