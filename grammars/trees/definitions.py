"""Linking named gates and events into a fault tree: the step that all tree readers share."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.formula import Formula, any_of, component, component_names, post_order
from survsig.compiler.models.laws import Law
from survsig.compiler.support.errors import InputError, Place, listing, option, suggestion
from survsig.compiler.support.limits import budget
from survsig.compiler.support.names import natural_order
from survsig.compiler.support.pacing import paced

EVERY_TOP = "all top events"
"""The name of the gate that `top="all"` puts above the model's top gates."""

_MOST_LINKINGS = 64


@dataclass
class _Gate:
    body: Formula
    place: Place
    may_be_top: bool
    parts: list[Formula] = field(init=False)
    uses: list[str] = field(init=False)

    def __post_init__(self) -> None:
        self.parts = post_order(self.body)
        self.uses = [str(part.name) for part in self.parts if part.operator == "component"]


class Definitions:
    """Gates, basic events and house events in one name space, defined in any order.

    In the body of a gate, ``component(name)`` refers to whatever has that name.
    """

    def __init__(self) -> None:
        self._places: dict[str, Place] = {}
        self._gates: dict[str, _Gate] = {}
        self._houses: dict[str, bool] = {}
        self._laws: dict[str, Law] = {}
        self._labels: dict[str, str] = {}
        self._linked: dict[frozenset[tuple[str, bool]], dict[str, Formula]] = {}
        self._attributes: dict[str, Mapping[str, str]] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._places

    def add_gate(self, name: str, body: Formula, place: Place, *, may_be_top: bool = True) -> None:
        """Define a gate. One that a reader makes up for an event is no top, even if unused."""
        self._claim(name, place)
        self._gates[name] = _Gate(body, place, may_be_top)

    def add_event(
        self,
        name: str,
        place: Place,
        law: Law | None = None,
        attributes: Mapping[str, str] | None = None,
    ) -> None:
        self._claim(name, place)
        self._attributes[name] = attributes or {}
        if law is not None:
            self._laws[name] = law

    def add_house_event(self, name: str, state: bool, place: Place) -> None:
        self._claim(name, place)
        self._houses[name] = state

    def describe(self, name: str, label: str) -> None:
        """Give a gate or house event its label. A basic event's is its attribute "label"."""
        self._labels[name] = label

    def _claim(self, name: str, place: Place) -> None:
        if name in self._places:
            raise InputError(
                f"{name!r} is defined twice, first at {self._places[name]}",
                "Remove or rename one of the two.",
                place,
            )
        self._places[name] = place
        self._linked.clear()

    def undefined(self) -> dict[str, Place]:
        """The names that gates use and nothing defines, each with the first gate to use it."""
        missing: dict[str, Place] = {}
        for gate in paced(self._gates.values()):
            for name in gate.uses:
                if name not in self._places:
                    missing.setdefault(name, gate.place)
        return missing

    def tops(self) -> tuple[str, ...]:
        """The gates that no gate uses."""
        used = {name for gate in self._gates.values() for name in gate.uses}
        return natural_order(n for n in self._gates.keys() - used if self._gates[n].may_be_top)

    def fault_tree(
        self,
        top: str | None,
        place: Place,
        *,
        house_events: Mapping[str, bool] | None = None,
        works: bool = False,
        name: str = "",
    ) -> FaultTree:
        """Check all definitions, and link those below `top`, by default the only unused gate.

        `place` is blamed for a missing or unknown top. If `works`, true means working.
        """
        self.check(house_events or {}, place)
        top = self._choose_top(top, place)
        body = component(top) if top in self else any_of(self.tops())
        linked = self.linked(body, house_events or {}, None if top in self else top)
        return self.tree_of(linked, name or top, works=works)

    def check(self, house_events: Mapping[str, bool], place: Place) -> None:
        """Refuse names that are not defined, and cycles. `place` is blamed for a house event."""
        for missing, where in self.undefined().items():
            remedy = f"{suggestion(missing, self._places)}Define it, or correct the name."
            raise InputError(f"{missing!r} is used but not defined", remedy, where)
        self._check_houses(house_events, place)
        self._link(house_events)

    def linked(self, body: Formula, fixed: Mapping[str, bool], name: str | None = None) -> Formula:
        """A formula with its references resolved, and these house or basic events set."""
        return _resolved(post_order(body), self._link(fixed), name)

    def tree_of(self, top: Formula, name: str, *, works: bool = False) -> FaultTree:
        """The fault tree of a formula that is `linked`."""
        reached, events = {node.name for node in post_order(top)}, component_names(top)
        tree = FaultTree(
            works=top if works else None,
            fails=None if works else top,
            laws={event: law for event, law in self._laws.items() if event in events},
            attributes=self._attributes,
            name=name,
        )
        tree._gate_labels = {name: text for name, text in self._labels.items() if name in reached}
        tree._unreached = {
            name: held for name, held in self._attributes.items() if name not in events
        }
        tree.tops = self.tops()
        tree.unreachable = natural_order(self._places.keys() - reached)
        return tree

    def _check_houses(self, chosen: Mapping[str, bool], place: Place) -> None:
        for name in natural_order(chosen.keys() - self._houses.keys()):
            known = listing(natural_order(self._houses)) or "none"
            remedy = f"{suggestion(name, self._houses)}The model's house events: {known}."
            raise InputError(f"there is no house event {name!r}", remedy, place)
        for name, state in chosen.items():
            if state not in (True, False):
                cause = f"the house event {name!r} is set to {state!r}"
                raise InputError(cause, "Give True or False.", place)

    def _choose_top(self, top: str | None, place: Place) -> str:
        tops = self.tops()
        if top is None and len(tops) == 1:
            return tops[0]
        if top == "all" and top not in self and tops:
            return EVERY_TOP
        if top is None and not tops:
            raise InputError(
                "the model defines no gate", "Give the file with the tree's logic as well.", place
            )
        if top is None:
            cause = f"the model has {len(tops)} top gates: {', '.join(tops)}"
            remedy = (
                f"Choose one with {option('top')}. 'reliability', 'check' and 'report' also take "
                f"{option('top', 'all', python='what load_tops reads')}, and for a model with "
                "event trees there is 'survsig sequences'."
            )
            raise InputError(cause, remedy, place)
        if top not in self._places:
            remedy = f"{suggestion(top, self._places)}The top gates: {listing(tops) or 'none'}."
            raise InputError(f"the top event {top!r} is not defined", remedy, place)
        return top

    def _link(self, fixed: Mapping[str, bool]) -> dict[str, Formula]:
        """Each name's formula. Gates that other settings leave as they were are shared."""
        key = frozenset((self._houses | dict(fixed)).items())
        if key in self._linked:
            return self._linked[key]
        first = next(iter(self._linked.values()), {})
        linked: dict[str, Formula] = {}
        for name in paced(self._attributes):
            is_known = name in first and first[name].operator == "component"
            linked[name] = first[name] if is_known else component(name)
        for name, state in key:
            old = first.get(name)
            is_same = old is not None and (old.operator, old.threshold) == ("constant", state)
            linked[name] = first[name] if is_same else Formula("constant", (), name, int(state))
        uses = {name: gate.uses for name, gate in self._gates.items() if name not in fixed}
        for name in inputs_first(uses, self._places, "gate"):
            budget().tick("reading the model")
            gate = self._gates[name]
            is_same = name in first and all(linked[used] is first[used] for used in gate.uses)
            linked[name] = first[name] if is_same else _resolved(gate.parts, linked, name)
        if len(self._linked) >= _MOST_LINKINGS:
            self._linked.popitem()
        self._linked[key] = linked
        return linked


def _resolved(parts: list[Formula], linked: Mapping[str, Formula], name: str | None) -> Formula:
    """The last of the parts, with what each reference stands for, as a gate of this name."""
    built: dict[Formula, Formula] = {}
    body = parts[-1]
    for part in paced(parts):
        if part.operator == "component":
            built[part] = linked[str(part.name)]
        else:
            inputs = tuple(built[item] for item in part.inputs)
            label = name if part is body else part.name
            built[part] = Formula(part.operator, inputs, label, part.threshold)
    passes_through = name is not None and body.operator == "component"
    return Formula("or", (built[body],), name) if passes_through else built[body]


def inputs_first(
    uses: Mapping[str, Iterable[str]], places: Mapping[str, Place], what: str
) -> Iterator[str]:
    """The keys of `uses`, each after those that it uses. A cycle is refused with its path."""
    done: set[str] = set()
    for start in uses:
        path = {} if start in done else {start: iter(uses[start])}
        while path:
            name = next(reversed(path))
            used = next((u for u in path[name] if u in uses and u not in done), None)
            if used is None:
                done.add(path.popitem()[0])
                yield name
            elif used in path:
                cycle = [*list(path)[list(path).index(used) :], used]
                if len(cycle) > 60:
                    cycle[25:-25] = [f"({len(cycle) - 50} more)"]
                raise InputError(
                    f"the {what}s form a cycle: {' -> '.join(cycle)}",
                    f"A {what} cannot depend on itself: remove one of these inputs.",
                    places[name],
                )
            else:
                path[used] = iter(uses[used])
