"""Every question about probabilities, asked of every form by name, against brute force."""

import itertools
import math
import random

import numpy as np
import pytest
from scipy import integrate
from support import all_states, brute_counts, network_works, random_network, random_tree, tree_works

import survsig
from survsig.compiler.forms.chooser import METHODS, only, refinements
from survsig.compiler.forms.form import Focus
from survsig.compiler.sets.likely import Wanted
from survsig.compiler.sets.listing import by_order
from survsig.compiler.systems.compiled import logic_of

forms = pytest.mark.parametrize("name", METHODS)
CHANCES = [1e-30, 1e-9, 1e-3, 0.02, 0.3, 0.9]
SLACK = 1 + 1e-13  # for the rounding of brute force


class Truth:
    """A small random system, with all its states and a failure probability for each component."""

    def __init__(self, system, works, rng):
        self.failure = np.array([rng.choice(CHANCES) for _ in system.components])
        self.system = system.with_laws(dict(zip(system.components, self.failure, strict=True)))
        self.oracle, states = works, list(all_states(system))
        self.up = np.array([[c in state for c in system.components] for state in states], bool)
        self.works = np.array([works(system, state) for state in states])

    def fails(self, failure):
        return np.where(self.up, 1 - failure, failure).prod(axis=1)[~self.works].sum()

    def given(self, value):
        """The chance of failure, with each component's probability set to this in turn."""
        rows = np.where(np.eye(len(self.failure)), value, self.failure)
        return np.array([self.fails(row) for row in rows])

    def minimal_sets(self, cuts, limit):
        found = []
        for row in sorted(self.up[self.works != cuts] != cuts, key=sum):
            members = set(np.flatnonzero(row).tolist())
            if len(members) <= limit and not any(smaller <= members for smaller in found):
                found.append(members)
        return sorted(map(sorted, found))


def cases(name, count, seed, coherent=None):
    """Trees with negations, votes and shared events, and networks: those that the form takes."""
    rng = random.Random(seed)
    while count:
        if rng.random() < 0.5:
            is_coherent = rng.random() < 0.5 if coherent is None else coherent
            system, works = (
                random_tree(rng, 9, rng.randint(6, 16), coherent=is_coherent),
                tree_works,
            )
        else:
            system, works = random_network(rng, most=9), network_works
        focus = Focus(np.full((1, len(system.components)), 0.1), is_named=True)
        if system.components and METHODS[name](logic_of(system), focus):
            count -= 1
            yield Truth(system, works, rng)


def each_form(name, truth, **focus):
    with only(name):
        return list(refinements(truth.system, Focus(truth.failure[None], **focus)))


def assert_between(lower, truth, upper, slack=0.0):
    low, high = np.minimum(truth / SLACK, truth * SLACK), np.maximum(truth / SLACK, truth * SLACK)
    assert np.all(lower <= high + slack) and np.all(low - slack <= upper)


@forms
def test_outcomes_hold_in_every_state_and_at_other_probabilities(name):
    rough = 0
    for truth in cases(name, 40, 1):
        others = np.random.default_rng(0).choice(CHANCES, (6, len(truth.failure)))
        failure = np.vstack([1.0 - truth.up, truth.failure, others])
        fails = np.append(1.0 - truth.works, [truth.fails(row) for row in failure[-7:]])
        *early, last = each_form(name, truth)
        for form in [*early, last]:
            least, most = form.outcomes(1 - failure, failure)
            assert_between(least[0], fails, most[0])
            assert_between(least[1], 1 - fails, most[1], slack=1e-14)
        np.testing.assert_allclose([least[0], most[0]], [fails, fails], rtol=1e-12)
        assert last.is_exact
        rough += len(early)
    assert rough > 5 or name == "diagram"


@forms
def test_sensitivities_hold(name):
    for truth in cases(name, 20, 2):
        failed, working = truth.given(1.0), truth.given(0.0)
        for form in each_form(name, truth):
            lower, _, upper = form.sensitivities(1 - truth.failure, truth.failure)
            assert_between(lower.failure, truth.fails(truth.failure), upper.failure)
            assert_between(lower.if_failed, failed, upper.if_failed)
            assert_between(lower.if_working, working, upper.if_working)
            noise = 1e-13 * np.maximum(failed, working)
            assert_between(lower.birnbaum, failed - working, upper.birnbaum, noise)


@forms
@pytest.mark.parametrize("tolerance", [0.9, 1e-6])
def test_reliability_and_importance(name, tolerance):
    for truth in cases(name, 15, 3):
        total, failed, working = truth.fails(truth.failure), truth.given(1.0), truth.given(0.0)
        with only(name):
            found = survsig.reliability(truth.system, tolerance=tolerance)
            ranked = survsig.importance(truth.system, tolerance=tolerance)
        assert_between(found.failure_lower, total, found.failure_upper)
        assert found.failure_upper <= found.failure_lower * (1 + tolerance) * SLACK
        if not total or not working.all():
            continue
        expected = {
            "diagnosis": truth.failure * failed / total,
            "risk_achievement_worth": failed / total,
            "risk_reduction_worth": total / working,
            "criticality": 1 - working / total,
        }
        for measure, values in expected.items():
            lower, upper = ranked.bounds.get(measure) or [ranked.measures[measure]] * 2
            assert_between(lower, values, upper, slack=1e-12 * np.maximum(abs(values), 1))
            assert_between(lower, ranked.measures[measure], upper, slack=1e-14)


@forms
def test_minimal_sets(name):
    for number, truth in enumerate(cases(name, 25, 4)):
        limit, names = number % 5, truth.system.components
        expected = truth.minimal_sets(True, limit)
        for form in each_form(name, truth, sets=Wanted(True, limit)):
            family = form.minimal_sets(Wanted(True, limit), False)
            assert family is None or sorted(by_order(family)) == expected
        with only(name):
            found = survsig.cut_sets(truth.system, limit)
        assert sorted(sorted(map(names.index, one)) for one in found) == expected


@forms
def test_cut_sets_above_a_cut_off_and_what_they_leave_out(name):
    for number, truth in enumerate(cases(name, 30, 7)):
        limit, cut_off = 2 + number % 4, [0.02 * 0.3, 1e-5, 1e-12, 1e-35, 0.5][number % 5]
        chance = {tuple(one): truth.failure[one].prod() for one in truth.minimal_sets(True, limit)}
        expected = sorted(one for one in chance if chance[one] >= cut_off * (1 - 1e-12))
        with only(name):
            found = survsig.cut_sets(truth.system, limit, cut_off=cut_off)
        listed = [tuple(map(truth.system.components.index, one)) for one in found]
        assert sorted(listed) == expected and found.total == len(expected)
        chances = [one.probability for one in found.likeliest()]
        assert chances == sorted(chances, reverse=True)
        assert chances == pytest.approx([chance[one] for one in listed], rel=1e-12, abs=0)
        is_missed = ~truth.works
        for one in listed:
            is_missed &= truth.up[:, list(one)].any(axis=1)
        missed = np.where(truth.up, 1 - truth.failure, truth.failure).prod(axis=1)[is_missed].sum()
        assert_between(0, missed, found.left_out)


@forms
def test_mean_time_to_failure(name):
    for truth in cases(name, 5, 5, coherent=True):
        rates = 1.0 + np.arange(len(truth.failure))
        laws = dict(zip(truth.system.components, map(survsig.Exponential, rates), strict=True))
        with only(name):
            found = survsig.mean_time_to_failure(truth.system.with_laws(laws))

        def surviving(time, truth=truth, rates=rates):
            return 1 - truth.fails(-np.expm1(-rates * time))

        expected = math.inf if surviving(1e9) else integrate.quad(surviving, 0, 40, limit=200)[0]
        assert found == pytest.approx(expected, rel=1e-7, abs=1e-12)


@forms
def test_signature_bounds_hold_never_widen_and_meet(name):
    for truth in cases(name, 12, 6):
        system = truth.system
        exact = survsig.Signature.from_counts(system.types, brute_counts(system, truth.oracle))
        if not METHODS[name](
            logic_of(system), Focus(truth.failure[None], "diagrams", is_named=True)
        ):
            with only(name), pytest.raises(survsig.InputError, match="cannot answer"):
                survsig.signature_bounds(system)
            continue
        with only(name):
            rounds = list(survsig.signature_bounds(system))
        for bounds in rounds:
            assert_between(bounds.lower, exact.values, bounds.upper)
            assert_between(bounds.failure_lower, exact.failure, bounds.failure_upper)
        for earlier, later in itertools.pairwise(rounds):
            assert_between(earlier.lower, np.array([later.lower, later.upper]), earlier.upper)
        np.testing.assert_allclose(rounds[-1].lower, rounds[-1].upper, rtol=1e-12)
        assert bool(rounds[-1].incoherence) == bool(survsig.signature(system).incoherence)
