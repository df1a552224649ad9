"""The phases of the survsig language, and the laws that hold during one."""

from collections.abc import Callable
from dataclasses import replace

from survsig.compiler.models.mission import Mission, Phase
from survsig.compiler.models.system import System
from survsig.compiler.support.errors import InputError, choices, listing, notify
from survsig.grammars.options import ReadOptions

from .terms import Statement

MISSION_STATEMENTS = ("phase", "during")


def read_mission(
    statements: list[Statement],
    options: ReadOptions,
    name: str,
    read: Callable[[list[Statement]], System],
) -> System:
    """`read` makes a phase's system. The option `top` chooses a phase, and `phases` moves ends."""
    if options.terminals and not (options.top or options.phases):
        raise InputError("a mission has terminals for each phase", "Leave out the terminals.")
    shared = [one for one in statements if one.kind not in MISSION_STATEMENTS]
    stated: dict[str, Statement] = {}
    for one in (one for one in statements if one.kind == "phase"):
        if stated.setdefault(one.name(one.parts[0]), one) is not one:
            raise one.error("the phase is defined twice", "Rename one of the two.", one.parts[0])
    _check_tops(shared, list(stated.values()))
    laws: dict[str, dict[str, object]] = {phase: {} for phase in stated}
    for one in (one for one in statements if one.kind == "during"):
        if (phase := one.name(one.parts[0])) not in laws:
            remedy = choices(phase, laws) if laws else "Add 'phase NAME until TIME works: ...'."
            raise one.error(f"there is no phase {phase!r}", remedy, one.parts[0])
        word, *arguments = one.parts[2].children
        for member in one.mentions(one.parts[1].children):
            if member.name in laws[phase]:
                raise member.error(f"{member.name!r} has two laws in this phase", "Keep one.")
            laws[phase][member.name] = one.law(word, arguments)

    def system_of(phase: str) -> System:
        if phase not in stated:
            place = statements[0].source.at()
            raise InputError(f"there is no phase {phase!r}", choices(phase, stated), place)
        own = [replace(stated[phase], tree=part) for part in stated[phase].parts[2:]]
        overridden = {one.parts[0] for one in own if one.kind == "setting"}
        others = [one for one in shared if one.kind != "setting" or one.parts[0] not in overridden]
        return read(others + own)

    if options.top and not options.phases:
        if laws.get(options.top):
            notify(f"taken alone, the phase {options.top!r} does not use the laws 'during' it")
        return system_of(options.top)
    phases = []
    for phase, end in options.phases or [(n, float(one.parts[1])) for n, one in stated.items()]:
        system = system_of(phase)
        with stated[phase].blaming(stated[phase].parts[0]):
            phases.append(Phase(phase, system, end, laws[phase]))
            Mission(
                replace(one, laws={}) for one in phases[-2:]
            )  # for the line of an end too early
    try:
        mission = Mission(phases, name=name)
    except InputError as error:
        raise InputError(error.cause, error.remedy, statements[0].source.at()) from None
    if mission._unreached and not options.phases:
        notify(f"no phase uses {listing(mission._unreached)}")
    return mission


def _check_tops(shared: list[Statement], phases: list[Statement]) -> None:
    for one in (one for one in shared if one.kind == "top" and phases):
        raise one.error("a mission has a formula for each phase, and none besides", "Remove this.")
    tops = [(one, one.parts[2].children[0]) for one in phases if one.parts[2].data == "top"]
    for one, word in tops:
        if word != tops[0][1]:
            cause = f"the first phase says when it {tops[0][1]}, and this one when it {word}"
            raise one.error(cause, "Use one word in all, as a gate means the same in each.", word)
