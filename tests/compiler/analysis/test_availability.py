import itertools
import math
import random
from functools import reduce

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import expm
from support import (
    CORPUS,
    ROOT,
    needs_corpus,
    network_works,
    random_network,
    random_tree,
    tree_works,
    utility_network,
)

import survsig
from survsig import (
    Exponential,
    FaultTree,
    InputError,
    Law,
    Notice,
    Weibull,
    any_of,
    at_least,
    availability,
    components,
    repairable,
    tested,
)
from survsig.compiler.forms.chooser import METHODS, only
from survsig.compiler.models.repair import Repairable, Tested

a, b, c = components("a b c")
YEARLY = tested(rate=1e-6, interval=8760)
PUMP = repairable(rate=1e-3, repair_rate=0.1)
CASES = ROOT / "tests/data/repair"


def close(expected, rel=1e-8):
    return pytest.approx(expected, rel=rel, abs=1e-300)


def tree(top, **laws):
    return FaultTree(fails=top, laws=laws)


def voting(needed, channels, beta=0.1, beta_d=0.05):
    hidden = tested(rate=1e-6, interval=8760, repair_time=8)
    seen = repairable(rate=4e-6, repair_time=8)
    laws = {"u": hidden.scaled(beta), "d": seen.scaled(beta_d)}
    for at in range(channels):
        laws |= {f"u{at}": hidden.scaled(1 - beta), f"d{at}": seen.scaled(1 - beta_d)}
    lost = at_least(channels - needed + 1, [any_of([f"u{at}", f"d{at}"]) for at in range(channels)])
    return tree(any_of(["u", "d", lost]), **laws)


MIXED = {
    "a": tested(rate=1e-4, interval=1000, first_test=300, detection=0.8, repair_time=20),
    "b": repairable(rate=0.002, repair_rate=0.02),
    "c": Exponential(1e-4),
}
STAGGERED = tested(rate=1e-6, interval=8760, first_test=4380)
PARTIAL = tested(rate=1e-6, interval=8760, coverage=0.9)
FALLIBLE = tested(rate=1e-6, interval=8760, detection=0.9)


@pytest.mark.parametrize(
    ("system", "over", "mean", "frequency"),
    [
        (voting(1, 1, 0, 0), 87600, 0.004406200479889466, 4.977968997600551e-06),
        (voting(1, 2), 87600, 0.0004610378437857152, 3.36946349887723e-07),
        (voting(2, 3), 87600, 0.0005024862922115973, 4.1051881471210757e-07),
        (tree(a & b, a=YEARLY, b=YEARLY), 87600, 2.5411829522432153e-05, 8.683653061401925e-09),
        (tree(a & b, a=YEARLY, b=STAGGERED), 87600, 1.5426774188141503e-05, 8.485579945856988e-09),
        (tree(a, a=PARTIAL), 87600, 0.00828115790581515, 9.917188420941847e-07),
        (tree(a, a=FALLIBLE), 87600, 0.0052241564731330655, 9.947758435268671e-07),
        (tree(a & ~b | b & c, **MIXED), 3000, 0.0635123221421445, 0.00041101306643299865),
        (tree(a & b, a=PUMP, b=PUMP), 1000, 9.657371971880061e-05, 1.9412773548700816e-05),
        (tree(a & b, a=PUMP, b=PUMP), None, 9.80296049406921e-05, 1.9605920988138417e-05),
        (tree(a ^ b, **dict.fromkeys("ab", repairable(rate=1, repair_time=1))), None, 0.5, 1),
    ],
)
def test_worked_values(system, over, mean, frequency):
    found = availability(system, over)
    assert (found.mean_unavailability, found.failure_frequency) == close((mean, frequency))
    assert found.expected_failures == (over and close(over * frequency))
    assert sum(found.failure_shares.values()) == close(1)


def test_times_and_the_chance_of_any_failure_of_a_pair():
    pair = tree(a & b, a=PUMP, b=PUMP)
    steady = availability(pair)
    assert (steady.mean_up_time, steady.mean_down_time) == close((51000, 5))
    lower, upper = availability(pair, 1000).any_failure
    assert lower == close(1 / 101**2) and 0.01904876447368975 < upper == close(0.0194127735487)
    assert tuple(availability(tree(a, a=Exponential(0.5)), 1).any_failure) == close(
        (-math.expm1(-0.5),) * 2
    )


def test_bands():
    found = availability(voting(2, 3), 87600)
    assert (found.sil_low_demand, found.sil_high_demand) == (3, 2)
    found = availability(tree(a, a=repairable(rate=1, repair_time=1)))
    assert (found.sil_low_demand, found.sil_high_demand) == (0, 0)


def own_chain(law):
    """The rates and the effect of a test, over the states up, failed unnoticed and in repair."""
    rates, test = np.zeros((3, 3)), np.eye(3)
    rates[0, 2 if isinstance(law, Repairable) else 1] = law.rate
    if repair_time := getattr(law, "repair_time", 0):
        rates[2, 0] = 1 / repair_time
    if isinstance(law, Tested):
        test[1, 1], test[1, 2 if repair_time else 0] = 1 - law.detection, law.detection
    return rates - np.diag(rates.sum(axis=1)), test


def by_joint_chain(system, works, over):
    """The time down and the number of failures, with no use of independence."""
    names = system.components
    chains = [own_chain(system.laws[name]) for name in names]
    states = itertools.product(range(3), repeat=len(names))
    up = np.array(
        [works(system, {n for n, s in zip(names, x, strict=True) if not s}) for x in states]
    )
    size, goes_down = len(up), np.outer(up, ~up)
    rates = reduce(
        lambda x, y: np.kron(x, np.eye(3)) + np.kron(np.eye(len(x)), y), [r for r, _ in chains]
    )
    counting = np.zeros((size + 2, size + 2))
    counting[:size] = np.column_stack([rates, ~up, (rates * goes_down).sum(axis=1)])
    tests = [
        set(np.arange(law.first_test, over, law.interval)) if isinstance(law, Tested) else set()
        for law in map(system.laws.get, names)
    ]
    state, now = np.eye(size + 2)[0], 0
    for time in sorted({over}.union(*tests)):
        state, now = state @ expm(counting * (time - now)), time
        own = [t if time in at else np.eye(3) for (_, t), at in zip(chains, tests, strict=True)]
        moves = reduce(np.kron, own)
        state[-1] += state[:size] @ (moves * goes_down).sum(axis=1)
        state[:size] = state[:size] @ moves
    return state[-2:]


def random_law(rng):
    rate, repair_time = 10 ** rng.uniform(-3, -1), 10 ** rng.uniform(-1, 1)
    checked = tested(
        rate=rate,
        interval=rng.choice([10, 15, 30]),
        first_test=rng.choice([None, 0, 5, 35]),
        repair_time=rng.choice([0, repair_time]),
        detection=rng.choice([1, 0.7]),
    )
    return rng.choice([Exponential(rate), Repairable(rate, repair_time), checked, checked])


def with_random_laws(system, rng):
    return system.with_laws({name: random_law(rng) for name in system.components})


@pytest.mark.parametrize("seed", range(28))
def test_small_models_agree_with_their_joint_markov_chain(seed):
    rng, system = random.Random(seed), None
    while not system or not 1 < len(system.components) < 5:
        system = random_network(rng, 4) if seed % 4 == 0 else random_tree(rng, 4, 4)
    system = with_random_laws(system, rng)
    found = availability(system, 70)
    expected = by_joint_chain(system, network_works if seed % 4 == 0 else tree_works, 70)
    assert (70 * found.mean_unavailability, found.expected_failures) == pytest.approx(
        expected, rel=1e-8, abs=1e-13
    )


@pytest.mark.parametrize("method", METHODS)
def test_every_form_encloses_the_exact_values(method):
    read = 0
    for seed in range(4):
        rng = random.Random(seed)
        system = (
            utility_network(seed, 12, 5) if seed % 2 else random_tree(rng, 12, 10, coherent=True)
        )
        system = with_random_laws(system, rng)
        try:
            with only(method):
                found = availability(system, 20, tolerance=0.5)
        except InputError:  # the method is not for this kind of system
            continue
        exact, read = availability(system, 20), read + 1
        for key in ("mean_unavailability", "failure_frequency"):
            lower, upper = getattr(found, f"{key}_bounds")
            assert lower * (1 - 1e-7) <= getattr(exact, key) <= upper * (1 + 1e-7) + 1e-15
    assert read


def test_the_steady_state_is_the_mean_over_a_late_common_period():
    laws = {
        "a": tested(rate=0.01, interval=4, first_test=9, repair_time=2, detection=0.8),
        "b": tested(rate=0.02, interval=6, coverage=0.7, overhaul=18),
        "c": repairable(rate=0.1, repair_time=3),
    }
    system = tree(a & b | c & ~a, **laws)
    steady, early, late = (availability(system, over) for over in (None, 144, 180))
    assert steady.period == 36
    for key in ("mean_unavailability", "failure_frequency"):
        assert getattr(steady, key) == close(5 * getattr(late, key) - 4 * getattr(early, key), 1e-7)


def test_shares_and_gains_are_what_the_changes_give():
    system = tree(
        a & b | c, a=YEARLY, b=STAGGERED, c=tested(rate=1e-8, interval=730, repair_time=9)
    )
    found = availability(system, 30000)

    def gain(**laws):
        changed = availability(system.with_laws(laws), 30000)
        return found.mean_unavailability - changed.mean_unavailability

    often = tested(rate=1e-6, interval=4380), tested(rate=1e-6, interval=4380, first_test=2190)
    assert found.down_time_shares["a"] * found.mean_unavailability == close(gain(a=0.0))
    assert found.halving_gains["b"] == close(gain(b=often[1]))
    both = found.mean_unavailability - found.halved_intervals[8760]
    assert both == close(gain(a=often[0], b=often[1]))
    assert found.unavailability.max() == close(
        survsig.reliability(system, found.peak_time).failure[0]
    )


def test_a_rare_failure_beside_a_likely_fixed_one_keeps_its_digits():
    law = repairable(rate=1e-9, repair_time=1)
    x = components("x")[0]
    system = tree((x | a & b & c) & (x | ~x & a), x=0.1, a=law, b=law, c=law)
    assert availability(system).failure_frequency == close(0.9 * 3e-27, 1e-7)


@pytest.mark.parametrize("law", [Weibull(5, 0.3), Weibull(5, 40, 2), Exponential(1e5)])
def test_lifetimes_that_are_hard_to_integrate(law):
    found = availability(tree(a, a=law), 20)
    assert found.expected_failures == close(float(law.failure(20)), 1e-7)
    up = quad(law.survival, 0, 20, points=[1e-5, 1e-4, 1e-3, 2, 7], epsabs=0, epsrel=1e-9)[0]
    assert 20 * found.mean_availability == close(up, 1e-7)


def open_psa(folder, expression):
    numbers = "".join(f'<float value="{x}"/>' for x in expression[1:])
    law = f"<{expression[0]}>{numbers}<system-mission-time/></{expression[0]}>"
    events = "".join(
        f'<define-basic-event name="{name}">{body}</define-basic-event>'
        for name, body in (("a", law), ("b", f'<mul><float value="0.5"/>{law}</mul>'))
    )
    gate = '<and><basic-event name="a"/><basic-event name="b"/></and>'
    (folder / "model.xml").write_text(
        f'<opsa-mef><define-fault-tree name="t"><define-gate name="top">{gate}</define-gate>'
        f"{events}</define-fault-tree></opsa-mef>"
    )
    return survsig.load(folder / "model.xml")


def test_a_share_of_a_built_in_law_has_that_share_of_its_failures(tmp_path):
    found = availability(open_psa(tmp_path, ["periodic-test", 1e-6, 8760, 8760]))
    whole = availability(tree(a & b, a=YEARLY, b=YEARLY))
    assert 2 * found.failure_frequency == close(whole.failure_frequency)
    assert 2 * found.halved_intervals[8760] == close(whole.halved_intervals[8760])


def test_a_test_that_takes_components_out_of_service_counts_as_a_failure(tmp_path):
    system = open_psa(tmp_path, ["periodic-test", 0, 0, 1, 100, 50, 0, 2, 0, 1, 0])
    found = availability(system, 1000)
    assert (found.mean_unavailability, found.expected_failures) == close((0.01, 5))


def test_laws_survive_open_psa(tmp_path):
    partial = tested(rate=1e-3, interval=100, coverage=0.8, overhaul=500, repair_time=4)
    system = tree(a & b | c, a=partial, b=MIXED["a"], c=PUMP)
    survsig.save_model(system, tmp_path / "model.xml")
    found, expected = availability(survsig.load(tmp_path / "model.xml")), availability(system)
    assert found.mean_unavailability == close(expected.mean_unavailability)
    assert found.failure_frequency == close(expected.failure_frequency)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: availability(tree(a & b, a=PUMP, b=Exponential(1))), "of b may never .*\n.*over"),
        (lambda: availability(tree(a, a=PARTIAL)), "no steady state"),
        (lambda: availability(tree(a, a=0.1)), "every probability is fixed"),
        (lambda: availability(tree(a & b, a=PUMP)), "no failure probability or law for b"),
        (lambda: availability(tree(a, a=PUMP), 0), "average over is 0"),
        (lambda: availability(tree(a, a=PUMP), "1y"), "average over is '1y'"),
        (lambda: availability(tree(a, a=YEARLY), 1e300), "more than 200,000 tests"),
        (lambda: availability(tree(a & b, a=YEARLY, b=tested(rate=1, interval=math.pi))), "period"),
        (lambda: repairable(rate=1), "one of repair_time and repair_rate"),
        (lambda: tested(rate=1, interval=10, coverage=90), "coverage is 90"),
        (lambda: tested(rate=1, interval=10, overhaul=5), "overhaul interval is 5"),
    ],
)
def test_refusals(ask, message):
    with pytest.raises(InputError, match=message):
        ask()


class Own(Law):
    def __init__(self, failure):
        self._failure = failure

    def failure(self, times):
        return self._failure(np.asarray(times, float))

    def survival(self, times):
        return 1 - self.failure(times)


@pytest.mark.parametrize(
    ("failure", "measure"),
    [
        (Weibull(3, 2).failure, "survival"),
        (PUMP.failure, "availability"),
        (tested(rate=1, interval=30).failure, "availability"),
    ],
)
def test_a_users_law_is_a_lifetime_only_if_its_values_show_it(failure, measure):
    found = survsig.reliability(tree(a, a=Own(failure)), 5, mean=True)
    assert found.measure == measure
    mean = close(3 * math.gamma(1.5)) if measure == "survival" else None
    assert found.mean_time_to_failure == mean


@pytest.mark.parametrize("failure", [PUMP.failure, lambda t: 1.0 * (t > 3)])
def test_a_law_that_does_not_tell_its_intensity_gives_no_frequency(failure):
    with pytest.warns(Notice, match="no failure frequency"):
        found = availability(tree(a, a=Own(failure)), 10)
    assert found.mean_unavailability == close(quad(failure, 0, 10, points=[3])[0] / 10, 1e-6)
    assert found.describe().entries()["failure_frequency"] is found.sil_high_demand is None
    assert found.any_failure.upper == 1


def test_an_instant_is_called_availability():
    found = survsig.reliability(survsig.load(CASES / "one-pump.xml"), 8760)
    described = found.describe(0.99)
    assert "availability at 8760" in str(described) and "surviv" not in str(described)
    entries = described.entries()
    assert entries["availability"] == entries["survival"] == [close(0.125 / 0.126)]


def test_a_default_instant_gives_a_tested_model_no_yes():
    system = survsig.load(CASES / "just-after-a-test.xml")
    with pytest.warns(Notice) as notices:
        decision = survsig.reliability(system).decide(max_failure=1e-3)
    assert (decision.answer, decision.reason) == ("undecided", "instant")
    assert any("'availability'" in str(notice.message) for notice in notices)
    assert survsig.reliability(system, 8760).decide(max_failure=1e-3)
    found = availability(system)
    assert (found.mean_unavailability, found.peak_unavailability) == close(
        (0.0107966, 0.0215152), 5e-6
    )
    assert [found.decide(max_failure=p).answer for p in (1e-3, 0.011)] == ["no", "yes"]


@needs_corpus
def test_a_public_protection_system():
    system = survsig.load(CORPUS / "openpsa/models/HIPPS/HIPPS.xml")
    assert availability(system, 8760).mean_unavailability == close(0.01237, 5e-4)
    with pytest.warns(Notice):
        assert not survsig.reliability(system).decide(max_failure=1e-2)
