"""A dynamic fault tree, whether it comes from Galileo text or Storm JSON."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Final

from survsig.compiler.models.fault_tree import FaultTree
from survsig.compiler.models.formula import (
    FALSE,
    Formula,
    all_of,
    any_of,
    at_least,
    component_names,
)
from survsig.compiler.models.laws import (
    Erlang,
    Exponential,
    Fixed,
    Law,
    Lognormal,
    Weibull,
    require_not_negative,
)
from survsig.compiler.models.repair import Repairable
from survsig.compiler.support.errors import (
    InputError,
    Place,
    listing,
    notify,
    option,
    suggestion,
)
from survsig.compiler.support.limits import budget
from survsig.compiler.support.names import natural_order
from survsig.grammars.options import ReadOptions
from survsig.grammars.text.reading import blaming, check_parameters

from .arithmetic import evaluate
from .definitions import EVERY_TOP, Definitions
from .dynamic import SPARE_KINDS, Part, dynamic_modules
from .fdep import with_dependencies

_REFUSED = {
    r"pand(-excl?|<)": "an exclusive priority-AND gate",
    r"por(-incl?|-excl?|<=?)?": "a priority-OR gate",
    r"seq|sand": "a sequence gate",
    r"mutex": "a mutual exclusion",
    r"pdep": "a probabilistic dependency",
    r"[0-9.]*insp[0-9.]*": "an inspection",
    r"[0-9.]*rep[0-9.]*|ru(_[a-z]+)?": "a repair unit",
}
_PAND_KINDS = ("pand", "pand-inc", "pand-incl", "pand<=")
_KINDS = ("and", "or", "fdep", "pdep", "por", "seq", "mutex", *_PAND_KINDS, *SPARE_KINDS)
_VOTE = re.compile(r"vot(?P<k>[0-9]{1,9})|(?P<some>[0-9]{1,9})of(?P<all>[0-9]{1,9})")

# The Weibull "rate" is the scale, and "mean" and "stddev" are those of the logarithm, as in Storm.
_LAWS: dict[tuple[str, ...], Callable[..., Law]] = {
    ("prob",): Fixed,
    ("lambda",): Exponential,
    ("lambda", "phases"): Erlang,
    ("rate", "shape"): Weibull,
    ("mean", "stddev"): Lognormal,
}
# What each attribute brings in, and the values at which it brings in nothing.
_UNSUPPORTED = {
    "res": ("restoration", (0,)),
    "cov": ("imperfect coverage", (0, 1)),
    "repl": ("replication", (1,)),
}
_LAW_KEYS = {key for keys in _LAWS for key in keys} | {"aph"}
_ATTRIBUTES = {*_LAW_KEYS, *_UNSUPPORTED, "repair", "dorm", "interval"}  # the last has no effect


@dataclass(frozen=True)
class Element:
    """A gate or, if it has no `kind`, a basic event, in Galileo's words."""

    name: str
    place: Place
    kind: str = ""
    inputs: Sequence[str] = ()
    attributes: Mapping[str, str] = field(default_factory=dict)


def is_gate_kind(word: str) -> bool:
    """Whether this lower-case word is the type of a static or dynamic gate."""
    return word in _KINDS or bool(_VOTE.fullmatch(word) or _refused(word))


def _refused(kind: str) -> str:
    return next((what for form, what in _REFUSED.items() if re.fullmatch(form, kind)), "")


def fault_tree_of(
    elements: Sequence[Element],
    top: str | None,
    declared: Collection[str],
    options: ReadOptions,
    place: Place,
) -> FaultTree:
    """The fault tree of these elements. `declared` are the parameters, `place` names the `top`."""
    check_parameters(options.parameters, declared, Place(place.file))
    parameters = {name: options.parameters.get(name) for name in declared}
    if options.top is not None:
        top, place = options.top, Place(place.file)
    dependencies = _dependencies(elements, parameters)
    if top in dependencies:
        cause = f"the top event {top!r} is a dependency, which does not fail"
        raise InputError(cause, "Choose a gate or a basic event.", place)

    definitions = Definitions()
    _define(definitions, elements, dependencies, parameters)
    tops = natural_order(set(definitions.tops()) - dependencies.keys())
    if top is None and len(tops) != 1:
        raise InputError(
            "the model does not name its top event",
            f"Add a toplevel, or choose with {option('top')}. Unused gates: "
            f"{listing(tops) or 'none'}.",
            place,
        )
    if top is None:
        top = tops[0]
        notify(f"the model names no top event, so {top!r}, its only unused gate, is taken")
    if top == "all" and top not in definitions:  # of the gates, and not of the dependencies
        definitions.add_gate(top := EVERY_TOP, any_of(tops), place)
    tree = definitions.fault_tree(top, place, house_events=options.house_events)
    if any(element.kind in (*_PAND_KINDS, *SPARE_KINDS) for element in elements):
        if top == EVERY_TOP:
            elements = [*elements, Element(top, place, "or", tops)]
        tree = _with_modules(elements, dependencies, parameters, top, place)
    elif dependencies:
        tree = _apply(dependencies, definitions, top, elements, place)
    vars(tree)["tops"] = tops
    _announce(tree)
    return tree


def _define(
    definitions: Definitions,
    elements: Sequence[Element],
    dependencies: Collection[str],
    parameters: Mapping[str, float | None],
) -> None:
    for done, element in enumerate(elements):
        budget().tick("reading the model", done, len(elements))
        with blaming(element.place, f"{'gate' if element.kind else 'event'} {element.name!r}"):
            if element.kind:
                definitions.add_gate(element.name, _body(element, dependencies), element.place)
            else:
                law = _law(element.attributes, parameters)
                definitions.add_event(element.name, element.place, law, element.attributes)


def _with_modules(
    elements: Sequence[Element],
    dependencies: Mapping[str, Element],
    parameters: Mapping[str, float | None],
    top: str,
    place: Place,
) -> FaultTree:
    """The tree below `top`, in which each dynamic module is one component."""
    triggers: dict[str, list[str]] = {}
    for dependency in dependencies.values():
        for dependent in dependency.inputs[1:]:
            triggers.setdefault(dependent, []).append(dependency.inputs[0])
    parts = {e.name: _part(e, dependencies, parameters) for e in elements}
    left, definitions = {element.name: element for element in elements}, Definitions()
    hidden: set[str] = set()
    for module in dynamic_modules(parts, triggers, top):
        root = left.pop(module.root)
        if module.name != root.name:
            rest = [name for name in root.inputs if name not in module.inputs]
            left[root.name] = replace(root, inputs=[*rest, module.name])
        definitions.add_event(module.name, root.place, module.law)
        hidden |= {module.name, *module.members}
        notify(f"{module.name!r} is one component, in place of {listing(module.law.leaves)}")
    acting = {}
    for name, dependency in dependencies.items():
        trigger, *dependents = dependency.inputs
        if outside := [dependent for dependent in dependents if dependent not in hidden]:
            acting[name] = left[name] = replace(dependency, inputs=[trigger, *outside])
        else:
            hidden.add(name)
    _define(definitions, list(left.values()), dependencies, parameters)
    tree = _apply(acting, definitions, top, elements, place)
    vars(tree)["unreachable"] = tuple(name for name in tree.unreachable if name not in hidden)
    return tree


def _part(
    element: Element, dependencies: Collection[str], parameters: Mapping[str, float | None]
) -> Part:
    if element.kind:
        inputs = tuple(name for name in element.inputs if name not in dependencies)
        if element.kind in (*SPARE_KINDS, *_PAND_KINDS):
            kind: Final = "spare" if element.kind in SPARE_KINDS else "pand"
            return Part(element.place, kind, element.kind, inputs)
        count = 1 if element.kind == "or" else len(inputs)
        if vote := _VOTE.fullmatch(element.kind):
            count = int(vote["k"] or vote["some"])
        return Part(element.place, "vote", element.kind, inputs, count)
    dormancy = None
    if "dorm" in element.attributes:
        with blaming(element.place, f"event {element.name!r}"):
            dormancy = evaluate(element.attributes["dorm"], "dorm", parameters)
            require_not_negative("dorm", dormancy)
    return Part(element.place, "event", law=_law(element.attributes, parameters), dormancy=dormancy)


def _dependencies(
    elements: Sequence[Element], parameters: Mapping[str, float | None]
) -> dict[str, Element]:
    """The functional dependencies. A gate that is not supported is refused, reached or not."""
    dependencies, refused = {}, []
    for gate in (element for element in elements if element.kind):
        if gate.kind == "fdep" or _is_certain(gate, parameters):
            dependencies[gate.name] = gate
        elif _refused(gate.kind):
            refused.append(gate)
    if refused:
        first, *rest = refused
        others = listing(f"{gate.name!r} ({gate.kind}, line {gate.place.line})" for gate in rest)
        raise InputError(
            f"gate {first.name!r} is {_refused(first.kind)} ({first.kind}), which is not supported"
            + (f"; nor are {others}" if rest else ""),
            "Use and, or, votes, fdep, spares and pand, or a tool for dynamic fault trees such as "
            "Storm.",
            first.place,
        )
    return dependencies


def _is_certain(gate: Element, parameters: Mapping[str, float | None]) -> bool:
    if gate.kind != "pdep" or "pdep" not in gate.attributes:
        return False
    with blaming(gate.place, f"gate {gate.name!r}"):
        return evaluate(gate.attributes["pdep"], "pdep", parameters) == 1


def _body(gate: Element, dependencies: Collection[str]) -> Formula:
    vote = _VOTE.fullmatch(gate.kind)
    if not vote and gate.kind not in _KINDS:
        remedy = (
            f"{suggestion(gate.kind, _KINDS)}Use and, or, fdep, wsp, pand, or a vote such as 2of3."
        )
        raise InputError(f"unknown gate type {gate.kind!r}", remedy)
    if not gate.inputs:
        raise InputError("it has no inputs", "List them, or remove the gate.")
    # Galileo wants a single root, so dependencies are hung below gates. Storm drops them there.
    inputs = [name for name in gate.inputs if name not in dependencies]
    if gate.kind == "or":
        return any_of(inputs) if inputs else FALSE
    if vote:
        if vote["all"] and int(vote["all"]) not in (len(inputs), len(gate.inputs)):
            count = len(gate.inputs)
            cause = f"it is {gate.kind} but has {count} input{'' if count == 1 else 's'}"
            raise InputError(cause, "Correct the vote or the inputs.")
        return at_least(int(vote["k"] or vote["some"]), inputs)
    for name in gate.inputs:
        if name in dependencies and (gate.kind != "and" or not inputs):
            cause = f"the dependency {name!r} has no output for this {gate.kind} gate to use"
            raise InputError(cause, "Remove it from the inputs: it acts without being one.")
        if name in dependencies:
            notify(f"the dependency {name!r} acts, but as in Storm it is no input of {gate.name!r}")
    if gate.name in dependencies and len(inputs) < 2:
        raise InputError("it has a trigger and nothing that depends on it", "List both.")
    # The body of a dependency or a dynamic gate serves only to check and link the names in it.
    return all_of(inputs)


def _law(attributes: Mapping[str, str], parameters: Mapping[str, float | None]) -> Law | None:
    for key, text in attributes.items():
        if key not in _ATTRIBUTES:
            remedy = f"{suggestion(key, _ATTRIBUTES)}Known: {', '.join(sorted(_ATTRIBUTES))}."
            raise InputError(f"unknown attribute {key!r}", remedy)
        if key in _UNSUPPORTED:
            what, harmless = _UNSUPPORTED[key]
            if evaluate(text, key, parameters) not in harmless:
                raise InputError(
                    f"{what} ({key}={text}) is not supported",
                    "List each copy as an event of its own."
                    if key == "repl"
                    else f"Remove {key} to analyse the system without it.",
                )
    given = attributes.keys() & _LAW_KEYS
    if repair_rate := evaluate(attributes.get("repair", "0"), "repair", parameters):
        if given != {"lambda"} or repair_rate < 0:
            cause = f"repair={attributes['repair']} is not supported here"
            raise InputError(cause, "Give a repair rate above 0, to an event with lambda alone.")
        return Repairable(evaluate(attributes["lambda"], "lambda", parameters), 1 / repair_rate)
    if given <= {"aph"}:
        return None
    for keys, law in _LAWS.items():
        if given == set(keys):
            return law(*(evaluate(attributes[key], key, parameters) for key in keys))
    raise InputError(
        f"no failure law is given by {' and '.join(sorted(given))}",
        f"Give one of: {'; '.join(' and '.join(keys) for keys in _LAWS)}.",
    )


def _apply(
    dependencies: Mapping[str, Element],
    definitions: Definitions,
    top: str,
    elements: Sequence[Element],
    place: Place,
) -> FaultTree:
    """The tree below `top`, in which each dependent also fails with its triggers."""
    # A longer name than any other is free.
    root = "*" * (1 + max(len(element.name) for element in elements))
    definitions.add_gate(root, any_of([top, *dependencies]), place)
    whole = definitions.fault_tree(root, place)
    formula, *linked = whole.top.inputs
    with blaming(next((gate.place for gate in dependencies.values()), place)):
        # A dependent stays failed once its trigger is repaired, which no formula can say.
        involved = component_names(any_of(linked))
        if repaired := [name for name in involved if isinstance(whole.laws.get(name), Repairable)]:
            cause = f"a dependency involves the repaired {listing(natural_order(repaired))}"
            raise InputError(cause, "If the dependent returns with its trigger, use an or gate.")
        formula, reached = with_dependencies(formula, linked)
    tree = FaultTree(
        fails=formula,
        laws={name: law for name, law in whole.laws.items() if name in reached},
        attributes=whole.attributes,
        name=top,
    )
    vars(tree)["unreachable"] = natural_order({e.name for e in elements} - reached)
    return tree


def _announce(tree: FaultTree) -> None:
    if external := [name for name, given in tree.attributes.items() if "aph" in given]:
        notify(f"phase-type files (aph) are not read, so no law is known for {listing(external)}")
    if covered := [name for name, given in tree.attributes.items() if "cov" in given]:
        notify(f"coverage (cov) is not modelled, and is taken to be perfect for {listing(covered)}")
