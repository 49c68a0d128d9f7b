"""One run of `explain`: sets the test, has the findings chosen, and works out their figures."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from fsr_framework import runtime
from fsr_framework.engine.running.cluster import on_cluster
from fsr_framework.explaining import figures, numbers
from fsr_framework.explaining.choosing import Choice, choose_in_table, choose_in_tree
from fsr_framework.explaining.data import Finding
from fsr_framework.explaining.guarantee import Test, Weights
from fsr_framework.explaining.partitioned import find_in_parts
from fsr_framework.explaining.searches.table import EXACT_STEPS, exact_length
from fsr_framework.explaining.searches.tree import Covers
from fsr_framework.interface import BINARY, CLASSES, NUMERIC, offers
from fsr_framework.partitions import is_partitioned, needs_all_rows
from fsr_framework.records.outcomes import Outcome, Target
from fsr_framework.registry import registry
from fsr_framework.sample import Sample
from fsr_framework.significance.criteria import DIRECTIONS, count_draws, set_criterion
from fsr_framework.specs import MethodSpec

WEIGHTS_ALONE = "weighted-fisher"


@dataclass(frozen=True, kw_only=True)
class Settings:
    """`room` is how many findings are sought, of which `max_findings` are shown."""

    method: MethodSpec | None
    alternative: str
    delta: float
    resamples: int | None
    seed: int
    max_findings: int
    room: int
    min_support: int


class Found(NamedTuple):
    """`overall` has the fields of `Findings` that describe the outcome of all the records."""

    findings: tuple[Finding[Any], ...]
    is_truncated: bool
    search: str
    method: MethodSpec
    resamples: int
    notes: tuple[str, ...]
    overall: dict[str, Any]


def find(sample: Sample[Any], outcome: Outcome, settings: Settings, client: Any = None) -> Found:
    language: Any = sample.language
    if is_partitioned(language):
        if outcome.kind == NUMERIC:
            raise needs_all_rows(
                "A numeric outcome", "Ask whether it reaches a value (--positive-min)"
            )
        if language.is_sampled_whole:
            return find(replace(sample, language=language.sampled), outcome, settings)
    strata = sample.strata if sample.strata and sample.strata.count > 1 else None
    targets = _targets(outcome, settings, sample)
    if sample.strata:
        sample.strata.check_informative(targets[0].labels)
    # A subclass with searches of its own may hold other patterns than its conditions would give.
    is_table = offers(language, "conditions") and offers(language, "answer")
    method, whole = _test(sample, targets, settings, is_table, client)
    groups = (
        [range(len(targets))] if outcome.kind == NUMERIC else [[i] for i in range(len(targets))]
    )
    with runtime.stage("counting", language):
        choose: Callable[[NDArray[Any], Test, int], Choice]
        if is_table:
            choose = functools.partial(choose_in_table, language.conditions)
        else:
            choose = functools.partial(
                choose_in_tree, Covers(language, whole.limits().least_supports)
            )
    findings: list[Finding[Any]] = []
    choices, notes = [], [note for each in whole.criteria for note in each.notes]
    # The matrices are small, and threads that spin on them slow a busy machine tenfold.
    with runtime.stage("choosing", language), _thread_pools().limit(limits=1, user_api="blas"):
        for number, group in enumerate(groups):
            test, own = whole.of_labels(group), [targets[i] for i in group]
            with runtime.share_of_stage(number / len(groups), (number + 1) / len(groups)):
                if is_partitioned(language):
                    choice, found = find_in_parts(
                        language, outcome, own[0], test, settings.delta, settings.room
                    )
                    choices.append(choice)
                    findings += found[: settings.max_findings]
                    continue
                if outcome.kind == NUMERIC:
                    choice, on_logarithms = numbers.choose(
                        choose, outcome.values, test, settings.room
                    )
                    notes += [
                        "The findings were chosen on the number's logarithm, which fits better."
                    ] * on_logarithms
                else:
                    choice = choose(own[0].labels, test, settings.room)
            choices.append(choice)
            findings += figures.findings(
                choice.findings[: settings.max_findings], outcome, own, strata
            )
    return Found(
        tuple(findings),
        any(each.is_truncated or len(each.findings) > settings.max_findings for each in choices),
        _search(choices, language.n_records, whole.weights is not None),
        method,
        count_draws(method, settings.resamples),
        tuple(dict.fromkeys(notes)),
        _overall(outcome, targets),
    )


@functools.cache
def _thread_pools() -> Any:
    return ThreadpoolController()


def _targets(outcome: Outcome, settings: Settings, sample: Sample[Any]) -> list[Target]:
    targets = outcome.targets(strata=sample.strata)
    is_pair = outcome.kind == CLASSES and len(outcome.targets()) == 2
    if is_pair and settings.alternative == "two-sided":  # the rarer class says it all
        return [min(targets, key=lambda each: np.count_nonzero(each.labels))]
    # The rarest label goes first: it needs the lowest supports, so its count serves the others.
    return targets[::-1] if outcome.kind == NUMERIC else targets


def _test(
    sample: Sample[Any], targets: Sequence[Target], settings: Settings, is_table: bool, client: Any
) -> tuple[MethodSpec, Test]:
    language: Any = sample.language
    method = settings.method or registry().method_for_explain(strata=sample.strata is not None)
    weights, shares = None, len(targets)
    if is_table and (conditions := language.conditions(slice(None))).is_fine:
        lengths = list(language.known_lengths)
        # A method gains on the weights where many patterns are too rare to test, or much alike.
        # On a large table that gain is small, and the method would take most of the time.
        cheap = exact_length(
            conditions, language.n_records, max(lengths, default=1), EXACT_STEPS / 10
        )
        if (
            settings.method is None
            and settings.resamples is None
            and cheap < max(lengths, default=1)
        ):
            method = MethodSpec(WEIGHTS_ALONE, "", method.threshold, conditional=True, resamples=0)
        else:
            shares *= 2
        weights = Weights(settings.delta, shares, lengths, len(conditions.choices))
    criteria = []
    draws = count_draws(method, settings.resamples)
    with (
        runtime.stage("resampling" if draws else "counting", language),
        on_cluster(language, None if method.name == WEIGHTS_ALONE else client) as searcher,
    ):
        for number, target in enumerate(() if method.name == WEIGHTS_ALONE else targets):
            with runtime.share_of_stage(number / len(targets), (number + 1) / len(targets)):
                criteria.append(
                    set_criterion(
                        searcher,
                        target.labels,
                        method,
                        delta=settings.delta,
                        resamples=settings.resamples,
                        seed=settings.seed,
                        alternative=settings.alternative,
                        strata=sample.strata,
                        by_length=True,
                        shares=shares,
                    )
                )
    codes = sample.strata.codes if sample.strata and sample.strata.count > 1 else None
    labels = [each.labels for each in targets]
    return method, Test(
        labels, codes, DIRECTIONS[settings.alternative], criteria, weights, settings.min_support
    )


def _search(choices: Sequence[Choice], n_records: int, is_fine: bool) -> str:
    """How far the last search was exact, which is as far as "nothing more" can be trusted."""
    limits = [each.exact_length for each in choices if each.exact_length is not None]
    searched = min(each.n_searched for each in choices)
    grid = " on the grid of round cuts and single categories" * is_fine
    sample = f", on a sample of {searched:,} records" * (searched < n_records)
    if not limits:
        return f"The search tried every pattern{grid}{sample}."
    return (
        f"The search tried every pattern of up to length {min(limits)}{grid}{sample}. It can miss "
        "a longer one whose parts show nothing alone."
    )


def _overall(outcome: Outcome, targets: Sequence[Target]) -> dict[str, Any]:
    counts = [int(np.count_nonzero(each.labels)) for each in targets]
    fields = {"outcome": outcome.kind, "n_positives": counts[0] if outcome.kind == BINARY else 0}
    if outcome.kind == NUMERIC:
        return fields | {
            "mean": float(outcome.values.mean()),
            "median": float(np.median(outcome.values)),
        }
    classes = zip((each.value for each in targets), counts, strict=True)
    return fields | ({"classes": tuple(classes)} if outcome.kind == CLASSES else {})
