"""What users meet is consistent: public names, their docstrings, option names and notices."""

import ast
import inspect
import re

import pytest
from support import ROOT

import survsig
from survsig.cli.program import program

FUNCTIONS = [
    thing
    for module in (survsig, survsig.npi)
    for name in module.__all__
    if inspect.isfunction(thing := getattr(module, name))
]

ONLY_IN_PYTHON = {"mean", "system", "executor", "progress", "laws"}


def test_every_parameter_of_a_public_function_is_described():
    for function in FUNCTIONS:
        _, _, section = inspect.getdoc(function).partition("Parameters\n----------\n")
        described = re.findall(r"\w+", " ".join(re.findall(r"(?m)^\S.*", section)))
        assert set(inspect.signature(function).parameters) <= set(described), function.__name__


@pytest.mark.parametrize(
    ("command", "functions"),
    [
        ("check", "load limits"),
        ("signature", "signature signature_bounds estimate_signature"),
        ("survival", "load_data survival survival_bounds"),
        ("plan", "plan"),
        ("compare", "compare"),
        ("reliability", "reliability reliability_bounds"),
        ("importance", "importance"),
        ("cutsets", "cut_sets"),
    ],
)
def test_arguments_are_named_as_the_options_are(command, functions):
    options = {option.name for option in program.commands[command].params}
    for name in functions.split():
        arguments = inspect.signature(getattr(survsig, name)).parameters.keys() - ONLY_IN_PYTHON
        assert arguments <= options, name


def messages():
    """The wording of each notice and cause that is written in its call, with x for any value."""
    for layer in ("compiler", "npi", "grammars", "survsig"):
        for path in (ROOT / layer).rglob("*.py"):
            for call in ast.walk(ast.parse(path.read_bytes())):
                name = isinstance(call, ast.Call) and getattr(call.func, "id", None)
                if name in ("notify", "InputError", "LimitError"):
                    parts = getattr(call.args[0], "values", call.args[:1])
                    yield "".join(p.value if isinstance(p, ast.Constant) else "x" for p in parts)


def test_notices_and_causes_start_in_lower_case_and_have_no_full_stop():
    texts = set(messages())
    assert len(texts) > 200
    # Names and keywords, such as Phi, Open-PSA and ENDTREE, keep their capitals.
    assert not [t for t in texts if t.endswith(".") or re.match("(?!Phi )[A-Z][a-z]* ", t)]
