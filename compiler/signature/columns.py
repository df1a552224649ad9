"""Signatures as columns, for the stored formats: JSON, CSV and pandas."""

from __future__ import annotations

import csv
import io
import itertools
import json
import os
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from survsig.compiler.support.csv_text import safe_cell
from survsig.compiler.support.encoding import data_frame
from survsig.compiler.support.errors import InputError, Place, notify
from survsig.compiler.support.files import as_path, write_atomically

from .cells import reserve_cells
from .numerals import exact_text
from .tables import AnySignature, Signature, SignatureBounds

if TYPE_CHECKING:
    import pandas


FORMAT = "survsig-signature"
VERSION = 1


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


def _flat_arrays(signature: AnySignature) -> dict[str, list[float] | list[str]]:
    arrays = {key: getattr(signature, key) for key in kind_of(signature).columns}
    present = {key: array for key, array in arrays.items() if array is not None}
    digits = sum(signature.sizes) if any(a.dtype == object for a in present.values()) else 0
    reserve_cells(signature.sizes, 120 * len(present) + digits)
    return {
        key: list(map(exact_text, array.flat)) if array.dtype == object else array.ravel().tolist()
        for key, array in present.items()
    }


def signature_document(signature: AnySignature) -> dict[str, Any]:
    """The JSON document, which is also the stored format."""
    kind = kind_of(signature)
    facts = {name: getattr(signature, name) for name in kind.facts}
    return {
        "format": FORMAT,
        "version": VERSION,
        "kind": kind.name,
        "types": list(signature.types),
        "sizes": list(signature.sizes),
        **{name: fact for name, fact in facts.items() if fact is not None},
        **_flat_arrays(signature),
    }


def signature_json(signature: AnySignature) -> str:
    """The document as text, with a line for each key."""
    entries = signature_document(signature).items()
    lines = (f'  "{key}": {json.dumps(value, allow_nan=False)}' for key, value in entries)
    return "{\n" + ",\n".join(lines) + "\n}\n"


def signature_csv(signature: AnySignature) -> str:
    """A row for each cell: the numbers working, then the values. It reads back whole."""
    kind, arrays = kind_of(signature), _flat_arrays(signature)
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
    rows = zip(cells, zip(*arrays.values(), strict=True), notes, strict=False)
    csv.writer(text, lineterminator="\n").writerows((*a, *b, *c) for a, b, c in rows)
    return text.getvalue()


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
