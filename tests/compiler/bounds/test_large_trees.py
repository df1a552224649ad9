"""Trees beyond enumeration: against their exact diagrams, and against other programs' results."""

import itertools
import json
import random

import numpy as np
import pytest
from support import CORPUS, needs_corpus, random_tree

import survsig
from survsig.compiler.bounds.refutation import refuting
from survsig.compiler.forms.chooser import only, refinements
from survsig.compiler.forms.form import Focus
from survsig.compiler.support.work import finish
from survsig.compiler.systems.compiled import diagram_of
from survsig.compiler.trees.circuit import circuit_of
from survsig.compiler.trees.normal_form import NormalForm


@pytest.mark.parametrize("name", ["cut wires", "truncated"])
def test_bounds_on_medium_trees_hold_at_other_probabilities(name):
    rng, rough = random.Random(1), 0
    for number in range(10):
        tree = random_tree(rng, 40, 45, coherent=number % 2)
        chances = 10 ** np.random.default_rng(number).uniform(-8, 0, (6, len(tree.components)))
        with only("diagram"):
            truth = next(refinements(tree, Focus(chances))).outcomes(1 - chances, chances).least
        with only(name):
            forms = list(itertools.islice(refinements(tree, Focus(chances[:1])), 6))
        for least, most in (form.outcomes(1 - chances, chances) for form in forms):
            assert (least <= truth * (1 + 1e-13)).all() and (truth <= most * (1 + 1e-13)).all()
            rough += (most[0] > 2 * least[0]).any()
    assert rough > 5


def test_refuting_puts_back_just_the_wire_that_lets_a_false_set_through():
    tree = survsig.parse("fails: (a and b) or (c and d and e)")
    form, failure = NormalForm.of(circuit_of(tree), negated=True), np.array([0.1] * 4 + [0.9])
    b, e = (form.leaves[form.inputs.clip(max=4)][:5] >> 1 == node for node in (2, 5))
    is_cut = np.append(b | e, [False, False])
    fails_more = diagram_of(survsig.parse("fails: a or (c and d) or (b and e and not e)"))
    assert finish(refuting(form, is_cut, fails_more, failure, 0.5))
    assert is_cut[:5].tolist() == e.tolist()


def test_a_set_just_at_the_cut_off_is_listed_and_the_rest_is_bounded():
    tree = survsig.parse("fails: (a and b) or (a and c and d) or e").with_laws(
        {"a": 0.01, "b": 0.01, "c": 0.01, "d": 0.01, "e": 0.1}
    )
    found = survsig.cut_sets(tree, cut_off=1e-4)
    assert list(found) == [("e",), ("a", "b")] and found.counts == {1: 1, 2: 1}
    assert 1e-6 * 0.99 * 0.9 <= found.left_out <= 1.001e-6
    assert list(survsig.cut_sets(tree, 1, cut_off=1e-9)) == [("e",)]
    with pytest.raises(survsig.InputError, match="the cut-off is 0"):
        survsig.cut_sets(tree, cut_off=0)


def reference(name):
    lines = (CORPUS.parent / "reference/large-trees.jsonl").read_text("utf-8").splitlines()
    row = next(row for row in map(json.loads, lines) if name in row["file"])
    return survsig.load(CORPUS / "openpsa" / row["file"]), row


@needs_corpus
@pytest.mark.parametrize("name", ["0.05_500.", "0.05_1000", "01-all", "plant24"])
def test_public_trees_are_bounded_within_the_tolerance(name):
    tree, row = reference(name)
    *_, found = survsig.reliability_bounds(tree, tolerance=1e-6)
    (lower,), (upper,), (least, most) = (
        found.failure_lower,
        found.failure_upper,
        row["failure_within"],
    )
    assert lower <= most * (1 + 1e-11) and least <= upper * (1 + 1e-11)
    assert upper <= lower * (1 + 1e-6)


@needs_corpus
def test_the_cut_sets_of_a_plant_are_those_that_scram_counts():
    tree, row = reference("plant48")
    counts = survsig.cut_sets(tree, 4).counts
    assert [counts.get(order, 0) for order in range(1, 5)] == row["cut_sets_by_order"]
