import random

import numpy as np
from support import random_tree

from survsig.compiler.bounds import bounded_and
from survsig.compiler.bounds.circuit import CircuitBounds
from survsig.compiler.support.work import finish
from survsig.compiler.trees.circuit import circuit_of


def test_pausing_changes_nothing(monkeypatch):
    rng = random.Random(0)
    trees = [random_tree(rng, 12, 25) for _ in range(15)]

    def enclosures():
        found = []
        for tree in trees:
            focus = np.full((1, len(tree.components)), 0.2)
            for one in finish(CircuitBounds(circuit_of(tree)).enclosing(focus, 3)):
                found.append((one.root, one.low.tolist(), one.high.tolist(), one.tests.tolist()))
        return found

    at_once = enclosures()
    monkeypatch.setattr(bounded_and, "_PAIRS_PER_TICK", 1)
    assert enclosures() == at_once and at_once[::2] != at_once[1::2]
