"""Writing to standard output and standard error, whatever they are connected to."""

import contextlib
import errno
import os
import sys
from collections.abc import Iterable
from typing import TextIO

from survsig.compiler.support.errors import InputError
from survsig.compiler.support.plain_text import printable_lines


def fit_for(stream: TextIO, text: str) -> str:
    """Lines that are harmless on a terminal, and that the stream's encoding can hold."""
    encoding = stream.encoding or "utf-8"
    return printable_lines(text).encode(encoding, "backslashreplace").decode(encoding)


def say(message: str) -> None:
    """Write a message to standard error. If nobody listens, the work goes on."""
    if sys.stderr is None:
        return
    try:
        sys.stderr.write(fit_for(sys.stderr, f"{message}\n"))
        sys.stderr.flush()
    except OSError:
        _discard(sys.stderr)


def show(pieces: Iterable[str], *, as_utf8: bool = False) -> None:
    """Write to standard output, until the reader has had enough.

    Data for other programs goes `as_utf8`, so that names arrive intact in any locale.
    """
    stream = sys.stdout
    if stream is None:
        return
    raw = getattr(stream, "buffer", None) if as_utf8 else None
    try:
        for piece in pieces:
            if raw:
                raw.write(printable_lines(piece).encode())
            else:
                stream.write(fit_for(stream, piece))
            stream.flush()
    except OSError as error:
        _discard(stream)
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # the second is Windows' closed pipe
            raise InputError(
                f"cannot write to standard output: {error.strerror}",
                "Check where it leads, or write to a file with -o.",
            ) from None


def _discard(stream: TextIO) -> None:
    """Python flushes the stream again at exit, and would complain."""
    with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
