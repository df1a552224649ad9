"""The means of writing hot loops: compilation, vector operations and hash tables.

The loops themselves live beside the algorithms that they serve.

Hot loops are numba functions (`jit.kernel`). They release the GIL and return to Python often, so
that plain threads use all cores and Ctrl-C is prompt. `simd` writes the few vector operations as
LLVM code. `cache` keeps each compiled kernel under a digest of its code, of the helpers and
constants that it uses, of the libraries' versions and of the processor. Every use of numba's
private parts has a public fallback.

Loading numba takes longer than a small job, so kernels begin as Python. `translation` rewrites one
to do its arithmetic and indexing through `plain`, which follows numba's rules and counts the
steps. When the steps run out, or at anything that `plain` does not know, the call's writes are
undone, and it and all later calls are compiled. A kernel's author need not think of this, except
that:

- a module with kernels must not import numba at its top (`jit.intrinsic` wraps LLVM code);
- code that times a kernel calls `jit.compile_from_now_on` first;
- a new kernel needs a job in `tests/compiler/kernels/test_twins.py` that reaches it.
"""
