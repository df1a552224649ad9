"""A fault tree as a table, with a row for each gate and each basic event."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from survsig.compiler.models.formula import Formula, all_of, any_of, at_least
from survsig.compiler.models.system import System
from survsig.compiler.support.errors import InputError, listing, notify, suggestion
from survsig.compiler.support.pacing import paced
from survsig.grammars.options import ReadOptions
from survsig.grammars.text.reading import blaming, check_parameters, head, only_source
from survsig.grammars.text.source import Source
from survsig.grammars.text.tables import HEAD_ROWS, Table, name_key, read_table, read_tables
from survsig.grammars.text.workbook import is_workbook

from .definitions import Definitions

_ID = (
    "id",
    "gate id",
    "event id",
    "name",
    "gate name",
    "event name",
    "event",
    "node",
    "gate",
    "tag",
)
_KIND = ("gate type", "logic", "operator", "type", "kind", "event type", "node type", "gate")
_INPUTS = ("inputs", "input", "children", "input 1", "input1", "child 1", "child1")
_PARENTS = ("parent", "parents", "parent id", "parent gate")
_THRESHOLD = ("k", "threshold", "min", "at least", "vote")
_HEADER = (_ID, _KIND, (*_INPUTS, *_PARENTS))
_INPUT_COLUMN = re.compile(r"inputs|children|(?:input|child) ?[0-9]*")
_TELLTALE = re.compile(
    r"""(?:^|[,;|\t])[" ]*(?:input|child|parent)""", re.IGNORECASE | re.MULTILINE
)

_EVENTS = ("basic", "be", "event", "undeveloped", "primary", "leaf", "component")
_VOTES = ("vote", "voting", "vot", "atleast", "koon", "kofn", "k/n", "comb")
_GATES = ("and", "or", "not", "xor", "nand", "nor")
_VOTE = re.compile(r"(?:vote|vot|atleast)?([0-9]{1,9})(?:(oo|of|outof|/)([0-9]{1,9}))?")
_STATES = {"true": True, "1": True, "on": True, "false": False, "0": False, "off": False}


def recognises(source: Source) -> bool:
    """Whether a row near the top names the columns of gates, and a later one has such a gate."""
    if not is_workbook(source) and (
        not _TELLTALE.search(head(source)) or head(source).lstrip().startswith(("<", "{"))
    ):
        return False
    for table in read_tables(source, expected=_HEADER):
        top = [*table.rows[:HEAD_ROWS], *(row for _, row in table.comments[:HEAD_ROWS])]
        if any(all(set(map(name_key, row)) & set(names) for names in _HEADER) for row in top):
            kinds = (_kind(cell) for row in paced(table.rows) for cell in row)
            if any(kind in (*_GATES, *_VOTES) or re.match(r"[0-9]+(o|/)", kind) for kind in kinds):
                return True
    return False


def _kind(cell: str) -> str:
    return re.sub("(?<=.)(?:gate|event)$", "", name_key(cell).replace(" ", ""))


def read(sources: Sequence[Source], options: ReadOptions) -> System:
    """Read the tree. The rows of basic events may have the columns of a table of parts."""
    from survsig.grammars.parts.apply import described
    from survsig.grammars.parts.columns import with_units_in_header
    from survsig.grammars.parts.rows import read_parts

    source = only_source(sources, "table of gates")
    check_parameters(options.parameters, (), source.at())
    rows = _Rows(with_units_in_header(read_table(source, _HEADER)))
    definitions = rows.definitions()
    tree = definitions.fault_tree(options.top, rows.table.at(), house_events=options.house_events)
    if not rows.events:
        return tree
    # Whatever the column of names is called, to a table of parts it is that of the components.
    header = tuple(
        "component" if n == rows.id else name for n, name in enumerate(rows.table.header)
    )
    events = replace(
        rows.table,
        header=header,
        rows=[rows.table.rows[number] for number in rows.events],
        lines=[rows.table.lines[number] for number in rows.events],
    )
    return described(tree, read_parts(events, options.ignore_columns, rows.structural))


class _Rows:
    def __init__(self, table: Table) -> None:
        kind = table.column(*_KIND)
        names = table.column(*(n for n in _ID if kind is None or n != name_key(table.header[kind])))
        if names is None or kind is None:
            remedy = "Name the columns 'id', 'type' and 'inputs'."
            raise InputError("the table does not give both a name and a type", remedy, table.at())
        self.id, self._kind, self._parent = names, kind, table.column(*_PARENTS)
        keys = list(map(name_key, table.header))
        self._inputs = [n for n, key in enumerate(keys) if _INPUT_COLUMN.fullmatch(key)]
        self._threshold, self._label = (
            table.column(*_THRESHOLD),
            table.column("label", "description"),
        )
        self._state = table.column("state", "probability")
        self.table = table.unmerged(*(n for n in (names, kind, self._parent) if n is not None))
        own = (kind, self._parent, self._threshold, table.column("state"), *self._inputs)
        self.structural = {column for column in own if column is not None}
        self.events: list[int] = []

    def definitions(self) -> Definitions:
        """Rows that agree on a name may share out its inputs, or its parents."""
        table, found = self.table, Definitions()
        names = set(table.cells(self.id))
        inputs: dict[str, list[str]] = {}
        first: dict[str, int] = {}
        for number, row in enumerate(paced(table.rows)):
            if not (name := row[self.id]):
                remedy = "Give every row one. Start a remark with #."
                raise InputError("the row has no name", remedy, table.at(number))
            earlier = first.setdefault(name, number)
            for column in (self._kind, self._threshold):
                if _kind(_cell(row, column)) != _kind(_cell(table.rows[earlier], column)):
                    cause = f"this row and line {table.lines[earlier]} disagree on what {name!r} is"
                    raise InputError(cause, "Keep one, or rename the other.", table.at(number))
            own = [entry for column in self._inputs for entry in _listed(row[column], names)]
            if earlier != number and own[1:]:
                cause = f"{name!r} is defined twice, first on line {table.lines[earlier]}"
                raise InputError(cause, "Remove or rename one of the two.", table.at(number))
            inputs.setdefault(name, []).extend(own)
            for parent in _listed(_cell(row, self._parent), names):
                if parent not in names:
                    remedy = f"{suggestion(parent, names)}Give it a row, or correct the name."
                    raise InputError(f"the parent {parent!r} has no row", remedy, table.at(number))
                inputs.setdefault(parent, []).append(name)
        events = set()
        for name, number in paced(first.items()):
            with blaming(table.at(number), repr(name)):
                if self._define(found, name, number, inputs[name]):
                    events.add(name)
        self.events = [number for number, row in enumerate(table.rows) if row[self.id] in events]
        # Once any event has a row, an unknown name is more likely a slip than another.
        if not events and (undefined := found.undefined()):
            for name, place in undefined.items():
                found.add_event(name, place)
            notify(f"no basic event has a row, so they are taken to be {listing(undefined)}")
        return found

    def _define(self, found: Definitions, name: str, number: int, inputs: list[str]) -> bool:
        """Returns whether it is a basic event."""
        row, place = self.table.rows[number], self.table.at(number)
        kind, state = _kind(row[self._kind]), _cell(row, self._state)
        if inputs and kind in ("", "house", *_EVENTS):
            raise InputError("it has inputs, but is no gate", "Give it a type such as AND or OR.")
        if kind in ("", *_EVENTS):
            found.add_event(name, place)
            return True
        if kind == "house":
            if state.casefold() not in _STATES:
                raise InputError("the house event has no state", "Give it the probability 0 or 1.")
            found.add_house_event(name, _STATES[state.casefold()], place)
        else:
            found.add_gate(name, _gate(kind, inputs, _cell(row, self._threshold)), place)
            used = {*self.structural, self.id, self._label}
            if unused := [h for n, h in enumerate(self.table.header) if row[n] and n not in used]:
                notify(f"{self.table.name}: the rows of gates have no use for {listing(unused)}")
        found.describe(name, _cell(row, self._label))
        return False


def _cell(row: Sequence[str], column: int | None) -> str:
    return "" if column is None else row[column]


def _listed(cell: str, names: Collection[str]) -> list[str]:
    """Blanks part names only where nothing else does, and not within a name that has a row."""
    if cell in names or not cell.strip("-\u2013\u2014"):
        return [cell] if cell in names else []
    parts = [part.strip() for part in re.split(r"[,;|\n]", cell)]
    return [part for part in parts if part] if parts[1:] else cell.split()


def _gate(kind: str, inputs: list[str], threshold: str) -> Formula:
    vote = _VOTE.fullmatch(threshold.replace(" ", "").casefold() if kind in _VOTES else kind)
    if not vote and kind not in _GATES:
        known = (*_GATES, "vote", "basic", "house")
        cause = "the vote has no number" if kind in _VOTES else f"the type {kind!r} is not known"
        remedy = "Give AND, OR, NOT, XOR, NAND, NOR, a vote such as '2 of 3', basic or house."
        raise InputError(cause, ("" if kind in _VOTES else suggestion(kind, known)) + remedy)
    if not inputs or (kind == "not" and inputs[1:]):
        raise InputError(f"the gate has {len(inputs)} inputs", "Check its row.")
    if len(set(inputs)) < len(inputs) and (vote or kind == "xor"):
        raise InputError("an input is listed twice", "List each once.")
    if vote:
        k, count = int(vote[1]), len(inputs)
        if vote[3] and int(vote[3]) != count:
            raise InputError(f"the vote is of {vote[3]}, but has {count} inputs", "Correct one.")
        if vote[2] == "oo" and 2 * k != count + 1 and 1 <= k <= count:
            raise InputError(
                f"{k}oo{count} may count the inputs that must work, or those that must fail",
                f"Count the failures: write '{count - k + 1} of {count}' or '{k} of {count}'.",
            )
        return at_least(k, inputs)
    body = all_of(inputs) if kind in ("and", "nand") else any_of(inputs)
    if kind == "xor":
        return replace(body, operator="xor")
    return ~body if kind in ("not", "nand", "nor") else body
