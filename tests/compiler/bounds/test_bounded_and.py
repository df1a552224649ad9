import numpy as np
import pytest
from scipy.stats import binom

import survsig
from survsig.compiler.bounds.bounded_and import Function, _chances, bounded_and
from survsig.compiler.systems.compiled import diagram_of


@pytest.mark.parametrize(("width", "above"), [(10**6, False), (7000, False), (7000, True)])
def test_more_pairs_than_one_call_takes(width, above):
    """Two votes of 100 among 200, whose variables alternate, have 1.3 million pairs of nodes."""
    vote = diagram_of(survsig.FaultTree(works=survsig.at_least(100, map(str, range(200)))))
    f, g = (np.stack([2 * vote.node_levels() + odd, vote.low, vote.high], 1) for odd in (0, 1))
    f[:2] = g[:2] = Function.constant(True).nodes
    failure, truth = np.full(400, 0.5), binom.sf(99, 200, 0.5) ** 2
    operands = (Function(nodes.astype(np.int32)) for nodes in (f, g))
    both, is_exact = bounded_and(*operands, failure, width, above)
    found = _chances(*both, failure)[-1, 1]
    assert is_exact == (width == 10**6) and found == pytest.approx(truth, rel=1e-9)
    assert (found - truth) * (1 if above else -1) > -1e-13
