"""Bounds on a signature from some of its cells (Coolen, Coolen-Maturi and Al-nefaiee, 2014)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from survsig.compiler.support.errors import InputError

from .cells import Cell, Table, accumulated, first_cell, locate, reserve_cells
from .numerals import Exact, probability, shown, whole_number

_Fact: TypeAlias = tuple[Cell, Exact | float, Exact | float]


def checked_sizes(sizes: Any) -> tuple[int, ...]:
    """The number of components of each type, from a user."""
    given = list(sizes) if isinstance(sizes, Sequence | np.ndarray) else [sizes]
    counts = tuple(n for n in map(whole_number, given) if n is not None and n >= 0)
    if len(counts) < len(given):
        raise InputError(
            f"the sizes are {shown(given)}", "Give the number of components of each type."
        )
    return counts


def closure(
    types: Sequence[str],
    sizes: Sequence[int],
    known: Mapping[Any, Any],
    examined: Mapping[Any, Any],
) -> tuple[Table, Table]:
    """The tightest lower and upper tables that the facts and monotonicity allow."""
    reserve_cells(sizes, 300)
    facts = [*_known(known, types, sizes), *_examined(examined, types, sizes)]
    if any(sizes):
        facts += [((0,) * len(sizes), 0, 0), (tuple(sizes), 1, 1)]
    exact = not any(isinstance(end, float) for fact in facts for end in fact)
    shape, kind = [size + 1 for size in sizes], object if exact else np.float64
    least: Table = np.zeros(shape, dtype=kind)
    most: Table = np.ones(shape, dtype=kind)
    for cell, low, high in facts:
        least[cell], most[cell] = max(least[cell], low), min(most[cell], high)
    lower = accumulated(least, np.maximum)
    if (high_cell := first_cell(lower > most)) is not None:
        below = least[tuple(slice(count + 1) for count in high_cell)]
        raise InputError(
            f"the cells contradict each other: Phi{shown(first_cell(below == lower[high_cell]))} "
            f"is at least {shown(lower[high_cell])}, but Phi{shown(high_cell)} is at most "
            f"{shown(most[high_cell])}",
            "Check both. Phi is 0 when nothing works, 1 when all works, and never falls between.",
        )
    return lower, accumulated(most, np.minimum, downwards=True)


def _items(cells: Mapping[Any, Any], name: str) -> Iterator[tuple[Any, Any]]:
    if not isinstance(cells, Mapping):
        raise InputError(f"{name} is not a mapping", "Give a dict whose keys are the cells.")
    return iter(cells.items())


def _known(known: Mapping[Any, Any], types: Sequence[str], sizes: Sequence[int]) -> Iterator[_Fact]:
    for index, entry in _items(known, "known"):
        cell = locate(index, types, sizes)
        ends = entry if isinstance(entry, tuple | list) and len(entry) == 2 else (entry, entry)
        low, high = (probability(end, f"Phi{shown(cell)}")[0] for end in ends)
        yield cell, low, high


def _examined(
    examined: Mapping[Any, Any], types: Sequence[str], sizes: Sequence[int]
) -> Iterator[_Fact]:
    for index, entry in _items(examined, "examined"):
        cell = locate(index, types, sizes)
        states = math.prod(map(math.comb, sizes, cell))
        pair = entry if isinstance(entry, tuple | list) and len(entry) == 2 else (None, None)
        working, failed = map(whole_number, pair)
        if working is None or failed is None or not 0 <= working <= states - failed <= states:
            raise InputError(
                f"the cell {shown(cell)} has {shown(states)} state(s), "
                f"but is examined as {shown(entry)}",
                "Give the numbers of states found working and found failed, as a pair.",
            )
        yield cell, Fraction(working, states), Fraction(states - failed, states)
