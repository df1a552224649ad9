"""How a system reaches the reader of tables of parts. The top layer supplies it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

fetch: Callable[[], Callable[..., Any]]


def read_parts_with(reader: Callable[[], Callable[..., Any]]) -> None:
    """Say how to get the reader, which is fetched when first used."""
    global fetch
    fetch = reader
