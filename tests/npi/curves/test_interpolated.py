"""Inference from Chebyshev nodes, against the same from the exact signature."""

import numpy as np
import pytest
from scipy.stats import binom
from support import utility_network

import survsig
from survsig import npi
from survsig.npi.curves.interpolated import with_nodes
from survsig.npi.curves.typed_system import SystemBounds

pytestmark = pytest.mark.filterwarnings("ignore::survsig.Notice")


class Votes:
    """Works while no type has more than so many failures: the steepest reliability there is."""

    types, incoherence, cost = ("a", "b"), "", 1

    def __init__(self, sizes, allowed, slack=0.0):
        self.sizes, self._allowed, self._slack = sizes, allowed, slack

    def probabilities(self, survival, failure):
        works = binom.cdf(self._allowed, self.sizes, failure).prod(axis=1)
        works = np.clip(works + self._slack * failure[:, 0], 0, 1)
        return works, 1 - works

    def signature(self):
        rows = [np.arange(m + 1) >= m - k for m, k in zip(self.sizes, self._allowed, strict=True)]
        return survsig.Signature.from_table(np.outer(*rows) * 1.0, types=self.types)


def lives(seed, units=40):
    rng = np.random.default_rng(seed)
    return [f"{time:.3f}{'+' * (rng.random() < 0.3)}" for time in 100 * rng.random(units)]


def assert_encloses(found, truth, times, within):
    for outer, inner in zip((found.lower, found.upper), found.inner(times), strict=True):
        exact = getattr(truth, outer.__name__)(times)
        least, most = np.sort([outer(times), inner], axis=0)
        assert (least <= exact + 1e-12).all() and (exact <= most + 1e-12).all()
        assert (most - least).max() <= within
    assert (found.lower(times) <= truth.lower(times) + 1e-12).all()
    assert (found.upper(times) >= truth.upper(times) - 1e-12).all()


@pytest.mark.parametrize(
    ("sizes", "allowed"),
    [((1, 2), (0, 1)), ((25, 36), (12, 18)), ((47, 90), (23, 0)), ((3000, 7), (1500, 6))],
)
def test_the_band_contains_the_exact_one_and_is_hardly_wider(sizes, allowed):
    votes, times = Votes(sizes, allowed), np.linspace(0, 110, 23)
    system = with_nodes(SystemBounds(votes, votes))
    for data, laws in (
        ({"a": lives(1), "b": lives(2)}, None),
        ({"b": lives(3)}, {"a": survsig.Exponential(0.02)}),
    ):
        found, truth = (npi.survival(s, data, laws=laws) for s in (system, votes.signature()))
        assert (found.method, found.is_estimate) == ("reliability bounds", False)
        assert_encloses(found, truth, times, 3e-6)


def test_gaps_at_the_nodes_widen_the_band():
    worst, exact, best = (Votes((200, 30), (60, 10), slack) for slack in (-0.01, 0, 0.02))
    data = {"a": lives(4), "b": lives(5)}
    found = npi.survival(with_nodes(SystemBounds(worst, best)), data)
    assert_encloses(found, npi.survival(exact.signature(), data), np.linspace(0, 99, 12), 0.04)


def test_a_large_network_needs_no_diagram():
    network = utility_network(5)
    network = network.with_types({c: "ab"[i % 9 == 0] for i, c in enumerate(network.components)})
    data, times = {"a": lives(6, 300), "b": lives(7)}, np.linspace(0, 6, 13)
    found, rounds = survsig.survival(network, data), list(survsig.survival_bounds(network, data))
    assert found.method == "reliability bounds"
    truth = npi.survival(survsig.signature(network), data)
    assert_encloses(found, truth, times, 1e-5)
    assert_encloses(rounds[-1], truth, times, 1e-5)
