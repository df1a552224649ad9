"""What each of a network's customers draws, and how many people or meters it stands for."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from survsig.compiler.support.arguments import kind_of
from survsig.compiler.support.arrays import Floats, frozen
from survsig.compiler.support.errors import (
    InputError,
    choices,
    listing,
    notify,
    option,
)
from survsig.compiler.support.names import natural_order

from .graph import Element
from .network import Network
from .system import require_system

Weights: TypeAlias = "str | Mapping[Hashable, float] | None"


class Demand(NamedTuple):
    """The `load` in its `unit`, if any is stated, and the `counts` of customers, by terminal."""

    names: tuple[str, ...]
    load: Floats | None
    counts: Floats
    unit: str

    @property
    def weights(self) -> Floats:
        """That by which a loss is measured first."""
        return self.counts if self.load is None else self.load


def customers_of(network: Network) -> tuple[str, ...]:
    """The terminals that are to be supplied. With no sources, the first supplies the others."""
    require_system(network)
    if network._members:
        cause = "lost supply is only for networks without common-cause groups"
        raise InputError(cause, "Leave out the groups, or ask about the system as a whole.")
    if not isinstance(network, Network):
        raise InputError("only a network has terminals to be supplied", "Give a network.")
    return natural_order(network.terminals[0 if network.sources else 1 :])


def demand_of(
    network: Network, demand: Weights, customers: Weights, table: Mapping[str, Element]
) -> Demand:
    """See `survsig.supply`. A column of the `table` of nodes replaces the attribute of its name."""
    names = customers_of(network)
    if not network.sources:
        notify(
            f"{network.terminals[0]!r} is taken as the source; set {option('sources')} to say "
            "otherwise"
        )
    rows = _by_node(network, table)
    columns = {key for row in rows.values() for key in row.attributes}

    def read(what: str, chosen: Weights) -> Floats | None:
        key, nodes = what, network._nodes
        if isinstance(chosen, str | None):
            key = chosen or what
            nodes = rows if key in columns else nodes
            if not any(node.text(key) for node in nodes.values()):
                if chosen is None:
                    return None
                known = natural_order({k for node in network._nodes.values() for k in node.texts()})
                raise InputError(f"no node has the attribute {key!r}", choices(key, known))
        elif hasattr(chosen, "items"):
            nodes = _by_node(network, {name: Element({key: one}) for name, one in chosen.items()})
        else:
            remedy = "Give the name of an attribute, or a mapping from node to number."
            raise InputError(f"{what} is {kind_of(chosen)}", remedy)
        return _weights(network, names, nodes, key)

    load, counts = read("demand", demand), read("customers", customers)
    is_own = demand in (None, "demand") if isinstance(demand, str | None) else False
    unit = network._demand_unit if is_own and load is not None and "demand" not in columns else ""
    return Demand(names, load, frozen(np.ones(len(names))) if counts is None else counts, unit)


def _by_node(network: Network, rows: Mapping[Any, Element]) -> dict[str, Element]:
    found: dict[str, Element] = {}
    for key, row in rows.items():
        try:
            name = network._names.node(key, "node")
        except InputError as error:
            raise InputError(error.cause, error.remedy, row.place) from None
        if found.setdefault(name, row) is not row:
            raise InputError(f"the node {name!r} is given twice", "Keep one.", row.place)
    return found


def _weights(
    network: Network, names: tuple[str, ...], nodes: Mapping[str, Element], key: str
) -> Floats:
    values = {}
    for name, node in nodes.items():
        try:
            values[name] = float(node.text(key))
        except ValueError:
            values[name] = math.nan
    if missing := [name for name in names if name not in nodes or not nodes[name].text(key)]:
        raise InputError(
            f"{key!r} is missing for {listing(missing)}",
            "Give it for every terminal, with 0 where there is none; or name fewer nodes in "
            f"{option('terminals')}.",
            nodes.get(missing[0], Element()).place,
        )
    for name in names:
        if not 0 <= values[name] < math.inf:
            cause = f"{key!r} of the node {name!r} is {nodes[name].text(key)!r}"
            remedy = f"Give a number, 0 or more; or leave the node out of {option('terminals')}."
            raise InputError(cause, remedy, nodes[name].place)
    counted = {*names, *network.sources}
    if others := [name for name, value in values.items() if value > 0 and name not in counted]:
        notify(f"{key!r} is not counted for {listing(others)}, which are not among the terminals")
    if not any(values[name] for name in names):
        raise InputError(f"{key!r} is 0 for every terminal", "Check it, and the terminals.")
    return frozen(np.array([values[name] for name in names]))
