"""The two ways of counting against each other, on diagrams too large for brute force."""

import itertools
import os
import random
import subprocess
import sys
from dataclasses import replace

import networkx
import numpy as np
import pytest
from support import brute_counts, random_tree

import survsig
from survsig.compiler.counting import count, modular, program, table_pass
from survsig.compiler.kernels.simd import largest_modulus
from survsig.compiler.models.system import type_axes
from survsig.compiler.support.limits import Budget
from survsig.compiler.systems.compiled import diagram_of


def grid(side, types):
    network = survsig.Network(networkx.grid_2d_graph(side, side), [(0, 0), (side - 1, side - 1)])
    return network.with_types({c: f"t{i % types}" for i, c in enumerate(network.components)})


def parts(system):
    return diagram_of(system), type_axes(system), system.sizes


def counted(way):
    return way.counts(way.evaluate(range(way.batches))).tolist()


@pytest.mark.parametrize("spare", [10**5, 10**9])
@pytest.mark.parametrize(("side", "types"), [(8, 1), (8, 2), (5, 3), (4, 6)])
def test_the_table_pass_agrees_with_exact_counts(side, types, spare, monkeypatch):
    """With little memory to spare the plan is not kept. The second grid outgrows the cache."""
    system = grid(side, types)
    exact, arguments = survsig.signature(system, exact=True), parts(system)
    with monkeypatch.context() as patch:
        patch.setattr(Budget, "memory_left", lambda _: 20 * spare)
        planned = table_pass.TablePass(*arguments)
    found = planned.run()
    np.testing.assert_allclose(found, [exact.values, exact.failure], rtol=1e-13)


def test_bands_and_both_kinds_of_points_agree_with_brute_force():
    rng = random.Random(0)
    for _ in range(80):
        tree = random_tree(rng, rng.randint(4, 10), rng.randint(3, 12), 3, rng.random() < 0.5)
        if not tree.components:
            continue
        way, expected = modular.Evaluation.plan(*parts(tree)), brute_counts(tree).tolist()
        banded = program.program_of(*parts(tree)[:2], len(tree.sizes), narrow=0, cached_slots=0)
        way = replace(way, program=banded)
        assert counted(way) == counted(replace(way, reciprocal=True)) == expected


@pytest.mark.parametrize("weight", [1, 24, 100, 20_000])
def test_small_weights_never_round(weight):
    (prime,) = modular.largest_primes(1, largest_modulus(weight))
    most = int(0.67 * prime)
    for low, high in itertools.product([-most, 1 - most, most - 1, most], repeat=2):
        values, found = np.zeros(6 * 32), np.empty(32)
        values[96:128], values[128:160] = low, high
        steps, weights = np.array([[3, 4, 2, 5]], np.int32), np.full((1, 32), float(weight))
        modular._evaluate(steps, steps[0, :0], 5, weights, float(prime), True, values, found)
        assert abs(found[0]) <= most and (int(found[0]) - low - weight * (high - low)) % prime == 0


COUNT_WITH_MODULES = """
import math, survsig
from dataclasses import replace
from survsig.compiler.counting.modular import Evaluation
from survsig.compiler.kernels.jit import compile_from_now_on
from survsig.compiler.models.system import type_axes
from survsig.compiler.support.limits import Budget
from survsig.compiler.systems.compiled import diagram_of

compile_from_now_on()
tree = survsig.FaultTree.from_cut_sets([f"a{n}", f"b{n}"] for n in range(90)).with_types("one")
way = Evaluation.plan(diagram_of(tree), type_axes(tree), tree.sizes)
expected = [0] * 90 + [math.comb(90, n) * 2 ** (90 - n) for n in range(91)]
for way in (way, replace(way, reciprocal=True)):
    assert way.counts(way.evaluate(range(way.batches))).tolist() == expected
"""


def test_counts_are_exact_without_fma():
    environment = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    subprocess.run([sys.executable, "-c", COUNT_WITH_MODULES], env=environment, check=True)


@pytest.mark.parametrize("exact", [False, True])
def test_only_a_long_count_is_timed_for_its_forecast(exact, monkeypatch):
    for kind in (modular.Evaluation, table_pass.TablePass):
        monkeypatch.setattr(kind, "timed", lambda way, timed=kind.timed: 1000 + timed(way))
    assert count.forecast(grid(6, 2), exact).seconds < 1
    assert count.forecast(grid(9, 2), exact).seconds > 1000
