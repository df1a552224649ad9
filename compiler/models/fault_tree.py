"""Systems given by a formula."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Self

from survsig.compiler.support.arguments import kind_of
from survsig.compiler.support.errors import InputError, listing, notify
from survsig.compiler.support.names import natural_order

from .component_types import Attributes, Types
from .decisions import BDDFunction, Decisions, is_function
from .formula import Formula, all_of, any_of, component_names, dual, post_order, substitute
from .frequencies import Frequency
from .given_laws import Laws
from .system import System

SHARE = "common_cause_share"
"""The attribute of an event of a common-cause group: its part of a member's rate or probability."""


class FaultTree(System):
    """A system given by a formula. State either when it `works` or when it `fails`.

    Parameters
    ----------
    works
        True when the system works; each component in it stands for "this component works".
    fails
        True when the system has failed; each component stands for "this component has failed".
    types
        See `with_types`. By default the attribute "type", and failing that the rule "law".
    laws
        Failure laws, by component or by type. A number is a fixed failure probability.
    attributes
        For each component, a mapping of attribute names to text.
    name
        A name for plots and reports.

    Attributes
    ----------
    top
        The top event: the formula in its `fails` form.
    tops
        For a tree read from files, the gates that no other gate uses.
    unreachable
        For a tree read from files, the gates and events that the top event does not reach.

    Examples
    --------
    >>> a, b, c = components("a b c")
    >>> FaultTree(works=a & (b | c), types={"a": "pump", "[bc]": "valve"}).sizes
    (1, 2)
    """

    top: Formula
    tops: tuple[str, ...] = ()
    unreachable: tuple[str, ...] = ()
    _included: tuple[str, ...] = ()  # the files that were read because the model's files name them
    _was_network: bool = False  # before it was rewritten
    _initiators: Mapping[str, Frequency] = MappingProxyType({})  # among its events
    _follows: Mapping[str, Frequency] = MappingProxyType({})  # those given which it is stated
    _decisions: Decisions | None = None  # in the `works` form, if the tree was given as a BDD

    def __init__(
        self,
        *,
        works: Formula | None = None,
        fails: Formula | None = None,
        types: Types | None = None,
        laws: Laws | None = None,
        attributes: Attributes | None = None,
        name: str = "",
    ) -> None:
        if isinstance(works, Formula) and fails is None:
            self.top = dual(works)
        elif isinstance(fails, Formula) and works is None:
            self.top = fails
        else:
            raise InputError("a fault tree needs one formula", "Give either works= or fails=.")
        names = component_names(self.top)
        super().__init__(names, types, laws, attributes, name or self.top.name or "system")
        if causes := {name for name, held in self._attributes.items() if SHARE in held}:
            self._members = _members_of(self.top, causes)

    @classmethod
    def from_path_sets(cls, sets: Iterable[Iterable[str]], *, types: Types | None = None) -> Self:
        """The system that works when all components of some set work.

        Parameters
        ----------
        sets
            The names of the components in each set. The sets need not be minimal.
        types
            See `with_types`.
        """
        return cls(works=any_of(all_of(names) for names in sets), types=types)

    @classmethod
    def from_cut_sets(cls, sets: Iterable[Iterable[str]], *, types: Types | None = None) -> Self:
        """The system that fails when all components of some set have failed.

        Parameters
        ----------
        sets, types
            As for `from_path_sets`.
        """
        return cls(fails=any_of(all_of(names) for names in sets), types=types)

    @classmethod
    def from_bdd(
        cls, *, works: BDDFunction = None, fails: BDDFunction = None, types: Types | None = None
    ) -> Self:
        """The system given by a function of `dd.autoref` or `dd.cudd`. See also `to_bdd`.

        The variables on which the function depends become components. The diagram is copied as it
        is, in its variable order, and the manager is not needed afterwards.

        Parameters
        ----------
        works
            True when the system works; each variable is true when its component works.
        fails
            True when the system has failed; each variable is true when its component has failed.
        types
            See `with_types`.
        """
        if (works is None) == (fails is None):
            raise InputError("a fault tree needs one BDD", "Give either works= or fails=.")
        if not is_function(function := fails if works is None else works):
            raise InputError(
                f"the BDD is {kind_of(function)}",
                "Give a function of dd.autoref or dd.cudd, such as manager.add_expr(...) returns.",
            )
        given = Decisions.of(function)
        working, failing = (given.dual(), given) if works is None else (given, given.dual())
        tree = cls(fails=failing.formula(), types=types)
        tree._decisions = working
        return tree

    def _gate_names(self) -> set[str]:
        return {node.name for node in post_order(self.top) if node.name} - set(self.components)

    def _below(self, top: Formula, name: str) -> Self:
        """The tree of another top event over some of the same components."""
        other = self._keeping(component_names(top))
        reached = {node.name for node in post_order(top)}
        others = {*self.unreachable, *(node.name for node in post_order(self.top) if node.name)}
        other._gate_labels = {k: text for k, text in self._gate_labels.items() if k in reached}
        other._members, other._decisions = self._members & reached, None
        vars(other).update(top=top, name=name, unreachable=natural_order(others - reached))
        return other

    def _given(self, working: set[str], failed: set[str]) -> Self:
        if not (members := self._members & (working | failed)):
            return super()._given(working, failed)
        notify(
            f"the state of {listing(natural_order(members))} is set from outside, as when out of "
            "service: it tells nothing about the common causes, which still act on other members"
        )
        fixed = {name: name in failed for name in members}
        other = self._below(substitute(self.top, fixed, gates=True), self.name)
        other._members -= members
        return other._given(working - members, failed - members)

    def _fix(self, working: set[str], failed: set[str]) -> None:
        fixed = {name: name in failed for name in working | failed}
        vars(self)["top"] = substitute(self.top, fixed)
        if self._decisions:
            self._decisions = self._decisions.given({name: name in working for name in fixed})


def _members_of(top: Formula, causes: set[str]) -> frozenset[str]:
    """A member m of a group G is a gate over causes, of which the first is its own, G[m]."""
    firsts = {gate.name: gate.inputs[0].name for gate in post_order(top) if gate.inputs}
    return frozenset(
        name
        for name, first in firsts.items()
        if name and first in causes and first.endswith(f"[{name}]")
    )
