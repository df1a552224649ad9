"""`survsig importance --data`: which type matters, and which causes the doubt."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import survsig
from survsig.cli import formats, inputs
from survsig.cli.band import Band, inferring, laws_column, laws_remark
from survsig.cli.invocation import Invocation
from survsig.cli.output import Output
from survsig.compiler.support.errors import LimitError
from survsig.compiler.support.number_text import number_text, probability_text, time_text
from survsig.compiler.support.plain_text import lines

if TYPE_CHECKING:
    from survsig.cli.verdict import Verdict
    from survsig.npi import TypeImportance


def of_types(
    invocation: Invocation,
    paths: Sequence[str],
    at: float | None,
    age: float | None,
    scheduler: str | None,
    tests: inputs.DataOptions,
    reading: inputs.ModelOptions,
    output: Output,
) -> None:
    """The rest of the command, where it has life data."""
    with output.checked():
        model = inputs.load_model(invocation, paths, reading, tests)
        data = inputs.load_optional_data(tests)
    assert data is not None and at is not None
    with inferring("Raise the limit, or use fewer types (--types)."):
        found = survsig.importance(model, at, data=data, age=age, scheduler=scheduler)
    output.deliver(invocation, _result(found), found)


def _result(found: TypeImportance) -> formats.Result:
    """The types in their natural order."""
    measures = {
        name: [None if math.isnan(value) else value for value in column.tolist()]
        for name, column in found.measures.items()
    }
    names = "time", "lower", "upper", "failure_lower", "failure_upper", "type_to_test", "method"
    facts = {name: getattr(found, name) for name in names}
    facts |= {"estimate": found.is_estimate, "share_exact": found.is_share_exact}

    def text() -> Iterator[str]:
        lower = probability_text(found.lower, found.failure_upper, "lower")
        upper = probability_text(found.upper, found.failure_lower, "upper")
        yield lines(
            f"{'Estimated importance' if found.is_estimate else 'Importance'} at time "
            f"{time_text(found.time)}; the NPI probability of survival is {lower} to {upper}"
            + "; not exact, but from guaranteed bounds"
            * found.method.endswith("bounds")
        )
        cells = {
            name.replace("_", " "): ["-" if v is None else number_text(v, digits=4) for v in column]
            for name, column in measures.items()
        }
        yield from formats.columns({"type": found.types, **cells})
        remarks = [
            "gain, loss: the change in the lower probability if the type never fails, or fails",
            "share: its part of the gap between the bounds"
            + ("" if found.is_share_exact else " (approximate, with so many types)"),
            "test gain: the rise in the lower probability from one more unit that survives",
        ]
        remarks += [f"Most of the doubt is about {found.type_to_test}."] * bool(found.type_to_test)
        yield lines("", *remarks, *laws_remark(found.known_laws))

    return formats.Result(
        text,
        lambda: formats.csv_columns(
            {"type": list(found.types), **measures, **facts, **laws_column(found.known_laws)}
        ),
        lambda: formats.json_object(
            {"types": found.types, **measures, **facts, "known_laws": found.known_laws}
        ),
    )


def what_to_test(band: Band, verdict: Verdict) -> tuple[dict[str, str | None], list[str]]:
    """For a result that only more data can decide: the type to test, for programs and people."""
    from survsig.npi.questions.type_importance import types_to_test

    if not verdict.requirement:
        return {}, []
    curve, decision, kind, quickest = band.curve, verdict.overall(), None, None
    # Where only a confidence bound falls short, the gap between the NPI bounds is not the cause.
    if decision.reason == "data" and not (
        band.confidence and curve.decide(decision.time, verdict.requirement)
    ):
        with suppress(LimitError):  # the result itself is still worth having
            kind, quickest = types_to_test(curve, decision.time)
    if kind is None:
        return {"type_to_test": None}, []
    other = f"; one more test gains most on {quickest}" if quickest not in (None, kind) else ""
    remarks = [f"Test {kind}: it causes the largest share of the gap between the bounds{other}."]
    if curve.age is None and not (curve.discrete or curve.is_estimate or band.confidence):
        remarks += ["'survsig plan' finds how many tests would meet the requirement."]
    return {"type_to_test": kind}, remarks
