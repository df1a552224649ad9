"""Component life data: exact and censored lifetimes, and pass/fail trials, by type."""

from __future__ import annotations

import copy
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, Self, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.support import upward
from survsig.compiler.support.arguments import as_mapping, kind_of
from survsig.compiler.support.arrays import Floats, Ints, ReadOnly, frozen
from survsig.compiler.support.combinations import require_compatible
from survsig.compiler.support.description import Column, Described, Description, To
from survsig.compiler.support.errors import InputError
from survsig.compiler.support.names import natural_order

from .checks import as_count, as_counts, as_number, as_numbers, paired, plural

UNNAMED = ""
"""The key of data that names no type."""

_NUMBER = r"\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"
_INTERVAL = re.compile(rf"\s*<=?{_NUMBER}|{_NUMBER}-{_NUMBER}")


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Sample(Described, ReadOnly):
    """The lifetimes observed for one type of component.

    Parameters
    ----------
    failures
        The time at which each failed unit failed.
    censored
        The time at which each of the other units was last seen working.
    intervals
        A pair (a, b) for each unit that is only known to have failed after a and by b. For a
        left-censored unit, a is 0.

    Attributes
    ----------
    times
        The distinct times, in increasing order, with the ends of intervals and the ages of entry.
    failures, censored
        The number of units that failed, and that were censored, at each of `times`.
    survivors
        The units of a life table that outlast its last row. See `from_table`.
    intervals, interval_failures
        The distinct intervals, as rows (a, b), and the number of units that failed in each. These
        are not among `failures`.
    entries
        The number of units that came under observation at each of `times`; empty if all were
        observed from new.
    """

    times: Floats
    failures: Ints
    censored: Ints
    survivors: int
    intervals: Floats
    interval_failures: Ints
    entries: Ints
    _is_table = False  # and so lists the steps of discrete time at which its units were seen

    def __init__(
        self, failures: ArrayLike = (), censored: ArrayLike = (), *, intervals: ArrayLike = ()
    ) -> None:
        failed, left, spans = _as_times(failures), _as_times(censored), _as_intervals(intervals)
        times = np.concatenate([failed, spans[:, 1], left])
        is_failure = np.arange(times.size) < times.size - left.size
        since = np.concatenate([failed, spans[:, 0], left])
        self._fill(times, is_failure.astype(np.int64), 1 - is_failure, None, since, None)

    def __setstate__(self, state: tuple[dict[str, Any], dict[str, dict[Any, Any]]]) -> None:
        super().__setstate__((vars(Sample()) | state[0], state[1]))  # an older one lacks fields

    @classmethod
    def from_table(
        cls,
        times: ArrayLike,
        failures: ArrayLike,
        censored: ArrayLike | None = None,
        *,
        units: int | None = None,
        since: ArrayLike | None = None,
        entry: ArrayLike | None = None,
    ) -> Self:
        """A sample from grouped data or a life table.

        Parameters
        ----------
        times
            The time of each row, in any order. Rows with the same time are added up. A row with
            no events is kept, as in discrete time it is a step.
        failures, censored
            The number of units that failed, and that were censored, in each row.
        units
            The number of units at the start, if the rows do not account for all of them. The
            others outlast the last row.
        since
            For each row, when its failed units were last seen working. They failed after that
            and by the row's time; or at that time, if the two are equal.
        entry
            For each row, the age at which its units came under observation; 0 for new ones.
        """
        times, failures, censored, since, entry = paired(times, failures, censored, since, entry)
        at = _as_times(times)
        failed = as_counts(failures, "a number of failures")
        left = np.zeros_like(failed)
        if censored is not None:
            left = as_counts(censored, "a number of censored units")
        if not at.shape == failed.shape == left.shape:
            raise InputError(
                f"the life table has {plural(at.size, 'time')}, but {failed.size} numbers of "
                f"failures and {left.size} of censored units",
                "Give one of each for every time.",
            )
        starts = at if since is None else _no_later(since, at, "last seen working")
        entered = None if entry is None else _no_later(entry, starts, "under observation from")
        if entered is not None and (wrong := (entered == at) & (at > 0) & (failed > 0)).any():
            raise InputError(
                f"a unit fails at {at[wrong][0]:g}, the very age at which it enters",
                "A unit enters working: give an age of entry before its failure.",
            )
        sample = cls.__new__(cls)
        sample._fill(at, failed, left, units, starts, entered)
        vars(sample)["_is_table"] = True
        return sample

    def _fill(
        self,
        times: Floats,
        failures: Ints,
        censored: Ints,
        units: int | None,
        since: Floats,
        entry: Floats | None,
    ) -> None:
        inside = (since < times) & (failures > 0)
        entry = np.zeros_like(times) if entry is None else entry
        late = (entry > 0) & (failures + censored > 0)
        distinct, row = np.unique(
            np.concatenate([times, entry[late], since[inside]]), return_inverse=True
        )
        ends, entered, begun = np.split(row, [times.size, times.size + np.count_nonzero(late)])
        failed, left = (np.bincount(ends, n, distinct.size) for n in (failures * ~inside, censored))
        spans, span = np.unique(begun * distinct.size + ends[inside], return_inverse=True)
        within = np.bincount(span, failures[inside])
        entries = np.bincount(entered, (failures + censored)[late], distinct.size * late.any())
        seen = as_count(failed.sum() + left.sum() + within.sum(), "the number of units")
        total = seen if units is None else as_count(units, "the number of units")
        if total < seen or (total and not distinct.size):
            raise InputError(
                f"the life table starts with {plural(total, 'unit')}, but its rows hold {seen}",
                "Correct the number of units or the rows.",
            )
        vars(self).update(
            times=frozen(distinct),
            failures=frozen(failed.astype(np.int64)),
            censored=frozen(left.astype(np.int64)),
            survivors=total - seen,
            intervals=frozen(distinct[np.stack(np.divmod(spans, distinct.size), axis=1)]),
            interval_failures=frozen(within.astype(np.int64)),
            entries=frozen(entries.astype(np.int64)),
        )

    def beyond(self, age: float) -> Sample:
        """The units that outlived an age. The first row is the age itself, with no events.

        Times still count from new. A unit that entered by then is no longer a late entry.

        Parameters
        ----------
        age
            A time, 0 or more. It may not be inside an interval.
        """
        start = float(_as_times(as_number(age, "the age"))[0])
        is_later = self.intervals[:, 0] >= start
        if (self.intervals[~is_later, 1] > start).any():
            require_compatible(age=start, spanning_interval=True)
        later, sample = self.times > start, copy.copy(self)
        still_late = self.has_late_entry and self.entries[later].any()
        vars(sample).update(
            times=frozen(np.append(start, self.times[later])),
            failures=frozen(np.append(0, self.failures[later])),
            censored=frozen(np.append(0, self.censored[later])),
            survivors=self.survivors if later.any() else 0,
            intervals=frozen(self.intervals[is_later]),
            interval_failures=frozen(self.interval_failures[is_later]),
            entries=frozen(np.append(0, self.entries[later]) if still_late else self.entries[:0]),
        )
        return sample

    @property
    def has_intervals(self) -> bool:
        """Whether any unit is interval- or left-censored."""
        return bool(self.interval_failures.size)

    @property
    def has_late_entry(self) -> bool:
        """Whether any unit came under observation only at some age."""
        return bool(self.entries.size)

    @property
    def late_units(self) -> int:
        """The number of units that were not observed from new."""
        return int(self.entries.sum())

    @property
    def failed_units(self) -> int:
        """The number of units that failed, at known times or within intervals."""
        return int(self.failures.sum() + self.interval_failures.sum())

    @property
    def censored_units(self) -> int:
        """The number of units that were not seen to fail."""
        return int(self.censored.sum()) + self.survivors

    @property
    def units(self) -> int:
        """The number of units tested."""
        return self.failed_units + self.censored_units

    def summary(self) -> str:
        """How many units failed and how many were censored."""
        within = f" ({self.interval_failures.sum()} within intervals)" if self.has_intervals else ""
        late = f"; {plural(self.late_units, 'unit')} entered late" if self.has_late_entry else ""
        failures = plural(self.failed_units, "failure")
        return f"{failures}{within}, {self.censored_units} censored{late}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sample) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[object, ...]:
        rows = self.times, self.failures, self.censored, self.entries
        arrays = *rows, self.intervals, self.interval_failures
        return *(array.tobytes() for array in arrays), self.survivors

    def __repr__(self) -> str:
        return f"<Sample: {self.summary()}>"

    def describe(self) -> Description:
        """A row per time, with the units that failed, were censored, and entered late there.

        A row with an `after` is for units that failed in the interval from then to its time.
        """
        columns: dict[str, Any] = {
            "time": self.times,
            "failures": self.failures,
            "censored": self.censored,
        }
        if self.has_late_entry:
            columns["entries"] = self.entries
        if self.survivors:
            columns["survivors"] = self.survivors * (self.times == self.times[-1])
        if self.has_intervals:
            starts, ends = self.intervals.T
            more = {"time": ends, "failures": self.interval_failures}
            zeros = np.zeros(len(ends), np.int64)
            columns = {name: np.append(old, more.get(name, zeros)) for name, old in columns.items()}
            columns["after"] = np.append(np.full(len(self.times), np.nan), starts)
        return Description(
            "Life data", [Column(key, row, "number", digits=15) for key, row in columns.items()]
        )


@dataclass(frozen=True, kw_only=True)
class Trials:
    """Pass/fail tests of a type that works or fails on demand, whatever the time.

    Attributes
    ----------
    passed, failed
        The number of trials with each outcome.
    """

    passed: int
    failed: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "passed", as_count(self.passed, "the number of passed trials"))
        object.__setattr__(self, "failed", as_count(self.failed, "the number of failed trials"))

    @property
    def units(self) -> int:
        """The number of trials."""
        return self.passed + self.failed

    def summary(self) -> str:
        """How many trials failed."""
        return f"{plural(self.failed, 'failure')} in {plural(self.units, 'pass/fail trial')}"


Observations: TypeAlias = Sample | Trials | Iterable[float | str]
"""The data of one type. In a plain list, "410+" is a censored time and "100-200" an interval."""

Data: TypeAlias = Mapping[str, Observations] | Observations | os.PathLike[str]
"""What `as_life_data` takes."""


class LifeData(Described, Mapping[str, Sample | Trials]):
    """Life data by type name, in natural order.

    Parameters
    ----------
    data
        A mapping from type name to a `Sample`, `Trials`, or a list of times in which text such
        as "410+" is a censored time, "100-200" a failure within that interval, and "<50" one by
        that time. Or one of these alone, for a system of one type; its key is then "". A pandas
        frame or a path is read by `load_data`.
    unit
        The unit of time, such as "hours".

    Attributes
    ----------
    unit
        The unit of time where the data states it, and otherwise None.
    roles
        From `load_data`: for each table, what each of its columns is read as. `describe` shows
        them, with the numbers of units.
    """

    unit: str | None = None
    roles: Mapping[str, Mapping[str, str]] = MappingProxyType({})

    def __init__(self, data: Data, *, unit: str | None = None) -> None:
        if not isinstance(unit, str | None):
            raise InputError(f"the unit is {kind_of(unit)}", 'Give text, such as "hours".')
        if _is_table(data):
            data = upward.fetch("load_data")(data)
        elif getattr(data, "dtype", None) == "O" and any(map(_is_many, cast(Any, data))):
            data = as_mapping(data)  # a Series of samples, as from groupby
        self.unit = unit or (data.unit if isinstance(data, LifeData) else None)
        by_type: dict[Any, Any] = dict(data) if isinstance(data, Mapping) else {UNNAMED: data}
        for kind in [kind for kind, given in by_type.items() if _is_table(given)]:
            read = LifeData(by_type[kind])
            if len(read) != 1 or len({self.unit, read.unit} - {None}) > 1:
                cause = f"the table for {kind!r} has several types, or another unit of time"
                raise InputError(cause, "Read all the tables together, with survsig.load_data.")
            self.unit, (by_type[kind],) = self.unit or read.unit, read.values()
        samples = {str(kind): _as_sample(str(kind), given) for kind, given in by_type.items()}
        if len(samples) < len(by_type):
            raise InputError("two types in the data have the same name", "Join their data.")
        if UNNAMED in samples and len(samples) > 1:
            raise InputError("some of the data has no type name", "Name the type of all of it.")
        self._samples = {kind: samples[kind] for kind in natural_order(samples)}

    def __getitem__(self, kind: str) -> Sample | Trials:
        return self._samples[kind]

    def __iter__(self) -> Iterator[str]:
        return iter(self._samples)

    def __len__(self) -> int:
        return len(self._samples)

    def summary(self) -> str:
        """How many units failed and how many were censored, one line for each type."""
        return "\n".join(
            f"{kind}: {sample.summary()}" if kind else sample.summary()
            for kind, sample in self.items()
        )

    def __repr__(self) -> str:
        rows = self.summary().splitlines()
        shown = [*rows[:8], f"and {len(rows) - 8} more"] if rows[8:] else rows
        return f"<LifeData: {'; '.join(shown) or 'empty'}>"

    def describe(self) -> Description:
        """A row per type with the numbers of its units, and the `roles` of the columns."""
        counts = counts_by_type(self).values()
        columns = [Column("type", list(self))]
        columns += [
            Column(key, [one[key] for one in counts], "count")
            for key in ("units", "failed", "censored")
        ]
        rows = [(table, *entry) for table, own in self.roles.items() for entry in own.items()]
        roles = [
            Column(key, [row[place] for row in rows])
            for place, key in enumerate(("file", "column", "role"))
        ]
        parts = [
            Description("How the columns are read", roles, records="columns", to=To.TEXT | To.JSON)
        ]
        return Description(
            "Life data",
            columns,
            facts={"time_unit": self.unit},
            remarks=[f"The unit of time is {self.unit}."] if self.unit else [],
            parts=parts if rows else [],
            index="type",
        )


def counts_by_type(data: LifeData) -> dict[str, dict[str, int]]:
    """The numbers of units, for JSON. A trial that passed is neither failed nor censored."""
    return {
        kind: {"units": one.units, "failed": one.failed, "censored": 0}
        if isinstance(one, Trials)
        else {"units": one.units, "failed": one.failed_units, "censored": one.censored_units}
        for kind, one in data.items()
    }


def data_remarks(data: LifeData, whose: str = "Data") -> list[str]:
    """The same for people, as lines under a result."""
    said = []
    for kind, one in data.items():
        units = "" if isinstance(one, Trials) else f"{plural(one.units, 'unit')}, "
        said.append(f"{whose}{f' for {kind}' if kind else ''}: {units}{one.summary()}")
    return said


def as_life_data(data: Data) -> LifeData:
    """The data as `LifeData`, from anything that its constructor takes."""
    return data if isinstance(data, LifeData) else LifeData(data)


def require_covered(data: Mapping[str, Sample | Trials], **asked: object) -> None:
    """Refuse data for which no method answers what is asked."""
    for kind, sample in data.items():
        if isinstance(sample, Sample) and (sample.has_intervals or sample.has_late_entry):
            traits = {"intervals": sample.has_intervals, "late_entry": sample.has_late_entry}
            require_compatible(kind, **traits, **asked)


def _as_intervals(values: ArrayLike) -> Floats:
    spans = as_numbers(values, "an end of an interval")
    if spans.size and (spans.ndim != 2 or spans.shape[1] != 2):
        raise InputError("the intervals are not pairs", "Give a list such as [(0, 50), (50, 80)].")
    spans = _as_times(spans.ravel()).reshape(-1, 2)
    _no_later(spans[:, 0], spans[:, 1], "last seen working")
    return spans


def _no_later(values: ArrayLike, times: Floats, what: str) -> Floats:
    early = _as_times(values)
    if early.shape != times.shape:
        cause = f"there are {plural(times.size, 'row')}, but {early.size} times for {what!r}"
        raise InputError(cause, "Give one for every row.")
    if (wrong := np.flatnonzero(early > times)).size:
        row = wrong[0]
        cause = f"in entry {row + 1}, the unit is {what} {early[row]:g}, after {times[row]:g}"
        raise InputError(cause, "Check the order of the times.")
    return early


def _as_times(values: ArrayLike) -> Floats:
    times = np.atleast_1d(as_numbers(values, "a time"))
    if times.ndim > 1:
        raise InputError("the times are a table", "Give a flat list, or use Sample.from_table.")
    if (wrong := np.flatnonzero((times < 0) | np.isinf(times))).size:
        raise InputError(
            f"entry {wrong[0] + 1} is the time {times[wrong[0]]:g}",
            "Give finite times, 0 or more. A unit that has not failed is censored.",
        )
    return times + 0.0  # -0.0 becomes 0.0


def _is_table(given: object) -> bool:
    return isinstance(given, str | os.PathLike) or hasattr(given, "columns")


def _is_many(given: object) -> bool:
    is_scalar = isinstance(given, str | bytes) or getattr(given, "ndim", 1) == 0
    return isinstance(given, Iterable | Sample | Trials) and not is_scalar


def _as_sample(kind: str, given: Any) -> Sample | Trials:
    if isinstance(given, Sample | Trials):
        return given
    what = f"the data for {kind!r}" if kind else "the data"
    if isinstance(given, Mapping) or not _is_many(given):
        raise InputError(
            f"{what} is {kind_of(given)}, not a list of times",
            'Give a list such as [410, 733.5, "900+"], a data frame or a path. Pass a known law '
            "or probability in laws=.",
        )
    try:
        if hasattr(given, "dtype") and np.asarray(given).dtype.kind not in "OU":
            return Sample(given)
        entries = list(given)
        spans = [isinstance(e, str) and _INTERVAL.fullmatch(e) for e in entries]
        intervals = [(float(span[2] or 0), float(span[1] or span[3])) for span in spans if span]
        entries = [0 if span else e for e, span in zip(entries, spans, strict=True)]
        censored = np.array([isinstance(e, str) and e.strip()[-1:] == "+" for e in entries], bool)
        times = _as_times(
            [e.strip()[:-1] if c else e for e, c in zip(entries, censored, strict=True)]
        )
        exact = ~censored & ~np.array(spans, bool)
        return Sample(times[exact], times[censored], intervals=intervals)
    except InputError as error:
        raise InputError(f"in {what}, {error.cause}", error.remedy) from None
