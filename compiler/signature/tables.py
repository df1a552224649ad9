"""Survival signatures: computed, bounded and estimated."""

from __future__ import annotations

import itertools
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Self, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from survsig.compiler.support.arrays import Floats, Objects, ReadOnly, frozen
from survsig.compiler.support.errors import InputError, listing, option
from survsig.compiler.support.plottable import Plottable

from .cells import (
    Index,
    Table,
    accumulated,
    announced_axes,
    before_pass,
    decrease,
    entries_of,
    first_cell,
    locate,
    probability_tables,
    state_counts,
    type_names,
)
from .numerals import probability, shown, simplest
from .partial import checked_sizes, closure

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False, repr=False)
class _Tabulated(Plottable, ReadOnly):
    """What the three kinds share: they are immutable tables, equal if all their fields are."""

    types: tuple[str, ...]

    # Python would otherwise iterate by indexing, and find a table of several types empty.
    __iter__ = None

    def __post_init__(self) -> None:
        for field in fields(self):
            if isinstance(array := getattr(self, field.name), np.ndarray | np.floating):
                object.__setattr__(self, field.name, frozen(np.asarray(array)))

    @property
    def sizes(self) -> tuple[int, ...]:
        """The number of components of each type."""
        return tuple(length - 1 for length in getattr(self, fields(self)[1].name).shape)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            np.array_equal(getattr(self, field.name), getattr(other, field.name))
            for field in fields(self)
        )

    def __hash__(self) -> int:
        return hash((self.types, self.sizes))

    def __repr__(self) -> str:
        from .text import ROWS, describe_signature

        return str(describe_signature(cast("AnySignature", self), ROWS))

    def _repr_html_(self) -> str:
        from .text import ROWS, describe_signature

        return describe_signature(cast("AnySignature", self), ROWS)._repr_html_()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Table:
        table = cast("AnySignature", self)
        values = (table.lower, table.upper) if isinstance(table, SignatureBounds) else table.values
        return np.array(values, dtype=dtype, copy=copy)

    def to_numpy(self) -> Floats:
        """A writable copy of Phi, with an axis per type. Bounds stack `lower` and `upper`."""
        return np.array(self, dtype=np.float64)

    def to_frame(self) -> pandas.DataFrame:
        """A row per cell: a column for each type, then the probability, bounds or estimate."""
        from .columns import signature_frame

        return signature_frame(cast("AnySignature", self))

    to_pandas = to_frame  # its former name

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .json or .csv file, which `load_signature` reads back whole.

        Parameters
        ----------
        path
            Its extension gives the format.
        """
        from .columns import save_signature

        save_signature(cast("AnySignature", self), path)


@dataclass(frozen=True, eq=False, repr=False)
class Signature(_Tabulated):
    """A survival signature: Phi[l] is the chance that the system works with l[k] of type k working.

    ``sig[2, 1]`` or ``sig[{"pump": 2, "valve": 1}]`` gives one cell: a `Fraction` if the signature
    is exact, otherwise a float.

    Attributes
    ----------
    types
        The names of the axes, in natural order.
    values, failure
        Phi, and 1 - Phi computed in its own right.
    counts
        If the signature is exact, the working states in each cell, as Python integers. A table
        that mixes several systems can make them fractions.
    incoherence
        Why the structure is not coherent; empty if it is.
    """

    values: Floats
    failure: Floats
    counts: Objects | None = None
    incoherence: str = ""

    @classmethod
    def from_counts(cls, types: Sequence[str], counts: ArrayLike, incoherence: str = "") -> Self:
        """An exact signature, from the number of working states in each cell.

        Parameters
        ----------
        types
            The names of the axes, in natural order.
        counts
            An array of whole numbers with an axis per type, indexed by the number working.
        incoherence
            Why the structure is not coherent; empty if it is.
        """
        counts = np.asarray(counts, dtype=object)
        total = state_counts([length - 1 for length in counts.shape])
        values = np.array(counts / total, dtype=np.float64)
        failure = np.array((total - counts) / total, dtype=np.float64)
        return cls(tuple(types), values, failure, counts, incoherence)

    @classmethod
    def from_table(cls, table: Any, types: Iterable[str] | None = None) -> Self:
        """A signature from its values, such as a published one.

        Parameters
        ----------
        table
            Nested lists or an array, with an axis per type; a mapping from cell to value; or rows
            (or a pandas frame) of the numbers working and then the value. The signature is exact
            if all values are integers, fractions or text such as "4/9".
        types
            The names of the table's axes. The result has them in natural order. By default "all"
            for one type, and t1, t2 and so on for several.

        Notes
        -----
        A table that is not monotone is marked incoherent. Any other is taken to be coherent.
        """
        entries, names = entries_of(table, types)
        values, failure = probability_tables(entries)
        axes = announced_axes(names)
        names = tuple(names[axis] for axis in axes)
        values, failure = values.transpose(axes), failure.transpose(axes)
        return cls._from_values(names, values, failure, decrease(values, names))

    @classmethod
    def _from_values(
        cls, types: Sequence[str], values: Table, failure: Table, incoherence: str = ""
    ) -> Self:
        if values.dtype != object:
            return cls(tuple(types), values.copy(), failure.copy(), None, incoherence)
        counts = values * state_counts([length - 1 for length in values.shape])
        return cls.from_counts(types, np.frompyfunc(simplest, 1, 1)(counts), incoherence)

    @classmethod
    def from_samaniego(cls, signature: Iterable[Any], type: str | None = None) -> Self:
        """A signature of one `type`, from the chances that the 1st, 2nd, ... failure is fatal.

        Parameters
        ----------
        signature
            The chances, which add up to 1. Fractions, or text such as "1/3", give an exact result.
        type
            The name of the type. By default "all".
        """
        entries = [probability(q, f"entry {j + 1}")[0] for j, q in enumerate(signature)]
        exact = not any(isinstance(q, float) for q in entries)
        total = sum(entries)
        if not (total == 1 if exact else math.isclose(total, 1)):
            raise InputError(
                f"the entries of the signature add up to {shown(total)}",
                "Make them add up to 1. Text such as '1/3' avoids rounding.",
            )
        kind = object if exact else np.float64
        values = np.array([0, *itertools.accumulate(reversed(entries))], dtype=kind)
        failure = np.array([0, *itertools.accumulate(entries)], dtype=kind)[::-1]
        if not exact:
            values, failure = values / values[-1], failure / failure[0]
        return cls._from_values(type_names(type, 1), values, failure)

    def samaniego(self) -> tuple[Fraction, ...] | tuple[float, ...]:
        """For one type, the chances that the first, second, ... failure stops the system."""
        if len(self.types) != 1:
            raise InputError(
                f"Samaniego's signature needs one type, and there are {len(self.types)}",
                "Use the survival signature itself, or give all components one type.",
            )
        require_coherent(self.incoherence, "Samaniego's signature")
        if self.values[0] > 0 or self.failure[-1] > 0:
            raise InputError(
                "the system can work with no component, or fail with all of them working",
                "Use the survival signature itself.",
            )
        if self.counts is not None:
            return tuple(np.diff(self._fractions())[::-1])
        # Subtract on the side where the numbers are small.
        steps = np.where(self.values[1:] < 0.5, np.diff(self.values), -np.diff(self.failure))
        return tuple(max(0.0, float(step)) for step in steps[::-1])

    def padded(self, sizes: Mapping[str, int] | int) -> Signature:
        """The same system with irrelevant components added.

        Parameters
        ----------
        sizes
            The new size of some types, which may be new ones. For one type, just the size.
        """
        from .algebra import padded

        return padded(self, sizes)

    def dominates(self, other: Signature) -> bool:
        """Whether this signature is nowhere below the other, once both are padded alike.

        If so, this system is at least as reliable whatever the components' distributions. Types
        are matched by name. False in both directions means that the signatures do not decide.
        """
        from .algebra import dominates

        return dominates(self, other)

    def in_series(self, other: Signature) -> Signature:
        """The system that needs both. They share no component, but may share types by name."""
        from .algebra import composed

        return composed(self, other, parallel=False)

    def in_parallel(self, other: Signature) -> Signature:
        """The system that needs either. They share no component, but may share types by name."""
        from .algebra import composed

        return composed(self, other, parallel=True)

    def replaced(
        self, old: str, new: str, *, working: Signature, failed: Signature | None = None
    ) -> Signature:
        """The signature once one component of type `old` is replaced by one of a `new` type.

        Parameters
        ----------
        old, new
            The names of the two types.
        working
            The signature of the system given that this component works.
        failed
            The signature given that it has failed. By default it is found by subtraction, which
            in floats is accurate only relative to this signature's own cell.
        """
        from .algebra import replaced

        return replaced(self, old, new, working, failed)

    def _fractions(self) -> Objects:
        fractions = np.frompyfunc(Fraction, 2, 1)(np.asarray(self.counts), state_counts(self.sizes))
        return np.asarray(fractions, dtype=object)

    def __getitem__(self, working: Index) -> Fraction | float:
        cell = locate(working, self.types, self.sizes)
        if self.counts is None:
            return float(self.values[cell])
        return Fraction(self.counts[cell], math.prod(map(math.comb, self.sizes, cell)))


@dataclass(frozen=True, eq=False, repr=False)
class SignatureBounds(_Tabulated):
    """Guaranteed bounds on each cell of a survival signature. Indexing gives (lower, upper).

    Attributes
    ----------
    types, incoherence
        As for `Signature`.
    lower, upper
        Bounds on Phi.
    failure_lower, failure_upper
        Bounds on 1 - Phi, computed in their own right.
    lower_counts, upper_counts
        If the bounds are exact fractions, those times the number of states in each cell.
    """

    lower: Floats
    upper: Floats
    failure_lower: Floats
    failure_upper: Floats
    incoherence: str = ""
    lower_counts: Objects | None = None
    upper_counts: Objects | None = None

    @classmethod
    def between(cls, worst: Signature, best: Signature) -> Self:
        """The bounds given by two signatures that enclose the true one.

        Parameters
        ----------
        worst, best
            The lower and the upper ends, with the same types and sizes.
        """
        _require_alike(worst, best)
        floats = worst.values, best.values, best.failure, worst.failure
        if worst.counts is None or best.counts is None:
            return cls(worst.types, *floats, worst.incoherence)
        return cls(worst.types, *floats, worst.incoherence, worst.counts, best.counts)

    @classmethod
    def from_cells(
        cls,
        known: Mapping[Any, Any] | None = None,
        *,
        sizes: Sequence[int],
        types: Iterable[str] | None = None,
        examined: Mapping[Any, tuple[int, int]] | None = None,
    ) -> Self:
        """The tightest bounds on a coherent system's signature, given some of its cells.

        Parameters
        ----------
        known
            For some cells, Phi or a pair of bounds on it. Phi is 0 when nothing works and 1 when
            everything does; those cells need not be given.
        sizes, types
            The number of components and the name of each type, as for `Signature.from_table`.
        examined
            For some cells, the numbers of states found to work and found to fail.
        """
        sizes = checked_sizes(sizes)
        names = type_names(types, len(sizes))
        tables = closure(names, sizes, known or {}, examined or {})
        axes = announced_axes(names)
        names = tuple(names[axis] for axis in axes)
        ordered = (table.transpose(axes) for table in tables)
        return cls.between(*(Signature._from_values(names, t, np.asarray(1 - t)) for t in ordered))

    @property
    def worst(self) -> Signature:
        """The lower bounds as a signature."""
        facts = self.lower, self.failure_upper, self.lower_counts, self.incoherence
        return Signature(self.types, *facts)

    @property
    def best(self) -> Signature:
        """The upper bounds as a signature."""
        facts = self.upper, self.failure_lower, self.upper_counts, self.incoherence
        return Signature(self.types, *facts)

    def __getitem__(self, working: Index) -> tuple[Fraction | float, Fraction | float]:
        return self.worst[working], self.best[working]

    def tightened(self, other: SignatureBounds) -> SignatureBounds:
        """The intersection, cell by cell, with other bounds on the same signature."""
        _require_alike(self, other)
        incoherence = self.incoherence or other.incoherence
        if self.lower_counts is None or other.lower_counts is None:
            return SignatureBounds(
                self.types,
                *_intersect(self.lower, self.upper, other.lower, other.upper),
                *_intersect(
                    self.failure_lower, self.failure_upper, other.failure_lower, other.failure_upper
                ),
                incoherence,
            )
        ends = self.lower_counts, self.upper_counts, other.lower_counts, other.upper_counts
        counts = _intersect(*map(np.asarray, ends))
        return self.between(*(Signature.from_counts(self.types, c, incoherence) for c in counts))

    def closed(self) -> SignatureBounds:
        """The bounds tightened by the fact that Phi never falls. Unchanged if incoherent."""
        if self.incoherence:
            return self
        if self.lower_counts is None:
            implied = SignatureBounds(
                self.types,
                accumulated(self.lower, np.maximum),
                accumulated(self.upper, np.minimum, downwards=True),
                accumulated(self.failure_lower, np.maximum, downwards=True),
                accumulated(self.failure_upper, np.minimum),
            )
        else:
            lower = accumulated(self.worst._fractions(), np.maximum)
            upper = accumulated(self.best._fractions(), np.minimum, downwards=True)
            implied = self.between(
                *(Signature._from_values(self.types, t, np.asarray(1 - t)) for t in (lower, upper))
            )
        return self.tightened(implied)


def _require_alike(one: _Tabulated, other: _Tabulated) -> None:
    if (one.types, one.sizes) != (other.types, other.sizes):
        first, second = (
            listing(f"{size} {kind}" for kind, size in zip(t.types, t.sizes, strict=True))
            for t in (one, other)
        )
        raise InputError(
            f"one table is for {first or 'no types'} and the other for {second or 'no types'}",
            "Give tables of the same system, with the same types.",
        )


def _intersect(low: Table, high: Table, other_low: Table, other_high: Table) -> tuple[Table, Table]:
    """Ends that cross by rounding alone are made to meet, inside the first interval."""
    before_pass(low, 32)
    lower = np.asarray(np.maximum(low, other_low), dtype=low.dtype)
    upper = np.asarray(np.minimum(high, other_high), dtype=low.dtype)
    allowed = upper if low.dtype == object else upper * (1 + 1e-9) + 1e-15
    if (cell := first_cell(lower > allowed)) is not None:
        raise InputError(
            f"the bounds contradict each other in the cell {shown(cell)}",
            "Check that they all hold for the same system.",
        )
    lower = np.asarray(np.minimum(lower, high), dtype=low.dtype)
    return lower, np.asarray(np.maximum(upper, lower), dtype=low.dtype)


@dataclass(frozen=True, eq=False, repr=False)
class SignatureEstimate(_Tabulated):
    """A Monte Carlo estimate of a survival signature: neither exact nor a guaranteed bound.

    Attributes
    ----------
    types, incoherence
        As for `Signature`.
    values, standard_error
        The estimate of Phi in each cell, and its standard error. The cells share their samples,
        so their errors are correlated.
    samples, seed
        The number of samples behind each cell, and the seed that gives them again, if known.
    """

    values: Floats
    standard_error: Floats
    incoherence: str = ""
    samples: int | None = None
    seed: int | None = None

    def __getitem__(self, working: Index) -> float:
        return float(self.values[locate(working, self.types, self.sizes)])


AnySignature: TypeAlias = Signature | SignatureBounds | SignatureEstimate


def helpful_failure(component: str) -> str:
    """The reason why a system is not coherent."""
    return f"the failure of {component!r} can make the failed system work"


def require_coherent(incoherence: str, question: str) -> None:
    """Refuse a question that has a meaning only for a coherent structure."""
    if incoherence:
        raise InputError(
            f"{question} needs a coherent system, but {incoherence}",
            "Remove the negation, or fix that component as working or failed. For a sequence, "
            f"{option('omit_success', True)} leaves out its success branches, which is "
            "conservative. The signature and the top-event probability are defined for any "
            "structure.",
        )
