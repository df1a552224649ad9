"""Every script and model in examples/ works, run from a copy."""

import json
import runpy
import shutil
import sys
from pathlib import Path

import matplotlib.image
import pytest
from support import ROOT, brute_counts, network_works, tree_works

import survsig
from survsig.cli import main

EXAMPLES = ROOT / "examples"
SCRIPTS = sorted(path.name for path in EXAMPLES.glob("*.py"))

# The other files are models, of which these need options.
DATA = {"cooling-tests.csv": "cooling.survsig", "fibre-field.csv": "fibre.csv"}
OPTIONS = {
    "fibre.csv": {"terminals": "all"},
    "plant.xml": {"top": "no-cooling", "types": "law"},
    "town.inp": {"terminals": "demand", "sources": "supply"},
}
MODELS = sorted({path.name for path in EXAMPLES.glob("*.*")} - {*SCRIPTS, *DATA, "ring.ipynb"})

# Some text that each script prints, and the pictures that it draws.
EXPECTED = {
    "efficiency_rule.py": ("junction", ""),
    "network_survival.py": ("aerial: 17 failures, 7 censored", "fibre.png"),
    "paper_2012_npi.py": ("P(T_D <= T_E) = 109/210", ""),
    "paper_2012_signature.py": ("as one of five: 1/5 1/5 3/10 3/10 0", ""),
    "paper_2014_npi.py": ("yes: the lower probability is at least 0.5", ""),
    "paper_2024_discrete.py": ("[0.7765, 0.8909]  [0.5699, 0.7710]", ""),
    "pictures.py": ("", "event-tree.png signature.png survival.png town.png tree.png"),
    "tightening.py": ("yes: the lower probability is at least 0.9", "tightening.png"),
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a script in an empty folder, and give its variables."""
    copy = shutil.copytree(EXAMPLES, tmp_path / "examples")
    (tmp_path / "empty").mkdir()
    monkeypatch.chdir(tmp_path / "empty")

    def run_script(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        return runpy.run_path(str(copy / name), run_name="__main__")

    return run_script


@pytest.mark.parametrize("name", SCRIPTS)
def test_a_script_gives_its_result(name, run, capsys):
    text, pictures = EXPECTED[name]
    run(name)
    assert text in capsys.readouterr().out
    assert sorted(path.name for path in Path().iterdir()) == pictures.split()
    for picture in Path().glob("*.png"):
        assert matplotlib.image.imread(picture).std() > 0


def test_the_band_tightens_and_the_script_stops_at_the_decision(run):
    found = run("tightening.py", "band.svg")
    years, required, curves = found["YEARS"], found["REQUIRED"], found["curves"]
    lower, upper = [c.lower(years) for c in curves], [c.upper(years) for c in curves]
    assert lower == sorted(lower) and upper == sorted(upper, reverse=True)
    answers = [curve.decide(years, required).answer for curve in curves]
    assert answers == ["undecided"] * (len(curves) - 1) + ["yes"]
    assert Path("band.svg").exists()


def test_the_notebook_runs_and_is_stored_without_outputs(capsys):
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    cells = json.loads((EXAMPLES / "ring.ipynb").read_text(encoding="utf-8"))["cells"]
    found = {}
    for cell in cells:
        if cell["cell_type"] == "code":
            assert (cell["outputs"], cell["execution_count"]) == ([], None)
            exec("".join(cell["source"]), found)
    pyplot.close("all")
    answers = [line.split(":")[0] for line in capsys.readouterr().out.splitlines()]
    assert answers == ["yes", "undecided"] and found["ax"].has_data()


def load(name):
    return survsig.load(EXAMPLES / name, **OPTIONS.get(name, {}))


@pytest.mark.filterwarnings(
    "error::survsig.Notice", "ignore:.*(only fault trees are used|let water pass both ways)"
)
@pytest.mark.parametrize("name", MODELS)
def test_a_model_is_sound_and_needs_no_guess(name):
    flags = [f"--{option}={value}" for option, value in OPTIONS.get(name, {}).items()]
    assert main(["check", str(EXAMPLES / name), *flags]) == 0
    system = load(name)
    facts = survsig.summary(system)
    assert facts.coherent and facts.irrelevant == ()
    assert facts.unreachable == () or len(facts.tops) > 1
    if len(system.components) <= 14:
        works = tree_works if isinstance(system, survsig.FaultTree) else network_works
        assert (survsig.signature(system, exact=True).counts == brute_counts(system, works)).all()


@pytest.mark.parametrize(("name", "model"), DATA.items())
def test_life_data_has_the_types_of_its_model(name, model):
    assert tuple(survsig.load_data(EXAMPLES / name)) == load(model).types
