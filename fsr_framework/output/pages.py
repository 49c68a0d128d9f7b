"""Answers as HTML: a self-contained report, and a short form for notebooks."""

import base64
import hashlib
import html
import json
import math
import sys
from collections.abc import Iterable, Sequence
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from fsr_framework.output import plots, tables
from fsr_framework.output.files import printable
from fsr_framework.output.writer import Writer

if TYPE_CHECKING:
    import pandas as pd


POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def escape(text: str) -> str:
    """Users' text for HTML, with control and direction characters made visible."""
    return html.escape(printable(text))


def paragraphs(sentences: Iterable[str]) -> str:
    return "".join(f"<p>{escape(sentence)}</p>\n" for sentence in sentences)


def table(frame: "pd.DataFrame") -> str:
    head = "".join(f"<th>{escape(tables.heading(name))}</th>" for name in frame)
    rows = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in tables.shown_rows(frame))
    body = "".join(f"<tr>{row}</tr>\n" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>\n"


def for_notebook(content: str) -> str:
    """Keeps MathJax from reading users' dollar signs as formulas."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{content}</div>'


class Page(Writer):
    def __init__(self, *, is_report: bool) -> None:
        self.is_report, self.is_notebook = is_report, not is_report
        self.sections: list[str] = []

    def text(self, sentences: Sequence[str]) -> None:
        self.sections.append(paragraphs(sentences))

    def lead(self, sentences: Sequence[str]) -> None:
        self.sections.append(lead(sentences))

    def heading(self, text: str) -> None:
        tag = "h2" if self.is_report else "h4"
        self.sections.append(f"<{tag}>{escape(text)}</{tag}>")

    def cautions(self, cautions: Sequence[str]) -> None:
        self.sections.append(warnings(cautions))

    def table(self, frame: "pd.DataFrame", *, is_text: bool = False) -> None:
        self.sections.append(table(frame).replace("<tr><td>  ", '<tr class="band"><td>· '))

    def image(self, draw: plots.Drawing, description: str) -> None:
        self.sections.append(image(draw, description))

    def notes(self, notes: Sequence[str]) -> None:
        self.sections.append(what_was_read(notes))

    def browser(self, frame: "pd.DataFrame") -> None:
        self.sections.append(browser(frame))

    def card(
        self, title: str, drawings: Sequence[Any], points: Sequence[str], text: Sequence[str]
    ) -> None:
        images = "".join(image(each, "The finding, drawn") for each in drawings)
        words = f"<h3>{escape(title)}</h3>{_items(points)}{paragraphs(text)}"
        self.sections.append(
            f'<section class="finding"><div>{words}</div><div>{images}</div></section>'
        )


def _items(lines: Sequence[str]) -> str:
    items = "".join(f"<li>{escape(each)}</li>\n" for each in lines)
    return f"<ul>\n{items}</ul>" if lines else ""


def lead(sentences: Sequence[str]) -> str:
    return f'<div class="lead">{paragraphs(sentences)}</div>'


def warnings(cautions: Sequence[str]) -> str:
    items = (f"<p><strong>Caution:</strong> {escape(each)}</p>\n" for each in cautions)
    return f'<div class="cautions">{"".join(items)}</div>' if cautions else ""


def what_was_read(notes: Sequence[str]) -> str:
    return f"<h2>What was read</h2>\n{_items(notes)}"


def image(draw: plots.Drawing, description: str) -> str:
    content = base64.b64encode(plots.render(draw)).decode()
    return f'<img alt="{description}" src="data:image/png;base64,{content}">'


def browser(frame: "pd.DataFrame") -> str:
    """The sortable table. Its rows travel as data, and the script writes them as text."""
    if frame.empty:
        return ""
    keys = (
        frame.assign(pattern=frame["pattern"].map(printable))
        .fillna(0)
        .replace(math.inf, sys.float_info.max)
        .to_numpy()
        .tolist()
    )
    data = {
        "columns": list(map(tables.heading, frame)),
        "keys": keys,
        "shown": tables.shown_rows(frame),
    }
    content = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    return (
        "<h2>All the patterns</h2>\n"
        "<p>Quality is a pattern's positives beyond those expected, as a share of all records. "
        "Lift is its positive rate over that of all records. Click a heading to sort.</p>\n"
        '<p><input id="filter" type="search" aria-label="Filter" placeholder="Filter by words">'
        ' <span id="count"></span></p>\n'
        '<table id="patterns"><thead></thead><tbody></tbody></table>\n'
        '<p><button id="more">Show more</button></p>\n'
        f'<script id="data" type="application/json">{content}</script>'
    )


def page(title: str, sections: Sequence[str]) -> str:
    style, script = (
        files(__package__).joinpath(f"report.{kind}").read_text("utf-8") for kind in ("css", "js")
    )
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"{POLICY}; script-src 'sha256-{digest}'"
    return "\n".join(
        [
            '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
            f"<title>{escape(title)}</title>\n<style>{style}</style>\n<h1>{escape(title)}</h1>",
            *sections,
            f"<script>{script}</script>\n</html>\n",
        ]
    )
