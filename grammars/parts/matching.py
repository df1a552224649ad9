"""Which components each row of parts names, and which row holds where several speak."""

from __future__ import annotations

import fnmatch
import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from survsig.compiler.support.errors import InputError, choices
from survsig.compiler.support.names import name_range, natural_order
from survsig.compiler.support.pacing import paced, reserve_to_read
from survsig.grammars.text.reading import blaming

from .rows import Row

_BYTES_PER_MATCH = 100


class Match(NamedTuple):
    """The components of a row; whether it lists them one by one; and what matches nothing."""

    components: frozenset[str]
    is_by_name: bool
    missing: tuple[str, ...] = ()


class Names:
    """What a row can name: components, and failing that types, labels and patterns."""

    def __init__(self, types: Mapping[str, str], labels: Mapping[str, str]) -> None:
        self._types = types
        self._of_type: dict[str, list[str]] = defaultdict(list)
        self._of_label: dict[str, list[str]] = defaultdict(list)
        self._matches = 0
        for name, kind in types.items():
            self._of_type[kind].append(name)
            self._of_label[labels.get(name, "")].append(name)

    def match(self, row: Row) -> Match:
        if not row.component:
            kind = row.facts["type"]
            members = self._of_type.get(kind, ())
            return self._counted(Match(frozenset(members), False, () if members else (kind,)))
        found = {row.component: self._find(row.component)}
        if not found[row.component]:
            with blaming(row.place):
                found = {name: self._find(name) for name in paced(_listed(row.component))}
        components = frozenset(name for names in found.values() for name in names)
        missing = tuple(name for name, names in found.items() if not names)
        return self._counted(Match(components, components == found.keys(), missing))

    def _counted(self, match: Match) -> Match:
        self._matches += len(match.components)
        if len(match.components) > 100:
            reserve_to_read(_BYTES_PER_MATCH * self._matches, "what the rows of parts match")
        return match

    def _find(self, name: str) -> Sequence[str]:
        if name in self._types:
            return [name]
        if found := self._of_type.get(name) or self._of_label.get(name):
            return found
        if not re.search(r"[*?[]", name):
            return []
        return list(filter(re.compile(fnmatch.translate(name)).match, paced(self._types)))

    def unknown(self, name: str, row: Row) -> InputError:
        types = natural_order(filter(None, self._of_type))
        if not row.component:
            remedy = choices(name, types) if types else "Give types in a column 'component' too."
            return InputError(f"no component has the type {name!r}", remedy, row.place)
        cause = f"{name!r} is not a component, a type, or a pattern that matches any"
        return InputError(cause, choices(name, (*self._types, *types)), row.place)


def _listed(cell: str) -> list[str]:
    names = []
    for entry in filter(None, map(str.strip, re.split("[,;]", cell))):
        first, dots, last = entry.partition("..")
        names += name_range(first, last) if dots else [entry]
    return names or [cell]


def deciding_rows(matches: Mapping[Row, Match], keys: Collection[str]) -> dict[str, dict[str, Row]]:
    """For each component and each of these facts, the narrowest of the rows that state it."""
    rows_of: dict[str, list[Row]] = defaultdict(list)
    for row, match in matches.items():
        for name in paced(sorted(match.components)):  # the same order in every run
            rows_of[name].append(row)

    @cache
    def overrides(row: Row, other: Row) -> bool:
        one, two = matches[row], matches[other]
        return (
            one.is_by_name if one.is_by_name != two.is_by_name else one.components < two.components
        )

    decided: dict[tuple[Row, ...], dict[str, Row]] = {}
    for name in paced(natural_order(rows_of)):
        if (rows := tuple(rows_of[name])) in decided:
            continue
        decided[rows] = {}
        for key in keys:
            # Of rows that say the same of the same components, the first stands for all.
            alike = {(matches[row], row.facts[key]): row for row in rows[::-1] if key in row.facts}
            if not (stating := sorted(alike.values(), key=lambda row: row.place.line or 0)):
                continue
            first, *rivals = (
                row for row in paced(stating) if not any(overrides(one, row) for one in stating)
            )
            for row in rivals:
                if row.facts[key] != first.facts[key]:
                    what = "failure rate or probability" if key == "failure" else key
                    raise InputError(
                        f"this row and line {first.place.line} disagree on the {what} of {name!r}",
                        "Keep one of them. A row overrides another only if it is narrower.",
                        row.place,
                    )
            decided[rows][key] = first
    return {name: decided[tuple(rows)] for name, rows in rows_of.items()}
