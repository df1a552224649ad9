"""The units of reliability data, such as "FIT", "months" and "failures per 100 km per year"."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from survsig.grammars.text.units import unit_of

# Reliability data count 8,760 hours to a year.
HOURS = {"seconds": 1 / 3600, "minutes": 1 / 60, "hours": 1.0, "days": 24.0, "weeks": 168.0}
HOURS |= {"months": 730.0, "years": 8760.0, "thousands of hours": 1000.0}
_SHORT_TIMES = {"a": "years", "annum": "years", "mo": "months", "mos": "months"}
_KILOMETRES = {
    "km|kms|kilomet(?:er|re)s?": 1.0,
    "m|met(?:er|re)s?": 1e-3,
    "mi|miles?": 1.609344,
    "ft|f[eo]{2}t": 0.3048e-3,
    "kft": 0.3048,
}
_MULTIPLES = {"%": 0.01, "percent": 0.01, "thousand": 1e3, "million": 1e6, "billion": 1e9}
_ABBREVIATIONS = {"fits?": "1e-9 per h", "fpmh": "1e-6 per h"}
_FILLER = re.compile("f|failures?|faults?|breaks?|outages?|occ|events?|repairs?|in|x|of|unit")
_SUPERSCRIPT = re.compile("[⁻⁰¹²³⁴-⁹]+")
_TOKEN = re.compile(
    r"(?:10(?:\^|\*\*|(?=-))|1?e)(?P<power>[-+]?[0-9]{1,2})(?![0-9])|(?P<number>10{0,12})(?![0-9])"
    r"|(?P<word>[^\W\d_]+|[/%])(?P<inverse>\^?-1(?![0-9]))?|[\s_,.·*\xd7()\[\]-]"
)


class Unit(NamedTuple):
    """A multiple of hours and kilometres, each to some power.

    Attributes
    ----------
    is_converted
        Whether it speaks of a time other than the hour.
    per
        "demand"; or "length", for the unit in which the lengths are, whatever that is.
    """

    factor: float = 1.0
    time: int = 0
    length: int = 0
    is_converted: bool = False
    per: str = ""


def read_unit(text: str) -> Unit | None:
    """The unit that the text states; None if some of it is not understood."""
    text = _SUPERSCRIPT.sub(lambda raised: f"^{raised[0]}", text[:200])
    text = unicodedata.normalize("NFKC", text).casefold().replace("\u2212", "-")
    for short, long in _ABBREVIATIONS.items():
        text = re.sub(rf"(?<![a-z]){short}\b", long, text)
    if _TOKEN.sub("", text):
        return None
    factor, time, length, is_converted, per, side = 1.0, 0, 0, False, "", 1
    for token in _TOKEN.finditer(text):
        word, power = token["word"] or "", -side if token["inverse"] else side
        if token["power"] or token["number"]:
            factor *= float(token["number"] or f"1e{token['power']}") ** side
        elif word in ("per", "/"):
            side = -1
        elif word in _MULTIPLES:
            factor *= _MULTIPLES[word] ** side
        elif hours := HOURS.get(_SHORT_TIMES.get(word) or unit_of(word)):
            factor, time, is_converted = factor * hours**power, time + power, hours != 1
        elif km := next((km for spelt, km in _KILOMETRES.items() if re.fullmatch(spelt, word)), 0):
            factor, length = factor * km**power, length + power
        elif word in ("demand", "demands", "length") and power < 0:
            per = word.removesuffix("s")
        elif word and not _FILLER.fullmatch(word):
            return None
    return Unit(factor, time, length, is_converted, per)
