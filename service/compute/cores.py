"""How many cores this process can really keep busy."""

import math
import os
from collections.abc import Iterator
from pathlib import Path

# What a core's two processes for small work can come to, with room for all else.
_BYTES_PER_CORE = 512 * 2**20


def usable_cores(root: Path = Path("/")) -> int:
    """The least that the CPU affinity, a container's CPU quota and its memory limit allow."""
    affinity = getattr(os, "sched_getaffinity", None)
    bounds: list[float] = [len(affinity(0)) if affinity else os.cpu_count() or 1]
    for group in _control_groups(root):
        # The names of version 2, then those of version 1. No limit is `max` or -1.
        for quota in (
            _numbers(group, "cpu.max"),
            _numbers(group, "cpu.cfs_quota_us", "cpu.cfs_period_us"),
        ):
            if len(quota) == 2:
                bounds.append(quota[0] / quota[1])
        memory = _numbers(group, "memory.max", "memory.limit_in_bytes")
        bounds += [size // _BYTES_PER_CORE for size in memory]
    return max(1, math.ceil(min(bounds)))


def _control_groups(root: Path) -> Iterator[Path]:
    """This process's groups and all above them, since each one's limit holds."""
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, controllers, name = line.split(":", 2)
        own = Path(name.lstrip("/"))
        for group in (own, *own.parents):
            yield root / "sys/fs/cgroup" / controllers / group


def _numbers(group: Path, *names: str) -> list[int]:
    words = " ".join(_text(group / name) for name in names).split()
    return [int(word) for word in words if word.isdecimal()]


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
