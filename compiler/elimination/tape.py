"""The sums and products of an elimination, recorded so that they serve any probabilities.

Every table has a place for the chance that the network has failed within it, one for the chance of
the states that were given up, and one for each state. Nothing is ever subtracted, so the smallest
probabilities keep their relative accuracy.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from survsig.compiler.kernels.jit import Threads, kernel
from survsig.compiler.support.arrays import Flags, Floats, Ints
from survsig.compiler.support.limits import budget

FAILED, UNDECIDED, FIRST_STATE = range(3)

_MOST_LANES = 16
_LANE_BYTES = 200_000_000
_STEP = 2.0**-100  # its square is lost in rounding


class Shares(NamedTuple):
    """The chances that the network is known to fail, is not known to fail or work, and works."""

    fails: Floats
    undecided: Floats
    works: Floats


class Switches(NamedTuple):
    """The places of each switch's two states, and its weight."""

    on: Ints
    off: Ints
    weights: Floats


@dataclass(frozen=True, eq=False)
class Tape:
    """Tables are numbered as in the plan.

    Attributes
    ----------
    components, failed, working
        For each leaf, its component and the places of its two states.
    starts
        Table t has the places ``starts[t]:starts[t + 1]``.
    operands
        The two tables of each join.
    partners
        Join after join, for each state of the first table: the number of states of the second, from
        its first on, that it is paired with.
    targets
        For each of those pairs, its place in the new table.
    needy
        Table after table, whether each state has a terminal that is yet to be supplied.
    is_exact
        Whether all pairs were followed.
    switches
        See `weighted`.
    """

    components: Ints
    failed: Ints
    working: Ints
    starts: Ints
    operands: Ints
    partners: Ints
    targets: Ints
    needy: Flags
    is_exact: bool
    switches: Switches | None = None

    @classmethod
    def of(
        cls,
        components: Ints,
        failed_first: Flags,
        operands: Ints,
        needy: list[Flags],
        partners: list[Ints],
        targets: list[Ints],
        is_exact: bool,
    ) -> Tape:
        starts = np.cumsum([0] + [FIRST_STATE + len(states) for states in needy])
        states = starts[1 : len(components) + 1] + FIRST_STATE
        places = states + ~failed_first, states + failed_first
        pairs = np.concatenate(partners), np.concatenate(targets)
        return cls(components, *places, starts, operands, *pairs, np.concatenate(needy), is_exact)

    @property
    def cost(self) -> int:
        """The work for one case, in updates."""
        return len(self.targets) + 2 * int(self.starts[-1])

    def weighted(self, components: int, weights: Floats) -> Tape:
        """The tape of the mean, by weights that sum to 1, over which one switch is on.

        That is a derivative, with the switches all off. Each gets a tiny chance of being on, and
        what is proportional to that is read. Backwards that chance is imaginary (the complex step),
        so that it can be told from the states that were given up with no switch on.
        """
        own = self.components < components
        own_weights = weights[self.components[~own] - components]
        return replace(
            self,
            components=self.components[own],
            failed=self.failed[own],
            working=self.working[own],
            switches=Switches(self.failed[~own], self.working[~own], own_weights),
        )

    def shares(self, survival: Floats, failure: Floats, columns: Ints | None = None) -> Shares:
        """For each row of the two arrays. Component c has column c, or `columns[c]`."""
        own = self.components if columns is None else columns[self.components]
        size = 8 * int(self.starts[-1])
        lanes = max(1, min(_MOST_LANES, _LANE_BYTES // size, len(survival)))
        budget().reserve(size * lanes * min(budget().jobs, len(survival)), "a pass over the tables")
        found = np.zeros((3, len(survival)))

        def run(start: int) -> None:
            rows = slice(start, start + lanes)
            values = self._values(survival[rows, own], failure[rows, own], _STEP)
            last = values[self.starts[-2] :]
            found[: len(last), rows] = last
            if self.switches:
                lost, sums = (
                    np.zeros(values.shape[1]),
                    np.zeros((2, self._largest, values.shape[1])),
                )
                _given_up(
                    self.starts, self.operands, self.partners, self.needy, values, lost, *sums
                )
                fails, undecided = last[FAILED] / _STEP, lost / _STEP
                found[:, rows] = fails, undecided, 1 - fails - undecided

        with Threads() as threads:
            threads.map(run, range(0, len(survival), lanes), "computing probabilities")
        return Shares(*found.clip(0, 1))

    def conditionals(self, survival: Floats, failure: Floats) -> tuple[Shares, Shares]:
        """The outcomes of one case given that each component has failed, and that it works.

        Each term of an outcome has one factor for each leaf, so these are its partial derivatives.
        """
        budget().reserve(
            (64 if self.switches else 32) * int(self.starts[-1]), "a pass over the tables"
        )
        own = survival[None, self.components], failure[None, self.components]
        values = self._values(*own, 1j * _STEP if self.switches else 0.0)[:, 0]
        last = np.arange(self.starts[-2], self.starts[-1])
        slopes = np.zeros((len(values), 3), values.dtype)
        slopes[last, range(len(last))] = 1.0
        sums = np.zeros((2, self._largest), values.dtype)
        _backward(self.starts, self.operands, self.partners, self.targets, values, slopes, *sums)
        given = np.zeros((2, len(failure), 3), values.dtype)
        given[:, :, : len(last)] = values[last]
        given[:, self.components] = slopes[self.failed], slopes[self.working]
        if self.switches:
            given = given.imag / _STEP
            given[:, :, FIRST_STATE] += 1 - self.switches.weights.sum()  # those at a source
        given = given.clip(0, 1)
        return Shares(*given[0].T), Shares(*given[1].T)

    def _values(self, survival: Floats, failure: Floats, step: complex) -> Floats:
        values = np.zeros((self.starts[-1], len(survival)), type(step))
        values[FIRST_STATE] = 1.0
        values[self.failed], values[self.working] = failure.T, survival.T
        if self.switches:
            values[self.switches.off] = 1.0
            values[self.switches.on] = step * self.switches.weights[:, None]
        tails = np.zeros((self._largest, len(survival)), values.dtype)
        _forward(self.starts, self.operands, self.partners, self.targets, values, tails)
        return values

    @cached_property
    def _largest(self) -> int:
        return int(np.diff(self.starts).max())


@kernel
def _forward(
    starts: Ints, operands: Ints, partners: Ints, targets: Ints, values: Floats, tails: Floats
) -> None:
    """Fill in the joined tables, for the case in each column.

    `tails` is room for the second table's sums from each state on, the undecided included.
    """
    lanes, row, pair = values.shape[1], 0, 0
    for join in range(len(operands)):
        one, other = operands[join, 0], operands[join, 1]
        a, b, out = starts[one], starts[other], starts[len(starts) - 1 - len(operands) + join]
        states = starts[other + 1] - b - FIRST_STATE
        for lane in range(lanes):
            tails[states, lane] = values[b + UNDECIDED, lane]
        for state in range(states - 1, -1, -1):
            for lane in range(lanes):
                tails[state, lane] = tails[state + 1, lane] + values[b + FIRST_STATE + state, lane]
        for lane in range(lanes):
            lost, open_ = values[a + UNDECIDED, lane], tails[0, lane]
            whole = values[b, lane] + open_
            values[out, lane] = values[a, lane] * whole + lost * values[b, lane]
            values[out + UNDECIDED, lane] = lost * open_
        for place in range(a + FIRST_STATE, starts[one + 1]):
            count = partners[row]
            row += 1
            for lane in range(lanes):
                values[out, lane] += values[place, lane] * values[b, lane]
                values[out + UNDECIDED, lane] += values[place, lane] * tails[count, lane]
            for partner in range(b + FIRST_STATE, b + FIRST_STATE + count):
                target = out + targets[pair]
                pair += 1
                for lane in range(lanes):
                    values[target, lane] += values[place, lane] * values[partner, lane]


@kernel
def _given_up(
    starts: Ints,
    operands: Ints,
    partners: Ints,
    needy: Flags,
    values: Floats,
    lost: Floats,
    tails: Floats,
    heads: Floats,
) -> None:
    """Add to `lost` the chance that a terminal is given up while it is yet to be supplied.

    `heads` is room for the first table's chance, by its number of partners.
    """
    lanes, row = values.shape[1], 0
    for join in range(len(operands)):
        one, other = operands[join, 0], operands[join, 1]
        a, b = starts[one] + FIRST_STATE, starts[other] + FIRST_STATE
        states = starts[other + 1] - b
        for lane in range(lanes):
            tails[states, lane], heads[states, lane] = values[starts[other] + UNDECIDED, lane], 0.0
        for state in range(states - 1, -1, -1):
            for lane in range(lanes):
                tails[state, lane] = tails[state + 1, lane] + values[b + state, lane]
                heads[state, lane] = 0.0
        for lane in range(lanes):
            heads[0, lane] = values[starts[one] + UNDECIDED, lane]
        for place in range(a, starts[one + 1]):
            count = partners[row]
            row += 1
            for lane in range(lanes):
                heads[count, lane] += values[place, lane]
            if needy[place - FIRST_STATE * (one + 1)]:
                for lane in range(lanes):
                    lost[lane] += values[place, lane] * tails[count, lane]
        for state in range(states):
            if needy[b + state - FIRST_STATE * (other + 1)]:
                for lane in range(lanes):
                    lost[lane] += values[b + state, lane] * heads[state, lane]
            for lane in range(lanes):
                heads[state + 1, lane] += heads[state, lane]


@kernel
def _backward(
    starts: Ints,
    operands: Ints,
    partners: Ints,
    targets: Ints,
    values: Floats,
    slopes: Floats,
    tails: Floats,
    heads: Floats,
) -> None:
    """Hand each joined table's `slopes` on to its two operands, a column at a time."""
    for end in range(slopes.shape[1]):
        row, pair, slope = len(partners), len(targets), slopes[:, end]
        for join in range(len(operands) - 1, -1, -1):
            one, other = operands[join, 0], operands[join, 1]
            a, b, out = starts[one], starts[other], starts[len(starts) - 1 - len(operands) + join]
            states = starts[other + 1] - b - FIRST_STATE
            failed, undecided = slope[out], slope[out + UNDECIDED]
            tails[states], heads[states] = values[b + UNDECIDED], 0.0
            for state in range(states - 1, -1, -1):
                tails[state], heads[state] = tails[state + 1] + values[b + FIRST_STATE + state], 0.0
            slope[a] += failed * (values[b] + tails[0])
            slope[a + UNDECIDED] += failed * values[b] + undecided * tails[0]
            slope[b] += failed * (values[a] + values[a + UNDECIDED])
            heads[0] = values[a + UNDECIDED]  # the first table's chance, by its number of partners
            for place in range(starts[one + 1] - 1, a + FIRST_STATE - 1, -1):
                row -= 1
                count = partners[row]
                heads[count] += values[place]
                slope[b] += failed * values[place]
                slope[place] += failed * values[b] + undecided * tails[count]
                for partner in range(b + FIRST_STATE + count - 1, b + FIRST_STATE - 1, -1):
                    pair -= 1
                    slope[place] += slope[out + targets[pair]] * values[partner]
                    slope[partner] += slope[out + targets[pair]] * values[place]
            unpaired = 0.0
            for state in range(states + 1):
                unpaired += heads[state]
                place = b + FIRST_STATE + state if state < states else b + UNDECIDED
                slope[place] += failed * values[a] + undecided * unpaired
