"""Runs a method on a language and gathers the result."""

import secrets
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from fsr_framework import runtime
from fsr_framework.engine.cluster import on_cluster
from fsr_framework.errors import InputError, check_count, check_probability
from fsr_framework.interface import P, PatternLanguage, quality
from fsr_framework.registry import origin_of, registry
from fsr_framework.result import Discovery, Result
from fsr_framework.specs import MethodSpec, Threshold

Seed = int | np.random.Generator | None
_REQUIRED = ("n_records", "cover", "max_frequency", "sup_quality", "search")


def mine(
    language: PatternLanguage[P],
    labels: Any,
    *,
    method: str | MethodSpec = "fsr-c",
    delta: float = 0.05,
    resamples: int | None = None,
    top_k: int | None = 10_000,
    rng: Seed = None,
    workers: int | None = None,
    client: Any = None,
) -> Result[P]:
    """Find the patterns whose records are positive more often than chance explains.

    A pattern's null hypothesis is that holding it is independent of the label. The chance of
    reporting even one such pattern is at most `delta`.

    Args:
        language: the records and their patterns, from `fsr.language` or a class of your own.
        labels: one for each record: booleans, 0/1, true/false or yes/no.
        method: a registered name, or a `MethodSpec`.
        delta: the family-wise error rate.
        resamples: how many label vectors to draw. The default is the method's own.
        top_k: keep the best so many; None keeps all.
        rng: a seed or a NumPy generator. Without one, a seed is drawn and recorded.
        workers: threads to search on, all cores by default. The result does not depend on it.
        client: a Dask client whose cluster does the searching.
    """
    from fsr_framework.records.labels import as_labels  # pandas is slow to import

    check_language(language)
    spec = method if isinstance(method, MethodSpec) else registry().method(method)
    delta = check_probability("delta", delta)
    draws = spec.resamples if resamples is None else check_count("resamples", resamples)
    draws = draws if spec.resamples else 0
    top_k = None if top_k is None else check_count("top_k", top_k)
    seed = as_seed(rng)
    positive = as_labels(labels, language)
    m, k = len(positive), int(np.count_nonzero(positive))
    timings: dict[str, float] = {}

    with runtime.using_workers(workers), on_cluster(language, client) as searcher:
        with _stage("resampling", timings):
            bar = spec.threshold(searcher, positive, delta, draws, _own_stream(seed))
        with _stage("search", timings):
            # One more than is kept shows whether the list was cut.
            most = None if top_k is None else top_k + 1
            passed = list(searcher.search(positive, bar.center, bar.value, most))
            near = [] if passed else list(searcher.search(positive, bar.center, 0.5 / m**2, 1))
    with _stage("result", timings):
        patterns = _discoveries(passed[:top_k], bar, m, k)
        closest = _discoveries(near, bar, m, k)
    origin = origin_of(language)
    return Result(
        patterns=patterns,
        truncated=len(passed) > len(patterns),
        closest=closest[0] if closest else None,
        threshold=float(bar.value),
        center=float(bar.center),
        deviations=np.asarray(bar.deviations, dtype=float),
        n_records=m,
        n_positives=k,
        language_name=origin.name,
        options=dict(origin.options),
        method=spec.name,
        conditional=spec.conditional,
        delta=delta,
        resamples=draws,
        top_k=top_k,
        seed=seed,
        timings=timings,
        notes=tuple(language.describe()) if hasattr(language, "describe") else (),
        language=language,
    )


def as_seed(rng: Seed) -> int:
    """The whole number that reproduces a run."""
    if rng is None:
        return secrets.randbits(32)
    if isinstance(rng, np.random.Generator):
        return int(rng.integers(2**53))
    return check_count("rng (the seed)", rng, least=0)


def _own_stream(seed: int) -> np.random.Generator:
    """Not `default_rng(seed)`: data made with the same seed would be echoed in the resamples."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=tuple(b"fsr")))


def check_language(language: object) -> None:
    lacking = [member for member in _REQUIRED if not hasattr(language, member)]
    if lacking:
        raise InputError(
            f"A {type(language).__name__} is not a pattern language: it lacks "
            f"{', '.join(lacking)}. Build one with fsr.language(name, records)."
        )


@contextmanager
def _stage(name: str, timings: dict[str, float]) -> Iterator[None]:
    runtime.current().monitor.stage(name)
    start = time.perf_counter()
    yield
    timings[name] = time.perf_counter() - start


def _discoveries(
    matches: Sequence[tuple[P, int, int]], bar: Threshold, m: int, k: int
) -> tuple[Discovery[P], ...]:
    if not matches:
        return ()
    patterns, *counts = zip(*matches, strict=True)
    support, positives = np.array(counts, dtype=np.int64)
    p_values = (
        [None] * len(matches) if bar.adjust is None else bar.adjust(support, positives).tolist()
    )
    qualities = quality(support, positives, k / m, m).tolist()
    return tuple(
        map(Discovery, patterns, support.tolist(), positives.tolist(), qualities, p_values)
    )
