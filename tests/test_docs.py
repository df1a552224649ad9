"""The manual is true: its code runs and prints what it says, and its links lead somewhere.

The blocks of a page run in order, in one namespace. The tutorial and the walk-throughs start in an
empty folder, and other pages beside a copy of examples/. By their fence:

- `python` is run. A comment after `print(...)` states its output.
- `sh` is survsig commands, in a form that Windows' shells take too. They must succeed.
- `text output` holds lines that the block before it prints. `...` stands for lines left out.
- One with `title="NAME"` is saved as that file, before anything runs.
"""

import ast
import doctest
import importlib
import inspect
import os
import pkgutil
import re
import shlex
import shutil
from pathlib import Path
from typing import NamedTuple

import matplotlib.pyplot
import networkx
import pytest
from support import ROOT

import survsig
from survsig.cli import main
from survsig.cli.program import program

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCED = re.compile(r"^( *)```(.*)\n((?:.*\n)*?)\1```$", re.MULTILINE)
EXTRAS = ("pandas",)
LESSONS = [ROOT / "docs" / "tutorial.md", *(ROOT / "docs" / "walkthroughs").iterdir()]
MOST_WORDS = 24_000

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda p: p.relative_to(ROOT).as_posix())


class Block(NamedTuple):
    fence: str
    text: str
    line: int


def read(page):
    return page.read_text(encoding="utf-8")


def blocks(text):
    for match in FENCED.finditer(text):
        body = re.sub(f"(?m)^{match[1]}", "", match[3])
        yield Block(match[2], body, text.count("\n", 0, match.start()) + 1)


def prose(page):
    return FENCED.sub("", read(page))


class Reader:
    """Follows a page as its reader would."""

    def __init__(self, name, capture):
        self._name, self._capture = name, capture
        self._namespace = {"__name__": "__main__"}
        self._printed = ""

    def follow(self, text):
        for block in blocks(text):
            if title := re.search(r'title="(.+?)"', block.fence):
                Path(title[1]).write_text(block.text, encoding="utf-8")
                # A rendered page does not show the title.
                assert f"`{title[1]}`" in FENCED.sub("", text), f"the text must name {title[1]}"
        for block in blocks(text):
            if block.fence == "python":
                self._printed = "".join(self._python(block))
            elif block.fence == "sh":
                self._printed = "".join(self._shell(block))
            elif block.fence == "text output":
                self._compare(block)

    def _python(self, block):
        source = "\n" * block.line + block.text  # so that a traceback shows the page's lines
        for statement in ast.parse(source, self._name).body:
            exec(compile(ast.Module([statement], []), self._name, "exec"), self._namespace)
            yield (printed := self._capture.readouterr().out)
            last = source.split("\n")[statement.end_lineno - 1]
            if stated := re.fullmatch(r" *print\(.*\)  # (.*)", last):
                assert printed.splitlines()[-1] == stated[1], f"line {statement.end_lineno}"

    def _shell(self, block):
        for line in block.text.splitlines():
            assert line.startswith("survsig ") and not set(line) & set("|&;<>$%'#\\"), line
            status, (out, err) = main(shlex.split(line)[1:]), self._capture.readouterr()
            assert status == 0, f"{line}\n{err}"
            yield err + out

    def _compare(self, block):
        printed = "".join(f"\n{line.rstrip()}" for line in self._printed.splitlines()) + "\n"
        position = 0
        for part in filter(None, re.split(r"(?m)^\.\.\.\n", block.text)):
            position = printed.find(f"\n{part}", position)
            assert position >= 0, f"line {block.line} shows\n{part}\nbut this is printed:{printed}"
            position += len(part)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    yield
    matplotlib.pyplot.close("all")


@each_page
def test_the_code_of_a_page_runs_and_prints_what_the_page_says(page, scratch, capsys):
    if page not in LESSONS:
        shutil.copytree(ROOT / "examples", "examples")
    try:
        Reader(str(page), capsys).follow(read(page))
    except ModuleNotFoundError as error:
        if error.name not in EXTRAS:
            raise
        pytest.skip(f"the rest of the page needs {error.name}")


@pytest.mark.parametrize(
    "text",
    [
        "```python\nprint(1 + 1)  # 3\n```",
        "```python\nprint(12)\n```\n```text output\n2\n```",
        "```python\nprint(1)\nprint(2)\n```\n```text output\n2\n...\n1\n```",
        "```sh\nsurvsig check absent.xml\n```",
        "- In a list:\n  ```sh\n  survsig check --help | more\n  ```",
        '```text title="unnamed.csv"\na,b\n```',
    ],
)
def test_a_false_page_is_caught(text, scratch, capsys):
    with pytest.raises(AssertionError):
        Reader("page", capsys).follow(text)


def anchors(page):
    """The anchors that GitHub gives to the headings."""
    found = set()
    for heading in re.findall(r"(?m)^#+ (.*)", prose(page)):
        slug = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
        candidates = [slug, *(f"{slug}-{repeat}" for repeat in range(1, len(found) + 1))]
        found.add(next(name for name in candidates if name not in found))
    return found


def links(page):
    """The file and the anchor of each relative link."""
    for target in re.findall(r'(?:\]\(|src=")([^)"\s]+)', re.sub(r"`[^`\n]*`", "", prose(page))):
        if not re.match(r"[a-z]+:", target):
            path, _, anchor = target.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


@each_page
def test_links_lead_somewhere(page):
    broken = [
        f"{os.path.relpath(target, ROOT)}#{anchor}"
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert not broken


def test_the_readme_lists_every_page_and_every_picture_is_shown():
    assert set(PAGES[1:]) <= {target for target, _ in links(PAGES[0])}
    linked = {target for page in PAGES for target, _ in links(page)}
    assert set((ROOT / "docs" / "images").iterdir()) <= linked


def test_the_manual_stays_short():
    assert sum(len(read(page).split()) for page in PAGES) <= MOST_WORDS


@pytest.mark.parametrize(("page", "name"), [("plant.md", "plant.xml"), ("water.md", "town.inp")])
def test_a_walkthrough_shows_the_example_that_is_pictured(page, name):
    assert read(ROOT / "examples" / name) in read(ROOT / "docs" / "walkthroughs" / page)


def test_every_command_is_described_and_every_flag_that_is_named_exists():
    assert all(f"## {name}\n" in read(ROOT / "docs" / "commands.md") for name in program.commands)
    options = [option for command in program.commands.values() for option in command.params]
    offered = {flag for option in options for flag in option.opts} | {"--help", "--version"}
    for page in PAGES:
        spans = re.findall(r"`((?:--|survsig )[^`]*)`", prose(page))
        assert set(re.findall(r"--[a-z][a-z-]*", " ".join(spans))) <= offered, page.name


def test_every_flag_is_listed():
    text = read(ROOT / "docs" / "commands.md") + read(ROOT / "docs" / "formats" / "tables.md")
    named = set(re.findall(r"--[a-z][a-z-]*", text))
    options = [option for command in program.commands.values() for option in command.params]
    flags = [option.opts for option in options if option.param_type_name == "option"]
    assert [names for names in flags if not named & set(names)] == []


def test_docstring_examples_hold():
    # The examples take the public names as imported.
    known = {name: getattr(survsig, name) for name in survsig.__all__} | {"networkx": networkx}
    runner, report = doctest.DocTestRunner(verbose=False), []
    for found in pkgutil.walk_packages(survsig.__path__, "survsig."):
        module = importlib.import_module(found.name)
        for test in doctest.DocTestFinder().find(module, globs=known | vars(module)):
            runner.run(test, out=report.append)
    assert runner.tries and not runner.failures, "".join(report)


PUBLIC = {name: getattr(survsig, name) for name in survsig.__all__} | {
    f"npi.{name}": getattr(survsig.npi, name) for name in survsig.npi.__all__
}


def test_the_index_has_every_public_name():
    assert set(PUBLIC) <= set(re.findall(r"`([\w.]+)[`(]", prose(ROOT / "docs" / "api.md")))


def test_every_public_name_has_a_docstring():
    def is_documented(thing):
        # Dataclasses and named tuples make up one of the form Name(fields).
        own = vars(thing).get("__doc__") if inspect.isclass(thing) else thing.__doc__
        return bool(own) and not own.startswith(f"{thing.__name__}(")

    assert [name for name, thing in PUBLIC.items() if not is_documented(thing)] == []


@each_page
def test_a_page_names_nothing_that_is_not_public(page):
    text = prose(page) + "".join(b.text for b in blocks(read(page)) if b.fence == "python")
    named = {a or b for a, b in re.findall(r"\b(npi\.[^\W_]\w*)|\bsurvsig\.(?!npi\b|_)(\w+)", text)}
    assert named - set(PUBLIC) <= {"cli", "compiler", "grammars"}


def test_a_notice_points_at_the_line_of_the_user():
    with pytest.warns(survsig.Notice) as notices:
        survsig.load(ROOT / "examples" / "town.inp")
    assert {notice.filename for notice in notices} == {__file__}
