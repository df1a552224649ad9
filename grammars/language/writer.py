"""Writing a fault tree or a network in the survsig language."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import MISSING, fields
from itertools import count, groupby

from survsig.compiler.models.component_types import default_types
from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.formula import Formula, post_order
from survsig.compiler.models.graph_names import plain_link_name
from survsig.compiler.models.laws import Erlang, Exponential, Fixed, Lognormal, Weibull
from survsig.compiler.models.markov import Standby
from survsig.compiler.models.network import Network
from survsig.compiler.models.repair import Repairable, Tested
from survsig.compiler.models.system import System
from survsig.compiler.models.topology import BROKEN, PERFECT
from survsig.compiler.support.arguments import kind_of
from survsig.compiler.support.errors import InputError
from survsig.compiler.support.names import natural_key

from .terms import LAWS

_PLAIN = re.compile(r"[A-Za-z0-9_]+(?:[.-][A-Za-z0-9_]+)*")
_KEYWORD = re.compile(
    "all|and|any|circular|component|consecutive|failed|failing|fails|false|model|nodes|not|of|or"
    "|order|perfect|sources|terminals|true|type|works|xor"
)
# What these say is written in other ways.
_STRUCTURAL = frozenset(("name", "type", "perfect", "probability", "rate", "law"))
_LAWS = (Fixed, Exponential, Weibull, Erlang, Lognormal, Standby, Repairable, Tested)
_SIGNS = {"and": "&", "or": "|", "xor": "xor"}
_BREAK = "\0"
"""A blank at which a line may be broken. No name holds it, as quoting escapes it."""
_WIDTH = 100
_MAX_NESTING = 4


def write(system: System) -> str:
    """The system as text that reads back with the same structure, types and laws."""
    if isinstance(system, FaultTree):
        sections = [_declarations(system, system.components, _is_typed(system)), *_formulas(system)]
    elif isinstance(system, Network):
        sections = _network(system)
    else:
        raise InputError(
            f"{kind_of(system)} cannot be written in the survsig language",
            "Only fault trees and networks can. Save its signature instead.",
        )
    sections.insert(0, [f"model: {_name(system.name)}"])
    return "\n".join("".join(map(_wrapped, section)) for section in sections if section)


def _wrapped(statement: str) -> str:
    first, *rest = statement.split(_BREAK)
    lines = [first]
    for piece in rest:
        if len(lines[-1]) + len(piece) < _WIDTH:
            lines[-1] += f" {piece}"
        else:
            lines.append(f"    {piece}")
    return "\n".join(lines) + "\n"


def _name(name: str) -> str:
    if _PLAIN.fullmatch(name) and not _KEYWORD.fullmatch(name):
        return name
    letters = (json.dumps(letter, ensure_ascii=not letter.isprintable())[1:-1] for letter in name)
    return f'"{"".join(letters)}"'


def _joined(texts: Iterable[str]) -> str:
    return f",{_BREAK}".join(texts)


def _is_typed(system: System) -> bool:
    """Types that are only a guess are left out, so that they are still announced as one."""
    declared = any(attributes.get("type") for attributes in system.attributes.values())
    return declared or default_types(system.components, system.laws, {})[0] != system.type_of


def _law(system: System, name: str) -> str:
    law = system.laws.get(name)
    if law is None:
        return ""
    for kind in _LAWS:
        if type(law) is kind:
            values = [(field, getattr(law, field.name)) for field in fields(kind)]
            stated = (
                f"{field.name}={float(value)!r}".removesuffix(".0")
                for field, value in values
                if field.default is MISSING or value != field.default
            )
            return f"{_BREAK}~ {kind.__name__.lower()}({', '.join(stated)})"
    raise InputError(
        f"the survsig language cannot state the law of {name!r}, {kind_of(law)}",
        f"It has the laws {', '.join(LAWS)}. Give the component one of these, or write Open-PSA.",
    )


def _attributes(attributes: Mapping[str, str]) -> str:
    # Inside brackets no word is a keyword.
    pairs = [
        "=".join(word if _PLAIN.fullmatch(word) else _name(word) for word in pair)
        for pair in attributes.items()
        if all(pair)
    ]
    return f" [{_joined(pairs)}]" if pairs else ""


def _free_attributes(system: System, name: str) -> dict[str, str]:
    return {key: text for key, text in system.attributes[name].items() if key not in _STRUCTURAL}


def _declarations(system: System, names: Iterable[str], typed: bool) -> list[str]:
    groups: dict[tuple[str, str], list[str]] = defaultdict(list)
    for name in names:
        attributes = _free_attributes(system, name)
        if isinstance(system, Network):
            attributes.pop("label", None)  # on the node's own line
        head = f"type {_name(system.type_of[name])}:" if typed else "component:"
        groups[head, _attributes(attributes) + _law(system, name)].append(_name(name))
    ordered = sorted(groups, key=lambda key: natural_key(key[0]))
    return [f"{head} {_joined(groups[head, tail])}{tail}" for head, tail in ordered]


def _formulas(tree: FaultTree) -> list[list[str]]:
    """A gate gets a line of its own if it has a name, is shared, or would be nested too deep."""
    nodes = post_order(tree.top)
    uses = Counter(child for node in nodes for child in node.inputs)
    taken = set(tree.components)
    reserved = taken | {node.name for node in nodes}
    fresh = (name for number in count(1) if (name := f"g{number}") not in reserved)
    constants: dict[tuple[str | None, int], str] = {}
    lines: list[str] = []
    texts: dict[Formula, str] = {}
    depths: dict[Formula, int] = {}
    for node in nodes:
        depths[node] = 0
        if node.operator == "component":
            texts[node] = _name(str(node.name))
            continue
        if node.operator == "constant" and (node.name, node.threshold) in constants:
            texts[node] = constants[node.name, node.threshold]
            continue
        text, bare = _expression(node, [texts[child] for child in node.inputs])
        depth = 1 + max((depths[child] for child in node.inputs), default=0)
        if node.name or (node.inputs and uses[node] > 1) or depth > _MAX_NESTING:
            name = node.name if node.name and node.name not in taken else next(fresh)
            taken.add(name)
            texts[node] = _name(name)
            label = _attributes({"label": tree._gate_labels.get(name, "")})
            lines.append(f"{texts[node]}{label} = {text}")
        else:
            texts[node] = text if bare or node is tree.top else f"({text})"
            depths[node] = depth
        if node.operator == "constant":
            constants[node.name, node.threshold] = texts[node]
    return [[f"fails: {texts[tree.top]}"], lines[::-1]]


def _expression(gate: Formula, inputs: list[str]) -> tuple[str, bool]:
    """The gate's text, and whether it can be an operand without parentheses."""
    operator, k = gate.operator, gate.threshold
    if not inputs:
        true = {"constant": k == 1, "and": True, "atleast": k <= 0}.get(operator, False)
        return "true" if true else "false", True
    if operator == "not":
        return f"not {inputs[0]}", True
    if operator == "atleast" and 1 <= k <= len(inputs):
        return f"{k} of ({_joined(inputs)})", True
    if operator == "atleast":  # decided whatever its inputs are, but they stay components
        return (
            f"all of (false, {_joined(inputs)})" if k > 0 else f"any of (true, {_joined(inputs)})",
            True,
        )
    if len(inputs) == 1:
        return f"{'all' if operator == 'and' else 'any'} of ({inputs[0]})", True
    return f"{_BREAK}{_SIGNS[operator]} ".join(inputs), False


def _network(network: Network) -> list[list[str]]:
    topology = network.topology
    nodes = dict(zip(network.nodes, topology.node_components, strict=False))
    links = dict(zip((link.name for link in network.links), topology.link_components, strict=False))
    spared = set() if network.terminals_fail else {*network.terminals, *network.sources}
    states = {} if network.failing == "links" else {n: nodes[n] for n in nodes if n not in spared}
    states |= {} if network.failing == "nodes" else links
    failed = [name for name, state in states.items() if state == BROKEN]
    failing: list[str] = ["links", "nodes"] if network.failing == "both" else [network.failing]
    if network.terminals_fail and network.failing != "links":
        failing.append("terminals")
    lists = {
        "sources": network.sources,
        "perfect": [name for name, state in states.items() if state == PERFECT],
        "failed": failed,
        "order": network.order,
    }
    settings = [f"terminals: {_terminals(network)}", f"failing: {', '.join(failing)}"]
    settings += [f"{key}: {_joined(map(_name, names))}" for key, names in lists.items() if names]
    # A failed element has no law, which would change a guess from the laws.
    typed = bool(failed) or _is_typed(network)
    declared = _declarations(network, (name for name, state in nodes.items() if state >= 0), typed)
    return [settings, list(_nodes(network)), declared, list(_links(network, links, typed))]


def _terminals(network: Network) -> str:
    sources = set(network.sources)
    is_all = network.terminals == tuple(node for node in network.nodes if node not in sources)
    # Here "all" would be refused, or would leave the start of the paths to be assumed.
    spell_out = (network.failing == "nodes" and not network.terminals_fail) or (
        network.directed and not sources and len(network.nodes) > 1
    )
    return "all" if is_all and not spell_out else _joined(map(_name, network.terminals))


def _nodes(network: Network) -> Iterator[str]:
    """The nodes in their order, unless the links say all that there is to say."""
    labels = network.labels
    linked = dict.fromkeys(end for link in network.links for end in (link.source, link.target))
    if labels or tuple(linked) != network.nodes:
        for label, run in groupby(network.nodes, key=lambda node: labels.get(node, "")):
            yield f"nodes: {_joined(map(_name, run))}{_attributes({'label': label})}"


def _links(network: Network, states: Mapping[str, int], typed: bool) -> Iterator[str]:
    plain = [plain_link_name(link.source, link.target, link.directed) for link in network.links]
    uses = Counter([*plain, *network.nodes])
    for link, implied in zip(network.links, plain, strict=True):
        attributes = {} if link.name == implied and uses[implied] == 1 else {"name": link.name}
        law = ""
        if states[link.name] >= 0:
            attributes["type"] = network.type_of[link.name] if typed else ""
            attributes |= _free_attributes(network, link.name)
            law = _law(network, link.name)
        arrow = "->" if link.directed else "--"
        yield f"{_name(link.source)} {arrow} {_name(link.target)}{_attributes(attributes)}{law}"
