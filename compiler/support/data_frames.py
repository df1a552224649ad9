"""Results as pandas tables. pandas is optional."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from .errors import InputError

if TYPE_CHECKING:
    import pandas


def data_frame(columns: Mapping[Any, Any]) -> pandas.DataFrame:
    """A table with copies of these columns."""
    try:
        import pandas
    except ImportError:
        raise InputError("pandas is not installed", "Run: pip install pandas") from None
    return pandas.DataFrame(dict(columns))
