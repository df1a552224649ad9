"""New signatures from old ones: padding, composition and replacement; and dominance.

The formulas are those of Coolen and Coolen-Maturi (2012) and of Coolen, Coolen-Maturi and
Al-nefaiee (2014). Exact signatures are combined as counts of states. Floats are combined as sums
of non-negative terms, for Phi and for 1 - Phi, so that both keep their relative accuracy.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from survsig.compiler.support.arguments import as_mapping, kind_of
from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.errors import InputError, choices
from survsig.compiler.support.limits import budget
from survsig.compiler.support.names import natural_order
from survsig.compiler.support.plottable import as_signature

from .cells import (
    Table,
    decrease,
    first_cell,
    natural_axes,
    reserve_cells,
    state_counts,
    type_names,
)
from .numerals import shown, simplest, whole_number
from .tables import Signature

_ROUNDING = 1e-11


def padded(signature: Signature, sizes: Mapping[str, int] | int) -> Signature:
    """The signature with irrelevant components added, up to these sizes."""
    if not isinstance(sizes := as_mapping(sizes), Mapping):
        if len(signature.types) != 1:
            raise InputError(
                f"the size {shown(sizes)} does not say which type to pad",
                "Give a mapping from each type to its new size.",
            )
        sizes = {signature.types[0]: sizes}
    present, added = _sizes(signature), {}
    for kind, wanted in sizes.items():
        size, least = whole_number(wanted), present.get(str(kind), 0)
        if size is None or size < least:
            raise InputError(
                f"the type {kind!r} cannot be padded to {shown(wanted)} components",
                f"Give the new size: a whole number, {least} or more.",
            )
        added[str(kind)] = size - least
    types = type_names(natural_order(added), len(added))
    extra = [added[kind] for kind in types]
    exact = signature.counts is not None
    reserve_cells(extra, 80 + sum(extra) if exact else 16)
    ones = np.ones([size + 1 for size in extra])
    spare = Signature(types, ones, np.zeros(ones.shape), state_counts(extra) if exact else None)
    return composed(signature, spare, parallel=False)


def dominates(one: Signature, other: Signature) -> bool:
    """Whether `one` is nowhere below `other`, once both are padded to the same sizes."""
    first, second = _sizes(one), _sizes(other := _operand(other, one))
    sizes = {kind: max(first.get(kind, 0), second.get(kind, 0)) for kind in first | second}
    one, other = padded(one, sizes), padded(other, sizes)
    if one.counts is not None and other.counts is not None:
        return bool(np.all(one.counts >= other.counts))
    return bool(
        np.all(one.values >= other.values * (1 - _ROUNDING))
        and np.all(one.failure * (1 - _ROUNDING) <= other.failure)
    )


def composed(one: Signature, other: Signature, *, parallel: bool) -> Signature:
    """Two subsystems with no component in common, in series or in parallel."""
    types = natural_order(one.types + (other := _operand(other, one)).types)
    type_names(types, len(types))
    first, second = _sizes(one), _sizes(other)
    sizes = [first.get(kind, 0) + second.get(kind, 0) for kind in types]
    incoherence = one.incoherence or other.incoherence

    def spread(table: Any, own: Mapping[str, int]) -> Table:
        return np.reshape(table, [own.get(kind, 0) + 1 for kind in types])

    if one.counts is not None and other.counts is not None:
        reserve_cells(sizes, 200 + sum(sizes))
        a, b = spread(one.counts, first), spread(other.counts, second)
        if parallel:
            a, b = (np.asarray(_states(t) - t, dtype=object) for t in (a, b))
        both = _convolved(a, b)
        return _from_counts(types, _states(both) - both if parallel else both, incoherence)

    reserve_cells(sizes, 64)
    # In parallel, "fails" plays the part that "works" plays in series.
    turn = -1 if parallel else 1
    a, not_a = (spread(table, first) for table in (one.values, one.failure)[::turn])
    b, not_b = (spread(table, second) for table in (other.values, other.failure)[::turn])
    both = _convolved(a, b)
    not_both = _convolved(not_a, np.ones(b.shape)) + _convolved(a, not_b)
    return _from_floats(types, *(both, not_both)[::turn], incoherence=incoherence)


def _operand(other: object, like: Signature) -> Signature:
    return _checked(as_signature(other, exact=like.counts is not None))


def _checked(other: object) -> Signature:
    if isinstance(other, Signature):
        return other
    raise InputError(
        f"a signature cannot be combined with {kind_of(other)}",
        "Give a Signature. Of bounds, combine .worst and .best in turn.",
    )


def _sizes(signature: Signature) -> dict[str, int]:
    return dict(zip(signature.types, signature.sizes, strict=True))


def _states(table: Table) -> Table:
    return state_counts([length - 1 for length in table.shape])


def _from_counts(types: Sequence[str], counts: Table, incoherence: str) -> Signature:
    whole = np.asarray(np.frompyfunc(simplest, 1, 1)(counts), dtype=object)
    return Signature.from_counts(types, whole, incoherence)


def _from_floats(
    types: Sequence[str], values: Floats, failure: Floats, *, incoherence: str
) -> Signature:
    total = values + failure  # dividing by it keeps a certain cell at exactly 1
    return Signature(tuple(types), values / total, failure / total, None, incoherence)


def _convolved(a: Table, b: Table) -> Table:
    """The sum of a[i] b[l - i]. For floats, each term is weighted by the chance of that split."""
    shared = [axis for axis in range(a.ndim) if a.shape[axis] > 1 < b.shape[axis]]
    steps = [math.prod(table.shape[axis] for axis in shared) for table in (a, b)]
    if steps[0] > steps[1]:
        a, b = b, a
    result = np.zeros([m + n - 1 for m, n in zip(a.shape, b.shape, strict=True)], dtype=a.dtype)
    splits = {} if a.dtype == object else {k: _Split(a.shape[k], b.shape[k]) for k in shared}
    for step, index in enumerate(np.ndindex(*(a.shape[axis] for axis in shared))):
        budget().tick("combining signatures", step, min(steps))
        source, target, term = [slice(None)] * a.ndim, [slice(None)] * a.ndim, b
        for axis, count in zip(shared, index, strict=True):
            source[axis] = slice(count, count + 1)
            target[axis] = slice(count, count + b.shape[axis])
            if splits:
                term = term * _along(splits[axis].chances(count), axis, a.ndim)
        result[tuple(target)] += a[tuple(source)] * term
    return result


def _along(vector: Table, axis: int, axes: int) -> Table:
    return vector.reshape([-1 if k == axis else 1 for k in range(axes)])


class _Split:
    """C(a, i) C(b, j) / C(a + b, i + j), from mantissas and exponents so that none overflows."""

    def __init__(self, first: int, second: int) -> None:
        lengths = first, second, first + second - 1
        self._first, self._second, self._both = (self._binomials(n - 1) for n in lengths)

    @staticmethod
    def _binomials(size: int) -> tuple[Floats, Ints]:
        row = state_counts([size]).tolist()
        exponents = [number.bit_length() for number in row]
        mantissas = [number / (1 << bits) for number, bits in zip(row, exponents, strict=True)]
        return np.array(mantissas), np.array(exponents)

    def chances(self, i: int) -> Floats:
        (a, a_bits), (b, b_bits), (both, both_bits) = self._first, self._second, self._both
        span = slice(i, i + len(b))
        return np.asarray(np.ldexp(a[i] * b / both[span], a_bits[i] + b_bits - both_bits[span]))


def replaced(
    signature: Signature, old: str, new: str, working: Signature, failed: Signature | None
) -> Signature:
    """The signature once one component of type `old` is the only one of type `new`."""
    rest = _without_one(signature, old, new)
    parts = [signature, *(_fitted(part, rest) for part in (working, failed) if part is not None)]
    axis = signature.types.index(old)
    if all(part.counts is not None for part in parts):
        tables = [_both_states(axis, *(np.asarray(part.counts) for part in parts))]
        tables.append(_states(tables[0]) - tables[0])
        if (cell := first_cell((tables[0] < 0) | (tables[1] < 0))) is not None:
            raise _misfit(f"the cell {shown(cell[:-1])} comes out as no probability")
    else:
        tables = [
            _both_states(axis, *(part.values for part in parts)),
            _both_states(axis, *(part.failure for part in parts)),
        ]
    types = [*signature.types, new]
    if not rest[old]:
        tables = [table.squeeze(axis) for table in tables]
        types.remove(old)
    axes = natural_axes(types)
    types = [types[k] for k in axes]
    first, second = (table.transpose(axes).copy() for table in tables)
    if first.dtype == object:
        result = _from_counts(types, first, "")
    else:
        result = _from_floats(types, first, second, incoherence="")
    if not signature.incoherence and (fall := decrease(result.values, types, _ROUNDING * 100)):
        raise _misfit(fall)
    return replace(result, incoherence=signature.incoherence)


def _without_one(signature: Signature, old: str, new: str) -> dict[str, int]:
    sizes = _sizes(signature)
    if not sizes.get(old):
        raise InputError(f"the signature has no component of type {old!r}", choices(old, sizes))
    if not isinstance(new, str) or not new or new in sizes:
        raise InputError(f"{new!r} cannot name the new type", "Give a name that is not in use.")
    type_names(None, len(sizes) + 1)
    return sizes | {old: sizes[old] - 1}


def _fitted(part: Signature, sizes: Mapping[str, int]) -> Signature:
    """The signature with the axes of `sizes`, which may have types with no components."""
    own, wanted = ({k: n for k, n in s.items() if n} for s in (_sizes(_checked(part)), sizes))
    if own != wanted:
        raise InputError(
            f"the signature with the component fixed is for {own}, and should be for {wanted}",
            "Compute it from system.given(working=[component]), or failed=[component].",
        )
    shape = [size + 1 for size in sizes.values()]
    counts = None if part.counts is None else part.counts.reshape(shape)
    return Signature(tuple(sizes), part.values.reshape(shape), part.failure.reshape(shape), counts)


def _both_states(axis: int, whole: Table, working: Table, failed: Table | None = None) -> Table:
    """The table with a last axis for the component: failed, then working."""
    size, exact = whole.shape[axis] - 1, whole.dtype == object
    up = np.ones(size, dtype=object) if exact else np.arange(1, size + 1) / size
    up, down = _along(up, axis, whole.ndim), _along(up[::-1], axis, whole.ndim)
    nothing = np.zeros_like(whole.take([0], axis))
    rest = whole - np.concatenate([nothing, up * working], axis)
    if not exact:
        rest[abs(rest) <= 1e-13 * whole] = 0
    if failed is None:
        failed = np.delete(rest, -1, axis)
        failed = failed if exact else np.maximum(failed, 0) / down
    left = abs(rest - np.concatenate([down * failed, nothing], axis))
    if (cell := first_cell(left > (0 if exact else 1e-9 * whole + 1e-15))) is not None:
        raise _misfit(f"they disagree in the cell {shown(cell)}")
    return np.stack([failed, working], axis=-1)


def _misfit(detail: str) -> InputError:
    return InputError(
        f"the signature with the component fixed does not fit the system's: {detail}",
        "Check that both are of the same system, and that working and failed are not swapped.",
    )
