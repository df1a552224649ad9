"""What a model consists of."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from survsig.compiler.support.arrays import ReadOnly


@dataclass(frozen=True)
class Summary(ReadOnly):
    """Facts about a model. Those that could not be found out are None, and `unknown` says why.

    Attributes
    ----------
    name
        What the model calls itself.
    kind
        "fault tree", "network" or "structure".
    components
        How many there are.
    types
        The number of components of each type.
    without_law
        The components that have no failure probability or law.
    tops, unreachable
        For a tree read from files: the gates that no gate uses, and the gates and events that the
        top event does not reach.
    cells
        The size of the signature's table.
    coherent, incoherence
        Whether no failure can make the failed system work; if one can, a sentence naming it.
    irrelevant
        The components whose state never matters.
    nodes, modules
        The size of the decision diagram, and the number of independent modules in it.
    seconds, memory, method
        The predicted time, bytes and way of counting the signature.
    unknown
        Why something is None; "" if nothing is.
    """

    name: str
    kind: str
    components: int
    types: Mapping[str, int]
    without_law: tuple[str, ...]
    tops: tuple[str, ...]
    unreachable: tuple[str, ...]
    cells: int
    coherent: bool | None = None
    incoherence: str = ""
    irrelevant: tuple[str, ...] | None = None
    nodes: int | None = None
    modules: int | None = None
    seconds: float | None = None
    memory: int | None = None
    method: str | None = None
    unknown: str = ""
