import sys

import pytest

from survsig.compiler.kernels.jit import compile_from_now_on
from survsig.compiler.trees import diagram

# Otherwise the order of the tests would decide which ones meet the compiled kernels.
compile_from_now_on()


@pytest.fixture(params=["cudd", "autoref", "kernels"])
def any_engine(request, monkeypatch):
    """Build small trees with each of dd's engines, and in the way of large ones."""
    import dd

    if request.param == "cudd":
        pytest.importorskip("dd.cudd")
    elif request.param == "autoref":
        monkeypatch.delattr(dd, "cudd", raising=False)
        monkeypatch.setitem(sys.modules, "dd.cudd", None)
    else:
        monkeypatch.setattr(diagram, "small_module", lambda *_: None)  # dd declines
    return request.param
