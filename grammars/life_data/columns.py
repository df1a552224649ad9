"""Handing out the columns of a life-data table, and choosing its rows."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from survsig.compiler.support.errors import InputError, listing, notify, suggestion
from survsig.compiler.support.names import spelling_key
from survsig.grammars.text.numerals import is_number
from survsig.grammars.text.tables import Table, name_key

from .choices import COLUMN_OPTIONS, Choices
from .names import MISSING, role_of
from .units import without_unit

NO_COLUMN = "none"


class Columns:
    """Hands out each column of a table once: those the user chose, and the others by name.

    Attributes
    ----------
    table, whole
        The table with the rows that the user chose, and with all its rows.
    chosen
        The columns that the user chose, by role; None where there is to be none.
    free
        The role of each column that is still to be had.
    selecting
        The columns by which the rows were chosen.
    """

    def __init__(self, table: Table, choices: Choices) -> None:
        self.table = self.whole = table
        self.choices = choices
        self.chosen = {role: self._chosen(role, name) for role, name in choices.columns().items()}
        # A column of modes may double as the status.
        doubles = self.chosen.get("mode") == self.chosen.get("status")
        roles = [role for role in self.chosen if role != "mode" or not doubles]
        taken = [index for role in roles if (index := self.chosen[role]) is not None]
        if len(set(taken)) < len(taken):
            raise InputError("one column is chosen twice", "Check the options.", table.at())
        gone = {*taken, *self._ignored()}
        self.free = {i: role_of(name) for i, name in enumerate(table.header) if i not in gone}
        # A single letter may well name a type, so it has a role only beside a clearer name.
        if taken or set(self.free.values()) - {"", "label"}:
            letters = {"t": "time", "n": "count"}
            known = set(self.free.values())
            for index in self.free:
                role = letters.get(name_key(without_unit(table.header[index])[0]))
                if role and role not in known:
                    self.free[index] = role
        self.selecting = [self._find(name, "--where") for name, _ in choices.where]
        for column, (_, values) in zip(self.selecting, choices.where, strict=True):
            self.table = _rows_with(self.table, column, values)

    def _chosen(self, role: str, name: str) -> int | None:
        if name_key(name) == NO_COLUMN and role != "time" and self.table.column(name) is None:
            return None
        return self._find(name, f"--{role}-column")

    def _find(self, name: str, option: str) -> int:
        header = self.table.header
        index = header.index(name) if header.count(name) == 1 else self.table.column(name)
        if index is None:
            raise InputError(
                f"there is no column {name!r}",
                f"{suggestion(name, header)}Give {option} one of {self.names()}.",
                self.table.at(),
            )
        return index

    def _ignored(self) -> list[int]:
        """A name that is not here may be meant for another file."""
        header, keys = self.table.header, set(map(name_key, self.choices.ignore_columns))
        present = set(map(name_key, header))
        for name in self.choices.ignore_columns:
            if name_key(name) not in present and (hint := suggestion(name, header)):
                notify(f"{self.table.name} has no column {name!r} to ignore. {hint.strip()}")
        return [index for index, name in enumerate(header) if name_key(name) in keys]

    def name(self, index: int) -> str:
        """The name of a column, as it is written."""
        return self.table.header[index]

    def names(self, indices: Sequence[int] | None = None) -> str:
        """These columns, or all, for a message."""
        header = self.table.header
        return listing(map(repr, header if indices is None else (header[i] for i in indices)), 12)

    def values(self, index: int) -> list[str]:
        """The distinct cells of a column that are not missing."""
        cells = dict.fromkeys(self.table.cells(index))
        return [cell for cell in cells if cell.casefold() not in MISSING]

    def having(self, *roles: str) -> list[int]:
        """The free columns with one of these roles."""
        return [index for index, role in self.free.items() if role in roles]

    def take(self, what: str, *roles: str) -> int | None:
        """The column chosen as `what`, or else the one free column with one of these roles."""
        if what in self.chosen:
            return self.chosen[what]
        found = self.having(*roles)
        plain = [i for i in found if name_key(without_unit(self.name(i))[0]) == what]
        if len(plain) == 1 and what in ("time", "type"):
            found = plain
        if len(found) > 1:
            raise self.undecided(what, found)
        for index in found:
            del self.free[index]
        return next(iter(found), None)

    def undecided(self, what: str, found: Sequence[int]) -> InputError:
        """The error for several columns that could each be `what`."""
        option = f"Choose one with --{what}-column."
        return InputError(
            f"the {what} could be in any of the columns {self.names(found)}",
            option if what in COLUMN_OPTIONS else "Name all but one in --ignore-columns.",
            self.table.at(),
        )

    def doubt(self, column: int, cause: str, remedy: str) -> InputError:
        """The error for a column that may change the answer, unless the user says it does not."""
        way_out = f"If it does not matter, give --ignore-columns {self.name(column)!r}."
        return InputError(cause, f"{remedy} {way_out}", self.table.at())


def value_key(cell: str) -> str:
    """Equal for 5, 5.0 and 5,0, and for names that differ only in letter case or spacing."""
    if re.fullmatch(r"[-+]?\d{1,15}([.,]\d*)?", cell) and not re.fullmatch(r"0\d+|.*,\d{3}", cell):
        return repr(float(cell.replace(",", ".")))
    return spelling_key(cell)


def _rows_with(table: Table, column: int, values: Sequence[str]) -> Table:
    # The first row of a merged name may be about to go.
    named = {merge.column for merge in table.merges if merge.column < len(table.header)}
    table = table.unmerged(column, *(i for i in named if not any(map(is_number, table.cells(i)))))
    name, cells = table.header[column], table.cells(column)
    keys = {cell: value_key(cell) for cell in dict.fromkeys(cells)}
    absent = [value for value in values if value_key(value) not in keys.values()]
    cause = f"no row has {listing(map(repr, absent))} in the column {name!r}"
    if len(absent) == len(values):
        raise InputError(
            cause,
            f"{suggestion(''.join(absent[:1]), keys)}It holds {listing(map(repr, keys))}. For "
            "several values, repeat --where.",
            table.at(),
        )
    if absent:  # it may be in another file
        notify(f"{table.name}: {cause}")
    wanted = set(map(value_key, values))
    rows = [row for row, cell in enumerate(cells) if keys[cell] in wanted]
    empty = ""
    if "" in keys and "" not in values:
        empty = f"; it is empty in {cells.count('')} of the others"
    notify(
        f"{table.name}: {len(rows)} of {len(cells)} rows are used, where {name!r} is "
        f"{' or '.join(values)}{empty}"
    )
    return replace(table, rows=[table.rows[i] for i in rows], lines=[table.lines[i] for i in rows])
