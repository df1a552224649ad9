"""Phased missions, against published values and the enumeration of histories and of ranks."""

import math
import pickle
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import product

import networkx
import numpy as np
import pytest
from ranks_support import bounds_by_ranks, random_data, survivals
from support import network_works, tree_works

import survsig
from survsig import Exponential, FaultTree, InputError, Mission, Network, Phase, Weibull, npi
from survsig.compiler.forms.chooser import METHODS, only

pytestmark = pytest.mark.filterwarnings("ignore::survsig.Notice")

a, b, c, v = survsig.components("a b c v")
D = npi.Sample([1, 3, 5], [2, 4])
TWO_OF_THREE = survsig.at_least(2, [a, b, c])


def close(expected):
    return pytest.approx(np.array(expected, float), rel=1e-10, abs=1e-300)


def mission_of(formulas, ends, **options):
    systems = [FaultTree(works=formula) for formula in formulas]
    return Mission(map(Phase, "pqrstu", systems, ends), **options)


PAIR = mission_of([a & b, a | b], [1.5, 4.5], types="one")


def succeeds(phases, counts):
    """`counts` says how many of the phases each component survives."""
    for number, phase in enumerate(phases, 1):
        works = tree_works if isinstance(phase.system, FaultTree) else network_works
        if not works(phase.system, {name for name in counts if counts[name] >= number}):
            return False
    return True


def histories(mission):
    for counts in product(range(len(mission.phases) + 1), repeat=len(mission.components)):
        yield dict(zip(mission.components, counts, strict=True))


def random_mission(rng, names="abcd"):
    def formula(depth):
        if not depth:
            return survsig.component(rng.choice(names))
        inputs = [formula(rng.randrange(depth)) for _ in range(rng.randint(2, 3))]
        return survsig.at_least(rng.randint(1, len(inputs)), inputs)

    ends = sorted(rng.sample([1, 1.5, 2, 3, 3.5, 4, 5, 6, 7], rng.randint(1, 3)))
    mission = mission_of([formula(2) for _ in ends], ends)
    return mission.with_types({name: rng.choice("AAB") for name in mission.components})


def through_by_histories(mission):
    ends = [phase.end for phase in mission.phases]
    chances = {name: -np.diff([1, *law.survival(ends), 0]) for name, law in mission.laws.items()}
    through = np.zeros(len(ends))
    for counts in histories(mission):
        chance = math.prod(chances[name][count] for name, count in counts.items())
        through += [chance * succeeds(mission.phases[: n + 1], counts) for n in range(len(ends))]
    return through


def test_laws_that_differ_by_phase():
    rates = {"a": [0.002, 0.001, 0.004], "b": [0.002, 0.001, 0], "c": [0.001, 0.0005, 0.004]}
    phases = mission_of([TWO_OF_THREE, a | b, a | c], [50, 250, 275]).phases
    mission = Mission(
        replace(phase, laws={name: Exponential(own[number]) for name, own in rates.items()})
        for number, phase in enumerate(phases)
    )
    found = survsig.reliability(mission)
    # To start each phase with everything working would give 0.942.
    assert found.survival == close([0.9825451397852878, 0.9259483321711324, 0.8716479130051507])
    assert found.ends_in == close([0.01745486021471221, 0.05659680761415542, 0.05430041916598172])
    assert (found.times.tolist(), found.phases) == ([50, 250, 275], ("p", "q", "r"))
    assert (found.decide(250, 0.9).answer, found.decide(require=0.9).answer) == ("yes", "no")


@pytest.mark.parametrize("seed", range(25))
def test_laws_and_signatures_agree_with_all_histories(seed):
    rng = random.Random(seed)
    mission = random_mission(rng)
    laws = [Weibull(6, 2), Exponential(0.1), 0.2, survsig.Lognormal(1, 1)]
    mission = mission.with_laws({name: rng.choice(laws) for name in mission.components})
    if seed % 3 == 0:
        mission = mission.with_ages({name: rng.randint(0, 5) for name in mission.components})
    found, through = survsig.reliability(mission), through_by_histories(mission)
    assert found.survival == close(through)
    assert found.ends_in == pytest.approx(-np.diff([1, *through]), abs=1e-14)

    wins, totals = Counter(), Counter()
    for counts in histories(mission):
        cell = tuple(
            sum(counts[name] > number for name in counts if mission.type_of[name] == kind)
            for kind in mission.types
            for number in range(len(mission.phases))
        )
        totals[cell] += 1
        wins[cell] += succeeds(mission.phases, counts)
    table = survsig.signature(mission)
    cells = [tuple(cell.ravel()) for cell in table.working]
    assert dict(zip(cells, table.fractions, strict=True)) == {
        cell: Fraction(wins[cell], total) for cell, total in totals.items()
    }


@pytest.mark.parametrize("method", sorted(METHODS.keys() - {"elimination", "narrow diagrams"}))
def test_networks_with_other_terminals_in_each_phase(method):
    graph = networkx.Graph([(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)])
    systems = [Network(graph, terminals, types="one") for terminals in ("all", [1, 3], [0, 2])]
    mission = Mission(map(Phase, "pqr", systems, [1, 2, 4]))
    mission = mission.with_laws({mission.types[0]: Weibull(5, 1.5)})
    with only(method):
        found = survsig.reliability(mission, tolerance=0)
    assert found.survival == close(through_by_histories(mission))


def test_small_chances_keep_their_digits():
    mission = mission_of([a, b | c], [1, 2], laws={"a": 0.1, "b": 1e-15, "c": 1e-15})
    assert survsig.reliability(mission).ends_in == close([0.1, 0.9e-30])
    mission = mission_of([a | b, a | b], [1, 2], laws=dict.fromkeys("ab", Exponential(1e-20)))
    assert survsig.reliability(mission).failure == close([1e-40, 4e-40])


def test_a_probability_counts_once_unless_it_is_a_phase_s_own():
    first, second = mission_of([a, a], [1, 2], laws={"a": 0.1}).phases
    assert survsig.reliability(Mission([first, second], laws={"a": 0.1})).survival == close(
        [0.9] * 2
    )
    mission = Mission([first, replace(second, laws={"a": 0.5})], laws={"a": 0.1})
    assert survsig.reliability(mission).survival == close([0.9, 0.45])
    assert survsig.reliability(mission, probability=0.5).survival == close([0.5, 0.25])


def test_what_if_reaches_every_phase():
    mission = mission_of([a | b, a & c], [1, 2], laws=dict.fromkeys("abc", 0.1))
    assert survsig.reliability(mission.given(failed=["b"], working=["c"])).failure == close(
        [0.1] * 2
    )


def test_importance_and_cut_sets_are_by_component_and_phase():
    mission = PAIR.with_laws({PAIR.types[0]: Exponential(1)})
    assert list(survsig.cut_sets(mission)) == [("a@p",), ("b@p",), ("a@q", "b@q")]
    found = survsig.importance(mission)
    birnbaum = dict(zip(found.components, found.birnbaum, strict=True))
    assert birnbaum["a@q"] == close(math.exp(-3) * -math.expm1(-3))


@pytest.mark.parametrize(
    ("sample", "bounds", "counts"),
    [
        (npi.Sample([1, 2, 3, 4, 5]), "4/21 3/7", "1/7 2/7 2/21 2/7 1/7 1/21"),  # and not 5/21
        (D, "17/56 9/14", "1/7 17/84 5/28 29/168 9/56 1/7"),  # and not 11/28
    ],
)
def test_the_worked_pairs(sample, bounds, counts):
    found = survsig.survival(PAIR, sample)
    lower, upper = map(Fraction, bounds.split())
    assert found.lower(found.times) == close([Fraction(10, 21), lower])
    assert found.upper(found.times) == close([Fraction(5, 7), upper])
    assert (found.method, found.is_estimate) == ("quadrature", False)
    # A difference of the lower bounds would be no bound.
    assert found.ends_in_lower == close([2 / 7, max(Fraction(10, 21) - upper, 0)])
    assert found.ends_in_upper == close([11 / 21, Fraction(5, 7) - lower])

    joint = Counter()
    failures, censored = (np.repeat(sample.times, n) for n in (sample.failures, sample.censored))
    for units, chance in survivals(failures, censored, [0, 0], [1.5, 4.5])[0].items():
        joint[sum(n > 0 for n in units), sum(n > 1 for n in units)] += chance
    assert [joint[cell] for cell in sorted(joint)] == list(map(Fraction, counts.split()))


def test_the_worked_mission_of_two_types():
    mission = mission_of([v & TWO_OF_THREE, a | b & v], [2.5, 4.5], types={"[abc]": "A", "v": "B"})
    found = survsig.survival(mission, {"A": D, "B": npi.Sample([2, 6], [3, 7])})
    assert [found.lower(4.5), found.upper(4.5)] == close([781 / 3360, 87 / 140])
    table = survsig.signature(mission)
    rows = zip(table.working, table.fractions, strict=True)
    shares = {"".join(map(str, cell.ravel())): int(3 * share) for cell, share in rows if share}
    assert shares == {
        **{"2110": 1, "2111": 2, "2210": 2, "2211": 3, "3110": 1},
        **{"3111": 2, "3210": 2, "3211": 3, "3310": 3, "3311": 3},
    }


@pytest.mark.parametrize("seed", range(60))
def test_bounds_agree_with_all_rankings(seed):
    rng = random.Random(seed)
    mission = random_mission(rng, "abc")
    data = random_data(rng, mission.types)
    found = survsig.survival(mission, {kind: npi.Sample(*own) for kind, own in data.items()})
    for count, end in enumerate(found.times, 1):
        phases = mission.phases[:count]
        lower, upper = bounds_by_ranks(mission, data, found.times, lambda n: succeeds(phases, n))  # noqa: B023
        assert [found.lower(end), found.upper(end)] == close([lower, upper])
        assert [found.failure_upper(end), found.failure_lower(end)] == close([1 - lower, 1 - upper])


def test_an_estimate_is_near_the_curve_of_an_unchanging_system_and_says_so():
    types = {f"{kind}{number}": kind for kind in "xyz" for number in range(6)}
    system = FaultTree(works=survsig.at_least(14, types), types=types)
    rng = np.random.default_rng(1)
    data = {kind: npi.Sample(rng.weibull(2, 30), rng.weibull(2, 20)) for kind in "xyz"}
    ends = [0.2, 0.3, 0.4, 0.5]
    found = survsig.survival(Mission(map(Phase, "pqrs", [system] * 4, ends)), data)
    curve, error = survsig.survival(system, data), found.standard_error(ends) + 1e-12
    assert (abs(found.lower(ends) - curve.lower(ends)) < 4 * error).all()
    assert (abs(found.upper(ends) - curve.upper(ends)) < 4 * error).all()
    assert found.method == "Monte Carlo"
    assert str(found.describe()).startswith("Estimated")
    assert found.decide(0.5, curve.lower(0.5) - 0.02).answer == "yes"
    assert found.decide(0.5, curve.upper(0.5) + 0.02).answer == "no"
    assert found.decide(0.5, found.lower(0.5) - 1e-6).reason == "sampling"


def test_a_type_with_no_data_keeps_its_laws():
    mission = mission_of([a & v, a & v], [1.5, 4.5], types={"a": "A", "v": "B"})
    alone = survsig.survival(FaultTree(works=a), D)
    found = survsig.survival(mission, {"A": D}, laws={"B": Exponential(0.1)})
    assert found.lower(4.5) == close(alone.lower(4.5) * math.exp(-0.45))
    assert found.known_laws == ("B",)
    assert pickle.loads(pickle.dumps(found)).upper(1.5) == found.upper(1.5)


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: mission_of([a, b], [2, 1]), "'q' ends at 1, which is not after"),
        (lambda: mission_of([a], [0]), "'p' ends at 0"),
        (lambda: Mission([]), "needs phases"),
        (lambda: survsig.reliability(mission_of([a, a & ~b], [1, 2]), None, 0.1), "'q' is not coh"),
        (
            lambda: survsig.reliability(
                mission_of([a], [1], laws={"a": survsig.repairable(rate=1, repair_time=1)})
            ),
            "repair",
        ),
        (lambda: survsig.reliability(PAIR, 3), "ends of its phases"),
        (lambda: survsig.survival(PAIR, npi.Sample([1], intervals=[(1, 2)])), "interval"),
        (lambda: survsig.survival(PAIR, npi.Sample.from_table([3], [1], entry=[1])), "late entry"),
        (lambda: survsig.survival(PAIR, npi.Trials(passed=3, failed=1)), "pass/fail"),
        (lambda: survsig.survival(PAIR, D, age=1), "age= cannot be combined with a mission"),
        (lambda: survsig.survival(PAIR, D).lower(2), "no phase ends at 2"),
        (lambda: survsig.survival(PAIR.with_ages({"a": 1, "b": 1}), D), "have ages"),
        (lambda: survsig.compare(PAIR, PAIR, D), "a mission"),
        (lambda: survsig.estimate_signature(PAIR), "mission"),
        (
            lambda: survsig.mean_time_to_failure(
                PAIR.with_laws(dict.fromkeys("ab", Exponential(1)))
            ),
            "mission",
        ),
        (
            lambda: survsig.survival(Mission([replace(PAIR.phases[0], laws={"a": 0.1})]), D),
            "the law that the phase 'p' gives to a",
        ),
        (
            lambda: Mission(
                Phase(str(p), FaultTree(works=a, laws={"a": p}), p) for p in (0.1, 0.2)
            ),
            "different laws",
        ),
    ],
)
def test_refusals(ask, cause):
    with pytest.raises(InputError, match=cause):
        ask()
