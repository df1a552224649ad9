"""Users' text in CSV cells, kept from being run as a formula by a spreadsheet."""

_ACTIVE = tuple("=+-@\uff1d\uff0b\uff0d\uff20")  # with their full-width forms


def safe_cell(text: str) -> str:
    """The text, after an apostrophe if a spreadsheet might run it or a reader might trim it.

    Pass the result to a CSV writer, which does the quoting. `cell_text` is the inverse.
    """
    return f"'{text}" if _needs_guard(text) else text


def cell_text(cell: str) -> str:
    """The text that `safe_cell` was given. Any other cell is returned as it is."""
    return cell[1:] if cell.startswith("'") and _needs_guard(cell[1:]) else cell


def _needs_guard(text: str) -> bool:
    # Looking past apostrophes keeps the two functions inverse for text that has its own.
    bare = text.lstrip("'")
    return bare.startswith(_ACTIVE) or bare[:1].isspace()
