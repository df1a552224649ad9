import math

import pytest
from tree_reading import assert_fails_when, read_text, refusal

from survsig.compiler.models.laws import Erlang, Exponential, Fixed, Lognormal, Weibull
from survsig.compiler.models.repair import Repairable
from survsig.compiler.support.errors import LimitError, Notice
from survsig.compiler.support.limits import limits
from survsig.grammars.text.source import Source
from survsig.grammars.trees import galileo

EVENTS = "A lambda=1;\nB lambda=2;\nC lambda=3;\n"


def law_of(attributes, **parameters):
    declared = "".join(f"param {name};" for name in parameters)
    text = f"{declared}toplevel A; A {attributes};"
    return read_text(galileo, text, parameters=parameters).laws.get("A")


@pytest.mark.parametrize(
    ("kind", "least"), [("or", 1), ("and", 3), ("2of3", 2), ("vot2", 2), ("AND", 3), ("3OF3", 3)]
)
def test_gates_count_failed_inputs(kind, least):
    tree = read_text(galileo, f"toplevel T; T {kind} A B C; {EVENTS}")
    assert_fails_when(tree, "A B C", lambda *failed: sum(failed) >= least)


def test_an_input_listed_twice_votes_twice():
    tree = read_text(galileo, f"toplevel T; T 2of4 A A B C; {EVENTS}")
    assert_fails_when(tree, "A B C", lambda a, b, c: a or (b and c))


def test_names_comments_and_layout():
    text = """/* a comment; with "marks"
      over lines */ "pump; no. 1 // é" prob=0.1;;  // toplevel X;
      T or "pump; no. 1 // é"
           a/b-1.x' 17 parameter "and" pdep1;  TOPLEVEL "T";
      "a/b-1.x'" prob = .5/* half */; 17 prob= 2e-5; parameter; "and"; pdep1 dorm=3;"""
    tree = read_text(galileo, text)
    assert set(tree.components) == {
        "pump; no. 1 // é",
        "a/b-1.x'",
        "17",
        "parameter",
        "and",
        "pdep1",
    }
    assert tree.laws == {"pump; no. 1 // é": Fixed(0.1), "a/b-1.x'": Fixed(0.5), "17": Fixed(2e-5)}


@pytest.mark.parametrize(
    ("attributes", "law"),
    [
        ("prob=1", Fixed(1)),
        ("lambda=0", Exponential(0)),
        ("lambda=0.5 dorm=3 res=0 repl=1 cov=1 repair=0", Exponential(0.5)),
        ("lambda=0.5 repair=0.1", Repairable(0.5, 10)),
        ("phases=3 lambda=4 interval=1", Erlang(4, 3)),
        ("rate=4 shape=2", Weibull(scale=4, shape=2)),
        ("mean=-1 stddev=0.3", Lognormal(mu=-1, sigma=0.3)),
        ("dorm=0", None),
    ],
)
def test_laws(attributes, law):
    assert law_of(attributes) == law


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("100*x", 300),
        ("(x)/(2)", 1.5),
        ("( x + 1 ) * 2 dorm=0", 8),
        ("10-x-2", 5),
        ("12/x/2", 2),
        ("-x^2+10", 1),
        ("2^x^2", 512),
        ("2^-1", 0.5),
        ("1e-3*x", 0.003),
        ("(" * 3000 + "x" + ")" * 3000, 3),
    ],
    ids=lambda value: str(value)[:20],
)
def test_expressions(expression, value):
    assert math.isclose(law_of(f"lambda={expression}", x=3).rate, value)


def test_parameters_must_be_declared_and_set():
    text = "param rate1; param idle; toplevel A;\nA lambda=2*rate1 dorm=idle;"
    unset = refusal(galileo, text)
    assert (unset.place.line, unset.remedy) == (2, "Set it with parameters={'rate1': VALUE}.")
    assert "Did you mean 'rate1'" in refusal(galileo, text, parameters={"rate": 1}).remedy
    assert read_text(galileo, text, parameters={"rate1": 1}).laws["A"] == Exponential(2)


def test_top_can_be_chosen_and_the_rest_is_reported():
    text = f"toplevel T; T and G C; G or A B; U or C; {EVENTS}"
    tree = read_text(galileo, text, top="G")
    assert (tree.components, tree.tops) == (("A", "B"), ("T", "U"))
    assert tree.unreachable == ("C", "T", "U")
    assert "does not name its top" in refusal(galileo, text.removeprefix("toplevel T;")).cause


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('toplevel A; A aph="file.bcg";', "no law is known for A"),
        ("toplevel A; A lambda=1 cov=0;", "coverage"),
        ("T or A; A;", "only unused gate"),
    ],
)
def test_notices(text, words):
    with pytest.warns(Notice, match=words):
        read_text(galileo, text)


@pytest.mark.parametrize(
    "kind",
    ["pand<", "pand-excl", "por", "por-excl", "seq", "mutex", "pdep=0.4", "2insp4"],
)
def test_dynamic_gates_are_refused_though_unreached(kind):
    error = refusal(galileo, f"toplevel T;\nT or A B;\n\nUnused {kind} A B;\n{EVENTS}")
    assert error.place.line == 4
    assert "'Unused'" in error.cause
    assert f"({kind.removesuffix('=0.4')}), which is not supported" in error.cause


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("X prob=0.1 repair=0.1;", "'X': repair=0.1 is not supported here"),
        ("X lambda=1 res=0.9;", "restoration"),
        ("X lambda=1 cov=0.9;", "imperfect coverage"),
        ("X lambda=1 repl=2;", "replication"),
        ("X laambda=1;", "Did you mean 'lambda'"),
        ("X lambda=1 lambda=2;", "given twice"),
        ("X lambda=1 prob=0.5;", "no failure law is given by lambda and prob"),
        ("X rate=1;", "no failure law is given by rate"),
        ("X prob=1.5;", "'X': the probability is 1.5"),
        ("X lambda=-1;", "the failure rate is -1"),
        ("X lambda=1 phases=2.5;", "number of phases"),
        ("X lambda=0,5;", "neither a number nor an expression"),
        ("X lambda=1 000;", "unexpected ';'"),
        ("X lambda=1e999;", "not a finite number"),
        ("X lambda=1/0;", "no finite value"),
        ("X lambda=(-1)^0.5;", "no finite value"),
        ("X lambda=1/(1e200*1e200);", "no finite value"),
        ("X lambda=nan;", "not a declared parameter"),
        ("X lambda=" + "1+" * 6000 + "1;", "limit of 10,000 characters"),
        ("X adn A B;", "Did you mean 'and'"),
        ("X and;", "no inputs"),
        ("X 2of3 A B;", "is 2of3 but has 2 inputs"),
        ("X vot3 A B;", "3 out of 2 inputs is impossible"),
        ("X vot0 A B;", "0 out of 2 inputs is impossible"),
        ("X or A Q;", "'Q' is used but not defined"),
        ("X or X;", "X -> X"),
        ("A prob=0;", "defined twice"),
        ("toplevel A;", "second toplevel"),
        ("toplevl A;", "Did you mean 'toplevel'"),
        ('toplevl "A";', "Did you mean 'toplevel'"),
        ("X or A Y and B C;", "End each statement with ';'"),
        ('X or "A B;', "quotation mark"),
        ("X lambda=0.", "unexpected end of the file"),
        ("/* open", "unexpected '/'"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_statements(statement, words):
    error = refusal(galileo, f"toplevel T;\nT or A B;\n{EVENTS}{statement}")
    assert words in str(error)
    assert error.place.line == 6


def test_a_missing_semicolon_is_traced_to_its_line():
    error = refusal(galileo, 'toplevel "T";\n"T" or "A" // top\n\n"A" lambda=1;')
    assert "missing at the end of line 2" in error.remedy


def test_options_that_cannot_be_honoured():
    text = "toplevel A; A;"
    assert "no house event" in refusal(galileo, text, house_events={"A": True}).cause
    assert "single file" in refusal(galileo, text, text).cause


def test_a_deep_tree_loads_and_obeys_the_time_limit():
    text = "toplevel g0; g3000;" + "".join(f"g{n} or g{n + 1};" for n in range(3000))
    assert read_text(galileo, text).components == ("g3000",)
    with limits(time_limit=1e-6), pytest.raises(LimitError):
        read_text(galileo, text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("toplevel T;", True),
        ('toplevel "T"\n', True),
        ("toplevl T; A lambda=1;", True),
        ('"T" or "A" "B";', True),
        ("toplevel,next\n1,2", False),
        ('{"toplevel": "1"}', False),
        ('<a>\ntoplevel "T";</a>', False),
    ],
)
def test_recognition(text, expected):
    assert galileo.recognises(Source("file", text.encode())) is expected
