"""How many more tests, and of which types, bring the lower probability up to a requirement."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from survsig.compiler.analysis.decision import Requirement
from survsig.compiler.signature.cells import state_counts
from survsig.compiler.signature.tables import AnySignature, Signature, SignatureBounds
from survsig.compiler.support.arguments import as_mapping
from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.errors import (
    InputError,
    choices,
    listing,
    notify,
    option,
)
from survsig.compiler.support.number_text import below_one
from survsig.npi.components.checks import as_count, as_number
from survsig.npi.components.evidence import Evidence
from survsig.npi.components.life_data import LifeData, Trials, require_covered
from survsig.npi.components.marginals import BetaProduct, KnownLaw, Marginal
from survsig.npi.curves.bound import Bound
from survsig.npi.curves.grid_sums import FEWEST_CASES
from survsig.npi.curves.interpolated import RARE
from survsig.npi.curves.mixing import Table
from survsig.npi.curves.probes import Probes, curve_probes
from survsig.npi.curves.system_survival import curve_of
from survsig.npi.curves.table_free import gauss_nodes
from survsig.npi.curves.typed_system import WORK, Basis, SystemBounds, cost_of_a_case

from .plan_result import Plan
from .plan_search import MOST_TESTS, Search
from .what_if import Cases, beta_product, certain, with_tests

PLAN = "a test plan"

_PERFECT, _FAILED = -1, -2  # in place of a number of tests
# By what share an estimated plan grows, and whether also in the types that it does not test.
_ENLARGEMENTS = ((0, False), (0.03, False), (0.1, False), (0.1, True), (0.5, True), (3, True))
_COST_OF_A_RULE = 300_000  # node updates, to ready one type for a sum with no table
_MOST_EXACT_WORK = 30_000  # operations on fractions, to settle one near tie


class Terms(NamedTuple):
    """By type: the cost of a test, the failures allowed, and the most tests."""

    costs: Floats
    failures: Ints
    caps: Ints

    @classmethod
    def of(
        cls, types: Sequence[str], evidence: Evidence, cost: Any, failures: Any, max_tests: Any
    ) -> Terms:
        """Check a user's arguments: each is one number for all types, or a mapping by type."""
        require_covered(evidence.data, plan=True)

        def by_type(given: Any, what: str, read: Callable[[Any, str], Any], default: Any) -> Any:
            if not isinstance(given := as_mapping(given), Mapping):
                return np.full(len(types), default if given is None else read(given, what))
            values = dict.fromkeys(types, default)
            for kind, value in given.items():
                if str(kind) not in values:
                    cause = f"{what} is given for {kind!r}, which is not a type of the system"
                    raise InputError(cause, choices(kind, types))
                values[str(kind)] = read(value, f"{what} for {kind!r}")
                if read is _as_cost and str(kind) in evidence.laws:
                    cause = f"{what} is given for {kind!r}, whose law is taken as certain"
                    raise InputError(cause, "Leave out one of them.")
            return np.array(list(values.values()), dtype=type(default))

        allowed = by_type(failures, "the number of failures", as_count, 0)
        caps = np.minimum(by_type(max_tests, "the most tests", as_count, MOST_TESTS), MOST_TESTS)
        is_tested = np.array([kind not in evidence.laws for kind in types], bool) & (caps > allowed)
        return cls(by_type(cost, "the cost", _as_cost, 1.0), allowed, caps * is_tested)


def _as_cost(value: Any, what: str) -> float:
    if not 1e-100 < (cost := as_number(value, what)) < 1e100:
        raise InputError(f"{what} is {cost:g}", "Give a number above 0, in a common unit.")
    return cost


def plan_probes(
    types: Sequence[str], evidence: Evidence, at: float, requirement: Requirement, terms: Terms
) -> Probes:
    """The types' chances of failure now, and ever smaller ones for those that can be tested."""
    now = curve_probes(types, _with_untested(types, evidence), evidence.laws, np.array([at])).rows[
        1
    ]
    allowed = max(float(requirement.failure), 1e-300)
    shares = np.geomspace(1, max(allowed / 1e4, 1 / MOST_TESTS), 16)
    upper = now * np.where(terms.caps > 0, shares[:, None], 1)
    return Probes.between(upper / 2, upper)._replace(floor=min(allowed, 0.01))


def _with_untested(types: Sequence[str], evidence: Evidence) -> LifeData:
    untested = Trials(passed=0, failed=0)
    return LifeData({k: evidence.data.get(k, untested) for k in types if k not in evidence.laws})


def planned(
    system: Basis,
    evidence: Evidence,
    at: float,
    requirement: Requirement,
    terms: Terms,
    seconds: float,
) -> Plan:
    """The rest of `survsig.plan`, once the arguments are checked."""
    if evidence.laws:
        notify(
            f"there is no life data for {listing(evidence.laws)}, so the failure law is taken as "
            "certain, and no test is planned; give such a type a cost to test it instead"
        )
    lower = _Lower(system, evidence, at, terms.failures, requirement.failure < RARE)
    search = Search(
        lower.chances, lambda plan: lower.settle(plan, requirement), requirement, *terms
    )
    none = np.zeros_like(terms.caps)
    if requirement.failure == 0:
        # No number of tests gives certainty, though a probability may underflow to 0.
        fullest, is_met = terms.caps, not lower.at(none + _FAILED)[1]
        reachable = is_met
    else:
        fullest, is_met = search.fullest(), requirement.failure == 1 or search.is_met(none)
        reachable = is_met or search.is_met(fullest)
    optimal = is_met
    if reachable and not is_met:
        optimal = search.run(fullest, seconds) and lower.is_finished
    best = search.best
    if reachable and lower.is_estimate:
        best = lower.confirmed(best, fullest, requirement)
        optimal = not best.any()
    works, fails = lower.at(best) if reachable else (None, None)
    return Plan(
        tuple(system.types),
        lower.time,
        float(requirement.survival),
        float(requirement.failure),
        reachable,
        float(best @ terms.costs) if reachable else None,
        works,
        fails,
        optimal,
        *lower.at(none),
        *lower.at(np.where(fullest == MOST_TESTS, _PERFECT, fullest)),
        lower.method,
        lower.is_estimate,
        tuple(evidence.laws),
        cut_short=search.cut_short,
        data=evidence.data,
        _best=best,
        _requirement=requirement,
        _terms=terms,
        _lower=lower,
    )


class _Lower:
    """The lower probability at one time, as a function of the further tests of each type."""

    def __init__(
        self, system: Basis, evidence: Evidence, time: float, failures: Ints, is_rare: bool
    ) -> None:
        data = _with_untested(system.types, evidence)
        curve = curve_of(system, data, evidence.laws)
        self.time, self.method, self.is_estimate = time, curve.method, curve.is_estimate
        self._evaluator, self.is_finished = curve._lower.evaluator, curve._is_finished
        self._system, self._laws, self._failures = system, evidence.laws, failures
        self._marginals = curve._lower.marginals
        self._factors = {
            axis: marginal.factors(marginal.state(time, False))
            for axis, marginal in enumerate(self._marginals)
            if isinstance(marginal, BetaProduct)
        }
        self.most_at_risk = max((sample.units for sample in data.values()), default=0)
        self.chances = Cases(self._evaluator, time, self._law, self._cost_of_a_plan(is_rare))

    def _cost_of_a_plan(self, is_rare: bool) -> float:
        """The typical work, in node updates."""
        system = self._system
        if isinstance(system, AnySignature):
            return math.prod(size + 1 for size in system.sizes) + 30 * sum(system.sizes) + 500
        readying = _COST_OF_A_RULE * len(system.types)
        if isinstance(system, SystemBounds) and system.nodes is not None and not is_rare:
            return readying + 2 * system.nodes.size + sum(12 * m**1.5 for m in system.sizes)
        one = cost_of_a_case(system.worst if isinstance(system, SystemBounds) else system)
        return readying + min(
            math.prod(map(gauss_nodes, self._marginals)) * one, max(WORK, FEWEST_CASES * one)
        )

    def at(self, plan: Ints) -> tuple[float, float]:
        """The chances of working and of failing after one plan."""
        found = self.chances(plan[None])
        return below_one(float(found.works[0]), found.fails[0]), float(found.fails[0])

    def _law(self, axis: int, tests: int, exact: bool = False) -> Marginal:
        kind, size = self._system.types[axis], self._system.sizes[axis]
        if axis not in self._factors:
            return KnownLaw(kind, size, self._laws[kind], True) if exact else self._marginals[axis]
        a, b = self._factors[axis]
        if tests < 0:
            return certain(size, works=tests == _PERFECT or not a.size)
        return beta_product(size, *with_tests(a, b, tests, int(self._failures[axis])), exact)

    def confirmed(self, plan: Ints, fullest: Ints, requirement: Requirement) -> Ints:
        """The plan, enlarged until the confidence limits of the estimate meet the requirement."""
        sizes = plan + self.most_at_risk + self._failures + 1
        for share, is_wide in _ENLARGEMENTS:
            more = np.ceil(share * sizes).astype(np.int64) * ((plan > 0) | is_wide)
            larger = np.minimum(plan + more, fullest)
            laws = [self._law(axis, tests) for axis, tests in enumerate(larger.tolist())]
            if Bound(self._evaluator, laws, np.zeros(1)).reaches(self.time, requirement):
                return larger
        raise InputError(
            "the estimate is too rough to show that any test plan is enough",
            "Use the signature itself, bounds on it or more samples; or fewer types "
            f"({option('types')}).",
        )

    def settle(self, plan: Ints, requirement: Requirement) -> bool | None:
        """Whether a plan is enough, in exact arithmetic; None if that is not to be had."""
        if self._exact is None:
            return None
        return bool(self._exact(plan[None]).fails[0] <= requirement.failure)

    @cached_property
    def _exact(self) -> Cases | None:
        table = self._system.worst if isinstance(self._system, SignatureBounds) else self._system
        if not isinstance(table, Signature) or any(
            law.depends_on_time for law in self._laws.values()
        ):
            return None
        steps = (
            table.sizes[axis] * int(np.minimum(b + self._failures[axis], table.sizes[axis]).sum())
            for axis, (_, b) in self._factors.items()
        )
        if table.values.size + sum(steps) > _MOST_EXACT_WORK or (phi := _fractions(table)) is None:
            return None
        return Cases(Table(phi, np.asarray(1 - phi)), self.time, self._exact_law)

    def _exact_law(self, axis: int, tests: int) -> Marginal:
        return self._law(axis, tests, exact=True)


def _fractions(signature: Signature) -> Any:
    """Phi in fractions, if the counts of states are kept or can be read off the floats."""
    if signature.counts is not None:
        return signature._fractions()
    cells, totals = [], np.ravel(state_counts(signature.sizes)).tolist()
    for works, fails, total in zip(
        signature.values.flat, signature.failure.flat, totals, strict=True
    ):
        rarer = Fraction(min(works, fails)) * total
        if rarer > 1e9 or not math.isclose(rarer, round(rarer), rel_tol=1e-12):
            return None
        share = Fraction(round(rarer), total)
        cells.append(share if works < fails else 1 - share)
    return np.array(cells, dtype=object).reshape(signature.values.shape)
