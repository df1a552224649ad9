"""The JSON form of fault trees that Storm, dftlib and their editors write.

`toplevel` and `children` hold ids. The types read are and, or, vot (with `voting`), spare, pand,
fdep, pdep with the probability 1, be and be_exp; a compound is a box in an editor, and is skipped.
A basic event's `distribution` is exponential (or exp, or absent), erlang, weibull, lognormal,
probability, prob or const. Values of parameters come only from the user.
"""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence

from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.unused_attributes import could_matter
from survsig.compiler.support.errors import InputError, listing, notify, suggestion
from survsig.compiler.support.pacing import paced
from survsig.grammars.options import ReadOptions
from survsig.grammars.text.json_document import JsonObject, parse_json
from survsig.grammars.text.reading import blaming, only_source
from survsig.grammars.text.source import Source

from .dft import Element, fault_tree_of

_TELLTALE = re.compile(r'"toplevel"\s*+:|"type"\s*+:\s*+"be(?:_exp)?"')

# For each distribution: its keys, and Galileo's attributes for them.
_DISTRIBUTIONS = {
    "exponential": {"rate": "lambda"},
    "exp": {"rate": "lambda"},
    "erlang": {"rate": "lambda", "phases": "phases"},
    "weibull": {"rate": "rate", "shape": "shape"},
    "lognormal": {"mean": "mean", "stddev": "stddev"},
    "probability": {"prob": "prob"},
    "prob": {"probability": "prob"},
    "const": {"failed": "prob"},
}
_LAW_KEYS = {key for keys in _DISTRIBUTIONS.values() for key in keys}


class _Object(JsonObject):
    """An object whose numbers are kept as text."""

    def text(self, key: str) -> str:
        value = self.get(key)
        if isinstance(value, str) and value.strip():
            return value
        if key in self:
            raise InputError(f"{key!r} is {_shown(value)}", "Give a string or a number.")
        near = suggestion(key, self).replace("Did you mean", "Is it misspelt as")
        raise InputError(f"{key!r} is missing", f"{near}Add it.")

    def flag(self, key: str) -> bool:
        value = self.get(key, False)
        if not isinstance(value, bool):
            raise InputError(f"{key!r} is {_shown(value)}", "Give true or false, without quotes.")
        return value


def recognises(source: Source) -> bool:
    """Whether this is a JSON object with a top event or a basic event."""
    return source.text.lstrip().startswith("{") and bool(_TELLTALE.search(source.text))


def read(sources: Sequence[Source], options: ReadOptions) -> FaultTree:
    """Read a fault tree. A module with spare or priority-AND gates becomes one component."""
    source = only_source(sources, "Storm JSON")
    document = parse_json(source, _Object, numbers_as_text=True)
    with blaming(source.at()):
        if not isinstance(document, _Object) or not isinstance(document.get("nodes"), list):
            raise InputError("there is no list 'nodes'", "List the gates and events under it.")
        nodes = _by_id(document["nodes"])
        names = _names(nodes)
        top = None
        if "toplevel" in document and options.top is None:
            top = _name_of(document.text("toplevel"), names, "the toplevel")
        parameters = document.get("parameters") or []
        if not isinstance(parameters, list | dict) or not all(
            isinstance(name, str) for name in parameters
        ):
            raise InputError("'parameters' is not a list of names", 'Write it like ["x", "y"].')
    elements = []
    for identifier, data in paced(nodes.items()):
        with blaming(data.place, f"node {names[identifier]!r}"):
            elements.append(_element(data, names[identifier], names))
    return fault_tree_of(elements, top, list(parameters), options, source.at())


def _shown(value: object) -> str:
    return json.dumps(value)[:40]


def _by_id(nodes: Sequence[object]) -> dict[str, _Object]:
    found: dict[str, _Object] = {}
    for count, node in paced(enumerate(nodes, 1)):
        if not isinstance(node, _Object) or not isinstance(data := node.get("data"), _Object):
            raise InputError(
                f"entry {count} of 'nodes' has no object 'data'",
                'Write it like {"data": {"id": "0", "name": "A", "type": "be", "rate": "0.5"}}.',
                node.place if isinstance(node, _Object) else None,
            )
        if data.get("type") == "compound":  # a box that an editor draws around nodes
            continue
        with blaming(data.place):
            identifier = data.text("id")
            if identifier in found:
                first = found[identifier].place.line
                cause = f"the id {identifier!r} is used twice, first on line {first}"
                raise InputError(cause, "Give each node its own id.")
        found[identifier] = data
    return found


def _names(nodes: Mapping[str, _Object]) -> dict[str, str]:
    """The name of each id. Only ids need to differ, so an id is added to a shared name."""
    names = {}
    for identifier, data in nodes.items():
        with blaming(data.place):
            names[identifier] = data.text("name")
            # A lone surrogate, which JSON can spell, could not be written to any output.
            if re.search("[\ud800-\udfff]", names[identifier] + identifier):
                raise InputError("the name or id is not valid Unicode", "Type it again.")
    uses = Counter(names.values())
    if shared := [name for name, count in uses.items() if count > 1]:
        notify(f"different nodes share a name, and their ids are added to it: {listing(shared)}")
    return {key: name if uses[name] == 1 else f"{name}_{key}" for key, name in names.items()}


def _name_of(identifier: object, names: Mapping[str, str], role: str) -> str:
    if not isinstance(identifier, str) or identifier not in names:
        cause = f"{role} {_shown(identifier)} is not the id of a node"
        raise InputError(cause, "Refer to nodes by id, not by name.")
    return names[identifier]


def _element(data: _Object, name: str, names: Mapping[str, str]) -> Element:
    kind, children = data.text("type").lower(), data.get("children", [])
    if not isinstance(children, list):
        raise InputError(f"'children' is {_shown(children)}", "Give a list of ids.")
    if kind in ("be", "be_exp"):
        if children:
            raise InputError("a basic event has children", "Remove them, or make it a gate.")
        return Element(name, data.place, attributes=_attributes(data))
    if kind == "vot":
        if not re.fullmatch("[0-9]{1,9}", votes := data.text("voting").strip()):
            raise InputError(f"'voting' is {_shown(votes)}", "Give a whole number of inputs.")
        kind += votes
    if kind == "pand" and "inclusive" in data and not data.flag("inclusive"):
        kind = "pand-excl"
    attributes = {}
    if kind == "pdep":
        attributes["pdep"] = data.text("prob" if "prob" in data else "probability")
    inputs = [_name_of(child, names, "the child") for child in children]
    return Element(name, data.place, kind, inputs, attributes)


def _attributes(data: _Object) -> dict[str, str]:
    for key in filter(could_matter, sorted(data.keys() - {"repair"})):
        notify(f"{data.place}: the attribute {key!r} is not used, as Storm's format lacks it")
    if data.flag("transient"):
        remedy = "Set 'transient' to false to treat its failure as lasting."
        raise InputError("transient failure is not supported", remedy)
    if "distribution" not in data and (others := sorted(data.keys() & _LAW_KEYS - {"rate"})):
        cause = f"{others[0]!r} is given without a 'distribution'"
        raise InputError(cause, "Name the distribution: by default it is exponential.")
    distribution = data.text("distribution").lower() if "distribution" in data else "exponential"
    if distribution not in _DISTRIBUTIONS:
        remedy = f"{suggestion(distribution, _DISTRIBUTIONS)}Known: {listing(_DISTRIBUTIONS)}."
        raise InputError(f"unknown distribution {distribution!r}", remedy)
    if distribution == "const" and "failed" in data:
        attributes = {"prob": str(int(data.flag("failed")))}
    else:
        attributes = {new: data.text(key) for key, new in _DISTRIBUTIONS[distribution].items()}
    return attributes | {key: data.text(key) for key in ("repair", "dorm") if key in data}
