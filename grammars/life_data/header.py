"""Finding the header of a life-data table."""

from collections import Counter
from collections.abc import Callable

from survsig.grammars.text.dates import is_date
from survsig.grammars.text.tables import HEAD_ROWS, Row, Table, trimmed

from .cells import is_span, is_time
from .choices import Choices, column_key
from .names import MISSING, date_role_of, list_role_of, role_of

_TIMED = {"time", "other time", "lower", "passed", "trials", "installed"}


def find_header(table: Table, choices: Choices) -> tuple[int, Row] | None:
    """The line and the cells of the header."""
    return (
        _named_header(table, choices)
        or _header_over(table, is_time)
        # Only now, as a title may well hold a date or a span of years.
        or _header_over(table, lambda cell: is_time(cell) or is_span(cell) or is_date(cell))
    )


def _named_header(table: Table, choices: Choices) -> tuple[int, Row] | None:
    """The row, or the comment at the top, that names a time column and the most other roles."""
    rows = list(zip(table.lines[:HEAD_ROWS], table.rows, strict=False))
    width = usual_width(table)
    start = next((line for line, row in rows if any(map(is_time, row))), 0)
    comments = [(line, row) for line, row in table.comments[:HEAD_ROWS] if line < start]
    for candidates in (rows, comments[-1:]):
        # A title such as "Failure times" names one role too, but is narrower than the data.
        merits = [
            merit if (merit := header_merit(row, choices)) > 1 or len(trimmed(row)) >= width else 0
            for _, row in candidates
        ]
        if any(merits):
            return candidates[merits.index(max(merits))]
    return None


def header_merit(row: Row, choices: Choices) -> int:
    """The number of roles that the row names; 0 unless it could head a table with known names."""
    chosen = {column_key(name): role for role, name in choices.columns().items()}
    roles = {chosen.get(column_key(cell)) or role_of(cell) for cell in row if cell} - {"", "label"}
    is_data = any(is_time(cell) or is_date(cell) for cell in row)
    if roles & _TIMED or ("end" in roles and len(roles) > 1):
        return len(roles) if len(roles) > 1 or not any(map(is_time, row)) else 0
    dated = set(map(date_role_of, row)) - {""}
    return 2 * (not is_data and (names_two_lists(row) or ("installed" in dated and len(dated) > 1)))


def names_two_lists(row: Row) -> bool:
    """Whether these names may head a list of failures and a list of suspensions."""
    return {"failures", "suspensions"} <= set(map(list_role_of, row))


def _header_over(table: Table, is_value: Callable[[str], bool]) -> tuple[int, Row] | None:
    """The last row of text before the rows with values."""
    width, found = usual_width(table, is_value), None
    for line, row in zip(table.lines[:HEAD_ROWS], table.rows, strict=False):
        if any(map(is_value, row)):
            if found or len(trimmed(row)) >= width:
                return found
        elif all(cell.casefold() in MISSING or is_span(cell) for cell in row):
            continue
        elif len(trimmed(row)) >= width:
            found = line, row
    return None


def usual_width(table: Table, is_value: Callable[[str], bool] = is_time) -> int:
    """The commonest number of cells in the first rows that hold a number."""
    widths = Counter(len(trimmed(row)) for row in table.rows[:HEAD_ROWS] if any(map(is_value, row)))
    return max(widths, key=lambda width: (widths[width], width), default=1)
