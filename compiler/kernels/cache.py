"""Compiled kernels on disk, each under a digest of all that it was compiled from.

numba's own cache looks only at the date of the kernel's file, and trusts what it reads. Ours
needs private parts of numba, so numba's own takes over where those are missing or have changed.
"""

from __future__ import annotations

import contextlib
import hashlib
import inspect
import os
import pickle
import sys
import time
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np

from survsig.compiler.support.errors import InputError
from survsig.compiler.support.files import write_atomically

_KEPT_SECONDS = 90 * 86_400  # since an entry's last use
_DIGEST_BYTES = 32

failures: list[str] = []
"""How numba's private parts have failed. After the first time, no new kernel tries them."""


def folder() -> Path:
    """Where kernels are kept."""
    from numba.misc.appdirs import user_cache_dir

    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen, "survsig").absolute()
    return Path(user_cache_dir("survsig", appauthor=False))


def dispatcher(kernel: Any, compiling: Callable[[bool], None]) -> Any:
    """numba's form of a kernel.

    `compiling` is called before each compilation, with whether the result can be kept. numba's
    own cache does not call it.
    """
    function = kernel.py_func
    if function.__closure__:
        # Symbols are named after the function. Two from one factory must not pass for each other.
        function.__qualname__ += _digest(kernel)
    if not failures:
        result = numba.njit(**kernel.targetoptions)(function)
        try:
            result._cache = _Cache(kernel, compiling, result._cache)
            return result
        except Exception as error:
            failures.append(repr(error))
    return _publicly_cached(kernel)


def _publicly_cached(kernel: Any) -> Any:
    # numba names its files after the function. With the digest there, it notices a changed helper.
    kernel.py_func.__qualname__ += _digest(kernel)
    try:
        return numba.njit(cache=True, **kernel.targetoptions)(kernel.py_func)
    except RuntimeError:  # no folder can be written
        return numba.njit(**kernel.targetoptions)(kernel.py_func)


class _Cache:
    """The cache of one kernel. Whatever goes wrong with it, the kernel is just compiled.

    It takes the place of `idle`, the cache of a function that numba does not keep.
    """

    def __init__(self, source: Any, compiling: Callable[[bool], None], idle: Any) -> None:
        from numba.core.compiler import CompileResult
        from numba.core.serialize import dumps

        self._source, self._compiling, self._idle = source, compiling, idle
        self._rebuild, self._reduce = CompileResult._rebuild, CompileResult._reduce
        self._dumps = dumps
        # What has changed should show now, while this kernel can still go to numba's cache.
        inspect.signature(idle.load_overload).bind("signature", "context")
        inspect.signature(idle.save_overload).bind("signature", "result")
        folder()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._idle, name)

    def load_overload(self, *arguments: Any, **named: Any) -> Any:
        if (found := _guarded(self._load, *arguments, **named)) is None:
            self._compiling(_can_write())
        return found

    def save_overload(self, *arguments: Any, **named: Any) -> None:
        _guarded(self._save, *arguments, **named)

    def _load(self, signature: Any, context: Any) -> Any:
        context.refresh()
        path = self._path(signature, context.codegen())
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        if stored[:_DIGEST_BYTES] != _seal(path, payload := stored[_DIGEST_BYTES:]):
            return None
        with contextlib.suppress(OSError):
            path.touch()
        return self._rebuild(context, *pickle.loads(payload))

    def _save(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals or not _can_write():
            return  # the code holds addresses of this process
        with contextlib.suppress(OSError, InputError):
            path, payload = self._path(signature, result.codegen), self._dumps(self._reduce(result))
            write_atomically(path, _seal(path, payload) + payload)
            for entry in path.parent.glob("*.kernel"):
                if entry.stat().st_mtime < time.time() - _KEPT_SECONDS:
                    entry.unlink()

    def _path(self, signature: Any, codegen: Any) -> Path:
        settings = [item for item in sorted(os.environ.items()) if _is_setting(item[0])]
        versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
        described = [versions, settings, codegen.magic_tuple(), signature, self._source]
        return folder() / f"{self._source.__name__.strip('_<>')}-{_digest(described)}.kernel"


def _guarded(step: Callable[..., Any], *arguments: Any, **named: Any) -> Any:
    try:
        return step(*arguments, **named)
    except Exception as error:
        failures.append(repr(error))
        return None


def _digest(value: Any) -> str:
    return hashlib.sha256(ascii(list(_facts(value, []))).encode()).hexdigest()[:32]


def _is_setting(name: str) -> bool:
    return name.startswith("NUMBA_") and name != "NUMBA_CACHE_DIR"


def _seal(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + payload).digest()


def _can_write() -> bool:
    try:
        if not (place := folder()).is_absolute():  # the user has no home
            return False
        place.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(place, os.W_OK)


def _facts(value: Any, seen: list[Any]) -> Iterator[str]:
    """All about a value that can change compiled code, but no path or line number."""
    yield type(value).__name__
    if isinstance(value, numba.types.Type):
        # The name of a named tuple's type does not tell the order of its fields.
        yield str(value)
        if isinstance(value, numba.types.BaseTuple):
            yield from _facts([getattr(value, "instance_class", None), value.types], seen)
        elif isinstance(value, numba.types.Dispatcher):
            yield from _facts(value.dispatcher, seen)
    elif isinstance(value, tuple | list):
        yield f"{len(value)} {getattr(value, '_fields', '')}"
        for item in value:
            yield from _facts(item, seen)
    elif isinstance(value, dict):
        yield from _facts(list(value.items()), seen)
    elif isinstance(value, set | frozenset):
        yield from sorted(map(repr, value))
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    elif isinstance(value, type):
        yield f"{value.__module__}.{value.__qualname__} {getattr(value, '_fields', '')}"
    elif isinstance(value, types.ModuleType):
        yield value.__name__
    elif isinstance(value, types.CodeType):
        yield repr((value.co_code, value.co_names, value.co_varnames, value.co_argcount))
        yield from _facts(value.co_consts, seen)
    elif hasattr(value, "__wrapped__") and not _is_library(value):
        yield from _facts([getattr(value, "targetoptions", None), value.__wrapped__], seen)
    elif isinstance(value, types.FunctionType) or hasattr(value, "__wrapped__"):
        yield f"{value.__module__}.{value.__name__}"
        if value in seen:
            yield str(seen.index(value))
        elif not _is_library(value):
            seen.append(value)
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            used = _used(value.__globals__, sorted(_names(value.__code__)), [])
            yield from _facts([value.__code__, value.__defaults__, cells, used], seen)
    else:
        yield repr(value)


def _is_library(function: Any) -> bool:
    """Whether the versions in the digest stand for this function."""
    package = (getattr(function, "__module__", None) or "").partition(".")[0]
    return package in ("numba", "numpy", "llvmlite") or package in sys.stdlib_module_names


def _names(code: types.CodeType) -> set[str]:
    inner = (_names(item) for item in code.co_consts if isinstance(item, types.CodeType))
    return set(code.co_names).union(*inner)


def _used(scope: dict[str, Any], names: list[str], parents: list[Any]) -> dict[str, Any]:
    """What the names stand for, also as attributes of our own modules."""
    used = {name: scope[name] for name in names if name in scope}
    for name, value in used.items():
        is_ours = isinstance(value, types.ModuleType) and value.__name__.startswith("survsig")
        if is_ours and value not in parents:
            used[name] = _used(vars(value), names, [*parents, value])
    return used
