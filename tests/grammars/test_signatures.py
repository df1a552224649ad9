import csv
import io
import json
from dataclasses import replace
from fractions import Fraction

import numpy as np
import openpyxl
import pytest
from support import CORPUS, needs_corpus

from survsig import InputError, Notice
from survsig.compiler.signature.columns import signature_csv, signature_json
from survsig.compiler.signature.tables import Signature, SignatureBounds, SignatureEstimate
from survsig.compiler.support.csv_text import cell_text, safe_cell
from survsig.grammars.signatures import load_signature, read, recognises
from survsig.grammars.text.source import Source, read_source

TABLE = [[0, 0, 0], [0, "1/4", "1/2"], ["1/3", "2/3", 1]]
EXACT = Signature.from_table(TABLE, ["a", "b"])
FLOATS = Signature.from_samaniego([1e-200, 0.3, 0.7])
KINDS = {
    "exact": EXACT,
    "floats": FLOATS,
    "whole floats": Signature.from_table([0.0, 1.0]),
    "incoherent": replace(EXACT, incoherence="=the failure of 'a', \"b\" helps"),
    "constant": Signature.from_table(1),
    "constant float": Signature.from_table(0.0),
    "exact bounds": SignatureBounds.from_cells({(1, 1): "1/3"}, sizes=[2, 2]),
    "bounds": SignatureBounds.between(Signature.from_samaniego([0.5, 0.5, 0]), FLOATS),
    "estimate": SignatureEstimate(("a", "b"), EXACT.values, EXACT.values / 7, "why", 90, 0),
    "bare estimate": SignatureEstimate(("a", "b"), EXACT.values, EXACT.values / 7),
}


def signature_document(signature):
    return json.loads("".join(signature_json(signature)))


def text(content):
    return Source("table", content.encode())


def round_trip(sig, path):
    sig.save(path)
    assert recognises(read_source(path))
    return load_signature(path)


@pytest.mark.parametrize("suffix", [".json", ".csv"])
@pytest.mark.parametrize("kind", KINDS)
def test_files_read_back_whole(kind, suffix, tmp_path):
    assert round_trip(KINDS[kind], tmp_path / f"saved{suffix}") == KINDS[kind]


def test_version_1_is_fixed():
    stored = {
        "format": "survsig-signature",
        "version": 1,
        "kind": "computed",
        "types": ["a", "b"],
        "sizes": [1, 2],
        "incoherence": "",
        "values": [0.0, 0.0, 0.0, 0.0, 0.5, 1.0],
        "failure": [1.0, 1.0, 1.0, 1.0, 0.5, 0.0],
        "counts": ["0", "0", "0", "0", "1", "1"],
    }
    sig = Signature.from_table([[0, 0, 0], [0, "1/2", 1]], ["a", "b"])
    assert signature_document(sig) == stored
    assert read(text(json.dumps(stored))) == sig


@pytest.mark.parametrize(
    "name",
    [
        *["=1+1", "+a", "-1", "@x", "'=1", "'", " a", "#1", 'a,"b"', "a;b;c;d;e", "a\nb", "\tb"],
        *["probability", "failure", "lower", "source", "time", "rownames", "sep=;", "7", "{", "é"],
    ],
)
def test_any_name_stays_text_and_reads_back(name, tmp_path):
    assert cell_text(safe_cell(name)) == name
    for sig in (Signature.from_table(TABLE, [name, "\uffee"]), replace(FLOATS, types=(name,))):
        assert next(csv.reader(io.StringIO("".join(signature_csv(sig)))))[0][0] not in "=+-@\t"
        assert round_trip(sig, tmp_path / "saved.csv") == sig


def test_a_name_that_csv_cannot_keep_is_announced():
    with pytest.warns(Notice, match="JSON keeps"):
        next(signature_csv(Signature.from_table([0, 1], "pump ")))


@pytest.mark.parametrize("suffix", [".json", ".csv"])
def test_integers_of_any_length(suffix, tmp_path):
    sig = Signature.from_table([0, Fraction(10**5000 + 1, 3 * 10**5000), 1])
    assert round_trip(sig, tmp_path / f"saved{suffix}") == sig
    assert f"1{'0' * 4999}1/3" in str(sig)


def test_a_failed_save_leaves_nothing(tmp_path):
    for path in (tmp_path / "saved.txt", tmp_path / "absent" / "saved.json"):
        with pytest.raises(InputError):
            EXACT.save(path)
    assert not list(tmp_path.iterdir())


ROWS = [(i, j, value) for i, row in enumerate(TABLE) for j, value in enumerate(row)]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("a,b,phi", "{1},{2},{3}"),
        ("Table 1\n\nb;a;Probability", "{2};{1};{3}"),
        ('"","a","b","Probability"', '"{0}",{1},{2},"{3}"'),
        ("   a b Probability", "{0}  {1} {2}     {3}"),
        ('"a" "b" "Probability"', '"{0}" {1} {2} "{3}"'),
        ("a\tb\t\u03a6", "{1}.0\t{2}\t{3}"),
    ],
)
def test_published_tables(header, row):
    lines = [row.format(number, *cells) for number, cells in enumerate(ROWS[::-1], 1)]
    source = text("\n".join([header, *lines]))
    assert recognises(source)
    assert read(source) == EXACT


def test_a_workbook():
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in [("a", "b", "probability"), *ROWS]:
        book.active.append(row)
    book.save(data)
    assert read(Source("book", data.getvalue())) == EXACT


def test_decimals_are_floats():
    sig = read(text("pump;phi\n0;0\n1;0,333\n2;1\n"))
    assert (sig.counts, sig[1]) == (None, 0.333)


def test_a_table_that_was_cut_short_is_announced():
    with pytest.warns(Notice, match="missing at the end"):
        read(text("pump,phi\n0,0\n1,0.25\n2,0.5\n"))


def test_a_falling_table_is_marked_whatever_the_file_says():
    with pytest.warns(Notice, match="not coherent"):
        assert read(text("pump,phi\n0,0\n1,1\n2,0.5\n")).incoherence


@pytest.mark.parametrize(
    "content",
    [
        "source,target,probability\n0,0,0.1\n0,1,0.1\n1,0,0.1\n1,1,0.1\n",
        "u,v,probability\n0,1,0.1\n1,2,0.1\n",
        "component,probability\n0,0.1\n1,0.2\n",
        "type,time\npump,0\n",
        "time,lower,upper\n0,1,1\n1,0,1\n",
        "lower,upper\n0,1\n",
        "probability\n0.1\n",
        '{"nodes": [], "probability": 1}',
        'toplevel "T";\n"T" or "a";\n"a" prob=0.1;',
        "a probability 0.1\nb probability 0\n",
        '"unclosed,probability\n0,0',
        "\0\1",
    ],
)
def test_other_files_are_not_taken(content):
    assert not recognises(text(content))


@pytest.mark.parametrize(
    ("content", "cause", "line"),
    [
        ("a,phi\n0,0\n1,1.5\n", "1.5", 3),
        ("a,phi\n0,0\n1,\n", "''", 3),
        ("a,phi\n0,0\n1,1\n1,1\n", "also on line 3", 4),
        ("a,phi\n0,0\n1.5,1\n", "not a cell", 3),
        ("a,phi\n0,0\n2,1\n", "missing", None),
        ("a,phi,note\n0,0,x\n1,1,y\n", "'note'", 1),
        ("a,a,phi\n0,0,0\n", "named", None),
        ("a,lower\n0,0\n", "no column 'upper'", 1),
        ("a,lower,upper\n0,0,0\n1,0.6,0.5\n", "above the upper", 3),
        ("a,probability,failure\n0,0,1\n1,1,0.5\n", "add up", 3),
        ("a,probability,failure,count\n0,0,1,0\n1,1,0,1E+0\n", "all the digits", 3),
        ("type,time\npump,3\n", "not a signature", None),
        ('{"format": "survsig-signature",\n "version": 1,', "not valid JSON", 2),
        ('{"version": 1, "version": 1}', "twice", 1),
        ('{"version": ' + "1" * 5000 + "}", "too long", None),
        ('{"version": ' + "[" * 100_000, "nesting", 1),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_files(content, cause, line):
    with pytest.raises(InputError, match=cause) as caught:
        read(text(content))
    assert caught.value.place[:2] == ("table", line)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "version 2 .* up to version 1"),
        ({"sizes": [2, 10**30]}, "has 9 entries"),
        ({"values": [float("nan")] * 9}, "nan"),
        ({"counts": ["9"] * 9}, "above the number of states"),
        ({"counts": ["0"] * 9}, "disagree"),
        ({"failure": [0.0] * 9}, "add up"),
    ],
)
def test_bad_documents(change, cause):
    with pytest.raises(InputError, match=cause):
        read(text(json.dumps(signature_document(EXACT) | change)))


@pytest.mark.parametrize("kind", ["exact", "exact bounds", "estimate"])
def test_a_value_of_the_wrong_kind_is_refused_under_every_key(kind):
    document = signature_document(KINDS[kind])
    for key in document:
        for wrong in ({}, [[]] * 9, [None] * 9, [True] * 9, -1, True):
            with pytest.raises(InputError):
                read(text(json.dumps(document | {key: wrong})))


@needs_corpus
def test_only_the_signatures_of_the_corpus_are_taken():
    files = [*CORPUS.glob("networks/**/*.csv"), *CORPUS.glob("lifetimes/*")]
    taken = {path for path in files if recognises(read_source(path))}
    assert taken == set(CORPUS.glob("**/*.signature.csv")) != set()
    for path in taken:
        published = np.loadtxt(path, delimiter=",", skiprows=1)
        assert np.array_equal(load_signature(path).to_pandas(), published)
