"""Which networks are eliminated node by node, in place of a diagram, and with how much effort."""

from __future__ import annotations

from weakref import WeakKeyDictionary

from survsig.compiler.elimination.plan import Elimination, plan_supply
from survsig.compiler.elimination.tables import eliminate
from survsig.compiler.elimination.tape import Tape
from survsig.compiler.models.network import Network
from survsig.compiler.models.system import Identity, System
from survsig.compiler.support.arrays import Floats

from .compiled import has_diagram

_FEWEST_COMPONENTS = 200  # a smaller network is left to its diagram
_FEW_LEAVES, _NARROW = 500, 6
_FIRST_WIDTH, _GROWTH = 256, 8
_CHEAP_PAIRS = 2_500_000  # the next round then takes a few seconds at most
_WIDEST_SWEEP = 20  # nodes in the frontier of a diagram that can be finished

_PLANS: WeakKeyDictionary[Identity, Elimination | None] = WeakKeyDictionary()


def elimination_of(system: System) -> Elimination | None:
    """The plan, for a network whose diagram is likely to cost far more."""
    if not isinstance(system, Network) or system.order:
        return None
    if system._identity not in _PLANS:
        plan = plan_supply(system.topology) if len(system.components) > _FEWEST_COMPONENTS else None
        is_worth_it = plan and (plan.is_branched or is_beyond_diagrams(plan))
        _PLANS[system._identity] = plan if is_worth_it else None
    return _PLANS[system._identity]


def instead_of_diagram(system: System) -> Elimination | None:
    """The plan, unless the diagram is there or is cheap too: that gives more, and exactly."""
    plan = None if has_diagram(system) else elimination_of(system)
    is_small = plan and len(plan.leaves) <= _FEW_LEAVES and plan.width <= _NARROW
    return None if is_small else plan


def is_beyond_diagrams(plan: Elimination) -> bool:
    return plan.is_beyond_diagrams


class Widening:
    """Eliminations of one plan, each wider than the last, which is kept as `tape`."""

    def __init__(self, plan: Elimination, focus: Floats) -> None:
        self.plan, self._width = plan, _FIRST_WIDTH
        self.tape: Tape = eliminate(plan, focus, self._width)

    @property
    def is_cheap(self) -> bool:
        """Whether to widen once more even for a small gain. It does not depend on the machine."""
        return not self.tape.is_exact and len(self.tape.targets) < _CHEAP_PAIRS

    def widen(self, focus: Floats) -> None:
        self._width *= _GROWTH
        self.tape = eliminate(self.plan, focus, self._width)
