"""From a counting polynomial's values modulo primes to its integer coefficients."""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from survsig.compiler.kernels.jit import Threads, inline, kernel
from survsig.compiler.support.arrays import Ints, Objects
from survsig.compiler.support.limits import budget

_WITNESSES = (2, 3, 5, 7, 11, 13, 17, 19, 23)  # these make Miller-Rabin certain below 3.8e18
_STEPS_PER_TASK = 50_000_000
_CELLS_PER_STEP = 100_000


def _is_prime(number: int) -> bool:
    twos = ((number - 1) & (1 - number)).bit_length() - 1
    for witness in _WITNESSES:
        power = pow(witness, (number - 1) >> twos, number)
        if power != 1 and all(pow(power, 1 << s, number) != number - 1 for s in range(twos)):
            return False
    return True


@cache
def largest_primes(count: int, below: int) -> tuple[int, ...]:
    found: list[int] = []
    candidate = (below - 2) | 1
    while len(found) < count:
        if _is_prime(candidate):
            found.append(candidate)
        candidate -= 2
    return tuple(found)


def coefficients(
    values: Ints, sizes: Sequence[int], primes: Sequence[int], reciprocal: bool
) -> Objects:
    """The coefficients, from a grid of reliabilities for each prime. See `modular`."""
    total, modulus = np.zeros(values[0].size, dtype=object), 1
    with Threads() as threads:
        for done, (prime, table) in enumerate(zip(primes, values, strict=True)):
            for size in sizes:
                # After a turn for each axis, the axes are in their first order again.
                table = np.ascontiguousarray(np.moveaxis(table, 0, -1))
                lines = table.reshape(-1, table.shape[-1])
                tasks = min(len(lines), 1 + table.size * table.shape[-1] // _STEPS_PER_TASK)
                work = partial(_interpolate, size=size, prime=prime, reciprocal=reciprocal)
                threads.map(
                    work, np.array_split(lines, tasks), "interpolating" if tasks > 1 else ""
                )
            # The Chinese remainder theorem, one prime at a time.
            inverse = pow(modulus, -1, prime)
            for start in range(0, total.size, _CELLS_PER_STEP):
                budget().tick("interpolating", done, len(primes))
                cells = slice(start, start + _CELLS_PER_STEP)
                missing = (table.ravel()[cells].astype(object) - total[cells]) % prime
                total[cells] += modulus * (missing * inverse % prime)
            modulus *= prime
    return total.reshape(values.shape[1:])


@inline
def _times(a: int, b: int, prime: int) -> int:
    """a b modulo the prime. The products wrap around, but their difference is small and exact."""
    rest = a * b - np.int64(float(a) * (float(b) / prime) + 0.5) * prime
    return int(rest + prime if rest < 0 else rest)


@kernel
def inverses(count: int, prime: int) -> Ints:
    """The inverses of 1, 2, ..., count."""
    found = np.ones(count, np.int64)
    for number in range(2, count + 1):
        found[number - 1] = _times(prime - prime // number, found[prime % number - 1], prime)
    return found


@kernel
def _interpolate(lines: Ints, size: int, prime: int, reciprocal: bool) -> None:
    """In each row, turn the reliabilities at w = 1, 2, ... into counts, by Newton's form.

    Divided by the power of w that all terms share, they lie on a polynomial in w. Reversed, that
    is the counting polynomial in 1 / w = 1 + x. With `reciprocal`, they are at w = 1, 1/2, ...,
    and times (1 + x)^size they lie on the counting polynomial itself, at x = 0, 1, ...
    """
    length = lines.shape[1]
    inverse = inverses(length, prime)
    scale, by_factorial = np.ones(length, np.int64), np.ones(length, np.int64)
    for x in range(1, length):
        by_factorial[x] = _times(by_factorial[x - 1], inverse[x - 1], prime)
        base, exponent = (x + 1, size) if reciprocal else (inverse[x], size + 1 - length)
        while exponent:
            if exponent & 1:
                scale[x] = _times(scale[x], base, prime)
            base, exponent = _times(base, base, prime), exponent >> 1
    line, other = np.empty(length, np.int64), np.empty(length, np.int64)
    newton = np.empty(length, np.int64)
    for row in range(lines.shape[0]):
        for x in range(length):
            line[x] = _times(lines[row, x], scale[x], prime)
        for order in range(length):
            newton[order] = _times(line[0], by_factorial[order], prime)
            for at in range(np.uint64(length - order - 1)):
                step = line[at + np.uint64(1)] - line[at]
                other[at] = step + prime if step < 0 else step
            line, other = other, line
        # Horner's rule, with the coefficients from the highest power down.
        for degree in range(length):
            order = length - 1 - degree
            point = order if reciprocal else order + 1
            line[degree] = newton[order]
            other[0] = line[0]
            for at in range(np.uint64(degree)):
                step = line[at + np.uint64(1)] - _times(line[at], point, prime)
                other[at + np.uint64(1)] = step + prime if step < 0 else step
            line, other = other, line
        if not reciprocal:
            for x in range(length):
                newton[x] = line[length - 1 - x]
            for degree in range(length):
                line[degree] = newton[degree]
                other[0] = line[0]
                for at in range(np.uint64(degree)):
                    step = line[at + np.uint64(1)] + line[at] - prime
                    other[at + np.uint64(1)] = step + prime if step < 0 else step
                line, other = other, line
        for x in range(length):
            lines[row, x] = line[length - 1 - x]
