"""Where a network's nodes are drawn."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from survsig.compiler.models.network import Network
from survsig.compiler.support.arguments import as_mapping
from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.errors import InputError, listing
from survsig.compiler.support.limits import budget

_MOST_RELAXED = 500  # nodes; beyond that, not every pair is looked at
_PIVOTS = 50
_ROUNDS = 120


def places(
    network: Network, ends: list[tuple[int, int]], positions: Mapping[Hashable, Any] | None
) -> Floats:
    """The positions that are given, or else the network's own, or else a layout."""
    if positions is not None:
        return _given(network, positions)
    own = network.positions
    spots = np.array([own.get(name, (np.nan, np.nan)) for name in network.nodes]).reshape(-1, 2)
    unknown = np.isnan(spots[:, 0])
    if 2 * unknown.sum() >= len(spots) or not np.ptp(spots[~unknown], axis=0).any():
        return _layout(len(spots), ends)
    # A node with no coordinates settles among its neighbours.
    spots[unknown] = spots[~unknown].mean(axis=0)
    u, v = np.array([*ends, *(pair[::-1] for pair in ends)], np.int64).reshape(-1, 2).T
    degrees = np.bincount(u, minlength=len(spots))
    loose = unknown & (degrees > 0)
    for _ in range(_ROUNDS * loose.any()):
        for axis in range(2):
            spots[loose, axis] = np.bincount(u, spots[v, axis], len(spots))[loose] / degrees[loose]
    return spots


def _given(network: Network, positions: Mapping[Hashable, Any]) -> Floats:
    remedy = "Give a mapping from each node's name to its (x, y)."
    positions = as_mapping(positions)
    by_name = {str(k): v for k, v in positions.items()} if isinstance(positions, Mapping) else {}
    if missing := [name for name in network.nodes if name not in by_name]:
        raise InputError(f"there is no position for {listing(missing)}", remedy)
    try:
        spots = np.array([by_name[name] for name in network.nodes], np.float64)
    except (TypeError, ValueError):
        spots = np.empty(0)
    if spots.shape != (len(network.nodes), 2) or not np.isfinite(spots).all():
        raise InputError("a position is not a pair of finite numbers", remedy)
    return spots


def _layout(count: int, ends: list[tuple[int, int]]) -> Floats:
    """Positions whose distances follow the hops between the nodes.

    Pivot scaling (Brandes and Pich) gives a start in linear time, and stress majorization
    relaxes it.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import shortest_path

    if count < 3:
        return np.column_stack([np.arange(count), np.zeros(count)])
    u, v = np.array(ends, np.int32).reshape(-1, 2).T
    graph = csr_array((np.ones(len(ends)), (u, v)), shape=(count, count))
    is_small = count <= _MOST_RELAXED
    random = np.random.default_rng(0)
    pivots = np.arange(count) if is_small else random.choice(count, 4 * _PIVOTS, replace=False)
    budget().reserve(64 * len(pivots) * count, "the picture of the network", "Raise the limit.")
    hops = shortest_path(graph, directed=False, unweighted=True, indices=pivots)
    apart = np.isinf(hops)
    hops[apart] = 1 + 0.7 * hops[~apart].max()
    squares = hops[:: max(1, len(hops) // _PIVOTS)].T ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    vectors, weights, _ = np.linalg.svd(centred, full_matrices=False)
    spots: Floats = vectors[:, :2] * np.sqrt(weights[:2])
    if not is_small:
        return _relaxed_sparsely(spots, graph, pivots, hops)
    # Twins start at one spot, and would never part.
    points = (spots + random.normal(0, 0.02, spots.shape)) @ np.array([1, 1j])
    pulls = np.divide(1, hops, out=np.zeros_like(hops), where=hops > 0)
    stiffness = pulls**2
    solver = np.linalg.inv(np.diag(stiffness.sum(axis=1)) - stiffness + 1 / count)
    for _ in range(_ROUNDS):
        push = pulls / (np.abs(points[:, None] - points) + 1e-12)
        spots = np.column_stack([points.real, points.imag])
        points = solver @ (push.sum(axis=1)[:, None] * spots - push @ spots) @ np.array([1, 1j])
    spots = np.column_stack([points.real, points.imag])
    spots = spots @ np.linalg.svd(spots, full_matrices=False)[2].T  # the long side lies flat
    return np.asarray(spots * np.where(spots[0] > 0, -1, 1))


def _relaxed_sparsely(spots: Floats, graph: Any, pivots: Ints, hops: Floats) -> Floats:
    """Stress on near pairs, and on the way to pivots that each stand for the nodes around them."""
    count = len(spots)
    near = (graph + graph.T).astype(bool).astype(np.int8)
    pairs = [near.tocoo(), ((near @ near).astype(bool) > near.astype(bool)).tocoo()]
    u, v = (np.concatenate([pair.coords[axis] for pair in pairs]) for axis in range(2))
    lengths = np.repeat([1.0, 2.0], [pair.nnz for pair in pairs])
    weights = (u != v) / lengths**2
    regions = np.bincount(hops.argmin(axis=0), minlength=len(pivots))[:, None]
    far = np.where(hops > 2, regions / 2 / np.maximum(hops, 1) ** 2, 0.0).astype(np.float32)
    total = np.bincount(u, weights, count) + far.sum(axis=0) + 1e-12
    points = spots @ np.array([1, 1j])
    points *= hops.mean() / np.abs(points - points[pivots, None]).mean()
    points += np.random.default_rng(0).normal(0, 0.3, (count, 2)) @ np.array([1, 1j])
    pulls = (far * hops).astype(np.float32)
    for _ in range(_ROUNDS):
        budget().tick("laying out the network")
        apart = points[u] - points[v]
        wanted = weights * (points[v] + lengths * apart / (np.abs(apart) + 1e-9))
        sums = np.bincount(u, wanted.real, count) + 1j * np.bincount(u, wanted.imag, count)
        single = points.astype(np.complex64)
        apart = single - single[pivots, None]
        sums += single[pivots] @ far + (apart * (pulls / (np.abs(apart) + 1e-9))).sum(axis=0)
        points = 0.2 * points + 0.8 * sums / total
    return np.column_stack([points.real, points.imag])
