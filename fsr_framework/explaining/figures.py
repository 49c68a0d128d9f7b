"""The figures of the chosen findings, on all the records and in the outcome's own units."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fsr_framework.answers.finding import TAIL, Band, Contrast, Finding, Trend
from fsr_framework.core.language import IntArray
from fsr_framework.explaining.choosing.listing import Chosen
from fsr_framework.explaining.guarantee import DIRECTIONS, Test
from fsr_framework.output.files import printable
from fsr_framework.records.strata import Strata
from fsr_framework.records.values import plain
from fsr_framework.tables.conditions import Parts

_FIELDS = {each.name for each in dataclasses.fields(Finding)}
_WITHOUT_LABELS = {
    "positives": 0,
    "other_rate": math.nan,
    "auc": math.nan,
    "expected": None,
    "odds_ratio": None,
}
LEAST_LOG_LEVEL = -300.0


def finding(test: Test, chosen: Chosen) -> Finding[Any]:
    parts, sign, given, log10_p_adjusted, log10_p, target, log_level = chosen.claim
    outcome, space, strata = test.question, test.space, test.strata_at(given)
    [cover], columns = space.covers([parts]), space.conditions.columns
    target = outcome.target if target is None else target
    own = {name: plain(each) for name, each in outcome.figures(cover, strata).items()}
    fields: dict[str, Any] = {**_WITHOUT_LABELS, "support": int(np.count_nonzero(cover))}
    if outcome.target_values(two_sided=False):
        fields |= outcome.label_figures(
            cover, None if strata is None else Strata(strata, ()), target
        )
    if given and "in_tail" in fields:  # the plain tails say nothing of like against like
        del fields["in_tail"]
    if outcome.wording.fit:
        own[outcome.wording.fit] = chosen.goodness
    fields |= own
    low, high = own["interval"] = list(map(float, outcome.interval(fields, TAIL)))
    if log_level is not None:
        level = min(TAIL, math.exp(max(log_level, LEAST_LOG_LEVEL)))
        far_low, far_high = map(float, outcome.interval(fields, level))
        fields["adjusted_interval"] = (far_low, high) if sign > 0 else (low, far_high)
    bands = _bands(test, chosen, strata) if chosen.bands else ()
    column: Any = columns[parts[0].column].title if bands else None
    pattern, others = space.pattern(parts), space.covers(chosen.twins)
    same = (e for e, its in zip(chosen.twins, others, strict=True) if np.array_equal(its, cover))
    twins = dict.fromkeys(each for each in map(space.pattern, same) if each != pattern)
    return Finding(
        pattern=pattern,
        direction=DIRECTIONS[sign],
        log10_p=log10_p,
        log10_p_adjusted=log10_p_adjusted,
        twins=tuple(map(printable, twins)),
        trend=_trend(column, chosen, bands),
        bands=bands,
        column=column,
        given=tuple(columns[each].title for each in given),
        target=target,
        explained=float(chosen.explained),
        figures=own,
        **{name: each for name, each in fields.items() if name in _FIELDS},
    )


def _bands(test: Test, chosen: Chosen, strata: IntArray | None) -> tuple[Band, ...]:
    """Each has its effect in the model, scaled from 0 to 1."""
    term, name, bands = chosen.term, test.question.wording.estimate, []
    totals, counts = [chosen.effects * term.counts, term.counts] @ term.bands.T
    means = totals[counts > 0] / counts[counts > 0]
    effects = ((means - means.min()) / (np.ptp(means) or 1)).tolist()
    for parts, effect, cover in zip(
        chosen.bands, effects, test.space.covers(chosen.bands), strict=True
    ):
        own, pattern = test.question.figures(cover, strata), test.space.pattern(parts)
        figures = float(own[name]), plain(own.get(f"expected_{name}"))
        bands.append(Band(str(pattern), int(np.count_nonzero(cover)), *figures, pattern, effect))
    return tuple(bands)


def _trend(column: str, chosen: Chosen, bands: tuple[Band, ...]) -> Trend | None:
    """A last band of missing values is no part of it. They get a height of their own."""
    if chosen.term.slope is None:
        return None
    (heights, edges, scale), effects = chosen.term.slope, chosen.effects
    rise = (effects[edges[-1] - 1] - effects[0]) / (heights[edges[-1] - 1] - heights[0])
    if len(chosen.term.design) > 1:
        missing = float(heights[0] + (effects[-1] - effects[0]) / rise)
        bands, scale = bands[:-1], (scale[0], missing, *scale[2:])
    return Trend(column, bool(rise > 0), bands, scale)


def contrasts(test: Test, rules: Sequence[Parts]) -> tuple[Contrast, ...]:
    space, outcome = test.space, test.question
    name, texts = outcome.wording.estimate, [printable(space.pattern(each)) for each in rules]
    figures = (outcome.figures(cover, None) for cover in space.covers(rules))
    return tuple(
        Contrast(text, float(each[name]), float(each.get(f"other_{name}", math.nan)))
        for text, each in zip(texts, figures, strict=True)
    )


def overall(tests: Sequence[Test]) -> dict[str, Any]:
    """The fields of `Findings` that describe all the records."""
    lists = [
        {name: plain(e) for name, e in test.question.overall(test.strata).items()}
        | {"target": test.question.target}
        for test in tests
    ]
    first = lists[0] if lists[0]["target"] is None else {}
    classes = ((e["target"], e["n_positives"]) for e in lists if not first and "n_positives" in e)
    return {
        "overall": tuple(lists),
        "classes": tuple(classes),
        "n_positives": first.get("n_positives", 0),
        "mean": first.get("mean"),
        "median": first.get("median"),
    }
