"""Ordering and comparing names. In the natural order, t2 comes before t10."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

from .errors import InputError
from .pacing import paced, reserve_to_read

ONLY_TYPE = "all"
"""The name of the type where all components have one."""

MAX_EXPANSION = 1_000_000
"""The limit on the names that one range, and on the links that one chain, stands for."""

# From the name to the component of a finished system.
_BYTES_PER_NAME = 1200
# The number is the last run of digits.
_NUMBERED = re.compile(r"(.*[^0-9]|)([0-9]{1,18})([^0-9]*)")
_DIGITS = re.compile(r"([0-9]+)")


def natural_key(name: str) -> tuple[list[tuple[int, str]], str]:
    """Sort key that compares runs of digits by their value."""
    key = []
    for position, part in enumerate(_DIGITS.split(name)):
        digits = part.lstrip("0")
        key.append((len(digits), digits) if position % 2 else (0, part))
    return key, name


def natural_order(names: Iterable[str]) -> tuple[str, ...]:
    """The distinct names, in natural order."""
    # Unlike a set, a dict keeps the runs that are in order already, which sort fast.
    keys = sorted(map(natural_key, paced(dict.fromkeys(names))))
    return tuple(name for _, name in keys)


def near_misses(names: Iterable[str], known: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Each name that looks like a slip for a known one, with that one.

    A slip is other case or punctuation, a plural, or one wrong letter after the first. Numbers and
    short labels, as in "pump 2" and "HP pump", tell things apart.
    """
    by_spelling: dict[tuple[str, ...], str] = {}
    by_labels: dict[tuple[str, ...], list[tuple[str, str]]] = {}
    for name in known:
        spelling, labels, stem = _parts(name)
        by_spelling[spelling] = name
        by_labels.setdefault(labels, []).append((stem, name))
    for name in names:
        spelling, labels, stem = _parts(name)
        slips = (other for letters, other in by_labels.get(labels, ()) if _is_slip(stem, letters))
        if match := by_spelling.get(spelling) or next(slips, None):
            yield name, match


def _parts(name: str) -> tuple[tuple[str, ...], tuple[str, ...], str]:
    """The letters and numbers; the first letter, numbers and labels; and the other words."""
    words = re.findall(r"\d+|[^\W\d_]+", spelling_key(re.sub("(?<=[a-z])(?=[A-Z])", " ", name)))
    labels = [word for word in words if word.isdecimal() or len(word) <= 2]
    stem = "".join(word for word in words if word not in labels)
    return ("".join(words) or name, *filter(str.isdecimal, words)), (stem[:1], *labels), stem


def _is_slip(one: str, other: str) -> bool:
    short, long = sorted((one, other), key=len)
    if short and long in (short, f"{short}es", f"{short.removesuffix('y')}ies"):
        return True
    if len(long) < 4 or len(long) - len(short) > 1:
        return False
    at = next((i for i, letter in enumerate(short) if letter != long[i]), len(short))
    if len(short) < len(long):
        return short[at:] == long[at + 1 :]
    swapped = short[at : at + 2][::-1] + short[at + 2 :]
    return short[at + 1 :] == long[at + 1 :] or swapped == long[at:]


def spelling_key(name: str) -> str:
    """What is left of a name without letter case, spacing, Unicode form and a final full stop."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).removesuffix(".")


def name_range(first: str, last: str, where: str = "") -> list[str]:
    """The names that `first..last` stands for, such as p1..p4 or v01..12."""
    low, high = _NUMBERED.fullmatch(first), _NUMBERED.fullmatch(last)
    if low and high and (high[1], high[3]) in ((low[1], low[3]), ("", "")):
        start, stop, width = int(low[2]), int(high[2]), len(low[2])
        if stop - start >= MAX_EXPANSION:
            cause = f"the range is longer than the limit of {MAX_EXPANSION:,} names"
            raise InputError(cause, "Check its two ends.")
        if start <= stop and f"{stop:0{width}}" == high[2]:
            count = stop - start + 1
            size = count * (_BYTES_PER_NAME + len(first))
            reserve_to_read(size, f"the {count:,} names of the range{where}")
            return [f"{low[1]}{n:0{width}}{low[3]}" for n in range(start, stop + 1)]
    raise InputError(
        f"{first}..{last} is not a range",
        "Its ends differ only in their last number, which rises: p1..p8 or v01..v12.",
    )
