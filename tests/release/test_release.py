"""Programs and files made for a release keep working.

The folder of a release holds what that release wrote. None of it is ever written again.
"""

import csv
import io
import json
import pickle
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
import release_support as now
from support import ROOT

import survsig
from survsig.cli import main

HERE = Path(__file__).parent
PINNED = {
    file.parent.name: json.loads(file.read_text(encoding="utf-8"))
    for file in sorted(HERE.glob("*/interface.json"))
}


@pytest.fixture(params=PINNED)
def release(request, monkeypatch):
    """Each release in turn, with its folder as the current one."""
    monkeypatch.chdir(HERE / request.param)
    return request.param


def breaks(old, new):
    """The calls that suited the parameters `old`, and do not suit `new`."""
    old, new = ([tuple(one.split(" ", 2)) for one in side] for side in (old, new))
    if any(name[0] == "_" and default == "required" for name, _, default in old):
        return []  # no program could call it without a private argument
    by_name = {name: (kind, default) for name, kind, default in new}
    found = []
    for place, (name, kind, default) in enumerate(old):
        if name[0] == "_":
            continue
        new_kind, new_default = by_name.get(name, (None, None))
        if new_kind not in (kind, "POSITIONAL_OR_KEYWORD"):
            found.append(f"{name} is gone")
        elif kind.startswith("POSITIONAL") and new[place][0] != name:
            found.append(f"{name} has moved")
        elif default not in ("required", new_default):
            found.append(f"{name} has another default")
    known = {name for name, _, _ in old}
    return found + [
        f"{name} is new, and required"
        for name, kind, default in new
        if name not in known and default == "required" and not kind.startswith("VAR")
    ]


@pytest.mark.parametrize(
    ("changed", "is_break"),
    [
        (lambda a, b=1, *, c=2, d=3: 0, False),
        (lambda a=0, b=1, c=2: 0, False),
        (lambda a, b=1: 0, True),
        (lambda a, b=2, *, c=2: 0, True),
        (lambda a, d=0, b=1, *, c=2: 0, True),
        (lambda a, *, b=1, c=2: 0, True),
        (lambda a, b=1, *, c=2, d: 0, True),
    ],
)
def test_a_break_is_told_from_an_extension(changed, is_break):
    old = now.parameters(lambda a, b=1, *, c=2: 0)
    assert bool(breaks(old, now.parameters(changed))) == is_break


def test_private_parameters_may_change():
    new = now.parameters(lambda a, _other: 0)
    assert not breaks(now.parameters(lambda a, _own: 0), new)
    assert breaks(now.parameters(lambda a, _own=0: 0), new) == ["_other is new, and required"]


RENAMED = {("0.1.0", "npi.SurvivalCurve.decide"): {"required": "require"}}


def renamed(release, function, old):
    """The parameters by their new names, and then by their former ones as keywords."""
    names = RENAMED.get((release, function), {})
    split = [one.split(" ", 1) for one in old]
    by_position = [f"{names.get(name, name)} {rest}" for name, rest in split]
    return by_position + [f"{name} KEYWORD_ONLY required" for name in names]


def test_former_names_mean_what_the_new_ones_do(capsys, monkeypatch):
    curve = survsig.npi.survival(survsig.Signature.from_table([0, 1]), [10, 20, 30])
    assert curve.decide(15, required=0.5) == curve.decide(15, require=0.5) == curve.decide(15, 0.5)
    monkeypatch.chdir(HERE / "0.1.0")
    outputs = []
    for flag in ("--sort", "--by"):
        assert main(["importance", "cooling.survsig", flag, "diagnosis"]) == 0
        outputs.append(capsys.readouterr().out)
    assert outputs[0] == outputs[1]


def test_public_names_keep_their_parameters(release):
    current = now.python_interface()
    assert PINNED[release]["python"].keys() - current.keys() == set()
    found = {
        name: breaks(renamed(release, name, old), current[name])
        for name, old in PINNED[release]["python"].items()
        if old
    }
    assert {name: why for name, why in found.items() if why} == {}


def test_commands_keep_their_flags(release):
    current = now.flags()
    for command, flags in PINNED[release]["flags"].items():
        assert flags.items() - current[command].items() == set(), command


@pytest.mark.parametrize(
    ("release", "line"),
    [(release, line) for release, pinned in PINNED.items() for line in pinned["output"]],
    indirect=["release"],
)
def test_output_keeps_its_keys_and_columns(release, line, capsys):
    def output(form):
        assert main([*line.split(), "--format", form]) == 0
        return capsys.readouterr().out

    old = PINNED[release]["output"][line]
    assert set(old["json"]) - now.key_paths(json.loads(output("json"))) == set()
    assert set(old["csv"]) - set(next(csv.reader(io.StringIO(output("csv"))))) == set()


def stored(name):
    path = Path(name)
    is_pickle = path.suffix == ".pickle"
    return pickle.loads(path.read_bytes()) if is_pickle else survsig.load_signature(path)


def counted(model):
    return survsig.signature(survsig.load(f"{model}.survsig"), exact=True)


@pytest.mark.parametrize("form", ["json", "csv", "pickle"])
def test_stored_signatures_open_whole(release, form):
    truth, grid = counted("cooling"), counted("grid")
    exact = stored(f"exact.{form}")
    assert exact == truth and np.array_equal(exact.counts, truth.counts)

    floats = stored(f"floats.{form}")
    assert floats.types == truth.types
    np.testing.assert_allclose(floats.values, truth.values, rtol=1e-12)
    np.testing.assert_allclose(floats.failure, truth.failure, rtol=1e-12)

    bounds = stored(f"bounds.{form}")
    assert isinstance(bounds, survsig.SignatureBounds) and bounds == stored("bounds.pickle")
    assert (bounds.lower <= grid.values + 1e-12).all()
    assert (grid.values <= bounds.upper + 1e-12).all()

    estimate = stored(f"estimate.{form}")
    assert isinstance(estimate, survsig.SignatureEstimate) and estimate.samples == 500
    assert np.array_equal(estimate.values, stored("estimate.pickle").values)
    assert 0 < abs(estimate.values - truth.values).max() < 0.1


@pytest.mark.parametrize("model", ["cooling", "bridge"])
def test_converted_models_open_whole(release, model):
    old, source = (survsig.load(at / f"{model}.survsig") for at in (Path(), ROOT / "examples"))
    assert (old.name, old.type_of, old.laws) == (source.name, source.type_of, source.laws)
    assert counted(model) == survsig.signature(source, exact=True)


@pytest.mark.parametrize(("model", "truth"), [("cooling", "exact.json"), ("grid", "grid.json")])
def test_a_half_finished_checkpoint_resumes(release, model, truth, tmp_path):
    folder = shutil.copytree(f"{model}-checkpoint", tmp_path / "checkpoint")
    before = {piece: piece.stat().st_mtime_ns for piece in folder.glob("piece-*")}
    system = survsig.load(f"{model}.survsig")
    with warnings.catch_warnings():
        warnings.simplefilter("error", survsig.Notice)  # such as that a piece is computed again
        assert survsig.signature(system, exact=True, checkpoint=folder) == stored(truth)
    assert before and before == {piece: piece.stat().st_mtime_ns for piece in before}
    assert len(list(folder.glob("piece-*"))) > len(before)
