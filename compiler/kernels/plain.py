"""Running a kernel as Python, with the results that its compiled form would give.

Python's integers do not wrap around, and numpy's wrap at 32 bits where numba's do not. So
`translation` rewrites a kernel to do each operation through this module. Only what is known to
agree with numba is done here. Anything else, any error, and too much work end the attempt: its
writes are undone, and the compiled form runs instead.
"""

import math
import threading
from collections.abc import Callable, Iterable
from typing import Any, NoReturn

import numpy as np

STEPS = 1_000_000
"""The operations of one process that take about half as long as loading numba."""

_LARGE_BYTES = 32_000_000  # an argument of this size shows that the job is not small
_CELLS_PER_STEP = 64  # in an operation on a whole array
_LEAST, _MOST = -(1 << 63), (1 << 63) - 1

steps_left = [STEPS]
_written: list[tuple[Any, Any, Any]] = []
_lock = threading.Lock()


class Unsuited(Exception):
    """The call needs the compiled kernel. Its arguments are as they were."""


def attempt(translate: Callable[[], Any], arguments: tuple[Any, ...], named: dict[str, Any]) -> Any:
    """The result of the kernel that `translate` gives, or `Unsuited`."""
    with _lock, np.errstate(all="raise", under="ignore"):
        try:
            spend(1)
            given = {name: admitted(value) for name, value in named.items()}
            return _returned(translate()(*admitted(arguments), **given))
        except BaseException as error:
            for array, index, old in reversed(_written):
                array[index] = old
            if not isinstance(error, Exception):
                raise
            raise Unsuited(repr(error)) from error
        finally:
            _written.clear()


def refuse(why: str) -> NoReturn:
    raise Unsuited(why)


def spend(steps: int) -> bool:
    steps_left[0] -= steps
    return steps_left[0] >= 0 or refuse("enough work to repay compiling")


class _Unsigned(int):
    """May be unsigned to numba. That makes no difference while it stays from 0 to 2^63."""


def _unsigned(value: int) -> _Unsigned:
    return _Unsigned(value) if 0 <= value <= _MOST else refuse("an unsigned number wraps")


def _stay_unsigned(name: str) -> None:
    def operation(*operands: Any) -> Any:
        result = getattr(int, name)(*operands)
        return result if result is NotImplemented else _unsigned(result)

    setattr(_Unsigned, name, operation)


for _name in ("add", "sub", "mul", "floordiv", "mod", "and", "or", "xor", "lshift", "rshift"):
    _stay_unsigned(f"__{_name}__")
    _stay_unsigned(f"__r{_name}__")
for _name in ("neg", "pos", "invert", "abs"):
    _stay_unsigned(f"__{_name}__")

_SCALARS: dict[type, Callable[[Any], Any]] = {
    **{np.dtype(code).type: int for code in "bhilq"},
    **{np.dtype(code).type: _unsigned for code in "BHILQ"},
    np.float64: float,
    np.bool_: bool,
}


def admitted(value: Any) -> Any:
    """An argument or a constant, in Python's own numbers."""
    kind = type(value)
    if kind in _SCALARS:
        return _SCALARS[kind](value)
    if isinstance(value, tuple):
        return tuple.__new__(kind, map(admitted, value))
    if kind is np.ndarray and value.dtype.type in _SCALARS and value.nbytes < _LARGE_BYTES:
        return value
    if kind in (float, bool, str, type(None)) or (kind is int and _LEAST <= value <= _MOST):
        return value
    refuse(f"a value of type {kind.__name__}, or a large one")


def _returned(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_returned, value))
    return int(value) if type(value) is _Unsigned else value


def fitted(result: Any) -> Any:
    """The result of arithmetic, in 64 bits."""
    kind = type(result)
    if kind is int:
        return result if _LEAST <= result <= _MOST else ((result - _LEAST) % (1 << 64)) + _LEAST
    if kind is float or kind is _Unsigned or kind is bool:
        return result
    refuse("arithmetic on what is not a number")


def places(count: int) -> int:
    return count if 0 <= count < 64 else refuse("a shift by a whole word")


def inverted(value: Any) -> Any:
    # numba inverts a truth value as such, unless the same variable is a number elsewhere.
    return refuse("an inverted truth value") if type(value) is bool else fitted(~value)


def divided(one: Any, other: Any) -> float:
    return float(fitted(one)) / float(fitted(other))


def power(base: Any, exponent: Any) -> Any:
    if type(exponent) is int:
        if type(base) is int and exponent >= 0:
            return fitted(pow(base, exponent, 1 << 64))
        if type(base) is float and base == 2 and abs(exponent) < 1000:
            return base**exponent
        if exponent == 2:
            return fitted(base * base)
    refuse("a power, which numba rounds in its own way")


def item(container: Any, index: Any) -> Any:
    value = container[index]
    if convert := _SCALARS.get(type(value)):
        return convert(value)
    if type(container) is np.ndarray:
        parts = index if type(index) is tuple else (index,)
        if type(value) is not np.ndarray or bool in map(type, parts):
            refuse("a cell of another type, or a truth value as an index")
        if value.base is None:
            spend(value.size // _CELLS_PER_STEP)
    return value


class _Cells:
    def __setitem__(self, place: tuple[Any, Any], value: Any) -> None:
        container, index = place
        if type(container) is np.ndarray:
            old = container[index]
            if type(old) not in _SCALARS:
                old = item(container, index).copy()
                spend(4 + old.size // _CELLS_PER_STEP)
            _written.append((container, index, old))
        try:
            container[index] = value
        except OverflowError:
            container[index] = np.int64(value).astype(container.dtype)


cells = _Cells()
"""`cells[array, index] = value` writes so that it can be undone."""


def each(values: Any) -> Iterable[Any]:
    if type(values) is np.ndarray:
        return (item(values, at) for at in range(len(values)))
    return values  # type: ignore[no-any-return]


def _range(*ends: Any) -> Iterable[int]:
    return map(_unsigned, range(*ends)) if _Unsigned in map(type, ends) else range(*ends)


def _extreme(choose: Callable[..., Any]) -> Callable[..., Any]:
    def chosen(first: Any, second: Any, *more: Any) -> Any:
        if more:
            return chosen(chosen(first, second), *more)
        if first != first or second != second:
            refuse("the least or greatest of what is not a number")
        found = fitted(choose(first, second))
        return float(found) if type(first) is float or type(second) is float else found

    return chosen


def _whole(value: Any) -> Any:
    return value if type(value) is _Unsigned else admitted(int(fitted(value)))


def _cast(kind: Any) -> Callable[[Any], Any]:
    def cast(value: Any) -> Any:
        if isinstance(fitted(value), int):
            return admitted(np.int64(value).astype(kind))
        return admitted(kind(value))

    return cast


def _on_arrays(function: Callable[..., Any]) -> Callable[..., Any]:
    def charged(*arguments: Any, **named: Any) -> Any:
        result = function(*arguments, **named)
        sizes = (array.size for array in (result, *arguments) if type(array) is np.ndarray)
        spend(8 + sum(sizes) // _CELLS_PER_STEP)
        return admitted(result)

    return charged


def _sum(array: Any) -> Any:
    # numpy adds floats in pairs, and numba in a row.
    return np.cumsum(array)[-1] if array.dtype.kind == "f" and array.size else array.sum()


def _fill(array: Any, value: Any) -> None:
    cells[array, ...] = value


_ALIKE = ("copy", "reshape", "ravel", "astype", "any", "all", "min", "max", "cumsum")
_METHODS = {name: _on_arrays(getattr(np.ndarray, name)) for name in _ALIKE}
_METHODS |= {"sum": _on_arrays(_sum), "fill": _fill}


def attribute(value: Any, name: str) -> Any:
    if isinstance(value, tuple | list):  # no list comes from outside, so none needs undoing
        return getattr(value, name)
    if name in ("shape", "size", "ndim", "dtype", "itemsize", "T"):
        return getattr(value, name)
    return lambda *arguments: _METHODS[name](value, *arguments)


def _on_numbers(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *numbers: admitted(function(*map(fitted, numbers)))


_MAKERS = np.empty, np.zeros, np.ones, np.full, np.array, np.empty_like, np.zeros_like
_EXACT = math.isnan, math.isinf, math.isfinite, math.floor, math.ceil, math.sqrt, math.ldexp

FUNCTIONS: dict[Any, Callable[..., Any]] = {
    **{function: function for function in (len, bool, float)},
    **{function: _on_numbers(function) for function in (*_EXACT, math.frexp, np.logaddexp2)},
    **{function: _on_arrays(function) for function in (*_MAKERS, np.flatnonzero)},
    **{kind: _cast(kind) for kind in _SCALARS},
    int: _whole,
    abs: lambda value: fitted(abs(value)),
    min: _extreme(min),
    max: _extreme(max),
    range: _range,
    enumerate: lambda values, start=0: enumerate(each(values), start),
    zip: lambda *rows: zip(*map(each, rows), strict=False),
    sorted: lambda values: sorted(each(values)),
    np.arange: _on_arrays(lambda *ends: np.array(range(*ends), np.int64)),
}
"""What a kernel may call, and what stands for it here."""
