"""The limits on time and memory hold while input is read."""

import gzip
import itertools
import json

import pytest

import survsig
from survsig.compiler.support import pacing
from survsig.compiler.support.errors import InputError, LimitError
from survsig.compiler.support.limits import limits, memory_in_use

ROOM = 30_000_000
LARGE = {
    "range.survsig": lambda: b"works: all of (c1..c1000000)",
    "chain.survsig": lambda: b"a1..a900 -- b1..b900",
    "bomb.xml.gz": lambda: gzip.compress(b" " * 10**6) * 200,
    "tree.xml": lambda: b"<opsa-mef>" + b'<a b="c"/>' * 300_000 + b"</opsa-mef>",
    "graph.json": lambda: json.dumps({"nodes": [{}] * 300_000, "links": []}).encode(),
    "data.csv": lambda: b"type,time\n" + b"a,1\n" * 500_000,
}


@pytest.mark.parametrize("name", LARGE)
def test_memory_is_reserved_before_it_is_taken(tmp_path, name):
    (tmp_path / name).write_bytes(LARGE[name]())
    load = survsig.load_data if name.endswith(".csv") else survsig.load
    tight = limits(memory_limit=memory_in_use() + ROOM)
    with tight, pytest.raises(LimitError, match=r"^reading .* needs") as caught:
        load(tmp_path / name)
    assert caught.value.remedy.startswith("Raise memory_limit=")


def test_growth_that_was_not_foreseen_is_stopped(monkeypatch):
    monkeypatch.setattr(pacing, "memory_in_use", itertools.count(0, 6 * 10**9).__next__)
    with limits(memory_limit="9GB"), pytest.raises(LimitError, match="9 GB was reached while read"):
        survsig.parse("works: all of (c1..c200000)")


@pytest.mark.parametrize("text", ["works: all of (c1..c200000)", "s -- c1..c100000 -- t"])
def test_the_time_limit_holds_within_one_statement(text):
    with limits(time_limit=0.1), pytest.raises(LimitError, match="while reading") as caught:
        survsig.parse(text)
    assert caught.value.remedy.startswith("Raise time_limit=")


def test_building_a_system_ticks_only_while_reading():
    stages = []
    formula = survsig.all_of(f"c{n}" for n in range(5000))
    with limits(progress=lambda stage, done, total: stages.append(stage)):
        survsig.FaultTree(fails=formula)
        assert not stages
        with pacing.reading("the model"):
            survsig.FaultTree(fails=formula)
    assert set(stages) == {"reading the model"}


def test_the_limit_on_a_link_s_attributes_is_named(tmp_path):
    (tmp_path / "n.edges").write_text(f"a b {{'note': '{'x' * 100_000}'}}\n")
    with pytest.raises(InputError, match="limit of 100,000 characters"):
        survsig.load(tmp_path / "n.edges", terminals="all")
