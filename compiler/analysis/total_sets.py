"""The minimal cut sets of a plant's total: those that follow each initiating event, merged."""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType

from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.frequencies import common_unit, initiators_of
from survsig.compiler.models.laws import Fixed
from survsig.compiler.models.system import System
from survsig.compiler.support.errors import listing, notify
from survsig.compiler.support.names import natural_order
from survsig.compiler.trees.circuit import TRUE, circuit_of

from .reliability import component_probabilities
from .results.minimal_sets import LikelySet, MinimalSets


@dataclass(frozen=True, eq=False, kw_only=True)
class TotalSets(MinimalSets):
    """Each set has one initiating event. Its frequency stands where others have a probability."""

    _after: Mapping[str, MinimalSets] = field(repr=False)
    _asked: tuple[float | None, float | None] = field(repr=False)  # what the cut-off applied to

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        if self.cut_off is not None:
            return (one.components for one in self.likeliest())
        return heapq.merge(*map(self._by_order, self._after), key=len)

    def _by_order(self, initiator: str) -> Iterator[tuple[str, ...]]:
        return (natural_order((initiator, *names)) for names in self._after[initiator])

    def likeliest(
        self, at: float | None = None, probability: float | None = None
    ) -> Iterator[LikelySet]:
        """The sets by falling frequency. See `MinimalSets.likeliest`."""
        if at is None and probability is None:
            at, probability = self._asked
        rates = _rates(self._system, at, probability)

        def after(initiator: str) -> Iterator[LikelySet]:
            for names, chance in self._after[initiator].likeliest(at, probability):
                yield LikelySet(natural_order((initiator, *names)), rates[initiator] * chance)

        return heapq.merge(*map(after, self._after), key=lambda one: -one.probability)


def _rates(tree: System, at: float | None, probability: float | None) -> dict[str, float]:
    own = initiators_of(tree)
    times = component_probabilities(tree.with_laws(dict.fromkeys(own, 0.0)), at, probability).times
    scales = common_unit(own)[1]
    return {n: float(one.at(times)[0] * k) for (n, one), k in zip(own.items(), scales, strict=True)}


def total_sets(
    tree: System,
    max_order: int | None,
    cut_off: float | None,
    at: float | None,
    probability: float | None,
    cut_sets: Callable[..., MinimalSets],
) -> TotalSets:
    """See `cut_sets`, which is given for what follows one initiating event."""
    assert isinstance(tree, FaultTree)
    starts = set(initiators_of(tree))
    fixed = {name: law.probability for name, law in tree.laws.items() if isinstance(law, Fixed)}
    fixed = fixed if probability is None and (tree._initiators or cut_off) else {}
    never, always = ({name for name in fixed if fixed[name] == state} for state in (0, 1))
    if never or always:
        switches = listing(natural_order(never | always))
        notify(f"events with a probability of 0 or 1 are switches, and in no set: {switches}")
    whole = tree._given(never, always)
    if circuit_of(before := whole._given(starts, set())).top != TRUE:
        notify("the cut sets that need no initiating event are left out")
        whole = whole._below(whole.top & ~before.top, whole.name)
    rates = _rates(tree, at, probability) if cut_off else {}
    after, left_out, order = {}, 0.0, None if max_order is None else max_order - 1
    for name in natural_order(starts):
        rest = whole._given(starts - {name}, {name})
        if cut_off and (rates[name] < cut_off or order == -1):
            left_out += rates[name]
        elif cut_off:
            asked = {"cut_off": cut_off / rates[name], "at": at, "probability": probability}
            after[name] = cut_sets(rest, order, **asked)
            left_out += rates[name] * (after[name].left_out or 0)
        elif order != -1:
            after[name] = cut_sets(rest, order)
    counts = sum((Counter(sets.counts) for sets in after.values()), Counter[int]())
    return TotalSets(
        "cut",
        MappingProxyType({size + 1: counts[size] for size in sorted(counts)}),
        max_order,
        all(sets.coherent for sets in after.values()),
        tree,
        None,
        cut_off=cut_off,
        left_out=left_out if cut_off else None,
        _initiators=frozenset(starts),
        _after=after,
        _asked=(at, probability),
    )
