"""Findings as HTML: a report for a colleague, and a short form for notebooks."""

import functools
from typing import Any

from fsr_framework.explaining.data import Finding, FindingsData
from fsr_framework.explaining.output import plot, text
from fsr_framework.output import pages

_CHOICE = (
    "The guarantee is that each finding is associated with the label. Which significant patterns "
    "to show, and in what order, was chosen with a logistic model, and has no error bound: a "
    "close variant may do as well. An association need not be a cause."
)
_AUC = (
    "The AUC is the chance that the findings rank a positive record above a negative one. It is "
    "measured on the records that they were chosen on, and so it flatters them."
)


def fragment(found: FindingsData[Any]) -> str:
    table = pages.table(text.brief_frame(found)) if found.findings else ""
    after = [*text.closing(found), text.settings(found), found.guarantee]
    return pages.for_notebook(
        pages.paragraphs([text.headline(found)])
        + table
        + pages.paragraphs([*text.twins(found), *after])
        + pages.warnings(found.cautions)
        + pages.paragraphs(text.caveat(found))
    )


def report(found: FindingsData[Any]) -> str:
    opening = [text.headline(found), *text.closing(found)]
    if found.cautions:
        opening.append(found.guarantee)
    sections = [pages.lead(opening), pages.warnings(found.cautions)]
    tested = [f"{text.settings(found)} {found.guarantee}"]
    if found.findings:
        sections += [
            pages.image(
                functools.partial(plot.draw_rates, found),
                "The positive rate of each finding, against that of all the records",
            ),
            f'<ol class="findings">\n{"".join(map(_item, found))}</ol>',
        ]
        tested += [_CHOICE, *text.caveat(found), _AUC]
    sections += [
        pages.what_was_read(found.notes),
        "<h2>How it was tested</h2>",
        pages.paragraphs(tested),
    ]
    return pages.page(f"What accounts for {found.label or 'the label'}", sections)


def _item(finding: Finding[Any]) -> str:
    drawing = ""
    if hasattr(finding.pattern, "draw"):
        drawing = pages.image(functools.partial(plot.draw_pattern, finding), "The pattern, drawn")
    return (
        f'<li class="{finding.direction}">{drawing}<p><strong>{finding.direction.capitalize()}'
        f"</strong> with <code>{pages.escape(str(finding.pattern))}</code></p>\n"
        f"{pages.paragraphs([text.evidence(finding), *text.twins([finding])])}</li>\n"
    )
