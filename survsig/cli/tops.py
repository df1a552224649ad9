"""`--top all`: one question for each top event of a model, and the answers in one table."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from survsig.compiler.support.errors import LimitError, SurvsigError, listing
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
    so_far: Callable[[Any], Description] = lambda best: best.describe(),
) -> None:
    """Write each answer, or the best at a limit. Then raise an error if any is missing."""
    from survsig.compiler.analysis.results.tops import describe_tops
    from survsig.grammars.plant import each_top

    refuse("with --top all", "Name one top event.", plot=output.plot)
    with overtime():
        trees = dict(each_top(model, reading.types))
    found = answers_within_limit(trees, answer, "answering for each top event")
    labels = {name: tree.labels.get(name, "") for name, tree in trees.items()}
    with overtime():
        best = {
            name: so_far(one.best)
            for name, one in found.items()
            if isinstance(one, LimitError) and one.best is not None
        }
        output.deliver(invocation, describe_tops(title, found | best, labels))
    if faults := {name: one for name, one in found.items() if isinstance(one, SurvsigError)}:
        first = next(iter(faults.values()))
        what = "full answer" if best else "answer"
        cause = f"there is no {what} for {listing(faults)}; for the first, {first.cause}"
        raise type(first)(cause, first.remedy, first.place)
