"""One run of `explain`: sets the test, has the findings chosen, and works out their figures."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from fsr_framework import runtime
from fsr_framework.answers.finding import Contrast, Finding
from fsr_framework.core.language import BINARY, CLASSES, NUMERIC
from fsr_framework.explaining import figures, numbers
from fsr_framework.explaining.choosing import Choice, choose_in_table, choose_in_tree
from fsr_framework.explaining.guarantee import Test
from fsr_framework.explaining.partitioned import find_in_parts
from fsr_framework.explaining.searches.tree import Covers
from fsr_framework.explaining.sharing import Settings, has_conditions, set_test
from fsr_framework.hooks.specs import MethodSpec
from fsr_framework.outcomes.deciding import Outcome, Target
from fsr_framework.sample import Sample
from fsr_framework.significance.criteria import count_draws
from fsr_framework.tables import is_partitioned, needs_all_rows

Chooser = Callable[[NDArray[Any], Test, int], Choice]
_ON_LOGARITHMS = "The findings were chosen on the number's logarithm, which fits better."


class Found(NamedTuple):
    """`overall` has the fields of `Findings` that describe the outcome of all the records."""

    findings: tuple[Finding[Any], ...]
    accounted_for: tuple[Contrast, ...]
    is_truncated: bool
    search: str
    method: MethodSpec
    resamples: int
    notes: tuple[str, ...]
    overall: dict[str, Any]


class _List(NamedTuple):
    """The findings of a label, a number or one class."""

    choice: Choice
    findings: Sequence[Finding[Any]]
    notes: Sequence[str] = ()


def find(sample: Sample[Any], outcome: Outcome, settings: Settings) -> Found:
    language: Any = sample.language
    if is_partitioned(language) and outcome.kind == NUMERIC:
        raise needs_all_rows("A numeric outcome", "Ask whether it reaches a value (--positive-min)")
    if is_partitioned(language) and language.is_sampled_whole:
        return find(
            replace(sample, language=language.sampled), outcome, replace(settings, client=None)
        )
    targets = _targets(outcome, settings, sample)
    if sample.strata:
        sample.strata.check_informative(targets[0].labels)
    method, test = set_test(sample, [each.labels for each in targets], settings)
    lists = _lists(sample, outcome, targets, test, settings)
    most, choices = settings.max_findings, [each.choice for each in lists]
    is_truncated = any(each.is_truncated or len(each.findings) > most for each in choices)
    # Plain rates say little within strata, and a list that was cut accounts for less.
    is_plain = outcome.kind != CLASSES and test.strata is None and not is_truncated
    notes = [note for each in test.criteria for note in each.notes]
    notes += [note for each in lists for note in each.notes]
    return Found(
        tuple(finding for each in lists for finding in each.findings[:most]),
        figures.contrasts(choices[0].accounted_for, outcome.values) if is_plain else (),
        is_truncated,
        _search(choices, language.n_records, test.weights is not None),
        method,
        count_draws(method, settings.resamples),
        tuple(dict.fromkeys(notes)),
        _overall(outcome, targets),
    )


def _lists(
    sample: Sample[Any], outcome: Outcome, targets: Sequence[Target], test: Test, settings: Settings
) -> list[_List]:
    language: Any = sample.language
    strata, room = None if test.strata is None else sample.strata, settings.room
    with runtime.stage("counting", language):
        choose = _chooser(language, test)

    def of_a_number() -> _List:
        choice, on_logarithms = numbers.choose(choose, outcome.values, test, room)
        found = figures.findings(choice.findings, outcome, targets, strata)
        return _List(choice, found, [_ON_LOGARITHMS] * on_logarithms)

    def of_a_label(number: int) -> _List:
        own = replace(test.of_label(number), marks=len(targets) > 2)
        with runtime.share_of_stage(number / len(targets), (number + 1) / len(targets)):
            if is_partitioned(language):
                return _List(
                    *find_in_parts(language, outcome, targets[number], own, settings.delta, room)
                )
            choice = choose(targets[number].labels, own, room)
        return _List(choice, figures.findings(choice.findings, outcome, [targets[number]], strata))

    # The matrices are small, and threads that spin on them slow a busy machine tenfold.
    with runtime.stage("choosing", language), _thread_pools().limit(limits=1, user_api="blas"):
        if outcome.kind == NUMERIC:
            return [of_a_number()]
        return [of_a_label(number) for number in range(len(targets))]


def _chooser(language: Any, test: Test) -> Chooser:
    if has_conditions(language):
        return functools.partial(choose_in_table, language.conditions)
    return functools.partial(choose_in_tree, Covers(language, test.limits().least_supports))


@functools.cache
def _thread_pools() -> Any:
    return ThreadpoolController()


def _targets(outcome: Outcome, settings: Settings, sample: Sample[Any]) -> list[Target]:
    targets = outcome.targets(strata=sample.strata)
    is_pair = outcome.kind == CLASSES and len(outcome.targets()) == 2
    if is_pair and settings.alternative == "two-sided":  # the rarer class says it all
        return [min(targets, key=lambda each: np.count_nonzero(each.labels))]
    return targets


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
