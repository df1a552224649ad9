"""Components' ages, from numbers or from dates of installation, in a table or in attributes."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

from survsig.compiler.models.ages import can_age
from survsig.compiler.models.system import System
from survsig.compiler.support.errors import InputError, Place, listing, notify, option, suggestion
from survsig.grammars.text.dates import ORDERS, is_date, read_dates
from survsig.grammars.text.units import ratio, unit_in, unit_of

from .units import HOURS, Unit

_YEAR = re.compile(r"(1[7-9]|20)[0-9]{2}(\.0*)?")
_AGE = re.compile(r"(?<![a-z])age(?![a-z])")
_INSTALLED = re.compile(r"install|commission")


class Clock(NamedTuple):
    """The options that say what day it is, how dates are written, and the unit of all times."""

    as_of: object = None
    date_order: str | None = None
    time_unit: str | None = None


NO_CLOCK = Clock()


class Age(NamedTuple):
    """A stated age. Its unit is "" if that is not stated."""

    value: float
    unit: str

    @classmethod
    def of(cls, value: float, unit: Unit) -> Age:
        """Back in its own unit, from a value that is in hours if it has one."""
        if not unit.time:
            return cls(value, "")
        name = next((name for name, hours in HOURS.items() if hours == unit.factor), "hours")
        return cls(value / HOURS[name], name)


def with_stated_ages(
    system: System,
    ages: Mapping[str, Age],
    dates: Mapping[str, tuple[str, Place]],
    clock: Clock,
) -> System:
    """The system in service, with its ages in the unit of its laws, where that is known."""
    if both := [name for name in ages if name in dates]:
        cause = f"both an age and a date of installation are given for {listing(both)}"
        raise InputError(cause, "Keep one of them.", dates[both[0]][1])
    stated = {**ages, **_since(dates, clock)}
    units = [age.unit for age in stated.values() if age.value]
    if any(units) and not all(units):
        raise InputError("some ages have a unit, and others have none", "State it for all.")
    unit = _unit(system, units[0], clock, bool(dates)) if any(units) else ""

    def converted(age: Age) -> float:
        if not (unit and age.value):
            return age.value
        # Tables of reliability data count 8,760 hours to a year, and their ages must agree.
        exact = HOURS[age.unit] if system._hourly_laws else ratio(age.unit, unit)
        if exact is None:
            raise InputError(f"ages in {age.unit} cannot be given in {unit}", "Use one unit.")
        return float(f"{age.value * exact:.15g}")

    other = system.with_ages({**system.ages, **{n: converted(age) for n, age in stated.items()}})
    other._age_unit = unit
    notify("each component is taken to work at its own age, so times count from now")
    return other


def _unit(system: System, stated: str, clock: Clock, has_dates: bool) -> str:
    asked = clock.time_unit and (unit_of(clock.time_unit) or clock.time_unit)
    if system._hourly_laws:
        if asked not in (None, "hours") or stated not in HOURS:
            cause = f"the model's laws are in hours, and the ages in {asked or stated}"
            raise InputError(cause, "Give all times in hours, or laws with no unit.")
        return "hours"
    if asked:
        return asked
    if any(map(can_age, system._laws.values())):
        if has_dates:
            raise InputError(
                "the ages come from dates, but the unit of the laws' times is not known",
                f"Name it, as in {option('time_unit', 'years')}.",
            )
        notify(f"the ages are in {stated}, and the laws are taken to count time in {stated} too")
    return stated


def _since(dates: Mapping[str, tuple[str, Place]], clock: Clock) -> dict[str, Age]:
    """A bare year stands for its middle."""
    if not dates:
        return {}
    if clock.date_order not in (None, *ORDERS):
        cause = f"the order of dates is {clock.date_order!r}"
        raise InputError(cause, f"Give one of {listing(ORDERS)}.")
    places = dict(reversed(list(dates.values())))
    if clock.as_of is None:
        remedy = f"Give today's date, as in {option('as_of', '2025-01-31')}."
        raise InputError("ages from dates need a date to count to", remedy, [*places.values()][-1])
    today, texts = str(clock.as_of), {text: text for text in [*places, str(clock.as_of)]}
    if years := [text for text in texts if _YEAR.fullmatch(text)]:
        texts |= {year: f"{year[:4]}-07-02" for year in years}
        notify("a year with no month or day is taken as the middle of that year")
    written = {texts[text]: place for text, place in places.items()}
    seconds = read_dates(texts.values(), clock.date_order, lambda text: written.get(text, Place()))
    ages = {}
    for name, (text, place) in dates.items():
        days = (seconds[texts[today]] - seconds[texts[text]]) / 86400
        if days < 0 and not (text in years and days > -184):
            cause = f"{name!r} is installed at {text}, which is after {today}"
            raise InputError(cause, f"Correct the date, or {option('as_of')}.", place)
        ages[name] = Age(max(days, 0.0), "days")
    return ages


def with_attribute_ages(system: System, key: str | None, clock: Clock) -> System:
    """The ages or dates in the attribute `key`. With no key, such an attribute gets a notice."""
    keys = {name for held in system.attributes.values() for name in held}
    if key is None:
        unused = [k for k in sorted(keys) if _AGE.search(k.lower()) or _INSTALLED.search(k.lower())]
        if unused and not system.ages:
            notify(
                f"the attribute {unused[0]!r} is not used, so all components are taken as equally "
                f"old; {option('ages', unused[0])} gives each its own age"
            )
        return system
    texts = {name: held[key] for name, held in system.attributes.items() if held.get(key)}
    if not texts:
        remedy = f"{suggestion(key, keys)}Name an attribute, or give a table: {option('parts')}."
        raise InputError(f"no component has the attribute {key!r}", remedy)
    texts = {name: text for name, text in texts.items() if name not in system.ages}
    are_years = not _AGE.search(key.lower()) and all(map(_YEAR.fullmatch, texts.values()))
    if are_years or _INSTALLED.search(key.lower()) or any(map(is_date, texts.values())):
        return with_stated_ages(
            system, {}, {n: (text, Place()) for n, text in texts.items()}, clock
        )
    ages = {}
    for name, text in texts.items():
        try:
            ages[name] = Age(float(text), unit_in(key))
        except ValueError:
            cause = f"the age of {name!r} is {text[:40]!r}"
            raise InputError(cause, "Give a number, 0 or more.") from None
    return with_stated_ages(system, ages, {}, clock)
