"""Timing, peak memory and tables, for all the benchmarks."""

import importlib.metadata
import multiprocessing
import os
import platform
import re
import statistics
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
CORES = len(os.sched_getaffinity(0))


def timed(job: Callable[[], T]) -> tuple[T, float]:
    start = time.perf_counter()
    outcome = job()
    return outcome, time.perf_counter() - start


def warm(job: Callable[[], T], repeats: int = 5) -> tuple[T, float]:
    """The median time, after one run that loads the kernels."""
    outcome = job()
    return outcome, statistics.median(timed(job)[1] for _ in range(repeats))


def megabytes(field: str = "VmHWM") -> float:
    """This process's peak resident memory, or with VmRSS its present one. Linux only."""
    status = Path("/proc/self/status").read_text()
    return int(re.findall(rf"{field}:\s+(\d+)", status)[0]) * 1024 / 1e6


def reset_peak() -> None:
    Path("/proc/self/clear_refs").write_text("5")


def isolated(job: Callable[..., T], *arguments: Any) -> T:
    """Run in a new process, whose peak memory is the job's own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(job, *arguments).result()


def _import_peers() -> None:
    for name in ("fsr_subgroups.reference", "mlxtend.frequent_patterns", "prefixspan"):
        importlib.import_module(name)


@contextmanager
def peer_cores() -> Iterator[Any]:
    """A process for each core, so that a peer written in Python uses them all."""
    from distributed import Client

    options = {"threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with Client(n_workers=CORES, silence_logs=50, **options) as client:
        client.run(_import_peers)
        yield client


def row(*cells: Any) -> None:
    texts = (
        f"{each:,.{2 if each >= 0.1 else 3}f}" if isinstance(each, float) else each
        for each in cells
    )
    print("| " + " | ".join(map(str, texts)) + " |", flush=True)


def heading(*names: str) -> None:
    print()
    row(*names)
    print("|" + "---|" * len(names))


def run_parts(parts: Sequence[Callable[[], None]]) -> None:
    """Run the parts named on the command line, or all."""
    known = {part.__name__: part for part in parts}
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"No part is named {unknown.pop()}. Choose from {', '.join(known)}.")
    model = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()) or ["?"]
    versions = (f"{name} {importlib.metadata.version(name)}" for name in ("numpy", "numba"))
    print(f"{model[0]}, {CORES} cores; Python {platform.python_version()}, {', '.join(versions)}")
    for name in sys.argv[1:] or known:
        known[name]()
