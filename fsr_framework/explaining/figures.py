"""The figures of the chosen findings, on all the records and in the outcome's own units."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import ndtri

from fsr_framework.answers.finding import Band, Contrast, Finding, Trend
from fsr_framework.core.language import NUMERIC, BoolArray, FloatArray
from fsr_framework.explaining.candidates import Candidate
from fsr_framework.explaining.choosing import Chosen
from fsr_framework.explaining.model import Model, Response
from fsr_framework.outcomes.deciding import Outcome, Target
from fsr_framework.output.files import printable
from fsr_framework.records.strata import Strata
from fsr_framework.significance.sides import HIGHER, LOWER

IN_TAIL = 1 / 3  # the middle differs by less than this share of what the tail does


def findings(
    chosen: Sequence[Chosen], outcome: Outcome, targets: Sequence[Target], strata: Strata | None
) -> list[Finding[Any]]:
    values: Any = outcome.values if outcome.kind == NUMERIC else targets[0].labels
    model = baseline = Model.baseline(Response.of(values, strata.codes if strata else None))
    found = []
    for each in chosen:
        candidate, (value, labels) = each.candidate, targets[each.verdict.label]
        cover, model = candidate.cover, model.plus(candidate.term)
        positives = int(np.count_nonzero(cover & labels))
        fields: dict[str, Any] = _within_strata(cover, labels, strata)
        if outcome.kind == NUMERIC:
            fields |= _of_a_number(cover, values, strata)
            fields |= {"auc": math.nan, "r2": 1 - model.loss / baseline.loss}
            fields["in_tail"] = _is_in_tail(cover, labels, targets)
        else:
            fields["auc"] = model.auc()
        found.append(
            Finding(
                pattern=candidate.pattern,
                direction=HIGHER if candidate.sign > 0 else LOWER,
                support=candidate.support,
                positives=positives,
                other_rate=(int(np.count_nonzero(labels)) - positives)
                / max(1, len(cover) - candidate.support),
                log10_p=each.verdict.log10_p,
                log10_p_adjusted=each.verdict.log10_p_adjusted,
                twins=tuple(map(printable, each.twins)),
                trend=_trend(each, values, strata),
                target=value,
                **fields,
            )
        )
    return found


def contrasts(candidates: Sequence[Candidate], values: Any) -> tuple[Contrast, ...]:
    return tuple(
        Contrast(printable(each.pattern), float(values[cover].mean()), float(values[~cover].mean()))
        for each in candidates
        for cover in [each.cover]
    )


def _within_strata(cover: BoolArray, labels: BoolArray, strata: Strata | None) -> dict[str, Any]:
    if strata is None:
        return {"expected": None, "odds_ratio": None}
    concordant, discordant = strata.discordant(cover, ~labels), strata.discordant(cover, labels)
    odds_ratio = concordant / discordant if discordant else math.inf
    return {"expected": float(strata.rates(labels)[cover].sum()), "odds_ratio": odds_ratio}


def _of_a_number(cover: BoolArray, values: FloatArray, strata: Strata | None) -> dict[str, Any]:
    inside = values[cover]
    means = None if strata is None else strata.rates(values)  # type: ignore[arg-type]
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


def _trend(chosen: Chosen, values: Any, strata: Strata | None) -> Trend | None:
    slope, term = chosen.candidate.slope, chosen.candidate.term
    if slope is None:
        return None
    means = None if strata is None else strata.rates(values)

    def band(text: str, rows: BoolArray) -> Band:
        expected = None if means is None else float(means[rows].mean())
        return Band(text, int(np.count_nonzero(rows)), float(values[rows].mean()), expected)

    bands = tuple(band(text, rows) for text, rows in chosen.bands if rows.any())
    is_upper = term.heights[-1] > term.heights[0]
    return Trend(slope.name, bool(is_upper == (chosen.candidate.sign > 0)), bands, slope.scale)
