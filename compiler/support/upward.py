"""How a lower layer reaches a function of a higher one, to take what users hold.

The top layer says where each is, and it is fetched when first used.
"""

from importlib import import_module
from typing import Any

modules: dict[str, str] = {}


def fetch(name: str) -> Any:
    """The function of this name."""
    return getattr(import_module(modules[name]), name)
