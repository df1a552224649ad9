"""The definitions of an Open-PSA model: sorted into their name spaces, and then linked."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from survsig.compiler.models.common_cause import say_expanded
from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.formula import Formula, any_of
from survsig.compiler.models.laws import Law, UncertainLaw
from survsig.compiler.models.system import timed_laws
from survsig.compiler.support.errors import InputError, Place, listing, notify, option
from survsig.compiler.support.limits import budget
from survsig.grammars.text.xml_document import Element
from survsig.grammars.trees.definitions import Definitions

from .common_cause import Group
from .deviates import DrawnLaw
from .document import ROOT, STAGE, Document
from .expressions import Expressions
from .formulas import Formulas
from .laws import Expression, law_of
from .names import Definition, Names, Scope, define

_DATA = ("define-basic-event", "define-house-event", "define-parameter")
_EVENT_TREE_LAYER = (
    "define-event-tree",
    "define-initiating-event",
    "define-initiating-event-group",
    "define-consequence",
    "define-consequence-group",
    "define-rule",
)
_PHASED = ("define-alignment", "define-mission")
_WITHOUT_EFFECT = ("label", "attributes", "define-extern-library", "define-extern-function")
_ANYWHERE = ("define-gate", *_DATA, "define-CCF-group", "define-substitution")
_IN_TREE = (*_ANYWHERE, "define-component")
_IN_MODEL = ("define-fault-tree", "model-data", *_ANYWHERE, *_EVENT_TREE_LAYER, *_PHASED)
_CONTENT = {
    ROOT: (*_IN_MODEL, *_WITHOUT_EFFECT),
    "model-data": _DATA,
    "define-fault-tree": _IN_TREE,
    "define-component": _IN_TREE,
}


class Model:
    """All definitions, sorted into their name spaces.

    Attributes
    ----------
    event_trees
        The definitions of the event-tree layer, which are read only where they are needed.
    states
        Those that the forks on each functional event have.
    """

    def __init__(self, document: Document) -> None:
        self.document = document
        self.events = Names("event")
        self.parameters = Names("parameter")
        self.groups: list[Group] = []
        self.event_trees: list[Element] = []
        self.states: dict[str, set[str]] = {}
        self._containers = Names("fault tree or component")
        self._group_names = Names("common-cause group")
        self._alignments: list[Element] = []
        self._stated: dict[tuple[object, ...], tuple[Element, Scope]] = {}
        stack: list[tuple[Iterator[Element], Scope, str]]
        stack = [(iter(root), Scope(), ROOT) for root in reversed(document.roots)]
        while stack:
            elements, scope, container = stack[-1]
            if (element := next(elements, None)) is None:
                stack.pop()
            elif element.tag not in _CONTENT[container]:
                raise document.unexpected(element, _CONTENT[container])
            elif len(document.roots) > 1 and self._is_repeat(element, scope):
                continue
            elif element.tag in _CONTENT:
                stack.append((*self._enter(element, scope), element.tag))
            else:
                self._collect(element, scope)

    def _is_repeat(self, element: Element, scope: Scope) -> bool:
        """Whether another file has the same definition. Each file of a plant holds all it needs."""
        if not (name := element.get("name", "").strip()) or not element.tag.startswith("define-"):
            return False
        is_public = (element.get("role") or ("private" if scope.private else "")) != "private"
        is_global = is_public and element.tag != "define-component"
        key = element.tag, name, () if is_global else scope.path
        first, its_scope = self._stated.setdefault(key, (element, scope))
        if self.document.place(first).file == self.document.place(element).file:
            return False
        # Inside a container, a name may stand for one of its private definitions.
        is_local = scope.path != its_scope.path and any(
            part.get("name") for part in element.iterdescendants() if part.tag != "attribute"
        )
        is_alike = _content(first) == _content(element) and scope.attributes == its_scope.attributes
        if is_local or not is_alike:
            raise self.document.error(
                element,
                f"the {title(element)} is defined twice, and differently at "
                f"{self.document.place(first)}",
                "Make the two alike, rename one, or read these files separately.",
            )
        return True

    def _enter(self, element: Element, scope: Scope) -> tuple[Iterator[Element], Scope]:
        if element.tag == "model-data":
            return iter(element), scope
        container = define(self.document, element, scope)
        self._containers.add(container, by_path_only=True)
        return iter(container.body), container.inner_scope()

    def _collect(self, element: Element, scope: Scope) -> None:
        budget().tick(STAGE)
        document = self.document
        match element.tag:
            case "define-gate" | "define-basic-event" | "define-house-event":
                self.events.add(define(document, element, scope))
            case "define-parameter":
                self.parameters.add(define(document, element, scope, ("unit",)))
            case "define-CCF-group":
                self._group_names.add(definition := define(document, element, scope, ("model",)))
                self.groups.append(Group(document, definition))
                for member in self.groups[-1].members:
                    self.events.add(member)
            case "define-substitution":
                raise document.error(
                    element,
                    f"substitutions change the result and are not supported: {title(element)}",
                    "State it in the gates (a delete term is an and-not), or remove it.",
                )
            case tag if tag in _PHASED:
                self._alignments.append(element)
            case tag if tag in _EVENT_TREE_LAYER:
                self.event_trees.append(element)
                for fork in element.iter("fork"):
                    states = self.states.setdefault(fork.get("functional-event", "").strip(), set())
                    states.update(path.get("state", "").strip() for path in fork)

    def check_phases(self, houses: Mapping[str, bool], place: Place) -> None:
        """Phases change house events, so the user must settle those that they set."""
        for alignment in self._alignments:
            named = title(alignment)
            cause = f"mission phases change the result and are not supported: {named}"
            instructions = [
                instruction
                for phase in alignment.iterchildren("define-phase")
                for instruction in phase
                if instruction.tag not in ("label", "attributes")
            ]
            if any(instruction.tag != "set-house-event" for instruction in instructions):
                raise self.document.error(alignment, cause, "Write a model for each phase.")
            names = {item.get("name", "").strip(): None for item in instructions}
            if unset := [name for name in names if self.events.key_of(name, place) not in houses]:
                remedy = (
                    f"Analyse one phase at a time: set {listing(unset)} with "
                    f"{option('house_events')}."
                )
                raise self.document.error(alignment, cause, remedy)
            notify(f"{self.document.place(alignment)}: the phases of {named} are skipped")

    def name(self, top: str | None, tops: Sequence[str]) -> str:
        """A model with one top goes by the name of its fault tree; otherwise the top names it."""
        if len(tops) != 1 or top not in (None, tops[0]):
            return ""
        tree = next(event.scope.path[:1] for event in self.events if event.key == tops[0])
        return next((found.key for found in self._containers if (found.name,) == tree), "")


def _content(element: Element) -> list[object]:
    """What a definition says, whatever the layout of its text and numbers."""

    def spelt(part: Element, value: str) -> object:
        with suppress(ValueError):
            return float(value) if part.tag == "float" else value.strip()
        return value

    return [
        (
            part.tag,
            len(part),
            {key: spelt(part, str(value)) for key, value in part.attrib.items()},
            (part.text or "").split(),
        )
        for part in element.iter()
    ]


def title(element: Element) -> str:
    kind = element.tag.removeprefix("define-").replace("-", " ")
    name = element.get("name", "").strip()
    return f"{kind} {name!r}" if name else f"an unnamed {kind}"


class Linker:
    """Turns a model's events and groups into `definitions`."""

    def __init__(self, model: Model, expressions: Expressions) -> None:
        self.definitions = Definitions()
        self._document = model.document
        self.expressions = expressions
        self._laws: dict[Expression, Law] = {}
        self._faults: dict[str, InputError] = {}
        self._group_of: dict[str, str] = {}
        self._uncertain: dict[str, UncertainLaw] = {}
        self._formulas = Formulas(model.document, model.events)
        members = {member for group in model.groups for member in group.members}
        self._members = frozenset(member.key for member in members)
        for event in model.events:
            budget().tick(STAGE)
            if event.kind != "basic-event":
                self.definitions.describe(event.key, event.attributes.get("label", ""))
            if event.kind == "gate":
                body = self._formulas.of(event.element, event.body, event.scope)
                self.definitions.add_gate(event.key, body, event.place)
            elif event.kind == "house-event":
                state = bool(event.body) and self.truth(event.element, event.body)
                self.definitions.add_house_event(event.key, state, event.place)
            elif event not in members:
                self._add_event(event.key, event.place, self._expression(event), event.attributes)
        for group in model.groups:
            self._add_group(group)
        self._add_undeclared()

    def _add_undeclared(self) -> None:
        for name, place in self._formulas.undeclared.items():
            if name not in self.definitions:
                self.definitions.add_event(name, place)

    def formula(self, holder: Element) -> Formula:
        """The formula that an instruction holds."""
        body = self._formulas.of(holder, list(holder), Scope())
        self._add_undeclared()
        return body

    def value_of(self, source: Definition) -> tuple[Expression, str] | None:
        """That of a parameter or basic event, and its unit. It need not be a probability."""
        if source.kind == "parameter":
            return self.expressions.value_of(source.key)
        if source.kind != "basic-event" or source.key in self._members or not source.body:
            return None
        return self.expressions.as_written(source.element, source.body, source.scope)

    def finished(self, tree: FaultTree) -> FaultTree:
        """Refuse a component with no valid probability, and tell what was assumed."""
        tree._members |= self._members - set(tree.unreachable)
        tree._uncertain = {c: self._uncertain[c] for c in tree.components if c in self._uncertain}
        if self.expressions.states_units:
            tree._hourly_laws = timed_laws(tree)
        components = set(tree.components)
        for name, fault in self._faults.items():
            if name in components:
                raise InputError(f"basic event {name!r}: {fault.cause}", fault.remedy, fault.place)
        if self._faults:
            first = next(iter(self._faults.values()))
            notify(
                f"{first.place}: {first.cause}; the top event does not reach "
                f"{listing(self._faults)}, so this is ignored"
            )
        if undeclared := [name for name in tree.components if name in self._formulas.undeclared]:
            notify(f"not defined, and taken as basic events with no law: {listing(undeclared)}")
        if causes := [name for name in tree.components if name in self._group_of]:
            say_expanded(list(dict.fromkeys(self._group_of[name] for name in causes)), causes)
        return tree

    def truth(self, holder: Element, body: Sequence[Element]) -> bool:
        element = self._document.only(holder, body, "<constant>")
        if element.tag not in ("constant", "bool"):
            raise self._document.unexpected(element, ("constant",))
        return self._document.truth(element)

    def _expression(self, event: Definition) -> Expression | None:
        return self.expressions.read(event.element, event.body, event.scope) if event.body else None

    def _add_event(
        self, name: str, place: Place, expression: Expression | None, attributes: Mapping[str, str]
    ) -> None:
        law = None
        if expression is not None:
            try:
                law = self._laws[expression] = self._laws.get(expression) or law_of(
                    expression, place
                )
            except InputError as fault:
                self._faults[name] = fault
            if law and expression.draw:
                self._uncertain[name] = DrawnLaw(law, expression)
        self.definitions.add_event(name, place, law, attributes)

    def _add_group(self, group: Group) -> None:
        causes_of: dict[str, list[str]] = {member.key: [] for member in group.members}
        for cause in group.causes(self.expressions):
            budget().tick(STAGE)
            self._add_event(cause.name, group.definition.place, cause.probability, cause.attributes)
            self._group_of[cause.name] = group.definition.key
            for key in cause.members:
                causes_of[key].append(cause.name)
        for member in group.members:
            body = any_of(causes_of[member.key])
            self.definitions.add_gate(member.key, body, member.place, may_be_top=False)
