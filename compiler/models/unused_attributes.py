"""Naming the attributes that would change the answer, but that nothing has used.

What a law has used shows in the law. Whatever uses an attribute in another way, as a common-cause
group does, leaves it out of the attributes that it gives to the system.
"""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import NamedTuple

from survsig.compiler.support.errors import listing, notify
from survsig.compiler.support.pacing import paced

from .laws import Law
from .repair import Repairable


class _Meaning(NamedTuple):
    words: str
    is_used_by: Callable[[Law | None], bool]
    consequence: str


def _is_restored(law: Law | None) -> bool:
    return law is not None and law.depends_on_time and not law.is_lifetime


_MEANINGS = (
    _Meaning(
        r"mttr|mdt|mrt|repair|repairable|(mean )?(repair|restoration|outage|down) ?(rate|time)"
        r"|(repair|outage) duration|(mean )?time to (repair|restore)",
        _is_restored,
        "no repair follows from it; a law with repair states that",
    ),
    _Meaning(
        r"(proof )?(test|inspection) (interval|period|coverage)|proof test|first test",
        lambda law: _is_restored(law) and not isinstance(law, Repairable),
        "no tests follow from it; a law with tests states them",
    ),
    _Meaning(
        r"beta|beta factor|ccf|(ccf|common cause)( beta| factor| group)?",
        lambda _: False,
        "no common cause follows from it; a common-cause group states one",
    ),
    _Meaning(
        r"mt[bt]f|lambda|fit|pfd|(un)?(availability|reliability)|hazard rate"
        r"|fail(ure)? ?(rate|prob|probability)|mean time (to|between) failures?",
        lambda law: law is not None,
        "no failure law follows from it",
    ),
)
_FIELDS = dict.fromkeys(("mttr", "repair_time", "repair_rate"), "repair_time")
_FIELDS |= {"test_interval": "interval", "first_test": "first_test"}
_UNIT = r"( in| per)?( h| hrs?| hours?| d| days?| y| yrs?| years?| min| minutes| months?| pct)?"


@lru_cache(maxsize=1024)
def _meaning(key: str) -> _Meaning | None:
    """However it is spelt: repair_rate, repairRate, "MTTR (h)", mttr_hours."""
    plain = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.split(r"[(\[]", key)[0])
    name = " ".join(re.findall(r"[^\W_]+", plain.casefold()))
    return next((m for m in _MEANINGS if re.fullmatch(f"({m.words}){_UNIT}", name)), None)


def could_matter(key: str) -> bool:
    """Whether an attribute of this name speaks of failure, repair, tests or a common cause."""
    return _meaning(key) is not None


def say_unused(attributes: Mapping[str, Mapping[str, str]], laws: Mapping[str, Law]) -> None:
    """Give a notice for each such attribute, with the components for which it has no effect."""
    owners = defaultdict(list)
    for name, held in paced(attributes.items()):
        for key, text in held.items():
            meaning = _meaning(str(key))
            if meaning and not _is_nothing(text) and not meaning.is_used_by(laws.get(name)):
                owners[key, meaning.consequence].append(name)
            elif meaning and _contradicts(str(key), text, laws.get(name)):
                owners[key, "the law's own value holds, which differs"].append(name)
    for (key, consequence), names in owners.items():
        notify(f"the attribute {key!r} of {listing(names)} is not used, so {consequence}")


def _contradicts(key: str, text: str, law: Law | None) -> bool:
    """Whether a plain number for the repair or the tests is not the one in the law."""
    key = key.casefold()
    value = getattr(law, _FIELDS.get(key, ""), None)
    try:
        stated = 1 / float(text) if key == "repair_rate" else float(text)
    except (ValueError, ZeroDivisionError):
        return False
    return value is not None and not math.isclose(stated, value, rel_tol=0.02)


def _is_nothing(text: str) -> bool:
    return bool(re.fullmatch(r"[0.]*|no|none|false", str(text).strip().lower()))
