"""`--top all`: one question for each top event of a model, and the answers in one table."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from survsig.compiler.support.errors import SurvsigError, listing
from survsig.compiler.support.time_shares import answers_within_limit

from .invocation import Invocation, overtime
from .output import Output
from .values import refuse

if TYPE_CHECKING:
    from survsig.compiler.models.system import System
    from survsig.compiler.support.description import Description

    from .inputs import ModelOptions


def answer_each(
    invocation: Invocation,
    output: Output,
    title: str,
    model: object,
    reading: ModelOptions,
    answer: Callable[[System], Description],
) -> None:
    """Write all the answers that can be had. Then raise an error if any is missing."""
    from survsig.compiler.analysis.results.tops import describe_tops
    from survsig.grammars.plant import each_top

    refuse("with --top all", "Name one top event.", plot=output.plot)
    with overtime():
        trees = dict(each_top(model, reading.types))
    found = answers_within_limit(trees, answer, "answering for each top event")
    labels = {name: tree.labels.get(name, "") for name, tree in trees.items()}
    with overtime():
        output.deliver(invocation, describe_tops(title, found, labels))
    if faults := {name: one for name, one in found.items() if isinstance(one, SurvsigError)}:
        first = next(iter(faults.values()))
        cause = f"there is no answer for {listing(faults)}; for the first, {first.cause}"
        raise type(first)(cause, first.remedy, first.place)
