"""Systems given by a Python function, and their signatures by enumeration."""

from __future__ import annotations

import itertools
import numbers
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from survsig.compiler.signature.tables import Signature, helpful_failure
from survsig.compiler.support.arguments import kind_of
from survsig.compiler.support.arrays import Flags
from survsig.compiler.support.errors import InputError, LimitError, listing
from survsig.compiler.support.limits import budget
from survsig.compiler.support.names import natural_order

from .component_types import Attributes, Types
from .formula import Formula
from .given_laws import Laws
from .system import System, type_axes

MOST_ENUMERATED = 24
"""Components. Even a trivial function then takes about half a minute."""

_BLOCK = 6  # components whose states are run through between two reports of progress


@dataclass(frozen=True)
class Rule:
    """A user's function, ready to call. It can be sent to another process if the function can.

    Attributes
    ----------
    labels
        Each component as the user gave it, in the order of the system's `components`.
    always
        Former components that are fixed as working.
    """

    function: Callable[[frozenset[Any]], object]
    labels: tuple[Hashable, ...]
    always: frozenset[Hashable] = frozenset()

    def __call__(self, working: Iterable[Hashable]) -> bool:
        answer = self.function(self.always.union(working))
        if answer is True or answer is False:
            return answer
        if isinstance(answer, np.bool_ | numbers.Real) and answer in (0, 1):
            return bool(answer)
        raise InputError(
            f"the structure function returned {answer!r:.60}",
            "Return True if the system works and False if it has failed.",
        )


class Structure(System):
    """A system given by any Python function of the set of working components.

    Parameters
    ----------
    function
        Takes a frozenset of the working components, and returns whether the system works. The
        answer must depend on that set alone.
    components
        Names, or other hashable things such as the nodes of a graph. The function gets them as
        they are given here; everywhere else they are known by their text.
    coherent
        True if a failure can never make the system work, False if it can, None if that is not
        known. Estimates are much faster with True, and only then serve for inference over time.
        Enumeration finds out for itself.
    types, laws, attributes, name
        As for `FaultTree`.

    Examples
    --------
    >>> power = {"a": 40, "b": 40, "c": 70}
    >>> Structure(lambda up: sum(power[unit] for unit in up) >= 80, power, coherent=True).sizes
    (3,)
    """

    coherent: bool | None

    def __init__(
        self,
        function: Callable[[frozenset[Any]], object],
        components: Iterable[Hashable],
        *,
        coherent: bool | None = None,
        types: Types | None = None,
        laws: Laws | None = None,
        attributes: Attributes | None = None,
        name: str = "",
    ) -> None:
        if not callable(function):
            raise InputError(
                f"the structure is {kind_of(function)}",
                "Give a function of the set of working components, and then the components.",
            )
        if coherent not in (True, False, None):
            raise InputError(f"coherent is {coherent!r}", "Give True, False or None.")
        self.coherent = None if coherent is None else bool(coherent)
        labels = _labels(components)
        stated = {str(key): held for key, held in (attributes or {}).items()}
        own_name = getattr(function, "__name__", "")
        title = name or (own_name if own_name.isidentifier() else "structure")
        super().__init__(labels, types, laws, stated, title)
        self._rule = Rule(function, tuple(labels[c] for c in self.components))

    def _fix(self, working: set[str], failed: set[str]) -> None:
        labels = {str(label): label for label in self._rule.labels}
        self._rule = replace(
            self._rule,
            labels=tuple(labels[c] for c in self.components),
            always=self._rule.always.union(labels[c] for c in working),
        )


def _labels(components: Iterable[Hashable]) -> dict[str, Hashable]:
    if isinstance(components, str):
        components = components.replace(",", " ").split()
    if not isinstance(components, Iterable):
        raise InputError(
            f"the components are {components!r}", "Give a list of names, or a range of numbers."
        )
    given = [c.name if isinstance(c, Formula) else c for c in components]
    for label in given:
        if label is None or not isinstance(label, Hashable) or not str(label):
            raise InputError(f"{label!r} cannot name a component", "Give a string or a number.")
    if twice := [name for name, count in Counter(map(str, given)).items() if count > 1]:
        raise InputError(
            f"more than one component is named {listing(twice)}", "Give each a name of its own."
        )
    return {str(label): label for label in given}


def false_coherence(working: Iterable[Hashable], failing: Iterable[Hashable]) -> InputError:
    """The error for a system that works in one state, yet fails when more components work."""
    fewer = set(map(str, working))
    more = natural_order(set(map(str, failing)) - fewer)
    return InputError(
        f"the structure is stated to be coherent, but it works with "
        f"{{{listing(natural_order(fewer))}}} and fails once {listing(more)} also work(s)",
        "Correct the function, or give coherent=False.",
    )


def enumerate_signature(structure: Structure) -> Signature:
    """The exact signature of a small structure, from all its states. Coherence is checked."""
    count = len(structure.components)
    if count > MOST_ENUMERATED:
        raise LimitError(
            f"enumerating {count} components takes 2^{count} calls of the structure function, "
            f"and the limit is 2^{MOST_ENUMERATED}",
            "Estimate the signature with survsig.estimate_signature, or state the system as a "
            "FaultTree or a Network.",
        )
    shape = [size + 1 for size in structure.sizes]
    axes = type_axes(structure)
    remedy = "Raise the limit, or use survsig.estimate_signature."
    budget().reserve(12 * 2**count + 80 * np.prod(shape), "enumerating the states", remedy)
    works = _truth_table(structure._rule)
    incoherence = _incoherence(structure, works)
    cells = np.zeros(1, dtype=np.int32)
    for axis in axes:
        cells = np.append(cells, cells + np.prod(shape[axis + 1 :], dtype=np.int32))
    counts = np.bincount(cells[works], minlength=np.prod(shape, dtype=int)).reshape(shape)
    return Signature.from_counts(structure.types, counts.astype(object), incoherence)


def _subsets(labels: Sequence[Hashable]) -> Iterable[tuple[Hashable, ...]]:
    """In the order of binary numbers whose lowest bit is the first label."""
    states = itertools.product((False, True), repeat=len(labels))
    return (tuple(itertools.compress(labels, reversed(state))) for state in states)


def _truth_table(rule: Rule) -> Flags:
    inner, outer = list(_subsets(rule.labels[:_BLOCK])), rule.labels[_BLOCK:]
    works = np.empty((2 ** len(outer), len(inner)), dtype=bool)
    for row, fixed in enumerate(_subsets(outer)):
        budget().tick("enumerating states", row * len(inner), works.size)
        works[row] = [rule(fixed + varied) for varied in inner]
    return works.ravel()


def _incoherence(structure: Structure, works: Flags) -> str:
    labels = structure._rule.labels
    for bit, name in enumerate(structure.components):
        pairs = works.reshape(-1, 2, 1 << bit)
        if (helps := pairs[:, 0] & ~pairs[:, 1]).any():
            if not structure.coherent:
                return helpful_failure(name)
            high, low = divmod(int(helps.argmax()), 1 << bit)
            state = high << (bit + 1) | low
            working = [label for k, label in enumerate(labels) if state >> k & 1]
            raise false_coherence(working, [*working, labels[bit]])
    return ""
