"""Handing out the columns of a life-data table, and choosing its rows."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import InputError, listing, notify, option, suggestion
from survsig.compiler.support.names import spelling_key
from survsig.grammars.text.numerals import is_number
from survsig.grammars.text.tables import Table, name_key
from survsig.grammars.text.units import without_unit

from .choices import Answer, Choices, Doubt, column_key, typeable
from .names import MISSING, role_of, words_of


class Columns:
    """Hands out each column of a table once: those the user chose, and the others by name.

    Attributes
    ----------
    table, whole
        The table with the rows that the user chose, and with all its rows.
    chosen
        The columns that the user chose, by role; None where there is to be none.
    free, used
        The role that its name gives each column still to be had; and what each other one is.
    selecting
        The columns by which the rows were chosen.
    warnings
        The doubts that do not stop the reading.
    """

    def __init__(self, table: Table, choices: Choices) -> None:
        self.table = self.whole = table
        self.choices = choices
        self.warnings: list[Doubt] = []
        self.chosen = {role: self._chosen(role, name) for role, name in choices.columns().items()}
        # A column of modes may double as the status.
        doubles = self.chosen.get("mode") == self.chosen.get("status")
        roles = [role for role in self.chosen if role != "mode" or not doubles]
        taken = [(index, role) for role in roles if (index := self.chosen[role]) is not None]
        if len(dict(taken)) < len(taken):
            raise InputError("one column is chosen twice", "Check the options.", table.at())
        self.used = dict.fromkeys(self._ignored(), "ignored") | dict(taken)
        self.free = {i: role_of(name) for i, name in enumerate(table.header) if i not in self.used}
        # A single letter may well name a type, so it has a role only beside a clearer name.
        if taken or set(self.free.values()) - {"", "label"}:
            letters = {"t": "time", "n": "count"}
            known = set(self.free.values())
            for index in self.free:
                role = letters.get(name_key(without_unit(table.header[index])[0]))
                if role and role not in known:
                    self.free[index] = role
        self.selecting = []
        for name, values in (choices.where or {}).items():
            self.selecting.append(self._find(name, "where"))
            self.table = _rows_with(self.table, self.selecting[-1], values)

    def _chosen(self, role: str, name: str) -> int | None:
        if name_key(name) == "none" and role != "time" and self.table.column(name) is None:
            return None
        return self._find(name, f"{role}_column")

    def _find(self, name: str, asked_by: str) -> int:
        header = self.table.header
        index = header.index(name) if header.count(name) == 1 else self.table.column(name)
        keys = list(map(column_key, header))
        if index is None and keys.count(column_key(name)) != 1:
            remedy = f"{suggestion(name, header)}Give {option(asked_by)} one of {self.names()}."
            raise InputError(f"there is no column {name!r}", remedy, self.table.at())
        return keys.index(column_key(name)) if index is None else index

    def _ignored(self) -> list[int]:
        """A name that is not here may be meant for another file."""
        header, names = self.table.header, self.choices.ignore_columns or ()
        keys, present = set(map(column_key, names)), set(map(column_key, header))
        for name in names:
            if column_key(name) not in present and (hint := suggestion(name, header)):
                notify(f"{self.table.name} has no column {name!r} to ignore. {hint.strip()}")
        return [index for index, name in enumerate(header) if column_key(name) in keys]

    def name(self, index: int) -> str:
        """The name of a column, as it is written."""
        return self.table.header[index]

    def words(self, index: int) -> str:
        """The `words_of` its name."""
        return words_of(self.name(index))

    def names(self, indices: Sequence[int] | None = None) -> str:
        """These columns, or all, for a message."""
        header = self.table.header
        return listing(map(repr, header if indices is None else (header[i] for i in indices)), 12)

    def values(self, index: int) -> list[str]:
        """The distinct cells of a column that are not missing."""
        cells = dict.fromkeys(self.table.cells(index))
        return [cell for cell in cells if cell.casefold() not in MISSING]

    def numbers(self, index: int, blank: float = np.nan) -> Floats | None:
        """The column, roughly, if it holds some numbers of 0 or more and nothing else."""
        try:
            known = {cell: float(cell.replace(",", ".")) for cell in self.values(index)}
        except ValueError:
            return None
        if not known or not all(0 <= number < np.inf for number in known.values()):
            return None
        return np.array([known.get(cell, blank) for cell in self.table.cells(index)], float)

    def counts(self, index: int, blank: int = 0) -> Floats | None:
        """The same, if they are whole."""
        numbers = self.numbers(index, blank)
        return None if numbers is None or (numbers % 1).any() else numbers

    def having(self, *roles: str) -> list[int]:
        """The free columns with one of these roles."""
        return [index for index, role in self.free.items() if role in roles]

    def use(self, index: int, what: str) -> int:
        """Hand out this column."""
        self.free.pop(index, None)
        self.used[index] = what
        return index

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
        return self.use(found[0], what) if found else None

    def answer(self, **roles: int) -> Answer:
        """The options that give these columns these roles."""
        return {f"{role}_column": typeable(self.name(index)) for role, index in roles.items()}

    def ignoring(self, *indices: int) -> Answer:
        """The option that says that these columns do not matter."""
        return {"ignore_columns": tuple(typeable(self.name(index)) for index in indices)}

    def without(self, *options: str) -> Answer:
        """Those of these options that are given, taken away."""
        return {name: None for name in options if name in self.choices.given()}

    def ask(self, cause: str, *answers: Answer, row: int | None = None, remedy: str = "") -> Doubt:
        """A question about the table, or about one row."""
        doubt = Doubt(cause, self.table.at(row), *answers, remedy=remedy)
        doubt.rows = len(self.whole.rows)
        return doubt

    def warn(self, cause: str, *answers: Answer) -> None:
        """Go on with the usual reading, and say afterwards what the others would give."""
        self.warnings.append(self.ask(cause, *answers))

    def unclear(self, index: int, cause: str, *roles: str, remedy: str = "") -> Doubt:
        """The question whether a column has one of these roles, or does not matter."""
        answers = [self.answer(**{role: index}) for role in roles]
        return self.ask(cause, *answers, self.ignoring(index), remedy=remedy)

    def undecided(self, what: str, found: Sequence[int]) -> Doubt:
        """The question which of several columns is `what`."""
        if hasattr(self.choices, f"{what}_column"):
            answers = [self.answer(**{what: index}) for index in found]
        else:
            answers = [self.ignoring(*(i for i in found if i != index)) for index in found]
        return self.ask(f"the {what} could be in any of the columns {self.names(found)}", *answers)

    def refuse(self, reason: str, *options: str) -> None:
        """Stop if one of these options is given, as the table has no use for it."""
        for name in options:
            if name in self.choices.given():
                raise self.ask(f"{option(name)} is given, but the table {reason}", {name: None})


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
            f"several values, give each to {option('where')}.",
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
