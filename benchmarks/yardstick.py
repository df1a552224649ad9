"""Run the same job under the working tree and under a fixed release, each in a fresh process.

Seconds differ from machine to machine, so targets are ratios to the release, taken in one run::

    old, new = side_by_side(lambda version: version.command("cutsets", "model.xml"))
    print(comparison("cutsets", old, new))
"""

from __future__ import annotations

import inspect
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
COMMIT = "d3ff4f3"
AS_FAST = 1 / 1.1
"""The usual target: at most 10% slower than the release."""
_LAYERS = ("compiler", "grammars", "npi")
_CALL = """
import json, runpy, sys
path, name, arguments = sys.argv[1:]
print("\\n" + json.dumps(runpy.run_path(path)[name](*json.loads(arguments))))
"""


@dataclass(frozen=True)
class Run:
    """A finished process.

    Attributes
    ----------
    seconds
        Wall time: of the whole process, or what a called function gave as "seconds".
    peak
        The most bytes that it, or one of its children, held; 0 where the system does not tell.
    value
        What a called function returned.
    """

    seconds: float
    peak: int
    status: int
    output: str
    errors: str
    value: Any = None


@dataclass(frozen=True)
class Version:
    """A copy of survsig, in `folder`. Keyword arguments in capitals are environment variables."""

    name: str
    folder: Path

    def python(self, *arguments: object, check: bool = True, **environment: str) -> Run:
        """Run the interpreter. With `check`, a status other than 0 ends the benchmark."""
        if not self.folder.exists():
            _install(self.folder)
        # -P keeps the working directory, which may hold another survsig, off the path.
        command = [sys.executable, "-P", *map(str, arguments)]
        path = os.pathsep.join(map(str, (self.folder, ROOT / "benchmarks")))
        run = _measured(command, os.environ | environment | {"PYTHONPATH": path})
        if check and run.status:
            raise SystemExit(f"{self.name} ended with status {run.status}:\n{run.errors}")
        return run

    def command(self, *arguments: object, check: bool = True, **environment: str) -> Run:
        """Run `survsig ARGUMENTS`."""
        return self.python("-m", "survsig", *arguments, check=check, **environment)

    def call(self, function: Callable[..., Any], *arguments: Any, **environment: str) -> Run:
        """Call a top-level function of a benchmark. Arguments and result travel as JSON.

        Its file is imported under this version, so for the release it may use public names only.
        A function that times itself, to leave out start-up, returns a dict with "seconds".
        """
        where = inspect.getfile(function), function.__name__, json.dumps(arguments)
        run = self.python("-c", _CALL, *where, check=True, **environment)
        value = json.loads(run.output.splitlines()[-1])
        seconds = value.get("seconds", run.seconds) if isinstance(value, dict) else run.seconds
        return replace(run, seconds=seconds, value=value)


RELEASE = Version(COMMIT, ROOT / ".yardstick" / COMMIT)
WORKING = Version("the working tree", ROOT)


def side_by_side(
    job: Callable[[Version], Run],
    rounds: int = 3,
    warm_up: Callable[[Version], object] | None = None,
    versions: Sequence[Version] = (RELEASE, WORKING),
) -> list[Run]:
    """Each version's best run. They take turns, as the speed of a shared machine drifts.

    An untimed run of `warm_up`, or else of the job, comes first, to compile kernels.
    """
    for version in versions:
        (warm_up or job)(version)
    runs = [[job(version) for version in versions] for _ in range(rounds)]
    return [min(own, key=lambda run: run.seconds) for own in zip(*runs, strict=True)]


def comparison(label: str, old: Run, new: Run, target: float = AS_FAST) -> str:
    """One line with both runs, how many times faster the new one is, and the target for that."""
    ratio = old.seconds / new.seconds
    before, after = (f"{run.seconds:7.2f} s {run.peak / 1e6:6.0f} MB" for run in (old, new))
    verdict = f" (target {target:.2g}: {'met' if ratio >= target else 'MISSED'})"
    return f"{label:28} {COMMIT} {before}   now {after}   {ratio:5.2f} times faster{verdict}"


def _install(folder: Path) -> None:
    """Lay the release out as its wheel does. It shares this environment's dependencies."""
    archive = subprocess.run(
        ["git", "-C", str(ROOT), "archive", COMMIT, "survsig", *_LAYERS], capture_output=True
    )
    if archive.returncode:
        raise SystemExit(f"the yardstick needs commit {COMMIT}: {archive.stderr.decode().strip()}")
    folder.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        staged = Path(scratch, COMMIT)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(staged, [file for file in files if not file.issym()], filter="data")
        for layer in _LAYERS:
            shutil.move(staged / layer, staged / "survsig" / layer)
        staged.rename(folder)


def _measured(command: list[str], environment: dict[str, str]) -> Run:
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start, peak = time.perf_counter(), 0
        with subprocess.Popen(command, stdout=output, stderr=errors, env=environment) as child:
            if hasattr(os, "wait4"):
                _, status, usage = os.wait4(child.pid, 0)
                child.returncode = os.waitstatus_to_exitcode(status)
                peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        seconds = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        texts = (file.read().decode(errors="replace") for file in (output, errors))
        return Run(seconds, peak, child.returncode, *texts)


def _location() -> str:
    import survsig.compiler

    return str(Path(survsig.compiler.__file__).resolve().parent)


if __name__ == "__main__":
    for each in (RELEASE, WORKING):
        print(f"{each.name}: {each.call(_location).value}")
