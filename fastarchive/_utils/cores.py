"""Counts the cores that this process can use, within its affinity and its container's quota."""

import functools
import math
import os
import time
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_MEMBERSHIPS = Path("/proc/self/cgroup")
_CGROUPS = Path("/sys/fs/cgroup")


def available_cores() -> int:
    """The cores that this process may run on, or its CPU quota rounded up if that is less."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(cores or 1, _recent_quota(int(time.monotonic()))))


def cpu_quota() -> float:
    """The least quota of this process's control groups, in cores. Infinite if there is none."""
    return min(map(_quota_of, _control_groups()), default=math.inf)


@functools.lru_cache(maxsize=1)
def _recent_quota(second: int) -> float:
    """The quota, read once a second: it can change, but reading it is slower than many calls."""
    return cpu_quota()


def _control_groups() -> Iterator[Path]:
    """The folders of the process's CPU groups and their ancestors, whose quotas all apply.

    A container may have its own group mounted as the root, so that only the root exists.
    """
    try:
        lines = _MEMBERSHIPS.read_text("utf-8", "surrogateescape").splitlines()
    except OSError:
        return
    for line in lines:
        # A line is `id:controllers:path`. Version 2 names no controllers, and has one hierarchy.
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or "cpu" in controllers.split(","):
            group = PurePosixPath(path.lstrip("/"))
            for mount in {controllers, "cpu"} if controllers else {""}:
                yield from (_CGROUPS / mount / folder for folder in (group, *group.parents))


def _quota_of(folder: Path) -> float:
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # Versions 2 and 1.
        try:
            text = " ".join((folder / name).read_text("ascii") for name in names)
            quota, period = map(int, text.split())
        except (OSError, ValueError):  # Version 2 writes "max" for no quota.
            continue
        if quota > 0 and period > 0:  # Version 1 writes -1.
            return quota / period
    return math.inf
