"""pandas frames and Python rows as tables, so that they are read just as files are."""

import sys
from collections.abc import Iterable, Mapping
from itertools import zip_longest
from typing import Any

from survsig.compiler.support.errors import listing, notify
from survsig.compiler.support.pacing import paced

from .tables import Table
from .workbook import cell_text


def is_frame(value: object) -> bool:
    """Whether this is a pandas frame. There can be none unless pandas is already imported."""
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def frame_table(frame: Any) -> Table:
    """The frame, with its index if that has a name. Numbered columns make no header."""
    numbered = isinstance(frame.columns, sys.modules["pandas"].RangeIndex)
    columns = [(name, frame.index.get_level_values(i)) for i, name in enumerate(frame.index.names)]
    columns = [(name, values) for name, values in columns if name not in (None, *frame.columns)]
    columns += frame.items()
    cells = [values.to_numpy(dtype=object, na_value=None).tolist() for _, values in columns]
    header = () if numbered else [name for name, _ in columns]
    return _from_columns("<data frame>", header, cells)


def columns_table(columns: Mapping[Any, Iterable[Any]]) -> Table:
    """A mapping from column name to cells. Short columns end in empty cells."""
    return _from_columns("<columns>", columns, columns.values())


def rows_table(rows: Iterable[Iterable[Any]]) -> Table:
    """Rows of cells, among which the header is still to be found."""
    return _from_columns("<rows>", (), zip_longest(*rows))


def _from_columns(name: str, header: Iterable[Any], columns: Iterable[Iterable[Any]]) -> Table:
    texts = [[cell_text(value).strip() for value in paced(column)] for column in columns]
    rows = list(zip_longest(*texts, fillvalue=""))
    # In a single column, an empty row is a missing value, which the reader is to refuse.
    lines = [line for line, row in enumerate(rows, 1) if any(row) or len(row) == 1]
    if len(lines) < len(rows):
        empty = (str(line) for line, row in enumerate(rows, 1) if not any(row))
        notify(f"{name}: skipped as empty: row {listing(empty)}")
    names = tuple(cell_text(cell).strip() for cell in header)
    return Table(name, [rows[line - 1] for line in lines], lines, header=names)
