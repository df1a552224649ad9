"""The sheets of an XLSX workbook, as rows of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import repeat
from typing import Any, NamedTuple

from survsig.compiler.support.errors import (
    InputError,
    Place,
    SurvsigError,
    listing,
    option,
    suggestion,
)
from survsig.compiler.support.limits import budget
from survsig.compiler.support.pacing import reserve_to_read

from .source import MAX_BYTES, Source

MAX_CELLS = 20_000_000
"""The limit on a sheet, counting the empty cells that lie before filled ones."""

_LAST_ROW = 2**20
_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_FORMULA = re.compile(rb"[<:]f[\s>/]")
_MERGE = re.compile(rb"""[<:]mergeCell\s+ref\s*=\s*["']([A-Z]+)([0-9]+):[A-Z]+([0-9]+)""")
_SAVE_AGAIN = "Save it as XLSX or CSV."


class Merge(NamedTuple):
    """A cell that spans several rows: its column from 0, and its first and last line."""

    column: int
    top: int
    bottom: int


class Sheet(NamedTuple):
    """The rows of a sheet, in which a merged cell has its text in its first row only."""

    rows: list[list[str]]
    merges: list[Merge]


def is_workbook(source: Source) -> bool:
    """Whether the content is that of a spreadsheet program, and not text."""
    return source.data.startswith((_ZIP, _COMPOUND_FILE))


def read_sheets(source: Source, sheet: str | int | None) -> dict[str, Sheet]:
    """The chosen sheet, or all visible ones, by name. Empty rows are kept, so that they count."""
    if source.data.startswith(_COMPOUND_FILE):
        cause = "this is an old XLS file, or a workbook with a password"
        raise InputError(cause, "Save it as XLSX or CSV, without a password.", source.at())
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            return _read(source, sheet)
    except (SurvsigError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part makes it hit
        cause = f"the workbook is damaged ({str(error).partition(chr(10))[0][:100]})"
        raise InputError(cause, _SAVE_AGAIN, source.at()) from None


def _read(source: Source, sheet: str | int | None) -> dict[str, Sheet]:
    has_formulas = _inspect(source)
    values = _open(source, results=True)
    formulas = _open(source, results=False) if has_formulas else {}
    names = [name for name, page in values.items() if page.sheet_state == "visible"]
    if sheet is not None:
        names = [_chosen(list(values), sheet, source.at())]
    return {
        name: Sheet(
            list(_rows(values[name], formulas.get(name), f"{source.name}[{name}]")),
            _merges(values[name]),
        )
        for name in names
    }


def _merges(page: Any) -> list[Merge]:
    from openpyxl.utils import column_index_from_string

    # openpyxl tells of merged cells only if it loads the whole workbook into memory.
    with page._get_source() as stream:
        found = _MERGE.findall(stream.read())
    return [
        Merge(column_index_from_string(letters.decode()) - 1, int(top), int(bottom))
        for letters, top, bottom in found
        if int(top) < int(bottom)
    ]


def _inspect(source: Source) -> bool:
    """Refuse what is no workbook or unpacks to too much; tell whether it may hold formulas."""
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        # zipfile never returns more than the declared size, so the sum can be trusted.
        if (size := sum(part.file_size for part in archive.infolist())) > MAX_BYTES:
            cause = f"the workbook unpacks to more than the limit of {MAX_BYTES // 10**6} MB"
            raise InputError(cause, "Save the sheet as CSV.", source.at())
        reserve_to_read(2 * size, f"the workbook {source.name}")
        parts = [name for name in archive.namelist() if name.startswith("xl/")]
        if not any(name.endswith(".xml") for name in parts):
            raise InputError("this zip archive is not an XLSX workbook", _SAVE_AGAIN, source.at())
        has_formulas = False
        for part in archive.infolist():
            if part.filename.endswith((".xml", ".rels")):
                with archive.open(part) as stream:
                    content = stream.read(part.file_size).replace(b"\0", b"")
                if b"<!DOCTYPE" in content:  # its entities could expand past the limit
                    cause = "the workbook holds a document type declaration"
                    raise InputError(cause, _SAVE_AGAIN, source.at())
                has_formulas = has_formulas or bool(_FORMULA.search(content))
    return has_formulas


def _open(source: Source, results: bool) -> dict[str, Any]:
    import openpyxl

    stream = io.BytesIO(source.data)
    book = openpyxl.load_workbook(stream, read_only=True, data_only=results, keep_links=False)
    pages: dict[str, Any] = {page.title: page for page in book.worksheets}
    for page in pages.values():
        page.reset_dimensions()  # some programs state too small a range, which would cut rows off
    return pages


def _chosen(names: list[str], sheet: str | int, place: Place) -> str:
    wanted = str(sheet)
    by_name = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
    by_number = [name for number, name in enumerate(names, 1) if str(number) == wanted]
    if found := by_name + by_number if isinstance(sheet, str) else by_number + by_name:
        return found[0]
    raise InputError(
        f"there is no sheet {sheet!r}",
        f"{suggestion(wanted, names)}Set {option('sheet')} to one of {listing(names)}, or a "
        "number from 1.",
        place,
    )


def _rows(values: Any, formulas: Any, name: str) -> Iterator[list[str]]:
    written = repeat(()) if formulas is None else formulas.iter_rows(values_only=True)
    size = 0
    for line, (row, entries) in enumerate(zip(values.iter_rows(), written, strict=False), 1):
        size += len(row)
        if size > MAX_CELLS or line > _LAST_ROW:
            cause = f"the sheet spans more than {MAX_CELLS:,} cells or {_LAST_ROW:,} rows"
            raise InputError(cause, "Save it as CSV.", Place(name, line))
        if not line % 256:
            budget().tick("reading a workbook", line)
        for cell, entry in zip(row, entries, strict=False):
            # A formula whose stored result is the empty text has the data type "str".
            if cell.value is None and entry is not None and cell.data_type != "str":
                raise InputError(
                    f"the formula in {cell.coordinate} has no stored result",
                    "Open the workbook in a spreadsheet program and save it.",
                    Place(name, line),
                )
        yield [cell_text(cell.value) for cell in row]


def cell_text(value: object) -> str:
    """A value as it would stand in a CSV file. Floats keep all their digits."""
    if isinstance(value, float):
        return "" if value != value else repr(float(value)).removesuffix(".0")
    return "" if value is None else str(value)
