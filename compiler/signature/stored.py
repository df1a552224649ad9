"""Checking the entries of a stored signature, and making the signature from them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from survsig.compiler.support.errors import InputError, Place, notify

from .cells import Cell, Table, decrease, first_cell, natural_axes, state_counts
from .columns import BOUNDS, COMPUTED, Kind
from .numerals import checked_whole, parse_exact, probability, shown, simplest
from .tables import AnySignature, Signature, SignatureBounds, SignatureEstimate

# Spreadsheets and R keep 15 digits.
_RELATIVE, _ABSOLUTE = 1e-9, 1e-15


@dataclass(frozen=True)
class Entries:
    """What a file holds, not yet checked.

    Attributes
    ----------
    columns
        Flat lists of numbers or text, by attribute, with the last type varying fastest.
    place
        Where the entries at some position of those lists are.
    """

    kind: Kind
    types: tuple[str, ...]
    shape: Cell
    columns: Mapping[str, Sequence[Any]]
    facts: Mapping[str, Any]
    place: Callable[[int], Place]

    def error(self, position: int, cause: str, remedy: str) -> InputError:
        cell = tuple(np.unravel_index(position, self.shape))
        return InputError(f"in the cell {shown(cell)}, {cause}", remedy, self.place(position))

    def refuse(self, wrong: Any, cause: str) -> None:
        if (cell := first_cell(np.ravel(wrong))) is not None:
            raise self.error(cell[0], cause, "Correct it, or save the signature again.")

    def parsed(self, key: str, parse: Callable[[Any], Any]) -> list[Any]:
        results = []
        for position, entry in enumerate(self.columns[key]):
            try:
                results.append(parse(entry))
            except InputError as error:
                raise self.error(position, error.cause, error.remedy) from None
        return results

    def probabilities(self, key: str) -> tuple[Table, Table]:
        """A column and its complement: exact if all its entries are, otherwise floats."""
        if all(type(entry) is float and 0 <= entry <= 1 for entry in self.columns[key]):
            floats = np.array(self.columns[key]).reshape(self.shape)
            return floats, np.asarray(1 - floats)
        pairs = self.parsed(key, lambda entry: probability(entry, f"the entry of {key!r}"))
        kind = np.float64 if any(isinstance(value, float) for value, _ in pairs) else object
        values, rest = np.array(pairs, dtype=kind).T
        return values.reshape(self.shape), rest.reshape(self.shape)

    def floats(self, key: str) -> Table:
        return self.probabilities(key)[0].astype(np.float64)


def restored(entries: Entries) -> AnySignature:
    """The signature that the entries describe, with its axes in natural order."""
    incoherence = entries.facts.get("incoherence", "")
    if not isinstance(incoherence, str):
        raise InputError(f"the incoherence is {shown(incoherence)}", "Give text, or leave it out.")
    result: AnySignature
    if entries.kind is COMPUTED:
        result = _signature(entries, "values", "failure", "counts")
        if not incoherence and (incoherence := decrease(result.values, entries.types)):
            notify(f"{entries.place(0).file}: the system is not coherent: {incoherence}")
        if not incoherence and 0 < (last := result.values.flat[-1]) < 1 - _RELATIVE:
            notify(
                f"{entries.place(0).file}: with every component working, Phi is only {last:g}; "
                "check that no rows are missing at the end"
            )
    elif entries.kind is BOUNDS:
        result = _bounds(entries)
    else:
        values, errors = entries.floats("values"), entries.floats("standard_error")
        samples, seed = (
            None if (given := entries.facts.get(key)) is None else checked_whole(given, key, least)
            for key, least in (("samples", 1), ("seed", 0))
        )
        result = SignatureEstimate(entries.types, values, errors, "", samples, seed)
    axes = natural_axes(entries.types)
    arrays = {key: getattr(result, key) for key in entries.kind.columns}
    turned = {key: a.transpose(axes).copy() for key, a in arrays.items() if a is not None}
    types = tuple(entries.types[axis] for axis in axes)
    return replace(result, types=types, incoherence=incoherence, **turned)


def _signature(entries: Entries, values: str, failure: str, counts: str) -> Signature:
    works, fails = entries.probabilities(values)
    if failure in entries.columns:
        stated = entries.floats(failure)
        wrong = abs(stated - fails.astype(np.float64)) > _RELATIVE
        entries.refuse(wrong, f"{values!r} and {failure!r} do not add up to 1")
        # A spreadsheet turns 1.0 into 1, which must not make rounded values exact.
        works, fails = works.astype(np.float64), stated
    if counts not in entries.columns:
        return Signature._from_values(entries.types, works, fails)
    found = np.array(entries.parsed(counts, _count), dtype=object).reshape(entries.shape)
    states = state_counts([length - 1 for length in entries.shape])
    entries.refuse(found > states, "the count is above the number of states")
    exact = Signature.from_counts(entries.types, found)
    for given, true in ((works, exact.values), (fails, exact.failure)):
        wrong = ~np.isclose(given.astype(np.float64), true, _RELATIVE, _ABSOLUTE)
        entries.refuse(wrong, f"{counts!r} and {values!r} disagree")
    return exact


def _count(entry: Any) -> Any:
    count = parse_exact(str(entry)) if type(entry) in (str, int) else None
    if count is None:
        raise InputError(
            f"the count is {shown(entry)}", "Give all the digits of the number of working states."
        )
    return simplest(count)


def _bounds(entries: Entries) -> SignatureBounds:
    worst = _signature(entries, "lower", "failure_upper", "lower_counts")
    best = _signature(entries, "upper", "failure_lower", "upper_counts")
    for low, high in ((worst.values, best.values), (best.failure, worst.failure)):
        crossed = low > high * (1 + _RELATIVE) + _ABSOLUTE
        entries.refuse(crossed, "the lower bound is above the upper")
    return SignatureBounds.between(worst, best)
