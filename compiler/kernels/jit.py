"""Hot loops: as Python while a job is small, then compiled by numba, on several cores."""

from __future__ import annotations

import contextlib
import functools
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

from survsig.compiler.support.limits import budget, yet_to_load

from . import plain
from .translation import translated

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_loading = threading.RLock()
yet_to_load["numba"] = 150_000_000

listeners: list[Callable[[bool], None]] = []
"""Each is called before a kernel is compiled, with whether it can be kept for later runs."""


def kernel(function: _Function) -> _Function:
    """A hot loop. Compiled, it releases the GIL, but Ctrl-C waits for it.

    Kernels run as Python, with the same results, until the work so far repays loading numba or
    one does what `plain` cannot. From then on all are compiled, and cached on disk.
    """
    return cast(_Function, Kernel(function, nogil=True))


def inline(function: _Function) -> _Function:
    """A small helper of kernels, compiled into each caller."""
    return cast(_Function, Kernel(function, inline="always"))


def intrinsic(typing: Callable[..., Any], in_python: Callable[..., Any]) -> Callable[..., Any]:
    """An operation for kernels in LLVM code.

    `typing` is as for numba's `intrinsic`, and imports numba only when called. `in_python` does
    the same without it, and writes only through `plain.cells`.
    """
    return cast(Callable[..., Any], _Intrinsic(typing, in_python))


def compile_from_now_on() -> None:
    """Load numba, and run no more kernels as Python. Call it before timing one."""
    plain.steps_left[0] = -1
    with _loading:
        _load_numba()


@functools.cache
def _load_numba() -> None:
    import numba
    from numba.extending import typeof_impl

    typeof_impl.register(Kernel)(lambda value, _: numba.typeof(value.compiled()))
    typeof_impl.register(_Intrinsic)(lambda value, _: value.numba_type)
    with contextlib.suppress(Exception):  # private, and only does now what the first call would
        from numba.core.registry import cpu_target

        cpu_target.target_context.refresh()
    yet_to_load.pop("numba", None)


def is_compiling() -> bool:
    """Whether kernels now run in their compiled form."""
    return plain.steps_left[0] < 0


class Kernel:
    """Stands in for numba's dispatcher, also where numba compiles a caller."""

    def __init__(self, function: Callable[..., Any], **options: object) -> None:
        functools.update_wrapper(self, function)
        self.py_func, self.targetoptions = function, {"error_model": "numpy", **options}
        self._dispatcher: Any = None
        self.twin: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if plain.steps_left[0] >= 0:
            try:
                return plain.attempt(self.in_python, arguments, named)
            except plain.Unsuited:
                compile_from_now_on()
        return (self._dispatcher or self.compiled())(*arguments, **named)

    def __reduce__(self) -> str:
        return str(vars(self)["__qualname__"])  # as it was before `cache` added a digest

    def in_python(self) -> Callable[..., Any]:
        if self.twin is None:
            # This stays if translating fails, and is what a recursive kernel calls.
            self.twin = lambda *_, **__: plain.refuse("it cannot be translated")
            self.twin = translated(self.py_func)
        return self.twin

    def compiled(self) -> Any:
        with _loading:
            if self._dispatcher is None:
                from .cache import dispatcher

                _load_numba()
                self._dispatcher = dispatcher(self, _announce)
        return self._dispatcher


def _announce(can_keep: bool) -> None:
    for listener in listeners:
        listener(can_keep)


class _Intrinsic:
    def __init__(self, typing: Callable[..., Any], in_python: Callable[..., Any]) -> None:
        self.__wrapped__, self.in_python = typing, lambda: in_python

    @functools.cached_property
    def numba_type(self) -> Any:
        from numba.extending import intrinsic

        self._registered = registered = intrinsic(self.__wrapped__)  # numba holds it only weakly
        try:
            from numba.core.registry import cpu_target

            cpu_target.typing_context.refresh()
            return cpu_target.typing_context.resolve_value_type(registered)
        except Exception:  # those parts are private; the public way costs a compilation
            return _type_in_a_call(registered)


def _type_in_a_call(value: Any) -> Any:
    """The type that numba gives a constant, also one that `numba.typeof` does not know."""
    import numba
    from numba.extending import intrinsic

    found = []

    def note(_context: Any, kind: Any) -> Any:
        found.append(kind)
        return numba.void(kind), lambda *_: None

    noted = intrinsic(note)
    numba.njit(())(lambda: noted(value))
    return found[0]


class Threads:
    """As many threads as the limits allow, for kernels. Use it in a `with` block."""

    def __init__(self) -> None:
        self.count = budget().jobs
        self._pool = ThreadPoolExecutor(self.count)

    def __enter__(self) -> Threads:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(cancel_futures=True)

    def together(self, work: Callable[[_Item], object], items: Sequence[_Item]) -> None:
        """One item per thread. This thread takes the first, which saves waking another."""
        others = [self._pool.submit(work, item) for item in items[1:]]
        work(items[0])
        for other in others:
            other.result()

    def map(
        self, work: Callable[[_Item], _Result], items: Iterable[_Item], stage: str = ""
    ) -> list[_Result]:
        """The results in order. With a `stage`, progress is reported after each."""
        waiting = list(items)
        alone = self.count == 1 or len(waiting) == 1
        results = []
        for result in map(work, waiting) if alone else self._pool.map(work, waiting):
            results.append(result)
            if stage:
                budget().tick(stage, len(results), len(waiting))
        return results
