"""Spares and priority-AND, against formulas and against a chain over every order of failure."""

import math
import pickle
import random

import numpy as np
import pytest
from scipy import integrate, sparse
from scipy.sparse.linalg import expm_multiply
from tree_reading import read_text, refusal, works_and_fails

import survsig
from survsig import InputError, Notice, Standby, mean_time_to_failure
from survsig.grammars.trees import galileo

SPARE = "G wsp P S; P lambda=0.001; S lambda=0.001 dorm={};"
PAND = "H pand A B; A lambda=0.001; B lambda=0.002;"


def tree(text):
    return read_text(galileo, text)


def failure(text, time):
    return works_and_fails(tree(text), [time])[1][0]


def close(value, rel=1e-12):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.mark.parametrize(
    ("dormancy", "value"),
    [(0, 0.7357588823428847), (0.5, 0.6573780032174673), (1, 0.600423599106272)],
)
def test_cold_warm_and_hot(dormancy, value):
    assert 1 - failure("toplevel G;" + SPARE.format(dormancy), 1000) == close(value)
    assert Standby(0.001, dormancy=dormancy).survival(1000) == close(value)


def test_priority_and_may_never_fail():
    found = tree("toplevel H;" + PAND)
    assert found.laws["H"].failure([1000, math.inf]) == close([0.23118942900862993, 1 / 3])
    assert mean_time_to_failure(found) == math.inf
    # In series with a rate of 0.001 the area is finite.
    series = tree("toplevel T; T or H C; C lambda=0.001;" + PAND)
    assert mean_time_to_failure(series) == close(1000 * (2 / 3 + 1 / 3 - 1 / 6), 1e-9)


def test_two_modules_under_a_vote():
    text = "toplevel T; T 2of3 G H C; C lambda=0.0005;" + SPARE.format(0.5) + PAND
    assert (tree(text).components, tree(text).unreachable) == (("C", "G", "H"), ())
    assert failure(text, 1000) == close(0.2426539146526912)


def test_a_shared_spare_is_one_module_and_leaves_the_rest_static():
    rates = "P lambda=0.001; Q lambda=0.001; S lambda=0.001 dorm=0; V rate=9 shape=2;"
    found = tree(f"toplevel T; T or G V H; G csp P S; H csp Q S; {rates}")
    assert found.components == ("G or H", "V")
    assert found.laws["G or H"].survival(1000) == close(0.4060058497098381)
    assert Standby(0.001, needed=2).survival(1000) == close(0.4060058497098381)


def test_small_times_and_far_tails_keep_their_digits():
    x = np.array([1e-100, 1e-20, 1e-14])
    assert Standby(1, dormancy=0.5).failure(x) == close(0.75 * x**2)
    assert tree("toplevel H;" + PAND).laws["H"].failure(x) == close(1e-6 * x**2)
    x = np.geomspace(1e-6, 700, 60)
    for side in ("failure", "survival"):
        assert getattr(Standby(1, 30), side)(x) == close(getattr(survsig.Erlang(1, 31), side)(x))
    assert Standby(1).failure_intensity(x) == close(x * np.exp(-x))
    assert Standby(1).survival([-1, 0, 1e300, math.inf]).tolist() == [1, 1, 0, 0]
    assert Standby(0).failure(math.inf) == 0


def test_stiff_rates():
    found = tree("toplevel G; G csp P S; P lambda=1e-9; S lambda=1e6 dorm=0;")
    times = np.array([1e-3, 1, 1e9, 5e11])
    assert found.laws["G"].survival(times) == close(np.exp(-1e-9 * times))
    assert found.laws["G"].failure(1.0) == close(1e-9 * (1 - 1e-6), 1e-9)
    assert mean_time_to_failure(found) == close(1e9, 1e-9)


def test_the_density_adds_up_to_the_chance_of_failure():
    law = tree("toplevel H;" + PAND).laws["H"]
    assert integrate.quad(law.failure_intensity, 0, 1000)[0] == close(law.failure(1000), 1e-9)
    assert pickle.loads(pickle.dumps(law)) == law


def test_phases_of_a_spare():
    text = "toplevel G; G csp P S; P lambda=2 phases=3; S lambda=2 phases=2 dorm=0;"
    assert failure(text, 1) == close(survsig.Erlang(2, 5).failure(1))


class Replay:
    """The state of a whole tree after some failures, by the rules in their plainest form."""

    def __init__(self, gates, dependencies):
        self.gates, self.dependencies = gates, dependencies
        self.failed_at = {}
        self.uses = {name: inputs[0] for name, (kind, inputs) in gates.items() if kind == "wsp"}
        spares = {unit for name in self.uses for unit in gates[name][1]}
        inner = {child for _, inputs in gates.values() for child in inputs}
        self.awake = set()
        self.outer = [name for name in [*gates, *"abcdef"] if name not in inner | spares]
        self.wake()

    def wake(self):
        names = self.outer + list(self.awake)
        for name in names:
            self.awake.add(name)
            if name in self.uses:
                names += [] if name in self.failed_at else [self.uses[name]]
            elif name in self.gates:
                names += self.gates[name][1]

    def fail(self, event):
        if event in self.failed_at:
            return
        now = self.failed_at[event] = len(self.failed_at)
        for name, (kind, inputs) in self.gates.items():
            times = [self.failed_at[child] for child in inputs if child in self.failed_at]
            if name in self.failed_at:
                continue
            if kind == "wsp" and self.uses[name] in self.failed_at:
                free = [c for c in inputs if c not in [*self.failed_at, *self.uses.values()]]
                self.uses[name] = free[0] if free else self.uses[name]
                fails = not free
            else:
                needed = {"or": 1, "vot2": 2}.get(kind, len(inputs))
                fails = len(times) >= needed and (kind != "pand" or times == sorted(times))
            if fails:
                self.failed_at[name] = now
        self.wake()
        for trigger, dependent in self.dependencies:
            if trigger in self.failed_at:
                self.fail(dependent)


def whole_chain(gates, dependencies, rates, time):
    orders, entries = [(), None], []
    for number, order in enumerate(orders):
        if order is None:
            continue
        state = Replay(gates, dependencies)
        for event in order:
            state.fail(event)
        if "T" in state.failed_at:
            entries.append((1, number, None))
            continue
        for event, (rate, dormancy) in rates.items():
            if event not in state.failed_at:
                now = rate if event in state.awake else rate * dormancy
                entries += [(len(orders), number, now), (number, number, -now)]
                orders.append((*order, event))
    down = [number for _, number, rate in entries if rate is None]
    rows, columns, values = zip(*(e for e in entries if e[2] is not None), strict=True)
    generator = sparse.csc_array((values, (rows, columns)), shape=(len(orders),) * 2)
    return expm_multiply(generator * time, np.eye(1, len(orders))[0])[down].sum()


def random_model(rng):
    """Gates that use up most names once, and now and then share one."""
    events = list("abcdef"[: rng.randint(4, 6)])
    unused, gates = rng.sample(events, len(events)), {}
    while len(unused) > 1:
        kind = rng.choice(["wsp", "wsp", "wsp", "pand", "pand", "and", "or", "vot2"])
        inputs = [unused.pop() for _ in range(rng.randint(1, 2))]
        spares = [c for own, children in gates.values() if own == "wsp" for c in children[1:]]
        others = [n for n in (spares if kind == "wsp" else [*events, *gates]) if n not in inputs]
        if others and (len(inputs) < 2 or rng.random() < 0.3):
            inputs.append(rng.choice(others))
        if len(inputs) > 1:
            gates[name := f"G{len(gates)}" if unused else "T"] = kind, inputs
            inputs = [name]
        unused = [n for n in unused if n not in inputs]
        unused.insert(rng.randint(0, len(unused)), inputs[0])
    gates.setdefault("T", ("or", unused))
    count = rng.choice([0, 0, 1, 2])
    dependencies = [(rng.choice([*events, *gates]), rng.choice(events)) for _ in range(count)]
    rates = {e: (rng.choice([0.5, 1, 1.7]), rng.choice([0, 0.3, 1])) for e in events}
    return gates, [(a, b) for a, b in dependencies if a != b], rates


def as_text(gates, dependencies, rates):
    lines = ["toplevel T"] + [f"{n} {kind} {' '.join(xs)}" for n, (kind, xs) in gates.items()]
    lines += [f"F{n} fdep {trigger} {event}" for n, (trigger, event) in enumerate(dependencies)]
    lines += [f"{event} lambda={rate} dorm={dorm}" for event, (rate, dorm) in rates.items()]
    return ";\n".join(lines) + ";"


def test_random_trees_against_the_chain_of_the_whole():
    read = 0
    for seed in range(120):
        model = random_model(random.Random(seed))
        try:
            found = failure(as_text(*model), 0.8)
        except InputError as error:
            assert any(why in error.cause for why in ("does not s", "first input")), seed
            continue
        read += 1
        assert found == pytest.approx(whole_chain(*model, 0.8), rel=1e-9, abs=1e-15), seed
    assert read > 50


EVENTS = "".join(f"{name} lambda=1 dorm=0.5;" for name in "ABCDS")


def test_a_rival_that_the_top_does_not_reach_still_claims():
    gates = {"T": ("wsp", ["a", "c"]), "U": ("wsp", ["b", "c"])}
    model = gates, [], dict.fromkeys("abc", (1, 0.5))
    assert failure(as_text(*model), 1) == close(whole_chain(*model, 1), 1e-10)


def test_an_order_that_changes_nothing_is_no_reason_to_refuse():
    text = "toplevel T; T and G H; G wsp A S; H wsp B S; F fdep C A B;" + EVENTS
    gates = {"G": ("wsp", ["a", "d"]), "H": ("wsp", ["b", "d"]), "T": ("and", ["G", "H"])}
    model = gates, [("c", "a"), ("c", "b")], dict.fromkeys("abcd", (1, 0.5))
    assert failure(text, 1) == close(whole_chain(*model, 1), 1e-10)


@pytest.mark.parametrize(
    ("gates", "words"),
    [
        ("T pand A B; F fdep C A B;", "'T' (pand): the result depends on the order in which 'C'"),
        ("T pand A B; F fdep B A;", "depends on the order"),
        ("T wsp G S; U wsp H S; G or A C; H or B C;", "depends on the order in which 'C'"),
        ("T or G S; G wsp A S;", "'G' (wsp) shares 'S', so its module is 'T': 'S' waits"),
        ("T and G H; G pand A B; H or A W; W rate=1 shape=2;", "'G' (pand) shares 'A'"),
        ("T pand A W; W prob=0.1;", "the event 'W' has the law Fixed"),
        ("T wsp A W; W lambda=1 repair=2;", "the event 'W' has the law Repairable"),
        ("T wsp A W; W;", "'W' has no failure law"),
        ("T wsp A W; W lambda=1 dorm=-1;", "event 'W': dorm is -1"),
        ("T or G H; G wsp A B; H wsp A C;", "share their first input, 'A'"),
        ("T wsp A B B;", "'B' as an input twice"),
        ("T and G H; G wsp A S; H wsp B S; F fdep C G;", "holds the shared spare 'S'"),
        ("T wsp A W; W lambda=1e305 dorm=0;", "add up to more"),
    ],
)
def test_refusals(gates, words):
    error = refusal(galileo, f"toplevel T;\n{gates}\n{EVENTS}")
    assert words in error.cause
    assert error.place.line == 2


@pytest.mark.parametrize(("count", "words"), [(60, "50,000 states"), (250, "the limit is 200")])
def test_the_limits_are_stated(count, words):
    names = [f"e{n}" for n in range(count)]
    events = "".join(f"{name} lambda={n + 1};" for n, name in enumerate(names))
    text = f"toplevel T; T pand G A; G and {' '.join(names)}; A lambda=1; {events}"
    assert words in refusal(galileo, text).cause


@pytest.mark.parametrize(
    ("gate", "dorm", "dormancy", "words"),
    [("csp", "", 0, "cold"), ("wsp", "", 1, "hot"), ("csp", "dorm=0.5", 0.5, "dorm=0.5 holds")],
)
def test_a_dormancy_that_is_missing_or_contradicts_the_gate(gate, dorm, dormancy, words):
    with pytest.warns(Notice, match=words):
        found = failure(f"toplevel G; G {gate} P S; P lambda=1; S lambda=1 {dorm};", 1)
    assert found == close(Standby(1, dormancy=dormancy).failure(1))


def test_life_data_is_for_whole_modules_only():
    found = tree("toplevel T; T or G V; V lambda=0.01;" + SPARE.format(0))
    each = found.with_types("each")
    with pytest.raises(InputError, match="'P', which is inside the dynamic module 'G'"):
        survsig.survival(each, {"P": [1, 2], "V": [3]})
    with pytest.raises(InputError, match="'P', which is inside the dynamic module 'G'"):
        found.with_types({"P": "pump", "V": "valve"})
    with pytest.raises(InputError, match="whole dynamic module 'G'"):
        survsig.survival(found.with_types({"*": "pump"}), {"pump": [1, 2]})
    assert survsig.survival(each, {"V": [2000]}).lower(1000) == close(1 / math.e)
    with pytest.warns(Notice, match="whole modules"):
        assert survsig.survival(each, {"G": [2], "V": [2]}).lower(1) == close(1 / 4)


@pytest.mark.parametrize("name", ["m.xml", "m.survsig"])
def test_no_format_holds_a_module(tmp_path, name):
    with pytest.raises(InputError, match="'H' is a dynamic module"):
        survsig.save_model(tree("toplevel H;" + PAND), tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_every_top(tmp_path):
    (path := tmp_path / "m.dft").write_text("toplevel G;" + SPARE.format(0) + PAND)
    tops = survsig.load_tops(path)
    assert {name: top.components for name, top in tops.items()} == {"G": ("G",), "H": ("H",)}
    path.write_text("toplevel G; H wsp Q S; Q lambda=1;" + SPARE.format(0))
    with pytest.raises(InputError, match="several top events"):
        survsig.load_tops(path)


@pytest.mark.parametrize(
    "given", [{"spares": 1.5}, {"spares": 101}, {"needed": 0}, {"dormancy": -1}, {"rate": "1"}]
)
def test_a_standby_law_checks_its_parameters(given):
    with pytest.raises(InputError, match=next(iter(given))):
        Standby(**{"rate": 1} | given)


def test_the_language_reads_and_writes_a_standby_law(tmp_path):
    system = survsig.parse("component p ~ standby(rate=2, spares=3, dormancy=0.5)\nworks: p")
    assert mean_time_to_failure(system) == close(sum(1 / (2 + k) for k in range(4)), 1e-9)
    survsig.save_model(system, tmp_path / "m.survsig")
    assert survsig.load(tmp_path / "m.survsig").laws == {"p": Standby(2, 3, 0.5)}
    with pytest.raises(InputError, match="no built-in for the law of 'p'"):
        survsig.save_model(system, tmp_path / "m.xml")
