"""Compiling a network: by frontier search where that suits, and otherwise as a circuit."""

from survsig.compiler.models.topology import PERFECT, Topology
from survsig.compiler.trees.circuit import FALSE, Circuit

from .frontier_plan import Plan
from .frontier_size import expected_states
from .hub import order_around_source
from .order import link_orders
from .reachability import reachability_circuit, twin_groups
from .simplify import Core, core_of

_NARROW = 10  # slots: frontier search is quick whatever the network
_MOST_LINKS_WITH_HUB = 1000
_MOST_SLOTS_WITH_PERFECT_LINKS = 24


def network_form(topology: Topology, components: int) -> Circuit | list[Plan]:
    """The network as a circuit, or as plans for frontier search with the likely best first."""
    core = core_of(topology)
    if core is None:
        circuit = Circuit(components)
        circuit.top = FALSE
        return circuit
    order, *others = _orders(core, has_hub=len(topology.sources) > 1)
    if len(core.terminals) > 1 and _suits(core, plan := Plan(core, order)):
        return [plan, *(rival for other in others if (rival := Plan(core, other)).fits)]
    return reachability_circuit(core, order, components)


def _orders(core: Core, has_hub: bool) -> list[list[int]]:
    if not has_hub or core.directed or core.order or not core.links:
        return link_orders(core)
    around = order_around_source(core)
    orders = [around, around[::-1]]
    if len(core.links) <= _MOST_LINKS_WITH_HUB and Plan(core, around).slots > _NARROW:
        orders += link_orders(core)  # in a mesh, the sources may lie side by side
    return sorted(orders, key=lambda order: expected_states(core, order).sum())


def _suits(core: Core, plan: Plan) -> bool:
    """With perfect links, a wide frontier comes from nodes side by side, as in a block diagram.

    Frontier search tells all their subsets apart; a circuit's diagram sees that they are alike.
    """
    if not plan.fits or plan.slots <= _NARROW:
        return plan.fits
    if 2 * max(map(len, twin_groups(core).values())) >= plan.slots:
        return False
    links_fail = any(component != PERFECT for _, _, component in core.links)
    return links_fail or plan.slots <= _MOST_SLOTS_WITH_PERFECT_LINKS
