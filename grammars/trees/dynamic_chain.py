"""The Markov chain of a module with spare and priority-AND gates.

The rules are those of Storm. A spare gate uses its first input, and then the next that has not
failed and is not in use. It claims even while it waits as a spare itself, but only a gate that
runs wakes what it uses. Inputs that fail at the same instant are in order for a priority-AND.

Tools differ on whether a trigger and its dependents fail together or one by one, and in which
order, and on which of two gates gets a spare that both claim at once. So every way is followed,
and a module in which they differ is refused.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple

from survsig.compiler.models.markov import Chain, Moves
from survsig.compiler.support.errors import InputError, listing
from survsig.compiler.support.limits import budget

MOST_STATES = 50_000
"""The limit on the states of a module's chain."""
MOST_MERGED_STATES = 1_000
"""The same, once states with the same future are merged."""

_FAILED, _SAFE = 0, 1  # the first two merged states
_SMALLER = "Let it share less, or use a tool for dynamic fault trees such as Storm."


@dataclass(frozen=True)
class Node:
    """An event or a gate. It refers to others by their place in a list that has inputs first.

    Attributes
    ----------
    count
        The phases of an event, or the inputs that must fail for a vote.
    wakes
        As bits, the events and spare gates that start to run when this is put to use.
    """

    name: str
    kind: Literal["event", "vote", "spare", "pand"]
    inputs: tuple[int, ...]
    triggers: tuple[int, ...]
    count: int = 1
    rate: float = 0.0
    dormancy: float = 1.0
    wakes: int = 0


class _State(NamedTuple):
    """Sets of nodes, as bits. A node that no longer matters is left out of them all."""

    working: int
    running: int
    claimed: int
    out_of_order: int  # the priority-AND gates that can no longer fail
    counters: int  # a field for each event's phase, and for the input that each spare gate uses


_DOWN = _State(0, 0, 0, 0, 0)
_Claim = tuple[int, int]  # a gate and a spare
_NO_CLAIMS: frozenset[_Claim] = frozenset()


def bits(places: Iterable[int]) -> int:
    return sum(1 << place for place in set(places))


def _places(chosen: int) -> Iterator[int]:
    while chosen:
        lowest = chosen & -chosen
        yield lowest.bit_length() - 1
        chosen ^= lowest


def _closure(start: int, links: Sequence[int]) -> int:
    found = new = start
    while new:
        reached = 0
        for place in _places(new):
            reached |= links[place]
        new, found = reached & ~found, found | reached
    return found


class _Rules:
    """How a module moves from state to state."""

    def __init__(self, nodes: Sequence[Node], root: int) -> None:
        self.nodes, self.root, everything = nodes, root, range(len(nodes))
        self.inputs = [bits(node.inputs) for node in nodes]
        self.parents, self.dependents = [0] * len(nodes), [0] * len(nodes)
        for place, node in enumerate(nodes):
            for child in node.inputs:
                self.parents[child] |= 1 << place
            for trigger in node.triggers:
                self.dependents[trigger] |= 1 << place
        self.events, self.spares, self.pands = (
            bits(place for place in everything if nodes[place].kind == kind)
            for kind in ("event", "spare", "pand")
        )
        self.triggers = bits(trigger for node in nodes for trigger in node.triggers)
        self.width = max(max(node.count, len(node.inputs)) for node in nodes).bit_length()
        self.field = (1 << self.width) - 1
        self.above = cache(self._above)
        self.relevant = cache(self._relevant)
        self.causes = [bits(node.triggers) for node in nodes]
        self.below = {gate: _closure(1 << gate, self.inputs) for gate in _places(self.spares)}
        self.linked = [p for p in reversed(everything) if self.inputs[p] or self.causes[p]]
        self.counted = self.spares | bits(p for p in _places(self.events) if nodes[p].count > 1)
        self.repeats = bits(
            p for p in everything if self.inputs[p].bit_count() < len(nodes[p].inputs)
        )
        uses = Counter(child for gate in _places(self.spares) for child in nodes[gate].inputs)
        shared = bits(child for child, count in uses.items() if count > 1)
        self.effects = [self.parents[place] | self.dependents[place] for place in everything]
        # Two failures can be taken in either order unless the same thing is at stake in both.
        self.at_stake = []
        for place in everything:
            affected = _closure(1 << place, self.effects)
            wanted = bits(c for gate in _places(affected & self.spares) for c in nodes[gate].inputs)
            self.at_stake.append(affected & self.pands | wanted & shared)

    def start(self, running: int) -> _State:
        primaries = bits(self.nodes[gate].inputs[0] for gate in _places(self.spares))
        return self._reduced(_State((1 << len(self.nodes)) - 1, running, primaries, 0, 0))

    def moves(self, state: _State) -> Iterator[tuple[int, float, list[_State]]]:
        """Each event that can happen, its rate, and the states to which it may lead."""
        for place in _places(state.working & self.events):
            event = self.nodes[place]
            rate = event.rate if state.running >> place & 1 else event.rate * event.dormancy
            if rate and event.count > 1 and self._counter(state.counters, place) + 1 < event.count:
                later = state._replace(counters=state.counters + (1 << place * self.width))
                yield place, rate, [later]
            elif rate:
                yield place, rate, self._outcomes(state, 1 << place)

    def _outcomes(self, before: _State, event: int) -> list[_State]:
        steps = self._instants(before, event)
        if len(steps) == 1 and not steps[0][1]:
            return [self._reduced(steps[0][0])]
        found = self._one_by_one(steps)
        together, due = event, steps[0][1]
        if self.pands and any(self.at_stake[place] & self.pands for place in _places(due)):
            while due & ~together:
                together |= due
                state, due = self._instants(before, together)[0]
            found.append(self._reduced(state))
        return found

    def _one_by_one(self, steps: Sequence[tuple[_State, int]]) -> list[_State]:
        found, open_ends, seen = [], list(steps), set()
        while open_ends:
            state, due = open_ends.pop()
            if not due or not state.working >> self.root & 1:
                found.append(self._reduced(state))
                continue
            once = twice = 0
            for place in _places(due):
                once, twice = once | self.at_stake[place], twice | once & self.at_stake[place]
            free = bits(place for place in _places(due) if not self.at_stake[place] & twice)
            for failing in [free] if free else [1 << place for place in _places(due)]:
                for after, more in self._instants(state, failing):
                    if (step := (after, (due | more) & after.working)) not in seen:
                        seen.add(step)
                        open_ends.append(step)
            _require_few(len(seen))
        return found

    def _instants(self, before: _State, failing: int) -> list[tuple[_State, int]]:
        """Each state that these failures at one instant can give, and the dependents then due."""
        found, choices = [], {_NO_CLAIMS}
        waiting = [_NO_CLAIMS]
        for barred in waiting:
            state, contested = self._after(before, failing, barred)
            due = 0
            if fired := before.working & ~state.working & self.triggers:
                for place in _places(fired):
                    due |= self.dependents[place]
            found.append((state, due & state.working))
            for claim in contested:
                if (other := barred | {claim}) not in choices:
                    choices.add(other)
                    waiting.append(other)
                    _require_few(len(waiting))
        return found

    def _after(
        self, state: _State, failing: int, barred: frozenset[_Claim]
    ) -> tuple[_State, list[_Claim]]:
        """The state if the `barred` claims are not made, and the claims that beat another gate."""
        winners: dict[int, int] = {}
        contested = []
        working, running, claimed, out_of_order, counters = state
        working &= ~failing
        for place in self.above(failing):
            if not (working & ~out_of_order) >> place & 1:
                continue
            gate, left = self.nodes[place], working & self.inputs[place]
            if gate.kind == "vote" and not self.repeats >> place & 1:
                fails = len(gate.inputs) - left.bit_count() >= gate.count
            elif gate.kind == "vote":
                fails = sum(not left >> child & 1 for child in gate.inputs) >= gate.count
            elif gate.kind == "pand":
                works, fails = [left >> child & 1 for child in gate.inputs], not left
                if works != sorted(works):
                    out_of_order |= 1 << place
            else:
                position, fails = self._counter(counters, place), False
                if left >> gate.inputs[position] & 1:
                    continue
                free = left & ~state.claimed
                wanted = [c for c in gate.inputs if free >> c & 1 and (place, c) not in barred]
                while wanted and wanted[0] in winners:
                    contested.append((winners[wanted[0]], wanted.pop(0)))
                if not wanted:
                    fails = True
                else:
                    winners[spare := wanted[0]] = place
                    claimed |= 1 << spare
                    counters += gate.inputs.index(spare) - position << place * self.width
                    if running >> place & 1:
                        running = self._woken(spare, running, working, counters)
            if fails:
                working &= ~(1 << place)
        return _State(working, running, claimed, out_of_order, counters), contested

    def _woken(self, unit: int, running: int, working: int, counters: int) -> int:
        units = [unit]
        while units:
            woken = self.nodes[units.pop()].wakes & ~running
            running |= woken
            gates = _places(woken & self.spares & working)
            units += [self.nodes[gate].inputs[self._counter(counters, gate)] for gate in gates]
        return running

    def _counter(self, counters: int, place: int) -> int:
        return counters >> place * self.width & self.field

    def _above(self, failing: int) -> list[int]:
        return list(_places(_closure(failing, self.parents) & ~failing))

    def _reduced(self, state: _State) -> _State:
        if not state.working >> self.root & 1:
            return _DOWN
        kept, fields = self.relevant(state.working, state.out_of_order)
        _, running, claimed, out_of_order, counters = state
        return _State(kept, running & kept, claimed & kept, out_of_order & kept, counters & fields)

    def _relevant(self, working: int, out_of_order: int) -> tuple[int, int]:
        """The working nodes that can still bear on the root, and their counters."""
        found, before = 1 << self.root, 0
        while found != before:
            before = found
            for place in self.linked:
                # A spare gate bears on all that is below it, as it may claim or wake that.
                if found >> place & 1 or (
                    working >> place & 1 and found & self.below.get(place, 0)
                ):
                    inputs = 0 if out_of_order >> place & 1 else self.inputs[place]
                    found |= (1 << place | inputs | self.causes[place]) & working
        fields = sum(self.field << place * self.width for place in _places(found & self.counted))
        return found, fields


def chain_of(nodes: Sequence[Node], root: int, running: int) -> Chain:
    """The chain until `root` fails. `running` has the bits of the nodes that run from the start."""
    rules = _Rules(nodes, root)
    states = [_DOWN, rules.start(running)]
    numbers = {state: number for number, state in enumerate(states)}
    moves: list[list[tuple[int, float, list[int]]]] = []
    for state in states:
        budget().tick("building a Markov chain", len(moves), len(states))
        own = []
        for event, rate, targets in rules.moves(state):
            for target in targets:
                if numbers.setdefault(target, len(states)) == len(states):
                    states.append(target)
            own.append((event, rate, [numbers[target] for target in targets]))
        moves.append(own)
        _require_few(len(states))

    merged: dict[Moves, int] = {(): _SAFE}
    chain: list[Moves] = [(), ()]
    merged_as = {0: _FAILED}
    # Every move takes a node out or raises a counter, so this order has targets first.
    order = sorted(range(1, len(states)), key=lambda n: (states[n].working, -states[n].counters))
    for number in order:
        rates = defaultdict(list)
        for event, rate, (first, *others) in moves[number]:
            if any(merged_as[other] != merged_as[first] for other in others):
                raise _ambiguous(rules, event)
            rates[merged_as[first]].append(rate)
        total = tuple((target, math.fsum(rates[target])) for target in sorted(rates))
        if total and total[-1][0] != _FAILED and total[:-1] == chain[total[-1][0]]:
            merged_as[number] = total[-1][0]  # the last move changes nothing
            continue
        merged_as[number] = merged.setdefault(total, len(chain))
        if merged_as[number] == len(chain):
            chain.append(total)
        _require_few(len(chain), MOST_MERGED_STATES, "states that differ in their future")
    return tuple(chain[: merged_as[1] + 1])


def _require_few(count: int, most: int = MOST_STATES, what: str = "states") -> None:
    if count > most:
        raise InputError(f"its Markov chain has more than {most:,} {what}, the limit", _SMALLER)


def _ambiguous(rules: _Rules, event: int) -> InputError:
    affected = _places(_closure(1 << event, rules.effects) & ~(1 << event))
    hit = [rules.nodes[place] for place in affected]
    names = [repr(node.name) for node in hit if node.triggers or node.kind == "spare"]
    return InputError(
        f"the result depends on the order in which {rules.nodes[event].name!r} and what it brings "
        f"down ({listing(names)}) fail, which the model does not state",
        "Make the common cause an input of an or gate above the dynamic gates.",
    )
