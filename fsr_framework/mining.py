"""Runs a method on a language and gathers the result."""

import itertools
import math
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Generic, TypedDict, Unpack, overload

import numpy as np

from fsr_framework import runtime
from fsr_framework.answers.result import Discovery, Result
from fsr_framework.answers.results import Results
from fsr_framework.cautions import Caution
from fsr_framework.core.language import BoolArray, P, PatternLanguage
from fsr_framework.engine.running.cluster import on_cluster
from fsr_framework.errors import InputError, check_count, check_probability
from fsr_framework.hooks.registry import origin_of, registry
from fsr_framework.hooks.specs import MethodSpec, OutcomeSpec
from fsr_framework.outcomes.deciding import Kind, columns_of
from fsr_framework.output.data import Detail, SideThreshold
from fsr_framework.sample import Sample, prepare
from fsr_framework.significance.criteria import Criterion, count_draws, set_criterion
from fsr_framework.significance.listing import list_patterns
from fsr_framework.significance.scores import CentredQuality
from fsr_framework.significance.sides import HIGHER, LOG_10, Side, Verdicts

Seed = int | np.random.Generator | None
Records = PatternLanguage[P] | Sample[P]


class _Keywords(TypedDict, total=False):
    method: str | MethodSpec
    delta: float
    resamples: int | None
    top_k: int | None
    rng: Seed
    workers: int | None
    client: Any
    alternative: str
    strata: Any
    unit: Any


@overload
def mine(
    language: Records[P], labels: Any, *, outcome: None = ..., **others: Unpack[_Keywords]
) -> Result[P]: ...
@overload
def mine(
    language: Records[P], labels: Any, *, outcome: Kind, **others: Unpack[_Keywords]
) -> Result[P] | Results[P]: ...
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
    outcome: str | OutcomeSpec | None = None,
) -> Result[P] | Results[P]:
    """Find the patterns whose records are positive more often than chance explains.

    A pattern's null hypothesis is that holding it is independent of the label, within each stratum
    if there are strata. The chance of reporting even one such pattern is at most `delta`, unless
    the method bounds another error rate. The result says which.

    Args:
        language: the records and their patterns, from `fsr.language` or a class of your own.
        labels: one for each record: booleans, 0/1, true/false or yes/no; or see `outcome`.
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
        outcome: "numeric" or "classes" tests each of a few cuts, or each class against the rest,
            under the one `delta`, and gives `Results`. "auto" decides from the values.

    >>> import fsr_framework as fsr
    >>> baskets = fsr.language("itemsets", [["tea"], ["jam"]] * 100)
    >>> [str(each.pattern) for each in mine(baskets, [1, 0] * 100, rng=0)]
    ['{tea}']
    """
    with runtime.using_workers(workers):
        sample = prepare(language, strata=strata, unit=unit, columns=columns_of(outcome))
    spec = registry().method(method)
    delta, draws = check_probability("delta", delta), count_draws(spec, resamples)
    top_k = None if top_k is None else check_count("top_k", top_k)
    seed, given = as_seed(rng), sample.outcome(labels, outcome)
    targets = given.targets(two_sided=alternative == "two-sided", strata=sample.strata)
    if not targets:
        raise InputError(
            f"`mine` tests binary labels, and the outcome {given.kind!r} has none. `explain` takes "
            "it, with the same options."
        )
    run = _Run(sample, spec, delta, draws, top_k, seed, alternative, len(targets))
    with (
        runtime.infrequent_gc(),
        runtime.using_workers(workers),
        on_cluster(sample.language, client) as searcher,
    ):
        results = [run.test(searcher, each.labels) for each in targets]
    best_first = itertools.chain(*itertools.zip_longest(*(each.patterns for each in results)))
    cautions = sample.cautions(given, [each.pattern for each in best_first if each])
    cautions += tuple(dict.fromkeys(each for result in results for each in result.cautions))
    if targets[0].value is None:
        return replace(results[0], cautions=cautions)
    assumed = [spec.assumes, given.assumes, "" if spec.conditional else given.targets_assume]
    shared: dict[str, Any] = {
        "outcome": given.kind,
        "label": given.name,
        "cautions": cautions,
        "assumes": ", and that ".join(filter(None, assumed)) or None,
    }
    return Results(
        tuple(
            replace(result, target=target.value, **shared)
            for target, result in zip(targets, results, strict=True)
        )
    )


@dataclass(frozen=True)
class _Run(Generic[P]):
    """The settings of a call, for each of the `shares` binary labels that divide its delta."""

    sample: Sample[P]
    spec: MethodSpec
    delta: float
    draws: int
    top_k: int | None
    seed: int
    alternative: str
    shares: int

    def test(self, searcher: PatternLanguage[P], positive: BoolArray) -> Result[P]:
        language, timings = self.sample.language, dict[str, float]()
        most = self.top_k and self.top_k + 1  # one more than is kept shows that the list was cut
        with _stage("resampling", timings, language, "resampling" if self.draws else "counting"):
            criterion = set_criterion(
                searcher,
                positive,
                self.spec,
                delta=self.delta,
                resamples=self.draws or None,
                seed=self.seed,
                alternative=self.alternative,
                strata=self.sample.strata,
                will_list=most,
                shares=self.shares,
            )
        with _stage("search", timings, language):
            listed = list_patterns(criterion, most)
        with _stage("result", timings, language):
            return self._result(positive, criterion, listed, timings)

    def _result(
        self, positive: BoolArray, criterion: Criterion, listed: Verdicts, timings: dict[str, float]
    ) -> Result[P]:
        spec, top_k, origin = self.spec, self.top_k, origin_of(self.sample.language)
        sides = tuple(map(_in_users_terms, criterion.sides.values()))
        found = tuple(map(Discovery, *(listed[name] for name in Discovery._fields)))
        passed = found if all(listed["passes"][:1]) else ()
        [score, *_] = (side.threshold.score for side in criterion.sides.values())
        score_name = score.name if score.statistic.function else None
        by_quality = sides[0].level is None and score_name is None
        plain = by_quality and self.alternative == "greater" and criterion.strata is None
        scores = listed["strength"] if score_name else [None] * len(found)
        figures = ((listed | {"score": scores})[name][:top_k] for name in Detail._fields)
        details = {} if plain else dict(zip(listed["pattern"], map(Detail, *figures), strict=False))
        notes = [each for each in criterion.notes if each not in criterion.cautions]
        return Result(
            patterns=passed[:top_k],
            truncated=top_k is not None and len(passed) > top_k,
            closest=found[0] if found and not passed else None,
            threshold=min(each.threshold for each in sides),
            center=sides[0].center,
            deviations=sides[0].deviations,
            n_records=len(positive),
            n_positives=int(np.count_nonzero(positive)),
            language_name=origin.name,
            options=dict(origin.options),
            method=spec.name,
            method_options=spec.arguments,
            error_rate=spec.error_rate().without_loss(),
            score_name=score_name,
            conditional=spec.conditional,
            delta=self.delta,
            resamples=self.draws,
            top_k=top_k,
            seed=self.seed,
            timings=timings,
            notes=(*self.sample.notes(positive), *notes),
            cautions=tuple(Caution(each, "method") for each in criterion.cautions),
            rows=self.sample.rows,
            language=self.sample.language,
            alternative=self.alternative,
            assumes=spec.assumes,
            strata=criterion.strata.names if criterion.strata else (),
            bars=() if plain else sides,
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
