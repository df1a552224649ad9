"""One operation on two diagrams, a level at a time: down through the pairs of nodes, and back up.

A diagram is rows (height, low, high) by rising height. Its first rows are terminals, of height -1,
which stand for their own numbers. An operation adds the two operands' terminals and looks the sum
up in a table of `outcomes`: 0, 0, 1 is "and", 0, 1, 0 is "xor", and a vote counts further. The
second operand has two terminals, as has one that is `negated`.

Equal pairs and equal nodes are sought within one level, so the hash table stays in the cache. The
work can stop after any level, and `job` holds how far it has come.
"""

from __future__ import annotations

from survsig.compiler.kernels.hashing import first_slot
from survsig.compiler.kernels.jit import inline, kernel
from survsig.compiler.support.arrays import Ints

DONE, PAUSED, OUT_OF_SPACE = range(3)
"""How a call ended. Out of space, the arrays cannot hold a level of `job[WIDTH]`."""

WORK, WIDTH, PAIRS, NODES, TERMINALS, ROOT, _WAITING, _DEPTH, _F_ROW, _G_ROW, JOB_SIZE = range(11)

# Row 2p + b of `requests` asks for branch b of pair p. Its link leads to the next request of the
# same level and, once it is answered, to the pair. On the way up, row 2p gets the node of pair p.
_FIRST, _SECOND, _LINK = range(3)
_NODE = _FIRST
_ROOT_REQUEST = 1

# `levels` has each height's queue of requests, and the trail of the heights that had any.
_HEAD, _COUNT, _HEIGHT, _FIRST_PAIR = range(4)

SLOTS_PER_ENTRY = 6
"""The most that a level's hash table takes."""


@inline
def _index(number: int) -> int:
    """The same number. Knowing that it is not negative spares numba a test at each use."""
    return number & 0x7FFFFFFF


@inline
def _slots(entries: int) -> int:
    slots = 4
    while 2 * slots < SLOTS_PER_ENTRY * entries:
        slots *= 2
    return slots


@kernel
def begin(
    f: Ints,
    first: int,
    g: Ints,
    second: int,
    outcomes: Ints,
    nodes: Ints,
    requests: Ints,
    levels: Ints,
    job: Ints,
) -> None:
    """Start on two diagrams and their roots. The result will be in `nodes`."""
    terminals = 2
    for outcome in outcomes:
        terminals = max(terminals, outcome + 1)
    for end in range(terminals):
        nodes[end, 0] = -1
        nodes[end, 1] = nodes[end, 2] = requests[2 * end, _NODE] = end
    job[PAIRS] = job[NODES] = job[TERMINALS] = terminals
    job[_F_ROW], job[_G_ROW], job[_DEPTH], job[_WAITING] = len(f) - 1, len(g) - 1, 0, 0
    height = max(f[-1, 0], g[-1, 0])
    if height < 0:
        requests[_ROOT_REQUEST, _LINK] = outcomes[first + second]
    else:
        requests[_ROOT_REQUEST, _FIRST], requests[_ROOT_REQUEST, _SECOND] = first, second
        requests[_ROOT_REQUEST, _LINK], levels[height, _HEAD] = 0, _ROOT_REQUEST
        levels[height, _COUNT] = job[_WAITING] = 1


@kernel
def descend(
    f: Ints,
    f_negated: int,
    g: Ints,
    g_negated: int,
    outcomes: Ints,
    requests: Ints,
    slots: Ints,
    levels: Ints,
    job: Ints,
    until: int,
) -> int:
    """Find the pairs that can be reached, and their children."""
    f_terminals = len(outcomes) - 1
    pairs, waiting, f_row, g_row = _index(job[PAIRS]), job[_WAITING], job[_F_ROW], job[_G_ROW]
    status = DONE
    while waiting:
        height = max(f[f_row, 0], g[g_row, 0])
        width = job[WIDTH] = levels[height, _COUNT]
        if 2 * (pairs + width) > len(requests) or SLOTS_PER_ENTRY * width > len(slots):
            status = OUT_OF_SPACE
            break
        if job[WORK] >= until:
            status = PAUSED
            break
        while f[f_row, 0] == height:
            f_row -= 1
        while g[g_row, 0] == height:
            g_row -= 1
        if not width:
            continue
        levels[job[_DEPTH], _HEIGHT], levels[job[_DEPTH], _FIRST_PAIR] = height, pairs
        job[_DEPTH] += 1
        job[WORK] += width
        waiting -= width
        table = slots[: _slots(width)]
        for slot in range(len(table)):
            table[slot] = 0
        request = _index(levels[height, _HEAD])
        levels[height, _HEAD] = levels[height, _COUNT] = 0
        while request:
            first, second = _index(requests[request, _FIRST]), _index(requests[request, _SECOND])
            following = _index(requests[request, _LINK])
            slot = _index(first_slot(table, first + second * 0x9E3779B1))
            known = _index(table[slot])
            while known and (
                requests[known, _FIRST] != first or requests[known, _SECOND] != second
            ):
                slot = (slot + 1) & (len(table) - 1)
                known = _index(table[slot])
            if known:
                requests[request, _LINK] = requests[known, _LINK]
            else:
                table[slot], requests[request, _LINK] = request, pairs
                for branch in range(2):
                    one, other = f[first, 1 + branch], g[second, 1 + branch]
                    one = _index(one ^ (f_negated & (one < 2)) if first > f_row else first)
                    other = _index(other ^ (g_negated & (other < 2)) if second > g_row else second)
                    row = _index(2 * pairs + branch)
                    least = one * (one < f_terminals) + other * (other < 2)
                    most = _index(min(one, f_terminals - 1) + min(other, 1))
                    if (one < f_terminals or other < 2) and outcomes[least] == outcomes[most]:
                        requests[row, _LINK] = outcomes[least]
                    else:
                        below = _index(max(f[one, 0], g[other, 0]))
                        requests[row, _FIRST], requests[row, _SECOND] = one, other
                        requests[row, _LINK], levels[below, _HEAD] = levels[below, _HEAD], row
                        levels[below, _COUNT] += 1
                        waiting += 1
                pairs += 1
            request = following
    job[PAIRS], job[_WAITING], job[_F_ROW], job[_G_ROW] = pairs, waiting, f_row, g_row
    return status


@kernel
def ascend(nodes: Ints, requests: Ints, slots: Ints, levels: Ints, job: Ints, until: int) -> int:
    """Write the reduced result into `nodes`, after its terminals."""
    count = _index(job[NODES])
    while job[_DEPTH]:
        height, start = levels[job[_DEPTH] - 1, _HEIGHT], levels[job[_DEPTH] - 1, _FIRST_PAIR]
        width = job[WIDTH] = job[PAIRS] - start
        if count + width > len(nodes):
            return OUT_OF_SPACE
        if job[WORK] >= until:
            return PAUSED
        table = slots[: _slots(width)]
        for slot in range(len(table)):
            table[slot] = 0
        for pair in range(start, start + width):
            row = _index(2 * pair)
            low = requests[_index(2 * requests[row, _LINK]), _NODE]
            high = requests[_index(2 * requests[row + 1, _LINK]), _NODE]
            node = _index(low)
            if low != high:
                slot = _index(first_slot(table, low + high * 0x9E3779B1))
                node = _index(table[slot])
                while node and (nodes[node, 1] != low or nodes[node, 2] != high):
                    slot = (slot + 1) & (len(table) - 1)
                    node = _index(table[slot])
                if not node:
                    nodes[count, 0], nodes[count, 1], nodes[count, 2] = height, low, high
                    node = table[slot] = count
                    count += 1
            requests[row, _NODE] = node
        job[PAIRS], job[NODES] = start, count
        job[_DEPTH] -= 1
        job[WORK] += width
    job[ROOT] = requests[2 * requests[_ROOT_REQUEST, _LINK], _NODE]
    return DONE
