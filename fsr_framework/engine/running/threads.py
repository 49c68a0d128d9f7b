"""Runs kernels on threads while the calling thread stays free for progress and Ctrl-C."""

import contextvars
import functools
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from fsr_framework import runtime

T = TypeVar("T")
R = TypeVar("R")
TICK_SECONDS = 0.1
_lock = threading.Lock()
_limits: list[Any] = []  # one for each user; the first knows the count to restore


def run_on_threads(
    n_jobs: int,
    start: Callable[[], Callable[[int], object]],
    *,
    halt: Callable[[], None] = lambda: None,
    tick: Callable[[], None] = lambda: None,
) -> None:
    """Do jobs 0 to n_jobs − 1 in order of starting. Each thread gets its function from `start()`.

    On an error or Ctrl-C, `halt` is called and no further job starts. The threads are daemons
    and are not awaited, because one of them may be deep in the compiler.
    """
    jobs = iter(range(n_jobs))
    lock = threading.Lock()
    failures: list[BaseException] = []
    finished = threading.Semaphore(0)

    def work() -> None:
        try:
            do = start()
            while not failures:
                with lock:
                    job = next(jobs, None)
                if job is None:
                    break
                do(job)
        except BaseException as error:
            failures.append(error)
        finally:
            finished.release()

    running = min(n_jobs, runtime.current().workers)
    try:
        for _ in range(running):
            threading.Thread(
                target=contextvars.copy_context().run, args=[work], daemon=True
            ).start()
        next_tick = time.monotonic() + TICK_SECONDS
        while running and not failures:
            running -= finished.acquire(timeout=TICK_SECONDS)
            if time.monotonic() >= next_tick:
                tick()
                next_tick = time.monotonic() + TICK_SECONDS
    except BaseException as error:
        failures.insert(0, error)
    if failures:
        halt()
        raise failures[0]


def thread_map(
    function: Callable[[T], R],
    items: Sequence[T],
    halt: Callable[[], None] = lambda: None,
    tick: Callable[[], None] = lambda: None,
) -> list[R]:
    """`map` on the threads in force, for work that releases the GIL."""
    results: dict[int, R] = {}

    def do(job: int) -> None:
        results[job] = function(items[job])

    run_on_threads(len(items), lambda: do, halt=halt, tick=tick)
    return [results[job] for job in range(len(items))]


@functools.cache
def _controller() -> Any:
    return ThreadpoolController()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """The limit holds for the whole process, so its users are counted."""
    with _lock:
        _limits.append(_controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _lock:
            _limits.pop().restore_original_limits()
