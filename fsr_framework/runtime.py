"""The settings of a search: its threads, and the monitor of its progress and expected time.

They travel in a context variable, so that `PatternLanguage` needs no arguments for them.
"""

import gc
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, runtime_checkable

from fsr_framework.errors import LimitError, check_count
from fsr_framework.machine import usable_cores, usable_memory

SHORTCUTS = "a smaller max_length (--max-length)"
MINUTE, HOUR, DAY, YEAR = 60.0, 3600.0, 86_400.0, 365 * 86_400.0
MOST_CORE_SECONDS = 10 * YEAR
PACE_AFTER_SECONDS = 4.0
STEADY = 1.6  # two estimates agree if neither is more than so many times the other
LONG = 10 * MINUTE  # an unsteady pace is worth a word only if it points to this much
OBJECTS_BETWEEN_COLLECTIONS = 200_000


@runtime_checkable
class HasShortcuts(Protocol):
    """A language that names the options which would shorten its search."""

    shortcuts: str


class Monitor:
    """Receives a run's progress and warnings. This base class shows only the warnings."""

    def stage(self, name: str) -> None:
        """A stage of the run begins."""

    def progress(self, fraction: float) -> None:
        """This share of the stage is done."""

    def compiling(self) -> None:
        """A kernel is being compiled, which happens once for each installation."""

    def warn(self, message: str) -> None:
        """The user should know this before the run ends."""
        warnings.warn(message, RuntimeWarning, stacklevel=2)


class _CompileClock:
    """The time that this process has spent compiling. Compilations nest."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._depth, self._since, self._total = 0, 0.0, 0.0

    @property
    def running(self) -> bool:
        return self._depth > 0

    def seconds(self) -> float:
        return self._total + (time.monotonic() - self._since if self.running else 0)

    def step(self, depth: int) -> None:
        """A compilation starts (1) or ends (-1)."""
        with self._lock:
            self._total, self._since = self.seconds(), time.monotonic()
            self._depth += depth


compile_clock = _CompileClock()


def working_time() -> float:
    """Seconds on a clock that stands still while kernels compile."""
    return time.monotonic() - compile_clock.seconds()


class Pace:
    """Estimates of one search, each from the work that it has done so far."""

    def __init__(self) -> None:
        self._readings: list[tuple[float, float]] = []

    def is_steady(self, elapsed: float, seconds: float) -> bool:
        """Whether about the same was expected when the search was half as old."""
        if not self._readings or elapsed > 1.1 * self._readings[-1][0]:
            self._readings.append((elapsed, seconds))
        earlier = [then for age, then in self._readings if age <= elapsed / 1.9]
        return bool(earlier) and seconds / STEADY <= earlier[-1] <= seconds * STEADY


@dataclass
class Forecast:
    """What is expected of one stage, and what the user has been told."""

    shortcuts: str = SHORTCUTS
    began: float = field(default_factory=working_time)
    expected: float = 0.0
    told: float = 0.0
    is_warned: bool = False
    by_progress: Pace = field(default_factory=Pace)

    def tell(
        self, monitor: Monitor, seconds: float, shortcuts: str, is_steady: bool | None
    ) -> None:
        """Warn of a search of over a minute, and again only if the estimate grows fivefold.

        A figure is given only if the search's own pace has borne it out.
        """
        if not is_steady:
            least = MINUTE if is_steady is None else LONG
            if seconds > least and not (self.told or self.is_warned):
                self.is_warned = True
                monitor.warn(
                    f"This search may be long; how long is not known. {_advice(shortcuts)}"
                )
            return
        if seconds > max(MINUTE, 5 * self.told):
            self.told = seconds
            monitor.warn(f"This search may take about {duration(seconds)}. {_advice(shortcuts)}")


def _advice(shortcuts: str) -> str:
    return f"To shorten it, try {shortcuts}, or fewer resamples (--resamples) if it draws any."


@dataclass(frozen=True)
class Runtime:
    monitor: Monitor
    workers: int
    span: tuple[float, float] = (0.0, 1.0)
    forecast: Forecast | None = None
    client: Any = None  # of Dask, which goes before its default scheduler
    alike: float = 1.0  # the stage has about so many pieces of work as long as this one

    def within_stage(self, fraction: float) -> float:
        return self.span[0] + fraction * (self.span[1] - self.span[0])

    def progress(self, fraction: float) -> None:
        """Report progress, and estimate the time from its pace if there is no better estimate."""
        done, forecast = self.within_stage(fraction), self.forecast
        self.monitor.progress(done)
        if forecast is None or done == 0:
            return
        elapsed = working_time() - forecast.began
        after_many_batches = self.span[0] > 5 * (self.span[1] - self.span[0])
        outlived = elapsed > 2 * forecast.expected
        if elapsed >= PACE_AFTER_SECONDS and (after_many_batches or outlived):
            is_steady = forecast.by_progress.is_steady(elapsed, elapsed / done)
            forecast.tell(self.monitor, elapsed / done, forecast.shortcuts, is_steady)

    def expect(self, seconds: float, shortcuts: str, is_steady: bool | None = None) -> None:
        """The work at hand should take this long. Say so if that is long, or refuse it.

        `is_steady` is what a `Pace` says of the estimate, or None for a guess made beforehand.
        """
        seconds *= self.alike
        refuse_endless(seconds * self.workers, shortcuts)
        forecast = self.forecast or Forecast()
        if is_steady is not None:
            forecast.expected = seconds
        forecast.tell(self.monitor, seconds, shortcuts, is_steady)


def refuse_endless(core_seconds: float, shortcuts: str) -> None:
    if core_seconds > MOST_CORE_SECONDS:
        raise LimitError(
            f"An exact search is expected to pass the limit of {duration(MOST_CORE_SECONDS)} on "
            f"one core. Try {shortcuts}."
        )


def check_memory(n_bytes: int, purpose: str, shortcuts: str) -> None:
    """Refuse to build what is larger than the memory that this process may use."""
    if n_bytes > (memory := usable_memory()):
        raise LimitError(
            f"The search needs {n_bytes / 1e9:,.1f} GB for {purpose}, and only "
            f"{memory / 1e9:,.1f} GB can be used here. Try {shortcuts}."
        )


def duration(seconds: float) -> str:
    for name, length in (("years", YEAR), ("days", DAY), ("hours", HOUR), ("minutes", MINUTE)):
        if (count := seconds / length) >= 2:
            return f"{count:,.0f} {name}" if count < 1e9 else f"{count:.0e} {name}"
    return f"{seconds:.0f} seconds"


_runtime: ContextVar[Runtime] = ContextVar("fsr_runtime")


def current() -> Runtime:
    """The settings in force: by default all usable cores and no progress."""
    if (surroundings := _runtime.get(None)) is not None:
        return surroundings
    return Runtime(Monitor(), usable_cores())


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


@contextmanager
def infrequent_gc() -> Iterator[None]:
    """Collect garbage less often: readers and lists make millions of objects and few cycles."""
    before = gc.get_threshold()
    raised = 0 < before[0] < OBJECTS_BETWEEN_COLLECTIONS
    try:
        if raised:
            gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
        yield
    finally:
        if raised:
            gc.set_threshold(*before)


def using_client(client: Any) -> AbstractContextManager[None]:
    return _changed(client=client)


def using_monitor(monitor: Monitor) -> AbstractContextManager[None]:
    return _changed(monitor=monitor, span=(0.0, 1.0), forecast=None, alike=1.0)


def stage(name: str, language: object = None) -> AbstractContextManager[None]:
    """A stage of a run, with its own progress and forecast."""
    current().monitor.stage(name)
    forecast = Forecast(language.shortcuts if isinstance(language, HasShortcuts) else SHORTCUTS)
    return _changed(span=(0.0, 1.0), forecast=forecast, alike=1.0)


@contextmanager
def share_of_stage(start: float, stop: float, alike: float | None = None) -> Iterator[None]:
    """Report the progress made in this block as the part from `start` to `stop` of the stage.

    If the stretches are not all as long as each other, `alike` says how many are as long as this.
    """
    runtime = current()
    span = runtime.within_stage(start), runtime.within_stage(stop)
    with _changed(span=span, alike=runtime.alike * (alike or 1 / (stop - start))):
        current().progress(0)
        yield
