"""Answers as HTML: a self-contained report, and a short form for notebooks."""

import base64
import hashlib
import html
import json
import math
import sys
from collections.abc import Iterable, Sequence
from importlib.resources import files
from typing import Any

import pandas as pd

from fsr_framework.output import plots, tables
from fsr_framework.output.files import printable
from fsr_framework.output.writer import Writer

POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def escape(text: str) -> str:
    """Users' text for HTML, with control and direction characters made visible."""
    return html.escape(printable(text))


def _each(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>\n" for text in texts)


def _image(draw: plots.Drawing, description: str) -> str:
    content = base64.b64encode(plots.render(draw)).decode()
    return f'<img alt="{description}" src="data:image/png;base64,{content}">'


class Page(Writer):
    def __init__(self, *, is_report: bool) -> None:
        self.is_report, self.is_notebook = is_report, not is_report
        self.sections: list[str] = []

    def text(self, sentences: Sequence[str]) -> None:
        self.sections.append(_each("p", sentences))

    def lead(self, sentences: Sequence[str]) -> None:
        self.sections.append(f'<div class="lead">{_each("p", sentences)}</div>')

    def heading(self, text: str) -> None:
        self.sections.append(_each("h2" if self.is_report else "h4", [text]))

    def cautions(self, cautions: Sequence[str]) -> None:
        items = "".join(f"<p><strong>Caution:</strong> {escape(each)}</p>\n" for each in cautions)
        self.sections.append(f'<div class="cautions">{items}</div>' if items else "")

    def table(self, frame: pd.DataFrame, *, is_text: bool = False) -> None:
        head = _each("th", map(tables.heading, frame))
        body = "".join(f"<tr>{_each('td', row)}</tr>" for row in tables.shown_rows(frame))
        body = body.replace("<tr><td>  ", '<tr class="band"><td>· ')
        self.sections.append(f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>")

    def image(self, draw: plots.Drawing, description: str) -> None:
        self.sections.append(_image(draw, description))

    def notes(self, notes: Sequence[str]) -> None:
        self.sections.append(f"<h2>What was read</h2>\n<ul>{_each('li', notes)}</ul>")

    def card(
        self, title: str, drawings: Sequence[Any], points: Sequence[str], text: Sequence[str]
    ) -> None:
        images = "".join(_image(each, "The finding, drawn") for each in drawings)
        words = f"{_each('h3', [title])}<ul>{_each('li', points)}</ul>{_each('p', text)}"
        self.sections.append(f'<div class="finding"><div>{words}</div><div>{images}</div></div>')

    def browser(self, frame: pd.DataFrame) -> None:
        """Its rows travel as data, and the script writes them as text."""
        if frame.empty:
            return
        keys = frame.assign(pattern=frame["pattern"].map(printable)).fillna(0)
        data = {
            "columns": list(map(tables.heading, frame)),
            "keys": keys.replace(math.inf, sys.float_info.max).to_numpy().tolist(),
            "shown": tables.shown_rows(frame),
        }
        content = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
        self.sections.append(
            "<h2>All the patterns</h2>\n"
            "<p>Quality is a pattern's positives beyond those expected, as a share of all records. "
            "Lift is its positive rate over that of all records. Click a heading to sort.</p>\n"
            '<p><input id="filter" type="search" aria-label="Filter" placeholder="Filter by words">'
            ' <span id="count"></span></p>\n'
            '<table id="patterns"><thead></thead><tbody></tbody></table>\n'
            '<p><button id="more">Show more</button></p>\n'
            f'<script id="data" type="application/json">{content}</script>'
        )

    def as_report(self, title: str) -> str:
        style, script = (
            files(__package__).joinpath(f"report.{kind}").read_text("utf-8")
            for kind in ("css", "js")
        )
        digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
        policy = f"{POLICY}; script-src 'sha256-{digest}'"
        return "\n".join(
            [
                '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
                '<meta name="viewport" content="width=device-width, initial-scale=1">',
                f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
                f"<title>{escape(title)}</title>\n<style>{style}</style>\n<h1>{escape(title)}</h1>",
                *self.sections,
                f"<script>{script}</script>\n</html>\n",
            ]
        )

    def for_notebook(self) -> str:
        """Keeps MathJax from reading users' dollar signs as formulas."""
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(self.sections)}</div>'
