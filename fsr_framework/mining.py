"""Runs a method on a language and gathers the result."""

import math
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from fsr_framework import runtime
from fsr_framework.engine.running.cluster import on_cluster
from fsr_framework.errors import check_count, check_probability
from fsr_framework.interface import P, PatternLanguage
from fsr_framework.output.data import Detail, SideThreshold
from fsr_framework.registry import origin_of, registry
from fsr_framework.result import Discovery, Result
from fsr_framework.sample import Sample, prepare
from fsr_framework.significance.criteria import count_draws, set_criterion
from fsr_framework.significance.listing import list_patterns
from fsr_framework.significance.scores import CentredQuality
from fsr_framework.significance.sides import HIGHER, LOG_10, Side
from fsr_framework.specs import MethodSpec

Seed = int | np.random.Generator | None


def mine(
    language: PatternLanguage[P] | Sample[P],
    labels: Any,
    *,
    method: str | MethodSpec = "fsr-c",
    delta: float = 0.05,
    resamples: int | None = None,
    top_k: int | None = 10_000,
    rng: Seed = None,
    workers: int | None = None,
    client: Any = None,
    alternative: str = "greater",
    strata: Any = None,
    unit: Any = None,
) -> Result[P]:
    """Find the patterns whose records are positive more often than chance explains.

    A pattern's null hypothesis is that holding it is independent of the label, within each stratum
    if there are strata. The chance of reporting even one such pattern is at most `delta`, unless
    the method bounds another error rate. The result says which.

    Args:
        language: the records and their patterns, from `fsr.language` or a class of your own.
        labels: one for each record: booleans, 0/1, true/false or yes/no.
        method: a registered name, `fsr.method(name, **options)`, or a `MethodSpec`.
        delta: the bound on the error rate.
        resamples: how many label vectors to draw. The default is the method's own.
        top_k: keep the best so many; None keeps all.
        rng: a seed or a NumPy generator. Without one, a seed is drawn and recorded.
        workers: threads to search on, all cores by default. The result does not depend on it.
        client: a Dask client whose cluster does the searching.
        alternative: "less" looks for a lower positive rate instead, and "two-sided" for either.
        strata: a confounder to hold fixed: one value a record, a table of several columns, the
            name of a column of the records, or "size" for baskets, sequences and graphs.
        unit: who or what each record comes from, given likewise. One record of each is drawn.
    """
    with runtime.using_workers(workers):
        sample = prepare(language, strata=strata, unit=unit)
    language = sample.language
    spec = registry().method(method)
    delta, draws = check_probability("delta", delta), count_draws(spec, resamples)
    top_k = None if top_k is None else check_count("top_k", top_k)
    most = None if top_k is None else top_k + 1  # one more than is kept shows that the list was cut
    seed, positive = as_seed(rng), sample.labels(labels)
    timings: dict[str, float] = {}

    with (
        runtime.infrequent_gc(),
        runtime.using_workers(workers),
        on_cluster(language, client) as searcher,
    ):
        with _stage("resampling", timings, language, shown="resampling" if draws else "counting"):
            criterion = set_criterion(
                searcher,
                positive,
                spec,
                delta=delta,
                resamples=resamples,
                seed=seed,
                alternative=alternative,
                strata=sample.strata,
                will_list=most,
            )
        with _stage("search", timings, language):
            listed = list_patterns(criterion, most)
    with runtime.infrequent_gc(), _stage("result", timings, language):
        bars = tuple(map(_in_users_terms, criterion.sides.values()))
        figures = (listed.verdicts[name] for name in Discovery._fields[1:])
        found = tuple(map(Discovery, listed.patterns, *figures))
        passed = found if all(listed.verdicts["passes"][:1]) else ()
        [score, *_] = (side.threshold.score for side in criterion.sides.values())
        score_name = score.name if score.statistic.function else None
        by_quality = bars[0].level is None and score_name is None
        plain = by_quality and alternative == "greater" and criterion.strata is None
        columns = listed.verdicts | {
            "score": listed.verdicts["strength"] if score_name else [None] * len(found)
        }
        figures = (columns[name][:top_k] for name in Detail._fields)
        details = {} if plain else dict(zip(listed.patterns, map(Detail, *figures), strict=False))
    origin = origin_of(language)
    return Result(
        patterns=passed[:top_k],
        truncated=top_k is not None and len(passed) > top_k,
        closest=found[0] if found and not passed else None,
        threshold=min(each.threshold for each in bars),
        center=bars[0].center,
        deviations=bars[0].deviations,
        n_records=len(positive),
        n_positives=int(np.count_nonzero(positive)),
        language_name=origin.name,
        options=dict(origin.options),
        method=spec.name,
        method_options=spec.arguments,
        error_rate=spec.error_rate().without_loss(),
        score_name=score_name,
        conditional=spec.conditional,
        delta=delta,
        resamples=draws,
        top_k=top_k,
        seed=seed,
        timings=timings,
        notes=(*sample.notes(positive), *criterion.notes),
        cautions=sample.cautions(positive, listed.patterns[: len(passed)]),
        rows=sample.rows,
        language=language,
        alternative=alternative,
        assumes=spec.assumes,
        strata=criterion.strata.names if criterion.strata else (),
        bars=() if plain else bars,
        details=details,
    )


def as_seed(rng: Seed) -> int:
    """The whole number that reproduces a run."""
    if rng is None:
        return secrets.randbits(32)
    if isinstance(rng, np.random.Generator):
        return int(rng.integers(2**53))
    return check_count("rng (the seed)", rng, least=0)


@contextmanager
def _stage(
    name: str, timings: dict[str, float], language: object, shown: str = ""
) -> Iterator[None]:
    start = runtime.working_time()
    with runtime.stage(shown or name, language):
        yield
    timings[name] = runtime.working_time() - start


def _in_users_terms(side: Side) -> SideThreshold:
    """The lower side was tested with the classes swapped, and p-values are given as -log10."""
    threshold, m, upper = side.threshold, len(side.labels), side.direction == HIGHER
    k, score = int(np.count_nonzero(side.labels)), threshold.score
    center = (k if upper else m - k) / m
    if isinstance(score, CentredQuality) and (own := score.statistic.center) != k / m:
        center = own if upper else 1 - own
    log_level, log_p = side.log_level, score.log_p(threshold.null_scores)
    if log_level is None or log_p is None:
        return SideThreshold(side.direction, threshold.value, center, None, threshold.null_scores)
    level = math.exp(log_level)
    return SideThreshold(side.direction, -log_level / LOG_10, center, level, -log_p / LOG_10)
