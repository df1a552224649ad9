"""Options and commands for a message, written so that they can be pasted."""

import os
import re
import shlex
import subprocess
from collections.abc import Mapping, Sequence

from .errors import option


def quoted(word: str) -> str:
    """One argument for sh, cmd and PowerShell alike; or, where none suits all, for this system."""
    if re.fullmatch(r"[\w./:=+-]+", word):
        return word
    if not re.search(r'["$`!\n]|%.*%|\\(\\|$)', word):
        return f'"{word}"'
    return subprocess.list2cmdline([word]) if os.name == "nt" else shlex.quote(word)


def options_text(options: Mapping[str, object]) -> str:
    """Options as they are typed: flags in a command, and keyword arguments in Python."""
    if not option("").startswith("--"):
        return ", ".join(f"{name}={value!r}" for name, value in options.items())
    return " ".join(quoted(word) for item in options.items() for word in _flag(*item))


def _flag(name: str, value: object) -> list[str]:
    if value is True:
        return [option(name)]
    if isinstance(value, Mapping):
        settings = (f"{key}={one}" for key, several in value.items() for one in several)
        return [word for setting in settings for word in (option(name), setting)]
    if isinstance(value, tuple):
        value = ",".join(_csv_cell(one) for one in value)
    # PowerShell drops an empty argument.
    return [f"{option(name)}="] if value == "" else [option(name), str(value)]


def _csv_cell(text: str) -> str:
    return '"{}"'.format(text.replace('"', '""')) if set(text) & set(',"') else text


def command_with(words: Sequence[str], changes: Mapping[str, object]) -> str:
    """A command line in which these options are set, or left out if they are None."""
    takes_value = {option(name): name != "inspected" for name in changes}
    end = words.index("--") if "--" in words else len(words)
    kept, rest = [], iter(words[:end])
    for word in rest:
        if word.partition("=")[0] not in takes_value:
            kept.append(quoted(word))
        elif takes_value.get(word):
            next(rest, None)
    added = options_text({name: value for name, value in changes.items() if value is not None})
    return " ".join(filter(None, [*kept, added, *map(quoted, words[end:])]))
