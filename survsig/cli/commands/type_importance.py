"""`survsig importance --data`: which type matters, and which causes the doubt."""

from __future__ import annotations

from collections.abc import Sequence

import survsig
from survsig.cli import inputs
from survsig.cli.invocation import Invocation, inferring
from survsig.cli.output import Output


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
    with inferring():
        found = survsig.importance(model, at, data=data, age=age, scheduler=scheduler)
    output.deliver(invocation, found.describe(), found)
