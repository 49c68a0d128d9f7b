"""The figures of the chosen findings, on all the records and in the outcome's own units."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import ndtri

from fsr_framework.answers.finding import Band, Contrast, Finding, Trend
from fsr_framework.core.language import BINARY, CLASSES, NUMERIC, BoolArray, FloatArray
from fsr_framework.explaining.choosing.listing import Chosen
from fsr_framework.explaining.guarantee import DIRECTIONS, Test
from fsr_framework.explaining.source import Source
from fsr_framework.outcomes.contract import Outcome, Question, Target
from fsr_framework.output.files import printable
from fsr_framework.records.strata import Strata
from fsr_framework.tables.conditions import Parts

IN_TAIL = 1 / 3  # the middle differs by less than this share of what the tail does


def finding(source: Source, test: Test, chosen: Chosen) -> Finding[Any]:
    parts, sign, given, verdict = chosen.claim
    question, codes = test.question, test.strata_at(given)
    strata = None if codes is None else Strata(codes, ())
    [cover], labels = source.covers([parts]), question.labels(verdict.target)
    support, positives = int(np.count_nonzero(cover)), int(np.count_nonzero(cover & labels))
    fields: dict[str, Any] = _within_strata(cover, labels, strata)
    if question.kind == NUMERIC:
        fields |= _of_a_number(cover, question.values, strata)
        fields |= {"auc": math.nan, "r2": chosen.goodness}
        fields["in_tail"] = not given and _is_in_tail(cover, labels, question.targets())
    else:
        fields["auc"] = chosen.goodness
    bands, trend = _bands(source, chosen, question.values, strata), chosen.trend
    twins = zip(chosen.twins, source.covers(chosen.twins), strict=True)
    return Finding(
        pattern=source.pattern(parts),
        direction=DIRECTIONS[sign],
        support=support,
        positives=positives,
        other_rate=(int(np.count_nonzero(labels)) - positives) / max(1, len(cover) - support),
        log10_p=verdict.log10_p,
        log10_p_adjusted=verdict.log10_p_adjusted,
        twins=tuple(printable(source.pattern(e)) for e, own in twins if np.array_equal(own, cover)),
        trend=trend and Trend(trend.column, trend.rises, bands[: trend.n_bands], trend.scale),
        bands=bands,
        given=tuple(map(source.conditions.name, given)),
        target=verdict.target,
        **fields,
    )


def contrasts(source: Source, question: Question, rules: Sequence[Parts]) -> tuple[Contrast, ...]:
    values = question.values
    return tuple(
        Contrast(
            printable(source.pattern(parts)),
            float(values[cover].mean()),
            float(values[~cover].mean()),
        )
        for parts, cover in zip(rules, source.covers(rules), strict=True)
    )


def overall(outcome: Outcome, questions: Sequence[Any]) -> dict[str, Any]:
    if outcome.kind == NUMERIC:
        middle = {"mean": float(outcome.values.mean()), "median": float(np.median(outcome.values))}
        return {"outcome": outcome.kind, "n_positives": 0, **middle}
    counts = [int(np.count_nonzero(each.values)) for each in questions]
    fields = {"outcome": outcome.kind, "n_positives": counts[0] if outcome.kind == BINARY else 0}
    classes = zip((each.target for each in questions), counts, strict=True)
    return fields | ({"classes": tuple(classes)} if outcome.kind == CLASSES else {})


def _bands(source: Source, chosen: Chosen, values: Any, strata: Strata | None) -> tuple[Band, ...]:
    means = None if strata is None or not chosen.bands else strata.rates(values)
    covers = source.covers([parts for parts, _ in chosen.bands])
    return tuple(
        Band(
            str(pattern := source.pattern(parts)),
            int(np.count_nonzero(cover)),
            float(values[cover].mean()),
            None if means is None else float(means[cover].mean()),
            pattern,
            effect,
        )
        for (parts, effect), cover in zip(chosen.bands, covers, strict=True)
    )


def _within_strata(cover: BoolArray, labels: BoolArray, strata: Strata | None) -> dict[str, Any]:
    if strata is None:
        return {"expected": None, "odds_ratio": None}
    concordant, discordant = strata.discordant(cover, ~labels), strata.discordant(cover, labels)
    odds_ratio = concordant / discordant if discordant else math.inf
    return {"expected": float(strata.rates(labels)[cover].sum()), "odds_ratio": odds_ratio}


def _of_a_number(cover: BoolArray, values: FloatArray, strata: Strata | None) -> dict[str, Any]:
    inside = values[cover]
    means = None if strata is None else strata.rates(values)
    return {
        "mean": float(inside.mean()),
        "standard_error": float(inside.std() / math.sqrt(max(1, len(inside) - 1))),
        "median": float(np.median(inside)),
        "other_mean": float(values[~cover].mean()),
        "expected_mean": None if means is None else float(means[cover].mean()),
    }


def _is_in_tail(cover: BoolArray, labels: BoolArray, targets: Sequence[Target]) -> bool:
    def shift(reaches: BoolArray) -> float:
        """On the normal scale, where a shift of all the values is the same at every cut."""
        rates = [
            (np.count_nonzero(reaches & rows) + 0.5) / (np.count_nonzero(rows) + 1)
            for rows in (cover, ~cover)
        ]
        return float(ndtri(rates[0]) - ndtri(rates[1]))

    middle = min((each.labels for each in targets), key=lambda reaches: abs(reaches.mean() - 0.5))
    return shift(middle) * shift(labels) < IN_TAIL * shift(labels) ** 2
