"""`--require` and `--max-failure`, in each command and in Python."""

from pathlib import Path

import pytest
from support import ROOT

import survsig

TRIPLE = "type unit: a, b, c\nworks: a | b | c\n"


@pytest.mark.parametrize(
    ("asked", "answer"),
    [
        ("--max-failure 1e-20", "yes"),
        ("--max-failure 1e-21", "yes"),
        ("--max-failure 9.99e-22", "no"),
        ("--max-failure 0", "no"),
        ("--require 0." + "9" * 20, "yes"),
        ("--require 0." + "9" * 22, "no"),
    ],
)
def test_tiny_failure_probabilities_are_compared_as_such(cli, asked, answer):
    Path("triple.survsig").write_text(TRIPLE)
    cli.text("signature triple.survsig -o triple.json")
    for model in ("triple.survsig", "triple.survsig --bounds", "triple.json"):
        assert cli.json(f"reliability {model} --probability 1e-7 {asked}")["decision"] == answer


def test_survival_takes_a_largest_failure_probability(cli):
    # The bounds on failure are 1/10 and 3/10.
    line = "survival pair.survsig --data units.csv --at 15 --max-failure"
    for bounds in ("", "--bounds"):
        answers = [cli.json(f"{line} {most} {bounds}")["decision"] for most in (0.09, 0.1, 0.3)]
        assert answers == ["no", "undecided", "yes"]
    assert cli.text(f"{line} 0.3 --plot band.svg").endswith(
        "Does it survive to 15 with a failure probability of at most 0.3?\n"
        "yes: the upper probability of failure is at most 0.3\n"
    )
    assert "Largest failure probability: 0.3" in Path("band.svg").read_text("utf-8")
    cli.text("report pair.survsig --data units.csv --at 15 --max-failure 0.3 -o page.html")
    assert "a failure probability of at most 0.3?" in Path("page.html").read_text("utf-8")


def test_a_requirement_that_looks_inverted_gets_a_note(cli):
    for line in ("survival pair.survsig --data units.csv --at 15", "reliability pair.survsig"):
        assert cli(f"{line} --require 1e-4").err.count("use --max-failure") == 1
        assert "use --require" in cli(f"{line} --max-failure 0.999").err
        assert "--max-failure" not in cli(f"{line} --require 0.5").err
        assert "either" in cli.error(f"{line} --require 0.9 --max-failure 0.1")
        assert "too small" in cli.error(f"{line} --max-failure 1e-400")
    assert "--max-failure needs" in cli.error(
        "survival pair.survsig --data units.csv --max-failure 0"
    )


def test_an_estimate_with_no_sampled_failure_proves_little(cli):
    names = ", ".join(f"x{i}" for i in range(300))
    rest = " | ".join(f"x{i}" for i in range(2, 300))
    Path("wide.survsig").write_text(f"type unit: {names}\nworks: (x0 | x1) & ({rest})\n")
    survsig.estimate_signature(survsig.load("wide.survsig"), samples=100).save("wide.json")
    line = "reliability wide.json --probability 0.001 --max-failure"  # the truth is 1e-6
    found = cli.json(f"{line} 1e-7")
    assert found["failure"][0] < 1e-7
    assert (found["decision"], found["reason"]) == ("undecided", "sampling")
    assert cli.json(f"{line} 0.1")["decision"] == "yes"


def test_python_results_decide_at_one_time_or_at_all():
    system = survsig.parse("type unit: a ~ exponential(rate=0.001)\nworks: a\n")
    *_, bounds = survsig.reliability_bounds(system, [1, 1000])
    for result in (survsig.reliability(system, [1, 1000]), bounds):
        assert result.decide(1, max_failure=1e-3)
        assert (result.decide(require=0.99).answer, result.decide(require=0.99).time) == (
            "no",
            1000,
        )
        with pytest.raises(survsig.InputError, match="no result for the time"):
            result.decide(2, 0.9)


def test_rare_failure_of_many_types_is_no_false_yes(cli):
    case = (ROOT / "tests" / "data" / "inference" / "rare-failure").as_posix()
    found = cli.json(
        f"survival '{case}.survsig' --data '{case}.csv' --at 500 --require 0.99999999975"
    )
    assert found["failure_upper"] == pytest.approx([2.95409182188e-10], rel=1e-10, abs=0)
    assert (found["decision"], found["reason"], found["estimate"]) == ("undecided", "data", False)
