"""Shares delta among the labels, and between a method and the weights of a table's conditions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fsr_framework import runtime
from fsr_framework.core.capabilities import offers
from fsr_framework.core.language import BoolArray
from fsr_framework.engine.goals.questions import Answers
from fsr_framework.engine.running.cluster import on_cluster
from fsr_framework.engine.walkable import sharing_counts
from fsr_framework.errors import InputError
from fsr_framework.explaining.guarantee import Test, Weights
from fsr_framework.explaining.searches.table import EXACT_STEPS, exact_length
from fsr_framework.hooks.registry import registry
from fsr_framework.hooks.specs import MethodSpec
from fsr_framework.sample import Sample
from fsr_framework.significance.criteria import DIRECTIONS, Criterion, count_draws, set_criterion
from fsr_framework.tables import is_partitioned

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
    client: Any


def has_conditions(language: Any) -> bool:
    """A subclass with searches of its own may hold other patterns than its conditions give."""
    return hasattr(language, "conditions") and offers(language, Answers)


def set_test(
    sample: Sample[Any], labels: Sequence[BoolArray], settings: Settings
) -> tuple[MethodSpec, Test]:
    """The test, and the method under whose name it goes. Neither depends on who is positive."""
    language: Any = sample.language
    method = settings.method or registry().method_for_explain(strata=sample.strata is not None)
    conditions = language.conditions(slice(None)) if has_conditions(language) else None
    weights, criteria = None, []
    if conditions is None or not conditions.is_fine:
        criteria = _criteria(sample, labels, method, settings, len(labels))
    else:
        lengths = list(language.known_lengths)
        longest = max(lengths, default=1)
        # A method gains on the weights where many patterns are too rare to test, or much alike.
        # On a large table that gain is small, and the method would take most of the time.
        is_small = not is_partitioned(language) and (
            exact_length(conditions, language.n_records, longest, EXACT_STEPS / 10) >= longest
        )
        if is_small or settings.method or settings.resamples:
            criteria = _at_half_of_delta(sample, labels, method, settings)
        if not criteria:
            method = MethodSpec(WEIGHTS_ALONE, "", method.threshold, conditional=True, resamples=0)
        shares = len(labels) + len(criteria)
        weights = Weights(settings.delta, shares, lengths, len(conditions.choices))
    strata = sample.strata.codes if sample.strata and sample.strata.count > 1 else None
    directions = DIRECTIONS[settings.alternative]
    return method, Test(labels, strata, directions, criteria, weights, settings.min_support)


def _at_half_of_delta(
    sample: Sample[Any], labels: Sequence[BoolArray], method: MethodSpec, settings: Settings
) -> list[Criterion]:
    """No criteria, if the method has only enough resamples for the whole of delta."""
    try:
        return _criteria(sample, labels, method, settings, 2 * len(labels))
    except InputError:
        _criteria(sample, labels[:1], method, settings, len(labels))  # any other fault recurs
        return []


def _criteria(
    sample: Sample[Any],
    labels: Sequence[BoolArray],
    method: MethodSpec,
    settings: Settings,
    shares: int,
) -> list[Criterion]:
    stage = "resampling" if count_draws(method, settings.resamples) else "counting"
    criteria: dict[int, Criterion] = {}
    # The rarest label goes first: it needs the lowest supports, so its count serves the others.
    order = sorted(range(len(labels)), key=lambda number: labels[number].mean())
    with (
        runtime.stage(stage, sample.language),
        on_cluster(sample.language, settings.client) as searcher,
        sharing_counts(),
    ):
        for turn, number in enumerate(order):
            with runtime.share_of_stage(turn / len(order), (turn + 1) / len(order)):
                criteria[number] = set_criterion(
                    searcher,
                    labels[number],
                    method,
                    delta=settings.delta,
                    resamples=settings.resamples,
                    seed=settings.seed,
                    alternative=settings.alternative,
                    strata=sample.strata,
                    by_length=True,
                    shares=shares,
                )
    return [criteria[number] for number in range(len(labels))]
