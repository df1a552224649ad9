"""The errors that survsig raises and the notices that it gives."""

import difflib
import inspect
import re
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

_in_command: ContextVar[bool] = ContextVar("in_command", default=False)
_CALLS = {"failed": "given(failed=)", "working": "given(working=)", "list": "most="}


class Place(NamedTuple):
    """A position in an input file. Lines and columns count from 1."""

    file: str | None = None
    line: int | None = None
    column: int | None = None

    def __str__(self) -> str:
        if self.file is None:
            return "" if self.line is None else f"line {self.line}"
        return ":".join(str(part) for part in self if part is not None)


class SurvsigError(Exception):
    """The root of every error that survsig raises on purpose.

    Attributes
    ----------
    cause
        What is wrong.
    remedy
        What to do about it.
    place
        The file, line and column, as far as they are known.
    excerpt
        The offending text, with a caret under the fault.
    """

    def __init__(
        self, cause: str, remedy: str = "", place: Place | None = None, excerpt: str = ""
    ) -> None:
        super().__init__(cause, remedy, place, excerpt)
        self.cause = cause
        self.remedy = remedy
        self.place = place or Place()
        self.excerpt = excerpt

    def __str__(self) -> str:
        where = str(self.place)
        head = f"{where}: {self.cause}" if where else self.cause
        return "\n".join(part for part in (head, self.excerpt, self.remedy) if part)


class InputError(SurvsigError, ValueError):
    """A model, a data set or an option is wrong, or asks for something that is not supported."""


class LimitError(SurvsigError):
    """The work does not fit into the time or memory allowed.

    Attributes
    ----------
    best
        The result so far, whose guaranteed bounds are wider than was asked for; or None.
    """

    best: Any = None


class Notice(UserWarning):
    """Something was assumed or skipped that the user should know about."""


def notify(message: str) -> None:
    """Give a `Notice`, in lower case and with no full stop. Commands print it on standard error."""
    level, frame = 1, inspect.currentframe()
    inner = ("survsig.", "contextlib")  # a context manager may wrap a public function
    while frame and frame.f_globals.get("__name__", "").startswith(inner):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, Notice, stacklevel=level)  # at the user's line


class Placeholder(str):
    """Stands for a value in `option`, and so has no quotes."""

    def __repr__(self) -> str:
        return str(self)


def option(name: str, value: object = None, *, python: str = "") -> str:
    """An option, for an error or a notice: `time_unit=` in Python, `--time-unit` in a command.

    The value is as in Python. `python` is what to say there, if that is no argument of this name.
    """
    if not _in_command.get():
        shown = f"{value:.15g}" if isinstance(value, float) else repr(value)
        return python or _CALLS.get(name) or f"{name}={'' if value is None else shown}"
    flag = f"--{name.replace('_', '-')}"
    if value is None or value is True:
        return flag
    if isinstance(value, dict):
        value = [f"{key}={one}" for key, one in value.items()]
    elif isinstance(value, float):
        value = f"{value:.15g}"
    text = ",".join(value) if isinstance(value, list) else str(value)
    return f"{flag} {text}" if re.fullmatch(r"[\w./:,=+-]+", text) else f'{flag} "{text}"'


@contextmanager
def naming_flags() -> Iterator[None]:
    """A block in which messages name a command's flags, and not Python's arguments."""
    token = _in_command.set(True)
    try:
        yield
    finally:
        _in_command.reset(token)


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return "Did you mean 'x'? " for the nearest known name, or "" if none is near."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = difflib.get_close_matches(name.casefold()[:200], by_folded, n=1)
    return f"Did you mean {by_folded[nearest[0]]!r}? " if nearest else ""


def listing(names: Iterable[str], most: int = 8) -> str:
    """Join names for a message, and say how many more there are if the list is long."""
    everything = list(names)
    shown = ", ".join(everything[:most])
    return shown if len(everything) <= most else f"{shown} and {len(everything) - most} more"


def choices(name: object, known: Collection[str]) -> str:
    """The remedy for an unknown name: the nearest known one, and the list."""
    return f"{suggestion(str(name), known)}Choose from {listing(known)}."
