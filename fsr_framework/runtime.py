"""The surroundings of a search: its threads, and who hears of its progress.

They travel in a context variable, so that `PatternLanguage` needs no arguments for them.
"""

import os
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

from fsr_framework.errors import check_count


class Monitor:
    """Hears what a run is doing. This one shows nothing but warnings."""

    def stage(self, name: str) -> None:
        """A stage of the run begins."""

    def progress(self, fraction: float) -> None:
        """This share of the stage is done."""

    def compiling(self) -> None:
        """A kernel is being compiled, which happens once for each installation."""

    def warn(self, message: str) -> None:
        """The user should know this before the run ends."""
        warnings.warn(message, RuntimeWarning, stacklevel=2)


@dataclass(frozen=True)
class Runtime:
    monitor: Monitor
    workers: int
    span: tuple[float, float] = (0.0, 1.0)

    def within_stage(self, fraction: float) -> float:
        return self.span[0] + fraction * (self.span[1] - self.span[0])

    def progress(self, fraction: float) -> None:
        self.monitor.progress(self.within_stage(fraction))


_runtime: ContextVar[Runtime] = ContextVar("fsr_runtime")


def current() -> Runtime:
    """The surroundings in force: by default all usable cores and no progress."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return _runtime.get(None) or Runtime(Monitor(), cores or 1)


@contextmanager
def _changed(**changes: Any) -> Iterator[None]:
    token = _runtime.set(replace(current(), **changes))
    try:
        yield
    finally:
        _runtime.reset(token)


def using_workers(workers: int | None) -> AbstractContextManager[None]:
    """Search on this many threads. None keeps the number in force."""
    count = current().workers if workers is None else check_count("workers", workers)
    return _changed(workers=count)


def using_monitor(monitor: Monitor) -> AbstractContextManager[None]:
    return _changed(monitor=monitor, span=(0.0, 1.0))


def share_of_stage(start: float, stop: float) -> AbstractContextManager[None]:
    """Count the progress made inside as this stretch of the progress outside."""
    runtime = current()
    runtime.progress(start)
    return _changed(span=(runtime.within_stage(start), runtime.within_stage(stop)))
