"""Array types shared by all layers, thinning an array, and keeping results read-only."""

from types import MappingProxyType
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Flags: TypeAlias = NDArray[np.bool_]
Objects: TypeAlias = NDArray[np.object_]  # Python integers or fractions

_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    """Make an array read-only, so that the result holding it is a value."""
    array.flags.writeable = False
    return array


def evenly_picked(size: int, most: int) -> Ints:
    """At most so many indices below `size`, evenly spread from the first to the last."""
    return np.linspace(0, size - 1, min(size, most)).round().astype(np.int64)


class ReadOnly:
    """A result whose arrays and mappings are still read-only once it is copied or unpickled."""

    def __getstate__(self) -> tuple[dict[str, Any], dict[str, dict[Any, Any]]]:
        views = {k: dict(v) for k, v in vars(self).items() if isinstance(v, MappingProxyType)}
        return {k: v for k, v in vars(self).items() if k not in views}, views

    def __setstate__(self, state: tuple[dict[str, Any], dict[str, dict[Any, Any]]]) -> None:
        values, views = state
        vars(self).update(
            {k: frozen(v) if isinstance(v, np.ndarray) else v for k, v in values.items()},
            **{k: MappingProxyType(v) for k, v in views.items()},
        )
