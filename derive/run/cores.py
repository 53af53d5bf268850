"""How many processes can run at once."""

import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath


def usable_cores(root: Path = Path("/")) -> int:
    """The cores that this process may run on, or its container's CPU quota if that is less.

    Linux publishes the quota in files below `root`.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([cores, *filter(None, map(_quota, _control_groups(root)))])


def _control_groups(root: Path) -> Iterator[Path]:
    """The folders of our control group and of those above it, each of which may set a quota."""
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            mount, path = root / "sys/fs/cgroup" / ("cpu" if controllers else ""), PurePosixPath(group.lstrip("/"))
            yield from (mount / folder for folder in (path, *path.parents))


def _quota(group: Path) -> int | None:
    """In cores, rounded up. Version 2 of control groups has the time and its period in one file, version 1 in two."""
    words = " ".join(_read(group / name) for name in ("cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")).split()
    return math.ceil(int(words[0]) / int(words[1])) if len(words) == 2 and words[0].isdigit() else None


def _read(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
