"""Runs a task for each part: on a Dask cluster if there is one, and otherwise on local threads."""

import functools
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from fsr_framework import runtime
from fsr_framework.errors import FSRError, import_extra


def task(function: Callable[..., Any], /, *inputs: Any, **arguments: Any) -> Any:
    """A `dask.delayed` call on the results of other tasks. Dask does not look into `arguments`."""
    dask = import_extra("dask", "dask", "A table in parts")
    return dask.delayed(functools.partial(_alone, function, **arguments), pure=False)(*inputs)


def _alone(function: Callable[..., Any], /, *inputs: Any, **arguments: Any) -> Any:
    with runtime.using_workers(1):  # the other cores have parts of their own
        return function(*inputs, **arguments)


def results(tasks: Sequence[Any]) -> list[Any]:
    return _run(list(tasks), tasks)


def total(tasks: Sequence[Any]) -> Any:
    """The sum of the tasks' arrays. They are added in pairs, so few are held at once."""
    sums = list(tasks)
    while len(sums) > 1:
        sums = [task(_added, *sums[i : i + 2]) for i in range(0, len(sums), 2)]
    return _run(sums, tasks)[0]


def _added(first: Any, second: Any = 0) -> Any:
    return first + second


def _nothing(_: Any) -> None:
    """Shows that a task has ended, without holding on to its result."""


def _run(wanted: list[Any], steps: Sequence[Any]) -> list[Any]:
    import dask.base

    scheduler = dask.base.get_scheduler()
    client = runtime.current().client or getattr(scheduler, "__self__", None)
    if hasattr(client, "gather"):  # a client, told without importing distributed
        return _run_on_cluster(client, wanted, steps)
    from dask.callbacks import Callback

    surroundings, pending = runtime.current(), {each.key for each in steps}

    def report(key: Any, *_: Any) -> None:
        if key in pending:
            pending.remove(key)
            surroundings.progress(1 - len(pending) / len(steps))

    settings = {"num_workers": surroundings.workers, "optimize_graph": False}
    with Callback(posttask=report):
        return list(dask.base.compute(*wanted, **settings))


def _run_on_cluster(client: Any, wanted: list[Any], steps: Sequence[Any]) -> list[Any]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        futures = client.compute([*wanted, *(task(_nothing, each) for each in steps)])
    try:
        with cluster_failures():
            await_with_progress(client, futures[len(wanted) :])
            return list(client.gather(futures[: len(wanted)]))
    finally:
        if client.status == "running":
            client.cancel(futures)


def await_with_progress(client: Any, futures: Sequence[Any]) -> None:
    import distributed

    for done, future in enumerate(distributed.as_completed(futures, loop=client.loop), 1):
        future.result()
        runtime.current().progress(done / len(futures))


@contextmanager
def cluster_failures() -> Iterator[None]:
    import distributed

    try:
        yield
    except (distributed.KilledWorker, distributed.CancelledError) as error:
        raise FSRError(
            f"The cluster could not finish the search ({error}). "
            "Check its workers' memory and logs, and run again."
        ) from error
