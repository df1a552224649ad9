"""What inference runs on, for a network that is too large for a diagram."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from survsig.compiler.analysis.typed_elimination import typed_tapes
from survsig.compiler.elimination.plan import Elimination
from survsig.compiler.models.system import System
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import LimitError
from survsig.compiler.support.limits import budget, limits
from survsig.compiler.systems.compiled import diagram_of
from survsig.compiler.systems.eliminated import is_beyond_diagrams
from survsig.npi.curves.interpolated import with_nodes
from survsig.npi.curves.typed_system import SystemBounds

_GOOD_GAP = 1e-3
_DIAGRAM_SECONDS = 10.0


def enclosed(system: System, plan: Elimination, probes: Floats) -> SystemBounds | None:
    """The tightest bounds that are affordable; None if they are poor and the diagram is at hand."""
    rounds = list(typed_tapes(system, plan, probes))
    for worst, best, gap in reversed(rounds):  # noqa: B007
        if (found := with_nodes(SystemBounds(worst, best))).nodes is not None:
            break
    else:
        # Inference then sums over a coarse grid, which loses more than a narrow tape does.
        worst, best, _ = next((one for one in rounds if one[2] <= _GOOD_GAP), rounds[-1])
        found = SystemBounds(worst, best)
    if (found.nodes is None or gap > _GOOD_GAP) and not is_beyond_diagrams(plan):
        seconds = min(_DIAGRAM_SECONDS, max(budget().seconds_left() / 3, 1e-3))
        with suppress(LimitError), limits(time_limit=seconds):
            diagram_of(system)
            return None
    return found


def ever_tighter(system: System, plan: Elimination, probes: Floats) -> Iterator[SystemBounds]:
    """Bounds from each elimination in turn, for as long as they gain."""
    earlier = None
    for worst, best, _ in typed_tapes(system, plan, probes):
        found = with_nodes(SystemBounds(worst, best), earlier)
        if earlier and found.nodes is None:
            return
        yield (earlier := found)
