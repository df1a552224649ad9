"""Inference on a table: the mean of the signature over the counts of working components."""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Protocol, TypeAlias, runtime_checkable

import numpy as np

from survsig.compiler.signature.cells import state_counts
from survsig.compiler.signature.confidence import cell_errors, confidence_bounds
from survsig.compiler.signature.tables import (
    AnySignature,
    Signature,
    SignatureBounds,
    SignatureEstimate,
)
from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import InputError
from survsig.compiler.support.limits import budget
from survsig.npi.components.beta_binomial import STAGE, Numbers, numbers
from survsig.npi.components.marginals import Marginal

_CHUNK = 2_000_000  # entries in the arrays for one batch of times


class Chances(NamedTuple):
    """The probabilities that a system works and fails, and their standard error."""

    works: Numbers
    fails: Numbers
    error: Floats


Evaluator: TypeAlias = Callable[[Sequence[Marginal], Floats, bool], Chances]
"""Takes the types, increasing times, and whether to look just after them."""


@runtime_checkable
class Estimator(Protocol):
    """An `Evaluator` whose values may be estimates, on which no decision can rest."""

    def confidence_limits(self, marginals: Sequence[Marginal], time: float) -> Iterator[Floats]:
        """Limits that hold but for a chance of 0.1%, each dearer than the last.

        Each has a row for the worst case and one for the best, of working and failing.
        """


class Table:
    """An `Evaluator` for one table of Phi, with 1 - Phi and perhaps a standard error."""

    def __init__(self, works: Numbers, fails: Numbers, error: Floats | None = None) -> None:
        self.works, self.fails, self.error = works, fails, error

    def __call__(self, marginals: Sequence[Marginal], times: Floats, after: bool) -> Chances:
        # Seen as a matrix that is as square as can be, the table needs one matrix product.
        shape, exact = self.works.shape, self.works.dtype == object
        widths = [math.prod(shape[:k]) + math.prod(shape[k:]) for k in range(len(shape) + 1)]
        split = widths.index(min(widths))
        batch = max(1, _CHUNK // widths[split])
        tables = [self.works, self.fails] + ([] if self.error is None else [self.error])
        means = np.zeros((len(tables), times.size), dtype=self.works.dtype)
        for start in range(0, times.size, batch):
            budget().tick(STAGE, start, times.size)
            part = times[start : start + batch]
            counts = [marginal.counts(part, after) for marginal in marginals]
            certain = numbers(np.ones((1, part.size)), exact)
            rows, columns = _joint(certain, counts[:split]), _joint(certain, counts[split:])
            for mean, table in zip(means, tables, strict=True):
                matrix = table.reshape(len(rows), len(columns))
                mean[start : start + batch] = (rows * (matrix @ columns)).sum(axis=0)
        total = means[0] + means[1]  # 1 but for rounding, which must not lift a result above 1
        # The mean of the cells' errors is reached only if they are perfectly correlated.
        error = np.zeros(times.size) if self.error is None else means[2]
        return Chances(means[0] / total, means[1] / total, error)


class EstimatedTable(Table):
    """An `Estimator` for an estimate of a signature."""

    def __init__(self, estimate: SignatureEstimate) -> None:
        super().__init__(estimate.values, np.asarray(1 - estimate.values), cell_errors(estimate))
        self._estimate = estimate

    @cached_property
    def limits(self) -> tuple[Table, Table]:
        """The worst and the best table within the confidence limits."""
        return tables_of(confidence_bounds(self._estimate), exact=False)

    def confidence_limits(self, marginals: Sequence[Marginal], time: float) -> Iterator[Floats]:
        yield np.array([table(marginals, np.array([time]), False) for table in self.limits])[
            :, :2, 0
        ]


def _joint(joint: Numbers, counts: Sequence[Numbers]) -> Numbers:
    for count in counts:
        joint = (joint[:, None, :] * count[None, :, :]).reshape(-1, joint.shape[1])
    return joint


def tables_of(signature: AnySignature, exact: bool) -> tuple[Table, Table]:
    """The worst and the best table that a signature allows; the same one if it is finished."""
    if isinstance(signature, SignatureBounds):
        return _table(signature.worst, exact), _table(signature.best, exact)
    table = _table(signature, exact)
    return table, table


def _table(signature: Signature | SignatureEstimate, exact: bool) -> Table:
    if isinstance(signature, Signature) and not exact:
        return Table(signature.values, signature.failure)
    if isinstance(signature, SignatureEstimate) and not exact:
        return EstimatedTable(signature)
    if isinstance(signature, SignatureEstimate) or signature.counts is None:
        raise needs_exact_signature()
    phi = np.asarray(signature.counts * Fraction(1) / state_counts(signature.sizes), dtype=object)
    return Table(phi, np.asarray(1 - phi, dtype=object))


def needs_exact_signature() -> InputError:
    """The error for fractions that are asked of anything but an exact signature."""
    return InputError(
        "fractions need an exact signature",
        "Compute it with survsig.signature(system, exact=True), or leave out exact=True.",
    )
