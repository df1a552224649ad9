"""The answers to one question for each top event of a model, in one table."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from survsig.compiler.support.description import Column, Description, To
from survsig.compiler.support.errors import SurvsigError

_ABOUT = ("label", "cut_short", "error")  # these come last, and only if they have any text


def describe_tops(
    title: str, answers: Mapping[str, Description | SurvsigError], labels: Mapping[str, str]
) -> Description:
    """An answer may lack columns that others have, or be an error."""

    def rows(to: To) -> Iterator[dict[str, Any]]:
        for name, answer in answers.items():
            if isinstance(answer, SurvsigError):
                yield {"top": name, "label": labels[name], "error": answer.cause}
                continue
            keys, cells = answer.flat(to)
            for row in cells:
                found = dict(zip(keys, row, strict=True))
                yield {"top": name, "label": labels[name], "cut_short": answer.cut_short} | found

    def columns(to: To) -> list[Column]:
        found = list(rows(to))
        keys = [key for row in found for key in row if key not in _ABOUT]
        keys = sorted(dict.fromkeys(keys), key=lambda key: key not in ("top", "time"))
        keys += [key for key in _ABOUT if any(row.get(key) for row in found)]
        return [Column(key, [row.get(key) for row in found], to=to) for key in keys]

    def entry(name: str, answer: Description | SurvsigError) -> dict[str, Any]:
        about = {"top": name, "name": name, "label": labels[name] or None}
        if isinstance(answer, SurvsigError):
            return about | {"error": answer.cause}
        return about | answer.entries() | {"error": None}

    entries = map(entry, answers, answers.values())
    return Description(
        title,
        columns(To.TEXT),
        facts={"tops": entries},
        parts=[Description(columns=columns(To.CSV))],
    )
