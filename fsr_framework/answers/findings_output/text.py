"""Findings in plain sentences and a short table, for the terminal, notebooks and reports."""

import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from fsr_framework.answers.finding import Band, Finding, FindingsData
from fsr_framework.core.capabilities import advice_of
from fsr_framework.core.language import CLASSES, NUMERIC
from fsr_framework.output.files import printable
from fsr_framework.output.summary import same_records
from fsr_framework.output.tables import shown_p

if TYPE_CHECKING:
    import pandas as pd

MOST_OF_THE_WAY = 0.9
_SOUGHT = {"two-sided": "two-sided", "greater": "higher {} only", "less": "lower {} only"}


def percent(rate: float) -> str:
    """A rate that is near 0 or 1 is not shown as either."""
    nearest = min(rate, 1 - rate)
    places = 1 if nearest <= 0 or nearest >= 0.001 else -math.floor(math.log10(100 * nearest))
    return f"{rate:.{places}%}".replace("100.0%", "100%")


def units(found: FindingsData[Any]) -> Callable[[Any], str]:
    """Writes a rate, or a number with the decimals that its findings' differences need."""
    if found.outcome != NUMERIC:
        return percent
    gaps = [abs((each.mean or 0) - (each.other_mean or 0)) for each in found]
    least = min((gap for gap in gaps if gap), default=abs(found.mean or 0) / 10 or 1)
    places = max(0, 1 - math.floor(math.log10(least)))
    return lambda number: f"{number:,.{places}f}" if places < 10 else f"{number:.4g}"


def name(found: FindingsData[Any]) -> str:
    return found.label or "the outcome"


def title(finding: Finding[Any]) -> str:
    """A trend's figures are those of the pattern in brackets, which is what was tested."""
    pattern = printable(finding.pattern)
    return f"{finding.trend} ({pattern})" if finding.trend else pattern


def headline(found: FindingsData[Any]) -> str:
    count = {0: "No findings", 1: "1 finding"}.get(len(found), f"{len(found)} findings")
    if found.outcome == CLASSES:
        return f"{count} on the classes of {name(found)}, each against the rest."
    order = ", the most important first" if len(found) > 1 else ""
    opening = f"{count}{order}. Of all {found.n_records:,} records,"
    if found.outcome == NUMERIC:
        mean, median = map(units(found), (found.mean, found.median))
        return f"{opening} the mean of {name(found)} is {mean} and its median {median}."
    meaning = f" ({found.label})" if found.label else ""
    return f"{opening} {percent(found.positive_rate)} are positive{meaning}."


def class_heading(found: FindingsData[Any]) -> str:
    count = f"{found.n_positives:,} of {found.n_records:,} records"
    return (
        f"{found.label}: {count}, {percent(found.positive_rate)}.{'' if found else ' No findings.'}"
    )


def remarks(findings: Iterable[Finding[Any]]) -> list[str]:
    """What a finding's row of figures leaves unsaid."""
    lines = []
    for each in findings:
        if each.twins:
            lines.append(same_records(each.pattern, each.twins))
        if each.in_tail:
            is_upper = each.other_rate < 0.5
            shares = [
                rate if is_upper else 1 - rate for rate in (each.positive_rate, each.other_rate)
            ]
            lines.append(
                f"With {printable(each.pattern)} the difference lies in the tail, not the middle: "
                f"{percent(shares[0])} of these records {'reach' if is_upper else 'are below'} "
                f"{each.target:,.10g}, against {percent(shares[1])} of the others."
            )
    return lines


def fit(found: FindingsData[Any]) -> list[str]:
    """How far the findings go, for a binary label or a number."""
    if not found.findings:
        return []
    several, is_number = len(found) > 1, found.outcome == NUMERIC
    where = "within the strata of these records" if found.strata else "on these records"
    reached = [each.r2 or 0.0 if is_number else each.auc for each in found]
    shown = "{:.0%}" if is_number and reached[-1] >= 0.01 else "{:.2%}" if is_number else "{:.2f}"
    if is_number:
        subject = "Together they explain" if several else "It explains"
        line = f"{subject} {shown.format(reached[-1])} of the variance {where}."
    else:
        subject = "Together they separate" if several else "It separates"
        line = f"{subject} the classes with an AUC of {found.auc:.2f} {where} (0.5 is chance)."
    chance = 0.0 if is_number else 0.5
    enough = chance + MOST_OF_THE_WAY * (reached[-1] - chance)
    count = next((n for n, each in enumerate(reached, 1) if each >= enough), len(found))
    if count <= len(found) - 3:
        first = "The first alone reaches" if count == 1 else f"The first {count} reach"
        line += f" {first} {shown.format(reached[count - 1])}."
    return [line]


def accounted_for(found: FindingsData[Any]) -> list[str]:
    show = units(found)
    each = (f"{e.text} ({show(e.mean)} against {show(e.other_mean)})" for e in found.accounted_for)
    opening = "Also significant, but mostly accounted for by the findings"
    return [f"{opening}: {'; '.join(each)}."] if found.accounted_for else []


def closing(found: FindingsData[Any]) -> list[str]:
    """Whether there is more to find; with no findings, what that means."""
    if not found.findings:
        ending = (
            "No significant pattern was found. That does not show that there is no effect: more "
            "records, or fewer columns or items, would let a weaker one pass. Choose such settings "
            "before looking, or the guarantee is lost."
        )
    elif found.truncated:
        return [f"The list was cut at {found.max_findings}; --max-findings allows more."]
    else:
        ending = "No further pattern improved the list."
    advice = [] if found else advice_of(found.language)
    return [f"{ending} {found.search}".strip(), *(f"It may help to try {each}." for each in advice)]


def caveat(found: FindingsData[Any]) -> list[str]:
    milder = "smaller differences" if found.outcome == NUMERIC else "milder rates"
    return [f"The intervals do not allow for selection: on new records, expect {milder}."] * bool(
        found
    )


def settings(found: FindingsData[Any]) -> str:
    draws = f", {found.resamples:,} resamples, seed {found.seed}" if found.resamples else ""
    sought = _SOUGHT[found.alternative].format("values" if found.outcome == NUMERIC else "rates")
    return f"Method {found.method}, {sought}{draws}."


def evidence(found: FindingsData[Any], finding: Finding[Any]) -> str:
    """The sentence that follows a finding's pattern."""
    show = units(found)
    interval = "95% interval {} to {}".format(*map(show, finding.interval))
    if found.outcome == NUMERIC:
        counts = (
            f"In these {finding.support:,} records the mean of {name(found)} is "
            f"{show(finding.mean)} ({interval}), against {show(finding.other_mean)} in the others. "
            f"Their median is {show(finding.median)}."
        )
        if finding.expected_mean is not None:
            counts += (
                f" Their strata would lead one to expect a mean of {show(finding.expected_mean)}."
            )
    else:
        counts = (
            f"{finding.positives:,} of these {finding.support:,} records are positive: "
            f"{show(finding.positive_rate)} ({interval}), "
            f"against {show(finding.other_rate)} of the others."
        )
        if finding.expected is not None:
            counts += (
                f" Their strata would lead one to expect {finding.expected:,.1f}; "
                f"the odds ratio within strata is {_odds(finding)}."
            )
    if finding.log10_p_adjusted is None:
        return counts
    return f"{counts} The adjusted p-value is {shown_p(finding.log10_p_adjusted)}."


def _odds(finding: Finding[Any]) -> str:
    return "infinite" if finding.odds_ratio == math.inf else f"{finding.odds_ratio:,.2f}"


def band_sentence(found: FindingsData[Any], band: Band) -> str:
    show = units(found)
    expected = "" if band.expected is None else f"; their strata would give {show(band.expected)}"
    return f"{show(band.mean)} for {band.text} ({band.support:,} records{expected})"


def brief_frame(found: FindingsData[Any]) -> "pd.DataFrame":
    """The table that a person reads, with each trend's bands under it."""
    import pandas as pd

    rows: list[dict[str, Any]] = []
    for each in found:
        opening = {"pattern": title(each), "direction": each.direction, "support": each.support}
        rows.append(opening | _figures(found, each))
        rows += [_band_row(found, band) for band in (each.trend.bands if each.trend else ())]
    frame = pd.DataFrame(rows).fillna("")
    for heading in frame.columns[3:]:
        width = max(map(len, [heading, *frame[heading]]))
        frame[heading.rjust(width)] = frame.pop(heading).str.rjust(width)
    return frame


def _band_row(found: FindingsData[Any], band: Band) -> dict[str, Any]:
    show, is_number = units(found), found.outcome == NUMERIC
    row = {"pattern": f"  · {band.text}", "support": band.support}
    row["mean" if is_number else "rate"] = show(band.mean)
    if band.expected is not None and is_number:
        row["expected"] = show(band.expected)
    elif band.expected is not None:
        row["positives"] = f"{band.mean * band.support:,.0f}"
        row["expected"] = f"{band.expected * band.support:,.1f}"
    return row


def _figures(found: FindingsData[Any], finding: Finding[Any]) -> dict[str, str]:
    show = units(found)
    low, high = map(show, finding.interval)
    if found.outcome == NUMERIC:
        figures = {"mean": show(finding.mean), "95% interval": f"{low} to {high}"}
        figures |= {"median": show(finding.median), "others": show(finding.other_mean)}
        if found.strata:
            figures["expected"] = show(finding.expected_mean)
    else:
        figures = {
            "rate": show(finding.positive_rate),
            "95% interval": f"{low.removesuffix('%')}-{high}",
        }
        figures["others"] = show(finding.other_rate)
        if found.strata:
            figures |= {
                "positives": f"{finding.positives:,}",
                "expected": f"{finding.expected:,.1f}",
            }
            figures["odds ratio"] = _odds(finding)
    if finding.log10_p_adjusted is not None:
        figures["p adjusted"] = shown_p(finding.log10_p_adjusted)
    return figures
