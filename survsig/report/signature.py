"""The section of a report on the survival signature."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from survsig import questions
from survsig.compiler.analysis.signature_bounds import signature_bounds
from survsig.compiler.counting.count import forecast
from survsig.compiler.models.structure import Structure
from survsig.compiler.models.system import System
from survsig.compiler.signature.tables import (
    AnySignature,
    SignatureBounds,
    SignatureEstimate,
)
from survsig.compiler.signature.text import cell_texts
from survsig.compiler.support.errors import listing
from survsig.compiler.support.limits import budget
from survsig.compiler.support.number_text import (
    count_text,
)
from survsig.plots.style import short

from .markup import figure, note, paragraph, table, tag
from .study import NotApplicable, Study, most_of_the_time, tightest

_MOST_CELLS = 2_000_000
_WHOLE_TABLE = 80  # rows
_EXCERPT = 30
_MOST_TYPE_COLUMNS = 6

_HEADINGS = {
    "probability": "System works",
    "failure": "System fails",
    "lower": "Works, at least",
    "upper": "Works, at most",
    "estimate": "Works (estimate)",
    "standard error": "Standard error",
}


def signature_section(study: Study) -> Iterator[str]:
    cells = math.prod(size + 1 for size in study.model.sizes)
    found = study.model
    if isinstance(found, System):
        if cells > _MOST_CELLS:
            raise NotApplicable(
                f"The table for {len(found.types):,} types has {count_text(cells)} cells, which is "
                "too large for a report. Fewer types (--types) make it smaller."
            )
        found = _signature_of(study, found)
    yield paragraph(
        "The signature gives the probability that the system works, if so many components of each "
        "type work and every choice of them is equally likely. It depends on the structure and the "
        "types alone."
    )
    if isinstance(found, SignatureEstimate):
        source = "" if found.samples is None else f" from {found.samples:,} samples"
        yield paragraph(tag("strong", f"This is an estimate{source}."), " It is no guarantee.")
    elif isinstance(found, SignatureBounds):
        yield paragraph(tag("strong", "These are guaranteed bounds on each value."))
    if found.types:
        caption = "The survival signature." + " Each panel fixes a third type." * (
            len(found.types) > 2
        )
        yield figure(found, "The survival signature", caption, title="")
    yield from _signature_table(found)


def _signature_of(study: Study, system: System) -> AnySignature:
    """The one that inference used, if any. A count that cannot finish in time is not begun."""
    if study.curve and isinstance(study.curve._system, AnySignature):
        return study.curve._system
    if study.is_large_network():
        raise NotApplicable("The network is too large for a report to count its signature.")
    if study.bounds:
        return tightest(signature_bounds(study.system(), time_limit=most_of_the_time()))
    study.compile()
    is_local = study.scheduler is None and not isinstance(system, Structure)
    if is_local and forecast(system).seconds > budget().seconds_left():
        raise NotApplicable("Counting it would take long. The command survsig signature does so.")
    return questions.signature(system, scheduler=study.scheduler)


def _signature_table(signature: AnySignature) -> Iterator[str]:
    """The cells with the fewest failures, which matter most. Those that are 0 are left out."""
    best = signature.upper if isinstance(signature, SignatureBounds) else signature.values
    places = np.flatnonzero(best > 0)[::-1]
    if not (is_whole := len(places) <= _WHOLE_TABLE):
        working = np.ravel(sum(np.indices(best.shape, sparse=True)))[places]
        places = places[np.argsort(-working, kind="stable")[:_EXCERPT]]
    is_wide = len(signature.types) > _MOST_TYPE_COLUMNS
    header = ["Failed"] if is_wide else [short(kind, 16) for kind in signature.types]
    columns = {_HEADINGS[k]: v for k, v in cell_texts(signature, places).items() if k in _HEADINGS}
    header += columns
    rows = []
    for place, *values in zip(places, *columns.values(), strict=True):
        cell = tuple(map(int, np.unravel_index(place, best.shape)))
        lost = zip(signature.types, signature.sizes, cell, strict=True)
        failures = listing(f"{size - up} {kind}" for kind, size, up in lost if up < size)
        counts = [failures or "None"] if is_wide else list(map(str, cell))
        rows.append(counts + values)
    zero = "estimated as 0" if isinstance(signature, SignatureEstimate) else "0"
    if not rows:
        yield paragraph(f"Every value is {zero}.")
        return
    yield table(header, rows, range(is_wide, len(header)))
    yield note(
        "" if is_wide else "A type's column is the number of its components that work. ",
        f"The table has {count_text(best.size)} cells. ",
        f"Those not listed are {zero}." * (len(rows) < best.size)
        if is_whole
        else f"Of those above 0, the {_EXCERPT} with the fewest failures are listed; the command "
        "survsig signature writes them all.",
    )
