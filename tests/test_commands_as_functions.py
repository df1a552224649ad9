"""Every command has a function and every option an argument, and messages name the right one."""

import ast
import inspect
import re

import click
import pytest
from support import ROOT

import survsig
from survsig import npi
from survsig.cli import main
from survsig.cli.program import program
from survsig.compiler.support.errors import Placeholder, naming_flags, option
from survsig.report.arguments import study_of
from survsig.report.study import Study

READING = [survsig.load, survsig.load_data, survsig.System.given, survsig.limits]
FUNCTIONS = {
    "availability": [survsig.availability, survsig.Availability.describe],
    "check": [survsig.summary],
    "compare": [survsig.compare, npi.Comparison.describe],
    "convert": [survsig.save_model],
    "cutsets": [survsig.cut_sets, survsig.MinimalSets.describe],
    "importance": [survsig.importance, survsig.Importance.describe],
    "plan": [survsig.plan],
    "reliability": [survsig.reliability, survsig.TotalFrequency.describe, survsig.uncertainty],
    "report": [study_of, Study],  # which take the options of save_report
    "sequences": [survsig.sequences],
    "signature": [survsig.signature, survsig.signature_bounds, survsig.estimate_signature],
    "supply": [survsig.supply, survsig.Supply.describe],
    "survival": [survsig.survival, npi.SurvivalCurve.describe],
}
# An argument of another name, or a function.
RENAMED = {
    "list": "most",
    "sort": "by",
    "format": "describe",
    "output": "describe",
    "plot": survsig.save_plot,
    "scheduler": survsig.signature,
    "check depth": survsig.plot,
    "compare at": "times",
    "compare bounds": survsig.comparison_bounds,
    "compare types_b": survsig.System.with_types,
    "importance customers": survsig.supply_risk,
    "reliability bounds": survsig.reliability_bounds,
    "reliability uncertainty": survsig.uncertainty,
    "signature bounds": survsig.signature_bounds,
    "signature estimate": survsig.estimate_signature,
    "survival at": "times",
    "survival quantile": "quantiles",
    "survival bounds": survsig.survival_bounds,
}


def test_every_command_has_a_function():
    assert set(program.list_commands(click.Context(program))) == set(FUNCTIONS)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_option_has_an_argument(name):
    functions = FUNCTIONS[name] + READING
    arguments = {key for one in functions for key in inspect.signature(one).parameters}
    command = program.get_command(click.Context(program), name)
    flags = [max(one.opts, key=len) for one in command.params if isinstance(one, click.Option)]
    keys = [flag[2:].replace("-", "_") for flag in flags if flag != "--help"]
    meant = [RENAMED.get(f"{name} {key}") or RENAMED.get(key, key) for key in keys]
    assert [one for one in meant if not callable(one) and one not in arguments | {"describe"}] == []


def test_only_the_commands_spell_out_flags():
    folders = [ROOT / name for name in ("compiler", "grammars", "npi", "survsig")]
    paths = {path.resolve() for folder in folders for path in folder.rglob("*.py")}
    found = []
    for path in sorted(path for path in paths if ROOT / "survsig" / "cli" not in path.parents):
        if not re.search("--[a-z]", source := path.read_text(encoding="utf-8")):
            continue
        nodes = list(ast.walk(ast.parse(source)))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts = [one for one in nodes if isinstance(one, ast.Constant) and one not in docstrings]
        found += [
            f"{path.name}:{text.lineno}"
            for text in texts
            if re.search(r"(?<![\w!(-])--[a-z]{2}|\(--[a-z-]+[ ,)]", str(text.value))
        ]
    assert found == []


@pytest.mark.parametrize(
    ("name", "value", "argument", "flag"),
    [
        ("time_unit", None, "time_unit=", "--time-unit"),
        ("types", "one", "types='one'", "--types one"),
        ("probability", Placeholder("P"), "probability=P", "--probability P"),
        ("directed", True, "directed=True", "--directed"),
        ("terminals", ["A", "B"], "terminals=['A', 'B']", "--terminals A,B"),
        ("frequency", {"a b": 2}, "frequency={'a b': 2}", '--frequency "a b=2"'),
        ("failed", None, "given(failed=)", "--failed"),
    ],
)
def test_an_option_reads_both_ways(name, value, argument, flag):
    assert option(name, value) == argument
    with naming_flags():
        assert option(name, value) == flag


def test_one_error_is_rendered_twice(capsys):
    path = ROOT / "examples" / "fibre.csv"
    with pytest.raises(survsig.InputError, match="terminals='all'"):
        survsig.load(path)
    assert main(["check", str(path)]) == 2
    assert "--terminals all" in capsys.readouterr().err
