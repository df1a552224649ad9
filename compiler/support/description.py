"""One description of a result, from which its text, CSV, JSON, HTML and pandas table follow."""

from __future__ import annotations

import html
import itertools
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from enum import Flag, auto
from typing import TYPE_CHECKING, Any, Literal

from .encoding import csv_rows, data_frame, json_object
from .number_text import (
    Side,
    below_one,
    count_text,
    number_text,
    probability_text,
    standard_error_text,
    time_text,
)
from .plain_text import aligned, lines, printable

if TYPE_CHECKING:
    import pandas

PREVIEW = 30
"""The most rows of a table that a notebook shows."""
_SCREEN = 120


class To(Flag):
    """The outputs that a column or a table goes to. `TEXT` includes HTML."""

    TEXT = auto()
    CSV = auto()
    JSON = auto()
    PANDAS = auto()
    FILES = CSV | JSON
    DATA = FILES | PANDAS
    ALL = TEXT | DATA


@dataclass(frozen=True)
class Column:
    """A list or an array of values, in which None is a blank.

    Attributes
    ----------
    key, json_key
        Its name for programs; and that in JSON, if it differs.
    kind, digits
        How a value is written for people. Programs get all the digits.
    side
        Which bound it is, so that it is rounded outward.
    complement
        One minus each probability, where that is known in its own right.
    heading, unit
        For people. By default the heading is the key, with spaces.
    """

    key: str
    values: Any
    kind: Literal["text", "probability", "number", "standard error", "time", "count"] = "text"
    side: Side = "nearest"
    complement: Any = None
    _: KW_ONLY
    heading: str | None = None
    unit: str = ""
    digits: int = 6
    blank: str = ""
    json_key: str = ""
    to: To = To.ALL

    @property
    def caption(self) -> str:
        """The heading, with the unit."""
        heading = self.key.replace("_", " ") if self.heading is None else self.heading
        return f"{heading} ({self.unit})" if self.unit else heading

    def at(self, rows: Sequence[int]) -> Column:
        """The column with only these rows."""
        complement = None if self.complement is None else [self.complement[row] for row in rows]
        return replace(self, values=[self.values[row] for row in rows], complement=complement)

    def data(self) -> list[Any]:
        """The values for a file, where a probability is 1 only if its complement is 0."""
        values = self.values.tolist() if hasattr(self.values, "tolist") else list(self.values)
        if self.complement is None or self.side == "upper":
            return values
        return list(map(below_one, values, self.complement))

    def text(self, row: int) -> str:
        """One value for people."""
        if (value := self.values[row]) is None:
            return self.blank
        match self.kind:
            case "text":
                return ", ".join(value) if isinstance(value, tuple) else str(value)
            case "probability":
                complement = None if self.complement is None else self.complement[row]
                return probability_text(value, complement, self.side, self.digits)
            case "number":
                return number_text(value, self.side, self.digits)
            case "standard error":
                return standard_error_text(value)
            case "time":
                return time_text(value)
            case "count":
                return count_text(value)

    def texts(self) -> Iterator[str]:
        """All the values for people."""
        return map(self.text, range(len(self.values)))


def label_column(names: Iterable[str], labels: Mapping[str, str]) -> list[Column]:
    """The column of the names' labels, unless none has one."""
    texts = [labels.get(name, "") for name in names]
    return [Column("label", texts)] if any(texts) else []


@dataclass(frozen=True, repr=False)
class Description:
    """A table with what is said about it, and any further tables as its `parts`.

    Print it for the text. `text`, `csv` and `json` give what the commands write, piece by piece.

    Attributes
    ----------
    columns
        For a table that is too long to hold: a function that yields the columns again and again,
        and at least once, each time with the next rows.
    facts, constants
        Entries of the JSON object. The constants are also repeated in each row of the CSV.
    remarks
        Lines for people, after all the tables.
    parts
        In text they follow one another. In CSV and pandas their columns stand side by side.
    key, prefix
        For a part: its entry in JSON, without which its entries join those of the whole; and
        what comes before its columns' keys in CSV and pandas.
    records
        The JSON entry with an object for each row. Without it, each column is an entry.
    index
        The column that is the index in pandas.
    most
        People are shown only so many rows.
    cut_short
        Why a limit stopped the work early, if it did.
    """

    title: str = ""
    columns: Sequence[Column] | Callable[[], Iterable[Sequence[Column]]] = ()
    _: KW_ONLY
    facts: Mapping[str, Any] = field(default_factory=dict)
    constants: Mapping[str, Any] = field(default_factory=dict)
    remarks: Sequence[str] = ()
    parts: Sequence[Description] = ()
    key: str = ""
    prefix: str = ""
    records: str = ""
    index: str = ""
    most: int | None = None
    cut_short: str = ""
    to: To = To.ALL

    def text(self) -> Iterator[str]:
        """Aligned tables for people."""
        is_first = True
        for block in self._blocks():
            if not is_first:
                yield "\n"
            is_first = False
            if isinstance(block, Description):
                columns, rows = block.table(To.TEXT)
                if block.title:
                    yield lines(block.title)
                yield from aligned([column.caption for column in columns], rows)
            else:
                yield lines(*block)

    def csv(self) -> Iterator[str]:
        """One table, with all the digits."""
        return csv_rows(*self.flat(To.CSV))

    def json(self) -> Iterator[str]:
        """One object, with all the digits."""
        return json_object(self.entries())

    def to_frame(self) -> pandas.DataFrame:
        """One table, as a pandas DataFrame."""
        keys, rows = self.flat(To.PANDAS)
        columns = list(map(list, zip(*rows, strict=True))) or [[] for _ in keys]
        frame = data_frame(dict(zip(keys, columns, strict=True)))
        return frame.set_index(self.index) if self.index else frame

    to_pandas = to_frame

    def preview(self) -> str:
        """The first rows of each table, and the remarks, so as to fit a screen."""
        blocks, shown = list(self._blocks()), []
        for block in blocks:
            if not isinstance(block, Description):
                shown += [_wrapped(note) for note in block[:4]] + ["..." for _ in block[4:5]]
                continue
            header, rows = block._first(max(3, 20 // len(blocks)))
            shown += [
                _wrapped(block.title),
                *map(_clipped, "".join(aligned(header, rows)).splitlines()),
            ]
        return "\n".join(filter(None, shown))

    def __str__(self) -> str:
        return "".join(self.text()).rstrip("\n")

    def __repr__(self) -> str:
        """The beginning of the text, which may be endless."""
        every = (line for piece in self.text() for line in piece.splitlines())
        shown = list(itertools.islice(every, 2 * PREVIEW))
        return "\n".join([*shown, "..."] if next(every, None) is not None else shown)

    def _repr_html_(self) -> str:
        body = (
            block._html_table() if isinstance(block, Description) else _elements("p", block)
            for block in self._blocks()
        )
        # The classes keep a notebook from reading names such as $x$ as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(body)}</div>'

    def table(self, to: To) -> tuple[list[Column], Iterator[tuple[Any, ...]]]:
        """Its own columns for one output, and their rows."""
        batches = iter(self.columns() if callable(self.columns) else [self.columns])
        first = [column for column in next(batches) if to in column.to]

        def cells(column: Column) -> Iterable[Any]:
            if to is To.TEXT:
                return column.texts()
            return column.values if to is To.PANDAS else column.data()

        rows = itertools.chain.from_iterable(
            zip(*(cells(column) for column in batch if to in column.to), strict=True)
            for batch in itertools.chain([first], batches)
        )
        return first, itertools.islice(rows, self.most if to is To.TEXT else None)

    def flat(self, to: To) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
        """The keys and the rows of all its tables side by side. The keys of text are headings."""
        columns, rows = self.table(to)
        tables = [([column.caption if to is To.TEXT else column.key for column in columns], rows)]
        tables += [part.flat(to) for part in self._parts(to)]
        constants = self._constants() if to is To.CSV else {}
        prefix = "" if to is To.TEXT else self.prefix
        keys = [prefix + key for own, _ in tables for key in own]
        beside = zip(*(rows for own, rows in tables if own), strict=True)
        last = tuple(constants.values())
        return [*keys, *constants], (sum(pieces, ()) + last for pieces in beside)

    def entries(self) -> dict[str, Any]:
        """What its JSON object holds."""
        columns, rows = self.table(To.JSON)
        keys = [column.json_key or column.key for column in columns]
        found = {**self.facts, **self._constants()}
        if self.records:
            found[self.records] = (dict(zip(keys, row, strict=True)) for row in rows)
        else:
            found = dict(zip(keys, map(Column.data, columns), strict=True)) | found
        for part in self._parts(To.JSON):
            found |= {part.key: part.entries()} if part.key else part.entries()
        return found

    def notes(self) -> list[str]:
        """The remarks, after any on a limit."""
        if self.cut_short:
            return [f"A limit cut the work short: {self.cut_short}.", *self.remarks]
        return list(self.remarks)

    def _constants(self) -> Mapping[str, Any]:
        return {**self.constants, "cut_short": self.cut_short} if self.cut_short else self.constants

    def _parts(self, to: To) -> list[Description]:
        return [part for part in self.parts if to in part.to]

    def _blocks(self) -> Iterator[Description | list[str]]:
        """The tables and the remarks, in the order of the text."""
        if self.title or callable(self.columns) or any(To.TEXT in c.to for c in self.columns):
            yield self
        for part in self._parts(To.TEXT):
            yield from part._blocks()
        if notes := self.notes():
            yield notes

    def _first(self, most: int) -> tuple[list[str], list[tuple[str, ...]]]:
        """The headings and the first rows, with a row of dots if there are more."""
        columns, rows = self.table(To.TEXT)
        shown = list(itertools.islice(rows, most))
        if next(rows, None):
            shown.append(("...",) * len(columns))
        return [column.caption for column in columns], shown

    def _html_table(self) -> str:
        columns, shown = self._first(self.most or PREVIEW)
        header = _elements("th", columns)
        body = "".join(f"<tr>{_elements('td', row)}</tr>" for row in shown)
        table = f"<table><thead><tr>{header}</tr></thead><tbody>{body}</tbody></table>"
        return _elements("p", filter(None, [self.title])) + (table if columns else "")


def _wrapped(text: str) -> str:
    return textwrap.fill(printable(text), _SCREEN, max_lines=3, placeholder=" ...")


def _clipped(row: str) -> str:
    """Without the columns that do not fit: half a number would mislead."""
    end = max(row.rfind(gap, 0, _SCREEN - 5) for gap in ("  ", ", "))
    return row if len(row) <= _SCREEN else f"{row[: max(end, 0)]}  ..."


def _elements(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{html.escape(printable(text))}</{tag}>" for text in texts)


class Described:
    """A result that describes itself."""

    describe: Callable[..., Description]

    def to_frame(self) -> pandas.DataFrame:
        """The result as a pandas table."""
        return self.describe().to_frame()

    to_pandas = to_frame  # its former name

    def __init_subclass__(cls) -> None:
        cls.to_pandas = cls.to_frame

    def __repr__(self) -> str:
        return self.describe().preview()

    def _repr_html_(self) -> str:
        return self.describe()._repr_html_()
