"""One run of `explain`: sets the tests, has the findings chosen, and works out their figures."""

import functools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from fsr_framework import runtime
from fsr_framework.answers.finding import Contrast, Finding
from fsr_framework.core.language import BoolArray
from fsr_framework.engine.running.blas import single_threaded_blas
from fsr_framework.explaining import figures
from fsr_framework.explaining.choosing.choice import Choice, choose
from fsr_framework.explaining.choosing.terms import Terms
from fsr_framework.explaining.guarantee import Test, Weights
from fsr_framework.explaining.joining import Beside
from fsr_framework.explaining.records import SearchedRecords
from fsr_framework.explaining.sharing import Settings, set_tests
from fsr_framework.explaining.source import Source
from fsr_framework.explaining.tree import PatternTree
from fsr_framework.hooks.specs import MethodSpec
from fsr_framework.outcomes import Outcome
from fsr_framework.output.files import printable
from fsr_framework.sample import Sample
from fsr_framework.significance.criteria import count_draws
from fsr_framework.tables.conditions import Conditions, Parts


class Found(NamedTuple):
    """`overall` has the fields of `Findings` that speak of all the records."""

    findings: tuple[Finding[Any], ...]
    accounted_for: tuple[Contrast, ...]
    is_truncated: bool
    search: str
    method: MethodSpec
    resamples: int
    notes: tuple[str, ...]
    objections: Sequence[str]
    overall: dict[str, Any]


def find(sample: Sample[Any], beside: Beside, outcome: Outcome, settings: Settings) -> Found:
    source, strata = Source(sample.language, beside), sample.strata
    questions = outcome.questions(two_sided=settings.alternative == "two-sided", strata=strata)
    for target in questions[0].targets(strata=strata)[:1] if strata else ():
        assert strata
        strata.check_informative(target.labels)
    tests, method, tree = set_tests(source, questions, strata, settings)
    records = SearchedRecords(
        source, tree, tests[0], settings, lambda *other: find(sample, beside, *other).findings
    )
    choices, findings = [], list[Finding[Any]]()
    # The matrices are small, and threads that spin on them slow a busy machine tenfold.
    with runtime.stage("choosing", sample.language), single_threaded_blas():
        for number, test in enumerate(tests):
            with runtime.share_of_stage(number / len(tests), (number + 1) / len(tests)):
                test.question = test.question.prepared(records)
                choices.append(choice := _choose(source, tree, test, settings, len(tests) > 2))
            shown = choice.findings[: settings.max_findings]
            findings += [figures.finding(source, test, each) for each in shown]
    is_truncated = any(e.is_truncated or len(e.findings) > settings.max_findings for e in choices)
    # Plain figures say little within strata, and a list that was cut overlaps with less.
    is_plain = len(tests) == 1 and tests[0].strata_at(()) is None and not is_truncated
    notes = [note for test in tests for _, each in test.criteria for note in each.notes]
    notes += [each.note for each in choices if each.note]
    # An outcome without binary labels may be fitted on scores, whose spread is not its own.
    has_labels = bool(outcome.target_values(two_sided=False))
    remarks = [remark for each in choices for remark in _remarks(source, each) if has_labels]
    return Found(
        tuple(findings),
        figures.contrasts(source, tests[0].question, choices[0].overlapping) if is_plain else (),
        is_truncated,
        _search(choices, sample.language.n_records, source.conditions.is_fine)
        + " A pattern is joined with conditions by a beam search." * bool(beside.conditions),
        method,
        count_draws(method, settings.resamples),
        tuple(dict.fromkeys(notes)),
        outcome.objections(records, records.groups(findings)) if outcome.assumes else [],
        figures.overall(tests) | {"remarks": tuple(dict.fromkeys(remarks))},
    )


def _choose(
    source: Source, tree: PatternTree | None, test: Test, settings: Settings, prefers_higher: bool
) -> Choice:
    """If a sample is searched, its own test only screens. The real test takes all records."""
    conditions, m = source.sample(test.question), source.language.n_records
    if conditions is source.conditions:
        return choose(Terms(conditions, tree, m), test, settings.room, prefers_higher)
    rows, strata = conditions.rows, test.strata_at(())
    question = test.question[rows]
    screen = Test(
        question,
        None if strata is None else strata[rows],
        test.signs,
        settings.min_support * len(question.known) // m,
        (),
        test.weights or Weights(settings.delta, 1 / len(test.signs), source.conditions),
        functools.partial(_covers_within, conditions),
        tests_patterns=False,
    )
    terms = Terms(conditions, None, len(question.known))
    choice = choose(terms, screen, settings.room, prefers_higher)
    claims = [each.claim for each in choice.findings]
    bands = [parts for each in choice.findings for parts, _ in each.bands]
    source.fetch([*(each.parts for each in claims), *bands, *choice.overlapping])
    passed = []
    for each, cover in zip(choice.findings, source.covers([e.parts for e in claims]), strict=True):
        verdict = test.judge(each.claim.parts, cover, each.claim.sign, each.claim.given)
        passed += [each._replace(claim=each.claim._replace(verdict=verdict))] * verdict.passes
    return choice._replace(findings=passed)


def _covers_within(conditions: Conditions, rules: Sequence[Parts]) -> Iterator[BoolArray]:
    return (conditions.mask(part) for (part,) in rules)


def _remarks(source: Source, choice: Choice) -> list[str]:
    return [
        f"With {printable(source.pattern(parts))} the outcome varies more, about {ratio:.1f} times "
        "as widely. That is a remark, and no finding."
        for parts, ratio in choice.wider_spread
    ]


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
