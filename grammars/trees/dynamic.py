"""Spare and priority-AND gates, rewritten as components.

Each lies in a smallest module that shares nothing with the rest of the tree, counting triggers and
rivals for a spare. The rest sees only when that module fails, which is independent of all else.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Literal, NamedTuple

from survsig.compiler.models.laws import Erlang, Exponential, Law
from survsig.compiler.models.markov import ModuleLaw
from survsig.compiler.support.errors import InputError, Place, listing, notify, option
from survsig.compiler.support.limits import budget
from survsig.compiler.support.names import natural_order
from survsig.grammars.text.reading import blaming

from .definitions import EVERY_TOP, inputs_first
from .dynamic_chain import Node, bits, chain_of

if TYPE_CHECKING:
    import networkx as nx

MOST_EVENTS = 200
"""The limit on the basic events of a module."""

SPARE_KINDS = ("wsp", "csp", "hsp", "spare")
_DORMANCY = {"csp": 0.0, "hsp": 1.0}


@dataclass(frozen=True)
class Part:
    """A basic event, or a gate: a static one is a vote that fails with `count` of its inputs."""

    place: Place
    kind: Literal["event", "vote", "spare", "pand"]
    word: str = ""
    inputs: tuple[str, ...] = ()
    count: int = 1
    law: Law | None = None
    dormancy: float | None = None


class Module(NamedTuple):
    """One component, in place of the gate `root` or of some of its `inputs`."""

    name: str
    root: str
    inputs: tuple[str, ...]
    members: set[str]
    law: ModuleLaw


def dynamic_modules(
    parts: Mapping[str, Part], triggers: Mapping[str, Sequence[str]], top: str
) -> list[Module]:
    """The modules of the dynamic gates that bear on `top`. The `triggers` are by dependent."""
    import networkx as nx

    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(parts)
    graph.add_edges_from((name, child) for name, part in parts.items() for child in part.inputs)
    spares = (name for name, part in parts.items() if part.kind == "spare")
    graph.add_edges_from([(low, gate) for gate in spares for low in nx.descendants(graph, gate)])
    graph.add_edges_from((name, cause) for name in triggers for cause in triggers[name])
    graph.remove_nodes_from(parts.keys() - nx.descendants(graph, top) - {top})
    dominator = nx.immediate_dominators(graph, top)

    @cache
    def groups(root: str) -> dict[str, set[str]] | None:
        """If `root` heads a module: for each name in it, the members that it cannot leave."""
        members = nx.descendants(graph, root)
        if root != top and (top in members or _shared(graph, root, members)):
            return None
        if not _may_split(graph, root, parts[root], members):
            return dict.fromkeys([root, *members], members)
        apart = nx.weakly_connected_components(graph.subgraph(members))
        return {name: group for group in apart for name in group}

    found: dict[str, tuple[str, set[str]]] = {}
    taken: set[str] = set()
    for gate in (name for name in graph if parts[name].kind in ("spare", "pand")):
        budget().tick("finding the dynamic modules")
        if gate in taken:
            continue
        root = gate
        while (together := groups(root)) is None:
            root = dominator[root]
        members = together[gate]
        found[gate] = root, members
        taken |= members | {root}

    modules = []
    inside = {name for _, members in found.values() for name in members}
    for gate, (root, members) in found.items():
        if root in inside:
            continue
        subject = f"gate {gate!r} ({parts[gate].word})"
        if root != gate:
            shared = natural_order(_shared(graph, gate, _below(gate, parts, triggers)))
            how = f"shares {listing(map(repr, shared))}" if shared else "is part of a spare"
            subject += f" {how}, so its module is {root!r}"
        with blaming(parts[gate].place, subject):
            modules.append(_module(root, members, parts, triggers))
    return modules


def _shared(graph: nx.DiGraph[str], root: str, members: set[str]) -> set[str]:
    """The members on which something outside depends."""
    return {name for name in members if graph.pred[name].keys() - {root} - members}


def _below(gate: str, parts: Mapping[str, Part], triggers: Mapping[str, Sequence[str]]) -> set[str]:
    found, names = {gate}, [gate]
    for name in names:
        new = {*parts[name].inputs, *triggers.get(name, ())} - found
        found |= new
        names += new
    return found - {gate}


def _may_split(graph: nx.DiGraph[str], root: str, part: Part, members: set[str]) -> bool:
    """Whether the inputs of this gate can be grouped freely."""
    is_alone = members.isdisjoint(graph.pred[root]) and graph.succ[root].keys() == set(part.inputs)
    return part.word in ("and", "or") and is_alone


def _module(
    root: str, members: set[str], parts: Mapping[str, Part], triggers: Mapping[str, Sequence[str]]
) -> Module:
    if root == EVERY_TOP:
        raise InputError("it spans several top events", f"Choose one with {option('top')}.")
    own, whole = {name: parts[name] for name in natural_order(members)}, parts[root]
    name, inputs = root, tuple(child for child in whole.inputs if child in members)
    if inputs == whole.inputs:
        own[root] = whole
    else:
        shown = inputs if len(inputs) <= 3 else (inputs[0], "...", inputs[-1])
        name = f" {whole.word} ".join(shown)
        count = 1 if whole.word == "or" else len(inputs)
        own[root] = Part(whole.place, "vote", whole.word, inputs, count)
    leaves = natural_order(name for name, part in own.items() if part.kind == "event")
    if len(leaves) > MOST_EVENTS:
        cause = f"its module has {len(leaves)} basic events, and the limit is {MOST_EVENTS}"
        raise InputError(cause, "Use a tool for dynamic fault trees such as Storm.")
    law = ModuleLaw(chain_of(*_nodes(root, own, triggers)), leaves)
    return Module(name, root, inputs, members, law)


def _nodes(
    root: str, parts: Mapping[str, Part], triggers: Mapping[str, Sequence[str]]
) -> tuple[list[Node], int, int]:
    """The arguments of `chain_of`."""
    places = {name: part.place for name, part in parts.items()}
    uses = {root: parts[root].inputs} | {name: part.inputs for name, part in parts.items()}
    names = list(inputs_first(uses, places, "gate"))
    number = {name: place for place, name in enumerate(names)}
    gates_of = _spare_gates(parts, triggers)

    # A unit is an input of a spare gate. It is woken whole, but for what its own spare gates hold.
    units: dict[str, set[str | None]] = defaultdict(set)
    units[root].add(None)
    is_running: dict[str | None, bool] = {None: True}
    running = set()
    for name in reversed(names):
        part, held = parts[name], units[name]
        if name in gates_of:
            held.add(name)
            is_running[name] = any(g in running and uses[g][0] == name for g in gates_of[name])
        held = held or {None}
        if any(is_running[unit] for unit in held):
            running.add(name)
        for child in part.inputs if part.kind != "spare" else ():
            units[child] |= held

    nodes = []
    for name in names:
        part, held = parts[name], units[name]
        rate, count = _rate_and_phases(name, part.law) if part.kind == "event" else (0, part.count)
        waiting = [unit for unit in held if unit is not None and not is_running[unit]]
        dormancy = 1.0
        if waiting and part.kind == "event":
            dormancy = _dormancy(name, part, {parts[g].word for u in waiting for g in gates_of[u]})
        if waiting and len(held) > 1 and (part.kind == "spare" or dormancy != 1):
            raise InputError(
                f"{name!r} waits as a spare of {gates_of[min(waiting)][0]!r} but is also used "
                "elsewhere, so the model does not say when it starts to run",
                "Use it only in that spare, or give it dorm=1.",
            )
        wakes = bits(number[n] for n in names if name in units[n]) if name in gates_of else 0
        inputs, causes = (
            tuple(number[other] for other in others)
            for others in (part.inputs, triggers.get(name, ()))
        )
        nodes.append(Node(name, part.kind, inputs, causes, count, rate, dormancy, wakes))
    return nodes, number[root], bits(number[name] for name in running)


def _spare_gates(parts: Mapping[str, Part], dependents: Collection[str]) -> dict[str, list[str]]:
    """The spare gates that have each unit as an input, once their use of it is clear."""
    gates_of: dict[str, list[str]] = {}
    for name, part in parts.items():
        for unit in part.inputs if part.kind == "spare" else ():
            if name in gates_of.setdefault(unit, []):
                raise InputError(f"{name!r} has {unit!r} as an input twice", "List it once.")
            gates_of[unit].append(name)
    for unit, gates in gates_of.items():
        if len(first := [gate for gate in gates if parts[gate].inputs[0] == unit]) > 1:
            cause = f"{listing(map(repr, first))} share their first input, {unit!r}"
            raise InputError(cause, "Give each spare gate a running unit of its own.")
        if len(gates) > 1 and (forced := [gate for gate in gates if gate in dependents]):
            raise InputError(
                f"{forced[0]!r} can fail by a dependency while it holds the shared spare {unit!r}",
                "Let the dependency act on basic events.",
            )
    return gates_of


def _rate_and_phases(name: str, law: Law | None) -> tuple[float, int]:
    if isinstance(law, Exponential | Erlang):
        return law.rate, int(law.phases) if isinstance(law, Erlang) else 1
    has = "no failure law" if law is None else f"the law {law!r}"
    raise InputError(
        f"the event {name!r} has {has}, which is not supported in a dynamic module",
        "Give it a constant rate (lambda) and no repair, or move it out of the module.",
    )


def _dormancy(name: str, event: Part, words: set[str]) -> float:
    """The share of its rate at which an event fails while it waits for gates of these kinds."""
    word, *others = sorted(words)
    implied = None if others else _DORMANCY.get(word)
    if event.dormancy is None:
        if implied != 1:
            taken = "cold (dorm=0)" if implied == 0 else "hot (dorm=1), as in Storm"
            notify(f"the spare {name!r} has no dorm, and is taken to be {taken}")
        return 1.0 if implied is None else implied
    if implied not in (None, event.dormancy):
        notify(
            f"{name!r} waits for a {word} gate, but as in Storm its dorm={event.dormancy:g} holds"
        )
    return event.dormancy
