import pickle
import random
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from support import brute_counts, random_tree

from survsig import InputError, LimitError, Notice
from survsig.compiler.signature.tables import Signature, SignatureBounds, SignatureEstimate
from survsig.compiler.signature.text import describe_signature

MATRIX = [[0, 0, 0], [0, "1/4", "1/2"], ["1/3", "2/3", 1]]
CELLS = {(i, j): value for i, row in enumerate(MATRIX) for j, value in enumerate(row)}
ROWS = [(*cell, value) for cell, value in CELLS.items()]
SIG = Signature.from_table(MATRIX, ["a", "b"])


@pytest.mark.parametrize(
    "table",
    [
        np.array(MATRIX),
        CELLS,
        ROWS[::-1],
        iter(ROWS),
        list(CELLS.items()),
        pd.DataFrame(ROWS, columns=["a", "b", "phi"]),
        [[Fraction(value) for value in row] for row in MATRIX],
    ],
)
def test_every_form_of_a_table_gives_the_same_exact_signature(table):
    sig = Signature.from_table(table, ["a", "b"])
    assert sig == SIG
    assert (sig[2, 0], sig.counts[2, 0], sig.counts[1, 1]) == (Fraction(1, 3), Fraction(1, 3), 1)


def test_axes_move_with_their_names():
    with pytest.warns(Notice, match="natural order"):
        sig = Signature.from_table(MATRIX, ["t10", "t2"])
    assert sig.types == ("t2", "t10")
    assert sig[0, 2] == sig[{"t10": 2, "t2": 0}] == Fraction(1, 3)


def test_decimals_are_not_exact_but_keep_their_complement():
    sig = Signature.from_table([0, "0.999999999999999999999", 1])
    assert (sig.types, sig.counts, sig.failure[1]) == (("all",), None, 1e-21)


def test_a_users_array_is_neither_frozen_nor_shared():
    table = np.array([0.0, 0.5, 1.0])
    sig = Signature.from_table(table)
    table[1] = 0.7
    assert sig[1] == 0.5
    with pytest.raises(ValueError, match="read-only"):
        sig.values[1] = 0


def test_lists_that_could_be_rows_or_a_matrix():
    with pytest.warns(Notice, match="row per cell"):
        series = Signature.from_table([(0, 0, 0), (0, 1, 0), (1, 0, 0), (1, 1, 1)])
    assert series == Signature.from_table([[0, 0], [0, 1]])
    assert Signature.from_table([(0, 0), (1, 1)], "pump").sizes == (1,)


def test_a_falling_table_is_incoherent():
    assert "(1, 1)" in Signature.from_table([[0, 0], [0, 0.5], [0.5, 0.4]]).incoherence
    assert not Signature.from_table([0, 1.0, 1 - 1e-16]).incoherence
    assert Signature.from_table([0, 1, Fraction(10**30 - 1, 10**30)]).incoherence


@pytest.mark.parametrize(
    ("table", "types", "cause"),
    [
        ([0, 1.5, 1], None, r"cell \(1\), a probability is 1.5"),
        ([0, float("nan"), 1], None, "nan"),
        ([0, None, 1], None, "None"),
        ([0, "1/0", 1], None, "1/0"),
        ([0, "1e99999999999999999999"], None, "1e9"),
        ([0, "-1/2"], None, "-1/2"),
        ([[0, 0], [1]], None, "differ in length"),
        ([], None, "empty"),
        ({}, None, "empty"),
        ({0: 0, 2: 1}, None, r"\(1\) is missing"),
        ({0: 0, 10**30: 1}, None, "missing"),
        ({0: 0, -1: 1}, None, "not a cell"),
        ({0: 0, (1, 1): 1}, None, "number of types"),
        ([(0, 0), (1, 0), (1, 1), (2, 1)], None, "twice"),
        (MATRIX, ["a", "a"], "named"),
        (MATRIX, ["a"], "1 are named"),
    ],
)
def test_bad_tables(table, types, cause):
    with pytest.raises(InputError, match=cause):
        Signature.from_table(table, types)


@pytest.mark.parametrize(
    "index", [1, (1, 1, 1), (-1, 0), (0, 3), (0.5, 1), (slice(None), 1), {"a": 1}, None]
)
def test_bad_indices(index):
    estimate = SignatureEstimate(SIG.types, SIG.values, SIG.values)
    for table in (SIG, SignatureBounds.between(SIG, SIG), estimate):
        with pytest.raises(InputError) as caught:
            table[index]
        assert isinstance(caught.value, IndexError)


def test_a_signature_is_not_silently_an_empty_list():
    with pytest.raises(TypeError):
        list(SIG)


@pytest.mark.parametrize("value", [0, 1, 0.25])
def test_a_signature_with_no_types(value):
    sig = Signature.from_table(value)
    assert (sig.types, sig.sizes, sig[()]) == ((), (), value)
    assert sig.to_pandas().to_dict("list") == {"probability": [value]}
    assert "no components" in str(sig)
    assert SignatureBounds.between(sig, sig).closed()[()] == (value, value)
    assert sig.in_parallel(sig)[()] == 1 - (1 - value) ** 2
    assert sig.in_series(SIG)[1, 1] == value / 4
    assert sig.dominates(SIG) == (value == 1)


def test_samaniego_in_floats_keeps_small_entries():
    entries = [1e-30, 0.25, 0.75, 1e-40]
    assert Signature.from_samaniego(entries).samaniego() == pytest.approx(entries, 1e-12, 0)


@pytest.mark.parametrize(
    "call",
    [
        lambda: Signature.from_samaniego([0.33, 0.33, 0.33]),
        lambda: Signature.from_samaniego([]),
        lambda: Signature.from_samaniego([-1, 1, 1]),
        SIG.samaniego,
        Signature.from_table([0, 1, 0, 1]).samaniego,
        Signature.from_table([1, 1]).samaniego,
    ],
)
def test_samaniego_refusals(call):
    with pytest.raises(InputError):
        call()


@pytest.mark.parametrize("seed", range(20))
def test_bounds_from_cells_are_the_best_that_monotonicity_gives(seed):
    rng = random.Random(seed)
    tree = random_tree(rng, events=7, types=3, coherent=True)
    true = Signature.from_counts(tree.types, brute_counts(tree))
    if true.values.min() == true.values.max():
        return
    cells = list(np.ndindex(true.values.shape))
    known = {
        cell: true[cell] for cell in [cells[0], cells[-1], *rng.sample(cells, len(cells) // 3)]
    }
    bounds = SignatureBounds.from_cells(known, sizes=true.sizes, types=true.types)
    for cell in cells:
        below = [known[u] for u in known if np.all(np.less_equal(u, cell))]
        above = [known[u] for u in known if np.all(np.greater_equal(u, cell))]
        assert bounds[cell] == (max(below), min(above))

    is_known = np.reshape([cell in known for cell in cells], true.values.shape)
    tables = zip((true.values, true.values, true.failure, true.failure), (0, 1, 0, 1), strict=True)
    closed = SignatureBounds(true.types, *(np.where(is_known, *pair) for pair in tables)).closed()
    for name in ("lower", "upper", "failure_lower", "failure_upper"):
        assert np.array_equal(getattr(closed, name), getattr(bounds, name))


def test_partly_examined_cells():
    bounds = SignatureBounds.from_cells({1: (0, "1/4")}, sizes=[4], examined={2: (2, 1)})
    assert [bounds[k] for k in (1, 2, 3)] == [
        (0, Fraction(1, 4)),
        (Fraction(1, 3), Fraction(5, 6)),
        (Fraction(1, 3), 1),
    ]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"known": {1: "1/2", 3: 0.25}}, r"Phi\(1\) is at least 0.5, but Phi\(3\) is at most 0.25"),
        ({"known": {0: 1}}, "contradict"),
        ({"known": {2: ("2/3", "1/3")}}, "contradict"),
        ({"known": {2: "1/6"}, "examined": {2: (2, 0)}}, "contradict"),
        ({"examined": {2: (4, 3)}}, "6 state"),
        ({"examined": {2: (0, -1)}}, "6 state"),
        ({"known": {5: 1}}, "not a number of working"),
    ],
)
def test_contradictions(arguments, cause):
    with pytest.raises(InputError, match=cause):
        SignatureBounds.from_cells(sizes=[4], **arguments)


def test_bounds_that_cannot_fit_are_refused():
    with pytest.raises(LimitError):
        SignatureBounds.from_cells(sizes=[1000] * 6)


@pytest.mark.parametrize("half", ["1/2", 0.5])
def test_tightening(half):
    def bounds(known):
        return SignatureBounds.from_cells(known, sizes=[4])

    assert bounds({1: half}).tightened(bounds({3: half})) == bounds({1: half, 3: half})
    with pytest.raises(InputError, match="contradict"):
        bounds({1: half}).tightened(bounds({3: 0}))
    with pytest.raises(InputError, match="the other for"):
        bounds({}).tightened(SignatureBounds.between(SIG, SIG))


def test_tightening_absorbs_rounding_and_never_widens():
    one, other = (Signature.from_table([0, value, 1]) for value in (0.3, 0.1 + 0.2))
    first, second = SignatureBounds.between(one, one), SignatureBounds.between(other, other)
    assert first.tightened(second) == first
    assert second.tightened(first) == second


def test_closure_leaves_incoherent_bounds_alone():
    sig = Signature.from_table([0, 1, 0])
    assert SignatureBounds.between(sig, sig).closed()[2] == (0, 0)


def test_conversions():
    frame = SIG.to_pandas()
    assert list(frame.columns) == ["a", "b", "probability"]
    assert frame.iloc[5].tolist() == [1, 2, 0.5]
    assert np.array_equal(np.asarray(SIG), SIG.values)
    assert SIG.to_numpy().flags.writeable
    bounds = SignatureBounds.between(SIG, SIG)
    assert bounds.to_numpy().shape == (2, 3, 3)
    assert list(bounds.to_pandas().columns) == ["a", "b", "lower", "upper"]
    assert Signature.from_table([0, 1], "probability").to_pandas().shape == (2, 2)
    assert {pickle.loads(pickle.dumps(SIG))} == {SIG}


def test_printing():
    assert str(SIG).splitlines()[-2].split() == ["2", "1", "0.666667", "0.333333", "2/3"]
    estimate = SignatureEstimate(SIG.types, SIG.values, SIG.values / 100, samples=1000)
    assert "estimate of the survival signature from 1,000 samples" in str(estimate)
    page = Signature.from_table([1, 0], "<b>")._repr_html_()
    assert "<th>&lt;b&gt;</th>" in page
    assert "<b>" not in page


def test_printed_bounds_are_rounded_outwards():
    sig = Signature.from_table([0, 1 / 3, 2 / 3, 1])
    rows = [line.split() for line in str(SignatureBounds.between(sig, sig)).splitlines()]
    assert rows[3] == ["1", "0.333333", "0.333334", "0.666666", "0.666667"]


def test_a_probability_short_of_1_is_not_printed_as_1():
    sig = Signature.from_table([0, "0.999999999999999999999", 1])
    for table in (sig, SignatureBounds.between(sig, sig)):
        assert str(table).splitlines()[3].split()[1:4] == ["1", "-", "1e-21"]
        assert "<td>1</td><td>1 - 1e-21</td>" in table._repr_html_()


def test_exact_bounds_print_their_fractions_too():
    bounds = SignatureBounds.from_cells({1: ("1/3", "2/3")}, sizes=[2])
    assert str(bounds).splitlines()[3].split()[-2:] == ["1/3", "2/3"]


def test_a_huge_table_prints_its_ends():
    sig = Signature.from_table(np.linspace(0, 1, 10**6).reshape(100, 100, 100))
    assert len(str(sig).splitlines()) < 70
    assert "1,000,000 cells" in sig._repr_html_()
    assert str(describe_signature(Signature.from_table(np.linspace(0, 1, 99)))).count("\n") == 100


def test_signatures_need_no_compiler():
    program = (
        "import sys; from survsig.compiler.signature import Signature;"
        "s = Signature.from_table([0, 1]); str(s.in_series(s));"
        "assert not {'numba', 'dd', 'networkx', 'pandas'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
