"""How many states frontier search will meet, roughly: good for comparing orders."""

from collections.abc import Sequence

import numpy as np

from survsig.compiler.models.topology import PERFECT
from survsig.compiler.support.arrays import Floats, Ints

from .simplify import Core

# Each of these in the frontier multiplies the states by about so much.
_PERFECT_NODE, _FAILING_NODE = 3.0, 3.6
_PERFECT_LINK = 0.72  # if both its ends work, they are in one group
_LEAST_FAILING_NODE = 2.0
_TERMINAL_FACTORS = (1.0, 3.0, 8.0)  # not knowing where 0, 1, 2 terminals belong
_MOST_LOG = 600


def lifetimes(ends: Ints, count: int) -> tuple[Ints, Ints]:
    """The first and last step at which each of `count` nodes is an end; others get (0, -1)."""
    steps = np.repeat(np.arange(len(ends)), 2)
    first, last = np.full(count, len(ends)), np.full(count, -1)
    np.minimum.at(first, ends.ravel(), steps)
    np.maximum.at(last, ends.ravel(), steps)
    return np.where(last < 0, 0, first), last


def widths(first: Ints, last: Ints, steps: int) -> Ints:
    """The size of the frontier after each step."""
    used = last >= 0
    change = np.bincount(first[used], minlength=steps) - np.bincount(last[used], minlength=steps)
    return np.cumsum(change)


def expected_states(core: Core, order: Sequence[int]) -> Floats:
    """For each link in the order, the states in the layers that it adds."""
    links, steps = np.array([core.links[index] for index in order]), len(order)
    first, last = lifetimes(links[:, :2], max(core.nodes) + 1)
    failing = np.array([node for node, c in core.nodes.items() if c != PERFECT], np.int64)
    doubtful = widths(first[failing], last[failing], steps)
    sure = links[links[:, 2] == PERFECT, :2]
    since, until = first[sure].max(axis=1), last[sure].min(axis=1)
    tied = widths(since, until, steps) * (not core.directed)
    logs = (widths(first, last, steps) - doubtful) * np.log(_PERFECT_NODE) + np.maximum(
        doubtful * np.log(_FAILING_NODE) + tied * np.log(_PERFECT_LINK),
        doubtful * np.log(_LEAST_FAILING_NODE),
    )
    layers = (links[:, 2] != PERFECT) + np.bincount(first[failing], minlength=steps)
    states: Floats = layers * np.exp(np.minimum(logs, _MOST_LOG))
    if len(core.terminals) < len(core.nodes):
        met = np.cumsum(np.bincount(first[list(core.terminals)], minlength=steps))
        states *= np.array(_TERMINAL_FACTORS)[np.minimum(met, 2)]
    return states
