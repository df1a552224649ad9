"""Writing a fault tree in the Open-PSA Model Exchange Format."""

import math
import re
from collections.abc import Iterable, Mapping
from urllib.parse import quote

from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.formula import Formula, post_order
from survsig.compiler.models.laws import Erlang, Exponential, Fixed, Law, Weibull
from survsig.compiler.models.repair import Repairable, Tested
from survsig.compiler.models.system import type_axes
from survsig.compiler.support.errors import InputError
from survsig.grammars.text.xml_document import Element

from .document import ROOT
from .laws import NUMBER, TIME, ExpressionLaw
from .names import ENCODED, TRUE_NAME
from .operators import BUILT_INS

_IDENTIFIER = re.compile(r"[A-Za-z_][A-Za-z0-9_]*(?:-[A-Za-z0-9_]+)*")


def write(tree: FaultTree) -> str:
    """The tree as one document, which reads back with the same logic, names, types and laws."""
    from lxml import etree

    type_axes(tree)  # the file states the types as facts, so a guess is announced
    root = etree.Element(ROOT)
    _Writer(tree, root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{etree.tounicode(root, pretty_print=True)}'


def _add(parent: Element, tag: str, **fields: str) -> Element:
    from lxml import etree

    return etree.SubElement(parent, tag, fields)


class _Identifiers:
    """Hands out portable identifiers, each once. A `reserved` name is kept for its owner."""

    def __init__(self, reserved: Iterable[str] = ()) -> None:
        self._taken = set(reserved)
        self._last_suffix: dict[str, int] = {}

    def new(self, name: str) -> str:
        stem = name if _IDENTIFIER.fullmatch(name) else re.sub(r"[^A-Za-z0-9_]+", "_", name)
        identifier = stem = stem if _IDENTIFIER.fullmatch(stem) else f"_{stem}"
        while identifier in self._taken:
            self._last_suffix[stem] = self._last_suffix.get(stem, 1) + 1
            identifier = f"{stem}-{self._last_suffix[stem]}"
        self._taken.add(identifier)
        return identifier

    def of(self, reserved: str) -> str:
        return reserved if _IDENTIFIER.fullmatch(reserved) else self.new(reserved)


class _Writer:
    """Each connective gets a gate and each operator a parameter, so nothing nests deeply."""

    def __init__(self, tree: FaultTree, root: Element) -> None:
        self._logic = _define(root, "fault-tree", _Identifiers().new(tree.name), tree.name)
        self._data = _add(root, "model-data")
        self._parameters = _Identifiers()
        self._parameter_of: dict[Law, str] = {}
        top = tree.top
        if top.operator in ("component", "constant"):
            top = Formula("or", (top,), "top")
        nodes = post_order(top)[::-1]
        self._identifiers = _Identifiers([*tree.components, *(n.name for n in nodes if n.name)])
        self._claimed = set(tree.components)
        self._events = {name: self._identifiers.of(name) for name in tree.components}
        self._houses: dict[tuple[str, int], str] = {}
        self._gates = {
            node: self._claim(node.name)
            for node in nodes
            if node.operator not in ("component", "constant")
        }
        for node, names in self._gates.items():
            label = {"label": tree._gate_labels.get(node.name or "", "")}
            self._formula(_define(self._logic, "gate", *names, label), node)
        for name, identifier in self._events.items():
            attributes = {**tree.attributes[name], "type": tree.type_of[name]}
            event = _define(self._data, "basic-event", identifier, name, attributes)
            if name in tree.laws:
                self._law(event, name, tree.laws[name])

    def _claim(self, name: str | None) -> tuple[str, str]:
        """The identifier and the true name of a gate or house event. Names need not be unique."""
        if not name or name in self._claimed:
            identifier = self._identifiers.new(name or "gate")
            return identifier, identifier
        self._claimed.add(name)
        return self._identifiers.of(name), name

    def _formula(self, gate: Element, node: Formula) -> None:
        """Use the plainest connective and no needless repeat, as some tools insist on both."""
        tag: str = node.operator
        inputs = [self._reference(child) for child in node.inputs]
        if tag == "atleast":
            tag = {1: "or", len(inputs): "and"}.get(node.threshold, tag)
        if tag in ("and", "or"):
            inputs = list(dict.fromkeys(inputs))
        if not inputs:
            _add(gate, "constant", value=_truth(tag == "and"))
            return
        fields = {"min": str(node.threshold)} if tag == "atleast" else {}
        holder = gate if len(inputs) == 1 and tag != "not" else _add(gate, tag, **fields)
        for kind, identifier in inputs:
            _add(holder, kind, name=identifier)

    def _reference(self, node: Formula) -> tuple[str, str]:
        if node.operator == "component":
            return "basic-event", self._events[str(node.name)]
        if node.operator != "constant":
            return "gate", self._gates[node][0]
        key = node.name or "", node.threshold
        if key not in self._houses:
            state = _truth(bool(node.threshold))
            names = self._claim(node.name) if node.name else (self._identifiers.new(state),) * 2
            self._houses[key] = names[0]
            _add(_define(self._data, "house-event", *names), "constant", value=state)
        return "house-event", self._houses[key]

    def _law(self, event: Element, name: str, law: Law) -> None:
        match law:
            case Fixed(probability):
                _number(event, probability)
            case Exponential(rate) | Erlang(rate, 1):
                _built_in(event, "exponential", rate)
            case Weibull(scale, shape, location):
                _built_in(event, "Weibull", scale, shape, location)
            case Repairable(rate, repair_time):
                _built_in(event, "GLM", 0.0, rate, 1 / repair_time)
            case Tested(coverage=1):
                _periodic_test(event, name, law)
            case Tested():
                either = _add(event, "sub")
                _number(either, 1.0)
                neither = _add(either, "mul")
                for part in law.parts:
                    works = _add(neither, "sub")
                    _number(works, 1.0)
                    self._law(works, name, part)
            case ExpressionLaw():
                if law not in self._parameter_of:
                    self._parameter_of[law] = self._expression(law, self._events[name])
                _add(event, "parameter", name=self._parameter_of[law])
            case _:
                raise InputError(
                    f"Open-PSA has no built-in for the law of {name!r}, {law!r}",
                    "Write the model in survsig's own language, or give the component another law.",
                )

    def _expression(self, law: ExpressionLaw, stem: str) -> str:
        """Define the law as a parameter, and return its name."""
        names: dict[int, str] = {}

        def use(parent: Element, index: int) -> None:
            if index in names:
                _add(parent, "parameter", name=names[index])
            elif law.steps[index].tag == NUMBER:
                _number(parent, law.steps[index].value)
            else:
                _add(parent, TIME)

        last = len(law.steps) - 1
        for index, step in enumerate(law.steps):
            if step.arguments or index == last:
                name = self._parameters.new(f"{stem}-{'law' if index == last else step.tag}")
                operation = _add(_define(self._data, "parameter", name, name), step.tag)
                for position, argument in enumerate(step.arguments, start=1):
                    misplaced = step.tag in BUILT_INS and position < len(step.arguments)
                    if misplaced and law.steps[argument].tag == TIME:
                        _built_in(operation, "mul", 1.0)  # sheds the unit, which would not fit
                    else:
                        use(operation, argument)
                names[index] = name
        return names[last]


def _periodic_test(parent: Element, name: str, law: Tested) -> None:
    repair = [1 / law.repair_time] if law.repair_time else []
    schedule = law.interval, law.first_test
    if law.detection == 1:
        _built_in(parent, "periodic-test", law.rate, *repair, *schedule)
    elif repair:
        test = 0.0, 0.0, 1.0, law.detection, 0.0
        _built_in(parent, "periodic-test", law.rate, law.rate, *repair, *schedule, *test)
    else:
        raise InputError(
            f"Open-PSA has no test that may miss a failure and repairs at once, as of {name!r}",
            "Give the component a repair time, or write the model in survsig's own language.",
        )


def _define(
    parent: Element,
    kind: str,
    identifier: str,
    name: str,
    attributes: Mapping[str, str] | None = None,
) -> Element:
    element = _add(parent, f"define-{kind}", name=identifier)
    held = {
        str(key): str(value) for key, value in (attributes or {}).items() if key and value != ""
    }
    held.pop(TRUE_NAME, None)
    if _is_plain(held.get("label", "")):
        _add(element, "label").text = held.pop("label")
    if name != identifier:
        held[TRUE_NAME] = name
    if held:
        holder = _add(element, "attributes")
        for key, value in held.items():
            if _is_plain(key) and _is_plain(value):
                _add(holder, "attribute", name=key, value=value)
            else:
                _add(holder, "attribute", name=_encode(key), value=_encode(value), type=ENCODED)
    return element


def _is_plain(text: str) -> bool:
    """Whether XML can hold the text, and no reader will trim or rewrap it."""
    return bool(text) and text.isprintable() and text == " ".join(text.split())


def _encode(text: str) -> str:
    try:
        return quote(text, safe="")
    except UnicodeError:
        raise InputError(f"{text!r} is not valid Unicode", "Rename it.") from None


def _truth(value: bool) -> str:
    return "true" if value else "false"


def _number(parent: Element, value: float) -> None:
    if math.isfinite(value):
        _add(parent, NUMBER, value=repr(float(value)))
    else:
        quotient = _add(parent, "div")
        _number(quotient, 0.0 if math.isnan(value) else math.copysign(1.0, value))
        _number(quotient, 0.0)


def _built_in(parent: Element, tag: str, *arguments: float) -> None:
    element = _add(parent, tag)
    for argument in arguments:
        _number(element, argument)
    _add(element, TIME)
