"""Wrong arguments and wrong names in Python are refused, and never change the answer."""

import inspect
import pickle

import networkx
import pytest

import survsig
from survsig import InputError, Notice, npi

PAIR = survsig.parse("type pump: a, b ~ exponential(rate=0.5)\nworks: a | b")
TABLE = survsig.Signature.from_table([0, 1, 1], types=["pump"])
LINE = networkx.path_graph(3)
TIMES = [10, 20, 30]
TRIALS = npi.Trials(passed=3, failed=1)


def beside(kind, other):
    return npi.survival(survsig.Signature.from_table([0, 1], types=[kind]), {kind: [1], other: [2]})


@pytest.mark.parametrize(
    "names",
    [
        "pump/pumps",
        "pump/Pump",
        "pump/pmup",
        "pump/pupm",
        "valve/valv",
        "valve/valbe",
        "fan/fans",
        "t1/T-1",
        "switch/switches",
        "battery/batteries",
        "check_valve/checkvalve",
        "pump1/pumps1",
    ],
)
def test_data_under_a_near_miss_of_a_type_is_refused(names):
    with pytest.raises(InputError, match="very like"):
        beside(*names.split("/"))


@pytest.mark.parametrize(
    "names",
    ["t1/t2", "pump1/pump2", "pump/pump2", "a/b", "pumpA/pumpB", "hp_pump/lp_pump", "motor/rotor"],
)
def test_data_for_other_models_is_left_out(names):
    with pytest.warns(Notice, match="is not used"):
        assert beside(*names.split("/")).known_laws == ()


def test_flags_are_keyword_only():
    for module in (survsig, npi):
        for function in filter(inspect.isfunction, (getattr(module, n) for n in module.__all__)):
            for one in inspect.signature(function).parameters.values():
                assert not isinstance(one.default, bool) or one.kind is one.KEYWORD_ONLY


@pytest.mark.parametrize(
    "ask",
    [
        lambda: survsig.signature(PAIR, exact="no"),
        lambda: survsig.survival(PAIR, TIMES, discrete=[1000]),
        lambda: survsig.survival_bounds(PAIR, TIMES, discrete="no"),
        lambda: survsig.consecutive(1, ["a", "b"], circular="no"),
        lambda: survsig.Network(LINE, [0, 2], directed="no"),
        lambda: survsig.Network(LINE, [0, 2], terminals_fail="no"),
        lambda: survsig.save_report(PAIR, "unwritten.html", bounds="no"),
        lambda: survsig.save_plot(TABLE, "unwritten.png", failure="no"),
        lambda: npi.survival(TABLE, TIMES, exact="no"),
        lambda: npi.compare(TABLE, TABLE, exact="no"),
        lambda: npi.conditional_step_survival(TABLE, TIMES, exact="no"),
        lambda: npi.actuarial(TIMES, exact="no"),
        lambda: npi.successes(TRIALS, exact="no"),
        lambda: npi.order_statistic(TIMES, 1, 2, exact="no"),
        lambda: npi.order_statistic_masses(3, 1, 2, exact="no"),
    ],
)
def test_flags_are_true_or_false(ask):
    with pytest.raises(InputError, match="Give True or False"):
        ask()


@pytest.mark.parametrize(
    "name",
    ["reliability", "importance", "cut_sets", "path_sets", "mean_time_to_failure", "summary"],
)
@pytest.mark.parametrize(("given", "kind"), [(3, "an int"), (None, "None")])
def test_questions_need_a_system(name, given, kind):
    with pytest.raises(InputError, match=f"{kind} is not a system"):
        getattr(survsig, name)(given)


@pytest.mark.parametrize("name", ["importance", "cut_sets", "path_sets", "mean_time_to_failure"])
def test_a_signature_does_not_stand_in_for_a_system(name):
    with pytest.raises(InputError, match="a Signature is not a system"):
        getattr(survsig, name)(TABLE)


def test_the_reliability_of_a_signature_needs_a_probability():
    with pytest.raises(InputError, match="no failure laws\nGive probability="):
        survsig.reliability(TABLE)


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda: survsig.Weibull("a", 1), "scale is 'a'"),
        (lambda: survsig.Fixed(None), "probability is None"),
        (lambda: survsig.Erlang(1, "2"), "phases is '2'"),
        (lambda: survsig.Lognormal([1], 1), "mu is"),
        (lambda: survsig.Exponential(10**400), "too large"),
        (lambda: PAIR.given(failed=3), "'3' is not a component"),
        (lambda: PAIR.with_laws(0.1), "laws are a float"),
        (lambda: TABLE.save(3), "path is an int"),
        (lambda: survsig.save_plot(TABLE, 3), "path is an int"),
        (lambda: survsig.save_report("a.html", PAIR), "path is a FaultTree"),
        (lambda: survsig.Network(LINE, [0, 2], failing="edges"), "Did you mean 'links'"),
        (lambda: survsig.survival(PAIR, {"P-100": TIMES}), "type_column='none'"),
    ],
)
def test_wrong_arguments_are_explained(ask, words):
    with pytest.raises(InputError, match=words):
        ask()


def test_bounds_need_no_room_for_the_table():
    system = survsig.parse("type pump: p1..p60\nworks: 2 of (p1..p60)").with_types("each")
    data = dict.fromkeys(system.types, TIMES)
    *_, best = survsig.survival_bounds(system, data)
    exact = survsig.survival(system, data).failure_upper(TIMES[0])
    assert best.failure_upper(TIMES[0]) == pytest.approx(exact, rel=1e-9, abs=0)


@pytest.mark.parametrize("name", ["top", "name", "components", "types"])
def test_a_system_cannot_be_changed(name):
    for system in (PAIR, PAIR.given(failed="a"), pickle.loads(pickle.dumps(PAIR))):
        with pytest.raises(AttributeError, match="cannot be changed"):
            setattr(system, name, None)


def test_importance_as_a_data_frame():
    frame = survsig.importance(PAIR, probability=0.25).to_pandas()
    assert frame["birnbaum"].to_dict() == {"a": 0.25, "b": 0.25}
    assert frame.loc["a", "probability"] == 0.25
