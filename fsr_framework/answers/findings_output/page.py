"""Findings as HTML: a report for a colleague, and a short form for notebooks."""

import functools
from typing import Any

from fsr_framework.answers.finding import Finding, FindingsData
from fsr_framework.answers.findings_output import plot, text
from fsr_framework.core.language import CLASSES, NUMERIC
from fsr_framework.output import pages

_CHOICE = (
    "The guarantee is that each finding is associated with the outcome. Which significant patterns "
    "to show, and in what order, was chosen with a model, and has no error bound: a close variant "
    "may do as well. An association need not be a cause."
)
_AUC = "The AUC is the chance that the findings rank a positive record above a negative one."
_FLATTERS = (
    "The fit is measured on the records that the findings were chosen on, which flatters it."
)


def fragment(found: FindingsData[Any]) -> str:
    parts = [pages.paragraphs([text.headline(found)])]
    for group in found.by_class():
        parts.append(pages.paragraphs([text.class_heading(group)] * (found.outcome == CLASSES)))
        parts.append(pages.table(text.brief_frame(group)) if group.findings else "")
        parts.append(
            pages.paragraphs([*text.remarks(group), *text.fit(group), *text.accounted_for(group)])
        )
    parts.append(pages.paragraphs([*text.closing(found), text.settings(found), found.guarantee]))
    parts += [pages.warnings(found.cautions), pages.paragraphs(text.caveat(found))]
    return pages.for_notebook("".join(parts))


def report(found: FindingsData[Any]) -> str:
    has_classes = found.outcome == CLASSES
    opening = [
        text.headline(found),
        *([] if has_classes else text.fit(found)),
        *text.closing(found),
    ]
    if found.cautions:
        opening.append(found.guarantee)
    sections = [pages.lead(opening), pages.warnings(found.cautions)]
    for group in found.by_class():
        if has_classes:
            sections.append(f"<h2>{pages.escape(text.class_heading(group))}</h2>")
            sections.append(pages.paragraphs(text.fit(group)))
        if group.findings:
            drawing = functools.partial(plot.draw_findings, group)
            sections.append(
                pages.image(drawing, "Each finding's outcome, against that of all records")
            )
            sections.append(
                f'<ol class="findings">\n{"".join(_item(group, each) for each in group)}</ol>'
            )
    sections.append(pages.paragraphs(text.accounted_for(found)))
    tested = [f"{text.settings(found)} {found.guarantee}"]
    if found.findings:
        fit = _FLATTERS if found.outcome == NUMERIC else f"{_AUC} {_FLATTERS}"
        tested += [_CHOICE, *text.caveat(found), fit]
    sections += [
        pages.what_was_read(found.notes),
        "<h2>How it was tested</h2>",
        pages.paragraphs(tested),
    ]
    return pages.page(f"What accounts for {found.label or 'the label'}", sections)


def _item(found: FindingsData[Any], finding: Finding[Any]) -> str:
    drawing, pattern = "", f"<code>{pages.escape(finding.pattern)}</code>"
    if hasattr(finding.pattern, "draw"):
        drawing = pages.image(functools.partial(plot.draw_pattern, finding), "The pattern, drawn")
    heading = f"<p><strong>{finding.direction.capitalize()}</strong> with {pattern}</p>\n"
    if trend := finding.trend:
        bands = (text.band_sentence(found, band) for band in trend.bands)
        heading = (
            f"<p><strong>{'Rises' if trend.rises else 'Falls'}</strong> with "
            f"<code>{pages.escape(trend.column)}</code></p>\n"
            f"<ul>{''.join(f'<li>{pages.escape(band)}</li>' for band in bands)}</ul>\n"
            f"<p>It was tested as {pattern}.</p>\n"
        )
    sentences = pages.paragraphs([text.evidence(found, finding), *text.remarks([finding])])
    is_higher = trend.rises if trend else finding.direction == "higher"
    return f'<li class="{"higher" if is_higher else "lower"}">{drawing}{heading}{sentences}</li>\n'
