"""The options that several commands share. Each group reaches a command as one object."""

from __future__ import annotations

import copy
import functools
import inspect
import itertools
from collections import Counter
from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeAlias

import click

from survsig.compiler.support.combinations import require_compatible
from survsig.compiler.support.errors import notify

from . import values
from .inputs import DataOptions, ModelOptions
from .invocation import BOUNDS_SECONDS, Limits, running
from .output import Output
from .streams import show

Callback: TypeAlias = Callable[..., None]
Decorator: TypeAlias = Callable[[Callback], Callback]


class Option(click.Option):
    """An option that is listed under a heading in the help. A `former` flag works, unlisted."""

    def __init__(
        self, *names: Any, heading: str = "Options", former: str = "", **settings: Any
    ) -> None:
        super().__init__(*names, **settings)
        self.heading, self.listed = heading, self.opts
        self.opts = [*self.opts, former] if former else self.opts

    def get_help_record(self, ctx: click.Context) -> tuple[str, str] | None:
        shown = copy.copy(self)
        shown.opts = self.listed
        return click.Option.get_help_record(shown, ctx)


class Command(click.Command):
    """A command whose options are listed in groups, and are not overridden by a repeat."""

    @property
    def flags(self) -> set[str]:
        return {flag for parameter in self.params for flag in parameter.opts}

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            *_, given = self.make_parser(ctx).parse_args(list(args))
        except click.UsageError as error:
            error.ctx = ctx
            raise
        for parameter, count in Counter(given).items():
            if count > 1 and not (parameter.multiple or getattr(parameter, "is_flag", False)):
                ctx.fail(f"{parameter.opts[0]} is given {count} times, and takes one value.")
        ctx.meta[values.WORDS] = ["survsig", str(self.name), *args]
        return super().parse_args(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.params:
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                groups.setdefault(getattr(parameter, "heading", "Options"), []).append(record)
        for heading, records in groups.items():
            with formatter.section(heading):
                formatter.write_dl(records)


def _show_help(context: click.Context, _: click.Parameter, asked: bool) -> None:
    if asked:
        show([f"{context.get_help()}\n"])
        context.exit()


help_option = click.help_option("-h", "--help", callback=_show_help, help="Show this and exit.")


def command(callback: Callback) -> click.Command:
    """Make a command, which takes the limits as options and is called with its `invocation`.

    Every command accepts `--scheduler`, and one that counts a signature has it as a parameter.
    """
    counts = "scheduler" in inspect.signature(callback).parameters

    @functools.wraps(callback)
    def run(limits: Limits, **given: Any) -> None:
        context = click.get_current_context()
        asked = {**context.params, str(context.command.name): True}
        if not counts:
            del asked["scheduler"]
        with running(limits, asked) as invocation:
            require_compatible(**asked, unread=True)
            for doubt in values.doubts():
                notify(doubt)
            if not counts and given.pop("scheduler"):
                notify("--scheduler is not used, as this command has no count to share out")
            callback(invocation=invocation, **given)

    own = vars(run).pop("__click_params__")
    purpose = "Count the signature on a Dask cluster." if counts else "Not used by this command."
    scheduler = _limit("--scheduler", values.TEXT, purpose, metavar="ADDRESS")
    whole = _limit_options(scheduler(help_option(run)))
    vars(whole)["__click_params__"] += own  # click lists them in reverse
    return click.command(cls=Command, add_help_option=False)(whole)


def listed(*names: str, **settings: Any) -> Decorator:
    """An option that takes a list between commas, and may be repeated. It gives one tuple."""

    def joined(_: click.Context, __: click.Parameter, lists: Any) -> tuple[Any, ...]:
        return tuple(itertools.chain.from_iterable(lists))

    return click.option(*names, multiple=True, callback=joined, **settings)


def _group(name: str, kind: type[Any], *options: Decorator) -> Decorator:
    def decorate(callback: Callback) -> Callback:
        @functools.wraps(callback)
        def gather(**given: Any) -> None:
            # An option may belong to two groups, of which the other has already taken it.
            parsed = click.get_current_context().params
            names = [field.name for field in fields(kind)]
            group = kind(**{name: given.pop(name, parsed.get(name)) for name in names})
            callback(**given, **{name: group})

        decorated: Callback = gather
        for option in reversed(options):
            decorated = option(decorated)
        return decorated

    return decorate


def _under(heading: str, make: Callable[..., Decorator] = click.option) -> Callable[..., Decorator]:
    def option(flag: str, kind: Any, text: str, *names: str, **settings: Any) -> Decorator:
        taking = {"is_flag": True} if kind is bool else {"type": kind}
        return make(flag, *names, cls=Option, heading=heading, help=text, **taking, **settings)

    return option


_model, _models = _under("Model"), _under("Model", listed)
_tree, _trees = _under("Fault trees"), _under("Fault trees", listed)
_network, _networks = _under("Networks"), _under("Networks", listed)
_data, _limit, _output = _under("Life data"), _under("Limits"), _under("Output")

model_files = click.argument(
    "paths", nargs=-1, required=True, type=values.FILE, callback=values.expanded, metavar="MODEL..."
)


model_options = _group(
    "reading",
    ModelOptions,
    _model(
        "--types",
        values.TEXT,
        "A table of components and types, or a rule: one, each, law, attribute:NAME.",
        metavar="FILE|RULE",
    ),
    _model(
        "--parts", values.FILE, "A table of rates, repair, tests, common causes, ages and labels."
    ),
    _model("--parts-sheet", values.TEXT, "Its sheet in a workbook.", metavar="NAME"),
    _model(
        "--ages",
        values.TEXT,
        "The attribute with each component's age or date of installation. Times count from now.",
        metavar="ATTRIBUTE",
    ),
    _models(
        "--phases",
        values.PHASES,
        "A mission: each phase's gate, or its terminals as A:B, and the time at which it ends.",
    ),
    _models("--working", values.NAMES, "What if these work: components, types, labels or globs."),
    _models("--failed", values.NAMES, "What if these have failed."),
    _under("Input files")(
        "--encoding",
        values.TEXT,
        "Of text files that are not UTF-8, such as cp1251.",
        metavar="NAME",
    ),
    _under("Input files", listed)(
        "--ignore-columns", values.NAMES, "Columns of any table to ignore."
    ),
    _under("Input files")(
        "--as-of", values.TEXT, "The date for ages, and for units still running.", metavar="DATE"
    ),
    _under("Input files")(
        "--date-order", click.Choice(["dmy", "mdy", "ymd"]), "For dates such as 03/04/2020."
    ),
    _under("Input files")(
        "--time-unit",
        values.TEXT,
        "The unit of all times, to which data and ages are converted. Default: the data's own, and "
        "days for dates.",
        metavar="UNIT",
    ),
    _tree(
        "--top",
        values.TEXT,
        "The gate to take as the top event. Reliability, check and report take all.",
        metavar="GATE",
    ),
    _trees(
        "--sequence",
        values.NAMES,
        "The top event is that one of these sequences or end states happens. Over several "
        "initiating events, it has a total frequency.",
    ),
    _trees(
        "--frequency",
        values.FREQUENCIES,
        "An initiating event's frequency: a number, or the basic event or parameter that has it.",
    ),
    _tree("--omit-success", bool, "Leave out their success branches, which is conservative."),
    _trees(
        "--house-events",
        values.HOUSE_EVENTS,
        "Set house events.",
        former="--house",
        metavar="NAME=true|false",
    ),
    _trees("--parameters", values.PARAMETERS, "Set parameters.", former="--parameter"),
    _networks(
        "--terminals",
        values.NAMES,
        "The nodes to keep joined. Default for MATPOWER and EPANET: demand, from --sources supply.",
        metavar="A,B|all",
    ),
    _networks("--sources", values.NAMES, "Nodes of which any one may supply each terminal."),
    _network(
        "--failing",
        click.Choice(["links", "nodes", "both"]),
        "What can fail. Default: links.",
    ),
    _network("--terminals-fail", bool, "Let terminals and sources fail like other nodes."),
    _network("--directed", bool, "Let each link work one way only."),
    _networks("--perfect", values.NAMES, "Nodes and links that never fail."),
    _networks("--order", values.NAMES, "All the nodes, in the order in which to compile them."),
    _network("--source-column", values.TEXT, "The column of links' first nodes.", metavar="NAME"),
    _network("--target-column", values.TEXT, "The column of links' second nodes.", metavar="NAME"),
    _network("--network-sheet", values.TEXT, "The workbook's sheet of links.", metavar="NAME"),
    _network(
        "--parallel-column",
        values.TEXT,
        "The column that counts parallel circuits.",
        metavar="NAME",
    ),
    _networks(
        "--out-of-service",
        values.NAMES,
        "Leave out the links and nodes that have this value.",
        metavar="COLUMN=VALUE",
    ),
    _network("--merge-directions", bool, "Take a link listed in both directions as one link."),
)


def data_options(*, required: bool = False) -> Decorator:
    def column(flag: str, text: str) -> Decorator:
        return _data(flag, values.TEXT, text, metavar="NAME")

    return _group(
        "tests",
        DataOptions,
        _data(
            "--data",
            values.FILE,
            "Life data: CSV, TSV or XLSX. Repeat it for several files.",
            required=required,
            multiple=True,
            callback=lambda _, __, paths: paths or None,
        ),
        _data("--where", values.CONDITION, "Use only the rows with this value.", multiple=True),
        column("--type-column", "The column of types, or none."),
        column("--time-column", "The column of times."),
        column("--status-column", "The column that tells failed from censored, or none."),
        column("--count-column", "The column of numbers of units, or none."),
        column("--failures-column", "The column of numbers of failures."),
        column("--censored-column", "The column of numbers of censored units."),
        _data("--failed-value", str, "The status that marks a failure.", metavar="VALUE"),
        column("--sheet", "The sheet of a workbook, by name or by number from 1."),
        column("--lower-column", "The column of ages when last seen working."),
        column("--upper-column", "The column of ages when found failed."),
        _data("--inspected", bool, "A life table's failures happened since the row before."),
        column("--entry-column", "The column of ages on coming under observation, or none."),
        column("--mode-column", "The column of failure modes."),
        _under("Life data", listed)("--modes", values.NAMES, "Count only these modes as failures."),
        column("--installed-column", "The column of dates of installation."),
    )


_limit_options = _group(
    "limits",
    Limits,
    _limit("--time-limit", values.DURATION, "Stop after this long.", metavar="SECONDS"),
    _limit(
        "--memory-limit", values.TEXT, "Such as 2GB. Default: 80% of what is free.", metavar="SIZE"
    ),
    _limit("--jobs", values.COUNT, "The number of cores to use. Default: all."),
)

_format_option = _output(
    "--format",
    click.Choice(["table", "csv", "json"]),
    "Default: as the file's extension says, or else table.",
)


def output_file(text: str, *, required: bool = False) -> Decorator:
    return _output("-o", values.FILE, text, "--output", "file", required=required)


def output_options(plot: str = "") -> Decorator:
    """`--format` and `-o`, and `--plot` for a command that says what it draws."""
    plot_option = _output("--plot", values.FILE, f"Draw {plot} in a .png, .svg or .pdf file.")
    return _group(
        "output",
        Output,
        _format_option,
        output_file("Write the result to a file."),
        plot_option if plot else _without("plot"),
    )


def _without(name: str) -> Decorator:
    def decorate(callback: Callback) -> Callback:
        return functools.wraps(callback)(functools.partial(callback, **{name: None}))

    return decorate


bounds_option = click.option(
    "--bounds",
    is_flag=True,
    help="For a model that is too large: guaranteed bounds, tightened until the time limit "
    f"(by default {BOUNDS_SECONDS} s) or Ctrl-C.",
)
max_frequency_option = click.option(
    "--max-frequency",
    type=values.FREQUENCY,
    help="With initiating events: decide whether the total frequency is at most this.",
)
probability_option = click.option(
    "--probability",
    type=values.PROBABILITY,
    help="Give every component this failure probability, in place of the model's laws.",
)
_SURVIVAL_OPTIONS = (
    click.option(
        "--age",
        type=values.TIME,
        help="For a system in service: its age, at which all components work but those --failed. "
        "Times still count from new.",
    ),
    click.option(
        "--unknown-state", is_flag=True, help="At that age, only the system is known to work."
    ),
    click.option(
        "--confidence",
        type=values.CONFIDENCE,
        help="Also give a lower confidence bound at this level, such as 0.95. A requirement must "
        "then be met by it too.",
    ),
    click.option(
        "--prior",
        type=values.TEXT,
        metavar="uniform|FILE",
        help="Give a Bayesian result, not NPI: from the uniform prior, or a table by type and time "
        "with a mean and a strength.",
    ),
    click.option("--discrete", is_flag=True, help="Let time move in steps: the times in the data."),
)


def survival_options(callback: Callback) -> Callback:
    """The options that say what to infer from life data."""
    for option in reversed(_SURVIVAL_OPTIONS):
        callback = option(callback)
    return callback


def requirements(survival: str, failure: str) -> Decorator:
    """`--require` and `--max-failure`, which reach a command as one `requirement`, or None."""

    def decorate(callback: Callback) -> Callback:
        @functools.wraps(callback)
        def gather(require: Any, max_failure: Any, **given: Any) -> None:
            from survsig.compiler.analysis.decision import Requirement

            callback(requirement=Requirement.given(require, max_failure), **given)

        option = functools.partial(click.option, type=values.EXACT_PROBABILITY)
        decorated: Callback = option("--max-failure", help=failure)(gather)
        return option("--require", help=survival)(decorated)

    return decorate


requirement_options = requirements(
    "Decide whether the system survives the times --at with at least this probability.",
    "The same, by the largest probability of failure that is allowed, such as 1e-6.",
)
