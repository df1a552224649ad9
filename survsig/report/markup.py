"""HTML in which all text is escaped, unless this module made it."""

from __future__ import annotations

import base64
import html
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from survsig.compiler.support.description import Description, To
from survsig.compiler.support.plain_text import printable
from survsig.plots.pictures import render
from survsig.plots.style import short

_WIDEST = 850  # points
_SHORT = 10  # rows that need no sorting
_PRINTED = 25  # as in report.css


class Html(str):
    """Markup that is ready. Any other string is text, and so is whatever is joined to this one."""


def joined(parts: Iterable[str]) -> Html:
    """Text and markup, one after another."""
    return Html("".join(p if isinstance(p, Html) else html.escape(printable(p)) for p in parts))


def tag(name: str, *content: str, **attributes: str) -> Html:
    """An element. The attribute `css` is its class."""
    settings = "".join(
        f' {"class" if key == "css" else key}="{joined([str(value)])}"'
        for key, value in attributes.items()
        if value
    )
    end = "" if name in ("img", "input") else f"{joined(content)}</{name}>"
    if name in ("p", "tr", "li", "section"):
        end += "\n"
    return Html(f"<{name}{settings}>{end}")


def paragraph(*content: str) -> Html:
    return tag("p", *content)


def note(*content: str) -> Html:
    """A paragraph in small print."""
    return tag("p", *content, css="note")


def bullets(items: Iterable[str]) -> Html:
    return tag("ul", *(tag("li", item) for item in items))


def strong(text: str) -> Html:
    return tag("strong", text)


def folded(heading: str, *content: str) -> Html:
    """What a reader opens on demand. That needs no script."""
    return tag("details", tag("summary", heading), *content)


def named(name: str, labels: Mapping[str, str]) -> str:
    """An identifier in a sentence, with its description."""
    return f"{name} ({short(labels[name], 70)})" if labels.get(name) else name


def table(
    header: Sequence[str],
    rows: Iterable[Sequence[str]],
    numbers: Collection[int] = (),
    *,
    ranked: bool = False,
) -> Html:
    """A table, without the columns that are blank. `numbers` are the numeric columns.

    A long one scrolls, and the page's script lets it be sorted and filtered. If it is `ranked`,
    only its first rows are printed.
    """
    rows, styles = list(rows), dict.fromkeys(numbers, "number")
    kept = [at for at in range(len(header)) if not rows or any(row[at] for row in rows)]

    def line(cell: str, row: Sequence[str]) -> Html:
        return tag("tr", *(tag(cell, row[at], css=styles.get(at, "")) for at in kept))

    body = tag("tbody", *(line("td", row) for row in rows))
    is_cut = ranked and len(rows) > _PRINTED
    css = "table long" if len(rows) > _SHORT else "table"
    if is_cut:
        css += " ranked"
    whole = tag("div", tag("table", tag("thead", line("th", header)), body), css=css)
    remark = f"The first {_PRINTED} rows are printed. The HTML file has all {len(rows):,}."
    return joined([whole, tag("p", remark, css="note printed")]) if is_cut else whole


def table_of(description: Description, *, ranked: bool = False) -> Html:
    """A result's own table, with the columns that its text has."""
    columns, rows = description.table(To.TEXT)
    # A heading that repeats its key is a user's name, which keeps its case.
    header = [
        c.caption if c.heading == c.key else c.caption[:1].upper() + c.caption[1:] for c in columns
    ]
    numbers = [at for at, column in enumerate(columns) if column.kind != "text"]
    return table(header, rows, numbers, ranked=ranked)


def facts(pairs: Iterable[tuple[str, str]]) -> Html:
    """Terms with their values."""
    return tag("dl", *(joined([tag("dt", term), tag("dd", value)]) for term, value in pairs))


def figure(thing: object, description: str, caption: str, **options: Any) -> Html:
    """A picture, held in the page itself. As an image, it cannot affect the rest of the page.

    One that is wider than the page can be switched to its full size, and is printed in landscape.
    """
    picture = render(thing, "svg", **options)
    content = base64.b64encode(picture).decode()
    image = tag("img", alt=description, src=f"data:image/svg+xml;base64,{content}")
    width = re.search(rb'<svg [^>]*?width="(\d+)', picture)
    parts = tag("div", image), tag("figcaption", caption)
    if width and int(width[1]) > _WIDEST:
        switch = tag("label", tag("input", type="checkbox"), " Show at full size")
        return tag("figure", switch, *parts, css="wide")
    return tag("figure", *parts)


def sentence(text: str) -> str:
    """A cause or a notice, with a capital and a full stop."""
    if not re.match(r"\S*\w\.\w", text):  # a file's name keeps its case
        text = text[:1].upper() + text[1:]
    return text + ("" if text.endswith((".", "?")) else ".")
