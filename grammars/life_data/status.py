"""Telling failed units from censored ones. A coding that could go either way is refused."""

import re
from collections.abc import Collection, Iterable
from difflib import get_close_matches

import numpy as np

from survsig.compiler.support.arrays import Flags, Ints
from survsig.compiler.support.errors import listing, notify
from survsig.grammars.text.dates import is_date
from survsig.grammars.text.tables import name_key

from .choices import Answer, Doubt
from .columns import Columns
from .names import MISSING, date_role_of, role_of

CENSORED, FAILED, LEFT, INTERVAL = range(4)
"""The states of a unit. In the last two it has failed: by its time, or between its two times."""

_FAILED = re.compile(
    "f|fail(ed|ure)?|event|dead|died|death|broken?|exact|observed|uncensored|not censored"
    "|(corrective|unplanned|unscheduled)( maintenance| replacement| removal)?|breakdown|cm"
)
_CENSORED = re.compile(
    r"[sc+]|rc|right|(right ?)?cens(or(ed)?)?|susp(ended|ension)?|surv(iv(ed|or|ing))?|alive"
    "|ok|(still )?(running|working|operating)|in service|withdrawn|removed|unfailed|not failed"
    "|no failure|did not fail|run ?out|end of (test|study)|test (end|ended|stopped)|intact|pm"
    "|(prevent(at)?ive|planned|scheduled)( maintenance| replacement| removal)?"
)
_PLAINLY_CENSORED = ("censored", "right censored", "suspended", "suspension", "survived", "runout")
NO_MODE = MISSING | {"0", "*", "--", "no", "nil", "kein", "keine", "aucun", "aucune", "ninguna"}
_HINT_OF_SURVIVAL = re.compile(
    r"\b(?:prevent(?:at)?ive(?:ly)?|still (?:running|working|operating|in (?:service|use)|ok|good)"
    r"|no (?:failure|fault)|(?:not|never|without) fail\w*|unfailed|run[ -]?out|(?<!not )censored"
    r"|suspended|survived|end of (?:the )?(?:test|study)|test (?:stopped|ended|terminated|aborted)"
    r"|(?:planned|scheduled) (?:replacement|removal|overhaul|exchange)|zensiert|intakt"
    r"|pr[eé]venti[fv][oa]?|vorbeugend|censur(?:[eé]e?|ad[oa]|ato)|(?:kein|ohne) (?:ausfall|bruch)"
    r"|läuft noch|durchläufer|non rompu|sans (?:panne|défaillance)|sin fall[ao]|sem falha)\b"
    r"|^(?:active|in use|operational|ongoing|retired|decommissioned|overhaul|upgraded?|pass(?:ed)?"
    r"|proactive|precaution(?:ary)?|routine|lost|sold|relocated|nff|time (?:expired|based)"
    r"|in betrieb|in bedrijf|en service|en servicio|operativo|operando|funzionante|suspendido"
    r"|suspenso|работает|删失|打ち切り)$",
    re.MULTILINE,
)
_OTHER_CENSORING = re.compile("(left|interval)( ?cens(or(ed)?)?)?")
_TRUE = frozenset({"1", "true", "t", "yes", "y"})
_FALSE = frozenset({"0", "false", "f", "no", "n"})
_OTHER_FLAGS = frozenset({"ja", "j", "nein", "nee", "oui", "non", "si", "s\xed", "sim", "n\xe3o"})
_R_CODES = frozenset({"1", "0", "true", "false", "t", "f"})
_FILL_IN = "Say whether it failed or was censored."
_TWO_VALUES = "Use one value for failed and one for censored."
_LEGEND = re.compile(r"\b[01] ?[=:]|= ?[01]\b")


def _code(cell: str) -> str:
    """The cell in a standard form, in which "1.0" is "1" and "Right-censored" has a blank."""
    whole = re.fullmatch(r"(-?\d+)(?:[.,]0*)?", cell)
    return whole[1] if whole else name_key(cell)


def _word(code: str) -> bool | None:
    """Whether a status word says that the unit failed; None if it is no such word."""
    return True if _FAILED.fullmatch(code) else False if _CENSORED.fullmatch(code) else None


def _codes(cells: Iterable[str]) -> set[str]:
    return set(map(_code, set(cells))) - MISSING


def has_status_words(cells: Iterable[str]) -> bool:
    """Whether the cells tell of censoring in words. Letters count only as a pair such as F, S."""
    codes = _codes(cells)
    censored = {c for c in codes if _word(c) is False or _OTHER_CENSORING.fullmatch(c)}
    if any(len(code) > 1 for code in censored - {"left", "right", "rc", "pm"}):
        return True
    return bool(censored) and any(map(_word, codes)) and all(_word(c) is not None for c in codes)


def says_failed(cell: str) -> bool | None:
    """What a cell of two letters or more says about its unit; None if it is no status word."""
    code = _code(cell)
    return _word(code) if len(code) > 2 else None


def hint_of_survival(cells: Iterable[str]) -> str:
    """Words in these cells that suggest a unit that did not fail, but do not prove it; or ""."""
    found = _HINT_OF_SURVIVAL.search("\n".join(sorted(cells)).casefold())
    return found[0] if found else ""


def tells_both_states(cells: Iterable[str]) -> bool:
    """Whether there are words for a failure and for none, of two letters or more."""
    return {True, False} <= {_word(code) for code in _codes(cells) if code[1:]}


def doubles_as_status(cells: Iterable[str]) -> bool:
    """Whether a column of failure modes plainly marks the units that did not fail."""
    return not _codes(cells).isdisjoint(_PLAINLY_CENSORED)


def could_be_status(cells: Collection[str]) -> bool:
    """Whether a column that has no known name holds what a status column would."""
    codes = _codes(cells)
    marks = codes in ({"x"}, {"*"}, {"+"}, {"1"}) and "" in cells
    flags = len(codes) > 1 and (codes <= _TRUE | _FALSE | _OTHER_FLAGS or codes == {"1", "2"})
    return marks or flags or has_status_words(cells)


def holds_flags(cells: Iterable[str]) -> bool:
    """Whether there are several cells, and they hold nothing but 0 and 1."""
    filled = [cell for cell in cells if cell.casefold() not in MISSING]
    return len(filled) > 1 and all(_code(cell) in ("0", "1") for cell in dict.fromkeys(filled))


class Status:
    """A status column, whose cells are compared by their codes.

    Parameters
    ----------
    of_modes
        Whether a failure is marked by the name of its mode.
    """

    def __init__(self, columns: Columns, column: int, of_modes: bool) -> None:
        self.columns, self.column, self.of_modes = columns, column, of_modes
        self.name = columns.name(column)
        self.cells = columns.table.unmerged(column).cells(column)
        self.code_of = {cell: _code(cell) for cell in dict.fromkeys(self.cells)}
        self.is_named = column in (columns.chosen.get("status"), columns.chosen.get("mode"))

    def states(self, running: Flags) -> Ints:
        """The state of each row. Those whose dates show them to be `running` need no status."""
        needed = (
            c for c, is_running in zip(self.cells, running, strict=True) if c or not is_running
        )
        codes = list(dict.fromkeys(self.code_of[cell] for cell in needed))
        states = {
            code: LEFT if other[1] == "left" else INTERVAL
            for code in codes
            if (other := _OTHER_CENSORING.fullmatch(code))
        }
        codes = [code for code in codes if code not in states]
        if self.of_modes and None in map(_word, codes):
            for side in sorted({"left", "right"}.intersection([*codes, *states])):
                cause = (
                    f"{side!r} in {self.name!r} may be a mode of failure, or a kind of censoring"
                )
                raise self._ask(side, cause, remedy=f"Write '{side} censored', or rename the mode.")
        failed = self._failed(codes)
        if not self.columns.choices.given().keys() & {"failed_value", "modes"}:
            # Where any cause or remark marks a failure, some may well say that there was none.
            for code in (code for code in codes if code in failed and not _word(code)):
                if hint_of_survival([code]) or (code == "s" and failed >= {*self.code_of.values()}):
                    cause = f"{code[:40]!r} in {self.name!r} may mark a unit that did not fail"
                    raise self._ask(code, cause, *self._codings(codes))
        states |= dict.fromkeys(failed, FAILED)
        return np.array([states.get(self.code_of[c], CENSORED) for c in self.cells], dtype=np.int64)

    def _ask(self, code: str, cause: str, *answers: Answer, remedy: str = "") -> Doubt:
        rows = (row for row, cell in enumerate(self.cells) if self.code_of[cell] == code)
        return self.columns.ask(cause, *answers, row=next(rows, None), remedy=remedy)

    def _codings(self, codes: list[str]) -> list[Answer]:
        """The ways to part these codes into failures and others, likeliest first."""
        cell_of = {code: cell for cell, code in self.code_of.items()}
        filled = [code for code in codes if code not in MISSING]
        open_codes = [
            c for c in filled if not ((c[1:] and _word(c) is False) or hint_of_survival([c]))
        ]
        open_codes.sort(key=lambda code: (not _word(code), code in _FALSE))
        if len(filled) <= 2:
            blank = [""] if "" in codes else []
            answers: list[Answer] = [{"failed_value": cell_of[c]} for c in open_codes + blank]
            if len(codes) <= 2:
                return answers
        named = [code for code in open_codes if code not in NO_MODE]
        sure, unsure = [c for c in named if _word(c)], [c for c in named if not _word(c)]
        parts = [[c] for c in unsure] + [[other for other in unsure if other != c] for c in unsure]
        parts = [unsure, *parts] if len(named) < len(codes) or sure else [*parts, unsure]
        base = self.columns.answer(mode=self.column) | self.columns.without("failed_value")
        few = parts if len(unsure) <= 4 else [unsure]
        return [base | {"modes": tuple(cell_of[c] for c in sure + p)} for p in few if sure or p]

    def _failed(self, codes: list[str]) -> set[str]:
        given, place = self.columns.choices.failed_value, self.columns.table.at()
        value = None if given is None else _code(given)
        # Among amounts, such as the costs of claims, 0 is as good as an empty cell.
        amounts = any(re.fullmatch(r"[\d.,]{3,}", code) for code in codes)
        amounts = amounts and not (self.of_modes or role_of(self.name))
        gaps = [c for c in codes if c in MISSING or (amounts and c == "0" and value is None)]
        filled = [code for code in codes if code not in gaps]
        if value == "" and gaps == [""] and not any(map(_word, filled)):
            return {""}
        if gaps and filled != [value]:
            as_modes = [self.columns.answer(mode=self.column)]
            answers = self._codings(codes) if len(filled) == 1 else as_modes
            if not self._is_by_presence(filled):
                raise self._ask(gaps[0], "the status is missing", *answers, remedy=_FILL_IN)
            if not self.is_named or value is not None:
                by_presence = self.columns.answer(status=self.column)
                raise self._ask(gaps[0], "the status is missing", by_presence, *answers)
            if not self.of_modes:
                notify(f"{place}: a unit is censored where {self.name!r} is empty, else failed")
                return set(filled)
        if not filled:
            return set()
        if value is not None:
            return self._by_choice(filled, value)
        if self.of_modes and None in map(_word, filled):
            return self._by_mode(filled)
        return self._by_meaning(filled)

    def _is_by_presence(self, codes: list[str]) -> bool:
        """Whether the column says something about each failure, such as its cause or its date."""
        role = role_of(self.name)
        if role in ("censored", "survived") or date_role_of(self.name) == "seen":
            return False
        if any(_word(code) is False and len(code) > 2 for code in codes):
            return False
        if self.of_modes or all(is_date(c) for c, code in self.code_of.items() if code in codes):
            return True
        return role not in ("status", "coded") and not set(codes) <= {*_TRUE, *_FALSE, *"x*+2"}

    def _by_choice(self, codes: list[str], chosen: str) -> set[str]:
        others, name = [code for code in codes if code != chosen], self.name
        if chosen not in codes and (len(others) > 1 or _word(others[0])):
            cause = f"the column {name!r} never holds {chosen!r}"
            raise self._ask(chosen, cause, *self._codings(codes))
        unclear = [code for code in others if _word(code) is not False]
        if unclear and (len(others) > 1 or (_word(unclear[0]) and unclear != ["f"])):
            cause = f"besides {chosen!r}, the column {name!r} holds {listing(map(repr, others))}"
            ways = [
                way for way in self._codings(codes) if chosen in map(_code, way.get("modes", ()))
            ]
            raise self._ask(unclear[-1], cause, *ways, remedy=_TWO_VALUES)
        if chosen not in codes:
            notify(
                f"{self.columns.table.at()}: {name!r} never holds {chosen!r}, so none has failed"
            )
        return {chosen}

    def _by_mode(self, codes: list[str]) -> set[str]:
        # Among modes A, B and C, a letter is no status.
        letters = sum(len(code) == 1 for code in codes) > 1 or doubles_as_status(codes)
        named = [
            c for c in codes if _word(c) is not False or (letters and c.isalpha() and not c[1:])
        ]
        modes = [code for code in named if code not in NO_MODE]
        for code in modes[:1000]:
            if _word(code) is None and (
                meant := get_close_matches(code, _PLAINLY_CENSORED, 1, 0.85)
            ):
                cause = f"{code!r} in the column {self.name!r} may be a mode of failure, or a slip"
                raise self._ask(code, cause, remedy=f"Write {meant[0]!r}, or rename the mode.")
        if not self.columns.choices.modes:
            place = self.columns.table.at()
            notify(
                f"{place}: {self.name!r} is read as the status, with the failures {listing(modes)}"
            )
        return set(modes)

    def _by_meaning(self, codes: list[str]) -> set[str]:
        # A legend in the header, as in "status (1 = censored)", may overturn the name.
        role = "" if _LEGEND.search(self.name) else role_of(self.name)
        are_flags, unknown = set(codes) <= _TRUE | _FALSE, [c for c in codes if _word(c) is None]
        # Under "failed", F alone may stand for failed or for false. Beside running, so may removed.
        is_removal = "removed" in codes and len(codes) > 1 and not any(map(_word, codes))
        if not (unknown or is_removal or (are_flags and role == "failed")):
            return set(filter(_word, codes))
        if are_flags and role in ("failed", "failures") and codes != ["f"]:
            return set(_TRUE)
        if are_flags and role in ("censored", "survived"):
            return set(_FALSE)
        if role == "status" and set(codes) <= _R_CODES:
            place = self.columns.table.at()
            notify(
                f"{place}: {self.name!r} is read as in R: 1 or TRUE is failed, 0 or FALSE censored"
            )
            return set(_TRUE)
        answers = [{"failed_value": "removed"}] if is_removal else self._codings(codes)
        if len(codes) == 1:  # it may as well be the other of two
            answers += [{"failed_value": "0" if codes == ["1"] else "1"}]
        if (
            all(code.isdigit() for code in codes)
            and not are_flags
            and role not in ("status", "coded")
        ):
            counted = self.columns.without("status_column") | self.columns.answer(
                failures=self.column
            )
            answers.insert(len(answers) if "0" in codes else 0, counted)
        odd = next((code for code in reversed(unknown) if code not in ("0", "1")), "")
        cause = f"the column {self.name!r} holds {listing(repr(code[:40]) for code in codes)}"
        raise self._ask(odd or "?", f"{cause}, and it is not clear what marks a failure", *answers)
