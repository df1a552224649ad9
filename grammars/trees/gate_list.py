"""Trees as SAPHIRE and CAFTA hold them: a list of gates, in which any other name is an event."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.formula import Formula, all_of, any_of, at_least, component
from survsig.compiler.models.laws import Law
from survsig.compiler.support.errors import InputError, Place, listing, notify, option
from survsig.compiler.support.limits import budget
from survsig.compiler.support.names import natural_order
from survsig.grammars.options import ReadOptions
from survsig.grammars.text.reading import blaming, check_parameters

from .definitions import Definitions


@dataclass
class Gate:
    """`kind` is "and", "or", "nand", "nor", or the number of inputs that fail a vote."""

    name: str
    kind: str | int
    place: Place
    inputs: list[str]


@dataclass(frozen=True)
class Event:
    """What the data says of a basic event.

    Attributes
    ----------
    state
        That of a house event.
    caveat
        A notice to give, followed by the names that it concerns, if the top event reaches this.
    refusal
        Why a tree that reaches this event cannot be read.
    """

    place: Place = field(compare=False)
    law: Law | None = None
    attributes: Mapping[str, str] = field(default_factory=dict)
    state: bool | None = None
    caveat: str = ""
    refusal: InputError | None = field(default=None, compare=False)


def frequency_caveat() -> str:
    """What to say of initiating events."""
    return (
        "initiating events have a frequency, not a probability, so the result is a frequency; for "
        f"survival, fix one with {option('failed')} and the others with {option('working')}"
    )


def record(events: dict[str, Event], name: str, event: Event) -> None:
    """Add an event's data. A row may be repeated but not contradicted."""
    if (first := events.setdefault(name, event)) != event:
        cause = f"{name!r} is given twice with different data, first at {first.place}"
        raise InputError(cause, "Remove one of the two rows.", event.place)


def link(
    gates: Sequence[Gate],
    events: Mapping[str, Event],
    negation: str,
    top: str | None,
    options: ReadOptions,
    place: Place,
    labels: Mapping[str, str] | None = None,
) -> FaultTree:
    """The tree below `top`. An input that starts with `negation` is negated.

    Gates hide events of the same name: both programs keep a row of data for a gate.
    """
    check_parameters(options.parameters, (), place)
    if not gates:
        raise InputError("the model defines no gate", "Give the file with its logic too.", place)
    definitions = Definitions()
    distinct: dict[str, Gate] = {}
    used: dict[str, Place] = {}
    for done, gate in enumerate(gates):
        budget().tick("reading the model", done, len(gates))
        first = distinct.setdefault(gate.name, gate)
        if first is gate or (first.kind, sorted(first.inputs)) != (gate.kind, sorted(gate.inputs)):
            with blaming(gate.place, f"gate {gate.name!r}"):
                definitions.add_gate(gate.name, _body(gate, negation), gate.place)
        for name in gate.inputs:
            used.setdefault(name.removeprefix(negation), gate.place)
    _check_case(used, {**distinct, **events})
    labels = labels or {}
    for name, label in labels.items():
        definitions.describe(name, label)
    for name, where in used.items():
        if name not in distinct:
            event = events.get(name, Event(where))
            if event.state is None:
                described = {"label": labels[name]} if name in labels else {}
                definitions.add_event(
                    name, event.place, event.law, described | {**event.attributes}
                )
            else:
                definitions.add_house_event(name, event.state, event.place)
    tree = definitions.fault_tree(top, place, house_events=options.house_events)
    _review(tree, events)
    return tree


def _body(gate: Gate, negation: str) -> Formula:
    if not gate.inputs:
        raise InputError("it has no inputs", "List them, or remove the gate.")
    if negation in gate.inputs:
        cause = f"{negation!r} stands alone among its inputs"
        raise InputError(cause, f"To negate an input, write {negation}NAME without a blank.")
    inputs = [
        ~component(name.removeprefix(negation)) if name.startswith(negation) else component(name)
        for name in gate.inputs
    ]
    if isinstance(gate.kind, int):
        return at_least(gate.kind, inputs)
    body = all_of(inputs) if gate.kind in ("and", "nand") else any_of(inputs)
    return ~body if gate.kind in ("nand", "nor") else body


def _check_case(used: Mapping[str, Place], known: Mapping[str, object]) -> None:
    """As events need no declaration, a slip of case would otherwise make a new one."""
    spelling = {name.upper(): name for name in known}
    for name, place in used.items():
        if name not in known and (other := spelling.setdefault(name.upper(), name)) != name:
            cause = f"{name!r} and {other!r} differ only in case"
            raise InputError(cause, "Spell them alike, or rename one.", place)


def _review(tree: FaultTree, events: Mapping[str, Event]) -> None:
    caveats: dict[str, list[str]] = {}
    for name in tree.components:
        if (event := events.get(name)) and event.refusal:
            raise event.refusal
        if event and event.caveat:
            caveats.setdefault(event.caveat, []).append(name)
    if tree.laws and (unknown := natural_order(set(tree.components) - events.keys())):
        caveats["names with neither a gate nor data are taken to be basic events"] = list(unknown)
    for caveat, names in caveats.items():
        notify(f"{caveat}: {listing(names)}")
