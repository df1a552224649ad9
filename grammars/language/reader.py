"""Reading the survsig language, in which people type a system by hand."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from survsig.compiler.models.common_cause import MODELS, Group, with_groups
from survsig.compiler.models.system import System
from survsig.compiler.support.errors import InputError, Place, choices, listing, notify
from survsig.grammars.networks.graph_input import file_stem
from survsig.grammars.options import ReadOptions
from survsig.grammars.text.reading import check_parameters
from survsig.grammars.text.source import Source
from survsig.grammars.text.syntax import parse_text

from .mission import MISSION_STATEMENTS, read_mission
from .network import NETWORK_STATEMENTS, read_network
from .terms import Statement, only
from .tree import TREE_STATEMENTS, read_tree

_NAME = r'(?:\w[\w.#-]*?|"(?:[^"\\]|\\.)*")'
_STATEMENT = re.compile(
    rf"""(?:works|fails|model|component|nodes|terminals|sources|failing)\s*:
    | (?:works|fails)\s.*[&|(]
    | (?:type|common\s+cause|during)\s+{_NAME}\s*:
    | phase\s+{_NAME}\s+until\s
    | {_NAME}\s*(?:\[label=.*\]\s*)?=\s*[\w"(~!]
    | {_NAME}(?:\s*:\s*{_NAME})*\s*(?:--|->)\s*[\w"]""",
    re.VERBOSE,
)
_OTHER_FORMAT = re.compile(r"[<{\[*?]|(?:strict\s+)?(?:di)?graph\b.*[{\[]|toplevel\s|//|/\*")
_CONTENT_LINE = re.compile(r"^[^\S\n]*+([^#\n].{0,300})", re.MULTILINE)
# More than one, so that a slip in the first line still reaches the parser.
_LINES_TO_TRY = 5


def recognises(source: Source) -> bool:
    """Whether one of the first lines is a statement, or else the file is named as ours."""
    try:
        lines = [line[1] for line in islice(_CONTENT_LINE.finditer(source.text), _LINES_TO_TRY)]
    except InputError:
        return False
    if lines and _OTHER_FORMAT.match(lines[0]):
        return lines[0].startswith("/") and _is_named_as_ours(source)
    return any(map(_STATEMENT.match, lines)) or _is_named_as_ours(source)


def _is_named_as_ours(source: Source) -> bool:
    return source.name.lower().endswith((".survsig", ".survsig.gz"))


def read(sources: Sequence[Source], options: ReadOptions) -> System:
    """Read a fault tree or a network. Several files are one list of statements."""
    statements = []
    for source in sources:
        trees: list[Any] = parse_text("language/language.lark", source).children
        statements += [Statement(tree, source) for tree in trees]
    place = sources[0].at()

    title = only([s for s in statements if s.kind == "title"], "the model's name")
    name = title.name(title.parts[0]) if title else file_stem(sources[0])
    if not any(s.kind in MISSION_STATEMENTS for s in statements):
        return _system(statements, options, name, place)
    own = replace(options, top=None, terminals=None if options.phases else options.terminals)
    return read_mission(
        statements, options, name, lambda some: _system(some, own, name, place, True)
    )


def _system(
    statements: list[Statement],
    options: ReadOptions,
    name: str,
    place: Place,
    is_phase: bool = False,
) -> System:
    of_tree = next((s for s in statements if s.kind in TREE_STATEMENTS), None)
    of_network = next((s for s in statements if s.kind in NETWORK_STATEMENTS), None)
    if of_tree and of_network:
        raise of_network.error(
            f"this belongs to a network, but there is a formula at {of_tree.place}",
            "A model is one or the other: remove the formulas, or the network's statements.",
        )
    system: System
    if of_network:
        system = read_network(statements, options, name, place)
    else:
        check_parameters(options.parameters, (), place)
        system = read_tree(statements, options, name, place)
        if system.unreachable and not (options.top or is_phase):
            notify(f"the top event does not use {listing(system.unreachable)}")
    groups = [_group(s, system) for s in statements if s.kind == "common"]
    return with_groups(system, groups) if groups else system


def _group(statement: Statement, system: System) -> Group:
    name, members, law = statement.parts
    word, *arguments = law.children
    if word.lower() not in MODELS:
        cause = f"there is no common-cause model {str(word)!r}"
        raise statement.error(cause, choices(word, MODELS), word)
    if named := [key for key, _ in (argument.children for argument in arguments) if key]:
        remedy = "List them in the order of their levels, as in beta(0.1) or mgl(0.1, 0.3)."
        raise statement.error("common-cause factors have no names", remedy, named[0])
    known = dict.fromkeys([*system.components, *system._unreached])
    names = []
    for member in statement.mentions(members.children):
        if member.name not in known:
            raise member.error(f"{member.name!r} is not a component", choices(member.name, known))
        names.append(member.name)
    factors = tuple(float(argument.children[1]) for argument in arguments)
    return Group(statement.name(name), tuple(names), word.lower(), factors, statement.place)
