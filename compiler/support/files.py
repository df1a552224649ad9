"""Writing a file so that it is either whole or not there."""

from __future__ import annotations

import contextlib
import os
import shutil
import time
from collections.abc import Iterable
from pathlib import Path

from .arguments import kind_of
from .errors import InputError, Place

# Windows replaces no file that is open, and a virus scanner opens each new one for a moment.
_PAUSES = (0.02, 0.1, 0.5)


def as_path(path: str | os.PathLike[str]) -> Path:
    """The name of a file to write, checked."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"the path is {kind_of(path)}", "Give the name of the file to write.")
    if "\0" in str(path):
        raise InputError("the path holds a null character", "Choose another name.")
    return Path(path)


def write_atomically(path: str | os.PathLike[str], content: str | bytes | Iterable[str]) -> None:
    """Write text as UTF-8, or bytes. An existing file is replaced only by a complete one."""
    pieces = [content] if isinstance(content, str | bytes) else content
    data = (p.encode(errors="backslashreplace") if isinstance(p, str) else p for p in pieces)
    target = as_path(path)
    try:
        if target.exists() and not target.is_file():
            with target.open("wb") as stream:  # a pipe or a device cannot be replaced
                stream.writelines(data)
        else:
            _replace(target.resolve(), data)
    except BrokenPipeError:
        raise
    except OSError as error:
        remedy = "Choose a file that you may write."
        if isinstance(error, PermissionError) and os.path.isfile(target):
            remedy = "Close the file if another program has it open, or choose another."
        if isinstance(error, FileNotFoundError):
            remedy = f"Create the folder {target.parent} first."
        raise InputError(f"cannot write: {error.strerror}", remedy, Place(str(path))) from None


def _replace(target: Path, data: Iterable[bytes]) -> None:
    scratch = target.with_name(f".survsig-{os.urandom(8).hex()}.part")
    try:
        with scratch.open("xb") as stream:
            stream.writelines(data)
            stream.flush()
            os.fsync(stream.fileno())
        with contextlib.suppress(OSError):  # no file yet, or a disk that knows no modes
            shutil.copymode(target, scratch)
        for pause in _PAUSES:
            try:
                scratch.replace(target)
                return
            except PermissionError:
                time.sleep(pause)
        scratch.replace(target)
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()
