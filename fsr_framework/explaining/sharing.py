"""Shares delta among the questions, and between a method and the patterns' weights."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fsr_framework import runtime
from fsr_framework.core.language import BoolArray, PatternLanguage
from fsr_framework.engine.adapters import walkable
from fsr_framework.engine.running.cluster import on_cluster
from fsr_framework.errors import InputError
from fsr_framework.explaining.guarantee import DIRECTIONS, Test, Weights
from fsr_framework.explaining.space import SearchSpace
from fsr_framework.explaining.tree import PatternTree
from fsr_framework.hooks.registry import registry
from fsr_framework.hooks.specs import MethodSpec
from fsr_framework.outcomes import Outcome
from fsr_framework.records.strata import Strata
from fsr_framework.significance.criteria import Criterion, count_draws, set_criterion
from fsr_framework.significance.pattern_search import sharing_counts
from fsr_framework.tables.scans.table import exact_length

SIGNS = {"greater": (1,), "less": (-1,), "two-sided": (1, -1)}
SMALL_TABLE = 3e7  # steps, in which all its patterns can be counted
LEAST_SUPPORT = 5  # of a language's patterns where no method sets one: fewer records cannot pass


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


def set_tests(
    space: SearchSpace, questions: Sequence[Outcome], strata: Strata | None, settings: Settings
) -> tuple[list[Test], MethodSpec]:
    """A test for each question, and the method under whose name they go.

    Nothing here depends on which record has which outcome.
    """
    method = settings.method or registry().method_for_explain(strata=strata is not None)
    targets = [each.targets(strata=strata) for each in questions]
    labels = [target.labels for each in targets for target in each]
    if strata and targets[0]:
        strata.check_informative(labels[0])
    has_weights = space.conditions.is_fine or not labels
    criteria: list[Criterion] = []
    if labels and (not has_weights or _needs_a_method(space, settings)):
        criteria = _criteria(space.language, labels, strata, method, settings, has_weights)
    elif settings.method or settings.resamples:
        raise InputError("This outcome has a test of its own. Leave out --method and --resamples.")
    if not criteria:
        name = f"weighted-{questions[0].test_name}"
        method = MethodSpec(name, "", method.threshold, conditional=True, resamples=0)
    tree, signs = None, SIGNS[settings.alternative]
    if not space.is_table:
        tree = PatternTree(space.language, _least_supports(space.language, criteria, settings))
    share = 1 / (len(questions) * len(signs) * (2 if criteria else 1))
    weights = Weights(settings.delta, share, space, tree) if has_weights else None
    codes = strata.codes if strata and strata.count > 1 else None
    common, in_turn, tests = (space, tree, codes, signs, settings.min_support), iter(criteria), []
    for question, own in zip(questions, targets, strict=True):
        pairs = [(target.value, each) for target, each in zip(own, in_turn, strict=False)]
        tests.append(Test(question, *common, pairs, weights))
    return tests, method


def _needs_a_method(space: SearchSpace, settings: Settings) -> bool:
    """A method gains on the weights where many patterns are too rare to test, or much alike.

    On a large table that gain is small, and the method would take most of the time.
    """
    if not space.is_table or settings.method or settings.resamples:
        return True
    reached = exact_length(space.conditions, space.language.n_records, SMALL_TABLE)
    return not space.parts and reached >= space.conditions.longest


def _least_supports(
    language: PatternLanguage[Any], criteria: Sequence[Criterion], settings: Settings
) -> dict[int, int]:
    """By length: no rarer pattern passes."""
    if not criteria:
        least = max(LEAST_SUPPORT, settings.min_support)
        return dict.fromkeys(walkable(language).lengths_from(least), least)
    sides = [(each, DIRECTIONS[sign]) for each in criteria for sign in SIGNS[settings.alternative]]
    return {
        length: max(settings.min_support, min(e.least_support(side, length) for e, side in sides))
        for length in sorted({length for each in criteria for length in each.lengths})
    }


def _criteria(
    language: PatternLanguage[Any],
    labels: Sequence[BoolArray],
    strata: Strata | None,
    method: MethodSpec,
    settings: Settings,
    has_half: bool,
) -> list[Criterion]:
    stage = "resampling" if count_draws(method, settings.resamples) else "counting"
    criteria: dict[int, Criterion] = {}
    # The rarest label goes first: it needs the lowest supports, so its count serves the others.
    order = sorted(range(len(labels)), key=lambda number: labels[number].mean())
    with (
        runtime.stage(stage, language),
        on_cluster(language, settings.client) as searcher,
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
                    strata=strata,
                    by_length=True,
                    shares=len(labels) * (2 if has_half else 1),
                )
    return [criteria[number] for number in range(len(labels))]
