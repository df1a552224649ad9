"""Signatures as columns, for the stored formats: JSON, CSV and pandas."""

from __future__ import annotations

import csv
import io
import itertools
import json
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from survsig.compiler.support.csv_text import safe_cell
from survsig.compiler.support.encoding import data_frame
from survsig.compiler.support.errors import InputError, Place, notify
from survsig.compiler.support.files import as_path, write_atomically
from survsig.compiler.support.limits import budget

from .cells import Table, reserve_cells
from .numerals import exact_text
from .tables import AnySignature, Signature, SignatureBounds

if TYPE_CHECKING:
    import pandas


FORMAT = "survsig-signature"
VERSION = 1

_CELLS_PER_PIECE = 20_000


class Kind(NamedTuple):
    """How one kind of signature is stored.

    Attributes
    ----------
    columns
        For each array, its attribute and JSON key, then its CSV column.
    required
        How many of the first columns a file must have.
    facts
        Attributes that hold for the whole table.
    """

    name: str
    columns: dict[str, str]
    required: int
    facts: tuple[str, ...] = ("incoherence",)


COMPUTED = Kind("computed", {"values": "probability", "failure": "failure", "counts": "count"}, 1)
BOUNDS = Kind(
    "bounds",
    {name: name for name in ("lower", "upper", "failure_lower", "failure_upper")}
    | {"lower_counts": "lower_count", "upper_counts": "upper_count"},
    2,
)
ESTIMATE = Kind(
    "estimate",
    {"values": "estimate", "standard_error": "standard_error"},
    2,
    ("samples", "seed", "incoherence"),
)
KINDS = (COMPUTED, BOUNDS, ESTIMATE)


def kind_of(signature: object) -> Kind:
    """Whether the signature is computed, bounded or estimated."""
    if isinstance(signature, Signature):
        return COMPUTED
    return BOUNDS if isinstance(signature, SignatureBounds) else ESTIMATE


def _arrays(signature: AnySignature) -> dict[str, Table]:
    arrays = {key: getattr(signature, key) for key in kind_of(signature).columns}
    return {key: array for key, array in arrays.items() if array is not None}


def _entries(array: Table) -> Iterator[list[float] | list[str]]:
    """Some at a time, within the time limit."""
    for start in range(0, array.size, _CELLS_PER_PIECE):
        if start:
            budget().tick("writing the result", start, array.size)
        part = array.flat[start : start + _CELLS_PER_PIECE]
        yield list(map(exact_text, part)) if array.dtype == object else part.tolist()


def signature_json(signature: AnySignature) -> Iterator[str]:
    """The stored document in pieces, with a line for each key."""
    kind = kind_of(signature)
    facts = {name: getattr(signature, name) for name in kind.facts}
    head = {
        "format": FORMAT,
        "version": VERSION,
        "kind": kind.name,
        "types": list(signature.types),
        "sizes": list(signature.sizes),
        **{name: fact for name, fact in facts.items() if fact is not None},
    }
    yield "{\n" + ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in head.items())
    for key, array in _arrays(signature).items():
        for number, part in enumerate(_entries(array)):
            yield ", " if number else f',\n  "{key}": ['
            yield json.dumps(part, allow_nan=False)[1:-1]
        yield "]"
    yield "\n}\n"


def signature_csv(signature: AnySignature) -> Iterator[str]:
    """A row for each cell: the numbers working, then the values. It reads back whole."""
    kind, arrays = kind_of(signature), _arrays(signature)
    stated = {name: getattr(signature, name) for name in kind.facts}
    facts = {name: safe_cell(str(fact)) for name, fact in stated.items() if fact not in (None, "")}
    names = [safe_cell(name) for name in signature.types]
    for name in signature.types:
        if name != name.rstrip() or not name.replace("\n", "").isprintable():
            notify(f"the type {name!r} may lose its invisible characters in CSV; JSON keeps them")
    text = io.StringIO()
    # Quotes keep an unusual name from being taken for a comment, or for several columns.
    plain = all(name.replace("_", "").isalnum() for name in names)
    heading = csv.writer(
        text, lineterminator="\n", quoting=csv.QUOTE_MINIMAL if plain else csv.QUOTE_ALL
    )
    heading.writerow([*names, *(kind.columns[key] for key in arrays), *facts])
    cells = itertools.product(*(range(size + 1) for size in signature.sizes))
    notes = itertools.chain([list(facts.values())], itertools.repeat([""] * len(facts)))
    for parts in zip(*map(_entries, arrays.values()), strict=True):
        rows = zip(zip(*parts, strict=True), cells, notes, strict=False)
        csv.writer(text, lineterminator="\n").writerows((*b, *a, *c) for a, b, c in rows)
        yield text.getvalue()
        text = io.StringIO()


def save_signature(signature: AnySignature, path: str | os.PathLike[str]) -> None:
    """Write JSON or CSV, as the file's suffix says."""
    suffix = as_path(path).suffix.lower()
    if suffix not in (".json", ".csv"):
        raise InputError(
            "the file's name does not say which format to write",
            "End it in .json or .csv.",
            Place(str(path)),
        )
    write_atomically(path, (signature_json if suffix == ".json" else signature_csv)(signature))


def signature_frame(signature: AnySignature) -> pandas.DataFrame:
    """A column for each type, then the main arrays."""
    kind = kind_of(signature)
    arrays = {kind.columns[k]: getattr(signature, k) for k in list(kind.columns)[: kind.required]}
    reserve_cells(signature.sizes, 16 * (len(signature.types) + len(arrays)))
    working = np.indices([size + 1 for size in signature.sizes])
    # By position, as a type may be named like one of the other columns.
    frame = data_frame(dict(enumerate(a.ravel() for a in (*working, *arrays.values()))))
    return frame.set_axis([*signature.types, *arrays], axis="columns")
