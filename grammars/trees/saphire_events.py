"""SAPHIRE's basic event data (.bei) and descriptions (.bed, .gtd, .ftd)."""

import csv
import math
import re
from collections.abc import Iterator, Mapping

from survsig.compiler.models.laws import OWN_MISSION, UNREAD_DISTRIBUTION, Exponential, Fixed, Law
from survsig.compiler.models.repair import Repairable
from survsig.compiler.support.errors import InputError, Place, listing, notify
from survsig.grammars.text.reading import blaming, head, lines
from survsig.grammars.text.source import Source

from .arithmetic import number
from .gate_list import Event, frequency_caveat, record

_COLUMNS = re.compile(
    r'^[ \t"]*+\* *+(Name[ "]*+([,;\t])[ \t"]*+FdT\b.*)', re.IGNORECASE | re.MULTILINE
)
_ROW = re.compile(
    r"^[^\s,]++ *+, *+\w *+,[^,\n]*+,[^,\n]*+(?:, *+[0-9.]++E[-+][0-9]++ *+){5}", re.M
)
# Numbers in any notation would also fit other tables, so these need the project's heading.
_HEADED_ROW = re.compile(
    r"=[ \t,;\"]*+\n(?>(?:\s*+\*.*+)*)\s*+[^\s,;]++ *+([,;\t]) *+\w *+\1[^,;\t\n]*+\1[^,;\t\n]*+"
    r"(?:\1 *+[0-9.Ee+-]*+ *+){5}"
)
# A file without the comment that names the columns has at least those up to the mission time.
_STANDARD = (
    "Name,FdT,UdC,UdT,UdValue,Prob,Lambda,Tau,Mission,Init,PF,UdValue2,Calc. Prob,Freq,"
    "Analysis Type,Phase Type,Project"
)
_OTHER_ANALYSES = ("SEISMIC", "FIRE", "FLOOD")
_LEAST = 9
# Rounding the data and the result to four digits each stays well within this.
_AGREEMENT = 0.005
_CALCULATED = "Calc. Prob"
_TAKEN_OVER = (
    "probabilities that SAPHIRE derived are taken from Calc. Prob, as those of independent "
    "events, and stay at the file's mission time whatever time is asked for"
)
_CERTAIN = (
    "these count as certain to have failed, but the probability 1 is also SAPHIRE's placeholder "
    "for a fault tree; if their logic is missing, the result is wrong: give its .ftl file too"
)


class _Row:
    def __init__(self, cells: Mapping[str, str]) -> None:
        self._cells = cells

    def text(self, column: str) -> str:
        return self._cells.get(column.lower(), "")

    def number(self, column: str) -> float:
        value = number(self.text(column), column)
        if value < 0:
            raise InputError(f"{column} is {value:g}", "Give a number that is 0 or more.")
        return value


def holds_event_data(source: Source) -> bool:
    """Whether the text has the column names or the rows of a .bei file."""
    return any(form.search(head(source)) for form in (_COLUMNS, _ROW, _HEADED_ROW))


def is_placeholder(event: Event) -> bool:
    """Whether this is like the row that SAPHIRE keeps for a tree: 1, or the tree's last result."""
    return event.law == Fixed(1.0) or event.attributes.get("model") == "S"


def _rows(source: Source) -> Iterator[tuple[str, Place]]:
    for line, place in lines(source):
        content = line.strip(',;" \t').upper()  # spreadsheets pad and quote
        if content not in ("", "^EOS") and content[0] != "*" and content[-1] != "=":
            yield line, place


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"this row cannot be read: {error}", "Export the file again.") from None
    return [cell.strip() for cell in cells]


def read_descriptions(source: Source, project: str) -> dict[str, str]:
    """The description of each name. It may hold commas, so the columns after it are counted off."""
    header = re.search(r"(?im)^\* *Name *,(.*)$", head(source))
    found = {}
    for line, _ in _rows(source):
        name, *cells = line.split(",")
        ends_in_project = "".join(cells[-1:]).strip() == project
        after = header[1].count(",") if header else ends_in_project
        if text := ",".join(cells[: max(len(cells) - after, 1)]).strip(', \t"'):
            found[name.strip()] = text
    return found


def read_events(source: Source, events: dict[str, Event]) -> None:
    """Add the rows of the analysis type RANDOM to `events`."""
    if named := _COLUMNS.search(head(source)):
        header, delimiter = named.groups()
    else:
        delimiter = max(",;\t", key=next(_rows(source), ("",))[0].count)
        header = _STANDARD.replace(",", delimiter)
    columns = [name.strip('" \t').lower() for name in header.rstrip(",; \t").split(delimiter)]
    width = len(columns) if named else 0
    skipped = set()
    for line, place in _rows(source):
        with blaming(place):
            cells = _cells(line, delimiter)
        width = width or max(len(cells), _LEAST)
        # A comma too many or too few would shift the numbers into other columns.
        if len(cells) < width or any(cells[width:]):
            raise InputError(
                f"this row has {len(cells)} columns, not {width}",
                "Separate the columns by commas, and write numbers with a decimal point.",
                place,
            )
        row = _Row(dict(zip(columns, cells, strict=False)))
        # With no header, versions that have fewer columns may have it anywhere.
        shifted = [] if named else [c for c in cells[_LEAST:-1] if c.upper() in _OTHER_ANALYSES]
        if (analysis := [*shifted, row.text("Analysis Type")][0].upper()) not in ("", "RANDOM"):
            skipped.add(analysis)
            continue
        with blaming(place, f"event {cells[0]!r}"):
            record(events, cells[0], _event(row, place))
    if skipped:
        notify(f"{source.name}: only RANDOM failure data is read, not {listing(sorted(skipped))}")


def _event(row: _Row, place: Place) -> Event:
    model = row.text("FdT").upper()
    attributes = {"model": model}
    if not row.text("Name"):
        raise InputError("the name is missing", "Give it in the first column.")
    if not re.fullmatch("[0-9A-Z]", model):
        raise InputError(f"FdT is {model[:40]!r}", "Give the failure model: a digit or a letter.")
    if model in ("T", "F"):
        return Event(place, state=model == "T")
    if model == "N" or row.text("Init").upper() == "I":
        attributes["frequency"] = repr(row.number("Prob"))
        if (unit := row.text("Freq").upper()) not in ("", "Y"):
            caveat = f"frequencies whose unit is {unit}, and not Y for a year, are not converted"
            return Event(place, None, attributes, caveat=caveat)
        return Event(place, None, attributes, caveat=frequency_caveat())
    if row.text("UdT"):
        attributes[UNREAD_DISTRIBUTION] = row.text("UdT")
    if model in ("3", "5", "7"):
        attributes["lambda"] = repr(row.number("Lambda"))
    calculated = row.number(_CALCULATED) if row.text(_CALCULATED) else None
    law, mission = _law(model, row, calculated)
    caveat = _CERTAIN if law == Fixed(1.0) and model == "1" else ""
    if law is None and calculated is not None and calculated <= 1 and model != "I":
        law, caveat = Fixed(calculated), _TAKEN_OVER
    if law is None:
        cause = f"event {row.text('Name')!r}: {_lack(model)}"
        remedy = "Give it the failure model 1 and a probability, or T or F."
        return Event(place, None, attributes, refusal=InputError(cause, remedy, place))
    if law.depends_on_time:
        attributes[OWN_MISSION] = repr(mission)
    probability = float(law.failure(mission))
    if calculated is not None and not math.isclose(probability, calculated, rel_tol=_AGREEMENT):
        caveat = caveat or "Calc. Prob disagrees with the failure model, and the model is used"
    return Event(place, law, attributes, caveat=caveat)


def _lack(model: str) -> str:
    if model == "I":
        return "the failure model I (ignore) is not supported"
    if model in ("3", "5"):
        return "Mission is 0, which stands for a project setting, and there is no Calc. Prob"
    return f"the failure model {model} is read only from Calc. Prob, which holds no probability"


def _law(model: str, row: _Row, calculated: float | None) -> tuple[Law | None, float]:
    """The law of the row's failure model, if the row holds all that this needs; and its mission."""
    if model == "1":
        return Fixed(row.number("Prob")), 0
    if model == "7":
        return Fixed(_mean_unavailability(row.number("Lambda") * row.number("Tau"))), 0
    if model not in ("3", "5"):
        return None, 0
    rate, mission = row.number("Lambda"), row.number("Mission")
    if model == "3" and not mission and rate and calculated and calculated < 1:
        mission = -math.log1p(-calculated) / rate  # the project's setting, which is not exported
    if not 0 < mission < math.inf:
        return None, 0
    if model == "3":
        return Exponential(rate), mission
    repair_time = row.number("Tau")
    return Repairable(rate, repair_time) if repair_time else Fixed(0.0), mission


def _mean_unavailability(hazard: float) -> float:
    """1 - (1 - exp(-h)) / h, by its series where the subtraction would cancel."""
    if hazard < 0.1:
        return -sum((-hazard) ** power / math.factorial(power + 1) for power in range(1, 12))
    return 1 + math.expm1(-hazard) / hazard
