"""Findings in plain sentences and a short table, for the terminal, notebooks and reports."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from fsr_framework.explaining.data import Finding, FindingsData
from fsr_framework.output.summary import same_records
from fsr_framework.output.tables import shown_p

if TYPE_CHECKING:
    import pandas as pd

MOST_OF_THE_WAY = 0.9
_SOUGHT = {"two-sided": "two-sided", "greater": "higher rates only", "less": "lower rates only"}


def percent(rate: float) -> str:
    """A rate that is near 0 or 1 is not shown as either."""
    nearest = min(rate, 1 - rate)
    places = 1 if nearest <= 0 or nearest >= 0.001 else -math.floor(math.log10(100 * nearest))
    return f"{rate:.{places}%}".replace("100.0%", "100%")


def headline(found: FindingsData[Any]) -> str:
    count = {0: "No findings", 1: "1 finding"}.get(len(found), f"{len(found)} findings")
    meaning = f" ({found.label})" if found.label else ""
    order = ", the weightiest first" if len(found) > 1 else ""
    return (
        f"{count}{order}. Of all {found.n_records:,} records, "
        f"{percent(found.positive_rate)} are positive{meaning}."
    )


def twins(findings: Iterable[Finding[Any]]) -> list[str]:
    return [same_records(each.pattern, each.twins) for each in findings if each.twins]


def closing(found: FindingsData[Any]) -> list[str]:
    """How far the findings go and whether there are more; with none, what that means."""
    if not found.findings:
        return [
            "The search met no significant pattern. That does not show that there is no effect: "
            "more records, fewer columns or items, or a smaller --max-length would let a weaker "
            "one pass. Choose such settings before looking, or the guarantee is lost."
        ]
    subject = "Together they separate" if len(found) > 1 else "It separates"
    where = "within the strata of these records" if found.strata else "on these records"
    lines = [f"{subject} the classes with an AUC of {found.auc:.2f} {where} (0.5 is chance)."]
    enough = 0.5 + MOST_OF_THE_WAY * (found.auc - 0.5)
    count = next((n for n, each in enumerate(found, 1) if each.auc >= enough), len(found))
    if count <= len(found) - 3:
        first = "The first alone reaches" if count == 1 else f"The first {count} reach"
        lines[0] += f" {first} {found[count - 1].auc:.2f}."
    if found.truncated:
        return [*lines, f"The list was cut at {found.max_findings}; --max-findings allows more."]
    return [*lines, "The list was not cut: the search met nothing more that adds to it."]


def caveat(found: FindingsData[Any]) -> list[str]:
    if not found.findings:
        return []
    return ["The intervals do not allow for selection: on new records, expect milder rates."]


def settings(found: FindingsData[Any]) -> str:
    draws = f", {found.resamples:,} resamples, seed {found.seed}" if found.resamples else ""
    return f"Method {found.method}, {_SOUGHT[found.alternative]}{draws}."


def evidence(finding: Finding[Any]) -> str:
    """The sentence that follows a finding's pattern."""
    low, high = map(percent, finding.interval)
    counts = (
        f"{finding.positives:,} of these {finding.support:,} records are positive: "
        f"{percent(finding.positive_rate)} (95% interval {low} to {high}), "
        f"against {percent(finding.other_rate)} of the others."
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


def brief_frame(found: FindingsData[Any]) -> "pd.DataFrame":
    """The table that a person reads, with its figures as text of equal width."""
    import pandas as pd

    figures = {
        "rate": [percent(each.positive_rate) for each in found],
        "95% interval": [_span(*each.interval) for each in found],
        "others": [percent(each.other_rate) for each in found],
    }
    if found.strata:
        figures["positives"] = [f"{each.positives:,}" for each in found]
        figures["expected"] = [f"{each.expected:,.1f}" for each in found]
        figures["odds ratio"] = list(map(_odds, found))
    if logs := [each.log10_p_adjusted for each in found if each.log10_p_adjusted is not None]:
        figures["p adjusted"] = list(map(shown_p, logs))
    frame: pd.DataFrame = found.to_frame()[["pattern", "direction", "support"]].copy()
    for name, cells in figures.items():
        width = max(map(len, [name, *cells]))
        frame[name.rjust(width)] = pd.Series([cell.rjust(width) for cell in cells], dtype=str)
    return frame


def _span(low: float, high: float) -> str:
    return f"{percent(low).removesuffix('%')}-{percent(high)}"
