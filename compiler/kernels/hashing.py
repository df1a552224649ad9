"""Open-addressing hash tables for kernels."""

import numpy as np

from survsig.compiler.support.arrays import Ints

from .jit import inline


def empty_table(entries: int) -> Ints:
    """Slots for this many entries, at most half full. A slot holds 0, or an entry's number."""
    return np.zeros(1 << (2 * entries + 1).bit_length(), np.int32)


@inline
def mixed(so_far: int, word: int) -> int:
    """Take one more 64-bit word into a hash. Products wrap around."""
    product = (so_far ^ word) * 0x2545F4914F6CDD1D
    return product ^ (product >> 32)


@inline
def first_slot(table: Ints, hashed: int) -> int:
    return (hashed * 0x5851F42D4C957F2D >> 32) & (len(table) - 1)


@inline
def intern_row(rows: Ints, row: int, table: Ints) -> int:
    """The first row in the table that equals this one. If there is none, this one is entered."""
    hashed = 0
    for at in range(rows.shape[1]):
        hashed = mixed(hashed, rows[row, at])
    slot = first_slot(table, hashed)
    while table[slot]:
        differs = 0
        for at in range(rows.shape[1]):
            differs |= rows[table[slot] - 1, at] ^ rows[row, at]
        if not differs:
            break
        slot = (slot + 1) & (len(table) - 1)
    if not table[slot]:
        table[slot] = row + 1
    return int(table[slot] - 1)
