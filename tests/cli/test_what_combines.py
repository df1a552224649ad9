"""Every kind of model, with every kind of data and question: an answer, or a stated reason."""

from pathlib import Path

import pytest

import survsig
from survsig import InputError, npi

TREE = "type a: x, y; type b: z ~ exponential(0.01); works: (x | y) & z"
MODELS = {
    "tree": "m.survsig",
    "what-if": "m.survsig --working y",
    "network": "ring.txt --terminals s,t --types links.csv",
    "signature": "saved.json",
    "bounds": "bounds.json",
    "estimate": "estimate.json",
}
DATA = {
    "complete": "type,time\na,10\na,20\na,30\n{b}",
    "censored": "type,time\na,10\na,20+\na,30\n{b}",
    "left-censored": "type,time\na,<4\na,20\na,30\n{b}",
    "intervals": "type,time\na,6-10\na,20\na,30+\n{b}",
    "late entry": "type,time,entry\na,10,0\na,20,0\na,30,3\nb,15,0\nb,40,0\n",
    "pass/fail": "type,passed,failed\na,9,1\nb,12,0\n",
}
QUESTIONS = {
    "plain": "survival {model} --horizon 9 --quantile B10",
    "discrete": "survival {model} --discrete",
    "age": "survival {model} --age 2",
    "unknown state": "survival {model} --age 2 --unknown-state",
    "confidence": "survival {model} --confidence 0.9",
    "confidence at an age": "survival {model} --confidence 0.9 --age 2",
    "confidence in steps": "survival {model} --confidence 0.9 --discrete",
    "prior": "survival {model} --prior uniform",
    "bounds": "survival {model} --bounds",
    "plan": "plan {model} --require 0.8",
    "importance": "importance {model}",
    "compare": "compare {file} {model}",
}


def reason(model, data, question):
    """Words from the refusal, or "" where there must be an answer."""
    has_age = question in ("age", "unknown state", "confidence at an age")
    has_steps = question in ("discrete", "confidence in steps")
    if model == "estimate" and question == "bounds":
        return "no guarantee"
    if model == "what-if" and has_age:
        return "--working has no meaning with --age"
    if (model, question) == ("estimate", "unknown state"):
        return "magnifies"
    if data in ("left-censored", "intervals") and (has_steps or question == "unknown state"):
        return "left-censored units"
    if data == "left-censored" and has_age:
        return "an interval around that age"
    unfit = has_steps or question in ("unknown state", "confidence", "prior", "plan")
    if data == "late entry" and (unfit or question == "confidence at an age"):
        return "late entry"
    return "pass/fail" if data == "pass/fail" and has_age else ""


@pytest.mark.parametrize("data", DATA)
@pytest.mark.parametrize("model", MODELS)
def test_each_question_is_answered_or_has_a_reason(cli, model, data):
    Path("m.survsig").write_text(TREE)
    Path("links.csv").write_text("component,type\n*-s,a\n*-t,b\n")
    Path("d.csv").write_text(DATA[data].format(b="b,15\nb,40\n"))
    cli.text("signature m.survsig -o saved.json")
    cli.text("signature m.survsig --bounds -o bounds.json")
    cli.text("signature m.survsig --estimate --samples 200 -o estimate.json")
    for question, line in QUESTIONS.items():
        command = line.format(model=MODELS[model], file=MODELS[model].split()[0])
        run, words = cli(f"{command} --data d.csv --at 5"), reason(model, data, question)
        assert run.status == (2 if words else 0), (question, run.err)
        assert words in run.err.rpartition("error:")[2]


def test_a_refusal_names_flags_in_a_command_and_arguments_in_python(cli):
    error = cli.error("survival pair.survsig --data units.csv --age 1 --prior uniform")
    assert "--age has no meaning with --prior" in error
    pair = survsig.load("pair.survsig")
    with pytest.raises(InputError, match=r"^age= has no meaning with prior="):
        survsig.survival(pair, [1, 2], age=1, prior="uniform")
    with pytest.raises(InputError, match=r"^age= has no meaning with prior="):
        survsig.save_report(pair, "r.html", [1, 2], age=1, prior="uniform")


def test_a_report_takes_the_levels_that_a_curve_takes(cli):
    with pytest.raises(InputError, match=r"the confidence is 0\.3"):
        survsig.save_report(survsig.load("pair.survsig"), "r.html", [1, 2], at=1, confidence=0.3)


@pytest.mark.filterwarnings("ignore::survsig.Notice")
@pytest.mark.parametrize("place", [2.5, 4.5, 5.5, 8])
def test_a_comparison_from_intervals_encloses_that_from_any_failure_times(place):
    a, b = survsig.parse("type u: x, y; works: x | y"), survsig.parse("type u: x, y; works: x & y")
    vague = npi.Sample.from_table([1, 5, 8, 9], [1, 0, 1, 1], [0, 1, 0, 0], since=[1, 5, 2, 9])
    sharp, other = [1, "5+", place, 9], [3, 6, 7]
    wide, narrow = (survsig.compare(a, b, own, other) for own in (vague, sharp))
    for delta in (-2, 0, 1.5):
        assert wide.lower(delta) <= narrow.lower(delta) + 1e-12
        assert wide.upper(delta) >= narrow.upper(delta) - 1e-12
    wide, narrow = (survsig.compare(a, b, own).difference([3, 6, 8.5]) for own in (vague, sharp))
    assert (wide.lower <= narrow.lower).all() and (wide.upper >= narrow.upper).all()
