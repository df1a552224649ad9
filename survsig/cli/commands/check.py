"""`survsig check`: what a model consists of, and what its signature would cost."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import click

import survsig
from survsig.cli import formats, options, values
from survsig.cli.inputs import ModelOptions, load_model
from survsig.cli.invocation import Invocation, overtime
from survsig.cli.output import Output
from survsig.cli.tops import Answer, answer_each
from survsig.compiler.support.errors import listing
from survsig.compiler.support.limits import format_size
from survsig.compiler.support.number_text import count_text
from survsig.compiler.support.plain_text import aligned

if TYPE_CHECKING:
    from survsig.compiler.analysis.results.summary import Summary
    from survsig.compiler.signature.tables import AnySignature

_ANSWERS = {True: "yes", False: "no", None: "unknown"}


@options.command
@options.model_files
@click.option("--depth", type=values.COUNT, help="For --plot of a fault tree: the levels to draw.")
@options.model_options
@options.output_options(plot="the model, or its decision diagram as .dot,")
def check(
    invocation: Invocation,
    paths: tuple[str, ...],
    depth: int | None,
    reading: ModelOptions,
    output: Output,
) -> None:
    """Describe a model, and predict the cost of its signature.

    Without --time-limit, at most 20 s go into the decision diagram. What needs a diagram that is
    out of reach is shown as unknown.
    """
    from survsig.grammars.models import has_every_top
    from survsig.grammars.plant import each_top

    with output.checked(draws_diagram=True):
        model = load_model(invocation, paths, reading, every_top=True)
    if not (output.plot and isinstance(model, survsig.FaultTree)):
        values.refuse("without --plot of a fault tree", depth=depth)
    if has_every_top(model):
        tops = each_top(model, reading.types)
        return answer_each(invocation, output, "The top events", tops, _of_top)
    if isinstance(model, survsig.System):
        found = survsig.summary(model)
        result = _result(found, label=model.labels.get(_top_name(model)))
    else:
        found = _summary_of_saved(model, paths[0])
        result = _result(found, without_law=None, tops=None, unreachable=None)
    with overtime():
        output.deliver(invocation, result, model, **({"depth": depth} if depth else {}))


def _top_name(system: survsig.System) -> str:
    return system.top.name or "" if isinstance(system, survsig.FaultTree) else ""


def _result(found: Summary, **others: Any) -> formats.Result:
    facts = {field.name: getattr(found, field.name) for field in fields(found)} | others
    return formats.Result(
        lambda: aligned(["", ""], _described(found, facts.get("label"))),
        lambda: formats.csv_rows(["fact", "name", "value"], _rows(facts)),
        lambda: formats.json_object(facts),
    )


def _of_top(tree: survsig.System) -> Answer:
    found = survsig.summary(tree)
    cells = {
        "components": count_text(found.components),
        "types": count_text(len(found.types)),
        "coherent": _ANSWERS[found.coherent],
        "nodes": "unknown" if found.nodes is None else count_text(found.nodes),
        "predicted time": "unknown" if found.seconds is None else _duration(found.seconds),
    }
    result = _result(found, tops=None, unreachable=None)
    return result, {heading: [text] for heading, text in cells.items()}


def _summary_of_saved(signature: AnySignature, path: str) -> Summary:
    from survsig.compiler.analysis.results.summary import Summary
    from survsig.compiler.signature.columns import COMPUTED, kind_of

    kind = kind_of(signature)
    # Bounds and estimates also record a mere doubt about coherence.
    coherent = not signature.incoherence or (False if kind is COMPUTED else None)
    return Summary(
        name=path,
        kind="signature" if kind is COMPUTED else f"signature {kind.name}",
        components=sum(signature.sizes),
        types=dict(zip(signature.types, signature.sizes, strict=True)),
        without_law=(),
        tops=(),
        unreachable=(),
        cells=math.prod(size + 1 for size in signature.sizes),
        coherent=coherent,
        incoherence=signature.incoherence,
    )


def _described(found: Summary, label: str | None) -> Iterator[tuple[str, str]]:
    yield "model", f"{found.name} ({found.kind})" if found.name else found.kind
    if label:
        yield "top event", label
    yield "components", count_text(found.components)
    sizes = listing((f"{kind} ({size})" for kind, size in found.types.items()), most=20)
    yield "types", f"{len(found.types)}: {sizes}" if sizes else "0"
    answer = _ANSWERS[found.coherent]
    yield "coherent", f"{answer}: {found.incoherence}" if found.incoherence else answer
    for heading, names in (
        ("top gates", found.tops),
        ("unreachable", found.unreachable),
        ("irrelevant", found.irrelevant),
        ("without a law", found.without_law),
    ):
        if names:
            yield heading, f"{len(names)}: {listing(names)}"
    yield "signature", f"{count_text(found.cells)} cells"
    if found.nodes is not None:
        modules = f" in {found.modules} modules" if found.modules != 1 else ""
        yield "diagram", f"{count_text(found.nodes)} nodes{modules}"
    if found.seconds is not None and found.memory is not None:
        yield "predicted time", f"{_duration(found.seconds)} to count, by {found.method}"
        yield "predicted memory", format_size(found.memory)
    if found.unknown and found.nodes is None:
        yield "diagram", f"unknown: {found.unknown}"
        yield "", "Raise the limit, or use --bounds or --estimate in the other commands."
    elif found.unknown:
        yield "no prediction", found.unknown


def _rows(facts: Mapping[str, Any]) -> Iterator[tuple[str, str | None, Any]]:
    for fact, value in facts.items():
        if isinstance(value, Mapping):
            yield from ((fact, name, size) for name, size in value.items())
        elif isinstance(value, tuple):
            yield from ((fact, name, None) for name in value)
        else:
            yield fact, None, value


def _duration(seconds: float) -> str:
    """A forecast, which is only rough."""
    for unit, size in (("years", 3.156e7), ("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"about {float(f'{seconds / size:.2g}'):g} {unit}"
    return f"about {float(f'{seconds:.2g}'):g} s" if seconds >= 1 else "under 1 s"
