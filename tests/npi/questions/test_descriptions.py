"""In Python, a result describes all that its command gives."""

import json

import pytest

import survsig
from survsig import InputError, Signature, SignatureBounds, npi

PAIR, ONE = Signature.from_table([0, 1, 1]), Signature.from_table([0, 1])
LIVES = [10, 20, 30]


def entries(description):
    return json.loads("".join(description.json()))


@pytest.mark.parametrize("exact", [False, True])
def test_a_curve(exact):
    curve = npi.survival(PAIR, LIVES, exact=exact)
    found = entries(curve.describe([15], 0.8, horizon=10, quantiles=[0.25]))
    assert found["lower"] + found["upper"] == pytest.approx([0.7, 0.9])
    assert (found["decision"], found["reason"]) == ("undecided", "data")
    assert found["expected_life"] == pytest.approx({"horizon": 10, "lower": 9, "upper": 10})
    assert found["quantiles"] == [{"probability": 0.25, "lower": 10, "upper": 20}]
    assert "0.7" in "".join(curve.describe([15]).csv()) and not curve.is_from_bounds


def test_the_excess_width_is_what_a_finished_signature_could_remove():
    series = Signature.from_table([0, 0, 1])
    curve = npi.survival(SignatureBounds.between(series, PAIR), LIVES)
    # The band of the pair is 0.7 to 0.9, and that of the series 0.3 to 0.6.
    assert curve.is_from_bounds and curve.excess_width(15) == pytest.approx(0.4 + 0.3)
    assert "too wide by at most 0.7" in str(curve.describe([15]))
    assert npi.survival(PAIR, LIVES).excess_width(15) == 0


def test_a_comparison_has_a_row_per_margin_or_per_time():
    found = npi.compare(ONE, ONE, [10], [20])
    assert found.has_steps and not found.is_one_type
    assert found.to_pandas().loc[0.0].tolist() == pytest.approx([0.25, 1])
    by_time = found.describe(times=[15]).to_pandas().loc[15]
    assert by_time[["a_upper", "b_lower", "difference_lower"]].tolist() == [0.5, 0.5, 0]


def test_the_importance_of_types_from_a_curve():
    system = survsig.parse("type u: a; type v: b; works: a & b")
    data = {"u": LIVES, "v": [40]}
    found = npi.type_importance(survsig.survival(system, data), 15)
    assert found.gain == pytest.approx([0.5 - 0.25, 0.5 - 0.25])
    with pytest.raises(InputError, match="unknown_state="):
        npi.type_importance(survsig.survival(system, data, age=1, unknown_state=True), 15)
