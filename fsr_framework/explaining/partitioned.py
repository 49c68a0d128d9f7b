"""The findings of a table in parts: chosen on a sample, then tested and counted on all records."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fsr_framework.answers.finding import Band, Finding
from fsr_framework.core.language import BoolArray
from fsr_framework.explaining import figures
from fsr_framework.explaining.candidates import Candidate
from fsr_framework.explaining.choosing import Choice, choose_in_table, sample_rows
from fsr_framework.explaining.guarantee import Test, Weights
from fsr_framework.outcomes.deciding import Outcome, Target
from fsr_framework.output.files import printable


class _OnAllRecords(NamedTuple):
    """All that a `Test` reads of a candidate."""

    cover: BoolArray
    support: int
    sign: int
    length: int
    is_in_language: bool
    log_weight: float | None


def find_in_parts(
    language: Any, outcome: Outcome, target: Target, test: Test, delta: float, room: int
) -> tuple[Choice, list[Finding[Any]]]:
    """The conditions and their weights come from the language, which saw no label."""
    rows, conditions = language.conditions_on(sample_rows(target.labels))
    sampled = Target(target.value, target.labels[rows])
    lengths, n_columns = list(language.known_lengths), len(conditions.choices)
    # On the sample a test only screens the candidates. No guarantee rests on it.
    screen = replace(
        test,
        labels=[sampled.labels],
        criteria=(),
        weights=test.weights or Weights(delta, 1, lengths, n_columns),
        min_support=int(test.min_support * np.min(_shares(target.labels, sampled.labels))),
    )
    choice = choose_in_table(lambda _: conditions, sampled.labels, screen, room)
    bands = {each.candidate: _bands(conditions, each.candidate) for each in choice.findings}
    patterns = [each.candidate.pattern for each in choice.findings]
    twins = [twin for each in choice.findings for twin in each.twins]
    language.keep_covers([*patterns, *(band for each in bands.values() for band in each), *twins])

    passed, counted = [], list[dict[str, Any]]()
    k, m = int(np.count_nonzero(target.labels)), len(target.labels)
    for each in choice.findings:
        own, cover = each.candidate, language.cover(each.candidate.pattern)
        support, positives = _counts(cover, target.labels)
        whole = cover, support, own.sign, own.length, own.is_in_language, own.log_weight
        verdict = test.judge(_OnAllRecords(*whole))  # type: ignore[arg-type]
        if verdict.passes:
            same = (twin for twin in each.twins if np.array_equal(language.cover(twin), cover))
            passed.append(each._replace(verdict=verdict))
            counted.append(
                {
                    "support": support,
                    "positives": positives,
                    "other_rate": (k - positives) / max(1, m - support),
                    "twins": tuple(map(printable, same)),
                }
            )
    found = []  # only the AUC stays that of the sample; it does not depend on the classes' shares
    on_sample = figures.findings(passed, outcome, [sampled], None)
    for each, finding, counts in zip(passed, on_sample, counted, strict=True):
        if finding.trend:
            held = ((b, *_counts(language.cover(b), target.labels)) for b in bands[each.candidate])
            own_bands = tuple(Band(str(band), n, hits / n) for band, n, hits in held if n)
            counts["trend"] = replace(finding.trend, bands=own_bands)
        found.append(replace(finding, **counts))
    return choice._replace(findings=passed, accounted_for=()), found


def _shares(labels: BoolArray, sampled: BoolArray) -> list[float]:
    """The share of each class that the sample holds."""
    k, own = np.count_nonzero(labels), np.count_nonzero(sampled)
    return [own / k, (len(sampled) - own) / (len(labels) - k)]


def _bands(conditions: Any, candidate: Candidate) -> list[Any]:
    slope = candidate.slope
    return [conditions.band(slope.column, *each[1:]) for each in slope.bands] if slope else []


def _counts(cover: BoolArray, labels: BoolArray) -> tuple[int, int]:
    return int(np.count_nonzero(cover)), int(np.count_nonzero(cover & labels))
