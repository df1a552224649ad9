"""Bad input, limits, output files and hostile names."""

import io
import json
import os
import sys
from pathlib import Path

import pytest

import survsig
from survsig.cli import main

PAIR = "survival pair.survsig --data units.csv"


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("chek pair.survsig", "chek"),
        ("check", "MODEL"),
        ("check pair.survsg", "Did you mean 'pair.survsig'"),
        ("check pair.survsig --top", "survsig check --help"),
        ("check tree.xml --top a --top b", "2 times"),
        ("check tree.xml --house-events on=maybe", "neither true nor false"),
        ("check tree.xml --house-events on=true --house-events on=false", "two values"),
        ("check tree.xml --parameters q", "NAME=VALUE"),
        ("check tree.xml --terminals a,b", "no meaning for a fault tree"),
        ("check tree.xml --failed a,,b", "empty"),
        ("check tree.xml --types ''", "empty"),
        ("check tree.xml --memory-limit lots", "2GB"),
        ("check tree.xml --time-limit nan", "above 0"),
        ("check tree.xml --jobs 1.5", "whole number"),
        ("signature pair.survsig --bounds --estimate", "--estimate has no meaning"),
        ("signature pair.survsig --estimate --exact", "--exact has no meaning"),
        ("signature pair.survsig --bounds --checkpoint x", "--checkpoint has no meaning"),
        ("signature pair.survsig --seed 0", "needs --estimate"),
        ("survival pair.survsig", "--data"),
        (f"{PAIR} --at 1,-2", "'-2'"),
        (f"{PAIR} --require 0", "needs --at"),
        (f"{PAIR} --at 1 --require 95", "from 0 to 1"),
        (f"{PAIR} --quantile 10", "B10"),
        (f"{PAIR} --sheet 2", "sheet"),
        ("survival negated.survsig --data units.csv", "coherent"),
        ("survival units.csv --data pair.survsig", "swapped"),
        ("survival units.csv --data tree.xml", "swapped"),
        ("compare pair.survsig units.csv --data chain.survsig", "swapped"),
        ("survival pair.survsig --data tree.xml", "a model, not life data"),
        ("compare pair.survsig chain.survsig --time-column t", "without --data"),
        ("compare pair.survsig valve.survsig", "needs life data"),
        ("reliability valve.survsig", "--probability"),
        ("importance valve.survsig --at 0", "without failure laws"),
        ("cutsets pair.survsig --at 5", "--likeliest"),
        ("report pair.survsig -o report.pdf", "HTML"),
        ("convert ring.txt --terminals s,t -o ring.xml", ".survsig"),
    ],
)
def test_bad_usage(cli, line, says):
    assert says in cli.error(line)


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("check saved.json --types one", "--types"),
        ("check saved.json --failed a", "--failed"),
        ("check saved.json pair.survsig", "alone"),
        ("signature saved.json --exact", "--exact"),
        ("signature saved.json --estimate", "--estimate"),
        ("signature saved.json --checkpoint x", "--checkpoint"),
        ("survival saved.json --data units.csv --seed 0", "--seed"),
        ("compare saved.json saved.json --directed", "--directed"),
        ("compare pair.survsig saved.json --types-b one", "--types-b"),
        ("reliability saved.json", "--probability"),
        ("importance saved.json", "saved signature"),
        ("report saved.json --at 1 --require 0.5 -o report.html", "without --data"),
        ("report saved.json --probability 0.1 -o report.html", "--probability"),
        ("cutsets saved.json", "saved signature"),
    ],
)
def test_what_a_saved_signature_cannot_do_is_refused(cli, line, says):
    cli.text("signature pair.survsig -o saved.json")
    assert says in cli.error(line)


def test_an_error_gives_file_line_and_caret(cli):
    Path("typo.survsig").write_text("type unit: a, b\nworks: a & & b\n")
    error = cli.error("check typo.survsig")
    assert error.startswith("error: typo.survsig:2") and "^" in error


@pytest.mark.parametrize("content", [b"", bytes(range(256))])
def test_empty_and_binary_files(cli, content):
    name = "odd file é" if sys.getfilesystemencoding() == "utf-8" else "odd file"
    Path(name).write_bytes(content)
    assert name in cli.error(f"check '{name}'")
    assert name in cli.error(f"survival pair.survsig --data '{name}'")


def test_limits_name_only_the_ways_out_that_the_command_has(cli, grid):
    limited = f"{grid(20)} --time-limit 0.01"
    assert "--estimate" in cli.error(f"signature {limited}", 3)
    error = cli.error(f"reliability {limited} --probability 0.1", 3)
    assert "--bounds" in error and "--estimate" not in error
    assert "--bounds" not in cli.error(f"cutsets {limited}", 3)
    assert "memory limit" in cli.error("signature pair.survsig --memory-limit 1MB", 3)


@pytest.mark.parametrize(
    ("stop", "status"), [(MemoryError, 3), (KeyboardInterrupt, 130), (ZeroDivisionError, 1)]
)
def test_other_endings(cli, monkeypatch, stop, status):
    def fail(*_, **__):
        raise stop

    monkeypatch.setattr(survsig, "signature", fail)
    Path("old.json").write_text("old")
    run = cli("signature pair.survsig -o old.json")
    assert run.status == status and run.err and Path("old.json").read_text("utf-8") == "old"


@pytest.mark.parametrize(
    "stop", [KeyboardInterrupt(), survsig.LimitError("no time"), MemoryError()]
)
def test_the_best_bounds_so_far_survive_a_stop(cli, monkeypatch, stop):
    def rounds(system, tolerance):
        yield survsig.SignatureBounds.from_cells({}, sizes=[2], types=["unit"])
        raise stop

    monkeypatch.setattr(survsig, "signature_bounds", rounds)
    run = cli("signature pair.survsig --bounds --format json")
    assert run.status == 0 and "best so far" in run.err
    assert json.loads(run.out)["upper"] == [0, 1, 1]


def test_the_format_follows_the_extension(cli):
    for name, kind in (("a.json", "json"), ("a.CSV", "csv"), ("a.txt", "table"), ("a", "table")):
        assert cli.text(f"{PAIR} -o {name}") == ""
        assert Path(name).read_text("utf-8") == cli.text(f"{PAIR} --format {kind}")
    cli.text(f"{PAIR} -o a.json --format csv")
    assert Path("a.json").read_text("utf-8").startswith("time,lower")
    assert cli.text(f"{PAIR} -o -") == cli.text(PAIR)


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ("-o missing/out.csv", "Create the folder missing"),
        ("--plot missing/out.png", "Create the folder missing"),
        ("-o .", "folder"),
        ("-o units.csv/out.csv", "cannot write"),
        ("-o out.xlsx", "--format"),
        ("--plot out.txt", ".png"),
        ("--plot out.dot", "survsig check"),
        ("-o out.svg --format csv --plot ./out.svg", "same file"),
        ("-o ./units.csv", "an input"),
        ("-o link.csv", "an input"),
        ("-o types.csv --types types.csv", "an input"),
        ("-o pair.survsig --format csv", "an input"),
    ],
)
def test_outputs_are_checked_before_the_work(cli, folder, monkeypatch, options, says):
    Path("types.csv").write_text("component,type\n*,unit\n")
    os.link("units.csv", "link.csv")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    monkeypatch.setattr(survsig, "survival", lambda *_, **__: pytest.fail("the work began"))
    assert says in cli.error(f"{PAIR} {options}")
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_an_included_file_is_an_input(cli):
    Path("outer.xml").write_text('<opsa-mef><include file="tree.xml"/></opsa-mef>')
    assert "an input" in cli.error("convert outer.xml -o tree.xml")


@pytest.mark.parametrize("kind", ["table", "csv", "json"])
@pytest.mark.parametrize("command", ["check", "signature", "importance", "cutsets"])
def test_names_cannot_control_a_terminal_or_a_spreadsheet(cli, command, kind):
    name = "=1+1\x1b[2J\x9b\u202e"
    link = {"source": "s", "target": "t", "name": name, "type": name}
    Path("net.json").write_text(json.dumps({"nodes": [{"id": "s"}, {"id": "t"}], "links": [link]}))
    run = cli(f"{command} net.json --terminals s,t --format {kind}")
    assert run.status == 0 and "=1+1" in run.out
    assert not set("\x1b\x9b\u202e") & set(run.out + run.err)
    assert kind != "csv" or "'=1+1" in run.out
    assert "\x1b" not in cli.error("check net.json --terminals s,t --failed x")


def test_an_ascii_standard_output(folder, monkeypatch):
    Path("net.csv").write_text("source,target\nZürich,東京\n", encoding="utf-8")
    for kind, expected in (("table", b"Z\\xfcrich"), ("csv", "Zürich".encode())):
        monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), "ascii"))
        assert main(["cutsets", "net.csv", "--terminals", "all", "--format", kind]) == 0
        assert expected in stream.buffer.getvalue()


def test_version_and_help(cli):
    assert cli.text("--version") == f"survsig {survsig.__version__}\n"
    assert cli("").status == 2 and "Commands:" in cli("").err
    assert "--terminals" in cli.text("survival -h")
