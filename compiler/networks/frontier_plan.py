"""The steps of a frontier search, for one order of a network's links.

The frontier is the nodes that have both decided and undecided links. Each has a slot. A step tests
one component, and lets nodes enter, links join slots, and nodes leave.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from survsig.compiler.models.topology import PERFECT
from survsig.compiler.support.arrays import Ints

from .frontier_size import expected_states
from .simplify import Core

ENTER, JOIN, LEAVE = range(3)
TERMINAL = 128
SOURCE = 256
MOST_SLOTS = 127
MOST_DIRECTED_SLOTS = 30
_MOST_NEIGHBOURS = 4  # more are seldom all linked to each other


class _Operation(NamedTuple):
    kind: int
    slot: int
    other: int  # the second slot of a join; for a node that enters, TERMINAL, SOURCE or 0
    tested: bool  # whether it needs the step's component to work
    complete: bool  # whether all terminals have entered by now


class Step(NamedTuple):
    """What happens in one layer. A slot holds one node throughout.

    Attributes
    ----------
    operations
        Rows of `_Operation`.
    leaving
        For each slot, when its node leaves.
    staying
        The slots that are in use after the layer, the one that stays longest first.
    perfect, ways_in, ways_out
        For each slot, whether its node is perfect, and how many links into and out of it are left.
    complete, has_source
        Whether all terminals have entered by then, and whether the first has.
    idle
        Pairs of slots, the one that stays longer first, whose nodes open no new way even if they
        are joined. Alone in a group without a terminal, they might as well have failed.
    """

    component: int
    operations: Ints
    leaving: Ints
    staying: Ints
    perfect: Ints
    ways_in: Ints
    ways_out: Ints
    complete: bool
    has_source: bool
    idle: Ints


class Plan:
    """The steps, as far as the frontier has room.

    Attributes
    ----------
    slots
        The most nodes that are in the frontier at once; one too many if there is no room.
    expected
        For each step, a rough number of states in the layers up to it.
    """

    def __init__(self, core: Core, order: Sequence[int]) -> None:
        self.directed = core.directed
        self.steps: list[Step] = []
        self.core, self._waiting = core, set(core.terminals)
        self._ways_in = Counter(v for _, v, _ in core.links)
        self._ways_out = Counter(u for u, _, _ in core.links)
        self._held: list[int] = []  # the node in each slot
        self._detours = _Detours(core)
        self.expected: list[float] = []
        self._expected, self._links_done = 1 + np.cumsum(expected_states(core, order)), 0
        events = list(_events(core, order))
        self._leaves_at = {
            node: now for now, (kind, node, _, _) in enumerate(events) if kind == LEAVE
        }
        slot_of: dict[int, int] = {}
        free: list[int] = []
        operations: list[_Operation] = []
        tested, someone_left = PERFECT, False
        for now, (kind, node, other, component) in enumerate(events):
            if (kind == ENTER and someone_left) or PERFECT not in (component, tested):
                self._close(tested, operations, now)
                tested, someone_left, operations = PERFECT, False, []
            tested = max(tested, component)
            if kind == ENTER:
                slot = slot_of[node] = heapq.heappop(free) if free else self.slots
                self._held[slot : slot + 1] = [node]
                if not self.fits:
                    return
                other = self._role(node)
            elif kind == JOIN:
                self._ways_out[node] -= 1
                self._ways_in[other] -= 1
                self._detours.decide(node, other)
                self._links_done += 1
                other = slot_of[other]
            else:
                heapq.heappush(free, slot_of[node])
                someone_left = True
            is_tested = component != PERFECT
            operations.append(_Operation(kind, slot_of[node], other, is_tested, not self._waiting))
        self._close(tested, operations, len(events))

    @property
    def slots(self) -> int:
        return len(self._held)

    @property
    def fits(self) -> bool:
        return self.slots <= (MOST_DIRECTED_SLOTS if self.directed else MOST_SLOTS)

    def _role(self, node: int) -> int:
        if node not in self._waiting:
            return 0
        self._waiting.remove(node)
        return SOURCE if self.directed and node == self.core.terminals[0] else TERMINAL

    def _close(self, component: int, operations: list[_Operation], now: int) -> None:
        facts = [
            (
                self._leaves_at[n],
                self.core.nodes[n] == PERFECT,
                self._ways_in[n],
                self._ways_out[n],
            )
            for n in self._held
        ]
        leaving, perfect, ways_in, ways_out = np.array(facts, np.int64).T.copy()
        staying = np.argsort(-leaving)[: np.count_nonzero(leaving >= now)]
        self.expected.append(float(self._expected[max(self._links_done - 1, 0)]))
        self.steps.append(
            Step(
                component,
                np.array(operations, np.int64),
                leaving,
                staying,
                perfect,
                ways_in,
                ways_out,
                not self._waiting,
                self.core.terminals[0] not in self._waiting,
                np.array(self._detours.idle(staying, self._held), np.int64).reshape(-1, 2),
            )
        )


class _Detours:
    """Finds the nodes through which every way is a detour, as their links are decided.

    A way through a group leads from one of its undecided neighbours to another. It is of no use if
    there is only one, or if perfect links join them all.
    """

    def __init__(self, core: Core) -> None:
        # Where no node fails, forgetting one would make no two states equal.
        self._applies = not core.directed and any(c != PERFECT for c in core.nodes.values())
        self._left: dict[int, Counter[int]] = defaultdict(Counter)
        self._close: dict[int, set[int]] = {node: {node} for node in core.nodes}
        self._loose: dict[int, set[int]] = {}  # a node, and where its partner's links may lead
        for u, v, component in core.links if self._applies else ():
            for node, other in ((u, v), (v, u)):
                self._left[node][other] += 1
                if component == PERFECT:
                    self._close[node].add(other)

    def decide(self, u: int, v: int) -> None:
        for node, other in ((u, v), (v, u)) if self._applies else ():
            left = self._left[node]
            left[other] -= 1
            if not left[other]:
                del left[other]
            if 0 < len(left) <= _MOST_NEIGHBOURS:
                common = set.intersection(*(self._close[near] for near in left))
                if left.keys() <= common:
                    self._loose[node] = common

    def idle(self, staying: Ints, held: list[int]) -> list[tuple[int, int]]:
        """See `Step`."""
        loose = [slot for slot in staying.tolist() if held[slot] in self._loose]
        pairs = []
        for rank, slot in enumerate(loose):
            common = self._loose[held[slot]]
            partners = (p for p in loose[rank + 1 :] if self._left[held[p]].keys() <= common)
            pairs.append((slot, next(partners, slot)))
        return pairs


def _events(core: Core, order: Sequence[int]) -> Iterator[tuple[int, int, int, int]]:
    last = {node: index for index in order for node in core.links[index][:2]}
    entered = set()
    for index in order:
        u, v, component = core.links[index]
        for node in (u, v):
            if node not in entered:
                entered.add(node)
                yield ENTER, node, 0, core.nodes[node]
        yield JOIN, u, v, component
        yield from ((LEAVE, node, 0, PERFECT) for node in (u, v) if last[node] == index)
