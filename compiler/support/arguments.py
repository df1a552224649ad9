"""Checks of the kinds of argument that users pass in Python."""

from typing import Any

import numpy as np

from .errors import InputError


def kind_of(value: object) -> str:
    """The value's class with its article, for a message: "an int", "a Signature", or "None"."""
    if value is None:
        return "None"
    name = type(value).__name__
    return f"{'an' if name.lower().startswith((*'aeio', 'nd')) else 'a'} {name}"


def require_flags(**flags: object) -> None:
    """Refuse options that are not True or False: the text "no" would count as true."""
    for name, value in flags.items():
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{name} is {value!r:.40}", "Give True or False.")


def as_mapping(value: Any) -> Any:
    """A pandas Series as a dict. Anything else is passed on."""
    if not (hasattr(value, "to_dict") and getattr(value, "ndim", 0) == 1):
        return value
    for key in value.index[value.index.duplicated()]:
        raise InputError(f"the Series has several entries for {key!r}", "Keep one of them.")
    return value.to_dict()
