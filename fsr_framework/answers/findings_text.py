"""Describes findings, for the terminal, for notebooks and for the report."""

import functools
import math
from dataclasses import replace
from typing import Any

import pandas as pd

from fsr_framework.answers import findings_plots as plots
from fsr_framework.answers.finding import Finding, FindingsData
from fsr_framework.answers.findings_rows import Row, band_rows, shortened, tested_row, title
from fsr_framework.core.capabilities import advice_of
from fsr_framework.outcomes import Wording
from fsr_framework.output.files import printable
from fsr_framework.output.summary import same_records
from fsr_framework.output.tables import shown_p
from fsr_framework.output.writer import Writer

_SOUGHT = {"two-sided": "two-sided", "greater": "higher only", "less": "lower only"}
_NOTHING = (
    "No significant pattern was found. That does not show that there is no effect: more records, "
    "or fewer columns or items, would let a weaker one pass. Choose such settings before looking, "
    "or the guarantee is lost."
)
_CHOICE = (
    "Which significant patterns to show, and in what order, was chosen with a model, and has no "
    "error bound: a close variant may do as well. An association need not be a cause. How much "
    "the findings explain is measured on the records that they were chosen on, which flatters it."
)


def describe(found: FindingsData[Any], out: Writer) -> None:
    lists = found._lists()
    count = {0: "No findings", 1: "1 finding"}.get(len(found), f"{len(found)} findings")
    if found._has_several_lists:
        out.lead([f"{count} on {found._wording.lists.format(name=found.label or 'the outcome')}."])
    else:
        out.lead([lists[0][1].headline(count + ", the most important first" * (len(found) > 1))])
    if out.is_report:  # a colleague may read no further than the top
        out.cautions(found.cautions)
        out.text([found.guarantee] * bool(found.cautions))
    for own, words in lists:
        if found._has_several_lists:
            out.heading(words.opening() + ("" if own else " No findings."))
        if own:
            _describe_list(own, words, out)
    out.text([*(map(str if out.is_report else shortened, found.remarks)), *_closing(found)])
    if out.is_report:
        out.notes(found.notes)
        out.heading("How it was tested")
    draws = f", {found.resamples:,} resamples, seed {found.seed}" if found.resamples else ""
    out.text([f"Method {found.method}, {_SOUGHT[found.alternative]}{draws}.", found.guarantee])
    if not out.is_report:
        out.cautions(found.cautions)
    if all(each.adjusted_interval for each in found):
        out.text(["The intervals allow for the selection of the findings."] * bool(found))
    else:
        out.text(["The intervals do not allow for selection: on new records, expect less."])
    out.text([_CHOICE] * (out.is_report and bool(found)))


def _describe_list(found: FindingsData[Any], words: Wording, out: Writer) -> None:
    out.table(_table(found, words), is_text=True)
    fit = words.fit_sentences("within the strata" if found.strata else "on these records")
    lines = _like_with_like(found, words) + fit[: 1 + out.is_report] + _overlapping(found, words)
    if not out.is_report:
        remarks = [line for each in found for line in _remarks(each, words)]
        out.text([*map(shortened, remarks + lines)])
        return
    out.text(lines)
    if rules := replace(found, findings=tuple(e for e in found if not band_rows(e, words))):
        out.image(functools.partial(plots.draw_findings, rules), "The patterns' intervals")
    for number, each in enumerate(found):
        text = [_evidence(each, words), *_remarks(each, words), *_added(found, number, words)]
        bands = [f"{_band_text(row, words)}: {row.text}" for row in band_rows(each, words)]
        out.card(f"{number + 1}. {title(each)}", plots.small_plots(each, words), bands, text)


def _like_with_like(found: FindingsData[Any], words: Wording) -> list[str]:
    rows = [tested_row(each, words) for each in found]
    if all(each.expected is None for each in rows):
        return []
    what = "their strata" if found.strata else "those values"
    if found.strata and any(each.given for each in found):
        what += " and any equal values"
    opening = "Records are" if found.strata else "At equal values of other columns, records are"
    return [f"{opening} set against the {words.heading} that {what} would lead one to expect."]


def _table(found: FindingsData[Any], words: Wording) -> pd.DataFrame:
    """A column's finding has a row for each band, and one for its tested pattern."""
    cells = []
    for each in found:
        rows, tested = band_rows(each, words), tested_row(each, words)
        if rows:
            cells.append({"pattern": title(each)})
            rows += [tested._replace(text=f"tested as {tested.text}")] * all(
                e.figures is None for e in rows
            )
        rows = [row._replace(text=f"  {row.text}") for row in rows]
        cells += [_cells(row, words) for row in rows or [tested._replace(text=title(each))]]
    frame = pd.DataFrame(cells)
    if "others" in frame and "expected" in frame:  # no row has both
        frame["against"] = frame.pop("others").fillna(frame.pop("expected"))
    order = ["pattern", "direction", "support", *words.cells(words.findings[0]), words.heading]
    order += ["95% interval", "others", "expected", "against", "ratio", "difference", "p adjusted"]
    return frame[[each for each in order if each in frame]].fillna("")


def _cells(row: Row, words: Wording) -> dict[str, str]:
    cells = {"pattern": shortened(row.text), "support": f"{row.support:,}"}
    cells[words.heading] = words.show(row.value)
    if row.expected is not None:
        cells["expected"] = words.show(row.expected)
        cells["ratio" if words.uses_ratios else "difference"] = row.compared(words)
    if figures := row.figures:
        cells |= {"direction": figures["direction"], **words.cells(figures)}
        cells["95% interval"] = "{} to {}".format(*map(words.show, figures["shown_interval"]))
        # Where like is compared with like, the plain figure of the others would only mislead.
        if row.expected is None and (others := figures.get(f"other_{words.estimate}")) is not None:
            cells["others"] = words.show(others)
        if figures["log10_p_adjusted"] is not None:
            cells["p adjusted"] = shown_p(figures["log10_p_adjusted"])
    return cells


def _band_text(row: Row, words: Wording) -> str:
    text = f"{words.show(row.value)} in {row.support:,} records"
    if row.expected is None:
        return text
    return f"{text}, {row.compared(words)} against the expected {words.show(row.expected)}"


def _evidence(finding: Finding[Any], words: Wording) -> str:
    row = tested_row(finding, words)
    cells = _cells(row, words)
    against = f", against {cells['others']} in the others" if "others" in cells else ""
    if "expected" in cells:
        against = f", which is {row.compared(words)} against the expected {cells['expected']}"
    which = f"It was tested as {row.text}. There" if band_rows(finding, words) else "Here"
    sentences = [
        f"{which} the {words.heading} is {finding.direction}: {cells[words.heading]} in "
        f"{finding.support:,} records (95% interval {cells['95% interval']}){against}.",
        words.details(row.figures),
        f"The adjusted p-value is {cells['p adjusted']}." if "p adjusted" in cells else "",
    ]
    return " ".join(filter(None, sentences))


def _added(found: FindingsData[Any], number: int, words: Wording) -> list[str]:
    """Earlier releases did not save how much each finding explains."""
    reached = [0.0, *(each.explained or 0.0 for each in found)]
    if len(found) < 2 or reached[-1] <= 0:
        return []
    share = max(0.0, reached[number + 1] - reached[number]) / reached[-1]
    shown = f"{share:.0%}" if share >= 0.01 else "under 1%"
    adds = "Beside those above, it adds" if number else "It gives"
    return [f"{adds} {shown} of what the findings explain together."]


def _remarks(finding: Finding[Any], words: Wording) -> list[str]:
    twins = [same_records(finding.pattern, finding.twins)] if finding.twins else []
    return twins + words.remarks(finding._all_figures(), printable(finding.pattern))


def _overlapping(found: FindingsData[Any], words: Wording) -> list[str]:
    def figures(mean: float, others: float) -> str:
        against = f"{words.show(mean)} against {words.show(others)}"
        return f"{words.heading} {words.show(mean)}" if math.isnan(others) else against

    each = "; ".join(f"{e.text} ({figures(e.mean, e.other_mean)})" for e in found.accounted_for)
    return [f"Left out, as each overlaps with the findings: {each}."] if each else []


def _closing(found: FindingsData[Any]) -> list[str]:
    """Whether there is more to find; with no findings, what that means."""
    if found and found.truncated:
        return [f"The list was cut at {found.max_findings}; --max-findings allows more."]
    ending = "No further pattern improved the list." if found else _NOTHING
    advice = [] if found else advice_of(found.language)
    return [f"{ending} {found.search}".strip(), *(f"It may help to try {each}." for each in advice)]
