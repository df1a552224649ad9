"""Kernels run, and are kept, on a numba whose private parts are missing or have changed."""

import sys

import numba
import numpy as np
import pytest
from numba.core import caching, compiler, registry, serialize
from numba.misc import appdirs

from survsig.compiler.kernels import cache, jit, simd

SOURCE = """
from survsig.compiler.kernels.jit import kernel

@kernel
def work(x):
    return x * FACTOR
"""


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """A kernel as a new process would find it. Its file stays the same, whatever the factor."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(cache, "failures", [])
    (file := tmp_path / "work.py").write_text(SOURCE)

    def make(factor=2):
        scope = {"__name__": __name__, "FACTOR": factor}
        exec(compile(SOURCE, file, "exec"), scope)
        return scope["work"]

    return make


def hidden(module):
    return lambda patch: patch.setitem(sys.modules, module.__name__, None)


def with_an_argument_more(method):
    return lambda patch: patch.setattr(caching.NullCache, method, lambda self, a, b, c: None)


AT_ONCE = {
    "no appdirs": hidden(appdirs),
    "no serialize": hidden(serialize),
    "no compiler": hidden(compiler),
    "no user_cache_dir": lambda patch: patch.delattr(appdirs, "user_cache_dir"),
    "another load_overload": with_an_argument_more("load_overload"),
    "another save_overload": with_an_argument_more("save_overload"),
}


@pytest.mark.parametrize("change", AT_ONCE.values(), ids=AT_ONCE)
def test_the_public_cache_takes_over(fresh, change, monkeypatch, tmp_path):
    first, second = fresh(), fresh()
    with monkeypatch.context() as patch:  # only for us: numba would have changed to match
        change(patch)
        first.compiled()
    assert first(5) == second(5) == 10
    assert second.compiled().stats.cache_hits and list(tmp_path.rglob("*.nbi"))
    assert not list(tmp_path.rglob("*.kernel"))
    assert fresh(factor=3)(5) == 15


@pytest.mark.parametrize("part", ["_rebuild", "_reduce"])
@pytest.mark.parametrize("is_missing", [True, False], ids=["missing", "fails in use"])
def test_it_takes_over_when_results_are_stored_otherwise(
    fresh, part, is_missing, monkeypatch, tmp_path
):
    if part == "_rebuild":
        fresh()(5)
    with monkeypatch.context() as patch:  # only for us: numba would have changed to match
        if is_missing:
            patch.delattr(compiler.CompileResult, part)
        else:
            patch.setattr(compiler.CompileResult, part, lambda: None)
        (first := fresh()).compiled()
    assert first(5) == fresh()(5) == (last := fresh())(5) == 10
    assert last.compiled().stats.cache_hits and list(tmp_path.rglob("*.nbi"))


def test_our_cache_serves_on_this_numba(fresh, tmp_path):
    assert fresh()(5) == fresh()(5) == 10
    assert not cache.failures and not list(tmp_path.rglob("*.nbi"))


def test_a_kernel_that_neither_cache_can_keep_still_runs(fresh, monkeypatch):
    hidden(appdirs)(monkeypatch)
    exec("def work(x): return x + 1", scope := {"__name__": __name__})  # it has no file
    assert jit.kernel(scope["work"])(1) == 2


def test_vector_operations_need_no_registry(fresh, monkeypatch):
    hidden(registry)(monkeypatch)
    jit._load_numba.__wrapped__()
    copy_cells = jit.intrinsic(simd.copy_cells.__wrapped__, np.copy)
    cells = np.arange(2.0 * simd.WIDTH)
    jit.kernel(lambda cells: copy_cells(cells, 0, cells, simd.WIDTH))(cells)
    assert cells.tolist() == 2 * list(range(simd.WIDTH, 2 * simd.WIDTH))


def test_an_unknown_processor_gets_the_portable_arithmetic():
    assert not simd._has_fma(object())
