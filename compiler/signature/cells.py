"""The cells of a signature: naming them, ordering them, and gathering them from a user's table."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from survsig.compiler.support.arguments import as_mapping
from survsig.compiler.support.arrays import Objects
from survsig.compiler.support.errors import InputError, listing, notify
from survsig.compiler.support.limits import budget
from survsig.compiler.support.names import ONLY_TYPE, natural_key

from .numerals import probability, shown, whole_number

Cell: TypeAlias = tuple[int, ...]
Index: TypeAlias = int | Sequence[int] | Mapping[str, int]
Table: TypeAlias = NDArray[Any]  # floats, or exact numbers as objects

MOST_TYPES = 32
"""Some of numpy's functions stop at this many axes."""

_CELLS_PER_TICK = 100_000
_ROUNDING = 1e-11
_SHAPES = (
    "Give nested lists with one level per type, a mapping such as {(0, 1): '1/3'}, "
    "or rows such as (0, 1, '1/3')."
)


class CellError(InputError, IndexError):
    """An index does not name a cell of the signature."""


def state_counts(sizes: Sequence[int]) -> Objects:
    """The number of states in each cell, as Python integers."""
    total = np.ones((), dtype=object)
    for size in sizes:
        row = [1]
        for working in range(size):
            row.append(row[-1] * (size - working) // (working + 1))
        total = np.multiply.outer(total, np.array(row, dtype=object))
    return total


def reserve_cells(sizes: Sequence[int], bytes_per_cell: float) -> None:
    """Stop unless a table for types of these sizes fits."""
    cells = min(math.prod(size + 1 for size in sizes), 10**300)
    remedy = "Use fewer types, or raise the memory limit."
    budget().reserve(cells * bytes_per_cell, f"a table of {cells:.3g} cells", remedy)


def before_pass(table: Table, bytes_per_cell: int) -> None:
    """Look at the limits before a pass over a large table. A small one is always finished."""
    if table.size > _CELLS_PER_TICK:
        budget().tick("going through the table")
        reserve_cells([length - 1 for length in table.shape], bytes_per_cell)


def slabs(shape: Sequence[int], stage: str) -> Iterator[tuple[Any, ...]]:
    """Indices that cut a table into parts, between which the clock is looked at."""
    axes = next(n for n in range(len(shape) + 1) if math.prod(shape[n + 1 :]) <= _CELLS_PER_TICK)
    for index in np.ndindex(*shape[:axes]):
        if axes:
            budget().tick(stage)
        yield (*index, ...)


def locate(index: object, types: Sequence[str], sizes: Sequence[int]) -> Cell:
    """The cell that an index names: a number for each type, in order or by name."""
    if isinstance(index := as_mapping(index), Mapping):
        if set(index) != set(types):
            raise CellError(
                f"the index names the types {listing(map(str, index)) or '(none)'}",
                f"Name exactly these: {listing(types)}.",
            )
        index = [index[kind] for kind in types]
    parts = _parts(index)
    if len(parts) != len(types):
        raise CellError(
            f"the index {shown(parts)} does not fit a signature with {len(types)} type(s)",
            f"Give the number of working components of each type: {listing(types)}."
            if types
            else "The only cell of a signature with no types is [()].",
        )
    cell = []
    for part, kind, size in zip(parts, types, sizes, strict=True):
        working = whole_number(part)
        if working is None or not 0 <= working <= size:
            raise CellError(
                f"{shown(part)} is not a number of working components of type {kind!r}",
                f"Give a whole number from 0 to {size}. For slices, use the arrays.",
            )
        cell.append(working)
    return tuple(cell)


def _parts(index: object) -> tuple[object, ...]:
    if isinstance(index, np.ndarray):
        index = index.tolist()
    return tuple(index) if isinstance(index, tuple | list) else (index,)


def type_names(types: Iterable[str] | str | None, count: int) -> tuple[str, ...]:
    """Checked names for this many axes. By default "all", or t1, t2 and so on."""
    if count > MOST_TYPES:
        raise InputError(f"the table has {count} types", f"Use at most {MOST_TYPES}.")
    if types is None:
        return (ONLY_TYPE,) if count == 1 else tuple(f"t{k + 1}" for k in range(count))
    names = (types,) if isinstance(types, str) else tuple(map(str, types))
    if len(names) != count:
        raise InputError(
            f"the table has {count} type(s), but {len(names)} are named",
            "Give one name for each axis.",
        )
    if len(set(names)) < count or not all(names):
        raise InputError(
            f"the types are named {listing(map(repr, names))}", "Give each a name of its own."
        )
    return names


def natural_axes(types: Sequence[str]) -> list[int]:
    """The permutation that puts the axes in the natural order of their names."""
    return sorted(range(len(types)), key=lambda axis: natural_key(types[axis]))


def announced_axes(types: Sequence[str]) -> list[int]:
    """`natural_axes`, with a notice if an index no longer means what it meant in the input."""
    axes = natural_axes(types)
    if axes != sorted(axes):
        notify(f"the signature's axes are in natural order: {listing(types[k] for k in axes)}")
    return axes


def accumulated(table: Table, extreme: np.ufunc, *, downwards: bool = False) -> Table:
    """In each cell, the maximum or minimum over all cells below it, or all above it."""
    result = np.flip(table) if downwards and table.ndim else table
    for axis in range(table.ndim):
        before_pass(table, 16)
        result = extreme.accumulate(result, axis=axis)
    return np.array(np.flip(result) if downwards and table.ndim else result, order="C")


def first_cell(flags: Any) -> Cell | None:
    """The first cell in which a condition holds."""
    found = np.asarray(flags, dtype=bool)
    if not found.any():
        return None
    return tuple(map(int, np.unravel_index(found.argmax(), found.shape)))


def decrease(table: Table, types: Sequence[str], slack: float = 1e-300) -> str:
    """Where Phi falls as one more component works, beyond rounding; empty if nowhere."""
    for axis, kind in enumerate(types):
        before, after = np.delete(table, -1, axis), np.delete(table, 0, axis)
        if table.dtype != object:
            before = before * (1 - _ROUNDING) - slack
        if (cell := first_cell(after < before)) is not None:
            return f"its signature falls at {shown(cell)} when one more of type {kind!r} works"
    return ""


def probability_tables(entries: Table) -> tuple[Table, Table]:
    """Phi and 1 - Phi from a user's entries: exact if all of them are, otherwise floats."""
    if entries.dtype.kind == "f" and ((entries >= 0) & (entries <= 1)).all():
        floats = entries.astype(np.float64)
        return floats, np.asarray(1 - floats)
    pairs = []
    for cell, entry in np.ndenumerate(entries):
        try:
            pairs.append(probability(entry))
        except InputError as error:
            cause = f"in the cell {shown(cell)}, {error.cause}"
            raise InputError(cause, error.remedy) from None
    kind = np.float64 if any(isinstance(value, float) for value, _ in pairs) else object
    values, failure = np.array(pairs, dtype=kind).T
    return values.reshape(entries.shape), failure.reshape(entries.shape)


def as_cell(index: object) -> Cell:
    """The numbers of working components in a row of a table whose sizes are not yet known."""
    parts = _parts(index)
    counts = [whole_number(part) for part in parts]
    cell = tuple(count for count in counts if count is not None and count >= 0)
    if len(cell) < len(parts):
        raise InputError(
            f"{shown(parts)} is not a cell",
            "Give the number of working components of each type: a whole number, 0 or more.",
        )
    return cell


def shape_of(cells: Iterable[Cell]) -> Cell:
    """The shape of the table that these distinct cells fill. None may be missing."""
    known = set(cells)
    if len({len(cell) for cell in known}) != 1:
        cause = "the cells differ in their number of types" if known else "the table is empty"
        raise InputError(cause, _SHAPES)
    shape = tuple(max(column) + 1 for column in zip(*known, strict=True))
    if math.prod(shape) > len(known):
        everywhere = itertools.product(*(range(min(n, len(known) + 1)) for n in shape))
        missing = next(cell for cell in everywhere if cell not in known)
        raise InputError(
            f"the cell {shown(missing)} is missing",
            "List every cell, those that are 0 too. "
            "SignatureBounds.from_cells takes a signature that is only partly known.",
        )
    return shape


def entries_of(table: Any, types: Iterable[str] | str | None) -> tuple[Table, tuple[str, ...]]:
    """A user's table as an array of its entries, and the names of the axes."""
    named = types if types is None else [types] if isinstance(types, str) else list(types)
    if hasattr(table, "itertuples"):
        named = list(table.columns[:-1]) if named is None else named
        entries = _from_pairs((row[:-1], row[-1]) for row in table.itertuples(index=False))
    elif isinstance(table, Mapping):
        entries = _from_pairs(table.items())
    else:
        entries = _from_lists(table, None if named is None else len(named))
    if not entries.size:
        raise InputError("the table is empty", _SHAPES)
    return entries, type_names(named, entries.ndim)


def _from_pairs(pairs: Iterable[Sequence[object]]) -> Objects:
    found: dict[Cell, object] = {}
    for index, entry in pairs:
        if (cell := as_cell(index)) in found:
            raise InputError(f"the cell {shown(cell)} is given twice", "Keep one of them.")
        found[cell] = entry
    shape = shape_of(found)
    type_names(None, len(shape))
    entries = np.empty(shape, dtype=object)
    for cell, entry in found.items():
        entries[cell] = entry
    return entries


def _from_lists(table: Any, axes: int | None) -> Table:
    if isinstance(table, Iterable) and not isinstance(table, str | np.ndarray):
        table = list(table)
    try:
        array = table if isinstance(table, np.ndarray) else np.array(table, dtype=object)
    except ValueError:
        raise InputError("the lists of the table differ in length", _SHAPES) from None
    if array.dtype == object and array.size and _is_list(array.flat[0]):
        if array.ndim == 2 and array.shape[1] == 2:
            return _from_pairs(array.tolist())
        raise InputError("the lists of the table differ in length", _SHAPES)
    if array.ndim == 2 and _holds_rows(array, axes):
        return _from_pairs((row[:-1], row[-1]) for row in array.tolist())
    return array


def _is_list(entry: object) -> bool:
    return isinstance(entry, list | tuple | np.ndarray)


def _holds_rows(array: Table, axes: int | None) -> bool:
    """Whether a list of lists has a row per cell, and is not a matrix for two types."""
    height, width = array.shape
    if width < 2 or axes not in (None, width - 1):
        return False
    if axes not in (None, 2):
        return True
    counts = [whole_number(entry) for entry in array[:, :-1].flat]
    if None in counts:
        return False
    if not set(counts) <= {0, 1}:
        return True
    cells = set(zip(*[iter(counts)] * (width - 1), strict=True))
    if not len(cells) == height == 2 ** (width - 1):
        return False
    # Both readings are possible. Beyond 2 x 2, the matrix would not be monotone.
    reading = "one row per cell" if width > 2 else "a matrix for two types"
    notify(f"the table is read as {reading}; a mapping of cells leaves no doubt")
    return bool(width > 2)
