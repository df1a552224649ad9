"""The section of a report on the survival signature."""

import math
from collections.abc import Iterator

import numpy as np

import survsig
from survsig.compiler.models.system import System
from survsig.compiler.signature.tables import AnySignature, SignatureBounds, SignatureEstimate
from survsig.compiler.signature.text import cell_columns
from survsig.compiler.support.description import Column, Description
from survsig.compiler.support.errors import listing, option
from survsig.compiler.support.limits import budget
from survsig.compiler.support.number_text import count_text
from survsig.plots.style import short

from .markup import figure, note, paragraph, table_of, tag
from .study import NotApplicable, Study, most_of_the_time, tightest

_MOST_CELLS = 2_000_000
_WHOLE_TABLE = 80  # rows
_EXCERPT = 30
_MOST_TYPE_COLUMNS = 6


def signature_section(study: Study) -> Iterator[str]:
    cells = math.prod(size + 1 for size in study.model.sizes)
    found = study.model
    if isinstance(found, System):
        if cells > _MOST_CELLS:
            raise NotApplicable(
                f"The table for {len(found.types):,} types has {count_text(cells)} cells, which "
                f"is too large for a report. Fewer types ({option('types')}) make it smaller."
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
        caption = "The survival signature."
        if len(found.types) > 2:
            caption += " Each panel fixes a third type."
        yield figure(found, "The survival signature", caption, title="")
    yield from _signature_table(found)


def _signature_of(study: Study, system: System) -> AnySignature:
    """The one that inference used, if any. A count that cannot finish in time is not begun."""
    if study.curve and isinstance(study.curve._system, AnySignature):
        return study.curve._system
    if study.bounds:
        return tightest(survsig.signature_bounds(study.system(), time_limit=most_of_the_time()))
    if study.lacks_diagram():
        raise NotApplicable("The model is too large for a report to count its signature.")
    if study.scheduler is None and (study.summary().seconds or 0) > budget().seconds_left():
        raise NotApplicable("Counting it would take long. The command survsig signature does so.")
    return survsig.signature(system, scheduler=study.scheduler)


def _signature_table(signature: AnySignature) -> Iterator[str]:
    """The cells with the fewest failures, which matter most. Those that are 0 are left out."""
    best = signature.upper if isinstance(signature, SignatureBounds) else signature.values
    places = np.flatnonzero(best > 0)[::-1]
    if not (is_whole := len(places) <= _WHOLE_TABLE):
        working = np.ravel(sum(np.indices(best.shape, sparse=True)))[places]
        places = places[np.argsort(-working, kind="stable")[:_EXCERPT]]
    zero = "estimated as 0" if isinstance(signature, SignatureEstimate) else "0"
    if not len(places):
        yield paragraph(f"Every value is {zero}.")
        return
    cells = np.unravel_index(places, best.shape) if best.shape else ()
    text = f"The table has {count_text(best.size)} cells."
    if len(signature.types) > _MOST_TYPE_COLUMNS:
        lost = (
            zip(signature.types, row, strict=True) for row in signature.sizes - np.array(cells).T
        )
        failures = [listing(f"{n} {kind}" for kind, n in row if n) or "None" for row in lost]
        columns = [Column("failed", failures)]
    else:
        text = f"A type's column is the number of its components that work. {text}"
        kinds = zip(signature.types, cells, strict=True)
        columns = [Column(kind, up, "count", heading=short(kind, 16)) for kind, up in kinds]
    columns += [c for c in cell_columns(signature)(places) if not c.key.startswith("exact")]
    yield table_of(Description(columns=columns))
    if not is_whole:
        text += f" Of those above 0, the {_EXCERPT} with the fewest failures are listed; the "
        text += "command survsig signature writes them all."
    elif len(places) < best.size:
        text += f" Those not listed are {zero}."
    yield note(text)
