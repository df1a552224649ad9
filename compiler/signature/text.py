"""Signatures as tables to read."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from survsig.compiler.support.arrays import Ints, Objects
from survsig.compiler.support.description import Column, Description
from survsig.compiler.support.plain_text import WIDEST

from .cells import state_counts
from .numerals import exact_text
from .tables import AnySignature, Signature, SignatureBounds

ROWS = 32
"""The most rows that a printed signature shows."""

_ROWS_PER_BATCH = 2000


def describe_signature(signature: AnySignature, most: int | None = None) -> Description:
    """The table for people. Of more than `most` cells, both ends are shown."""
    shape = [size + 1 for size in signature.sizes]
    total = math.prod(shape)
    parts = ", ".join(map("{} {}".format, signature.sizes, signature.types))
    title = f"{_kind(signature)}, by the number working of {parts or 'no components'}"
    remarks = [f"Not taken as coherent: {signature.incoherence}."] if signature.incoherence else []
    values = cell_columns(signature)

    def columns(places: Ints) -> list[Column]:
        working = np.unravel_index(places, shape) if shape else ()
        kinds = zip(signature.types, working, strict=True)
        return [Column(kind, counts, heading=kind) for kind, counts in kinds] + values(places)

    def whole() -> Iterator[list[Column]]:
        for start in range(0, total, _ROWS_PER_BATCH):
            yield columns(np.arange(start, min(start + _ROWS_PER_BATCH, total)))

    if most is None or total <= most:
        return Description(title, whole, remarks=remarks, most=most)
    head = most // 6  # the cells with few failures, at the end, are the ones that matter most
    ends = []
    for column in columns(np.r_[:head, total - most + head : total]):
        texts = list(map(_abridged, column.texts()))
        ends.append(
            Column(column.key, [*texts[:head], "...", *texts[head:]], heading=column.caption)
        )
    remarks.insert(0, f"{most:,} of {total:,} cells are shown; the saved table has them all.")
    return Description(title, ends, remarks=remarks, most=most + 1)


def cell_columns(signature: AnySignature) -> Callable[[Ints], list[Column]]:
    """A function that gives the columns for the cells at some places of the flat table."""
    exact: dict[str, Objects | None] = {}
    if isinstance(signature, Signature):
        exact = {"exact": signature.counts}
        whole = [
            Column("probability", signature.values, "probability", "nearest", signature.failure),
            Column("failure", signature.failure, "probability", "nearest", signature.values),
        ]
    elif isinstance(signature, SignatureBounds):
        exact = {"exact_lower": signature.lower_counts, "exact_upper": signature.upper_counts}
        least, most = signature.failure_lower, signature.failure_upper
        whole = [
            Column("lower", signature.lower, "probability", "lower", most),
            Column("upper", signature.upper, "probability", "upper", least),
            Column("failure_lower", least, "probability", "lower", signature.upper),
            Column("failure_upper", most, "probability", "upper", signature.lower),
        ]
    else:
        whole = [
            Column("estimate", signature.values, "probability", "nearest", 1 - signature.values),
            Column("standard_error", signature.standard_error, "standard error"),
        ]
    counted = {key: counts for key, counts in exact.items() if counts is not None}
    totals = state_counts(signature.sizes) if counted else None

    def columns(places: Ints) -> list[Column]:
        def picked(table: Any) -> Any:
            return None if table is None else np.asarray(table).flat[places].tolist()

        found = [
            replace(c, values=picked(c.values), complement=picked(c.complement)) for c in whole
        ]
        for key, counts in counted.items():
            fractions = map(Fraction, picked(counts), picked(totals))
            found.append(Column(key, list(map(exact_text, fractions))))
        return found

    return columns


def _kind(signature: AnySignature) -> str:
    if isinstance(signature, Signature):
        return "Survival signature" if signature.counts is None else "Exact survival signature"
    if isinstance(signature, SignatureBounds):
        return "Guaranteed bounds on the survival signature"
    source = "" if signature.samples is None else f" from {signature.samples:,} samples"
    return f"Monte Carlo estimate of the survival signature{source}"


def _abridged(text: str) -> str:
    if len(text) <= WIDEST:
        return text
    return "/".join(
        part if len(part) < 30 else f"{part[:10]}...({len(part)} digits)"
        for part in text.split("/")
    )
