"""The cores and the memory that this process can have, also in a container."""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_ROOT = Path("/")
# For versions 2 and 1 of Linux's control groups: the limits, the use, and the prefix in memory.stat
# of what counts the groups below too. Above memory.high a process is slowed to a crawl.
_MEMORY = (
    (("memory.max", "memory.high"), "memory.current", ""),
    (("memory.limit_in_bytes",), "memory.usage_in_bytes", "total_"),
)


def memory_in_use() -> int:
    """The resident memory of this process."""
    import psutil

    return int(psutil.Process().memory_info().rss)


def memory_available(root: Path = _ROOT) -> int:
    """What this process holds, and what is free in the machine and in each group around it."""
    import psutil

    own = memory_in_use()
    amounts = [own + psutil.virtual_memory().available]
    for group in _groups("memory", root):
        for limits, usage, prefix in _MEMORY:
            for limit in (number for name in limits for number in _numbers(group / name)):
                stats = dict(re.findall(r"(\w+) (\d+)", _read(group / "memory.stat")))
                # The system gives up cached files before it ends a process.
                cached = (
                    int(stats.get(f"{prefix}{age}_file", 0)) for age in ("active", "inactive")
                )
                others = sum(_numbers(group / usage)) - sum(cached) - own
                amounts.append(limit - max(others, 0))
    return max(min(amounts), 0)


def cores(root: Path = _ROOT) -> int:
    """Those that the process may run on, but no more than its quota of time keeps busy."""
    affinity = getattr(os, "sched_getaffinity", None)
    counts = [len(affinity(0)) if affinity else os.cpu_count() or 1]
    for group in _groups("cpu", root):
        names = ("cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
        match [number for name in names for number in _numbers(group / name)]:
            case [quota, period] if quota and period:
                counts.append(math.ceil(quota / period))
    return min(counts)


def _groups(controller: str, root: Path) -> Iterator[Path]:
    """The folders of the process's control group and of those above it, as far as they show."""
    paths = {}
    for controllers, path in re.findall(r"(?m)^\d+:(.*?):(.*)$", _read(root / "proc/self/cgroup")):
        if not controllers or controller in controllers.split(","):
            paths["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    mounts = _read(root / "proc/self/mountinfo") if paths else ""
    for top, point, kind, options in re.findall(
        r"(?m)^(?:\S+ ){3}(\S+) (\S+) .* - (\S+) \S+ (\S+)$", mounts
    ):
        if kind in paths and (kind == "cgroup2" or controller in options.split(",")):
            # A container often has only its own part of the tree mounted.
            top, point = _unescaped(top), _unescaped(point)
            is_inside = paths[kind].is_relative_to(top) and ".." not in paths[kind].parts
            own = paths[kind].relative_to(top) if is_inside else PurePosixPath()
            yield from (root / point.lstrip("/") / folder for folder in (own, *own.parents))


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)


def _numbers(file: Path) -> list[int]:
    """Without "max" and -1, which stand for no limit."""
    return [int(word) for word in _read(file).split() if word.isdecimal()]


def _read(file: Path) -> str:
    try:
        return os.fsdecode(file.read_bytes())
    except OSError:
        return ""
