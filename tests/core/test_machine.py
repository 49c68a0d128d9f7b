"""The limits of a container, from control groups that are made up in a folder."""

import os

import pytest

import fsr_framework as fsr
from fsr_framework import machine, runtime
from fsr_framework.runtime import check_memory

GB = 10**9


@pytest.mark.parametrize(
    ("own", "files", "cores", "memory"),
    [
        ("0::/", {"cpu.max": "250000 100000", "memory.max": GB}, 3, GB),
        ("0::/", {"cpu.max": "max 100000", "memory.max": "max"}, 64, 512 * GB),
        (
            "0::/a/b",
            {"a/cpu.max": "50000 100000", "a/b/memory.max": GB, "memory.max": 2 * GB},
            1,
            GB,
        ),
        (
            "4:cpu,cpuacct:/docker/x\n3:memory:/docker/x",
            {
                "cpu/cpu.cfs_quota_us": 200000,
                "cpu/cpu.cfs_period_us": 100000,
                "memory/memory.limit_in_bytes": GB,
            },
            2,
            GB,
        ),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}, 64, 512 * GB),
        ("", {}, 64, 512 * GB),
    ],
)
def test_cores_and_memory_follow_the_control_group(
    own, files, cores, memory, write, tmp_path, monkeypatch
):
    for name, content in files.items():
        write(f"{content}\n", name)
    monkeypatch.setattr(machine, "CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "OWN_CGROUPS", write(own, "own"))
    monkeypatch.setattr(machine, "_cpu_quota", machine._cpu_quota.__wrapped__)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(os, "sysconf", {"SC_PAGE_SIZE": 512, "SC_PHYS_PAGES": GB}.get)
    assert runtime.current().workers == cores
    check_memory(memory, "bitsets", "less")
    with pytest.raises(fsr.LimitError, match=f"only {memory / GB:.1f} GB"):
        check_memory(memory + 1, "bitsets", "less")
