"""Common-cause groups: each member becomes the OR of independent causes."""

from __future__ import annotations

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from itertools import combinations
from typing import Any, NamedTuple, TypeVar

from survsig.compiler.support.errors import InputError, Place, listing, notify
from survsig.compiler.support.pacing import paced

from .connection import as_fault_tree
from .fault_tree import SHARE, FaultTree
from .formula import Formula, any_of, component_names, post_order, rebuild
from .laws import Fixed, Law, require
from .mission import Mission
from .repair import Tested
from .system import System, timed_laws

MAX_CAUSES = 20_000
"""The limit on the events that one group expands into."""
MODELS = ("beta", "mgl", "alpha", "phi")

_PHI_TOLERANCE = 1e-4
_ARITHMETIC = {"add": operator.add, "sub": operator.sub, "mul": operator.mul}
_Number = TypeVar("_Number")


class Group(NamedTuple):
    """Members that can fail together. The `factors` start at the model's `lowest_level`."""

    name: str
    members: tuple[str, ...]
    model: str
    factors: tuple[float, ...]
    place: Place | None = None

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, self.place)

    def check(self) -> None:
        """Refuse factors that do not suit the model, and a group that is too small or large."""
        name, size = self.name, len(self.members)
        if size < 2:
            cause = f"the common-cause group {name!r} has fewer than 2 members"
            raise self.error(cause, "Add members, or remove the group.")
        for factor in self.factors:
            what = f"a factor of {name!r}"
            require(lambda x: 0 <= x <= 1, what, factor, "a number from 0 to 1")
        most = size - lowest_level(self.model, size) + 1
        if not 1 <= len(self.factors) <= most:
            cause = f"the group {name!r} of {size} has {len(self.factors)} {self.model} factors"
            raise self.error(cause, f"Give from 1 to {most}." if most > 1 else "Give one.")
        total = sum(self.factors)
        if (self.model == "phi" and abs(total - 1) > _PHI_TOLERANCE) or (
            self.model == "alpha" and total == 0
        ):
            cause = f"the factors of {name!r} add up to {total:g}"
            raise self.error(cause, "Make them add up to 1.")
        count = 0
        for level in self.levels:
            if (count := count + math.comb(size, level)) > MAX_CAUSES:
                cause = f"the group {name!r} expands beyond the limit of {MAX_CAUSES} events"
                raise self.error(cause, "Use the beta-factor model.")
        if (highest := self.levels[-1]) < size:
            where = f"{self.place}: " if self.place else ""
            notify(f"{where}the factors of {name!r} above level {highest} are taken to be 0")

    @property
    def levels(self) -> Sequence[int]:
        """How many members can fail from one cause."""
        size = len(self.members)
        if self.model == "beta":
            return 1, size
        return range(1, lowest_level(self.model, size) + len(self.factors))

    def causes(self, level: int) -> Iterator[tuple[str, tuple[str, ...]]]:
        """The name and the members of each event that fails so many."""
        for members in paced(combinations(self.members, level)):
            yield f"{self.name}[{'+'.join(members)}]", members

    def type_of(self, level: int, kind: str) -> str:
        """Events of different sizes are not exchangeable, so they cannot share a type."""
        return f"{self.name}-{level}-fold" if kind and level > 1 else kind

    def share(
        self,
        level: int,
        factors: Sequence[_Number],
        number: Callable[[float], _Number],
        combine: Callable[[str, Sequence[_Number]], _Number],
    ) -> _Number:
        """The part of a member's total that one event of this level has, in any arithmetic."""
        if self.model == "beta":
            return factors[0] if level > 1 else combine("sub", [number(1.0), factors[0]])
        if self.model == "phi":
            return factors[level - 1]
        subsets = number(math.comb(len(self.members) - 1, level - 1))
        if self.model == "mgl":
            stops = combine("sub", [number(1.0), [*factors, number(0.0)][level - 1]])
            return combine("div", [combine("mul", [*factors[: level - 1], stops]), subsets])
        terms = [combine("mul", [number(k), alpha]) for k, alpha in enumerate(factors, 1)]
        return combine("div", [terms[level - 1], combine("add", terms), subsets])


def one_model(stated: Mapping[str, Any]) -> tuple[str, tuple[float, ...]]:
    """The one of the `MODELS` that is not None, and its factors."""
    given = [model for model in MODELS if stated.get(model) is not None]
    if len(given) != 1:
        cause = f"a common-cause group has {' and '.join(given) or 'no'} factors"
        raise InputError(cause, "Give one of beta, mgl, alpha and phi.")
    factors = stated[given[0]]
    return given[0], tuple(factors) if isinstance(factors, Iterable) else (factors,)


def lowest_level(model: str, size: int) -> int:
    """The number of members that a model's first factor speaks of."""
    return {"beta": size, "mgl": 2}.get(model, 1)


def _calculate(tag: str, numbers: Sequence[float]) -> float:
    return float(reduce(_ARITHMETIC.get(tag, operator.truediv), numbers))


def part_of(law: Law, share: float) -> Law:
    """A share of a fixed probability, or of a failure rate."""
    return Fixed(law.probability * share) if isinstance(law, Fixed) else law.scaled(share)


def joint_law(laws: Mapping[str, Law | None]) -> Law | None:
    """The one law of members that fail together. Their tests may be staggered."""
    tested = [law for law in laws.values() if isinstance(law, Tested)]
    first = min((law.first_test for law in tested), default=0.0)
    alike = {
        replace(law, first_test=first) if isinstance(law, Tested) else law: name
        for name, law in laws.items()
    }
    if len(alike) > 1:
        one, other, *_ = alike.values()
        raise InputError(
            f"{one!r} and {other!r} have a common cause, but different failure laws",
            "Give the members of a group one law. Only their first tests may differ.",
        )
    if len(set(tested)) > 1:
        notify(
            "where tests are staggered, a failure from a common cause is taken to be found, in all "
            "the members that it strikes, only by the tests of the one that is tested first"
        )
    return next(iter(alike), None)


def members_of_causes(system: System) -> dict[str, list[str]]:
    """The members that each cause fails."""
    trees = [phase.system for phase in system.phases] if isinstance(system, Mission) else [system]
    found: dict[str, dict[str, None]] = defaultdict(dict)
    for tree in trees:
        for gate in post_order(tree.top) if isinstance(tree, FaultTree) and tree._members else ():
            if gate.name in tree._members and gate.operator == "or":
                for cause in component_names(gate):
                    found[cause][str(gate.name)] = None
    return {cause: list(members) for cause, members in found.items()}


def with_groups(system: System, groups: Sequence[Group]) -> FaultTree:
    """The system with these groups. A member that is not a component counts only for the size."""
    tree = as_fault_tree(system)
    types = tree._declared_types()
    laws, labels = dict(tree._laws), dict(tree._gate_labels)
    attributes = {c: {**held, "type": types.get(c, "")} for c, held in tree.attributes.items()}
    causes_of: dict[str, list[str]] = {}
    for group in groups:
        try:
            group.check()
            for name in group.members:
                if name in causes_of or name in tree._members or SHARE in attributes.get(name, ()):
                    cause = f"{name!r} is in a common-cause group already"
                    raise InputError(cause, "List a component once, in one group.")
                if name in tree.ages:
                    cause = f"{name!r} has an age of its own, which a common cause cannot have"
                    raise InputError(cause, "Leave out the age, or the group.")
                causes_of[name] = []
            for name, members, law, held in _causes(group, tree, attributes):
                if name in attributes:
                    raise InputError(f"the name {name!r} is taken", "Rename the group.")
                attributes[name] = held
                laws |= {name: law} if law else {}
                for member in members:
                    causes_of[member].append(name)
        except InputError as error:
            raise group.error(error.cause, error.remedy) from None

    gates = {
        name: replace(any_of(causes), name=name) for name, causes in causes_of.items() if causes
    }

    def expanded(node: Formula) -> Formula:
        return gates.get(str(node.name), node) if node.operator == "component" else node

    other = FaultTree(
        fails=rebuild(tree.top, expanded),
        laws={name: law for name, law in laws.items() if name not in gates},
        attributes={c: {k: v for k, v in held.items() if v} for c, held in attributes.items()},
        name=tree.name,
    )
    # What a reader has added to the system, such as its units, is declared on the class.
    added: dict[str, Any] = {k: v for k, v in vars(tree).items() if hasattr(FaultTree, k)}
    vars(other).update(added, _decisions=None, _members=tree._members | gates.keys())
    other._gate_labels = labels | {name: attributes[name].get("label", "") for name in gates}
    if tree._hourly_laws:
        other._hourly_laws = timed_laws(other)
    if lost := [name for name in gates if name in tree._uncertain]:
        notify(f"in their common-cause groups, {listing(lost)} keep only their mean values")
    if new := [name for name in other.components if name not in tree.attributes]:
        say_expanded([g.name for g in groups if gates.keys() & g.members], new)
    return other


def _causes(
    group: Group, tree: FaultTree, attributes: Mapping[str, Mapping[str, str]]
) -> Iterator[tuple[str, list[str], Law | None, dict[str, str]]]:
    """The name, the members in this tree, the law and the attributes of each cause."""
    joint_law({name: tree._laws.get(name) for name in group.members if name in tree.attributes})
    for level in group.levels:
        share = group.share(level, list(map(float, group.factors)), float, _calculate)
        for name, everyone in group.causes(level):
            if not (members := [member for member in everyone if member in tree.attributes]):
                continue
            first, *others = (attributes[member] for member in members)
            held = {k: v for k, v in first.items() if all(one.get(k) == v for one in others)}
            held |= {"type": group.type_of(level, held.get("type", "")), SHARE: repr(share)}
            if level > 1:
                held["label"] = f"Common cause of {listing(everyone)}"
            elif held.get("label"):
                held["label"] += " (on its own)"
            law = joint_law({member: tree._laws.get(member) for member in members})
            yield name, members, law and part_of(law, share), held


def say_expanded(groups: Sequence[str], causes: Sequence[str]) -> None:
    notify(
        f"the members of the common-cause groups {listing(groups)} are replaced by "
        f"{len(causes)} independent components, such as {causes[0]}"
    )
