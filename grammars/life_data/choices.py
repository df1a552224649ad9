"""What the user said about a table of life data, and what is left to ask."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from survsig.compiler.support.errors import InputError, Place
from survsig.grammars.text.tables import name_key

Answer: TypeAlias = dict[str, Any]
"""Options of `load_data` that would settle a doubt. None takes an option away."""

_UNSAFE = re.compile(r'["$`%!\\,\s]+')


@dataclass(frozen=True)
class Choices:
    """See `survsig.load_data`."""

    type_column: str | None = None
    time_column: str | None = None
    status_column: str | None = None
    count_column: str | None = None
    failures_column: str | None = None
    censored_column: str | None = None
    lower_column: str | None = None
    upper_column: str | None = None
    entry_column: str | None = None
    mode_column: str | None = None
    installed_column: str | None = None
    failed_value: str | None = None
    as_of: str | None = None
    date_order: str | None = None
    inspected: bool | None = None
    modes: tuple[str, ...] | None = None
    where: dict[str, tuple[str, ...]] | None = None
    ignore_columns: tuple[str, ...] | None = None
    sheet: str | int | None = None
    time_unit: str | None = None

    def given(self) -> Answer:
        """The options that have a value."""
        return {name: value for name, value in vars(self).items() if value is not None}

    def columns(self) -> dict[str, str]:
        """The chosen column names, by role."""
        named = {key: name for key, name in self.given().items() if key.endswith("_column")}
        return {key.removesuffix("_column"): name for key, name in named.items()}

    def answered(self, answer: Answer) -> Choices:
        """With these options too. The columns to ignore add up."""
        ignored = (*(self.ignore_columns or ()), *answer.get("ignore_columns", ()))
        changes: Answer = answer | {"ignore_columns": ignored or None}
        return replace(self, **changes)


class Doubt(InputError):
    """A question about a table. Its `answers`, likeliest first, are tried before any is advised."""

    rows = 0  # of the table, which is read again for each try

    def __init__(self, cause: str, place: Place, *answers: Answer, remedy: str = "") -> None:
        super().__init__(cause, remedy, place)
        self.answers = answers


def typeable(name: str) -> str:
    """A column's name without the signs that no quoting protects in every shell."""
    return _UNSAFE.sub(" ", name).strip() or name


def column_key(name: str) -> str:
    """Equal for all the ways to name one column."""
    return name_key(typeable(name))
