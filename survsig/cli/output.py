"""Where results go: checking the files before the work, and writing them after it."""

from __future__ import annotations

import functools
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

from survsig.compiler.support.errors import InputError, LimitError, Place

from .invocation import Invocation, overtime
from .streams import show

_FORMATS = {".json": "json", ".csv": "csv", ".txt": "table", "": "table"}
_STANDARD_OUTPUT = ("-", "/dev/stdout")
_OTHER_FILE = "Choose another file."


class Written(Protocol):
    """An answer in each format, as a `Description` gives it. Only one of them is called."""

    @property
    def text(self) -> Callable[[], Iterable[str]]: ...
    @property
    def csv(self) -> Callable[[], Iterable[str]]: ...
    @property
    def json(self) -> Callable[[], Iterable[str]]: ...


@dataclass(frozen=True)
class Output:
    """The options `--format`, `-o` and `--plot`."""

    format: str | None
    file: str | None
    plot: str | None

    @property
    def target(self) -> str | None:
        """The file for the result; None for standard output."""
        return None if self.file in _STANDARD_OUTPUT else self.file

    @property
    def chosen_format(self) -> str:
        suffix = Path(self.target or "").suffix.lower()
        if self.format is None and suffix not in _FORMATS:
            remedy = "End it in .json, .csv or .txt, or add --format."
            cause = "the file's name does not say which format to write"
            raise InputError(cause, remedy, Place(self.target))
        return self.format or _FORMATS[suffix]

    @contextmanager
    def checked(self, *, draws_diagram: bool = False) -> Iterator[None]:
        """A block in which to read the inputs. After it, the outputs are known to be in order."""
        _ = self.chosen_format
        if self.plot:
            from survsig.plots.pictures import picture_format

            if picture_format(self.plot) == "dot" and not draws_diagram:
                cause = "a .dot file holds a decision diagram, which only 'survsig check' draws"
                raise InputError(cause, "End the name in .png, .svg or .pdf.", Place(self.plot))
        if self.plot and self.target and _is_same(self.plot, self.target):
            raise InputError("-o and --plot name the same file", _OTHER_FILE, Place(self.plot))
        with writing_to(*filter(None, (self.target, self.plot))):
            yield

    @contextmanager
    def best_at_limit(
        self,
        invocation: Invocation,
        describe: Callable[[Any], Written] = lambda best: best.describe(),
    ) -> Iterator[None]:
        """If a limit ends this block, the result so far is written before the error."""
        try:
            yield
        except LimitError as error:
            if error.best is not None:
                with overtime():
                    replace(self, plot=None).deliver(invocation, describe(error.best))
            raise

    def deliver(
        self, invocation: Invocation, result: Written, picture: object = None, **style: Any
    ) -> None:
        """Write the result, and then draw the picture if one is asked for."""
        from survsig.compiler.support.files import write_atomically

        pieces = {"table": result.text, "csv": result.csv, "json": result.json}[
            self.chosen_format
        ]()
        if self.target:
            write_atomically(self.target, pieces)
        else:
            invocation.bar.stop()
            show(pieces, as_utf8=self.chosen_format == "csv")
        if self.plot:
            if not self.target:
                invocation.bar.start()
            invocation.bar.latest = ("drawing the plot", 0, None)
            from survsig.plots import save_plot

            save_plot(picture, self.plot, **style)


@contextmanager
def writing_to(*targets: str) -> Iterator[None]:
    """Refuse files that cannot be written, or that are read in this block.

    A model may include other files, so the inputs are not just those on the command line.
    """
    for target in targets:
        _require_writable(target)
    existing = [target for target in targets if os.path.isfile(target)]
    if not existing:
        yield
        return
    watchers = _watchers()
    opened: set[str] = set()
    watchers.append(opened)
    try:
        yield
    finally:
        watchers.pop()
    for target in existing:
        if any(_is_same(target, path) for path in opened):
            cause = "this file is an input, and is not overwritten"
            raise InputError(cause, _OTHER_FILE, Place(target))


@functools.cache
def _watchers() -> list[set[str]]:
    """Each set in this list collects the files that are opened. An audit hook cannot be removed."""
    watchers: list[set[str]] = []

    def hear(event: str, details: tuple[Any, ...]) -> None:
        if event == "open" and not isinstance(details[0], int):
            for opened in watchers:
                opened.add(os.fsdecode(details[0]))

    sys.addaudithook(hear)
    return watchers


def _is_same(one: str, other: str) -> bool:
    try:
        return os.path.samefile(one, other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


def _require_writable(target: str) -> None:
    place, folder = Place(target), os.path.dirname(os.path.realpath(target))
    if os.path.isdir(target) or target.endswith(("/", os.sep)):
        raise InputError("cannot write: this is a folder", "Name a file.", place)
    try:
        os.stat(target)
    except FileNotFoundError:
        if not os.path.isdir(folder):
            remedy = f"Create the folder {os.path.dirname(target) or folder} first."
            raise InputError("cannot write: there is no such folder", remedy, place) from None
        needed = [folder]
    except OSError as error:
        raise InputError(f"cannot write: {error.strerror}", _OTHER_FILE, place) from None
    else:
        # A regular file is replaced by a new one in the same folder.
        needed = [target, folder] if os.path.isfile(target) else [target]
    if not all(os.access(path, os.W_OK) for path in needed):
        raise InputError("cannot write: permission denied", _OTHER_FILE, place)
