"""Vector operations for kernels.

numba vectorises a loop only after checking at run time that its arrays do not overlap, and ours
do, or are too short to repay the check. Each operation here works on a fixed number of doubles.
Its arguments are pairs of an array and an offset into it; the first pair receives the result.
Plain numbers, which hold for all places, may follow.
Each has a twin in numpy, for kernels that run as Python, so numba is imported only where it calls.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from . import plain
from .jit import intrinsic

LANES = 32
"""The cases that pass through a diagram together."""
WIDTH = 4
"""The cells of a table that are updated together."""

_PART = 8  # doubles at a time: more would not fit in the registers
_ROUNDER = 1.5 * 2.0**52  # adding this leaves no bits for a fraction


def _operation(
    width: int,
    formula: Callable[..., Any],
    twin: Callable[..., Any],
    numbers: int = 0,
    streaming: bool = False,
) -> Callable[..., None]:
    """A `streaming` result goes past the cache, and must be aligned to its own size."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        from llvmlite import ir
        from numba import types

        vector = ir.VectorType(ir.DoubleType(), min(width, _PART))
        kinds = signature.args[0]
        values = [builder.extract_value(arguments[0], at) for at in range(len(kinds))]
        pointers = []
        for at in range(0, len(values) - numbers, 2):
            data = context.make_array(kinds[at])(context, builder, values[at]).data
            offset = context.cast(builder, values[at + 1], kinds[at + 1], types.intp)
            pointers.append(builder.bitcast(builder.gep(data, [offset]), vector.as_pointer()))
        repeated = []
        for number in values[len(values) - numbers :]:
            first = builder.insert_element(vector(None), number, ir.IntType(32)(0))
            everywhere = ir.VectorType(ir.IntType(32), vector.count)(None)
            repeated.append(builder.shuffle_vector(first, first, everywhere))
        chosen = formula if _has_fma(context) else _WITHOUT_FMA.get(formula, formula)
        for part in range(width // vector.count):
            target, *sources = (builder.gep(at, [ir.IntType(32)(part)]) for at in pointers)
            operands = [builder.load(source, align=8) for source in sources]
            store = builder.store(chosen(builder, *operands, *repeated), target, align=8)
            if streaming:
                store.align = 8 * width
                store.set_metadata("nontemporal", builder.module.add_metadata([ir.IntType(32)(1)]))

    def typed(_context: Any, *pairs: Any) -> Any:
        from numba import types

        return types.void(types.StarArgTuple.from_types(pairs)), generate

    def in_python(target: Any, offset: int, *pairs: Any) -> None:
        plain.spend(12 * len(pairs))
        stop = len(pairs) - numbers
        places = zip(pairs[:stop:2], pairs[1:stop:2], strict=True)
        result = twin(*(_span(array, at, width) for array, at in places), *pairs[stop:])
        plain.cells[_span(target, offset, width), ...] = result

    return intrinsic(typed, in_python)


def _span(array: Any, offset: int, width: int) -> Any:
    if not (array.flags.c_contiguous and 0 <= offset <= array.size - width):
        plain.refuse("a vector beyond its array")
    return array.reshape(-1)[offset : offset + width]


def _has_fma(context: Any) -> bool:
    """Whether the processor compiled for multiplies and adds at once. Emulating that is slow."""
    try:
        triple, _, features = context.codegen().magic_tuple()
    except Exception:  # private to numba; the unfused form is right on any processor
        return False
    return not triple.startswith(("x86", "i686")) or {"+avx", "+fma"} <= set(features.split(","))


def _call(builder: Any, name: str, result: Any, arguments: list[Any]) -> Any:
    """Call one of LLVM's own functions."""
    from llvmlite import ir

    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    function = builder.module.globals.get(name) or ir.Function(builder.module, kind, name)
    return builder.call(function, arguments)


def _fused(builder: Any, a: Any, b: Any, c: Any, name: str = "fma") -> Any:
    """a b + c, rounded once; as "fmuladd", twice where that is quicker."""
    return _call(builder, f"llvm.{name}.v{a.type.count}f64", a.type, [a, b, c])


def _weighted(builder: Any, a: Any, weight_a: Any, b: Any, weight_b: Any) -> Any:
    # Not fused, so that numpy and every processor round alike.
    return builder.fadd(builder.fmul(a, weight_a), builder.fmul(b, weight_b))


def _added(builder: Any, total: Any, a: Any, weight: Any, scale: Any) -> Any:
    return builder.fadd(total, builder.fmul(a, builder.fmul(weight, scale)))


def _added_twin(total: Any, a: Any, weight: Any, scale: float) -> Any:
    return total + a * (weight * scale)


def _weighted_twin(a: Any, weight_a: Any, b: Any, weight_b: Any) -> Any:
    return a * weight_a + b * weight_b


def _between(builder: Any, low: Any, high: Any, weight: Any, prime: Any, inverse: Any) -> Any:
    """low + weight (high - low) modulo a prime below 2^49, exactly, on integers held in doubles.

    Operands within 0.67 of the prime from 0 give a result within the same range: the quotient is
    off by less than 0.5 + 3 * 2^-53 * 2 * 0.67^2 * 2^49 < 0.67.
    """
    rounder = low.type([_ROUNDER] * low.type.count)
    step = builder.fsub(high, low)
    product = builder.fmul(step, weight)
    lost = _fused(builder, step, weight, builder.fneg(product))
    rounded = _fused(builder, builder.fadd(product, low), inverse, rounder)
    quotient = builder.fsub(rounded, rounder)
    remainder = _fused(builder, builder.fneg(quotient), prime, product)
    return builder.fadd(remainder, builder.fadd(lost, low))


def _between_unfused(
    builder: Any, low: Any, high: Any, weight: Any, prime: Any, inverse: Any
) -> Any:
    """The same in integers. The products wrap around, but their difference is small.

    The quotient is rounded once more. The bound still holds for primes below 2^48, and for those
    just below 2^49, whose inverses are all but exact.
    """
    from llvmlite import ir

    rounder, kind = (
        low.type([_ROUNDER] * low.type.count),
        ir.VectorType(ir.IntType(64), low.type.count),
    )
    bias = builder.bitcast(rounder, kind)

    def whole(value: Any) -> Any:
        return builder.sub(builder.bitcast(builder.fadd(value, rounder), kind), bias)

    step = builder.fsub(high, low)
    quotient = builder.fmul(builder.fadd(builder.fmul(step, weight), low), inverse)
    rest = builder.sub(
        builder.mul(whole(step), whole(weight)), builder.mul(whole(quotient), whole(prime))
    )
    return builder.fadd(
        builder.fsub(builder.bitcast(builder.add(rest, bias), low.type), rounder), low
    )


def _between_small(builder: Any, low: Any, high: Any, weight: Any, prime: Any, inverse: Any) -> Any:
    """The same for weights from 1 to w and primes below `largest_modulus(w)`. No product rounds."""
    rounder = low.type([_ROUNDER] * low.type.count)
    value = _fused(builder, builder.fsub(high, low), weight, low, "fmuladd")
    quotient = builder.fsub(_fused(builder, value, inverse, rounder, "fmuladd"), rounder)
    return _fused(builder, builder.fneg(quotient), prime, value, "fmuladd")


def largest_modulus(weight: int) -> int:
    """The bound on primes for `mix_small_modulo`. A difference is at most 1.34 times the prime."""
    return min(1 << 48, (100 << 53) // (134 * weight))


def _between_twin(low: Any, high: Any, weight: Any, prime: float, inverse: float) -> Any:
    quotient = np.rint((low + weight * (high - low)) * inverse)
    low, high, weight, quotient = np.array([low, high, weight, quotient], np.int64)
    return low + weight * (high - low) - quotient * int(prime)


def _prefetch(_context: Any, array: Any, offset: Any) -> Any:
    from llvmlite import ir
    from numba import types

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        number, pointer = ir.IntType(32), ir.IntType(8).as_pointer()
        for line in range(0, LANES // 2, 8):
            address = builder.gep(data, [builder.add(arguments[1], arguments[1].type(line))])
            # For reading, into all caches, as data.
            operands = [builder.bitcast(address, pointer), *map(number, (0, 3, 1))]
            _call(builder, "llvm.prefetch.p0", ir.VoidType(), operands)

    return types.void(array, types.int64), generate


_WITHOUT_FMA: dict[Callable[..., Any], Callable[..., Any]] = {_between: _between_unfused}

prefetch_half = intrinsic(_prefetch, lambda array, offset: None)  # of the lanes
copy_cells = _operation(WIDTH, lambda _, a: a, np.copy)
stream_cells = _operation(WIDTH, lambda _, a: a, np.copy, streaming=True)
add_weighted = _operation(WIDTH, _added, _added_twin, numbers=1)
mix_lanes = _operation(LANES, _weighted, _weighted_twin)
mix_lanes_modulo = _operation(LANES, _between, _between_twin, numbers=2)
mix_small_modulo = _operation(LANES, _between_small, _between_twin, numbers=2)
