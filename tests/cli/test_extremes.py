import os
import subprocess
import sys

import numpy as np
import pytest

import survsig
from survsig import LimitError

MODEL = "type A: a1,a2\ntype B: b1\nworks: (a1|a2)&b1\n"


@pytest.mark.parametrize("times", [(1e308, 1.7e308), (5e-324, 1e308), (5e-324, 1e-320)], ids=str)
@pytest.mark.parametrize(
    "command",
    [
        "survival m.survsig",
        "survival m.survsig --at {}",
        "survival m.survsig --at {} --max-failure 0.001",
        "compare a.survsig b.survsig",
        "compare m.survsig a.survsig --at {}",
    ],
)
def test_extreme_times_are_drawn(cli, folder, command, times):
    (folder / "m.survsig").write_text(MODEL)
    (folder / "a.survsig").write_text("type A: a1,a2\nworks: a1|a2\n")
    (folder / "b.survsig").write_text("type B: b1\nworks: b1\n")
    rows = [
        f"{kind},{time!r},{int(kind == 'A' or time < 1e308)}" for kind in "AB" for time in times
    ]
    (folder / "d.csv").write_text("\n".join(["type,time,failed", *rows]))
    run = cli(f"{command.format(times[1])} --data d.csv --plot x.svg")
    assert run.status == 0 and "warning" not in run.err, run.err
    assert (folder / "x.svg").read_text("utf-8").endswith("</svg>\n")


@pytest.mark.skipif(os.name != "posix", reason="needs /dev/stdout")
def test_a_closed_pipe_ends_a_report_quietly(folder):
    (folder / "m.survsig").write_text(MODEL)
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "survsig", "report", "m.survsig", "-o", "/dev/stdout"]
    run = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, text=True, check=False)
    os.close(writer)
    assert run.returncode == 0 and "error" not in run.stderr


@pytest.mark.parametrize("name", ["large.json", "large.csv"])
def test_a_large_table_is_written_in_pieces_and_not_past_the_limit(folder, name):
    signature = survsig.Signature.from_table(np.linspace(0, 1, 150**2).reshape(150, 150))
    with pytest.raises(LimitError, match="writing"), survsig.limits(time_limit=1e-9):
        signature.save(name)
    assert not list(folder.glob("*large*")) and not list(folder.glob(".*part"))
    signature.save(name)
    assert survsig.load_signature(name) == signature
