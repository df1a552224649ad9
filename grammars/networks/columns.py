"""Judging the other columns of a table, or attributes of a graph, by their names and content.

A column that shows links to be out of service, several circuits or one-way is used where its
meaning is plain. Otherwise the user is asked, as passing over it would change the answer.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from survsig.compiler.models.graph import Edge, Element, Graph, say_left_out
from survsig.compiler.support.errors import (
    InputError,
    Place,
    Placeholder,
    choices,
    listing,
    notify,
    option,
)
from survsig.compiler.support.pacing import paced, reserve_to_read
from survsig.grammars.options import ReadOptions
from survsig.grammars.text.tables import name_key

from . import vocabulary as known
from .graph_input import MEANINGFUL
from .vocabulary import TRUTH, name_terms, term, words

MAX_CIRCUITS = 1000

_OF_REPAIR = ("mtbf", "mttr", "repair_rate")
_SMALL = 12  # more than this is hardly a number of circuits
_BYTES_PER_LINK = 1000


class _Column:
    def __init__(self, name: str, elements: Sequence[Element]) -> None:
        self.name, self.elements, self.terms = name, elements, name_terms(name)
        self.texts = [element.text(name).strip() for element in elements]

    @cached_property
    def values(self) -> dict[str, str]:
        """The term for each distinct text, blanks aside."""
        return {text: term(text) for text in paced(dict.fromkeys(self.texts)) if text}

    @cached_property
    def kinds(self) -> set[str]:
        return set(self.values.values())

    def rows(self, kinds: Iterable[str]) -> set[int]:
        wanted = set(kinds)
        return {n for n, text in enumerate(self.texts) if self.values.get(text, "") in wanted}

    def spelt(self, kind: str) -> str:
        return next((text for text, own in self.values.items() if own == kind), "")

    def question(self, doubt: str, remedy: str, row: int) -> InputError:
        held = listing((repr(text[:30]) for text in self.values), 5)
        return InputError(
            f"the column {self.name!r} ({held}) {doubt}",
            f"{remedy} If it does not matter, give {option('ignore_columns', self.name)}.",
            self.elements[row].place,
        )


class Columns:
    """Applies what the columns say. With `only_named`, those that an option names and no others."""

    def __init__(self, options: ReadOptions, place: Place, *, only_named: bool = False) -> None:
        self._options, self._place, self._only_named = options, place, only_named
        self._ignored = set(map(name_key, options.ignore_columns))
        self._used: set[str] = set()
        self._elements: Sequence[Element] = ()
        self._columns: list[_Column] = []

    def _open(self, elements: Sequence[Element]) -> list[_Column]:
        """The columns whose meaning is not settled."""
        if elements is not self._elements and not self._only_named:
            names = [
                name
                for name in _names(elements)
                if name_key(name) not in self._ignored
                and (name == "type" or name not in (*MEANINGFUL, *_OF_REPAIR))
            ]
            self._elements, self._columns = elements, [_Column(name, elements) for name in names]
        return [column for column in self._columns if column.name not in self._used]

    def _named(self, named_by: str, name: str, graph: Graph) -> str:
        names = _names([*graph.edges, *graph.nodes.values()])
        for own in names:
            if name_key(own) == name_key(name):
                self._used.add(own)
                return own
        remedy = choices(name, names) if names else "Leave it out."
        raise InputError(
            f"{option(named_by)} names {name!r}, which is not a column", remedy, self._place
        )

    def in_service(self, graph: Graph) -> Graph:
        """The graph without the nodes and links that are out of service."""
        nodes = list(graph.nodes.values())
        absent: set[int] = set()  # numbered through the nodes, and then the links
        for setting in self._options.out_of_service:
            absent |= self._stated(setting, graph)
        found = set()
        for first, elements in ((0, nodes), (len(nodes), graph.edges)):
            for column in self._open(elements):
                if (rows := _absent(column)) is not None:
                    absent |= {first + row for row in rows}
                    found.add(column.name)
        self._used |= found
        if not absent:
            return graph
        gone = {key for number, key in enumerate(graph.nodes) if number in absent}
        kept, left = [], []
        for number, edge in enumerate(graph.edges, len(nodes)):
            if number in absent or edge.source in gone or edge.target in gone:
                left.append(edge.text("name") or f"{edge.source}-{edge.target}")
            else:
                kept.append(edge)
        by = f"out of service by {' or '.join(map(repr, sorted(self._used)))}"
        if not kept:
            remedy = f"If that is not what it means, name it in {option('ignore_columns')}."
            raise InputError(f"all links are {by}", remedy, self._place)
        say_left_out(f"{self._place}: nodes {by}", [str(k) for k in graph.nodes if k in gone])
        say_left_out(f"{self._place}: links {by}", left)
        return replace(
            graph,
            nodes={key: node for key, node in graph.nodes.items() if key not in gone},
            edges=kept,
            groups={
                word: [k for k in keys if k not in gone] for word, keys in graph.groups.items()
            },
        )

    def _stated(self, setting: str, graph: Graph) -> set[int]:
        name, sign, value = setting.partition("=")
        if not sign:
            remedy = "Write a column and the value that marks such a link, as in status=open."
            raise InputError(f"{option('out_of_service')} is {setting!r}", remedy)
        name = self._named("out_of_service", name, graph)
        column = _Column(name, [*graph.nodes.values(), *graph.edges])
        wanted = TRUTH.get(term(value), term(value))
        rows = column.rows(k for k in column.kinds if value == "*" or TRUTH.get(k, k) == wanted)
        if not value.strip():
            rows = {n for n in column.rows([""]) if n >= len(graph.nodes)}
        if not rows and self._only_named and (name, term(value)) == ("status", "closed"):
            notify(f"{self._place}: no link is closed")  # the format's own word, so it is no slip
        elif not rows:
            cause = (
                f"{option('out_of_service')} names {value!r}, which is not in the column {name!r}"
            )
            raise InputError(cause, choices(value, column.values), self._place)
        return rows

    def with_directions(self, graph: Graph) -> Graph:
        """The graph with the links that a column marks as one-way running so."""
        edges = list(graph.edges)
        for column in self._open(graph.edges):
            if (rows := _one_way(column)) is not None:
                self._used.add(column.name)
                if turned := [row for row in rows if not edges[row].directed]:
                    notify(f"{self._place}: links are one-way by {column.name!r} ({len(turned)})")
                for row in turned:
                    edges[row] = replace(edges[row], directed=True)
        return graph if edges == graph.edges else replace(graph, edges=edges)

    def with_circuits(self, graph: Graph) -> Graph:
        """The graph with a link for each of the parallel circuits that a row stands for."""
        if name := self._options.parallel_column:
            column = _Column(self._named("parallel_column", name, graph), graph.edges)
        elif found := _circuit_column(self._open(graph.edges), graph.edges):
            column = found
        else:
            return graph
        self._used.add(column.name)
        counts = [_count(column.values.get(text, "1")) for text in column.texts]
        for row, count in enumerate(counts):
            if count is None:
                remedy = f"Give whole numbers up to {MAX_CIRCUITS}."
                raise column.question("does not hold numbers of parallel circuits", remedy, row)
        total = sum(count or 0 for count in counts)
        reserve_to_read(total * _BYTES_PER_LINK, f"the {total:,} links of {self._place}")
        if set(counts) - {1}:
            notify(
                f"{self._place}: {column.name!r} counts parallel circuits, which fail separately, "
                f"so {len(counts)} rows are {total} links"
            )
        edges = [e for e, count in zip(graph.edges, counts, strict=True) for _ in range(count or 0)]
        return replace(graph, edges=edges)

    def say_unused(self, graph: Graph, *, is_table: bool) -> None:
        """Name every unused column of a table, and in any format those that might matter."""
        columns = self._open(graph.edges)
        names = ", ".join(repr(column.name) for column in columns if column.name != "type")
        if is_table and names:
            notify(f"{self._place}: unused columns, kept only as attributes: {names}")
        for column in columns:
            name = column.name
            if any(map(known.SAID_ABSENT.search, column.kinds)):
                hint = "speaks of links out of service, and none is left out for that"
            elif column.name == "type":
                continue
            elif column.kinds <= TRUTH.keys() and len({TRUTH[k] for k in column.kinds}) == 2:
                hint = (
                    "holds yes and no; if it marks links, see "
                    f"{option('out_of_service', {name: Placeholder('VALUE')})}"
                )
            elif is_table and {"1", "2"} <= column.kinds <= set("1234") and _mostly_ones(column):
                hint = (
                    "holds small numbers; if they count circuits, give "
                    f"{option('parallel_column', name)}"
                )
            else:
                continue
            notify(f"{self._place}: {column.name!r} {hint}")


def _names(elements: Iterable[Element]) -> list[str]:
    return list(dict.fromkeys(key for element in paced(elements) for key in element.attributes))


def _mostly_ones(column: _Column) -> bool:
    return 2 * len(column.rows("1")) >= len(column.texts)


def _absent(column: _Column) -> set[int] | None:
    """The rows that are out of service; None if the column is about something else."""
    kinds, names = column.kinds, column.terms
    if not kinds:
        return None

    def ask(kind: str) -> InputError:
        # An open switch carries nothing and an open valve does, so neither value is favoured.
        is_either = len(kinds) == 2 and (kinds <= TRUTH.keys() or kinds <= known.SWITCH_STATES)
        values = map(column.spelt, sorted(kinds)) if is_either else [column.spelt(kind) or kind]
        settings = (option("out_of_service", {column.name: value}) for value in values)
        return column.question(
            "may mark what is out of service",
            f"Say which value does, as in {' or '.join(settings)}.",
            min(column.rows(kinds if kind == "*" else [kind])),
        )

    stems = {re.sub("(?:status|state)$", "", name) for name in names}
    is_status = bool(names & known.STATUS) or any(n.endswith("status") for n in names)
    has_blanks = "" in column.texts
    if kinds <= TRUTH.keys():
        no = {kind for kind in kinds if not TRUTH[kind]}
        if stems & known.GONE or (stems & known.ABSENT and kinds == no):
            return column.rows(kinds - no)
        if stems & known.ABSENT:  # "failed" and "outage" may tell of the past
            raise ask(min(kinds - no))
        if stems & known.PRESENT or names & known.STATUS:
            if has_blanks and not no:  # as with a tick for each link in service
                raise ask("")
            return column.rows(no)
        is_mixed = bool(kinds - no) and bool(no or has_blanks)
        doubtful = known.UNCLEAR | known.VAGUE_STATUS
        parts = set(words(column.name))
        mentions = parts & {"open", "closed", "service", "active", "outage", "operational"}
        mentions |= names & {"nop"}  # a normally open point
        if is_mixed and (is_status or mentions or stems & doubtful or names & doubtful):
            raise ask(min(no or kinds))
        return None
    if kinds == {"no", "nc"}:  # normally open, and normally closed
        raise ask("no")
    if kinds == {"o", "c"} and re.search("switch|breaker|valve|stat|pos", name_key(column.name)):
        raise ask("o")
    is_state = is_status or bool(names & known.VAGUE_STATUS) or bool(stems & known.PRESENT)
    out, unclear = kinds & known.ABSENT, kinds & known.UNCLEAR
    if kinds <= known.SOUND:
        return set() if is_status else None
    if out and kinds <= known.SOUND | known.ABSENT and is_state:
        return column.rows(out)
    if gone := kinds & known.GONE:
        raise ask(min(gone))
    is_mixed = len(kinds) > 1 or has_blanks
    if is_mixed and (out or unclear) and column.name != "type":
        is_remark = known.REMARKS.search(name_key(column.name))
        only_states = kinds <= known.SOUND | known.ABSENT | known.UNCLEAR
        if is_state or (only_states and not is_remark) or "normallyopen" in kinds:
            raise ask(min(out or unclear))
    is_switch = names & known.SWITCHES and (kinds & TRUTH.keys() or "outofservice" in names)
    if len(kinds) > 1 and (names & known.STATUS or is_switch):
        counts = Counter(column.values[text] for text in column.texts if text)
        raise ask(min(kinds, key=lambda kind: (kind in known.SOUND, counts[kind], kind)))
    if has_blanks and any(map(known.ENDINGS.match, names)):  # such as the date of removal
        raise ask("*")
    return None


def _one_way(column: _Column) -> set[int] | None:
    """The rows that are one-way; None if the column is about something else."""
    kinds, forward = column.kinds, bool(column.terms & known.ONE_WAY)
    is_named = forward or bool(column.terms & known.TWO_WAY)
    if is_named and kinds <= TRUTH.keys():
        return column.rows(kind for kind in kinds if TRUTH[kind] == forward)
    ways = kinds & (known.ONE_WAY | known.TWO_WAY)
    if ways and kinds <= ways | {"both"} and not kinds & {"checkvalve"}:
        return column.rows(kinds & known.ONE_WAY)
    is_direction = any(name.endswith(("dir", "direction")) for name in column.terms)
    is_arrow = any(kind.endswith("->") or kind.startswith("<-") for kind in kinds)
    # Road networks write 0 for both ways, and 1 or -1 for one.
    is_signed = is_direction and "0" in kinds and kinds <= {"0", "1", "-1"}
    signs = kinds - {"0"} if is_signed else kinds & known.DIRECTIONS
    marked = column.rows(kinds if is_named else signs if is_direction or is_arrow else ())
    if doubtful := [row for row in marked if not getattr(column.elements[row], "directed", False)]:
        remedy = "Mark such links with true in a column 'directed', and write their start first."
        raise column.question("may mark links that work one way only", remedy, min(doubtful))
    return None


def _count(kind: str) -> int | None:
    count = known.COUNT_WORDS.get(kind.removesuffix("circuit"))
    if count is None and re.fullmatch("[0-9]{1,4}", kind):
        count = int(kind)
    return count if count is not None and count <= MAX_CIRCUITS else None


def _is_single(column: _Column) -> bool:
    others = column.kinds - {"1", "false", "no"}
    # PyPSA scales a single circuit of a lower voltage by a fraction.
    return all(column.name == "num_parallel" and kind.startswith("0.") for kind in others)


def _circuit_column(columns: Sequence[_Column], edges: Sequence[Edge]) -> _Column | None:
    plain = [c for c in columns if any(map(known.CIRCUITS.fullmatch, c.terms))]
    several = [c for c in plain if not _is_single(c)]
    if len(several) == 1 and not _repeats(several[0], edges):
        return several[0]
    for column in several or ([] if plain else list(filter(_may_count, columns))):
        raise column.question(
            "may count parallel circuits",
            f"If each row stands for that many, give {option('parallel_column', column.name)}.",
            min(column.rows(column.kinds - {"1"})),
        )
    return next((column for column in plain if column.kinds <= {"1"}), None)


def _repeats(column: _Column, edges: Sequence[Edge]) -> bool:
    """Whether the circuits may have a row each, and the column give their number or their total."""
    groups: dict[frozenset[object], list[str]] = {}
    for edge, text in zip(edges, column.texts, strict=True):
        groups.setdefault(frozenset((edge.source, edge.target)), []).append(text)
    return any(len(texts) > 1 and str(len(texts)) in map(term, texts) for texts in groups.values())


def _may_count(column: _Column) -> bool:
    kinds = column.kinds
    if "doublecircuit" in kinds or ("double" in kinds and "circuit" in name_key(column.name)):
        return True
    if column.terms & {"doublecircuit", "redundant"} and kinds <= TRUTH.keys():
        return any(TRUTH[kind] for kind in kinds)
    if not kinds - {"1"} or not all(
        k.isdecimal() and len(k) < 3 and int(k) <= _SMALL for k in kinds
    ):
        return False
    if column.terms & known.ROW_NUMBER:
        numbers = [int(column.values[text]) for text in column.texts if text]
        return numbers != sorted(set(numbers))
    return any(map(known.MAYBE_CIRCUITS.fullmatch, column.terms))
