"""An input file: read within limits, unzipped and decoded."""

from __future__ import annotations

import codecs
import contextlib
import gzip
import io
import os
import reprlib
import zlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from survsig.compiler.support.errors import (
    InputError,
    Place,
    notify,
    option,
    suggestion,
)
from survsig.compiler.support.limits import budget
from survsig.compiler.support.pacing import reading, reserve_to_read

MAX_BYTES = 256_000_000
"""The limit on a file, and on its content once decompressed."""

_BLOCK_BYTES = 2**22

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Source:
    """The content of one input, and the name to use for it in messages.

    `encoding` is the one that the user stated, which also holds for the files that this includes.
    """

    name: str
    data: bytes
    path: Path | None = None
    encoding: str | None = None
    included: list[Path] = field(default_factory=list, compare=False)

    @cached_property
    def text(self) -> str:
        """The content as text, with plain line feeds and no byte-order mark."""
        reserve_to_read(len(self.data) * (1 if self.data.isascii() else 2), self.name)
        try:
            text = self._as_stated(self.encoding) if self.encoding else _decode(self.data)
        except UnicodeError:
            cause = "this is not a text file, or its encoding is not known"
            if self.encoding:
                cause = f"this is not text in the encoding {self.encoding}"
            remedy = (
                f"Name the encoding with {option('encoding')}, such as cp1251, or save it as "
                "UTF-8 text."
            )
            raise InputError(cause, remedy, self.at()) from None
        if "\0" in text:
            place = self.at(text.count("\n", 0, text.index("\0")) + 1)
            raise InputError(
                "this is not a text file: it has a NUL", "Save it as UTF-8 text.", place
            )
        return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")

    def _as_stated(self, encoding: str) -> str:
        """One encoding is stated for all the inputs, so a file that shows its own keeps that."""
        if self.data.startswith((codecs.BOM_UTF8, *(mark for mark, _ in _MARKS))):
            return _decode(self.data)
        # UTF-16 and ISO-2022 can pass for UTF-8, but for their NULs and escapes.
        if b"\0" not in self.data and b"\x1b" not in self.data:
            with contextlib.suppress(UnicodeError):
                text = self.data.decode()
                if not text.isascii() and codecs.lookup(encoding).name != "utf-8":
                    notify(f"{self.name} is valid UTF-8, and is read as that, not as {encoding}")
                return text
        return self.data.decode(encoding)

    @property
    def guessed_line(self) -> int | None:
        """The first line that is in no Unicode encoding, and is read as Windows-1252."""
        if self.encoding:
            return None
        try:
            self.data.decode(_encoding(self.data))
        except UnicodeDecodeError as error:
            return len(self.data[: error.start + 1].splitlines())
        return None

    def include(self, path: Path) -> Source:
        """Read a file that this one names. It, and any that it names, are noted in `included`."""
        self.included.append(path)
        return replace(read_source(path, self.encoding), included=self.included)

    def at(self, line: int | None = None, column: int | None = None) -> Place:
        """A place in this input."""
        return Place(self.name, line, column)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > len(head) // 3 and not head[1 - start :: 2].count(0):
            return encoding
    return "utf-8"


def _decode(data: bytes) -> str:
    encoding = _encoding(data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise
    # Line by line, so that one pasted line does not garble the names in all the others.
    lines = data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)
    return "".join(map(_decode_line, lines))


def _decode_line(line: bytes) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("cp1252")


def as_path(path: object) -> Path:
    """The path that a caller gave, if it is one."""
    if isinstance(path, str | os.PathLike) and isinstance(name := os.fspath(path), str):
        return Path(name)
    if hasattr(path, "read"):
        raise InputError("an open file is given in place of its name", "Give the file's path.")
    raise InputError(f"{reprlib.repr(path)} is not a file name", "Give a path, as text or a Path.")


def _check_encoding(encoding: object) -> None:
    try:
        "a".encode(encoding)  # type: ignore[arg-type]
    except (LookupError, TypeError, ValueError):
        remedy = "Give a name such as cp1250, cp1251, cp932, gbk, latin-1, mac-roman or utf-16."
        raise InputError(f"there is no text encoding {reprlib.repr(encoding)}", remedy) from None


@reading("a file")
def read_source(path: object, encoding: str | None = None) -> Source:
    """Read a file, plain or gzipped."""
    if encoding is not None:
        _check_encoding(encoding)
    file = as_path(path)
    place = Place(str(path))
    try:
        with file.open("rb") as stream:
            data = _content(stream, str(path)) if file.stat().st_size <= MAX_BYTES else None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        remedy = f"{_nearby(file)}Check the name and the permissions."
        raise InputError(f"cannot read: {cause}", remedy, place) from None
    if data is not None and data.startswith(b"\x1f\x8b"):
        try:
            data = _content(gzip.GzipFile(fileobj=io.BytesIO(data)), f"the unzipped {path}")
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"damaged gzip file: {error}", "Compress it again.", place) from None
    if data is None:
        raise InputError(
            f"the content is larger than the limit of {MAX_BYTES // 10**6} MB",
            "Check that this is the right file, or split it.",
            place,
        )
    if not data or data.isspace():
        raise InputError("the file is empty", "Check that this is the right file.", place)
    return Source(str(path), data, file, encoding)


def _content(stream: io.BufferedIOBase, name: str) -> bytes | None:
    """All of a stream; None if it is too long. A pipe or a gzip file does not tell its size."""
    content = io.BytesIO()
    while block := stream.read(_BLOCK_BYTES):
        if content.tell() + len(block) > MAX_BYTES:
            return None
        budget().tick("reading a file", content.tell())
        # What has been read so far will be needed once more, as text.
        reserve_to_read(content.tell() + len(block), name)
        content.write(block)
    return content.getvalue()


def _nearby(file: Path) -> str:
    try:
        return suggestion(file.name, set(os.listdir(file.parent)) - {file.name})
    except (OSError, ValueError):
        return ""
