"""A system as inference with no table sees it: a function of one chance for each type."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from survsig.compiler.diagrams.diagram import FAILS, WORKS, Diagram
from survsig.compiler.forms.form import Form, Outcomes
from survsig.compiler.kernels.jit import kernel
from survsig.compiler.models.system import System, type_axes
from survsig.compiler.sets.zdd import EMPTY, UNIT, Family, at_rest, minimal_solutions
from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.limits import budget
from survsig.compiler.systems.coherence import incoherence
from survsig.compiler.systems.compiled import diagram_of
from survsig.compiler.systems.probability import probabilities

from .type_pass import COST_OF_A_LEVEL, TypePass

_NODES_FOR_ANY_SETS = 3_000_000
_MOST_PRODUCTS = 1_000_000  # of terms, in writing out the polynomial of the minimal sets
_HIGHEST_ORDER = 40


def ends_of(system: System, form: Form) -> tuple[TypedDiagram, TypedDiagram] | tuple[End, End]:
    """The worst and the best reliability that a form allows, for a coherent system."""
    if form.diagrams:
        restricted, relaxed = (TypedDiagram(system, own, form.is_exact) for own in form.diagrams)
        return restricted, relaxed
    shared = system.types, system.sizes, form.cost, form, type_axes(system), dict[bytes, Outcomes]()
    return End(*shared, is_worst=True), End(*shared, is_worst=False)


@dataclass(frozen=True, eq=False)
class End:
    """One end of a form's bounds, as a function of one probability per type."""

    types: tuple[str, ...]
    sizes: tuple[int, ...]
    cost: int
    _form: Form
    _axes: Ints
    # The two ends share this, as they are asked about the same cases and one pass gives both.
    _latest: dict[bytes, Outcomes] = field(repr=False)
    is_worst: bool
    incoherence: str = ""

    def probabilities(self, survival: Floats, failure: Floats) -> tuple[Floats, Floats]:
        """The chances of working and of failing, from arrays of shape (cases, types)."""
        key = survival.tobytes() + failure.tobytes()
        if (found := self._latest.get(key)) is None:
            found = self._form.outcomes(survival, failure, self._axes)
            self._latest.clear()
            self._latest[key] = found
        least, most = found
        return (least[WORKS], most[FAILS]) if self.is_worst else (most[WORKS], least[FAILS])


class TypedDiagram:
    """A diagram's reliability as a function of one probability per type: inference needs no more.

    By default it is the system's own diagram. One that only bounds the system need not be monotone.
    """

    nodes_for_all_sets = 100_000  # a larger diagram's minimal sets are sought only up to an order
    most_powers = 1_000_000  # the terms of their polynomial times the types

    def __init__(self, system: System, diagram: Diagram | None = None, is_own: bool = True) -> None:
        self.types, self.sizes = system.types, system.sizes
        self._axes, self._is_own = type_axes(system), is_own
        self._diagram = diagram or diagram_of(system)
        self.incoherence = incoherence(system, self._diagram) if is_own else ""
        self.cost = self._diagram.nodes
        self._sets: dict[bool, SetPolynomial | None] = {}

    def probabilities(self, survival: Floats, failure: Floats) -> tuple[Floats, Floats]:
        """The chances of working and of failing, from arrays of shape (cases, types)."""
        return probabilities(self._diagram, survival, failure, self._axes)

    def type_pass(self, varying: Sequence[int], most_cost: float) -> TypePass | None:
        """A way to sum out one type after another, unless it is sure to cost more than that."""
        if COST_OF_A_LEVEL * len(self._diagram.tests) + 10 * self._diagram.nodes > most_cost:
            return None
        return TypePass(self._diagram, self._axes, varying)

    def minimal_sets(self, cuts: bool) -> SetPolynomial | None:
        """The minimal cut sets or path sets, up to the highest order that is affordable."""
        if cuts not in self._sets:
            self._sets[cuts] = _polynomial(self, cuts)
        return self._sets[cuts]


@dataclass(frozen=True, eq=False)
class SetPolynomial:
    """The sum, over the minimal sets up to some order, of the product of their members' chances.

    Attributes
    ----------
    powers, counts
        For each term, the members of each type, and the number of sets with these.
    """

    powers: Ints
    counts: Floats
    _type_of: Ints
    _listed: Family
    _whole: Family

    def value(self, chances: Floats) -> Floats:
        """At each row of chances by type."""
        if self._listed is self._whole:
            return self._by_order(self._listed, chances, 0)[:, 0]
        return np.asarray(self._by_order(self._listed, chances, self._order + 1)[:, :-1].sum(1))

    def rest(self, chances: Floats) -> Floats:
        """At least the same sum over the sets that are left out."""
        if self._listed is self._whole:
            return np.zeros(len(chances))
        return self._by_order(self._whole, chances, self._order + 1)[:, -1]

    @property
    def _order(self) -> int:
        return self._listed.limit

    def _by_order(self, family: Family, chances: Floats, last: int) -> Floats:
        tests = np.where(family.tests >= 0, self._type_of[family.tests.clip(0)], family.tests)
        found = np.empty((len(chances), last + 1))
        budget().reserve(8 * len(tests) * (last + 1), "a pass over the minimal sets")
        batch = max(1, 50_000_000 // (len(tests) * (last + 1)))
        for start in range(0, len(chances), batch):
            budget().tick("inferring from the life data")
            given = np.ascontiguousarray(chances[start : start + batch])
            _sums(tests, family.skip, family.take, family.root, given, found[start : start + batch])
        return found


@kernel
def _sums(tests: Ints, skip: Ints, take: Ints, root: int, chances: Floats, found: Floats) -> None:
    """The sums for each order of set. The last column takes all the higher orders too."""
    last = found.shape[1] - 1
    sums = np.zeros((len(tests), last + 1))
    sums[UNIT, 0] = 1.0
    for case in range(len(chances)):
        for node in range(2, root + 1):
            test = tests[node]
            for order in range(last + 1):
                sums[node, order] = sums[skip[node], order]
            for order in range(last + 1):
                rest = sums[take[node], order]
                if test >= 0:
                    sums[node, min(order + 1, last)] += chances[case, test] * rest
                elif rest:
                    for inside in range(last + 1):
                        sums[node, min(order + inside, last)] += sums[~test, inside] * rest
        found[case] = sums[root]


def _polynomial(typed: TypedDiagram, cuts: bool) -> SetPolynomial | None:
    diagram, type_of, monotone = typed._diagram, typed._axes, typed._is_own
    if not 2 < diagram.nodes <= _NODES_FOR_ANY_SETS:
        return None
    found = None
    if diagram.nodes <= typed.nodes_for_all_sets:
        whole = _reached(minimal_solutions(diagram, cuts, diagram.components, monotone))
        if terms := _terms(whole, typed):
            return SetPolynomial(*terms, type_of, whole, whole)
    else:
        whole = _paths(diagram, cuts)
    for order in range(1, _HIGHEST_ORDER + 1):
        listed = _reached(minimal_solutions(diagram, cuts, order, monotone))
        # Each sample takes a pass over these sets, which must not dwarf that over the diagram.
        is_large = len(listed.tests) * order > diagram.nodes // 8 + 20_000
        if is_large or not (terms := _terms(listed, typed)):
            break
        if len(terms[1]):
            found = SetPolynomial(*terms, type_of, listed, whole)
    return found


def _paths(diagram: Diagram, cuts: bool) -> Family:
    """The components that fail along each path to failure, or that work along each to working.

    Every minimal set is among these, and they take no search.
    """
    arrays = diagram.low, diagram.high, diagram.starts, diagram.tests, diagram.roots
    rests, ends = at_rest(*arrays, int(cuts))
    levels = diagram.node_levels()
    is_high, at_end = rests[levels] > 0, np.repeat(ends, np.diff(diagram.module_starts))[levels]
    skip, take = (
        np.where(child > UNIT, child, child != at_end)
        for child in (np.where(is_high, *pair) for pair in (arrays[1::-1], arrays[:2]))
    )
    tests = np.where(diagram.tests >= 0, diagram.tests, ~diagram.roots[(~diagram.tests).clip(0)])
    return Family(tests[levels], skip, take, diagram.root, diagram.components)


def _reached(family: Family) -> Family:
    """Without the nodes that only the search needed."""
    tests, skip, take = (part.tolist() for part in family[:3])
    is_used = [node in (EMPTY, UNIT, family.root) for node in range(len(tests))]
    for node in range(family.root, UNIT, -1):
        if is_used[node]:
            is_used[skip[node]] = is_used[take[node]] = is_used[max(~tests[node], 0)] = True
    kept, number = np.flatnonzero(is_used), np.cumsum(is_used) - 1
    own = family.tests[kept]
    own = np.where(own >= 0, own, ~number[(~own).clip(0)])
    children = number[family.skip[kept]], number[family.take[kept]]
    return Family(own, *children, int(number[family.root]), family.limit)


def _terms(family: Family, typed: TypedDiagram) -> tuple[Ints, Floats] | None:
    """The powers and counts of the sets up to the family's limit; None if there are too many."""
    type_of, types = typed._axes, len(typed.types)
    tests, skip, take = (part.tolist() for part in family[:3])
    room = [0] * len(tests)
    room[family.root] = family.limit
    for node in range(family.root, UNIT, -1):
        for child, used in ((skip[node], 0), (take[node], 1), (max(~tests[node], 0), 0)):
            room[child] = max(room[child], room[node] - used)
    # A term is a number with a digit for the order, and above it one for each type.
    terms: list[Counter[int]] = [Counter(), Counter({0: 1})]
    work = 0
    for node in range(2, len(tests)):
        test = tests[node]
        factor = terms[~test] if test < 0 else {1 + (1 << 32 * (int(type_of[test]) + 1)): 1}
        work += (len(terms[skip[node]]) + len(factor) * len(terms[take[node]])) * (1 + types // 64)
        if work > _MOST_PRODUCTS:
            return None
        own = terms[skip[node]].copy()
        for first, ways in factor.items():
            for second, more in terms[take[node]].items():
                if (first + second) & 0xFFFFFFFF <= room[node]:
                    own[first + second] += ways * more
        terms.append(own)
    top = terms[family.root]
    if len(top) * types > typed.most_powers or max(top.values(), default=0) > 1e200:
        return None
    digits = b"".join(term.to_bytes(4 * (types + 1), "little") for term in top)
    powers = np.frombuffer(digits, "<u4").reshape(-1, types + 1)[:, 1:].astype(np.int64)
    return powers, np.array(list(top.values()), np.float64)
