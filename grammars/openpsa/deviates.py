"""Sampling Open-PSA expressions. A parameter is one expression, so all its uses share a draw."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from survsig.compiler.models.laws import Law, UncertainLaw
from survsig.compiler.support.arrays import Floats

from .laws import TIME, Expression
from .operators import Pair, apply, constant


@dataclass(frozen=True, eq=False)
class DrawnLaw(UncertainLaw):
    """The law of an expression that depends on random deviates."""

    nominal: Law
    expression: Expression

    def drawn(
        self, times: Floats, count: int, random: np.random.Generator, shared: dict[Any, Any]
    ) -> Pair:
        waiting = [self.expression]
        while waiting:
            node = waiting[-1]
            tag, arguments = node.draw or (node.tag, node.arguments)
            if missing := [argument for argument in arguments if argument not in shared]:
                waiting += missing
            elif waiting.pop() not in shared:
                pairs = [shared[argument] for argument in arguments]
                if tag == "histogram" or tag.endswith("-deviate"):
                    shared[node] = constant(_deviate(tag, pairs, count, random))
                elif arguments:
                    shared[node] = apply(tag, pairs)
                else:
                    known = constant(node.value if node.is_number else np.nan)
                    shared[node] = constant(times[None, :]) if tag == TIME else known
        failure, survival = (
            np.broadcast_to(side, (count, len(times))) for side in shared[self.expression]
        )
        return failure, survival


def _deviate(tag: str, pairs: list[Pair], count: int, random: np.random.Generator) -> Floats:
    """A draw in each row, or NaN where the deviate's own arguments are outside their domain."""
    given = np.broadcast_arrays(np.empty((count, 1)), *(value for value, _ in pairs))[1:]
    if tag == "histogram":
        widths = np.array([width.flat[0] for width in given[: len(given) // 2]])
        bins = random.choice(len(widths), count, p=widths / widths.sum())
        return np.stack(given[len(widths) :])[bins, np.arange(count)]
    valid = ~np.isnan(apply(tag, pairs)[0])
    first, second, *rest = (np.where(valid, value, 0.5) for value in given)
    match tag:
        case "uniform-deviate":
            drawn = first + (second - first) * random.random((count, 1))
        case "normal-deviate":
            drawn = first + second * random.standard_normal((count, 1))
        case "lognormal-deviate" if rest:
            levels, where = np.unique(rest[0], return_inverse=True)
            quantiles = np.array([NormalDist().inv_cdf(level) for level in levels])
            with np.errstate(all="ignore"):
                sigma = np.log(second) / quantiles[where].reshape(second.shape)
                drawn = first * np.exp(sigma * random.standard_normal((count, 1)) - sigma**2 / 2)
        case "lognormal-deviate":
            drawn = np.exp(first + second * random.standard_normal((count, 1)))
        case "gamma-deviate":
            drawn = random.gamma(first, second)
        case _:
            drawn = random.beta(first, second)
    return np.where(valid, drawn, np.nan)
