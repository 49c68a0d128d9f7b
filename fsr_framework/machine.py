"""The cores and the memory that this process may use. A container may allow less than there is."""

import contextlib
import functools
import math
import os
from collections.abc import Iterator
from pathlib import Path

CGROUPS, OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(cores or 1, _cpu_quota()))


def usable_memory() -> float:
    """In bytes. It is infinite where the system does not tell."""
    limits = [math.inf]
    if hasattr(os, "sysconf"):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for folder in _cgroup_folders("memory"):
        limits += _numbers(folder / "memory.max", folder / "memory.limit_in_bytes")
    return min(limits)


@functools.cache
def _cpu_quota() -> float:
    """In cores."""
    quotas = [math.inf]
    for folder in _cgroup_folders("cpu"):
        found = _numbers(
            *(folder / f"cpu.{each}" for each in ("max", "cfs_quota_us", "cfs_period_us"))
        )
        if len(found) == 2 and min(found) > 0:  # no limit is written as "max" or as -1
            quotas.append(found[0] / found[1])
    return min(quotas)


def _cgroup_folders(controller: str) -> Iterator[Path]:
    """The process's control group and those above it, in version 1 or 2. Each may set a limit."""
    for line in _read(OWN_CGROUPS).splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            group = Path(path.lstrip("/"))
            mount = CGROUPS / controller if controllers else CGROUPS
            yield from (mount / each for each in (group, *group.parents))


def _numbers(*files: Path) -> list[int]:
    words = (word for file in files for word in _read(file).split())
    return [int(word) for word in words if word.removeprefix("-").isdecimal()]


def _read(file: Path) -> str:
    with contextlib.suppress(OSError, ValueError):
        return file.read_text()
    return ""
