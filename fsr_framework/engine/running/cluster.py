"""Spreads a language's searches over a Dask cluster."""

import itertools
import pickle
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from fsr_framework import runtime
from fsr_framework.core.capabilities import CountsInPasses, Splittable
from fsr_framework.core.language import BoolArray, FloatArray, PatternLanguage
from fsr_framework.engine.running import tasks
from fsr_framework.errors import FSRError, InputError, import_extra

WAIT_SECONDS = 60
Job = Callable[[PatternLanguage[Any], BoolArray], Any]


@contextmanager
def using_cluster(client: Any) -> Iterator[None]:
    """Have the client's workers read a table in parts, once it is known to be usable."""
    if client is None:
        yield
        return
    distributed = import_extra("distributed", "dask", "A cluster")
    if not isinstance(client, distributed.Client):
        raise InputError(f"client must be a distributed.Client, not {client!r}.")
    if client.status in ("closing", "closed"):
        raise InputError(
            "The Dask client is closed. Make this call inside its `with` block, or open another."
        )
    if client.asynchronous:
        raise InputError("The Dask client is asynchronous. Open one without asynchronous=True.")
    try:
        client.wait_for_workers(1, timeout=WAIT_SECONDS)
    except TimeoutError as error:
        raise FSRError(f"The cluster had no worker for {WAIT_SECONDS} s. Start one.") from error
    with runtime.using_client(client), tasks.cluster_failures():
        yield


@contextmanager
def on_cluster(language: PatternLanguage[Any], client: Any) -> Iterator[Any]:
    """The language with its searches run by the client's workers; itself if the client is None."""
    with using_cluster(client):
        # The workers count the parts of such a table, and this process searches the sums.
        if client is None or isinstance(language, CountsInPasses):
            yield language
            return
        remote = RemoteLanguage(language, client)
        try:
            yield remote
        finally:
            remote.release()


class RemoteLanguage:
    """A splittable language gives each worker a part of its tree; any other, some label vectors."""

    def __init__(self, language: PatternLanguage[Any], client: Any) -> None:
        import cloudpickle

        self.local, self._client = language, client
        self._threads: dict[str, int] = client.nthreads()
        # Sent as a task, not scattered, so the scheduler can supply it again if workers die.
        sent = self._send(cloudpickle.dumps(language))
        self._copies = {
            worker: self._submit(worker, pickle.loads, sent) for worker in self._threads
        }

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "local"), name)

    @property
    def n_workers(self) -> int:
        return len(self._copies)

    def release(self) -> None:
        if self._client.status == "running":
            self._client.cancel(list(self._copies.values()))

    def sup_quality(self, labels: BoolArray, center: float) -> FloatArray:
        n = self.n_workers
        if isinstance(self.local, Splittable):
            jobs = [_method("sup_quality_part", center, part, n) for part in range(n)]
            return np.asarray(np.max(self.run(jobs, [labels]), axis=0))
        shares = np.array_split(labels, min(n, len(labels)))
        return np.concatenate(self.run([_method("sup_quality", center)] * len(shares), shares))

    def search(
        self, labels: BoolArray, center: float, threshold: float, top_k: int | None
    ) -> Sequence[Any]:
        if not isinstance(self.local, Splittable):
            return list(self.run([_method("search", center, threshold, top_k)], [labels])[0])
        n = self.n_workers
        jobs = [_method("search_part", center, threshold, top_k, part, n) for part in range(n)]
        pairs = itertools.chain(*self.run(jobs, [labels]))
        return [match for _, match in sorted(pairs, key=lambda pair: pair[0])[:top_k]]

    def _send(self, content: Any) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(_as_sent, content, pure=False)

    def _submit(self, worker: str, *call: Any) -> Any:
        return self._client.submit(*call, workers=[worker], allow_other_workers=True, pure=False)

    def run(self, jobs: Sequence[Job], labels: list[BoolArray]) -> list[Any]:
        """One job on each worker, with its own labels or with the same for all."""
        sent = itertools.cycle([self._send(np.packbits(each, axis=-1)) for each in labels])
        futures = [
            self._submit(worker, _call, copy, job, next(sent), self._threads[worker])
            for (worker, copy), job in zip(self._copies.items(), jobs, strict=False)
        ]
        tasks.await_with_progress(self._client, futures)
        return list(self._client.gather(futures))


def _as_sent(content: Any) -> Any:
    return content


def _call(language: PatternLanguage[Any], job: Job, packed: Any, threads: int) -> Any:
    labels = np.unpackbits(packed, axis=-1, count=language.n_records).view(bool)
    with runtime.using_workers(threads):
        return job(language, labels)


def _method(name: str, *arguments: Any) -> Job:
    return lambda language, labels: getattr(language, name)(labels, *arguments)
