"""Keeping the failures of some modes only."""

from collections.abc import Sequence

import numpy as np

from survsig.compiler.support.errors import InputError, listing, notify, option, suggestion

from .cells import among, first
from .columns import Columns, value_key
from .names import MISSING
from .records import Records, Rows


def only_modes(columns: Columns, column: int | None, rows: Rows) -> tuple[Rows, tuple[str, ...]]:
    """With the failures of other modes as censored units; and all the modes that occur."""
    table, wanted = columns.table, set(map(value_key, columns.choices.modes or ()))
    if not wanted:
        return rows, ()
    if column is None:
        found = [i for i in columns.free if wanted & set(map(value_key, columns.values(i)))]
        cause = f"none of the columns {columns.names()} is known to hold the modes"
        raise columns.ask(cause, *(columns.answer(mode=i) for i in found), {"modes": None})
    cells, failed = table.unmerged(column).cells(column), rows.failures > 0
    if (row := first(failed & among(cells, MISSING | {"?", "unknown"}))) is not None:
        cause = f"the failure has no mode in {columns.name(column)!r}"
        remedy = "It may be one of those that are kept. Fill it in, or count every mode."
        raise columns.ask(cause, {"modes": None}, row=row, remedy=remedy)
    is_kept = {cell: value_key(cell) in wanted for cell in set(cells)}
    other = failed & ~np.array([is_kept[cell] for cell in cells])
    if (row := first(other & (rows.since < rows.times))) is not None:
        cause = (
            f"{option('modes')} does not cover a failure of another mode that is within an interval"
        )
        remedy = "It would be a censored unit with no known time."
        raise columns.ask(cause, {"modes": None}, row=row, remedy=remedy)
    moved = rows.failures * other
    seen = dict.fromkeys(cells[row] for row in np.flatnonzero(failed))
    return rows._replace(failures=rows.failures - moved, censored=rows.censored + moved), (*seen,)


def check_modes(modes: Sequence[str], tables: Sequence[Records]) -> None:
    """Refuse a mode that never occurs, as a slip would remove its failures; and give the caveat."""
    seen = {value_key(mode): mode for table in tables for mode in table.modes}
    for mode in modes:
        if value_key(mode) not in seen:
            raise InputError(
                f"no failure has the mode {mode!r}",
                f"{suggestion(mode, seen.values())}The modes: {listing(seen.values()) or 'none'}. "
                f"If they are in another column, name it with {option('mode_column')}.",
            )
    if others := [seen[key] for key in seen if key not in set(map(value_key, modes))]:
        notify(
            f"the failures by {listing(others)} count as censored units. The result describes life "
            "with those modes removed only if the modes are independent, which the data cannot "
            f"show; it is not the chance of failing by {listing(modes)}"
        )
