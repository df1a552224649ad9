"""Open-PSA's Boolean formulas."""

from collections import Counter
from collections.abc import Sequence

from survsig.compiler.models.formula import FALSE, TRUE, Formula, component
from survsig.compiler.support.errors import Place, listing, notify
from survsig.grammars.text.xml_document import Element

from .document import Document
from .names import Names, Scope

_KINDS = ("gate", "basic-event", "house-event")
_REFERENCES = (*_KINDS, "event")
_CONNECTIVES = ("and", "or", "atleast", "not", "xor", "iff", "nand", "nor", "imply", "cardinality")
_TAGS = (*_CONNECTIVES, *_REFERENCES, "constant")
_INPUT_COUNTS = {"not": 1, "imply": 2}
_BOUNDS = {"atleast": ("min",), "cardinality": ("min", "max")}
_COUNTING = ("atleast", "cardinality", "xor", "iff")


class Formulas:
    """Reads the bodies of gates, with each reference as ``component(key)``.

    Attributes
    ----------
    undeclared
        The basic events that are used and not defined, each with its first use.
    """

    def __init__(self, document: Document, events: Names) -> None:
        self._document = document
        self._events = events
        # The standard lets basic events go undeclared. Among declared ones, that is a misspelling.
        self._logic_only = all(event.kind != "basic-event" for event in events)
        self._known: dict[tuple[object, ...], Formula] = {}
        self.undeclared: dict[str, Place] = {}

    def of(self, holder: Element, body: Sequence[Element], scope: Scope) -> Formula:
        top = self._document.only(holder, body, "formula")
        built: dict[Element, Formula] = {}
        for element in reversed(list(top.iter())):
            if element.tag in _REFERENCES:
                built[element] = self._reference(element, scope)
            elif element.tag in _CONNECTIVES:
                built[element] = self._connective(element, tuple(built[item] for item in element))
            elif element.tag == "constant":
                built[element] = TRUE if self._document.truth(element) else FALSE
            else:
                raise self._document.unexpected(element, _TAGS)
        return built[top]

    def _reference(self, element: Element, scope: Scope) -> Formula:
        spelling = (scope.path, element.tag, len(element), *element.items())
        if spelling not in self._known:
            self._known[spelling] = component(self._resolve(element, scope))
        return self._known[spelling]

    def _resolve(self, element: Element, scope: Scope) -> str:
        document = self._document
        name, stated = document.leaf(element, "name", optional=("type",))
        kind = "" if element.tag == "event" else element.tag
        if stated:
            allowed = (kind,) if kind else _KINDS
            kind = document.choice(element, f"type for <{element.tag}>", stated, allowed)
        found = self._events.find(name, scope, kind)
        if found is None:
            if self._logic_only and kind in ("", "basic-event") and "." not in name:
                self.undeclared.setdefault(name, document.place(element))
                return name
            raise self._events.undefined(name, _words(kind or "event"), document.place(element))
        if kind and found.kind != kind:
            raise document.error(
                element,
                f"{name!r} is used as a {_words(kind)}, "
                f"but defined as a {_words(found.kind)} at {found.place}",
                f"Refer to it with <{found.kind}>, or correct the name.",
            )
        return found.key

    def _connective(self, element: Element, inputs: tuple[Formula, ...]) -> Formula:
        bounds = self._checked_bounds(element, inputs)
        match element.tag:
            case "and":
                return Formula("and", inputs)
            case "or":
                return Formula("or", inputs)
            case "not":
                return ~inputs[0]
            case "nand":
                return ~Formula("and", inputs)
            case "nor":
                return ~Formula("or", inputs)
            case "imply":
                return ~inputs[0] | inputs[1]
            case "xor" | "iff":
                # A chain of iff negates the parity once for each link.
                parity = Formula("xor", inputs)
                return ~parity if element.tag == "iff" and len(inputs) % 2 == 0 else parity
            case "atleast":
                return Formula("atleast", inputs, threshold=bounds[0])
        least, most = bounds
        enough = Formula("atleast", inputs, threshold=least)
        too_many = Formula("atleast", inputs, threshold=most + 1)
        if most < len(inputs):
            return enough & ~too_many if least else ~too_many
        return enough if least else Formula("or", (*inputs, TRUE))

    def _checked_bounds(self, element: Element, inputs: tuple[Formula, ...]) -> list[int]:
        document, tag, count = self._document, element.tag, len(inputs)
        keys = _BOUNDS.get(tag, ())
        values = document.fields(element, *keys)
        bounds = [document.whole_number(element, *pair) for pair in zip(keys, values, strict=True)]
        if count == 0 or count != _INPUT_COUNTS.get(tag, count):
            remedy = f"Give it {_INPUT_COUNTS.get(tag, 'at least 1')}."
            raise document.error(element, f"<{tag}> has {count} inputs", remedy)
        if tag == "atleast" and not 1 <= bounds[0] <= count:
            cause = f"a vote of {bounds[0]} out of {count} inputs is impossible"
            raise document.error(element, cause, f"Give a min from 1 to {count}.")
        if tag == "cardinality" and bounds[0] > min(bounds[1], count):
            cause = f"at least {bounds[0]} and at most {bounds[1]} of {count} inputs is impossible"
            raise document.error(element, cause, f"Give a min of {min(bounds[1], count)} or less.")
        if tag in _COUNTING:
            names = Counter(item.name for item in inputs if item.name)
            if repeated := [name for name, times in names.items() if times > 1]:
                place = document.place(element)
                notify(f"{place}: <{tag}> repeats {listing(repeated)}, and each repeat counts")
        return bounds


def _words(kind: str) -> str:
    return kind.replace("-", " ")
