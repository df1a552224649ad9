"""The tables of a MATPOWER case file, provided that no other statement alters what they say."""

import re
from dataclasses import dataclass, field

from survsig.compiler.support.errors import InputError
from survsig.grammars.text.source import Source

from .matlab import Row, Statement, rows, statements

# The names that MATPOWER's idx_bus, idx_gen and idx_brch give to the columns, in order.
COLUMNS = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN "
    "QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
}
_NUMBER_OF = {name: n for names in COLUMNS.values() for n, name in enumerate(names.split(), 1)}
# Of the columns that decide the answer, some count by their value and some by their sign.
_BY_VALUE = {"bus": {1, 2}, "gen": {1, 8}, "branch": {1, 2, 11}}
_BY_SIGN = {"bus": {3}, "gen": {9}, "branch": {9, 10}}

_FUNCTION = re.compile(r"function\b\s*(?:(\w+)\s*=|(\[[^\]]*\])\s*=)?\s*(\w*)")
_ASSIGNMENT = re.compile(r"((?>(?:[^=(]|\((?>(?:[^()]|\([^()]*+\))*)\))+))=(?!=)\s*")
_TARGET = re.compile(r"(\w+(?:\.\w+)*)(.*)", re.DOTALL)
_INDEX = re.compile(r"\((.+?),\s*(\[[^\]]*\]|[\w:]+)\s*\)", re.DOTALL)
_FACTOR = r"(?:[A-Za-z]\w*|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
_SCALING = re.compile(rf"(?:\.?[*/^]\(*{_FACTOR}\)*)+")
_HARMLESS = re.compile(r"define_constants|clc|(?:disp|fprintf|warning|format)\b.*", re.DOTALL)
_RUNS_CODE = re.compile(r"\b(?:eval|evalc|evalin|feval|assignin|run|load)\s*\(")
_OPENERS = ("if", "for", "parfor", "while", "switch", "try")
_BRANCHES = ("else", "elseif", "case", "otherwise", "catch")


@dataclass
class Case:
    """The name of the case's function, and each field that is written as a matrix or cell array."""

    name: str = ""
    tables: dict[str, list[Row]] = field(default_factory=dict)


def read_case(source: Source) -> Case:
    """Parse the file. It is never run, so a statement whose effect is in doubt is refused."""
    reader = _Reader()
    for number, statement in enumerate(statements(source)):
        if not reader.take(statement, first=not number):
            break
    return reader.case


class _Reader:
    def __init__(self) -> None:
        self.case = Case()
        self._prefix = "mpc."  # version 1 of the format has no struct
        self._scalars: dict[str, float | None] = {}
        self._blocks: list[bool] = []  # for each open block, whether it is known not to run

    def take(self, statement: Statement, first: bool) -> bool:
        """Take in one statement, and tell whether the case goes on."""
        text = statement.text
        word = re.split(r"\W", text[:40], maxsplit=1)[0]
        if function := _FUNCTION.match(text):
            if first:
                self.case.name = function[3]
                self._prefix = "" if function[2] else f"{function[1] or 'mpc'}."
            return first
        if word in (*_OPENERS, *_BRANCHES) and (rest := _after_keyword(word, text)):
            self.take(Statement(word, statement.place), first=False)
            return self.take(Statement(rest, statement.place), first=False)
        if word in _OPENERS:
            condition = text.removeprefix("if").strip("() \t")
            self._blocks.append(word == "if" and self._value(condition) == 0)
        elif word in _BRANCHES and self._blocks:
            self._blocks[-1] = False
        elif re.fullmatch(r"end(?:if|for|while|switch|function)?|return", text):
            if not self._blocks:
                return False
            if text != "return":
                self._blocks.pop()
        elif any(self._blocks) or _HARMLESS.fullmatch(text):
            pass
        elif assignment := _ASSIGNMENT.match(text):
            self._assign(statement, assignment[1].strip(), assignment.end())
        else:
            raise _refusal(statement)
        return True

    def _assign(self, statement: Statement, left: str, start: int) -> None:
        right = statement.text[start:]
        if _RUNS_CODE.search(right):
            raise _refusal(statement)
        if not (target := _TARGET.fullmatch(left)):  # several outputs, as of idx_bus
            names = set(re.findall(r"\w+", left))
            if names & ({self._prefix[:-1]} if self._prefix else COLUMNS.keys()):
                raise _refusal(statement)
            self._scalars |= dict.fromkeys(names - _NUMBER_OF.keys())
            return
        name, index = target[1], target[2].strip()
        key = name.removeprefix(self._prefix) if name.startswith(self._prefix) else ""
        is_literal = not index and bool(re.fullmatch(r"\[[^\[\]]*+\]|\{[^{}]*+\}", right))
        if f"{name}." == self._prefix:
            if index or self.case.tables or not re.fullmatch(r"struct(?:\(\))?|\[\]", right):
                raise _refusal(statement)
        elif key in COLUMNS and index:
            if not self._keeps_topology(key, left, index, right):
                raise _refusal(statement)
        elif key in COLUMNS and (not is_literal or self._blocks or key in self.case.tables):
            raise _refusal(statement)
        elif key and is_literal:
            self.case.tables[key] = list(rows(statement, start))
        else:
            self._scalars[name] = None if index or self._blocks else self._value(right)

    def _value(self, text: str) -> float | None:
        try:
            return float(text)
        except ValueError:
            return self._scalars.get(text, _NUMBER_OF.get(text))

    def _keeps_topology(self, table: str, left: str, index: str, right: str) -> bool:
        """Whether this sets columns that do not matter, or only changes their unit."""
        found = _INDEX.fullmatch(index)
        if not found or re.fullmatch(r"\[\s*\]|''", right) or re.search(r"end\s*\+", found[1]):
            return False
        columns: set[float] = set()
        for entry in re.findall(r"[^\s,\[\]]+", found[2]):
            limits = [self._value(part) or 0 for part in entry.split(":")]
            if len(limits) > 2 or not all(0 < limit < 100 for limit in limits):
                return False
            columns.update(range(int(limits[0]), int(limits[-1]) + 1))
        if columns & _BY_VALUE[table]:
            return False
        by_sign = _BY_SIGN[table]
        pmax = [self._value(x) for row in self.case.tables.get("gen", ()) for x in row.entries[8:9]]
        if table == "gen" and 0 in pmax:  # where Pmax is 0, Pmin tells a load
            by_sign = by_sign | {10}
        if not columns & by_sign:
            return True
        own, scaled = (re.sub(r"[\s,]", "", side) for side in (left, right))
        factors = scaled.removeprefix(own)
        return (
            scaled.startswith(own)
            and bool(_SCALING.fullmatch(factors))
            and all(0 < (self._value(f) or 0) < 1e300 for f in re.findall(_FACTOR, factors))
        )


def _after_keyword(word: str, text: str) -> str:
    """MATLAB needs no comma between "else" or a condition and the assignment that follows it."""
    rest = text.removeprefix(word).strip()
    if word in ("else", "otherwise", "try"):
        return rest
    signs = len(re.findall(r"(?<![=<>~!])=(?!=)", rest)) - (word in ("for", "parfor"))
    return f"({rest})" if signs > 0 else ""  # which no rule accepts


def _refusal(statement: Statement) -> InputError:
    return InputError(
        f"the statement {statement.shown} may change the topology, the supply or the demand, "
        "and a case file is never run",
        "Write its effect into the tables, or load the case in MATPOWER and write it out with "
        "savecase.",
        statement.place,
    )
