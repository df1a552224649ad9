"""How often initiating events occur."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from survsig.compiler.support.arrays import Floats
from survsig.compiler.support.errors import listing, notify

from .laws import Law, UncertainLaw

if TYPE_CHECKING:
    from .system import System

APART = " (initiator)"
"""What sets an initiating event apart from a basic event or gate of the same name."""

_IN_A_YEAR = {"per year": 1.0, "per hour": 8760.0, "per 1e9 hours": 8760e-9}


class Frequency(NamedTuple):
    """A number, or a law that gives it at the mission time. `drawn` is its distribution, if any."""

    value: float | Law
    unit: str = ""
    drawn: UncertainLaw | None = None

    def at(self, times: Floats) -> Floats:
        found = self.value.failure(times) if isinstance(self.value, Law) else self.value
        return np.broadcast_to(found, np.shape(times)).astype(float)


def initiators_of(system: System, probability: float | None = None) -> dict[str, Frequency]:
    """The events of a fault tree that have a frequency in place of a law.

    A `probability` for all replaces a frequency that is only the attribute of a basic event.
    """
    from .fault_tree import FaultTree

    if not isinstance(system, FaultTree):
        return {}
    found = {name: one for name, one in system._initiators.items() if name in system.type_of}
    for name, held in system.attributes.items() if probability is None else ():
        with suppress(ValueError):
            if "frequency" in held and 0 <= float(held["frequency"]) < math.inf:
                found.setdefault(name, Frequency(float(held["frequency"])))
    return {name: one for name, one in found.items() if name not in system.laws}


def common_unit(frequencies: Mapping[str, Frequency]) -> tuple[str, Floats]:
    """The unit of their sum, which is "" if none states one; and the factor that gives each it."""
    stated = {one.unit for one in frequencies.values()} - {""}
    unit = "per year" if len(stated) > 1 else next(iter(stated), "")
    if len(stated) > 1:
        notify("the frequencies have different units, and are converted to a year of 8760 hours")
    if unit and (bare := [name for name, one in frequencies.items() if not one.unit]):
        notify(f"the frequency of {listing(bare)} has no unit, and is taken to be {unit}")
    units = [one.unit or unit for one in frequencies.values()]
    return unit, np.array([1.0 if own == unit else _IN_A_YEAR[own] for own in units])
