"""A plan of further tests."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from survsig.compiler.analysis.decision import Requirement
from survsig.compiler.support.arrays import Floats, Ints
from survsig.compiler.support.description import Column, Description, To
from survsig.compiler.support.errors import listing
from survsig.compiler.support.number_text import number_text, probability_text, time_text
from survsig.npi.components.checks import as_count
from survsig.npi.components.life_data import LifeData
from survsig.npi.curves.band import Inferred

if TYPE_CHECKING:
    from .planning import Terms, _Lower


class Growth(NamedTuple):
    """The lower probability as tests are added. `tests` has a row per point, a column per type."""

    tests: Ints
    cost: Floats
    lower: Floats
    failure_upper: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Inferred):
    """The further tests that would show a requirement to be met. `survsig.plan` makes it.

    Each tested unit runs until `time`, unless it fails.

    Attributes
    ----------
    types, time, required, max_failure
        The system's types and the requirement, which is given both ways.
    reachable
        Whether any plan is shown to be enough. If not, `tests`, `cost`, `lower` and `failure_upper`
        are None.
    tests, cost
        The number of units to test by type, and their cost in all.
    costs, failures
        By type: the cost of one test, and how many of the units may fail.
    lower, failure_upper
        The lower probability of survival after those tests, and one minus it.
    optimal
        Whether it is proved that no cheaper plan is enough.
    lower_now, failure_upper_now
        The same two before any further test.
    limit, failure_limit
        What they approach as the types that can be tested are tested without end.
    data, method, known_laws
        As for `SurvivalCurve`. A type with a known law is not tested.
    is_estimate
        Whether the probabilities come from sampling. The plan is then enlarged until it is enough
        by the limits on which `SurvivalCurve.decide` relies.
    cut_short
        Why a limit stopped the work early; empty if none did.
    """

    types: tuple[str, ...]
    time: float
    required: float
    max_failure: float
    reachable: bool
    cost: float | None
    lower: float | None
    failure_upper: float | None
    optimal: bool
    lower_now: float
    failure_upper_now: float
    limit: float
    failure_limit: float
    method: str
    is_estimate: bool
    known_laws: tuple[str, ...]
    cut_short: str = field(default="", kw_only=True)
    data: LifeData = field(default_factory=lambda: LifeData({}), kw_only=True)
    _best: Ints = field(kw_only=True)
    _requirement: Requirement = field(kw_only=True)
    _terms: Terms = field(kw_only=True)
    _lower: _Lower = field(kw_only=True)

    @property
    def tests(self) -> Mapping[str, int] | None:
        return self._by_type(self._best) if self.reachable else None

    @property
    def costs(self) -> Mapping[str, float]:
        return self._by_type(self._terms.costs)

    @property
    def failures(self) -> Mapping[str, int]:
        return self._by_type(np.where(self._best > 0, self._terms.failures, 0))

    def _by_type(self, values: Floats | Ints) -> Mapping[str, Any]:
        return MappingProxyType(dict(zip(self.types, values.tolist(), strict=True)))

    def growth(self, points: int = 50) -> Growth:
        """The lower probability against the number of tests: `tests`, `cost`, `lower`, ...

        The types keep the plan's proportions, from no test to one and a half times the plan. Where
        there is no plan or it needs no test, they are tested alike.

        Parameters
        ----------
        points
            About how many.
        """
        caps, aim = self._terms.caps, self._best
        if not (self.reachable and aim.any()):
            aim = np.minimum(caps, max(100, 10 * self._lower.most_at_risk))
        shares = np.append(np.linspace(0, 1.5, max(as_count(points, "the points"), 2)), 1)
        tests = np.minimum(np.rint(np.outer(shares, aim)).astype(np.int64), caps)
        tests = np.unique(tests, axis=0) if aim.size else tests[:1]
        found = self._lower.chances(tests)
        return Growth(tests, tests @ self._terms.costs, found.works, found.fails)

    def describe(self) -> Description:
        """What the command `plan` gives: by type, the tests, failures allowed and cost."""
        tests = [(self.tests or {}).get(kind) for kind in self.types]
        costs = [n and n * cost for n, cost in zip(tests, self.costs.values(), strict=True)]
        failures = list(self.failures.values())
        hidden = To.CSV | To.PANDAS
        shown = hidden | To.TEXT if any(tests) else hidden
        columns = [
            Column("type", self.types, to=shown),
            Column("tests", tests, to=shown),
            Column("failures", failures, heading="may fail", to=shown if any(failures) else hidden),
            Column("cost", costs, "number", digits=15, to=shown),
        ]
        names = (
            *("lower", "failure_upper", "optimal", "reachable", "time", "required", "max_failure"),
            *("lower_now", "failure_upper_now", "limit", "failure_limit"),
        )
        remarks = self._outcome()
        if self.is_estimate:
            remarks += ["The probabilities are estimates. A plan allows for their sampling error."]
        question = self._requirement.question(f"to {time_text(self.time)}")
        return self._description(
            f"Tests to show that the system will {question}",
            columns,
            self.known_laws,
            remarks=remarks,
            facts={"tests": self.tests, "cost": self.cost, "failures": self.failures},
            constants={name: getattr(self, name) for name in names}
            | {"estimate": self.is_estimate},
            index="type",
        )

    def _outcome(self) -> list[str]:
        lower = probability_text(self.lower_now, self.failure_upper_now, "lower")
        now = f"The NPI lower probability is {lower} now"
        if not self._lower.is_finished:
            now = f"The NPI lower probability is at least {lower} now"
        if self.lower is None or self.cost is None:
            verb = "is" if self._lower.is_finished else "is shown to be"
            return [f"{now}, and no plan {verb} enough.", self._why_unreachable()]
        if not self._best.any():
            return [f"{now}, so no further test is needed."]
        outcome = "no more fail than may" if any(self.failures.values()) else "none fails"
        then = probability_text(self.lower, self.failure_upper, "lower")
        proof = "none is cheaper" if self.optimal else "it is enough, but a cheaper may exist"
        return [
            f"Run each unit to {time_text(self.time)}. {now}.",
            f"If {outcome}, it will be at least {then}.",
            f"The plan costs {number_text(self.cost, digits=15)} in all; {proof}.",
        ]

    def _why_unreachable(self) -> str:
        if self._requirement.margin(self.limit, self.failure_limit) > 0:
            return "It would take more than 1e14 tests of a type."
        limit = probability_text(self.limit, self.failure_limit)
        why = f"The tests that can be made bring it no higher than {limit}."
        if not self._lower.is_finished:
            why += " Tighter bounds on the system may raise that."
        if self.max_failure == 0:
            why += " No number of tests gives certainty."
        return why

    def __repr__(self) -> str:
        if self.tests is None:
            return "<Plan: the requirement cannot be reached>"
        tests = listing(f"{count} {kind}" for kind, count in self.tests.items() if count)
        return f"<Plan: {tests or 'no tests'}, {'optimal' if self.optimal else 'sufficient'}>"
