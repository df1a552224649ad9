"""Where repair, ages, common causes and life data meet, nothing is dropped in silence."""

import pytest

from survsig.cli import main

FILES = {
    "worn.survsig": "type pump: a, b ~ weibull(scale=10, shape=2)\nworks: a | b\n",
    "mended.survsig": "type pump: a, b ~ repairable(rate=0.01, repair_time=10)\nworks: a | b\n",
    "line.csv": "source,target,name\ns,m,a\nm,t,b\n",
    "data.csv": "type,time\npump,2\npump,5\npump,9\n",
    "group.csv": "component,probability,group,beta\na,0.1,g,0.1\nb,0.1,g,0.1\n",
    "aged-group.csv": "component,group,beta,age\na,g,0.1,1\nb,g,0.1,8\n",
    "spare.survsig": "component a ~ standby(rate=0.1, spares=1)\nworks: a\n",
    "rates.csv": "component,rate\n*,0.5\n",
    "gates.csv": "id,type,inputs\nTOP,OR,G c\nG,AND,a b\nH,AND,c d\nALL,OR,TOP H\n",
    "groups.csv": "component,probability,beta\n[ab],0.1,0.1\n[cd],0.2,0.5\n",
    "started.survsig": "component s [frequency=2]\ncomponent a\nG = s & a\nfails: G\n",
    "times.csv": "time\n2\n5\n9\n",
    "trip.survsig": "phase out until 1 works: a & b\nphase back until 2 works: a | b\n",
    "blank.csv": "component,age\na,\nb,\n",
}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)

    def run(command):
        status = main(command.split())
        return status, " ".join("".join(capsys.readouterr()).split())

    return run


@pytest.mark.parametrize(
    ("command", "status", "words"),
    [
        ("reliability worn.survsig --parts aged-group.csv --at 2", 2, "an age of its own"),
        ("reliability worn.survsig --parts blank.csv --at 2", 0, "the column 'age' is empty"),
        ("survival mended.survsig --data data.csv --at 3", 0, "tests of a, b are left out"),
        ("plan mended.survsig --data data.csv --at 1 --require 0.99", 0, "are left out"),
        ("compare mended.survsig worn.survsig", 0, "tests of a, b are left out"),
        ("survival worn.survsig --parts group.csv --data data.csv --at 3", 0, "counted twice"),
        ("supply line.csv --terminals s,t --parts group.csv", 2, "without common-cause groups"),
        ("reliability worn.survsig --parts group.csv --probability 0.1", 0, "factors are not used"),
        ("reliability spare.survsig --parts rates.csv --at 1", 0, "of a whole module"),
        ("reliability started.survsig --phases G=1 --probability 0.1", 2, "has initiating events"),
        ("survival started.survsig --data times.csv --at 3", 0, "place of the frequency of s"),
        ("importance mended.survsig --at 100", 0, "the system is down with"),
        ("plan trip.survsig --at 1 --require 0.9", 2, "Plan for a single phase."),
    ],
)
def test_what_is_not_used_is_named(run, command, status, words):
    found, text = run(command)
    assert found == status
    assert words in text


@pytest.mark.parametrize(
    ("attribute", "differs"),
    [("mttr=5", True), ("mttr=10", False), ("repair_rate=0.1", False), ("repair_rate=10", True)],
)
def test_an_attribute_that_contradicts_the_law(run, tmp_path, attribute, differs):
    model = FILES["mended.survsig"].replace("~", f"[{attribute}] ~")
    (tmp_path / "both.survsig").write_text(model)
    _, text = run("availability both.survsig")
    assert f"{1 / 11**2:.6g}" in text
    assert ("the law's own value holds" in text) == differs


def page(run, tmp_path, arguments):
    assert run(f"report {arguments} -o page.html")[0] == 0
    return (tmp_path / "page.html").read_text(encoding="utf-8")


def test_a_report_decides_on_the_mean_alone(run, tmp_path):
    # The mean is 4.4e-3, and the default time falls on the peak of 8.7e-3.
    (tmp_path / "tests.csv").write_text("component,rate (per h),test interval\na,1e-6,1 year\n")
    (tmp_path / "valve.survsig").write_text("works: a\n")
    text = page(run, tmp_path, "valve.survsig --parts tests.csv --max-failure 5e-3")
    assert "<strong>Yes." in text
    assert "<strong>No." not in text
    assert "All times are in hours." in text
    assert "Tests.csv" not in text
    assert ">Share of down time<" in text


def test_a_report_owns_to_common_causes(run, tmp_path):
    assert "apart from their common causes" in page(run, tmp_path, "worn.survsig --parts group.csv")


def test_a_curve_that_levels_off_peaks_at_the_end(run):
    assert f"{1 / 11**2:.6g} at time 8760" in run("availability mended.survsig --over 8760")[1]


def test_a_group_that_the_top_event_does_not_use(run):
    status, text = run("reliability gates.csv --parts groups.csv --top G")
    assert status == 0
    assert f"{1 - 0.99 * (1 - 0.09**2):.6g}" in text
