import math
import warnings

import numpy as np
import pytest
from scipy import stats

import survsig
from survsig import InputError, Notice, Signature, npi
from survsig.compiler.models.laws import Lifetime

ONE, SERIES = Signature.from_table([0, 1]), Signature.from_table([0, 0, 1])


def fisk_mean(shape):
    return math.pi / shape / math.sin(math.pi / shape)


def rounded(shape):
    return lambda t: 1 - t**shape / (1 + t**shape)


@pytest.mark.parametrize("law", [stats.fisk, rounded])
@pytest.mark.parametrize("shape", [1.05, 1.5, 3])
def test_a_tail_that_is_lost_to_rounding_is_continued(law, shape):
    with warnings.catch_warnings(record=True, action="always") as notes:
        mean = npi.lifetime(ONE, law(shape)).mean()
    claimed = [float(str(note.message).split()[-1]) for note in notes]
    assert abs(mean - fisk_mean(shape)) <= max(claimed, default=1e-9) < 1e-3 * mean


@pytest.mark.parametrize("law", [stats.fisk(1), stats.fisk(0.5, scale=1e4), rounded(1)])
def test_an_infinite_mean(law):
    assert npi.lifetime(ONE, law).mean() == math.inf


def test_infinite_means_in_series():
    # The integral of (1 + t ** c) ** -2 is (1 - 1 / c) times that of 1 / (1 + t ** c).
    with pytest.warns(Notice, match="power law"):
        mean = npi.lifetime(SERIES, stats.fisk(0.6)).mean()
    assert mean == pytest.approx((1 - 1 / 0.6) * fisk_mean(0.6), rel=1e-5)


@pytest.mark.parametrize(
    "law", [lambda t: 1 - stats.lognorm(8).cdf(t), lambda t: 1 / (1 + t * np.log1p(t))]
)
def test_a_tail_that_is_no_power_law_is_refused(law):
    with pytest.raises(InputError, match="may be infinite"):
        npi.lifetime(ONE, law).mean()


def test_a_light_tail_that_is_lost_does_not_matter():
    with warnings.catch_warnings(action="error"):
        assert npi.lifetime(ONE, lambda t: 1 + np.expm1(-t)).mean() == pytest.approx(1, rel=1e-9)


class Fisk(Lifetime):
    def __init__(self, shape):
        self.shape = shape

    def failure(self, times):
        with np.errstate(all="ignore"):
            return 1 / (1 + np.asarray(times, dtype=float) ** -self.shape)

    def survival(self, times):
        return 1 - self.failure(times)


def test_the_mean_time_to_failure_of_a_system():
    def mean(shape):
        return survsig.mean_time_to_failure(survsig.parse("fails: a").with_laws({"a": Fisk(shape)}))

    assert mean(4) == pytest.approx(fisk_mean(4), rel=1e-9)
    for shape in (0.5, 1, 1.05):
        with pytest.raises(InputError, match="may be infinite"):
            mean(shape)


def test_the_expected_life_from_data_and_laws():
    either = Signature.from_table([[0, 1], [1, 1]], ["a", "b"])

    def life(law):
        return npi.survival(either, {"a": [1e-9]}, laws={"b": law}).expected_life().lower

    assert life(stats.fisk(4)) == pytest.approx(fisk_mean(4), rel=1e-6)
    assert life(stats.lomax(1)) == math.inf
    for law in (stats.fisk(1), stats.fisk(1.05), stats.lomax(1.05)):
        with pytest.raises(InputError, match="may be infinite"):
            life(law)
