"""Units of time and of use: their spellings, and how they convert."""

import re
from fractions import Fraction

_DAY = 86400
_YEAR = _DAY * 1461 // 4
# By name: the spellings, the unit that it is a multiple of, and that multiple.
_UNITS: dict[str, tuple[str, str, int | Fraction]] = {
    "hours": ("h|hrs?|hours?", "seconds", 3600),
    "seconds": ("s|secs?|seconds?", "seconds", 1),
    "minutes": ("mins?|minutes?", "seconds", 60),
    "days": ("d|days?", "seconds", _DAY),
    "weeks": ("wks?|weeks?", "seconds", 7 * _DAY),
    "months": ("months?", "seconds", _YEAR // 12),
    "years": ("y|yrs?|years?", "seconds", _YEAR),
    "thousands of hours": ("kh|khrs?|k(?:ilo)?hours?", "seconds", 3_600_000),
    "cycles": ("cycles?", "cycles", 1),
    "kilocycles": ("k(?:ilo)?cycles?", "cycles", 1000),
    "megacycles": ("m(?:ega)?cycles?", "cycles", 10**6),
    "km": ("km|kilomet(?:er|re)s?", "km", 1),
    "miles": ("miles", "km", Fraction("1.609344")),
    "thousands of miles": ("k(?:ilo)?miles", "km", Fraction("1609.344")),
    "revolutions": ("revs|revolutions", "revolutions", 1),
    "millions of revolutions": ("m(?:ega)?(?:revs?|revolutions)", "revolutions", 10**6),
    **{
        name: (name, name, 1)
        for name in ("demands", "operations", "actuations", "starts", "landings", "flights")
    },
}
_SCALES = {
    "hundreds": ("hundreds?|100s?", 100),
    "thousands": ("thousands?|kilo|k|1000s?|000s|1e3", 1000),
    "millions": ("millions?|mega|mio|1000000s?|1e6", 10**6),
}
UNIT = "|".join(spelt for spelt, _, _ in _UNITS.values())
SCALE = "|".join(f"x?(?:{spelt})" for spelt, _ in _SCALES.values())
_WITH_UNIT = re.compile(rf"(.*\S)\s*[(\[]({UNIT})[)\]]", re.IGNORECASE)
_NAME_LENGTH = 100


def unit_of(word: str) -> str:
    """The name that all spellings of a unit share; "" if the word is no such unit."""
    spelt = word.casefold().removesuffix(".")
    return next((name for name, unit in _UNITS.items() if re.fullmatch(unit[0], spelt)), "")


def without_unit(name: str) -> tuple[str, str]:
    """Split "pump (h)" into the name and its `unit_of` time, which is "" if there is none."""
    found = _WITH_UNIT.fullmatch(name) if len(name) <= _NAME_LENGTH else None
    return (found[1], unit_of(found[2])) if found else (name, "")


def unit_in(name: str) -> str:
    """The unit that a name such as "life_h" or "Cycles (x1000)" states; "" if none."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:_NAME_LENGTH]).casefold()
    text = re.sub(r"\bf\W+(?:or\W+)?s\b|(?<=\w)\(s\)(?<!time\(s\))|(?<=\d),(?=000)", "", text)
    words = re.findall(r"[^\W_]+", re.sub(r"10(?:\^|\*\*)", "1e", text))
    # A letter is a unit only at the end of a longer name.
    spelt_out = [word for word in words if word[1:]]
    units = [unit for unit in map(unit_of, spelt_out + words[1:][-1:]) if unit]
    if not units:
        return ""
    for scale, (spelt, factor) in _SCALES.items():
        if any(re.fullmatch(f"x?(?:{spelt})", word) for word in words):
            base, size = _measure(units[-1])
            named = (known for known in _UNITS if _measure(known) == (base, size * factor))
            return next(named, f"{scale} of {units[-1]}")
    return units[-1]


def _measure(unit: str) -> tuple[str, Fraction]:
    scale, _, rest = unit.partition(" of ")
    if unit not in _UNITS and scale in _SCALES:
        base, size = _measure(rest)
        return base, size * _SCALES[scale][1]
    _, base, multiple = _UNITS.get(unit, ("", unit, 1))
    return base, Fraction(multiple)


def ratio(unit: str, other: str) -> Fraction | None:
    """How many of the other make one of the unit; None if they measure different things."""
    (base, size), (other_base, other_size) = _measure(unit), _measure(other)
    return size / other_size if base == other_base else None
