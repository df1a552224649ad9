"""What has been worked out about a structure, which is kept for as long as the system is."""

from __future__ import annotations

from functools import cached_property
from weakref import WeakKeyDictionary

from survsig.compiler.diagrams.diagram import Diagram
from survsig.compiler.elimination.plan import Elimination, plan_customers, plan_supply
from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.mission import Mission
from survsig.compiler.models.network import Network
from survsig.compiler.models.system import Identity, System
from survsig.compiler.models.topology import Topology
from survsig.compiler.networks.diagram import network_form
from survsig.compiler.networks.frontier import race
from survsig.compiler.networks.frontier_plan import Plan
from survsig.compiler.support.arguments import kind_of
from survsig.compiler.support.errors import InputError
from survsig.compiler.support.work import SECOND, Steps, finish
from survsig.compiler.trees.circuit import Circuit, circuit_of
from survsig.compiler.trees.diagram import WORK_PER_GATE, building, modules_of
from survsig.compiler.trees.modules import Part
from survsig.compiler.trees.normal_form import as_votes
from survsig.compiler.trees.sifting import sifted
from survsig.compiler.trees.with_dd import module_of

_FEWEST_COMPONENTS = 200  # a smaller network is left to its diagram
_FEW_LEAVES, _SMALL_TREEWIDTH = 500, 6  # and so is one within both of these
_MANY_LEAVES, _MANY_GATES = 250, 20_000
_WORK_PER_LINK = SECOND // 2000  # for finding an order


class Logic:
    """A structure function, with no types or laws.

    Attributes
    ----------
    has_switches
        Whether terminal i of the network needs supply only if a further component, numbered
        `components + i`, has failed. Only elimination can compile that.
    incoherence
        Why it is not coherent, once that is known.
    """

    def __init__(
        self,
        source: Circuit | Topology,
        components: int,
        *,
        has_switches: bool = False,
        diagram: Diagram | None = None,
    ) -> None:
        self.source, self.components, self.has_switches = source, components, has_switches
        self.incoherence: str | None = None
        self._diagram = diagram
        self._steps: list[int] = []  # of building the diagram, as far as that has ever come

    @cached_property
    def prepared(self) -> Circuit | list[Plan]:
        """Ready for building: a circuit, or plans for frontier search."""
        if isinstance(self.source, Circuit):
            return self.source
        return network_form(self.source, self.components)

    @cached_property
    def elimination(self) -> Elimination | None:
        """The plan for an undirected network."""
        if isinstance(self.source, Circuit):
            return None
        if self.has_switches:
            return plan_customers(self.source, self.components)
        return plan_supply(self.source)

    @cached_property
    def suits_elimination(self) -> bool:
        """Whether that is likely to be quicker than building the diagram."""
        if isinstance(self.source, Circuit) or self.has_switches:
            return self.has_switches
        if self.source.order or self.components <= _FEWEST_COMPONENTS or not self.elimination:
            return False
        return self.elimination.is_branched or self.elimination.is_beyond_diagrams

    @property
    def prefers_elimination(self) -> bool:
        """Whether the diagram, which gives more, is likely to cost far more."""
        if self.has_switches or not (plan := self.suits_elimination and self.elimination):
            return self.has_switches
        return len(plan.leaves) > _FEW_LEAVES or plan.width > _SMALL_TREEWIDTH

    @property
    def circuit(self) -> Circuit | None:
        """That of a tree, or of a network that is built as one."""
        prepared = None if self.suits_elimination else self.prepared
        return prepared if isinstance(prepared, Circuit) else None

    @cached_property
    def has_negations(self) -> bool:
        """Whether a tree has a negation that could matter."""
        return isinstance(self.source, Circuit) and not self.source.is_monotone()

    @cached_property
    def votes(self) -> Circuit | None:
        """The circuit as `normal_form.as_votes` gives it."""
        return self.circuit and as_votes(self.circuit)

    @cached_property
    def is_large_tree(self) -> bool:
        """Whether a module has so many leaves that its diagram is seldom finished."""
        if not isinstance(self.source, Circuit) or self.components <= _MANY_LEAVES:
            return False
        if len(self.source.gates) > _MANY_GATES:
            return True
        return any(
            len(part.leaves) > _MANY_LEAVES and len(part.gates) > 1 for part in self._modules[0]
        )

    @cached_property
    def _modules(self) -> tuple[list[Part], int]:
        assert isinstance(self.prepared, Circuit)
        return modules_of(self.prepared)

    def building(self) -> Steps[Diagram]:
        """The diagram. Steps that were taken before are reported again, but cost no time."""
        reported = 0
        while reported < len(self._steps):
            yield self._steps[reported]
            reported += 1
        if self._diagram is None:
            steps, taken = self._building(), 0
            try:
                while True:
                    step, taken = next(steps), taken + 1
                    if taken > len(self._steps):
                        self._steps.append(step)
                    if taken > reported:
                        yield step
            except StopIteration as finished:
                self._diagram = finished.value
            finally:
                steps.close()
        return self._diagram

    def _building(self) -> Steps[Diagram]:
        if not isinstance(self.source, Circuit):
            yield _WORK_PER_LINK * len(self.source.links)
        if isinstance(self.prepared, Circuit):
            yield WORK_PER_GATE * len(self.prepared.gates)
            return (yield from building(self.components, *self._modules))
        return Diagram.of(self.components, [(yield from race(self.prepared))])

    @cached_property
    def sifted(self) -> Diagram:
        """The diagram after time has been spent on making it smaller."""
        return sifted(finish(self.building()))


_KNOWN: WeakKeyDictionary[Identity, Logic] = WeakKeyDictionary()


def logic_of(system: System) -> Logic:
    """The structure of a fault tree or network."""
    if isinstance(system, Mission):
        raise InputError(
            "this needs one structure, and a mission has one for each phase",
            "Ask about a single phase. A mission has reliability, survival, an exact signature, "
            "importance and cut sets.",
        )
    if not isinstance(system, FaultTree | Network):
        raise InputError(
            f"{kind_of(system)} has no decision diagram", "Give a fault tree or a network."
        )
    if system._identity not in _KNOWN:
        count = len(system.components)
        _KNOWN[system._identity] = (
            Logic(circuit_of(system), count, diagram=_given_diagram(system))
            if isinstance(system, FaultTree)
            else Logic(system.topology, count)
        )
    return _KNOWN[system._identity]


def diagram_of(system: System) -> Diagram:
    """The system's diagram, built once, for what nothing else will serve."""
    return finish(logic_of(system).building())


def _given_diagram(tree: FaultTree) -> Diagram | None:
    if not tree._decisions:
        return None
    tests = {name: index for index, name in enumerate(tree.components)}
    return Diagram.of(len(tests), [module_of(tree._decisions, tests)])
