"""Open-PSA's event trees: following every path, and running the instructions along it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from survsig.compiler.models.event_trees import Initiator, Path
from survsig.compiler.models.formula import Formula, component
from survsig.compiler.models.frequencies import Frequency
from survsig.compiler.models.laws import Fixed
from survsig.compiler.support.errors import (
    InputError,
    LimitError,
    Placeholder,
    choices,
    listing,
    notify,
    option,
)
from survsig.compiler.support.limits import budget
from survsig.grammars.text.xml_document import Element
from survsig.grammars.trees.definitions import inputs_first

from .deviates import DrawnLaw
from .document import STAGE
from .laws import Expression, law_of
from .model import Linker, Model, title
from .names import Definition, Names, Scope, define

MAX_PATHS = 100_000
MAX_INSTRUCTIONS = 100 * MAX_PATHS

_ENDS = ("fork", "sequence", "branch")
_INSTRUCTIONS = ("collect-formula", "collect-expression", "set-house-event", "if", "block", "rule")
_NOT_SUPPORTED = ("set-gate", "set-basic-event", "set-parameter")
_UNITS = {"years-1": "per year", "hours-1": "per hour", "fit": "per 1e9 hours"}
_IN_TREE = ("define-functional-event", "define-sequence", "define-branch", "initial-state")


@dataclass
class _Tree:
    definition: Definition
    start: Element
    parts: dict[str, Names] = field(default_factory=dict)


@dataclass(frozen=True)
class _Walk:
    """A path so far, and the events that it has set. `tree` is the one that it is in."""

    initiator: str
    tree: _Tree
    path: Path
    fixed: frozenset[tuple[str, bool]]


class Unfolding:
    """The paths of all event trees.

    Attributes
    ----------
    formulas
        Each formula that a path collects, linked under the house events in force there.
    """

    def __init__(self, model: Model, linker: Linker, houses: Mapping[str, bool]) -> None:
        self._model, self._document, self._linker = model, model.document, linker
        self._houses = houses
        self.formulas: dict[Formula, int] = {}
        self.labels: dict[str, str] = {}
        self._collected: dict[tuple[Element, frozenset[tuple[str, bool]]], int] = {}
        self._paths = self._instructions = 0
        self._names = {
            "initiating-event": Names("initiating event"),
            "event-tree": Names("event tree"),
            "rule": Names("rule"),
            "consequence": Names("consequence"),
            "consequence-group": Names("consequence group"),
        }
        self._trees: dict[str, _Tree] = {}
        for element in model.event_trees:
            self._declare(element)
        self._refuse_circles()

    def initiators(self, frequency: Mapping[str, float | str]) -> Iterator[Initiator]:
        """`frequency` has, for some of them, a number or the name of an event or parameter."""
        starts: dict[str, tuple[_Tree, Definition | None]] = {}
        for event in self._names["initiating-event"]:
            if name := event.element.get("event-tree", "").strip():
                starts[event.name] = self._tree(name, event.element), event
            else:
                notify(f"{event.place}: the initiating event {event.name} has no event tree")
        holders = (element for element in self._model.event_trees)
        used = {link.get("name", "").strip() for one in holders for link in one.iter("event-tree")}
        used |= {tree.definition.name for tree, _ in starts.values()}
        for name in (name for name in self._trees if name not in used):
            notify(f"the event tree {name} has no initiating event, so its own name stands for one")
            starts.setdefault(name, (self._trees[name], None))
        stated = dict(frequency)
        if "" in stated and len(starts) == 1:
            stated.setdefault(next(iter(starts)), stated.pop(""))
        for name in stated.keys() - starts.keys():
            cause = f"there is no initiating event {name!r}"
            remedy = (
                f"{choices(name, starts)} Write "
                f"{option('frequency', {'NAME': Placeholder('VALUE')})}."
            )
            raise InputError(cause if name else "the frequency names no initiating event", remedy)
        for name, (tree, definition) in starts.items():
            yield self._initiator(name, tree, definition, stated.get(name))

    def end_states(self) -> dict[str, set[tuple[str, str]]]:
        """The initiating events and sequences of each consequence, and of each group of them."""
        found: dict[str, set[tuple[str, str]]] = {}
        for one in self._names["consequence"]:
            start, end = (
                self._document.only(one.element, [p for p in one.body if p.tag == tag], f"<{tag}>")
                for tag in ("initiating-event", "sequence")
            )
            (event,), (name,) = (self._document.leaf(part, "name") for part in (start, end))
            self._find(self._names["initiating-event"], event, "initiating event", start)
            for tree in itertools.islice(self._trees.values(), 1):
                self._sequence(name, tree, end)
            found[one.name] = {(event, name)}
        groups = {one.name: one for one in self._names["consequence-group"]}
        uses = {name: _used(one.element, "consequence-group") for name, one in groups.items()}
        members = {"consequence": dict(found), "consequence-group": {}}
        for name in inputs_first(
            uses, {n: g.place for n, g in groups.items()}, "consequence group"
        ):
            own = members["consequence-group"][name] = set()
            for part in groups[name].body:
                if part.tag not in members:
                    raise self._document.unexpected(part, members)
                (member,) = self._document.leaf(part, "name")
                self._find(self._names[part.tag], member, part.tag.replace("-", " "), part)
                own |= members[part.tag][member]
        return found | members["consequence-group"]

    def _declare(self, element: Element) -> None:
        kind = element.tag.removeprefix("define-")
        if kind == "initiating-event-group":
            cause = f"groups of initiating events are not supported: {title(element)}"
            raise self._document.error(element, cause, "Give each member its own event-tree.")
        extra = ("event-tree",) if kind == "initiating-event" else ()
        definition = self._defined(element, self._names[kind], extra)
        if kind == "event-tree":
            starts = [part for part in definition.body if part.tag == "initial-state"]
            tree = _Tree(definition, self._document.only(element, starts, "<initial-state>"))
            tree.parts = {tag[7:]: Names(tag[7:].replace("-", " ")) for tag in _IN_TREE[:3]}
            for part in definition.body:
                if part.tag not in _IN_TREE:
                    raise self._document.unexpected(part, _IN_TREE)
                if part is not tree.start:
                    self._defined(part, tree.parts[part.tag[7:]])
            self._trees[definition.name] = tree

    def _defined(self, element: Element, names: Names, extra: tuple[str, ...] = ()) -> Definition:
        names.add(definition := define(self._document, element, Scope(), extra))
        if label := definition.attributes.get("label"):
            self.labels.setdefault(definition.name, label)
        return definition

    def _refuse_circles(self) -> None:
        def check(tag: str, names: Names) -> None:
            uses = {one.name: _used(one.element, tag) for one in names}
            list(inputs_first(uses, {one.name: one.place for one in names}, tag.replace("-", " ")))

        check("rule", self._names["rule"])
        for tree in self._trees.values():
            check("branch", tree.parts["branch"])

    def _find(self, names: Names, name: str, what: str, user: Element) -> Definition:
        if (found := names.find(name, Scope())) is None:
            raise names.undefined(name, what, self._document.place(user))
        return found

    def _tree(self, name: str, user: Element) -> _Tree:
        return self._trees[self._find(self._names["event-tree"], name, "event tree", user).name]

    def _initiator(
        self, name: str, tree: _Tree, event: Definition | None, frequency: float | str | None
    ) -> Initiator:
        stated: Frequency | None = None
        gate, fixed = None, frozenset[tuple[str, bool]]()
        if event and event.body:
            held = self._document.only(event.element, event.body, "event, gate or parameter")
            if held.tag not in ("basic-event", "gate", "parameter"):
                raise self._document.unexpected(held, ("basic-event", "gate", "parameter"))
            (source,) = self._document.leaf(held, "name")
            names = self._model.parameters if held.tag == "parameter" else self._model.events
            found = self._find(names, source, held.tag.replace("-", " "), held)
            if found.kind == "gate":
                gate = self._index(component(found.key), fixed)
            else:
                stated = self._frequency(found)
                # The event has happened, wherever the fault trees use it.
                fixed = frozenset({(found.key, True)} if found.kind == "basic-event" else ())
        if isinstance(frequency, str):
            found_by_name = self._model.events.find(frequency, Scope(), "basic-event")
            source_of = found_by_name or self._model.parameters.find(frequency, Scope())
            if source_of is None or (stated := self._frequency(source_of)) is None:
                raise InputError(
                    f"the frequency of {name} is {frequency!r}",
                    "Give a number, or the name of a basic event or parameter that has a value.",
                )
        elif frequency is not None:
            stated = Frequency(frequency)
        if stated and isinstance(value := stated.value, float) and not 0 <= value < math.inf:
            raise InputError(f"the frequency of {name} is {value:g}", "Give a number, 0 or more.")
        return Initiator(name, tuple(self._follow(_Walk(name, tree, Path(), fixed))), stated, gate)

    def _frequency(self, source: Definition) -> Frequency | None:
        if (quantity := self._linker.value_of(source)) is None:
            return None
        value, unit = quantity
        return Frequency(
            value.value if value.is_number else law_of(value, source.place),
            _UNITS.get(unit, ""),
            DrawnLaw(Fixed(0.0), value) if value.draw else None,  # only its draws are used
        )

    def _follow(self, start: _Walk) -> Iterator[Path]:
        """Depth first. Each entry has a branch to run, and the trees that led to it."""
        stack = [(list(start.tree.start), start.tree.start, start, [start.tree.definition.name])]
        while stack:
            body, holder, walk, trees = stack.pop()
            if not body or body[-1].tag not in _ENDS:
                cause = f"<{holder.tag}> does not end in a fork, a sequence or a branch"
                raise self._document.error(holder, cause, "End it with one of them.")
            walk, _ = self._run(body[:-1], walk, may_link=False)
            end = body[-1]
            if end.tag == "fork":
                stack += [(list(way), way, on, trees) for way, on in self._ways(end, walk)][::-1]
                continue
            (name,) = self._document.leaf(end, "name")
            if end.tag == "branch":
                branch = self._find(walk.tree.parts["branch"], name, "branch", end)
                stack.append((branch.body, branch.element, walk, trees))
                continue
            walk, link = self._run(self._sequence(name, walk.tree, end).body, walk, may_link=True)
            if link is None:
                self._count_path(end)
                yield replace(walk.path, sequence=name)
                continue
            tree = self._tree(self._document.leaf(link, "name")[0], link)
            chain = [*trees, tree.definition.name]
            if tree.definition.name in trees:
                cause = f"the links between event trees form a circle: {' -> '.join(chain)}"
                raise self._document.error(link, cause, "Remove one of these links.")
            stack.append((list(tree.start), tree.start, replace(walk, tree=tree), chain))

    def _count_path(self, end: Element) -> None:
        self._paths += 1
        if self._paths > MAX_PATHS:
            cause = f"the event trees have more than the limit of {MAX_PATHS:,} paths"
            remedy = "Give fewer trees at a time, or split one at a link."
            raise self._document.error(end, cause, remedy)

    def _sequence(self, name: str, tree: _Tree, user: Element) -> Definition:
        """A tree's own sequence, or else another's: their names are global."""
        spaces = (other.parts["sequence"] for other in (tree, *self._trees.values()))
        found = next(filter(None, (space.find(name, Scope()) for space in spaces)), None)
        return found or self._find(tree.parts["sequence"], name, "sequence", user)

    def _ways(self, fork: Element, walk: _Walk) -> Iterator[tuple[Element, _Walk]]:
        (event,) = self._document.fields(fork, "functional-event")
        self._find(walk.tree.parts["functional-event"], event, "functional event", fork)
        if not len(fork):
            raise self._document.error(fork, f"the fork on {event!r} has no path", "Give it one.")
        states = set()
        for way in fork:
            if way.tag != "path":
                raise self._document.unexpected(way, ("path",))
            (state,) = self._document.fields(way, "state")
            if state in states:
                cause = f"the fork on {event!r} has two paths for the state {state!r}"
                raise self._document.error(way, cause, "Rename one of the states.")
            states.add(state)
            path = replace(walk.path, states=(*walk.path.states, (event, state)))
            yield way, replace(walk, path=path)

    def _run(
        self, instructions: list[Element], walk: _Walk, *, may_link: bool
    ) -> tuple[_Walk, Element | None]:
        """The walk after the instructions, and the link to another tree if they end in one."""
        document, waiting = self._document, instructions[::-1]
        while waiting:
            element = waiting.pop()
            self._count_instruction()
            match element.tag:
                case "collect-formula" | "collect-expression":
                    walk = replace(walk, path=self._collect(element, walk))
                case "set-house-event":
                    walk = self._set_house_event(element, walk)
                case "block":
                    waiting += reversed(element)
                case "rule":
                    (name,) = document.leaf(element, "name")
                    waiting += reversed(self._find(self._names["rule"], name, "rule", element).body)
                case "if":
                    waiting += self._taken(element, walk)
                case "event-tree" if may_link and not waiting:
                    return walk, element
                case "event-tree":
                    cause = "a link to an event tree is not the last instruction of a sequence"
                    raise document.error(element, cause, "Move it to the end of <define-sequence>.")
                case tag if tag in _NOT_SUPPORTED:
                    cause = f"<{tag}> changes the result, and is not supported"
                    remedy = "Switch between two gates with a house event and <set-house-event>."
                    raise document.error(element, cause, remedy)
                case _:
                    raise document.unexpected(element, _INSTRUCTIONS)
        return walk, None

    def _count_instruction(self) -> None:
        self._instructions += 1
        budget().tick(STAGE)
        if self._instructions > MAX_INSTRUCTIONS:
            cause = f"the event trees run more than the limit of {MAX_INSTRUCTIONS:,} instructions"
            raise LimitError(cause, "Give fewer trees at a time, or nest their rules less deeply.")

    def _collect(self, element: Element, walk: _Walk) -> Path:
        path = walk.path
        self._document.fields(element)
        if element.tag == "collect-expression":
            value = self._value(element, list(element), walk)
            law = law_of(value, self._document.place(element))
            return replace(path, factors=(*path.factors, (len(path.states), law)))
        if (element, walk.fixed) not in self._collected:
            body = self._linker.formula(element)
            self._collected[element, walk.fixed] = self._index(body, walk.fixed)
        return replace(path, formulas=(*path.formulas, self._collected[element, walk.fixed]))

    def _index(self, body: Formula, fixed: frozenset[tuple[str, bool]]) -> int:
        linked = self._linker.definitions.linked(body, {**self._houses, **dict(fixed)})
        return self.formulas.setdefault(linked, len(self.formulas))

    def _set_house_event(self, element: Element, walk: _Walk) -> _Walk:
        document = self._document
        name, direction = document.fields(element, "name", optional=("direction",))
        if direction not in ("", "forward"):
            cause = f"<set-house-event> with the direction {direction!r} is not supported"
            raise document.error(element, cause, "Set it before the formulas that it is meant for.")
        house = self._model.events.find(name, Scope(), "house-event")
        if house is None or house.kind != "house-event":
            raise self._model.events.undefined(name, "house event", document.place(element))
        state = self._linker.truth(element, list(element))
        if self._houses.get(house.key, state) != state:
            notify(
                f"the event trees set {house.key} themselves, which overrides "
                f"{option('house_events')}"
            )
        return replace(walk, fixed=frozenset((dict(walk.fixed) | {house.key: state}).items()))

    def _taken(self, element: Element, walk: _Walk) -> list[Element]:
        if len(element) not in (2, 3):
            remedy = "Give a condition, an instruction, and perhaps one for the other case."
            raise self._document.error(element, f"<if> has {len(element)} parts", remedy)
        condition, *cases = element
        value = self._value(element, [condition], walk)
        if not value.is_number or math.isnan(value.value):
            cause = "the condition of <if> is undefined, or depends on more than the path"
            remedy = "Use constants, <test-initiating-event> and <test-functional-event> in it."
            raise self._document.error(element, cause, remedy)
        return cases[:1] if value.value else cases[1:]

    def _value(self, holder: Element, body: list[Element], walk: _Walk) -> Expression:
        def holds(test: Element) -> bool:
            if test.tag == "test-initiating-event":
                (name,) = self._document.leaf(test, "name")
                self._find(self._names["initiating-event"], name, "initiating event", test)
                return name == walk.initiator
            name, state = self._document.leaf(test, "name", "state")
            self._require_state(test, name, state)
            return dict(walk.path.states).get(name) == state

        return self._linker.expressions.read(holder, body, Scope(), holds)

    def _require_state(self, test: Element, event: str, state: str) -> None:
        """A misspelt test would be false for ever, and so change the result unseen."""
        if state not in (known := self._model.states.get(event, ())):
            cause = f"no fork on {event!r} has the state {state!r}"
            forks = f"Forks: {listing(self._model.states) or 'none'}."
            remedy = choices(state, known) if known else forks
            raise self._document.error(test, cause, remedy)


def _used(element: Element, tag: str) -> list[str]:
    return [part.get("name", "").strip() for part in element.iter(tag)]
