"""The entry point: the commands, and how each way of ending becomes a message and a status."""

from __future__ import annotations

import atexit
import gc
import os
import sys
from collections.abc import Sequence

import click

import survsig
from survsig.compiler.support.errors import LimitError, SurvsigError
from survsig.compiler.support.limits import WAYS_OUT
from survsig.compiler.support.plain_text import printable

from .commands.availability import availability
from .commands.check import check
from .commands.compare import compare
from .commands.convert import convert
from .commands.cutsets import cutsets
from .commands.importance import importance
from .commands.plan import plan
from .commands.reliability import reliability
from .commands.report import report
from .commands.sequences import sequences
from .commands.signature import signature
from .commands.supply import supply
from .commands.survival import survival
from .interrupts import INTERRUPTED
from .options import Command, help_option
from .streams import say, show

DONE, FAULT, BAD_INPUT, LIMIT = 0, 1, 2, 3

# Searching the libraries for garbage, as they load and again at exit, is a tenth of a small job.
_OBJECTS_PER_COLLECTION = 100_000

_COMMANDS = (
    check,
    signature,
    survival,
    plan,
    compare,
    reliability,
    availability,
    sequences,
    supply,
    importance,
    cutsets,
    report,
    convert,
)


class _Program(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)  # in the order of use


def _show_version(context: click.Context, _: click.Parameter, asked: bool) -> None:
    if asked:
        show([f"survsig {survsig.__version__}\n"])
        context.exit()


@click.group("survsig", cls=_Program, commands=_COMMANDS, add_help_option=False)
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version and exit.",
)
@help_option
def program() -> None:
    """Survival signatures and nonparametric predictive inference for fault trees and networks.

    \b
    Start with:
      survsig check plant.xml
      survsig survival plant.xml --types types.csv --data tests.csv

    Exit status: 0 done, 2 bad input, 3 a limit was reached, 130 interrupted.
    """


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, by default the one in `sys.argv`, and return its exit status."""
    given = list(sys.argv[1:] if arguments is None else arguments)
    if arguments is None:  # the process is ours
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
        atexit.register(gc.freeze)
    try:
        with program.make_context("survsig", given, max_content_width=100) as context:
            program.invoke(context)
    except click.exceptions.Exit as end:
        return end.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        say(error.format_message())
        return BAD_INPUT
    except click.UsageError as error:
        message = printable(" ".join(error.format_message().split()))
        command = error.ctx.command_path if error.ctx else "survsig"
        say(f"error: {message[:1].lower()}{message[1:]}\nSee '{command} --help'.")
        return BAD_INPUT
    except LimitError as error:
        remedy = _ways_out(given) if error.remedy == WAYS_OUT else error.remedy
        say(f"error: {LimitError(error.cause, remedy, error.place)}")
        return LIMIT
    except SurvsigError as error:
        say(f"error: {error}")
        return BAD_INPUT
    except BrokenPipeError:  # the reader has had enough
        return DONE
    except MemoryError:
        say(f"error: the machine ran out of memory\n{_ways_out(given, 'Free some memory')}")
        return LIMIT
    except KeyboardInterrupt:
        say("interrupted")
        if arguments is None:
            os._exit(INTERRUPTED)  # all is tidied up, and Python would wait for busy threads
        return INTERRUPTED
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        say(
            f"error: a fault in survsig itself: {type(error).__name__}: {error}\n"
            "Please report it, with the traceback that PYTHONDEVMODE=1 shows."
        )
        return FAULT
    return DONE


def _ways_out(arguments: Sequence[str], first: str = "Raise the limit") -> str:
    """The ways past a limit that the command offers, and that have not been tried."""
    command = next((program.commands[a] for a in arguments if a in program.commands), None)
    offered = command.flags if isinstance(command, Command) else set()
    ways = {"--bounds": "guaranteed bounds", "--estimate": "an estimate"}
    left = [f"{what} ({flag})" for flag, what in ways.items() if flag in offered - set(arguments)]
    return f"{first}, or ask for {' or '.join(left)}." if left else f"{first}."
