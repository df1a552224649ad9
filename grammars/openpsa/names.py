"""Open-PSA's containers and name spaces: roles, dotted paths and inherited attributes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from urllib.parse import unquote

from survsig.compiler.support.errors import InputError, Place, listing, suggestion
from survsig.grammars.text.xml_document import Element

from .document import Document

TRUE_NAME = "survsig-name"
"""The attribute that carries a name which is no Open-PSA identifier."""

ENCODED = "percent-encoded"
"""The type of an attribute whose name and value XML could not carry as they are."""


@dataclass(frozen=True)
class Scope:
    """A container: the model, a fault tree or a component."""

    path: tuple[str, ...] = ()
    private: bool = False
    attributes: Mapping[str, str] = field(default_factory=dict)

    def path_to(self, name: str) -> str:
        return ".".join((*self.path, name))


@dataclass(slots=True, eq=False)
class Definition:
    """A ``define-...`` element.

    Attributes
    ----------
    kind
        The tag without "define-".
    key
        The name by which users know it: the plain name if public, the full path if private.
    attributes
        Those of its containers and its own, and its label.
    body
        The children other than the label and the attributes.
    """

    kind: str
    name: str
    key: str
    scope: Scope
    private: bool
    attributes: dict[str, str]
    body: list[Element]
    element: Element
    place: Place

    def inner_scope(self) -> Scope:
        inherited = {key: value for key, value in self.attributes.items() if key != "label"}
        return Scope((*self.scope.path, self.name), self.private, inherited)


def define(
    document: Document, element: Element, scope: Scope, extra: Sequence[str] = ()
) -> Definition:
    """Read what all definitions share. `extra` are the XML attributes that only this kind has."""
    name, role, *_ = document.fields(element, "name", optional=("role", *extra))
    private = scope.private
    if role:
        private = document.choice(element, "role", role, ("public", "private")) == "private"
    kind = element.tag.removeprefix("define-")
    if private and not scope.path and kind != "fault-tree":
        cause = f"{name!r} is private, but stands in no fault tree or component"
        raise document.error(element, cause, "Remove the role, or move it into a fault tree.")
    own: dict[str, str] = {}
    label, body = "", []
    for child in element:
        if child.tag == "label":
            label = " ".join("".join(map(str, child.itertext())).split())
        elif child.tag == "attributes":
            _read_attributes(document, child, own)
        else:
            body.append(child)
    key = own.pop(TRUE_NAME, "") or (scope.path_to(name) if private else name)
    attributes = {**scope.attributes, **({"label": label} if label else {}), **own}
    place = document.place(element)
    return Definition(kind, name, key, scope, private, attributes, body, element, place)


def _read_attributes(document: Document, holder: Element, found: dict[str, str]) -> None:
    for element in holder:
        if element.tag != "attribute":
            raise document.unexpected(element, ("attribute",))
        name, value, kind = document.leaf(element, "name", optional=("value", "type"))
        if kind == ENCODED:
            name, value = unquote(name), unquote(value)
        if name in found:
            raise document.error(element, f"the attribute {name!r} is given twice", "Keep one.")
        found[name] = value


class Names:
    """One name space. Events share one; parameters, groups and containers each have their own."""

    def __init__(self, what: str) -> None:
        self._what = what
        self._by_path: dict[str, Definition] = {}
        self._public: dict[str, Definition] = {}
        self._by_key: dict[str, Definition] = {}

    def __iter__(self) -> Iterator[Definition]:
        return iter(self._by_path.values())

    def add(self, definition: Definition, *, by_path_only: bool = False) -> None:
        entries = [(self._by_path, definition.scope.path_to(definition.name))]
        if not by_path_only:
            entries.append((self._by_key, definition.key))
            if not definition.private:
                entries.append((self._public, definition.name))
        for table, name in entries:
            first = table.setdefault(name, definition)
            if first is not definition:
                remedy = "Remove or rename one of the two."
                if "basic-event" in (first.element.tag, definition.element.tag):
                    remedy = "A common-cause group defines its members: remove the other one."
                cause = f"the {self._what} {definition.name!r} is defined twice"
                raise InputError(f"{cause}, first at {first.place}", remedy, definition.place)

    def find(self, name: str, scope: Scope, kind: str = "") -> Definition | None:
        """What a reference means: the nearest definition, by preference of the given kind."""
        nearest = None
        for found in self._candidates(name, scope):
            if found and (not kind or found.kind == kind):
                return found
            nearest = nearest or found
        return nearest

    def _candidates(self, name: str, scope: Scope) -> Iterator[Definition | None]:
        yield self._by_path.get(scope.path_to(name))
        yield self._public.get(name)
        yield self._by_path.get(name)
        for depth in reversed(range(1, len(scope.path))):
            yield self._by_path.get(".".join((*scope.path[:depth], name)))

    def undefined(self, name: str, what: str, place: Place) -> InputError:
        """The error for a reference that means nothing."""
        if private := self._private_ones(name):
            remedy = f"Refer to it by its path: {listing(private)}."
            return InputError(f"{name!r} is private to another container", remedy, place)
        known = self._by_path if "." in name else {definition.name for definition in self}
        remedy = f"{suggestion(name, known)}Define it, or give the file that does as well."
        return InputError(f"the {what} {name!r} is used but not defined", remedy, place)

    def key_of(self, name: str, place: Place) -> str:
        """The key for a name that a user gives. A private name will do if it is unique."""
        if found := self._by_key.get(name) or self.find(name, Scope()):
            return found.key
        private = self._private_ones(name)
        if len(private) > 1:
            remedy = f"Give its path: {listing(private, 50)}."
            raise InputError(f"{len(private)} containers have a private {name!r}", remedy, place)
        return private[0] if private else name

    def _private_ones(self, name: str) -> list[str]:
        return [found.key for found in self if found.private and found.name == name]
