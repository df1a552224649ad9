"""The .ftp text that CAFTA writes for FTREX."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.laws import Fixed
from survsig.compiler.support.errors import InputError, Place, listing, notify, option, suggestion
from survsig.grammars.options import ReadOptions
from survsig.grammars.text.reading import blaming, head, lines
from survsig.grammars.text.source import Source

from .arithmetic import number
from .gate_list import Event, Gate, frequency_caveat, link, record

_TELLTALE = re.compile(
    r"^[ \t]*+(?:ENDTREE[ \t]*+$|\*\*CHAR[0-9]|\*XEQ|IMPORT[ \t]*+\n\s*+[0-9.])",
    re.IGNORECASE | re.MULTILINE,
)
_FIRST_GATE = re.compile(
    r"\s*+[^\s#=;]++[ \t]++[*+](?>(?:[ \t]++[^\s=;]++)+)[ \t]*+$", re.MULTILINE
)
_OPERATORS = {"*": "and", "+": "or"}
_VOTE = re.compile(r"[0-9]{1,9}")
_CUT_OFFS = ("LIMIT", "MAXSIZE")
_INSTRUCTIONS = ("PROCESS", "IMPORT", *_CUT_OFFS)


@dataclass
class _Model:
    gates: list[Gate] = field(default_factory=list)
    events: dict[str, Event] = field(default_factory=dict)
    tops: dict[str, Place] = field(default_factory=dict)
    cut_offs: list[str] = field(default_factory=list)
    # Words that were read as names, each with the error to raise if nothing bears that name.
    doubts: dict[str, InputError] = field(default_factory=dict)


def recognises(source: Source) -> bool:
    """Whether the text has an FTREX instruction, or starts with a gate."""
    text = head(source)
    if text.lstrip().startswith(("<", "{")):
        return False
    return bool(_FIRST_GATE.match(text) or _TELLTALE.search(source.text))


def read(sources: Sequence[Source], options: ReadOptions) -> FaultTree:
    """Read a fault tree. Its logic and its probabilities may be in different files."""
    model = _Model()
    for source in sources:
        rest = lines(source)
        _read_gates(rest, model)
        _read_instructions(rest, model)
    gates = {gate.name for gate in model.gates}
    for word, error in model.doubts.items():
        if word not in gates and word not in model.events:
            raise error
    top = options.top if options.top is not None or not gates else _top(model, gates)
    tree = link(model.gates, model.events, "-", top, options, sources[0].at())
    if hidden := sorted(gates & model.events.keys()):
        notify(f"the probabilities imported for gates are not used: {listing(hidden)}")
    if model.cut_offs:
        notify(f"no cut set is dropped, so {listing(model.cut_offs)} is not applied")
    return tree


def _top(model: _Model, gates: set[str]) -> str | None:
    for name, place in model.tops.items():
        if name not in gates:
            remedy = f"{suggestion(name, gates)}Correct it, or choose a gate with {option('top')}."
            raise InputError(f"PROCESS names {name!r}, which is not a gate", remedy, place)
    if len(model.tops) > 1:
        cause = f"PROCESS names {len(model.tops)} top gates: {', '.join(model.tops)}"
        raise InputError(
            cause, f"Choose one with {option('top')}.", next(iter(model.tops.values()))
        )
    return next(iter(model.tops), None)


def _is_gate(words: Sequence[str]) -> bool:
    return len(words) > 1 and (words[1] in _OPERATORS or bool(_VOTE.fullmatch(words[1])))


def _read_gates(rest: Iterator[tuple[str, Place]], model: _Model) -> None:
    """Read up to ENDTREE or, in a file of instructions only, the first of them."""
    gate, margin = None, 0
    for line, place in rest:
        words = line.split()
        indent = len(line) - len(line.lstrip())
        if line.strip().upper() == "ENDTREE":
            return
        if gate and indent > margin and not (words[1:] and words[1] in _OPERATORS):
            gate.inputs += _inputs(words, place)
            if _is_gate(words) and int(words[1]) <= len(words) - 2:
                cause = f"this indented line continues a gate, but {words[1]!r} looks like a vote"
                remedy = "If it is a new gate, remove the indentation."
                model.doubts.setdefault(words[1], InputError(cause, remedy, place))
        elif _is_gate(words):
            kind = _OPERATORS.get(words[1]) or int(words[1])
            gate, margin = Gate(words[0], kind, place, _inputs(words[2:], place)), indent
            model.gates.append(gate)
        elif words[0].upper() not in _INSTRUCTIONS:
            hint = suggestion(words[0], ["ENDTREE"]) if len(words) == 1 else ""
            raise InputError(
                f"{line.strip()[:60]!r} is not a gate",
                f"{hint}Write the name, then * (AND), + (OR) or a vote, then the inputs. "
                "Indent a line that continues the one above.",
                place,
            )
        elif gate:
            raise InputError(f"ENDTREE is missing before {words[0]}", "Add that line.", place)
        else:
            _read_instructions(itertools.chain([(line, place)], rest), model)
    if gate:
        remedy = "Check that the file is complete, and end the gates with that line."
        raise InputError("ENDTREE is missing after the last gate", remedy, gate.place)


def _inputs(words: list[str], place: Place) -> list[str]:
    for word in words:
        if word in _OPERATORS or word.startswith(("/", "--")) or word.endswith((",", ";")):
            remedy = "Give one gate a line, separate inputs by blanks, and negate one as -NAME."
            raise InputError(f"{word!r} is not the name of an input", remedy, place)
    return words


def _read_instructions(rest: Iterator[tuple[str, Place]], model: _Model) -> None:
    section = ""
    for line, place in rest:
        words = line.split()
        if (keyword := words[0].upper()) in _INSTRUCTIONS:
            section, words = keyword, words[1:]
        if section == "PROCESS":
            model.tops |= dict.fromkeys(words, place)
            if keyword != "PROCESS":
                model.doubts.setdefault(words[0], _unknown(words[0], "a gate", place))
        elif keyword in _CUT_OFFS:
            model.cut_offs.append(" ".join([keyword, *words]))
        elif section == "IMPORT" and words and words[0][0] in "0123456789.+-":
            _import(words, place, model)
        elif words:
            raise _unknown(words[0], "a probability under IMPORT", place)


def _unknown(word: str, alternative: str, place: Place) -> InputError:
    return InputError(
        f"{word[:60]!r} is neither {alternative} nor a supported instruction",
        f"{suggestion(word, _INSTRUCTIONS)}After ENDTREE, only {listing(_INSTRUCTIONS)} are read.",
        place,
    )


def _import(words: Sequence[str], place: Place, model: _Model) -> None:
    if len(words) < 2 or [word.upper() for word in words[2:]] not in ([], ["I"]):
        remedy = "Write the probability, the name and, for an initiating event, I."
        raise InputError(f"{' '.join(words)[:60]!r} is not a row of IMPORT", remedy, place)
    with blaming(place, f"event {words[1]!r}"):
        value = number(words[0], "the probability")
        if value == -1:
            event = Event(place, caveat="a probability of -1 is taken to mean that none is known")
        elif words[2:]:
            if value < 0:
                raise InputError(f"the frequency is {value:g}", "Give a number that is 0 or more.")
            event = Event(place, attributes={"frequency": repr(value)}, caveat=frequency_caveat())
        elif value > 1:
            remedy = (
                "Give a number from 0 to 1. If this is the frequency of an initiating event, put "
                "the flag I after the name."
            )
            raise InputError(f"the probability is {value:g}", remedy)
        else:
            event = Event(place, Fixed(value))
    record(model.events, words[1], event)
