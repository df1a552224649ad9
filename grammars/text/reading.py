"""Small steps that the readers of Galileo, Storm, SAPHIRE and CAFTA files share."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager

from survsig.compiler.support.errors import InputError, Place, listing, suggestion
from survsig.compiler.support.limits import budget
from survsig.compiler.support.names import natural_order
from survsig.compiler.support.pacing import reserve_to_read

from .source import Source

_HEAD = 100_000
_LINES_PER_TICK = 4096
_BYTES_PER_LINE = 60


@contextmanager
def blaming(place: Place, subject: str = "") -> Iterator[None]:
    """Give a place, and the name of what was being read, to errors that have no place."""
    try:
        yield
    except InputError as error:
        if error.place != Place():
            raise
        cause = f"{subject}: {error.cause}" if subject else error.cause
        raise InputError(cause, error.remedy, place) from None


def head(source: Source) -> str:
    """As much of the text as it takes to tell its format."""
    return source.text[:_HEAD]


def lines(source: Source) -> Iterator[tuple[str, Place]]:
    """The lines that are neither blank nor ``*`` comments, with their indentation."""
    reserve_to_read(len(source.text) + _BYTES_PER_LINE * source.text.count("\n"), source.name)
    everything = source.text.split("\n")
    for number, line in enumerate(everything, 1):
        if number % _LINES_PER_TICK == 0:
            budget().tick("reading the model", number, len(everything))
        if line.lstrip()[:1] not in ("", "*"):
            yield line, source.at(number)


def only_source(sources: Sequence[Source], kind: str) -> Source:
    """The one file of a format whose models cannot be split."""
    if len(sources) > 1:
        cause = f"a {kind} model is a single file, and {len(sources)} are given"
        raise InputError(cause, "Give one of them.", sources[1].at())
    return sources[0]


def check_parameters(given: Mapping[str, float], declared: Collection[str], place: Place) -> None:
    """Refuse a value for a parameter that the model does not have."""
    for name in natural_order(given.keys() - set(declared)):
        known = listing(natural_order(declared)) or "none"
        remedy = f"{suggestion(name, declared)}The model's parameters: {known}."
        raise InputError(f"there is no parameter {name!r}", remedy, place)
