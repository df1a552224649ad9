"""Boolean formulas over components, as a directed acyclic graph with shared parts."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from survsig.compiler.support.arguments import require_flags
from survsig.compiler.support.errors import InputError
from survsig.compiler.support.names import name_range
from survsig.compiler.support.pacing import paced

Operator: TypeAlias = Literal["component", "constant", "and", "or", "atleast", "not", "xor"]
_Row: TypeAlias = tuple[Operator, list[int], str | None, int]


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Formula:
    """A condition on components. Combine formulas with ``&``, ``|``, ``^`` and ``~``.

    A formula does not say whether "true" means working or failed: `FaultTree` settles that.
    Make formulas with `component`, `all_of`, `any_of`, `at_least` and `consecutive`.

    Attributes
    ----------
    operator
        "xor" is true when an odd number of its inputs are.
    inputs
        The sub-formulas.
    name
        The name of a component; of a gate, if it has one.
    threshold
        For "atleast", how many inputs must be true. For "constant", 1 or 0.
    """

    operator: Operator
    inputs: tuple[Formula, ...] = ()
    name: str | None = None
    threshold: int = 0

    def __and__(self, other: Formula) -> Formula:
        return all_of([self, other])

    def __or__(self, other: Formula) -> Formula:
        return any_of([self, other])

    def __xor__(self, other: Formula) -> Formula:
        return Formula("xor", _formulas([self, other]))

    def __invert__(self) -> Formula:
        return Formula("not", (self,))

    def __bool__(self) -> bool:
        raise InputError(
            "a formula has no truth value, so 'and', 'or' and 'not' cannot combine formulas",
            "Use &, | and ~.",
        )

    def __repr__(self) -> str:
        if self.operator == "component":
            return f"component({self.name!r})"
        return f"<Formula {self.name or self.operator} with {len(self.inputs)} inputs>"

    def __reduce__(self) -> tuple[Callable[[list[_Row]], Formula], tuple[list[_Row]]]:
        # As a flat list, since pickling and copying would recurse once for each level.
        numbers = {node: number for number, node in enumerate(post_order(self))}
        rows = [(n.operator, [numbers[i] for i in n.inputs], n.name, n.threshold) for n in numbers]
        return _from_rows, (rows,)


def _from_rows(rows: list[_Row]) -> Formula:
    nodes: list[Formula] = []
    for operator, inputs, name, threshold in rows:
        nodes.append(Formula(operator, tuple(nodes[i] for i in inputs), name, threshold))
    return nodes[-1]


TRUE = Formula("constant", threshold=1)
FALSE = Formula("constant", threshold=0)


def component(name: str) -> Formula:
    """The formula of one component. The same name is the same component everywhere.

    Parameters
    ----------
    name
        Any text that is not empty.
    """
    if not isinstance(name, str) or not name:
        raise InputError(f"{name!r} cannot name a component", "Give a string that is not empty.")
    return Formula("component", name=name)


def components(names: str | Iterable[str]) -> tuple[Formula, ...]:
    """One formula per name.

    Parameters
    ----------
    names
        The names. A single string is split at blanks and commas, and a range in it such as
        "p1..p4" is written out.
    """
    if isinstance(names, str):
        words = names.replace(" .. ", "..").replace(",", " ").split()
        names = [name for word in words for name in _written_out(word)]
    return tuple(component(name) for name in names)


def _written_out(word: str) -> list[str]:
    first, _, last = word.partition("..")
    is_range = all(re.search("[0-9]", end) for end in (first, last))
    return name_range(first, last) if is_range else [word]


def _formulas(inputs: Iterable[Formula | str]) -> tuple[Formula, ...]:
    if isinstance(inputs, str | Formula):
        raise InputError(f"{inputs!r} is a single input", "Give a list of formulas or names.")
    return tuple(item if isinstance(item, Formula) else component(item) for item in paced(inputs))


def all_of(inputs: Iterable[Formula | str]) -> Formula:
    """True when all of the inputs are.

    Parameters
    ----------
    inputs
        Formulas, or the names of components.
    """
    return Formula("and", _formulas(inputs))


def any_of(inputs: Iterable[Formula | str]) -> Formula:
    """True when at least one of the inputs is.

    Parameters
    ----------
    inputs
        Formulas, or the names of components.
    """
    return Formula("or", _formulas(inputs))


def _check_threshold(k: int, count: int) -> None:
    if not 1 <= k <= count or k != int(k):
        raise InputError(
            f"a vote of {k} out of {count} inputs is impossible",
            f"Give a whole number from 1 to {count}." if count else "Give it some inputs.",
        )


def at_least(k: int, inputs: Iterable[Formula | str]) -> Formula:
    """True when `k` or more of the inputs are: k-out-of-n.

    Parameters
    ----------
    k
        From 1 to the number of inputs.
    inputs
        Formulas, or the names of components.
    """
    voters = _formulas(inputs)
    _check_threshold(k, len(voters))
    return Formula("atleast", voters, threshold=int(k))


def consecutive(k: int, inputs: Iterable[Formula | str], *, circular: bool = False) -> Formula:
    """True when `k` neighbouring inputs all are.

    Parameters
    ----------
    k
        From 1 to the number of inputs.
    inputs
        Formulas, or the names of components, in their order along the line.
    circular
        Whether the last input is next to the first.
    """
    require_flags(circular=circular)
    line = _formulas(inputs)
    _check_threshold(k, len(line))
    k = int(k)
    if circular:
        line += line[: k - 1]
    return any_of(all_of(line[start : start + k]) for start in range(len(line) - k + 1))


def post_order(top: Formula) -> list[Formula]:
    """Every sub-formula once, each after its inputs. Depth is not limited."""
    return list(paced(_walk(top)))


def component_names(top: Formula) -> set[str]:
    """The components that the formula uses."""
    return {str(node.name) for node in post_order(top) if node.operator == "component"}


def _walk(top: Formula) -> Iterator[Formula]:
    seen, stack = {top}, [(top, iter(top.inputs))]
    while stack:
        node, waiting = stack[-1]
        for child in waiting:
            if child not in seen:
                seen.add(child)
                stack.append((child, iter(child.inputs)))
                break
        else:
            yield node
            stack.pop()


def rebuild(top: Formula, change: Callable[[Formula], Formula]) -> Formula:
    """The formula with each node, inputs first, replaced by what `change` makes of it."""
    built: dict[Formula, Formula] = {}
    for node in paced(post_order(top)):
        built[node] = change(replace(node, inputs=tuple(built[child] for child in node.inputs)))
    return built[top]


def dual(top: Formula) -> Formula:
    """Turn a formula about working into the one about failing, or back: not f(not x)."""

    def dual_gate(node: Formula) -> Formula:
        match node.operator:
            case "and":
                return replace(node, operator="or")
            case "or":
                return replace(node, operator="and")
            case "atleast":
                return replace(node, threshold=len(node.inputs) - node.threshold + 1)
            case "constant":
                return replace(node, threshold=1 - node.threshold)
            case "xor" if len(node.inputs) % 2 == 0:
                return Formula("not", (replace(node, name=None),), node.name)
        return node

    return rebuild(top, dual_gate)


def substitute(
    top: Formula, values: Mapping[str, bool | Formula], *, gates: bool = False
) -> Formula:
    """Replace the named components by constants or formulas; with `gates`, the named gates."""

    def fix(node: Formula) -> Formula:
        if node.name in values and (node.operator != "component") == gates:
            if isinstance(value := values[str(node.name)], Formula):
                return value
            return Formula("constant", name=node.name, threshold=int(value))
        return node

    return rebuild(top, fix)
