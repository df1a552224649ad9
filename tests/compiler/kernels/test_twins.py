"""Every kernel gives the same as Python and compiled, on the calls that small jobs make.

The kernels are found by search, so a new one fails here until one of the jobs reaches it.
"""

import itertools
import pkgutil
import random
from collections import Counter, defaultdict
from dataclasses import replace
from importlib import import_module

import networkx
import numpy as np
import pytest
from support import ROOT

import survsig
from survsig.compiler.analysis.typed_diagram import TypedDiagram
from survsig.compiler.bounds.refutation import _refute
from survsig.compiler.counting.modular import Evaluation
from survsig.compiler.counting.program import program_of
from survsig.compiler.elimination.plan import plan_supply
from survsig.compiler.elimination.tables import eliminate
from survsig.compiler.forms.chooser import only
from survsig.compiler.kernels import jit, plain
from survsig.compiler.kernels.translation import translated
from survsig.compiler.models.system import type_axes
from survsig.compiler.support.work import finish
from survsig.compiler.trees import crossing, race
from survsig.compiler.trees.circuit import circuit_of
from survsig.compiler.trees.diagram import compiling
from survsig.compiler.trees.modules import split
from survsig.compiler.trees.normal_form import NormalForm
from survsig.compiler.trees.sifting import sifted
from survsig.compiler.trees.wiring import Wiring

CALLS = 25  # of each kernel, in each job
UNSET = 77  # stands in the cells of `np.empty`, which a kernel may never write

ONLY_COMPILED = set()
"""The kernels that do what `plain` cannot. List one here rather than teach it to `plain`."""


def name_of(kernel):
    return f"{kernel.__module__.removeprefix('survsig.compiler.')}.{kernel.__name__}"


def all_kernels():
    layers = (import_module(f"survsig.{layer}") for layer in ("compiler", "npi", "grammars"))
    found = (one for at in layers for one in pkgutil.walk_packages(at.__path__, f"{at.__name__}."))
    values = (value for one in found for value in vars(import_module(one.name)).values())
    kernels = (value for value in values if isinstance(value, jit.Kernel))
    return {name_of(kernel): kernel for kernel in kernels}


KERNELS = all_kernels()


def leaves(value):
    if isinstance(value, tuple | list):
        return [leaf for item in value for leaf in leaves(item)]
    return [value]


def agree(ours, theirs, may_be_unset):
    if not isinstance(ours, np.ndarray):
        return ours == theirs or (ours != ours and theirs != theirs)
    if (ours.dtype, ours.shape) != (theirs.dtype, theirs.shape):
        return False
    is_set = ours != UNSET if may_be_unset else ...
    return np.array_equal(ours[is_set], theirs[is_set], equal_nan=True)


def both_ways(kernel, arguments, named):
    """The compiled kernel's result, and whether the twin's is the same; None if it makes way."""
    given = leaves([arguments, list(named.values())])
    arrays = [one for one in given if isinstance(one, np.ndarray) and one.flags.writeable]
    before = [array.copy() for array in arrays]
    plain.steps_left[0] = plain.STEPS
    try:
        result = plain.attempt(kernel.in_python, arguments, named)
    except plain.Unsuited:
        plain.steps_left[0] = -1
        return kernel.compiled()(*arguments, **named), None
    plain.steps_left[0] = -1
    returned = [one.copy() if isinstance(one, np.ndarray) else one for one in leaves(result)]
    written = [array.copy() for array in arrays]
    for array, old in zip(arrays, before, strict=True):  # in place, as arguments may overlap
        array[...] = old
    result = kernel.compiled()(*arguments, **named)
    pairs = zip(returned, leaves(result), strict=True)
    return result, all(agree(*pair, True) for pair in pairs) and all(
        agree(*pair, False) for pair in zip(written, arrays, strict=True)
    )


def cut_set_tree(events, sets):
    rng, names = random.Random(0), [f"e{number}" for number in range(events)]
    cut_sets = [rng.sample(names, 3) for _ in range(sets)]
    return survsig.FaultTree.from_cut_sets(cut_sets).with_types("one")


def grid(side=3, failing="links"):
    graph = networkx.grid_2d_graph(side, side)
    return survsig.Network(graph, [(0, 0), (side - 1, side - 1)], failing=failing).with_types("one")


def ask_everything(system):
    with only("cut wires" if isinstance(system, survsig.FaultTree) else "narrow diagrams"):
        list(itertools.islice(survsig.signature_bounds(system), 3))
    survsig.estimate_signature(system, samples=20, seed=0)
    survsig.signature(system)
    survsig.signature(system, exact=True)
    survsig.reliability(system, probability=0.1)
    survsig.importance(system, probability=0.1)
    law = survsig.repairable(rate=0.1, repair_time=1)
    survsig.availability(system.with_laws(dict.fromkeys(system.components, law)))
    list(survsig.cut_sets(system))
    list(survsig.cut_sets(system, max_order=2))


def a_plant():
    system = survsig.load(ROOT / "examples/cooling.survsig")
    ask_everything(system)
    survsig.reliability(system, np.linspace(1, 1000, 40))
    list(itertools.islice(survsig.cut_sets(system).likeliest(at=1000), 3))
    TypedDiagram(system).minimal_sets(cuts=True).value(np.full((2, 3), 0.1))


def trees():
    ask_everything(cut_set_tree(14, 25))
    a, b, c = survsig.components("a b c")
    ask_everything(survsig.FaultTree(fails=(a & b) | (~a & b & c) | (a & c)))


def large_trees():
    tree = cut_set_tree(14, 25).with_laws({"all": 0.1})
    for name in ("cut wires", "truncated"):
        with only(name):
            survsig.importance(tree)
            survsig.cut_sets(tree, cut_off=1e-3)
    form = NormalForm.of(circuit_of(tree), negated=True)
    _refute(form, np.ones(len(form.inputs), bool), np.arange(2, dtype=np.int32), 14)


def networks():
    ask_everything(grid())
    arcs = networkx.DiGraph(networkx.wheel_graph(5))
    arcs.remove_edge(1, 2)
    ask_everything(survsig.Network(arcs, [1, 3]).with_types("one"))


def supply():
    with only("elimination"):
        survsig.supply(
            survsig.Network(networkx.cycle_graph(5), [2, 3], sources=[0]), probability=0.1
        )


def failing_nodes():
    ask_everything(grid(4, failing="nodes"))


def building_and_sifting():
    tree = cut_set_tree(9, 12)
    for part in split(circuit_of(tree))[0]:
        finish(race.build_module(part, {}, {leaf: at for at, leaf in enumerate(part.leaves)}))
        crossing.Search(Wiring(part), np.arange(len(part.leaves)), seed=0).advance(1000)
    sifted(finish(compiling(circuit_of(tree))), least_nodes=0)


def counting():
    tree = cut_set_tree(9, 12)
    diagram = finish(compiling(circuit_of(tree)))
    program_of(diagram, type_axes(tree), 1, narrow=0, cached_slots=0)
    way = replace(Evaluation.plan(diagram, type_axes(tree), tree.sizes), reciprocal=True)
    way.counts(way.evaluate(range(way.batches)))


def many_cut_sets():
    """More than the first table of their diagram holds."""
    survsig.cut_sets(grid(5))


def elimination():
    network = grid()
    failure = np.full(len(network.components), 0.1)
    tape = eliminate(plan_supply(network.topology), failure, width=4)
    tape.shares(1 - failure[None], failure[None])
    tape.conditionals(1 - failure, failure)


JOBS = [
    a_plant,
    trees,
    large_trees,
    networks,
    supply,
    failing_nodes,
    building_and_sifting,
    counting,
    many_cut_sets,
    elimination,
]


@pytest.fixture(scope="module")
def verdicts():
    """For each kernel, what `both_ways` found in the jobs."""
    found, calls, ran = defaultdict(set), Counter(), set()

    def call(kernel, *arguments, **named):
        calls[kernel] += 1
        if calls[kernel] > CALLS:
            return kernel.compiled()(*arguments, **named)
        ran.clear()
        result, verdict = both_ways(kernel, arguments, named)
        for function in {kernel.py_func, *ran}:
            found[name_of(function)].add(verdict)
        return result

    def watched(function):
        """A kernel that others call shares their verdict, if it ran."""
        twin = translated(function)
        return lambda *arguments, **named: ran.add(function) or twin(*arguments, **named)

    def empty(shape, dtype=float):
        return np.full(shape, UNSET, dtype)

    with pytest.MonkeyPatch.context() as patch, survsig.limits(jobs=1):
        patch.setattr(jit.Kernel, "__call__", call)
        patch.setattr(jit, "translated", watched)
        patch.setitem(plain.FUNCTIONS, np.empty, empty)
        for kernel in KERNELS.values():
            patch.setattr(kernel, "twin", None)
        for job in JOBS:
            calls.clear()
            job()
    return found


@pytest.mark.parametrize("name", sorted(KERNELS))
def test_a_kernel_gives_the_same_both_ways(name, verdicts):
    assert verdicts[name], "no job reaches this kernel"
    assert False not in verdicts[name]
    assert (True in verdicts[name]) == (name not in ONLY_COMPILED)


def test_a_twin_that_differs_is_noticed(monkeypatch):
    def double(cells):
        cells[0] *= 2

    kernel = jit.kernel(double)
    monkeypatch.setattr(kernel, "in_python", lambda: lambda cells: cells.fill(3))
    assert both_ways(kernel, (np.ones(1),), {}) == (None, False)
