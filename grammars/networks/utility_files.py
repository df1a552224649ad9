"""Telling MATPOWER and EPANET files, whose titles and statements could pass for other formats."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from survsig.grammars.options import ReadOptions
from survsig.grammars.text.reading import head
from survsig.grammars.text.source import Source

if TYPE_CHECKING:
    from survsig.compiler.models.network import Network

MATPOWER = re.compile(
    r"^[^\S\n]*+(?:function\b[^\n=]*\b(?:mpc|baseMVA)\b[^\n=]*=|\w+\.(?:bus|branch)\s*=\s*\[)",
    re.MULTILINE,
)
EPANET = re.compile(
    r"^[^\S\n]*+\[ *(?:JUNC|RESE|TANK|PIPE)[A-Z]* *\]", re.IGNORECASE | re.MULTILINE
)
_END = re.compile(rb"\[[Ee][Nn][Dd]\]")


def up_to_end(source: Source) -> Source:
    """As much of a file as EPANET reads. What follows the line [END] need not be text."""
    for end in _END.finditer(source.data):
        before = source.data[max(end.start() - 200, 0) : end.start()]
        if before.rstrip(b" \t").endswith((b"\n", b"\r")):
            return replace(source, data=source.data[: end.end()])
    return source


def recognises(source: Source) -> bool:
    """Whether a line near the top is that of either format."""
    return bool(EPANET.search(head(up_to_end(source))) or MATPOWER.search(head(source)))


def read(sources: Sequence[Source], options: ReadOptions) -> Network:
    """As any other network."""
    from . import reader

    return reader.read(sources, options)
