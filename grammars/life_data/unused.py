"""Judging the columns that are left over, by their content as well as their names.

One that may hold a status, counts or ages of entry is asked about. One that shows that the rows may
not be exchangeable lifetimes gets a warning.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping

import numpy as np

from survsig.compiler.support.arrays import Flags, Floats, Ints
from survsig.compiler.support.errors import listing, notify

from .cells import RUNNING_TOTAL, among, is_time
from .columns import Columns
from .dated import holds_dates
from .names import MISSING, date_role_of, words_of
from .status import (
    NO_MODE,
    could_be_status,
    has_status_words,
    hint_of_survival,
    says_failed,
    tells_both_states,
)

_REMARK = re.compile(
    r"remar|comment|\bnot(?:e|es|a|as|iz)\b|descri|memo|\binfo|text|merk[ui]ng|kommentar"
    r"|observa|detail|uwag|примеч|коммент|备注|備考|비고"
)
_STRESS = re.compile(
    r"volt|temp|stress|load|press|humid|current|speed|torque|force|strain|amplitude|dose|power"
    r"|celsius|kelvin|vibrat|spannung|\b(?:k?v|kw|mpa|psi|rpm|rh|deg\w*|level)\b"
)
_PROPERTY = re.compile(
    r"serial|length|l[aä]nge|width|height|depth|diam|thick|gauge|mass|cost|price|locat|region|posit"
    r"|operator|inspector|technician|engineer|owner|customer|vendor|supplier|manufact|material|colo"
    r"|rating|rated|capacity|version|calibrat|purchas|deliver|down ?time|outage|\bm?ttr\b|\blog\b"
    r"|\b(?:s ?n|id|name|tag|label|site|plant|area|zone|city|country|room|rig|bench|station|line"
    r"|slot|channel|shift|lab|make|maker|brand|model|batch|lot|grade|year|built|phase|rank|order"
    r"|bay|row|rownames|index|kg|mm|(?<=. )m|ft|starts|repairs)\b"
)
_FAILURE = re.compile(
    r"fail|fault|defe[ck]t|damage|cause|reason|mechanism|symptom|brea?k|broke|crack|leak|death"
    r"|remov|replac|retire|repair|claim|work ?order|ausfall|ursache|fehler|panne|falla"
    r"|fracture (?:locat|posit|site|origin)"
)
_COUNT = re.compile(
    r"(?:n|no|nr|num|number|count|qty) of (?!.*(?:start|repair|cycle|phase|stage|pole|inspect)).*"
    r"|.* (?:count|counts|qty|quantity|freq)|(?:case|freq\w*|sample) weights?|(?:group|sample) size"
    r"|wts?|num|nb|cnt|mult|cases|copies|replicates|repeats|reps|repetitions|occurrences|pieces|pcs"
    r"|population|amount|how many|anzahl|st[uü]ck(?:zahl)?|menge|nombre|effectif|cantidad|aantal"
    r"|n [ij]|häufigkeit|quantit[eéaà]|quantidade|antal|liczba|количество|数量"
    r"|ausfälle|défaillances|fall[ao]s|falhas|guasti|returns"
)
_ENTRY = re.compile(
    r"entry|enter|eintritt|\bt ?0\b|first (?:seen|obs)|(?:obs\w*|monitor\w*|record\w*|study) "
    r"(?:start|beg|from|since)|\b(?:age|hours|time|km|miles|cycles|[tc]sn) (?:in$|at|when|before) ?"
    r"(?:$|start|purchase|bought|acqui|install|first|obs|monitor|record)"
    r"|\b(?:initial|prior|previous) (?:age|hours|time|km|mile|cycles|us)"
    r"|^(?:time ?0|anfang|beginn|d[eé]but|inicio|inizio|entr[eé]e|entrada)$"
)
_MACHINE = re.compile(
    r"(?:machine|maschine|unit|serial|s ?n|system|asset|vehicle|engine|equipment|tag|device|item"
    r"|aircraft|truck|car|bus|pump|turbine|compressor|station|subject|sys)"
    r"(?: ?(?:id|no|nr|num|number|name|tag))?|id"
)
_ENDS = (
    ("min", "max"),
    ("minimum", "maximum"),
    ("earliest", "latest"),
    ("lo", "hi"),
    ("low", "high"),
    ("l", "r"),
    ("l", "u"),
    ("lb", "ub"),
    ("after", "before"),
    ("after", "by"),
    ("ok", "failed"),
    ("good", "bad"),
    ("working", "failed"),
    ("previous", "current"),
)
_FAILED = re.compile(
    r"fail(?:ed|ure)?|corrective|breakdown|broken?|faulty|defe[ck]t(?:ive)?|bad|ng|scrapped|✗"
    r"|ausfall|ausgefallen|gebrochen|kaputt|d[eé]faillan(?:t|ce)|(?:en )?panne|rompu|fall[aoó]"
    r"|fallad[oa]|aver[ií]a|falh(?:a|ou)|guasto|rotto|awaria|отказ|失效|故障|고장"
)
# Whatever the language of its cells, a column of such a name tells how a unit ended.
_OUTCOME = re.compile(
    r"zustand|ergebnis|befund|[eé]tat|statut|r[eé]sultat|estado|resultado|situa[cç][aã]o|stato"
    r"|esito|toestand|stan|stav|tila|tilstand|durum|состояние|статус|状态|状態|상태|disposition"
    r"|(?:work ?order|order|wo|maint\w*|removal|replacement) (?:type|class|kind|category)"
)
_OF_UNITS = re.compile(r"\b(?:fail(?:ed|ures)|surviving|survivors|deaths|events|count|ausfälle)$")
_MOST_GROUPS = 12
_MOST_WARNINGS = 3
_COINCIDENCE = 1e-3


def refuse_hidden_status(columns: Columns, ended: Flags | None = None) -> None:
    """To overlook a status would turn every censored unit into a failure.

    Only the rows that have `ended` would count as failures. By default, all.
    """
    table = columns.whole if ended is None else columns.table
    for column, role in columns.free.items():
        cells = table.unmerged(column).cells(column)
        distinct = set(cells if ended is None else np.array(cells, dtype=object)[ended])
        name = columns.name(column)
        if role in ("type", "group", "label") and name:
            sign = "looks like one" if has_status_words(distinct) else ""
        else:
            sign = _sign_of_status(columns, column, distinct)
        if sign:
            raise columns.doubt(
                column,
                f"no column is named as the status, but {name!r} {sign}",
                f"If it tells which units failed, give --status-column {name!r}; if all of them "
                "failed, --status-column none.",
            )


def refuse_rival_status(columns: Columns, status: int) -> None:
    """A status that is the same in every row, such as "removed", may leave the rest to another."""
    if len(set(columns.whole.cells(status))) > 1:
        return
    for column in columns.free:
        cells = set(columns.table.cells(column))
        if len(cells) > 1 and tells_both_states(cells):
            raise columns.undecided("status", sorted([status, column]))


def _sign_of_status(columns: Columns, column: int, cells: set[str]) -> str:
    name = words_of(columns.name(column))
    values = [cell for cell in cells if cell.casefold() not in MISSING]
    is_numbered = set(values) == {"1", "2"} and _is_known(name) and not _FAILURE.search(name)
    if could_be_status(cells) and not is_numbered:
        return "looks like one"
    if said := hint_of_survival(values):
        return f"holds {said!r}, which suggests a unit that did not fail"
    is_of_failure = bool(_FAILURE.search(name)) or columns.free[column] == "mode"
    is_remark = bool(_REMARK.search(name))
    is_known = _is_known(name) or _MACHINE.fullmatch(name)
    are_regions = name == "estado" and all(len(cell) == 2 for cell in values)
    are_measures = len(values) > 3 and all(map(is_time, values))
    is_outcome = _OUTCOME.fullmatch(name) and not (are_regions or are_measures)
    is_outcome = is_outcome or (name.endswith("type") and "PM" in values)  # of a work order
    if not values or (is_known and not (is_of_failure or is_outcome)):
        return ""
    is_mode = columns.free[column] == "mode"
    are_codes = "0" in values and values[1:] and all(re.fullmatch(r"\d", cell) for cell in values)
    if are_codes and (is_mode or (not is_known and (is_of_failure or len(values) < 5))):
        return "holds codes, of which 0 may mean no failure"
    if is_of_failure and not is_known and values[1:]:
        nothing = NO_MODE | {"s"} if is_mode else NO_MODE - {"0"}
        if said := min((cell for cell in values if cell.casefold() in nothing), default=""):
            return f"holds {said!r}, which may mean no failure"
    names_failures = is_outcome or any(_FAILED.fullmatch(cell.casefold()) for cell in values)
    if names_failures and 1 < len(values) <= _MOST_GROUPS and not (is_remark or is_mode):
        return "looks like one"
    if len(values) == len(cells):
        return ""
    if holds_dates(columns, column):
        is_telling = date_role_of(columns.name(column)) not in ("installed", "entry", "seen")
    else:
        # A few plain words, as opposed to measurements, serial numbers and sentences.
        words = all(len(cell.split()) < 4 and not re.search(r"\d", cell) for cell in values)
        is_telling = words or (is_of_failure and not (is_known and all(map(is_time, values))))
    return "is empty in some rows, which may be units that did not fail" if is_telling else ""


def _numbers(columns: Columns, column: int, blank: str = "nan") -> Floats | None:
    """The column, roughly, if it holds nothing but numbers of 0 or more."""
    cells = columns.table.cells(column)
    try:
        known = {
            cell: float(blank if cell.casefold() in MISSING else cell.replace(",", "."))
            for cell in set(cells)
        }
    except ValueError:
        return None
    numbers = np.array([known[cell] for cell in cells])
    return numbers if (np.isfinite(numbers) & (numbers >= 0)).all() else None


def _is_codes(numbers: Floats) -> bool:
    """Whether these are 1, 2, 3 and so on, or start at 0, with none left out."""
    distinct = np.unique(numbers)
    return bool(distinct[0] in (0, 1) and (np.diff(distinct) == 1).all())


def _is_known(name: str) -> bool:
    return any(known.search(name) for known in (_PROPERTY, _STRESS, _REMARK))


def _is_property(columns: Columns, column: int) -> bool:
    name = words_of(columns.name(column))
    is_label = columns.free[column] == "label" and name not in ("no", "nr")
    return is_label or _is_known(name) or bool(_MACHINE.fullmatch(name))


def refuse_hidden_counts(columns: Columns, failed: Flags) -> None:
    """Grouped data has few units in a row of failures, and often many in a row of survivors."""
    for column in columns.having("", "label"):
        counts, name = _numbers(columns, column, "1"), columns.name(column)
        if counts is None or (counts % 1).any() or counts.max() <= 1:
            continue
        if not _COUNT.fullmatch(words_of(name)):
            if _is_property(columns, column) or not counts.all():
                continue
            among_failed = counts[failed] if failed.any() else counts
            ones = np.mean(among_failed == 1)
            ones *= np.mean(np.array(columns.table.cells(column)) != "") > 0.5
            heavy = among_failed.max() < 100 and counts.max() >= 5 * among_failed.max()
            sparse = ones >= 0.5 and np.count_nonzero(counts == 1) > 1
            if _is_codes(counts):  # likelier to number groups, unless each is rarer than the last
                often = np.bincount(counts.astype(np.int64))[1:]
                is_sorted = (np.diff(counts) >= 0).all()
                heavy, sparse = (
                    False,
                    often.size > 2 and often[0] > 1.5 * often[1:].sum() and not is_sorted,
                )
            if not (heavy or sparse):
                continue
        raise columns.doubt(
            column,
            f"it is not clear whether {name!r} is the number of units in a row",
            f"If so, give --count-column {name!r}.",
        )


def refuse_hidden_curve(columns: Columns, times: Floats) -> None:
    """Where each row is one failure, a running total rises evenly, but for rounding."""
    for column in columns.having(""):
        name, totals = columns.name(column), _numbers(columns, column)
        if totals is None or not (RUNNING_TOTAL.search(name) and _OF_UNITS.search(words_of(name))):
            continue
        steps = np.abs(np.diff(totals[np.argsort(times)]))
        is_uneven = steps.size > 1 and steps.max() > 1.25 * steps.min() + 0.011 * totals.max()
        if is_uneven and np.unique(times).size == times.size:
            raise columns.doubt(
                column,
                f"{name!r} changes by uneven steps, so a row may stand for several units",
                "Give the number of failures in each row, and name it with --count-column.",
            )


def hidden_bounds(columns: Columns, first: int, second: int) -> str:
    """If two columns are named and filled like the ends of intervals, how to say that they are."""
    for pair in ((first, second), (second, first)):
        low, high = (set(words_of(columns.name(column)).split()) for column in pair)
        if any(start in low - high and end in high - low for start, end in _ENDS):
            starts, ends = _numbers(columns, pair[0], "0"), _numbers(columns, pair[1], "1e300")
            if starts is not None and ends is not None and (starts <= ends).all():
                lower, upper = map(columns.name, pair)
                remedy = f"give --lower-column {lower!r} --upper-column {upper!r}"
                return remedy if (starts < ends).any() else ""
    return ""


def refuse_hidden_bounds(columns: Columns, time: int) -> None:
    """The time may be just one end of the interval in which a unit failed."""
    for column in columns.having("", "other time", "time"):
        if remedy := hidden_bounds(columns, time, column):
            cause = f"{columns.names([time, column])} may be the ages between which a unit failed"
            raise columns.doubt(column, cause, f"If so, {remedy}.")


def refuse_hidden_entry(columns: Columns, times: Floats) -> None:
    """Ages of entry are all below their rows' times, and are 0 for units seen from new."""
    for column in columns.having("", "other time", "time"):
        ages, name = _numbers(columns, column, "0"), columns.name(column)
        if ages is None or not ages.any() or (ages > times).any():
            continue
        if not _ENTRY.search(words_of(name)):
            if _is_property(columns, column) or _is_codes(ages) or columns.free[column]:
                continue
            share = ages[ages > 0] / times[ages > 0]
            # A measure of the same life in another unit rises in step with the time.
            in_step = ages.all() and (np.diff(ages[np.lexsort((ages, times))]) >= 0).all()
            if np.median(share) < 0.1 or in_step or _FAILURE.search(words_of(name)):
                continue
            has_zero = any(is_time(c) and not c.strip("0.,") for c in columns.values(column))
            if not has_zero and _chance_of_all_below(ages, times) > _COINCIDENCE:
                continue
        raise columns.doubt(
            column,
            f"{name!r} is never above the time, and may be the age at which a unit came under "
            "observation",
            f"If so, give --entry-column {name!r}; for its age when last seen working, "
            f"--lower-column {name!r}.",
        )


def _chance_of_all_below(ages: Floats, times: Floats) -> float:
    """If the ages were dealt out to the rows at random."""
    dealt = np.arange(times.size)
    fitting = np.searchsorted(np.sort(ages), np.sort(times), side="right") - dealt
    return float(np.exp(np.log(fitting / (times.size - dealt)).sum()))


def refuse_hidden_losses(columns: Columns, failures: Ints) -> None:
    """In a life table that counts only failures, other counts may be of units that did not fail."""
    for column in columns.having("", "maybe count", "survived", "trials", "passed"):
        counts = _numbers(columns, column, "0")
        if counts is None or (counts % 1).any() or not counts.any():
            continue
        is_derived = np.array_equal(counts, np.cumsum(failures)) or "cum" in columns.name(column)
        is_serial = np.array_equal(counts, np.arange(counts.size) + 1)
        if not (
            is_derived or is_serial or _is_property(columns, column) or column in columns.selecting
        ):
            raise columns.doubt(
                column,
                f"the life table has no column of censored units, but {columns.name(column)!r} "
                "may count units",
                'If so, rename it "censored" or "at risk".',
            )


def announce(
    columns: Columns,
    groups: Mapping[str, Ints],
    times: Floats,
    failed: Flags,
    consequence: str = "",
) -> None:
    """Name the unused columns, and warn of what they say about the rows."""
    table, warnings = columns.table, []
    for column in columns.selecting:
        if columns.free.get(column) == "mode":
            notify(
                f"{table.name}: choosing rows by {columns.name(column)!r} drops the units that "
                "outlived these failures, which biases the result; --modes keeps them as censored"
            )
    kinds = np.zeros(times.size, dtype=np.int64)
    for number, rows in enumerate(groups.values()):
        kinds[rows] = number
    for column, role in columns.free.items():
        cells = table.unmerged(column).cells(column)
        if warning := _contradiction(cells, failed):
            warnings.append(f"{columns.name(column)!r} {warning}")
        elif role != "mode" and (warning := _pooling(columns, column, cells, kinds, times, failed)):
            warnings.append(warning)
    announce_unused(columns, consequence)
    for warning in warnings[:_MOST_WARNINGS]:
        notify(f"{table.name}: {warning}")


def announce_unused(columns: Columns, consequence: str = "") -> None:
    """Name the columns that hold something and are not used."""
    table = columns.table
    free = (column for column in columns.free if column not in columns.selecting)
    if unused := [i for i in free if any(row[i] for row in table.rows)]:
        notify(f"{table.name}: columns not used: {columns.names(unused)}{consequence}")


def _contradiction(cells: list[str], failed: Flags) -> str:
    values = {cell for cell, is_failure in zip(cells, failed, strict=True) if is_failure}
    if len(values) <= _MOST_GROUPS:
        for cell in sorted(values):
            if says_failed(cell) is False and hint_of_survival([cell]):
                return f"is {cell!r} in rows that are read as failures; check their status"
    return ""


def _pooling(
    columns: Columns, column: int, cells: list[str], kinds: Ints, times: Floats, failed: Flags
) -> str:
    """Why the rows that this column sets apart should perhaps not be pooled."""
    name, key = columns.name(column), words_of(columns.name(column))
    filled = np.flatnonzero(~among(cells, MISSING))
    pairs = list(zip(kinds[filled].tolist(), (cells[row] for row in filled), strict=True))
    sizes = Counter(pairs)
    repeats = len(sizes) < len(pairs)
    if _REMARK.search(key) or not (repeats or _STRESS.search(key)):
        return ""
    number = {pair: index for index, pair in enumerate(sizes)}
    group = np.array([number[pair] for pair in pairs], dtype=np.int64)
    failures = np.bincount(group, failed[filled])
    again = (np.bincount(group) > 1) & (failures > 0)
    if again.any() and (
        _MACHINE.fullmatch(key) or _are_histories(key, group, times[filled], failed[filled])
    ):
        (_, machine), rows = list(sizes.items())[int(again.argmax())]
        return (
            f"{machine!r} in {name!r} has {rows} rows, so these may be repair histories, not "
            "lifetimes; the result holds only if each time is the life of a new or fully renewed "
            "component, counted from its own start"
        )
    values = list(dict.fromkeys(cell for _, cell in sizes))
    is_few = len(values) <= _MOST_GROUPS and 2 * len(sizes) <= len(pairs) + 1
    if len(sizes) == len({kind for kind, _ in sizes}) or not (is_few or _STRESS.search(key)):
        return ""
    if column in columns.selecting or holds_dates(columns, column) or has_status_words(values):
        return ""
    return (
        f"{name!r} splits the data ({listing(values, 4)}), and all of it is pooled; if lifetimes "
        f"depend on it, as on a stress level, choose rows with --where {f'{name}={values[0]}'!r}"
    )


def _are_histories(key: str, group: Ints, times: Floats, failed: Flags) -> bool:
    """Whether each of several groups has failures and then just one censored row, its latest."""
    if _STRESS.search(key) or group.max() < 1:
        return False
    latest = np.zeros(group.max() + 1)
    np.maximum.at(latest, group, times)
    ends = np.bincount(group[~failed], minlength=latest.size)
    return bool((ends == 1).all() and (times[~failed] == latest[group[~failed]]).all())
